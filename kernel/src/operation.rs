//! The lane code of each operation.

use exprc_math::{Cell, MAX_CELLS, MAX_DEPTH, Op, Scalar, Type};
use smallvec::SmallVec;

use crate::ints::{Bounds, Checked, Int};
use crate::recorded::Recorded;
use crate::recorder::Recorder;
use crate::typed::Typed;
use crate::{Action, Callee, LaneCode, LaneType, Layout, Specials, tidy};

/// The lane code of one operation on floats, if it has a lane form that does that much. Its
/// operands are the first columns, and it stores to column 0.
pub fn record_operation(op: Op, specials: Specials) -> Option<LaneCode> {
    let recorder = Recorder::new(specials);
    let load = |place: u32| recorder.value(Action::Load(place), LaneType::Float, &[]);
    let operands = [0, 1, 2].map(|place| load(place % op.arity() as u32));
    let mut result = None;
    if specials == Specials::HandleAll {
        // The remainder of a huge quotient has no lane form, so the last resort is to call `fmod`.
        let arguments = [0, 1].map(|place| Typed::new(operands[place], Type::Float));
        let remainder = call(&recorder, Callee::Routine(Op::Fmod), &arguments, Type::Float);
        result = op.on_remainder(remainder.lanes, operands);
    }
    let result = result.or_else(|| op.on_lanes(operands))?;
    recorder.effect(Action::Store(0), &[result]);
    Some(tidy::finish(&recorder, vec![Layout::of(Type::Float); op.arity()], 0))
}

/// Performs `op` in the active lanes. The kernel stops if it fails in one.
pub(crate) fn operation<'a>(recorder: &'a Recorder, op: Op, operands: &[Typed<'a>]) -> Typed<'a> {
    if let Some(result) = fold(op, operands) {
        return Typed::constant(result);
    }
    // The first operand also fills the places that the operation ignores.
    let all = [0, 1, 2].map(|place| operands[place % operands.len()]);
    if op.result() == Type::Int || op.operands().contains(&Type::Int) {
        return on_ints(Checked(recorder), op, all);
    }
    if let Some((op, m, n)) = comparison_of_ints(op, all[0].lanes, all[1].lanes) {
        return on_ints(Checked(recorder), op, [m, n, m].map(Typed::from));
    }
    match op.on_lanes(all.map(|operand| operand.lanes)) {
        Some(lanes) => Typed::new(lanes, op.result()),
        None => call(recorder, Callee::Routine(op), operands, Type::Float),
    }
}

/// Calls scalar code for each active lane.
pub(crate) fn call<'a>(
    recorder: &'a Recorder,
    callee: Callee,
    arguments: &[Typed<'a>],
    result: Type,
) -> Typed<'a> {
    let wanted = Int::of_mask(recorder.active()).bits.0;
    recorder.note_int(wanted);
    let mut operands = SmallVec::<[Recorded<'a>; 4]>::from_elem(wanted, 1);
    operands.extend(arguments.iter().map(|argument| argument.cell()));
    let cell = recorder.value(Action::Call(callee), LaneType::of_cell(result), &operands);
    Typed::of_cell(cell, result)
}

/// The result, if the operands are constants and it does not fail.
fn fold(op: Op, operands: &[Typed<'_>]) -> Option<Scalar> {
    let mut cells = [Cell::default(); 3];
    for (cell, operand) in cells.iter_mut().zip(operands) {
        if let Recorded::Step(..) = operand.lanes {
            return None;
        }
        *cell = operand.known()?.cell;
    }
    Some(Scalar { ty: op.result(), cell: op.eval(cells).ok()? })
}

/// Integer columns are often given for float inputs. Comparing them as they are spares converting
/// them: `a > 2.5` is `a > 2`.
fn comparison_of_ints<'a>(
    op: Op,
    x: Recorded<'a>,
    y: Recorded<'a>,
) -> Option<(Op, Int<'a>, Int<'a>)> {
    type Rounding = fn(f64) -> f64;
    let (left, right): (Rounding, Rounding) = match op {
        Op::Lt | Op::Ge => (f64::floor, f64::ceil),
        Op::Gt | Op::Le => (f64::ceil, f64::floor),
        Op::Eq | Op::Ne => (|x| x, |y| y),
        _ => return None,
    };
    let as_int = |lanes: Recorded<'a>, round: Rounding| match lanes {
        Recorded::Constant(bits) => {
            let whole = Op::Whole.eval([round(f64::from_bits(bits)).into(); 3]).ok()?;
            Some(Int::constant(whole.int()))
        }
        Recorded::Step(..) => Int::behind_float(lanes),
    };
    Some((op.on_ints()?, as_int(x, left)?, as_int(y, right)?))
}

fn on_ints<'a>(checked: Checked<'a>, op: Op, [first, second, _]: [Typed<'a>; 3]) -> Typed<'a> {
    let m = first.int();
    let n = second.int();
    let truth = |mask: Recorded<'a>| Typed::new(mask, Type::Bool);
    let result = match op {
        Op::IntLt => return truth(m.lt(n)),
        Op::IntGt => return truth(n.lt(m)),
        Op::IntGe => return truth(m.ge(n)),
        Op::IntLe => return truth(n.ge(m)),
        Op::IntEq => return truth(m.eq(n)),
        Op::IntNe => return truth(m.eq(n).not()),
        Op::IntToFloat => return Typed::new(m.to_float().0, Type::Float),
        Op::IntNeg => checked.sub(Int::constant(0), m),
        Op::IntAdd => checked.add(m, n),
        Op::IntSub => checked.sub(m, n),
        Op::IntMul => checked.mul(m, n),
        Op::IntFloorDiv => checked.quotient(m, n),
        Op::IntMod => checked.remainder(m, n),
        Op::IntAbs => checked.abs(m),
        Op::IntSign => m.max(Int::constant(-1)).min(Int::constant(1)),
        Op::IntMin => m.min(n),
        Op::IntMax => m.max(n),
        Op::BoolToInt => m,
        Op::Truncate => checked.truncate(first.float()),
        Op::Whole => checked.whole(first.float()),
        Op::Offset => m.wrapping_add(n),
        Op::Scale => m.wrapping_mul(n),
        Op::Index => checked.index(m, n),
        Op::Refuse => checked.require(m, Bounds::new(0, 0)),
        Op::Deeper => {
            let depth = checked.require(m, Bounds::new(0, MAX_DEPTH as i64 - 1));
            depth.wrapping_add(Int::constant(1))
        }
        Op::Reserve => {
            checked.require(checked.add(m, n), Bounds::new(0, 8 * MAX_CELLS as i64));
            m
        }
        _ => unreachable!("{op:?} has nothing to do with ints"),
    };
    result.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_has_lane_code() {
        for &op in Op::ALL {
            let recorder = Recorder::new(Specials::Stop);
            let mut operands = Vec::new();
            for (column, &ty) in (0..).zip(op.operands()) {
                let cell = recorder.value(Action::Load(column), LaneType::of_cell(ty), &[]);
                operands.push(Typed::of_cell(cell, ty));
            }
            let result = operation(&recorder, op, &operands);
            assert_eq!(result.ty, op.result(), "{op:?}");
            assert!(result.lanes.varies(), "{op:?}");
        }
    }
}
