//! The table of operators.

use exprc_math::Op;

/// A prefix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Unary {
    Minus,
    Plus,
    Not,
}

/// An infix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Binary {
    Or,
    And,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
    Add,
    Sub,
    Mul,
    Div,
    FloorDiv,
    Mod,
    Pow,
}

impl Unary {
    /// The level of the word `not`.
    pub const WORD_LEVEL: u16 = 3;
    /// The level of `-`, `+` and `!`.
    pub const SIGN_LEVEL: u16 = 7;

    /// The label in listings, where `-` would be ambiguous.
    pub fn name(self) -> &'static str {
        match self {
            Self::Minus => "minus",
            Self::Plus => "plus",
            Self::Not => "not",
        }
    }
}

impl Binary {
    /// The spelling, the level (higher binds tighter), and the operation on floats.
    const fn row(self) -> (&'static str, u16, Option<Op>) {
        match self {
            Self::Or => ("or", 1, None),
            Self::And => ("and", 2, None),
            Self::Lt => ("<", 4, Some(Op::Lt)),
            Self::Le => ("<=", 4, Some(Op::Le)),
            Self::Gt => (">", 4, Some(Op::Gt)),
            Self::Ge => (">=", 4, Some(Op::Ge)),
            Self::Eq => ("==", 4, Some(Op::Eq)),
            Self::Ne => ("!=", 4, Some(Op::Ne)),
            Self::Add => ("+", 5, Some(Op::Add)),
            Self::Sub => ("-", 5, Some(Op::Sub)),
            Self::Mul => ("*", 6, Some(Op::Mul)),
            Self::Div => ("/", 6, Some(Op::Div)),
            Self::FloorDiv => ("//", 6, Some(Op::FloorDiv)),
            Self::Mod => ("%", 6, Some(Op::Mod)),
            Self::Pow => ("^", 8, Some(Op::Pow)),
        }
    }

    /// The usual spelling.
    pub const fn symbol(self) -> &'static str {
        self.row().0
    }

    /// How tightly it binds. All but `^` group from the left.
    #[inline]
    pub const fn level(self) -> u16 {
        self.row().1
    }

    /// The operation on floats. `and` and `or` have none: they are control flow.
    pub const fn op(self) -> Option<Op> {
        self.row().2
    }

    /// Whether it compares, and so chains.
    pub const fn is_comparison(self) -> bool {
        self.level() == Self::Eq.level()
    }
}
