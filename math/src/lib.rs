//! What each operation computes, written once for the folder and every back end.
//!
//! This crate is internal to `exprc`: any release may change it.

mod compound;
mod elementary;
mod float;
mod host;
pub mod lanes;
mod op;
mod round;
mod scalar;
mod vector;

pub use compound::{Machine, Operation};
pub use host::Host;
pub use op::{Op, Routine};
pub use scalar::{Cell, Scalar, Type};
