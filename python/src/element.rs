//! The element types of arrays, and their conversion to and from the language's.

use std::ops::Range;

use exprc::{Column, ColumnMut, Type, Value};

use crate::layout::{Strided, Walk};

#[derive(Clone, Copy, PartialEq)]
pub struct Element {
    pub class: Class,
    /// In bytes: 1, 2, 4 or 8.
    pub size: usize,
    pub is_swapped: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Float,
    Signed,
    Unsigned,
    Bool,
}

/// A block of rows, in a type of the language.
pub enum Buffer {
    Float(Vec<f64>),
    Int(Vec<i64>),
    Bool(Vec<bool>),
}

impl Element {
    pub const FLOAT: Self = Self { class: Class::Float, size: 8, is_swapped: false };
    pub const INT: Self = Self { class: Class::Signed, size: 8, is_swapped: false };

    /// The type in which elements reach an input of type `input`.
    pub fn carrier(self, input: &Type) -> Type {
        match (self.class, input) {
            (Class::Float, _) | (_, Type::Float) => Type::Float,
            (Class::Bool, _) => Type::Bool,
            _ => Type::Int,
        }
    }

    /// Whether a result of that type may be written to it.
    pub fn can_hold(self, result: &Type) -> bool {
        match self.class {
            Class::Float => self.size >= 4,
            Class::Signed => self.size == 8 && *result != Type::Float,
            Class::Unsigned => false,
            Class::Bool => *result == Type::Bool,
        }
    }
}

impl Buffer {
    pub fn new(ty: &Type, rows: usize) -> Self {
        match ty {
            Type::Int => Self::Int(vec![0; rows]),
            Type::Bool => Self::Bool(vec![false; rows]),
            _ => Self::Float(vec![0.0; rows]),
        }
    }

    pub fn first(&self) -> Value {
        match self {
            Self::Float(values) => values[0].into(),
            Self::Int(values) => values[0].into(),
            Self::Bool(values) => values[0].into(),
        }
    }

    pub fn column(&self, rows: usize) -> Column<'_> {
        match self {
            Self::Float(values) => Column::Float(&values[..rows]),
            Self::Int(values) => Column::Int(&values[..rows]),
            Self::Bool(values) => Column::Bool(&values[..rows]),
        }
    }

    pub fn column_mut(&mut self, rows: usize) -> ColumnMut<'_> {
        match self {
            Self::Float(values) => ColumnMut::Float(&mut values[..rows]),
            Self::Int(values) => ColumnMut::Int(&mut values[..rows]),
            Self::Bool(values) => ColumnMut::Bool(&mut values[..rows]),
        }
    }

    /// Reads `rows` of the array. An error is the first row that is too large for an int.
    pub fn gather(
        &mut self,
        array: &Strided,
        walk: &Walk,
        rows: Range<usize>,
    ) -> Result<(), usize> {
        let Element { class, size, .. } = array.element;
        macro_rules! read {
            ($values:expr, $($class:ident $raw:ty),+ => $ty:ty) => {
                $(if (class, size) == (Class::$class, size_of::<$raw>()) {
                    array.read(walk, rows.clone(), $values, |bytes| <$raw>::from_ne_bytes(bytes) as $ty);
                })+
            };
        }
        match self {
            Self::Bool(values) => array.read(walk, rows, values, |[byte]| byte != 0),
            Self::Float(values) if class == Class::Bool => {
                array.read(walk, rows, values, |[byte]| (byte != 0).into())
            }
            Self::Float(values) if (class, size) == (Class::Float, 2) => {
                array.read(walk, rows, values, half)
            }
            Self::Float(values) => {
                read!(values, Float f64, Float f32, Signed i64, Signed i32, Signed i16, Signed i8 => f64);
                read!(values, Unsigned u64, Unsigned u32, Unsigned u16, Unsigned u8 => f64);
            }
            Self::Int(values) => {
                read!(values, Signed i64, Signed i32, Signed i16, Signed i8 => i64);
                read!(values, Unsigned u64, Unsigned u32, Unsigned u16, Unsigned u8 => i64);
                if class == Class::Unsigned
                    && let Some(row) = values[..rows.len()].iter().position(|&n| n < 0)
                {
                    return Err(rows.start + row);
                }
            }
        }
        Ok(())
    }

    /// Writes `rows` of an array that can hold them.
    pub fn scatter(&self, array: &Strided, walk: &Walk, rows: Range<usize>) {
        let Element { class, size, .. } = array.element;
        match (self, class, size) {
            (Self::Float(values), _, 8) => array.write(walk, rows, values, f64::to_ne_bytes),
            (Self::Float(values), ..) => {
                array.write(walk, rows, values, |x| (x as f32).to_ne_bytes())
            }
            (Self::Int(values), Class::Float, 8) => {
                array.write(walk, rows, values, |n| (n as f64).to_ne_bytes())
            }
            (Self::Int(values), Class::Float, _) => {
                array.write(walk, rows, values, |n| (n as f32).to_ne_bytes())
            }
            (Self::Int(values), ..) => array.write(walk, rows, values, i64::to_ne_bytes),
            (Self::Bool(values), Class::Float, 8) => {
                array.write(walk, rows, values, |b| f64::from(b).to_ne_bytes())
            }
            (Self::Bool(values), Class::Float, _) => {
                array.write(walk, rows, values, |b| f32::from(b).to_ne_bytes())
            }
            (Self::Bool(values), Class::Signed, _) => {
                array.write(walk, rows, values, |b| i64::from(b).to_ne_bytes())
            }
            (Self::Bool(values), ..) => array.write(walk, rows, values, |b| [u8::from(b)]),
        }
    }
}

/// IEEE 754 binary16.
fn half(bytes: [u8; 2]) -> f64 {
    let bits = u64::from(u16::from_ne_bytes(bytes));
    let (exponent, fraction) = (bits >> 10 & 31, bits & 1023);
    let size = match exponent {
        0 => fraction as f64 / f64::from(1 << 24),
        31 => f64::from_bits(2047 << 52 | fraction << 42),
        _ => f64::from_bits((exponent + 1023 - 15) << 52 | fraction << 42),
    };
    if bits >> 15 == 1 { -size } else { size }
}
