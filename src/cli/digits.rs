//! `--digits`

use std::fmt;

use exprc::Value;

/// Prints a value with its floats rounded to so many significant digits, if a number is given.
pub struct Rounded<'a>(pub &'a Value, pub Option<u8>);

impl fmt::Display for Rounded<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self(&Value::Float(exact), Some(digits)) if exact.is_finite() => {
                let text = format!("{exact:.*e}", usize::from(digits) - 1);
                match text.parse().ok().filter(|near: &f64| near.is_finite()) {
                    Some(near) => Value::Float(near).fmt(f),
                    // The largest floats round up to a number that no float holds.
                    None => f.write_str(&text.replace("0e", "e")),
                }
            }
            Self(Value::Array(elements), digits @ Some(_)) => {
                let shown = elements.iter().map(|element| Rounded(element, digits).to_string());
                write!(f, "[{}]", shown.collect::<Vec<_>>().join(", "))
            }
            Self(value, _) => value.fmt(f),
        }
    }
}
