//! Read-only arrays, which lie outside an evaluation's own memory.
//!
//! Table number `k` has the address `(k + 1) << 40`, and is read by the same instructions as any
//! array. So a function can take either kind, and an address still names its table after folding.

use std::sync::Arc;

use crate::{ArrayBuf, ArrayRef, Cell, Scalar, Type};

/// How many of an address's low bits are the offset in a table.
pub const TABLE_BITS: u32 = 40;

/// A read-only array of a program.
#[derive(Clone, Debug)]
pub enum Table {
    /// That one of the arrays which the caller passes.
    Input(usize),
    /// The cells of an array literal of constants that is never written.
    Constant(Arc<ArrayBuf>),
}

impl Table {
    /// Its cells, in an evaluation that has these array inputs.
    #[inline]
    pub fn cells<'a>(&'a self, arrays: &[ArrayRef<'a>]) -> ArrayRef<'a> {
        match self {
            Self::Input(number) => arrays[*number],
            Self::Constant(cells) => cells.view(),
        }
    }

    /// The cell that starts `offset` bytes in, if the table is constant and has it. After a check
    /// that is sure to fail, an offset may be anything.
    pub fn known_cell(&self, offset: i64, ty: Type) -> Option<Scalar> {
        let Self::Constant(cells) = self else { return None };
        let offset = usize::try_from(offset).ok()?;
        let is_inside = offset.saturating_add(ty.width() as usize) <= cells.view().bytes().len();
        is_inside.then(|| Scalar { ty, cell: cells.view().read(offset, ty) })
    }
}

/// What an array input must be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArrayShape {
    /// The type of its cells.
    pub ty: Type,
    /// Its axes, outermost first.
    pub axes: Vec<Axis>,
}

/// The size of one axis of an array input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// The program states it.
    Fixed(u32),
    /// It comes with the array.
    Open {
        /// Its place among the parameters of the top level.
        parameter: usize,
    },
}

impl ArrayShape {
    /// Whether an array with these `lengths` has this shape. If so, the open ones are now among
    /// the `parameters`.
    pub fn bind(&self, lengths: &[usize], parameters: &mut [Cell]) -> bool {
        if lengths.len() != self.axes.len() {
            return false;
        }
        for (&axis, &length) in self.axes.iter().zip(lengths) {
            match (axis, i64::try_from(length)) {
                (Axis::Fixed(fixed), Ok(length)) if length == fixed.into() => {}
                (Axis::Open { parameter }, Ok(length)) => parameters[parameter] = length.into(),
                _ => return false,
            }
        }
        true
    }

    /// Whether `array` has just the bytes that the sizes among the `parameters` call for, and few
    /// enough for a table. Code that checks its indices then stays inside it.
    #[inline]
    pub fn holds(&self, array: ArrayRef<'_>, parameters: &[Cell]) -> bool {
        let mut bytes = u64::from(self.ty.width());
        for &axis in &self.axes {
            let length = match axis {
                Axis::Fixed(length) => length.into(),
                Axis::Open { parameter } => parameters[parameter].int(),
            };
            let Ok(length) = u64::try_from(length) else { return false };
            bytes = bytes.saturating_mul(length);
        }
        bytes == array.bytes().len() as u64 && bytes >> TABLE_BITS == 0
    }
}

/// Where table number `table` starts.
#[inline]
pub fn table_address(table: usize) -> i64 {
    (table as i64 + 1) << TABLE_BITS
}

/// The table that `address` is in, and the offset there in bytes. It is `None` for an address in the
/// evaluation's own memory.
#[inline]
pub fn table_at(address: i64) -> Option<(usize, i64)> {
    let table = usize::try_from((address >> TABLE_BITS) - 1).ok()?;
    Some((table, address & ((1 << TABLE_BITS) - 1)))
}
