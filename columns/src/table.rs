//! Conversion of an array input, which code reads in place only if its cells have the input's type
//! and lie in row-major order.

#![allow(unsafe_code)]

use exprc_math::Cell;

use crate::buffer::gather;
use crate::element::may_round;
use crate::slice::Field;
use crate::view::Walk;
use crate::{Order, Parameter, Rounded, Slice, SliceMut, Stop, View};

const BLOCK_ROWS: usize = 256;

/// Sets `cells` from the elements of a view in row-major order, each as for a scalar input.
///
/// # Errors
/// If an element does not fit. Its number is the row.
///
/// # Panics
/// Unless `cells` has the input's type, and a row for each element.
///
/// # Safety
/// The view must be readable, and made for `shape`.
pub unsafe fn convert(
    mut view: View,
    shape: &[usize],
    Parameter { input, ty }: Parameter,
    cells: SliceMut<'_>,
    rounded: &Rounded,
) -> Result<(), Stop> {
    if shape.contains(&0) {
        return Ok(());
    }
    let walk = Walk::new(shape, Order::RowMajor, &mut [&mut view]);
    let element = view.storage.buffered();
    let mut elements = [0_u64; BLOCK_ROWS];
    let mut block = [Cell::default(); BLOCK_ROWS];
    for start in (0..walk.rows()).step_by(BLOCK_ROWS) {
        let rows = start..walk.rows().min(start + BLOCK_ROWS);
        let buffer = elements.as_mut_ptr().cast();
        // SAFETY: The rows are the view's, and the buffer has room for them.
        let slice = unsafe {
            gather(&view, &walk, rows.clone(), buffer);
            Slice::contiguous(buffer, element, rows.len())
        };
        slice
            .load(0..rows.len(), Field { cells: &mut block, width: 1, ty })
            .map_err(|misfit| Stop::of_input(input, misfit).after_rows(start))?;
        if may_round(element, ty) {
            rounded.check(input, || slice.has_inexact(0..rows.len()));
        }
        // SAFETY: This function has the cells alone.
        let stored = unsafe { cells.store(rows, Field { cells: &block, width: 1, ty }) };
        stored.expect("a cell fits its own type");
    }
    Ok(())
}
