//! One run of the front end, which every kind of output then starts from.

use std::sync::Arc;

use exprc_ast::Program;
use exprc_frontend::Environment;
use exprc_source::{Level, Problem, Source};

use crate::engine::Engine;
use crate::signature::Signature;
use crate::{Backend, Compiler, Diagnostic, Error, ErrorKind, Formula};

/// A program without errors, as it is written. It can be compiled any number of times, with other
/// options, and after [`Checked::choose`] with other statements and results. Clones share it.
#[derive(Clone)]
pub struct Checked {
    pub(crate) source: Arc<Source>,
    program: Arc<Program>,
    /// The inputs whose names were not given in normal form: each one's place, and its spelling.
    pub(crate) spellings: Vec<(usize, Box<str>)>,
}

impl Checked {
    /// Parses and checks `source`, with the host functions of `compiler`.
    pub fn new(
        compiler: &Compiler,
        source: impl Into<Source>,
        environment: Environment<'_>,
    ) -> Result<Self, Error> {
        let source = source.into();
        let environment = Environment {
            hosts: &compiler.hosts,
            infers_bools: compiler.infers_bools,
            ..environment
        };
        let program = exprc_frontend::analyze(source.text(), &environment)
            .map_err(|errors| Error::in_source(&source, errors))?;
        let mut spellings = Vec::new();
        for (place, &given) in environment.inputs.iter().enumerate() {
            if given != program.name(program.inputs[place]) {
                spellings.push((place, given.into()));
            }
        }
        Ok(Self { source: Arc::new(source), program: Arc::new(program), spellings })
    }

    /// The text that its spans refer to.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// The program, with each `diff` as it is written.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The program, to choose its inputs, statements and results. Its clones stay as they are.
    pub fn choose(&mut self) -> &mut Program {
        Arc::make_mut(&mut self.program)
    }

    /// The arrays that are zeros here, and would be inputs if they were among those given.
    pub fn optional_inputs(&self) -> impl Iterator<Item = &str> {
        self.program.optional_inputs.iter().map(|&array| self.program.name(array))
    }

    /// What likely does not mean what its author did.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Diagnostic::all(Level::Warning, &self.source, &self.program.warnings)
    }

    /// The program that a back end takes, with each `diff` worked out.
    pub fn differentiated(&self) -> Result<Arc<Program>, Error> {
        match exprc_frontend::differentiate(&self.program) {
            Ok(Some(program)) => Ok(Arc::new(program)),
            Ok(None) => Ok(self.program.clone()),
            Err(problem) => Err(self.error(*problem)),
        }
    }

    /// As [`Checked::differentiated`], unless it is empty or sure to pass the limit on steps.
    pub fn runnable(&self, compiler: &Compiler) -> Result<Arc<Program>, Error> {
        if self.program.syntax.tree().count() == 0 {
            return Err(Error::new(ErrorKind::Syntax, "the program is empty"));
        }
        let program = self.differentiated()?;
        match exprc_frontend::sure_overrun(&program, compiler.options.limits.max_steps) {
            Some(failure) => Err(Error::at_run_time(&self.source, failure)),
            None => Ok(program),
        }
    }

    /// The formula, with the options of `compiler`.
    pub fn compile(&self, compiler: &Compiler) -> Result<Formula, Error> {
        let program = self.runnable(compiler)?;
        let options = compiler.options_for(&program);
        let signature = Signature::new(self);
        let engine = match options.backend {
            Some(Backend::Tree) => Engine::Tree(program, options.limits.clone()),
            _ => Engine::new(compiler.translate(&program, Some(&options.limits)), &options)?,
        };
        Ok(Formula::new(self.source.clone(), signature, engine, options))
    }

    /// An error that a later stage or a tool has found in it.
    pub fn error(&self, problem: Problem) -> Error {
        Error::in_source(&self.source, problem.into())
    }
}
