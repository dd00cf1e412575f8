//! The hyperbolic functions, and `expm1`.

use std::f64::consts::LOG2_E;

use super::constants::exp::{NATURAL, STEP};
use super::constants::hyperbolic::{COTH, EXPM1, HALF_LN_2, HALF_LN_2_TAIL, SINH};
use super::exp::{ROUNDER, nearest_power, reduce};
use crate::lanes::{Float, Lanes};

/// Adding it rounds to a whole number, and leaves that as a biased exponent in the lowest bits.
const EXPONENT_ROUNDER: f64 = ROUNDER + 1023.0;

/// `exp(x) - 1`.
#[inline(always)]
pub fn expm1<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    // From -40 down the result rounds to -1. NaN passes.
    let x = Float::from(-40.0).greater(x);
    let (power, steps) = nearest_power(x);
    let scale = power.scale;

    // exp(x) is scale * (1 + head + small). The subtraction can cancel five bits, so the exact
    // `head` is kept apart.
    let head = steps.fma(-STEP[0], x);
    let tail = steps.fma(-STEP[1], power.tail);
    let r = head + tail;
    let small = (r * r).fma(r.polynomial(EXPM1), tail);

    let rough = scale.fma(head, scale) - 1.0;
    let lost = scale.fma(head, scale - (rough + 1.0));
    let mut result = rough + scale.fma(small, lost);

    // Past 2^53 adding 1 back is not exact, and at the very end `scale` overflows too soon.
    let large = x.gt(36.0);
    if large.any() {
        let half = halve(scale, 1);
        let finite = (half + half.fma(head + small, -0.5)) * 2.0;
        result = large.select(x.gt(710.0).select(f64::INFINITY, finite), result);
    }
    Some(result | x.sign_bit())
}

/// The hyperbolic sine. Below 1, where the two exponentials cancel, it is a polynomial.
#[inline(always)]
pub fn sinh<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    let size = x.abs();
    let (quarter, lost) = quarter_exp(size);
    let far = quarter.fma(2.0, lost.fma(2.0, Float::from(-0.125) / quarter));
    let square = size * size;
    let near = (size * square).fma(square.polynomial(SINH), size);
    Some(size.lt(1.0).select(near, far) | x.sign_bit())
}

/// The hyperbolic cosine.
#[inline(always)]
pub fn cosh<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    let (quarter, lost) = quarter_exp(x.abs());
    // The true weight of `lost` is 2 - 2 exp(-2|x|). One between its extremes is near enough.
    Some(quarter.fma(2.0, lost.fma(1.2, Float::from(0.125) / quarter)))
}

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

/// `exp(size) / 4`, and what rounding took from it. It stays finite, and stops growing soon after
/// twice it overflows.
#[inline(always)]
fn quarter_exp<L: Lanes>(size: Float<L>) -> (Float<L>, Float<L>) {
    let (power, rest) = reduce(Float::from(711.0).lesser(size));
    let growth = rest.fma(rest.polynomial(NATURAL), power.tail);
    let scale = halve(power.scale, 2);
    let quarter = scale.fma(growth, scale);
    (quarter, scale.fma(growth, scale - quarter))
}

/// Lowers the exponent as an integer, which brings back one that has wrapped.
#[inline(always)]
fn halve<L: Lanes>(scale: Float<L>, times: u64) -> Float<L> {
    scale.int_sub(Float::from_bits(times << 52))
}

#[cfg(test)]
mod tests {
    use crate::elementary::scalar::{cosh, expm1, sinh, tanh};

    const INF: f64 = f64::INFINITY;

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
        assert_odd(tanh, &[(18.7, 1f64.next_down()), (19.1, 1.0), (INF, 1.0)]);
    }

    #[test]
    fn expm1_keeps_tiny_arguments_and_has_both_limits() {
        assert_odd(expm1, &[(0.0, 0.0), (5e-324, 5e-324), (1e-20, 1e-20)]);
        for (x, expected) in [(-INF, -1.0), (-38.0, -1.0), (709.79, INF), (1e300, INF), (INF, INF)]
        {
            assert_eq!(expm1(x), expected, "{x}");
        }
        assert!(expm1(709.78).is_finite());
    }

    #[test]
    fn cosh_is_never_below_one() {
        for n in 0..10_000 {
            let x = 1e-17 * 1.0025f64.powi(n);
            assert!(cosh(x) >= 1.0, "{x}");
        }
    }

    #[test]
    fn sinh_and_cosh_overflow_later_than_exp() {
        assert_odd(sinh, &[(0.0, 0.0), (5e-324, 5e-324), (1e-9, 1e-9), (710.476, INF), (INF, INF)]);
        for (x, expected) in [(0.0, 1.0), (1e-9, 1.0), (710.476, INF), (1e300, INF), (INF, INF)] {
            assert_eq!((cosh(x), cosh(-x)), (expected, expected), "{x}");
        }
        assert!(sinh(710.475).is_finite() && cosh(710.475).is_finite() && cosh(f64::NAN).is_nan());
    }
}
