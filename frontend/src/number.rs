//! Numeric literals.

use std::borrow::Cow;

use exprc_ast::Number;

/// Why a literal is bad, and the fix.
pub(crate) type Fault = (&'static str, &'static str);

const TOO_LARGE: Fault =
    ("is too large for a float", "the largest is about 1.8e308; infinity is `inf`");

/// Reads the literal that `text` starts with. Returns its length in bytes, and its value.
pub(crate) fn read(text: &str) -> (usize, Result<Number, Fault>) {
    let bytes = text.as_bytes();
    let (radix, digits) = match bytes {
        [b'0', b'x' | b'X', ..] => (16, "after `0x` come the digits 0 to 9 and A to F"),
        [b'0', b'o' | b'O', ..] => (8, "after `0o` come the digits 0 to 7"),
        [b'0', b'b' | b'B', ..] => (2, "after `0b` come the digits 0 and 1"),
        _ => (10, "a number has at most one point, and `_` only between digits"),
    };
    let start = if radix == 10 { 0 } else { 2 };
    let mut end = skip_digits(bytes, start, radix);
    let has_digits = end > start || radix == 10;
    if is_point(bytes, end) {
        end = skip_digits(bytes, end + 1, radix);
    }
    if radix == 10 && matches!(bytes.get(end), Some(b'e' | b'E')) {
        let first = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if bytes.get(first).is_some_and(u8::is_ascii_digit) {
            end = skip_digits(bytes, first, 10);
        }
    }

    // Letters after a decimal are a missing `*`, which the parser explains better.
    let is_junk = |at: usize| match bytes.get(at) {
        Some(b'_' | b'0'..=b'9') => true,
        Some(byte) => is_point(bytes, at) || (radix != 10 && byte.is_ascii_alphabetic()),
        None => false,
    };
    if !has_digits || is_junk(end) {
        let end = (end..).find(|&at| !is_junk(at)).unwrap_or(end);
        return (end, Err(("is not a number", digits)));
    }

    let body = &text[start..end];
    let body = if body.contains('_') { Cow::Owned(body.replace('_', "")) } else { body.into() };
    if let Ok(whole @ ..=0x8000_0000_0000_0000) = u64::from_str_radix(&body, radix) {
        return (end, Ok(Number::Whole(whole)));
    }
    let value = if radix == 10 { body.parse().ok() } else { Some(binary_fraction(&body, radix)) };
    let value = value.filter(|value: &f64| value.is_finite());
    (end, value.map(|value| Number::Float(value.to_bits())).ok_or(TOO_LARGE))
}

/// A point that is not the start of `..`.
fn is_point(bytes: &[u8], at: usize) -> bool {
    bytes.get(at) == Some(&b'.') && bytes.get(at + 1) != Some(&b'.')
}

fn skip_digits(bytes: &[u8], start: usize, radix: u32) -> usize {
    let is_digit = |at: usize| bytes.get(at).is_some_and(|&byte| char::from(byte).is_digit(radix));
    let mut at = start;
    while is_digit(at) || (at > start && bytes.get(at) == Some(&b'_') && is_digit(at + 1)) {
        at += 1;
    }
    at
}

/// The nearest float to digits in a base that is a power of two, with an optional point.
fn binary_fraction(body: &str, radix: u32) -> f64 {
    let width = radix.ilog2();
    let fraction_digits = body.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    // The value is `mantissa * 2^exponent`. The lowest bit records whether any were dropped.
    let mut exponent = -(fraction_digits as i64) * i64::from(width);
    let mut mantissa = 0u128;
    for digit in body.chars().filter_map(|c| c.to_digit(radix)) {
        if mantissa >> 100 == 0 {
            mantissa = mantissa << width | u128::from(digit);
        } else {
            mantissa |= u128::from(digit != 0);
            exponent += i64::from(width);
        }
    }
    let length = i64::from(128 - mantissa.leading_zeros());
    let excess = (length - 53).max(-1074 - exponent).max(0);
    if mantissa == 0 || excess > length {
        return 0.0;
    }
    if excess > 0 {
        let odd = mantissa >> excess & 1;
        mantissa = (mantissa + (1 << (excess - 1)) - 1 + odd) >> excess;
        exponent += excess;
    }
    let scale = match exponent {
        1024.. => f64::INFINITY,
        -1022.. => f64::from_bits(((exponent + 1023) as u64) << 52),
        _ => f64::from_bits(1 << (exponent + 1074)),
    };
    mantissa as f64 * scale
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Option<f64> {
        let (length, number) = read(text);
        assert_eq!(length, text.len(), "{text}");
        number.ok().map(Number::to_float)
    }

    #[test]
    fn other_bases_round_to_nearest_even() {
        assert_eq!(value("0x20000000000001.0"), Some(9007199254740992.0));
        assert_eq!(value("0x20000000000003.0"), Some(9007199254740996.0));
        assert_eq!(
            value(&format!("0x20000000000001.{}1", "0".repeat(60))),
            Some(9007199254740994.0)
        );
        assert_eq!(value("0xFFFF_FFFF_FFFF_FFFF"), Some(18446744073709551616.0));
        assert_eq!(value(&format!("0b0.{}1", "0".repeat(1073))), Some(5e-324));
        assert_eq!(value(&format!("0b0.{}1", "0".repeat(1074))), Some(0.0));
        assert_eq!(value(&format!("0b0.{}11", "0".repeat(1074))), Some(5e-324));
        assert_eq!(value(&format!("0b1{}", "0".repeat(1023))), Some(2f64.powi(1023)));
        assert_eq!(value(&format!("0b1{}", "0".repeat(1024))), None);
    }

    #[test]
    fn malformed_literals_are_refused_whole() {
        for text in ["1.2.3", "1__0", "1_", "0x", "0b12", "0o8", "0x1G", "1e5.5", "1e999"] {
            assert_eq!(value(text), None, "{text}");
        }
    }
}
