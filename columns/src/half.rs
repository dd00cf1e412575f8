//! IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.

/// The least subnormal, of which every subnormal is a multiple.
const UNIT: f64 = 1.0 / (1 << 24) as f64;
const LEAST_NORMAL: f64 = 1024.0 * UNIT;
const INFINITY: u16 = 31 << 10;
/// The bits of fraction that binary64 has beyond those of binary16.
const EXTRA_BITS: u32 = 42;
/// How much larger the bias of binary64's exponent is.
const EXTRA_BIAS: u64 = 1023 - 15;

/// The value of the bits.
pub(crate) fn widen(bits: u16) -> f64 {
    let exponent = u64::from(bits >> 10 & 31);
    let fraction = u64::from(bits & 1023);
    let magnitude = match exponent {
        // Zero or subnormal.
        0 => fraction as f64 * UNIT,
        // Infinity or NaN.
        31 => f64::from_bits(2047 << 52 | fraction << EXTRA_BITS),
        _ => f64::from_bits((exponent + EXTRA_BIAS) << 52 | fraction << EXTRA_BITS),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// The bits of the nearest value, with ties to even.
pub(crate) fn narrow(x: f64) -> u16 {
    let sign = u16::from(x.is_sign_negative()) << 15;
    let magnitude = x.abs();
    if magnitude.is_nan() {
        return sign | INFINITY | 1 << 9;
    }
    if magnitude < LEAST_NORMAL {
        return sign | (magnitude / UNIT).round_ties_even() as u16;
    }
    // Adding just under half of the last place, and one more if that place is odd, rounds to even.
    // A carry out of the fraction raises the exponent, as it should.
    let bits = magnitude.to_bits() - (EXTRA_BIAS << 52);
    let rounded = (bits + (1 << (EXTRA_BITS - 1)) - 1 + (bits >> EXTRA_BITS & 1)) >> EXTRA_BITS;
    sign | rounded.min(INFINITY.into()) as u16
}

#[cfg(test)]
mod tests {
    use super::{INFINITY, narrow, widen};

    #[test]
    fn every_value_comes_back_and_every_tie_goes_to_even() {
        for bits in 0..INFINITY {
            let low = widen(bits);
            // Where the next value would be, if the exponent had no end.
            let high = widen(bits + 1).min(65536.0);
            let tie = low.midpoint(high);
            assert_eq!(narrow(low), bits);
            assert_eq!(narrow(-low), bits | 1 << 15);
            assert_eq!(narrow(tie.next_down()), bits);
            assert_eq!(narrow(tie), bits + bits % 2);
            assert_eq!(narrow(tie.next_up()), bits + 1);
        }
        assert_eq!([f64::MAX, f64::INFINITY].map(narrow), [INFINITY; 2]);
        assert!(widen(narrow(f64::NAN)).is_nan());
    }
}
