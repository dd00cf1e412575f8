//! Arrays on lanes: tables that all rows share, and a small memory of each lane's own.
//!
//! A lane that is not active may have any offset. So each is cut down to fit its memory, which
//! changes none that counts, and no kernel depends on its masks to stay within bounds.

use exprc_ir::{Code, Exit, Inst, Value};
use exprc_math::lanes::{Float, LaneOp};
use exprc_math::{Extent, Op, Type, table_address};

use super::Walk;
use crate::ints::Int;
use crate::recorded::Recorded;
use crate::typed::Typed;
use crate::{Action, CELL_SPACING, LaneType, Memory, Reason, Refusal};

/// The most cells that a lane may have, and the most that the code may clear or copy, since each
/// of those is a step.
pub(crate) const MAX_LOCAL_CELLS: usize = 512;
const MAX_CELLS_MOVED: usize = 4096;

/// The memory that the top level uses.
pub(crate) struct Arrays {
    /// For each value that is an address in a table, that table.
    tables: Vec<Option<u32>>,
    /// The bytes of a cell of each table, or 0 if it is not read.
    pub widths: Vec<u8>,
    pub local_cells: usize,
}

impl Arrays {
    pub fn new(code: &Code) -> Result<Self, Refusal> {
        let mut arrays =
            Self { tables: trace_tables(code), widths: vec![0; code.tables.len()], local_cells: 0 };
        let mut cells_moved = 0;
        for inst in code.main.insts() {
            let read = match *inst {
                Inst::Load { result, place: [address, _], .. } => {
                    Some((address, code.main[result].ty))
                }
                Inst::CopyArray { places: [.., address, _], extent, .. } => {
                    Some((address, extent.ty))
                }
                Inst::Store { .. } | Inst::Clear { .. } => None,
                Inst::Report { .. } => {
                    return Err(Refusal { reason: Reason::ArrayResult, span: None });
                }
                _ => continue,
            };
            if let Some((address, ty)) = read
                && let Some(table) = arrays.table_of(address)
            {
                arrays.widths[table as usize] = ty.width() as u8;
                if let Inst::Load { .. } = inst {
                    continue;
                }
            }
            if let Inst::Clear { extent, .. } | Inst::CopyArray { extent, .. } = inst {
                cells_moved += extent.cells as usize;
            }
            arrays.local_cells = (code.memory - code.callee_cells.len()).max(1);
            if arrays.local_cells > MAX_LOCAL_CELLS || cells_moved > MAX_CELLS_MOVED {
                return Err(Refusal { reason: Reason::LargeArrays, span: inst.span() });
            }
        }
        Ok(arrays)
    }

    fn table_of(&self, address: Value) -> Option<u32> {
        *self.tables.get(address.index())?
    }
}

/// An address is a constant, or is made from one by copies and offsets.
fn trace_tables(code: &Code) -> Vec<Option<u32>> {
    if code.tables.is_empty() {
        return Vec::new();
    }
    let function = &code.main;
    let named = |value: Value| {
        let table = function.table_named_by(value)?;
        (table < code.tables.len()).then_some(table as u32)
    };
    let mut tables: Vec<Option<u32>> = function.values().map(named).collect();
    for block in &function.blocks {
        for inst in &block.insts {
            if let Inst::Copy { result, .. } | Inst::Op { result, op: Op::Offset, .. } = *inst {
                tables[result.index()] =
                    inst.operands().iter().find_map(|part| tables[part.index()]);
            }
        }
        if let Exit::Jump { target, arguments } = &block.exit {
            for (param, argument) in function[*target].params.iter().zip(arguments) {
                tables[param.index()] = tables[param.index()].or(tables[argument.index()]);
            }
        }
    }
    tables
}

/// An address on lanes, and the table that it is in, if any.
#[derive(Clone, Copy)]
struct Place<'a> {
    table: Option<u32>,
    /// The bytes from the start of the table, or of the lane's memory.
    offset: Int<'a>,
}

impl Place<'_> {
    /// That of cell number `cell` from here.
    fn at(self, cell: u32, ty: Type) -> Self {
        Self { offset: self.offset.wrapping_add(Int::constant((cell * ty.width()).into())), ..self }
    }
}

impl<'a> Walk<'a> {
    /// An instruction on memory, whose result has type `ty` if it has one.
    pub(super) fn on_memory(
        &self,
        inst: &Inst,
        operands: &[Typed<'a>],
        ty: Type,
    ) -> Option<Typed<'a>> {
        // The operands from `first` on are an address and an offset.
        let place = |first: usize| {
            let table = self.analysis.arrays.table_of(inst.operands()[first]);
            let start = Int::constant(table.map_or(0, |table| table_address(table as usize)));
            let offset = operands.get(first + 1).map_or(Int::constant(0), |offset| offset.int());
            Place { table, offset: operands[first].int().wrapping_sub(start).wrapping_add(offset) }
        };
        match *inst {
            Inst::Load { .. } => return Some(self.load(place(0), ty)),
            Inst::Store { .. } => self.store(place(0), operands[2]),
            // A whole array starts at a cell, and has the last one to itself.
            Inst::Clear { extent, .. } => {
                for cell in 0..extent.width().div_ceil(8) {
                    self.store(place(0).at(cell, Type::Int), Int::constant(0).into());
                }
            }
            Inst::CopyArray { extent: Extent { ty, cells }, .. } => {
                for cell in 0..cells {
                    self.store(place(0).at(cell, ty), self.load(place(2).at(cell, ty), ty));
                }
            }
            _ => unreachable!("{inst:?} is refused, or leaves memory alone"),
        }
        None
    }

    fn load(&self, place: Place<'a>, ty: Type) -> Typed<'a> {
        let recorder = self.recorder;
        let Some(table) = place.table else {
            return Typed::of_cell(
                self.read_cells(Memory::Local, self.local_offset(place, ty), ty),
                ty,
            );
        };
        if let Recorded::Constant(offset) = place.offset.bits.0
            && let Some(cell) =
                self.analysis.code.tables[table as usize].known_cell(offset.cast_signed(), ty)
        {
            return Typed::constant(cell);
        }
        let last = recorder.value(Action::LastOffset(table), LaneType::Int, &[]);
        let offset = place.offset.bits.0.binary(LaneOp::LesserHalves, last);
        Typed::of_cell(self.read_cells(Memory::Table(table), offset, ty), ty)
    }

    /// The lanes that are not active write back what is there.
    fn store(&self, place: Place<'a>, value: Typed<'a>) {
        let offset = self.local_offset(place, value.ty);
        let old = self.read_cells(Memory::Local, offset, value.ty);
        let new = self.recorder.active().select(value.cell(), old, LaneType::Int);
        self.recorder.effect(Action::Write(value.ty.width() as u8), &[offset, new]);
    }

    fn read_cells(&self, memory: Memory, offset: Recorded<'a>, ty: Type) -> Recorded<'a> {
        self.recorder.value(
            Action::Read(memory, ty.width() as u8),
            LaneType::of_cell(ty),
            &[offset],
        )
    }

    /// Where a place is among the lane's own cells, which are spread out.
    fn local_offset(&self, place: Place<'a>, ty: Type) -> Recorded<'a> {
        let mut offset = place.offset;
        // A lane has no room for the arrays of its callees, so what comes after those moves up.
        let gap = &self.analysis.code.callee_cells;
        if !gap.is_empty() && gap.end < self.analysis.code.memory {
            let [end, size] = [gap.end, gap.len()].map(|cells| Int::constant(8 * cells as i64));
            offset = offset.wrapping_sub(size.wrapping_mul(Int::of_mask(offset.ge(end))));
        }
        let last = Recorded::Constant(8 * self.analysis.arrays.local_cells as u64 - 1);
        let offset = Float(offset.bits.0.binary(LaneOp::LesserHalves, last));
        let within_cell = Float::from_bits(7);
        let cell = (offset & Float::from_bits(!7)).shift_left((CELL_SPACING / 8).ilog2() as u8);
        if ty == Type::Bool { (cell | (offset & within_cell)).0 } else { cell.0 }
    }
}
