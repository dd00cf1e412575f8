//! The columns that callers pass.

use std::ops::Range;

use exprc_math::{self as math, Cell, Scalar};

use crate::Value;

/// The values of one input, for [`Formula::eval_all_columns`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// A float for each row.
    Float(&'a [f64]),
    /// A bool for each row.
    Bool(&'a [bool]),
    /// One value for every row.
    Scalar(Value),
}

/// Where one result goes, for [`Formula::eval_all_columns`].
#[derive(Debug)]
#[non_exhaustive]
pub enum ColumnMut<'a> {
    /// For a result of any type: a bool is 0 or 1.
    Float(&'a mut [f64]),
    /// For a bool result.
    Bool(&'a mut [bool]),
}

impl Column<'_> {
    pub(super) fn slice(&self, rows: Range<usize>) -> Self {
        match self {
            Self::Float(values) => Self::Float(&values[rows]),
            Self::Bool(values) => Self::Bool(&values[rows]),
            Self::Scalar(_) => self.clone(),
        }
    }

    pub(super) fn rows(&self) -> Option<usize> {
        match self {
            Self::Float(values) => Some(values.len()),
            Self::Bool(values) => Some(values.len()),
            Self::Scalar(_) => None,
        }
    }

    /// The value in a row, unless the column is a scalar.
    #[inline]
    pub(super) fn get(&self, row: usize) -> Option<Scalar> {
        match self {
            Self::Float(values) => Some(Scalar::float(values[row])),
            Self::Bool(values) => Some(Scalar::bool(values[row])),
            Self::Scalar(_) => None,
        }
    }

    /// The rows as floats, unless the column is a scalar. `spare` gives room for a copy.
    pub(super) fn as_floats<'b>(
        &'b self,
        spare: impl FnOnce() -> &'b mut [f64],
    ) -> Option<&'b [f64]> {
        match self {
            Self::Float(values) => Some(values),
            Self::Bool(values) => {
                let copy = spare();
                copy.iter_mut().zip(*values).for_each(|(float, &value)| *float = value.into());
                Some(copy)
            }
            Self::Scalar(_) => None,
        }
    }
}

impl ColumnMut<'_> {
    /// Takes the first `rows` rows off the column.
    pub(super) fn split_off(&mut self, rows: usize) -> Self {
        match self {
            Self::Float(values) => Self::Float(values.split_off_mut(..rows).unwrap_or_default()),
            Self::Bool(values) => Self::Bool(values.split_off_mut(..rows).unwrap_or_default()),
        }
    }

    pub(super) fn slice(&mut self, rows: Range<usize>) -> ColumnMut<'_> {
        match self {
            Self::Float(values) => ColumnMut::Float(&mut values[rows]),
            Self::Bool(values) => ColumnMut::Bool(&mut values[rows]),
        }
    }

    pub(super) fn rows(&self) -> usize {
        match self {
            Self::Float(values) => values.len(),
            Self::Bool(values) => values.len(),
        }
    }

    pub(super) fn ty(&self) -> math::Type {
        match self {
            Self::Float(_) => math::Type::Float,
            Self::Bool(_) => math::Type::Bool,
        }
    }

    #[inline]
    pub(super) fn set(&mut self, row: usize, ty: math::Type, cell: Cell) {
        match self {
            Self::Float(values) => values[row] = Scalar { ty, cell }.to_float(),
            Self::Bool(values) => values[row] = cell.bool(),
        }
    }
}
