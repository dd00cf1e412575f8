//! Inputs that are borrowed, so that an array is read where it lies.

use exprc_math::{self as math, ArrayBuf, ArrayRef, Axis, Cell, Scalar};

use crate::{Error, Input, Value};

/// A slice as the value of an array input. It is read in place, so a call costs nothing for its size.
///
/// It has one dimension, unless [`Array::shaped`] gives it more. Its cells must have the input's
/// own type, since to convert them would be to copy them.
#[derive(Clone, Copy, Debug)]
pub struct Array<'a> {
    pub(crate) cells: ArrayRef<'a>,
    pub(crate) ty: math::Type,
    lengths: Lengths<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Lengths<'a> {
    One(usize),
    Many(&'a [usize]),
}

/// The value of one input, for [`Formula::eval_with`](crate::Formula::eval_with).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Argument<'a> {
    /// A float.
    Float(f64),
    /// An int.
    Int(i64),
    /// A bool.
    Bool(bool),
    /// An array.
    Array(Array<'a>),
}

/// A [`Value::Array`] as one block of cells.
pub(crate) struct OwnedArray {
    cells: ArrayBuf,
    lengths: Vec<usize>,
}

impl<'a> Array<'a> {
    /// The same cells, in row-major order, with these lengths for their dimensions. An evaluation
    /// fails unless their product is the number of cells.
    ///
    /// ```
    /// let f = exprc::compile("m[1][0]", &["m"])?;
    /// let m = exprc::Array::from(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).shaped(&[2, 3]);
    /// assert_eq!(f.eval_with(&[m.into()])?, 4.0);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    #[must_use]
    pub fn shaped(self, lengths: &'a [usize]) -> Self {
        Self { lengths: Lengths::Many(lengths), ..self }
    }

    pub(crate) fn new(ty: math::Type, cells: ArrayRef<'a>) -> Self {
        Self { cells, ty, lengths: Lengths::One(cells.bytes().len() / ty.width() as usize) }
    }

    pub(crate) fn lengths(&self) -> &[usize] {
        match &self.lengths {
            Lengths::One(length) => std::slice::from_ref(length),
            Lengths::Many(lengths) => lengths,
        }
    }
}

macro_rules! conversions {
    ($($cell:ty => $variant:ident),*) => {$(
        impl<'a> From<&'a [$cell]> for Array<'a> {
            fn from(cells: &'a [$cell]) -> Self {
                Self::new(math::Type::$variant, cells.into())
            }
        }

        impl<'a> From<&'a Vec<$cell>> for Array<'a> {
            fn from(cells: &'a Vec<$cell>) -> Self {
                cells[..].into()
            }
        }

        impl<'a, const N: usize> From<&'a [$cell; N]> for Array<'a> {
            fn from(cells: &'a [$cell; N]) -> Self {
                cells[..].into()
            }
        }

        impl From<$cell> for Argument<'_> {
            fn from(value: $cell) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}

conversions!(f64 => Float, i64 => Int, bool => Bool);

impl<'a, T: Into<Array<'a>>> From<T> for Argument<'a> {
    fn from(array: T) -> Self {
        Self::Array(array.into())
    }
}

impl Argument<'_> {
    pub(crate) fn of_scalar(Scalar { ty, cell }: Scalar) -> Self {
        match ty {
            math::Type::Float => Self::Float(cell.float()),
            math::Type::Int => Self::Int(cell.int()),
            math::Type::Bool => Self::Bool(cell.bool()),
        }
    }
}

impl OwnedArray {
    /// The cells of `value`, each converted as for a scalar input. `axes` are those of `input`.
    pub fn new(input: &Input, axes: &[Axis], value: &Value) -> Result<Self, Error> {
        let mut lengths = Vec::new();
        let mut level = vec![value];
        for axis in axes {
            // Inside an empty array, nothing shows the lengths.
            let length = match (level.first(), *axis) {
                (Some(Value::Array(first)), _) => first.len(),
                (Some(_), _) => break,
                (None, Axis::Fixed(length)) => length as usize,
                (None, Axis::Open { .. }) => 0,
            };
            let mut next = Vec::new();
            for row in level {
                match row {
                    Value::Array(row) if row.len() == length => next.extend(row),
                    _ => return Err(input.refuse("an array whose rows differ in size")),
                }
            }
            lengths.push(length);
            level = next;
        }
        let convert = |value: &Value| match value.scalar() {
            Some(scalar) => input.accept(scalar),
            None => Err(input.refuse("an array of more dimensions")),
        };
        let cells: Vec<Cell> = level.into_iter().map(convert).collect::<Result<_, _>>()?;
        Ok(Self { cells: ArrayBuf::new(input.ty, cells), lengths })
    }

    pub fn view(&self) -> Array<'_> {
        Array::new(self.cells.ty(), self.cells.view()).shaped(&self.lengths)
    }
}
