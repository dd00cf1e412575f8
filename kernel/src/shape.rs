//! What a kernel is compiled for, beside its program: how each input and result lies in memory.

use std::fmt;

use exprc_math::{Cell, Type};

/// The operands of a kernel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// One for each parameter of the program.
    pub inputs: Vec<Input>,
    /// One for each result.
    pub outputs: Vec<Layout>,
}

/// How a kernel gets one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// One cell for all rows, given with each call.
    Uniform,
    /// This cell, always. A loop that it bounds can be unrolled.
    Known(Cell),
    /// An element for each row.
    Column(Layout),
}

/// How the elements of a column lie. They need no alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    /// Their type.
    pub element: Element,
    /// Whether each call gives the bytes from one to the next. If not, they are side by side.
    pub is_strided: bool,
}

/// A machine type, in the CPU's order of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    /// What kind of number it is.
    pub class: Class,
    /// In bytes: 1, 2, 4 or 8. A float has 4 or 8, and a bool has 1.
    pub size: usize,
}

/// A kind of number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// An IEEE 754 binary float.
    Float,
    /// An integer in two's complement.
    Signed,
    /// An integer from 0 up.
    Unsigned,
    /// A byte that is true unless it is 0.
    Bool,
}

impl Layout {
    /// That of a slice of one of the language's types.
    pub fn of(ty: Type) -> Self {
        Self { element: Element::of(ty), is_strided: false }
    }
}

impl Element {
    /// One of the language's types.
    pub const fn of(ty: Type) -> Self {
        match ty {
            Type::Float => Self { class: Class::Float, size: 8 },
            Type::Int => Self { class: Class::Signed, size: 8 },
            Type::Bool => Self { class: Class::Bool, size: 1 },
        }
    }
}

/// NumPy's name for it.
impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = 8 * self.size;
        match self.class {
            Class::Float => write!(f, "float{bits}"),
            Class::Signed => write!(f, "int{bits}"),
            Class::Unsigned => write!(f, "uint{bits}"),
            Class::Bool => f.write_str("bool"),
        }
    }
}
