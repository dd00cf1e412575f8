//! The values that `-v` gives.

use exprc::internal::Checked;
use exprc::{Backend, Compiler, Diagnostic, Error, Value};
use exprc_frontend::{Environment, Expression, GivenArray};
use exprc_math::{MAX_DIMENSIONS, Type};
use exprc_source::{Cause, Problem, is_line_end, normal_name, quote};

/// An input and its value.
#[derive(Clone)]
pub struct Binding {
    /// In the form in which the language compares names.
    pub name: String,
    pub value: Value,
}

impl Binding {
    /// Reads `NAME=VALUE`. A name may be in backticks, and must be if it has a `=`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let parts = match text.trim_start().strip_prefix('`') {
            Some(rest) => rest
                .split_once('`')
                .and_then(|(name, rest)| Some((name, rest.trim_start().strip_prefix('=')?))),
            None => text.split_once('=').map(|(name, value)| (name.trim(), value)),
        };
        let (name, value) = parts.ok_or("expected a name, `=` and a value, as in x=1.5")?;
        if name.is_empty() || name.contains(|c: char| c == '`' || c.is_control() || is_line_end(c))
        {
            return Err("expected a name before the `=`".into());
        }
        if let Some(problem) = exprc_frontend::misread_list(value) {
            return Err(format!("{} ({})", problem.message, problem.help.unwrap_or_default()));
        }
        Ok(Self { name: normal_name(name).into(), value: value_of(value.trim(), 0)? })
    }
}

/// The warnings of a program that is given these inputs.
pub fn warnings(checked: &Checked, inputs: &[Binding]) -> Vec<Diagnostic> {
    checked.warnings_with(inputs.iter().map(|input| (&*input.name, &input.value)))
}

/// The arrays among the inputs, each with the sizes that it was given.
pub fn arrays(inputs: &[Binding]) -> Vec<GivenArray<'_>> {
    let arrays = inputs.iter().filter(|input| matches!(input.value, Value::Array(_)));
    let given = arrays.map(|input| GivenArray {
        name: &input.name,
        lengths: lengths(&input.value).into_iter().map(Some).collect(),
    });
    given.collect()
}

/// An error for an array input that is not among the `given` ones. `instead` says what it would get.
pub fn require_arrays(checked: &Checked, given: &[Binding], instead: &str) -> Result<(), Error> {
    let program = checked.program();
    let is_given = |name: &str| given.iter().any(|input| input.name == name);
    let Some(array) = program.array_inputs().find(|&array| !is_given(program.name(array))) else {
        return Ok(());
    };
    let name = program.name(array);
    let symbol = &program.symbols[array.index()];
    let message = format!("{} is used as an array, and {instead}", quote(name));
    let option = example(name, program.types.lengths(symbol.ty).count());
    let problem = Problem::of(Cause::Type, symbol.span, message);
    Err(checked.error(problem.help(format!("give the array with `{option}`"))))
}

/// An option that gives a value of so many dimensions.
pub fn example(name: &str, dimensions: usize) -> String {
    if dimensions == 0 {
        return format!("-v {name}=VALUE");
    }
    format!("-v '{name}={}1, 2{}'", "[".repeat(dimensions), "]".repeat(dimensions))
}

/// The length of each dimension, as far as the first elements show it.
pub fn lengths(mut value: &Value) -> Vec<u32> {
    let mut lengths = Vec::new();
    while let Value::Array(elements) = value {
        lengths.push(elements.len() as u32);
        let Some(first) = elements.first() else { break };
        value = first;
    }
    lengths
}

/// A constant, or a list of them inside `depth` others. The language's own literals would not do:
/// they cannot be empty, and they round large ints.
fn value_of(text: &str, depth: usize) -> Result<Value, String> {
    let Some(items) = items(text) else { return constant(text) };
    if depth == MAX_DIMENSIONS {
        return Err(format!("the array's dimensions are past the limit of {MAX_DIMENSIONS}"));
    }
    if items.contains(&"") {
        return Err("expected a value before each `,`".into());
    }
    let values: Vec<Value> =
        items.into_iter().map(|item| value_of(item, depth + 1)).collect::<Result<_, _>>()?;
    if values.windows(2).any(|pair| lengths(&pair[0]) != lengths(&pair[1])) {
        return Err("the rows of the array differ in size".into());
    }
    Ok(Value::Array(values))
}

/// The items of `text`, if all of it is one list in square brackets.
fn items(text: &str) -> Option<Vec<&str>> {
    let inside = text.strip_prefix('[')?.strip_suffix(']')?;
    let mut items = Vec::new();
    let mut start = 0;
    let mut open = 0_usize;
    for (at, character) in inside.char_indices() {
        match character {
            '[' | '(' => open += 1,
            ']' | ')' => open = open.checked_sub(1)?,
            ',' if open == 0 => {
                items.push(inside[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    let last = inside[start..].trim();
    if !last.is_empty() {
        items.push(last);
    }
    Some(items)
}

/// The value of a number or a constant formula.
pub fn constant(text: &str) -> Result<Value, String> {
    if text.is_empty() {
        return Err("expected a value after the `=`".into());
    }
    // An int input takes every digit, and a float input widens it. Only a float can be -0.
    if let Some(number) = text.parse().ok().filter(|&number: &i64| number != 0) {
        return Ok(Value::Int(number));
    }
    // This also takes `NaN` and `Infinity`, as other programs print them, but not `1e999`.
    let overflows = |number: &f64| number.is_infinite() && text.contains(char::is_numeric);
    if let Some(number) = text.parse().ok().filter(|number| !overflows(number)) {
        return Ok(Value::Float(number));
    }
    let explain = |error: Error| {
        let first = &error.diagnostics()[0];
        let help = first.help().filter(|_| first.kind() != exprc::ErrorKind::Name);
        let help = help.unwrap_or("a value is a number, or a constant formula such as pi/2");
        format!("{} ({help})", first.message())
    };
    let checked = Checked::new(&compiler(), text, Environment::default()).map_err(explain)?;
    let formula = checked.compile(&compiler()).map_err(explain)?;
    match &formula.eval_all(&[]).map_err(explain)?[..] {
        &[Value::Float(near)] if !formula.outputs()[0].is_assignment() => {
            Ok(exact(&checked, near).unwrap_or(near.into()))
        }
        [value] if !formula.outputs()[0].is_assignment() => Ok(value.clone()),
        _ => Err("expected one value; each input takes a `-v` of its own".into()),
    }
}

/// A formula such as `2^62 + 1` in int arithmetic, if that gives what a float takes for `near`.
fn exact(in_floats: &Checked, near: f64) -> Option<Value> {
    let text = in_floats.text();
    let program = in_floats.program();
    let result = program.syntax.span(program.outputs[0].statement).range();
    let expressions = [Expression { text: result, ty: Type::Int }];
    let environment =
        Environment { program: Some(0..0), expressions: &expressions, ..Environment::default() };
    let formula = Checked::new(&compiler(), text, environment).ok()?.compile(&compiler()).ok()?;
    match formula.eval_all(&[]).ok()?[..] {
        [Value::Int(n)] if (n as f64).to_bits() == near.to_bits() => Some(n.into()),
        _ => None,
    }
}

fn compiler() -> Compiler {
    Compiler::new().backend(Backend::Tree)
}
