//! Syntax-directed definitions and translation schemes that users write: read, parsed with, run,
//! checked, drawn and transformed.
//!
//! This crate is internal to `exprc`: any release may change it.

pub mod analysis;
pub mod definition;
pub mod examples;
pub mod grammar;
pub mod notation;
pub mod problem;
pub mod scanner;
pub mod sentences;
pub mod tree;
