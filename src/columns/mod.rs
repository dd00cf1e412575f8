//! Evaluation over columns.

mod bridge;
mod column;
mod explanation;
pub mod internal;

use exprc_columns::{Operand, Short, Slice, SliceMut};
use exprc_math::Type;
use exprc_source::quote;

pub use column::{Column, ColumnMut};
pub use explanation::Explanation;
#[doc(inline)]
pub use exprc_columns::Primitive;

use crate::{Diagnostic, Error, ErrorKind, Formula, Output};

impl Formula {
    /// Writes the last result of each row to `out`, as [`Formula::eval`] would give it.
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
        for column in inputs {
            operands.push(Operand::Column(Slice::new(column)));
        }
        self.run_slices(&operands, outputs)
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
        let mut operands = Short::new();
        self.to_operands(inputs, &mut operands)?;
        self.run_slices(&operands, &mut targets)
    }

    /// Tells how [`Formula::eval_all_columns`] would evaluate these inputs: on vectors, or row by
    /// row and why. It compiles the kernel that an evaluation would, and evaluates no row.
    ///
    /// The answer depends on each column's type and on the scalars. It does not depend on the
    /// columns' values or lengths, so they may be empty. A kernel still leaves to scalar code a
    /// column that is shorter than one turn of its loop, which is at most 32 rows, and a turn with a
    /// rare argument, such as a huge angle.
    ///
    /// ```
    /// use exprc::Column;
    /// let f = exprc::compile("int n; x * (n + 1)", &["x", "n"])?;
    /// let once = f.explain(&[Column::Float(&[]), Column::Scalar(2_i64.into())])?;
    /// assert!(once.is_vectorized());
    /// let each_row = f.explain(&[Column::Float(&[]), Column::Int(&[])])?;
    /// assert_eq!(each_row.reason().and_then(|reason| reason.column()), Some(13));
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one column for each input and each scalar fits its input, or if a result is
    /// missing or an array.
    pub fn explain(&self, inputs: &[Column<'_>]) -> Result<Explanation, Error> {
        self.shared.signature.check_input_count(inputs.len())?;
        self.shared.signature.last_scalars(self.outputs().len())?;
        let mut operands = Short::new();
        self.to_operands(inputs, &mut operands)?;
        let no_rows = |output: &Output| match output.cell {
            Type::Float => SliceMut::new::<f64>(&mut []),
            Type::Int => SliceMut::new::<i64>(&mut []),
            Type::Bool => SliceMut::new::<bool>(&mut []),
        };
        let outputs: Short<_> = self.outputs().iter().map(no_rows).collect();
        match bridge::evaluator(self).explain(&operands, &outputs) {
            Ok(kernel) => Ok(Explanation::new(self, kernel)),
            Err(stop) => Err(bridge::error(self, stop)),
        }
    }

    /// The warnings that these inputs deserve, beyond those of the [source](Formula::warnings): one
    /// for each float input that is given an int which no float holds. It reads every column of
    /// 64-bit integers that goes to a float, and evaluates nothing.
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
        let mut warnings = Vec::new();
        for (place, (column, input)) in inputs.iter().zip(self.inputs()).enumerate() {
            if input.ty == Type::Float && column.operand(input)?.is_rounded_as_float() {
                warnings.extend(bridge::rounding_warning(self, place));
            }
        }
        Ok(warnings)
    }

    /// Appends to a list of the caller's, which is too large to return cheaply.
    #[inline]
    fn to_operands<'a>(
        &self,
        inputs: &[Column<'a>],
        operands: &mut Short<Operand<'a>>,
    ) -> Result<(), Error> {
        for (column, input) in inputs.iter().zip(self.inputs()) {
            operands.push(column.operand(input)?);
        }
        Ok(())
    }

    /// `outputs` is for the last results.
    fn run_slices(
        &self,
        inputs: &[Operand<'_>],
        outputs: &mut [SliceMut<'_>],
    ) -> Result<(), Error> {
        bridge::evaluator(self).run(inputs, outputs).map_err(|stop| bridge::error(self, stop))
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
            if let Some(length) = length.filter(|&length| length != rows) {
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
