//! The function around the body, its jumps, and its calls back to Rust.
//!
//! The exit comes first, so that every jump to it goes back to a known place. What seldom runs comes
//! last.

use std::mem::offset_of;

use exprc_kernel::{Action, Callee, LaneCode};
use iced_x86::Code::{self, *};
use iced_x86::Register::{self, R8, R9, R10, R11, RAX, RCX, RDI, RDX, RSI};
use iced_x86::{IcedError, Instruction, OpKind};

use super::access::{Temporaries, stream_data};
use super::{
    Address, Assembler, At, CONSTANTS, FRAME, Location, Move, Operand, ROW, SCRATCH, STEPS_LEFT,
    STREAMS, Written, at,
};
use crate::kernel::frame::{self, Frame};
use crate::kernel::pass::LINE_LANES;

/// Seven pushes and the return address leave the stack aligned for calls.
const SAVED: [Register; 7] = [ROW, STREAMS, FRAME, CONSTANTS, SCRATCH, STEPS_LEFT, RCX];
/// Hold the addresses of columns. In a kernel that polls, the last counts turns instead.
const COLUMN_REGISTERS: [Register; 7] = [RCX, RSI, RDI, R8, R9, R10, TURNS_LEFT];
const TURNS_LEFT: Register = R11;

/// A place in the code that has been written.
#[derive(Clone, Copy, Default)]
pub(in super::super) struct Label(u64);

/// A jump ahead whose target is not yet known. It ends at this offset.
pub(in super::super) struct Patch(u64);

pub(super) struct Control {
    counts_steps: bool,
    polls: bool,
    exit: Label,
    /// Where a turn starts.
    top: Label,
    patches: Vec<(Patch, Label)>,
    detours: Vec<Detour>,
}

/// Code out of line, on the way from a jump to a label.
struct Detour {
    from: Patch,
    to: Label,
    errand: Errand,
}

enum Errand {
    Move(Vec<Move>),
    /// The values at these places must survive it.
    Poll(Vec<Location>),
}

impl Control {
    pub fn new(code: &LaneCode, polls: bool) -> Self {
        Self {
            counts_steps: code.counts_steps(),
            polls: polls && code.has(|action| action == Action::Loop),
            exit: Label::default(),
            top: Label::default(),
            patches: Vec::new(),
            detours: Vec::new(),
        }
    }

    /// The columns that get registers: the outputs first, since they are surely used.
    pub fn cached_columns(&self, code: &LaneCode) -> Vec<(u32, Register)> {
        let registers = &COLUMN_REGISTERS[..COLUMN_REGISTERS.len() - usize::from(self.polls)];
        let columns = (0..code.columns.len() as u32).rev();
        let contiguous = columns.filter(|&column| !code.columns[column as usize].is_strided);
        contiguous.zip(registers.iter().copied()).collect()
    }
}

fn field(offset: usize) -> At {
    at(FRAME, offset)
}

fn long(value: u64) -> Operand {
    Operand::Immediate(OpKind::Immediate32to64, value)
}

impl Assembler {
    pub(super) fn prologue(&mut self, constants: *const u8) {
        let start = self.jump_ahead(Jmp_rel32_64);
        self.control.exit = self.label();
        self.save_counters();
        self.copy(RAX, ROW);
        for register in SAVED.into_iter().rev() {
            self.emit(Pop_r64, &[register.into()]);
        }
        self.emit(VEX_Vzeroupper, &[]);
        self.emit(Retnq, &[]);

        self.arrive_with(start, Vec::new());
        for register in SAVED {
            self.emit(Push_r64, &[register.into()]);
        }
        for (to, from) in [(FRAME, RDI), (SCRATCH, RSI), (ROW, RDX)] {
            self.copy(to, from);
        }
        self.emit(Mov_rm64_r64, &[field(offset_of!(Frame, end)).into(), RCX.into()]);
        self.copy(STREAMS, field(offset_of!(Frame, streams)));
        self.set(CONSTANTS, constants.addr() as u64);
        self.load_state();
    }

    fn save_counters(&mut self) {
        self.emit(Mov_rm64_r64, &[field(offset_of!(Frame, steps_left)).into(), STEPS_LEFT.into()]);
        if self.control.polls {
            self.emit(
                Mov_rm64_r64,
                &[field(offset_of!(Frame, turns_left)).into(), TURNS_LEFT.into()],
            );
        }
    }

    /// Fills the general registers that a call may change.
    fn load_state(&mut self) {
        self.copy(STEPS_LEFT, field(offset_of!(Frame, steps_left)));
        if self.control.polls {
            self.copy(TURNS_LEFT, field(offset_of!(Frame, turns_left)));
        }
        for (column, register) in self.cached.clone() {
            self.copy(register, stream_data(column));
        }
    }

    /// Starts the loop over the rows.
    pub fn start_rows(&mut self) {
        for _ in self.length..self.length.next_multiple_of(32) {
            self.emit(Nopd, &[]);
        }
        self.control.top = self.label();
        if self.control.counts_steps {
            self.copy(STEPS_LEFT, field(offset_of!(Frame, max_steps)));
        }
    }

    /// Ends that loop and the function, whose body has used so many slots.
    pub fn finish(mut self, copies: usize, slots: usize) -> Result<Written, IcedError> {
        self.emit(Add_rm64_imm32, &[ROW.into(), long((copies * self.extension.lanes()) as u64)]);
        self.emit(Cmp_r64_rm64, &[ROW.into(), field(offset_of!(Frame, end)).into()]);
        self.jump(Jb_rel32_64, self.control.top);
        self.jump(Jmp_rel32_64, self.control.exit);

        let mut most_slots = slots;
        for Detour { from, to, errand } in std::mem::take(&mut self.control.detours) {
            self.arrive_with(from, Vec::new());
            match errand {
                Errand::Move(moves) => self.transfer(&moves),
                Errand::Poll(places) => most_slots = most_slots.max(self.poll(&places, slots)),
            }
            self.jump(Jmp_rel32_64, to);
        }

        if let Some(error) = self.error {
            return Err(error);
        }
        let mut bytes = self.encoder.take_buffer();
        for (Patch(end), Label(target)) in self.control.patches {
            let distance = (target - end) as u32;
            bytes[end as usize - 4..end as usize].copy_from_slice(&distance.to_le_bytes());
        }
        Ok(Written { bytes, scratch: (most_slots * self.extension.lanes()).div_ceil(LINE_LANES) })
    }

    /// This place, for jumps to come to.
    pub fn label(&mut self) -> Label {
        self.temporaries = Temporaries::Unknown;
        Label(self.length)
    }

    fn jump(&mut self, code: Code, Label(target): Label) {
        match Instruction::with_branch(code, target) {
            Ok(instruction) => self.write(&instruction),
            Err(error) => self.error = Some(error),
        }
    }

    fn jump_ahead(&mut self, code: Code) -> Patch {
        self.jump(code, Label::default());
        Patch(self.length)
    }

    /// Makes a jump come here, by way of these moves.
    pub fn arrive_with(&mut self, from: Patch, moves: Vec<Move>) {
        let to = self.label();
        if moves.iter().all(|it| it.to == it.from) {
            self.control.patches.push((from, to));
        } else {
            self.control.detours.push(Detour { from, to, errand: Errand::Move(moves) });
        }
    }

    /// Sets the zero flag if the masks hold in no lane. With AVX2 they must be the same one.
    pub fn test(&mut self, first: Register, second: Register) {
        let test = self.extension.pick(VEX_Vtestpd_ymm_ymmm256, VEX_Kortestb_kr_kr);
        self.emit(test, &[first.into(), second.into()]);
    }

    pub fn jump_if_zero(&mut self) -> Patch {
        self.jump_ahead(Je_rel32_64)
    }

    pub fn stop_unless_zero(&mut self) {
        self.jump(Jne_rel32_64, self.control.exit);
    }

    pub fn spend(&mut self, steps: u32) {
        self.emit(Sub_rm64_imm32, &[STEPS_LEFT.into(), long(steps.into())]);
        self.jump(Jl_rel32_64, self.control.exit);
    }

    /// Goes back to the head of an inner loop, where only these places hold its values.
    pub fn repeat(&mut self, head: Label, places: Vec<Location>) {
        if !self.control.polls {
            return self.jump(Jmp_rel32_64, head);
        }
        self.emit(Dec_rm64, &[TURNS_LEFT.into()]);
        self.jump(Jne_rel32_64, head);
        let from = self.jump_ahead(Jmp_rel32_64);
        self.control.detours.push(Detour { from, to: head, errand: Errand::Poll(places) });
    }

    /// Keeps the registers among `places` in the slots from `first_slot` on, and gives their end.
    fn poll(&mut self, places: &[Location], first_slot: usize) -> usize {
        let mut saved = Vec::new();
        for &place in places {
            if let Location::Register(register) = place {
                let slot = Address::Slot((first_slot + saved.len()) as u32);
                self.store(slot, register);
                saved.push((register, slot));
            }
        }
        self.save_counters();
        self.call_back(frame::poll as *const ());
        for &(register, slot) in &saved {
            self.load(register, Operand::Memory(slot));
        }
        first_slot + saved.len()
    }

    /// Calls scalar code on each lane of the first slots. No vector register survives.
    pub fn call(&mut self, callee: Callee, vectors: usize) {
        self.save_counters();
        self.set(RSI, frame::number(callee));
        self.copy(RDX, SCRATCH);
        self.set(RCX, vectors as u64);
        self.set(R8, self.extension.lanes() as u64);
        self.call_back(frame::call as *const ());
    }

    /// Calls one of the functions of [`frame`], and stops if it says to.
    fn call_back(&mut self, function: *const ()) {
        self.copy(RDI, FRAME);
        self.set(RAX, function as u64);
        self.emit(VEX_Vzeroupper, &[]);
        self.emit(Call_rm64, &[RAX.into()]);
        self.temporaries = Temporaries::Unknown;
        self.load_state();
        self.emit(Test_rm64_r64, &[STEPS_LEFT.into(), STEPS_LEFT.into()]);
        self.jump(Js_rel32_64, self.control.exit);
    }
}
