//! The register machine's arrays: cells that are addressed by the byte, as native code does.

use exprc_ast::Extent;
use exprc_math::{ArrayRef, Cell, Table, Type, table_at};

pub(crate) struct Memory<'a> {
    pub cells: &'a mut [Cell],
    pub tables: &'a [Table],
    pub arrays: &'a [ArrayRef<'a>],
}

impl Memory<'_> {
    #[inline]
    pub fn load(&self, address: i64, ty: Type) -> Cell {
        if let Some((table, offset)) = table_at(address) {
            return self.tables[table].cells(self.arrays).read(offset as usize, ty);
        }
        let cell = self.cells[address as usize / 8];
        if ty == Type::Bool { Cell(cell.0 >> (address % 8 * 8) & 1) } else { cell }
    }

    #[inline]
    pub fn store(&mut self, address: i64, ty: Type, value: Cell) {
        let cell = &mut self.cells[address as usize / 8];
        let shift = address % 8 * 8;
        *cell =
            if ty == Type::Bool { Cell(cell.0 & !(1 << shift) | value.0 << shift) } else { value };
    }

    /// A whole array starts at a cell, and has the last one to itself.
    pub fn clear(&mut self, address: i64, extent: Extent) {
        self.cells[address as usize / 8..][..extent.width().div_ceil(8) as usize]
            .fill(Cell::default());
    }

    /// Two arrays of one type are either the same or apart.
    pub fn copy(&mut self, to: i64, from: i64, extent: Extent) {
        for offset in offsets(extent) {
            self.store(to + offset, extent.ty, self.load(from + offset, extent.ty));
        }
    }

    pub fn read(&self, from: i64, extent: Extent, cells: &mut [Cell]) {
        for (cell, offset) in cells.iter_mut().zip(offsets(extent)) {
            *cell = self.load(from + offset, extent.ty);
        }
    }
}

fn offsets(extent: Extent) -> impl Iterator<Item = i64> {
    (0..extent.width().into()).step_by(extent.ty.width() as usize)
}
