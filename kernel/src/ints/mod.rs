//! Arithmetic on lanes of ints.
//!
//! Vector units are good at small ints: they multiply 32 bits by 32, and divide only floats. So each
//! int has [`Bounds`], which choose the way to compute and spare the checks that cannot fail. Where
//! they are too wide, the quick kernel assumes narrower ones and stops if that is wrong. In
//! `(3*i + j) % 7` it checks that `i` has 32 bits, and then knows that `3*i` has 34. The careful
//! kernel assumes nothing, and takes the long way.

mod checked;
mod division;

use exprc_math::lanes::{Float, LaneOp, Mask};

pub(crate) use self::checked::Checked;
use crate::recorded::Recorded;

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
    pub const SIGNED_HALF: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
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

    /// The small int that [`Int::to_float`] made `x` from, if it did.
    pub fn behind_float(x: Recorded<'a>) -> Option<Self> {
        let magic = Recorded::Constant(MAGIC.to_bits());
        let operand = |lanes: Recorded<'a>, wanted: LaneOp| match lanes.definition()? {
            (op, [first, second, _]) if op == wanted && second == magic => Some(first),
            _ => None,
        };
        Some(Self::new(operand(operand(x, LaneOp::Sub)?, LaneOp::IntAdd)?, Bounds::SMALL))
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
