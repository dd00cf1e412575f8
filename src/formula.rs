//! A compiled formula, and its evaluation on one row.

use std::fmt;
use std::sync::Arc;

use exprc_ast::Failure;
use exprc_columns::Parameter;
use exprc_interp::with_scratch;
use exprc_jit::Direct;
use exprc_math::{ArrayRef, Cell, Scalar};
use exprc_source::Source;

use crate::argument::OwnedArray;
use crate::compiler::Options;
use crate::engine::Engine;
use crate::signature::{Passed, Signature};
use crate::{Argument, Backend, Diagnostic, Error, ErrorKind, Input, Output, Type, Value};

/// A compiled program. Clones share its code, which is freed with the last of them.
/// It is `Send` and `Sync`.
///
/// ```
/// let f = exprc::compile("x^2 + 1", &["x"])?;
/// let g = f.clone();
/// let other = std::thread::spawn(move || g.eval(&[3.0]));
/// assert_eq!((f.eval(&[2.0])?, other.join().unwrap()?), (5.0, 10.0));
/// # Ok::<(), exprc::Error>(())
/// ```
#[derive(Clone)]
pub struct Formula {
    direct: Direct,
    pub(crate) shared: Arc<Shared>,
}

pub(crate) struct Shared {
    pub source: Arc<Source>,
    pub signature: Signature,
    /// The signature, as evaluation over columns takes it.
    pub cell_types: exprc_columns::Signature,
    pub engine: Engine,
    pub options: Options,
    /// The number of inputs and of results, if they are all floats.
    floats: Option<(usize, usize)>,
}

impl Formula {
    pub(crate) fn new(
        source: Arc<Source>,
        signature: Signature,
        engine: Engine,
        options: Options,
    ) -> Self {
        let takes_floats = signature.inputs.iter().all(|input| input.ty() == Type::Float);
        let direct = match &engine {
            Engine::Jit(native, ..) if takes_floats => native.direct(),
            _ => Direct::CLOSED,
        };
        let gives_floats = signature.outputs.iter().all(|output| output.ty() == Type::Float);
        let floats = (takes_floats && gives_floats)
            .then_some((signature.inputs.len(), signature.outputs.len()));
        let scalars = signature.inputs.iter().enumerate().filter(|(_, input)| !input.is_array());
        let cell_types = exprc_columns::Signature {
            inputs: scalars.map(|(input, it)| Parameter { input, ty: it.ty }).collect(),
            arrays: signature.arrays.clone(),
            results: signature.outputs.iter().map(|output| output.cell).collect(),
            result_cells: signature.result_cells,
        };
        Self {
            direct,
            shared: Arc::new(Shared { source, signature, cell_types, engine, options, floats }),
        }
    }

    /// The last result, as a float: a bool is 0 or 1, and an int is widened as in the language.
    /// [`Formula::eval_all`] keeps every type. Native code does not allocate for this.
    ///
    /// # Errors
    /// As [`Formula::eval_all`], and if the last result is missing or an array.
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
        if self.shared.floats == Some((inputs.len(), 1)) {
            let mut result = [0.0];
            return self.eval_into(inputs, &mut result).map(|()| result[0]);
        }
        self.last_result(inputs.iter().copied().map(Argument::Float))
    }

    /// As [`Formula::eval`], for inputs of any type. An array is read in place.
    ///
    /// ```
    /// let f = exprc::compile("interp(x, xs, ys)", &["x", "xs", "ys"])?;
    /// let (xs, ys) = (vec![0.0, 1.0, 3.0], vec![10.0, 20.0, 0.0]);
    /// assert_eq!(f.eval_with(&[2.0.into(), (&xs).into(), (&ys).into()])?, 10.0);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Formula::eval`].
    pub fn eval_with(&self, inputs: &[Argument<'_>]) -> Result<f64, Error> {
        self.last_result(inputs.iter().copied())
    }

    fn last_result<'a>(&self, inputs: impl Arguments<'a>) -> Result<f64, Error> {
        let ty = self.shared.signature.last_scalars(1)?[0].cell;
        self.run(inputs, |results| {
            Scalar { ty, cell: results[self.outputs().len() - 1] }.to_float()
        })
    }

    /// Writes every result to `results`, as a float in the way of [`Formula::eval`]. It does not
    /// allocate, but for working memory that each thread gets once.
    ///
    /// ```
    /// let f = exprc::compile("x / 2; x > 0", &["x"])?;
    /// let mut results = [0.0; 2];
    /// f.eval_into(&[3.0], &mut results)?;
    /// assert_eq!(results, [1.5, 1.0]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Formula::eval_all`], if a result is an array, or unless `results` has one place for each.
    /// If the evaluation fails, `results` may be partly written.
    #[inline]
    pub fn eval_into(&self, inputs: &[f64], results: &mut [f64]) -> Result<(), Error> {
        match &self.shared.engine {
            Engine::Jit(native, _) if self.shared.floats == Some((inputs.len(), results.len())) => {
                with_scratch(native.memory(), |memory| native.run_floats(inputs, results, memory))
                    .map_err(|failure| self.error(failure))
            }
            _ => self.eval_converting(inputs, results),
        }
    }

    #[inline(never)]
    fn eval_converting(&self, inputs: &[f64], results: &mut [f64]) -> Result<(), Error> {
        let outputs = self.outputs();
        let room = results.len();
        if room != outputs.len() {
            let message =
                format!("`results` has length {room}, and the formula gives {}", outputs.len());
            return Err(Error::new(ErrorKind::Argument, message));
        }
        if room > 0 {
            self.shared.signature.last_scalars(room)?;
        }
        self.run(inputs.iter().copied().map(Argument::Float), |cells| {
            for ((result, output), &cell) in results.iter_mut().zip(outputs).zip(cells) {
                *result = Scalar { ty: output.cell, cell }.to_float();
            }
        })
    }

    /// Every result, with its type. An array among the inputs is converted, and so copied.
    ///
    /// ```
    /// use exprc::Value;
    /// let f = exprc::compile("x / 2; x > 0", &["x"])?;
    /// assert_eq!(f.eval_all(&[3.0.into()])?, [Value::Float(1.5), Value::Bool(true)]);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the evaluation fails, or unless there is one value for each input that its type can hold.
    pub fn eval_all(&self, inputs: &[Value]) -> Result<Vec<Value>, Error> {
        let signature = &self.shared.signature;
        signature.check_input_count(inputs.len())?;
        let mut arrays = Vec::new();
        for (input, value) in self.inputs().iter().zip(inputs) {
            match (value, input.passed) {
                (Value::Array(_), Passed::Array(number)) => {
                    arrays.push(OwnedArray::new(input, &signature.arrays[number].axes, value)?);
                }
                (Value::Array(_), Passed::Scalar(_)) => return Err(input.refuse_array()),
                _ => {}
            }
        }
        let mut arrays = arrays.iter();
        let arguments = inputs.iter().map(|value| match value.scalar() {
            Some(scalar) => Argument::of_scalar(scalar),
            None => arrays.next().expect("each has been converted").view().into(),
        });
        self.run(arguments, |results| signature.values(results))
    }

    /// As [`Formula::eval_all`], but an array among the inputs is read in place.
    ///
    /// # Errors
    /// As [`Formula::eval_all`].
    pub fn eval_all_with(&self, inputs: &[Argument<'_>]) -> Result<Vec<Value>, Error> {
        self.run(inputs.iter().copied(), |results| self.shared.signature.values(results))
    }

    fn run<'a, R>(
        &self,
        arguments: impl Arguments<'a>,
        read: impl FnOnce(&[Cell]) -> R,
    ) -> Result<R, Error> {
        let signature = &self.shared.signature;
        signature.check_input_count(arguments.len())?;
        with_scratch(signature.parameters.len() + signature.result_cells, |cells| {
            let (parameters, results) = cells.split_at_mut(signature.parameters.len());
            let mut arrays = exprc_columns::Short::<ArrayRef<'a>>::new();
            for (input, argument) in self.inputs().iter().zip(arguments) {
                let scalar = match argument {
                    Argument::Float(value) => Scalar::float(value),
                    Argument::Int(value) => Scalar::int(value),
                    Argument::Bool(value) => Scalar::bool(value),
                    Argument::Array(array) => {
                        arrays.push(signature.bind(input, array, parameters)?);
                        continue;
                    }
                };
                let Passed::Scalar(parameter) = input.passed else {
                    return Err(input.refuse_single(&self.shared.source, scalar));
                };
                parameters[parameter] = input.accept(scalar)?;
            }
            let engine = &self.shared.engine;
            engine.run(parameters, &arrays, results).map_err(|failure| self.error(failure))?;
            Ok(read(results))
        })
    }

    pub(crate) fn error(&self, failure: Failure) -> Error {
        Error::at_run_time(&self.shared.source, failure)
    }

    /// The inputs, in the order that their values are passed.
    pub fn inputs(&self) -> &[Input] {
        &self.shared.signature.inputs
    }

    /// The results, in order. A program that only defines things has none.
    pub fn outputs(&self) -> &[Output] {
        &self.shared.signature.outputs
    }

    /// The places where the source has a meaning, but likely not the one that its author intended.
    /// They are in source order, and there are at most 100. Show them to whoever wrote the source.
    ///
    /// ```
    /// let f = exprc::compile("200*15% - 3", &[])?;
    /// assert_eq!(f.warnings()[0].span(), Some(4..7));
    /// assert!(f.warnings()[0].report().to_string().starts_with("warning: "));
    /// # Ok::<(), exprc::Error>(())
    /// ```
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.shared.signature.warnings
    }

    /// The back end that evaluates it.
    pub fn backend(&self) -> Backend {
        self.shared.engine.backend()
    }

    /// The text that it was compiled from.
    pub fn source(&self) -> &str {
        self.shared.source.text()
    }
}

/// The value of each input.
trait Arguments<'a>: ExactSizeIterator<Item = Argument<'a>> {}

impl<'a, T: ExactSizeIterator<Item = Argument<'a>>> Arguments<'a> for T {}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula")
            .field("source", &self.source())
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}
