//! The logarithm to any base.

use super::log::{log, log2, log10};
use super::pow::pow;
use crate::lanes::{Float, Lanes};
use crate::vector::round;

/// Exact when `x` is a whole power of the base.
#[inline(always)]
pub fn log_base<L: Lanes>(x: Float<L>, base: Float<L>) -> Option<Float<L>> {
    let (binary, decimal) = (base.eq(2.0), base.eq(10.0));
    let mut result = log(x)? / log(base)?;
    let whole = round(result);
    let miss = (result - whole).abs();
    let near = miss.gt(0.0) & miss.le(whole.abs() * (2.0 * f64::EPSILON)) & !(binary | decimal);
    if near.any() {
        // The other lanes get an exponent that is never rare.
        let power = pow(base, near.select(whole, 1.0))?;
        result = (near & power.eq(x)).select(whole, result);
    }
    if binary.any() {
        result = binary.select(log2(x)?, result);
    }
    if decimal.any() {
        result = decimal.select(log10(x)?, result);
    }
    Some(result)
}

#[cfg(test)]
mod tests {
    use crate::elementary::scalar::log_base;

    #[test]
    fn whole_powers_have_whole_logarithms() {
        for base in 2..40u64 {
            for n in (1..).take_while(|&n| base.pow(n) < 1 << 53) {
                assert_eq!(log_base(base.pow(n) as f64, base as f64), f64::from(n));
            }
        }
    }
}
