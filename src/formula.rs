//! A compiled formula, and its evaluation on one row.

use std::fmt;
use std::sync::Arc;

use exprc_ast::Program;
use exprc_frontend::quote;
use exprc_interp::with_scratch;
use exprc_jit::Direct;
use exprc_math::{self as math, Cell, Scalar};

use crate::engine::Engine;
use crate::value::convert;
use crate::{Backend, Error, ErrorKind, Type, Value};

/// A compiled program. Clones share its code, which is freed with the last of them.
#[derive(Clone)]
pub struct Formula {
    direct: Direct,
    pub(crate) shared: Arc<Shared>,
}

pub(crate) struct Shared {
    source: Box<str>,
    pub signature: Signature,
    pub engine: Engine,
    /// The most threads for columns, or 0 for one a core.
    pub threads: usize,
}

pub(crate) struct Signature {
    pub inputs: Vec<Input>,
    /// Never empty.
    pub outputs: Vec<Output>,
}

/// One input of a formula.
#[derive(Clone, Debug)]
pub struct Input {
    name: Box<str>,
    pub(crate) ty: math::Type,
    used: bool,
}

/// One result of a formula: a top-level expression, or the assignment that ends the program.
#[derive(Clone, Debug)]
pub struct Output {
    name: Option<Box<str>>,
    pub(crate) ty: math::Type,
    assigned: bool,
}

impl Formula {
    pub(crate) fn new(source: &str, signature: Signature, engine: Engine, threads: usize) -> Self {
        let takes_floats = signature.inputs.iter().all(|input| input.ty == math::Type::Float);
        let direct = match &engine {
            Engine::Jit(native, ..) if takes_floats => native.direct(),
            _ => Direct::CLOSED,
        };
        Self {
            direct,
            shared: Arc::new(Shared { source: source.into(), signature, engine, threads }),
        }
    }

    /// The last result, as a float: a bool is 0 or 1. Native code does not allocate for this.
    ///
    /// # Errors
    /// Unless there is one value for each input.
    #[inline]
    pub fn eval(&self, inputs: &[f64]) -> Result<f64, Error> {
        match self.direct.call(inputs) {
            Some(result) => Ok(result),
            None => self.eval_last(inputs),
        }
    }

    #[cold]
    #[inline(never)]
    fn eval_last(&self, inputs: &[f64]) -> Result<f64, Error> {
        let last = self.outputs().len() - 1;
        self.run(inputs.iter().copied().map(Scalar::float), |results| {
            Scalar { ty: self.outputs()[last].ty, cell: results[last] }.to_float()
        })
    }

    /// Every result, with its type.
    ///
    /// ```
    /// use exprc::Value;
    /// let f = exprc::compile("x / 2; x > 0", &["x"])?;
    /// assert_eq!(f.eval_all(&[3.0.into()])?, [Value::Float(1.5), Value::Bool(true)]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one value for each input, of a type that converts to the input's.
    pub fn eval_all(&self, inputs: &[Value]) -> Result<Vec<Value>, Error> {
        self.run(inputs.iter().map(Value::scalar), |results| {
            let typed = self.outputs().iter().zip(results);
            typed.map(|(output, &cell)| Value::new(Scalar { ty: output.ty, cell })).collect()
        })
    }

    fn run<R>(
        &self,
        values: impl ExactSizeIterator<Item = Scalar>,
        read: impl FnOnce(&[Cell]) -> R,
    ) -> Result<R, Error> {
        let count = values.len();
        self.check_input_count(count)?;
        with_scratch(count + self.outputs().len(), |cells| {
            let (inputs, results) = cells.split_at_mut(count);
            for ((cell, input), value) in inputs.iter_mut().zip(self.inputs()).zip(values) {
                *cell = input.accept(value)?;
            }
            self.shared.engine.run(inputs, results);
            Ok(read(results))
        })
    }

    pub(crate) fn check_input_count(&self, given: usize) -> Result<(), Error> {
        let message = match self.inputs().get(given) {
            None if given == self.inputs().len() => return Ok(()),
            None => {
                format!("too many inputs: the formula takes {}, not {given}", self.inputs().len())
            }
            Some(input) => format!("the input {} has no value", quote(&input.name)),
        };
        Err(Error::new(ErrorKind::Argument, message))
    }

    /// The inputs, in the order that their values are passed.
    pub fn inputs(&self) -> &[Input] {
        &self.shared.signature.inputs
    }

    /// The results, in order. There is at least one.
    pub fn outputs(&self) -> &[Output] {
        &self.shared.signature.outputs
    }

    /// The back end that evaluates it.
    pub fn backend(&self) -> Backend {
        self.shared.engine.backend()
    }

    /// The text that it was compiled from.
    pub fn source(&self) -> &str {
        &self.shared.source
    }
}

impl Signature {
    pub fn new(program: &Program, names: &[&str]) -> Self {
        let inputs = program.inputs.iter().zip(names).map(|(symbol, &name)| {
            let symbol = &program.symbols[symbol.index()];
            Input { name: name.into(), ty: symbol.ty, used: symbol.span.is_some() }
        });
        let outputs = program.outputs.iter().map(|output| Output {
            name: output.name.map(|name| program.syntax.names[name].into()),
            ty: output.ty,
            assigned: output.assigned,
        });
        Self { inputs: inputs.collect(), outputs: outputs.collect() }
    }
}

impl Input {
    /// Its name, as it was given to the compiler.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type.
    pub fn ty(&self) -> Type {
        Type::new(self.ty)
    }

    /// Whether the program reads it.
    pub fn is_used(&self) -> bool {
        self.used
    }

    /// The cell for `value`.
    #[inline]
    pub(crate) fn accept(&self, value: Scalar) -> Result<Cell, Error> {
        convert(value, self.ty).ok_or_else(|| {
            let message = format!(
                "the input {} has type {}, which cannot hold {value}",
                quote(&self.name),
                self.ty
            );
            Error::new(ErrorKind::Argument, message)
        })
    }
}

impl Output {
    /// The variable that the statement assigns or consists of, if any.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its type.
    pub fn ty(&self) -> Type {
        Type::new(self.ty)
    }

    /// Whether it comes from an assignment, which the command prints as `name = value`.
    pub fn is_assignment(&self) -> bool {
        self.assigned
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula")
            .field("source", &self.source())
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}
