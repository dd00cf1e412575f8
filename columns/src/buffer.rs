//! Copies between some rows of a view and a buffer, in which they are a contiguous slice of the
//! machine type that [`Storage::buffered`] gives.

#![allow(unsafe_code)]

use std::ops::Range;

use exprc_math::Scalar;

use crate::slice::Field;
use crate::view::{Walk, unravel};
use crate::{Slice, SliceMut, Storage, View, half};

/// Runs of one length that are evenly spaced, being neighbours along the second innermost axis.
#[derive(Clone, Copy)]
struct Runs {
    /// The first element of the first.
    data: *mut u8,
    count: usize,
    /// The bytes from one run to the next.
    spacing: isize,
    /// The elements of each.
    length: usize,
    /// The bytes from one element of a run to the next.
    stride: isize,
}

/// Copies those rows of the view to `buffer`.
///
/// # Safety
/// The view must be readable, and the rows inside its walk. `buffer` must have room for them, be
/// aligned for any element, and overlap nothing else.
pub(crate) unsafe fn gather(view: &View, walk: &Walk, rows: Range<usize>, buffer: *mut u8) {
    let count = rows.len();
    // SAFETY: The caller's promises. A half takes more room once it is widened, so the last goes first.
    unsafe {
        copy::<true>(view, walk, rows, buffer);
        swap_bytes(view.storage, buffer, count);
        if view.storage.is_half() {
            for row in (0..count).rev() {
                let value = half::widen(buffer.cast::<u16>().add(row).read());
                buffer.cast::<f64>().add(row).write(value);
            }
        }
    }
}

/// Copies `buffer` to those rows of the view, and leaves it of no more use.
///
/// # Safety
/// As for [`gather`]. The view must be writable, and `buffer` must hold a value for each row.
pub(crate) unsafe fn scatter(view: &View, walk: &Walk, rows: Range<usize>, buffer: *mut u8) {
    // SAFETY: The caller's promises.
    unsafe {
        pack(view.storage, buffer, rows.len());
        copy::<false>(view, walk, rows, buffer);
    }
}

/// The bytes of the element that stands for a result, and after them any others. `None` if the
/// value does not fit.
pub fn encode(value: Scalar, storage: Storage) -> Option<[u8; 8]> {
    let mut bits = 0_u64;
    let buffer = (&raw mut bits).cast();
    // SAFETY: Any one element fits in the bits, aligned, and nothing else has them.
    unsafe {
        let slice = SliceMut::assume_writable(Slice::contiguous(buffer, storage.buffered(), 1));
        slice.store(0..1, Field { cells: &[value.cell], width: 1, ty: value.ty }).ok()?;
        pack(storage, buffer, 1);
    }
    Some(bits.to_ne_bytes())
}

/// Turns a buffer's values into stored elements, side by side.
///
/// # Safety
/// `buffer` must hold `count` values, aligned.
unsafe fn pack(storage: Storage, buffer: *mut u8, count: usize) {
    // SAFETY: The caller's promise. A half takes less room than its float, so the first goes first.
    unsafe {
        if storage.is_half() {
            for row in 0..count {
                let bits = half::narrow(buffer.cast::<f64>().add(row).read());
                buffer.cast::<u16>().add(row).write(bits);
            }
        }
        swap_bytes(storage, buffer, count);
    }
}

/// Turns the stored order of bytes into the CPU's, or back.
///
/// # Safety
/// `buffer` must hold `count` stored elements, aligned.
unsafe fn swap_bytes(storage: Storage, buffer: *mut u8, count: usize) {
    unsafe fn each<T: Copy>(buffer: *mut u8, count: usize, swap: impl Fn(T) -> T) {
        // SAFETY: The outer function's promise.
        for element in unsafe { std::slice::from_raw_parts_mut(buffer.cast::<T>(), count) } {
            *element = swap(*element);
        }
    }
    if !storage.is_swapped {
        return;
    }
    // SAFETY: The caller's promise.
    unsafe {
        match storage.element.size {
            2 => each(buffer, count, u16::swap_bytes),
            4 => each(buffer, count, u32::swap_bytes),
            8 => each(buffer, count, u64::swap_bytes),
            _ => {}
        }
    }
}

/// Copies elements as they are, in either direction.
///
/// # Safety
/// As for [`gather`] if `TO_BUFFER`, and otherwise as for [`scatter`].
unsafe fn copy<const TO_BUFFER: bool>(
    view: &View,
    walk: &Walk,
    rows: Range<usize>,
    mut buffer: *mut u8,
) {
    for_each_runs(view, walk, rows, |runs| {
        // SAFETY: The runs are among the rows, and the buffer has their elements next.
        unsafe {
            match view.size() {
                1 => copy_runs::<u8, TO_BUFFER>(runs, buffer.cast()),
                2 => copy_runs::<u16, TO_BUFFER>(runs, buffer.cast()),
                4 => copy_runs::<u32, TO_BUFFER>(runs, buffer.cast()),
                _ => copy_runs::<u64, TO_BUFFER>(runs, buffer.cast()),
            }
            buffer = buffer.add(runs.count * runs.length * view.size());
        }
    });
}

/// Visits the rows in order, as many runs at a time as are alike. Of an array of 5 × 4, rows 2 to
/// 17 are one run of 2, three runs of 4, and one run of 2.
fn for_each_runs(view: &View, walk: &Walk, rows: Range<usize>, mut visit: impl FnMut(Runs)) {
    let lengths = &walk.lengths[..];
    let inner = lengths.len() - 1;
    let mut index = unravel(rows.start, lengths);
    let index = &mut index[..];
    let mut left = rows.len();
    while left > 0 {
        let length = (lengths[inner] - index[inner]).min(left);
        let mut runs =
            Runs { data: view.at(index), count: 1, spacing: 0, length, stride: view.run_stride() };
        if let Some(outer) = inner.checked_sub(1) {
            if length == lengths[inner] {
                runs.count = (left / length).min(lengths[outer] - index[outer]);
                runs.spacing = view.strides[outer];
            }
            // On to the start of the next run, carrying as an odometer does.
            index[inner] = 0;
            index[outer] += runs.count;
            for axis in (1..inner).rev() {
                if index[axis] == lengths[axis] {
                    index[axis] = 0;
                    index[axis - 1] += 1;
                }
            }
        }
        visit(runs);
        left -= runs.count * length;
    }
}

/// Each arm compiles [`copy_elements`] anew with a constant. A known length unrolls a short run,
/// and a known stride makes vector code of a long one.
///
/// # Safety
/// As for [`copy_elements`].
unsafe fn copy_runs<T: Copy, const TO_BUFFER: bool>(runs: Runs, buffer: *mut T) {
    macro_rules! with_lengths {
        ($runs:expr, $($length:literal)*) => {
            match runs.length {
                $($length => copy_elements::<T, TO_BUFFER>(Runs { length: $length, ..$runs }, buffer),)*
                _ => copy_elements::<T, TO_BUFFER>($runs, buffer),
            }
        };
    }
    let size = size_of::<T>() as isize;
    // SAFETY: The caller's promise, for the same runs.
    unsafe {
        if TO_BUFFER && runs.stride == 0 {
            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") {
                return repeat_with_avx2(runs, buffer);
            }
            repeat(runs, buffer);
        } else if runs.stride == size {
            with_lengths!(Runs { stride: size, ..runs }, 2 3 4 5 6 7 8);
        } else {
            with_lengths!(runs, 2 3 4);
        }
    }
}

/// # Safety
/// The elements of the runs and as many of `buffer` must be valid for the direction, and must not
/// overlap. Only `buffer` must be aligned.
#[inline(always)]
unsafe fn copy_elements<T: Copy, const TO_BUFFER: bool>(runs: Runs, buffer: *mut T) {
    for run in 0..runs.count {
        // SAFETY: The caller's promise.
        unsafe {
            let first = runs.data.offset(run as isize * runs.spacing);
            let element = |at: usize| first.offset(at as isize * runs.stride).cast::<T>();
            let cells = buffer.add(run * runs.length);
            if runs.stride == size_of::<T>() as isize {
                let (from, to) =
                    if TO_BUFFER { (first, cells.cast()) } else { (cells.cast(), first) };
                from.copy_to_nonoverlapping(to, runs.length * size_of::<T>());
            } else {
                for at in 0..runs.length {
                    if TO_BUFFER {
                        cells.add(at).write(element(at).read_unaligned());
                    } else {
                        element(at).write_unaligned(cells.add(at).read());
                    }
                }
            }
        }
    }
}

/// # Safety
/// As for [`repeat`], on a CPU with AVX2.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
unsafe fn repeat_with_avx2<T: Copy>(runs: Runs, buffer: *mut T) {
    // SAFETY: The caller's promise.
    unsafe { repeat(runs, buffer) }
}

/// Fills `buffer` from runs that are each one element. It writes four copies at a time, which is one
/// store, and lets the next run overwrite those that are too many: `aaaa`, `aaabbbb`, `aaabbbcccc`.
///
/// # Safety
/// As for [`copy_elements`], to the buffer.
#[inline(always)]
unsafe fn repeat<T: Copy>(runs: Runs, buffer: *mut T) {
    const COPIES: usize = 4;
    let Runs { data, count, spacing, length, .. } = runs;
    // The last runs have too few after them to take the excess, which is less than `COPIES`.
    let followed = count.saturating_sub(COPIES);
    // SAFETY: The caller's promise, and every store ends within the runs.
    unsafe {
        let value = |run: usize| data.offset(run as isize * spacing).cast::<T>().read_unaligned();
        let store =
            |at: usize, value: T| buffer.add(at).cast::<[T; COPIES]>().write([value; COPIES]);
        if length <= COPIES {
            for run in 0..followed {
                store(run * length, value(run));
            }
        } else {
            for run in 0..followed {
                let value = value(run);
                for chunk in 0..length.div_ceil(COPIES) {
                    store(run * length + chunk * COPIES, value);
                }
            }
        }
        for run in followed..count {
            let value = value(run);
            for at in 0..length {
                buffer.add(run * length + at).write(value);
            }
        }
    }
}
