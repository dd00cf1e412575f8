//! The kernel for any CPU: an unrolled loop over 128-bit vectors, compiled by Cranelift.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, F64X2};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};
use exprc_math::Op;
use exprc_math::lanes::LaneOp;
use smallvec::SmallVec;

use super::record::Step;
use crate::Unavailable;
use crate::clif::{POINTER, Writer, block_arguments, signature};
use crate::executable::Executable;
use crate::isa::{self, Effort};

const LANES: usize = 2;
const MAX_UNROLL: usize = 4;

/// The kernel, and the number of rows in one turn of its loop.
pub(super) fn compile(steps: &[Step]) -> Result<(Executable, usize), Unavailable> {
    // Copies hide latency, but every vector that is live across a call is spilled.
    let unroll = match steps.len() {
        _ if steps.iter().any(|step| matches!(step, Step::Call(..))) => 1,
        0..=24 => MAX_UNROLL,
        25..=400 => 2,
        _ => 1,
    };
    let isa = isa::host(Effort::for_size(steps.len() * unroll))?;
    let signature = signature(isa.default_call_conv(), &[POINTER; 5], &[]);
    let executable = Executable::compile(isa, |target| {
        let (writer, params) = Writer::new(target, signature);
        Lowering { writer }.kernel(steps, unroll, &params);
    })?;
    Ok((executable, unroll * LANES))
}

struct Lowering<'a> {
    writer: Writer<'a>,
}

impl Lowering<'_> {
    /// `params` are those of [`super::Entry`].
    fn kernel(&mut self, steps: &[Step], unroll: usize, params: &[Value]) {
        let &[inputs, outputs, uniforms, start, end] = params else {
            unreachable!("the signature has five")
        };
        let (body, done) = (self.writer.block(), self.writer.block());
        let offset = self.writer.param(body, POINTER);
        self.writer.ins().jump(body, &block_arguments([start]));
        self.writer.start(body);

        let table = MemFlagsData::trusted().with_readonly();
        let unaligned = MemFlagsData::new().with_notrap();
        let address = |writer: &mut Writer<'_>, columns: Value, column: u32| {
            let base = writer.ins().load(POINTER, table, columns, column as i32 * 8);
            writer.ins().iadd(base, offset)
        };
        let mut values: Vec<SmallVec<[Value; MAX_UNROLL]>> = Vec::with_capacity(steps.len());
        for step in steps {
            let copies = 0..unroll;
            let place = |copy: usize| (copy * LANES * 8) as i32;
            let operands = |copy: usize| -> SmallVec<[Value; 3]> {
                step.operands().iter().map(|&id| values[id as usize][copy]).collect()
            };
            let results = match *step {
                Step::Constant(bits) => SmallVec::from_elem(self.constant(bits), unroll),
                Step::Uniform(index) => {
                    let scalar = self.writer.ins().load(F64, table, uniforms, index as i32 * 8);
                    SmallVec::from_elem(self.writer.ins().splat(F64X2, scalar), unroll)
                }
                Step::Load(column) => {
                    let rows = address(&mut self.writer, inputs, column);
                    copies
                        .map(|copy| self.writer.ins().load(F64X2, unaligned, rows, place(copy)))
                        .collect()
                }
                Step::Op(op, _) => copies.map(|copy| self.operation(op, &operands(copy))).collect(),
                Step::Call(op, _) => copies.map(|copy| self.call(op, &operands(copy))).collect(),
                Step::Store(column, _) => {
                    let rows = address(&mut self.writer, outputs, column);
                    for copy in copies {
                        self.writer.ins().store(unaligned, operands(copy)[0], rows, place(copy));
                    }
                    SmallVec::new()
                }
            };
            values.push(results);
        }

        let next = self.writer.ins().iadd_imm_u(offset, (unroll * LANES * 8) as i64);
        let more = self.writer.ins().icmp(IntCC::UnsignedLessThan, next, end);
        self.writer.ins().brif(more, body, &block_arguments([next]), done, &[]);
        self.writer.start(done);
        self.writer.ins().return_(&[]);
    }

    fn constant(&mut self, bits: u64) -> Value {
        let bytes = [bits.to_le_bytes(); LANES].concat();
        let constant = self.writer.cursor.func.dfg.constants.insert(bytes.into());
        self.writer.ins().vconst(F64X2, constant)
    }

    fn cast(&mut self, ty: ir::Type, value: Value) -> Value {
        self.writer.ins().bitcast(ty, MemFlagsData::new(), value)
    }

    /// Floats and bits are `F64X2`, and masks `I64X2`.
    fn operation(&mut self, op: LaneOp, operands: &[Value]) -> Value {
        let [x, y, z] = [0, 1, 2].map(|place| operands[place % operands.len()]);
        let writer = &mut self.writer;
        match op {
            LaneOp::Neg => writer.ins().fneg(x),
            LaneOp::Add => writer.ins().fadd(x, y),
            LaneOp::Sub => writer.ins().fsub(x, y),
            LaneOp::Mul => writer.ins().fmul(x, y),
            LaneOp::Div => writer.ins().fdiv(x, y),
            LaneOp::Sqrt => writer.ins().sqrt(x),
            LaneOp::Fma => writer.ins().fma(x, y, z),
            LaneOp::Lesser | LaneOp::Greater => {
                let (low, high) = if op == LaneOp::Lesser { (x, y) } else { (y, x) };
                let holds = self.operation(LaneOp::Lt, &[low, high]);
                self.operation(LaneOp::Select, &[holds, x, y])
            }
            LaneOp::Floor => writer.ins().floor(x),
            LaneOp::Ceil => writer.ins().ceil(x),
            LaneOp::Trunc => writer.ins().trunc(x),
            LaneOp::And | LaneOp::MaskAnd => writer.ins().band(x, y),
            LaneOp::Or | LaneOp::MaskOr => writer.ins().bor(x, y),
            LaneOp::Xor => writer.ins().bxor(x, y),
            LaneOp::Lt => writer.ins().fcmp(FloatCC::LessThan, x, y),
            LaneOp::Le => writer.ins().fcmp(FloatCC::LessThanOrEqual, x, y),
            LaneOp::Eq => writer.ins().fcmp(FloatCC::Equal, x, y),
            LaneOp::MaskNot => writer.ins().bnot(x),
            LaneOp::Select => {
                let mask = self.cast(F64X2, x);
                self.writer.ins().bitselect(mask, y, z)
            }
        }
    }

    fn call(&mut self, op: Op, operands: &[Value]) -> Value {
        let routine = op.routine().expect("only an operation with a routine is recorded as a call");
        let [low, high] = [0, 1].map(|lane: u8| {
            let arguments: SmallVec<[Value; 3]> = operands
                .iter()
                .map(|&vector| self.writer.ins().extractlane(vector, lane))
                .collect();
            self.writer.call_routine(routine, &arguments)
        });
        let vector = self.writer.ins().splat(F64X2, low);
        self.writer.ins().insertlane(vector, high, 1)
    }
}
