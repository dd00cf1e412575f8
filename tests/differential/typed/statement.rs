//! Statements, functions and whole programs.

use super::writer::{Function, Scalar, Type, Writer};

/// Every program starts by declaring these.
pub const INPUTS: [(&str, Scalar); 5] = [
    ("x", Scalar::Float),
    ("y", Scalar::Float),
    ("n", Scalar::Int),
    ("k", Scalar::Int),
    ("p", Scalar::Bool),
];

impl Writer {
    /// A program of up to so many functions, whose main part comes from `main`.
    pub fn program(&mut self, functions: usize, main: fn(&mut Self) -> String) -> String {
        INPUTS.into_iter().for_each(|(name, ty)| self.declare(name, ty.into(), true));
        let mut parts = vec!["float x, y; int n, k; bool p".to_string()];
        if self.has_array_inputs {
            parts.extend(self.declare_array_inputs());
        }
        if self.one_in(4) {
            // A constant that has been read is a variable like any other.
            parts.push("tau".into());
            self.declare("tau", Scalar::Float.into(), true);
        }
        parts.extend((0..self.below(4)).map(|_| self.declaration()));
        let count = self.below(functions + 1);
        let definitions = self.functions(count);
        parts.push(main(self));
        if !self.is_flat {
            parts.push(self.reread());
        }
        for function in self.callable.clone().iter().rev().take(2) {
            parts.push(self.call_of(function, 1));
        }
        // Most of the state is a result, so that a wrong value anywhere shows.
        let has_arrays = self.one_in(4);
        for variable in self.visible(|_| true) {
            match (
                variable.ty.sizes.is_empty() || (has_arrays && !variable.ty.is_open),
                self.one_in(5),
            ) {
                (_, true) => {}
                _ if self.has_few_ints && variable.ty.cell == Scalar::Int => {}
                (true, _) => parts.push(variable.name),
                _ => parts.push(format!("sum({})", variable.name)),
            }
        }
        let ty = self.scalar_type();
        parts.push(if self.one_in(4) { self.assignment() } else { self.exactly(ty, 2) });
        parts.insert(if self.one_in(2) { 1 } else { parts.len() - 1 }, definitions);
        parts.retain(|part| !part.is_empty());
        parts.join("; ")
    }

    /// From one to `most` statements, with blocks `depth` deep.
    pub fn statements(&mut self, most: usize, depth: usize) -> String {
        let all: Vec<String> = (0..=self.below(most)).map(|_| self.statement(depth)).collect();
        all.join("; ")
    }

    /// A loop that lasts past the first time that the interrupt is polled.
    pub fn long_loop(&mut self) -> String {
        let turns = self.pick(&[16_383, 16_384, 16_385, 17_000]);
        self.scoped(|this| {
            this.declare("turn", Scalar::Int.into(), false);
            format!("for turn in 0..{turns} {{ {} }}", this.statements(1, 0))
        })
    }

    /// Each may call those before it, and the recursive ones may call each other.
    fn functions(&mut self, count: usize) -> String {
        let start = self.below(count + 1);
        let recursive = start..if self.is_flat { start } else { start + self.below(3) };
        let all: Vec<Function> = (0..count)
            .map(|number| Function {
                name: format!("fun{number}"),
                parameters: (0..self.pick(&[0, 1, 1, 2, 2, 3, 9]))
                    .map(|_| self.parameter_type())
                    .collect(),
                result: (!self.one_in(6)).then(|| self.scalar_type()),
                is_recursive: recursive.contains(&number),
            })
            .collect();
        let globals = self.scopes[0].clone();
        self.scopes[0].iter_mut().for_each(|global| global.is_writable = false);
        let mut definitions = Vec::new();
        for (number, function) in all.iter().enumerate() {
            self.callable = all[..number].to_vec();
            let cycle = &all[start..recursive.end.min(count)];
            let definition = self.scoped(|this| this.function(function, cycle));
            definitions.insert(self.below(number + 1), definition);
            self.written.retain(|old| !old.text.contains("fun"));
        }
        (self.scopes[0], self.callable, self.inside) = (globals, all, None);
        definitions.join("; ")
    }

    fn parameter_type(&mut self) -> Type {
        let ty = self.any_type();
        Type { is_open: !ty.sizes.is_empty() && self.one_in(2), ..ty }
    }

    fn function(&mut self, function: &Function, cycle: &[Function]) -> String {
        self.inside = Some(function.clone());
        let mut parameters = Vec::new();
        if function.is_recursive {
            self.declare("fuel", Scalar::Int.into(), false);
            parameters.push("int fuel".into());
        }
        for ty in &function.parameters {
            let name = self.free_name();
            self.declare(&name, ty.clone(), ty.sizes.is_empty());
            parameters.push(self.declarator(&name, ty));
        }
        let stated = function.result.filter(|_| function.is_recursive || self.one_in(2));
        let arrow = stated.map(|ty| format!(" -> {}", ty.word())).unwrap_or_default();
        let head = format!("fn {}({}){arrow}", function.name, parameters.join(", "));
        if !function.is_recursive {
            return match function.result.filter(|_| self.one_in(3)) {
                Some(ty) => format!("{head} = {}", self.exactly(ty, 3)),
                None => format!("{head} {{ {}; {} }}", self.statements(4, 2), self.leave()),
            };
        }
        let base = self.leave();
        self.callable.extend_from_slice(cycle);
        // Only tiny functions are inlined into themselves.
        let before = if self.one_in(2) { self.statements(2, 1) + "; " } else { String::new() };
        let callee = self.pick(cycle);
        let mut call = self.call_of(&callee, 0);
        if let Some(ty) = callee.result {
            let name = self.fresh_name();
            self.declare(&name, ty.into(), true);
            call = format!("{name} = {call}");
        }
        format!("{head} {{ if fuel <= 0 {{ {base} }}; {before}{call}; {} }}", self.leave())
    }

    fn leave(&mut self) -> String {
        match self.inside.as_ref().and_then(|function| function.result) {
            Some(ty) => format!("return {}", self.exactly(ty, 2)),
            None => "return".into(),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 10 } else { 18 }) {
            0 | 1 => self.declaration(),
            2 if self.is_in_loop || self.inside.is_some() => {
                format!("if {} {{ {} }}", self.exactly(Scalar::Bool, 2), self.jump())
            }
            4 if self.one_in(4) => self.late_assignment(),
            // What follows is never reached.
            5 if (self.is_in_loop || self.inside.is_some()) && self.one_in(4) => self.jump(),
            6 if !self.is_flat && self.dares() && self.one_in(4) => "while true { }".into(),
            3 => {
                let ty = self.scalar_type();
                self.call(None, 1).unwrap_or_else(|| self.exactly(ty, 2))
            }
            7 if !self.is_flat => self.reread(),
            0..=9 => self.assignment(),
            10 => self.block(depth),
            11 => self.first_assignment(depth),
            12 | 13 if !self.is_flat => self.for_loop(depth),
            14 if !self.is_flat => self.while_loop(depth),
            _ => self.if_statement(depth),
        }
    }

    fn jump(&mut self) -> String {
        if self.is_in_loop && (self.inside.is_none() || !self.one_in(3)) {
            self.pick(&["break", "continue"]).into()
        } else {
            self.leave()
        }
    }

    fn declarator(&mut self, name: &str, ty: &Type) -> String {
        let size = |size: &usize| if ty.is_open { "[]".into() } else { format!("[{size}]") };
        let sizes: Vec<String> = ty.sizes.iter().map(size).collect();
        let (word, sizes) = (ty.cell.word(), sizes.concat());
        if self.one_in(3) {
            format!("{word}{sizes} {name}")
        } else {
            format!("{word} {name}{sizes}")
        }
    }

    fn declaration(&mut self) -> String {
        let (name, ty) = (self.free_name(), self.any_type());
        let mut text = self.declarator(&name, &ty);
        let is_table = !ty.sizes.is_empty() && self.one_in(4);
        if is_table {
            text += &format!(" = {}", self.table(&ty));
        } else if ty.sizes.is_empty() || !self.one_in(4) {
            text += &format!(" = {}", self.value(&ty, 2));
        }
        let is_writable = !is_table || self.one_in(4);
        self.declare(&name, ty, is_writable);
        text
    }

    fn assignment(&mut self) -> String {
        let mut variables = self.visible(|_| true);
        variables
            .retain(|one| one.is_writable && !(self.has_few_ints && one.ty.cell == Scalar::Int));
        let Some(variable) = self.pick_any(&variables) else { return self.declaration() };
        let (mut target, mut ty) = (variable.name, variable.ty);
        if !ty.sizes.is_empty() {
            let indices = if self.one_in(3) { self.below(ty.sizes.len()) } else { ty.sizes.len() };
            ty.sizes.drain(..indices);
            target = self.part(&ty, 1, true).unwrap();
        }
        let operator = match ty.cell {
            Scalar::Float if ty.sizes.is_empty() => self.pick(&["=", "=", "+=", "-=", "*=", "/="]),
            Scalar::Int if ty.sizes.is_empty() => self.pick(&["=", "=", "=", "+=", "-=", "*="]),
            _ => "=",
        };
        format!("{target} {operator} {}", self.value(&ty, 2))
    }

    /// Reads an element, perhaps changes it or what holds it, and reads it again.
    fn reread(&mut self) -> String {
        let mut arrays = self.visible(|ty| !ty.sizes.is_empty());
        arrays.retain(|array| array.is_writable);
        let Some(array) = self.pick_any(&arrays) else { return self.assignment() };
        let Type { cell, sizes, .. } = array.ty;
        let indices: Vec<String> = sizes.iter().map(|&size| self.index(size, 0)).collect();
        let outer = self.below(sizes.len() + 1);
        // The value is ready before the first read, so that the write alone comes between the two.
        let (source, ty) =
            (self.fresh_name(), Type { cell, sizes: sizes[outer..].to_vec(), is_open: false });
        let value = self.list(cell, &ty.sizes, Self::fitting);
        let ready = format!("{} = {value}", self.declarator(&source, &ty));
        let write = format!("{}{} = {source}", array.name, indices[..outer].concat());
        let (name, read) = (self.fresh_name(), array.name + &indices.concat());
        let change = match self.below(4) {
            0 => format!("if {} {{ {write} }}", self.exactly(Scalar::Bool, 0)),
            1 => format!("for unused in 0..2 {{ {name} += {read}; {write} }}"),
            _ => write,
        };
        self.declare(&name, Scalar::Float.into(), true);
        format!("{ready}; float {name} = {read}; {change}; {name} += 3.0 * {read}")
    }

    /// Gives a name that is not declared a value on every path, from inside blocks.
    fn first_assignment(&mut self, depth: usize) -> String {
        let (name, ty, condition) =
            (self.fresh_name(), self.any_type(), self.exactly(Scalar::Bool, 1));
        let was_in_loop = std::mem::take(&mut self.is_in_loop);
        let [first, second] = [(); 2].map(|()| {
            self.scoped(|this| {
                format!("{}; {name} = {}", this.statements(1, depth - 1), this.typed(&ty, 2))
            })
        });
        self.is_in_loop = was_in_loop;
        self.declare(&name, ty, true);
        if self.is_flat || !self.one_in(3) {
            format!("if {condition} {{ {first} }} else {{ {second} }}")
        } else {
            format!("while true {{ if {condition} {{ {first}; break }}; {second}; break }}")
        }
    }

    /// Gives a name a value on some paths only, and then on all.
    fn late_assignment(&mut self) -> String {
        let (name, ty) = (self.fresh_name(), self.any_type());
        let declared = if self.one_in(2) { self.declarator(&name, &ty) + "; " } else { "".into() };
        let head = match self.is_flat || self.one_in(2) {
            true => format!("if {}", self.exactly(Scalar::Bool, 1)),
            false => format!("for unused in 0..{}", self.below(3)),
        };
        let (first, second) = (self.typed(&ty, 1), self.value(&ty, 1));
        let text = format!("{declared}{head} {{ {name} = {first} }}; {name} = {second}");
        self.declare(&name, ty, true);
        text
    }

    fn block(&mut self, depth: usize) -> String {
        format!("{{ {} }}", self.scoped(|this| this.statements(3, depth - 1)))
    }

    fn if_statement(&mut self, depth: usize) -> String {
        let text = format!("if {} {}", self.exactly(Scalar::Bool, 2), self.block(depth));
        match self.below(6) {
            0 | 1 => format!("{text} else {}", self.block(depth)),
            2 => format!("{text} else {}", self.if_statement(depth)),
            3 if self.is_in_loop || self.inside.is_some() => self
                .scoped(|this| format!("{text} else {{ {}; {} }}", this.assignment(), this.jump())),
            _ => text,
        }
    }

    fn loop_body(&mut self, depth: usize) -> String {
        let was_in_loop = std::mem::replace(&mut self.is_in_loop, true);
        let body = self.statements(3, depth - 1);
        self.is_in_loop = was_in_loop;
        body
    }

    fn for_loop(&mut self, depth: usize) -> String {
        let range = match self.below(8) {
            _ if self.dares() => {
                format!("{}..{}", self.fitting(Scalar::Float, 0), self.fitting(Scalar::Float, 0))
            }
            0 if self.risk > 0 => "9223372036854775805..9223372036854775807".into(),
            1..=3 => format!("{}..{}", self.below(2), self.below(6)),
            _ => format!("(-1)..({} % 5)", self.exactly(Scalar::Int, 1)),
        };
        self.scoped(|this| {
            let counter = this.free_name();
            this.declare(&counter, Scalar::Int.into(), false);
            format!("for {counter} in {range} {{ {} }}", this.loop_body(depth))
        })
    }

    fn while_loop(&mut self, depth: usize) -> String {
        let (name, turns) = (self.fresh_name(), self.below(5));
        self.declare(&name, Scalar::Int.into(), false);
        let condition = self.exactly(Scalar::Bool, 2);
        let head = match self.below(3) {
            _ if self.dares() => format!("{condition} {{ {name} += 1"),
            0 => format!("true {{ {name} += 1; if {name} > {turns} {{ break }}"),
            1 => format!("{condition} and {name} < {turns} {{ {name} += 1"),
            _ => format!("{name} < {turns} {{ {name} += 1"),
        };
        format!("int {name} = 0; while {head}; {} }}", self.scoped(|this| this.loop_body(depth)))
    }
}
