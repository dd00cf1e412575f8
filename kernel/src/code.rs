//! Lane code: what a kernel does for each vector of rows. [`crate::verify`] lists its rules.
//!
//! It is one list of steps, in which regions nest. Lanes never go separate ways: a region is
//! entered or left by all of them, and masks say for which of them its values count.

use exprc_math::Op;
use exprc_math::lanes::LaneOp;
use smallvec::SmallVec;

use crate::Layout;

/// The body of a kernel's loop.
#[derive(Clone, Debug)]
pub struct LaneCode {
    /// The steps, in the order that they run.
    pub steps: Vec<Step>,
    /// The input columns, and then the outputs.
    pub columns: Vec<Layout>,
    /// The cells of [`Memory::Local`] that each lane has: the program's, but for its callees'.
    pub local_cells: usize,
}

/// A step's place in [`LaneCode::steps`], which also names its value.
pub type Id = u32;

/// The steps that one reads.
pub type Operands = SmallVec<[Id; 3]>;

/// One instruction of lane code.
#[derive(Clone, Debug)]
pub struct Step {
    /// What it does.
    pub action: Action,
    /// The steps that it reads.
    pub operands: Operands,
    /// The type of its value, if it gives one.
    pub ty: Option<LaneType>,
    /// How far its value differs from row to row.
    pub variation: Variation,
}

/// What a step does. Its operands are in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// These bits in every lane.
    Constant(u64),
    /// That one of the cells that come with each call, in every lane.
    Uniform(u32),
    /// The offset of that table's last cell, which is below 2³².
    LastOffset(u32),
    /// The elements of that column, widened to 64 bits.
    Load(u32),
    /// An operation on all lanes at once.
    Op(LaneOp),
    /// `[offset]`: so many bytes of memory for each lane, with zeros above them.
    Read(Memory, u8),
    /// `[offset, value]`: writes the lowest so many bytes of each lane to [`Memory::Local`].
    Write(u8),
    /// `[wanted, arguments...]`: calls scalar code for each lane where `wanted` is not 0. If that
    /// fails, the kernel stops.
    Call(Callee),
    /// Counts steps for all the rows of this turn. If they pass the limit, the kernel stops.
    Spend(u32),
    /// `[mask]`: stops the kernel if the mask holds in any lane.
    StopIf,
    /// `[value]`: narrows it to that column's elements, and writes them. A mask is written as bools.
    Store(u32),
    /// `[mask]`: goes on after its [`Action::EndIf`] if the mask holds in no lane. The values of
    /// the steps between then mean nothing, but for masks made by `and`, `or` or `Carry`, which hold
    /// in no lane.
    If,
    /// The end of an [`Action::If`].
    EndIf,
    /// The start of a loop. Its carried values come next.
    Loop,
    /// `[first]`: a value that goes round the loop.
    Carry,
    /// `[mask]`: goes on after its [`Action::Repeat`] if the mask holds in no lane.
    While,
    /// `[carry, value]`: what is carried to the next turn. These come last in a loop, in the order
    /// of its carried values, and all take effect at once.
    Next,
    /// Goes back to its [`Action::Loop`].
    Repeat,
}

/// What [`Action::Read`] reads. Its offset is in bytes, and is within the memory in every lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    /// That one of the program's tables, which all rows share.
    Table(u32),
    /// The lane's own arrays. Its cells are [`CELL_SPACING`] bytes apart, and other lanes have
    /// theirs between, so that a vector of equal offsets is one access.
    Local,
}

/// The bytes from one cell of [`Memory::Local`] to the next: those of the widest vector.
pub const CELL_SPACING: usize = 64;

/// What has no form on lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// The routine of an operation on floats.
    Routine(Op),
    /// That host function, which is pure.
    Host(u32),
    /// That one of the program's functions. It may read [`Memory::Local`], and may spend steps.
    Function(u32),
}

/// What the lanes of a value hold. Floats and ints are both 64 bits, and a step may read the bits
/// of either as the other at no cost. That is how `exp` builds a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LaneType {
    /// IEEE 754 binary64.
    Float,
    /// An integer that wraps.
    Int,
    /// A bool.
    Mask,
}

/// How far a value differs from row to row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variation {
    /// It is the same throughout a call. Such steps come first, and need to run only once.
    Invariant,
    /// It is the same for all the rows that run side by side, as the counter of a loop is.
    Uniform,
    /// Each row has its own.
    Varying,
}

impl Action {
    /// Whether its value depends on its operands alone, so that it may run early, once or never.
    pub fn is_pure(self) -> bool {
        matches!(
            self,
            Self::Constant(_)
                | Self::Uniform(_)
                | Self::LastOffset(_)
                | Self::Load(_)
                | Self::Op(_)
                | Self::Read(Memory::Table(_), _)
        )
    }

    /// Whether it must run even if nothing reads it.
    pub fn has_effect(self) -> bool {
        match self {
            Self::Read(..) | Self::Carry | Self::Next => false,
            Self::Call(callee) => matches!(callee, Callee::Function(_)),
            _ => !self.is_pure(),
        }
    }

    /// Whether it reads the operand at `place` as a mask, unless it takes either kind.
    pub(crate) fn wants_mask(self, place: usize) -> Option<bool> {
        match self {
            Self::Store(_) | Self::Carry | Self::Next => None,
            Self::StopIf | Self::If | Self::While => Some(true),
            Self::Op(LaneOp::MaskAnd | LaneOp::MaskOr | LaneOp::MaskNot) => Some(true),
            Self::Op(LaneOp::Select) => Some(place == 0),
            _ => Some(false),
        }
    }
}

impl LaneCode {
    /// Whether any step does that.
    pub fn has(&self, test: impl Fn(Action) -> bool) -> bool {
        self.steps.iter().any(|step| test(step.action))
    }

    /// Whether each turn must start with a fresh count of steps. A callee may spend some too.
    pub fn counts_steps(&self) -> bool {
        self.has(|action| matches!(action, Action::Spend(_) | Action::Call(_)))
    }

    /// The [`Action::Next`]s of the loop that ends at step `repeat`.
    pub fn nexts_before(&self, repeat: usize) -> &[Step] {
        let before = &self.steps[..repeat];
        let count = before.iter().rev().take_while(|step| step.action == Action::Next).count();
        &before[repeat - count..]
    }

    /// The step of that id.
    #[inline]
    pub fn step(&self, id: Id) -> &Step {
        &self.steps[id as usize]
    }
}
