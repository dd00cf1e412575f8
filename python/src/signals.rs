//! Lets Python's signal handlers run during a long evaluation, so that Ctrl-C ends it.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Taking the GIL can mean waiting for another thread, so it is not done more often than this.
const PERIOD: Duration = Duration::from_millis(40);

thread_local! {
    static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What a handler raised during this thread's evaluation.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Runs an evaluation, without the GIL if it `may_be_long`. An error is a signal handler's.
pub fn run<R: Send>(
    py: Python<'_>,
    may_be_long: bool,
    evaluate: impl FnOnce() -> R + Send,
) -> PyResult<R> {
    LAST_LOOK.set(None);
    let outcome = if may_be_long { py.detach(evaluate) } else { evaluate() };
    RAISED.take().map_or(Ok(outcome), Err)
}

pub fn should_stop() -> bool {
    // Python tells of a signal once, and that may be just as a block's other threads finish it.
    if RAISED.with_borrow(Option::is_some) {
        return true;
    }
    let now = Instant::now();
    if LAST_LOOK.get().is_some_and(|last| now - last < PERIOD) {
        return false;
    }
    if LAST_LOOK.replace(Some(now)).is_none() {
        return false;
    }
    let raised = Python::try_attach(|py| py.check_signals().err()).flatten();
    raised.map(|raised| RAISED.set(Some(raised))).is_some()
}
