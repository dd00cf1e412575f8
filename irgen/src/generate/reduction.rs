//! `sum`, `avg`, `min` and `max` of an array.

use exprc_ast::{Length, NodeId};
use exprc_ir::{Origin, Value};
use exprc_math::{CELLS_PER_STEP, Cell, Machine, Misfit, Op, Scalar, Type};
use smallvec::smallvec;

use super::Generator;

impl Generator<'_> {
    /// Folds the cells of the node's child with `op`.
    pub(super) fn reduce(&mut self, node: NodeId, op: Op, mean: bool, counts_cells: bool) -> Value {
        self.spend_on_array(node);
        let array = self.children(node)[0];
        let start = self.expression(array);
        self.code.span = self.program.syntax.span(node);
        let count = self.cell_count(array);
        let is_open = self.program.lengths(array).any(|it| matches!(it, Length::Open(_)));
        let is_long = self.known_int(count).is_none_or(|count| count >= CELLS_PER_STEP.into());
        self.long_folds += u32::from(self.counts_steps && (is_long || counts_cells));
        if counts_cells && self.counts_steps {
            self.spend_on_cells(count);
        }

        let total = if !is_open {
            self.fold(array, start, count, op)
        } else if let Op::Add | Op::IntAdd = op {
            self.sum_or_zero(array, start, count, op)
        } else {
            let zero = self.int(0);
            self.refuse_if(Op::IntEq, [count, zero], Misfit::NoCells);
            self.fold(array, start, count, op)
        };
        if !mean {
            return total;
        }
        let count = match self.known_int(count) {
            Some(count) => self.code.constant(Scalar::float(count as f64)),
            None => self.code.apply(Op::IntToFloat, &[count]),
        };
        self.code.apply(Op::Div, &[total, count])
    }

    /// A loop that takes a step for each [`CELLS_PER_STEP`] of `count`.
    fn spend_on_cells(&mut self, count: Value) {
        let portion = self.int(CELLS_PER_STEP);
        let [head, body, done] = [(); 3].map(|()| self.code.target());
        self.code.jump(head, smallvec![portion]);

        self.code.place(head);
        let paid = self.code.param(Type::Int, Origin::Temporary);
        let more = self.code.apply(Op::IntLe, &[paid, count]);
        self.code.branch(more, body, done);

        self.code.place(body);
        self.spend(1, self.code.span);
        let next = self.offset(paid, portion);
        self.code.jump(head, smallvec![next]);
        self.code.place(done);
    }

    /// A fold from 0 would not do, since that turns a sum of -0 into 0.
    fn sum_or_zero(&mut self, array: NodeId, start: Value, count: Value, op: Op) -> Value {
        let [some, none, join] = [(); 3].map(|()| self.code.target());
        let zero = self.int(0);
        let has_cells = self.code.apply(Op::IntGt, &[count, zero]);
        self.code.branch(has_cells, some, none);

        self.code.place(some);
        let sum = self.fold(array, start, count, op);
        self.code.jump(join, smallvec![sum]);

        self.code.place(none);
        let nothing = self.code.constant(Scalar { ty: op.result(), cell: Cell::default() });
        self.code.jump(join, smallvec![nothing]);
        self.code.place(join);
        self.code.param(op.result(), Origin::Temporary)
    }

    /// A loop over `count` cells from the offset `start`, of which there is at least one.
    fn fold(&mut self, array: NodeId, start: Value, count: Value, op: Op) -> Value {
        let ty = op.result();
        let cell_type = self.program.cell_type(array);
        let stride = self.int(cell_type.width());
        let width = self.width(count, cell_type);
        let first = self.load_as(array, start, ty);
        let second = self.offset(start, stride);
        let end = self.offset(start, width);
        let [head, body, done] = [(); 3].map(|()| self.code.target());
        self.code.jump(head, smallvec![first, second]);

        self.code.place(head);
        let [total, at] = [ty, Type::Int].map(|ty| self.code.param(ty, Origin::Temporary));
        let more = self.code.apply(Op::IntLt, &[at, end]);
        self.code.branch(more, body, done);

        self.code.place(body);
        let cell = self.load_as(array, at, ty);
        let next = smallvec![self.code.apply(op, &[total, cell]), self.offset(at, stride)];
        self.code.jump(head, next);
        self.code.place(done);
        total
    }
}
