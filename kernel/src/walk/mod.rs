//! Runs the program on recorded lanes, a row in each, by going through its blocks in layout order.
//!
//! Each edge and each block gets a mask of the lanes that take it. A block's instructions are
//! recorded for all lanes, and count for those of its mask: only they can stop the kernel, write to
//! memory or call scalar code. Where edges meet, selects choose among their arguments. A costly
//! stretch goes in an `If`. For `x < 0 ? -x : exp(x)`:
//!
//! ```text
//! b0(x):  p = x < 0                   p = lt x, 0
//!         if p goto b1 else b2        q = not p              b1 has the mask p, and b2 has q
//! b1:     a = minus x; goto b3(a)     a = neg x
//! b2:     b = exp x;   goto b3(b)     if q { b = ... }
//! b3(r):  return r                    r = select p, a, b     b3 has the lanes of b0
//! ```

mod loops;
mod memory;

use std::ops::Range;

use exprc_ir::{Exit, Function, Inst, Value};
use exprc_math::{Op, Scalar, Type};
use exprc_source::with_stack;
use hashbrown::HashSet;
use smallvec::SmallVec;

use self::loops::Lessons;
pub(crate) use self::memory::{Arrays, MAX_LOCAL_CELLS};
use crate::flow::{Flow, Point};
use crate::ints::{Bounds, Checked};
use crate::operation::{call, operation};
use crate::recorded::Recorded;
use crate::recorder::Recorder;
use crate::typed::Typed;
use crate::vectorize::Analysis;
use crate::{Action, Callee, Input, LaneCode, LaneType, Layout, Specials, tidy};

/// What it must save to skip a stretch when no lane takes it. If the lanes may differ, the test
/// is seldom met, or hard for the CPU to predict.
const WORTH_SKIPPING: isize = 16;
const WORTH_SKIPPING_TOGETHER: isize = 3;
/// How deep stretches nest that are skipped only for speed.
const MAX_SKIP_DEPTH: usize = 32;

type List<'a> = SmallVec<[Typed<'a>; 2]>;

pub(crate) fn record(analysis: &Analysis, specials: Specials) -> LaneCode {
    let recorder = Recorder::new(specials);
    let function = &analysis.code.main;
    let blocks = function.blocks.len();
    let mut walk = Walk {
        analysis,
        function,
        flow: &analysis.flow,
        recorder: &recorder,
        values: vec![None; function.value_count()],
        incoming: vec![Vec::new(); blocks],
        masks: vec![Masks { arrival: Recorded::TRUE, turn: Recorded::TRUE }; blocks],
        context: Recorded::TRUE,
        guard: Recorded::TRUE,
        depth: 0,
        results: None,
        lessons: Lessons::new(function),
    };
    let mut columns = walk.bind_inputs();
    walk.block(0, Recorded::TRUE);
    walk.stretch(1..blocks);
    walk.store_results(columns.len());
    columns.extend(&analysis.shape.outputs);
    tidy::finish(&recorder, columns, analysis.arrays.local_cells)
}

struct Walk<'a> {
    analysis: &'a Analysis,
    function: &'a Function,
    flow: &'a Flow,
    recorder: &'a Recorder,
    values: Vec<Option<Binding<'a>>>,
    /// For each block, the edges that have left for it.
    incoming: Vec<Vec<Edge<'a>>>,
    masks: Vec<Masks<'a>>,
    /// The lanes that entered the innermost loop, if they go through it together. The masks inside
    /// it leave this out, so that they can be uniform.
    context: Recorded<'a>,
    /// A mask that is known to hold in some lane here.
    guard: Recorded<'a>,
    /// How many `If`s are open.
    depth: usize,
    results: Option<List<'a>>,
    lessons: Lessons,
}

#[derive(Clone, Copy)]
enum Binding<'a> {
    /// It is fetched at each use, so that it does not hold a register until then.
    Column(u32, Layout),
    Uniform(u32),
    Computed(Typed<'a>),
}

#[derive(Clone)]
struct Edge<'a> {
    mask: Recorded<'a>,
    arguments: List<'a>,
}

/// The masks at the two [`Point`]s of a block.
#[derive(Clone, Copy)]
struct Masks<'a> {
    arrival: Recorded<'a>,
    turn: Recorded<'a>,
}

impl<'a> Walk<'a> {
    /// Gives the layouts of the input columns.
    fn bind_inputs(&mut self) -> Vec<Layout> {
        let mut factors = HashSet::new();
        for inst in &self.function.blocks[0].insts {
            if let Inst::Op { op: Op::IntMul, operands, .. } = inst {
                factors.extend(operands.iter().copied());
            }
        }
        let mut columns = Vec::new();
        for (place, &param) in self.function.params().iter().enumerate() {
            let ty = self.function[param].ty;
            // The prelude's results come after the inputs.
            match *self.analysis.shape.inputs.get(place).unwrap_or(&Input::Uniform) {
                Input::Uniform => self.values[param.index()] = Some(Binding::Uniform(place as u32)),
                Input::Known(cell) => self.define(param, Typed::constant(Scalar { ty, cell })),
                Input::Column(layout) => {
                    self.values[param.index()] =
                        Some(Binding::Column(columns.len() as u32, layout));
                    columns.push(layout);
                    // A value that does not fit is an error even where it is not used.
                    if layout.element.is_checked_as(ty) {
                        self.define(param, self.read(param));
                    }
                    // Checking a factor here spares its other uses their checks.
                    if ty == Type::Int && factors.contains(&param) {
                        let factor = Checked(self.recorder)
                            .assume(self.read(param).int(), Bounds::SIGNED_HALF);
                        self.define(param, factor.into());
                    }
                }
            }
        }
        columns
    }

    fn store_results(&mut self, first_column: usize) {
        let recorder = self.recorder;
        recorder.set_active(Recorded::TRUE, true);
        // With these inputs no row may get to the end.
        let Some(results) = self.results.take() else { return recorder.stop_if(Recorded::TRUE) };
        let mut stored = SmallVec::<[Recorded<'a>; 4]>::new();
        for (result, layout) in results.iter().zip(&self.analysis.shape.outputs) {
            stored.push(result.to_element(recorder, layout.element));
        }
        for (column, lanes) in (first_column as u32..).zip(stored) {
            recorder.effect(Action::Store(column), &[lanes]);
        }
    }

    fn read(&self, value: Value) -> Typed<'a> {
        let recorder = self.recorder;
        let ty = self.function[value].ty;
        match self.values[value.index()] {
            Some(Binding::Computed(typed)) => typed,
            Some(Binding::Uniform(place)) => Typed::of_cell(
                recorder.value(Action::Uniform(place), LaneType::of_cell(ty), &[]),
                ty,
            ),
            Some(Binding::Column(column, Layout { element, .. })) => {
                let wide = recorder.value(Action::Load(column), element.lane_type(), &[]);
                Typed::of_element(recorder, wide, element, ty)
            }
            None => {
                Typed::constant(self.function.as_constant(value).expect("the rest are defined"))
            }
        }
    }

    fn read_all(&self, values: &[Value]) -> List<'a> {
        values.iter().map(|&value| self.read(value)).collect()
    }

    fn define(&mut self, value: Value, typed: Typed<'a>) {
        if typed.ty == Type::Int {
            self.recorder.note_int(typed.lanes);
        }
        self.values[value.index()] = Some(Binding::Computed(typed));
    }

    fn define_params(&mut self, block: usize, arguments: &[Typed<'a>]) {
        for (&param, &argument) in self.function.blocks[block].params.iter().zip(arguments) {
            self.define(param, argument);
        }
    }

    /// Records those of the blocks that some edge has reached. No loop is partly among them.
    fn stretch(&mut self, blocks: Range<usize>) {
        let mut block = blocks.start;
        while block < blocks.end {
            let Some(mask) = self.arrive(block) else {
                block += 1;
                continue;
            };
            let dominated = block..self.flow.dominated_end(block).min(blocks.end);
            let lanes = self.context.and(mask);
            if !self.is_guarded(lanes, dominated.clone()) {
                block = self.block_or_loop(block, mask);
                continue;
            }
            self.recorder.begin_if(lanes);
            let outer_guard = std::mem::replace(&mut self.guard, lanes);
            self.depth += 1;
            let next = self.block_or_loop(block, mask);
            with_stack(|| self.stretch(next..dominated.end));
            self.depth -= 1;
            self.guard = outer_guard;
            self.recorder.end(Action::EndIf);
            block = dominated.end;
        }
    }

    /// Whether the blocks go in an `If`.
    fn is_guarded(&self, lanes: Recorded<'a>, blocks: Range<usize>) -> bool {
        if lanes == self.guard || lanes == Recorded::TRUE {
            return false;
        }
        // A loop that no row enters might not end.
        if self.flow.loop_at(blocks.start).is_some() {
            return true;
        }
        let worth = if lanes.varies() { WORTH_SKIPPING } else { WORTH_SKIPPING_TOGETHER };
        self.analysis.has_regions
            && self.depth < MAX_SKIP_DEPTH
            && self.flow.saving(blocks) >= worth
    }

    /// Joins the edges into a block, and gives its mask, unless there are none.
    fn arrive(&mut self, block: usize) -> Option<Recorded<'a>> {
        let edges = std::mem::take(&mut self.incoming[block]);
        let arguments = merge(&edges)?;
        self.define_params(block, &arguments);
        let mask = match self.flow.twin(block) {
            Some(Point::Arrival(twin)) => self.masks[twin].arrival,
            Some(Point::Turn(head)) => self.masks[head].turn,
            None => any_of(&edges),
        };
        self.masks[block].arrival = mask;
        Some(mask)
    }

    /// Gives the block that comes next.
    fn block_or_loop(&mut self, block: usize, mask: Recorded<'a>) -> usize {
        let Some(found) = self.flow.loop_at(block) else {
            self.block(block, mask);
            return block + 1;
        };
        with_stack(|| self.whole_loop(found, mask));
        found.end
    }

    /// The lanes for which code under `mask` counts.
    fn active(&self, mask: Recorded<'a>) -> Recorded<'a> {
        let lanes = self.context.and(mask);
        // A uniform mask that holds in some lane holds in all.
        if lanes == self.guard && !lanes.varies() { Recorded::TRUE } else { lanes }
    }

    fn block(&mut self, place: usize, mask: Recorded<'a>) {
        let block = &self.function.blocks[place];
        self.lessons.count_work(block);
        let active = self.active(mask);
        self.recorder.set_active(active, active == self.guard);
        for inst in &block.insts {
            if let (Some(typed), Some(result)) = (self.instruction(inst), inst.result()) {
                self.define(result, typed);
            }
        }
        match &block.exit {
            Exit::Jump { target, arguments } => {
                let arguments = self.read_all(arguments);
                self.incoming[target.index()].push(Edge { mask, arguments });
            }
            &Exit::Branch { condition, yes, no } => {
                let holds = self.read(condition).lanes;
                for (target, way) in [(yes, holds), (no, holds.not())] {
                    if way != Recorded::FALSE {
                        let edge = Edge { mask: mask.and(way), arguments: List::new() };
                        self.incoming[target.index()].push(edge);
                    }
                }
            }
            Exit::Return(values) => self.results = Some(self.read_all(values)),
        }
    }

    fn instruction(&mut self, inst: &Inst) -> Option<Typed<'a>> {
        let recorder = self.recorder;
        let ty = inst.result().map_or(Type::Float, |result| self.function[result].ty);
        let operands: SmallVec<[Typed<'a>; 4]> =
            inst.operands().iter().map(|&value| self.read(value)).collect();
        match *inst {
            Inst::Copy { .. } => Some(operands[0]),
            Inst::Op { op, .. } => Some(operation(recorder, op, &operands)),
            Inst::Host { host, .. } => Some(call(recorder, Callee::Host(host), &operands, ty)),
            Inst::Call { function, .. } => {
                Some(call(recorder, Callee::Function(function), &operands, ty))
            }
            Inst::Step { count, .. } => {
                recorder.effect(Action::Spend(count), &[]);
                None
            }
            _ => self.on_memory(inst, &operands, ty),
        }
    }
}

/// The arguments of whichever edge each lane took. The last edge needs no test.
fn merge<'a>(edges: &[Edge<'a>]) -> Option<List<'a>> {
    let (last, others) = edges.split_last()?;
    let mut merged = last.arguments.clone();
    for edge in others.iter().rev() {
        for (chosen, argument) in merged.iter_mut().zip(&edge.arguments) {
            *chosen = argument.when(edge.mask, *chosen);
        }
    }
    Some(merged)
}

fn any_of<'e, 'a: 'e>(edges: impl IntoIterator<Item = &'e Edge<'a>>) -> Recorded<'a> {
    edges.into_iter().fold(Recorded::FALSE, |any, edge| any.or(edge.mask))
}
