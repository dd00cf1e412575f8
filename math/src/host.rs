//! Functions that the embedding program supplies.

use std::fmt;
use std::sync::Arc;

type Callback = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// A function of floats that the embedding program supplies. The compiler never calls it.
#[derive(Clone)]
pub struct Host {
    /// The name that programs call it by.
    pub name: Arc<str>,
    /// The number of arguments.
    pub arity: usize,
    /// Whether equal calls may be merged and unused ones dropped. Otherwise every call that the
    /// program reaches is made, in order.
    pub pure: bool,
    /// The function. It may panic, and it may evaluate other formulas.
    pub call: Arc<Callback>,
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name, self.arity)
    }
}
