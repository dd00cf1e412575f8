//! Arrays: addresses in row-major order, loads and stores.

use exprc_ast::{ArrayId, DataType, Extent, Length, NodeId, Output, SymbolId};
use exprc_ir::{Inst, Origin, Value};
use exprc_math::{Machine, Misfit, Op, Scalar, Type, table_address};

use super::Generator;

/// In code for a listing, each array has a stretch of 2³² addresses to itself, so that an address
/// names its array even after folding. Gives the array and the offset in it.
pub fn listed_array(address: i64) -> Option<(SymbolId, i64)> {
    let symbol = u32::try_from((address >> 32) - 1).ok()?;
    Some((SymbolId(symbol), address & 0xffff_ffff))
}

impl Generator<'_> {
    /// Where the array that `symbol` names starts.
    pub(super) fn address(&mut self, id: SymbolId) -> Value {
        let symbol = &self.program.symbols[id.index()];
        match (symbol.storage, symbol.table) {
            (None, None) => self.variable(id),
            _ if self.is_listing => self.int((i64::from(id.0) + 1) << 32),
            (None, Some(table)) => self.int(table_address(table as usize)),
            (Some(cell), _) => {
                let start = self.int(8 * i64::from(cell));
                if symbol.owner.is_some() {
                    self.offset(self.activation.frame, start)
                } else {
                    start
                }
            }
        }
    }

    pub(super) fn length(&mut self, length: Length) -> Value {
        match length {
            Length::Fixed(length) => self.int(length),
            Length::Open(size) => self.variable(size),
        }
    }

    /// The number of cells in what an expression gives. An element that is a scalar has one.
    pub(super) fn cell_count(&mut self, array: NodeId) -> Value {
        let mut cells = self.int(1);
        for length in self.program.lengths(array) {
            let length = self.length(length);
            cells = self.scale(cells, length);
        }
        cells
    }

    /// The bytes that so many cells take.
    pub(super) fn width(&mut self, cells: Value, ty: Type) -> Value {
        let width = self.int(ty.width());
        self.scale(cells, width)
    }

    /// The int that `value` is, if it is a constant.
    pub(super) fn known_int(&self, value: Value) -> Option<i64> {
        self.code.function.as_constant(value).map(|constant| constant.cell.int())
    }

    /// A product of sizes, which needs no instruction if both are constants or one is 1.
    fn scale(&mut self, first: Value, second: Value) -> Value {
        match (self.known_int(first), self.known_int(second)) {
            (Some(first), Some(second)) => self.int(first.wrapping_mul(second)),
            (Some(1), _) => second,
            (_, Some(1)) => first,
            _ => self.code.apply(Op::Scale, &[first, second]),
        }
    }

    /// Fails with `misfit` if the comparison `op` holds of the operands.
    pub(super) fn refuse_if(&mut self, op: Op, operands: [Value; 2], misfit: Misfit) {
        let [first, second] = operands.map(|operand| self.code.function.as_constant(operand));
        if let (Some(first), Some(second)) = (first, second)
            && op.eval([first.cell, second.cell, second.cell]) == Ok(false.into())
        {
            return;
        }
        let holds = self.code.apply(op, &operands);
        let holds = self.code.apply(Op::BoolToInt, &[holds]);
        let number = self.int(misfit as i64);
        let number = self.scale(holds, number);
        self.code.apply(Op::Refuse, &[number]);
    }

    /// Gives the array inputs that may be written their first values.
    pub(super) fn copy_inputs(&mut self) {
        // To a listing, the input and its copy are one array.
        if self.is_listing {
            return;
        }
        for input in self.program.copied_inputs() {
            let symbol = &self.program.symbols[input.index()];
            let table = self.int(table_address(symbol.table.expect("it is an input") as usize));
            let zero = self.int(0);
            let places = [self.address(input), zero, table, zero];
            let extent = self.program.types.extent(symbol.ty);
            self.code.push(Inst::CopyArray { arrays: [input; 2], places, extent });
        }
    }

    /// A sum that needs no instruction if a part is 0.
    pub(super) fn offset(&mut self, first: Value, second: Value) -> Value {
        let is_zero = |value| self.code.function.as_constant(value) == Some(Scalar::int(0));
        match (is_zero(first), is_zero(second)) {
            (true, _) => second,
            (_, true) => first,
            _ => self.code.apply(Op::Offset, &[first, second]),
        }
    }

    /// The offset of `array[index]`, with the index checked.
    pub(super) fn locate(&mut self, node: NodeId) -> Value {
        let program = self.program;
        let children = self.children(node);
        let outer = self.expression(children[0]);
        let mut offset = self.expression(children[1]);
        let length = program.length(children[0]);
        self.code.span = program.syntax.span(node);
        let is_assumed =
            self.is_listing && program.symbols[program.symbol_at(node).index()].is_assumed;
        if !is_assumed && !self.is_below(children[1], length) {
            let length = self.length(length);
            offset = self.code.apply(Op::Index, &[offset, length]);
        }
        let cells = self.cell_count(node);
        let width = self.width(cells, program.cell_type(node));
        if self.known_int(width) != Some(1) {
            offset = self.code.apply(Op::Scale, &[offset, width]);
        }
        self.offset(outer, offset)
    }

    /// The place of `array[index]`.
    pub(super) fn element(&mut self, node: NodeId, array: ArrayId) -> Value {
        let offset = self.locate(node);
        match self.program.types[array].element {
            DataType::Scalar(ty) => self.load(self.program.symbol_at(node), offset, ty),
            DataType::Array(_) => offset,
        }
    }

    pub(super) fn load(&mut self, array: SymbolId, offset: Value, ty: Type) -> Value {
        let place = [self.address(array), offset];
        self.code.define(ty, Origin::Temporary, |result| Inst::Load { result, array, place })
    }

    /// The cell at `offset` in the variable that `array` is part of, converted to `ty`.
    pub(super) fn load_as(&mut self, array: NodeId, offset: Value, ty: Type) -> Value {
        let own = self.program.cell_type(array);
        let cell = self.load(self.program.symbol_at(array), offset, own);
        self.code.convert(cell, own, ty)
    }

    pub(super) fn store(&mut self, array: SymbolId, offset: Value, value: Value) {
        let operands = [self.address(array), offset, value];
        let span = self.program.symbols[array.index()].span.unwrap_or_default();
        self.code.push(Inst::Store { array, operands, span });
    }

    /// Fills in an array literal. A table has its cells already, which a listing shows as stores.
    pub(super) fn list(&mut self, node: NodeId, array: SymbolId) -> Value {
        if self.program.symbols[array.index()].table.is_some() && !self.is_listing {
            return self.int(0);
        }
        for (cell, item) in (0..).zip(self.program.syntax.tree().items(node)) {
            let value = self.expression(item);
            let offset = self.int(cell * self.code.function[value].ty.width());
            self.store(array, offset, value);
        }
        self.int(0)
    }

    /// Gives the offset of the target.
    pub(super) fn copy(&mut self, target: NodeId, source: NodeId, extent: Extent) -> Value {
        let to = self.expression(target);
        let from = self.expression(source);
        let arrays = [target, source].map(|node| self.program.symbol_at(node));
        // A variable whose first value is a literal is that literal's array.
        if (arrays[0], to) != (arrays[1], from) {
            let places = [self.address(arrays[0]), to, self.address(arrays[1]), from];
            self.code.push(Inst::CopyArray { arrays, places, extent });
        }
        to
    }

    /// Hands over an array result, and gives what stands for it among the scalar ones.
    pub(super) fn report(&mut self, output: &Output, offset: Value) -> Value {
        let array = self.program.symbol_at(output.target.unwrap_or(output.statement));
        let place = [self.address(array), offset];
        let extent = self.program.types.extent(output.ty);
        self.code.push(Inst::Report { array, place, extent, start: output.start });
        self.int(output.start)
    }
}
