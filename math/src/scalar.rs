//! The types of single values, their run-time form, and how they print.

use std::fmt;

/// The type of a single value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// IEEE 754 binary64.
    Float,
    /// A signed integer of 64 bits.
    Int,
    /// `true` or `false`.
    Bool,
}

/// A value whose type is known from elsewhere: the bits of a float or an int, or 0 or 1 for a bool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Cell(pub u64);

/// A value with its type. Equality is by bits, so the two zeros differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scalar {
    /// How to read the cell.
    pub ty: Type,
    /// The bits.
    pub cell: Cell,
}

/// Scalars of one type in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// Their type.
    pub ty: Type,
    /// Their number.
    pub cells: u32,
}

impl Type {
    /// The bytes that a value takes in an array.
    #[inline]
    pub const fn width(self) -> u32 {
        match self {
            Self::Float | Self::Int => 8,
            Self::Bool => 1,
        }
    }
}

impl Extent {
    /// The bytes that they take.
    #[inline]
    pub fn width(self) -> u32 {
        self.cells * self.ty.width()
    }
}

impl Cell {
    /// The cell read as an int.
    #[inline]
    pub fn int(self) -> i64 {
        self.0.cast_signed()
    }

    /// The cell read as a float.
    #[inline]
    pub fn float(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// The cell read as a bool.
    #[inline]
    pub fn bool(self) -> bool {
        self.0 != 0
    }
}

impl From<f64> for Cell {
    #[inline]
    fn from(value: f64) -> Self {
        Self(value.to_bits())
    }
}

impl From<i64> for Cell {
    #[inline]
    fn from(value: i64) -> Self {
        Self(value.cast_unsigned())
    }
}

impl From<bool> for Cell {
    #[inline]
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl Scalar {
    /// A float.
    pub const fn float(value: f64) -> Self {
        Self { ty: Type::Float, cell: Cell(value.to_bits()) }
    }

    /// An int.
    pub const fn int(value: i64) -> Self {
        Self { ty: Type::Int, cell: Cell(value.cast_unsigned()) }
    }

    /// A bool.
    pub const fn bool(value: bool) -> Self {
        Self { ty: Type::Bool, cell: Cell(value as u64) }
    }

    /// The value as arithmetic sees it: a bool is 0 or 1.
    #[inline]
    pub fn to_float(self) -> f64 {
        match self.ty {
            Type::Float => self.cell.float(),
            Type::Int | Type::Bool => self.cell.int() as f64,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Float => "float",
            Self::Int => "int",
            Self::Bool => "bool",
        })
    }
}

/// A float prints as the shortest text that reads back the same.
impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ty {
            Type::Int => write!(f, "{}", self.cell.int()),
            Type::Bool => write!(f, "{}", self.cell.bool()),
            Type::Float => match self.cell.float() {
                x if x.is_nan() => f.write_str("nan"),
                x if x == 0.0 || (1e-4..1e16).contains(&x.abs()) => write!(f, "{x}"),
                x => write!(f, "{x:e}"),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_switch_to_exponent_form_at_the_stated_sizes() {
        for (value, text) in [
            (3.0, "3"),
            (-0.0, "-0"),
            (9999999999999998.0, "9999999999999998"),
            (1e16, "1e16"),
            (0.0001, "0.0001"),
            (0.00009, "9e-5"),
            (f64::NEG_INFINITY, "-inf"),
            (-f64::NAN, "nan"),
        ] {
            assert_eq!(Scalar::float(value).to_string(), text);
        }
    }
}
