//! Finds the tables, whose addresses in three-address code are not where they lie.
//!
//! Most reads name their table by a constant. Its cells are then at a known place, or for an array
//! input, behind one pointer. A function's array parameter may be any array, so its address is
//! looked up, once, in a *directory* that follows the [`Header`]:
//!
//! ```text
//! memory:  header | own arrays' start | table 0 | table 1 | ... | own arrays
//! place = directory[address >> 40] + (address & (2^40 - 1))
//! ```

use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use exprc_ir::{Code, Function, Inst, Value};
use exprc_math::{TABLE_BITS, Table, Type, table_at};
use hashbrown::HashMap;

use super::body::Lowering;
use super::cell_offset;
use crate::clif::POINTER;
use crate::runtime::Header;

/// What a program needs of the directory. Its caller fills in the array inputs.
#[derive(Clone, Copy)]
pub(crate) struct Directory {
    entries: usize,
    /// Whether some address is looked up, so that the top level must fill in the other entries.
    is_searched: bool,
    /// Whether a bool in memory may be any byte, as one from the caller may.
    pub has_loose_bools: bool,
}

/// Where each address lies that a function looks up, from its definition on.
pub(super) type Pointers = HashMap<Value, Option<ir::Value>>;

impl Directory {
    pub fn of(code: &Code) -> Self {
        let is_searched = !code.tables.is_empty()
            && code.all().any(|function| unknown_sources(function).next().is_some());
        let has_inputs = code.tables.iter().any(|table| matches!(table, Table::Input(_)));
        Self {
            entries: if is_searched || has_inputs { 1 + code.tables.len() } else { 0 },
            is_searched,
            // Code that is made from a program's may have its tables without its shapes.
            has_loose_bools: has_inputs
                && (code.arrays.is_empty() || code.arrays.iter().any(|it| it.ty == Type::Bool)),
        }
    }

    /// The cell of the memory that tells where a table lies.
    pub fn entry(table: usize) -> usize {
        size_of::<Header>() / 8 + 1 + table
    }

    /// The cell of the memory at which the evaluation's own arrays start.
    pub fn end(self) -> usize {
        size_of::<Header>() / 8 + self.entries
    }
}

/// The addresses that the function reads from, and that are not constants.
fn unknown_sources(function: &Function) -> impl Iterator<Item = Value> {
    let sources = function.insts().filter_map(|inst| match inst {
        Inst::Load { place, .. } | Inst::Report { place, .. } => Some(place[0]),
        Inst::CopyArray { places, .. } => Some(places[2]),
        _ => None,
    });
    sources.filter(|&address| function.as_constant(address).is_none())
}

impl Lowering<'_, '_> {
    /// Comes before the function's own code.
    pub fn prepare_tables(&mut self) {
        if !self.unit.directory.is_searched {
            return;
        }
        // A huge function keeps nothing in a register for long.
        if self.parking.is_none() {
            self.pointers = unknown_sources(self.function).map(|address| (address, None)).collect();
        }
        if self.number > 0 || self.unit.is_direct {
            return;
        }
        let flags = MemFlagsData::trusted();
        let own = cell_offset(self.unit.directory.end());
        let own = self.writer.ins().iadd_imm_u(self.memory, i64::from(own));
        self.writer.ins().store(flags, own, self.memory, size_of::<Header>() as i32);
        for (number, table) in self.unit.code.tables.iter().enumerate() {
            if let Table::Constant(_) = table {
                let start = self.table_start(number);
                let entry = cell_offset(Directory::entry(number));
                self.writer.ins().store(flags, start, self.memory, entry);
            }
        }
    }

    /// Looks up a value that has just been defined, if it is an address that will be read from.
    pub fn note_address(&mut self, value: Value, register: ir::Value) {
        if self.pointers.contains_key(&value) {
            let pointer = self.look_up(register);
            self.pointers.insert(value, Some(pointer));
        }
    }

    /// Where an address lies, unless it is sure to be in the evaluation's own memory.
    pub fn table_pointer(&mut self, address: Value) -> Option<ir::Value> {
        if let Some(known) = self.known(address) {
            // An address in no table is in code that is not reached.
            let (table, offset) =
                table_at(known).filter(|it| it.0 < self.unit.code.tables.len())?;
            let start = self.table_start(table);
            return Some(self.writer.ins().iadd_imm_u(start, offset));
        }
        if !self.unit.directory.is_searched {
            return None;
        }
        if let Some(&Some(pointer)) = self.pointers.get(&address) {
            return Some(pointer);
        }
        let address = self.fetch(address);
        Some(self.look_up(address))
    }

    fn table_start(&mut self, table: usize) -> ir::Value {
        let tables = &self.unit.code.tables;
        match &tables[table] {
            Table::Constant(_) if self.unit.is_for_object => self.writer.data_address(table),
            Table::Constant(cells) => self.int(cells.view().as_ptr().expose_provenance() as i64),
            Table::Input(_) => {
                // The entry is filled in before the code runs, so the load may leave its loops.
                let flags = MemFlagsData::trusted().with_readonly().with_can_move();
                let entry = cell_offset(Directory::entry(table));
                self.writer.ins().load(POINTER, flags, self.memory, entry)
            }
        }
    }

    fn look_up(&mut self, address: ir::Value) -> ir::Value {
        let writer = &mut self.writer;
        let number = writer.ins().ushr_imm_u(address, i64::from(TABLE_BITS));
        let entry = writer.ins().ishl_imm_u(number, 3);
        let entry = writer.ins().iadd(self.memory, entry);
        let flags = MemFlagsData::trusted();
        let start = writer.ins().load(POINTER, flags, entry, size_of::<Header>() as i32);
        let offset = writer.ins().band_imm_u(address, (1 << TABLE_BITS) - 1);
        writer.ins().iadd(start, offset)
    }
}
