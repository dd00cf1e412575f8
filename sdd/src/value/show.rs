//! Values as text and as JSON.

use std::fmt::Write;

use exprc_math::Scalar;
use serde_json::{Value as Json, json};

use super::{Fault, MAX_SIZE, Object, PART, Store, Value, too_long};

/// The most bytes of a value that a picture or a trace gets.
pub const BRIEF: usize = 240;

/// Lists and maps nested deeper than this are text in JSON, whose readers recurse.
const MAX_JSON_DEPTH: usize = 32;

enum Piece<'a> {
    Value(Value),
    Text(&'a str),
}

impl Store {
    /// Its whole text.
    pub fn show(&self, value: Value) -> Result<String, Fault> {
        let mut text = String::new();
        self.append(value, &mut text).map(|_| text)
    }

    /// Adds its text, and tells whether that ends with a line of code.
    pub fn append(&self, value: Value, text: &mut String) -> Result<bool, Fault> {
        let before = text.len();
        let (parts, ends_line) = self.write(value, text, MAX_SIZE);
        if text.len() - before > MAX_SIZE {
            return Err(too_long());
        }
        self.spend(text.len() - before + PART * parts).map(|()| ends_line)
    }

    /// Its text, cut short with `…` after [`BRIEF`] bytes.
    pub fn brief(&self, value: Value) -> String {
        let mut text = String::new();
        let (_, ends_line) = self.write(value, &mut text, BRIEF);
        if text.len() > BRIEF {
            text.truncate(text.floor_char_boundary(BRIEF));
            text.push('…');
        } else if ends_line {
            text.pop();
        }
        text
    }

    /// Finite numbers, booleans, lists and maps as themselves, and the rest as text. The value
    /// must be one that [`Self::show`] accepts.
    pub fn json(&self, value: Value) -> Result<Json, Fault> {
        self.nested(value, 0)
    }

    fn nested(&self, value: Value, depth: usize) -> Result<Json, Fault> {
        Ok(match (value, self.object(value)) {
            (Value::Bool(truth), _) => json!(truth),
            (Value::Number(x), _) if (x as i64 as f64).to_bits() == x.to_bits() && x < 1e16 => {
                json!(x as i64)
            }
            (Value::Number(x), _) if x.is_finite() => json!(x),
            (_, Some(Object::Items(_) | Object::Lists { .. })) if depth < MAX_JSON_DEPTH => self
                .items(value)
                .map(|item| self.nested(item, depth + 1))
                .collect::<Result<_, _>>()?,
            (_, Some(Object::Map(root))) if depth < MAX_JSON_DEPTH => self
                .pairs(*root, usize::MAX)
                .into_iter()
                .map(|(key, value)| Ok((key, self.nested(value, depth + 1)?)))
                .collect::<Result<_, Fault>>()?,
            _ => json!(self.show(value)?),
        })
    }

    /// Stops once more than `limit` bytes are added. Gives the parts visited, and whether the
    /// last was a line of code.
    fn write(&self, value: Value, text: &mut String, limit: usize) -> (usize, bool) {
        let (end, mut parts, mut line_end) = (text.len() + limit, 0, None);
        // Each item takes two bytes or more, so any beyond these would never be reached.
        let most = limit / 2 + 1;
        let mut pending = vec![Piece::Value(value)];
        while let Some(piece) = pending.pop().filter(|_| text.len() <= end) {
            parts += 1;
            let object = match piece {
                Piece::Value(Value::Object(place)) => &self.objects[place],
                Piece::Value(Value::Number(x)) => {
                    let _ = write!(text, "{}", Scalar::float(x));
                    continue;
                }
                Piece::Value(Value::Bool(truth)) => {
                    let _ = write!(text, "{truth}");
                    continue;
                }
                Piece::Text(piece) => {
                    text.push_str(piece);
                    continue;
                }
            };
            match object {
                Object::Text(piece) => text.push_str(piece),
                Object::Line(line) => {
                    if !text.is_empty() && !text.ends_with('\n') {
                        text.push('\n');
                    }
                    text.extend([line, "\n"]);
                    line_end = Some(text.len());
                }
                Object::Join { opening: Some(opening), .. } if limit <= BRIEF => {
                    pending.push(Piece::Value(*opening));
                }
                Object::Join { parts: [left, right], .. } => {
                    pending.extend([Piece::Value(*right), Piece::Value(*left)]);
                }
                Object::Node(number, _) => {
                    let _ = write!(text, "n{number}");
                }
                Object::Term(name, arguments) => {
                    text.push_str(name);
                    let arguments = arguments.iter().map(|argument| (None, *argument));
                    enclose(&mut pending, ["(", ")"], arguments);
                }
                Object::Items(_) | Object::Lists { .. } => {
                    let Piece::Value(list) = piece else { continue };
                    let items = self.items(list).take(most).map(|item| (None, item));
                    enclose(&mut pending, ["[", "]"], items);
                }
                Object::Map(root) => {
                    let pairs = self.pairs(*root, most).into_iter();
                    enclose(&mut pending, ["{", "}"], pairs.map(|(key, value)| (Some(key), value)));
                }
            }
        }
        (parts, line_end == Some(text.len()))
    }
}

/// Pushes items with commas between them, so that they pop from the left.
fn enclose<'a>(
    pending: &mut Vec<Piece<'a>>,
    [open, close]: [&'a str; 2],
    items: impl Iterator<Item = (Option<&'a str>, Value)>,
) {
    let start = pending.len();
    pending.push(Piece::Text(open));
    for (place, (key, value)) in items.enumerate() {
        if place > 0 {
            pending.push(Piece::Text(", "));
        }
        if let Some(key) = key {
            pending.extend([Piece::Text(key), Piece::Text(": ")]);
        }
        pending.push(Piece::Value(value));
    }
    pending.push(Piece::Text(close));
    pending[start..].reverse();
}
