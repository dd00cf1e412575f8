//! Object files: the scalar lowering, the routines that it calls, and entry points for C.

mod entry;
mod routine;
mod target;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{self, Signature};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{DataDescription, Linkage, Module, ModuleError, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use exprc_ir::{Code, Inst};
use exprc_math::{Extent, MAX_PARAMS, Op};
use exprc_source::Span;

pub use self::target::Target;
use crate::scalar::{Callee, Unit, list_assembly};

/// The largest size of the digits of `round` that an object can have.
const MAX_DIGITS: f64 = 22.0;

/// What C sees of a program.
pub struct Interface<'a> {
    /// The scalar function. The one for columns adds `_columns`.
    pub name: &'a str,
    /// The cells of each result, and for an array, where they start.
    pub results: &'a [(Extent, Option<u32>)],
    /// Whether the one result is returned, in place of a status.
    pub is_plain: bool,
}

/// Why there is no object.
#[derive(Debug)]
pub struct Refusal {
    /// The cause.
    pub message: String,
    /// The part of the source, if one is to blame.
    pub span: Option<Span>,
}

/// A program lowered for a target.
pub struct Object {
    isa: OwnedTargetIsa,
    /// In the order of the numbers that they call each other by.
    symbols: Vec<Symbol>,
    /// The bytes of each table, in the order of their numbers.
    data: Vec<Box<[u8]>>,
}

enum Symbol {
    Defined(String, Linkage, Box<ir::Function>),
    Imported(&'static str, Signature),
}

impl Object {
    /// Lowers `code`, which must have no host functions, no array inputs and no poll.
    pub fn new(code: &Code, interface: &Interface<'_>, target: &Target) -> Result<Self, Refusal> {
        refuse_what_c_lacks(code)?;
        if code.main.params().len() + interface.results.len() > MAX_PARAMS {
            return Err(refusal(format!(
                "its inputs and results are past the limit of {MAX_PARAMS}"
            )));
        }
        let mut unit = Unit::for_object(code, |effort| target.isa(effort))?;
        let (mut symbols, mut tables, name) = (Vec::new(), Vec::new(), interface.name);
        // A dot keeps the local names apart from every C name.
        let local = |part: String, function| {
            Symbol::Defined(format!("{name}.{part}"), Linkage::Local, Box::new(function))
        };
        for number in 0..unit.count() {
            let mut function = ir::Function::new();
            unit.lower(number, &mut function);
            symbols.push(local(
                if number == 0 { "main".into() } else { format!("function{number}") },
                function,
            ));
        }
        let entries = [("", false), ("_columns", true)].map(|(suffix, has_columns)| {
            let function = entry::lower(&mut unit, code, interface, has_columns);
            Symbol::Defined(format!("{name}{suffix}"), Linkage::Export, Box::new(function))
        });
        while let Some(callee) = unit.callee(symbols.len()) {
            symbols.push(match callee {
                Callee::Library(name, params, result) => Symbol::Imported(
                    name,
                    crate::clif::signature(unit.isa.default_call_conv(), params, result),
                ),
                Callee::Routine(op, tier) => local(
                    format!("{op:?}{tier}").to_lowercase(),
                    routine::lower(&mut unit, op, tier, &mut tables),
                ),
            });
        }
        symbols.extend(entries);
        let mut data: Vec<Box<[u8]>> =
            code.tables.iter().map(|table| table.cells(&[]).bytes().into()).collect();
        for table in tables {
            data.push(table.0.iter().flat_map(|entry| entry.to_le_bytes()).collect());
        }
        Ok(Self { isa: unit.isa, symbols, data })
    }

    /// The file's bytes.
    pub fn emit(self) -> Result<Vec<u8>, Refusal> {
        self.module().map_err(refusal)?.finish().emit().map_err(refusal)
    }

    /// Cranelift's IR, or with `assembly` the machine code, of each function.
    pub fn list(self, assembly: bool) -> Result<String, Refusal> {
        let mut parts = Vec::new();
        for (number, symbol) in self.symbols.into_iter().enumerate() {
            let Symbol::Defined(name, _, mut function) = symbol else { continue };
            function.name = ir::UserFuncName::user(0, number as u32);
            parts.push(match assembly {
                true => {
                    format!("{name}:\n{}", list_assembly(&self.isa, *function).map_err(refusal)?)
                }
                false => format!("; {name}\n{}", function.display()),
            });
        }
        Ok(parts.join("\n"))
    }

    fn module(self) -> Result<ObjectModule, Box<ModuleError>> {
        let mut module =
            ObjectModule::new(ObjectBuilder::new(self.isa, "exprc", default_libcall_names())?);
        for bytes in self.data {
            let (id, mut data) =
                (module.declare_anonymous_data(false, false)?, DataDescription::new());
            data.define(bytes);
            data.set_align(8);
            module.define_data(id, &data)?;
        }
        let mut defined = Vec::new();
        for symbol in self.symbols {
            match symbol {
                Symbol::Imported(name, signature) => {
                    _ = module.declare_function(name, Linkage::Import, &signature)?
                }
                Symbol::Defined(name, linkage, function) => defined.push((
                    module.declare_function(&name, linkage, &function.signature)?,
                    function,
                )),
            }
        }
        for (id, function) in defined {
            module.define_function(id, &mut Context::for_function(*function))?;
        }
        Ok(module)
    }
}

/// `round` to other digits takes conversions to text and back, which C has only in the user's locale.
fn refuse_what_c_lacks(code: &Code) -> Result<(), Refusal> {
    for (function, inst) in
        code.all().flat_map(|function| function.insts().map(move |inst| (function, inst)))
    {
        let &Inst::Op { op, operands, span, .. } = inst else { continue };
        let is_near = || {
            function
                .as_constant(operands[1])
                .is_some_and(|digits| digits.cell.float().abs() <= MAX_DIGITS)
        };
        let message = match op {
            Op::RoundTo if !is_near() => format!("in an object file, `round` needs constant digits from -{MAX_DIGITS} to {MAX_DIGITS}"),
            Op::Polygamma => "an object file cannot have `polygamma`, nor so the derivative of `gamma` or `lgamma`".into(),
            _ => continue,
        };
        return Err(Refusal { message, span: Some(span) });
    }
    Ok(())
}

fn refusal(cause: impl std::fmt::Display) -> Refusal {
    Refusal { message: format!("the object cannot be made: {cause:#}"), span: None }
}
