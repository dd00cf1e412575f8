//! The derivative of each operation, written once for `diff` and for gradients.
//!
//! Where an operation has a corner or a jump, it takes the slope of the piece whose value it gives.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use crate::{Machine, Op, Scalar, Type};

/// How the result of an operation changes with one of its operands.
#[derive(Clone, Copy)]
pub enum Slope<V> {
    /// Not at all.
    Zero,
    /// By as much.
    One,
    /// By as much, the other way.
    MinusOne,
    /// By this factor.
    Times(V),
    /// By the reciprocal of this.
    Over(V),
    /// By as much where this holds, and not at all elsewhere.
    Where(V),
    /// It has no derivative that can be computed.
    Unknown,
}

impl<V: Copy> Slope<V> {
    /// The slope times `change`. `None` for [`Slope::Zero`] and [`Slope::Unknown`].
    pub fn scale(self, machine: &mut impl Machine<Value = V>, change: V) -> Option<V> {
        Some(match self {
            Self::Zero | Self::Unknown => return None,
            Self::One => change,
            Self::MinusOne => machine.apply(Op::Neg, &[change]),
            Self::Times(factor) => machine.apply(Op::Mul, &[factor, change]),
            Self::Over(divisor) => machine.apply(Op::Div, &[change, divisor]),
            Self::Where(holds) => {
                let zero = machine.constant(Scalar::float(0.0));
                machine.apply(Op::Select, &[holds, change, zero])
            }
        })
    }
}

impl Op {
    /// The slope along that one of the `operands`, where the operation gave `result`. It is zero
    /// unless both are floats.
    #[rustfmt::skip]
    pub fn slope<M: Machine>(
        self,
        machine: &mut M,
        operands: &[M::Value],
        result: M::Value,
        place: usize,
    ) -> Slope<M::Value> {
        use Op::*;
        use Slope::{MinusOne, One, Over, Times, Unknown, Where, Zero};
        /// Emits a formula in prefix notation. A number stands in square brackets.
        macro_rules! emit {
            ([$number:expr]) => { machine.constant(Scalar::float($number)) };
            (($op:ident $($operand:tt)+)) => {{
                let operands = [$(emit!($operand)),+];
                machine.apply($op, &operands)
            }};
            ($value:ident) => { $value };
        }
        let (x, y) = (operands[0], operands[1 % operands.len()]);
        match (self, place) {
            (Add, _) | (Sub | Mod | Fmod | NextAfter, 0) | (Fma, 2) => One,
            (Sub | Neg, _) => MinusOne,
            (Mul | Fma, _) => Times(operands[1 - place]),
            (Div, 0) => Over(y),
            (Div, _) => Times(emit!((Neg (Div result y)))),
            (Mod | Fmod, _) => Times(emit!((Round (Div (Sub result x) y)))),
            (Sqrt, _) => Over(emit!((Mul [2.0] result))),
            (Cbrt, _) => Over(emit!((Mul [3.0] (Mul result result)))),
            (Abs, _) => Times(emit!((Sign x))),
            (CopySign, 0) => Times(emit!((Mul (Sign x) (CopySign [1.0] y)))),
            (Min, 0) => Where(emit!((Le x y))),
            (Min, _) => Where(emit!((Gt x y))),
            (Max, 0) => Where(emit!((Ge x y))),
            (Max, _) => Where(emit!((Lt x y))),
            (Select, 1) => Where(x),
            (Select, 2) => Where(emit!((Not x))),
            (Hypot, _) => Times(machine.apply(Div, &[operands[place], result])),
            // Each guard is for a zero times an infinity, where the function is in fact flat.
            (Pow, 0) => Times(emit!((Select (Eq y [0.0]) [0.0] (Mul y (Pow x (Sub y [1.0])))))),
            (Pow, _) => Times(emit!((Select (Eq result [0.0]) [0.0] (Mul result (Log x))))),
            (Exp, _) => Times(result),
            (Exp2, _) => Times(emit!((Mul result [LN_2]))),
            (Expm1, _) => Times(emit!((Exp x))),
            (Log, _) => Over(x),
            (Log2, _) => Over(emit!((Mul x [LN_2]))),
            (Log10, _) => Over(emit!((Mul x [LN_10]))),
            (Log1p, _) => Over(emit!((Add [1.0] x))),
            (LogBase, 0) => Over(emit!((Mul x (Log y)))),
            (LogBase, _) => Times(emit!((Neg (Div result (Mul y (Log y)))))),
            (Sin, _) => Times(emit!((Cos x))),
            (Cos, _) => Times(emit!((Neg (Sin x)))),
            (Tan, _) => Times(emit!((Add [1.0] (Mul result result)))),
            (Asin, _) => Over(emit!((Sqrt (Mul (Sub [1.0] x) (Add [1.0] x))))),
            (Acos, _) => Over(emit!((Neg (Sqrt (Mul (Sub [1.0] x) (Add [1.0] x)))))),
            (Atan, _) => Over(emit!((Add [1.0] (Mul x x)))),
            (Atan2, 0) => Times(emit!((Div (Div y (Hypot x y)) (Hypot x y)))),
            (Atan2, _) => Times(emit!((Neg (Div (Div x (Hypot x y)) (Hypot x y))))),
            (Sinh, _) => Times(emit!((Cosh x))),
            (Cosh, _) => Times(emit!((Sinh x))),
            // One minus the square of the result would lose every digit as that nears 1.
            (Tanh, _) => Over(emit!((Mul (Cosh x) (Cosh x)))),
            (Asinh, _) => Over(emit!((Hypot x [1.0]))),
            (Acosh, _) => Over(emit!((Mul (Sqrt (Sub x [1.0])) (Sqrt (Add x [1.0]))))),
            (Atanh, _) => Over(emit!((Mul (Sub [1.0] x) (Add [1.0] x)))),
            (Erf, _) => Times(emit!((Mul [FRAC_2_SQRT_PI] (Exp (Neg (Mul x x)))))),
            (Erfc, _) => Times(emit!((Mul [-FRAC_2_SQRT_PI] (Exp (Neg (Mul x x)))))),
            (Gamma, _) => Times(emit!((Mul result (Polygamma [0.0] x)))),
            (Lgamma, _) => Times(emit!((Polygamma [0.0] x))),
            (Polygamma, 0) => Unknown,
            (Polygamma, _) => Times(emit!((Polygamma (Add x [1.0]) y))),
            (Sign | Floor | Ceil | Trunc | Round | RoundTo | FloorDiv | CopySign | NextAfter, _) => Zero,
            _ if [self.result(), self.operands()[place]] == [Type::Float; 2] => Unknown,
            _ => Zero,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Cell;

    struct Computer;

    impl Machine for Computer {
        type Value = Cell;

        fn constant(&mut self, value: Scalar) -> Cell {
            value.cell
        }

        fn apply(&mut self, op: Op, operands: &[Cell]) -> Cell {
            op.eval([0, 1, 2].map(|place| operands[place % operands.len()])).unwrap()
        }
    }

    #[test]
    fn every_slope_is_that_of_a_short_chord() {
        for &op in Op::ALL.iter().filter(|op| op.routine().is_some()) {
            let mut checked = 0;
            for (point, place) in [[0.37, 1.61, 0.83], [2.3, 0.71, 1.2], [-0.6, 2.2, 3.1]]
                .into_iter()
                .flat_map(|point| (0..op.arity()).map(move |place| (point, place)))
            {
                let at = |shift: f64| {
                    let mut cells = point.map(Cell::from);
                    cells[place] = (point[place] + shift).into();
                    cells[0] = if op == Op::Polygamma { 2.0.into() } else { cells[0] };
                    (cells, op.eval(cells).unwrap())
                };
                let (chord, (cells, result)) =
                    ((at(1e-6).1.float() - at(-1e-6).1.float()) / 2e-6, at(0.0));
                let slope = op.slope(&mut Computer, &cells[..op.arity()], result, place);
                let slope = slope.scale(&mut Computer, 1.0.into()).map_or(0.0, Cell::float);
                assert!(
                    chord.is_nan() || (slope - chord).abs() < 1e-6 * (1.0 + chord.abs()),
                    "{op:?} at {point:?}: {slope}, not {chord}"
                );
                checked += usize::from(!chord.is_nan());
            }
            assert!(checked > 0, "{op:?}");
        }
    }
}
