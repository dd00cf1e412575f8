//! What the Python package needs to evaluate a formula over strided arrays.

pub use exprc_columns::*;
use exprc_math::ArrayRef;
pub use exprc_math::{Scalar, Type};

pub use super::bridge::{Arrays, error, evaluator};
use crate::{Array, Diagnostic, Error, Explanation, Formula, Input, Value};

/// An error unless the formula has results, and each is a single value.
pub fn check_results(formula: &Formula) -> Result<(), Error> {
    formula.shared.signature.last_scalars(formula.outputs().len())?;
    Ok(())
}

/// What [`Evaluator::explain`] found, in words.
pub fn explanation(formula: &Formula, kernel: Result<u32, NoKernel>) -> Explanation {
    Explanation::new(formula, kernel)
}

/// The warning for an int that was rounded on its way to that input, unless it is never read.
pub fn rounding_warning(formula: &Formula, input: usize) -> Option<Diagnostic> {
    formula.inputs()[input].rounding_warning(&formula.shared.source)
}

/// The warning for an array that `interp` needs in order, if about `most` of its cells show that it
/// is not.
pub fn order_warning(
    formula: &Formula,
    input: usize,
    array: Array<'_>,
    most: usize,
) -> Option<Diagnostic> {
    formula.inputs()[input].order_warning(&formula.shared.source, array, most)
}

/// The type of the input, or of its cells.
#[inline]
pub fn cell_type(input: &Input) -> Type {
    input.ty
}

/// Whether the input is an array.
#[inline]
pub fn is_array(input: &Input) -> bool {
    input.is_array()
}

/// The array whose cells of that type are these bytes.
pub fn array(ty: Type, bytes: &[u8]) -> Array<'_> {
    Array::new(ty, ArrayRef::new(bytes))
}

/// The value, unless it is an array.
#[inline]
pub fn scalar(value: &Value) -> Option<Scalar> {
    value.scalar()
}
