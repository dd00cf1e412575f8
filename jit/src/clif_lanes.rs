//! Lane operations in Cranelift IR, on 128-bit vectors. Floats and bits are `F64X2`, and masks
//! are `I64X2`.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, F64X2, I32X4, I64X2};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Type, Value};
use exprc_math::lanes::{LaneOp, Table};

use crate::clif::{POINTER, Writer};

pub(crate) fn lane_operation(writer: &mut Writer<'_>, op: LaneOp, operands: &[Value]) -> Value {
    let [x, y, z] = [0, 1, 2].map(|place| operands[place % operands.len()]);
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
            let holds = lane_operation(writer, LaneOp::Lt, &[low, high]);
            lane_operation(writer, LaneOp::Select, &[holds, x, y])
        }
        LaneOp::Floor => writer.ins().floor(x),
        LaneOp::Ceil => writer.ins().ceil(x),
        LaneOp::Trunc => writer.ins().trunc(x),
        LaneOp::And | LaneOp::MaskAnd => writer.ins().band(x, y),
        LaneOp::Or | LaneOp::MaskOr => writer.ins().bor(x, y),
        LaneOp::Xor => writer.ins().bxor(x, y),
        LaneOp::IntAdd => on_bits(writer, [x, y], |writer, [x, y]| writer.ins().iadd(x, y)),
        LaneOp::IntSub => on_bits(writer, [x, y], |writer, [x, y]| writer.ins().isub(x, y)),
        LaneOp::ShiftLeft(count) => {
            on_bits(writer, [x], |writer, [x]| writer.ins().ishl_imm_u(x, i64::from(count)))
        }
        LaneOp::ShiftRight(count) => {
            on_bits(writer, [x], |writer, [x]| writer.ins().ushr_imm_u(x, i64::from(count)))
        }
        LaneOp::MulSigned | LaneOp::MulUnsigned => on_bits(writer, [x, y], |writer, factors| {
            let [x, y] = factors.map(|factor| {
                let high = writer.ins().ishl_imm_u(factor, 32);
                match op {
                    LaneOp::MulSigned => writer.ins().sshr_imm_u(high, 32),
                    _ => writer.ins().ushr_imm_u(high, 32),
                }
            });
            writer.ins().imul(x, y)
        }),
        LaneOp::LesserHalves => {
            let [x, y] = [x, y].map(|value| cast(writer, I32X4, value));
            let lesser = writer.ins().umin(x, y);
            cast(writer, F64X2, lesser)
        }
        LaneOp::IntLt | LaneOp::IntEq => {
            let [x, y] = [x, y].map(|value| cast(writer, I64X2, value));
            let test = if op == LaneOp::IntLt { IntCC::SignedLessThan } else { IntCC::Equal };
            writer.ins().icmp(test, x, y)
        }
        LaneOp::Lookup(table) => lookup(writer, table, x),
        LaneOp::Lt => writer.ins().fcmp(FloatCC::LessThan, x, y),
        LaneOp::Le => writer.ins().fcmp(FloatCC::LessThanOrEqual, x, y),
        LaneOp::Eq => writer.ins().fcmp(FloatCC::Equal, x, y),
        LaneOp::MaskNot => writer.ins().bnot(x),
        LaneOp::Select => {
            let mask = cast(writer, F64X2, x);
            writer.ins().bitselect(mask, y, z)
        }
    }
}

pub(crate) fn cast(writer: &mut Writer<'_>, ty: Type, value: Value) -> Value {
    // The order matters only to a change in the number of lanes, and each such is undone.
    writer.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), value)
}

fn on_bits<const N: usize>(
    writer: &mut Writer<'_>,
    operands: [Value; N],
    operation: impl FnOnce(&mut Writer<'_>, [Value; N]) -> Value,
) -> Value {
    let operands = operands.map(|value| cast(writer, I64X2, value));
    let result = operation(writer, operands);
    cast(writer, F64X2, result)
}

fn lookup(writer: &mut Writer<'_>, table: Table, index: Value) -> Value {
    let indices = cast(writer, I64X2, index);
    let base = writer.ins().iconst(POINTER, table.0.as_ptr() as i64);
    let [low, high] = [0, 1].map(|lane: u8| {
        let index = writer.ins().extractlane(indices, lane);
        let index = writer.ins().band_imm_u(index, 15);
        let offset = writer.ins().ishl_imm_u(index, 3);
        let address = writer.ins().iadd(base, offset);
        writer.ins().load(F64, MemFlagsData::trusted().with_readonly(), address, 0)
    });
    let vector = writer.ins().splat(F64X2, low);
    writer.ins().insertlane(vector, high, 1)
}
