//! Delimited text in and out: finds how a file is written, hands its columns to a computation in
//! blocks, and writes the rows back with the results. Other cells are copied as they stand.
//!
//! This crate is internal to `exprc`: any release may change it.

mod block;
mod column;
mod decimal;
mod dialect;
mod error;
mod header;
mod number;
mod record;
mod source;
mod stream;

pub use column::{Column, Kind, Results, Values};
pub use dialect::{Options, Table, can_separate};
pub use error::{Error, Stop};
pub use header::Header;
pub use number::Mark;
pub use source::{Encoding, Input, detect_wide};
pub use stream::{Job, Place, Summary};

/// The longest record, in bytes.
pub const MAX_RECORD: usize = 8 << 20;
