//! A formula as `exprc_columns` takes it, and that crate's answers as the library gives them. The
//! Python package comes this way for its strided arrays.

use exprc_ast::Failure;
use exprc_columns::{Backend, Cause, Evaluator, Interpreter, Stop};
use exprc_math::{Cell, Fault};
use exprc_source::{Level, Problem, quote};

use crate::engine::Engine;
use crate::{Diagnostic, Error, ErrorKind, Formula};

/// What runs the formula over columns.
#[inline]
pub fn evaluator(formula: &Formula) -> Evaluator<'_> {
    let shared = &*formula.shared;
    Evaluator {
        backend: match &shared.engine {
            Engine::Jit(native, plans) => Backend::Native(native, plans),
            engine => Backend::Interpreter(engine),
        },
        signature: &shared.cell_types,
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

/// The warning for an int that was rounded on its way to that input, unless it is never read.
#[cold]
pub fn rounding_warning(formula: &Formula, input: usize) -> Option<Diagnostic> {
    let input = &formula.inputs()[input];
    let span = input.span?;
    let message = format!("an int given for {} is rounded to a float", quote(input.name()));
    let help = format!(
        "to keep every digit, declare it: `int {}`. If rounding is meant, pass floats",
        &formula.source()[span.range()]
    );
    let problem = Problem::new(span, message).help(help);
    Diagnostic::all(Level::Warning, &formula.shared.source, &[problem]).pop()
}

impl Interpreter for Engine {
    fn run_row(&self, inputs: &[Cell], results: &mut [Cell]) -> Result<(), Failure> {
        self.run(inputs, &[], results)
    }
}
