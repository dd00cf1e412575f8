//! The small set of operations in which vector code is written.
//!
//! A function written over [`Float`] runs on `f64`, which computes it, and on the code generator's
//! recorder, which emits it. Both then give the same bits.

mod float;

use std::hash::{Hash, Hasher};

pub use float::{Float, Mask};

/// One lane of data, or the name of a vector of them.
pub trait Lanes: Copy {
    /// A constant.
    fn constant(bits: u64) -> Self;

    /// Performs `op`. Operands past its last are ignored.
    fn apply(op: LaneOp, operands: [Self; 3]) -> Self;

    /// Whether code must now deal with lanes where `mask` holds. See [`Mask::any`] and
    /// [`Mask::any_rare`].
    fn any(mask: Self, rare: bool) -> bool;

    /// Whether `mask` may hold in some lane. See [`Mask::is_possible`].
    fn is_possible(_mask: Self) -> bool {
        true
    }
}

/// Sixteen constants: as many as one AVX-512 instruction can choose from. Tables are equal if
/// their addresses are.
#[derive(Clone, Copy, Debug)]
pub struct Table(pub &'static [f64; 16]);

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Table {}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

/// An operation that every vector unit has, or can make from a few instructions.
///
/// A lane is 64 bits. A mask lane is all ones or all zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum LaneOp {
    Neg,
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    /// `x * y + z`, rounded once.
    Fma,
    /// `x < y ? x : y`
    Lesser,
    /// `x > y ? x : y`
    Greater,
    Floor,
    Ceil,
    Trunc,
    And,
    Or,
    Xor,
    /// Adds the bits as integers, wrapping.
    IntAdd,
    IntSub,
    /// The whole product of the low halves, as signed integers of 32 bits.
    MulSigned,
    /// The same, as unsigned ones.
    MulUnsigned,
    /// The lesser of the low halves and the lesser of the high ones, as unsigned integers.
    LesserHalves,
    /// Compares the bits as signed integers.
    IntLt,
    IntEq,
    ShiftLeft(u8),
    /// Shifts zeros in.
    ShiftRight(u8),
    /// The entry that the lowest four bits name.
    Lookup(Table),
    Lt,
    Le,
    Eq,
    MaskAnd,
    MaskOr,
    MaskNot,
    /// `mask ? y : z`
    Select,
}

impl LaneOp {
    /// The number of operands.
    pub fn arity(self) -> usize {
        match self {
            Self::Neg | Self::Sqrt | Self::Floor | Self::Ceil | Self::Trunc | Self::MaskNot => 1,
            Self::ShiftLeft(_) | Self::ShiftRight(_) | Self::Lookup(_) => 1,
            Self::Fma | Self::Select => 3,
            _ => 2,
        }
    }

    /// Whether it reads its operands as integers.
    pub fn takes_ints(self) -> bool {
        use LaneOp::*;
        matches!(self, IntAdd | IntSub | MulSigned | MulUnsigned | LesserHalves | IntLt | IntEq)
            || matches!(self, ShiftLeft(_) | ShiftRight(_))
    }

    /// Whether the result is a mask.
    pub fn gives_mask(self) -> bool {
        matches!(
            self,
            Self::IntLt
                | Self::IntEq
                | Self::Lt
                | Self::Le
                | Self::Eq
                | Self::MaskAnd
                | Self::MaskOr
                | Self::MaskNot
        )
    }
}

impl Lanes for f64 {
    #[inline(always)]
    fn any(mask: Self, _rare: bool) -> bool {
        mask.to_bits() != 0
    }

    #[inline(always)]
    fn is_possible(mask: Self) -> bool {
        mask.to_bits() != 0
    }

    #[inline(always)]
    fn constant(bits: u64) -> Self {
        Self::from_bits(bits)
    }

    #[inline(always)]
    fn apply(op: LaneOp, [x, y, z]: [Self; 3]) -> Self {
        let mask = |holds: bool| Self::from_bits(if holds { u64::MAX } else { 0 });
        let (a, b) = (x.to_bits(), y.to_bits());
        match op {
            LaneOp::Neg => -x,
            LaneOp::Add => x + y,
            LaneOp::Sub => x - y,
            LaneOp::Mul => x * y,
            LaneOp::Div => x / y,
            LaneOp::Sqrt => x.sqrt(),
            LaneOp::Fma => x.mul_add(y, z),
            LaneOp::Lesser => {
                if x < y {
                    x
                } else {
                    y
                }
            }
            LaneOp::Greater => {
                if x > y {
                    x
                } else {
                    y
                }
            }
            LaneOp::Floor => x.floor(),
            LaneOp::Ceil => x.ceil(),
            LaneOp::Trunc => x.trunc(),
            LaneOp::And | LaneOp::MaskAnd => Self::from_bits(a & b),
            LaneOp::Or | LaneOp::MaskOr => Self::from_bits(a | b),
            LaneOp::Xor => Self::from_bits(a ^ b),
            LaneOp::IntAdd => Self::from_bits(a.wrapping_add(b)),
            LaneOp::IntSub => Self::from_bits(a.wrapping_sub(b)),
            LaneOp::MulSigned => {
                Self::from_bits((i64::from(a as i32) * i64::from(b as i32)).cast_unsigned())
            }
            LaneOp::MulUnsigned => Self::from_bits(u64::from(a as u32) * u64::from(b as u32)),
            LaneOp::LesserHalves => {
                let low = u64::from((a as u32).min(b as u32));
                Self::from_bits((a >> 32).min(b >> 32) << 32 | low)
            }
            LaneOp::IntEq => mask(a == b),
            LaneOp::IntLt => mask(a.cast_signed() < b.cast_signed()),
            LaneOp::ShiftLeft(count) => Self::from_bits(a << count),
            LaneOp::ShiftRight(count) => Self::from_bits(a >> count),
            LaneOp::Lookup(table) => table.0[a as usize & 15],
            LaneOp::Lt => mask(x < y),
            LaneOp::Le => mask(x <= y),
            LaneOp::Eq => mask(x == y),
            LaneOp::MaskNot => Self::from_bits(!a),
            LaneOp::Select => {
                if a != 0 {
                    y
                } else {
                    z
                }
            }
        }
    }
}
