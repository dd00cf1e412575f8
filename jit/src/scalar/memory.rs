//! Arrays. The evaluation's own are at the end of its memory, and the others are tables.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self, ExtFuncData, ExternalName, InstBuilder, LibCall, MemFlagsData, types,
};
use exprc_ir::Value;
use exprc_math::{Extent, Type};

use super::body::Lowering;
use super::{cell_offset, register_type};
use crate::clif::{POINTER, block_arguments};

/// The most cells that are cleared or copied without a call.
const FEW: u32 = 8;

/// A register and a displacement.
type Address = (ir::Value, i32);

/// The flags of a read, since an array input may have any alignment.
fn unaligned() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

impl Lowering<'_, '_> {
    pub fn load(&mut self, ty: Type, place: [Value; 2]) -> ir::Value {
        let from = self.source(place);
        self.read(ty, from)
    }

    fn read(&mut self, ty: Type, (base, offset): Address) -> ir::Value {
        let cell = self.writer.ins().load(register_type(ty), unaligned(), base, offset);
        if ty == Type::Bool && self.unit.directory.has_loose_bools {
            let zero = self.writer.ins().iconst(types::I8, 0);
            return self.writer.ins().icmp(IntCC::NotEqual, cell, zero);
        }
        cell
    }

    pub fn store(&mut self, place: [Value; 2], value: Value) {
        let (value, (base, offset)) = (self.fetch(value), self.address(&place));
        self.writer.ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    /// A whole array starts at a cell, and has the last one to itself.
    pub fn clear(&mut self, array: Value, extent: Extent) {
        let to = self.address(&[array]);
        let cells = extent.width().div_ceil(8);
        if cells > FEW {
            let zero = self.writer.ins().iconst(types::I32, 0);
            return self.call_library(LibCall::Memset, to, zero, 8 * cells);
        }
        let zero = self.int(0);
        for cell in 0..cells as usize {
            self.writer.ins().store(MemFlagsData::trusted(), zero, to.0, to.1 + cell_offset(cell));
        }
    }

    pub fn copy(&mut self, to: [Value; 2], from: [Value; 2], extent: Extent) {
        let to = self.address(&to);
        let from = self.source(from);
        self.move_cells(to, from, extent);
    }

    pub fn report(&mut self, place: [Value; 2], extent: Extent, start: u32) {
        let results = self.writer.ins().iadd_imm_u(self.results, 8 * i64::from(start));
        let from = self.source(place);
        let flags = MemFlagsData::trusted();
        if extent.ty != Type::Bool {
            return self.move_cells((results, 0), from, extent);
        }
        let zero = self.int(0);
        let body = self.writer.block();
        let done = self.writer.block();
        self.writer.ins().jump(body, &block_arguments([zero]));
        self.writer.start(body);
        let index = self.writer.param(body, POINTER);
        let source = self.writer.ins().iadd(from.0, index);
        let offset = self.writer.ins().ishl_imm_u(index, 3);
        let cell = self.read(Type::Bool, (source, from.1));
        let cell = self.writer.ins().uextend(types::I64, cell);
        let target = self.writer.ins().iadd(results, offset);
        self.writer.ins().store(flags, cell, target, 0);
        let next = self.writer.ins().iadd_imm_u(index, 1);
        let more = self.compare(IntCC::UnsignedLessThan, next, extent.cells.into());
        self.writer.ins().brif(more, body, &block_arguments([next]), done, &[]);
        self.writer.start(done);
    }

    /// Two arrays of one type are either the same or apart.
    fn move_cells(&mut self, to: Address, from: Address, extent: Extent) {
        if extent.cells > FEW {
            let from = self.writer.ins().iadd_imm_s(from.0, i64::from(from.1));
            return self.call_library(LibCall::Memmove, to, from, extent.width());
        }
        let flags = MemFlagsData::trusted();
        for offset in (0..extent.width() as i32).step_by(extent.ty.width() as usize) {
            let cell = self.read(extent.ty, (from.0, from.1 + offset));
            self.writer.ins().store(flags, cell, to.0, to.1 + offset);
        }
    }

    fn call_library(&mut self, name: LibCall, to: Address, second: ir::Value, bytes: u32) {
        let second_type = self.writer.cursor.func.dfg.value_type(second);
        let signature = self.writer.import(&[POINTER, second_type, POINTER], &[POINTER]);
        let data = ExtFuncData {
            name: ExternalName::LibCall(name),
            signature,
            colocated: self.unit.is_for_object,
            patchable: false,
        };
        let callee = self.writer.cursor.func.import_function(data);
        let arguments =
            [self.writer.ins().iadd_imm_s(to.0, i64::from(to.1)), second, self.int(bytes)];
        self.writer.ins().call(callee, &arguments);
        self.recent.clear();
    }

    /// A place that is read, and so may be in a table.
    fn source(&mut self, place: [Value; 2]) -> Address {
        match self.table_pointer(place[0]) {
            Some(pointer) => self.sum((pointer, 0), &place[1..]),
            None => self.address(&place),
        }
    }

    /// A place in the evaluation's own memory.
    fn address(&mut self, parts: &[Value]) -> Address {
        self.sum((self.memory, cell_offset(self.unit.directory.end())), parts)
    }

    fn sum(&mut self, start: Address, parts: &[Value]) -> Address {
        parts.iter().fold(start, |(base, offset), &part| {
            match self.known(part).filter(|known| (0..1 << 28).contains(known)) {
                Some(known) => (base, offset + known as i32),
                None => {
                    let part = self.fetch(part);
                    (self.writer.ins().iadd(base, part), offset)
                }
            }
        })
    }
}
