//! Column kernels before they are machine code: the lane code, and the vectoriser that makes it.
//!
//! A kernel is a loop over columns, in which each lane of a vector runs the program for one row.
//! [`vectorize`] gives the body of that loop as [`LaneCode`], or a [`Refusal`] that says why there
//! is none. Nothing here depends on the CPU or on the width of its vectors.
//!
//! This crate is internal to `exprc`: any release may change it.

mod code;
mod print;
mod record;
mod refusal;
mod shape;
mod vectorize;

pub use code::{Id, LaneCode, LaneType, Step};
pub use print::Line;
pub use record::{Specials, record_operation};
pub use refusal::{Reason, Refusal};
pub use shape::{Class, Element, Input, Layout, Shape};
pub use vectorize::{Body, Vectorized, vectorize};
