//! How a kept value is shown, and how it gets back into a program.

use exprc::{Compiler, Value};
use exprc_frontend::is_plain_name;

use crate::digits::Rounded;

/// The most cells that are written out, in a listing or as a literal.
const FEW: usize = 100;

/// The name as a program writes it.
pub fn spell(name: &str) -> String {
    if is_plain_name(name) { name.into() } else { format!("`{name}`") }
}

/// The type as a program writes it, such as `int[2][3]`.
pub fn type_of(value: &Value) -> String {
    let (scalar, lengths) = shape(value);
    lengths.iter().fold(scalar.into(), |ty, length| format!("{ty}[{length}]"))
}

pub fn is_int(value: &Value) -> bool {
    shape(value).0 == "int"
}

/// The value, or only the start of a large array.
pub fn brief(value: &Value, digits: Option<u8>) -> String {
    let count = shape(value).1.iter().product::<usize>();
    if count <= FEW {
        return Rounded(value, digits).to_string();
    }
    let start = cells(value).take(8).map(|cell| format!("{}, ", Rounded(cell, digits)));
    format!("[{}...] ({count} cells)", start.collect::<String>())
}

/// One line of statements that declare an array with these cells.
///
/// A large one is filled by a loop from a function that is added to `compiler`, since a literal
/// of a million cells takes long to compile.
pub fn restore_array(name: &str, value: &Value, compiler: &mut Compiler) -> String {
    let ((scalar, lengths), ty) = (shape(value), type_of(value));
    if lengths.iter().product::<usize>() <= FEW {
        return format!("{ty} `{name}` = {}", literal(value));
    }
    // Such a function gives floats, so an int comes in two halves.
    let halves = cells(value).map(|cell| match *cell {
        Value::Int(n) => [(n >> 32) as f64, f64::from(n as u32)],
        Value::Float(x) => [x, 0.0],
        _ => [f64::from(*cell == Value::Bool(true)), 0.0],
    });
    let (halves, load): (Vec<_>, _) = (halves.collect(), format!("cell of {name}"));
    *compiler = compiler.clone().function(&load, 2, move |at| {
        halves.get(at[0] as usize).and_then(|cell| cell.get(at[1] as usize)).copied().unwrap_or(0.0)
    });
    let (mut loops, mut element, mut at) = (String::new(), format!("`{name}`"), "0".to_string());
    for (level, length) in lengths.iter().enumerate() {
        let counter = format!("`{name} {level}`");
        loops += &format!("for {counter} in 0..{length} {{ ");
        element += &format!("[{counter}]");
        at = format!("({at}) * {length} + {counter}");
    }
    let cell = match scalar {
        "int" => format!("int(`{load}`({at}, 0)) * 4294967296 + int(`{load}`({at}, 1))"),
        "bool" => format!("`{load}`({at}, 0) != 0"),
        _ => format!("`{load}`({at}, 0)"),
    };
    format!("{ty} `{name}`; {loops}{element} = {cell}{}", " }".repeat(lengths.len()))
}

/// Text that gives exactly this value, even where `inf` and `nan` are shadowed.
fn literal(value: &Value) -> String {
    match value {
        Value::Array(elements) => {
            format!("[{}]", elements.iter().map(literal).collect::<Vec<_>>().join(", "))
        }
        Value::Float(x) if x.is_nan() => "0.0/0.0".into(),
        Value::Float(x) if x.is_infinite() => format!("{:?}/0.0", x.signum()),
        Value::Float(x) => format!("{x:?}"),
        Value::Int(i64::MIN) => format!("{} - 1", i64::MIN + 1),
        _ => value.to_string(),
    }
}

/// The type of the cells, and the length of each dimension.
fn shape(mut value: &Value) -> (&'static str, Vec<usize>) {
    let mut lengths = Vec::new();
    loop {
        match value {
            Value::Array(elements) if let Some(first) = elements.first() => {
                lengths.push(elements.len());
                value = first;
            }
            Value::Int(_) => return ("int", lengths),
            Value::Bool(_) => return ("bool", lengths),
            _ => return ("float", lengths),
        }
    }
}

fn cells(value: &Value) -> impl Iterator<Item = &Value> {
    let mut pending = vec![std::slice::from_ref(value).iter()];
    std::iter::from_fn(move || {
        loop {
            match pending.last_mut()?.next() {
                Some(Value::Array(elements)) => pending.push(elements.iter()),
                Some(cell) => return Some(cell),
                None => _ = pending.pop(),
            }
        }
    })
}
