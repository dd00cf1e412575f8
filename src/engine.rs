//! The back ends behind one interface.

use std::sync::Arc;

use exprc_ast::{Failure, Program};
use exprc_columns::Plans;
use exprc_interp::{Vm, with_scratch};
use exprc_ir::Code;
use exprc_jit::{Native, Width};
use exprc_math::{ArrayRef, Cell, Limits};

use crate::compiler::Options;
use crate::{Backend, Error, ErrorKind, Simd};

pub(crate) enum Engine {
    Jit(Native, Box<Plans>),
    Vm(Vm),
    Tree(Arc<Program>, Limits),
}

impl Engine {
    /// One of the back ends that start from three-address code.
    pub fn new(code: Code, options: &Options) -> Result<Self, Error> {
        if options.backend != Some(Backend::Vm) {
            match Native::new(&code) {
                Ok(native) => {
                    let may_choose = options.simd == Simd::Auto;
                    let plans =
                        Plans::new(code, widest(options.simd), may_choose, options.optimize);
                    return Ok(Self::Jit(native, Box::new(plans)));
                }
                Err(cause) if options.backend.is_some() => {
                    return Err(Error::new(ErrorKind::Unsupported, cause));
                }
                Err(_) => {}
            }
        }
        Ok(Self::Vm(Vm::new(&code)))
    }

    pub fn backend(&self) -> Backend {
        match self {
            Self::Jit(..) => Backend::Jit,
            Self::Vm(_) => Backend::Vm,
            Self::Tree(..) => Backend::Tree,
        }
    }

    /// Evaluates one row, with a cell for each parameter, and the cells of the results.
    #[inline]
    pub fn run(
        &self,
        inputs: &[Cell],
        arrays: &[ArrayRef<'_>],
        results: &mut [Cell],
    ) -> Result<(), Failure> {
        match self {
            Self::Jit(native, _) => {
                with_scratch(native.memory(), |memory| native.run(inputs, arrays, results, memory))
            }
            Self::Vm(vm) => vm.run(inputs, arrays, results),
            Self::Tree(program, limits) => {
                exprc_interp::walk(program, limits, inputs, arrays, results)
            }
        }
    }
}

/// The widest vectors that kernels may use, if any.
fn widest(simd: Simd) -> Option<Width> {
    match simd {
        Simd::Off => None,
        Simd::Bits128 => Some(Width::Bits128),
        Simd::Bits256 => Some(Width::Bits256),
        Simd::Bits512 | Simd::Auto => Some(Width::Bits512),
    }
}
