//! The syntax tree, the hash-consed DAG, and the tables of operators and built-in functions.
//!
//! The parser's actions call [`Syntax::leaf`] and [`Syntax::node`], which build both graphs.
//! Semantic analysis adds side tables to make a [`Program`].
//!
//! This crate is internal to `exprc`: any release may change it.

mod array;
mod builtin;
mod choose;
mod graph;
mod name;
mod operator;
mod program;
mod symbol;
mod syntax;
mod types;

pub use array::Length;
pub use builtin::{BUILTINS, Builtin, CONSTANTS, Form};
pub use exprc_math::Extent;
pub use exprc_source::{FunctionId, SymbolId};
pub use graph::{Graph, Kind, NodeId, Number};
pub use name::{NameId, Names};
pub use operator::{Binary, Unary};
pub use program::{Facts, Failure, Function, Join, Meaning, Needs, Output, Program};
pub use symbol::{Role, Symbol};
pub use syntax::Syntax;
pub use types::{ArrayId, ArrayType, DataType, Types};
