//! Linear interpolation, with the results of NumPy's `interp`.
//!
//! A search first finds the [`Segment`] for `x`: the last that starts at or before `x`, or else the
//! first. With points at 0, 1 and 3:
//!
//! ```text
//! x        -1     0      0.5    1      3      9
//! segment  0..1   0..1   0..1   1..3   1..3   1..3
//! value    ys[0]  ys[0]  line   ys[1]  ys[2]  ys[2]
//! ```
//!
//! The rest has no branch, so it is the same code on one row and on vectors.

use crate::{Machine, Op, Scalar};

/// Two neighbouring points. If there is only one point, both are that one.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Segment<V> {
    pub x0: V,
    pub y0: V,
    pub x1: V,
    pub y1: V,
    /// A bool: whether there is only one point.
    pub is_point: V,
}

impl<V: Copy> Segment<V> {
    /// The value at `x`. Its derivative is [`Segment::slope_at`].
    pub fn value_at(self, m: &mut impl Machine<Value = V>, x: V) -> V {
        let slope = self.slope(m, x);
        let from_start = line(m, slope, x, self.x0, self.y0);

        // An infinite point makes that NaN. The other end may still give a number, and a level
        // segment has its one value throughout.
        let from_end = line(m, slope, x, self.x1, self.y1);
        let is_lost = m.apply(Op::IsNan, &[from_end]);
        let is_level = m.apply(Op::Eq, &[self.y0, self.y1]);
        let is_past_start = m.apply(Op::Gt, &[x, self.x0]);
        let is_on_level = m.apply(Op::And, &[is_level, is_past_start]);
        let is_on_level = m.apply(Op::And, &[is_on_level, is_lost]);
        let is_at_start = m.apply(Op::Eq, &[x, self.x0]);
        let takes_start = m.apply(Op::Or, &[is_on_level, is_at_start]);
        let special = m.apply(Op::Select, &[takes_start, self.y0, from_end]);
        let is_at_end = m.apply(Op::Eq, &[x, self.x1]);
        let special = m.apply(Op::Select, &[is_at_end, self.y1, special]);

        // A mask and not a select, so that the slope at a point is that of the line, and not 0.
        let is_before_end = m.apply(Op::Lt, &[x, self.x1]);
        let is_between = m.apply(Op::And, &[is_past_start, is_before_end]);
        let is_number = m.apply(Op::Eq, &[from_start, from_start]);
        let is_plain = m.apply(Op::And, &[is_between, is_number]);
        let inside = m.apply(Op::Mask, &[is_plain, from_start, special]);

        let [is_below, is_above] = self.beyond(m, x);
        let value = m.apply(Op::Select, &[is_above, self.y1, inside]);
        m.apply(Op::Select, &[is_below, self.y0, value])
    }

    /// The derivative at `x`, which is 0 beyond the ends.
    pub fn slope_at(self, m: &mut impl Machine<Value = V>, x: V) -> V {
        let slope = self.slope(m, x);
        let ways = self.beyond(m, x);
        let is_beyond = m.apply(Op::Or, &ways);
        let zero = m.constant(Scalar::float(0.0));
        m.apply(Op::Select, &[is_beyond, zero, slope])
    }

    /// NaN for an `x` that is NaN, which is on no segment.
    fn slope(self, m: &mut impl Machine<Value = V>, x: V) -> V {
        let rise = m.apply(Op::Sub, &[self.y1, self.y0]);
        let run = m.apply(Op::Sub, &[self.x1, self.x0]);
        let slope = m.apply(Op::Div, &[rise, run]);
        let is_nan = m.apply(Op::IsNan, &[x]);
        let nan = m.constant(Scalar::float(f64::NAN));
        m.apply(Op::Select, &[is_nan, nan, slope])
    }

    /// Whether `x` is below it, and whether above. Anything counts as below a lone point, even NaN.
    fn beyond(self, m: &mut impl Machine<Value = V>, x: V) -> [V; 2] {
        let is_below = m.apply(Op::Lt, &[x, self.x0]);
        [m.apply(Op::Or, &[is_below, self.is_point]), m.apply(Op::Gt, &[x, self.x1])]
    }
}

/// The value at `x` of the line with that slope through (`x0`, `y0`).
fn line<V: Copy>(m: &mut impl Machine<Value = V>, slope: V, x: V, x0: V, y0: V) -> V {
    let run = m.apply(Op::Sub, &[x, x0]);
    let rise = m.apply(Op::Mul, &[slope, run]);
    m.apply(Op::Add, &[rise, y0])
}
