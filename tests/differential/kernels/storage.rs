//! Columns of any element and stride, each against a page that may not be touched.

#![allow(unsafe_code)]

use std::{fmt, slice};

use exprc::internal::columns::{self, Class, Slice, SliceMut};
use exprc::{Column, ColumnMut, Value};

use super::element::{Element, Number};
use crate::guarded::Guarded;

/// What fills the bytes that are no part of a column.
const FILLER: u8 = 0xA5;

/// How a column lies in memory.
#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub element: Element,
    /// In bytes. It need not be a multiple of the element's size.
    pub stride: isize,
    pub place: Place,
}

/// Where a column lies between its two guard pages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// So many bytes after the first.
    Start(usize),
    /// So many bytes before the second.
    End(usize),
}

/// The memory of one column.
pub struct Storage {
    pages: Guarded,
    layout: Layout,
    rows: usize,
    /// The byte at which row 0 is.
    first: usize,
}

impl Layout {
    pub fn contiguous(element: Element) -> Self {
        Self::stepping(element, 1)
    }

    /// With a stride of so many elements.
    pub fn stepping(element: Element, step: isize) -> Self {
        Self { element, stride: step * element.size() as isize, place: Place::End(0) }
    }

    /// Strides for which a kernel may have different code, against either guard page.
    pub fn all(element: Element) -> [Self; 7] {
        let at_start = |layout| Self { place: Place::Start(0), ..layout };
        // A field of a packed record is not aligned.
        let packed = Self { element, stride: element.size() as isize + 3, place: Place::End(0) };
        [
            Self::contiguous(element),
            at_start(Self::contiguous(element)),
            Self { place: Place::End(1), ..Self::contiguous(element) },
            Self::stepping(element, 2),
            at_start(Self::stepping(element, -1)),
            Self::stepping(element, -3),
            packed,
        ]
    }
}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} by {} at {:?}", self.element, self.stride, self.place)
    }
}

impl Storage {
    /// Room for so many rows, of which there is at least one.
    pub fn new(layout: Layout, rows: usize) -> Self {
        let reach = (rows - 1) * layout.stride.unsigned_abs();
        let span = reach + layout.element.size();
        let (Place::Start(gap) | Place::End(gap)) = layout.place;
        let mut pages = Guarded::new(span + gap);
        pages.bytes().fill(FILLER);
        let lowest = match layout.place {
            Place::Start(gap) => gap,
            Place::End(gap) => pages.bytes().len() - gap - span,
        };
        let first = if layout.stride < 0 { lowest + reach } else { lowest };
        Self { pages, layout, rows, first }
    }

    pub fn holding(layout: Layout, cells: impl ExactSizeIterator<Item = u64>) -> Self {
        let mut storage = Self::new(layout, cells.len());
        for (row, bits) in cells.enumerate() {
            storage.set(row, bits);
        }
        storage
    }

    /// Values of one type, of which there is at least one.
    pub fn table(place: Place, values: &[Value]) -> Self {
        let element = match values[0] {
            Value::Float(_) => Element::F64,
            Value::Int(_) => Element::I64,
            _ => Element::Bool,
        };
        let cells = values.iter().map(|value| element.encode(Number::of(value)).unwrap());
        Self::holding(Layout { place, ..Layout::contiguous(element) }, cells)
    }

    pub fn get(&mut self, row: usize) -> u64 {
        let bytes = self.element(row);
        match bytes.len() {
            1 => bytes[0].into(),
            2 => u16::from_ne_bytes([bytes[0], bytes[1]]).into(),
            4 => u32::from_ne_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            _ => u64::from_ne_bytes(bytes.try_into().unwrap()),
        }
    }

    fn set(&mut self, row: usize, bits: u64) {
        let bytes = self.element(row);
        match bytes.len() {
            1 => bytes[0] = bits as u8,
            2 => bytes.copy_from_slice(&(bits as u16).to_ne_bytes()),
            4 => bytes.copy_from_slice(&(bits as u32).to_ne_bytes()),
            _ => bytes.copy_from_slice(&bits.to_ne_bytes()),
        }
    }

    /// Clears the column, and tells whether every byte around its elements is as it was at first.
    pub fn clear(&mut self) -> bool {
        for row in 0..self.rows {
            self.element(row).fill(FILLER);
        }
        let bytes = self.pages.bytes();
        *bytes == *vec![FILLER; bytes.len()]
    }

    /// From now on, a write to it ends the process.
    pub fn as_input(&mut self) -> Column<'_> {
        let slice = self.slice();
        self.pages.forbid_writing();
        Column::Other(slice)
    }

    /// As [`Storage::as_input`], for an array. It must be contiguous, and of the language's own type.
    pub fn as_table(&mut self) -> Column<'_> {
        assert_eq!(self.layout.stride, self.layout.element.size() as isize);
        let is_bool = self.layout.element == Element::Bool;
        assert!(!is_bool || (0..self.rows).all(|row| self.get(row) <= 1));
        let data = self.pages.bytes()[self.first..].as_ptr();
        assert!(data.addr().is_multiple_of(self.layout.element.size()));
        self.pages.forbid_writing();
        // SAFETY: So many valid elements lie there, aligned, and the result borrows their pages.
        Column::Array(unsafe {
            match self.layout.element {
                Element::F64 => slice::from_raw_parts(data.cast::<f64>(), self.rows).into(),
                Element::I64 => slice::from_raw_parts(data.cast::<i64>(), self.rows).into(),
                Element::Bool => slice::from_raw_parts(data.cast::<bool>(), self.rows).into(),
                other => panic!("no array holds {other:?}"),
            }
        })
    }

    pub fn as_output(&mut self) -> ColumnMut<'_> {
        assert!(self.layout.stride.unsigned_abs() >= self.layout.element.size());
        // SAFETY: No two rows overlap, the pages are writable, and the result borrows them alone.
        ColumnMut::Other(unsafe { SliceMut::assume_writable(self.slice()) })
    }

    /// The library's constructors take no stride in bytes, which only Python's arrays have.
    fn slice<'a>(&mut self) -> Slice<'a> {
        let Layout { element, stride, .. } = self.layout;
        let class = match element.range() {
            None => Class::Float,
            Some(_) if element == Element::Bool => Class::Bool,
            Some(range) if *range.start() < 0 => Class::Signed,
            Some(_) => Class::Unsigned,
        };
        let element = columns::Element { class, size: element.size() };
        let data = self.pages.bytes().as_mut_ptr().wrapping_add(self.first);
        // SAFETY: Every row is within the pages, and both callers tie the slice to a borrow of them.
        unsafe { Slice::from_raw_parts(data, stride, element, self.rows) }
    }

    fn element(&mut self, row: usize) -> &mut [u8] {
        let start = self.first.wrapping_add_signed(row as isize * self.layout.stride);
        &mut self.pages.bytes()[start..start + self.layout.element.size()]
    }
}
