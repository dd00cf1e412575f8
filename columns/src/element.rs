//! The machine's types, and how scalar code converts between them and the language's. A kernel
//! does the same in its own loads and stores, and leaves to this code every value that does not fit.

use exprc_kernel::{Class, Element};
use exprc_math::{Cell, Op, Scalar, Type};

/// A type that a column's elements may have: `f32`, `f64`, `bool`, or a signed or unsigned integer
/// of 8, 16, 32 or 64 bits. It cannot be implemented for others.
pub trait Primitive: Copy + Send + Sync + sealed::Sealed {}

mod sealed {
    pub trait Sealed {
        const ELEMENT: super::Element;
    }
}

macro_rules! primitives {
    ($($class:ident: $($ty:ty),+;)*) => {$($(
        impl Primitive for $ty {}
        impl sealed::Sealed for $ty {
            const ELEMENT: Element = Element { class: Class::$class, size: size_of::<$ty>() };
        }
    )+)*};
}

primitives! {
    Float: f32, f64;
    Signed: i8, i16, i32, i64;
    Unsigned: u8, u16, u32, u64;
    Bool: bool;
}

/// An element as it lies in memory. Any bits are a value of such a type.
pub(crate) trait Stored: Copy {
    /// Its value, on the way to an input of type `ty`. `None` if it is too large for an int.
    fn widen(self, ty: Type) -> Option<Scalar>;

    /// The element for a result, if one can stand for it. A float takes any, rounded once.
    fn narrow(value: Scalar) -> Option<Self>;
}

/// A bool that may be any byte.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Truth(u8);

/// Calls a function that is generic over [`Stored`] for the type of an [`Element`].
macro_rules! for_element {
    ($element:expr, $function:ident($($argument:expr),*)) => {{
        use exprc_kernel::Class::{Bool, Float, Signed, Unsigned};
        match ($element.class, $element.size) {
            (Float, 8) => $function::<f64>($($argument),*),
            (Float, 4) => $function::<f32>($($argument),*),
            (Signed, 8) => $function::<i64>($($argument),*),
            (Signed, 4) => $function::<i32>($($argument),*),
            (Signed, 2) => $function::<i16>($($argument),*),
            (Signed, 1) => $function::<i8>($($argument),*),
            (Unsigned, 8) => $function::<u64>($($argument),*),
            (Unsigned, 4) => $function::<u32>($($argument),*),
            (Unsigned, 2) => $function::<u16>($($argument),*),
            (Unsigned, 1) => $function::<u8>($($argument),*),
            (Bool, 1) => $function::<$crate::element::Truth>($($argument),*),
            _ => unreachable!("{} is no machine type", $element),
        }
    }};
}
pub(crate) use for_element;

macro_rules! stored_floats {
    ($($float:ty),*) => {$(
        impl Stored for $float {
            #[inline]
            fn widen(self, _: Type) -> Option<Scalar> {
                Some(Scalar::float(self.into()))
            }

            #[inline]
            fn narrow(value: Scalar) -> Option<Self> {
                Some(match value.ty {
                    Type::Float => value.cell.float() as Self,
                    Type::Int | Type::Bool => value.cell.int() as Self,
                })
            }
        }
    )*};
}

stored_floats!(f32, f64);

macro_rules! stored_integers {
    ($($integer:ty),*) => {$(
        impl Stored for $integer {
            #[inline]
            fn widen(self, ty: Type) -> Option<Scalar> {
                if ty == Type::Float {
                    return Some(Scalar::float(self as f64));
                }
                i64::try_from(i128::from(self)).ok().map(Scalar::int)
            }

            #[inline]
            fn narrow(value: Scalar) -> Option<Self> {
                whole(value)?.try_into().ok()
            }
        }
    )*};
}

stored_integers!(i8, i16, i32, i64, u8, u16, u32, u64);

impl Stored for Truth {
    #[inline]
    fn widen(self, _: Type) -> Option<Scalar> {
        Some(Scalar::bool(self.0 != 0))
    }

    #[inline]
    fn narrow(value: Scalar) -> Option<Self> {
        fit(value, Type::Bool).map(|cell| Self(cell.bool().into()))
    }
}

/// The value, if it is a whole number that some integer of 64 bits holds.
#[inline]
fn whole(value: Scalar) -> Option<i128> {
    if value.ty != Type::Float {
        return Some(value.cell.int().into());
    }
    let x = value.cell.float();
    // The greatest integer of each type rounds to the float just past it, so the bounds are strict.
    if x < i64::MAX as f64 {
        let truncated = x as i64;
        return (truncated as f64 == x).then_some(truncated.into());
    }
    (x < u64::MAX as f64).then_some((x as u64).into())
}

/// The cell that stands for `value` in an input of type `ty`, if that can hold it.
#[inline]
pub fn fit(value: Scalar, ty: Type) -> Option<Cell> {
    match (value.ty, ty) {
        _ if value.ty == ty => Some(value.cell),
        (_, Type::Float) => Some(value.to_float().into()),
        // Numbers below every int round to the least one.
        (Type::Float, Type::Int) => {
            Op::Whole.eval([value.cell; 3]).ok().filter(|cell| cell.int() != i64::MIN)
        }
        (_, Type::Int) => Some(value.cell),
        (_, Type::Bool) => {
            [false, true].into_iter().find(|&b| f64::from(b) == value.to_float()).map(Cell::from)
        }
    }
}

/// Whether a float holds an integer of this magnitude: its ones span at most 53 bits.
#[inline]
pub fn is_exact_as_float(magnitude: u64) -> bool {
    let digits = f64::MANTISSA_DIGITS;
    magnitude >> digits == 0 || magnitude >> magnitude.trailing_zeros() >> digits == 0
}

/// Whether some elements of this type are rounded on their way to an input of type `ty`.
#[inline]
pub(crate) fn may_round(element: Element, ty: Type) -> bool {
    element.class != Class::Float && element.size == 8 && ty == Type::Float
}
