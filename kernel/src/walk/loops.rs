//! Loops on lanes. Each is recorded in the first of three ways that works.
//!
//! 1. **Unrolled,** if constants decide its turns and they are few.
//! 2. **Together,** if all lanes leave in the same turn. Its masks and its counter are then uniform,
//!    and its results are simply the values of its last turn.
//! 3. **Apart.** It carries a mask of the lanes that are still in it, and runs until none is. Those
//!    that have left go on computing, so each result is kept as it was in its lane's last turn.
//!
//! This is `n = 0; while x > 1 { x /= 3; n += 1 }; n`, apart:
//!
//! ```text
//! loop
//!   x = carry x0    n = carry 0    inside = carry true     kept = carry 0
//!   result = select inside, n, kept
//!   staying = and inside, (lt 1, x)
//!   while staying
//!   next x, x/3     next n, n+1    next inside, staying    next kept, result
//! repeat
//! ```
//!
//! Whether the lanes leave together, and which carried values are uniform (here `n`), shows only
//! once the body is recorded. So the best case is assumed, and if it is wrong the recording is taken
//! back. What was learnt stays learnt, which keeps nested loops from taking exponential time.

use exprc_ir::{Block, Function};
use hashbrown::HashMap;

use super::{Binding, Edge, List, Walk, any_of, merge};
use crate::flow::Loop;
use crate::recorded::Recorded;
use crate::recorder::{Mark, Recorder};
use crate::typed::Typed;
use crate::{Action, Id, LaneType, Variation};

/// The most steps and turns of an unrolled loop.
const UNROLLED_STEPS: usize = 200;
const UNROLLED_TURNS: usize = 64;

/// What earlier tries have shown.
pub(super) struct Lessons {
    /// For the head of each loop, the first way that may work.
    ways: Vec<Way>,
    /// For each parameter of a head, whether rows differ in it.
    varies: Vec<bool>,
    /// How many more instructions may be recorded before the worst case is assumed for the rest.
    budget: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Unrolled,
    Together,
    Apart,
}

/// An assumption was wrong. [`Lessons`] has what to assume instead.
struct Retry;

/// One try at recording a loop.
struct Attempt<'a> {
    the_loop: &'a Loop,
    mark: Mark,
    /// What the head's parameters start as.
    first: List<'a>,
    /// For each of the loop's exits, how many edges went there before the loop.
    earlier_edges: Vec<usize>,
}

impl Lessons {
    pub fn new(function: &Function) -> Self {
        Self {
            ways: vec![Way::Unrolled; function.blocks.len()],
            varies: vec![false; function.value_count()],
            budget: 10_000 + 8 * function.value_count(),
        }
    }

    pub fn count_work(&mut self, block: &Block) {
        let work = 1 + block.insts.len() + block.exit.operands().len();
        self.budget = self.budget.saturating_sub(work);
    }
}

impl<'a> Walk<'a> {
    /// Records a loop that the lanes of `mask` have arrived at, of which there is at least one.
    pub(super) fn whole_loop(&mut self, the_loop: &'a Loop, mask: Recorded<'a>) {
        let head = the_loop.head;
        let entering = self.active(mask);
        let attempt = Attempt {
            the_loop,
            first: self.read_all(&self.function.blocks[head].params),
            earlier_edges: the_loop.exits.iter().map(|&exit| self.incoming[exit].len()).collect(),
            mark: self.recorder.mark(),
        };
        let outer_context = self.context;
        let outer_guard = self.guard;
        loop {
            self.context = entering;
            self.guard = entering;
            let way = if self.lessons.budget == 0 { Way::Apart } else { self.lessons.ways[head] };
            let outcome = match way {
                Way::Unrolled => self.unrolled(&attempt),
                Way::Together => self.together(&attempt),
                Way::Apart => self.apart(&attempt, entering),
            };
            if outcome.is_ok() {
                break;
            }
            self.recorder.go_back(attempt.mark);
            for edges in &mut self.incoming[head..the_loop.end] {
                edges.clear();
            }
            for (&exit, &count) in the_loop.exits.iter().zip(&attempt.earlier_edges) {
                self.incoming[exit].truncate(count);
            }
        }
        self.context = outer_context;
        self.guard = outer_guard;
        self.for_each_exit(&attempt, |edge| edge.mask = mask.and(edge.mask));
    }

    fn unrolled(&mut self, attempt: &Attempt<'a>) -> Result<(), Retry> {
        let mut arguments = attempt.first.clone();
        for _ in 0..=UNROLLED_TURNS {
            self.up_to_test(attempt.the_loop, &arguments, Recorded::TRUE);
            let leaving = self.leaving(attempt);
            if leaving == Recorded::TRUE {
                return Ok(());
            }
            if leaving != Recorded::FALSE {
                break;
            }
            let Some(next) = self.after_test(attempt.the_loop) else { break };
            if self.recorder.steps_since(attempt.mark) > UNROLLED_STEPS || self.lessons.budget == 0
            {
                break;
            }
            arguments = next;
        }
        self.lessons.ways[attempt.the_loop.head] = Way::Together;
        Err(Retry)
    }

    fn together(&mut self, attempt: &Attempt<'a>) -> Result<(), Retry> {
        let the_loop = attempt.the_loop;
        self.recorder.begin_loop();
        let carried = self.carry_params(attempt);
        self.up_to_test(the_loop, &carried, Recorded::TRUE);
        let leaving = self.leaving(attempt);
        if leaving.varies() {
            self.lessons.ways[the_loop.head] = Way::Apart;
            return Err(Retry);
        }
        self.recorder.effect(Action::While, &[leaving.not()]);
        if let Some(edge) = self.only_way_on(the_loop) {
            edge.mask = Recorded::TRUE;
        }
        self.repeat(the_loop, &carried, &[])
    }

    fn apart(&mut self, attempt: &Attempt<'a>, entering: Recorded<'a>) -> Result<(), Retry> {
        let the_loop = attempt.the_loop;
        let recorder = self.recorder;
        recorder.begin_loop();
        let carried = self.carry_params(attempt);
        let inside = recorder.carry(entering, LaneType::Mask, Variation::Varying);
        self.context = Recorded::TRUE;
        self.guard = inside;
        self.up_to_test(the_loop, &carried, inside);
        let leaving = self.leaving(attempt);
        let staying = match self.only_way_on(the_loop) {
            Some(edge) => edge.mask,
            None => inside.and(leaving.not()),
        };

        let mut keeper = Keeper { recorder, inside, kept: HashMap::new(), carried: Vec::new() };
        keeper.carried.push(Carried { carry: inside, next: staying, ty: LaneType::Mask });
        let mut results = Vec::new();
        for &value in &the_loop.live_out {
            if let Some(Binding::Computed(typed)) = self.values[value.index()] {
                results.push((value, keeper.keep(typed)));
            }
        }
        self.for_each_exit(attempt, |edge| {
            edge.mask = keeper.gather(edge.mask);
            for argument in &mut edge.arguments {
                *argument = keeper.keep(*argument);
            }
        });

        recorder.effect(Action::While, &[staying]);
        self.guard = staying;
        self.repeat(the_loop, &carried, &keeper.carried)?;
        for (value, kept) in results {
            self.define(value, kept);
        }
        Ok(())
    }

    /// A carried value for each of the head's parameters.
    fn carry_params(&mut self, attempt: &Attempt<'a>) -> List<'a> {
        let params = &self.function.blocks[attempt.the_loop.head].params;
        let mut carried = List::new();
        for (param, first) in params.iter().zip(&attempt.first) {
            let is_known = self.lessons.varies[param.index()] || self.lessons.budget == 0;
            let variation = if is_known || first.lanes.varies() {
                Variation::Varying
            } else {
                Variation::Uniform
            };
            let carry = self.recorder.carry(first.lanes, LaneType::of(first.ty), variation);
            carried.push(Typed::new(carry, first.ty));
        }
        carried
    }

    fn up_to_test(&mut self, the_loop: &Loop, arguments: &[Typed<'a>], mask: Recorded<'a>) {
        // A turn may not reach every block that the one before did.
        for value in &the_loop.live_out {
            self.values[value.index()] = None;
        }
        self.define_params(the_loop.head, arguments);
        self.masks[the_loop.head].turn = mask;
        self.block(the_loop.head, mask);
        self.stretch(the_loop.head + 1..the_loop.test);
    }

    /// Records the rest of a turn, and gives the head's parameters in the next, if there can be one.
    fn after_test(&mut self, the_loop: &Loop) -> Option<List<'a>> {
        self.stretch(the_loop.test..the_loop.end);
        merge(&std::mem::take(&mut self.incoming[the_loop.head]))
    }

    /// Records the rest of a turn, and ends the loop. It carries the `params` and `more`.
    fn repeat(
        &mut self,
        the_loop: &Loop,
        params: &[Typed<'a>],
        more: &[Carried<'a>],
    ) -> Result<(), Retry> {
        let next = self.after_test(the_loop).unwrap_or_else(|| params.into());
        let mut outcome = Ok(());
        for (place, param) in self.function.blocks[the_loop.head].params.iter().enumerate() {
            if next[place].lanes.varies() && !params[place].lanes.varies() {
                self.lessons.varies[param.index()] = true;
                outcome = Err(Retry);
            }
        }
        outcome?;
        let params = params.iter().zip(&next).map(|(param, next)| Carried {
            carry: param.lanes,
            next: next.lanes,
            ty: LaneType::of(param.ty),
        });
        for Carried { carry, next, ty } in params.chain(more.iter().copied()) {
            self.recorder.next(carry, next, ty);
        }
        self.recorder.end(Action::Repeat);
        Ok(())
    }

    fn for_each_exit(&mut self, attempt: &Attempt<'a>, mut visit: impl FnMut(&mut Edge<'a>)) {
        for (&exit, &count) in attempt.the_loop.exits.iter().zip(&attempt.earlier_edges) {
            for edge in &mut self.incoming[exit][count..] {
                visit(edge);
            }
        }
    }

    /// The lanes that leave in this turn.
    fn leaving(&self, attempt: &Attempt<'a>) -> Recorded<'a> {
        let exits = attempt.the_loop.exits.iter().zip(&attempt.earlier_edges);
        any_of(exits.flat_map(|(&exit, &count)| &self.incoming[exit][count..]))
    }

    /// At the test: the edge that all the lanes which stay are on, if there is just one.
    fn only_way_on(&mut self, the_loop: &Loop) -> Option<&mut Edge<'a>> {
        let mut edges = self.incoming[the_loop.head..the_loop.end].iter_mut().flatten();
        let first = edges.next()?;
        if edges.next().is_some() { None } else { Some(first) }
    }
}

/// A value that goes round a loop.
#[derive(Clone, Copy)]
struct Carried<'a> {
    carry: Recorded<'a>,
    next: Recorded<'a>,
    ty: LaneType,
}

/// Keeps values as they were in each lane's last turn.
struct Keeper<'a> {
    recorder: &'a Recorder,
    /// The lanes that began this turn.
    inside: Recorded<'a>,
    kept: HashMap<Id, Recorded<'a>>,
    carried: Vec<Carried<'a>>,
}

impl<'a> Keeper<'a> {
    /// The lanes that have been in the mask in any turn.
    fn gather(&mut self, mask: Recorded<'a>) -> Recorded<'a> {
        let carry = self.recorder.carry(Recorded::FALSE, LaneType::Mask, Variation::Varying);
        let next = carry.or(mask);
        self.carried.push(Carried { carry, next, ty: LaneType::Mask });
        next
    }

    fn keep(&mut self, value: Typed<'a>) -> Typed<'a> {
        let recorder = self.recorder;
        let id = match value.lanes {
            Recorded::Step(_, id) if recorder.is_in_innermost(id) => id,
            // No turn changes it.
            _ => return value,
        };
        let lanes = *self.kept.entry(id).or_insert_with(|| {
            let ty = LaneType::of(value.ty);
            let carry = recorder.carry(Recorded::ZERO, ty, Variation::Varying);
            let next = self.inside.select(value.lanes, carry, ty);
            if ty == LaneType::Int {
                recorder.note_int(next);
            }
            self.carried.push(Carried { carry, next, ty });
            next
        });
        Typed { lanes, ..value }
    }
}
