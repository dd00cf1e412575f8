//! Typed values.

use std::fmt;

use exprc_ast::{DataType, Types};
use exprc_math::{self as math, Cell, Scalar};

/// The type of an input or a result. It prints as a program writes it, such as `int[2][3]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// IEEE 754 binary64.
    Float,
    /// A signed integer of 64 bits.
    Int,
    /// `true` or `false`.
    Bool,
    /// So many elements of a type.
    Array(usize, Box<Type>),
    /// Any number of elements of a type, as in `float[]`. Only an input can have it.
    OpenArray(Box<Type>),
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
    /// An int.
    Int(i64),
    /// A bool.
    Bool(bool),
    /// The elements of an array, which may be arrays themselves.
    Array(Vec<Value>),
}

impl Type {
    pub(crate) fn of_scalar(ty: math::Type) -> Self {
        match ty {
            math::Type::Float => Self::Float,
            math::Type::Int => Self::Int,
            math::Type::Bool => Self::Bool,
        }
    }

    pub(crate) fn new(types: &Types, ty: DataType) -> Self {
        match ty {
            DataType::Scalar(ty) => Self::of_scalar(ty),
            DataType::Array(array) => {
                let element = Box::new(Self::new(types, types[array].element));
                match types[array].length {
                    Some(length) => Self::Array(length as usize, element),
                    None => Self::OpenArray(element),
                }
            }
        }
    }
}

impl Value {
    /// Takes a value of type `ty` off the front of `cells`.
    pub(crate) fn read(ty: &Type, cells: &mut std::slice::Iter<'_, Cell>) -> Self {
        let mut next = || cells.next().copied().unwrap_or_default();
        match ty {
            Type::Float => Self::Float(next().float()),
            Type::Int => Self::Int(next().int()),
            Type::Bool => Self::Bool(next().bool()),
            Type::Array(length, element) => {
                Self::Array((0..*length).map(|_| Self::read(element, cells)).collect())
            }
            Type::OpenArray(_) => unreachable!("a result has a size"),
        }
    }

    pub(crate) fn scalar(&self) -> Option<Scalar> {
        match *self {
            Self::Float(value) => Some(Scalar::float(value)),
            Self::Int(value) => Some(Scalar::int(value)),
            Self::Bool(value) => Some(Scalar::bool(value)),
            Self::Array(_) => None,
        }
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Float(value)
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut ty = self;
        let mut sizes = String::new();
        let name = loop {
            match ty {
                Self::Float => break "float",
                Self::Int => break "int",
                Self::Bool => break "bool",
                Self::Array(length, element) => {
                    sizes += &format!("[{length}]");
                    ty = element;
                }
                Self::OpenArray(element) => {
                    sizes += "[]";
                    ty = element;
                }
            }
        };
        f.pad(&format!("{name}{sizes}"))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Array(elements) = self else {
            return self.scalar().iter().try_for_each(|scalar| scalar.fmt(f));
        };
        f.write_str("[")?;
        for (place, element) in elements.iter().enumerate() {
            write!(f, "{}{element}", if place == 0 { "" } else { ", " })?;
        }
        f.write_str("]")
    }
}

/// The scalars in a value, in row-major order.
pub fn cells(value: &Value) -> impl Iterator<Item = &Value> {
    let mut pending = vec![std::slice::from_ref(value).iter()];
    std::iter::from_fn(move || {
        loop {
            match pending.last_mut()?.next() {
                Some(Value::Array(elements)) => pending.push(elements.iter()),
                Some(cell) => return Some(cell),
                None => _ = pending.pop(),
            }
        }
    })
}
