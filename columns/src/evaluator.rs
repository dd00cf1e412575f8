//! Evaluation over slices: what it takes, and the ways in which it ends.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use exprc_ir::Failure;
use exprc_jit::Native;
use exprc_kernel::{Element, Refusal};
use exprc_math::{ArrayRef, ArrayShape, Cell, Fault, Limits, Scalar, Type};

use crate::job::Job;
use crate::plan::Plan;
use crate::slice::Misfit;
use crate::{Operand, Plans, Short, SliceMut};

/// A compiled program, with all that is needed to run it over columns.
#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    /// What evaluates one row.
    pub backend: Backend<'a>,
    /// What it takes and gives.
    pub signature: &'a Signature,
    /// The array inputs, which are the same for every row.
    pub arrays: &'a [ArrayRef<'a>],
    /// Their open sizes, which are the parameters after the other inputs.
    pub sizes: &'a [Cell],
    /// Tells whether to stop.
    pub limits: &'a Limits,
    /// The most threads to use, where 0 means one a core.
    pub threads: usize,
    /// The bytes of its source, which is not empty: a rough measure of a kernel's work on a row.
    pub source_size: usize,
    /// Where to note the inputs whose elements are rounded, if the caller wants to know.
    pub rounded: Option<&'a Rounded>,
}

/// The float inputs that were given an integer element which no float holds.
#[derive(Debug, Default)]
pub struct Rounded(Mutex<BTreeSet<usize>>);

/// What evaluates one row.
#[derive(Clone, Copy)]
pub enum Backend<'a> {
    /// Native code, which may have kernels too.
    Native(&'a Native, &'a Plans),
    /// Anything else.
    Interpreter(&'a dyn Interpreter),
}

/// A back end without native code.
pub trait Interpreter: Sync {
    /// Evaluates one row, with a cell for each parameter and [`Signature::result_cells`] for the results.
    ///
    /// # Errors
    /// If the program fails.
    fn run_row(
        &self,
        inputs: &[Cell],
        arrays: &[ArrayRef<'_>],
        results: &mut [Cell],
    ) -> Result<(), Failure>;
}

/// The types that a program takes and gives.
#[derive(Debug)]
pub struct Signature {
    /// The inputs that take a value for each row. The operands of an evaluation are theirs.
    pub inputs: Short<Parameter>,
    /// What each of the other inputs must be.
    pub arrays: Vec<ArrayShape>,
    /// That of each result, or of its cells if it is an array.
    pub results: Short<Type>,
    /// The cells that one row fills in: one for each result, then those of the arrays.
    pub result_cells: usize,
}

/// An input that is no array.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Its number among all the inputs, arrays included.
    pub input: usize,
    /// Its type.
    pub ty: Type,
}

/// Why an evaluation ended early.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// What happened.
    pub cause: Cause,
    /// The first row that was not evaluated, unless the cause has nothing to do with a row.
    pub row: Option<usize>,
}

/// What ends an evaluation. Inputs and results are numbered from 0.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the variants explain their fields")]
pub enum Cause {
    /// The program failed.
    Failed(Failure),
    /// The input's type cannot hold the value.
    Unfit { input: usize, value: Scalar },
    /// An unsigned element for the input is too large for an int.
    TooLarge { input: usize },
    /// No element of the result's column stands for the value.
    UnfitResult { result: usize, value: Scalar, element: Element },
    /// The poll said to stop.
    Interrupted,
}

/// Why columns are evaluated row by row.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the variants explain their fields")]
pub enum NoKernel {
    /// The back end is not native code.
    Interpreted,
    /// The options allow no vectors.
    SimdOff,
    /// The vectoriser refused the program.
    Refused(Refusal),
    /// The system gave no memory for the kernel's code.
    Unavailable,
    /// What depends on the scalars alone fails. Only the rows can tell whether they reach it.
    PreludeFails(Failure),
}

impl Evaluator<'_> {
    /// Evaluates every row. There is an operand for each of [`Signature::inputs`], and an output
    /// for each result or for the last alone.
    ///
    /// # Errors
    /// If a row fails. The rows before it are written, and later ones may be.
    ///
    /// # Panics
    /// Unless the columns have one length, and the arrays have their sizes.
    #[allow(unsafe_code)]
    pub fn run(&self, inputs: &[Operand<'_>], outputs: &mut [SliceMut<'_>]) -> Result<(), Stop> {
        let plan = self.plan(inputs, outputs);
        let job = Job::new(self, plan.as_deref(), inputs)?;
        // SAFETY: The job was made for these operands, and the outputs are borrowed alone.
        unsafe { job.run_on_threads(inputs, outputs) }
    }

    /// The bits of the vectors on which [`Evaluator::run`] would compute these outputs, or why it
    /// would go row by row. The columns' lengths and values do not matter.
    ///
    /// # Errors
    /// If a value that is the same for every row does not fit its input.
    pub fn explain(
        &self,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
    ) -> Result<Result<u32, NoKernel>, Stop> {
        let plan = self.plan(inputs, outputs);
        let job = Job::new(self, plan.as_deref(), inputs)?;
        Ok(job.kernel.map(|kernel| kernel.bits()))
    }

    /// There is one if the back end is native code.
    #[inline]
    pub(crate) fn plan(
        &self,
        inputs: &[Operand<'_>],
        outputs: &[SliceMut<'_>],
    ) -> Option<Arc<Plan>> {
        match self.backend {
            Backend::Native(_, plans) => Some(plans.get(inputs, self.sizes, outputs)),
            Backend::Interpreter(_) => None,
        }
    }

    /// Asks whether to stop before `row`.
    pub(crate) fn poll(&self, row: usize) -> Result<(), Stop> {
        if self.limits.is_interrupted() {
            return Err(Stop::at_row(row, Cause::Interrupted));
        }
        Ok(())
    }
}

impl Rounded {
    /// The numbers of the inputs, in order.
    #[inline]
    pub fn into_inputs(self) -> BTreeSet<usize> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes the input if `is_rounded`, which is not asked once the input is noted.
    pub fn check(&self, input: usize, is_rounded: impl FnOnce() -> bool) {
        let inputs = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_noted = inputs().contains(&input);
        if !is_noted && is_rounded() {
            inputs().insert(input);
        }
    }
}

impl Stop {
    pub(crate) fn at_row(row: usize, cause: Cause) -> Self {
        Self { cause, row: Some(row) }
    }

    /// That of an element that does not fit its input.
    #[cold]
    pub(crate) fn of_input(input: usize, misfit: Misfit) -> Self {
        let cause = match misfit.value {
            Some(value) => Cause::Unfit { input, value },
            None => Cause::TooLarge { input },
        };
        Self::at_row(misfit.row, cause)
    }

    /// Whether the poll said to stop, between rows or within one.
    pub(crate) fn is_interruption(&self) -> bool {
        matches!(
            self.cause,
            Cause::Interrupted | Cause::Failed(Failure { fault: Fault::Interrupted, .. })
        )
    }

    /// The same, from slices that start so many rows further on.
    pub(crate) fn after_rows(self, rows: usize) -> Self {
        Self { row: self.row.map(|row| rows + row), ..self }
    }
}
