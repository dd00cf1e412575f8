//! Strided arrays: where their elements lie, and the order in which one evaluation visits them.

use std::ops::Range;

use exprc_kernel::{Class, Element};
use exprc_math::Type;

use crate::Few;

/// The type of an array's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Storage {
    /// A machine type, or a float of 2 bytes.
    pub element: Element,
    /// Whether its bytes are in the opposite order to this CPU's.
    pub is_swapped: bool,
}

/// Where the elements of an array lie. It reads nothing itself.
#[derive(Clone, Debug)]
pub struct View {
    /// The element whose index is all zeros.
    pub(crate) data: *mut u8,
    pub(crate) storage: Storage,
    /// The bytes from one element to the next: along each axis of the evaluation's shape, and after
    /// [`Walk::new`] along each axis of the walk.
    pub(crate) strides: Few<isize>,
}

// SAFETY: It only locates memory, which belongs to no thread.
#[allow(unsafe_code)]
unsafe impl Sync for View {}

/// The order in which rows are numbered and visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The last axis goes fastest, as in C.
    RowMajor,
    /// The first axis goes fastest, as in Fortran.
    ColumnMajor,
}

/// The axes of an evaluation, outermost first. Neighbours that every array steps through evenly
/// are one axis here, so contiguous arrays have just one.
///
/// For floats of shape 2 × 3 × 4 with strides 192, 32 and 8, four steps of 8 make one of 32, but
/// three of 32 do not make one of 192. So the walk is 2 × 12, with strides 192 and 8.
pub(crate) struct Walk {
    pub lengths: Few<usize>,
}

/// How writing an output bears on reading an input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Overlap {
    None,
    /// Each element is written over the one that it comes from.
    Same,
    /// Each is written over that of an earlier row, which is safe if the blocks go forward.
    Behind,
    /// Each is written over that of a later row, which is safe if the blocks go backward.
    Ahead,
    /// No order is known to be safe.
    Tangled,
}

/// Widens `shape` to one that an array of shape `own` broadcasts to as well, by NumPy's rule: the
/// axes are matched from the last, and a missing one or one of length 1 stretches. If there is no
/// such shape, it gives false and changes nothing.
#[must_use]
pub fn broadcast(shape: &mut Few<usize>, own: &[usize]) -> bool {
    if shape.iter().rev().zip(own.iter().rev()).any(|(&a, &b)| a != b && a != 1 && b != 1) {
        return false;
    }
    while shape.len() < own.len() {
        shape.insert(0, 1);
    }
    for (length, &own_length) in shape.iter_mut().rev().zip(own.iter().rev()) {
        if own_length != 1 {
            *length = own_length;
        }
    }
    true
}

impl Storage {
    /// One of the language's types.
    pub const fn of(ty: Type) -> Self {
        Self { element: Element::of(ty), is_swapped: false }
    }

    /// Whether it is a machine type, which a kernel reads and writes in place.
    #[inline]
    pub fn is_native(self) -> bool {
        !self.is_swapped && !self.is_half()
    }

    #[inline]
    pub(crate) fn is_half(self) -> bool {
        self.element == Element { class: Class::Float, size: 2 }
    }

    /// The machine type that stands for it in a buffer. A result then has only one rounding to go.
    pub(crate) fn buffered(self) -> Element {
        if self.is_half() { Element::of(Type::Float) } else { self.element }
    }
}

impl Order {
    /// The index in `shape` of the row with that number.
    pub fn index(self, row: usize, shape: &[usize]) -> Few<usize> {
        if self == Self::RowMajor {
            return unravel(row, shape);
        }
        let reversed: Few<usize> = shape.iter().rev().copied().collect();
        let mut index = unravel(row, &reversed);
        index.reverse();
        index
    }
}

/// The index of a row, where the last axis goes fastest.
pub(crate) fn unravel(mut row: usize, lengths: &[usize]) -> Few<usize> {
    let mut index = Few::from_elem(0, lengths.len());
    for (at, length) in index.iter_mut().zip(lengths).rev() {
        *at = row % length;
        row /= length;
    }
    index
}

impl Walk {
    /// Visits `shape`, which is not empty, and rewrites the views' strides to match.
    pub fn new(shape: &[usize], order: Order, views: &mut [&mut View]) -> Self {
        let mut lengths = Few::<usize>::new();
        // For each axis of the walk, the innermost axis of the shape that is part of it.
        let mut axes = Few::<usize>::new();
        for step in 0..shape.len() {
            let axis = if order == Order::RowMajor { step } else { shape.len() - 1 - step };
            if shape[axis] == 1 {
                continue;
            }
            let continues = |outer: usize| {
                views.iter().all(|view| {
                    view.strides[axis].checked_mul(shape[axis] as isize)
                        == Some(view.strides[outer])
                })
            };
            match lengths.last_mut().zip(axes.last_mut()) {
                Some((length, outer)) if continues(*outer) => {
                    *length *= shape[axis];
                    *outer = axis;
                }
                _ => {
                    lengths.push(shape[axis]);
                    axes.push(axis);
                }
            }
        }
        // A single element still gets one axis.
        let count = axes.len().max(1);
        for view in views {
            view.strides = axes.iter().map(|&axis| view.strides[axis]).collect();
            view.strides.resize(count, 0);
        }
        lengths.resize(count, 1);
        Self { lengths }
    }

    pub fn rows(&self) -> usize {
        // Only a sweep that is explained, and never run, can have too many to count.
        self.lengths.iter().fold(1, |rows, &length| rows.saturating_mul(length))
    }

    /// The length of the innermost axis. The rows along it are a run.
    pub fn run_length(&self) -> usize {
        self.lengths[self.lengths.len() - 1]
    }
}

impl View {
    /// An array with these `lengths` and `strides` in bytes, stretched to `shape`. It reaches no
    /// element that the array does not have. `None` if the array does not broadcast to `shape`.
    #[inline]
    pub fn new(
        data: *mut u8,
        storage: Storage,
        lengths: &[usize],
        strides: &[isize],
        shape: &[usize],
    ) -> Option<Self> {
        let missing = shape.len().checked_sub(lengths.len())?;
        let mut stretched = Few::from_elem(0, missing);
        for ((&length, &stride), &wanted) in lengths.iter().zip(strides).zip(&shape[missing..]) {
            match length {
                1 => stretched.push(0),
                _ if length == wanted => stretched.push(stride),
                _ => return None,
            }
        }
        Some(Self { data, storage, strides: stretched })
    }

    /// How a new array of that shape would lie. It has no memory, and serves only for
    /// [`Sweep::explain`](crate::Sweep::explain).
    pub fn imagined(storage: Storage, shape: &[usize], order: Order) -> Self {
        let mut strides = Few::from_elem(0, shape.len());
        let mut stride = storage.element.size as isize;
        for step in 0..shape.len() {
            let axis = if order == Order::RowMajor { shape.len() - 1 - step } else { step };
            strides[axis] = stride;
            stride = stride.wrapping_mul(shape[axis] as isize);
        }
        Self { data: std::ptr::null_mut(), storage, strides }
    }

    /// Whether every row is the same element.
    pub(crate) fn is_uniform(&self) -> bool {
        self.strides.iter().all(|&stride| stride == 0)
    }

    /// The bytes of an element.
    pub(crate) fn size(&self) -> usize {
        self.storage.element.size
    }

    /// The bytes from one element of a run to the next.
    pub(crate) fn run_stride(&self) -> isize {
        self.strides[self.strides.len() - 1]
    }

    /// The element at an index of the walk.
    pub(crate) fn at(&self, index: &[usize]) -> *mut u8 {
        let offsets = index.iter().zip(&self.strides).map(|(&at, stride)| at as isize * stride);
        self.data.wrapping_offset(offsets.sum())
    }

    /// Whether all its rows are evenly spaced: its own axes merge, though another view's may not.
    pub(crate) fn is_even(&self, walk: &Walk) -> bool {
        (1..self.strides.len()).all(|axis| {
            self.strides[axis].checked_mul(walk.lengths[axis] as isize)
                == Some(self.strides[axis - 1])
        })
    }

    /// The number of rows after which it starts again, as it does along outer axes that it lacks.
    pub(crate) fn period(&self, walk: &Walk) -> usize {
        let lacking = self.strides.iter().take_while(|&&stride| stride == 0).count();
        walk.lengths[lacking..].iter().fold(1, |rows, &length| rows.saturating_mul(length))
    }

    /// Whether two of its rows may share a byte. They cannot if each axis steps over all that the
    /// axes with shorter strides cover.
    pub(crate) fn overlaps_itself(&self, walk: &Walk) -> bool {
        if let [stride] = self.strides[..] {
            return stride.unsigned_abs() < self.size() && walk.run_length() > 1;
        }
        let strides = self.strides.iter().map(|stride| stride.unsigned_abs());
        let mut axes: Few<(usize, usize)> = strides.zip(walk.lengths.iter().copied()).collect();
        axes.sort_unstable();
        let mut covered = self.size();
        for (stride, length) in axes {
            if length > 1 && stride < covered {
                return true;
            }
            covered = covered.saturating_add(stride.saturating_mul(length - 1));
        }
        false
    }

    /// The addresses from its lowest byte to its highest.
    fn extent(&self, walk: &Walk) -> Range<usize> {
        let mut extent = self.data.addr()..self.data.addr() + self.size();
        for (&stride, &length) in self.strides.iter().zip(&walk.lengths) {
            let end = if stride < 0 { &mut extent.start } else { &mut extent.end };
            *end = end.wrapping_add_signed(stride * (length as isize - 1));
        }
        extent
    }

    /// How writing this view bears on reading `input`.
    pub(crate) fn overlap(&self, input: &Self, walk: &Walk) -> Overlap {
        let written = self.extent(walk);
        let read = input.extent(walk);
        if written.end <= read.start || read.end <= written.start {
            return Overlap::None;
        }
        if self.strides != input.strides {
            return Overlap::Tangled;
        }
        let shift = self.data.addr().wrapping_sub(input.data.addr()) as isize;
        if shift == 0 && self.size() == input.size() {
            return Overlap::Same;
        }
        let [stride] = self.strides[..] else { return Overlap::Tangled };
        if stride.unsigned_abs() < self.size().max(input.size()) {
            return Overlap::Tangled;
        }
        // Two fields of one array of records take turns, and never touch.
        let phase = shift.rem_euclid(stride) as usize;
        if phase >= input.size() && phase + self.size() <= stride.unsigned_abs() {
            Overlap::None
        } else if (shift > 0) == (stride > 0) {
            Overlap::Ahead
        } else {
            Overlap::Behind
        }
    }
}
