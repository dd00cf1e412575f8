//! The columns that callers pass.

use std::ops::Range;

use exprc_math::{self as math, Cell, Scalar};

use crate::{Error, Input, Value};

/// The values of one input, for [`Formula::eval_all_columns`](crate::Formula::eval_all_columns).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// A float for each row.
    Float(&'a [f64]),
    /// An int for each row.
    Int(&'a [i64]),
    /// A bool for each row.
    Bool(&'a [bool]),
    /// One value for every row.
    Scalar(Value),
}

/// Where one result goes, for [`Formula::eval_all_columns`](crate::Formula::eval_all_columns).
#[derive(Debug)]
#[non_exhaustive]
pub enum ColumnMut<'a> {
    /// For a result of any type: a bool is 0 or 1, and an int is widened.
    Float(&'a mut [f64]),
    /// For an int result.
    Int(&'a mut [i64]),
    /// For a bool result.
    Bool(&'a mut [bool]),
}

impl Column<'_> {
    pub(super) fn slice(&self, rows: Range<usize>) -> Self {
        match self {
            Self::Float(values) => Self::Float(&values[rows]),
            Self::Int(values) => Self::Int(&values[rows]),
            Self::Bool(values) => Self::Bool(&values[rows]),
            Self::Scalar(_) => self.clone(),
        }
    }

    pub(super) fn rows(&self) -> Option<usize> {
        match self {
            Self::Float(values) => Some(values.len()),
            Self::Int(values) => Some(values.len()),
            Self::Bool(values) => Some(values.len()),
            Self::Scalar(_) => None,
        }
    }

    /// Whether every value that the column can have is one of type `ty`, or widens to one.
    pub(super) fn always_fits(&self, ty: math::Type) -> bool {
        match self {
            Self::Float(_) => ty == math::Type::Float,
            Self::Int(_) => ty != math::Type::Bool,
            Self::Bool(_) | Self::Scalar(_) => true,
        }
    }

    /// Sets `cells` to the values from row `start` on, unless the column is a scalar. An error comes
    /// with the number of cells set.
    pub(super) fn read<'c>(
        &self,
        input: &Input,
        start: usize,
        cells: impl Iterator<Item = &'c mut Cell>,
    ) -> Result<(), (usize, Error)> {
        fn fill<'c>(
            input: &Input,
            values: impl Iterator<Item = Scalar>,
            cells: impl Iterator<Item = &'c mut Cell>,
        ) -> Result<(), (usize, Error)> {
            for (count, (cell, value)) in cells.zip(values).enumerate() {
                *cell = value.cell;
                if value.ty != input.ty {
                    *cell = input.accept(value).map_err(|error| (count, error))?;
                }
            }
            Ok(())
        }
        match self {
            Self::Float(values) => {
                fill(input, values[start..].iter().copied().map(Scalar::float), cells)
            }
            Self::Int(values) => {
                fill(input, values[start..].iter().copied().map(Scalar::int), cells)
            }
            Self::Bool(values) => {
                fill(input, values[start..].iter().copied().map(Scalar::bool), cells)
            }
            Self::Scalar(_) => Ok(()),
        }
    }

    /// The rows as floats, unless the column is a scalar. `spare` gives room for a copy.
    pub(super) fn as_floats<'b>(
        &'b self,
        spare: impl FnOnce() -> &'b mut [f64],
    ) -> Option<&'b [f64]> {
        match self {
            Self::Float(values) => Some(values),
            Self::Int(values) => {
                let copy = spare();
                copy.iter_mut().zip(*values).for_each(|(float, &value)| *float = value as f64);
                Some(copy)
            }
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
            Self::Int(values) => Self::Int(values.split_off_mut(..rows).unwrap_or_default()),
            Self::Bool(values) => Self::Bool(values.split_off_mut(..rows).unwrap_or_default()),
        }
    }

    pub(super) fn slice(&mut self, rows: Range<usize>) -> ColumnMut<'_> {
        match self {
            Self::Float(values) => ColumnMut::Float(&mut values[rows]),
            Self::Int(values) => ColumnMut::Int(&mut values[rows]),
            Self::Bool(values) => ColumnMut::Bool(&mut values[rows]),
        }
    }

    pub(super) fn rows(&self) -> usize {
        match self {
            Self::Float(values) => values.len(),
            Self::Int(values) => values.len(),
            Self::Bool(values) => values.len(),
        }
    }

    pub(super) fn ty(&self) -> math::Type {
        match self {
            Self::Float(_) => math::Type::Float,
            Self::Int(_) => math::Type::Int,
            Self::Bool(_) => math::Type::Bool,
        }
    }

    /// Sets the rows from `start` on to `cells`, which are of type `ty`.
    pub(super) fn write(
        &mut self,
        start: usize,
        ty: math::Type,
        cells: impl Iterator<Item = Cell>,
    ) {
        fn fill<T>(rows: &mut [T], values: impl Iterator<Item = T>) {
            rows.iter_mut().zip(values).for_each(|(row, value)| *row = value);
        }
        match self {
            Self::Float(rows) => {
                fill(&mut rows[start..], cells.map(|cell| Scalar { ty, cell }.to_float()))
            }
            Self::Int(rows) => fill(&mut rows[start..], cells.map(Cell::int)),
            Self::Bool(rows) => fill(&mut rows[start..], cells.map(Cell::bool)),
        }
    }
}
