//! The steps that read and write memory.
//!
//! Elements narrower than a lane are packed at the start of a vector, on their way from memory to be
//! widened, or once narrowed on their way back. Those that do not lie side by side in memory are
//! moved one by one.

use std::mem::offset_of;

use exprc_kernel::{Action, Class, Element, Id, LaneType, Layout, Memory, Step, Variation};
use exprc_math::lanes::LaneOp;
use iced_x86::Code::{self, *};
use smallvec::SmallVec;

use super::{Selector, plain};
use crate::kernel::frame::{Frame, TableRef};
use crate::kernel::x86::Extension;
use crate::kernel::x86::body::{Access, Base, Form, Source, Var};

/// An access, and the operand with its offsets unless they are constant.
struct Place {
    access: Access,
    offsets: Option<Var>,
    /// Whether all lanes have the same offset.
    is_uniform: bool,
}

impl Selector<'_> {
    pub(super) fn on_memory(&mut self, step: &Step, operands: &[Var]) -> Var {
        match step.action {
            Action::Uniform(place) => self.spread(offset_of!(Frame, cells), 8 * place as usize),
            Action::LastOffset(table) => {
                let offset =
                    table as usize * size_of::<TableRef>() + offset_of!(TableRef, last_offset);
                self.spread(offset_of!(Frame, tables), offset)
            }
            Action::Load(column) => self.load(column),
            Action::Read(memory, size) => self.read(memory, size, step.operands[0]),
            Action::Write(size) => {
                let Place { access, offsets, is_uniform } =
                    self.locate(Memory::Local, size, step.operands[0]);
                let packed = self.narrow(unsigned(size), operands[1]);
                let form = if is_uniform && size == 8 { Form::Store } else { Form::Scatter };
                let operands: SmallVec<[Var; 2]> = [packed].into_iter().chain(offsets).collect();
                self.vector(form(access), &operands)
            }
            Action::Store(column) => self.store(column, step.operands[0]),
            other => unreachable!("{other:?} leaves memory alone"),
        }
    }

    /// In every lane, the word at `offset` in the list that a field of the frame points to.
    fn spread(&mut self, field: usize, offset: usize) -> Var {
        let access = Access { base: Base::Field(field), displacement: offset as u32, size: 8 };
        self.vector(Form::Load(self.extension.broadcast(), access), &[])
    }

    fn column(&self, column: u32) -> (Layout, Access) {
        let layout = self.code.columns[column as usize];
        let base = if layout.is_strided { Base::Strided(column) } else { Base::Column(column) };
        (layout, Access { base, displacement: 0, size: layout.element.size as u8 })
    }

    fn load(&mut self, column: u32) -> Var {
        let (Layout { element, is_strided }, access) = self.column(column);
        match self.widening(element) {
            _ if is_strided => self.gather(element, access, None),
            Some(code) => self.vector(Form::Load(code, access), &[]),
            None => self.var(Source::Column(column)),
        }
    }

    fn store(&mut self, column: u32, value: Id) -> Var {
        let (Layout { element, is_strided }, access) = self.column(column);
        let mut wide = self.var_of(value);
        if self.code.step(value).ty == Some(LaneType::Mask) {
            if self.extension == Extension::Avx2 && !is_strided {
                return self.vector(Form::StoreMask(access), &[wide]);
            }
            let [zero, one] = [0, 1].map(|bits| self.splat(bits));
            wide = match self.extension {
                Extension::Avx2 => self.operation(LaneOp::And, &[], &[wide, one]),
                Extension::Avx512 => self.vector(Form::Blend, &[zero, one, wide]),
            };
        }
        let packed = self.narrow(element, wide);
        self.vector(if is_strided { Form::Scatter(access) } else { Form::Store(access) }, &[packed])
    }

    fn locate(&self, memory: Memory, size: u8, offsets: Id) -> Place {
        let base = match memory {
            Memory::Local => Base::Local,
            Memory::Table(table) => Base::Table(table),
        };
        let displacement = self.known(offsets).map(|offset| offset as u32);
        Place {
            access: Access { base, displacement: displacement.unwrap_or(0), size },
            offsets: displacement.is_none().then(|| self.var_of(offsets)),
            is_uniform: self.code.step(offsets).variation != Variation::Varying,
        }
    }

    fn read(&mut self, memory: Memory, size: u8, offsets: Id) -> Var {
        let Place { access, offsets, is_uniform } = self.locate(memory, size, offsets);
        if !is_uniform || size != 8 {
            return self.gather(unsigned(size), access, offsets);
        }
        let code = match memory {
            Memory::Local => self.extension.load(),
            Memory::Table(_) => self.extension.broadcast(),
        };
        self.vector(Form::Load(code, access), offsets.as_slice())
    }

    fn gather(&mut self, element: Element, access: Access, offsets: Option<Var>) -> Var {
        let packed = self.vector(Form::Gather(access), offsets.as_slice());
        let Some(code) = self.widening(element) else { return packed };
        self.vector(
            Form::Convert {
                code,
                immediate: None,
                from: self.bytes(element.size),
                to: self.bytes(8),
            },
            &[packed],
        )
    }

    /// The bytes of a vector's elements of that size, when they are packed.
    fn bytes(&self, size: usize) -> u8 {
        (size * self.extension.lanes()) as u8
    }

    /// What widens packed elements to whole lanes, unless they are.
    #[rustfmt::skip]
    fn widening(&self, element: Element) -> Option<Code> {
        let (avx2, avx512) = match (element.class, element.size) {
            (_, 8) => return None,
            (Class::Float, _) => (VEX_Vcvtps2pd_ymm_xmmm128, EVEX_Vcvtps2pd_zmm_k1z_ymmm256b32_sae),
            (Class::Signed, 1) => (VEX_Vpmovsxbq_ymm_xmmm32, EVEX_Vpmovsxbq_zmm_k1z_xmmm64),
            (Class::Signed, 2) => (VEX_Vpmovsxwq_ymm_xmmm64, EVEX_Vpmovsxwq_zmm_k1z_xmmm128),
            (Class::Signed, _) => (VEX_Vpmovsxdq_ymm_xmmm128, EVEX_Vpmovsxdq_zmm_k1z_ymmm256),
            (_, 1) => (VEX_Vpmovzxbq_ymm_xmmm32, EVEX_Vpmovzxbq_zmm_k1z_xmmm64),
            (_, 2) => (VEX_Vpmovzxwq_ymm_xmmm64, EVEX_Vpmovzxwq_zmm_k1z_xmmm128),
            _ => (VEX_Vpmovzxdq_ymm_xmmm128, EVEX_Vpmovzxdq_zmm_k1z_ymmm256),
        };
        Some(self.extension.pick(avx2, avx512))
    }

    /// Packs whole lanes as such elements.
    fn narrow(&mut self, element: Element, wide: Var) -> Var {
        let code = match (element.class, element.size, self.extension) {
            (_, 8, _) => return wide,
            (Class::Float, _, Extension::Avx2) => VEX_Vcvtpd2ps_xmm_ymmm256,
            (Class::Float, _, Extension::Avx512) => EVEX_Vcvtpd2ps_ymm_k1z_zmmm512b64_er,
            (_, 1, Extension::Avx512) => EVEX_Vpmovqb_xmmm64_k1z_zmm,
            (_, 2, Extension::Avx512) => EVEX_Vpmovqw_xmmm128_k1z_zmm,
            (_, _, Extension::Avx512) => EVEX_Vpmovqd_ymmm256_k1z_zmm,
            (_, size, Extension::Avx2) => return self.narrow_by_shuffles(size, wide),
        };
        self.vector(
            Form::Convert {
                code,
                immediate: None,
                from: self.bytes(8),
                to: self.bytes(element.size),
            },
            &[wide],
        )
    }

    /// AVX2 first packs the low 32 bits of each lane, and then picks bytes from those.
    fn narrow_by_shuffles(&mut self, size: usize, wide: Var) -> Var {
        let low_halves = self.constant(&[2 << 32, 6 << 32 | 4, 0, 0]);
        let packed = self.vector(plain(VEX_Vpermd_ymm_ymm_ymmm256, None), &[low_halves, wide]);
        let bytes = match size {
            1 => [0, 4, 8, 12, 0, 0, 0, 0],
            2 => [0, 1, 4, 5, 8, 9, 12, 13],
            _ => return packed,
        };
        let bytes = self.constant(&[u64::from_le_bytes(bytes), 0, 0, 0]);
        self.vector(plain(VEX_Vpshufb_ymm_ymm_ymmm256, None), &[packed, bytes])
    }
}

fn unsigned(size: u8) -> Element {
    Element { class: Class::Unsigned, size: size.into() }
}
