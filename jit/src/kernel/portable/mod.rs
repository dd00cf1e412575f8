//! The kernel for any CPU: an unrolled loop over 128-bit vectors, compiled by Cranelift.

mod memory;
mod regions;

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64X2, I64, I64X2};
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::CallConv;
use exprc_kernel::{Action, Callee, Id, LaneCode, LaneType, Step, Variation};
use smallvec::SmallVec;

use self::regions::Region;
use super::Pass;
use super::frame::{self, Frame};
use super::pass::LINE_LANES;
use crate::Unavailable;
use crate::clif::{POINTER, Writer, block_arguments, signature};
use crate::clif_lanes::lane_operation;
use crate::executable::Executable;
use crate::isa::{self, Effort};

const LANES: usize = 2;
const MAX_COPIES: usize = 4;

/// A step's value in each copy of the body. One that does not vary has a single one.
type Copies = SmallVec<[Value; MAX_COPIES]>;

pub(super) fn compile(code: &LaneCode, polls: bool) -> Result<Pass, Unavailable> {
    let calls = code.steps.iter().filter(|step| matches!(step.action, Action::Call(_)));
    let call_vectors = calls.map(|call| call.operands.len()).max().unwrap_or(0);
    // Copies hide latency, but every vector that is live across a call is spilled.
    let copies = match code.steps.len() {
        _ if call_vectors > 0 => 1,
        0..=24 => MAX_COPIES,
        25..=400 => 2,
        _ => 1,
    };
    let isa = isa::host(Effort::for_code(code.steps.len() * copies, false))?;
    let convention =
        if cfg!(target_arch = "x86_64") { CallConv::SystemV } else { isa.default_call_conv() };
    let executable = Executable::compile(isa, 1, 0, |_, target| {
        let signature = signature(convention, &[POINTER; 4], &[POINTER]);
        let (mut writer, params) = Writer::new(target, signature, convention);
        let &[frame, scratch, start, end] = &params[..] else { unreachable!("it has four") };
        let stopped = writer.block();
        let lowering = Lowering {
            writer,
            code,
            copies,
            polls,
            frame,
            scratch,
            row: start,
            starts: Vec::new(),
            stopped,
            stop: None,
            values: Vec::with_capacity(code.steps.len()),
            last_readers: regions::last_readers(code),
            regions: Vec::new(),
        };
        lowering.kernel(end);
    })?;
    Ok(Pass {
        executable,
        lanes: LANES,
        group: copies * LANES,
        scratch: (call_vectors * LANES).div_ceil(LINE_LANES),
        local_cells: code.local_cells,
        _constants: Vec::new(),
    })
}

struct Lowering<'a> {
    writer: Writer<'a>,
    code: &'a LaneCode,
    copies: usize,
    polls: bool,
    frame: Value,
    scratch: Value,
    /// The first row of this turn.
    row: Value,
    /// Where the first few columns start.
    starts: Vec<Value>,
    /// Returns the first row of this turn.
    stopped: Block,
    /// The lanes that are to stop the kernel. They are tested together, as late as can be.
    stop: Option<Value>,
    values: Vec<Copies>,
    last_readers: Vec<Id>,
    regions: Vec<Region>,
}

impl Lowering<'_> {
    fn kernel(mut self, end: Value) {
        let steps = &self.code.steps[..];
        let invariants = steps.partition_point(|step| step.variation == Variation::Invariant);
        for step in &steps[..invariants] {
            self.step(step);
        }

        self.load_starts();
        let turn = self.writer.block();
        self.writer.ins().jump(turn, &block_arguments([self.row]));
        self.writer.start(turn);
        self.row = self.writer.param(turn, POINTER);
        if self.code.counts_steps() {
            let steps = self.field(offset_of!(Frame, max_steps));
            self.set_field(offset_of!(Frame, steps_left), steps);
        }
        for step in &steps[invariants..] {
            self.step(step);
        }
        self.test_stop();

        let done = self.writer.block();
        let next = self.writer.ins().iadd_imm_u(self.row, (self.copies * LANES) as i64);
        let more = self.writer.ins().icmp(IntCC::UnsignedLessThan, next, end);
        self.writer.ins().brif(more, turn, &block_arguments([next]), done, &[]);
        self.writer.start(done);
        self.writer.ins().return_(&[next]);
        self.writer.start_cold(self.stopped);
        self.writer.ins().return_(&[self.row]);
    }

    fn step(&mut self, step: &Step) {
        if step.action.has_effect() && !matches!(step.action, Action::StopIf | Action::Write(_)) {
            self.test_stop();
        }
        let mut results = Copies::new();
        match step.action {
            // It is made where it is used, so that it holds no register until then.
            Action::Constant(_) => {}
            Action::If => self.begin_if(step.operands[0]),
            Action::EndIf => self.end_if(),
            Action::Loop => self.begin_loop(),
            Action::Carry => results = self.carried(step),
            Action::While => self.loop_test(step.operands[0]),
            Action::Next => {}
            Action::Repeat => self.repeat(),
            Action::Spend(count) => {
                let left = self.field(offset_of!(Frame, steps_left));
                let left = self.writer.ins().iadd_imm_s(left, -i64::from(count));
                self.set_field(offset_of!(Frame, steps_left), left);
                self.stop_without_steps();
            }
            Action::StopIf => {
                let mask = self.any_copy(step.operands[0]);
                self.stop = Some(self.stop.map_or(mask, |stop| self.writer.ins().bor(stop, mask)));
            }
            _ => {
                let mut operands: SmallVec<[Value; 3]> =
                    step.operands.iter().map(|&id| self.value(id, 0)).collect();
                for copy in 0..self.copies_of(step) {
                    for (operand, &id) in operands.iter_mut().zip(&step.operands) {
                        // The copies share the rest.
                        if let Some(&own) = self.values[id as usize].get(copy) {
                            *operand = own;
                        }
                    }
                    results.extend(self.compute(step, &operands, copy));
                }
            }
        }
        self.values.push(results);
    }

    /// One copy of a step that is no part of the control flow.
    fn compute(&mut self, step: &Step, operands: &[Value], copy: usize) -> Option<Value> {
        match step.action {
            Action::Op(op) => Some(lane_operation(&mut self.writer, op, operands)),
            Action::Call(callee) => Some(self.call(callee, operands)),
            _ => self.on_memory(step, operands, copy),
        }
    }

    fn copies_of(&self, step: &Step) -> usize {
        if step.variation == Variation::Varying { self.copies } else { 1 }
    }

    fn value(&mut self, id: Id, copy: usize) -> Value {
        if let Action::Constant(bits) = self.code.step(id).action {
            return self.constant(F64X2, bits);
        }
        let copies = &self.values[id as usize];
        copies[copy % copies.len()]
    }

    /// The lanes in which a mask holds for any copy.
    fn any_copy(&mut self, mask: Id) -> Value {
        let copies = self.values[mask as usize].clone().into_iter();
        copies.reduce(|any, mask| self.writer.ins().bor(any, mask)).expect("a mask has a value")
    }

    fn constant(&mut self, ty: ir::Type, bits: u64) -> Value {
        let bytes = [bits.to_le_bytes(); LANES].concat();
        let constant = self.writer.cursor.func.dfg.constants.insert(bytes.into());
        self.writer.ins().vconst(ty, constant)
    }

    fn field(&mut self, offset: usize) -> Value {
        self.writer.ins().load(I64, MemFlagsData::trusted(), self.frame, offset as i32)
    }

    fn set_field(&mut self, offset: usize, value: Value) {
        self.writer.ins().store(MemFlagsData::trusted(), value, self.frame, offset as i32);
    }

    fn test_stop(&mut self) {
        if let Some(mask) = self.stop.take() {
            let any = self.writer.ins().vany_true(mask);
            self.stop_when(any);
        }
    }

    fn stop_without_steps(&mut self) {
        let left = self.field(offset_of!(Frame, steps_left));
        let is_spent = self.writer.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        self.stop_when(is_spent);
    }

    fn stop_when(&mut self, condition: Value) {
        let next = self.writer.block();
        self.writer.ins().brif(condition, self.stopped, &[], next, &[]);
        self.writer.start(next);
    }

    fn call(&mut self, callee: Callee, operands: &[Value]) -> Value {
        // Arguments that do not fit their function must not reach it.
        self.test_stop();
        let flags = MemFlagsData::trusted();
        for (place, &vector) in operands.iter().enumerate() {
            self.writer.ins().store(flags, vector, self.scratch, (place * LANES * 8) as i32);
        }
        let [callee, count, lanes] = [frame::number(callee), operands.len() as u64, LANES as u64]
            .map(|number| self.writer.ins().iconst(I64, number.cast_signed()));
        self.call_back(frame::call as *const u8, &[self.frame, callee, self.scratch, count, lanes]);
        self.writer.ins().load(F64X2, flags, self.scratch, 0)
    }

    /// Calls one of the functions of [`frame`], and stops if it says to.
    fn call_back(&mut self, function: *const u8, arguments: &[Value]) {
        let signature = self.writer.import(&[POINTER; 5][..arguments.len()], &[]);
        let function = self.writer.ins().iconst(POINTER, function as i64);
        self.writer.ins().call_indirect(signature, function, arguments);
        self.stop_without_steps();
    }
}

fn vector_type(step: &Step) -> ir::Type {
    if step.ty == Some(LaneType::Mask) { I64X2 } else { F64X2 }
}
