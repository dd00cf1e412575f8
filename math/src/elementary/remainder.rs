//! Remainders, which are exact, and the floored division that agrees with them.

use crate::lanes::{Float, Lanes};

/// The remainder with the sign of `x`.
#[inline(always)]
pub fn fmod<L: Lanes>(x: Float<L>, y: Float<L>) -> Option<Float<L>> {
    let (size, unit) = (x.abs(), y.abs());
    // Rounding can make this one too many, but no other error while it is whole in a float.
    let count = (size / unit).trunc();
    let huge = count.ge((1u64 << 53) as f64);
    if huge.any() && (huge & unit.gt(0.0) & size.lt(f64::INFINITY)).any_rare() {
        return None;
    }
    let rest = (-count).fma(unit, size);
    Some(size.lt(unit).select(size, rest.lt(0.0).select(rest + unit, rest)) | x.sign_bit())
}

/// The remainder with the sign of `y`, from the `rest` that [`fmod`] gives.
#[inline(always)]
pub fn modulo<L: Lanes>(rest: Float<L>, y: Float<L>) -> Float<L> {
    (rest ^ y.sign_bit()).lt(0.0).select(rest + y, rest.abs() | y.sign_bit())
}

/// The floor of the exact quotient, so that it agrees with [`modulo`]: `1 // 0.1` is 9.
#[inline(always)]
pub fn floor_div<L: Lanes>(rest: Float<L>, x: Float<L>, y: Float<L>) -> Float<L> {
    let quotient = (x - rest) / y - (rest ^ y.sign_bit()).lt(0.0).select(1.0, 0.0);
    // The subtraction and the division each round, which can leave the quotient just off whole.
    let whole = quotient.floor();
    let whole = (quotient - whole).gt(0.5).select(whole + 1.0, whole);
    y.eq(0.0).select(x * f64::INFINITY, whole).abs() | (x ^ y).sign_bit()
}

#[cfg(test)]
mod tests {
    use crate::Op;

    fn bits(op: Op, x: f64, y: f64) -> Option<u64> {
        let result = op.eval([x, y, 0.0].map(Into::into)).unwrap().float();
        (!result.is_nan()).then_some(result.to_bits())
    }

    #[test]
    fn floored_division_matches_python() {
        let (inf, nan) = (f64::INFINITY, f64::NAN);
        for (x, y, quotient, rest) in [
            (-135.0, 360.0, -1.0, 225.0),
            (10.0, -3.0, -4.0, -2.0),
            (1.0, 0.1, 9.0, 0.09999999999999995),
            (6.0, -3.0, -2.0, -0.0),
            (-0.0, 3.0, -0.0, 0.0),
            (-1.0, inf, -1.0, inf),
            (1.0, -0.0, -inf, nan),
            (0.0, 0.0, nan, nan),
        ] {
            let wanted = [quotient, rest].map(|value| (!value.is_nan()).then_some(value.to_bits()));
            assert_eq!([Op::FloorDiv, Op::Mod].map(|op| bits(op, x, y)), wanted, "{x}, {y}");
        }
    }

    #[test]
    fn remainders_are_exact() {
        let edges = [0.0, 5e-324, 0.1, 3.0, 9e15, 1e17, f64::MAX, f64::INFINITY, f64::NAN];
        let multiples = (1..300).map(|n| f64::from(n * n * n) * 0.1);
        let sizes = multiples.flat_map(|x| [x.next_down(), x, x.next_up()]).chain(edges);
        let values: Vec<f64> = sizes.flat_map(|x| [x, -x]).collect();
        for (&x, y) in values.iter().flat_map(|x| edges.map(|y| (x, y))) {
            let wanted = libm::fmod(x, y);
            assert_eq!(bits(Op::Fmod, x, y), (!wanted.is_nan()).then_some(wanted.to_bits()));
        }
    }
}
