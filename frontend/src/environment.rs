//! What a program is checked against.

use std::ops::Range;

use exprc_math::{Host, Type};

/// What a program is checked against. The default is nothing but the built-in names.
#[derive(Clone, Debug, Default)]
pub struct Environment<'a> {
    /// The inputs, in order. They are floats unless the program declares them, or uses them as
    /// arrays. It need not use them all.
    pub inputs: &'a [&'a str],
    /// Those among them that are known to be arrays, however the program uses them.
    pub arrays: &'a [GivenArray<'a>],
    /// Whether a constant such as `e` may yet be made an input, so that no table may hold its value.
    pub constants_may_vary: bool,
    /// What becomes of any other name that is read before it is assigned.
    pub unknown: Unknown,
    /// Whether an input that is used as a condition is a bool without a declaration.
    pub infers_bools: bool,
    /// The functions that the embedding program supplies. They shadow built-in ones.
    pub hosts: &'a [Host],
    /// The bytes of the source that are the program. `None` is all of them.
    pub program: Option<Range<usize>>,
    /// Variables that earlier programs left. Those that this one names become inputs of their types.
    pub variables: &'a [KeptVariable<'a>],
    /// Functions that earlier programs defined. Those that this one calls, and does not define
    /// itself, become part of it.
    pub functions: &'a [KeptFunction<'a>],
    /// Expressions that are evaluated after the program, and give its last results.
    pub expressions: &'a [Expression],
}

/// What becomes of a name that is read before it is assigned, and is not among the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unknown {
    /// An error.
    #[default]
    Error,
    /// A further input.
    Input,
    /// As [`Unknown::Input`], but a name that is indexed is taken for an array, and one that is
    /// called for a function, each with a warning. The program is then fit only for a listing.
    Assumed,
    /// An error, unless only functions that are never called read it. Then it is a further input,
    /// whose value does not matter.
    ErrorIfCalled,
}

/// An input that is an array of floats, unless the program declares another type.
#[derive(Clone, Debug)]
pub struct GivenArray<'a> {
    /// Its name, in normal form.
    pub name: &'a str,
    /// The length of each dimension, outermost first. `None` or 0 leaves one open. The product of
    /// the others must be within the limit on cells.
    pub lengths: Vec<Option<u32>>,
}

/// A variable with a value from before the program. The program may change it, or put another of
/// any type in its place: by a declaration, or by an assignment that does not read it.
#[derive(Clone, Debug)]
pub struct KeptVariable<'a> {
    /// Its name, in normal form.
    pub name: &'a str,
    /// Its type, or that of its cells.
    pub ty: Type,
    /// For an array, the length of each dimension, outermost first.
    pub lengths: Vec<u32>,
}

/// A function that is defined in the source before the program.
#[derive(Clone, Debug)]
pub struct KeptFunction<'a> {
    /// Its name, in normal form.
    pub name: &'a str,
    /// The bytes of its definition.
    pub definition: Range<usize>,
}

/// An expression in the source after the program.
#[derive(Clone, Debug)]
pub struct Expression {
    /// Its bytes.
    pub text: Range<usize>,
    /// The type that it must have, or take from its context: bool or int.
    pub ty: Type,
}
