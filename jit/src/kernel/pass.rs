//! One compiled loop, and how it is made to cover any range of rows.

use std::mem::{MaybeUninit, transmute};
use std::ops::Range;

use exprc_kernel::CELL_SPACING;

use super::Stream;
use super::frame::Frame;
use crate::executable::Executable;

/// Evaluates the rows from one number up to another, which are one or more whole turns apart, and
/// gives the row that it reached. Before those it takes its frame and its scratch memory.
///
/// On x86-64 the convention is System V's on every system. On Windows the Rust compiler then saves
/// the registers that its convention needs kept, so the kernels have only one to follow.
#[cfg(target_arch = "x86_64")]
pub(super) type Entry = unsafe extern "sysv64" fn(*mut Frame<'_>, *mut Line, usize, usize) -> usize;
#[cfg(not(target_arch = "x86_64"))]
pub(super) type Entry = unsafe extern "C" fn(*mut Frame<'_>, *mut Line, usize, usize) -> usize;

/// A cache line, which is also the widest vector.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Line(pub [u64; LINE_LANES]);

pub(super) const LINE_LANES: usize = CELL_SPACING / 8;

pub(super) struct Pass {
    /// An [`Entry`].
    pub executable: Executable,
    /// The rows in one vector.
    pub lanes: usize,
    /// The rows in one turn of the loop.
    pub group: usize,
    /// The lines of scratch memory that it needs.
    pub scratch: usize,
    /// The cells of its own that each row of a turn has.
    pub local_cells: usize,
    /// Memory that the code reads by its address.
    pub _constants: Vec<Line>,
}

/// Where the first cell of a row's own memory is, by the row's place in its turn. Each line has one
/// cell of eight rows.
pub(super) fn local_offset(local_cells: usize, row: usize) -> usize {
    row / LINE_LANES * local_cells * CELL_SPACING + row % LINE_LANES * 8
}

impl Pass {
    /// Evaluates `range` from its start, and gives the first row that it did not.
    ///
    /// Where the range is not a whole number of turns, turns overlap, and may reach rows of the
    /// columns outside the range. The program is pure and no output is an input, so computing a
    /// row twice does no harm. Nothing outside the columns is touched.
    ///
    /// # Safety
    /// The frame must have the operands that the pass was compiled for, with `streams` of `rows` rows.
    pub unsafe fn sweep(
        &self,
        frame: &mut Frame<'_>,
        streams: &[Stream],
        rows: usize,
        range: Range<usize>,
    ) -> usize {
        if rows < self.group {
            return range.start;
        }
        let locals = self.group.div_ceil(LINE_LANES) * self.local_cells;
        let mut on_stack = [MaybeUninit::<Line>::uninit(); 48];
        let mut on_heap = Vec::new();
        let scratch: *mut Line = if self.scratch + locals <= on_stack.len() {
            on_stack.as_mut_ptr().cast()
        } else {
            on_heap.reserve_exact(self.scratch + locals);
            on_heap.as_mut_ptr()
        };
        frame.locals = scratch.wrapping_add(self.scratch).cast();
        if frame.state.kernel.functions.is_some() {
            // SAFETY: These are the last lines of the memory. Rust code will copy them, written or not.
            unsafe { frame.locals.cast::<Line>().write_bytes(0, locals) };
        }
        let may_be_slow = frame.state.kernel.may_be_slow;
        let mut turns = |start: usize, count: usize| {
            let end = start + count * self.group;
            assert!(count > 0 && end <= rows);
            // SAFETY: The code has this signature. The frame has what it reads, the rows are inside
            // every column, and nothing that counts is read from scratch before it is written.
            self.executable.with_stack(|| unsafe {
                let entry = transmute::<*const u8, Entry>(self.executable.entry());
                entry(frame, scratch, start, end)
            })
        };

        // On a long range, one turn covers the rows up to where the columns are aligned. With loops,
        // that turn would cost more than it saves.
        let mut row = range.start;
        if range.len() >= 8 * self.group && !may_be_slow {
            let skip = self.rows_to_alignment(streams, row);
            if skip > 0 && turns(row, 1) == row {
                return row;
            }
            row += skip;
        }
        // Then come as many whole turns as fit.
        let count = (range.end - row) / self.group;
        if count > 0 {
            let planned = row + count * self.group;
            row = turns(row, count);
            if row < planned {
                return row;
            }
        }
        // The last turn ends at the end of the range, and overlaps the one before.
        let last = range.end.saturating_sub(self.group);
        if row < range.end && turns(last, 1) == last { row } else { range.end }
    }

    /// How far on from `row` the most columns of whole vectors are aligned. A vector that straddles
    /// two cache lines costs two accesses. The outputs come last, and so win a tie.
    fn rows_to_alignment(&self, streams: &[Stream], row: usize) -> usize {
        let mut votes = [Votes::default(); LINE_LANES];
        for (place, stream) in streams.iter().enumerate().filter(|(_, it)| it.stride == 8) {
            let skip = (stream.data.addr() / 8 + row).wrapping_neg() & (self.lanes - 1);
            votes[skip] = Votes { columns: votes[skip].columns + 1, last_column: place };
        }
        (0..self.lanes).rev().max_by_key(|&skip| votes[skip]).unwrap_or(0)
    }
}

/// The columns that skipping some number of rows would align.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Votes {
    columns: usize,
    last_column: usize,
}
