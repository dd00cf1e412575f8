//! Lanes that record what is done to them.
//!
//! The vector form of each operation is generic code in `exprc_math`. Run on `f64`, it computes a
//! value. Run on [`Recorded`], it appends the steps that would: `abs(x)` is written as `x & !SIGN`,
//! and so records a constant and a `bit_and`.

use exprc_math::lanes::{LaneOp, Lanes};

use crate::recorder::Recorder;
use crate::{Action, Id, LaneType, Specials, Variation};

/// Lanes that are known now, or that a step will compute.
#[derive(Clone, Copy)]
pub(crate) enum Recorded<'a> {
    Constant(u64),
    Step(&'a Recorder, Id),
}

impl PartialEq for Recorded<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Constant(first), Self::Constant(second)) => first == second,
            (Self::Step(_, first), Self::Step(_, second)) => first == second,
            _ => false,
        }
    }
}

impl Recorded<'_> {
    pub const TRUE: Self = Self::Constant(u64::MAX);
    pub const FALSE: Self = Self::Constant(0);
    pub const ZERO: Self = Self::Constant(0);

    pub fn binary(self, op: LaneOp, other: Self) -> Self {
        Self::apply(op, [self, other, self])
    }

    pub fn and(self, other: Self) -> Self {
        self.binary(LaneOp::MaskAnd, other)
    }

    pub fn or(self, other: Self) -> Self {
        self.binary(LaneOp::MaskOr, other)
    }

    pub fn not(self) -> Self {
        Self::apply(LaneOp::MaskNot, [self; 3])
    }

    /// `self ? then : otherwise`, on lanes of that type.
    pub fn select(self, then: Self, otherwise: Self, ty: LaneType) -> Self {
        if ty != LaneType::Mask || then == otherwise {
            Self::apply(LaneOp::Select, [self, then, otherwise])
        } else if then == Self::TRUE {
            self.or(otherwise)
        } else {
            self.and(then).or(self.not().and(otherwise))
        }
    }

    pub fn varies(self) -> bool {
        matches!(self, Self::Step(recorder, id) if recorder.variation(id) == Variation::Varying)
    }

    /// The operation that gives it, and its operands.
    pub fn definition(self) -> Option<(LaneOp, [Self; 3])> {
        match self {
            Self::Constant(_) => None,
            Self::Step(recorder, id) => recorder.definition(id),
        }
    }

    /// What an operation comes to without a step of its own. Not all its operands are constant.
    fn simplify(op: LaneOp, [x, y, z]: [Self; 3]) -> Option<Self> {
        match op {
            LaneOp::Select if x == Self::FALSE => Some(z),
            LaneOp::Select if x == Self::TRUE || y == z => Some(y),
            LaneOp::MaskAnd | LaneOp::MaskOr => {
                // `true and p` is `p`, and so is `false or p`. The other constant decides.
                let neutral = if op == LaneOp::MaskAnd { Self::TRUE } else { Self::FALSE };
                match (x, y) {
                    _ if x == y || y == neutral => Some(x),
                    _ if x == neutral => Some(y),
                    (decides @ Self::Constant(_), _) | (_, decides @ Self::Constant(_)) => {
                        Some(decides)
                    }
                    _ => None,
                }
            }
            LaneOp::MaskNot => match x.definition()? {
                (LaneOp::MaskNot, [inner, ..]) => Some(inner),
                _ => None,
            },
            LaneOp::IntAdd | LaneOp::IntSub if y == Self::ZERO => Some(x),
            LaneOp::IntAdd if x == Self::ZERO => Some(y),
            // This is an int that came from a float, on its way back.
            LaneOp::IntAdd => match x.definition()? {
                (LaneOp::IntSub, [inner, taken, _]) if taken == y => Some(inner),
                _ => None,
            },
            LaneOp::MulUnsigned if x == Self::ZERO || y == Self::ZERO => Some(Self::ZERO),
            LaneOp::ShiftLeft(0) | LaneOp::ShiftRight(0) => Some(x),
            _ => None,
        }
    }
}

impl Lanes for Recorded<'_> {
    fn constant(bits: u64) -> Self {
        Self::Constant(bits)
    }

    fn any(mask: Self, rare: bool) -> bool {
        let Self::Step(recorder, _) = mask else { return mask != Self::FALSE };
        let is_handled = match recorder.specials {
            Specials::Stop => false,
            Specials::Handle => !rare,
            Specials::HandleAll => true,
        };
        if !is_handled {
            recorder.stop_if(mask);
        }
        is_handled
    }

    fn apply(op: LaneOp, operands: [Self; 3]) -> Self {
        let used = &operands[..op.arity()];
        let mut known = [0.0; 3];
        let mut recorder = None;
        for (known, &operand) in known.iter_mut().zip(used) {
            match operand {
                Self::Constant(bits) => *known = f64::from_bits(bits),
                Self::Step(owner, _) => recorder = Some(owner),
            }
        }
        let Some(recorder) = recorder else {
            return Self::Constant(f64::apply(op, known).to_bits());
        };
        let ty = match op {
            _ if op.gives_mask() => LaneType::Mask,
            _ if op.takes_ints() => LaneType::Int,
            _ => LaneType::Float,
        };
        Self::simplify(op, operands).unwrap_or_else(|| recorder.value(Action::Op(op), ty, used))
    }
}
