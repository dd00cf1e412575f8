//! One evaluation over slices: whether a kernel takes it, and the calls of that kernel.

#![allow(unsafe_code)]

use std::ops::Range;
use std::time::Instant;

use exprc_jit::{Arguments, Ending, Kernel, Native};
use exprc_math::Cell;

use crate::element::{fit, may_round};
use crate::pace::{Pace, TRIAL_ROWS, Way};
use crate::plan::{Plan, Prelude, Work};
use crate::records::{self, Records};
use crate::slice::Field;
use crate::{Cause, Evaluator, NoKernel, Operand, Parameter, Short, SliceMut, Stop, threads};

/// What a kernel without loops does between two polls, in rows times bytes of source: a few
/// milliseconds.
const POLL_WORK: usize = 1 << 24;
/// The rows between two polls of any other kernel, and the fewest of that one.
const POLL_ROWS: usize = 2048;

thread_local! {
    static SCALAR_ROWS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// How many rows of columns this thread has given to scalar code. Their values are those that a
/// kernel would give, so only this tells a test whether it has tested a kernel.
pub fn rows_on_scalar_code() -> usize {
    SCALAR_ROWS.get()
}

/// What all the rows of an evaluation have in common.
pub(crate) struct Job<'a> {
    evaluator: &'a Evaluator<'a>,
    /// The kernel that takes the rows. Evaluation and its explanation both go by this.
    pub kernel: Result<&'a Kernel, NoKernel>,
    pub work: Work,
    /// Scalar code that takes the prelude's results, to use in place of the program's own.
    rest: Option<&'a Native>,
    pace: Option<&'a Pace>,
    /// As [`Plan::idle`].
    idle: &'a [usize],
    /// A cell for each parameter, filled in for the uniform ones, and then the prelude's results.
    cells: Short<Cell>,
    /// Whether a column may be rounded on its way to a float, and the caller wants to know.
    watches_rounding: bool,
}

impl<'a> Job<'a> {
    /// Computes what depends on the uniform inputs alone, and decides how the rows will run. There
    /// is a plan if the back end is native code.
    #[inline]
    pub fn new(
        evaluator: &'a Evaluator<'a>,
        plan: Option<&'a Plan>,
        inputs: &[Operand<'_>],
    ) -> Result<Self, Stop> {
        let mut job = Self {
            evaluator,
            kernel: Err(NoKernel::Interpreted),
            work: Work::Calls,
            rest: None,
            pace: plan.and_then(|plan| plan.pace.as_ref()),
            idle: plan.map_or(&[], |plan| &plan.idle),
            cells: Short::new(),
            watches_rounding: false,
        };
        job.take_uniforms(inputs)?;
        let Some(plan) = plan else { return Ok(job) };

        let prelude_outcome = plan.prelude.as_ref().map_or(Ok(()), |it| job.run_prelude(it));
        if prelude_outcome.is_ok() {
            job.rest = plan.rest.as_ref();
            job.work = plan.work;
        }
        job.kernel = match (&plan.kernel, prelude_outcome) {
            (&Err(reason), _) | (_, Err(reason)) => Err(reason),
            (Ok(kernel), Ok(())) => Ok(kernel),
        };
        Ok(job)
    }

    /// Makes a cell for each parameter.
    #[inline]
    fn take_uniforms(&mut self, inputs: &[Operand<'_>]) -> Result<(), Stop> {
        let Evaluator { signature, arrays, sizes, rounded, .. } = *self.evaluator;
        assert_eq!(inputs.len(), signature.inputs.len());
        for (operand, &Parameter { input, ty }) in inputs.iter().zip(&signature.inputs) {
            let mut cell = [Cell::default()];
            match operand {
                &Operand::Scalar(value) => {
                    let unfit = Stop { cause: Cause::Unfit { input, value }, row: None };
                    cell[0] = fit(value, ty).ok_or(unfit)?;
                }
                Operand::Column(slice) if operand.varying().is_some() => {
                    self.watches_rounding |= rounded.is_some() && may_round(slice.element(), ty);
                }
                Operand::Column(slice) => {
                    let field = Field { cells: &mut cell[..], width: 1, ty };
                    slice.load(0..1, field).map_err(|misfit| Stop::of_input(input, misfit))?;
                    if let Some(rounded) = rounded.filter(|_| may_round(slice.element(), ty)) {
                        rounded.check(input, || slice.has_inexact(0..1));
                    }
                }
            }
            self.cells.push(cell[0]);
        }
        for &size in sizes {
            self.cells.push(size);
        }
        // Native code checks its indices against these sizes.
        for (number, shape) in signature.arrays.iter().enumerate() {
            assert!(shape.holds(arrays[number], &self.cells), "an array does not have its sizes");
        }
        Ok(())
    }

    /// Appends the prelude's results to the cells.
    fn run_prelude(&mut self, prelude: &Prelude) -> Result<(), NoKernel> {
        let inputs = self.cells.len();
        self.cells.resize(inputs + prelude.results, Cell::default());
        let (scalars, results) = self.cells.split_at_mut(inputs);
        prelude.run(scalars, self.evaluator.arrays, results).map_err(NoKernel::PreludeFails)
    }

    /// The most rows to evaluate between two polls.
    #[inline]
    pub fn poll_rows(&self) -> usize {
        match self.work {
            _ if self.evaluator.limits.poll.is_none() => usize::MAX,
            Work::Straight => (POLL_WORK / self.evaluator.source_size).max(POLL_ROWS),
            Work::Loops => POLL_ROWS,
            Work::Calls => records::BLOCK_ROWS,
        }
    }

    /// Evaluates every row, on several threads if that is worth it.
    ///
    /// # Safety
    /// As for [`Job::run`], of all the rows.
    #[inline]
    pub unsafe fn run_on_threads(
        &self,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
    ) -> Result<(), Stop> {
        // SAFETY: The caller's promise, and no two threads get the same row.
        let worker = |rows| unsafe { self.run(inputs, outputs, rows) };
        threads::share(self.evaluator, self.work, outputs[0].as_slice().rows(), || worker)
    }

    /// Evaluates those rows.
    ///
    /// # Safety
    /// The operands must have the shape of the job's plan. No other thread may be using those rows
    /// of the outputs.
    pub unsafe fn run(
        &self,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
        rows: Range<usize>,
    ) -> Result<(), Stop> {
        let Ok(kernel) = self.kernel else {
            // SAFETY: The caller's promise.
            return unsafe { self.row_by_row(inputs, outputs, rows) };
        };
        // Slow rows are to have their trial early, so their blocks start small.
        let pace = self.pace.filter(|_| rows.len() >= TRIAL_ROWS);
        let mut size = if pace.is_some() { 2 * TRIAL_ROWS } else { self.poll_rows() };
        let mut start = rows.start;
        loop {
            // The last block takes in what would be too short for a kernel.
            let left = rows.end - start;
            let is_last = left < 2 * records::BLOCK_ROWS || left / 2 < size;
            let block = start..if is_last { rows.end } else { start + size };
            start = block.end;
            // SAFETY: The caller's promise.
            unsafe {
                match pace {
                    Some(pace) => self.at_pace(pace, kernel, inputs, outputs, block),
                    None => self.on_vectors(kernel, inputs, outputs, block),
                }
            }?;
            if is_last {
                return Ok(());
            }
            self.evaluator.poll(start)?;
            if pace.is_some() {
                size = POLL_ROWS.min(2 * size);
            }
        }
    }

    /// Evaluates a block in the way that has been faster, after any trials that are due.
    ///
    /// # Safety
    /// As for [`Job::run`].
    unsafe fn at_pace(
        &self,
        pace: &Pace,
        kernel: &Kernel,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
        mut rows: Range<usize>,
    ) -> Result<(), Stop> {
        let timed = |way: Way, rows: Range<usize>| {
            let clock = Instant::now();
            // SAFETY: These are among the caller's rows.
            unsafe {
                match way {
                    Way::Rows => self.row_by_row(inputs, outputs, rows),
                    _ => self.on_vectors(kernel, inputs, outputs, rows),
                }
            }?;
            Ok(clock.elapsed())
        };
        while rows.len() >= TRIAL_ROWS && pace.way() == Way::Trial {
            let trial = rows.start..rows.start + TRIAL_ROWS;
            rows.start = trial.end;
            pace.note_trial(timed(Way::Vectors, trial.clone())?, timed(Way::Rows, trial)?);
        }
        pace.note_work(timed(pace.way(), rows)?);
        Ok(())
    }

    /// # Safety
    /// As for [`Job::run`].
    #[inline]
    unsafe fn on_vectors(
        &self,
        kernel: &Kernel,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
        rows: Range<usize>,
    ) -> Result<(), Stop> {
        let mut streams = Short::new();
        for slice in inputs.iter().filter_map(Operand::varying) {
            assert!(rows.end <= slice.rows());
            streams.push(slice.stream_from(rows.start));
        }
        for slice in outputs.iter().map(SliceMut::as_slice) {
            assert!(rows.end <= slice.rows());
            streams.push(slice.stream_from(rows.start));
        }
        let arguments = Arguments {
            streams: &streams,
            cells: &self.cells,
            arrays: self.evaluator.arrays,
            rows: rows.len(),
        };
        let fall_back = |left_over: Range<usize>| {
            let left_over = rows.start + left_over.start..rows.start + left_over.end;
            // SAFETY: These are among the caller's rows.
            unsafe { self.row_by_row(inputs, outputs, left_over) }
        };
        // SAFETY: The streams have the kernel's shape and those rows. The outputs overlap nothing,
        // and this thread has them alone.
        match unsafe { kernel.run(arguments, fall_back) }? {
            Ending::Plain => {}
            Ending::MetSpecials => self.note_rounding(inputs, rows),
            Ending::Interrupted { row } => {
                return Err(Stop::at_row(rows.start + row, Cause::Interrupted));
            }
        }
        Ok(())
    }

    /// # Safety
    /// As for [`Job::run`].
    unsafe fn row_by_row(
        &self,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
        rows: Range<usize>,
    ) -> Result<(), Stop> {
        SCALAR_ROWS.set(SCALAR_ROWS.get().wrapping_add(rows.len()));
        let records =
            Records::new(self.evaluator, self.rest, self.idle, &self.cells, outputs.len());
        // SAFETY: The caller's promise.
        unsafe { records.run(inputs, outputs, rows.clone()) }?;
        self.note_rounding(inputs, rows);
        Ok(())
    }

    /// Looks in those rows for integers that were rounded to floats.
    #[inline]
    fn note_rounding(&self, inputs: &[Operand<'_>], rows: Range<usize>) {
        let Some(rounded) = self.evaluator.rounded.filter(|_| self.watches_rounding) else {
            return;
        };
        for (operand, &Parameter { input, ty }) in
            inputs.iter().zip(&self.evaluator.signature.inputs)
        {
            if let Some(slice) = operand.varying()
                && may_round(slice.element(), ty)
            {
                rounded.check(input, || slice.has_inexact(rows.clone()));
            }
        }
    }
}
