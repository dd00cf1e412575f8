//! Reverse-mode differentiation.
//!
//! The *adjoint* of a value is the derivative of the result along it. That of the result is 1. A
//! sweep goes backward over the instructions, and each hands its adjoint, times its slope, to its
//! operands, which add up what they get. What the inputs have in the end is the gradient:
//!
//! ```text
//! code            sweep, from the bottom up
//! t = x * y       x̄ += t̄ * y;  ȳ += t̄ * x
//! u = sin(t)      t̄ += ū * cos(t)
//! r = u + x       ū += r̄;  x̄ += r̄
//! return r        r̄ = 1
//! ```
//!
//! The program stays as it is, so it gives the same value and fails in the same way. The sweep is
//! added to its last block, and has no branches. Instead an [`Adjoint`] carries the condition under
//! which its value reaches the result, and counts only there. So the infinite slope of something
//! that was not chosen never meets a zero. Zero factors and saturation, which `exprc_math`
//! describes, add to that condition, but only where [`hazards`] cannot rule an infinity out.

mod activity;
mod adjoint;
mod hazards;
mod saved;

use exprc_math::{Edge, Machine, Op, Scalar, Slope, Type};
use exprc_source::{Span, SymbolId};

use self::adjoint::Adjoint;
use self::hazards::Hazards;
use self::saved::Saved;
use crate::builder::Builder;
use crate::if_conversion::{Barrier, IfConversion};
use crate::{Block, Code, Exit, Function, Inst, Label, Value, Values, verify};

/// What the result depends on, and [`gradient`] cannot go through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// A loop, and its place.
    Loop(Span),
    /// An element of this array.
    Array(SymbolId),
    /// A call of that one of [`Code::functions`].
    Call(u32),
    /// A call of that one of [`Code::hosts`].
    Host(u32),
    /// An operation whose slope is unknown.
    Operation(Op, Span),
}

/// Makes code with one scalar result also give its derivative along each float parameter. The
/// result is worth optimising. After an error the code is of no use.
pub fn gradient(code: &mut Code) -> Result<(), Obstacle> {
    let main = &mut code.main;
    let inputs: Values =
        main.params().iter().copied().filter(|&input| main[input].ty == Type::Float).collect();
    main.result_types.extend(inputs.iter().map(|_| Type::Float));
    code.result_cells = main.result_types.len();
    // A program that never ends has nowhere to give them.
    if main.results().is_empty() {
        return Ok(());
    }

    let mut active = activity::find(main, &inputs);
    let original = std::mem::take(main);
    code.main = match differentiate(original.clone(), &original, &inputs, &active) {
        // Saving costs time, so it is only for a program that cannot do without.
        Err(Obstacle::Array(_) | Obstacle::Loop(_)) => {
            let Saved { function, replayed } = saved::save(original, &active, &mut code.memory);
            active.resize(function.value_count(), false);
            differentiate(function, &replayed, &inputs, &active)?
        }
        outcome => outcome?,
    };
    debug_assert_eq!(verify(code), Ok(()));
    Ok(())
}

/// Appends the sweep to `function`. It reads the arms as `original` computes them.
fn differentiate(
    function: Function,
    original: &Function,
    inputs: &[Value],
    active: &[bool],
) -> Result<Function, Obstacle> {
    let result = function.results()[0];
    let blocks = &original.blocks;
    let mut builder = Builder::resume(function);
    let replay = IfConversion::new(original, &mut builder);
    let hazards = Hazards::find(original, active);
    let mut sweep = Sweep { adjoints: vec![None; active.len()], active, hazards, builder, replay };
    let one = sweep.builder.constant(Scalar::float(1.0));
    sweep.add(result, Adjoint::of(one));
    for index in (0..blocks.len()).rev() {
        sweep.block(blocks, index)?;
    }

    let mut results = Values::from_slice(&[result]);
    for &input in inputs {
        results.push(match sweep.adjoints[input.index()] {
            Some(adjoint) => adjoint.value(&mut sweep.builder),
            None => sweep.builder.constant(Scalar::float(0.0)),
        });
    }
    sweep.builder.ret(results);
    Ok(sweep.builder.function)
}

struct Sweep<'a> {
    builder: Builder,
    /// The values of every arm, computed again in the last block.
    replay: IfConversion<'a>,
    active: &'a [bool],
    hazards: Hazards,
    adjoints: Vec<Option<Adjoint>>,
}

impl Sweep<'_> {
    fn block(&mut self, blocks: &[Block], index: usize) -> Result<(), Obstacle> {
        let block = &blocks[index];
        if let Exit::Jump { target, arguments } = &block.exit
            && target.index() > index
        {
            for (param, &argument) in blocks[target.index()].params.iter().zip(arguments) {
                if let Some(adjoint) = self.adjoints[param.index()]
                    && self.active[argument.index()]
                {
                    let reached = self.replay.predicate(Label(index as u32))?;
                    let part = adjoint.only_where(&mut self.builder, reached);
                    self.add(argument, part);
                }
            }
        }
        for inst in block.insts.iter().rev() {
            self.instruction(inst)?;
        }
        let is_needed = |param: &Value| self.adjoints[param.index()].is_some();
        match self.replay.loop_at(Label(index as u32)) {
            Some(barrier) if block.params.iter().any(is_needed) => Err(barrier.into()),
            _ => Ok(()),
        }
    }

    fn instruction(&mut self, inst: &Inst) -> Result<(), Obstacle> {
        let Some(result) = inst.result() else { return Ok(()) };
        let Some(adjoint) = self.adjoints[result.index()] else { return Ok(()) };
        let (op, span) = match *inst {
            Inst::Op { op, span, .. } => (op, span),
            Inst::Copy { source, .. } => {
                self.add(source, adjoint);
                return Ok(());
            }
            _ => return Err(Barrier::Effect(inst).into()),
        };
        self.builder.span = span;
        let operands = self.replay.values(inst.operands())?;
        let result = self.replay.value(result)?;
        for (place, &operand) in inst.operands().iter().enumerate() {
            if !self.active[operand.index()] {
                continue;
            }
            let edge = Edge { operands: &operands, place, result };
            let builder = &mut self.builder;
            let part = match op.slope(builder, edge) {
                Slope::Unknown => return Err(Obstacle::Operation(op, span)),
                Slope::Zero => continue,
                Slope::One => adjoint,
                Slope::MinusOne => adjoint.map(|product| product.negated(builder)),
                Slope::Where(holds) => adjoint.only_where(builder, holds),
                Slope::Times(factor) | Slope::Exponential(factor) => {
                    adjoint.map(|product| product.times(builder, factor))
                }
                Slope::Over(divisor) => adjoint.map(|product| product.over(builder, divisor)),
                Slope::Ratio { times, over } => adjoint.map(|product| {
                    let product = product.times(builder, times);
                    if self.hazards[operand].is_input {
                        return product.over(builder, over);
                    }
                    // The slopes that made the divisor are yet to come, and will cancel it.
                    let one = builder.constant(Scalar::float(1.0));
                    let reciprocal = builder.apply(Op::Div, &[one, over]);
                    product.restart(builder, reciprocal)
                }),
            };
            let part = self.guard(op, inst.operands(), edge, adjoint, part);
            self.add(operand, part);
        }
        Ok(())
    }

    /// Adds the conditions that keep zero times infinity out of `part`, which is what `edge` makes
    /// of the adjoint `whole`. The edge has the replayed values, and `operands` the original ones.
    fn guard(
        &mut self,
        op: Op,
        operands: &[Value],
        edge: Edge<'_, Value>,
        whole: Adjoint,
        mut part: Adjoint,
    ) -> Adjoint {
        let builder = &mut self.builder;
        let own = self.hazards[operands[edge.place]];
        part.may_be_infinite |= self.hazards.is_steep(op, operands, edge.place);

        if part.unsaturated.is_some()
            && let Some(at_pole) = op.pole(builder, edge)
        {
            part = part.revived_where(builder, at_pole);
        }
        if !own.is_linear
            && let Some(mut saturated) = op.saturation(builder, edge)
        {
            // The zero stands for a tiny number, which an infinite adjoint would outweigh.
            if whole.may_be_infinite {
                let total = whole.product.total(builder);
                let is_finite = builder.apply(Op::IsFinite, &[total]);
                saturated = builder.apply(Op::And, &[saturated, is_finite]);
            }
            part = part.saturated_where(builder, saturated);
        }
        if (part.may_be_infinite || own.has_steep_source)
            && let Some(factor) = op.zero_factor(builder, edge)
            && !self.hazards.share_base(operands[factor.place], operands[edge.place])
            && !self.hazards[operands[factor.place]].is_nonzero
        {
            let mut counts = factor.is_nonzero;
            // An input that both depend on gets its infinite slope by way of the factor. If both
            // are zero, neither way would show it, as in `cbrt(x*x*x)`, so neither is cut.
            if own.inputs & self.hazards[operands[factor.place]].inputs != 0 {
                let zero = builder.constant(Scalar::float(0.0));
                let is_zero = builder.apply(Op::Eq, &[edge.operand(), zero]);
                counts = builder.apply(Op::Or, &[counts, is_zero]);
            }
            part = part.only_where(builder, counts);
        }
        part
    }

    fn add(&mut self, to: Value, part: Adjoint) {
        if self.active[to.index()] {
            let sum = &mut self.adjoints[to.index()];
            *sum = Some(sum.map_or(part, |sum| sum.plus(&mut self.builder, part)));
        }
    }
}

impl From<Barrier<'_>> for Obstacle {
    fn from(barrier: Barrier<'_>) -> Self {
        match barrier {
            Barrier::Loop(span) => Self::Loop(span),
            Barrier::Effect(&Inst::Load { array, .. }) => Self::Array(array),
            Barrier::Effect(&Inst::Call { function, .. }) => Self::Call(function),
            Barrier::Effect(&Inst::Host { host, .. }) => Self::Host(host),
            Barrier::Effect(inst) => unreachable!("{inst:?} only computes, or has no result"),
        }
    }
}
