//! The wide kernels for x86-64: AVX2 with FMA, and AVX-512.
//!
//! [`select`] picks the instructions for one vector of rows, and [`interleave`] makes several copies
//! of them. [`allocate`] gives them registers, and has [`encode`] write them.

mod allocate;
mod body;
mod encode;
mod interleave;
mod regions;
mod registers;
mod select;

use exprc_kernel::LaneCode;

use super::{Pass, Width};
use crate::Unavailable;
use crate::executable::Executable;
use crate::isa::{self, Effort};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extension {
    Avx2,
    Avx512,
}

impl Extension {
    /// The widest that the CPU has, up to `width`.
    pub fn detect(width: Width) -> Option<Self> {
        let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        let avx512 = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl");
        match width {
            Width::Bits512 if avx512 => Some(Self::Avx512),
            Width::Bits512 | Width::Bits256 if avx2 => Some(Self::Avx2),
            _ => None,
        }
    }

    fn pick<T>(self, avx2: T, avx512: T) -> T {
        if self == Self::Avx2 { avx2 } else { avx512 }
    }

    fn lanes(self) -> usize {
        self.pick(4, 8)
    }

    fn registers(self) -> usize {
        self.pick(16, 32)
    }
}

pub(super) fn compile(
    code: &LaneCode,
    polls: bool,
    extension: Extension,
) -> Result<Pass, Unavailable> {
    let body = select::select(code, extension);
    let interleaved = interleave::interleave(&body, extension);
    let copies = interleaved.copies;
    let assembler = encode::Assembler::new(extension, code, body.constants.as_ptr().cast(), polls);
    let written = allocate::allocate(&body, interleaved, assembler);
    debug_assert!(written.is_ok(), "{written:?}");
    let encode::Written { bytes, scratch } = written.map_err(Unavailable::because)?;
    Ok(Pass {
        executable: Executable::from_bytes(isa::host(Effort::Normal)?, &bytes)?,
        lanes: extension.lanes(),
        group: extension.lanes() * copies,
        scratch,
        local_cells: code.local_cells,
        _constants: body.constants,
    })
}
