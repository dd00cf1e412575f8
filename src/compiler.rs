//! The options, and the way from text to a formula. [`Checked`] has its steps.

use std::fmt;
use std::sync::Arc;

use exprc_ast::Program;
use exprc_frontend::{Environment, Unknown};
use exprc_ir::Code;
use exprc_irgen::Settings;
use exprc_math::{Host, Limits};
use exprc_source::normal_name;

use crate::checked::Checked;
use crate::{Error, Formula};

/// What evaluates a formula. All give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Native code: the fastest to run.
    Jit,
    /// A register machine: quick to compile, and it needs no executable memory.
    Vm,
    /// A walk over the syntax tree: the reference for the other two.
    Tree,
}

/// The widest vectors that native code may use on columns. A CPU that lacks a width gets the next
/// one down. All give the same bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the CPU has, or scalar code for loops so uneven that it proves faster.
    #[default]
    Auto,
    /// One row at a time.
    Off,
    /// Two rows an instruction.
    Bits128,
    /// Four rows an instruction.
    Bits256,
    /// Eight rows an instruction.
    Bits512,
}

/// Compiles formulas with a set of options.
///
/// ```
/// let f = exprc::Compiler::new()
///     .backend(exprc::Backend::Vm)
///     .function("double", 1, |arguments| 2.0 * arguments[0])
///     .compile("double(x) + 1", &["x"])?;
/// assert_eq!(f.eval(&[20.0])?, 41.0);
/// # Ok::<(), exprc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    pub(crate) options: Options,
    pub(crate) hosts: Vec<Host>,
    pub(crate) infers_bools: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// `None` is native code where it is available, and the register machine elsewhere.
    pub backend: Option<Backend>,
    pub optimize: bool,
    /// Whether code is made from the DAG. Only a listing is ever made from the tree.
    pub share: bool,
    pub fast_math: bool,
    pub simd: Simd,
    /// The most threads for columns, or 0 for one a core.
    pub threads: usize,
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: None,
            optimize: true,
            share: true,
            fast_math: false,
            simd: Simd::Auto,
            threads: 0,
            limits: Limits::default(),
        }
    }
}

impl Compiler {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Insists on a back end. The default is [`Backend::Jit`], with [`Backend::Vm`] in its place
    /// where the system refuses executable memory, or the calls could take over 1 GiB of stack.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.options.backend = Some(backend);
        self
    }

    /// Whether to inline small functions, fold constants, number values and remove dead code. It
    /// changes no result, and is on by default.
    pub fn optimize(mut self, optimize: bool) -> Self {
        self.options.optimize = optimize;
        self
    }

    /// Lets the optimiser fuse multiplications into additions, divide by multiplying and regroup
    /// constants. Results may then round differently, also from one release to the next.
    /// [`Backend::Tree`] has no optimiser. Off by default.
    pub fn fast_math(mut self, fast_math: bool) -> Self {
        self.options.fast_math = fast_math;
        self
    }

    /// Makes an input a bool, with no declaration, if it stands as a condition: `mask` in
    /// `where(mask, a, b)`. It is off by default, and the input is then a float and that an error.
    ///
    /// ```
    /// let f = exprc::Compiler::new().infer_bools(true).compile("on & (x > 0)", &["on", "x"])?;
    /// assert_eq!(f.inputs()[0].ty(), exprc::Type::Bool);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    pub fn infer_bools(mut self, infer_bools: bool) -> Self {
        self.infers_bools = infer_bools;
        self
    }

    /// Limits the width of vectors.
    pub fn simd(mut self, simd: Simd) -> Self {
        self.options.simd = simd;
        self
    }

    /// The most threads that one evaluation of columns may use. The default, 0, is one for each
    /// core. Results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = threads;
        self
    }

    /// The most steps in one evaluation. The default is 10⁹. A step is a loop turn, a call of a
    /// defined function, or 64 array cells that a loop or a function clears, copies or reduces.
    ///
    /// A program whose calls are sure to pass both this and 10⁷ steps does not compile.
    ///
    /// ```
    /// let f = exprc::Compiler::new().max_steps(1000).compile("while true {}; 1", &[])?;
    /// assert_eq!(f.eval(&[]).unwrap_err().kind(), exprc::ErrorKind::Limit);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.options.limits.max_steps = max_steps;
        self
    }

    /// Has evaluations ask `should_stop` now and then, on the thread that started them: every 16,384
    /// steps, and between blocks of rows. If it says yes, the evaluation ends with
    /// [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted).
    ///
    /// ```
    /// use std::time::{Duration, Instant};
    ///
    /// let deadline = Instant::now() + Duration::from_millis(10);
    /// let compiler = exprc::Compiler::new().interrupt_when(move || Instant::now() > deadline);
    /// let error = compiler.max_steps(u64::MAX).compile("while true {}; 1", &[])?.eval(&[]).unwrap_err();
    /// assert_eq!(error.kind(), exprc::ErrorKind::Interrupted);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    pub fn interrupt_when(
        mut self,
        should_stop: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Self {
        self.options.limits.poll = Some(Arc::new(should_stop));
        self
    }

    /// Adds a function of `arity` floats whose result depends on them alone. Equal calls may be
    /// merged and unused ones dropped, but a call in an arm that is not chosen is never made.
    ///
    /// It shadows a built-in function, or one added earlier, of the same name. If it panics, the
    /// panic reaches the caller of the evaluation.
    pub fn function(
        self,
        name: &str,
        arity: usize,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.host(Host {
            name: normal_name(name).into(),
            arity,
            pure: true,
            call: Arc::new(function),
        })
    }

    /// As [`Compiler::function`], for one with state or effects, such as a random number. Every
    /// call that the program reaches is made, in order, and columns run row by row on one thread.
    ///
    /// ```
    /// use std::sync::atomic::{AtomicU32, Ordering};
    /// let count = AtomicU32::new(1);
    /// let f = exprc::Compiler::new()
    ///     .impure_function("next", 0, move |_| count.fetch_add(1, Ordering::Relaxed).into())
    ///     .compile("10 * next() + next()", &[])?;
    /// assert_eq!(f.eval(&[])?, 12.0);
    /// # Ok::<(), exprc::Error>(())
    /// ```
    pub fn impure_function(
        self,
        name: &str,
        arity: usize,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.host(Host {
            name: normal_name(name).into(),
            arity,
            pure: false,
            call: Arc::new(function),
        })
    }

    fn host(mut self, host: Host) -> Self {
        self.hosts.retain(|old| old.name != host.name);
        self.hosts.push(host);
        self
    }

    /// Compiles `source`. `inputs` names the values that the formula will be given, in order; it
    /// need not use them all.
    ///
    /// # Errors
    /// If the program is empty or has errors, or reads a name that is not among `inputs`.
    pub fn compile(&self, source: &str, inputs: &[&str]) -> Result<Formula, Error> {
        self.check(source, inputs, Unknown::Error)?.compile(self)
    }

    /// As [`crate::inputs`], with this compiler's functions known.
    ///
    /// # Errors
    /// If the program has an error.
    pub fn inputs(&self, source: &str) -> Result<Vec<String>, Error> {
        let program = self.check(source, &[], Unknown::Input)?.differentiated()?;
        Ok(program.inputs.iter().map(|&input| program.name(input).into()).collect())
    }

    pub(crate) fn check(
        &self,
        source: &str,
        inputs: &[&str],
        unknown: Unknown,
    ) -> Result<Checked, Error> {
        Checked::new(self, source, Environment { inputs, unknown, ..Environment::default() })
    }

    /// The options to run `program` with.
    pub(crate) fn options_for(&self, program: &Program) -> Options {
        let mut options = self.options.clone();
        if program.has_effects() {
            options.threads = 1;
        }
        options
    }

    /// Code without `limits` is fit only for a listing.
    pub(crate) fn translate(&self, program: &Program, limits: Option<&Limits>) -> Code {
        let settings = Settings {
            limits,
            optimize: self.options.optimize,
            inline_all: false,
            share: self.options.share,
        };
        let mut code = exprc_irgen::generate(program, settings);
        if self.options.optimize {
            exprc_ir::optimize(&mut code, self.options.fast_math);
        }
        code
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Jit => "jit",
            Self::Vm => "vm",
            Self::Tree => "tree",
        })
    }
}
