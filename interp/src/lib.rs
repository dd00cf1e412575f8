//! The two interpreters: the tree walker, which is the oracle, and the register machine.
//!
//! This crate is internal to `exprc`: any release may change it.

mod memory;
mod routine;
mod scratch;
mod tree;
mod vm;

pub use scratch::with_scratch;
pub use tree::walk;
pub use vm::Vm;
