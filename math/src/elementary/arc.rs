//! The inverse trigonometric functions.
//!
//! `asin` and `acos` use one polynomial up to 1/2, and `acos(x) = 2 asin(√((1 - x) / 2))` beyond.
//! `atan` and `atan2` turn the point back by a tabulated angle, which leaves a small tangent.

use std::f64::consts::{FRAC_PI_2, PI};

use super::constants::arc::{
    ANGLES, ASIN, ASIN_EVEN, ASIN_ODD, ATAN, LAST, OFFSET, PI_REST, PIVOTS, SCALE,
};
use crate::lanes::{Float, Lanes, Mask};

/// The inverse sine.
#[inline(always)]
pub fn asin<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    // Working on -|x| saves negating the root.
    let negative = x | -0.0;
    let Chord { far, square, root, z, series } = Chord::new(negative);
    let head = root - FRAC_PI_2;
    // One residual makes up for the rounding of both the root and the head.
    let used = head + FRAC_PI_2;
    let rest = (-used).fma(used, square).fma(rough_quotient(0.5, root), -FRAC_PI_2 * PI_REST);
    let tail = (far.select(root, negative) * z).fma(series, far.select(rest, -0.0));
    Some((far.select(head, negative) + tail) ^ (negative ^ x))
}

/// The inverse cosine.
#[inline(always)]
pub fn acos<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    let negative = x | -0.0;
    let Chord { far, square, root, z, series } = Chord::new(negative);
    // The result is `start - lead (1 + z series)`, where `start` is 0, π/2 or π.
    let flip = negative ^ x;
    let lead = far.select(root ^ flip, x);
    let start = far.select((flip ^ FRAC_PI_2) + FRAC_PI_2, FRAC_PI_2);
    let head = start - lead;
    let used = start - head;
    let rest = far.select(used.fma(used, -square) * rough_quotient(0.5, lead), used - lead);
    Some(head + (-(lead * z)).fma(series, start.fma(PI_REST, rest)))
}

/// The inverse tangent.
#[inline(always)]
pub fn atan<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    // The result has stopped changing long before the limit, which keeps the product finite.
    let size = Float::from(1e30).lesser(x.abs());
    let (pivot, angle) = nearest_pivot(x.abs());
    let t = (size - pivot) / size.fma(pivot, 1.0);
    Some((angle + atan_series(t, t)) | x.sign_bit())
}

/// The angle of the point `(x, y)`.
#[inline(always)]
pub fn atan2<L: Lanes>(y: Float<L>, x: Float<L>) -> Option<Float<L>> {
    let (mut rise, mut run) = (y.abs(), x.abs());
    let size = rise + run;
    let extreme = size.lt(TINY) | size.gt(HUGE);
    if extreme.any() {
        (rise, run) = rescale(rise, run);
    }
    let (pivot, angle) = nearest_pivot(rise / run);
    let (above, below) = ((-pivot).fma(run, rise), pivot.fma(rise, run));
    let t = above / below;
    // To the left of the axis this computes the angle less π, which has the right size.
    let start = x.int_lt(0.0).select(-PI, 0.0);
    let rest = (-t).fma(below, above).fma(rough_quotient(1.0, below), start * PI_REST);
    Some(((start + angle) + (t + atan_series(t, rest))).abs() | y.sign_bit())
}

/// Between these sizes, turning a point neither overflows nor loses bits that matter.
const TINY: f64 = 1e-270;
const HUGE: f64 = 1e300;

/// What `asin` and `acos` share.
struct Chord<L> {
    /// Whether `|x|` is over 1/2.
    far: Mask<L>,
    /// `2 - 2|x|`, which is exact if `far`.
    square: Float<L>,
    /// The chord of the angle `acos(|x|)`: the root of `square`.
    root: Float<L>,
    /// `square` if `far`, and otherwise `4x²`.
    z: Float<L>,
    /// `acos(|x|) = root (1 + z series)` if `far`, and otherwise `asin(x) = x (1 + z series)`.
    series: Float<L>,
}

impl<L: Lanes> Chord<L> {
    /// Takes `-|x|`.
    #[inline(always)]
    fn new(negative: Float<L>) -> Self {
        let twice = negative + negative;
        let square = twice + 2.0;
        let z = (twice * twice).lesser(square);
        let z2 = z * z;
        let series = z2.polynomial(ASIN_EVEN).fma(z, z2.polynomial(ASIN_ODD)).fma(z, ASIN);
        Self { far: negative.lt(-0.5), square, root: square.sqrt(), z, series }
    }
}

/// A tangent near this one, and its angle.
#[inline(always)]
fn nearest_pivot<L: Lanes>(tangent: Float<L>) -> (Float<L>, Float<L>) {
    let place = tangent.fma(SCALE, OFFSET).lesser(LAST).shift_right(50);
    (place.lookup(&PIVOTS), place.lookup(&ANGLES))
}

/// `atan(t) - t + addend`, for the tangent that a pivot leaves.
#[inline(always)]
fn atan_series<L: Lanes>(t: Float<L>, addend: Float<L>) -> Float<L> {
    let z = t * t;
    (t * z).fma(z.polynomial(ATAN), addend)
}

/// `power / x` within 6%, for a power of two: enough to scale a rounding error. It is finite at 0.
#[inline(always)]
fn rough_quotient<L: Lanes>(power: f64, x: Float<L>) -> Float<L> {
    // A float's bits are nearly its logarithm. Subtracting them errs by 0 to 12.5%, and starting
    // from just under 1 centres that.
    Float::from_bits(power.to_bits() + 0.9495f64.to_bits()).int_sub(x)
}

/// A point of moderate size with the same angle. Points that already are stay as they are.
#[inline(always)]
fn rescale<L: Lanes>(rise: Float<L>, run: Float<L>) -> (Float<L>, Float<L>) {
    const STEP: f64 = (1u128 << 127) as f64;
    let size = rise + run;
    let (tall, wide) = (rise.eq(f64::INFINITY), run.eq(f64::INFINITY));
    let factor = size.lt(TINY).select(STEP * STEP, size.gt(HUGE).select(1.0 / STEP, 1.0));
    let factor = (tall | wide).select(0.0, factor);
    (tall.select(1.0, rise * factor), (wide | size.eq(0.0)).select(1.0, run * factor))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

    use crate::elementary::scalar::{acos, asin, atan, atan2};

    const INF: f64 = f64::INFINITY;

    #[track_caller]
    fn assert_same(result: f64, expected: f64) {
        assert_eq!(result.to_bits(), expected.to_bits(), "{result} is not {expected}");
    }

    #[test]
    fn familiar_angles_are_rounded_correctly() {
        for sign in [1.0, -1.0] {
            for (x, angle) in [(0.0, 0.0), (5e-324, 5e-324), (1e-9, 1e-9), (1.0, FRAC_PI_2)] {
                assert_same(asin(sign * x), sign * angle);
            }
            for (x, angle) in [(0.0, 0.0), (5e-324, 5e-324), (1.0, FRAC_PI_4), (INF, FRAC_PI_2)] {
                assert_same(atan(sign * x), sign * angle);
            }
            assert_same(acos(sign * 0.0), FRAC_PI_2);
        }
        assert_same(acos(1.0), 0.0);
        assert_same(acos(-1.0), PI);
        assert_same(asin(0.5), std::f64::consts::FRAC_PI_6);
        assert_same(acos(0.5), std::f64::consts::FRAC_PI_3);
        assert_same(acos(-0.5), 2.0 * std::f64::consts::FRAC_PI_3);
    }

    #[test]
    fn axes_and_diagonals_are_exact_at_every_distance() {
        let ordinary = (1..2000).map(|n| f64::from(n) / 7.0);
        for r in ordinary.chain([5e-324, 1e-310, 1e-270, 1e300, f64::MAX, INF]) {
            for (y, x, angle) in [
                (0.0, r, 0.0),
                (r, r, FRAC_PI_4),
                (r, 0.0, FRAC_PI_2),
                (r, -0.0, FRAC_PI_2),
                (r, -r, 3.0 * FRAC_PI_4),
                (0.0, -r, PI),
                (0.0, 0.0, 0.0),
                (0.0, -0.0, PI),
            ] {
                assert_same(atan2(y, x), angle);
                assert_same(atan2(-y, x), -angle);
            }
        }
    }

    #[test]
    fn arguments_outside_the_domain_give_nan() {
        for x in [1f64.next_up(), 2.0, f64::MAX, INF, f64::NAN] {
            assert!([asin(x), asin(-x), acos(x), acos(-x)].iter().all(|y| y.is_nan()), "{x}");
        }
        assert!(atan(f64::NAN).is_nan());
        for other in [0.0, 1.0, INF, f64::NAN] {
            assert!(atan2(f64::NAN, other).is_nan() && atan2(other, f64::NAN).is_nan());
        }
    }
}
