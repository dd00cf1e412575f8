//! One evaluation over slices: whether a kernel takes it, and how the kernel gets its floats.

use std::ops::Range;

use exprc_jit::{Kernel, Native};
use exprc_math::{Cell, Scalar, Type};

use crate::element::{self, always_fits, fit};
use crate::plan::{Plan, Prelude};
use crate::records::Records;
use crate::rows::{Rows, RowsMut};
use crate::{Cause, Evaluator, NoKernel, Short, Slice, SliceMut, Stop};

/// How many rows of an int or bool slice are converted at a time.
const BLOCK: usize = 1024;
/// What a kernel does between two polls, in rows times bytes of source: a few milliseconds.
const POLL_WORK: usize = 1 << 24;

/// What all the rows of an evaluation have in common.
pub(crate) struct Job<'a> {
    evaluator: &'a Evaluator<'a>,
    /// The kernel that takes the rows. Evaluation and its explanation both go by this.
    pub kernel: Result<&'a Kernel, NoKernel>,
    /// Scalar code that takes the prelude's results, to use in place of the program's own.
    rest: Option<&'a Native>,
    /// A cell for each input, filled in for the scalars, and then the prelude's results.
    cells: Short<Cell>,
    /// The scalars and the prelude's results, as the kernel takes them.
    uniforms: Short<f64>,
}

impl<'a> Job<'a> {
    /// Computes what depends on the scalars alone, and decides how the rows will run. There is a
    /// plan if the back end is native code.
    #[inline]
    pub fn new(
        evaluator: &'a Evaluator<'a>,
        plan: Option<&'a Plan>,
        inputs: &[Slice<'_>],
    ) -> Result<Self, Stop> {
        let mut job = Self {
            evaluator,
            kernel: Err(NoKernel::Interpreted),
            rest: None,
            cells: Short::from_elem(Cell::default(), inputs.len()),
            uniforms: Short::new(),
        };
        let mut unchecked = None;
        for (input, (slice, &ty)) in inputs.iter().zip(&evaluator.signature.inputs).enumerate() {
            if let Slice::Scalar(value) = *slice {
                let unfit = Stop { cause: Cause::Unfit { input, value }, row: None };
                let cell = fit(value, ty).ok_or(unfit)?;
                job.cells[input] = cell;
                job.uniforms.push(Scalar { ty, cell }.to_float());
            } else if !always_fits(slice.ty(), ty) {
                unchecked.get_or_insert(NoKernel::MayNotFit { input, given: slice.ty() });
            }
        }
        let Some(plan) = plan else { return Ok(job) };

        let mut prelude_outcome = Ok(());
        if let Some(prelude) = &plan.prelude {
            prelude_outcome = job.run_prelude(prelude);
        }
        if prelude_outcome.is_ok() {
            job.rest = plan.rest.as_ref();
        }
        job.kernel = match (&plan.kernel, prelude_outcome, unchecked) {
            (&Err(reason), ..) | (_, Err(reason), _) | (.., Some(reason)) => Err(reason),
            (Ok(kernel), Ok(()), None) => Ok(kernel),
        };
        Ok(job)
    }

    /// Appends the prelude's results to the cells and to the uniforms.
    fn run_prelude(&mut self, prelude: &Prelude) -> Result<(), NoKernel> {
        let inputs = self.cells.len();
        self.cells.resize(inputs + prelude.result_types.len(), Cell::default());
        let (scalars, results) = self.cells.split_at_mut(inputs);
        prelude.vm.run(scalars, &[], results).map_err(NoKernel::PreludeFails)?;
        for (&ty, &mut cell) in prelude.result_types.iter().zip(results) {
            self.uniforms.push(Scalar { ty, cell }.to_float());
        }
        Ok(())
    }

    /// Enough rows to tell by timing them how long the rest will take.
    pub fn trial_rows(&self) -> usize {
        if self.kernel.is_ok() { 2048 } else { 32 }
    }

    /// Evaluates every row of the slices, which may be parts of those that the job was made for.
    pub fn run(&self, inputs: &[Slice<'_>], outputs: &mut [SliceMut<'_>]) -> Result<(), Stop> {
        let rows = outputs[0].rows();
        let Ok(kernel) = self.kernel else { return self.row_by_row(inputs, outputs, 0..rows) };

        // A kernel reads and writes only floats, so any other slice goes through a buffer.
        let is_buffered = |slice: &&Slice<'_>| matches!(slice, Slice::Int(_) | Slice::Bool(_));
        let buffers = inputs.iter().filter(is_buffered).count()
            + outputs.iter().filter(|slice| slice.ty() != Type::Float).count();
        let size = if buffers > 0 {
            BLOCK
        } else if self.evaluator.limits.poll.is_some() {
            (POLL_WORK / self.evaluator.source_size).max(BLOCK)
        } else {
            rows
        };
        if buffers == 0 && rows <= size {
            return self.on_vectors(kernel, inputs, outputs, &mut []);
        }

        let mut room = vec![0.0; buffers * rows.min(size)];
        if rows <= size {
            return self.on_vectors(kernel, inputs, outputs, &mut room);
        }
        for start in (0..rows).step_by(size) {
            if start > 0 {
                self.evaluator.poll(start)?;
            }
            let block = start..rows.min(start + size);
            let inputs: Short<_> = inputs.iter().map(|slice| slice.part(block.clone())).collect();
            let mut outputs: Short<_> =
                outputs.iter_mut().map(|slice| slice.part(block.clone())).collect();
            self.on_vectors(kernel, &inputs, &mut outputs, &mut room)
                .map_err(|stop| stop.after_rows(start))?;
        }
        Ok(())
    }

    /// Runs the kernel. `room` has a buffer for each slice that is not of floats.
    fn on_vectors(
        &self,
        kernel: &Kernel,
        inputs: &[Slice<'_>],
        outputs: &mut [SliceMut<'_>],
        mut room: &mut [f64],
    ) -> Result<(), Stop> {
        let rows = outputs[0].rows();
        let mut sources = Short::<&[f64]>::new();
        for &slice in inputs {
            if let Slice::Float(values) = slice {
                sources.push(values);
            } else if let Some(elements) = Rows::of_slice(slice) {
                let buffer = take_buffer(&mut room, rows);
                element::read_floats(&elements, buffer);
                sources.push(buffer);
            }
        }

        // What is left of the room is for the results, which are read back from it below.
        {
            let mut room = &mut *room;
            let mut targets = Short::<&mut [f64]>::new();
            for slice in outputs.iter_mut() {
                targets.push(match slice {
                    SliceMut::Float(values) => values,
                    _ => take_buffer(&mut room, rows),
                });
            }
            kernel.run_floats(&sources, &self.uniforms, &mut targets, |left_over, targets| {
                let mut outputs: Short<_> =
                    targets.iter_mut().map(|target| SliceMut::Float(target)).collect();
                self.row_by_row(inputs, &mut outputs, left_over)
            })?;
        }
        for slice in outputs.iter_mut().filter(|slice| slice.ty() != Type::Float) {
            element::write(
                Slice::Float(take_buffer(&mut room, rows)),
                &mut RowsMut::of_slice(slice),
            );
        }
        Ok(())
    }

    fn row_by_row(
        &self,
        inputs: &[Slice<'_>],
        outputs: &mut [SliceMut<'_>],
        rows: Range<usize>,
    ) -> Result<(), Stop> {
        Records::new(self.evaluator, self.rest, &self.cells, outputs.len())
            .run(inputs, outputs, rows)
    }
}

/// Takes so many rows off the front of `room`.
fn take_buffer<'a>(room: &mut &'a mut [f64], rows: usize) -> &'a mut [f64] {
    room.split_off_mut(..rows).expect("there is a buffer for each slice that needs one")
}
