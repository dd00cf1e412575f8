//! Machine code: single instructions and their operands.
//!
//! The general registers have fixed jobs. Those that calls preserve hold the row, the steps left and
//! four addresses. `rax` and `rdx` are for any one instruction, and the rest for columns.

mod access;
mod control;
mod moves;

// `Into` is also the name of an instruction.
use std::convert::Into;

use exprc_kernel::LaneCode;
use iced_x86::Code::{self, *};
use iced_x86::Register::{self, R12, R13, R14, R15, RBP, RBX, XMM0, YMM0, ZMM0};
use iced_x86::{Encoder, IcedError, Instruction, OpKind};

use self::access::Temporaries;
pub(super) use self::access::{Lanes, Offsets};
use self::control::Control;
pub(super) use self::control::{Label, Patch};
pub(super) use self::moves::{Location, Move, SPARE_SLOTS};
use super::Extension;

/// The first row of this turn.
const ROW: Register = RBX;
const STREAMS: Register = RBP;
const FRAME: Register = R12;
const CONSTANTS: Register = R13;
const SCRATCH: Register = R14;
const STEPS_LEFT: Register = R15;

/// A vector in memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Address {
    /// The rows of one of the interleaved copies.
    Column {
        column: u32,
        copy: u32,
    },
    Constant {
        offset: u32,
        broadcast: bool,
    },
    Slot(u32),
}

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(Register),
    Memory(Address),
    At(At),
    Immediate(OpKind, u64),
}

/// `[base + index*scale + displacement]`
#[derive(Clone, Copy)]
pub(super) struct At {
    base: Register,
    index: Register,
    scale: u8,
    displacement: u32,
}

/// A kernel's machine code.
#[derive(Debug)]
pub(super) struct Written {
    pub bytes: Vec<u8>,
    /// The lines of scratch memory that it needs.
    pub scratch: usize,
}

pub(super) struct Assembler {
    pub extension: Extension,
    encoder: Encoder,
    length: u64,
    error: Option<IcedError>,
    /// The columns whose addresses stay in registers.
    cached: Vec<(u32, Register)>,
    temporaries: Temporaries,
    local_cells: usize,
    control: Control,
}

impl Extension {
    pub(super) fn broadcast(self) -> Code {
        self.pick(VEX_Vbroadcastsd_ymm_m64, EVEX_Vbroadcastsd_zmm_k1z_xmmm64)
    }

    pub(super) fn load(self) -> Code {
        self.pick(VEX_Vmovupd_ymm_ymmm256, EVEX_Vmovupd_zmm_k1z_zmmm512)
    }

    fn store(self) -> Code {
        self.pick(VEX_Vmovupd_ymmm256_ymm, EVEX_Vmovupd_zmmm512_k1z_zmm)
    }
}

/// The name for the first so many bytes of a vector register.
pub(super) fn part(register: Register, bytes: u8) -> Register {
    let number = (register as u32 - XMM0 as u32) % 32;
    let first = match bytes {
        ..=16 => XMM0,
        17..=32 => YMM0,
        _ => ZMM0,
    };
    first + number
}

fn at(base: Register, displacement: usize) -> At {
    At { base, index: Register::None, scale: 1, displacement: displacement as u32 }
}

pub(super) fn byte(value: usize) -> Operand {
    Operand::Immediate(OpKind::Immediate8, value as u64)
}

impl Assembler {
    /// Starts a function with the signature of [`crate::kernel::pass::Entry`].
    pub fn new(extension: Extension, code: &LaneCode, constants: *const u8, polls: bool) -> Self {
        let control = Control::new(code, polls);
        let mut this = Self {
            extension,
            encoder: Encoder::try_with_capacity(64, 4096).unwrap_or_else(|_| Encoder::new(64)),
            length: 0,
            error: None,
            cached: control.cached_columns(code),
            temporaries: Temporaries::Unknown,
            local_cells: code.local_cells,
            control,
        };
        this.prologue(constants);
        this
    }

    pub fn load(&mut self, to: Register, from: Operand) {
        let (code, from) = match from {
            _ if to.is_k() => (VEX_Kmovb_kr_km8, from),
            Operand::Memory(Address::Constant { offset, broadcast: true }) => {
                (self.extension.broadcast(), at(CONSTANTS, offset as usize).into())
            }
            _ => (self.extension.load(), from),
        };
        self.emit(code, &[to.into(), from]);
    }

    pub fn store(&mut self, to: Address, from: Register) {
        let code = if from.is_k() { VEX_Kmovb_m8_kr } else { self.extension.store() };
        self.emit(code, &[Operand::Memory(to), from.into()]);
    }

    fn clear(&mut self, register: Register) {
        let vector =
            self.extension.pick(VEX_Vxorpd_ymm_ymm_ymmm256, EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64);
        self.emit(if register.is_k() { VEX_Kxorb_kr_kr_kr } else { vector }, &[register.into(); 3]);
    }

    pub fn blend(&mut self, to: Register, otherwise: Register, then: Operand, mask: Register) {
        let operands = [to.into(), otherwise.into(), then, mask.into()];
        if self.extension == Extension::Avx2 {
            return self.emit(VEX_Vblendvpd_ymm_ymm_ymmm256_ymm, &operands);
        }
        let mut instruction =
            self.instruction(EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64, &operands[..3]);
        instruction.set_op_mask(mask);
        self.write(&instruction);
    }

    pub fn emit(&mut self, code: Code, operands: &[Operand]) {
        let instruction = self.instruction(code, operands);
        self.write(&instruction);
    }

    /// Copies to a general register, from another or from memory.
    fn copy(&mut self, to: Register, from: impl Into<Operand>) {
        self.emit(Mov_r64_rm64, &[to.into(), from.into()]);
    }

    fn set(&mut self, to: Register, value: u64) {
        self.emit(Mov_r64_imm64, &[to.into(), Operand::Immediate(OpKind::Immediate64, value)]);
    }

    fn write(&mut self, instruction: &Instruction) {
        match self.encoder.encode(instruction, self.length) {
            Ok(length) => self.length += length as u64,
            Err(error) => self.error = Some(error),
        }
    }

    fn instruction(&mut self, code: Code, operands: &[Operand]) -> Instruction {
        let mut instruction = Instruction::default();
        instruction.set_code(code);
        for (place, &operand) in (0..).zip(operands) {
            let at = match operand {
                Operand::Register(register) => {
                    instruction.set_op_register(place, register);
                    continue;
                }
                Operand::Immediate(kind, value) => {
                    instruction.set_op_kind(place, kind);
                    instruction.set_immediate_u64(place, value);
                    continue;
                }
                Operand::At(at) => at,
                Operand::Memory(address) => {
                    let broadcast = matches!(address, Address::Constant { broadcast: true, .. });
                    instruction.set_is_broadcast(broadcast);
                    self.resolve(address)
                }
            };
            instruction.set_op_kind(place, OpKind::Memory);
            instruction.set_memory_base(at.base);
            instruction.set_memory_index(at.index);
            instruction.set_memory_index_scale(at.scale.into());
            instruction.set_memory_displacement64(at.displacement.into());
            // This asks for the shortest form that fits.
            instruction.set_memory_displ_size(1);
        }
        instruction
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<At> for Operand {
    fn from(at: At) -> Self {
        Self::At(at)
    }
}
