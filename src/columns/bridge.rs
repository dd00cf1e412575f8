//! A formula as `exprc_columns` takes it, and that crate's answers as the library gives them. The
//! Python package comes this way for its strided arrays.

use exprc_ast::Failure;
use exprc_columns::{Backend, Cause, Evaluator, Interpreter, Stop};
use exprc_math::{ArrayRef, Cell, Fault};

use crate::engine::Engine;
use crate::{Array, Error, ErrorKind, Formula, Input};

/// The array inputs of one evaluation.
#[derive(Default)]
pub struct Arrays<'a> {
    cells: Vec<ArrayRef<'a>>,
    /// A cell for each parameter, set for the open sizes. It is empty while there are no arrays.
    parameters: Vec<Cell>,
}

impl<'a> Arrays<'a> {
    /// Takes the value of `input`, which is the next of the formula's inputs that is an array.
    pub fn push(
        &mut self,
        formula: &Formula,
        input: &Input,
        array: Array<'a>,
    ) -> Result<(), Error> {
        let signature = &formula.shared.signature;
        self.parameters.resize(signature.parameters.len(), Cell::default());
        self.cells.push(signature.bind(input, array, &mut self.parameters)?);
        Ok(())
    }
}

/// What runs the formula over columns.
#[inline]
pub fn evaluator<'a>(formula: &'a Formula, arrays: &'a Arrays<'_>) -> Evaluator<'a> {
    let shared = &*formula.shared;
    Evaluator {
        backend: match &shared.engine {
            Engine::Jit(native, plans) => Backend::Native(native, plans),
            engine => Backend::Interpreter(engine),
        },
        signature: &shared.cell_types,
        arrays: &arrays.cells,
        sizes: arrays.parameters.get(shared.cell_types.inputs.len()..).unwrap_or_default(),
        limits: &shared.options.limits,
        threads: shared.options.threads,
        source_size: formula.source().len(),
        rounded: None,
    }
}

/// The error for an evaluation of the formula that stopped.
#[cold]
pub fn error(formula: &Formula, stop: Stop) -> Error {
    let error = match stop.cause {
        Cause::Failed(failure) => formula.error(failure),
        Cause::Unfit { input, value } => formula.inputs()[input].refuse(value),
        Cause::TooLarge { input } => formula.inputs()[input].refuse("so large a number"),
        Cause::UnfitResult { result, value, element } => {
            let message = format!("result {} is {value}, which {element} cannot hold", result + 1);
            Error::new(ErrorKind::Argument, message)
        }
        Cause::Interrupted => Error::new(ErrorKind::Interrupted, Fault::Interrupted),
    };
    match stop.row {
        Some(row) => error.after_rows(row),
        None => error,
    }
}

impl Interpreter for Engine {
    fn run_row(
        &self,
        inputs: &[Cell],
        arrays: &[ArrayRef<'_>],
        results: &mut [Cell],
    ) -> Result<(), Failure> {
        self.run(inputs, arrays, results)
    }
}
