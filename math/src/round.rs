//! Rounding to decimal places.

use std::io::Write;

/// Rounds the number as it prints, halves away from zero: 2.675 to two places is 2.68, although
/// the nearest float lies just below the half. A fraction in `digits` is dropped.
pub fn to_digits(x: f64, digits: f64) -> f64 {
    if digits.is_nan() {
        return f64::NAN;
    }
    if x == 0.0 || !x.is_finite() {
        return x;
    }
    let digits = digits.clamp(-400.0, 400.0) as i32;
    let size = x.abs();
    by_scaling(size, digits).or_else(|| by_text(size, digits)).unwrap_or(size).copysign(x)
}

/// The quick way, for when the power of ten is exact and the halfway point has at most 15 digits.
/// Dividing then gives the very float that the halfway point's text reads as.
fn by_scaling(size: f64, digits: i32) -> Option<f64> {
    let scale = 10u64.checked_pow(digits.try_into().ok()?)? as f64;
    let below = (size * scale).floor();
    let up = size >= (below + 0.5) / scale;
    (below < 1e14).then(|| (below + f64::from(up)) / scale)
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
            assert_eq!(to_digits(x, digits).to_bits(), f64::to_bits(rounded), "{x}, {digits}");
        }
    }

    #[test]
    fn both_ways_agree() {
        for n in 1..20_000 {
            let half = f64::from(n) / 1000.0;
            for x in [half.next_down(), half, half.next_up()] {
                assert_eq!(by_scaling(x, 2), by_text(x, 2).or(Some(x)), "{x}");
            }
        }
    }
}
