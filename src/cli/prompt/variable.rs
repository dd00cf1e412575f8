//! How a kept value is shown.

use exprc::Value;
use exprc::internal::cells;
use exprc_frontend::is_plain_name;
use exprc_math::Type;

use crate::digits::Rounded;
use crate::inputs::lengths;

/// The most cells that are written out.
const FEW: u32 = 100;

/// The name as a program writes it.
pub fn spell(name: &str) -> String {
    if is_plain_name(name) { name.into() } else { format!("`{name}`") }
}

/// The type as a program writes it, such as `int[2][3]`.
pub fn type_of(value: &Value) -> String {
    let (scalar, lengths) = shape(value);
    lengths.iter().fold(scalar.to_string(), |ty, length| format!("{ty}[{length}]"))
}

/// The value, or only the start of a large array.
pub fn brief(value: &Value, digits: Option<u8>) -> String {
    let count = shape(value).1.iter().product::<u32>();
    if count <= FEW {
        return Rounded(value, digits).to_string();
    }
    let start = cells(value).take(8).map(|cell| format!("{}, ", Rounded(cell, digits)));
    format!("[{}...] ({count} cells)", start.collect::<String>())
}

/// The type of the cells, and the length of each dimension.
pub fn shape(value: &Value) -> (Type, Vec<u32>) {
    let ty = match cells(value).next() {
        Some(Value::Int(_)) => Type::Int,
        Some(Value::Bool(_)) => Type::Bool,
        _ => Type::Float,
    };
    (ty, lengths(value))
}

/// What `-v` gives, as a variable. As everywhere, a number that is not declared is a float.
pub fn given(value: Value) -> Value {
    if cells(&value).all(|cell| matches!(cell, Value::Bool(_))) { value } else { in_floats(value) }
}

fn in_floats(value: Value) -> Value {
    match value {
        Value::Int(n) => Value::Float(n as f64),
        Value::Bool(holds) => Value::Float(holds.into()),
        Value::Array(elements) => Value::Array(elements.into_iter().map(in_floats).collect()),
        value => value,
    }
}

/// A value that an input with these lengths can hold, whatever the type of its cells.
pub fn zeros(lengths: &[Option<u32>]) -> Value {
    match lengths.split_first() {
        Some((length, inner)) => Value::Array(vec![zeros(inner); length.unwrap_or(0) as usize]),
        None => Value::Bool(false),
    }
}
