//! Column kernels: one fused loop that evaluates a program on many rows at a time.

mod pass;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;
use std::sync::OnceLock;

use exprc_kernel::{Body, LaneCode};

use self::pass::{Columns, Pass};
use crate::Unavailable;

/// How many rows go to the kernel that handles special values, once one is met. They tend to come
/// in numbers, and each stop wastes a turn.
const CAREFUL_ROWS: usize = 1024;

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
    pub cells: &'a [exprc_math::Cell],
    /// The array inputs.
    pub arrays: &'a [exprc_math::ArrayRef<'a>],
    /// The number of rows.
    pub rows: usize,
}

/// How a call of a kernel ended, if no row failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Every value was ordinary. Among other things, no int element was rounded to become a float.
    Plain,
    /// Some were not.
    MetSpecials,
    /// The poll said to stop.
    Interrupted {
        /// The first row that was not evaluated.
        row: usize,
    },
}

/// A compiled loop over columns of floats.
pub struct Kernel {
    /// Stops at special values.
    quick: Pass,
    /// Handles them. It is compiled when the first one is met.
    careful: OnceLock<Option<Pass>>,
    body: Body,
    width: Width,
    counts: Counts,
}

/// How many of each argument a kernel takes.
#[derive(Debug, PartialEq)]
struct Counts {
    inputs: usize,
    uniforms: usize,
    outputs: usize,
}

impl Kernel {
    /// Compiles the loop for the widest vectors that this CPU has, up to `width`.
    pub fn new(body: Body, width: Width) -> Result<Self, Unavailable> {
        let counts =
            Counts { inputs: body.inputs(), uniforms: body.uniforms(), outputs: body.outputs() };
        let quick = compile(body.quick(), width)?;
        Ok(Self { quick, careful: OnceLock::new(), body, width, counts })
    }

    /// The width of the vectors that it runs on.
    pub fn bits(&self) -> u32 {
        self.quick.lanes as u32 * 64
    }

    /// Evaluates the rows, and calls `fall_back` for any that it leaves to scalar code.
    ///
    /// # Safety
    /// The streams must have the kernel's shape and that many rows. The outputs must be writable,
    /// and overlap nothing.
    pub unsafe fn run<E>(
        &self,
        arguments: Arguments<'_>,
        mut fall_back: impl FnMut(Range<usize>) -> Result<(), E>,
    ) -> Result<Ending, E> {
        let Arguments { streams, cells, rows, .. } = arguments;
        let (inputs, outputs) = streams.split_at(self.counts.inputs);
        // SAFETY: The caller's promise.
        let slice = |it: &Stream| unsafe { std::slice::from_raw_parts_mut(it.data.cast(), rows) };
        let inputs: Vec<&[f64]> = inputs.iter().map(|stream| &*slice(stream)).collect();
        let mut outputs: Vec<&mut [f64]> = outputs.iter().map(slice).collect();
        self.run_floats(&inputs, &self.body.floats(cells), &mut outputs, |rows, _| {
            fall_back(rows)
        })?;
        Ok(Ending::Plain)
    }

    /// Evaluates the rows of the columns. A bool is 0 or 1. Calls `fall_back` with the outputs for
    /// any rows that it leaves to scalar code.
    ///
    /// # Panics
    /// Unless the columns are those it was compiled for, all of one length.
    pub fn run_floats<E>(
        &self,
        inputs: &[&[f64]],
        uniforms: &[f64],
        outputs: &mut [&mut [f64]],
        mut fall_back: impl FnMut(Range<usize>, &mut [&mut [f64]]) -> Result<(), E>,
    ) -> Result<(), E> {
        let given =
            Counts { inputs: inputs.len(), uniforms: uniforms.len(), outputs: outputs.len() };
        assert_eq!(given, self.counts);
        let rows = outputs[0].len();
        if rows < self.quick.group {
            return fall_back(0..rows, outputs);
        }
        let mut row = 0;
        while row < rows {
            // SAFETY: The pass was compiled for these numbers of columns and uniforms.
            row = unsafe { self.quick.sweep(Columns { inputs, uniforms, outputs }, row..rows) };
            // If rows are left, it has met a special value.
            let end = rows.min(row + CAREFUL_ROWS);
            while row < end {
                if let Some(careful) = self.careful() {
                    // SAFETY: As above.
                    row = unsafe { careful.sweep(Columns { inputs, uniforms, outputs }, row..end) };
                }
                // If rows are still left, this turn has a rare one.
                let turn = row..end.min(row + self.quick.group);
                row = turn.end;
                fall_back(turn, outputs)?;
            }
        }
        Ok(())
    }

    fn careful(&self) -> Option<&Pass> {
        // Not `get_or_init`: after a fork, that could wait for a thread that is gone.
        if self.careful.get().is_none() {
            let pass = self.body.careful().and_then(|code| compile(&code, self.width).ok());
            _ = self.careful.set(pass);
        }
        self.careful.get()?.as_ref()
    }
}

#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn compile(code: &LaneCode, width: Width) -> Result<Pass, Unavailable> {
    #[cfg(target_arch = "x86_64")]
    if let Some(extension) = x86::Extension::detect(width) {
        return x86::compile(code.steps(), extension);
    }
    portable::compile(code.steps())
}
