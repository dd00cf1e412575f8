//! Column kernels: one fused loop that evaluates a program on many rows at a time.

mod portable;
mod record;

use std::mem::transmute;
use std::ops::Range;

use exprc_irgen::Function;
use smallvec::SmallVec;

use crate::executable::Executable;

/// Evaluates the rows between two byte offsets, which are a whole number of turns apart, and at
/// least one.
type Entry = unsafe extern "C" fn(
    inputs: *const *const f64,
    outputs: *const *mut f64,
    uniforms: *const f64,
    start: usize,
    end: usize,
);

/// A compiled loop over columns of floats.
pub struct Kernel {
    entry: Entry,
    /// The rows in one turn of the loop.
    group: usize,
    /// The numbers of input columns, uniform inputs and output columns.
    shape: (usize, usize, usize),
    executable: Executable,
}

impl Kernel {
    /// Compiles `function`, whose `uniform` inputs are the same for every row. `None` unless it is
    /// one block that can run on this CPU's vectors.
    pub fn new(function: &Function, uniform: &[bool]) -> Option<Self> {
        let (executable, group) = portable::compile(&record::record(function, uniform)?).ok()?;
        // SAFETY: This is the signature that the kernel was compiled with.
        let entry = unsafe { transmute::<*const u8, Entry>(executable.entry()) };
        let uniforms = uniform.iter().filter(|&&flag| flag).count();
        let shape = (uniform.len() - uniforms, uniforms, function.results().len());
        Some(Self { entry, group, shape, executable })
    }

    /// Evaluates the rows of the columns. A bool is 0 or 1. Calls `fall_back` with the outputs for
    /// any rows that it leaves to scalar code.
    ///
    /// # Panics
    /// Unless the columns are those it was compiled for, all of one length.
    pub fn run<E>(
        &self,
        inputs: &[&[f64]],
        uniforms: &[f64],
        outputs: &mut [&mut [f64]],
        mut fall_back: impl FnMut(Range<usize>, &mut [&mut [f64]]) -> Result<(), E>,
    ) -> Result<(), E> {
        let rows = outputs[0].len();
        assert_eq!((inputs.len(), uniforms.len(), outputs.len()), self.shape);
        assert!(inputs.iter().all(|column| column.len() == rows));
        assert!(outputs.iter().all(|column| column.len() == rows));
        if rows < self.group {
            return fall_back(0..rows, outputs);
        }
        let inputs: SmallVec<[_; 8]> = inputs.iter().map(|column| column.as_ptr()).collect();
        let outputs: SmallVec<[_; 4]> =
            outputs.iter_mut().map(|column| column.as_mut_ptr()).collect();
        // The last turn overlaps the one before, so that nothing past the end is touched. The
        // program is pure and no output is an input, so computing a row twice does no harm.
        let whole = rows - rows % self.group;
        let tail = (whole < rows).then_some(rows - self.group..rows);
        for Range { start, end } in std::iter::once(0..whole).chain(tail) {
            // SAFETY: The tables have the entries that the code reads, and the range is a whole
            // number of turns inside every column.
            self.executable.with_stack(|| unsafe {
                (self.entry)(
                    inputs.as_ptr(),
                    outputs.as_ptr(),
                    uniforms.as_ptr(),
                    start * 8,
                    end * 8,
                );
            });
        }
        Ok(())
    }
}
