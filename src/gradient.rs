//! A value and its gradient from one formula.

use exprc_ast::{Meaning, Needs, Program};
use exprc_frontend::Unknown;
use exprc_ir::{Code, Obstacle};
use exprc_irgen::{GRADIENT_BUDGET, Settings};
use exprc_math::Limits;
use exprc_source::{Source, quote};

use crate::checked::Checked;
use crate::engine::Engine;
use crate::signature::Signature;
use crate::{Backend, Compiler, Error, ErrorKind, Formula};

impl Compiler {
    /// Compiles a formula that gives the last result of `source`, and then its derivative along
    /// each float input, in order. The derivative along `x` is named `d/dx`.
    ///
    /// It works by reverse mode, so its cost is a small multiple of the value's however many inputs
    /// there are. [`Backend::Tree`] stands for [`Backend::Vm`] here.
    ///
    /// ```
    /// let f = exprc::Compiler::new().compile_gradient("x * x * y", &["x", "y"])?;
    /// let mut results = [0.0; 3];
    /// f.eval_into(&[3.0, 2.0], &mut results)?;
    /// assert_eq!(results, [18.0, 12.0, 9.0]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Compiler::compile`], and if the last result is missing or an array. The kind is
    /// [`ErrorKind::Unsupported`] if the derivative would have to go through a loop, an array,
    /// recursion or a host function.
    pub fn compile_gradient(&self, source: &str, inputs: &[&str]) -> Result<Formula, Error> {
        self.check(source, inputs, Unknown::Error)?.compile_gradient(self)
    }
}

impl Checked {
    /// The formula of [`Compiler::compile_gradient`], with the options of `compiler`.
    pub fn compile_gradient(&self, compiler: &Compiler) -> Result<Formula, Error> {
        let program = self.runnable(compiler)?;
        let mut options = compiler.options_for(&program);
        let signature = Signature::new(self).of_gradient()?;
        let mut code = differentiate(&self.source, &program, &options.limits)?;
        if options.optimize {
            exprc_ir::optimize(&mut code, options.fast_math);
        }
        if options.backend == Some(Backend::Tree) {
            options.backend = Some(Backend::Vm);
        }
        Ok(Formula::new(self.source.clone(), signature, Engine::new(code, &options)?, options))
    }
}

fn differentiate(source: &Source, program: &Program, limits: &Limits) -> Result<Code, Error> {
    // This ignores the option to optimise: merged values set the order in which adjoints are added.
    let settings = Settings { limits: Some(limits), optimize: true, inline_all: true, share: true };
    let mut code = exprc_irgen::generate(program, settings);
    code.keep_last_result();
    exprc_ir::optimize(&mut code, false);
    match exprc_ir::gradient(&mut code) {
        Ok(()) => Ok(code),
        Err(obstacle) => Err(refuse(source, program, &code, obstacle)),
    }
}

fn refuse(source: &Source, program: &Program, code: &Code, obstacle: Obstacle) -> Error {
    let mut kind = ErrorKind::Unsupported;
    let (what, span) = match obstacle {
        Obstacle::Loop(span) => ("a loop".into(), Some(span)),
        Obstacle::Array(array) => ("an array".into(), program.symbols[array.index()].span),
        Obstacle::Operation(op, span) => (format!("this use of {}", quote(op.name())), Some(span)),
        Obstacle::Host(host) => {
            let mut nodes = program.syntax.tree().ids();
            let call = nodes.find(|&node| program.facts(node).meaning == Meaning::Host(host));
            let name = quote(&code.hosts[host as usize].name);
            (format!("the host function {name}"), call.map(|call| program.syntax.span(call)))
        }
        Obstacle::Call(number) => {
            let id = code.functions[number as usize].source.expect("only the top level has none");
            let function = &program.functions[id.index()];
            let name = quote(&program.syntax.names[function.name]);
            let what = if function.needs.depth == Needs::UNBOUNDED {
                format!("the recursion in {name}")
            } else if !function.can_return {
                format!("{name}, which never returns")
            } else {
                kind = ErrorKind::Limit;
                format!("{name}: inlining is past the limit of {GRADIENT_BUDGET} nodes")
            };
            (what, Some(function.span))
        }
    };
    Error::at(kind, source, span, format!("a gradient cannot go through {what}"))
}
