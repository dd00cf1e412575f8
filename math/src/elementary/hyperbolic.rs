//! The hyperbolic functions.

use std::f64::consts::LOG2_E;

use super::constants::hyperbolic::{COTH, HALF_LN_2, HALF_LN_2_TAIL};
use crate::lanes::{Float, Lanes};

/// Adding it rounds to a whole number, and leaves that as a biased exponent in the lowest bits.
const EXPONENT_ROUNDER: f64 = ((3u64 << 51) + 1023) as f64;

/// The hyperbolic tangent, with one division and no table.
///
/// Write |x| = k ln(2)/2 + r. The first part has the tangent a/b = (1 - 2^-k)/(1 + 2^-k), and the
/// second r/(1 + w), where w is a short polynomial. By the addition formula,
///
/// ```text
/// tanh |x| = (a (1 + w) + b r) / (b (1 + w) + a r)
/// ```
///
/// That quotient would carry three roundings, so only its distance from a guess is computed.
#[inline(always)]
pub fn tanh<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    // From 20 on the result rounds to 1. NaN passes.
    let size = Float::from(20.0).lesser(x.abs());
    let exponent = size.fma(-2.0 * LOG2_E, EXPONENT_ROUNDER);
    let minus_k = exponent - EXPONENT_ROUNDER;
    let r = minus_k.fma(HALF_LN_2, size);
    let square = r * r;
    let w = square * square.polynomial(COTH);

    // Taking `a` from `b` keeps their difference right where `b` has rounded to 1.
    let power = exponent.shift_left(52);
    let b = power + 1.0;
    let a = power.fma(-2.0, b);

    // A parabola is within 6%. It is cut short so that the next two lines are exact.
    let capped = size.lesser(2.0);
    let guess = (capped * capped.fma(-0.25, 1.0)) & Float::from_bits(u64::MAX << 32);
    let a_rest = (-guess).fma(b, a);
    let b_rest = (-guess).fma(a, b);

    let leading = (minus_k * HALF_LN_2_TAIL).fma(b_rest, r.fma(b_rest, a_rest));
    let distance = w.fma(a_rest, leading) / w.fma(b, r.fma(a, b));
    Some((guess + distance) | x.sign_bit())
}

#[cfg(test)]
mod tests {
    use crate::elementary::scalar::tanh;

    fn assert_odd(function: fn(f64) -> f64, cases: &[(f64, f64)]) {
        for &(x, expected) in cases {
            assert_eq!(function(x).to_bits(), expected.to_bits(), "{x}");
            assert_eq!(function(-x).to_bits(), (-expected).to_bits(), "{x}");
        }
        assert!(function(f64::NAN).is_nan());
    }

    #[test]
    fn tanh_goes_from_its_argument_to_one() {
        assert_odd(tanh, &[(0.0, 0.0), (5e-324, 5e-324), (1e-300, 1e-300), (1e-9, 1e-9)]);
        assert_odd(tanh, &[(18.7, 1f64.next_down()), (19.1, 1.0), (f64::INFINITY, 1.0)]);
    }
}
