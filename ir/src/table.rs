//! Read-only arrays, which lie outside an evaluation's own memory.
//!
//! Table number `k` has the address `(k + 1) << 40`, and is read by the same instructions as any
//! array. So a function can take either kind, and an address still names its table after folding.

use std::sync::Arc;

use exprc_math::{ArrayBuf, ArrayRef};

/// How many of an address's low bits are the offset in a table.
pub const TABLE_BITS: u32 = 40;

/// One of [`crate::Code::tables`].
#[derive(Clone, Debug)]
pub enum Table {
    /// That one of the arrays which the caller passes.
    Input(usize),
    /// The cells of an array literal of constants that is never written.
    Constant(Arc<ArrayBuf>),
}

impl Table {
    /// Its cells, in an evaluation that has these array inputs.
    #[inline]
    pub fn cells<'a>(&'a self, arrays: &[ArrayRef<'a>]) -> ArrayRef<'a> {
        match self {
            Self::Input(number) => arrays[*number],
            Self::Constant(cells) => cells.view(),
        }
    }
}

/// Where table number `table` starts.
#[inline]
pub fn table_address(table: usize) -> i64 {
    (table as i64 + 1) << TABLE_BITS
}

/// The table that `address` is in, and the offset there in bytes. It is `None` for an address in the
/// evaluation's own memory.
#[inline]
pub fn table_at(address: i64) -> Option<(usize, i64)> {
    let table = usize::try_from((address >> TABLE_BITS) - 1).ok()?;
    Some((table, address & ((1 << TABLE_BITS) - 1)))
}
