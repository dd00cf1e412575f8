//! Typed values.

use std::fmt;

use exprc_math::{self as math, Cell, Scalar};

/// The type of an input or a result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// IEEE 754 binary64.
    Float,
    /// `true` or `false`.
    Bool,
}

/// An input or a result, with its type. It prints as the `exprc` command prints it.
///
/// ```
/// assert_eq!(exprc::Value::from(1.5e-7).to_string(), "1.5e-7");
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A float.
    Float(f64),
    /// A bool.
    Bool(bool),
}

impl Type {
    pub(crate) fn new(ty: math::Type) -> Self {
        match ty {
            math::Type::Float => Self::Float,
            math::Type::Bool => Self::Bool,
        }
    }
}

impl Value {
    pub(crate) fn new(scalar: Scalar) -> Self {
        match scalar.ty {
            math::Type::Float => Self::Float(scalar.cell.float()),
            math::Type::Bool => Self::Bool(scalar.cell.bool()),
        }
    }

    pub(crate) fn scalar(&self) -> Scalar {
        match *self {
            Self::Float(value) => Scalar::float(value),
            Self::Bool(value) => Scalar::bool(value),
        }
    }
}

/// The cell that stands for `value` as a `ty`, if one does.
#[inline]
pub(crate) fn convert(value: Scalar, ty: math::Type) -> Option<Cell> {
    match ty {
        _ if value.ty == ty => Some(value.cell),
        math::Type::Float => Some(value.to_float().into()),
        math::Type::Bool => {
            [false, true].into_iter().find(|&b| f64::from(b) == value.to_float()).map(Cell::from)
        }
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Float(value)
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Float => "float",
            Self::Bool => "bool",
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.scalar().fmt(f)
    }
}
