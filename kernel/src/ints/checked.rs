//! The operations on ints that can fail.
//!
//! Where one might, the kernel stops and scalar code finds the error. So a check may be too strict,
//! but never too lax.

use exprc_math::lanes::Float;

use super::division::{Division, SMALL_DIVISORS};
use super::{Bounds, Int, TWO_TO_63, bits};
use crate::Specials;
use crate::recorded::Recorded;
use crate::recorder::Recorder;

/// Records operations with their checks.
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

    pub fn quotient(self, m: Int<'a>, n: Int<'a>) -> Int<'a> {
        let quotient = self.divide(m, n).quotient;
        if quotient.bounds.least == i64::MIN {
            self.0.stop_if(m.eq(Int::constant(i64::MIN)).and(n.eq(Int::constant(-1))));
        }
        quotient
    }

    pub fn remainder(self, m: Int<'a>, n: Int<'a>) -> Int<'a> {
        self.divide(m, n).remainder
    }

    fn divide(self, m: Int<'a>, n: Int<'a>) -> Division<'a> {
        if let Some(division) = Division::by_shifting(m, n) {
            return division;
        }
        if n.bounds.least <= 0 && 0 <= n.bounds.most {
            self.0.stop_if(n.eq(Int::constant(0)));
        }
        let m = self.assume(m, Bounds::SMALL);
        let n = self.assume(n, SMALL_DIVISORS);
        Division::new(m, n)
    }

    /// `x` rounded toward zero.
    pub fn truncate(self, x: Float<Recorded<'a>>) -> Int<'a> {
        if self.0.specials != Specials::Stop {
            self.0.stop_if((!x.abs().lt(TWO_TO_63)).0);
            return Int::of_large_float(x.trunc());
        }
        self.0.stop_if((!x.abs().le(Bounds::SMALL.most as f64)).0);
        Int::of_small_float(x.trunc(), Bounds::SMALL)
    }

    /// The int that equals `x`.
    pub fn whole(self, x: Float<Recorded<'a>>) -> Int<'a> {
        self.0.stop_if((!x.trunc().eq(x)).0);
        self.truncate(x)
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
