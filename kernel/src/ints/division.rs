//! Floored division of ints, which vector units do only on floats.

use exprc_math::lanes::{Float, Mask};

use super::{Bounds, Int, bits};

/// What an estimated quotient leaves over is a little more than the divisor. For these it is small.
pub(super) const SMALL_DIVISORS: Bounds = Bounds::up_to(Bounds::SMALL.most / 2);

pub(crate) struct Division<'a> {
    pub quotient: Int<'a>,
    pub remainder: Int<'a>,
}

impl<'a> Division<'a> {
    /// If `n` is a constant power of two.
    pub(super) fn by_shifting(m: Int<'a>, n: Int<'a>) -> Option<Self> {
        let exponent = n.exponent()?;
        let quotient = if m.bounds.least >= 0 {
            m.bits.shift_right(exponent)
        } else {
            // Only zeros can be shifted in, so 2^63 is added first, and its quotient taken off after.
            let bias = bits(i64::MIN);
            (m.bits ^ bias).shift_right(exponent).int_sub(bias.shift_right(exponent))
        };
        let low_bits = (1 << exponent) - 1;
        let Bounds { least, most } = m.bounds;
        Some(Self {
            quotient: Int::new(quotient.0, Bounds::new(least >> exponent, most >> exponent)),
            remainder: Int::new((m.bits & bits(low_bits)).0, Bounds::new(0, low_bits)),
        })
    }

    /// `n` is not 0. The one quotient that does not fit wraps.
    pub(super) fn new(m: Int<'a>, n: Int<'a>) -> Self {
        let is_small = n.bounds.is_within(SMALL_DIVISORS);
        if is_small && m.bounds.is_within(Bounds::SMALL) {
            return Self::of_small(m, n);
        }
        let first = Self::estimate(m, n);
        let second = if is_small {
            Self::of_small(Int { bounds: Bounds::SMALL, ..first.remainder }, n)
        } else {
            Self::estimate(first.remainder, n).corrected(n)
        };
        Self {
            quotient: first.quotient.wrapping_add(second.quotient),
            remainder: Int { bounds: n.bounds.union(Bounds::new(0, 0)), ..second.remainder },
        }
    }

    /// Divides as floats. A quotient that is not whole is at least `1/n` from being so, and for
    /// small ints no rounding moves it that far.
    fn of_small(m: Int<'a>, n: Int<'a>) -> Self {
        let dividend = m.to_float();
        let divisor = n.to_float();
        let quotient = if divisor.0.varies() {
            (dividend / divisor).floor()
        } else {
            // Multiplying is faster. Half of `1/n` more keeps a whole quotient from falling short.
            let reciprocal = Float::from(1.0) / divisor;
            dividend.fma(reciprocal, reciprocal.abs() * 0.5).floor()
        };
        let remainder = (-quotient).fma(divisor, dividend);
        Self {
            quotient: Int::of_small_float(quotient, m.bounds.mirrored()),
            remainder: Int::of_small_float(remainder, n.bounds.union(Bounds::new(0, 0))),
        }
    }

    /// A quotient with 49 bits right. It errs toward zero, so that nothing can overflow.
    fn estimate(m: Int<'a>, n: Int<'a>) -> Self {
        let short = m.to_float() / n.to_float() * (1.0 - 4.0 * f64::EPSILON);
        let quotient = Int::of_large_float(short.trunc());
        Self { quotient, remainder: m.wrapping_sub(quotient.wrapping_mul(n)) }
    }

    /// The floored division, from an estimate that is at most one short of the truncated one.
    fn corrected(self, n: Int<'a>) -> Self {
        let zero = Int::constant(0);
        // Unlike its size, this always fits.
        let minus_size = |value: Int<'a>| value.min(zero.wrapping_sub(value));
        let signs_differ = |rest: Int<'a>| (rest.bits ^ n.bits).int_lt(zero.bits).0;

        let is_short = minus_size(n).ge(minus_size(self.remainder));
        let sign = Mask(signs_differ(self.remainder)).select(bits(-1), bits(1));
        let missing = Int::new(sign.0, Bounds::up_to(1)).wrapping_mul(Int::of_mask(is_short));
        let rest = self.remainder.wrapping_sub(missing.wrapping_mul(n));

        let rounds_down = Int::of_mask(signs_differ(rest).and(rest.eq(zero).not()));
        Self {
            quotient: self.quotient.wrapping_add(missing).wrapping_sub(rounds_down),
            remainder: rest.wrapping_add(n.wrapping_mul(rounds_down)),
        }
    }
}
