//! Working memory that evaluation reuses, so that it need not allocate.

use std::cell::RefCell;

use exprc_math::Cell;

/// As many cells as are quick to clear on the stack.
const ON_STACK: usize = 48;
/// As many as are cleared without a call of `memset`.
const FEW: usize = 16;
/// A larger buffer is given back to the system.
const MOST_KEPT: usize = 4 << 20;

thread_local! {
    /// Buffers not in use. There may be several, since a host function may evaluate a formula.
    static SPARE: RefCell<Vec<Vec<Cell>>> = const { RefCell::new(Vec::new()) };
}

/// Calls `work` with `count` cells of unspecified content.
#[inline]
pub fn with_scratch<R>(count: usize, work: impl FnOnce(&mut [Cell]) -> R) -> R {
    // `work` is called in one place, so that it is inlined.
    let (mut few, mut more, mut many);
    let cells: &mut [Cell] = if count <= FEW {
        few = [Cell::default(); FEW];
        &mut few
    } else if count <= ON_STACK {
        more = [Cell::default(); ON_STACK];
        &mut more
    } else {
        many = Loan::new(count);
        &mut many.0
    };
    work(&mut cells[..count])
}

/// A buffer taken from [`SPARE`], to which it returns.
struct Loan(Vec<Cell>);

impl Loan {
    fn new(count: usize) -> Self {
        let mut buffer =
            SPARE.try_with(|spare| spare.borrow_mut().pop()).ok().flatten().unwrap_or_default();
        if buffer.len() < count {
            // Zeroed integers come from the system untouched, and an array may use few of its pages.
            buffer = vec![0; count].into_iter().map(Cell).collect();
        }
        Self(buffer)
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if self.0.len() > MOST_KEPT {
            return;
        }
        // While the thread is ending there is nowhere to keep it.
        _ = SPARE.try_with(|spare| spare.borrow_mut().push(std::mem::take(&mut self.0)));
    }
}
