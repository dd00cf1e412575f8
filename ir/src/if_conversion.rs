//! If-conversion: straight-line code that computes every arm, and selects where the arms meet.
//!
//! Each block gets a predicate: a bool that holds if control would have come through it. An edge
//! out of a branch has the predicate of its block and the condition, or the condition's opposite.
//! A block has the `or` of the edges into it, and each of its parameters becomes a `select` among
//! their arguments. For `x < 0 ? -x : sqrt(x)`, after folding:
//!
//! ```text
//! b0(x):  p = x < 0                        p = x < 0
//!         if p goto b1 else b2             q = not p
//! b1:     a = minus x; goto b3(a)          a = minus x          b1 has the predicate p
//! b2:     b = sqrt x;  goto b3(b)          b = sqrt x           b2 has the predicate q
//! b3(r):  return r                         r = select p, a, b   b3 is on every path
//! ```
//!
//! A converted value is right where its block's predicate holds, and means nothing elsewhere.
//! Predicates are made for every block, and dead code removal drops those that nothing uses.
//!
//! The gradient keeps the branches and appends the converted code to the last block, so that its
//! sweep can read the values of every arm. The original blocks have run by then, so the values of
//! those on every path are at hand, and what is computed again must not fail.

use exprc_math::{Machine, Op, Scalar, Type};
use exprc_source::Span;

use crate::{Block, Builder, Exit, Function, Inst, Label, LoopTree, Value, Values};

/// What if-conversion cannot go through.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Barrier<'a> {
    /// A loop, and its place.
    Loop(Span),
    /// An instruction that does more than compute.
    Effect(&'a Inst),
}

/// A value that the straight-line code may use, or why there is none.
pub(crate) type Converted<'a> = Result<Value, Barrier<'a>>;

/// The straight-line counterpart of each value and block of a function.
pub(crate) struct IfConversion<'a> {
    values: Vec<Converted<'a>>,
    predicates: Vec<Converted<'a>>,
    loops: LoopTree,
}

/// A jump forward.
#[derive(Clone)]
struct Edge<'a> {
    predicate: Converted<'a>,
    arguments: &'a [Value],
}

impl<'a> IfConversion<'a> {
    /// Converts `function`. The builder must have its values, and its blocks.
    pub fn new(function: &'a Function, builder: &mut Builder) -> Self {
        let mut conversion = Self {
            values: function.values().map(Ok).collect(),
            predicates: Vec::with_capacity(function.blocks.len()),
            loops: LoopTree::new(function),
        };
        let always = builder.constant(Scalar::bool(true));
        let mut incoming: Vec<Vec<Edge<'a>>> = vec![Vec::new(); function.blocks.len()];
        // The edges that have left an earlier block and have not yet arrived.
        let mut open_edges = 0;
        for label in function.labels() {
            let block = &function[label];
            let edges = std::mem::take(&mut incoming[label.index()]);
            open_edges -= edges.len();
            // A block that nothing jumps over is on every path.
            let is_on_every_path = open_edges == 0;
            let predicate = if is_on_every_path { Ok(always) } else { any_of(builder, &edges) };
            conversion.predicates.push(predicate);

            if !is_on_every_path {
                conversion.convert_block(builder, label, block, &edges);
            }

            match block.exit {
                Exit::Jump { target, ref arguments } if target > label => {
                    incoming[target.index()].push(Edge { predicate, arguments });
                    open_edges += 1;
                }
                Exit::Branch { condition, yes, no } => {
                    let holds = conversion.value(condition);
                    let fails = holds.map(|holds| builder.apply(Op::Not, &[holds]));
                    for (target, way) in [(yes, holds), (no, fails)] {
                        let predicate = combine(builder, Op::And, predicate, way);
                        incoming[target.index()].push(Edge { predicate, arguments: &[] });
                    }
                    open_edges += 2;
                }
                Exit::Jump { .. } | Exit::Return(_) => {}
            }
        }
        conversion
    }

    pub fn value(&self, value: Value) -> Converted<'a> {
        self.values[value.index()]
    }

    pub fn values(&self, values: &[Value]) -> Result<Values, Barrier<'a>> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// Whether control came through the block.
    pub fn predicate(&self, block: Label) -> Converted<'a> {
        self.predicates[block.index()]
    }

    /// The loop that starts at the block, if one does.
    pub fn loop_at(&self, head: Label) -> Option<Barrier<'a>> {
        self.loops.headed_by(head).map(|found| Barrier::Loop(found.span))
    }

    fn convert_block(
        &mut self,
        builder: &mut Builder,
        label: Label,
        block: &'a Block,
        edges: &[Edge<'a>],
    ) {
        builder.span = block.span;
        for (place, param) in block.params.iter().enumerate() {
            self.values[param.index()] = match self.loop_at(label) {
                Some(barrier) => Err(barrier),
                None => self.convert_param(builder, edges, place),
            };
        }
        for inst in &block.insts {
            if let Some(result) = inst.result() {
                self.values[result.index()] = self.convert_inst(builder, label, inst);
            }
        }
    }

    /// The argument at `place` of whichever edge was taken. The last edge needs no test.
    fn convert_param(
        &self,
        builder: &mut Builder,
        edges: &[Edge<'a>],
        place: usize,
    ) -> Converted<'a> {
        let (last, others) = edges.split_last().expect("something jumps to each block");
        let mut chosen = self.value(last.arguments[place])?;
        for edge in others.iter().rev() {
            chosen = builder.select(edge.predicate?, self.value(edge.arguments[place])?, chosen);
        }
        Ok(chosen)
    }

    fn convert_inst(&self, builder: &mut Builder, block: Label, inst: &'a Inst) -> Converted<'a> {
        let (op, span) = match *inst {
            Inst::Op { op, span, .. } => (op, span),
            Inst::Copy { source, .. } => return self.value(source),
            _ => return Err(Barrier::Effect(inst)),
        };
        builder.span = span;
        let mut operands = self.values(inst.operands())?;
        if op.can_fail() {
            // Where its block was reached it has succeeded already. Elsewhere it gets operands on
            // which no operation fails: 0, or 0 and 1.
            let predicate = self.predicate(block)?;
            for (place, operand) in (0..).zip(&mut operands) {
                let harmless = match builder.function[*operand].ty {
                    Type::Float => builder.constant(Scalar::float(0.0)),
                    _ => builder.constant(Scalar::int(place)),
                };
                *operand = builder.select(predicate, *operand, harmless);
            }
        }
        Ok(builder.apply(op, &operands))
    }
}

/// Whether one of the edges was taken.
fn any_of<'a>(builder: &mut Builder, edges: &[Edge<'a>]) -> Converted<'a> {
    let (last, others) = edges.split_last().expect("something jumps to each block");
    let mut any = last.predicate;
    for edge in others {
        any = combine(builder, Op::Or, any, edge.predicate);
    }
    any
}

fn combine<'a>(builder: &mut Builder, op: Op, p: Converted<'a>, q: Converted<'a>) -> Converted<'a> {
    Ok(builder.apply(op, &[p?, q?]))
}
