//! What is measured, behind one interface.

use std::hint::black_box;

use exprc::{Backend, Compiler, Formula};

use crate::formulas::{Case, INPUTS, Row, agree};
use crate::{Result, rustc};

/// Turns text into something callable.
pub trait Engine {
    fn name(&self) -> &'static str;

    /// Whether it makes native code.
    fn is_native(&self) -> bool {
        false
    }

    /// Ways to write a formula for this engine, the best first. None if it lacks a function.
    fn spellings(&self, text: &str) -> Vec<String> {
        vec![text.into()]
    }

    fn compile(&self, text: &str) -> Result<Box<dyn Callable + '_>>;
}

/// A compiled formula.
pub trait Callable {
    fn call(&mut self, row: &Row) -> f64;

    /// Each implementation gets its own copy of this loop, so a row costs no dispatch of ours.
    fn sweep(&mut self, rows: &[Row]) {
        for row in rows {
            black_box(self.call(row));
        }
    }
}

/// A formula that an engine has been seen to get right.
pub struct Checked<'a> {
    pub text: String,
    pub callable: Box<dyn Callable + 'a>,
}

/// The places in [`all`] of exprc's back ends, and of the first peer.
pub const JIT: usize = 0;
pub const VM: usize = 1;
pub const PEERS: usize = 2;

/// exprc's back ends, then the peers if they are built in.
pub fn all() -> Vec<Box<dyn Engine>> {
    let ours = [Backend::Jit, Backend::Vm].map(|backend| Box::new(Exprc::new(backend)) as _);
    let engines = ours.into_iter();
    #[cfg(feature = "peers")]
    let engines = engines.chain(crate::peers::all());
    engines.collect()
}

/// Compiles the first spelling that agrees with rustc on every row. `None` if there is no spelling.
pub fn check<'a>(engine: &'a dyn Engine, case: &Case, rows: &[Row]) -> Result<Option<Checked<'a>>> {
    let blame = |fault: String| format!("{} on {}: {fault}", engine.name(), case.name);
    let mut fault = None;
    for text in engine.spellings(case.text) {
        let mut callable = engine.compile(&text).map_err(|error| blame(error.to_string()))?;
        let mut results = rows.iter().map(|row| (row, callable.call(row), (case.native)(row)));
        match results.find(|&(_, found, expected)| !agree(found, expected)) {
            Some((row, found, expected)) => {
                fault = Some(blame(format!("{found} in place of {expected} at {row:?}")));
            }
            None => return Ok(Some(Checked { text, callable })),
        }
    }
    fault.map_or(Ok(None), |fault| Err(fault.into()))
}

/// One of exprc's back ends.
pub struct Exprc {
    backend: Backend,
    compiler: Compiler,
}

impl Exprc {
    pub fn new(backend: Backend) -> Self {
        Self { backend, compiler: Compiler::new().backend(backend) }
    }
}

impl Engine for Exprc {
    fn name(&self) -> &'static str {
        if self.is_native() { "exprc jit" } else { "exprc vm" }
    }

    fn is_native(&self) -> bool {
        self.backend == Backend::Jit
    }

    fn compile(&self, text: &str) -> Result<Box<dyn Callable + '_>> {
        Ok(Box::new(self.compiler.compile(text, &INPUTS)?))
    }
}

impl Callable for Formula {
    #[inline]
    fn call(&mut self, row: &Row) -> f64 {
        self.eval(row).unwrap_or(f64::NAN)
    }
}

impl Callable for rustc::Function {
    #[inline]
    fn call(&mut self, row: &Row) -> f64 {
        self(row)
    }
}
