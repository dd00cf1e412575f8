//! What the Python package needs to evaluate a formula over strided arrays.

use std::collections::BTreeSet;
use std::fmt::Display;

pub use exprc_columns::*;
use exprc_math::ArrayRef;
pub use exprc_math::{Scalar, Type};

pub use super::bridge::{Arrays, error, evaluator};
pub use crate::doubts::is_large;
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

/// The warnings for the inputs that were given an int which no float holds, and for those that were
/// given a single [large](is_large) one.
pub fn rounding_warnings(
    formula: &Formula,
    rounded: &BTreeSet<usize>,
    large: &BTreeSet<usize>,
) -> Vec<Diagnostic> {
    crate::doubts::rounding_warnings(&formula.shared.source, formula.inputs(), rounded, large)
}

/// The error for a single value that is given for an array input.
pub fn refuse_single(formula: &Formula, input: usize, value: impl Display) -> Error {
    formula.inputs()[input].refuse_single(&formula.shared.source, value)
}

/// The help for a value that does not fit, if the caller may not have meant it as that input.
pub fn help_if_unmeant(input: &Input) -> Option<String> {
    input.help_if_unmeant()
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
