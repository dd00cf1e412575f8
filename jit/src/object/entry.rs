//! The functions that C calls. Each keeps the cells of the inputs, the cells of the results and the
//! evaluation's memory in one block, and calls the top level once for each row.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    self, AbiParam, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind, Value,
};
use exprc_ir::Code;
use exprc_math::{Extent, Fuel, Type};

use super::Interface;
use crate::clif::{POINTER, Writer, block_arguments, signature};
use crate::runtime::{Header, Status};
use crate::scalar::{Callee, Unit, register_type};

/// A larger block comes from `malloc`, since the caller's stack may be small.
const MOST_ON_STACK: usize = 32 << 10;

struct Lowering<'a, 'c> {
    unit: &'a mut Unit<'c>,
    code: &'a Code,
    writer: Writer<'a>,
    main: ir::FuncRef,
    /// The block, and where in it the results and the memory start.
    cells: Value,
    results: i64,
    memory: i64,
}

pub(super) fn lower(
    unit: &mut Unit<'_>,
    code: &Code,
    interface: &Interface<'_>,
    has_columns: bool,
) -> ir::Function {
    let types: Vec<Type> = code.main.params().iter().map(|&param| code.main[param].ty).collect();
    let (mut function, convention) = (ir::Function::new(), unit.isa.default_call_conv());
    let (mut writer, params) = Writer::new(
        &mut function,
        c_signature(convention, &types, interface, has_columns),
        convention,
    );
    let (results, memory) = (8 * types.len(), 8 * (types.len() + code.result_cells));
    let size = memory + 8 * (unit.directory.end() + code.memory);
    let (main, cells) = (
        writer.import_numbered(0, unit.main_signature(), true),
        writer.ins().iconst(POINTER, size as i64),
    );
    let mut this = Lowering {
        unit,
        code,
        writer,
        main,
        cells,
        results: results as i64,
        memory: memory as i64,
    };
    let is_on_heap = size > MOST_ON_STACK && !interface.is_plain;
    this.allocate(size, is_on_heap);

    let (inputs, outputs) = params.split_at(types.len());
    if interface.is_plain && !has_columns {
        this.evaluate(&types, inputs);
        let result = this.result(interface.results[0].0.ty, this.cells, this.results as i32);
        this.writer.ins().return_(&[result]);
        return function;
    }
    let rows =
        if has_columns { outputs[outputs.len() - 1] } else { this.writer.ins().iconst(I64, 1) };
    let done = this.writer.block();
    this.repeat(rows, |this, row| {
        let values = types.iter().zip(inputs).map(|(&ty, &input)| match has_columns {
            true => {
                let address = this.element(input, row, ty.width());
                this.writer.ins().load(
                    register_type(ty),
                    MemFlagsData::new().with_notrap(),
                    address,
                    0,
                )
            }
            false => input,
        });
        let values: Vec<Value> = values.collect();
        let (status, next) = (this.evaluate(&types, &values), this.writer.block());
        this.writer.ins().brif(status, done, &block_arguments([status]), next, &[]);
        this.writer.start(next);
        for (place, (&(extent, start), &output)) in (0..).zip(interface.results.iter().zip(outputs))
        {
            this.hand_over(extent, start.unwrap_or(place), output, row);
        }
    });
    let success = this.writer.ins().iconst(I64, 0);
    this.writer.ins().jump(done, &block_arguments([success]));
    this.writer.start(done);
    let status = this.writer.param(done, I64);
    if is_on_heap {
        this.call_library("free", &[], this.cells);
    }
    let status = this.writer.ins().ireduce(I32, status);
    this.writer.ins().return_(Some(status).filter(|_| !interface.is_plain).as_slice());
    function
}

fn c_signature(
    convention: cranelift_codegen::isa::CallConv,
    inputs: &[Type],
    interface: &Interface<'_>,
    has_columns: bool,
) -> Signature {
    let (pointer, mut signature) = (AbiParam::new(POINTER), Signature::new(convention));
    let by_value = |ty: Type| {
        if ty == Type::Bool {
            AbiParam::new(register_type(ty)).uext()
        } else {
            AbiParam::new(register_type(ty))
        }
    };
    signature
        .params
        .extend(inputs.iter().map(|&ty| if has_columns { pointer } else { by_value(ty) }));
    if interface.is_plain && !has_columns {
        signature.returns.push(by_value(interface.results[0].0.ty));
        return signature;
    }
    signature
        .params
        .extend(std::iter::repeat_n(pointer, interface.results.len() + usize::from(has_columns)));
    signature.returns.extend((!interface.is_plain).then(|| AbiParam::new(I32).sext()));
    signature
}

impl Lowering<'_, '_> {
    /// Until this, `cells` holds the size.
    fn allocate(&mut self, size: usize, is_on_heap: bool) {
        if !is_on_heap {
            let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, size as u32, 3);
            let slot = self.writer.cursor.func.create_sized_stack_slot(slot);
            self.cells = self.writer.ins().stack_addr(POINTER, slot, 0);
            return;
        }
        let call = self.call_library("malloc", &[POINTER], self.cells);
        self.cells = self.writer.cursor.func.dfg.first_result(call);
        let (granted, refused) = (self.writer.block(), self.writer.block());
        self.writer.ins().brif(self.cells, granted, &[], refused, &[]);
        self.writer.start_cold(refused);
        let status = self.writer.ins().iconst(I32, Status::NoMemory as i64);
        self.writer.ins().return_(&[status]);
        self.writer.start(granted);
    }

    fn call_library(
        &mut self,
        name: &'static str,
        returns: &'static [ir::Type],
        argument: Value,
    ) -> ir::Inst {
        let number = self.unit.number_of(Callee::Library(name, &[POINTER], returns));
        let callee = self.writer.import_numbered(
            number,
            signature(self.unit.isa.default_call_conv(), &[POINTER], returns),
            true,
        );
        self.writer.ins().call(callee, &[argument])
    }

    /// Fills in the results, and gives the status.
    fn evaluate(&mut self, types: &[Type], values: &[Value]) -> Value {
        let (writer, flags) = (&mut self.writer, MemFlagsData::trusted());
        let zero = writer.ins().iconst(I64, 0);
        for (offset, (&ty, &(mut value))) in (0..).step_by(8).zip(types.iter().zip(values)) {
            if ty == Type::Bool {
                let one = writer.ins().iconst(I64, 1);
                value = writer.ins().select(value, one, zero);
            }
            writer.ins().store(flags, value, self.cells, offset);
        }
        let [results, memory] =
            [self.results, self.memory].map(|offset| writer.ins().iadd_imm_u(self.cells, offset));
        if self.unit.is_direct {
            let call = writer.ins().call(self.main, &[self.cells]);
            let result = writer.cursor.func.dfg.first_result(call);
            writer.ins().store(flags, result, results, 0);
            return zero;
        }
        let (site, fuel) = (
            offset_of!(Header, site) as i32,
            writer.ins().iconst(I64, Fuel::new(&self.code.limits).portion as i64),
        );
        writer.ins().store(flags, zero, memory, site);
        writer.ins().call(self.main, &[self.cells, results, memory, fuel]);
        writer.ins().load(I64, flags, memory, site)
    }

    /// Every target keeps the low byte of a cell first.
    fn result(&mut self, ty: Type, base: Value, offset: i32) -> Value {
        self.writer.ins().load(register_type(ty), MemFlagsData::trusted(), base, offset)
    }

    /// Copies the result that starts at that cell to its row of `output`.
    fn hand_over(&mut self, extent: Extent, start: u32, output: Value, row: Value) {
        let (output, offset) =
            (self.element(output, row, extent.width()), self.results as i32 + 8 * start as i32);
        let copy = |this: &mut Self, from: Value, to: Value| {
            let value = this.result(extent.ty, from, offset);
            this.writer.ins().store(MemFlagsData::new().with_notrap(), value, to, 0);
        };
        if extent.cells == 1 {
            return copy(self, self.cells, output);
        }
        let count = self.writer.ins().iconst(I64, i64::from(extent.cells));
        self.repeat(count, |this, cell| {
            let (from, to) =
                (this.element(this.cells, cell, 8), this.element(output, cell, extent.ty.width()));
            copy(this, from, to);
        });
    }

    fn element(&mut self, base: Value, index: Value, width: u32) -> Value {
        let offset = self.writer.ins().imul_imm_u(index, i64::from(width));
        self.writer.ins().iadd(base, offset)
    }

    /// A loop from 0 to before `count`.
    fn repeat(&mut self, count: Value, body: impl FnOnce(&mut Self, Value)) {
        let ([head, turn, done], zero) =
            ([(); 3].map(|()| self.writer.block()), self.writer.ins().iconst(I64, 0));
        self.writer.ins().jump(head, &block_arguments([zero]));
        self.writer.start(head);
        let index = self.writer.param(head, I64);
        let is_over = self.writer.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, count);
        self.writer.ins().brif(is_over, done, &[], turn, &[]);
        self.writer.start(turn);
        body(self, index);
        let next = self.writer.ins().iadd_imm_u(index, 1);
        self.writer.ins().jump(head, &block_arguments([next]));
        self.writer.start(done);
    }
}
