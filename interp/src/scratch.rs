//! Working memory that evaluation reuses, so that it need not allocate.

use std::cell::RefCell;

use exprc_math::Cell;

/// As many cells as are quick to clear on the stack.
const ON_STACK: usize = 48;

thread_local! {
    /// Buffers not in use. There may be several, since a host function may evaluate a formula.
    static SPARE: RefCell<Vec<Vec<Cell>>> = const { RefCell::new(Vec::new()) };
}

/// Calls `work` with `count` cells of unspecified content.
#[inline]
pub fn with_scratch<R>(count: usize, work: impl FnOnce(&mut [Cell]) -> R) -> R {
    if count <= ON_STACK {
        return work(&mut [Cell::default(); ON_STACK][..count]);
    }
    let mut buffer =
        SPARE.try_with(|spare| spare.borrow_mut().pop()).ok().flatten().unwrap_or_default();
    if buffer.len() < count {
        buffer.resize(count, Cell::default());
    }
    let outcome = work(&mut buffer[..count]);
    // While the thread is ending there is nowhere to keep it.
    _ = SPARE.try_with(|spare| spare.borrow_mut().push(buffer));
    outcome
}
