//! Operations that are defined as a sequence of primitive ones.

use crate::{Cell, Fault, Op, Scalar, Type};

/// Something that performs primitive operations: by computing them, or by emitting code.
pub trait Machine {
    /// A value, or the name of one.
    type Value: Copy;

    /// A constant.
    fn constant(&mut self, value: Scalar) -> Self::Value;

    /// Performs `op` on as many operands as it takes.
    fn apply(&mut self, op: Op, operands: &[Self::Value]) -> Self::Value;

    /// Turns a `from` into a `to`.
    #[inline]
    fn convert(&mut self, value: Self::Value, from: Type, to: Type) -> Self::Value {
        Op::conversion(from, to).map_or(value, |op| self.apply(op, &[value]))
    }
}

/// Performs operations by computing them.
#[derive(Default)]
pub struct Calculator {
    /// The first that has failed.
    pub fault: Option<Fault>,
}

impl Machine for Calculator {
    type Value = Cell;

    #[inline]
    fn constant(&mut self, value: Scalar) -> Cell {
        value.cell
    }

    #[inline]
    fn apply(&mut self, op: Op, operands: &[Cell]) -> Cell {
        let cells = [0, 1, 2].map(|place| operands.get(place).copied().unwrap_or_default());
        op.eval(cells).unwrap_or_else(|fault| {
            self.fault.get_or_insert(fault);
            Cell::default()
        })
    }
}

/// What an operator or a built-in function does with its evaluated operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The operand itself.
    Identity,
    /// One primitive operation.
    Primitive(Op),
    /// A binary operation over one or more operands, from the left.
    Fold(Op),
    /// The sum divided by the count.
    Mean,
    /// `min(max(x, low), high)`, on that type.
    Clamp(Type),
    /// The first operand to a fixed power, by square-and-multiply from the lowest bit up.
    Power(Type, i64),
    /// Whether the operand is negative or -0. A NaN counts as positive.
    SignBit,
    /// The float 0, whatever the operand is.
    Zero,
}

impl Operation {
    /// The largest size of a literal exponent that is [`Operation::Power`] of a float.
    pub const MAX_FLOAT_POWER: u64 = 16;

    /// The type that an operation on floats gives.
    pub fn result(self) -> Type {
        match self {
            Self::Primitive(op) => op.result(),
            Self::SignBit => Type::Bool,
            _ => Type::Float,
        }
    }

    /// What an operation on floats is on ints, if it has such a form.
    pub fn on_ints(self) -> Option<Self> {
        match self {
            Self::Identity | Self::Primitive(Op::Floor | Op::Ceil | Op::Trunc | Op::Round) => {
                Some(Self::Identity)
            }
            Self::Primitive(op) => op.on_ints().map(Self::Primitive),
            Self::Fold(op) => op.on_ints().map(Self::Fold),
            Self::Mean | Self::SignBit | Self::Zero => None,
            Self::Clamp(_) => Some(Self::Clamp(Type::Int)),
            Self::Power(_, exponent) => (exponent >= 0).then_some(Self::Power(Type::Int, exponent)),
        }
    }

    /// Performs the operation.
    pub fn apply<M: Machine>(self, machine: &mut M, operands: &[M::Value]) -> M::Value {
        match self {
            Self::Identity => operands[0],
            Self::Primitive(op) => machine.apply(op, operands),
            Self::Fold(op) => {
                operands[1..].iter().fold(operands[0], |sum, &next| machine.apply(op, &[sum, next]))
            }
            Self::Mean => {
                let sum = Self::Fold(Op::Add).apply(machine, operands);
                let count = machine.constant(Scalar::float(operands.len() as f64));
                machine.apply(Op::Div, &[sum, count])
            }
            Self::Clamp(ty) => {
                let raised = machine.apply(on(ty, Op::Max), &operands[..2]);
                machine.apply(on(ty, Op::Min), &[raised, operands[2]])
            }
            Self::Power(ty, exponent) => power(machine, ty, operands[0], exponent),
            Self::SignBit => {
                let [one, zero] = [1.0, 0.0].map(|value| machine.constant(Scalar::float(value)));
                let unit = machine.apply(Op::CopySign, &[one, operands[0]]);
                machine.apply(Op::Lt, &[unit, zero])
            }
            Self::Zero => machine.constant(Scalar::float(0.0)),
        }
    }
}

fn on(ty: Type, op: Op) -> Op {
    op.on_ints().filter(|_| ty == Type::Int).unwrap_or(op)
}

fn power<M: Machine>(machine: &mut M, ty: Type, base: M::Value, exponent: i64) -> M::Value {
    let times = on(ty, Op::Mul);
    let (mut square, mut product) = (base, None);
    let mut bits = exponent.unsigned_abs();
    while bits != 0 {
        if bits & 1 == 1 {
            product = Some(product.map_or(square, |rest| machine.apply(times, &[rest, square])));
        }
        bits >>= 1;
        if bits != 0 {
            square = machine.apply(times, &[square, square]);
        }
    }
    match product {
        Some(product) if exponent > 0 => product,
        Some(product) => {
            let one = machine.constant(Scalar::float(1.0));
            machine.apply(Op::Div, &[one, product])
        }
        None if ty == Type::Int => machine.constant(Scalar::int(1)),
        None => machine.constant(Scalar::float(1.0)),
    }
}
