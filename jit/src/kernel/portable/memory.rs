//! The steps that read and write memory. All but whole vectors of 64-bit elements go lane by lane.

use std::mem::offset_of;

use cranelift_codegen::ir::types::{F32, F64, F64X2, I64, I64X2};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};
use exprc_kernel::{Action, Class, Element, LaneType, Layout, Memory, Step};

use super::{LANES, Lowering};
use crate::clif_lanes::cast;
use crate::kernel::Stream;
use crate::kernel::frame::{Frame, TableRef};
use crate::kernel::pass::local_offset;

/// The address of each lane's element.
type Addresses = [Value; LANES];

fn unaligned() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

impl Lowering<'_> {
    pub(super) fn on_memory(
        &mut self,
        step: &Step,
        operands: &[Value],
        copy: usize,
    ) -> Option<Value> {
        let bytes = |size: u8| Element { class: Class::Unsigned, size: size.into() };
        match step.action {
            Action::Uniform(place) => {
                Some(self.spread(offset_of!(Frame, cells), 8 * place as usize))
            }
            Action::LastOffset(table) => {
                let offset =
                    table as usize * size_of::<TableRef>() + offset_of!(TableRef, last_offset);
                Some(self.spread(offset_of!(Frame, tables), offset))
            }
            Action::Load(column) => {
                let layout = self.code.columns[column as usize];
                let addresses = self.rows_of(column, copy);
                if is_whole_vectors(layout) {
                    return Some(self.writer.ins().load(F64X2, unaligned(), addresses[0], 0));
                }
                Some(self.gather(layout.element, addresses))
            }
            Action::Read(memory, size) => {
                let addresses = self.cells_of(memory, operands[0], copy);
                Some(self.gather(bytes(size), addresses))
            }
            Action::Write(size) => {
                let addresses = self.cells_of(Memory::Local, operands[0], copy);
                self.scatter(bytes(size), operands[1], addresses);
                None
            }
            Action::Store(column) => {
                let layout = self.code.columns[column as usize];
                let addresses = self.rows_of(column, copy);
                let mut vector = operands[0];
                if self.code.step(step.operands[0]).ty == Some(LaneType::Mask) {
                    vector = self.writer.ins().ineg(vector);
                }
                if is_whole_vectors(layout) {
                    self.writer.ins().store(unaligned(), vector, addresses[0], 0);
                } else {
                    self.scatter(layout.element, vector, addresses);
                }
                None
            }
            other => unreachable!("{other:?} leaves memory alone"),
        }
    }

    /// The word at `offset` in the list that a field of the frame points to.
    fn listed(&mut self, ty: ir::Type, field: usize, offset: usize) -> Value {
        let list = self.field(field);
        self.writer.ins().load(ty, MemFlagsData::trusted().with_readonly(), list, offset as i32)
    }

    fn spread(&mut self, field: usize, offset: usize) -> Value {
        let cell = self.listed(F64, field, offset);
        self.writer.ins().splat(F64X2, cell)
    }

    fn stream_field(&mut self, column: u32, field: usize) -> Value {
        self.listed(I64, offset_of!(Frame, streams), column as usize * size_of::<Stream>() + field)
    }

    /// Ahead of the rows: loads where the first columns start, as many as registers can keep.
    pub(super) fn load_starts(&mut self) {
        for column in 0..self.code.columns.len().min(8) {
            let start = self.stream_field(column as u32, offset_of!(Stream, data));
            self.starts.push(start);
        }
    }

    fn rows_of(&mut self, column: u32, copy: usize) -> Addresses {
        let Layout { element, is_strided } = self.code.columns[column as usize];
        let data = match self.starts.get(column as usize) {
            Some(&start) => start,
            None => self.stream_field(column, offset_of!(Stream, data)),
        };
        if !is_strided {
            // Cranelift folds all of this into the addressing of the access.
            let offset = self.writer.ins().ishl_imm_u(self.row, i64::from(element.size.ilog2()));
            let turn = self.writer.ins().iadd(data, offset);
            return std::array::from_fn(|lane| {
                self.writer.ins().iadd_imm_u(turn, ((copy * LANES + lane) * element.size) as i64)
            });
        }
        let stride = self.stream_field(column, offset_of!(Stream, stride));
        let row = self.writer.ins().iadd_imm_u(self.row, (copy * LANES) as i64);
        let offset = self.writer.ins().imul(row, stride);
        let first = self.writer.ins().iadd(data, offset);
        [first, self.writer.ins().iadd(first, stride)]
    }

    fn cells_of(&mut self, memory: Memory, offsets: Value, copy: usize) -> Addresses {
        let start = match memory {
            Memory::Local => self.field(offset_of!(Frame, locals)),
            Memory::Table(table) => {
                let offset = table as usize * size_of::<TableRef>() + offset_of!(TableRef, data);
                self.listed(I64, offset_of!(Frame, tables), offset)
            }
        };
        let offsets = cast(&mut self.writer, I64X2, offsets);
        std::array::from_fn(|lane| {
            let offset = self.writer.ins().extractlane(offsets, lane as u8);
            let address = self.writer.ins().iadd(start, offset);
            let own = match memory {
                Memory::Local => local_offset(self.code.local_cells, copy * LANES + lane),
                Memory::Table(_) => 0,
            };
            self.writer.ins().iadd_imm_u(address, own as i64)
        })
    }

    fn gather(&mut self, element: Element, addresses: Addresses) -> Value {
        let [low, high] = addresses.map(|address| {
            let narrow = self.writer.ins().load(scalar_type(element), unaligned(), address, 0);
            match element.class {
                _ if element.size == 8 => narrow,
                Class::Float => self.writer.ins().fpromote(F64, narrow),
                Class::Signed => self.writer.ins().sextend(I64, narrow),
                Class::Unsigned | Class::Bool => self.writer.ins().uextend(I64, narrow),
            }
        });
        let vector = self.writer.ins().splat(wide_type(element), low);
        let vector = self.writer.ins().insertlane(vector, high, 1);
        cast(&mut self.writer, F64X2, vector)
    }

    fn scatter(&mut self, element: Element, vector: Value, addresses: Addresses) {
        let vector = cast(&mut self.writer, wide_type(element), vector);
        for (lane, address) in (0..).zip(addresses) {
            let wide = self.writer.ins().extractlane(vector, lane);
            let narrow = match element.class {
                _ if element.size == 8 => wide,
                Class::Float => self.writer.ins().fdemote(F32, wide),
                _ => self.writer.ins().ireduce(scalar_type(element), wide),
            };
            self.writer.ins().store(unaligned(), narrow, address, 0);
        }
    }
}

fn is_whole_vectors(layout: Layout) -> bool {
    layout.element.size == 8 && !layout.is_strided
}

fn scalar_type(element: Element) -> ir::Type {
    match (element.class, element.size) {
        (Class::Float, 4) => F32,
        (Class::Float, _) => F64,
        (_, size) => ir::Type::int_with_byte_size(size as u16).expect("it has 1, 2, 4 or 8 bytes"),
    }
}

fn wide_type(element: Element) -> ir::Type {
    if element.class == Class::Float { F64X2 } else { I64X2 }
}
