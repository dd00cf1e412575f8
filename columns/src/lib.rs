//! Evaluation over many rows, for Rust's slices and for strided arrays alike.
//!
//! Each layer cuts the rows into parts, and hands them to the next:
//!
//! | Layer | Takes | Does |
//! |---|---|---|
//! | [`Sweep`] | [`View`]s with any number of axes | Cuts them into blocks in which each is a slice, in an order that is safe if an output overlaps an input |
//! | [`Evaluator`] | [`Slice`]s: a pointer, an [`Element`] and a stride | Finds the plan for their shape |
//! | `threads` | Either's rows | Shares them among threads |
//! | `job` | One thread's part | Runs the kernel on the slices as they are |
//! | `records` | The rows that no kernel takes | Runs scalar code on each |
//!
//! This crate is internal to `exprc`: any release may change it.

mod buffer;
mod element;
mod evaluator;
mod half;
mod hazards;
mod job;
mod pace;
mod plan;
mod records;
mod route;
mod slice;
mod sweep;
mod table;
mod threads;
mod view;

pub use buffer::encode;
pub use element::{Primitive, fit, is_exact_as_float};
pub use evaluator::{
    Backend, Cause, Evaluator, Interpreter, NoKernel, Parameter, Rounded, Signature, Stop,
};
pub use exprc_kernel::{Class, Element};
pub use job::rows_on_scalar_code;
pub use plan::Plans;
pub use slice::{Operand, Slice, SliceMut};
pub use sweep::{Source, Sweep, Target};
pub use table::convert;
pub use view::{Order, Storage, View, broadcast};

/// A list with an entry for each column, which is seldom long enough to allocate.
pub type Short<T> = smallvec::SmallVec<[T; 8]>;

/// A list with an entry for each axis or each array, which is moved too often to be as large as a
/// [`Short`].
pub type Few<T> = smallvec::SmallVec<[T; 4]>;
