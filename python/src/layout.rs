//! Where the elements of arrays lie, and the order in which one evaluation visits them.

use std::ops::Range;

use crate::Short;
use crate::element::Element;

/// The memory of an array, with a stride for each axis of a [`Walk`].
///
/// Whoever makes one keeps the array alive for as long. Another Python thread may write to it
/// meanwhile, as under any NumPy function: any bits are a valid element, so only values suffer.
pub struct Strided {
    data: *mut u8,
    strides: Short<isize>,
    pub element: Element,
}

// SAFETY: It only locates memory, which belongs to no thread.
unsafe impl Sync for Strided {}

/// The axes of an evaluation, outermost first. Neighbours that every array steps through evenly
/// are one axis here, so contiguous arrays have just one.
pub struct Walk {
    lengths: Short<usize>,
}

/// How writing an output bears on reading an input.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    None,
    /// Each element is written over the one that it comes from.
    Same,
    /// Safe if the blocks go forward.
    Behind,
    /// Safe if they go backward.
    Ahead,
    Tangled,
}

impl Walk {
    /// Visits `shape`, which is not empty, with its last axis fastest, or for `fortran` its first.
    /// Rewrites the arrays' strides to match.
    pub fn new(shape: &[usize], fortran: bool, arrays: &mut [&mut Strided]) -> Self {
        let (mut lengths, mut axes) = (Short::<usize>::new(), Short::<usize>::new());
        let order =
            (0..shape.len()).map(|step| if fortran { shape.len() - 1 - step } else { step });
        for axis in order.filter(|&axis| shape[axis] > 1) {
            let is_even = |outer: usize| {
                arrays.iter().all(|array| {
                    array.strides[axis].checked_mul(shape[axis] as isize)
                        == Some(array.strides[outer])
                })
            };
            match lengths.last_mut().zip(axes.last_mut()) {
                Some((length, outer)) if is_even(*outer) => {
                    (*length, *outer) = (*length * shape[axis], axis)
                }
                _ => {
                    lengths.push(shape[axis]);
                    axes.push(axis);
                }
            }
        }
        for array in arrays {
            array.strides = axes.iter().map(|&axis| array.strides[axis]).collect();
            array.strides.resize(axes.len().max(1), 0);
        }
        lengths.resize(axes.len().max(1), 1);
        Self { lengths }
    }

    pub fn rows(&self) -> usize {
        self.lengths.iter().product()
    }
}

impl Strided {
    /// # Safety
    /// Every element that `strides` reach within the shape later given to [`Walk::new`] must be
    /// readable for as long as this lives, and writable if it is written.
    pub unsafe fn new(data: *mut u8, strides: Short<isize>, element: Element) -> Self {
        Self { data, strides, element }
    }

    /// Whether every row is the same element.
    pub fn is_uniform(&self) -> bool {
        self.strides.iter().all(|&stride| stride == 0)
    }

    /// The first element, if the rows are an aligned slice.
    pub fn as_slice(&self) -> Option<*mut u8> {
        let size = self.element.size;
        (self.strides[..] == [size as isize] && self.data.addr() & (size - 1) == 0)
            .then_some(self.data)
    }

    /// The bytes from its lowest to its highest.
    fn extent(&self, walk: &Walk) -> Range<usize> {
        let mut extent = self.data.addr()..self.data.addr() + self.element.size;
        for (&stride, &length) in self.strides.iter().zip(&walk.lengths) {
            let end = if stride < 0 { &mut extent.start } else { &mut extent.end };
            *end = end.wrapping_add_signed(stride * (length as isize - 1));
        }
        extent
    }

    pub fn overlap(&self, input: &Self, walk: &Walk) -> Overlap {
        let (ours, theirs) = (self.extent(walk), input.extent(walk));
        let (shift, sizes) = (
            self.data.addr().wrapping_sub(input.data.addr()) as isize,
            [self, input].map(|array| array.element.size),
        );
        match self.strides[..] {
            _ if ours.end <= theirs.start || theirs.end <= ours.start => Overlap::None,
            _ if self.strides != input.strides => Overlap::Tangled,
            _ if shift == 0 && sizes[0] == sizes[1] => Overlap::Same,
            [stride] if stride.unsigned_abs() >= sizes[0].max(sizes[1]) => {
                let phase = shift.rem_euclid(stride) as usize;
                match () {
                    () if phase >= sizes[1] && phase + sizes[0] <= stride.unsigned_abs() => {
                        Overlap::None
                    }
                    () if (shift > 0) == (stride > 0) => Overlap::Ahead,
                    () => Overlap::Behind,
                }
            }
            _ => Overlap::Tangled,
        }
    }

    /// Sets the start of `values` to `rows`, whose elements have `N` bytes.
    pub fn read<T, const N: usize>(
        &self,
        walk: &Walk,
        rows: Range<usize>,
        values: &mut [T],
        convert: impl Fn([u8; N]) -> T,
    ) {
        self.runs::<N>(walk, rows, |part, first, stride| {
            // SAFETY: The run is within the array.
            let at = |step: isize| unsafe { first.offset(step).cast::<[u8; N]>().read() };
            let values = values[part].iter_mut().zip(0..);
            if stride == N as isize && !self.element.is_swapped {
                values.for_each(|(value, row)| *value = convert(at(row * N as isize)));
            } else {
                values.for_each(|(value, row)| *value = convert(self.in_order(at(row * stride))));
            }
        });
    }

    /// Sets `rows`, whose elements have `N` bytes, to the start of `values`.
    pub fn write<T: Copy, const N: usize>(
        &self,
        walk: &Walk,
        rows: Range<usize>,
        values: &[T],
        convert: impl Fn(T) -> [u8; N],
    ) {
        self.runs::<N>(walk, rows, |part, first, stride| {
            // SAFETY: The run is within the array, which is writable.
            let put =
                |step: isize, bytes| unsafe { first.offset(step).cast::<[u8; N]>().write(bytes) };
            let values = values[part].iter().zip(0..);
            if stride == N as isize && !self.element.is_swapped {
                values.for_each(|(&value, row)| put(row * N as isize, convert(value)));
            } else {
                values.for_each(|(&value, row)| put(row * stride, self.in_order(convert(value))));
            }
        });
    }

    #[inline]
    fn in_order<const N: usize>(&self, mut bytes: [u8; N]) -> [u8; N] {
        if self.element.is_swapped {
            bytes.reverse();
        }
        bytes
    }

    /// Calls `visit` for each stretch of `rows` along the innermost axis, with its place among
    /// them, its first element and its stride.
    fn runs<const N: usize>(
        &self,
        walk: &Walk,
        rows: Range<usize>,
        mut visit: impl FnMut(Range<usize>, *mut u8, isize),
    ) {
        assert!(
            N == self.element.size
                && rows.end <= walk.rows()
                && self.strides.len() == walk.lengths.len()
        );
        let (mut index, last) = (unravel(rows.start, &walk.lengths), walk.lengths.len() - 1);
        let mut done = 0;
        while done < rows.len() {
            let offset =
                index.iter().zip(&self.strides).map(|(&at, stride)| at as isize * stride).sum();
            let count = (walk.lengths[last] - index[last]).min(rows.len() - done);
            visit(done..done + count, self.data.wrapping_offset(offset), self.strides[last]);
            (done, index[last]) = (done + count, 0);
            for axis in (0..last).rev() {
                index[axis] += 1;
                if index[axis] < walk.lengths[axis] {
                    break;
                }
                index[axis] = 0;
            }
        }
    }
}

/// The index of a row, where the last axis goes fastest.
pub fn unravel(mut row: usize, lengths: &[usize]) -> Short<usize> {
    let mut index = Short::from_slice(lengths);
    for at in index.iter_mut().rev() {
        (row, *at) = (row / *at, row % *at);
    }
    index
}
