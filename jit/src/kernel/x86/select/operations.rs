//! The instructions of each lane operation.

use exprc_kernel::{Action, Id};
use exprc_math::lanes::LaneOp;
use iced_x86::Code::{self, *};

use super::{Selector, in_registers, plain};
use crate::kernel::x86::Extension;
use crate::kernel::x86::body::{Form, Var};

impl<'a> Selector<'a> {
    /// The operands of a step, if it is that operation.
    fn operands_of(&self, wanted: LaneOp, id: Id) -> Option<&'a [Id]> {
        let step = self.code.step(id);
        if step.action == Action::Op(wanted) { Some(&step.operands) } else { None }
    }

    /// The step's register with any `wrapper` taken off, and whether there was one.
    fn unwrap(&self, wrapper: LaneOp, id: Id) -> (Var, bool) {
        match self.operands_of(wrapper, id) {
            Some(inner) => (self.var_of(inner[0]), true),
            None => (self.var_of(id), false),
        }
    }

    /// `ids` are the steps that `operands` come from.
    #[rustfmt::skip]
    pub(super) fn operation(&mut self, op: LaneOp, ids: &[Id], operands: &[Var]) -> Var {
        let avx512 = self.extension == Extension::Avx512;
        let (avx2_code, avx512_code, immediate) = match op {
            LaneOp::Add => (VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er, None),
            LaneOp::Sub => (VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er, None),
            LaneOp::Mul => (VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er, None),
            LaneOp::Div => (VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er, None),
            LaneOp::Sqrt => (VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er, None),
            LaneOp::Lesser => (VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae, None),
            LaneOp::Greater => (VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae, None),
            LaneOp::Floor => (VEX_Vroundpd_ymm_ymmm256_imm8, EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae, Some(9)),
            LaneOp::Ceil => (VEX_Vroundpd_ymm_ymmm256_imm8, EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae, Some(10)),
            LaneOp::Trunc => (VEX_Vroundpd_ymm_ymmm256_imm8, EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae, Some(11)),
            LaneOp::And => (VEX_Vandpd_ymm_ymm_ymmm256, EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64, None),
            LaneOp::Or => (VEX_Vorpd_ymm_ymm_ymmm256, EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64, None),
            LaneOp::Xor => (VEX_Vxorpd_ymm_ymm_ymmm256, EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64, None),
            LaneOp::IntAdd => (VEX_Vpaddq_ymm_ymm_ymmm256, EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64, None),
            LaneOp::IntSub => (VEX_Vpsubq_ymm_ymm_ymmm256, EVEX_Vpsubq_zmm_k1z_zmm_zmmm512b64, None),
            LaneOp::ShiftLeft(count) => (VEX_Vpsllq_ymm_ymm_imm8, EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8, Some(count)),
            LaneOp::ShiftRight(count) => (VEX_Vpsrlq_ymm_ymm_imm8, EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8, Some(count)),
            LaneOp::MulSigned => (VEX_Vpmuldq_ymm_ymm_ymmm256, EVEX_Vpmuldq_zmm_k1z_zmm_zmmm512b64, None),
            LaneOp::MulUnsigned => (VEX_Vpmuludq_ymm_ymm_ymmm256, EVEX_Vpmuludq_zmm_k1z_zmm_zmmm512b64, None),
            LaneOp::LesserHalves => {
                // It would broadcast a constant by halves.
                let form = self.extension.pick(plain(VEX_Vpminud_ymm_ymm_ymmm256, None), in_registers(EVEX_Vpminud_zmm_k1z_zmm_zmmm512b32, None));
                return self.vector(form, operands);
            }
            LaneOp::MaskOr => (VEX_Vorpd_ymm_ymm_ymmm256, VEX_Korb_kr_kr_kr, None),
            LaneOp::MaskAnd => return self.and(ids),
            LaneOp::IntEq => {
                let code = self.extension.pick(VEX_Vpcmpeqq_ymm_ymm_ymmm256, EVEX_Vpcmpeqq_kr_k1_zmm_zmmm512b64);
                return self.mask(Form::Plain { code, immediate: None, memory: true, commutes: true }, operands);
            }
            LaneOp::IntLt => {
                let code = self.extension.pick(VEX_Vpcmpgtq_ymm_ymm_ymmm256, EVEX_Vpcmpgtq_kr_k1_zmm_zmmm512b64);
                return self.mask(plain(code, None), &[operands[1], operands[0]]);
            }
            LaneOp::Neg => {
                let sign = self.splat(1 << 63);
                return self.operation(LaneOp::Xor, ids, &[operands[0], sign]);
            }
            LaneOp::Lt | LaneOp::Le | LaneOp::Eq => return self.compare(op, ids, false),
            LaneOp::MaskNot => return self.not(ids[0]),
            LaneOp::Fma => return self.fma(ids),
            LaneOp::Lookup(table) => return self.lookup(table, operands[0]),
            LaneOp::Select => return self.blend(ids),
        };
        let form = Form::Plain {
            code: self.extension.pick(avx2_code, avx512_code),
            immediate,
            memory: if avx512 { !op.gives_mask() } else { !matches!(op, LaneOp::ShiftLeft(_) | LaneOp::ShiftRight(_)) },
            commutes: matches!(op, LaneOp::Add | LaneOp::Mul | LaneOp::And | LaneOp::Or | LaneOp::Xor | LaneOp::IntAdd | LaneOp::MulSigned | LaneOp::MulUnsigned),
        };
        if op.gives_mask() { self.mask(form, operands) } else { self.vector(form, operands) }
    }

    /// What to test for whether a mask holds in any lane. AVX2 looks only at the signs, so an int
    /// serves as it is for whether it is negative.
    pub(super) fn signs(&mut self, mask: Id) -> Var {
        let negative = |id: Id| match self.operands_of(LaneOp::IntLt, id)? {
            &[n, zero] if self.known(zero) == Some(0) => Some(self.var_of(n)),
            _ => None,
        };
        if self.extension == Extension::Avx2 {
            if let Some(n) = negative(mask) {
                return n;
            }
            if let Some(&[first, active]) = self.operands_of(LaneOp::MaskAnd, mask)
                && let Some(n) = negative(first)
            {
                return self.operation(LaneOp::And, &[], &[n, self.var_of(active)]);
            }
        }
        self.var_of(mask)
    }

    fn blend(&mut self, ids: &[Id]) -> Var {
        let (mask, swap) = self.unwrap(LaneOp::MaskNot, ids[0]);
        let (then, otherwise) = if swap { (ids[2], ids[1]) } else { (ids[1], ids[2]) };
        if self.extension == Extension::Avx2 && self.known(otherwise) == Some(0) {
            return self.operation(LaneOp::And, &[], &[mask, self.var_of(then)]);
        }
        self.vector(Form::Blend, &[self.var_of(otherwise), self.var_of(then), mask])
    }

    fn and(&mut self, ids: &[Id]) -> Var {
        let form =
            |avx2, avx512| self.extension.pick(plain(avx2, None), in_registers(avx512, None));
        for (first, second) in [(ids[0], ids[1]), (ids[1], ids[0])] {
            if let (negated, true) = self.unwrap(LaneOp::MaskNot, first) {
                let and_not = form(VEX_Vandnpd_ymm_ymm_ymmm256, VEX_Kandnb_kr_kr_kr);
                return self.mask(and_not, &[negated, self.var_of(second)]);
            }
        }
        let and = form(VEX_Vandpd_ymm_ymm_ymmm256, VEX_Kandb_kr_kr_kr);
        self.mask(and, &[self.var_of(ids[0]), self.var_of(ids[1])])
    }

    fn compare(&mut self, op: LaneOp, ids: &[Id], negated: bool) -> Var {
        // A constant goes last, where it can be read from memory.
        let swap = self.known(ids[0]).is_some();
        let predicate = match (op, swap) {
            (LaneOp::Lt, false) => 0x11,
            (LaneOp::Lt, true) => 0x1e,
            (LaneOp::Le, false) => 0x12,
            (LaneOp::Le, true) => 0x1d,
            _ => 0x00,
        };
        let operands =
            if swap { [ids[1], ids[0]] } else { [ids[0], ids[1]] }.map(|id| self.var_of(id));
        let code = self
            .extension
            .pick(VEX_Vcmppd_ymm_ymm_ymmm256_imm8, EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae);
        // Bit 2 of a predicate gives its opposite.
        self.mask(plain(code, Some(predicate ^ (u8::from(negated) << 2))), &operands)
    }

    fn not(&mut self, id: Id) -> Var {
        let mask = self.var_of(id);
        let step = self.code.step(id);
        match (step.action, self.extension) {
            (Action::Op(op @ (LaneOp::Lt | LaneOp::Le | LaneOp::Eq)), _) => {
                self.compare(op, &step.operands, true)
            }
            (_, Extension::Avx512) => self.mask(in_registers(VEX_Knotb_kr_kr, None), &[mask]),
            (_, Extension::Avx2) => {
                let ones = self.splat(u64::MAX);
                self.mask(plain(VEX_Vxorpd_ymm_ymm_ymmm256, None), &[mask, ones])
            }
        }
    }

    fn fma(&mut self, ids: &[Id]) -> Var {
        let [(x, minus_x), (y, minus_y), (z, minus_z)] =
            [0, 1, 2].map(|place| self.unwrap(LaneOp::Neg, ids[place]));
        let signs = 2 * usize::from(minus_x != minus_y) + usize::from(minus_z);
        self.vector(Form::Fma(self.extension.pick(FMA_AVX2, FMA_AVX512)[signs]), &[x, y, z])
    }
}

/// The 132, 213 and 231 forms of `xy + z`, `xy - z`, `-xy + z` and `-xy - z`.
#[rustfmt::skip]
const FMA_AVX2: [[Code; 3]; 4] = [
    [VEX_Vfmadd132pd_ymm_ymm_ymmm256, VEX_Vfmadd213pd_ymm_ymm_ymmm256, VEX_Vfmadd231pd_ymm_ymm_ymmm256],
    [VEX_Vfmsub132pd_ymm_ymm_ymmm256, VEX_Vfmsub213pd_ymm_ymm_ymmm256, VEX_Vfmsub231pd_ymm_ymm_ymmm256],
    [VEX_Vfnmadd132pd_ymm_ymm_ymmm256, VEX_Vfnmadd213pd_ymm_ymm_ymmm256, VEX_Vfnmadd231pd_ymm_ymm_ymmm256],
    [VEX_Vfnmsub132pd_ymm_ymm_ymmm256, VEX_Vfnmsub213pd_ymm_ymm_ymmm256, VEX_Vfnmsub231pd_ymm_ymm_ymmm256],
];
#[rustfmt::skip]
const FMA_AVX512: [[Code; 3]; 4] = [
    [EVEX_Vfmadd132pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er],
    [EVEX_Vfmsub132pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfmsub213pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfmsub231pd_zmm_k1z_zmm_zmmm512b64_er],
    [EVEX_Vfnmadd132pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfnmadd213pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfnmadd231pd_zmm_k1z_zmm_zmmm512b64_er],
    [EVEX_Vfnmsub132pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfnmsub213pd_zmm_k1z_zmm_zmmm512b64_er, EVEX_Vfnmsub231pd_zmm_k1z_zmm_zmmm512b64_er],
];
