//! Expressions of a given type. Each operation is in brackets, which the shrinker goes by.

use super::writer::{Function, Scalar, Type, Writer, Written};

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

impl Writer {
    /// An expression that has the type whatever its context.
    pub fn exactly(&mut self, ty: Scalar, depth: usize) -> String {
        if self.one_in(4)
            && let Some(again) = self.repeat(ty)
        {
            return again;
        }
        if depth == 0 || self.one_in(8) {
            return self.leaf(ty);
        }
        let inner = depth - 1;
        let special = match self.below(12) {
            0 => Some(self.conditional(ty, inner)),
            1 if self.one_in(2) => Some(self.binding(ty, inner)),
            2 | 3 => self.call(Some(ty), inner),
            4 | 5 if !self.is_flat => self.part(&ty.into(), inner, false),
            6 if !self.is_flat && self.one_in(2) => Some(self.reduction(ty, inner)),
            7 if !self.is_flat && ty == Scalar::Float && self.one_in(2) => {
                Some(self.interpolation(inner))
            }
            _ => None,
        };
        let text = special.unwrap_or_else(|| match ty {
            Scalar::Float => self.float_operation(inner),
            Scalar::Int => self.int_operation(inner),
            Scalar::Bool => self.bool_operation(inner),
        });
        if text.len() < 80 {
            let mut names = self.visible(|_| true);
            names.retain(|one| text.split(|c: char| !c.is_alphanumeric()).any(|w| w == one.name));
            self.written.push(Written { ty, text: text.clone(), names });
        }
        text
    }

    /// An expression for a place that converts it to the type.
    pub fn fitting(&mut self, ty: Scalar, depth: usize) -> String {
        match (ty, self.below(10)) {
            (Scalar::Float | Scalar::Int, 0 | 1) => self.whole(depth.min(1)),
            (Scalar::Float, 2) => self.exactly(Scalar::Int, depth),
            (Scalar::Float | Scalar::Int, 3) if self.one_in(2) => self.exactly(Scalar::Bool, depth),
            _ => self.exactly(ty, depth),
        }
    }

    /// A scalar or an array, for a place that has the type.
    pub fn value(&mut self, ty: &Type, depth: usize) -> String {
        if ty.sizes.is_empty() {
            return self.fitting(ty.cell, depth);
        }
        let part = if self.one_in(4) { None } else { self.part(ty, depth, false) };
        part.unwrap_or_else(|| self.literal(ty, Self::fitting))
    }

    /// A scalar or an array that has the type whatever its context.
    pub fn typed(&mut self, ty: &Type, depth: usize) -> String {
        if ty.sizes.is_empty() {
            return self.exactly(ty.cell, depth);
        }
        self.part(ty, depth, false).unwrap_or_else(|| self.literal(ty, Self::exactly))
    }

    fn literal(&mut self, ty: &Type, item: fn(&mut Self, Scalar, usize) -> String) -> String {
        // A long one of other items would be most of the program.
        if self.one_in(3) || ty.sizes[0] > 20 {
            return self.table(ty);
        }
        self.list(ty.cell, &ty.sizes, item)
    }

    /// An element or a row of an array in scope, or the whole of it, if one has the type.
    pub fn part(&mut self, ty: &Type, depth: usize, must_be_writable: bool) -> Option<String> {
        let mut arrays = self.visible(|whole| {
            whole.cell == ty.cell && !whole.sizes.is_empty() && whole.sizes.ends_with(&ty.sizes)
        });
        arrays.retain(|array| !array.ty.is_open || ty.is_open || ty.sizes.is_empty());
        arrays.retain(|array| array.is_writable || !must_be_writable);
        let array = self.pick_any(&arrays)?;
        let outer = &array.ty.sizes[..array.ty.sizes.len() - ty.sizes.len()];
        let indices: String = outer.iter().map(|&size| self.index(size, depth)).collect();
        Some(array.name + &indices)
    }

    pub fn call(&mut self, result: Option<Scalar>, depth: usize) -> Option<String> {
        let fitting = self.callable.iter().filter(|function| function.result == result);
        let function = self.pick_any(&fitting.cloned().collect::<Vec<_>>())?;
        Some(self.call_of(&function, depth))
    }

    pub fn call_of(&mut self, function: &Function, depth: usize) -> String {
        let fuel = function.is_recursive.then(|| match self.inside.clone() {
            Some(caller) if caller.is_recursive => "fuel - 1".into(),
            _ if self.dares() => self.pick(&["998", "999", "1000", "5000"]).into(),
            _ => format!("{} % 4", self.leaf(Scalar::Int)),
        });
        let arguments = function.parameters.iter().map(|ty| self.value(ty, depth.min(1)));
        let arguments: Vec<String> = fuel.into_iter().chain(arguments).collect();
        format!("{}({})", function.name, arguments.join(", "))
    }

    pub fn int_literal(&mut self) -> String {
        let value = if self.dares() { self.wild_int() } else { self.small_int() };
        signed(value)
    }

    pub fn index(&mut self, size: usize, depth: usize) -> String {
        let index = match self.below(8) {
            _ if self.dares() => {
                let ty = self.scalar_type();
                self.fitting(ty, depth.min(1))
            }
            0..=3 => self.below(size).to_string(),
            4 => format!("float({} % {size})", self.leaf(Scalar::Int)),
            _ => format!("{} % {size}", self.exactly(Scalar::Int, depth.min(1))),
        };
        format!("[{index}]")
    }

    pub fn list(
        &mut self,
        cell: Scalar,
        sizes: &[usize],
        item: fn(&mut Self, Scalar, usize) -> String,
    ) -> String {
        let Some((&size, inner)) = sizes.split_first() else {
            let depth = usize::from(self.one_in(6));
            return item(self, cell, depth);
        };
        let items: Vec<String> = (0..size).map(|_| self.list(cell, inner, item)).collect();
        format!("[{}]", items.join(", "))
    }

    fn repeat(&mut self, ty: Scalar) -> Option<String> {
        let holds = |old: &&Written| {
            let mut names = old.names.iter();
            old.ty == ty && names.all(|v| self.lookup(&v.name).is_some_and(|now| now.ty == v.ty))
        };
        let recent = self.written.iter().rev().filter(holds).take(4);
        self.pick_any(&recent.map(|old| old.text.clone()).collect::<Vec<_>>())
    }

    fn leaf(&mut self, ty: Scalar) -> String {
        let names = self.visible(|one| *one == ty.into());
        match (self.pick_any(&names).filter(|_| !self.one_in(6)), ty) {
            (Some(variable), _) => variable.name,
            (None, Scalar::Int) => format!("int({})", self.int_literal()),
            (None, Scalar::Bool) => self.pick(&["true", "false"]).into(),
            (None, Scalar::Float) if self.dares() => {
                self.pick(&["nan", "inf", "9.223372036854775807e18", "1e300"]).into()
            }
            (None, Scalar::Float) => self.pick(&["0.5", "2.0", "(-0.0)", "(-1.5)", "pi"]).into(),
        }
    }

    /// Arithmetic on whole literals and bools, which is on ints or floats as the context says.
    fn whole(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 1 } else { 6 }) {
            0..=2 => self.int_literal(),
            3 => format!("({} ? {} : {})", self.leaf(Scalar::Bool), self.whole(0), self.whole(1)),
            4 => format!("({} * {})", self.leaf(Scalar::Bool), self.whole(1)),
            _ => format!("({} {} {})", self.whole(1), self.pick(&["+", "-", "*"]), self.whole(0)),
        }
    }

    /// Two operands that together have the type.
    fn pair(&mut self, ty: Scalar, depth: usize) -> [String; 2] {
        let mut pair = [self.exactly(ty, depth), self.fitting(ty, depth)];
        pair.rotate_left(self.below(2));
        pair
    }

    fn conditional(&mut self, ty: Scalar, depth: usize) -> String {
        let (condition, [yes, no]) = (self.exactly(Scalar::Bool, depth), self.pair(ty, depth));
        format!("({condition} ? {yes} : {no})")
    }

    fn binding(&mut self, ty: Scalar, depth: usize) -> String {
        let bound = self.scalar_type();
        let value = self.exactly(bound, depth);
        self.scoped(|this| {
            let name = this.free_name();
            this.declare(&name, bound.into(), false);
            format!("(let {name} = {value} in {})", this.exactly(ty, depth))
        })
    }

    fn reduction(&mut self, ty: Scalar, depth: usize) -> String {
        let (cell, fold) = (self.scalar_type(), self.pick(&["sum", "min", "max"]));
        let (name, cell) = match (ty, self.below(4)) {
            (Scalar::Bool, _) | (_, 0) => {
                let size = 1 + self.below(3);
                return self.list(ty, &[size], Self::exactly) + &self.index(size, depth);
            }
            (Scalar::Float, 1) => ("avg", cell),
            (Scalar::Int, 1) => ("len", cell),
            _ if cell == Scalar::Bool => {
                let bools = Type { is_open: true, ..self.array_type(cell) };
                return format!("{}({fold}({}))", ty.word(), self.typed(&bools, depth));
            }
            _ => (fold, ty),
        };
        let array = Type { is_open: true, ..self.array_type(cell) };
        format!("{name}({})", self.typed(&array, depth))
    }

    fn float_operation(&mut self, depth: usize) -> String {
        match self.below(12) {
            0 => format!("float({})", self.fitting(Scalar::Int, depth)),
            1 => format!("({} / {})", self.fitting(Scalar::Int, depth), self.leaf(Scalar::Int)),
            2 => {
                let name = self.pick(&["-", "abs", "floor", "sqrt", "sin", "round", "sign"]);
                format!("({name}({}))", self.exactly(Scalar::Float, depth))
            }
            3..=5 if self.has_effects => format!("impure1({})", self.fitting(Scalar::Float, depth)),
            6 => {
                let [left, right] = self.pair(Scalar::Float, depth);
                format!("{}({left}, {right})", self.pick(&["min", "max", "mod"]))
            }
            _ => {
                let [left, right] = self.pair(Scalar::Float, depth);
                format!("({left} {} {right})", self.pick(&["+", "+", "-", "*", "*", "/", "//"]))
            }
        }
    }

    fn int_operation(&mut self, depth: usize) -> String {
        let operand = |this: &mut Self| this.exactly(Scalar::Int, depth);
        match self.below(14) {
            0 if self.dares() => format!("int({})", self.exactly(Scalar::Float, depth)),
            0 => {
                let float = self.exactly(Scalar::Float, depth);
                format!("(let u = {float} in abs(u) < 1e6 ? int(u) : 7)")
            }
            1 => format!("({}({}))", self.pick(&["-", "abs", "+"]), operand(self)),
            2 => format!("({} ^ {})", operand(self), self.pick(&[0, 1, 2, 2, 3, 5])),
            3 => {
                let name = self.pick(&["floor", "ceil", "trunc", "round", "sign"]);
                format!("int({name}({}))", operand(self))
            }
            4..=7 => {
                let divisor = match self.below(4) {
                    _ if self.dares() => self.fitting(Scalar::Int, depth),
                    0 => format!("(let u = {} in u == 0 ? 3 : u)", operand(self)),
                    1 => signed(Some(self.wild_int()).filter(|&int| int != 0).unwrap_or(1)),
                    _ => signed(self.pick(&[1, -1, 2, -2, 3, -3, 4, 7, -8, 10, 1024])),
                };
                format!("({} {} {divisor})", operand(self), self.pick(&["//", "%"]))
            }
            8 => {
                let [left, right] = self.pair(Scalar::Int, depth);
                match self.pick(&["min", "max", "sum", "clamp"]) {
                    "clamp" => format!("int(clamp({left}, {right}, {}))", self.whole(0)),
                    name => format!("{name}({left}, {right})"),
                }
            }
            _ => {
                let [left, right] = self.pair(Scalar::Int, depth);
                format!("({left} {} {right})", self.pick(&["+", "+", "-", "-", "*"]))
            }
        }
    }

    fn bool_operation(&mut self, depth: usize) -> String {
        let (ty, comparison) = (self.scalar_type(), self.pick(&COMPARISONS));
        match self.below(8) {
            0 => format!("(not {})", self.exactly(Scalar::Bool, depth)),
            1 | 2 => {
                let [left, right] = self.pair(Scalar::Bool, depth);
                format!("({left} {} {right})", self.pick(&["and", "or"]))
            }
            3 => {
                let [first, second, third] = [(); 3].map(|()| self.fitting(Scalar::Float, depth));
                format!("({first} {comparison} {second} {} {third})", self.pick(&COMPARISONS))
            }
            _ => {
                let [left, right] = self.pair(ty, depth);
                format!("({left} {comparison} {right})")
            }
        }
    }
}

fn signed(value: i64) -> String {
    if value < 0 { format!("({value})") } else { value.to_string() }
}
