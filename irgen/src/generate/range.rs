//! Bounds on int expressions, which spare the index checks of the common `for` loops.

use exprc_ast::{Length, Meaning, NodeId, SymbolId};
use exprc_math::{Op, Operation, Type};

use super::Generator;

/// The least and the greatest value, if the evaluation gives one.
type Bounds = (i64, i64);

/// What is known of a loop's counter.
#[derive(Clone, Copy)]
pub(super) struct Counter {
    bounds: Bounds,
    /// The length that it stays below, if its loop ends at one.
    end: Option<Length>,
}

const ANY: Bounds = (i64::MIN, i64::MAX);
/// How many levels of an expression are looked at.
const LEVELS: usize = 3;

impl Generator<'_> {
    /// Notes that `counter` runs from `start` to before `end`. Nothing else can assign it.
    pub(super) fn bound_counter(&mut self, counter: SymbolId, start: NodeId, end: NodeId) {
        let bounds = (self.bounds(start, LEVELS).0, self.bounds(end, LEVELS).1.saturating_sub(1));
        let end = match self.meaning(end) {
            Meaning::Length => Some(self.program.length(self.children(end)[0])),
            _ => None,
        };
        if let Some(counters) = &mut self.counters {
            counters.insert(counter, Counter { bounds, end });
        }
    }

    /// Whether `index` needs no check.
    pub(super) fn is_below(&self, index: NodeId, length: Length) -> bool {
        let (least, most) = self.bounds(index, LEVELS);
        let is_short = match length {
            Length::Fixed(length) => most < length.into(),
            Length::Open(_) => self.counter(index).is_some_and(|it| it.end == Some(length)),
        };
        self.counters.is_some() && least >= 0 && is_short
    }

    fn counter(&self, node: NodeId) -> Option<Counter> {
        let Meaning::Variable(symbol) = self.meaning(node) else { return None };
        self.counters.as_ref()?.get(&symbol).copied()
    }

    fn bounds(&self, node: NodeId, levels: usize) -> Bounds {
        let child = |place: usize| self.bounds(self.children(node)[place], levels - 1);
        match self.meaning(node) {
            _ if levels == 0 || self.program.facts(node).ty != Type::Int => ANY,
            Meaning::Constant(constant) => (constant.cell.int(), constant.cell.int()),
            Meaning::Length => match self.program.length(self.children(node)[0]) {
                Length::Fixed(length) => (length.into(), length.into()),
                Length::Open(_) => (0, i64::MAX),
            },
            Meaning::Variable(_) => self.counter(node).map_or(ANY, |counter| counter.bounds),
            // A result past the ends is an error, and so no value.
            Meaning::Compute(Operation::Primitive(Op::IntAdd)) => {
                let (x, y) = (child(0), child(1));
                (x.0.saturating_add(y.0), x.1.saturating_add(y.1))
            }
            Meaning::Compute(Operation::Primitive(Op::IntSub)) => {
                let (x, y) = (child(0), child(1));
                (x.0.saturating_sub(y.1), x.1.saturating_sub(y.0))
            }
            _ => ANY,
        }
    }
}
