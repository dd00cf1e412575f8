//! `x^y` as `exp(y ln x)`, with the logarithm in two parts.

use super::constants::exp::{NATURAL as EXP_SERIES, STEP};
use super::constants::log::{CUBIC, QUARTIC, THIRD};
use super::exp::{NORMAL_REACH, nearest_power};
use super::log::{NATURAL, Reduced, is_special, with_limits};
use crate::lanes::{Float, Lanes, Mask};

/// The exponent multiplies the logarithm's error. Past this size it needs a longer one.
const SMALL_EXPONENT: f64 = 32.0;

#[inline(always)]
pub fn pow<L: Lanes>(x: Float<L>, y: Float<L>) -> Option<Float<L>> {
    let is_large = !y.abs().le(SMALL_EXPONENT);
    let (special, large) = (is_special(x), is_large.any());
    let size = if special { x.abs() } else { x };
    let reduced = Reduced::new(size, special);
    let ([table, table_tail], r) = (reduced.table_part(&NATURAL), reduced.r);
    let square = r * r;
    let mut head = table + r;
    let lost = (table - head + r) + table_tail;
    let mut tail = square.fma(r.polynomial_by_halves(square, NATURAL.series), lost);
    let mut log = head + tail;
    if special {
        log = with_limits(size, log);
    }
    let exponent = y * log;
    if large {
        let [mut long_head, mut long_tail] = long_log(head, lost, r);
        // Here even the rounding of the cubic term would show.
        let too_long = (y * square * r).abs().gt(0.05) & exponent.abs().lt(2.0 * NORMAL_REACH);
        if too_long.any_rare() {
            let [longer_head, longer_tail] = longer_log(head, lost, r);
            long_head = too_long.select(longer_head, long_head);
            long_tail = too_long.select(longer_tail, long_tail);
        }
        (head, tail) = (is_large.select(long_head, head), is_large.select(long_tail, tail));
    }
    let (power, steps) = nearest_power(exponent);
    let rest = steps.fma(-STEP[1], y.fma(tail, y.fma(head, steps * -STEP[0])));
    let result = power.times(rest, EXP_SERIES, exponent, NORMAL_REACH);
    Some(if special || large { with_specials(x, y, exponent, result) } else { result })
}

/// `head + lost + ln(1 + r) - r`, as a float and its rounding error.
#[inline(always)]
fn long_log<L: Lanes>(head: Float<L>, lost: Float<L>, r: Float<L>) -> [Float<L>; 2] {
    let (square, half) = (r * r, r * -0.5);
    let second = half.fma(r, head);
    let lost = lost + half.fma(r, head - second);
    let tail = (square * r).fma(r.polynomial_by_halves(square, CUBIC), lost);
    let sum = second + tail;
    [sum, second - sum + tail]
}

/// As [`long_log`], with the cubic term in two parts as well.
#[inline(always)]
fn longer_log<L: Lanes>(head: Float<L>, lost: Float<L>, r: Float<L>) -> [Float<L>; 2] {
    let (square, half) = (r * r, r * -0.5);
    let cube = square * r;
    let cube_low = r.fma(r, -square).fma(r, square.fma(r, -cube));
    let second = half.fma(r, head);
    let third = cube.fma(THIRD[0], second);
    let lost = lost + half.fma(r, head - second) + cube.fma(THIRD[0], second - third);
    let series = r.fma(r.polynomial_by_halves(square, QUARTIC), THIRD[1]);
    let tail = cube.fma(series, cube_low.fma(THIRD[0], lost));
    let sum = third + tail;
    [sum, third - sum + tail]
}

/// C99's cases, given the `result` for `|x|`.
#[inline(always)]
fn with_specials<L: Lanes>(
    x: Float<L>,
    y: Float<L>,
    exponent: Float<L>,
    result: Float<L>,
) -> Float<L> {
    let is_whole = |value: Float<L>| -> Mask<L> { value.trunc().eq(value) };
    let result = exponent.is_nan().select(f64::NAN, result);
    let result = (y.eq(0.0) | x.eq(1.0) | (x.eq(-1.0) & is_whole(y))).select(1.0, result);
    let result = (is_whole(y) & !is_whole(y * 0.5)).select(result | x.sign_bit(), result);
    (x.lt(0.0) & x.gt(f64::NEG_INFINITY) & !is_whole(y)).select(f64::NAN, result)
}

#[cfg(test)]
mod tests {
    use crate::elementary::scalar::pow;

    #[test]
    fn powers_that_fit_a_float_are_exact() {
        for base in 2..200u128 {
            let fits = |power: &u128| power >> power.trailing_zeros() < 1 << 53;
            for (n, power) in (0..).map_while(|n| Some((n, base.checked_pow(n).filter(fits)?))) {
                let (base, n, power) = (base as f64, f64::from(n), power as f64);
                assert_eq!((pow(base, n), pow(-base, n).abs()), (power, power), "{base}^{n}");
                assert_eq!(pow(base * base, n / 2.0), power, "{base}^{n}");
            }
        }
        for n in -1080..1030 {
            assert_eq!(pow(2.0, f64::from(n)), libm::scalbn(1.0, n), "{n}");
        }
    }

    #[test]
    fn special_values_follow_c99() {
        let sizes = [0.0, 5e-324, 0.25, 1.0, 4.0, f64::MAX, f64::INFINITY, f64::NAN];
        let exponents = [0.0, 0.5, 1.0, 2.0, 3.0, 33.0, 34.5, 1e300, f64::INFINITY, f64::NAN];
        for x in sizes.into_iter().flat_map(|x| [x, -x]) {
            for y in exponents.into_iter().flat_map(|y| [y, -y]) {
                let (given, wanted) = (pow(x, y), libm::pow(x, y));
                let near = given.to_bits().abs_diff(wanted.to_bits())
                    <= u64::from(x.abs() == f64::MAX && wanted.is_normal());
                assert!(near || (given.is_nan() && wanted.is_nan()), "{x}^{y} is {given}");
            }
        }
    }
}
