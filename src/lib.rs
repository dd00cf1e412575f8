//! Compiles formulas that are known only at run time to native code.
//!
//! ```
//! let f = exprc::compile("sqrt(x*x + y*y)", &["x", "y"])?;
//! assert_eq!(f.eval(&[3.0, 4.0])?, 5.0);
//!
//! let (xs, ys) = (vec![3.0, 5.0], vec![4.0, 12.0]);
//! let mut out = vec![0.0; 2];
//! f.eval_columns(&[&xs, &ys], &mut out)?;
//! assert_eq!(out, [5.0, 13.0]);
//! # Ok::<(), exprc::Error>(())
//! ```
//!
//! [`Compiler`] has the options. Every back end gives the same bits, with all NaNs counted as one.
//! No source or input makes the library panic, print or exit.
//!
//! # Features
//!
//! - `cli`, on by default, builds the `exprc` command. A crate that wants only the library sets
//!   `default-features = false`.
//! - `dump`, which `cli` implies, adds `Compiler::dump`, `Stage` and `Format`.

mod argument;
mod checked;
mod columns;
mod compiler;
mod doubts;
#[cfg(feature = "dump")]
mod dump;
mod engine;
mod error;
mod formula;
mod gradient;
#[doc(hidden)]
pub mod internal;
mod reduction;
mod report;
mod signature;
mod value;

pub use argument::{Argument, Array};
pub use columns::{Column, ColumnMut, Explanation, Primitive};
pub use compiler::{Backend, Compiler, Simd};
#[cfg(feature = "dump")]
pub use dump::{Format, Stage};
pub use error::{Diagnostic, Error, ErrorKind};
pub use formula::Formula;
pub use report::Report;
pub use signature::{Input, Output};
pub use value::{Type, Value};

/// Compiles `source` with the default options. `inputs` names the values that the formula will be
/// given, in order.
///
/// # Errors
/// As [`Compiler::compile`].
pub fn compile(source: &str, inputs: &[&str]) -> Result<Formula, Error> {
    Compiler::new().compile(source, inputs)
}

/// The names that `source` reads before it assigns them, in order of first use.
///
/// ```
/// assert_eq!(exprc::inputs("area = pi * r^2; area * height")?, ["r", "height"]);
/// # Ok::<(), exprc::Error>(())
/// ```
///
/// # Errors
/// If the program has an error.
pub fn inputs(source: &str) -> Result<Vec<String>, Error> {
    Compiler::new().inputs(source)
}

/// Runs the manual's Rust examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
