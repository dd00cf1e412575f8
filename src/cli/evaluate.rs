//! Runs one program with the options of the command line.

use exprc::internal::{self, Checked};
use exprc::{Backend, Compiler, Diagnostic, Error, Stage, Value};
use exprc_frontend::{Environment, Unknown};
use exprc_jit::Target;

use crate::arguments::Arguments;
use crate::digits::Rounded;
use crate::failure::{headline, report};
use crate::inputs::{self, Binding};

pub struct Evaluator {
    pub compiler: Compiler,
    /// The back ends whose results must agree with the compiler's own.
    witnesses: Vec<Backend>,
    inputs: Vec<Binding>,
    pub digits: Option<u8>,
}

/// One result of a program.
pub struct Answer {
    /// The name, if the result comes from an assignment.
    pub name: Option<String>,
    pub value: Value,
}

/// Why a program gave no results.
pub enum Fault {
    Program(Error),
    /// A fault of the program as a whole.
    Other(String),
}

impl Evaluator {
    pub fn new(arguments: &Arguments) -> Self {
        let mut compiler = arguments.compiling.compiler();
        let mut backend = arguments.backend();
        let mut witnesses = Vec::new();
        if arguments.check {
            // The tree walker has no optimiser, so fast math may round differently from it.
            witnesses = vec![Backend::Jit, Backend::Vm];
            witnesses.extend((!arguments.compiling.fast_math).then_some(Backend::Tree));
            backend = Some(witnesses.remove(0));
        }
        if let Some(backend) = backend {
            compiler = compiler.backend(backend);
        }
        Self { compiler, witnesses, inputs: arguments.given.values(), digits: arguments.digits }
    }

    /// The results as they are printed.
    pub fn join(&self, answers: &[Answer], separator: &str) -> String {
        join(answers, separator, self.digits)
    }

    /// `warn` gets the program's warnings before it runs.
    pub fn evaluate(
        &self,
        source: &str,
        warn: impl FnOnce(&[Diagnostic]),
    ) -> Result<Vec<Answer>, Fault> {
        let checked = self.check(source, Unknown::Error).map_err(Fault::Program)?;
        warn(&inputs::warnings(&checked, &self.inputs));
        let values: Vec<Value> = self.inputs.iter().map(|input| input.value.clone()).collect();
        self.run(&checked, &values)
    }

    /// Runs a program on each back end that the options ask for.
    pub fn run(&self, checked: &Checked, inputs: &[Value]) -> Result<Vec<Answer>, Fault> {
        let outcome = run(checked, &self.compiler, inputs);
        for &backend in &self.witnesses {
            let other = run(checked, &self.compiler.clone().backend(backend), inputs);
            // Floats print alike only if they have the same bits, or are both NaN.
            let expected = describe(&outcome);
            let found = describe(&other);
            if expected != found {
                return Err(Fault::Other(format!(
                    "the back ends disagree: jit gives {expected}, and {backend} gives {found}"
                )));
            }
        }
        outcome.map_err(Fault::Program)
    }

    pub fn dump(
        &self,
        source: &str,
        stage: Stage,
        target: Option<&Target>,
        arguments: &Arguments,
        warn: impl FnOnce(&[Diagnostic]),
    ) -> Result<String, Fault> {
        // The tokens need no parse, and so can be shown even with a syntax error.
        if stage == Stage::Tokens {
            return self
                .compiler
                .dump(source, &[], stage, arguments.format())
                .map_err(Fault::Program);
        }
        let unknown = if is_code_that_runs(stage) { Unknown::Input } else { Unknown::Assumed };
        let checked = self.check(source, unknown).map_err(Fault::Program)?;
        warn(&checked.warnings());
        self.list(&checked, stage, target, arguments).map_err(Fault::Program)
    }

    /// A stage of a program that is checked already.
    pub fn list(
        &self,
        checked: &Checked,
        stage: Stage,
        target: Option<&Target>,
        arguments: &Arguments,
    ) -> Result<String, Error> {
        let optimize = arguments.opt || is_code_that_runs(stage);
        let mut compiler = self.compiler.clone().optimize(optimize);
        if arguments.no_sharing {
            compiler = internal::without_sharing(compiler);
        }
        let format = arguments.format();
        match target {
            Some(target) => {
                crate::build::list(checked, &compiler, target, stage == Stage::Asm, format)
            }
            None => checked.dump(&compiler, stage, format),
        }
    }

    fn check(&self, source: &str, unknown: Unknown) -> Result<Checked, Error> {
        let names: Vec<&str> = self.inputs.iter().map(|input| &*input.name).collect();
        let arrays = inputs::arrays(&self.inputs);
        let environment =
            Environment { inputs: &names, arrays: &arrays, unknown, ..Environment::default() };
        Checked::new(&self.compiler, source, environment)
    }
}

fn run(checked: &Checked, compiler: &Compiler, inputs: &[Value]) -> Result<Vec<Answer>, Error> {
    let formula = checked.compile(compiler)?;
    let results = formula.outputs().iter().zip(formula.eval_all(inputs)?);
    let answers = results.map(|(output, value)| Answer {
        name: output.name().filter(|_| output.is_assignment()).map(String::from),
        value,
    });
    Ok(answers.collect())
}

impl Fault {
    /// The message for a `source` that starts at `first_line` of `origin`.
    pub fn render(&self, source: &str, origin: &str, first_line: usize) -> String {
        let error = match self {
            Self::Program(error) => error,
            Self::Other(message) => return headline(format!("{origin}:{first_line}: {message}")),
        };
        let first = &error.diagnostics()[0];
        if first.span().is_none() && first_line > 1 {
            return headline(format!("{origin}:{first_line}: {error}"));
        }
        let report = report(error, origin).first_line(first_line);
        match missing_input(error, source) {
            Some(name) => {
                let option = inputs::example(name, dimensions(source, name).unwrap_or(0));
                format!("{report}\n\nnote: give an input its value with `{option}`")
            }
            None => report.to_string(),
        }
    }
}

fn is_code_that_runs(stage: Stage) -> bool {
    matches!(stage, Stage::Clif | Stage::Asm | Stage::Kernel)
}

pub fn is_always_as_written(stage: Stage) -> bool {
    matches!(stage, Stage::Tokens | Stage::Ast | Stage::Symbols | Stage::Postfix | Stage::Prefix)
}

fn join(answers: &[Answer], separator: &str, digits: Option<u8>) -> String {
    let show = |Answer { name, value }: &Answer| match name {
        Some(name) => format!("{name} = {}", Rounded(value, digits)),
        None => Rounded(value, digits).to_string(),
    };
    answers.iter().map(show).collect::<Vec<_>>().join(separator)
}

fn describe(outcome: &Result<Vec<Answer>, Error>) -> String {
    match outcome {
        Ok(answers) => format!("`{}`", join(answers, "; ", None)),
        Err(error) => format!("the error \"{error}\""),
    }
}

/// The first name that lacks a value, or `NAME` if a shell would need it quoted.
fn missing_input<'a>(error: &Error, source: &'a str) -> Option<&'a str> {
    let missing = error.diagnostics().iter().find(|one| one.message().ends_with("has no value"))?;
    let name = source.get(missing.span()?)?;
    Some(if name.starts_with('`') || name.len() > 64 { "NAME" } else { name })
}

/// How many dimensions `source` takes its input `name` to have, if it has no other error.
fn dimensions(source: &str, name: &str) -> Option<usize> {
    let environment = Environment { unknown: Unknown::Input, ..Environment::default() };
    let checked = Checked::new(&Compiler::new(), source, environment).ok()?;
    let program = checked.program();
    let array = program.array_inputs().find(|&array| program.name(array) == name)?;
    Some(program.types.lengths(program.symbols[array.index()].ty).count())
}
