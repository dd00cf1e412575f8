//! Rounding to decimal places.

use std::io::Write;

use crate::lanes::{Float, Lanes};

/// The largest power of ten that is a float.
const MAX_EXACT_DIGITS: f64 = 22.0;

/// From here on, every float is a whole number.
const WHOLE: f64 = (1u64 << 52) as f64;

static POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Rounds the number as it prints, halves away from zero: 2.675 to two places is 2.68, although
/// the nearest float lies just below the half. A fraction in `digits` is dropped.
///
/// `None` unless the power of ten is exact. Scaling back then gives the very float that a
/// decimal's text reads as.
#[inline(always)]
pub fn by_scaling<L: Lanes>(x: Float<L>, digits: Float<L>) -> Option<Float<L>> {
    let places = digits.abs().trunc();
    if (!places.le(MAX_EXACT_DIGITS)).any_rare() {
        return None;
    }
    let scale = (places + WHOLE).lookup(&POWERS_OF_TEN) * places.lt(16.0).select(1.0, 1e16);
    let (size, coarse) = (x.abs(), digits.lt(0.0));
    let unscale = |units: Float<L>| coarse.select(units * scale, units / scale);
    let below = coarse.select(size / scale, size * scale).floor();
    let mut up = size.ge(unscale(below + 0.5));
    let long = below.ge(1e14);
    if !long.any() {
        return Some(unscale(below + up.select(1.0, 0.0)) | x.sign_bit());
    }
    // Past 15 digits, several decimals read as one float. It prints as the shortest, and of those
    // the nearest, whose next digit is 5 or more from a fraction of 0.45 on.
    let fraction = coarse.select((-below).fma(scale, size) / scale, size.fma(scale, -below));
    up = (up | below.ge(WHOLE)) & fraction.ge(0.45);
    let (lower, upper) = (unscale(below), unscale(below + 1.0));
    let stays = lower.eq(size) | upper.eq(size) | below.ge(2.0 * WHOLE);
    Some(stays.select(size, up.select(upper, lower)) | x.sign_bit())
}

/// The same rounding for any `digits`, slowly.
pub fn as_printed(x: f64, digits: f64) -> f64 {
    if digits.is_nan() {
        return f64::NAN;
    }
    if x == 0.0 || !x.is_finite() {
        return x;
    }
    by_text(x.abs(), digits.clamp(-400.0, 400.0) as i32).unwrap_or(x).copysign(x)
}

/// Rounds the shortest decimal digits. `None` if none of them lies past the last place kept.
fn by_text(size: f64, digits: i32) -> Option<f64> {
    let mut buffer = [0; 32];
    let (mantissa, exponent) = format(&mut buffer, format_args!("{size:e}"))?.split_once('e')?;
    let Ok(kept) = usize::try_from(exponent.parse::<i32>().ok()? + 1 + digits) else {
        return Some(0.0);
    };
    let mut figures = mantissa.bytes().filter(u8::is_ascii_digit).map(|b| u64::from(b - b'0'));
    let whole = figures.by_ref().take(kept).fold(0, |sum, figure| sum * 10 + figure);
    let rounded = whole + u64::from(figures.next()? >= 5);
    format(&mut [0; 32], format_args!("{rounded}e{}", -digits))?.parse().ok()
}

/// Formats on the stack, since evaluation does not allocate.
fn format<'a>(buffer: &'a mut [u8], text: std::fmt::Arguments<'_>) -> Option<&'a str> {
    let mut rest = &mut *buffer;
    rest.write_fmt(text).ok()?;
    let unused = rest.len();
    str::from_utf8(&buffer[..buffer.len() - unused]).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::elementary::scalar::round_to;

    #[test]
    fn rounds_as_on_paper() {
        for (x, digits, rounded) in [
            (2.675, 2.0, 2.68),
            (1.005, 2.0, 1.01),
            (-0.004, 2.0, -0.0),
            (1250.0, -2.0, 1300.0),
            (49.0, -3.0, 0.0),
            (0.1 + 0.2, 16.0, 0.3),
            (1.5e-300, 300.0, 2e-300),
            (1e300, 2.0, 1e300),
            (1.5, f64::INFINITY, 1.5),
        ] {
            assert_eq!(round_to(x, digits).to_bits(), f64::to_bits(rounded), "{x}, {digits}");
        }
    }

    fn check(centre: f64, digits: i32) {
        for x in [centre.next_down(), centre, -centre, centre.next_up()] {
            let scaled = by_scaling(Float(x), Float(digits.into())).unwrap().0;
            assert_eq!(scaled.to_bits(), as_printed(x, digits.into()).to_bits(), "{x:e}, {digits}");
        }
    }

    #[test]
    fn both_ways_agree() {
        for n in 1..20_000 {
            check(f64::from(n) / 1000.0, 2);
        }
        for digits in -22..=22 {
            for n in 0..4000u64 {
                let figures = n.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (4 + n % 60);
                check(format!("{figures}5e{}", -digits - 1).parse().unwrap(), digits);
                let long = n.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (6 + n % 8);
                check(format!("{long}e{}", -digits - 1).parse().unwrap(), digits);
            }
            for power in -140..140 {
                check(2f64.powi(power), digits);
            }
            check(f64::MAX, digits);
            check(0.0, digits);
        }
    }
}
