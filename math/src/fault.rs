//! The ways in which an evaluation can fail.

use std::fmt;

use crate::{Cell, MAX_CELLS, MAX_DEPTH, Scalar};

/// A run-time error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// An int result does not fit in 64 bits.
    Overflow,
    /// Int `//` or `%` by zero.
    DivisionByZero,
    /// No int is near this float.
    NoInt(Cell),
    /// This float is an index or a bound, and equals no int.
    NotWhole(Cell),
    /// An index is out of range.
    Index {
        /// The index.
        index: i64,
        /// The array's length.
        length: i64,
    },
    /// An array does not suit the function that it is given to.
    Misfit(Misfit),
    /// Past [`MAX_DEPTH`].
    Depth,
    /// Past [`MAX_CELLS`].
    Cells,
    /// Past this limit on steps.
    Steps(u64),
    /// The embedding program asked for the evaluation to stop.
    Interrupted,
}

/// What is wrong with an array. [`crate::Op::Refuse`] takes its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    /// `min` or `max` has no cell.
    NoCells = 1,
    /// `interp` has no point.
    NoPoints,
    /// The arrays of `interp` differ in length.
    Unpaired,
    /// The points of `interp` are out of order.
    Unsorted,
}

impl Misfit {
    /// The one with that number. Zero stands for none.
    pub fn numbered(number: i64) -> Option<Self> {
        match number {
            0 => None,
            1 => Some(Self::NoCells),
            2 => Some(Self::NoPoints),
            3 => Some(Self::Unpaired),
            _ => Some(Self::Unsorted),
        }
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoCells => "an empty array has no least or greatest cell",
            Self::NoPoints => "`interp` needs at least one point, and its arrays are empty",
            Self::Unpaired => "the two arrays of `interp` differ in length",
            Self::Unsorted => "the first array of `interp` must be in increasing order",
        })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let float = |cell: Cell| Scalar::float(cell.float());
        match *self {
            Self::Overflow => write!(f, "int overflow: the result does not fit in 64 bits"),
            Self::DivisionByZero => write!(f, "int division by zero"),
            Self::NoInt(x) => write!(f, "{} is out of range for an int", float(x)),
            Self::NotWhole(x) if x.float().trunc() == x.float() => Self::NoInt(x).fmt(f),
            Self::NotWhole(x) => {
                write!(f, "an index or a bound must be whole, and this is {}", float(x))
            }
            Self::Index { index, length } => {
                write!(f, "the index {index} is out of range for an array of length {length}")
            }
            Self::Misfit(misfit) => misfit.fmt(f),
            Self::Depth => write!(f, "the call depth is past the limit of {MAX_DEPTH}"),
            Self::Cells => write!(f, "the array cells alive are past the limit of {MAX_CELLS}"),
            Self::Steps(limit) => write!(
                f,
                "the loop turns, calls and work on arrays are past the limit of {limit} steps"
            ),
            Self::Interrupted => write!(f, "the evaluation was interrupted"),
        }
    }
}
