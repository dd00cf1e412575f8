//! Lowers three-address code to Cranelift IR, for one row a call.
//!
//! The first function is the top level, in the C calling convention, with one of two signatures:
//!
//! - direct: `fn(inputs: *const Cell) -> f64`, for one float result, no array input and nothing
//!   that can fail;
//! - general: `fn(inputs: *const Cell, results: *mut Cell, memory: *mut Header, fuel: i64)`.
//!
//! The program's own functions follow, as `fn(memory, fuel, arguments...) -> (fuel, value)`. The
//! fuel is the steps left, and is negative once the evaluation has failed. No instruction traps.

mod body;
mod calls;
mod checked;
mod memory;
mod parking;
mod plain;
mod tables;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use exprc_ir::{Code, Failure, Inst};
use exprc_math::{Cell, Op, Table, Type};

pub(crate) use self::tables::Directory;
use crate::Unavailable;
use crate::clif::{POINTER, signature};
use crate::isa::{self, Effort};

/// The Cranelift IR of `code`, as text.
pub fn clif(code: &Code) -> Result<String, Unavailable> {
    Unit::new(code)?.list(|_, function| Ok(function.display().to_string()))
}

/// The machine code of `code` for this CPU, as Cranelift lists it.
pub fn assembly(code: &Code) -> Result<String, Unavailable> {
    Unit::new(code)?.list(|isa, function| {
        let name =
            if code.functions.is_empty() { String::new() } else { format!("{}:\n", function.name) };
        Ok(name + &list_assembly(isa, function)?)
    })
}

pub(crate) fn list_assembly(
    isa: &OwnedTargetIsa,
    function: ir::Function,
) -> Result<String, Unavailable> {
    let mut context = Context::for_function(function);
    context.set_disasm(true);
    let compiled = context.compile(&**isa, &mut ControlPlane::default());
    Ok(compiled
        .map_err(|error| Unavailable::because(error.inner))?
        .vcode
        .clone()
        .unwrap_or_default())
}

/// A further function that code in an object file calls.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Callee {
    /// That tier of an operation's routine.
    Routine(Op, usize),
    /// One of the C library, with its parameters and results.
    Library(&'static str, &'static [ir::Type], &'static [ir::Type]),
}

/// The functions of one program. They call each other by number.
pub(crate) struct Unit<'a> {
    pub code: &'a Code,
    pub isa: OwnedTargetIsa,
    /// Whether the top level has the direct signature.
    pub is_direct: bool,
    pub directory: Directory,
    /// Whether the last function is the one that fetches more fuel.
    polls: bool,
    /// Each check lowered so far. A failure reports its number here, from 1.
    pub sites: Vec<Failure>,
    /// Whether the code must hold no address of this process.
    is_for_object: bool,
    /// Their numbers follow those of the program's own functions.
    callees: Vec<Callee>,
}

impl<'a> Unit<'a> {
    pub fn new(code: &'a Code) -> Result<Self, Unavailable> {
        Self::for_object(code, isa::host).map(|unit| Self { is_for_object: false, ..unit })
    }

    pub fn for_object<E>(
        code: &'a Code,
        isa: impl FnOnce(Effort) -> Result<OwnedTargetIsa, E>,
    ) -> Result<Self, E> {
        let blocks = || code.all().flat_map(|function| &function.blocks);
        let params = blocks().skip(1).map(|block| block.params.len()).sum::<usize>();
        let size = params.max(blocks().map(|block| block.insts.len() + 1).sum());
        let repeats = !code.functions.is_empty() || code.main.loop_heads().next().is_some();
        let is_constant_table = |address| {
            let table = code.main.table_named_by(address).and_then(|table| code.tables.get(table));
            matches!(table, Some(Table::Constant(_)))
        };
        let is_plain = |inst: &Inst| match inst {
            Inst::Load { place, .. } => is_constant_table(place[0]),
            Inst::Op { op, .. } => !op.can_fail(),
            _ => matches!(inst, Inst::Copy { .. }),
        };
        let mut insts = code.all().flat_map(|function| function.insts());
        Ok(Self {
            code,
            isa: isa(Effort::for_code(size, repeats))?,
            directory: Directory::of(code),
            is_direct: code.main.result_types[..] == [Type::Float]
                && code.arrays.is_empty()
                && code.main.insts().all(is_plain),
            polls: code.limits.poll.is_some()
                && insts.any(|inst| matches!(inst, Inst::Step { .. })),
            sites: Vec::new(),
            is_for_object: true,
            callees: Vec::new(),
        })
    }

    /// The number of functions.
    pub fn count(&self) -> usize {
        1 + self.code.functions.len() + usize::from(self.polls)
    }

    pub fn main_signature(&self) -> ir::Signature {
        match self.is_direct {
            true => signature(self.isa.default_call_conv(), &[POINTER], &[types::F64]),
            false => signature(self.isa.default_call_conv(), &[POINTER; 4], &[]),
        }
    }

    pub fn number_of(&mut self, callee: Callee) -> usize {
        let known = self.callees.iter().position(|&known| known == callee);
        self.callees.extend(known.is_none().then_some(callee));
        self.count() + known.unwrap_or(self.callees.len() - 1)
    }

    pub fn callee(&self, number: usize) -> Option<Callee> {
        self.callees.get(number - self.count()).copied()
    }

    /// Fills in `target` as that one of the functions.
    pub fn lower(&mut self, number: usize, target: &mut ir::Function) {
        target.name = ir::UserFuncName::user(0, number as u32);
        match self.code.all().nth(number) {
            Some(function) => body::lower(self, function, number, target),
            None => calls::lower_refuel(self.isa.default_call_conv(), target),
        }
    }

    fn list(
        mut self,
        show: impl Fn(&OwnedTargetIsa, ir::Function) -> Result<String, Unavailable>,
    ) -> Result<String, Unavailable> {
        let parts = (0..self.count()).map(|number| {
            let mut function = ir::Function::new();
            self.lower(number, &mut function);
            show(&self.isa, function)
        });
        Ok(parts.collect::<Result<Vec<_>, _>>()?.join("\n"))
    }
}

fn cell_offset(place: usize) -> i32 {
    (place * size_of::<Cell>()) as i32
}

pub(crate) fn register_type(ty: Type) -> ir::Type {
    match ty {
        Type::Float => types::F64,
        Type::Int => types::I64,
        Type::Bool => types::I8,
    }
}
