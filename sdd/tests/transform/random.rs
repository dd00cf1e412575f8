//! Seeded definitions and schemes, rich in left recursion and common prefixes.
//!
//! Each rule mixes what it reads with a constant of its own, so a crossed wire changes the output.

const NAMES: [&str; 4] = ["S", "A", "B", "C"];
const TERMINALS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "h", "digit"];
/// Some are what the transformations would like to call their own.
const SYNTHESIZED: [&str; 2] = ["s", "inh"];
const INHERITED: [&str; 2] = ["i", "syn"];
const LOCALS: [&str; 3] = ["t", "A_s", "s"];

pub fn definition(seed: u64) -> String {
    let mut maker = Maker { state: seed, ..Maker::default() };
    maker.is_scheme = maker.below(3) == 0;
    maker.has_effects = maker.below(4) > 0;
    maker.looks_right = !maker.is_scheme && maker.below(5) == 0;
    let count = 1 + maker.below(NAMES.len());
    for symbol in 0..count {
        let inherited = if symbol == 0 { 0 } else { maker.below(3) };
        let synthesized = maker.below(3).max(usize::from(symbol == 0));
        maker.attributes.push((&SYNTHESIZED[..synthesized], &INHERITED[..inherited]));
    }
    let mut text = format!("{}%global g = 1\n", if maker.is_scheme { "%scheme\n" } else { "" });
    for (head, &name) in NAMES[..count].iter().enumerate() {
        let mut bodies: Vec<Vec<&str>> = Vec::new();
        for number in 0..2 + maker.below(2) {
            let mut body = Vec::new();
            if number == 0 {
                // This one makes its head productive and the next nonterminal reachable.
                body.extend((maker.below(4) > 0).then(|| maker.pick(&TERMINALS)));
                body.extend(NAMES[..count].get(head + 1));
            } else {
                match maker.below(5) {
                    0 => body.push(name),
                    1 => body.push(maker.pick(&NAMES[..count])),
                    2 => body.extend(bodies[number - 1].iter().take(1 + maker.below(2))),
                    _ => {}
                }
                body.push(maker.pick(&TERMINALS));
                body.extend((maker.below(2) == 0).then(|| maker.pick(&NAMES[..count])));
                body.extend((maker.below(2) == 0).then(|| maker.pick(&TERMINALS)));
            }
            text += &maker.production(head, &body);
            bodies.push(body);
        }
    }
    text
}

#[derive(Default)]
struct Maker {
    state: u64,
    is_scheme: bool,
    has_effects: bool,
    /// Whether inherited attributes may read any symbol of the body.
    looks_right: bool,
    /// The synthesized and the inherited ones of each nonterminal.
    attributes: Vec<(&'static [&'static str], &'static [&'static str])>,
}

impl Maker {
    fn production(&mut self, head: usize, body: &[&str]) -> String {
        let attributes = |symbol: &str| match NAMES.iter().position(|name| *name == symbol) {
            Some(nonterminal) => self.attributes[nonterminal],
            None if symbol == "digit" => (&["lexval"][..], &[][..]),
            None => (&[][..], &[][..]),
        };
        let label = |(symbol, number): (&&str, usize)| {
            let is_numbered = NAMES.contains(symbol) || *symbol == "digit";
            (
                if is_numbered { format!("{symbol}{number}") } else { (*symbol).into() },
                attributes(symbol),
            )
        };
        let symbols: Vec<_> = body.iter().zip(1..).map(label).collect();
        let of = |label: &str, names: &[&str]| -> Vec<String> {
            names.iter().map(|name| format!("{label}.{name}")).collect()
        };
        let (name, (results, given)) = (NAMES[head], self.attributes[head]);
        let (mut known, mut locals) = (of(name, given), LOCALS.to_vec());
        if self.looks_right && self.below(2) == 0 {
            known.extend(symbols.last().iter().flat_map(|(label, own)| of(label, own.0)));
        }
        let mut pending = of(name, results);
        let (mut line, mut rules) = (format!("{name} ->"), Vec::new());
        for position in 0..=body.len() {
            let mut action = Vec::new();
            if self.below(if position == 0 { 12 } else { 4 }) == 0 && !locals.is_empty() {
                let local = locals.remove(self.below(locals.len()));
                action.push(format!("{local} = {}", self.value(&known)));
                known.push(local.into());
            }
            if self.has_effects && self.below(if position == 0 { 12 } else { 3 }) == 0 {
                let value = self.value(&known);
                action.push(match self.below(4) {
                    0 => format!("g = (3 * g + {value}) % 1009"),
                    1 => format!("print(newtemp(), ' ', {value})"),
                    // An atom here, and a local in other productions.
                    2 if locals.contains(&"t") => {
                        locals.retain(|local| *local != "t");
                        "print(t)".into()
                    }
                    _ => format!("print({value})"),
                });
            }
            while !pending.is_empty() && (position == body.len() || self.below(12) == 0) {
                let target = pending.remove(self.below(pending.len()));
                action.push(format!("{target} = {}", self.value(&known)));
                known.extend((self.is_scheme || position == body.len()).then_some(target));
            }
            let symbol = symbols.get(position);
            if let Some((label, (_, inherited))) = symbol {
                for attribute in *inherited {
                    let is_copy = given.contains(attribute)
                        && self.below(if position == 0 { 8 } else { 2 }) > 0;
                    let value =
                        if is_copy { format!("{name}.{attribute}") } else { self.value(&known) };
                    action.push(format!("{label}.{attribute} = {value}"));
                    known.extend((self.below(4) == 0).then(|| format!("{label}.{attribute}")));
                }
            }
            if self.is_scheme && !action.is_empty() {
                line += &format!(" {{ {} }}", action.join("; "));
            } else {
                action.into_iter().for_each(|rule| rules.insert(self.below(rules.len() + 1), rule));
            }
            if let Some((label, (synthesized, _))) = symbol {
                line += &format!(" {label}");
                known.extend(of(label, synthesized));
            }
        }
        if !rules.is_empty() {
            line += &format!(" {{ {} }}", rules.join("; "));
        }
        line + "\n"
    }

    fn value(&mut self, known: &[String]) -> String {
        let constant = self.below(1000).to_string();
        let mut read = || known.get(self.below(known.len().max(1))).unwrap_or(&constant);
        let (first, second) = (read(), read());
        match self.below(8) {
            0 | 1 => first.clone(),
            2 if self.has_effects => format!("(g + {first}) % 1009"),
            _ => format!("(3 * {first} + 5 * {second} + {constant}) % 1009"),
        }
    }

    fn pick(&mut self, names: &[&'static str]) -> &'static str {
        names[self.below(names.len())]
    }

    fn below(&mut self, count: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % count
    }
}
