//! Arrays. The value of one is the number of its first cell: in the walker's own memory, or counted
//! on from the address of its table.

use exprc_ast::{ArrayId, Extent, Length, NodeId, SymbolId};
use exprc_math::{
    CELLS_PER_STEP, Cell, Fault, Machine, Misfit, Op, Scalar, Segment, Type, table_address,
    table_at,
};

use super::{Outcome, Walker, fail};

impl Walker<'_, '_> {
    /// The first cell of the array that `symbol` names.
    pub(super) fn start(&mut self, id: SymbolId) -> Cell {
        let symbol = &self.program.symbols[id.index()];
        match (symbol.storage, symbol.table) {
            (Some(cell), _) => Cell(u64::from(cell) + symbol.owner.map_or(0, |_| self.frame)),
            (None, Some(table)) => table_address(table as usize).into(),
            (None, None) => *self.variable(id),
        }
    }

    #[inline]
    pub(super) fn read(&self, at: i64, ty: Type) -> Cell {
        let Some((table, cell)) = table_at(at) else { return self.arrays[at as usize] };
        let cells = self.program.tables[table].cells(self.array_inputs);
        cells.read(cell as usize * ty.width() as usize, ty)
    }

    /// Fills in `cells` from the array that starts at `from`.
    pub(super) fn read_all(&self, from: i64, ty: Type, cells: &mut [Cell]) {
        if table_at(from).is_none() {
            return cells.copy_from_slice(&self.arrays[from as usize..][..cells.len()]);
        }
        for (cell, at) in cells.iter_mut().zip(from..) {
            *cell = self.read(at, ty);
        }
    }

    #[inline]
    pub(super) fn length(&mut self, length: Length) -> i64 {
        match length {
            Length::Fixed(length) => length.into(),
            Length::Open(size) => self.variable(size).int(),
        }
    }

    /// The number of cells in the array that an expression gives.
    fn cell_count(&mut self, array: NodeId) -> i64 {
        // Only the sizes of an empty array can overflow on their way to the 0 among them.
        self.program.lengths(array).fold(1, |cells, length| self.length(length).wrapping_mul(cells))
    }

    pub(super) fn copy_inputs(&mut self) {
        for input in self.program.copied_inputs() {
            let symbol = &self.program.symbols[input.index()];
            let table = symbol.table.expect("an array input is a table");
            let to = self.start(input).int();
            self.copy(to, table_address(table as usize), self.program.types.extent(symbol.ty));
        }
    }

    /// Two arrays of one type are either the same or apart.
    pub(super) fn copy(&mut self, to: i64, from: i64, extent: Extent) {
        if to == from {
            return;
        }
        if table_at(from).is_none() {
            let from = from as usize;
            return self.arrays.copy_within(from..from + extent.cells as usize, to as usize);
        }
        for cell in 0..extent.cells.into() {
            self.arrays[(to + cell) as usize] = self.read(from + cell, extent.ty);
        }
    }

    /// Fills in an array literal, unless it is a table.
    pub(super) fn list(&mut self, node: NodeId, symbol: SymbolId) -> Outcome {
        let start = self.start(symbol);
        if table_at(start.int()).is_none() {
            for (at, item) in (start.0 as usize..).zip(self.program.syntax.tree().items(node)) {
                self.arrays[at] = self.expression(item)?;
            }
        }
        Ok(start)
    }

    /// The first cell of `array[index]`.
    pub(super) fn locate(&mut self, node: NodeId, array: ArrayId) -> Outcome<i64> {
        let program = self.program;
        let children = self.children(node);
        let start = self.expression(children[0])?;
        let index = self.expression(children[1])?;
        let length = match program.types[array].length {
            Some(length) => length.into(),
            None => self.length(program.length(children[0])),
        };
        let index = self.apply(node, Op::Index, index, length.into())?;
        let stride = match program.types.fixed(program.types[array].element) {
            Some(extent) => extent.cells.into(),
            None => self.cell_count(node),
        };
        Ok(start.int() + index.int() * stride)
    }

    pub(super) fn reduce(
        &mut self,
        node: NodeId,
        op: Op,
        mean: bool,
        counts_cells: bool,
    ) -> Outcome {
        self.spend_on_array(node)?;
        let array = self.children(node)[0];
        let ty = self.program.cell_type(array);
        let start = self.expression(array)?.int();
        let count = self.cell_count(array);
        if counts_cells {
            for _ in 0..count / i64::from(CELLS_PER_STEP) {
                self.spend(1, self.program.syntax.span(node))?;
            }
        }
        self.refuse_if(count == 0 && !matches!(op, Op::Add | Op::IntAdd), node, Misfit::NoCells)?;
        self.calculate(node, |machine| {
            let mut total = None;
            for at in start..start + count {
                let cell = machine.convert(self.read(at, ty), ty, op.result());
                total = Some(total.map_or(cell, |total| machine.apply(op, &[total, cell])));
            }
            let total = total.unwrap_or_default();
            if mean { (total.float() / count as f64).into() } else { total }
        })
    }

    /// `interp(x, xs, ys)`, or its slope.
    pub(super) fn interpolate(&mut self, node: NodeId, slope: bool) -> Outcome {
        let program = self.program;
        let children = self.children(node);
        let values = self.each(children)?;
        let count = self.length(program.length(children[1]));
        let other_count = self.length(program.length(children[2]));
        self.refuse_if(count != other_count, node, Misfit::Unpaired)?;
        self.refuse_if(count == 0, node, Misfit::NoPoints)?;

        let coordinate = |argument: usize, point: i64| {
            let ty = program.cell_type(children[argument]);
            Scalar { ty, cell: self.read(values[argument].int() + point, ty) }.to_float()
        };
        self.refuse_if(coordinate(1, 0) > coordinate(1, count - 1), node, Misfit::Unsorted)?;
        let x = values[0];
        let mut first = 0;
        let mut segments = count - 1;
        while segments > 1 {
            let half = segments / 2;
            if coordinate(1, first + half) <= x.float() {
                first += half;
            }
            segments -= half;
        }
        let segment = Segment {
            x0: coordinate(1, first).into(),
            y0: coordinate(2, first).into(),
            x1: coordinate(1, first + segments).into(),
            y1: coordinate(2, first + segments).into(),
            is_point: Cell::from(count == 1),
        };
        self.calculate(node, |machine| {
            if slope { segment.slope_at(machine, x) } else { segment.value_at(machine, x) }
        })
    }

    fn refuse_if(&self, is_unfit: bool, node: NodeId, misfit: Misfit) -> Outcome<()> {
        if is_unfit {
            return Err(fail(Fault::Misfit(misfit), self.program.syntax.span(node)));
        }
        Ok(())
    }
}
