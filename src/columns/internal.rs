//! What the Python package needs to evaluate a formula over strided arrays.

pub use exprc_columns::*;
pub use exprc_math::Scalar;

pub use super::bridge::{error, evaluator, rounding_warning};
use crate::{Error, Explanation, Formula, Value};

/// An error unless the formula has results, and each is a single value.
pub fn check_results(formula: &Formula) -> Result<(), Error> {
    formula.shared.signature.last_scalars(formula.outputs().len())?;
    Ok(())
}

/// What [`Evaluator::explain`] found, in words.
pub fn explanation(formula: &Formula, kernel: Result<u32, NoKernel>) -> Explanation {
    Explanation::new(formula, kernel)
}

/// The value, unless it is an array.
#[inline]
pub fn scalar(value: &Value) -> Option<Scalar> {
    value.scalar()
}
