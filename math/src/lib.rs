//! What each operation computes, written once for the folder and every back end.
//!
//! This crate is internal to `exprc`: any release may change it.

#[allow(unsafe_code)]
mod array;
mod compound;
mod derivative;
mod elementary;
mod fault;
mod float;
mod host;
mod int;
mod interpolation;
pub mod lanes;
mod limits;
mod op;
mod polygamma;
mod round;
mod scalar;
mod table;
mod vector;

pub use array::{ArrayBuf, ArrayRef};
pub use compound::{Calculator, Machine, Operation};
pub use derivative::{Edge, Folder, NoSlope, Product, Slope, Tangent, ZeroFactor};
pub use fault::{Fault, Misfit};
pub use host::Host;
pub use interpolation::Segment;
pub use limits::{CELLS_PER_STEP, Fuel, Limits, MAX_CELLS, MAX_DEPTH, MAX_DIMENSIONS, MAX_PARAMS};
pub use op::{Op, Routine};
pub use scalar::{Cell, Extent, Scalar, Type};
pub use table::{ArrayShape, Axis, TABLE_BITS, Table, table_address, table_at};
