//! Programs as data.
//!
//! Every value of these types prints as a valid program, because the printer tracks names and types
//! and mends what does not fit. So shrinking may put any part in the place of any other.

use exprc_ast::{BUILTINS, Binary, Builtin};

pub const INPUTS: [&str; 3] = ["x", "y", "z"];

pub const ARITHMETIC: [Binary; 7] = [
    Binary::Add,
    Binary::Sub,
    Binary::Mul,
    Binary::Div,
    Binary::FloorDiv,
    Binary::Mod,
    Binary::Pow,
];
pub const COMPARISONS: [Binary; 6] =
    [Binary::Lt, Binary::Le, Binary::Gt, Binary::Ge, Binary::Eq, Binary::Ne];
pub const LOGIC: [Binary; 4] = [Binary::And, Binary::Or, Binary::Both, Binary::Either];

pub fn operators() -> impl Iterator<Item = Binary> {
    ARITHMETIC.into_iter().chain(COMPARISONS).chain(LOGIC)
}

/// The built-in functions on floats. The typed programs call the others.
pub fn builtins() -> impl Iterator<Item = &'static Builtin> {
    BUILTINS.iter().filter(|builtin| !["int", "len", "interp"].contains(&builtin.names[0]))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Float,
    Bool,
}

pub type Program = Vec<Statement>;

#[derive(Clone, Debug)]
pub enum Statement {
    Result(Expr),
    /// With an operator, `+=` and the like.
    Assign(String, Option<Binary>, Expr),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub operands: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Number(f64),
    Bool(bool),
    Name(String),
    /// `-` or `+`.
    Sign(&'static str),
    /// `not`, `!` or `~`.
    Not(&'static str),
    Binary(Binary),
    /// The comparisons between one operand and the next.
    Chain(Vec<Binary>),
    /// `c ? a : b`, or a call of the function with this name.
    Conditional(Option<&'static str>),
    /// The operands are the value and the body.
    Let(String),
    /// A function, and the type of its result.
    Call(&'static str, Type),
}

impl Kind {
    pub fn of(self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr { kind: self, operands: operands.into_iter().collect() }
    }
}

impl Expr {
    pub fn number(value: f64) -> Self {
        Kind::Number(value).of([])
    }

    pub fn name(name: &str) -> Self {
        Kind::Name(name.into()).of([])
    }

    pub fn binary(self, operator: Binary, right: Self) -> Self {
        Kind::Binary(operator).of([self, right])
    }

    /// A call of a built-in function.
    pub fn builtin(name: &'static str, arguments: Vec<Self>) -> Self {
        Kind::Call(name, result_type(name)).of(arguments)
    }
}

/// The type that a built-in function gives.
pub fn result_type(name: &str) -> Type {
    if name.starts_with("is") || name == "signbit" { Type::Bool } else { Type::Float }
}
