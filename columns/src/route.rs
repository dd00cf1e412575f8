//! How each view of a sweep becomes a slice, a block of rows at a time.
//!
//! A slice has one stride, and a view has one for each axis. With floats:
//!
//! | Shapes | Blocks | Routes |
//! |---|---|---|
//! | N × 3 with 3 | Cut anywhere | The first is even, and is read in place. The second is tiled: `w0 w1 w2 w0 w1 ...` |
//! | N × 3 with N × 1 | Cut anywhere | The second is copied for each block: `a0 a0 a0 a1 a1 a1 ...` |
//! | N × 1 with 5000 | One for each run of 5000 | Both are read in place, and the first is uniform within a block |

#![allow(unsafe_code)]

use std::ops::Range;

use exprc_math::Scalar;

use crate::buffer::{gather, scatter};
use crate::view::{Walk, unravel};
use crate::{Few, Operand, Short, Slice, SliceMut, Source, Sweep, View};

/// A shorter run is copied sooner than a kernel is started on it.
const LONG_RUN: usize = 1024;
/// The most rows of a period that is tiled.
const MAX_PERIOD: usize = 2048;
/// About the most bytes of the buffers of a block, which stay in the nearest cache.
const BLOCK_BYTES: usize = 16 << 10;
/// The fewest rows of a block that has buffers.
const MIN_BLOCK_ROWS: usize = 512;
/// The bytes of a cache line. Each buffer starts one, so that a kernel's vectors straddle none.
const LINE: usize = 64;
/// The cells of 8 bytes in a line.
const LINE_ROWS: usize = LINE / 8;

/// The route of every operand of a sweep.
pub(crate) struct Routes<'a> {
    walk: &'a Walk,
    inlets: Few<Inlet<'a>>,
    outlets: Few<Outlet<'a>>,
    /// Whether a block lies within one run, along which any view is evenly spaced.
    by_runs: bool,
    /// The most rows of a block.
    block_rows: usize,
    /// The place of row 0 in its cache line, in the last output if that has cells of 8 bytes. A
    /// kernel aligns its vectors with that output, so the buffers had better agree.
    phase: usize,
}

enum Inlet<'a> {
    Scalar(Scalar),
    /// The one element of a uniform view, read before anything is written.
    Held(&'a View, u64),
    Direct(&'a View),
    /// The view repeats after so many rows. Its buffer is filled once, for a block and a period.
    Tiled(&'a View, usize),
    Buffered(&'a View),
}

enum Outlet<'a> {
    Direct(&'a View),
    Buffered(&'a View),
}

/// What one operand's buffer has to hold.
#[derive(Default)]
struct Room {
    /// The bytes of an element, or 0 if there is no buffer.
    size: usize,
    /// The rows that it has beyond a block's.
    extra_rows: usize,
}

/// One thread's buffers.
pub(crate) struct Buffers {
    _memory: Vec<u8>,
    /// Where that of each inlet starts, and then that of each outlet.
    starts: Short<*mut u8>,
}

/// The operands of one block.
#[derive(Default)]
pub(crate) struct Block<'a> {
    pub inputs: Few<Operand<'a>>,
    pub outputs: Few<SliceMut<'a>>,
}

impl<'a> Routes<'a> {
    /// A block with buffers has at least `least_rows`, unless the sweep or its run is shorter.
    pub fn new(sweep: &'a Sweep, least_rows: usize) -> Self {
        let walk = &sweep.walk;
        let can_tile = |view: &View| view.period(walk) <= MAX_PERIOD.min(walk.rows() / 2);
        let needs_copies = sweep.input_views().any(|view| !view.is_even(walk) && !can_tile(view))
            || sweep.targets.iter().any(|target| !target.view.is_even(walk));
        let by_runs = needs_copies && walk.run_length() >= LONG_RUN;
        let is_slice = |view: &View| view.storage.is_native() && (by_runs || view.is_even(walk));

        let mut routes = Self {
            walk,
            inlets: Few::new(),
            outlets: Few::new(),
            by_runs,
            block_rows: 0,
            phase: 0,
        };
        for source in &sweep.sources {
            routes.inlets.push(match source {
                Source::Scalar(value) => Inlet::Scalar(*value),
                Source::Array(view) if view.is_uniform() => {
                    let mut bits = 0_u64;
                    // SAFETY: A sweep's views are readable and have a row, and any element fits here.
                    unsafe { gather(view, walk, 0..1, (&raw mut bits).cast()) };
                    Inlet::Held(view, bits)
                }
                Source::Array(view) if is_slice(view) => Inlet::Direct(view),
                Source::Array(view) if can_tile(view) => {
                    Inlet::Tiled(view, in_lines(view.period(walk)))
                }
                Source::Array(view) => Inlet::Buffered(view),
            });
        }
        for (place, target) in sweep.targets.iter().enumerate() {
            let view = &target.view;
            let is_direct = is_slice(view) && sweep.hazards.is_apart[place];
            routes.outlets.push(if is_direct {
                Outlet::Direct(view)
            } else {
                Outlet::Buffered(view)
            });
        }

        if let Some(Outlet::Direct(view)) = routes.outlets.last()
            && view.run_stride() == 8
        {
            routes.phase = view.data.addr() / 8 % LINE_ROWS;
        }

        let row_bytes: usize = routes.rooms().map(|room| room.size).sum();
        let most = BLOCK_BYTES.checked_div(row_bytes).unwrap_or(usize::MAX);
        // With a multiple of 64 rows, a block is whole turns of any kernel.
        let most = (most & !63).max(MIN_BLOCK_ROWS).max(least_rows);
        routes.block_rows = most.min(if by_runs { walk.run_length() } else { walk.rows() });
        routes
    }

    /// Whether some input is uniform within each block, but not from one to the next.
    pub fn has_changing_uniforms(&self) -> bool {
        self.inlets
            .iter()
            .any(|inlet| matches!(inlet, Inlet::Direct(view) if view.run_stride() == 0))
    }

    /// The first block of `rows`.
    pub fn first_block(&self, rows: Range<usize>) -> Range<usize> {
        let mut length = self.block_rows.min(rows.len());
        if self.by_runs {
            let run = self.walk.run_length();
            length = length.min(run - rows.start % run);
        } else if length < rows.len() {
            // The next block then starts a line, as its buffers do.
            length -= (self.phase + rows.start + length) % LINE_ROWS;
        }
        rows.start..rows.start + length
    }

    /// The last block of `rows`. Only a sweep with one axis goes backward.
    pub fn last_block(&self, rows: Range<usize>) -> Range<usize> {
        assert!(!self.by_runs);
        rows.end - self.block_rows.min(rows.len())..rows.end
    }

    /// That of each inlet, and then that of each outlet.
    fn rooms(&self) -> impl Iterator<Item = Room> {
        let room =
            |view: &View, extra_rows| Room { size: view.storage.buffered().size, extra_rows };
        let inlets = self.inlets.iter().map(move |inlet| match *inlet {
            Inlet::Tiled(view, period) => room(view, self.phase + period),
            Inlet::Buffered(view) => room(view, 0),
            _ => Room::default(),
        });
        inlets.chain(self.outlets.iter().map(move |outlet| match *outlet {
            Outlet::Buffered(view) => room(view, 0),
            Outlet::Direct(_) => Room::default(),
        }))
    }

    /// Buffers in which the tiles are laid.
    pub fn new_buffers(&self) -> Buffers {
        let bytes = |Room { size, extra_rows }| {
            (size * (self.block_rows + extra_rows)).next_multiple_of(LINE)
        };
        let total: usize = self.rooms().map(bytes).sum();
        // Asking the allocator for the alignment would take longer than a call on a few rows.
        let mut memory = Vec::<u8>::with_capacity(if total > 0 { total + LINE } else { 0 });
        let mut next = memory.as_mut_ptr().map_addr(|address| address.next_multiple_of(LINE));
        let mut starts = Short::<*mut u8>::new();
        for room in self.rooms() {
            starts.push(next);
            next = next.wrapping_add(bytes(room));
        }
        for (inlet, start) in self.inlets.iter().zip(&mut starts) {
            if let Inlet::Tiled(view, period) = *inlet {
                *start = start.wrapping_add(self.phase * view.storage.buffered().size);
                // A block starts no later in the tile than it does in the sweep.
                let rows = self.walk.rows().min(self.block_rows + period);
                // SAFETY: The view is the sweep's, and the buffer has room for these rows.
                unsafe { gather(view, self.walk, 0..rows, *start) };
            }
        }
        Buffers { _memory: memory, starts }
    }

    /// Operands with no rows, and the shape that every block has. The uniforms are the first block's.
    pub fn prototype(&self) -> Block<'_> {
        let mut block = Block::default();
        // SAFETY: With no rows, only the uniforms are ever read, and they need no buffer.
        unsafe { self.locate(0..0, |_| std::ptr::null_mut(), &mut block) };
        block
    }

    /// Fills the buffers of the inputs, and sets `block` to the operands of those rows.
    ///
    /// # Safety
    /// `rows` must be a block that no other thread has, and the buffers must be from these routes.
    /// The operands may be used only until the buffers are used again.
    pub unsafe fn open<'s>(&'s self, rows: Range<usize>, buffers: &Buffers, block: &mut Block<'s>) {
        for (inlet, &start) in self.inlets.iter().zip(&buffers.starts) {
            if let Inlet::Buffered(view) = inlet {
                // SAFETY: The view is the sweep's, and the buffer has room for a block.
                unsafe { gather(view, self.walk, rows.clone(), start) };
            }
        }
        // SAFETY: The caller's promises, and the buffers are filled.
        unsafe { self.locate(rows, |operand| buffers.starts[operand], block) };
    }

    /// Empties the buffers of the results.
    ///
    /// # Safety
    /// As for [`Routes::open`], once every row of that block has been evaluated.
    pub unsafe fn close(&self, rows: Range<usize>, buffers: &Buffers) {
        for (outlet, &start) in self.outlets.iter().zip(&buffers.starts[self.inlets.len()..]) {
            if let Outlet::Buffered(view) = outlet {
                // SAFETY: A target is writable, and the buffer holds the block's results.
                unsafe { scatter(view, self.walk, rows.clone(), start) };
            }
        }
    }

    /// # Safety
    /// As for [`Routes::open`]. `buffer` gives that of each operand, which is filled if it is an input's.
    #[inline]
    unsafe fn locate<'s>(
        &'s self,
        rows: Range<usize>,
        buffer: impl Fn(usize) -> *mut u8,
        block: &mut Block<'s>,
    ) {
        let index = if self.by_runs { unravel(rows.start, &self.walk.lengths) } else { Few::new() };
        let in_place = |view: &View| {
            let stride = view.run_stride();
            let data = if self.by_runs {
                view.at(&index)
            } else {
                view.data.wrapping_offset(rows.start as isize * stride)
            };
            // SAFETY: A direct view is of a machine type, and evenly spaced throughout a block.
            unsafe { Slice::from_raw_parts(data, stride, view.storage.element, rows.len()) }
        };
        let in_buffer = |view: &View, operand: usize, skipped: usize| {
            let element = view.storage.buffered();
            let data = buffer(operand).wrapping_add(skipped * element.size);
            // SAFETY: The buffer has a block's rows after those skipped.
            unsafe { Slice::contiguous(data, element, rows.len()) }
        };

        block.inputs.clear();
        for (operand, inlet) in self.inlets.iter().enumerate() {
            block.inputs.push(match inlet {
                Inlet::Scalar(value) => Operand::Scalar(*value),
                Inlet::Held(view, bits) => {
                    let data = std::ptr::from_ref(bits).cast_mut().cast();
                    let element = view.storage.buffered();
                    // SAFETY: The bits start with the element, and live as long as the routes.
                    Operand::Column(unsafe { Slice::from_raw_parts(data, 0, element, rows.len()) })
                }
                Inlet::Direct(view) => Operand::Column(in_place(view)),
                Inlet::Tiled(view, period) => {
                    Operand::Column(in_buffer(view, operand, rows.start % period))
                }
                Inlet::Buffered(view) => Operand::Column(in_buffer(view, operand, 0)),
            });
        }
        block.outputs.clear();
        for (operand, outlet) in (self.inlets.len()..).zip(&self.outlets) {
            let slice = match outlet {
                Outlet::Direct(view) => in_place(view),
                Outlet::Buffered(view) => in_buffer(view, operand, 0),
            };
            // SAFETY: A target is writable, and is direct only if it overlaps nothing.
            block.outputs.push(unsafe { SliceMut::assume_writable(slice) });
        }
    }
}

/// The least multiple of the period that is whole lines, so that each repeat is aligned as the first
/// is. If that is too long to tile, the period itself.
fn in_lines(period: usize) -> usize {
    let multiples = (1..=LINE_ROWS).map(|times| times * period);
    let mut short = multiples.take_while(|&rows| rows <= MAX_PERIOD);
    short.find(|rows| rows.is_multiple_of(LINE_ROWS)).unwrap_or(period)
}
