//! The lane code of a program's kernel, or why it has none.

use exprc_ast::{Program, Role, SymbolId};
use exprc_ir::Code;
use exprc_kernel::{Input, Layout, Line, Refusal, Shape, Subject, vectorize};
use exprc_source::Source;

use super::write::{self, Object, spell};
use crate::{Error, ErrorKind};

/// The kernel for every result of `code`, with a column for each input that is no array.
pub(super) fn kernel(source: &Source, program: &Program, code: &Code, json: bool) -> String {
    let parameters: Vec<SymbolId> = program.parameters().collect();
    let mut shape = Shape { inputs: Vec::new(), outputs: Vec::new() };
    for (parameter, &value) in parameters.iter().zip(code.main.params()) {
        shape.inputs.push(match program.symbols[parameter.index()].role {
            Role::Size => Input::Uniform,
            _ => Input::Column(Layout::of(code.main[value].ty)),
        });
    }
    shape.outputs.extend(code.main.result_types.iter().copied().map(Layout::of));
    let vectorized = match vectorize(code, &shape) {
        Ok(vectorized) => vectorized,
        Err(refusal) => return refused(source, refusal, json),
    };

    // The columns are the first parameters.
    let columns = shape.inputs.iter().filter(|&&input| input != Input::Uniform).count();
    let lines = vectorized.body.quick().lines(|subject| match subject {
        Subject::Column(column) if column >= columns => format!("result{}", column - columns + 1),
        Subject::Column(place) | Subject::Uniform(place) => match parameters.get(place) {
            Some(&parameter) => spell(program.name(parameter)),
            None => format!("hoisted{}", place - parameters.len() + 1),
        },
        Subject::Table(table) => table_name(program, table),
        Subject::Host(host) => spell(&code.hosts[host].name),
        Subject::Function(number) => {
            let id = code.functions[number].source.expect("only the top level has none");
            spell(&program.syntax.names[program.functions[id.index()].name])
        }
    });
    if json {
        write::json("steps", lines.iter().map(step), Some(("reason", "null".into())))
    } else {
        lines.iter().map(|line| format!("{line}\n")).collect()
    }
}

/// A literal has no name.
fn table_name(program: &Program, table: usize) -> String {
    let owner = program.symbols.iter().position(|symbol| symbol.table == Some(table as u32));
    match owner.map(|owner| program.name(SymbolId(owner as u32))) {
        Some(name) if !name.is_empty() => spell(name),
        _ => format!("array{}", table + 1),
    }
}

fn step(line: &Line) -> Object {
    Object::new()
        .field("op", line.op)
        .field("args", &line.args[..])
        .field("result", line.result.as_ref().map(|(name, _)| name.as_str()))
        .field("type", line.result.as_ref().map(|(_, ty)| ty.to_string()))
        .field("text", line.to_string().trim_start())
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
