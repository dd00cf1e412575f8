//! Columns as a kernel takes them: a pointer, an element and a stride.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Range;

use exprc_jit::Stream;
use exprc_kernel::{Class, Element, Input, Layout};
use exprc_math::{Cell, Scalar, Type};

use crate::element::{Stored, for_element, may_round};
use crate::{Primitive, fit, is_exact_as_float};

/// The values of one input.
#[derive(Clone, Copy, Debug)]
pub enum Operand<'a> {
    /// One value for every row.
    Scalar(Scalar),
    /// An element for each row.
    Column(Slice<'a>),
}

/// Evenly spaced elements, borrowed. With a stride of 0 they are all one element, which can be
/// read even if there are no rows.
#[derive(Clone, Copy, Debug)]
pub struct Slice<'a> {
    stream: Stream,
    element: Element,
    rows: usize,
    borrow: PhantomData<&'a [u8]>,
}

/// Evenly spaced elements that may be written. They overlap neither each other nor any other slice.
#[derive(Debug)]
pub struct SliceMut<'a>(Slice<'a>, PhantomData<&'a mut [u8]>);

// SAFETY: It borrows plain numbers, as a `&[T]` does. Writing through a shared `SliceMut` is unsafe.
unsafe impl Send for Slice<'_> {}
// SAFETY: As above.
unsafe impl Sync for Slice<'_> {}

/// An element that does not fit its input.
pub(crate) struct Misfit {
    pub row: usize,
    /// `None` for an unsigned element that is too large for an int.
    pub value: Option<Scalar>,
}

/// One cell of each of some records that lie side by side.
pub(crate) struct Field<Cells> {
    /// From the first record's cell on.
    pub cells: Cells,
    /// The cells of a record.
    pub width: usize,
    pub ty: Type,
}

impl Operand<'_> {
    /// How a kernel gets it.
    #[inline]
    pub(crate) fn shape(&self) -> Input {
        match self.varying() {
            Some(slice) => Input::Column(slice.layout()),
            None => Input::Uniform,
        }
    }

    /// Its elements, unless every row has the same value.
    #[inline]
    pub(crate) fn varying(&self) -> Option<&Slice<'_>> {
        match self {
            Self::Column(slice) if slice.stream.stride != 0 => Some(slice),
            _ => None,
        }
    }

    /// Whether a float input would round one of its values.
    pub fn is_rounded_as_float(&self) -> bool {
        match self {
            Self::Scalar(value) => {
                value.ty == Type::Int && !is_exact_as_float(value.cell.int().unsigned_abs())
            }
            Self::Column(slice) => {
                may_round(slice.element, Type::Float) && slice.has_inexact(0..slice.rows)
            }
        }
    }
}

impl<'a> Slice<'a> {
    /// All of `values`.
    #[inline]
    pub fn new<T: Primitive>(values: &'a [T]) -> Self {
        // SAFETY: These are the slice's own elements.
        unsafe { Self::contiguous(values.as_ptr().cast_mut().cast(), T::ELEMENT, values.len()) }
    }

    /// The elements at `start`, `start + step` and so on, if `values` has that many.
    pub fn strided<T: Primitive>(
        values: &'a [T],
        start: usize,
        step: isize,
        rows: usize,
    ) -> Option<Self> {
        Self::new(values).select(start, step, rows)
    }

    /// # Safety
    /// As for [`Slice::from_raw_parts`], with elements that lie side by side.
    #[inline]
    pub unsafe fn contiguous(data: *mut u8, element: Element, rows: usize) -> Self {
        // SAFETY: The caller's promise.
        unsafe { Self::from_raw_parts(data, element.size as isize, element, rows) }
    }

    /// `stride` is in bytes, and `element` is a machine type.
    ///
    /// # Safety
    /// The element of each row must be readable for `'a`, and with a stride of 0, that at `data`.
    #[inline]
    pub unsafe fn from_raw_parts(
        data: *mut u8,
        stride: isize,
        element: Element,
        rows: usize,
    ) -> Self {
        Self { stream: Stream { data, stride }, element, rows, borrow: PhantomData }
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Whether it surely overlaps neither itself nor any of the `inputs`.
    pub fn is_apart_from(&self, inputs: &[Operand<'_>]) -> bool {
        let own = self.extent();
        let is_apart = |input: &Operand<'_>| match input {
            Operand::Column(other) => {
                own.end <= other.extent().start || other.extent().end <= own.start
            }
            Operand::Scalar(_) => true,
        };
        self.stream.stride.unsigned_abs() >= self.element.size && inputs.iter().all(is_apart)
    }

    /// The addresses from its lowest byte to its highest.
    fn extent(&self) -> Range<usize> {
        let first = self.stream.data.addr();
        let last = self.stream_from(self.rows.saturating_sub(1)).data.addr();
        first.min(last)..first.max(last) + self.element.size
    }

    /// Some of the rows of a contiguous slice.
    fn select(self, start: usize, step: isize, rows: usize) -> Option<Self> {
        let size = self.stream.stride;
        let Some(steps) = rows.checked_sub(1) else {
            // Nothing is read, so any stride other than 0 serves. This one has the step's layout.
            let stride = if step == 1 { size } else { -size };
            return Some(Self { stream: Stream { stride, ..self.stream }, rows, ..self });
        };
        let last = start as i128 + steps as i128 * step as i128;
        if start >= self.rows || !(0..self.rows as i128).contains(&last) {
            return None;
        }
        // Only a single row can have a step so large that this saturates, and it takes no step.
        let stream = Stream { stride: step.saturating_mul(size), ..self.stream_from(start) };
        Some(Self { stream, rows, ..self })
    }

    #[inline]
    pub(crate) fn element(&self) -> Element {
        self.element
    }

    #[inline]
    pub(crate) fn layout(&self) -> Layout {
        Layout {
            element: self.element,
            is_strided: self.stream.stride != self.element.size as isize,
        }
    }

    /// Where the rows from `row` on lie.
    #[inline]
    pub(crate) fn stream_from(&self, row: usize) -> Stream {
        let Stream { data, stride } = self.stream;
        Stream { data: data.wrapping_offset(stride.wrapping_mul(row as isize)), stride }
    }

    /// Whether one of those rows, which are integers of 64 bits, is no float.
    pub(crate) fn has_inexact(&self, rows: Range<usize>) -> bool {
        assert_eq!(self.element.size, 8);
        let is_signed = self.element.class == Class::Signed;
        self.places::<i64>(rows).any(|place| {
            // SAFETY: The element is readable.
            let bits = unsafe { place.read_unaligned() };
            !is_exact_as_float(if is_signed { bits.unsigned_abs() } else { bits.cast_unsigned() })
        })
    }

    /// Sets a field from those rows. An error is the first that does not fit the field's type.
    #[inline]
    pub(crate) fn load(&self, rows: Range<usize>, to: Field<&mut [Cell]>) -> Result<(), Misfit> {
        for_element!(self.element, load(self, rows, to))
    }

    /// The addresses of the elements of those rows.
    #[inline]
    fn places<T>(&self, rows: Range<usize>) -> impl Iterator<Item = *mut T> {
        let is_one_element = self.stream.stride == 0;
        assert!(size_of::<T>() == self.element.size && (rows.end <= self.rows || is_one_element));
        rows.map(|row| self.stream_from(row).data.cast())
    }
}

impl<'a> SliceMut<'a> {
    /// All of `values`.
    #[inline]
    pub fn new<T: Primitive>(values: &'a mut [T]) -> Self {
        // SAFETY: These are the slice's own elements, and it is borrowed alone. Only 0 and 1 are
        // ever written to a bool.
        unsafe {
            Self::assume_writable(Slice::contiguous(
                values.as_mut_ptr().cast(),
                T::ELEMENT,
                values.len(),
            ))
        }
    }

    /// As [`Slice::strided`], and `None` too if two rows would be one element.
    pub fn strided<T: Primitive>(
        values: &'a mut [T],
        start: usize,
        step: isize,
        rows: usize,
    ) -> Option<Self> {
        if step == 0 && rows > 1 {
            return None;
        }
        Some(Self(Self::new(values).0.select(start, step, rows)?, PhantomData))
    }

    /// # Safety
    /// The elements must be writable for `'a`, and must overlap neither each other nor anything
    /// that is read or written meanwhile.
    #[inline]
    pub unsafe fn assume_writable(slice: Slice<'a>) -> Self {
        Self(slice, PhantomData)
    }

    /// The same elements, for a shorter time.
    #[inline]
    pub fn reborrow(&mut self) -> SliceMut<'_> {
        SliceMut(self.0, PhantomData)
    }

    /// The same elements, to look at.
    #[inline]
    pub fn as_slice(&self) -> &Slice<'_> {
        &self.0
    }

    /// Sets those rows from a field. An error is the first row and value that no element
    /// stands for.
    ///
    /// # Safety
    /// No other thread may be using those rows.
    #[inline]
    pub(crate) unsafe fn store(
        &self,
        rows: Range<usize>,
        from: Field<&[Cell]>,
    ) -> Result<(), (usize, Scalar)> {
        // SAFETY: The caller's promise.
        unsafe { for_element!(self.0.element, store(self, rows, from)) }
    }
}

fn load<T: Stored>(
    from: &Slice<'_>,
    rows: Range<usize>,
    to: Field<&mut [Cell]>,
) -> Result<(), Misfit> {
    let first = rows.start;
    assert!(has_room(to.cells, to.width, rows.len()));
    if is_cell(from.element, to.ty) {
        assert!(rows.end <= from.rows || from.stream.stride == 0);
        let cells = Stream { data: to.cells.as_mut_ptr().cast(), stride: 8 * to.width as isize };
        // SAFETY: Those rows are readable, and the field has a cell for each.
        unsafe { copy_cells(from.stream_from(first), cells, rows.len()) };
        return Ok(());
    }
    with_constant(
        to.ty,
        #[inline(always)]
        |ty| {
            for (done, place) in from.places::<T>(rows).enumerate() {
                // SAFETY: The element is readable, and any bits are a `T`.
                let value = unsafe { place.read_unaligned() }.widen(ty);
                let cell = value.and_then(|value| fit(value, ty));
                let cell = cell.ok_or(Misfit { row: first + done, value })?;
                // SAFETY: The field has a cell for each row.
                *unsafe { to.cells.get_unchecked_mut(done * to.width) } = cell;
            }
            Ok(())
        },
    )
}

/// # Safety
/// As for [`SliceMut::store`].
unsafe fn store<T: Stored>(
    to: &SliceMut<'_>,
    rows: Range<usize>,
    from: Field<&[Cell]>,
) -> Result<(), (usize, Scalar)> {
    let first = rows.start;
    assert!(has_room(from.cells, from.width, rows.len()));
    if is_cell(to.0.element, from.ty) {
        assert!(rows.end <= to.0.rows || to.0.stream.stride == 0);
        let data = from.cells.as_ptr().cast_mut().cast();
        let cells = Stream { data, stride: 8 * from.width as isize };
        // SAFETY: The field has a cell for each row. Those rows are writable, and this thread's alone.
        unsafe { copy_cells(cells, to.0.stream_from(first), rows.len()) };
        return Ok(());
    }
    with_constant(
        from.ty,
        #[inline(always)]
        |ty| {
            for (done, place) in to.0.places::<T>(rows).enumerate() {
                // SAFETY: The field has a cell for each row.
                let cell = unsafe { *from.cells.get_unchecked(done * from.width) };
                let value = Scalar { ty, cell };
                let element = T::narrow(value).ok_or((first + done, value))?;
                // SAFETY: The element is writable, and this thread has it alone.
                unsafe { place.write_unaligned(element) };
            }
            Ok(())
        },
    )
}

/// Whether such elements are cells of that type as they are.
fn is_cell(element: Element, ty: Type) -> bool {
    ty != Type::Bool && element == Element::of(ty)
}

/// Copies four a turn, since a loop that copies one spends most of its time on its jump.
///
/// # Safety
/// `from` must have so many cells to read, and `to` as many to write.
unsafe fn copy_cells(from: Stream, to: Stream, count: usize) {
    let copy = |row: usize| {
        let row = row as isize;
        // SAFETY: The caller's promise, and the row is below the count.
        unsafe {
            let cell = from.data.offset(row * from.stride).cast::<Cell>().read_unaligned();
            to.data.offset(row * to.stride).cast::<Cell>().write_unaligned(cell);
        }
    };
    for turn in 0..count / 4 {
        for row in 0..4 {
            copy(4 * turn + row);
        }
    }
    for row in count / 4 * 4..count {
        copy(row);
    }
}

/// Whether a field of that width has so many cells. Asking once takes half the work out of a loop.
fn has_room(cells: &[Cell], width: usize, rows: usize) -> bool {
    rows == 0 || (rows - 1).saturating_mul(width) < cells.len()
}

/// Has `work` compiled once for each type, so that its loop does not ask which it is.
#[inline(always)]
fn with_constant<R>(ty: Type, work: impl FnOnce(Type) -> R) -> R {
    match ty {
        Type::Float => work(Type::Float),
        Type::Int => work(Type::Int),
        Type::Bool => work(Type::Bool),
    }
}
