//! What the writer of a typed program knows: the names in scope, and the functions it may call.

use proptest::prelude::{Rng, RngExt};
use proptest::test_runner::TestRng;

/// Ints at which a check, or a division by a constant, changes its behaviour.
#[rustfmt::skip]
const EXTREME: [i64; 20] = [
    i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX - 1, -1, 0, 1 << 62, -(1 << 62), 1 << 32, 1 << 31,
    -(1 << 31), (1 << 31) - 1, (1 << 32) - 1, (1 << 53) + 1, -(1 << 53) - 1, 3_037_000_499,
    3_037_000_500, 1_000_000_007, -641, 1 << 61,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Float,
    Int,
    Bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub cell: Scalar,
    /// Outermost first. A scalar has none.
    pub sizes: Vec<usize>,
    /// Whether the program is not told the sizes. It then cannot copy such an array, or give it.
    pub is_open: bool,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub is_writable: bool,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Type>,
    pub result: Option<Scalar>,
    /// If so, it first takes `int fuel`, which falls with each call.
    pub is_recursive: bool,
}

/// An expression that can be written again wherever its names have the same types.
pub struct Written {
    pub ty: Scalar,
    pub text: String,
    pub names: Vec<Variable>,
}

pub struct Writer {
    random: TestRng,
    /// Innermost last.
    pub scopes: Vec<Vec<Variable>>,
    pub callable: Vec<Function>,
    pub inside: Option<Function>,
    pub is_in_loop: bool,
    pub written: Vec<Written>,
    /// In how many of 100 places it writes something that is likely to fail.
    pub risk: usize,
    pub has_effects: bool,
    pub has_array_inputs: bool,
    /// Whether to do without loops and arrays, as a vector kernel must.
    pub is_flat: bool,
    /// A kernel also needs ints to be the same in all rows, and none to be a result.
    pub has_few_ints: bool,
    fresh: usize,
}

impl Scalar {
    pub fn word(self) -> &'static str {
        match self {
            Self::Float => "float",
            Self::Int => "int",
            Self::Bool => "bool",
        }
    }
}

impl From<Scalar> for Type {
    fn from(cell: Scalar) -> Self {
        Self { cell, sizes: Vec::new(), is_open: false }
    }
}

impl Writer {
    pub fn new(random: TestRng) -> Self {
        Self {
            random,
            scopes: vec![Vec::new()],
            callable: Vec::new(),
            inside: None,
            is_in_loop: false,
            written: Vec::new(),
            risk: 0,
            has_effects: false,
            has_array_inputs: false,
            is_flat: false,
            has_few_ints: false,
            fresh: 0,
        }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.random.random_range(0..limit)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn dares(&mut self) -> bool {
        self.below(100) < self.risk
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn pick_any<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.pick(choices))
    }

    pub fn small_int(&mut self) -> i64 {
        self.random.random_range(-3..9)
    }

    pub fn wild_int(&mut self) -> i64 {
        match self.below(3) {
            0 => self.random.next_u64().cast_signed() >> self.below(63),
            _ => self.pick(&EXTREME),
        }
    }

    pub fn scalar_type(&mut self) -> Scalar {
        let int = if self.has_few_ints { Scalar::Float } else { Scalar::Int };
        self.pick(&[Scalar::Float, Scalar::Float, int, int, Scalar::Bool])
    }

    /// It often has the shape of an array in scope, or of its rows, so that copies fit.
    pub fn array_type(&mut self, cell: Scalar) -> Type {
        let known = self.visible(|ty| ty.cell == cell && !ty.sizes.is_empty());
        let sizes = match self.pick_any(&known).filter(|_| !self.one_in(3)) {
            Some(Variable { ty, .. }) => ty.sizes[self.below(ty.sizes.len())..].to_vec(),
            None => match self.below(6) {
                0 => (0..3).map(|_| 1 + self.below(2)).collect(),
                1 | 2 => (0..2).map(|_| 1 + self.below(3)).collect(),
                _ => vec![self.pick(&[1, 2, 3, 3, 4, 5, 9, 17])],
            },
        };
        Type { cell, sizes, is_open: false }
    }

    pub fn any_type(&mut self) -> Type {
        let cell = self.scalar_type();
        if !self.is_flat && self.one_in(3) { self.array_type(cell) } else { cell.into() }
    }

    pub fn lookup(&self, name: &str) -> Option<&Variable> {
        self.scopes.iter().flatten().rfind(|variable| variable.name == name)
    }

    /// The variables that are not shadowed, and whose types are `wanted`.
    pub fn visible(&self, wanted: impl Fn(&Type) -> bool) -> Vec<Variable> {
        let is_seen = |one: &Variable| self.lookup(&one.name).is_some_and(|v| std::ptr::eq(v, one));
        let all = self.scopes.iter().flatten();
        all.filter(|one| wanted(&one.ty) && is_seen(one)).cloned().collect()
    }

    pub fn fresh_name(&mut self) -> String {
        self.fresh += 1;
        format!("t{}", self.fresh)
    }

    /// A name that the innermost scope lacks. There are few, so it often shadows another.
    pub fn free_name(&mut self) -> String {
        let name = self.pick(&["a", "b", "c", "i", "j", "x", "n"]);
        let is_taken = self.scopes.last().unwrap().iter().any(|one| one.name == name);
        if is_taken { self.fresh_name() } else { name.into() }
    }

    pub fn declare(&mut self, name: &str, ty: Type, is_writable: bool) {
        self.scopes.last_mut().unwrap().push(Variable { name: name.into(), ty, is_writable });
    }

    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Vec::new());
        let written = write(self);
        self.scopes.pop();
        written
    }
}
