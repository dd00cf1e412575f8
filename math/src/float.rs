//! Float operations whose definition differs from Rust's and C's.

use crate::elementary::scalar;

/// The remainder of floored division, which has the sign of `y`.
pub fn modulo(x: f64, y: f64) -> f64 {
    let rest = libm::fmod(x, y);
    if rest == 0.0 {
        0f64.copysign(y)
    } else if (rest < 0.0) != (y < 0.0) {
        rest + y
    } else {
        rest
    }
}

/// The floor of the exact quotient, so that it agrees with [`modulo`]: `1 // 0.1` is 9.
pub fn floor_div(x: f64, y: f64) -> f64 {
    if y == 0.0 {
        return x / y;
    }
    let rest = libm::fmod(x, y);
    let mut quotient = (x - rest) / y;
    if rest != 0.0 && (rest < 0.0) != (y < 0.0) {
        quotient -= 1.0;
    }
    if quotient == 0.0 {
        return 0f64.copysign(x / y);
    }
    // The subtraction and the division each round, which can leave the quotient just off whole.
    let whole = quotient.floor();
    if quotient - whole > 0.5 { whole + 1.0 } else { whole }
}

/// The logarithm to any base, exact when `x` is a whole power of the base.
pub fn log_base(x: f64, base: f64) -> f64 {
    if base == 2.0 {
        return scalar::log2(x);
    }
    if base == 10.0 {
        return scalar::log10(x);
    }
    let quotient = scalar::log(x) / scalar::log(base);
    let whole = quotient.round();
    let near = (quotient - whole).abs() <= 2.0 * f64::EPSILON * whole.abs();
    if near && scalar::pow(base, whole) == x { whole } else { quotient }
}

/// The inverse hyperbolic cosine, which is NaN below 1.
pub fn acosh(x: f64) -> f64 {
    // The `libm` crate returns numbers for some large negative arguments.
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floored_division_matches_python() {
        let inf = f64::INFINITY;
        for (x, y, quotient, rest) in [
            (-135.0, 360.0, -1.0, 225.0),
            (10.0, -3.0, -4.0, -2.0),
            (1.0, 0.1, 9.0, 0.09999999999999995),
            (6.0, -3.0, -2.0, -0.0),
            (-0.0, 3.0, -0.0, 0.0),
            (-1.0, inf, -1.0, inf),
        ] {
            assert_eq!(floor_div(x, y).to_bits(), f64::to_bits(quotient), "{x} // {y}");
            assert_eq!(modulo(x, y).to_bits(), f64::to_bits(rest), "{x} % {y}");
        }
    }

    #[test]
    fn acosh_is_nan_below_one() {
        for x in [1f64.next_down(), 0.0, -1.0, -1543141.71732414, -3405084.966575973, f64::MIN] {
            assert!(acosh(x).is_nan(), "{x}");
        }
        assert_eq!(acosh(1.0).to_bits(), 0);
    }

    #[test]
    fn whole_powers_have_whole_logarithms() {
        for base in 2..40u64 {
            for n in (1..).take_while(|&n| base.pow(n) < 1 << 53) {
                assert_eq!(log_base(base.pow(n) as f64, base as f64), f64::from(n));
            }
        }
    }
}
