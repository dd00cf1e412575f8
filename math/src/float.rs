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

/// The logarithm to any base, exact when `x` is a whole power of the base.
pub fn log_base(x: f64, base: f64) -> f64 {
    if base == 2.0 {
        return scalar::log2(x);
    }
    if base == 10.0 {
        return scalar::log10(x);
    }
    let quotient = scalar::log(x) / scalar::log(base);
    let whole = quotient.round();
    let near = (quotient - whole).abs() <= 2.0 * f64::EPSILON * whole.abs();
    if near && scalar::pow(base, whole) == x { whole } else { quotient }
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

    #[test]
    fn whole_powers_have_whole_logarithms() {
        for base in 2..40u64 {
            for n in (1..).take_while(|&n| base.pow(n) < 1 << 53) {
                assert_eq!(log_base(base.pow(n) as f64, base as f64), f64::from(n));
            }
        }
    }
}
