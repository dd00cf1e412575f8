//! Column kernels: one fused loop that evaluates a program on many rows at a time.

mod frame;
mod functions;
mod pass;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use exprc_kernel::{Body, LaneCode};
use exprc_math::{ArrayRef, Cell};
use smallvec::SmallVec;

use self::frame::{Frame, Halt, POLL_TURNS, State, TableRef};
use self::functions::Functions;
use self::pass::Pass;
use crate::Unavailable;

/// How many rows go to the kernel that handles special values, once one is met. They tend to come
/// in numbers, and each stop wastes a turn.
const CAREFUL_ROWS: usize = 1024;

/// The steps that a turn may take at first. Scalar code would get to one row's error before a later
/// row's endless loop, so a kernel must not wait long for its lanes. Each time that scalar code shows
/// the rows to be merely slow, it is given [`MORE_PATIENCE`] times as many. A call of a
/// function that takes more than the first is always left to scalar code, which loses nothing by it.
const FIRST_PATIENCE: u64 = 1 << 20;
const MORE_PATIENCE: u64 = 16;

/// The widest vectors that a kernel may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Width {
    Bits128,
    Bits256,
    Bits512,
}

/// Where a column lies.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Stream {
    /// The element of row 0.
    pub data: *mut u8,
    /// The bytes from one element to the next.
    pub stride: isize,
}

/// What one call of a kernel works on.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    /// The inputs that are columns, and then the outputs.
    pub streams: &'a [Stream],
    /// A cell for each parameter, which is ignored for a column, and then the prelude's results.
    pub cells: &'a [Cell],
    /// The array inputs.
    pub arrays: &'a [ArrayRef<'a>],
    /// The number of rows.
    pub rows: usize,
}

/// How a call of a kernel ended, if no row failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The kernel itself met only ordinary values, and so rounded no int element to make a float.
    Plain,
    /// It met others too.
    MetSpecials,
    /// The poll said to stop.
    Interrupted {
        /// The first row that was not evaluated.
        row: usize,
    },
}

/// A compiled loop over columns.
pub struct Kernel {
    /// Stops at special values.
    quick: Pass,
    /// Handles them. It is compiled when the first one is met.
    careful: OnceLock<Option<Pass>>,
    functions: Option<Functions>,
    /// The steps that a turn may take, if the limit allows.
    patience: AtomicU64,
    may_be_slow: bool,
    body: Body,
    width: Width,
}

impl Kernel {
    /// Compiles the loop for the widest vectors that this CPU has, up to `width`.
    pub fn new(body: Body, width: Width) -> Result<Self, Unavailable> {
        let quick = compile(&body, body.quick(), width)?;
        let functions = Functions::new(body.code(), FIRST_PATIENCE)?;
        let patience = AtomicU64::new(FIRST_PATIENCE);
        Ok(Self {
            quick,
            careful: OnceLock::new(),
            functions,
            patience,
            may_be_slow: body.may_be_slow(),
            body,
            width,
        })
    }

    /// The width of the vectors that it runs on.
    pub fn bits(&self) -> u32 {
        self.quick.lanes as u32 * 64
    }

    /// Evaluates the rows in order, and calls `fall_back` for any that it leaves to scalar code:
    /// those that might fail, those with a rare value, and those too few for a turn.
    ///
    /// # Safety
    /// The streams must have the layouts of the kernel's shape, and that many rows. The outputs
    /// must be writable, and overlap nothing.
    ///
    /// # Panics
    /// Unless the arguments are as many as it takes, or if a host function or a poll panics.
    pub unsafe fn run<E>(
        &self,
        arguments: Arguments<'_>,
        mut fall_back: impl FnMut(Range<usize>) -> Result<(), E>,
    ) -> Result<Ending, E> {
        let Arguments { streams, cells, arrays, rows } = arguments;
        let code = self.body.code();
        assert_eq!(streams.len(), self.body.quick().columns.len());
        assert_eq!(cells.len(), code.main.params().len());
        let mut tables = SmallVec::<[TableRef; 4]>::new();
        if rows < self.quick.group || self.find_tables(arrays, &mut tables).is_none() {
            return fall_back(0..rows).map(|()| Ending::Plain);
        }
        let room = self.functions.as_ref().map_or(Vec::new(), |functions| functions.room(cells));
        let mut frame = Frame {
            streams: streams.as_ptr(),
            cells: cells.as_ptr(),
            tables: tables.as_ptr(),
            locals: std::ptr::null_mut(),
            end: 0,
            max_steps: 0,
            steps_left: 0,
            turns_left: POLL_TURNS,
            state: State { kernel: self, arrays, room, calls: 0, halt: None },
        };

        let mut ending = Ending::Plain;
        let mut row = 0;
        // Up to here, rows go to the careful kernel.
        let mut careful_end = 0;
        while row < rows {
            let patience = self.patience.load(Relaxed);
            frame.max_steps =
                i64::try_from(patience.min(code.limits.max_steps)).unwrap_or(i64::MAX);
            let is_quick = row >= careful_end;
            let end = if is_quick { rows } else { careful_end };
            if let Some(pass) = if is_quick { Some(&self.quick) } else { self.careful() } {
                // SAFETY: The frame has as many of each operand as the pass was compiled for, and
                // the rest is the caller's promise.
                row = unsafe { pass.sweep(&mut frame, streams, rows, row..end) };
            }
            let is_out_of_steps = std::mem::take(&mut frame.steps_left) < 0;
            if row == end {
                continue;
            }
            let halt = frame.state.halt.take();
            match halt {
                Some(Halt::Interrupted) => return Ok(Ending::Interrupted { row }),
                // Otherwise the careful kernel would do no better.
                None if is_quick && !is_out_of_steps => {
                    ending = Ending::MetSpecials;
                    careful_end = rows.min(row + CAREFUL_ROWS);
                    continue;
                }
                _ => {}
            }
            let turn = row..end.min(row + self.quick.group);
            row = turn.end;
            fall_back(turn)?;
            match halt {
                // An earlier row's error comes first, so this has waited for the scalar code.
                Some(Halt::Panic(payload)) => std::panic::resume_unwind(payload),
                None if is_out_of_steps => {
                    self.patience.fetch_max(patience.saturating_mul(MORE_PATIENCE), Relaxed);
                }
                _ => {}
            }
        }
        Ok(ending)
    }

    /// Appends where each table lies, unless one is too large.
    fn find_tables(
        &self,
        arrays: &[ArrayRef<'_>],
        tables: &mut SmallVec<[TableRef; 4]>,
    ) -> Option<()> {
        for (table, &width) in self.body.code().tables.iter().zip(self.body.table_widths()) {
            tables.push(TableRef::new(table.cells(arrays), width)?);
        }
        Some(())
    }

    fn careful(&self) -> Option<&Pass> {
        // Not `get_or_init`: after a fork, that could wait for a thread that is gone.
        if self.careful.get().is_none() {
            _ = self.careful.set(compile(&self.body, &self.body.careful(), self.width).ok());
        }
        self.careful.get()?.as_ref()
    }
}

#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn compile(body: &Body, code: &LaneCode, width: Width) -> Result<Pass, Unavailable> {
    let polls = body.code().limits.poll.is_some();
    #[cfg(target_arch = "x86_64")]
    if let Some(extension) = x86::Extension::detect(width) {
        return x86::compile(code, polls, extension);
    }
    portable::compile(code, polls)
}
