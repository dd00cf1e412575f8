//! The addresses of elements, and the loads and stores that take more than one instruction.

use std::mem::offset_of;

use iced_x86::Code::{self, *};
use iced_x86::OpKind;
use iced_x86::Register::{self, AH, AL, EAX, EDX, RAX, RDX};

use super::{
    Address, Assembler, At, CONSTANTS, FRAME, Operand, ROW, SCRATCH, STREAMS, at, byte, part,
};
use crate::kernel::Stream;
use crate::kernel::frame::{Frame, TableRef};
use crate::kernel::pass::local_offset;
use crate::kernel::x86::body::{Access, Base};

/// The bytes of a register that one instruction can put an element in.
const CHUNK: usize = 16;

/// The lanes that an access is for.
#[derive(Clone, Copy)]
pub(in super::super) struct Lanes {
    pub copy: u32,
    pub offsets: Option<Offsets>,
}

/// The registers of an access that has an offset for each lane.
#[derive(Clone, Copy)]
pub(in super::super) struct Offsets {
    pub all: Register,
    /// Takes each chunk of them after the first.
    pub chunk: Register,
}

/// What `rax` and `rdx` are known to hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Temporaries {
    Unknown,
    /// `rdx` is where that starts.
    Start(Base),
    /// `rax` is at that row of this turn in a strided column, and `rdx` is its stride.
    Cursor {
        column: u32,
        row: usize,
    },
}

pub(super) fn stream_data(column: u32) -> At {
    at(STREAMS, column as usize * size_of::<Stream>() + offset_of!(Stream, data))
}

impl Assembler {
    pub(super) fn resolve(&mut self, address: Address) -> At {
        match address {
            Address::Slot(slot) => at(SCRATCH, slot as usize * self.extension.lanes() * 8),
            Address::Constant { offset, .. } => at(CONSTANTS, offset as usize),
            Address::Column { column, copy } => {
                let access = Access { base: Base::Column(column), displacement: 0, size: 8 };
                self.element(access, Lanes { copy, offsets: None }, 0)
            }
        }
    }

    /// A lane's element. The address holds until the next is asked for.
    fn element(&mut self, access: Access, lanes: Lanes, lane: usize) -> At {
        let row = lanes.copy as usize * self.extension.lanes() + lane;
        let mut displacement = access.displacement as usize;
        match access.base {
            Base::Strided(column) => return self.cursor(column, row),
            Base::Column(_) => {
                let start = at(self.start(access.base), row * usize::from(access.size));
                return At { index: ROW, scale: access.size, ..start };
            }
            Base::Local => displacement += local_offset(self.local_cells, row),
            Base::Table(_) | Base::Field(_) => {}
        }
        let Some(offsets) = lanes.offsets else { return at(self.start(access.base), displacement) };
        self.fetch_offset(offsets, lane);
        At { index: RAX, ..at(self.start(access.base), displacement) }
    }

    /// Moves a lane's offset to `rax`. The lanes must be asked for in order.
    fn fetch_offset(&mut self, offsets: Offsets, lane: usize) {
        let chunk = part(if lane < 2 { offsets.all } else { offsets.chunk }, 16);
        if lane % 2 == 1 {
            let code = self.extension.pick(VEX_Vpextrd_rm32_xmm_imm8, EVEX_Vpextrd_rm32_xmm_imm8);
            self.emit(code, &[EAX.into(), chunk.into(), byte(2)]);
        } else {
            self.extract_chunk(chunk, offsets.all, lane / 2);
            let code = self.extension.pick(VEX_Vmovd_rm32_xmm, EVEX_Vmovd_rm32_xmm);
            self.emit(code, &[EAX.into(), chunk.into()]);
        }
        self.forget_cursor();
    }

    /// The first chunk is read where it is.
    fn extract_chunk(&mut self, to: Register, from: Register, chunk: usize) {
        if chunk > 0 {
            let code = self
                .extension
                .pick(VEX_Vextractf128_xmmm128_ymm_imm8, EVEX_Vextractf64x2_xmmm128_k1z_zmm_imm8);
            self.emit(code, &[to.into(), from.into(), byte(chunk)]);
        }
    }

    fn forget_cursor(&mut self) {
        if let Temporaries::Cursor { .. } = self.temporaries {
            self.temporaries = Temporaries::Unknown;
        }
    }

    /// The register that has the address where something starts.
    fn start(&mut self, base: Base) -> Register {
        if let Some(&(_, register)) = self.cached.iter().find(|(it, _)| base == Base::Column(*it)) {
            return register;
        }
        if self.temporaries != Temporaries::Start(base) {
            let from = match base {
                Base::Column(column) | Base::Strided(column) => stream_data(column),
                Base::Local => at(FRAME, offset_of!(Frame, locals)),
                Base::Field(field) => at(FRAME, field),
                Base::Table(table) => {
                    self.copy(RDX, at(FRAME, offset_of!(Frame, tables)));
                    at(RDX, table as usize * size_of::<TableRef>() + offset_of!(TableRef, data))
                }
            };
            self.copy(RDX, from);
            self.temporaries = Temporaries::Start(base);
        }
        RDX
    }

    /// A row of a strided column. Rows mostly come in order, and then take one step for every two.
    fn cursor(&mut self, column: u32, row: usize) -> At {
        let is_behind_by = |rows: usize| {
            row >= rows && self.temporaries == Temporaries::Cursor { column, row: row - rows }
        };
        let ahead = |scale| At { index: RDX, scale, ..at(RAX, 0) };
        if is_behind_by(1) {
            return ahead(1);
        }
        if is_behind_by(2) {
            self.emit(Lea_r64_m, &[RAX.into(), ahead(2).into()]);
        } else {
            let stream = column as usize * size_of::<Stream>();
            self.copy(RDX, at(STREAMS, stream + offset_of!(Stream, stride)));
            self.emit(Lea_r64_m, &[RAX.into(), at(ROW, row).into()]);
            self.emit(Imul_r64_rm64, &[RAX.into(), RDX.into()]);
            self.emit(Add_r64_rm64, &[RAX.into(), stream_data(column).into()]);
        }
        self.temporaries = Temporaries::Cursor { column, row };
        at(RAX, 0)
    }

    pub fn load_with(&mut self, code: Code, to: Register, access: Access, lanes: Lanes) {
        let from = self.element(access, lanes, 0);
        self.emit(code, &[to.into(), from.into()]);
    }

    /// See [`crate::kernel::x86::body::Form::Entries`].
    pub fn load_entries(&mut self, to: Register, start: u32, offsets: Register, is_odd: bool) {
        let entry = |index| At { index, ..at(CONSTANTS, start as usize) }.into();
        self.temporaries = Temporaries::Unknown;
        self.emit(VEX_Vmovd_rm32_xmm, &[EAX.into(), part(offsets, 16).into()]);
        if is_odd {
            self.emit(Shr_rm32_imm8, &[EAX.into(), byte(16)]);
        }
        self.emit(Movzx_r32_rm8, &[EDX.into(), AL.into()]);
        self.emit(Movzx_r32_rm8, &[EAX.into(), AH.into()]);
        self.emit(VEX_Vmovupd_xmm_xmmm128, &[part(to, 16).into(), entry(RDX)]);
        self.emit(
            VEX_Vinsertf128_ymm_ymm_xmmm128_imm8,
            &[to.into(), to.into(), entry(RAX), byte(1)],
        );
    }

    /// Packs each lane's element into `to`, a chunk at a time.
    pub fn gather(&mut self, to: Register, temporary: Register, access: Access, lanes: Lanes) {
        let size = usize::from(access.size);
        let extension = self.extension;
        for lane in 0..extension.lanes() {
            let (chunk, place) = (lane * size / CHUNK, lane % (CHUNK / size));
            let whole = if chunk == 0 { to } else { temporary };
            let into = Operand::from(part(whole, 16));
            if place == 0 && size < 4 {
                // This ends any wait for what the register held.
                self.clear(whole);
            }
            let from = self.element(access, lanes, lane).into();
            #[rustfmt::skip]
            let (avx2, avx512, operands): (_, _, &[Operand]) = match (size, place) {
                (8, 0) => (VEX_Vmovq_xmm_xmmm64, EVEX_Vmovq_xmm_xmmm64, &[into, from]),
                (8, _) => (VEX_Vmovhpd_xmm_xmm_m64, EVEX_Vmovhpd_xmm_xmm_m64, &[into, into, from]),
                (4, 0) => (VEX_Vmovd_xmm_rm32, EVEX_Vmovd_xmm_rm32, &[into, from]),
                (4, _) => (VEX_Vpinsrd_xmm_xmm_rm32_imm8, EVEX_Vpinsrd_xmm_xmm_rm32_imm8, &[into, into, from, byte(place)]),
                (2, _) => (VEX_Vpinsrw_xmm_xmm_r32m16_imm8, EVEX_Vpinsrw_xmm_xmm_r32m16_imm8, &[into, into, from, byte(place)]),
                _ => (VEX_Vpinsrb_xmm_xmm_r32m8_imm8, EVEX_Vpinsrb_xmm_xmm_r32m8_imm8, &[into, into, from, byte(place)]),
            };
            self.emit(extension.pick(avx2, avx512), operands);
            if chunk > 0 && place + 1 == CHUNK / size {
                let insert = extension.pick(
                    VEX_Vinsertf128_ymm_ymm_xmmm128_imm8,
                    EVEX_Vinsertf64x2_zmm_k1z_zmm_xmmm128_imm8,
                );
                self.emit(insert, &[to.into(), to.into(), into, byte(chunk)]);
            }
        }
    }

    /// Writes each lane's element from where it is packed, a chunk at a time.
    pub fn scatter(&mut self, packed: Register, temporary: Register, access: Access, lanes: Lanes) {
        let size = usize::from(access.size);
        let extension = self.extension;
        for lane in 0..extension.lanes() {
            let (chunk, place) = (lane * size / CHUNK, lane % (CHUNK / size));
            let from = part(if chunk == 0 { packed } else { temporary }, 16);
            if place == 0 {
                self.extract_chunk(from, packed, chunk);
            }
            let from = from.into();
            let to = self.element(access, lanes, lane).into();
            #[rustfmt::skip]
            let (avx2, avx512, operands): (_, _, &[Operand]) = match (size, place) {
                (8, 0) => (VEX_Vmovq_xmmm64_xmm, EVEX_Vmovq_xmmm64_xmm, &[to, from]),
                (8, _) => (VEX_Vmovhpd_m64_xmm, EVEX_Vmovhpd_m64_xmm, &[to, from]),
                (4, _) => (VEX_Vpextrd_rm32_xmm_imm8, EVEX_Vpextrd_rm32_xmm_imm8, &[to, from, byte(place)]),
                (2, _) => (VEX_Vpextrw_r32m16_xmm_imm8, EVEX_Vpextrw_r32m16_xmm_imm8, &[to, from, byte(place)]),
                _ => (VEX_Vpextrb_r32m8_xmm_imm8, EVEX_Vpextrb_r32m8_xmm_imm8, &[to, from, byte(place)]),
            };
            self.emit(extension.pick(avx2, avx512), operands);
        }
    }

    /// Writes packed elements side by side.
    pub fn store_packed(&mut self, packed: Register, access: Access, lanes: Lanes) {
        let bytes = access.size * self.extension.lanes() as u8;
        let code = match bytes {
            _ if access.size == 8 => self.extension.store(),
            4 => VEX_Vmovd_rm32_xmm,
            8 => self.extension.pick(VEX_Vmovq_xmmm64_xmm, EVEX_Vmovq_xmmm64_xmm),
            16 => self.extension.pick(VEX_Vmovupd_xmmm128_xmm, EVEX_Vmovupd_xmmm128_k1z_xmm),
            _ => EVEX_Vmovupd_ymmm256_k1z_ymm,
        };
        let to = self.element(access, lanes, 0);
        self.emit(code, &[to.into(), part(packed, bytes).into()]);
    }

    /// Writes an AVX2 mask as four bools.
    pub fn store_mask(&mut self, mask: Register, access: Access, lanes: Lanes) {
        let word = |value| Operand::Immediate(OpKind::Immediate32, value);
        self.forget_cursor();
        self.emit(VEX_Vmovmskpd_r32_ymm, &[EAX.into(), mask.into()]);
        // The product has the four bits four times, 7 apart, so that bit `n` of one is at `8*n`.
        self.emit(Imul_r32_rm32_imm32, &[EAX.into(), EAX.into(), word(0x0020_4081)]);
        self.emit(And_EAX_imm32, &[EAX.into(), word(0x0101_0101)]);
        let to = self.element(access, lanes, 0);
        self.emit(Mov_rm32_r32, &[to.into(), EAX.into()]);
    }
}
