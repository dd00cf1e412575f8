//! Bounds on int expressions, which spare the index checks of the common `for` loops.

use exprc_ast::{Meaning, NodeId, SymbolId};
use exprc_math::{Op, Operation, Type};

use super::Generator;

/// The least and the greatest value, if the evaluation gives one.
pub(super) type Bounds = (i64, i64);

const ANY: Bounds = (i64::MIN, i64::MAX);
/// How many levels of an expression are looked at.
const LEVELS: usize = 3;

impl Generator<'_> {
    /// Notes that `counter` runs from `start` to before `end`. Nothing else can assign it.
    pub(super) fn bound_counter(&mut self, counter: SymbolId, start: NodeId, end: NodeId) {
        let bounds = (self.bounds(start, LEVELS).0, self.bounds(end, LEVELS).1.saturating_sub(1));
        if let Some(counters) = &mut self.counters {
            counters.insert(counter, bounds);
        }
    }

    /// Whether `index` needs no check.
    pub(super) fn is_below(&self, index: NodeId, length: u32) -> bool {
        let (least, most) = self.bounds(index, LEVELS);
        self.counters.is_some() && least >= 0 && most < length.into()
    }

    fn bounds(&self, node: NodeId, levels: usize) -> Bounds {
        let child = |place: usize| self.bounds(self.children(node)[place], levels - 1);
        match self.meaning(node) {
            _ if levels == 0 || self.program.facts(node).ty != Type::Int => ANY,
            Meaning::Constant(constant) => (constant.cell.int(), constant.cell.int()),
            Meaning::Length(length) => (length.into(), length.into()),
            Meaning::Variable(symbol) => {
                self.counters.as_ref().and_then(|all| all.get(&symbol).copied()).unwrap_or(ANY)
            }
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
