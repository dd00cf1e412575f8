//! `interp(x, xs, ys)`: a binary search for the segment, and then the line on it.
//!
//! Each turn keeps the larger half of the segments, whichever side `x` is on. So the turns depend
//! on the length alone, and nothing branches on `x`. For 7 with points at 0, 2, 4, 6, 8 and 10:
//!
//! ```text
//! first  segments  half  xs[first + half] <= 7
//! 0      5         2     yes
//! 2      3         1     yes
//! 3      2         1     no
//! 3      1               the segment from 6 to 8
//! ```
//!
//! A length that is known unrolls the search.

use exprc_ast::NodeId;
use exprc_ir::{Origin, Value};
use exprc_math::{Machine, Misfit, Op, Segment, Type};
use smallvec::smallvec;

use super::Generator;

/// `xs` or `ys`.
#[derive(Clone, Copy)]
struct Coordinates {
    array: NodeId,
    start: Value,
}

impl Generator<'_> {
    pub(super) fn interpolate(&mut self, node: NodeId, slope: bool) -> Value {
        let children = self.children(node);
        let x = self.expression(children[0]);
        let [xs, ys] = [children[1], children[2]]
            .map(|array| Coordinates { array, start: self.expression(array) });
        let [count, other_count] = [xs, ys].map(|it| self.length(self.program.length(it.array)));

        self.code.span = self.program.syntax.span(node);
        let [zero, minus_one] = [0, -1].map(|value| self.int(value));
        self.refuse_if(Op::IntNe, [count, other_count], Misfit::Unpaired);
        self.refuse_if(Op::IntEq, [count, zero], Misfit::NoPoints);
        let last = match self.known_int(count) {
            Some(count) => self.int(count - 1),
            None => self.offset(count, minus_one),
        };
        // To look at every point would cost as much as the array is long.
        let ends = [zero, last].map(|point| self.coordinate(xs, point));
        self.refuse_if(Op::Gt, ends, Misfit::Unsorted);

        let (first, segments) = match self.known_int(last) {
            Some(segments) => self.unrolled_search(x, xs, segments),
            None => self.search(x, xs, last),
        };
        let second = self.offset(first, segments);
        let segment = Segment {
            x0: self.coordinate(xs, first),
            y0: self.coordinate(ys, first),
            x1: self.coordinate(xs, second),
            y1: self.coordinate(ys, second),
            is_point: self.code.apply(Op::IntEq, &[last, zero]),
        };
        if slope {
            segment.slope_at(&mut self.code, x)
        } else {
            segment.value_at(&mut self.code, x)
        }
    }

    fn coordinate(&mut self, Coordinates { array, start }: Coordinates, point: Value) -> Value {
        let offset = self.width(point, self.program.cell_type(array));
        let offset = self.offset(start, offset);
        self.load_as(array, offset, Type::Float)
    }

    /// Gives the segment's first point, and the segments that are left: 1, or 0 for a lone point.
    fn search(&mut self, x: Value, xs: Coordinates, all: Value) -> (Value, Value) {
        let [zero, one, two] = [0, 1, 2].map(|value| self.int(value));
        let [head, body, done] = [(); 3].map(|()| self.code.target());
        self.code.jump(head, smallvec![zero, all]);

        self.code.place(head);
        let [first, segments] = [(); 2].map(|()| self.code.param(Type::Int, Origin::Temporary));
        let more = self.code.apply(Op::IntGt, &[segments, one]);
        self.code.branch(more, body, done);

        self.code.place(body);
        let half = self.code.apply(Op::IntFloorDiv, &[segments, two]);
        let next = self.turn(x, xs, first, half);
        let left = self.code.apply(Op::IntSub, &[segments, half]);
        self.code.jump(head, smallvec![next, left]);
        self.code.place(done);
        (first, segments)
    }

    fn unrolled_search(&mut self, x: Value, xs: Coordinates, mut segments: i64) -> (Value, Value) {
        let mut first = self.int(0);
        while segments > 1 {
            let half = self.int(segments / 2);
            first = self.turn(x, xs, first, half);
            segments -= segments / 2;
        }
        (first, self.int(segments))
    }

    /// `first + half` if that point is not past `x`, and otherwise `first`.
    fn turn(&mut self, x: Value, xs: Coordinates, first: Value, half: Value) -> Value {
        let middle = self.offset(first, half);
        let middle = self.coordinate(xs, middle);
        let is_reached = self.code.apply(Op::Le, &[middle, x]);
        let is_reached = self.code.apply(Op::BoolToInt, &[is_reached]);
        let step = self.code.apply(Op::Scale, &[is_reached, half]);
        self.offset(first, step)
    }
}
