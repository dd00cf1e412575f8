//! The symbol table's entries.

use exprc_math::Scalar;
use exprc_source::Span;

use crate::{DataType, FunctionId, NameId, SymbolId};

/// An entry of the symbol table.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// Its name, which other symbols may have too.
    pub name: NameId,
    /// Its type.
    pub ty: DataType,
    /// Where its first value comes from.
    pub role: Role,
    /// Its first mention. An input that the program does not mention has none.
    pub span: Option<Span>,
    /// The function that it belongs to, unless that is the top level.
    pub owner: Option<FunctionId>,
    /// Its number among its function's symbols. At the top level, its own id.
    pub slot: u32,
    /// For an array in the evaluation's own memory, its first cell in its owner's frame.
    pub storage: Option<u32>,
    /// For an array input or a constant array, its place in [`crate::Program::tables`]. One that
    /// has storage too may be written, and starts as a copy of the table.
    pub table: Option<u32>,
    /// For an array, the symbol that holds each of its open sizes, outermost first.
    pub sizes: Box<[SymbolId]>,
    /// Whether some statement assigns it.
    pub is_assigned: bool,
    /// Whether it belongs to the top level and some function reads it.
    pub is_captured: bool,
    /// Whether it is an array that a listing uses without a declaration, so that its length is made up.
    pub is_assumed: bool,
    /// Whether its name stands for it when the program ends, and it is sure to have a value then.
    pub is_left_at_end: bool,
}

/// Where a symbol's first value comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// From the program's caller.
    Input,
    /// From the table of constants.
    Constant(Scalar),
    /// From an assignment or a declaration.
    Variable,
    /// From a `let`.
    Let,
    /// From a call. An array is passed as its address.
    Parameter,
    /// From a `for` loop.
    Counter,
    /// From an array literal that has no name of its own.
    Literal,
    /// From the array input or parameter of the same name, as one of its open sizes.
    Size,
}
