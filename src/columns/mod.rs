//! Evaluation over columns.

mod bridge;
mod column;
mod explanation;
pub mod internal;

use exprc_columns::{Evaluator, Operand, Short, Slice, SliceMut, Stop};
use exprc_math::Type;
use exprc_source::quote;

pub use column::{Column, ColumnMut};
pub use explanation::Explanation;
#[doc(inline)]
pub use exprc_columns::Primitive;

use self::bridge::Arrays;
use crate::argument::OwnedArray;
use crate::signature::Passed;
use crate::{Diagnostic, Error, ErrorKind, Formula, Input, Output, Value};

impl Formula {
    /// Writes the last result of each row to `out`, as [`Formula::eval`] would give it. For an input
    /// that is an array of floats with one dimension, the slice is that array, of any length.
    ///
    /// ```
    /// let f = exprc::compile("a * b", &["a", "b"])?;
    /// let mut out = [0.0; 2];
    /// f.eval_columns(&[&[1.0, 2.0], &[10.0, 20.0]], &mut out)?;
    /// assert_eq!(out, [10.0, 40.0]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one column for each input, as long as `out`. If a row fails, [`Error::row`]
    /// tells which. The rows before it are written, and later ones may be.
    pub fn eval_columns(&self, inputs: &[&[f64]], out: &mut [f64]) -> Result<(), Error> {
        let outputs = &mut [SliceMut::new(out)];
        if self.count_rows(inputs.iter().map(|column| Some(column.len())), outputs)? == 0 {
            return Ok(());
        }
        let mut operands = Short::new();
        let mut arrays = Arrays::default();
        for (&values, input) in inputs.iter().zip(self.inputs()) {
            if input.is_array() {
                arrays.push(self, input, values.into())?;
            } else {
                operands.push(Operand::Column(Slice::new(values)));
            }
        }
        let outcome = bridge::evaluator(self, &arrays).run(&operands, outputs);
        outcome.map_err(|stop| bridge::error(self, stop))
    }

    /// Writes every result of each row, in one pass. Inputs may be columns, scalars or arrays.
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
    /// that fit. If a row fails,
    /// or one of its values does not fit where it goes, as [`Formula::eval_columns`].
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
        let mut targets = Short::new();
        for (number, (column, output)) in (1..).zip(outputs.iter_mut().zip(self.outputs())) {
            if let Some(ty) = column.result_type().filter(|&ty| ty != output.cell) {
                let message =
                    format!("result {number} has type {}, and its column {ty}", output.ty());
                return Err(Error::new(ErrorKind::Argument, message));
            }
            targets.push(column.slice());
        }
        if self.count_rows(inputs.iter().map(Column::rows), &targets)? == 0 {
            return Ok(());
        }
        self.with_operands(inputs, |evaluator, operands| evaluator.run(operands, &mut targets))
    }

    /// Tells how [`Formula::eval_all_columns`] would evaluate these inputs: on vectors, or row by
    /// row and why. It compiles the kernel that an evaluation would, and evaluates no row.
    ///
    /// The answer depends on each column's type and step, on the scalars and on the arrays' sizes. It
    /// does not depend on the columns' values or lengths, so they may be empty. A kernel still leaves
    /// to scalar code a column that is shorter than one turn of its loop, which is at most 32 rows,
    /// and a turn with an error or a rare argument, such as a huge angle.
    ///
    /// ```
    /// use exprc::Column;
    /// let f = exprc::compile("int n; while n % 2 == 0 and n > 0 { n = n // 2 }; n", &["n"])?;
    /// assert!(f.explain(&[Column::Int(&[])])?.is_vectorized());
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one column for each input and each scalar fits its input, or if a result is
    /// missing or an array.
    pub fn explain(&self, inputs: &[Column<'_>]) -> Result<Explanation, Error> {
        self.shared.signature.check_input_count(inputs.len())?;
        self.shared.signature.last_scalars(self.outputs().len())?;
        let no_rows = |output: &Output| match output.cell {
            Type::Float => SliceMut::new::<f64>(&mut []),
            Type::Int => SliceMut::new::<i64>(&mut []),
            Type::Bool => SliceMut::new::<bool>(&mut []),
        };
        let outputs: Short<_> = self.outputs().iter().map(no_rows).collect();
        let kernel = self
            .with_operands(inputs, |evaluator, operands| evaluator.explain(operands, &outputs))?;
        Ok(Explanation::new(self, kernel))
    }

    /// The warnings that these inputs deserve, beyond those of the [source](Formula::warnings): one
    /// for each float input that is given an int which no float holds, or a single int past 2⁵³ that
    /// meets an int in an operation, and one for each array that is out of order for `interp`. It
    /// reads all such inputs, and evaluates nothing.
    ///
    /// ```
    /// use exprc::Column;
    /// let times = [Column::Int(&[1_700_000_000_000_000_001]), Column::Scalar(0_i64.into())];
    /// let f = exprc::compile("t - t0", &["t", "t0"])?;
    /// assert_eq!(f.warnings_for(&times)?[0].message(), "an int given for `t` is rounded to a float");
    /// let exact = exprc::compile("int t, t0; t - t0", &["t", "t0"])?;
    /// assert!(exact.warnings_for(&times)?.is_empty());
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one column for each input.
    pub fn warnings_for(&self, inputs: &[Column<'_>]) -> Result<Vec<Diagnostic>, Error> {
        self.shared.signature.check_input_count(inputs.len())?;
        Ok(crate::doubts::doubts(
            &self.shared.source,
            self.inputs(),
            inputs.iter().cloned().enumerate(),
        ))
    }

    /// Calls `work` with an evaluator that has the array inputs, and an operand for each other input.
    #[inline]
    fn with_operands<R>(
        &self,
        inputs: &[Column<'_>],
        work: impl FnOnce(&Evaluator<'_>, &[Operand<'_>]) -> Result<R, Stop>,
    ) -> Result<R, Error> {
        let mut operands = Short::new();
        for (column, input) in inputs.iter().zip(self.inputs()) {
            if !input.is_array() {
                operands.push(column.operand(input)?);
            }
        }
        let converted;
        let mut arrays = Arrays::default();
        if operands.len() < inputs.len() {
            converted = self.convert_arrays(inputs)?;
            self.bind_arrays(inputs, &converted, &mut arrays)?;
        }
        work(&bridge::evaluator(self, &arrays), &operands).map_err(|stop| bridge::error(self, stop))
    }

    /// For each input, its cells if it is an array that is given as a [`Value`].
    fn convert_arrays(&self, inputs: &[Column<'_>]) -> Result<Vec<Option<OwnedArray>>, Error> {
        let convert = |(column, input): (&Column<'_>, &Input)| match (column, input.passed) {
            (Column::Scalar(value @ Value::Array(_)), Passed::Array(number)) => {
                OwnedArray::new(input, &self.shared.signature.arrays[number].axes, value).map(Some)
            }
            _ => Ok(None),
        };
        inputs.iter().zip(self.inputs()).map(convert).collect()
    }

    fn bind_arrays<'a>(
        &self,
        inputs: &[Column<'a>],
        converted: &'a [Option<OwnedArray>],
        arrays: &mut Arrays<'a>,
    ) -> Result<(), Error> {
        for ((column, input), converted) in inputs.iter().zip(self.inputs()).zip(converted) {
            let array = match (column, converted) {
                _ if !input.is_array() => continue,
                (_, Some(converted)) => converted.view(),
                (&Column::Array(array), _) => array,
                (Column::Scalar(value), _) => {
                    return Err(input.refuse_single(&self.shared.source, value));
                }
                _ => return Err(input.refuse("a value for each row: pass a `Column::Array`")),
            };
            arrays.push(self, input, array)?;
        }
        Ok(())
    }

    /// The number of rows, if the columns fit the formula and each other. `inputs` has the length
    /// of each input that is no scalar.
    fn count_rows(
        &self,
        inputs: impl ExactSizeIterator<Item = Option<usize>>,
        outputs: &[SliceMut<'_>],
    ) -> Result<usize, Error> {
        self.shared.signature.check_input_count(inputs.len())?;
        self.shared.signature.last_scalars(outputs.len())?;
        let rows = outputs[0].as_slice().rows();
        let refuse = |message: String| Err(Error::new(ErrorKind::Argument, message));
        for (input, length) in self.inputs().iter().zip(inputs) {
            if let Some(length) = length.filter(|&length| length != rows && !input.is_array()) {
                return refuse(format!(
                    "the column {} has {length} rows, and the output has {rows}",
                    quote(input.name())
                ));
            }
        }
        for (number, output) in (1..).zip(outputs) {
            let length = output.as_slice().rows();
            if length != rows {
                return refuse(format!(
                    "output {number} has {length} rows, and the first has {rows}"
                ));
            }
        }
        Ok(rows)
    }
}
