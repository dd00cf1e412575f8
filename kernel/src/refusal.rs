//! Why a program has no kernel.

use std::fmt;

use exprc_source::Span;

use crate::vectorize::MAX_LOOPS;
use crate::walk::MAX_LOCAL_CELLS;

/// The first thing found in a program that cannot run on vectors. It prints as a sentence for users.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refusal {
    /// What it is.
    pub reason: Reason,
    /// Where it is in the source, if that is known.
    pub span: Option<Span>,
}

/// What cannot run on vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A host function whose calls must be made once each, and in order.
    ImpureHost,
    /// Arrays that are written, and too large for each lane to have its own.
    LargeArrays,
    /// A result is an array.
    ArrayResult,
    /// Loops in a program that would take too long to compile with them.
    TooLarge,
    /// There is nothing to store.
    NoResult,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.reason {
            Reason::ImpureHost => f.write_str("an impure host function must be called row by row"),
            Reason::LargeArrays => write!(
                f,
                "on vectors, the arrays that a program writes may have {MAX_LOCAL_CELLS} cells in \
                 all, and be cleared or copied in only a few places"
            ),
            Reason::ArrayResult => f.write_str("an array cannot be the result of a column"),
            Reason::TooLarge => write!(
                f,
                "on vectors, a program with loops may have {MAX_LOOPS} of them and about 10,000 \
                 instructions"
            ),
            Reason::NoResult => f.write_str("the program has no result"),
        }
    }
}
