//! Lowers three-address code to Cranelift IR, for one row a call.
//!
//! The function has one of two signatures, both in the C calling convention:
//!
//! - direct: `fn(inputs: *const Cell) -> f64`, for one float result and no host function;
//! - general: `fn(inputs: *const Cell, results: *mut Cell, state: *mut State)`.

use std::mem::offset_of;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, types};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use exprc_irgen::{Code, Exit, Function, Inst, Value};
use exprc_math::{Op, Type};
use smallvec::SmallVec;

use crate::Unavailable;
use crate::clif::{POINTER, Writer, block_arguments, signature};
use crate::isa::{self, Effort};
use crate::runtime::{State, call_host};

/// The Cranelift IR of `code`, as text.
pub fn clif(code: &Code) -> Result<String, Unavailable> {
    let mut function = ir::Function::new();
    lower(code, &*isa_for(code)?, &mut function);
    Ok(function.display().to_string())
}

/// The machine code of `code` for this CPU, as Cranelift lists it.
pub fn assembly(code: &Code) -> Result<String, Unavailable> {
    let isa = isa_for(code)?;
    let mut context = Context::new();
    lower(code, &*isa, &mut context.func);
    context.set_disasm(true);
    let compiled = context.compile(&*isa, &mut ControlPlane::default());
    let compiled = compiled.map_err(|error| Unavailable::because(error.inner))?;
    Ok(compiled.vcode.clone().unwrap_or_default())
}

pub(crate) fn isa_for(code: &Code) -> Result<OwnedTargetIsa, Unavailable> {
    isa::host(Effort::for_size(code.main.blocks.iter().map(|block| block.insts.len() + 1).sum()))
}

/// Whether `code` gets the direct signature.
pub(crate) fn is_direct(code: &Code) -> bool {
    let main = &code.main;
    let mut insts = main.blocks.iter().flat_map(|block| &block.insts);
    matches!(*main.results(), [result] if main[result].ty == Type::Float)
        && !insts.any(|inst| matches!(inst, Inst::Host { .. }))
}

pub(crate) fn lower(code: &Code, isa: &dyn TargetIsa, target: &mut ir::Function) {
    let function = &code.main;
    let convention = isa.default_call_conv();
    let signature = if is_direct(code) {
        signature(convention, &[POINTER], &[types::F64])
    } else {
        signature(convention, &[POINTER; 3], &[])
    };
    let (mut writer, params) = Writer::new(target, signature, convention);
    let mut homes = vec![Home::Constant; function.value_count()];
    for (place, param) in function.params().iter().enumerate() {
        homes[param.index()] = Home::Input(cell_offset(place));
    }
    let mut blocks = Vec::with_capacity(function.blocks.len() - 1);
    for block in &function.blocks[1..] {
        let new = writer.block();
        for &param in &block.params {
            homes[param.index()] =
                Home::Register(writer.param(new, register_type(function[param].ty)));
        }
        blocks.push(new);
    }
    let mut lowering =
        Lowering { function, writer, params, homes, blocks, recent: SmallVec::new(), hosts: None };
    lowering.body(code);
}

fn cell_offset(place: usize) -> i32 {
    (place * size_of::<exprc_math::Cell>()) as i32
}

fn register_type(ty: Type) -> ir::Type {
    match ty {
        Type::Float => types::F64,
        Type::Bool => types::I8,
    }
}

/// Where a value is. Constants and inputs are fetched where they are used, which is cheaper than
/// keeping them across calls.
#[derive(Clone, Copy)]
enum Home {
    Constant,
    /// At this offset from the first parameter.
    Input(i32),
    Register(ir::Value),
}

/// What the calls of host functions share.
#[derive(Clone, Copy)]
struct HostCalls {
    signature: ir::SigRef,
    arguments: ir::StackSlot,
    bail_out: ir::Block,
}

struct Lowering<'a> {
    function: &'a Function,
    writer: Writer<'a>,
    params: SmallVec<[ir::Value; 4]>,
    homes: Vec<Home>,
    /// The block of each label but the entry.
    blocks: Vec<ir::Block>,
    /// The last few constants and inputs fetched in this block since a call.
    recent: SmallVec<[(Value, ir::Value); 8]>,
    hosts: Option<HostCalls>,
}

impl Lowering<'_> {
    fn body(&mut self, code: &Code) {
        for (index, block) in self.function.blocks.iter().enumerate() {
            if index > 0 {
                self.writer.start(self.blocks[index - 1]);
                self.recent.clear();
            }
            for inst in &block.insts {
                let operands = self.fetch_all(inst.operands());
                let (result, value) = match *inst {
                    Inst::Copy { result, .. } => (result, operands[0]),
                    Inst::Op { result, op, .. } => (result, self.operation(op, &operands)),
                    Inst::Host { result, host, .. } => (result, self.host(code, host, &operands)),
                };
                self.homes[result.index()] = Home::Register(value);
            }
            self.exit(&block.exit);
        }
        if let Some(hosts) = self.hosts {
            self.writer.start(hosts.bail_out);
            self.writer.ins().return_(&[]);
        }
    }

    fn fetch_all(&mut self, values: &[Value]) -> SmallVec<[ir::Value; 4]> {
        values.iter().map(|&value| self.fetch(value)).collect()
    }

    fn fetch(&mut self, value: Value) -> ir::Value {
        let home = self.homes[value.index()];
        if let Home::Register(register) = home {
            return register;
        }
        if let Some(&(_, register)) = self.recent.iter().find(|recent| recent.0 == value) {
            return register;
        }
        let cell =
            self.function.as_constant(value).map(|constant| constant.cell).unwrap_or_default();
        let flags = MemFlagsData::trusted().with_readonly();
        let register = match (home, self.function[value].ty) {
            (Home::Input(offset), Type::Float) => {
                self.writer.ins().load(types::F64, flags, self.params[0], offset)
            }
            (Home::Input(offset), Type::Bool) => {
                let wide = self.writer.ins().load(types::I64, flags, self.params[0], offset);
                self.writer.ins().ireduce(types::I8, wide)
            }
            (_, Type::Float) => self.writer.ins().f64const(cell.float()),
            (_, Type::Bool) => self.writer.ins().iconst(types::I8, cell.0 as i64),
        };
        if self.recent.len() == self.recent.inline_size() {
            self.recent.remove(0);
        }
        self.recent.push((value, register));
        register
    }

    fn exit(&mut self, exit: &Exit) {
        if let (Exit::Return(values), &[_, results, _]) = (exit, &self.params[..]) {
            for (place, &value) in values.iter().enumerate() {
                let mut cell = self.fetch(value);
                if self.function[value].ty == Type::Bool {
                    cell = self.writer.ins().uextend(types::I64, cell);
                }
                self.writer.ins().store(MemFlagsData::trusted(), cell, results, cell_offset(place));
            }
            self.writer.ins().return_(&[]);
            return;
        }
        let operands = self.fetch_all(exit.operands());
        let block = |label: exprc_irgen::Label| self.blocks[label.index() - 1];
        match *exit {
            Exit::Jump { target, .. } => {
                self.writer.ins().jump(block(target), &block_arguments(operands))
            }
            Exit::Branch { yes, no, .. } => {
                self.writer.ins().brif(operands[0], block(yes), &[], block(no), &[])
            }
            Exit::Return(_) => self.writer.ins().return_(&operands),
        };
    }

    fn operation(&mut self, op: Op, operands: &[ir::Value]) -> ir::Value {
        if let Some(value) = inline(&mut self.writer, op, operands) {
            return value;
        }
        self.recent.clear();
        let routine = op.routine().expect("an operation that is not inline works on floats");
        self.writer.call_routine(routine, operands)
    }

    fn host(&mut self, code: &Code, host: u32, arguments: &[ir::Value]) -> ir::Value {
        let writer = &mut self.writer;
        let calls = *self.hosts.get_or_insert_with(|| {
            let most = code.hosts.iter().map(|host| host.arity).max().unwrap_or(0).max(1);
            let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, cell_offset(most) as u32, 3);
            HostCalls {
                signature: writer.import(&[POINTER; 3], &[types::F64]),
                arguments: writer.cursor.func.create_sized_stack_slot(slot),
                bail_out: writer.block(),
            }
        });
        let (state, flags) = (self.params[2], MemFlagsData::trusted());
        let address = writer.ins().stack_addr(POINTER, calls.arguments, 0);
        for (place, &argument) in arguments.iter().enumerate() {
            writer.ins().store(flags, argument, address, cell_offset(place));
        }
        let index = writer.ins().iconst(POINTER, i64::from(host));
        let result = writer.call(calls.signature, call_host as *const u8, &[state, index, address]);
        let stopped =
            writer.ins().load(types::I64, flags, state, offset_of!(State<'_>, stopped) as i32);
        let next = writer.block();
        writer.ins().brif(stopped, calls.bail_out, &[], next, &[]);
        writer.start(next);
        self.recent.clear();
        result
    }
}

/// The operation as a few instructions, if it has such a form.
fn inline(writer: &mut Writer<'_>, op: Op, operands: &[ir::Value]) -> Option<ir::Value> {
    let [x, y, z] = [0, 1, 2].map(|place| operands[place.min(operands.len() - 1)]);
    Some(match op {
        Op::Neg => writer.ins().fneg(x),
        Op::Add => writer.ins().fadd(x, y),
        Op::Sub => writer.ins().fsub(x, y),
        Op::Mul => writer.ins().fmul(x, y),
        Op::Div => writer.ins().fdiv(x, y),
        Op::Fma => writer.ins().fma(x, y, z),
        Op::Sqrt => writer.ins().sqrt(x),
        Op::Abs => writer.ins().fabs(x),
        // Cranelift's `fmin` and `fmax` are the language's: they keep NaN and order the zeros.
        Op::Min => writer.ins().fmin(x, y),
        Op::Max => writer.ins().fmax(x, y),
        Op::Floor => writer.ins().floor(x),
        Op::Ceil => writer.ins().ceil(x),
        Op::Trunc => writer.ins().trunc(x),
        Op::Lt => writer.ins().fcmp(FloatCC::LessThan, x, y),
        Op::Le => writer.ins().fcmp(FloatCC::LessThanOrEqual, x, y),
        Op::Gt => writer.ins().fcmp(FloatCC::GreaterThan, x, y),
        Op::Ge => writer.ins().fcmp(FloatCC::GreaterThanOrEqual, x, y),
        Op::Eq => writer.ins().fcmp(FloatCC::Equal, x, y),
        Op::Ne | Op::IsNan => writer.ins().fcmp(FloatCC::NotEqual, x, y),
        Op::IsInf | Op::IsFinite => {
            let size = writer.ins().fabs(x);
            let infinity = writer.ins().f64const(f64::INFINITY);
            let relation = if op == Op::IsInf { FloatCC::Equal } else { FloatCC::LessThan };
            writer.ins().fcmp(relation, size, infinity)
        }
        Op::Not => writer.ins().bxor_imm_u(x, 1),
        Op::And => writer.ins().band(x, y),
        Op::Or => writer.ins().bor(x, y),
        Op::Select => writer.ins().select(x, y, z),
        Op::BoolToFloat => {
            let wide = writer.ins().uextend(types::I32, x);
            writer.ins().fcvt_from_sint(types::F64, wide)
        }
        _ => return None,
    })
}
