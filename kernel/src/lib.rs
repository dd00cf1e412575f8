//! Column kernels before they are machine code: the lane code, and the vectoriser that makes it.
//!
//! A kernel is a loop over columns, in which each lane of a vector runs the program for one row.
//! [`vectorize`] gives the body of that loop as [`LaneCode`], or a [`Refusal`] that says why there
//! is none. Nothing here depends on the CPU or on the width of its vectors.
//!
//! A kernel finds no errors. Where a row might fail, it stops before it has written that row, and
//! scalar code takes over.
//!
//! This crate is internal to `exprc`: any release may change it.

mod code;
mod flow;
mod ints;
mod operation;
mod print;
mod recorded;
mod recorder;
mod refusal;
mod shape;
mod tidy;
mod typed;
mod vectorize;
mod verify;
mod walk;

pub use code::{
    Action, CELL_SPACING, Callee, Id, LaneCode, LaneType, Memory, Operands, Step, Variation,
};
pub use operation::record_operation;
pub use print::{Line, Subject};
pub use recorder::Specials;
pub use refusal::{Reason, Refusal};
pub use shape::{Class, Element, Input, Layout, Shape};
pub use vectorize::{Body, Vectorized, vectorize};
