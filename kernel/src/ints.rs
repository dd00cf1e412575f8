//! Checked arithmetic on lanes of ints.
//!
//! Where an operation might fail, the kernel stops and scalar code finds the error. So a check may
//! be too strict, but never too lax.
//!
//! Vector units are good at small ints: they multiply 32 bits by 32, and divide only floats. So each
//! int has [`Bounds`], which choose the way to compute and spare the checks that cannot fail. Where
//! they are too wide, the quick kernel assumes narrower ones and stops if that is wrong. In
//! `(3*i + j) % 7` it checks that `i` has 32 bits, and then knows that `3*i` has 34. The careful
//! kernel assumes nothing, and takes the long way.

use exprc_math::lanes::{Float, LaneOp, Mask};

use crate::Specials;
use crate::recorded::Recorded;
use crate::recorder::Recorder;

/// Adding this to a whole float that is [`Bounds::SMALL`] leaves it in the lowest bits, as an int.
const MAGIC: f64 = (3u64 << 51) as f64;
const TWO_TO_32: f64 = (1u64 << 32) as f64;
const TWO_TO_63: f64 = (1u64 << 63) as f64;

/// The least and the greatest that an int can be, in the lanes for which it counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub least: i64,
    pub most: i64,
}

/// Lanes of ints.
#[derive(Clone, Copy)]
pub(crate) struct Int<'a> {
    pub bits: Float<Recorded<'a>>,
    pub bounds: Bounds,
}

impl Bounds {
    pub const ANY: Self = Self::new(i64::MIN, i64::MAX);
    /// Floats hold these, with bits to spare for a division.
    pub const SMALL: Self = Self::up_to(1 << 50);
    const SIGNED_HALF: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
    const UNSIGNED_HALF: Self = Self::new(0, u32::MAX as i64);

    pub const fn new(least: i64, most: i64) -> Self {
        Self { least, most }
    }

    const fn up_to(size: i64) -> Self {
        Self::new(-size, size)
    }

    pub fn is_within(self, other: Self) -> bool {
        other.least <= self.least && self.most <= other.most
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.least.min(other.least), self.most.max(other.most))
    }

    /// Those of an operation that is monotonic in each operand, unless it may overflow.
    fn of(self, other: Self, operation: fn(i64, i64) -> Option<i64>) -> Option<Self> {
        let mut bounds = Self::new(i64::MAX, i64::MIN);
        for m in [self.least, self.most] {
            for n in [other.least, other.most] {
                let corner = operation(m, n)?;
                bounds = bounds.union(Self::new(corner, corner));
            }
        }
        Some(bounds)
    }

    /// Those that also hold the negative of each.
    fn mirrored(self) -> Self {
        self.of(Self::up_to(1), i64::checked_mul).unwrap_or(Self::ANY)
    }
}

fn bits<'a>(n: i64) -> Float<Recorded<'a>> {
    Float::from_bits(n.cast_unsigned())
}

impl<'a> Int<'a> {
    pub fn new(lanes: Recorded<'a>, bounds: Bounds) -> Self {
        match lanes {
            Recorded::Constant(known) => Self::constant(known.cast_signed()),
            _ => Self { bits: Float(lanes), bounds },
        }
    }

    pub fn constant(n: i64) -> Self {
        Self { bits: bits(n), bounds: Bounds::new(n, n) }
    }

    pub fn of_mask(mask: Recorded<'a>) -> Self {
        Self::new(Mask(mask).select(bits(1), bits(0)).0, Bounds::new(0, 1))
    }

    /// Of a whole float within `bounds`, which are small.
    fn of_small_float(x: Float<Recorded<'a>>, bounds: Bounds) -> Self {
        Self::new((x + MAGIC).int_sub(MAGIC).0, bounds)
    }

    /// Of a whole float that an int can hold, by its two halves.
    fn of_large_float(x: Float<Recorded<'a>>) -> Self {
        let high = (x * (1.0 / TWO_TO_32)).floor();
        let low = Self::of_small_float(high.fma(-TWO_TO_32, x), Bounds::UNSIGNED_HALF);
        Self::new((high + MAGIC).shift_left(32).int_add(low.bits).0, Bounds::ANY)
    }

    fn known(self) -> Option<i64> {
        match self.bits.0 {
            Recorded::Constant(known) => Some(known.cast_signed()),
            Recorded::Step(..) => None,
        }
    }

    /// The mask that it is 1 for, if it is 0 elsewhere.
    fn mask(self) -> Option<Recorded<'a>> {
        match self.bits.0.definition()? {
            (LaneOp::Select, [mask, Recorded::Constant(1), Recorded::Constant(0)]) => Some(mask),
            _ => None,
        }
    }

    /// The `k` of a constant that is `2^k`.
    fn exponent(self) -> Option<u8> {
        let n = self.known().filter(|&n| n > 0 && n.count_ones() == 1)?;
        Some(n.ilog2() as u8)
    }

    pub fn lt(self, other: Self) -> Recorded<'a> {
        self.bits.int_lt(other.bits).0
    }

    /// `!(self < other)`, which needs no negation if one is a constant.
    pub fn ge(self, other: Self) -> Recorded<'a> {
        match (self.known(), other.known()) {
            (_, Some(n)) if n > i64::MIN => Self::constant(n - 1).lt(self),
            (Some(m), _) if m < i64::MAX => other.lt(Self::constant(m + 1)),
            _ => self.lt(other).not(),
        }
    }

    pub fn eq(self, other: Self) -> Recorded<'a> {
        self.bits.0.binary(LaneOp::IntEq, other.bits.0)
    }

    pub fn min(self, other: Self) -> Self {
        let bounds = self.bounds.of(other.bounds, |m, n| Some(m.min(n)));
        Self::wrapped(Mask(self.lt(other)).select(self.bits, other.bits), bounds)
    }

    pub fn max(self, other: Self) -> Self {
        let bounds = self.bounds.of(other.bounds, |m, n| Some(m.max(n)));
        Self::wrapped(Mask(self.lt(other)).select(other.bits, self.bits), bounds)
    }

    fn wrapped(bits: Float<Recorded<'a>>, bounds: Option<Bounds>) -> Self {
        Self::new(bits.0, bounds.unwrap_or(Bounds::ANY))
    }

    pub fn wrapping_add(self, other: Self) -> Self {
        Self::wrapped(self.bits.int_add(other.bits), self.bounds.of(other.bounds, i64::checked_add))
    }

    pub fn wrapping_sub(self, other: Self) -> Self {
        Self::wrapped(self.bits.int_sub(other.bits), self.bounds.of(other.bounds, i64::checked_sub))
    }

    pub fn wrapping_mul(self, other: Self) -> Self {
        let both_within = |bounds| self.bounds.union(other.bounds).is_within(bounds);
        let halves =
            |op, m: Float<Recorded<'a>>, n: Float<Recorded<'a>>| Float(m.0.binary(op, n.0));
        let product = if let Some(exponent) = other.exponent() {
            self.bits.shift_left(exponent)
        } else if let Some(exponent) = self.exponent() {
            other.bits.shift_left(exponent)
        } else if let Some(mask) = self.mask() {
            Mask(mask).select(other.bits, bits(0))
        } else if let Some(mask) = other.mask() {
            Mask(mask).select(self.bits, bits(0))
        } else if both_within(Bounds::SIGNED_HALF) {
            halves(LaneOp::MulSigned, self.bits, other.bits)
        } else if both_within(Bounds::UNSIGNED_HALF) {
            halves(LaneOp::MulUnsigned, self.bits, other.bits)
        } else {
            // Long multiplication. The product of the high halves is past the 64 bits.
            let first = halves(LaneOp::MulUnsigned, self.bits.shift_right(32), other.bits);
            let second = halves(LaneOp::MulUnsigned, self.bits, other.bits.shift_right(32));
            let low = halves(LaneOp::MulUnsigned, self.bits, other.bits);
            low.int_add(first.int_add(second).shift_left(32))
        };
        Self::wrapped(product, self.bounds.of(other.bounds, i64::checked_mul))
    }

    /// The nearest float.
    pub fn to_float(self) -> Float<Recorded<'a>> {
        if self.bounds.is_within(Bounds::SMALL) {
            return self.bits.int_add(MAGIC) - MAGIC;
        }
        float_of_halves(self.bits, true)
    }
}

/// The float nearest to 64 bits. Each half goes into the fraction of a float whose last bit has
/// that half's weight, and only their sum rounds.
pub(crate) fn float_of_halves(n: Float<Recorded<'_>>, is_signed: bool) -> Float<Recorded<'_>> {
    let low_bias = (1u64 << 52) as f64;
    // A signed half is made unsigned by adding 2^31.
    let high_bias = low_bias * TWO_TO_32 + if is_signed { TWO_TO_63 } else { 0.0 };
    let high = n.shift_right(32) ^ high_bias;
    let low = (n & bits(u32::MAX.into())) | low_bias;
    (high - (high_bias + low_bias)) + low
}

/// A floored division.
pub(crate) struct Division<'a> {
    pub quotient: Int<'a>,
    pub remainder: Int<'a>,
}

/// The operations that may stop the kernel.
#[derive(Clone, Copy)]
pub(crate) struct Checked<'a>(pub &'a Recorder);

impl<'a> Checked<'a> {
    fn stop_if_negative(self, n: Float<Recorded<'a>>) {
        self.0.stop_if(n.int_lt(bits(0)).0);
    }

    /// Stops unless `n` is within `bounds`, which are less than 2^63 apart.
    pub fn require(self, n: Int<'a>, bounds: Bounds) -> Int<'a> {
        let least = Int::constant(bounds.least);
        let most = Int::constant(bounds.most);
        match (n.bounds.least < bounds.least, n.bounds.most > bounds.most) {
            (false, false) => return n,
            (true, false) => self.0.stop_if(n.lt(least)),
            (false, true) => self.0.stop_if(most.lt(n)),
            (true, true) => self.require_between(n, least, most),
        }
        let clamp = |end: i64| end.clamp(bounds.least, bounds.most);
        Int { bounds: Bounds::new(clamp(n.bounds.least), clamp(n.bounds.most)), ..n }
    }

    /// If `n - least` wraps, it is still negative or else past `most - least`.
    fn require_between(self, n: Int<'a>, least: Int<'a>, most: Int<'a>) {
        self.stop_if_negative(n.bits.int_sub(least.bits) | most.bits.int_sub(n.bits));
    }

    /// In the quick kernel, requires `n` to be within `bounds`.
    pub fn assume(self, n: Int<'a>, bounds: Bounds) -> Int<'a> {
        if self.0.specials == Specials::Stop && n.known().is_none() {
            return self.require(n, bounds);
        }
        n
    }

    pub fn add(self, m: Int<'a>, n: Int<'a>) -> Int<'a> {
        let sum = m.wrapping_add(n);
        if m.bounds.of(n.bounds, i64::checked_add).is_some() {
            // It cannot overflow.
        } else if n.bounds.least >= 0 {
            self.0.stop_if(sum.lt(m));
        } else if m.bounds.least >= 0 {
            self.0.stop_if(sum.lt(n));
        } else {
            // Its sign differs from that of both terms.
            self.stop_if_negative((m.bits ^ sum.bits) & (n.bits ^ sum.bits));
        }
        sum
    }

    pub fn sub(self, m: Int<'a>, n: Int<'a>) -> Int<'a> {
        let difference = m.wrapping_sub(n);
        if m.bounds.of(n.bounds, i64::checked_sub).is_some() {
            // It cannot overflow.
        } else if n.bounds.least >= 0 {
            self.0.stop_if(m.lt(difference));
        } else {
            // The signs differ, and it has that of `n`.
            self.stop_if_negative((m.bits ^ n.bits) & (m.bits ^ difference.bits));
        }
        difference
    }

    pub fn abs(self, n: Int<'a>) -> Int<'a> {
        let size = n.max(self.sub(Int::constant(0), n));
        Int::new(size.bits.0, Bounds::new(0, n.bounds.mirrored().most))
    }

    pub fn mul(self, mut m: Int<'a>, mut n: Int<'a>) -> Int<'a> {
        let may_overflow =
            |m: Int<'_>, n: Int<'_>| m.bounds.of(n.bounds, i64::checked_mul).is_none();
        if may_overflow(m, n) {
            m = self.assume(m, Bounds::SIGNED_HALF);
            n = self.assume(n, Bounds::SIGNED_HALF);
        }
        let product = m.wrapping_mul(n);
        if may_overflow(m, n) {
            // As floats they agree but for the last bits, unless 2^64 or more has been lost.
            let lost = m.to_float().fma(n.to_float(), -product.to_float());
            self.0.stop_if(lost.abs().gt(TWO_TO_63).0);
        }
        product
    }

    pub fn divide(self, m: Int<'a>, n: Int<'a>) -> Division<'a> {
        if let Some(exponent) = n.exponent() {
            return divide_by_power(m, exponent);
        }
        if n.bounds.least <= 0 && 0 <= n.bounds.most {
            self.0.stop_if(n.eq(Int::constant(0)));
        }
        // An estimated quotient leaves over a little more than the divisor, and that must fit too.
        let small_divisors = Bounds::up_to(Bounds::SMALL.most / 2);
        let n = self.require(self.assume(n, small_divisors), Bounds::up_to(1 << 61));
        let m = self.assume(m, Bounds::SMALL);
        let is_small = n.bounds.is_within(small_divisors);
        if is_small && m.bounds.is_within(Bounds::SMALL) {
            return divide_small(m, n);
        }
        let estimate = self.whole_large((m.to_float() / n.to_float()).trunc());
        let left_over = m.wrapping_sub(estimate.wrapping_mul(n));
        let Division { quotient, remainder } = if is_small {
            divide_small(Int { bounds: Bounds::SMALL, ..left_over }, n)
        } else {
            divide_left_over(left_over, n)
        };
        Division { quotient: estimate.wrapping_add(quotient), remainder }
    }

    /// `x` rounded toward zero.
    pub fn truncate(self, x: Float<Recorded<'a>>) -> Int<'a> {
        if self.0.specials != Specials::Stop {
            return self.whole_large(x.trunc());
        }
        self.0.stop_if((!x.abs().le(Bounds::SMALL.most as f64)).0);
        Int::of_small_float(x.trunc(), Bounds::SMALL)
    }

    /// The int that equals `x`.
    pub fn whole(self, x: Float<Recorded<'a>>) -> Int<'a> {
        self.0.stop_if((!x.trunc().eq(x)).0);
        self.truncate(x)
    }

    fn whole_large(self, x: Float<Recorded<'a>>) -> Int<'a> {
        self.0.stop_if((!x.abs().lt(TWO_TO_63)).0);
        Int::of_large_float(x)
    }

    /// `index`, if an array of that length has it.
    pub fn index(self, index: Int<'a>, length: Int<'a>) -> Int<'a> {
        let bounds = Bounds::new(0, length.bounds.most.max(1) - 1);
        if length.known().is_some_and(|length| length > 0) {
            return self.require(index, bounds);
        }
        self.require_between(index, Int::constant(0), length.wrapping_sub(Int::constant(1)));
        Int { bounds, ..index }
    }
}

fn divide_by_power(m: Int<'_>, exponent: u8) -> Division<'_> {
    let quotient = if m.bounds.least >= 0 {
        m.bits.shift_right(exponent)
    } else {
        // Only zeros can be shifted in, so 2^63 is added first, and its quotient taken off after.
        let bias = bits(i64::MIN);
        (m.bits ^ bias).shift_right(exponent).int_sub(bias.shift_right(exponent))
    };
    let low_bits = (1 << exponent) - 1;
    let Bounds { least, most } = m.bounds;
    Division {
        quotient: Int::new(quotient.0, Bounds::new(least >> exponent, most >> exponent)),
        remainder: Int::new((m.bits & bits(low_bits)).0, Bounds::new(0, low_bits)),
    }
}

/// Divides as floats. A quotient that is not whole is at least `1/n` from being so, and for small
/// ints no rounding moves it that far.
fn divide_small<'a>(m: Int<'a>, n: Int<'a>) -> Division<'a> {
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
    let remainder_bounds = n.bounds.union(Bounds::new(0, 0));
    Division {
        quotient: Int::of_small_float(quotient, m.bounds.mirrored()),
        remainder: Int::of_small_float(remainder, remainder_bounds),
    }
}

/// Divides where the quotient is small, so that floats are at most one off.
fn divide_left_over<'a>(m: Int<'a>, n: Int<'a>) -> Division<'a> {
    let zero = Int::constant(0);
    let guess = Int::of_small_float((m.to_float() / n.to_float()).floor(), Bounds::SMALL);
    let rest = m.wrapping_sub(guess.wrapping_mul(n));
    let is_opposite = |rest: Int<'a>| (rest.bits ^ n.bits).int_lt(zero.bits).0.and(rest.eq(zero).not());
    let too_many = Int::of_mask(is_opposite(rest));
    let too_few = Int::of_mask(is_opposite(rest.wrapping_sub(n)).not());
    let remainder = rest.wrapping_add(n.wrapping_mul(too_many)).wrapping_sub(n.wrapping_mul(too_few));
    Division {
        quotient: guess.wrapping_sub(too_many).wrapping_add(too_few),
        remainder: Int { bounds: n.bounds.union(zero.bounds), ..remainder },
    }
}
