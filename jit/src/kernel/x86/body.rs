//! A kernel as x86 instructions on virtual registers, for one vector of rows.

use std::ops::Range;

use exprc_kernel::{Callee, Variation};
use iced_x86::Code;
use smallvec::SmallVec;

use crate::kernel::pass::Line;

/// A virtual register: an index into [`Body::vars`].
pub(super) type Var = u32;

#[derive(Default)]
pub(super) struct Body {
    pub instructions: Vec<Instruction>,
    /// How many of them, from the first, run once ahead of all rows.
    pub invariants: usize,
    pub vars: Vec<VarInfo>,
    pub loops: Vec<Loop>,
    pub constants: Vec<Line>,
    /// The most computed vectors that are live at once, of those that each copy has for itself.
    pub pressure: usize,
    /// The most operands of a call.
    pub call_vectors: usize,
}

#[derive(Clone, Copy)]
pub(super) struct VarInfo {
    pub source: Source,
    pub variation: Variation,
}

/// Where a virtual register's value comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// An instruction that gives a vector.
    Vector,
    /// An instruction that gives an AVX-512 mask.
    Mask,
    /// A column of 64-bit elements that lie side by side.
    Column(u32),
    /// That many bytes into the constants: one lane to broadcast, or a whole vector.
    Constant { offset: u32, broadcast: bool },
}

/// A loop inside the kernel's own.
pub(super) struct Loop {
    pub carried: Vec<Var>,
    /// Those made before its test, which alone may be read after it.
    pub before_test: Range<Var>,
}

pub(super) struct Instruction {
    pub form: Form,
    /// Even one that gives no value has it, to tell whether each copy runs it.
    pub result: Var,
    pub operands: SmallVec<[Var; 3]>,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Sources in registers, but for a last that may be in memory if `memory` says so.
    Plain {
        code: Code,
        immediate: Option<u8>,
        memory: bool,
        commutes: bool,
    },
    /// `[source]`, where it and the result take that many bytes of their registers.
    Convert {
        code: Code,
        immediate: Option<u8>,
        from: u8,
        to: u8,
    },
    /// `[x, y, z]`, with the codes of the 132, 213 and 231 forms.
    Fma([Code; 3]),
    /// `[otherwise, then, mask]`
    Blend,
    /// `[index, first half, second half]`, on AVX-512.
    Permute,
    /// `[offsets]`: fills the halves of an AVX2 vector from the constants after `start`. Their offsets
    /// are the operand's first two bytes, or the next two.
    Entries {
        start: u32,
        is_odd: bool,
    },
    /// `[offsets?]`: one instruction that reads from the first lane's element on.
    Load(Code, Access),
    /// `[offsets?]`: each lane's element, packed from the start of the vector.
    Gather(Access),
    /// `[packed, offsets?]`: writes them from the first lane's element on.
    Store(Access),
    /// `[packed, offsets?]`: writes each to its lane's element.
    Scatter(Access),
    /// `[mask]`: writes an AVX2 mask as bools, from the first lane's on.
    StoreMask(Access),
    Call(Callee),
    Spend(u32),
    /// `[mask]`
    StopIf,
    /// `[mask]`, like the next. Once interleaved they may have two, which count as their `or`.
    If,
    While(usize),
    EndIf,
    /// The operands are what the carried values of that loop start as.
    Loop(usize),
    /// The operands are what they go on as.
    Repeat(usize),
}

/// An element in memory for each lane. An operand of the instruction may add an offset to each.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub base: Base,
    pub displacement: u32,
    /// The bytes of an element.
    pub size: u8,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Base {
    /// The lane's row of a column whose elements lie side by side.
    Column(u32),
    /// The lane's row of any other.
    Strided(u32),
    /// The lane's own memory.
    Local,
    Table(u32),
    /// What the frame's field at that offset points to.
    Field(usize),
}

impl Form {
    /// Whether it is there for its result alone.
    pub fn only_computes(self) -> bool {
        matches!(
            self,
            Self::Plain { .. }
                | Self::Convert { .. }
                | Self::Fma(_)
                | Self::Blend
                | Self::Permute
                | Self::Entries { .. }
                | Self::Load(..)
                | Self::Gather(_)
        )
    }
}

impl Body {
    pub fn varies(&self, var: Var) -> bool {
        self.vars[var as usize].variation == Variation::Varying
    }

    /// Drops what was folded into its users, and measures the pressure.
    pub fn remove_dead(&mut self) {
        let mut live = vec![false; self.vars.len()];
        let mut pressure = 0;
        let mut instructions = std::mem::take(&mut self.instructions);
        let counts = |var: Var| {
            usize::from(self.vars[var as usize].source == Source::Vector && self.varies(var))
        };
        let mut most = 0;
        instructions.reverse();
        instructions.retain(|instruction| {
            let defined = match instruction.form {
                Form::Loop(number) => &self.loops[number].carried[..],
                form if form.only_computes() && !live[instruction.result as usize] => return false,
                _ => std::slice::from_ref(&instruction.result),
            };
            for &var in defined.iter().filter(|&&var| live[var as usize]) {
                pressure -= counts(var);
            }
            for &operand in &instruction.operands {
                if !std::mem::replace(&mut live[operand as usize], true) {
                    pressure += counts(operand);
                }
            }
            most = most.max(pressure);
            true
        });
        instructions.reverse();
        self.pressure = most;
        self.invariants = instructions.partition_point(|instruction| {
            self.vars[instruction.result as usize].variation == Variation::Invariant
        });
        self.instructions = instructions;
    }
}
