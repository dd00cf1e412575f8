//! The elementary functions as code of the object's own: their lane forms, on one lane.
//!
//! Each comes in tiers. The first leaves special values to the second, and that rare ones to the third.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};
use exprc_kernel::{Action, Specials, record_operation};
use exprc_math::Op;
use exprc_math::lanes::{LaneOp, Table};

use crate::clif::{Writer, signature};
use crate::clif_lanes;
use crate::scalar::{Callee, Unit};

const TIERS: [Specials; 3] = [Specials::Stop, Specials::Handle, Specials::HandleAll];

pub(super) fn lower(
    unit: &mut Unit<'_>,
    op: Op,
    tier: usize,
    tables: &mut Vec<Table>,
) -> ir::Function {
    let (convention, mut function) = (unit.isa.default_call_conv(), ir::Function::new());
    let (writer, params) =
        Writer::new(&mut function, signature(convention, floats(op), &[F64]), convention);
    let mut lowering = Lowering { unit, writer, tables };
    let Some(code) = record_operation(op, TIERS[tier]) else {
        // An object has `round` only with digits that are not rare.
        let result =
            if op == Op::RoundTo { params[0] } else { lowering.call(op, library(op), &params) };
        lowering.writer.ins().return_(&[result]);
        return function;
    };
    let mut values = Vec::with_capacity(code.steps.len());
    let mut next_tier = None;
    for step in &code.steps {
        let operands: Vec<Value> = step.operands.iter().map(|&id| values[id as usize]).collect();
        let writer = &mut lowering.writer;
        values.push(match step.action {
            Action::Constant(bits) => writer.ins().f64const(f64::from_bits(bits)),
            Action::Load(place) => params[place as usize],
            Action::Op(op) => lowering.lane_operation(op, &operands),
            // The first operand says that the one lane is wanted.
            Action::Call(exprc_kernel::Callee::Routine(op)) => {
                lowering.call(op, library(op), &operands[1..])
            }
            Action::StopIf => {
                let (stop, next) =
                    (*next_tier.get_or_insert_with(|| writer.block()), writer.block());
                writer.ins().brif(operands[0], stop, &[], next, &[]);
                writer.start(next);
                operands[0]
            }
            Action::Store(_) => {
                writer.ins().return_(&operands);
                operands[0]
            }
            other => unreachable!("{other:?} is no part of an operation"),
        });
    }
    if let Some(block) = next_tier {
        lowering.writer.start_cold(block);
        let result = lowering.call(op, Callee::Routine(op, tier + 1), &params);
        lowering.writer.ins().return_(&[result]);
    }
    function
}

fn floats(op: Op) -> &'static [ir::Type] {
    &[F64; 3][..op.arity()]
}

/// The C library's function of the same name. Only `fmod` needs it, for rare arguments.
fn library(op: Op) -> Callee {
    Callee::Library(op.name(), floats(op), &[F64])
}

struct Lowering<'a, 'c> {
    unit: &'a mut Unit<'c>,
    writer: Writer<'a>,
    tables: &'a mut Vec<Table>,
}

impl Lowering<'_, '_> {
    fn call(&mut self, op: Op, callee: Callee, arguments: &[Value]) -> Value {
        let signature = signature(self.unit.isa.default_call_conv(), floats(op), &[F64]);
        let callee = self.writer.import_numbered(self.unit.number_of(callee), signature, true);
        let call = self.writer.ins().call(callee, arguments);
        self.writer.cursor.func.dfg.first_result(call)
    }

    /// A mask is a bool here.
    fn lane_operation(&mut self, op: LaneOp, operands: &[Value]) -> Value {
        use LaneOp::*;
        let (writer, [x, y, z]) =
            (&mut self.writer, [0, 1, 2].map(|place| operands[place % operands.len()]));
        match op {
            // These are the same instructions on one lane as on a vector.
            Neg | Add | Sub | Mul | Div | Sqrt | Fma | Floor | Ceil | Trunc | Lt | Le | Eq
            | MaskAnd | MaskOr => clif_lanes::lane_operation(writer, op, operands),
            Lesser | Greater => {
                let holds = writer.ins().fcmp(
                    if op == Lesser { FloatCC::LessThan } else { FloatCC::GreaterThan },
                    x,
                    y,
                );
                writer.ins().select(holds, x, y)
            }
            MaskNot => writer.ins().bxor_imm_u(x, 1),
            Select => writer.ins().select(x, y, z),
            _ => self.on_bits(op, x, y),
        }
    }

    fn on_bits(&mut self, op: LaneOp, x: Value, y: Value) -> Value {
        let writer = &mut self.writer;
        let [x, y] = [x, y].map(|float| writer.ins().bitcast(I64, MemFlagsData::new(), float));
        let bits = match op {
            LaneOp::And => writer.ins().band(x, y),
            LaneOp::Or => writer.ins().bor(x, y),
            LaneOp::Xor => writer.ins().bxor(x, y),
            LaneOp::IntAdd => writer.ins().iadd(x, y),
            LaneOp::IntSub => writer.ins().isub(x, y),
            LaneOp::ShiftLeft(count) => writer.ins().ishl_imm_u(x, i64::from(count)),
            LaneOp::ShiftRight(count) => writer.ins().ushr_imm_u(x, i64::from(count)),
            LaneOp::IntLt => return writer.ins().icmp(IntCC::SignedLessThan, x, y),
            LaneOp::Lookup(table) => return self.lookup(table, x),
            _ => unreachable!("{op:?} does not work on bits"),
        };
        writer.ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    fn lookup(&mut self, table: Table, index: Value) -> Value {
        let number = self.tables.iter().position(|known| *known == table).unwrap_or_else(|| {
            self.tables.push(table);
            self.tables.len() - 1
        });
        let writer = &mut self.writer;
        // The program's own tables come first among the data.
        let base = writer.data_address(self.unit.code.tables.len() + number);
        let index = writer.ins().band_imm_u(index, 15);
        let offset = writer.ins().ishl_imm_u(index, 3);
        let address = writer.ins().iadd(base, offset);
        writer.ins().load(F64, MemFlagsData::trusted().with_readonly(), address, 0)
    }
}
