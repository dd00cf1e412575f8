//! The vector form of each operation that has one.

use crate::Op;
use crate::elementary::{
    arc, area, cbrt, erf, erfc, exp, gamma, hyperbolic, hypot, log, log_base, pow, remainder, trig,
};
use crate::lanes::{Float, Lanes, Mask};

impl Op {
    /// The operation on lanes, if it follows from `rest`: the [`Op::Fmod`] of its operands.
    pub fn on_remainder<L: Lanes>(self, rest: L, [x, y, _]: [L; 3]) -> Option<L> {
        match self {
            Self::FloorDiv => Some(remainder::floor_div(Float(rest), Float(x), Float(y)).0),
            Self::Mod => Some(remainder::modulo(Float(rest), Float(y)).0),
            Self::Fmod => Some(rest),
            _ => None,
        }
    }

    /// Performs an operation on floats and bools on lanes, where a bool is a mask. `None` if it
    /// has no such form, and its [`Op::routine`] must be called for each lane.
    pub fn on_lanes<L: Lanes>(self, operands: [L; 3]) -> Option<L> {
        let ([x, y, z], [p, q, _]) = (operands.map(Float), operands.map(Mask));
        Some(match self {
            Self::Neg => (-x).0,
            Self::Add => (x + y).0,
            Self::Sub => (x - y).0,
            Self::Mul => (x * y).0,
            Self::Div => (x / y).0,
            Self::FloorDiv | Self::Mod | Self::Fmod => {
                self.on_remainder(remainder::fmod(x, y)?.0, operands)?
            }
            Self::Hypot => hypot::hypot(x, y)?.0,
            Self::Fma => x.fma(y, z).0,
            Self::Sqrt => x.sqrt().0,
            Self::Abs => x.abs().0,
            Self::Sign => sign(x).0,
            Self::Min => min(x, y).0,
            Self::Max => max(x, y).0,
            Self::CopySign => (x.abs() | y.eq(y).select(y.sign_bit(), 0.0)).0,
            Self::NextAfter => next_after(x, y).0,
            Self::Floor => x.floor().0,
            Self::Ceil => x.ceil().0,
            Self::Trunc => x.trunc().0,
            Self::Round => round(x).0,
            Self::RoundTo => crate::round::by_scaling(x, y)?.0,
            Self::Sin => trig::sin(x)?.0,
            Self::Cos => trig::cos(x)?.0,
            Self::Tan => trig::tan(x)?.0,
            Self::Asin => arc::asin(x)?.0,
            Self::Acos => arc::acos(x)?.0,
            Self::Atan => arc::atan(x)?.0,
            Self::Atan2 => arc::atan2(x, y)?.0,
            Self::Exp => exp::exp(x)?.0,
            Self::Exp2 => exp::exp2(x)?.0,
            Self::Log => log::log(x)?.0,
            Self::Log2 => log::log2(x)?.0,
            Self::Log10 => log::log10(x)?.0,
            Self::Log1p => log::log1p(x)?.0,
            Self::LogBase => log_base::log_base(x, y)?.0,
            Self::Pow => pow::pow(x, y)?.0,
            Self::Lt => x.lt(y).0,
            Self::Le => x.le(y).0,
            Self::Gt => x.gt(y).0,
            Self::Ge => x.ge(y).0,
            Self::Eq => x.eq(y).0,
            Self::Ne => (!x.eq(y)).0,
            Self::IsNan => x.is_nan().0,
            Self::IsInf => x.abs().eq(f64::INFINITY).0,
            Self::IsFinite => x.abs().lt(f64::INFINITY).0,
            Self::Not => (!p).0,
            Self::And => (p & q).0,
            Self::Or => (p | q).0,
            Self::Select | Self::Mask => p.select(y, z).0,
            Self::BoolToFloat => p.select(1.0, 0.0).0,
            Self::Erf => erf::erf(x)?.0,
            Self::Tanh => hyperbolic::tanh(x)?.0,
            Self::Expm1 => hyperbolic::expm1(x)?.0,
            Self::Sinh => hyperbolic::sinh(x)?.0,
            Self::Cosh => hyperbolic::cosh(x)?.0,
            Self::Cbrt => cbrt::cbrt(x)?.0,
            Self::Asinh => area::asinh(x)?.0,
            Self::Acosh => area::acosh(x)?.0,
            Self::Atanh => area::atanh(x)?.0,
            Self::Erfc => erfc::erfc(x)?.0,
            Self::Gamma => gamma::gamma(x)?.0,
            Self::Lgamma => gamma::lgamma(x)?.0,
            _ => return None,
        })
    }
}

/// NaN if either is NaN, and -0 is below 0.
#[inline(always)]
pub fn min<L: Lanes>(x: Float<L>, y: Float<L>) -> Float<L> {
    // The two orders differ only on zeros and NaN, and joining the bits settles both.
    x.lesser(y) | y.lesser(x)
}

/// NaN if either is NaN, and -0 is below 0.
#[inline(always)]
pub fn max<L: Lanes>(x: Float<L>, y: Float<L>) -> Float<L> {
    let (first, second) = (x.greater(y), y.greater(x));
    // As in `min`. Only for zeros of both signs is this -0 - -0, which gives 0.
    (first | second) - (first ^ second)
}

/// -1, 0 or 1, or NaN for NaN. Both zeros give 0.
#[inline(always)]
pub fn sign<L: Lanes>(x: Float<L>) -> Float<L> {
    x.abs().gt(0.0).select(x.sign_bit() | 1.0, x.abs())
}

/// The nearest whole number, halves away from zero.
#[inline(always)]
pub fn round<L: Lanes>(x: Float<L>) -> Float<L> {
    // Adding a full half would carry the float just below 0.5 up to 1.
    (x + (x.sign_bit() | 0.5f64.next_down())).trunc()
}

/// The float next to `x` toward `y`, or `y` if they are equal.
fn next_after<L: Lanes>(x: Float<L>, y: Float<L>) -> Float<L> {
    let (unit, rises, falls) = (Float::from_bits(1), x.lt(y), x.gt(y));
    // Floats of one sign are in the order of their bits, from zero outward.
    let outward = (rises & x.gt(0.0)) | (falls & x.lt(0.0));
    let neighbour = outward.select(x.int_add(unit), x.int_sub(unit));
    let next = x.eq(0.0).select(y.sign_bit() | unit, neighbour);
    (rises | falls).select(next, x.eq(y).select(y, f64::NAN))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn min_and_max_order_the_zeros_and_keep_nan() {
        let both = |x: f64, y: f64| (min(Float(x), Float(y)).0, max(Float(x), Float(y)).0);
        let ascending = [f64::NEG_INFINITY, -1.0, -0.0, 0.0, 5e-324, f64::INFINITY];
        for (place, &low) in ascending.iter().enumerate() {
            for &high in &ascending[place..] {
                for (least, most) in [both(low, high), both(high, low)] {
                    assert_eq!((least.to_bits(), most.to_bits()), (low.to_bits(), high.to_bits()));
                }
            }
            for (least, most) in [both(low, f64::NAN), both(f64::NAN, low)] {
                assert!(least.is_nan() && most.is_nan());
            }
        }
    }

    #[test]
    fn round_agrees_with_the_standard_library_around_halves() {
        for half in
            [0.0, 0.5, 1.5, 2.5, 2251799813685247.5, 4503599627370495.5, 4503599627370497.0f64]
        {
            for x in [half.next_down(), half, half.next_up()].into_iter().flat_map(|x| [x, -x]) {
                assert_eq!(round(Float(x)).0.to_bits(), x.round().to_bits(), "{x}");
            }
        }
    }
}
