//! The lane code of a program's kernel, or why it has none.

use exprc_ast::Program;
use exprc_ir::Code;
use exprc_kernel::{Line, Refusal, vectorize};
use exprc_source::Source;

use super::write::{self, Object, spell};
use crate::{Error, ErrorKind};

/// The kernel for every result of `code`, with a column for each input.
pub(super) fn kernel(
    source: &Source,
    program: &Program,
    code: &Code,
    optimize: bool,
    json: bool,
) -> String {
    let inputs: Vec<_> = program.parameters().collect();
    let _ = optimize;
    let floats = exprc_kernel::Layout::of(exprc_math::Type::Float);
    let shape = exprc_kernel::Shape {
        inputs: vec![exprc_kernel::Input::Column(floats); inputs.len()],
        outputs: vec![floats; code.main.result_types.len()],
    };
    let vectorized = match vectorize(code, &shape) {
        Ok(vectorized) => vectorized,
        Err(refusal) => return refused(source, refusal, json),
    };
    let lines = vectorized.body.quick().lines(|column| match inputs.get(column) {
        Some(&input) => spell(program.name(input)),
        None => format!("result{}", column - inputs.len() + 1),
    });
    if json {
        write::json("steps", lines.iter().map(step), Some(("reason", "null".into())))
    } else {
        lines.iter().map(|line| format!("{line}\n")).collect()
    }
}

fn step(line: &Line) -> Object {
    Object::new()
        .field("op", line.op)
        .field("args", &line.args[..])
        .field("result", line.result.as_ref().map(|(name, _)| name.as_str()))
        .field("type", line.result.as_ref().map(|(_, ty)| ty.to_string()))
        .field("text", line.to_string())
}

fn refused(source: &Source, refusal: Refusal, json: bool) -> String {
    let error = Error::at(ErrorKind::Unsupported, source, refusal.span, refusal.to_string());
    let reason = &error.diagnostics()[0];
    if !json {
        return format!("no kernel: {reason}\n");
    }
    let reason = Object::new()
        .field("message", reason.message())
        .field("line", reason.line())
        .field("column", reason.column())
        .field("span", reason.span().map(|span| [span.start, span.end]));
    write::json("steps", std::iter::empty::<Object>(), Some(("reason", reason.to_string())))
}
