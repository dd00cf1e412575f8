//! The columns that callers pass.

use exprc_columns::{Operand, Primitive, Slice, SliceMut};
use exprc_math::Type;

use crate::value::cells;
use crate::{Array, Error, ErrorKind, Input, Value};

/// The values of one input, for [`Formula::eval_all_columns`](crate::Formula::eval_all_columns).
///
/// [`Column::new`] and [`Column::strided`] take any machine type. Every column is read in place. An
/// input takes each element that its type can hold: 3.0 for an int, but not 2.5.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// A float for each row.
    Float(&'a [f64]),
    /// An int for each row.
    Int(&'a [i64]),
    /// A bool for each row.
    Bool(&'a [bool]),
    /// One value for every row. If that is an array, it is converted, and so copied.
    Scalar(Value),
    /// The value of an array input, which is the same for every row and is read in place.
    Array(Array<'a>),
    /// What the constructors give.
    #[doc(hidden)]
    Other(Slice<'a>),
}

/// Where one result goes, for [`Formula::eval_all_columns`](crate::Formula::eval_all_columns).
///
/// [`ColumnMut::new`] and [`ColumnMut::strided`] take any machine type, for any result. Floats take any value,
/// rounded once. Integers take whole numbers in their range, and bools take 0 and 1. Any other value
/// is an error at its row.
#[derive(Debug)]
#[non_exhaustive]
pub enum ColumnMut<'a> {
    /// For a result of any type: a bool is 0 or 1, and an int is widened.
    Float(&'a mut [f64]),
    /// For an int result.
    Int(&'a mut [i64]),
    /// For a bool result.
    Bool(&'a mut [bool]),
    /// What the constructors give.
    #[doc(hidden)]
    Other(SliceMut<'a>),
}

impl<'a> Column<'a> {
    /// A row for each of `values`.
    ///
    /// ```
    /// use exprc::{Column, ColumnMut};
    /// let f = exprc::compile("counts / 4", &["counts"])?;
    /// let mut out = [0_f32; 2];
    /// f.eval_all_columns(&[Column::new(&[1_u16, 10])], &mut [ColumnMut::new(&mut out)])?;
    /// assert_eq!(out, [0.25, 2.5]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    pub fn new<T: Primitive>(values: &'a [T]) -> Self {
        Self::Other(Slice::new(values))
    }

    /// So many rows, of which row `k` is `values[start + k * step]`. The step may be negative, or 0
    /// for one value in every row.
    ///
    /// ```
    /// use exprc::{Column, ColumnMut};
    /// let f = exprc::compile("hypot(x, y)", &["x", "y"])?;
    /// let points = [3.0, 4.0, 5.0, 12.0];
    /// let inputs = [Column::strided(&points, 0, 2, 2)?, Column::strided(&points, 1, 2, 2)?];
    /// let mut out = [0.0; 2];
    /// f.eval_all_columns(&inputs, &mut [ColumnMut::Float(&mut out)])?;
    /// assert_eq!(out, [5.0, 13.0]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a row would lie outside `values`.
    pub fn strided<T: Primitive>(
        values: &'a [T],
        start: usize,
        step: isize,
        rows: usize,
    ) -> Result<Self, Error> {
        let slice = Slice::strided(values, start, step, rows);
        slice.map(Self::Other).ok_or_else(|| outside(values.len(), start, step, rows))
    }

    /// Its elements, if it has one for each row.
    #[inline]
    fn slice(&self) -> Option<Slice<'a>> {
        match self {
            Self::Float(values) => Some(Slice::new(values)),
            Self::Int(values) => Some(Slice::new(values)),
            Self::Bool(values) => Some(Slice::new(values)),
            Self::Other(slice) => Some(*slice),
            Self::Scalar(_) | Self::Array(_) => None,
        }
    }

    #[inline]
    pub(super) fn rows(&self) -> Option<usize> {
        self.slice().map(|slice| slice.rows())
    }

    /// As the value of `input`, which is no array.
    #[inline]
    pub(super) fn operand(&self, input: &Input) -> Result<Operand<'a>, Error> {
        let operand = match self {
            Self::Scalar(value) => value.scalar().map(Operand::Scalar),
            _ => self.slice().map(Operand::Column),
        };
        operand.ok_or_else(|| input.refuse_array())
    }

    /// Whether `input` would round one of its ints to a float.
    pub(crate) fn is_rounded(&self, input: &Input) -> bool {
        match self {
            _ if input.ty != Type::Float => false,
            Self::Scalar(value) => cells(value)
                .filter_map(Value::scalar)
                .any(|cell| Operand::Scalar(cell).is_rounded_as_float()),
            _ => self.slice().is_some_and(|slice| Operand::Column(slice).is_rounded_as_float()),
        }
    }
}

impl<'a> ColumnMut<'a> {
    /// A row for each of `values`.
    pub fn new<T: Primitive>(values: &'a mut [T]) -> Self {
        Self::Other(SliceMut::new(values))
    }

    /// So many rows, of which row `k` is `values[start + k * step]`. The step may be negative. The
    /// elements in between are left alone.
    ///
    /// ```
    /// use exprc::{Column, ColumnMut};
    /// let f = exprc::compile("255 * level", &["level"])?;
    /// let mut pixels = [7_u8; 6];
    /// let green = ColumnMut::strided(&mut pixels, 1, 3, 2)?;
    /// f.eval_all_columns(&[Column::Float(&[0.0, 1.0])], &mut [green])?;
    /// assert_eq!(pixels, [7, 0, 7, 7, 255, 7]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a row would lie outside `values`, or two would be one element.
    pub fn strided<T: Primitive>(
        values: &'a mut [T],
        start: usize,
        step: isize,
        rows: usize,
    ) -> Result<Self, Error> {
        let length = values.len();
        SliceMut::strided(values, start, step, rows).map(Self::Other).ok_or_else(|| {
            if step == 0 && rows > 1 {
                let message = format!("with a step of 0, {rows} rows would go to one element");
                return Error::new(ErrorKind::Argument, message);
            }
            outside(length, start, step, rows)
        })
    }

    /// The one type of result that it is for, unless it takes any.
    #[inline]
    pub(super) fn result_type(&self) -> Option<Type> {
        match self {
            Self::Int(_) => Some(Type::Int),
            Self::Bool(_) => Some(Type::Bool),
            Self::Float(_) | Self::Other(_) => None,
        }
    }

    #[inline]
    pub(super) fn slice(&mut self) -> SliceMut<'_> {
        match self {
            Self::Float(values) => SliceMut::new(values),
            Self::Int(values) => SliceMut::new(values),
            Self::Bool(values) => SliceMut::new(values),
            Self::Other(slice) => slice.reborrow(),
        }
    }
}

fn outside(length: usize, start: usize, step: isize, rows: usize) -> Error {
    let message = format!(
        "{rows} rows from element {start}, in steps of {step}, do not lie within {length} elements"
    );
    Error::new(ErrorKind::Argument, message)
}
