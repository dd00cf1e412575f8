//! The back ends behind one interface.

use exprc_ast::Program;
use exprc_interp::Vm;
use exprc_irgen::Code;
use exprc_jit::Native;
use exprc_math::Cell;

use crate::columns::Plans;
use crate::compiler::Options;
use crate::{Backend, Error, ErrorKind};

pub(crate) enum Engine {
    Jit(Native, Plans),
    Vm(Vm),
    Tree(Box<Program>),
}

impl Engine {
    /// One of the back ends that start from three-address code.
    pub fn new(code: Code, options: Options) -> Result<Self, Error> {
        if options.backend != Some(Backend::Vm) {
            match Native::new(&code) {
                Ok(native) => return Ok(Self::Jit(native, Plans::new(code, options))),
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
            Self::Tree(_) => Backend::Tree,
        }
    }

    /// Evaluates one row, with a cell for each input and result.
    #[inline]
    pub fn run(&self, inputs: &[Cell], results: &mut [Cell]) {
        match self {
            Self::Jit(native, _) => native.run(inputs, results),
            Self::Vm(vm) => vm.run(inputs, results),
            Self::Tree(program) => exprc_interp::walk(program, inputs, results),
        }
    }
}
