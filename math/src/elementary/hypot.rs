//! The length of a vector in the plane.

use crate::lanes::{Float, Lanes};

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

#[inline(always)]
pub fn hypot<L: Lanes>(x: Float<L>, y: Float<L>) -> Option<Float<L>> {
    let (x, y) = (x.abs(), y.abs());
    let (long, short) = (x.greater(y), y.lesser(x));
    let (huge, tiny) = (!long.le(power_of_two(400)), long.lt(power_of_two(-400)));
    if !(huge | tiny).any() {
        return Some(length(long, short));
    }
    let [down, up] = [power_of_two(-600), power_of_two(600)];
    let scale = huge.select(down, tiny.select(up, 1.0));
    let result = length(long * scale, short * scale) * huge.select(up, tiny.select(down, 1.0));
    let infinite = x.eq(f64::INFINITY) | y.eq(f64::INFINITY);
    Some(infinite.select(f64::INFINITY, long.eq(0.0).select(short, result)))
}

/// The square root alone can be just over 1 ULP off, so one step of Newton's method follows.
#[inline(always)]
fn length<L: Lanes>(long: Float<L>, short: Float<L>) -> Float<L> {
    let root = long.fma(long, short * short).sqrt();
    let square = root * root;
    let excess = short.fma(short, long.fma(long, -square)) - root.fma(root, -square);
    root + excess / (root + root)
}

#[cfg(test)]
mod tests {
    use crate::elementary::scalar::hypot;

    #[test]
    fn whole_triangles_are_exact_at_every_scale() {
        for n in -1074..1020 {
            let [a, b, c] = [3.0, -4.0, 5.0].map(|side| libm::scalbn(side, n));
            assert_eq!([hypot(a, b), hypot(b, a), hypot(0.0, c)], [c; 3], "{n}");
        }
    }

    #[test]
    fn infinity_outranks_nan() {
        let (inf, nan) = (f64::INFINITY, f64::NAN);
        assert_eq!([hypot(inf, nan), hypot(nan, -inf), hypot(-0.0, 0.0)], [inf, inf, 0.0]);
        assert!(
            [0.0, 1.0, 1e300].iter().all(|&x| hypot(x, nan).is_nan() && hypot(nan, x).is_nan())
        );
    }
}
