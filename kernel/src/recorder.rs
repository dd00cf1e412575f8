//! Collects the steps of lane code, and decides where each one goes.
//!
//! Equal pure steps are recorded once, and each goes as far out as its operands allow: an invariant
//! one ahead of all others, and any other ahead of the loops that do not change it. Only invariant
//! steps and the counts of loops leave an `If`, whose point is to skip the rest.

use std::cell::{Cell, RefCell};

use exprc_math::lanes::LaneOp;
use hashbrown::HashMap;

use crate::recorded::Recorded;
use crate::{Action, Id, LaneType, Operands, Step, Variation};

/// What a kernel does about special values, such as the logarithm of a negative number or an int
/// too large for a short cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Specials {
    /// It has no code for them, and stops where it meets one.
    Stop,
    /// It has code for them, and stops only at rare ones, such as a huge angle.
    Handle,
    /// It has code even for the rare ones, which kernels leave to scalar code.
    HandleAll,
}

/// Every [`Recorded`] refers to it, so it is changed through shared references.
pub(crate) struct Recorder {
    pub specials: Specials,
    /// The lanes for which the steps that come next count, if not all.
    active: Cell<Option<Id>>,
    /// Whether there is surely one.
    is_any_active: Cell<bool>,
    recording: RefCell<Recording>,
}

struct Recording {
    /// All that were ever made, in that order, with those taken back.
    steps: Vec<Step>,
    /// The number of each step's region.
    homes: Vec<u32>,
    known: HashMap<(Action, Operands), Id>,
    /// The regions that have begun and not ended, from the outermost. The first has the invariant
    /// steps, and the second is the kernel's turn.
    open: Vec<Region>,
    /// For each region's number, whether it is among them.
    is_open: Vec<bool>,
}

struct Region {
    /// Regions are numbered as they begin.
    number: u32,
    is_loop: bool,
    /// How many carried values follow its first step.
    carried: usize,
    steps: Vec<Id>,
}

/// The home of steps that were taken back.
const NOWHERE: u32 = 0;

/// A point that the recording can go back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    steps: usize,
    depth: usize,
}

impl Recorder {
    pub fn new(specials: Specials) -> Self {
        let mut recording = Recording {
            steps: Vec::with_capacity(64),
            homes: Vec::with_capacity(64),
            known: HashMap::with_capacity(64),
            open: Vec::new(),
            is_open: vec![false],
        };
        recording.begin(false);
        recording.begin(false);
        Self {
            specials,
            active: Cell::new(None),
            is_any_active: Cell::new(true),
            recording: RefCell::new(recording),
        }
    }

    /// Every step made, and the order of those that stand.
    pub fn finish(&self) -> (Vec<Step>, Vec<Id>) {
        let recording = &mut *self.recording.borrow_mut();
        let order = recording.open.drain(..).flat_map(|region| region.steps).collect();
        (std::mem::take(&mut recording.steps), order)
    }

    /// A step that gives a value.
    pub fn value<'a>(
        &'a self,
        action: Action,
        ty: LaneType,
        operands: &[Recorded<'a>],
    ) -> Recorded<'a> {
        let operands = self.ids(action, operands);
        Recorded::Step(self, self.recording.borrow_mut().add(action, operands, Some(ty)))
    }

    /// A step that gives none.
    pub fn effect<'a>(&'a self, action: Action, operands: &[Recorded<'a>]) {
        let operands = self.ids(action, operands);
        self.recording.borrow_mut().add(action, operands, None);
    }

    fn ids<'a>(&'a self, action: Action, operands: &[Recorded<'a>]) -> Operands {
        let mut ids = Operands::new();
        for (place, &operand) in operands.iter().enumerate() {
            let is_mask = action.wants_mask(place) == Some(true);
            ids.push(self.id(operand, if is_mask { LaneType::Mask } else { LaneType::Float }));
        }
        ids
    }

    /// The step for lanes of that type, even if they are constant.
    pub fn id(&self, lanes: Recorded<'_>, ty: LaneType) -> Id {
        let bits = match lanes {
            Recorded::Step(_, id) => return id,
            Recorded::Constant(bits) => bits,
        };
        let recording = &mut *self.recording.borrow_mut();
        let mut constant =
            |bits| recording.add(Action::Constant(bits), Operands::new(), Some(LaneType::Float));
        if ty != LaneType::Mask {
            return constant(bits);
        }
        // Only a comparison makes a mask: 0 < 1, or 0 < 0.
        let operands = Operands::from_slice(&[constant(0), constant(bits & 1)]);
        recording.add(Action::Op(LaneOp::IntLt), operands, Some(LaneType::Mask))
    }

    /// The operation that gives a step's value, and its operands.
    pub fn definition(&self, id: Id) -> Option<(LaneOp, [Recorded<'_>; 3])> {
        let steps = &self.recording.borrow().steps;
        let Step { action: Action::Op(op), ref operands, .. } = steps[id as usize] else {
            return None;
        };
        let recorded = |id: Id| match steps[id as usize].action {
            Action::Constant(bits) => Recorded::Constant(bits),
            _ => Recorded::Step(self, id),
        };
        Some((op, [0, 1, 2].map(|place| recorded(operands[place % operands.len()]))))
    }

    pub fn variation(&self, id: Id) -> Variation {
        self.recording.borrow().steps[id as usize].variation
    }

    /// Whether a step is in the innermost open region, or in one inside that.
    pub fn is_in_innermost(&self, id: Id) -> bool {
        let recording = &mut *self.recording.borrow_mut();
        recording.homes[id as usize] >= recording.innermost().number
    }

    /// Notes that a step which takes any bits gives an int. Only listings care.
    pub fn note_int(&self, lanes: Recorded<'_>) {
        if let Recorded::Step(_, id) = lanes {
            self.recording.borrow_mut().steps[id as usize].ty = Some(LaneType::Int);
        }
    }

    pub fn active(&self) -> Recorded<'_> {
        self.active.get().map_or(Recorded::TRUE, |id| Recorded::Step(self, id))
    }

    pub fn set_active(&self, mask: Recorded<'_>, is_any_active: bool) {
        self.is_any_active.set(is_any_active);
        self.active.set(if mask == Recorded::TRUE {
            None
        } else {
            Some(self.id(mask, LaneType::Mask))
        });
    }

    /// Stops the kernel if the mask holds in an active lane.
    pub fn stop_if<'a>(&'a self, mask: Recorded<'a>) {
        // Two tests cost less than joining the masks and one test.
        if let Some((LaneOp::MaskOr, [first, second, _])) = mask.definition() {
            self.stop_if(first);
            return self.stop_if(second);
        }
        // What is the same in all lanes holds in an active one too, if there is one.
        let is_moot = self.is_any_active.get() && !mask.varies();
        let mask = if is_moot { mask } else { mask.and(self.active()) };
        if mask != Recorded::FALSE {
            self.effect(Action::StopIf, &[mask]);
        }
    }

    pub fn begin_if<'a>(&'a self, mask: Recorded<'a>) {
        self.recording.borrow_mut().begin(false);
        self.effect(Action::If, &[mask]);
    }

    pub fn begin_loop(&self) {
        self.recording.borrow_mut().begin(true);
        self.effect(Action::Loop, &[]);
    }

    /// Ends the innermost region with its last step.
    pub fn end(&self, last: Action) {
        self.effect(last, &[]);
        let recording = &mut *self.recording.borrow_mut();
        let steps = recording.close();
        recording.innermost().steps.extend(steps);
    }

    /// A value that goes round the innermost region, which is a loop. It may be added at any time.
    pub fn carry<'a>(
        &'a self,
        first: Recorded<'a>,
        ty: LaneType,
        variation: Variation,
    ) -> Recorded<'a> {
        let operands = Operands::from_slice(&[self.id(first, ty)]);
        let recording = &mut *self.recording.borrow_mut();
        let id = recording.steps.len() as Id;
        recording.steps.push(Step { action: Action::Carry, operands, ty: Some(ty), variation });
        let region = recording.innermost();
        region.carried += 1;
        region.steps.insert(region.carried, id);
        let home = region.number;
        recording.homes.push(home);
        Recorded::Step(self, id)
    }

    /// What a value from [`Recorder::carry`] is in the next turn.
    pub fn next<'a>(&'a self, carry: Recorded<'a>, value: Recorded<'a>, ty: LaneType) {
        self.effect(Action::Next, &[carry, Recorded::Step(self, self.id(value, ty))]);
    }

    pub fn mark(&self) -> Mark {
        let recording = self.recording.borrow();
        Mark { steps: recording.steps.len(), depth: recording.open.len() }
    }

    pub fn steps_since(&self, mark: Mark) -> usize {
        self.recording.borrow().steps.len() - mark.steps
    }

    /// Takes back every step since the mark, whose regions must still be open.
    pub fn go_back(&self, mark: Mark) {
        let recording = &mut *self.recording.borrow_mut();
        while recording.open.len() > mark.depth {
            recording.close();
        }
        for region in &mut recording.open {
            while region.steps.pop_if(|id| *id as usize >= mark.steps).is_some() {}
        }
        recording.homes[mark.steps..].fill(NOWHERE);
    }
}

impl Recording {
    fn begin(&mut self, is_loop: bool) {
        let number = self.is_open.len() as u32;
        self.open.push(Region { number, is_loop, carried: 0, steps: Vec::new() });
        self.is_open.push(true);
    }

    fn close(&mut self) -> Vec<Id> {
        let region = self.open.pop().expect("a region has begun");
        self.is_open[region.number as usize] = false;
        region.steps
    }

    fn innermost(&mut self) -> &mut Region {
        self.open.last_mut().expect("the turn never ends")
    }

    fn add(&mut self, action: Action, operands: Operands, ty: Option<LaneType>) -> Id {
        let id = self.steps.len() as Id;
        // A test that has passed would pass again.
        if action.is_pure() || action == Action::StopIf {
            let known = self.known.entry((action, operands.clone())).or_insert(id);
            if *known != id && self.is_open[self.homes[*known as usize] as usize] {
                return *known;
            }
            *known = id;
        }
        let most = operands.iter().map(|&operand| self.steps[operand as usize].variation).max();
        let variation = match action {
            Action::Load(_) | Action::Write(_) | Action::Store(_) => Variation::Varying,
            _ if action.is_pure() => most.unwrap_or(Variation::Invariant),
            _ if ty.is_some() => Variation::Varying,
            _ => most.unwrap_or(Variation::Uniform).max(Variation::Uniform),
        };
        let step = Step { action, operands, ty, variation };
        let depth = self.depth_for(&step);
        self.open[depth].steps.push(id);
        self.homes.push(self.open[depth].number);
        self.steps.push(step);
        id
    }

    /// Which of the open regions a new step goes to.
    fn depth_for(&self, step: &Step) -> usize {
        let mut depth = self.open.len() - 1;
        if !step.action.is_pure() {
            return depth;
        }
        if step.variation == Variation::Invariant {
            return 0;
        }
        // Each `continue` counts on for itself. Outside its `If` that is one step, and the counter
        // stays uniform.
        let is_count =
            step.action == Action::Op(LaneOp::IntAdd) && step.variation == Variation::Uniform;
        let newest = step.operands.iter().map(|&operand| self.homes[operand as usize]).max();
        while depth > 1
            && (self.open[depth].is_loop || is_count)
            && newest.is_none_or(|home| home < self.open[depth].number)
        {
            depth -= 1;
        }
        depth
    }
}
