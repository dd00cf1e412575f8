//! Guarded code leaves the other lanes as they are, so code that always runs it gets the same bits.

use exprc_math::lanes::{LaneOp, Lanes};
use exprc_math::{Cell, Op, Type};

/// A lane that enters every guard, unless its mask is a constant.
#[derive(Clone, Copy)]
struct Eager {
    value: f64,
    varies: bool,
}

impl Lanes for Eager {
    fn constant(bits: u64) -> Self {
        Self { value: f64::from_bits(bits), varies: false }
    }

    fn apply(op: LaneOp, operands: [Self; 3]) -> Self {
        let value = f64::apply(op, operands.map(|lane| lane.value));
        Self { value, varies: operands.iter().any(|lane| lane.varies) }
    }

    fn any(mask: Self, rare: bool) -> bool {
        mask.varies || f64::any(mask.value, rare)
    }
}

fn arguments() -> Vec<f64> {
    let mut sizes = vec![0.0, 5e-324, 1.0, 1.045, 2.0, 2.675, 3.0, 10.0, 243.0, 1000.0, 12471.9];
    sizes.extend([f64::MAX, f64::INFINITY, f64::NAN]);
    for n in 1..50u64 {
        let bits = n.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        sizes.extend([f64::from_bits(bits), (bits >> n) as f64 / 1e5, bits as f64 / 1e19]);
    }
    sizes.into_iter().flat_map(|x| [x, -x]).collect()
}

fn check(op: Op, x: f64, y: Eager) {
    let wanted = op.eval([x, y.value, y.value].map(Cell::from)).unwrap().float();
    let given = op.on_lanes([Eager { value: x, varies: true }, y, y]).unwrap().value;
    let same = given.to_bits() == wanted.to_bits() || (given.is_nan() && wanted.is_nan());
    assert!(same, "{op:?}({x:e}, {:e}) is {given:e}, not {wanted:e}", y.value);
}

#[test]
fn entering_every_guard_changes_no_result() {
    let arguments = arguments();
    for &op in Op::ALL {
        let on_floats = op.result() == Type::Float && op.routine().is_some();
        let gives_up = matches!(op, Op::Fmod | Op::Mod | Op::FloorDiv | Op::RoundTo);
        if !on_floats || gives_up || op.on_lanes([1.0; 3]).is_none() {
            continue;
        }
        for &value in &arguments[..if op.arity() == 1 { 1 } else { arguments.len() }] {
            arguments.iter().for_each(|&x| check(op, x, Eager { value, varies: true }));
        }
    }
    for digits in -22..=22 {
        let digits = Eager::constant(f64::from(digits).to_bits());
        arguments.iter().for_each(|&x| check(Op::RoundTo, x, digits));
    }
}
