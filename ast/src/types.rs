//! Type expressions, such as `array(2, array(3, int))`.

use std::ops::Index;

use exprc_math::{Extent, Type};
use hashbrown::HashMap;

/// The type of a name or a value. Equal types are equal here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum DataType {
    Scalar(Type),
    Array(ArrayId),
}

/// An array type's place in [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ArrayId(u32);

/// `array(length, element)`
#[derive(Clone, Copy, Debug)]
pub struct ArrayType {
    /// The number of elements, unless it is open: known only at run time.
    pub length: Option<u32>,
    /// Their type.
    pub element: DataType,
    cell: Type,
    /// The number of all its cells, if no size is open.
    cells: Option<u32>,
}

/// Each distinct array type of a program, once.
#[derive(Clone, Debug, Default)]
pub struct Types {
    arrays: Vec<ArrayType>,
    known: HashMap<(Option<u32>, DataType), ArrayId>,
}

impl Types {
    /// `array(length, element)`, whose cells must be within the limit.
    pub fn array(&mut self, length: Option<u32>, element: DataType) -> DataType {
        let cell = self.cell(element);
        let cells = length.zip(self.fixed(element)).map(|(length, inner)| length * inner.cells);
        DataType::Array(*self.known.entry((length, element)).or_insert_with(|| {
            self.arrays.push(ArrayType { length, element, cell, cells });
            ArrayId(self.arrays.len() as u32 - 1)
        }))
    }

    /// The array of such cells with these lengths, outermost first.
    pub fn shaped(&mut self, cell: Type, lengths: &[Option<u32>]) -> DataType {
        let scalar = DataType::Scalar(cell);
        lengths.iter().rev().fold(scalar, |element, &length| self.array(length, element))
    }

    /// The type of a scalar, or of an array's cells.
    #[inline]
    pub fn cell(&self, ty: DataType) -> Type {
        match ty {
            DataType::Scalar(ty) => ty,
            DataType::Array(array) => self[array].cell,
        }
    }

    /// The cells of a value of that type, if none of its sizes is open.
    #[inline]
    pub fn fixed(&self, ty: DataType) -> Option<Extent> {
        let cells = match ty {
            DataType::Scalar(_) => 1,
            DataType::Array(array) => self[array].cells?,
        };
        Some(Extent { ty: self.cell(ty), cells })
    }

    /// The cells of a variable or a result.
    ///
    /// # Panics
    /// If a size is open, as it can be only for an input or a parameter.
    #[inline]
    pub fn extent(&self, ty: DataType) -> Extent {
        self.fixed(ty).expect("its size is fixed")
    }

    /// The lengths of the dimensions, outermost first. `None` is an open one.
    pub fn lengths(&self, mut ty: DataType) -> impl Iterator<Item = Option<u32>> {
        std::iter::from_fn(move || {
            let DataType::Array(array) = ty else { return None };
            ty = self[array].element;
            Some(self[array].length)
        })
    }

    /// Whether an array of type `given` is one of type `wanted`, whose open sizes take any length.
    pub fn accepts(&self, wanted: DataType, given: DataType) -> bool {
        let mut pairs = self.lengths(wanted).zip(self.lengths(given));
        self.cell(wanted) == self.cell(given)
            && self.lengths(wanted).count() == self.lengths(given).count()
            && pairs.all(|(wanted, given)| wanted.is_none() || wanted == given)
    }

    /// The type as a program writes it, such as `int[2][3]` or `float[]`.
    pub fn spell(&self, ty: DataType) -> String {
        let size = |length: Option<u32>| length.map_or("[]".into(), |it| format!("[{it}]"));
        format!("{}{}", self.cell(ty), self.lengths(ty).map(size).collect::<String>())
    }
}

impl Index<ArrayId> for Types {
    type Output = ArrayType;

    #[inline]
    fn index(&self, id: ArrayId) -> &ArrayType {
        &self.arrays[id.0 as usize]
    }
}
