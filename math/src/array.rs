//! Arrays that an evaluation reads in place.

use crate::{Cell, Type};

/// The cells of an array, borrowed: contiguous, in row-major order, and at any alignment. A float
/// or an int takes 8 bytes. A bool takes one, and is true unless that is 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct ArrayRef<'a>(&'a [u8]);

impl<'a> ArrayRef<'a> {
    /// The array whose cells are these bytes.
    #[inline]
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// Where its first cell is.
    #[inline]
    pub const fn as_ptr(self) -> *const u8 {
        self.0.as_ptr()
    }

    /// Its cells.
    #[inline]
    pub const fn bytes(self) -> &'a [u8] {
        self.0
    }

    /// The cell of type `ty` that starts `offset` bytes in.
    ///
    /// # Panics
    /// If it lies past the end.
    #[inline]
    pub fn read(self, offset: usize, ty: Type) -> Cell {
        if ty == Type::Bool {
            return Cell::from(self.0[offset] != 0);
        }
        let bytes = self.0[offset..].first_chunk().expect("the cell is inside the array");
        Cell(u64::from_ne_bytes(*bytes))
    }
}

macro_rules! borrow_cells {
    ($($cell:ty),*) => {$(
        impl<'a> From<&'a [$cell]> for ArrayRef<'a> {
            #[inline]
            fn from(cells: &'a [$cell]) -> Self {
                // SAFETY: The type has no padding, so all of the slice's bytes can be read.
                Self(unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), size_of_val(cells)) })
            }
        }
    )*};
}

borrow_cells!(f64, i64, bool);

/// The cells of an array, owned, and laid out as for an [`ArrayRef`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ArrayBuf {
    ty: Type,
    bytes: Vec<u8>,
}

impl ArrayBuf {
    /// An array of these cells, each of type `ty`.
    pub fn new(ty: Type, cells: impl IntoIterator<Item = Cell>) -> Self {
        let cells = cells.into_iter();
        let bytes = match ty {
            Type::Bool => cells.map(|cell| cell.bool().into()).collect(),
            Type::Float | Type::Int => cells.flat_map(|cell| cell.0.to_ne_bytes()).collect(),
        };
        Self { ty, bytes }
    }

    /// The type of its cells.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// Borrows it.
    #[inline]
    pub fn view(&self) -> ArrayRef<'_> {
        ArrayRef(&self.bytes)
    }

    /// Its cells, in order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> {
        let offsets = (0..self.bytes.len()).step_by(self.ty.width() as usize);
        offsets.map(|offset| self.view().read(offset, self.ty))
    }
}
