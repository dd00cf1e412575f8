//! Evaluation over columns.

use std::ops::Range;

use exprc_frontend::quote;
use exprc_interp::with_scratch;
use exprc_math::{self as math, Cell, Scalar};

use crate::{Error, ErrorKind, Formula, Value};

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

impl Formula {
    /// Writes the last result of each row to `out`, as [`Formula::eval`] would give it.
    ///
    /// # Errors
    /// Unless there is one column for each input, as long as `out`.
    pub fn eval_columns(&self, inputs: &[&[f64]], out: &mut [f64]) -> Result<(), Error> {
        let inputs: Vec<Column<'_>> = inputs.iter().copied().map(Column::Float).collect();
        self.columns(&inputs, &mut [ColumnMut::Float(out)])
    }

    /// Writes every result of each row, in one pass. Inputs may be columns or scalars.
    ///
    /// ```
    /// use exprc::{Column, ColumnMut};
    /// let f = exprc::compile("k * x; x > k", &["x", "k"])?;
    /// let (mut scaled, mut above) = ([0.0; 3], [false; 3]);
    /// f.eval_all_columns(
    ///     &[Column::Float(&[1.0, 2.0, 3.0]), Column::Scalar(2.0.into())],
    ///     &mut [ColumnMut::Float(&mut scaled), ColumnMut::Bool(&mut above)],
    /// )?;
    /// assert_eq!((scaled, above), ([2.0, 4.0, 6.0], [false, false, true]));
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one column for each input and each result, all of one length and of types
    /// that fit.
    pub fn eval_all_columns(
        &self,
        inputs: &[Column<'_>],
        outputs: &mut [ColumnMut<'_>],
    ) -> Result<(), Error> {
        if outputs.len() != self.outputs().len() {
            let message = format!(
                "each result needs a column: there are {}, not {}",
                self.outputs().len(),
                outputs.len()
            );
            return Err(Error::new(ErrorKind::Argument, message));
        }
        self.columns(inputs, outputs)
    }

    /// `outputs` is for the last results.
    fn columns(&self, inputs: &[Column<'_>], outputs: &mut [ColumnMut<'_>]) -> Result<(), Error> {
        let rows = self.count_rows(inputs, outputs)?;
        self.row_by_row(inputs, outputs, 0..rows)
    }

    /// The number of rows, if the columns fit the formula and each other.
    fn count_rows(&self, inputs: &[Column<'_>], outputs: &[ColumnMut<'_>]) -> Result<usize, Error> {
        self.check_input_count(inputs.len())?;
        let rows = outputs[0].rows();
        let refuse = |message: String| Err(Error::new(ErrorKind::Argument, message));
        for (input, column) in self.inputs().iter().zip(inputs) {
            if let Some(length) = column.rows().filter(|&length| length != rows) {
                return refuse(format!(
                    "the column {} has {length} rows, and the output has {rows}",
                    quote(input.name())
                ));
            }
        }
        let results = &self.outputs()[self.outputs().len() - outputs.len()..];
        for (number, (output, column)) in (1..).zip(results.iter().zip(outputs)) {
            if column.rows() != rows {
                return refuse(format!(
                    "output {number} has {} rows, and the first has {rows}",
                    column.rows()
                ));
            }
            if ![output.ty, math::Type::Float].contains(&column.ty()) {
                return refuse(format!(
                    "result {number} has type {}, and its column {}",
                    output.ty,
                    column.ty()
                ));
            }
        }
        Ok(rows)
    }

    fn row_by_row(
        &self,
        inputs: &[Column<'_>],
        outputs: &mut [ColumnMut<'_>],
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let skipped = self.outputs().len() - outputs.len();
        with_scratch(inputs.len() + self.outputs().len(), |cells| {
            let (cells, results) = cells.split_at_mut(inputs.len());
            for row in rows {
                for ((cell, input), column) in cells.iter_mut().zip(self.inputs()).zip(inputs) {
                    *cell = input.accept(column.get(row))?;
                }
                self.shared.engine.run(cells, results);
                let typed = self.outputs()[skipped..].iter().zip(&results[skipped..]);
                for (column, (output, &cell)) in outputs.iter_mut().zip(typed) {
                    column.set(row, output.ty, cell);
                }
            }
            Ok(())
        })
    }
}

impl Column<'_> {
    fn rows(&self) -> Option<usize> {
        match self {
            Self::Float(values) => Some(values.len()),
            Self::Bool(values) => Some(values.len()),
            Self::Scalar(_) => None,
        }
    }

    #[inline]
    fn get(&self, row: usize) -> Scalar {
        match self {
            Self::Float(values) => Scalar::float(values[row]),
            Self::Bool(values) => Scalar::bool(values[row]),
            Self::Scalar(value) => value.scalar(),
        }
    }
}

impl ColumnMut<'_> {
    fn rows(&self) -> usize {
        match self {
            Self::Float(values) => values.len(),
            Self::Bool(values) => values.len(),
        }
    }

    fn ty(&self) -> math::Type {
        match self {
            Self::Float(_) => math::Type::Float,
            Self::Bool(_) => math::Type::Bool,
        }
    }

    #[inline]
    fn set(&mut self, row: usize, ty: math::Type, cell: Cell) {
        match self {
            Self::Float(values) => values[row] = Scalar { ty, cell }.to_float(),
            Self::Bool(values) => values[row] = cell.bool(),
        }
    }
}
