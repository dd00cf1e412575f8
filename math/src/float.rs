//! Float operations whose definition differs from Rust's and C's.

use crate::elementary::{remainder, scalar};
use crate::lanes::Float;

/// The remainder of floored division, which has the sign of `y`.
pub fn modulo(x: f64, y: f64) -> f64 {
    remainder::modulo(Float(scalar::fmod(x, y)), Float(y)).0
}

/// The floor of the exact quotient.
pub fn floor_div(x: f64, y: f64) -> f64 {
    remainder::floor_div(Float(scalar::fmod(x, y)), Float(x), Float(y)).0
}

/// The inverse hyperbolic cosine, which is NaN below 1.
pub fn acosh(x: f64) -> f64 {
    // The `libm` crate returns numbers for some large negative arguments.
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn acosh_is_nan_below_one() {
        for x in [1f64.next_down(), 0.0, -1.0, -1543141.71732414, -3405084.966575973, f64::MIN] {
            assert!(acosh(x).is_nan(), "{x}");
        }
        assert_eq!(acosh(1.0).to_bits(), 0);
    }
}
