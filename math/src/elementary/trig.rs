//! Sine, cosine and tangent.
//!
//! An angle is a whole number of steps, whose functions are in a table, plus a small rest. The
//! addition formulas join the two.

use std::f64::consts::FRAC_2_PI;

use super::constants::trig::{COS, COSINES, HALF_PI, RISES, RUNS, SIN, SINES, TAN};
use super::constants::trig::{WINDOWS_0, WINDOWS_1, WINDOWS_2, WINDOWS_3, WINDOWS_4};
use super::exp::ROUNDER;
use crate::lanes::{Float, Lanes};

/// The sine.
#[inline(always)]
pub fn sin<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    let angle = Angle::reduce(x, 4.0);
    Some(angle.rotate(angle.steps.lookup(&SINES), angle.steps.lookup(&COSINES)))
}

/// The cosine. All but its last four operations are those of the sine.
#[inline(always)]
pub fn cos<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    let angle = Angle::reduce(x, 4.0);
    Some(angle.rotate(angle.steps.lookup(&COSINES), -angle.steps.lookup(&SINES)))
}

/// The tangent: `(rise + run * tan(rest)) / (run - rise * tan(rest))`.
#[inline(always)]
pub fn tan<L: Lanes>(x: Float<L>) -> Option<Float<L>> {
    let Angle { steps, rest, excess } = Angle::reduce(x, 8.0);
    let (rise, run) = (steps.lookup(&RISES), steps.lookup(&RUNS));
    let square = rest * rest;
    let tail = (rest * square).fma(square.polynomial(TAN), -excess);

    // Each high part is within a factor of two of the table's entry, so their difference is exact.
    let (above, below) = (run.fma(rest, rise), (-rise).fma(rest, run));
    let above_low = run.fma(tail, run.fma(rest, rise - above));
    let below_low = (-rise).fma(tail, (-rise).fma(rest, run - below));

    let inverse = Float::from(1.0) / (below + below_low);
    let guess = above * inverse;
    let overshoot = guess.fma(below_low, guess.fma(below, -above) - above_low);
    Some((-overshoot).fma(inverse, guess))
}

/// The most right angles that [`Angle::reduce`] subtracts directly. Beyond, `excess` is too large
/// a part of the angles nearest to a multiple of π/2.
const MAX_RIGHT_ANGLES: f64 = (1u64 << 41) as f64;

/// A whole number of steps, plus `rest - excess`.
#[derive(Clone, Copy)]
struct Angle<L> {
    /// Has the number in its lowest bits.
    steps: Float<L>,
    /// At most about half a step.
    rest: Float<L>,
    /// Far smaller than `rest`. Subtracting it, where adding would do, keeps the sign of -0.
    excess: Float<L>,
}

impl<L: Lanes> Angle<L> {
    /// Splits `x` into steps, of which a right angle has `division`, a power of two. Infinity
    /// gives NaN.
    #[inline(always)]
    fn reduce(x: Float<L>, division: f64) -> Self {
        // Counting in right angles, and not in steps, cannot overflow.
        let rounder = ROUNDER / division;
        let steps = x.fma(FRAC_2_PI, rounder);
        let right_angles = steps - rounder;

        // Both `first` and `taken` are exact.
        let first = right_angles.fma(-HALF_PI[0], x);
        let rest = first - right_angles * HALF_PI[1];
        let taken = first - rest;
        let excess = right_angles.fma(HALF_PI[2], right_angles.fma(HALF_PI[1], -taken));
        // Unlike `x`, this is NaN for infinity, so one comparison picks out the huge angles.
        let huge = taken.abs().gt(MAX_RIGHT_ANGLES * HALF_PI[1]);
        if !huge.any_rare() {
            return Self { steps, rest, excess };
        }
        let far = Self::reduce_huge(x, rounder);
        Self {
            steps: huge.select(far.steps, steps),
            rest: huge.select(far.rest, rest),
            excess: huge.select(far.excess, excess),
        }
    }

    /// Payne and Hanek's reduction, for a finite `x` of size 2 or more.
    #[inline(always)]
    fn reduce_huge(x: Float<L>, rounder: f64) -> Self {
        // `x` is `2^(64k) * small`. Since `small` is a multiple of 2^-51, the bits that window `k`
        // leaves out would only add whole turns.
        let (k, small) = (x.shift_right(58), x & Float::from_bits(!(15 << 58)));
        // The right angles, in multiples of 2^-44, multiples of 2^-90 and a remainder. The first
        // two sums are exact, so they can cancel to 2^-62, as they do for the hardest angle.
        let mut sums = [Float::from(0.0); 3];
        for window in [&WINDOWS_0, &WINDOWS_1, &WINDOWS_2, &WINDOWS_3, &WINDOWS_4] {
            let factor = k.lookup(window);
            let product = small * factor;
            for term in [product, small.fma(factor, -product)] {
                let mut left = term - (term * 0.25).trunc() * 4.0;
                for (place, bits) in [(0, 44), (1, 90)] {
                    let grid = ROUNDER / (1u128 << bits) as f64;
                    let part = left + grid - grid;
                    (sums[place], left) = (sums[place] + part, left - part);
                }
                sums[2] = sums[2] + left;
            }
        }
        let steps = sums[0] + rounder;
        let coarse = sums[0] - (steps - rounder);
        let rough = coarse + sums[1];
        let lost = coarse - rough + sums[1] + sums[2];
        let high = rough + lost;
        let low = rough - high + lost;
        let rest = high * HALF_PI[0];
        let missing = low.fma(HALF_PI[0], high.fma(HALF_PI[1], high.fma(HALF_PI[0], -rest)));
        Self { steps, rest, excess: -missing }
    }

    /// `value * cos(rest) + slope * sin(rest)`, for entries of the tables.
    ///
    /// The tables are scaled so that every entry is almost exact and needs no low part. The
    /// polynomials undo the scale.
    #[inline(always)]
    fn rotate(self, value: Float<L>, slope: Float<L>) -> Float<L> {
        let square = self.rest * self.rest;
        let sin_tail = self.rest.fma(square.polynomial(SIN), -self.excess);
        let tail = value.fma(square.polynomial(COS), slope * sin_tail);
        value + slope.fma(self.rest, tail)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use crate::elementary::scalar;

    fn all(x: f64) -> [f64; 3] {
        [scalar::sin(x), scalar::cos(x), scalar::tan(x)]
    }

    #[test]
    fn zeros_and_tiny_angles_come_back_unchanged() {
        let tiny =
            (0..990).flat_map(|power| [1.0, 3.0, 589.0].map(|n| n * 0.5f64.powi(power) / 2e25));
        let subnormal = (0..54).flat_map(|bit| [1 << bit, (1 << bit) - 1]).map(f64::from_bits);
        for x in tiny.chain(subnormal).flat_map(|x| [x, -x]) {
            assert_eq!(all(x).map(f64::to_bits), [x, 1.0, x].map(f64::to_bits), "{x:e}");
        }
    }

    #[test]
    fn infinite_angles_give_nan() {
        for x in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert!(all(x).iter().all(|y| y.is_nan()));
        }
    }

    #[test]
    fn huge_angles_of_every_size_agree_with_libm() {
        for power in 40..1024 {
            for x in [1.0, -1.2345678901234567, 2f64.next_down()].map(|m| libm::scalbn(m, power)) {
                for (given, wanted) in all(x).iter().zip([libm::sin(x), libm::cos(x), libm::tan(x)])
                {
                    assert!(given.to_bits().abs_diff(wanted.to_bits()) <= 1, "{x:e}");
                }
            }
        }
    }

    #[test]
    fn familiar_angles_give_the_nearest_float() {
        assert_eq!(all(PI), [1.2246467991473532e-16, -1.0, -1.2246467991473532e-16]);
        assert_eq!(all(FRAC_PI_2), [1.0, 6.123233995736766e-17, 1.633123935319537e16]);
        assert_eq!(scalar::sin(PI / 6.0), 0.49999999999999994);
        assert_eq!(scalar::cos(PI / 3.0), 0.5000000000000001);
        assert_eq!(scalar::tan(PI / 4.0), 0.9999999999999999);
    }

    #[test]
    fn the_angles_nearest_to_right_angles_keep_every_bit() {
        // The values are MPFR's.
        let hardest = libm::scalbn(6381956970095103.0, 797);
        assert_eq!(all(hardest), [1.0, -4.687165924254628e-19, -2.133485385753704e18]);
        assert_eq!(all(45.553093477052), [1.0, -6.189806365883577e-19, -1.6155594228467482e18]);
        assert_eq!(all(563416747700.2246), [1.0, 1.5011223641895818e-17, 6.661682111037462e16]);
        assert_eq!(all(2253666990800.8984), [-6.004489456758327e-17, 1.0, -6.004489456758327e-17]);
    }
}
