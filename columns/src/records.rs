//! Evaluation row by row, with scalar code.
//!
//! Scalar code takes the cells of one row side by side. So a block of rows is turned into records,
//! one input at a time, and back again one result at a time. Then a slice's type is looked at once
//! a block, and not once a row. With a column `x`, a scalar `k` and one result:
//!
//! ```text
//! x0 k r0 | x1 k r1 | x2 k r2 | ...
//! ```

#![allow(unsafe_code)]

use std::ops::Range;

use exprc_interp::with_scratch;
use exprc_jit::Native;
use exprc_math::Cell;

use crate::slice::Field;
use crate::{Backend, Cause, Evaluator, Operand, Parameter, SliceMut, Stop};

/// The most rows of a block, and about the most cells of its records.
pub(crate) const BLOCK_ROWS: usize = 64;
const BLOCK_CELLS: usize = 2048;

/// Scalar code, and the layout of its records.
pub(crate) struct Records<'a> {
    evaluator: &'a Evaluator<'a>,
    /// What runs in place of the evaluator's own back end.
    rest: Option<&'a Native>,
    /// The places, in order, of columns that need not be copied.
    idle: &'a [usize],
    /// The cells that the code takes, with the values of those that are the same in every row.
    arguments: &'a [Cell],
    /// The place in a record of the first result that is wanted.
    first_wanted: usize,
    /// The cells of a record.
    width: usize,
}

impl<'a> Records<'a> {
    /// For the last `wanted` results. `cells` has one for each parameter, and if there is `rest`, the
    /// further ones that it takes.
    pub fn new(
        evaluator: &'a Evaluator<'a>,
        rest: Option<&'a Native>,
        idle: &'a [usize],
        cells: &'a [Cell],
        wanted: usize,
    ) -> Self {
        if rest.is_some() {
            // It was compiled to give only the results that are wanted.
            let first_wanted = cells.len();
            return Self {
                evaluator,
                rest,
                idle,
                arguments: cells,
                first_wanted,
                width: first_wanted + wanted,
            };
        }
        let signature = evaluator.signature;
        let inputs = signature.inputs.len() + evaluator.sizes.len();
        Self {
            evaluator,
            rest,
            idle,
            arguments: &cells[..inputs],
            first_wanted: inputs + signature.results.len() - wanted,
            width: inputs + signature.result_cells,
        }
    }

    /// Evaluates those rows.
    ///
    /// # Safety
    /// No other thread may be using those rows of the outputs.
    pub unsafe fn run(
        &self,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
        rows: Range<usize>,
    ) -> Result<(), Stop> {
        let width = self.width;
        let size = if width * BLOCK_ROWS <= BLOCK_CELLS { BLOCK_ROWS } else { BLOCK_CELLS / width };
        let size = size.min(rows.len()).max(1);
        with_scratch(size * width, |records| {
            for (place, &cell) in self.arguments.iter().enumerate() {
                if inputs.get(place).and_then(Operand::varying).is_none() {
                    for row in 0..size {
                        records[row * width + place] = cell;
                    }
                }
            }
            let mut start = rows.start;
            while start < rows.end {
                if start > rows.start {
                    self.evaluator.poll(start)?;
                }
                let mut block = Block { rows: start..rows.end.min(start + size), stop: None };
                self.fill(inputs, &mut block, records);
                self.evaluate(&mut block, records);
                // SAFETY: The block is among the caller's rows.
                unsafe { self.empty(records, &mut block, outputs) };
                if let Some(stop) = block.stop {
                    return Err(stop);
                }
                start += size;
            }
            Ok(())
        })
    }

    /// Copies the block's rows of each column to the records.
    fn fill(&self, inputs: &[Operand<'_>], block: &mut Block, records: &mut [Cell]) {
        let parameters = &self.evaluator.signature.inputs;
        for (place, (operand, &Parameter { input, ty })) in
            inputs.iter().zip(parameters).enumerate()
        {
            let Some(slice) = operand.varying() else { continue };
            if self.idle.binary_search(&place).is_ok() {
                continue;
            }
            let field = Field { cells: &mut records[place..], width: self.width, ty };
            if let Err(misfit) = slice.load(block.rows.clone(), field) {
                block.cut(Stop::of_input(input, misfit));
            }
        }
    }

    /// Sets the results of each of the block's records from its arguments.
    fn evaluate(&self, block: &mut Block, records: &mut [Cell]) {
        let records = &mut records[..block.rows.len() * self.width];
        let arrays = self.evaluator.arrays;
        let outcome = match (self.rest, self.evaluator.backend) {
            (Some(native), _) | (None, Backend::Native(native, _)) => {
                // SAFETY: The sizes are among the arguments that every record was given.
                with_scratch(native.memory(), |memory| unsafe {
                    native.run_records(records, arrays, memory)
                })
            }
            (None, Backend::Interpreter(interpreter)) => {
                records.chunks_exact_mut(self.width).enumerate().try_for_each(|(done, record)| {
                    let (arguments, results) = record.split_at_mut(self.arguments.len());
                    interpreter
                        .run_row(arguments, arrays, results)
                        .map_err(|failure| (done, failure))
                })
            }
        };
        if let Err((done, failure)) = outcome {
            block.cut(Stop::at_row(block.rows.start + done, Cause::Failed(failure)));
        }
    }

    /// Copies the wanted results of the records to the block's rows.
    ///
    /// # Safety
    /// No other thread may be using those rows.
    unsafe fn empty(&self, records: &[Cell], block: &mut Block, outputs: &[SliceMut<'_>]) {
        let types = &self.evaluator.signature.results;
        let unwanted = types.len() - outputs.len();
        for (place, (output, &ty)) in outputs.iter().zip(&types[unwanted..]).enumerate() {
            let field =
                Field { cells: &records[self.first_wanted + place..], width: self.width, ty };
            // SAFETY: The caller's promise.
            if let Err((row, value)) = unsafe { output.store(block.rows.clone(), field) } {
                let element = output.as_slice().element();
                let cause = Cause::UnfitResult { result: unwanted + place, value, element };
                block.cut(Stop::at_row(row, cause));
            }
        }
    }
}

/// The rows that have records.
struct Block {
    rows: Range<usize>,
    /// What is wrong with the row after the last.
    stop: Option<Stop>,
}

impl Block {
    /// Ends the block before the row of `stop`. Later work sees only the rows that are left, so the
    /// last stop given is the earliest.
    #[cold]
    fn cut(&mut self, stop: Stop) {
        self.rows.end = stop.row.unwrap_or(self.rows.start);
        self.stop = Some(stop);
    }
}
