//! Values of the language's types on lanes, and their conversions from and to machine types.

use exprc_math::lanes::{Float, Mask};
use exprc_math::{Scalar, Type};

use crate::ints::{Bounds, Checked, Int, float_of_halves};
use crate::recorded::Recorded;
use crate::recorder::Recorder;
use crate::{Class, Element, LaneType};

/// Lanes of floats, of ints, or a mask.
#[derive(Clone, Copy)]
pub(crate) struct Typed<'a> {
    pub lanes: Recorded<'a>,
    pub ty: Type,
    /// They mean something for an int only.
    pub bounds: Bounds,
}

impl LaneType {
    /// That of the language's values.
    pub(crate) fn of(ty: Type) -> Self {
        match ty {
            Type::Float => Self::Float,
            Type::Int => Self::Int,
            Type::Bool => Self::Mask,
        }
    }

    /// That of their cells, where a bool is 0 or 1.
    pub(crate) fn of_cell(ty: Type) -> Self {
        if ty == Type::Float { Self::Float } else { Self::Int }
    }
}

impl<'a> From<Int<'a>> for Typed<'a> {
    fn from(n: Int<'a>) -> Self {
        Self { lanes: n.bits.0, ty: Type::Int, bounds: n.bounds }
    }
}

impl<'a> Typed<'a> {
    pub fn new(lanes: Recorded<'a>, ty: Type) -> Self {
        Self { lanes, ty, bounds: Bounds::ANY }
    }

    pub fn constant(value: Scalar) -> Self {
        Self::of_cell(Recorded::Constant(value.cell.0), value.ty)
    }

    pub fn known(self) -> Option<Scalar> {
        let Recorded::Constant(bits) = self.cell() else { return None };
        Some(Scalar { ty: self.ty, cell: exprc_math::Cell(bits) })
    }

    /// From cells, in which a bool is any positive int or 0.
    pub fn of_cell(cell: Recorded<'a>, ty: Type) -> Self {
        match ty {
            Type::Bool => Self::new(Int::constant(0).lt(Int::new(cell, Bounds::ANY)), ty),
            _ => Self::new(cell, ty),
        }
    }

    pub fn cell(self) -> Recorded<'a> {
        if self.ty == Type::Bool { self.int().bits.0 } else { self.lanes }
    }

    /// An int, or a bool as 0 or 1.
    pub fn int(self) -> Int<'a> {
        match self.ty {
            Type::Bool => Int::of_mask(self.lanes),
            _ => Int::new(self.lanes, self.bounds),
        }
    }

    /// The value as arithmetic sees it.
    pub fn float(self) -> Float<Recorded<'a>> {
        match self.ty {
            Type::Float => Float(self.lanes),
            Type::Int => self.int().to_float(),
            Type::Bool => Mask(self.lanes).select(1.0, 0.0),
        }
    }

    /// `mask ? self : otherwise`
    pub fn when(self, mask: Recorded<'a>, otherwise: Self) -> Self {
        let lanes = mask.select(self.lanes, otherwise.lanes, LaneType::of(self.ty));
        let bounds = |value: Self| Int::new(value.lanes, value.bounds).bounds;
        Self { lanes, ty: self.ty, bounds: bounds(self).union(bounds(otherwise)) }
    }

    /// The same number as another type. The kernel stops if that cannot hold it.
    fn convert(self, checked: Checked<'a>, to: Type) -> Self {
        match (self.ty, to) {
            _ if self.ty == to => self,
            (_, Type::Float) => Self::new(self.float().0, to),
            (Type::Float, _) => Self::from(checked.whole(self.float())).convert(checked, to),
            (_, Type::Int) => self.int().into(),
            (_, Type::Bool) => {
                Self::of_cell(checked.require(self.int(), Bounds::new(0, 1)).bits.0, to)
            }
        }
    }

    /// An input of type `ty`, from elements that were widened to 64 bits.
    pub fn of_element(
        recorder: &'a Recorder,
        wide: Recorded<'a>,
        element: Element,
        ty: Type,
    ) -> Self {
        let checked = Checked(recorder);
        let own = match element.class {
            Class::Float => Self::new(wide, Type::Float),
            Class::Bool => Self::of_cell(wide, Type::Bool),
            Class::Signed | Class::Unsigned if element.size < 8 => {
                Int::new(wide, element.bounds()).into()
            }
            Class::Signed | Class::Unsigned if ty == Type::Float => {
                // The quick kernel rounds none, so its caller need not look for one to warn of.
                let least = element.bounds().least.max(Bounds::SMALL.least);
                let n = Int::new(wide, Bounds::ANY);
                let n = checked.assume(n, Bounds { least, ..Bounds::SMALL });
                if !n.bounds.is_within(Bounds::SMALL) {
                    let is_signed = element.class == Class::Signed;
                    return Self::new(float_of_halves(n.bits, is_signed).0, ty);
                }
                n.into()
            }
            // One that is too large for an int looks negative.
            Class::Signed | Class::Unsigned => {
                checked.require(Int::new(wide, Bounds::ANY), element.bounds()).into()
            }
        };
        own.convert(checked, ty)
    }

    /// What to store to elements of that type, which then only need to be narrowed.
    pub fn to_element(self, recorder: &'a Recorder, element: Element) -> Recorded<'a> {
        let checked = Checked(recorder);
        match (element.class, self.ty) {
            // It must be exact as a float64, or it would round twice.
            (Class::Float, Type::Int) if element.size == 4 => {
                checked.require(self.int(), Bounds::SMALL).to_float().0
            }
            (Class::Float, _) => self.float().0,
            (Class::Bool, Type::Bool) => {
                Recorded::Step(recorder, recorder.id(self.lanes, LaneType::Mask))
            }
            _ => checked.require(self.convert(checked, Type::Int).int(), element.bounds()).bits.0,
        }
    }
}

impl Element {
    /// The type of the lanes that it is widened to.
    pub(crate) fn lane_type(self) -> LaneType {
        if self.class == Class::Float { LaneType::Float } else { LaneType::Int }
    }

    /// Whether [`Typed::of_element`] may stop the kernel.
    pub(crate) fn is_checked_as(self, ty: Type) -> bool {
        match (self.class, ty) {
            _ if self == Self::of(ty) => false,
            (Class::Bool, _) | (Class::Float, Type::Float) => false,
            (Class::Float, _) | (_, Type::Bool) => true,
            _ => self.size == 8,
        }
    }

    /// The ints that it holds.
    fn bounds(self) -> Bounds {
        let spare_bits = 64 - 8 * self.size;
        match self.class {
            Class::Bool => Bounds::new(0, 1),
            Class::Unsigned => Bounds::new(0, i64::MAX >> spare_bits.saturating_sub(1)),
            _ => Bounds::new(i64::MIN >> spare_bits, i64::MAX >> spare_bits),
        }
    }
}
