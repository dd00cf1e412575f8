//! What bounds an evaluation.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Fault;

/// The most calls in progress at once.
pub const MAX_DEPTH: u64 = 1000;
/// The most parameters of a function.
pub const MAX_PARAMS: usize = 65_000;
/// The most dimensions of an array.
pub const MAX_DIMENSIONS: usize = 32;
/// The most array cells alive at once.
pub const MAX_CELLS: u64 = 16_000_000;
/// Clearing, copying or reducing this many cells is a step, in code that can repeat.
pub const CELLS_PER_STEP: u32 = 64;

/// How many steps go by between two polls.
const POLL_STEPS: u64 = 1 << 14;

thread_local! {
    /// On a thread that helps another: the address of that one's poll, and its latest answer.
    static HELPING: RefCell<Option<(usize, Arc<AtomicBool>)>> = const { RefCell::new(None) };
}

/// The limits that the embedding program sets.
#[derive(Clone)]
pub struct Limits {
    /// The most steps: loop turns, calls, and work on whole arrays.
    pub max_steps: u64,
    /// Asked now and then whether to stop.
    pub poll: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

/// The steps that one evaluation has left. They are handed out in portions, with a poll between.
#[derive(Clone)]
pub struct Fuel<'a> {
    limits: &'a Limits,
    reserve: u64,
    /// What is left of the portion in use.
    pub portion: u64,
}

impl<'a> Fuel<'a> {
    /// A full tank.
    #[inline]
    pub fn new(limits: &'a Limits) -> Self {
        let most = if limits.poll.is_some() { POLL_STEPS } else { u64::MAX >> 1 };
        let portion = limits.max_steps.min(most);
        Self { limits, reserve: limits.max_steps - portion, portion }
    }

    /// Counts steps.
    #[inline]
    pub fn spend(&mut self, steps: u32) -> Result<(), Fault> {
        let steps = u64::from(steps);
        if self.portion < steps {
            return self.refill(steps - self.portion);
        }
        self.portion -= steps;
        Ok(())
    }

    /// The steps so far.
    #[inline]
    pub fn spent(&self) -> u64 {
        self.limits.max_steps - self.reserve - self.portion
    }

    /// Pays the `debt` that the last portion did not cover, and takes a new one.
    #[cold]
    pub fn refill(&mut self, debt: u64) -> Result<(), Fault> {
        self.reserve = self.reserve.checked_sub(debt).ok_or(Fault::Steps(self.limits.max_steps))?;
        if self.limits.is_interrupted() {
            return Err(Fault::Interrupted);
        }
        // The step that found the last portion spent is the first of this one.
        self.portion = self.reserve.min(POLL_STEPS - 1);
        self.reserve -= self.portion;
        Ok(())
    }
}

impl Limits {
    /// Polls.
    pub fn is_interrupted(&self) -> bool {
        let Some(poll) = &self.poll else { return false };
        let relayed = HELPING.try_with(|helping| {
            let helping = helping.borrow();
            helping
                .as_ref()
                .filter(|(whose, _)| *whose == Arc::as_ptr(poll).addr())
                .map(|(_, stop)| stop.load(Relaxed))
        });
        relayed.ok().flatten().unwrap_or_else(|| poll())
    }

    /// From now on this thread reads `stop` instead of polling, which is left to the thread that it helps.
    pub fn take_answers_from(&self, stop: &Arc<AtomicBool>) {
        HELPING.set(self.poll.as_ref().map(|poll| (Arc::as_ptr(poll).addr(), stop.clone())));
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_steps: 1_000_000_000, poll: None }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits").field("max_steps", &self.max_steps).finish_non_exhaustive()
    }
}
