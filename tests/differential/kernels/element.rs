//! The machine types, and what fits them. This is the oracle for conversions, so it shares no code
//! with the library.

use std::ops::RangeInclusive;

use exprc::{Type, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Element {
    F32,
    F64,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    Bool,
}

/// The exact value of an element or a result. A bool is 0 or 1.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Float(f64),
    Integer(i128),
}

impl Element {
    #[rustfmt::skip]
    pub const ALL: [Self; 11] = [
        Self::F32, Self::F64, Self::I8, Self::I16, Self::I32, Self::I64,
        Self::U8, Self::U16, Self::U32, Self::U64, Self::Bool,
    ];

    /// The one that holds exactly the values of a type.
    pub fn of(ty: &Type) -> Self {
        match ty {
            Type::Float => Self::F64,
            Type::Int => Self::I64,
            Type::Bool => Self::Bool,
            _ => panic!("no element holds a {ty}"),
        }
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 | Self::Bool => 1,
            Self::I16 | Self::U16 => 2,
            Self::F32 | Self::I32 | Self::U32 => 4,
            Self::F64 | Self::I64 | Self::U64 => 8,
        }
    }

    /// The values that it holds, unless it is a float.
    pub fn range(self) -> Option<RangeInclusive<i128>> {
        let count = 1 << (8 * self.size());
        match self {
            Self::F32 | Self::F64 => None,
            Self::I8 | Self::I16 | Self::I32 | Self::I64 => Some(-count / 2..=count / 2 - 1),
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => Some(0..=count - 1),
            Self::Bool => Some(0..=1),
        }
    }

    /// The bits that hold a number, if it fits. A float takes any number, rounded once.
    pub fn encode(self, number: Number) -> Option<u64> {
        match (self, number) {
            (Self::F32, Number::Float(value)) => Some((value as f32).to_bits().into()),
            (Self::F32, Number::Integer(value)) => Some((value as f32).to_bits().into()),
            (Self::F64, _) => Some(number.to_float().to_bits()),
            _ => {
                let whole = number.to_integer()?;
                let bits = whole as u64 & u64::MAX >> (64 - 8 * self.size());
                self.range()?.contains(&whole).then_some(bits)
            }
        }
    }

    pub fn decode(self, bits: u64) -> Number {
        match self {
            Self::F32 => Number::Float(f32::from_bits(bits as u32).into()),
            Self::F64 => Number::Float(f64::from_bits(bits)),
            Self::I8 => Number::Integer((bits as i8).into()),
            Self::I16 => Number::Integer((bits as i16).into()),
            Self::I32 => Number::Integer((bits as i32).into()),
            Self::I64 => Number::Integer((bits as i64).into()),
            Self::Bool => (bits != 0).into(),
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => Number::Integer(bits.into()),
        }
    }

    /// Whether two elements have the same bits, with all NaNs counted as one.
    pub fn is_same(self, first: u64, second: u64) -> bool {
        let is_nan = |bits| self.decode(bits).to_float().is_nan();
        first == second || is_nan(first) && is_nan(second)
    }
}

impl Number {
    pub fn of(value: &Value) -> Self {
        match *value {
            Value::Float(value) => value.into(),
            Value::Int(value) => value.into(),
            Value::Bool(value) => value.into(),
            _ => panic!("{value:?} is no number"),
        }
    }

    /// What an input of that type gets, if the number fits it.
    pub fn to_input(self, ty: &Type) -> Option<Value> {
        match (ty, self) {
            (Type::Float, _) => Some(self.to_float().into()),
            // Numbers below every int round to this float, so it is refused.
            (Type::Int, Self::Float(value)) if value == i64::MIN as f64 => None,
            (Type::Int, _) => i64::try_from(self.to_integer()?).ok().map(Value::Int),
            _ => Element::Bool.encode(self).map(|bits| Value::Bool(bits == 1)),
        }
    }

    fn to_float(self) -> f64 {
        match self {
            Self::Float(value) => value,
            Self::Integer(value) => value as f64,
        }
    }

    /// The number, if it is whole. One past 2^127 saturates, which is outside every element too.
    fn to_integer(self) -> Option<i128> {
        match self {
            Self::Float(value) => (value.fract() == 0.0).then_some(value as i128),
            Self::Integer(value) => Some(value),
        }
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self::Float(value)
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self::Integer(value.into())
    }
}

impl From<bool> for Number {
    fn from(value: bool) -> Self {
        Self::Integer(value.into())
    }
}

/// Integers on both sides of each power of two at which a conversion or an operation changes its
/// method, with both signs. Some are outside the range of an int.
pub fn edge_integers(powers: &[u32]) -> Vec<i128> {
    let near = powers.iter().flat_map(|power| [-1, 0, 1].map(|step| (1_i128 << power) + step));
    let mut all: Vec<i128> = near.flat_map(|value| [value, -value]).collect();
    all.sort_unstable();
    all.dedup();
    all
}
