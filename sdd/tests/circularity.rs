//! Both circularity tests against brute force, on seeded random definitions.

use std::collections::{BTreeMap, BTreeSet};

use exprc_sdd::analysis::{self, Circularity};
use exprc_sdd::definition::{Definition, Place};
use exprc_sdd::grammar::Symbol;
use exprc_sdd::report::check::Report;
use exprc_sdd::tree::{Node, Tree};
use exprc_sdd::{notation, parse, scanner, sentences};

type Edges = BTreeSet<((usize, String), (usize, String))>;

/// Each body begins with its own terminal, so that a sentence has one tree.
fn random_source(seed: u64) -> String {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut below = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % count
    };
    // With lanes, `i` flows only to `s` and `j` to `t`, the root crosses them, and a production
    // mostly uses one. That is where the two tests differ.
    let has_lanes = !seed.is_multiple_of(3);
    let lane = |place: &str| place.ends_with(['i', 's']);
    let mut source = String::from("S -> A { A.i = A.t; A.j = A.s }\n");
    for (number, head) in ["A", "A", "A", "B", "B"].into_iter().enumerate() {
        let count = if number < 2 || number == 3 { 0 } else { below(3) };
        let body: Vec<_> = (1..=count).map(|n| format!("{}{n}", ["A", "B"][below(2)])).collect();
        let mut targets = vec![format!("{head}.s"), format!("{head}.t"), "local".to_owned()];
        targets.extend(body.iter().flat_map(|child| [format!("{child}.i"), format!("{child}.j")]));
        let mut inputs = vec![format!("{head}.i"), format!("{head}.j")];
        inputs.extend(body.iter().flat_map(|child| [format!("{child}.s"), format!("{child}.t")]));
        let mut rules = Vec::new();
        let main_lane = below(2) == 0;
        for target in &targets {
            let reads = [0, 0].map(|_| match below(50) {
                0 => targets[below(targets.len())].as_str(),
                1..30 if has_lanes => {
                    let earlier =
                        target[1..2].parse().map_or(inputs.len(), |child: usize| 2 * child);
                    let input = inputs[below(earlier)].as_str();
                    let is_open = lane(target) == main_lane || below(12) == 0;
                    if is_open && lane(input) == lane(target) { input } else { "0" }
                }
                1..10 => inputs[below(inputs.len())].as_str(),
                _ => "0",
            });
            rules.push(format!("{target} = {}", reads.join(" + ")));
        }
        let terminal = ["a", "b", "c", "d", "e"][number];
        source += &format!("{head} -> {terminal} {} {{ {} }}\n", body.join(" "), rules.join("; "));
    }
    source + "Unused -> B { B.i = B.s; B.j = B.t }\n"
}

/// Every leftmost derivation of at most `limit` productions.
fn derivations(definition: &Definition, limit: usize) -> Vec<Vec<usize>> {
    let (mut all, mut pending) = (Vec::new(), vec![(Vec::new(), vec![0])]);
    while let Some((done, mut open)) = pending.pop() {
        if done.len() + open.len() > limit {
            continue;
        }
        let Some(head) = open.pop() else {
            all.push(done);
            continue;
        };
        let productions = definition.grammar.productions.iter().enumerate();
        for (number, production) in productions.filter(|(_, p)| p.head == head) {
            let children = production.body.iter().rev().filter_map(|symbol| match *symbol {
                Symbol::Nonterminal(child) => Some(child),
                Symbol::Terminal(_) => None,
            });
            let open = open.iter().copied().chain(children).collect();
            pending.push(([&done[..], &[number]].concat(), open));
        }
    }
    all
}

fn edges(definition: &Definition, tree: &Tree) -> Edges {
    let mut edges = Edges::new();
    for (node, branch) in tree.nodes.iter().enumerate() {
        let Node::Branch(production, children) = branch else { continue };
        let instance = |place: &Place| match place {
            Place::Attribute(occurrence @ 1.., name) => (children[occurrence - 1], name.clone()),
            Place::Attribute(_, name) | Place::Local(name) | Place::Global(name) => {
                (node, name.clone())
            }
        };
        for rule in &definition.rules[*production] {
            let target = rule.target.as_ref().unwrap();
            edges.extend(rule.reads().map(|read| (instance(read), instance(target))));
        }
    }
    edges
}

/// Takes away the edges that no edge leads to, until none or only cycles feed the rest.
fn has_cycle(mut edges: Edges) -> bool {
    loop {
        let (fed, count): (BTreeSet<_>, _) =
            (edges.iter().map(|e| e.1.clone()).collect(), edges.len());
        edges.retain(|edge| fed.contains(&edge.0));
        if edges.len() == count {
            return count > 0;
        }
    }
}

#[test]
fn both_tests_agree_with_brute_force_and_witnesses_have_their_cycles() {
    let mut counts = BTreeMap::new();
    for seed in 0..1000 {
        let source = random_source(seed);
        let definition = notation::parse(&source).unwrap().0;
        let grammar = &definition.grammar;
        let witness = analysis::knuth(&definition, analysis::MAX_STEPS).unwrap();
        let is_strong = analysis::strong_offence(&definition).is_none();
        *counts.entry((witness.is_some(), is_strong)).or_insert(0) += 1;
        let Some(witness) = witness else {
            for derivation in derivations(&definition, 7) {
                let tree = sentences::tree(grammar, &derivation).0;
                assert!(!has_cycle(edges(&definition, &tree)), "{source}{derivation:?}");
            }
            continue;
        };
        assert!(!is_strong, "{source}");
        let example = witness.example.unwrap();
        let input = example.input.unwrap();
        let tree = parse::parse(grammar, &scanner::scan(grammar, &input).unwrap()).unwrap().tree;
        assert_eq!(tree, example.tree, "{source}");
        let edges = edges(&definition, &tree);
        for (from, to) in example.cycle.iter().zip(example.cycle.iter().cycle().skip(1)) {
            assert!(edges.contains(&(from.clone(), to.clone())), "{source}{input}");
        }
        assert!(!example.cycle.is_empty() && has_cycle(edges), "{source}{input}");
    }
    assert!(counts.len() == 3 && counts.values().all(|&count| count >= 30), "{counts:?}");
}

/// Its trees permute `width` attributes in every way, and only together do they make a cycle.
fn permutations(width: usize) -> Definition {
    let each = |rule: &dyn Fn(usize) -> String| (0..width).map(rule).collect::<Vec<_>>().join("; ");
    let pass = |to: &dyn Fn(usize) -> usize| {
        each(&|n| format!("P1.i{n} = P.i{}; P.s{n} = P1.s{n}", to(n)))
    };
    let source = format!(
        "S -> P X {{ {}; X.i = X.t; X.j = X.s }}\n\
         X -> a {{ X.s = X.i; X.t = 0 }}\n| b {{ X.s = 0; X.t = X.j }}\n\
         P -> r P1 {{ {} }}\n| w P1 {{ {} }}\n| e {{ {} }}",
        each(&|n| format!("P.i{n} = 0")),
        pass(&|n| (n + 1) % width),
        pass(&|n| if n < 2 { 1 - n } else { n }),
        each(&|n| format!("P.s{n} = P.i{n}")),
    );
    notation::parse(&source).unwrap().0
}

#[test]
fn an_exponential_case_stops_at_the_budget() {
    assert!(matches!(analysis::circularity(&permutations(4)), Circularity::Noncircular(_)));
    let report = Report::new(&permutations(12)).json();
    assert!(report["circular"].is_null() && report["grammar"]["lr1"] == true, "{report}");
    assert!(report["undecided"][0].as_str().unwrap().contains("budget"), "{report}");
}
