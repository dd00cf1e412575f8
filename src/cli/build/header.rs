//! The C header of an object.

use std::collections::HashSet;

use exprc_ast::{DataType, Program};
use exprc_jit::Status;
use exprc_math::Type;

use super::names::suits_parameter;

/// How much of the source the opening comment shows.
const MAX_LINES: usize = 40;
const MAX_WIDTH: usize = 160;

pub fn write(source: &str, program: &Program, name: &str, is_plain: bool) -> String {
    let mut taken = HashSet::from(["rows".to_owned(), "out".into(), "result".into()]);
    let mut notes = Vec::new();
    let mut claim = |wanted: &str, stand_in: String| {
        let mut chosen = if suits_parameter(wanted) && !taken.contains(wanted) {
            wanted.into()
        } else {
            stand_in
        };
        while !taken.insert(chosen.clone()) {
            chosen.push('x');
        }
        chosen
    };
    let mut inputs = Vec::new();
    for (number, &input) in (1..).zip(&program.inputs) {
        let own = program.name(input);
        let ty = program.symbols[input.index()].ty;
        let chosen = claim(own, format!("arg{number}"));
        notes.extend(
            (chosen != own).then(|| format!("{chosen} is the input {}.", exprc_source::quote(own))),
        );
        inputs.push((c_type(program, ty), chosen));
    }
    let mut results = Vec::new();
    for (number, output) in (1..).zip(&program.outputs) {
        let is_alone = program.outputs.len() == 1;
        let names = ["result", "out"]
            .map(|stem| if is_alone { stem.into() } else { claim("", format!("{stem}{number}")) });
        if !is_alone || matches!(output.ty, DataType::Array(_)) {
            let text =
                &source[program.syntax.span(output.target.unwrap_or(output.statement)).range()];
            notes.push(format!(
                "{} is {}, of type {}.",
                names[0],
                exprc_source::quote(text),
                program.types.spell(output.ty)
            ));
        }
        results.push((c_type(program, output.ty), names));
    }

    let list = |parameters: Vec<String>| {
        if parameters.is_empty() { "void".into() } else { parameters.join(", ") }
    };
    let pointers =
        |which: usize| results.iter().map(move |(ty, names)| format!("{ty} *{}", names[which]));
    let scalar = inputs
        .iter()
        .map(|(ty, name)| format!("{ty} {name}"))
        .chain(pointers(0).filter(|_| !is_plain));
    let columns = inputs
        .iter()
        .map(|(ty, name)| format!("const {ty} *{name}"))
        .chain(pointers(1))
        .chain(["size_t rows".into()]);
    let scalar = list(scalar.collect());
    let columns = list(columns.collect());
    let (gives, status, codes) = if is_plain {
        (results[0].0, "void", String::new())
    } else {
        ("int", "int", status_codes())
    };
    notes.extend((!is_plain).then(|| {
        "Both return EXPRC_OK, or the cause of a failure. Columns stop at the row that fails."
            .into()
    }));
    let notes: String = notes.iter().map(|note| format!("/* {} */\n", inert(note))).collect();
    format!(
        "/* Made by exprc {version} from this program. Link with the object file and -lm.\n *\n{shown} */\n\
         #ifndef EXPRC_HEADER_{name}\n#define EXPRC_HEADER_{name}\n\n\
         #include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n\n{codes}\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
         {notes}{gives} {name}({scalar});\n{status} {name}_columns({columns});\n\n\
         #ifdef __cplusplus\n}}\n#endif\n\n#endif\n",
        version = env!("CARGO_PKG_VERSION"),
        shown = excerpt(source),
    )
}

fn c_type(program: &Program, ty: DataType) -> &'static str {
    match program.types.cell(ty) {
        Type::Float => "double",
        Type::Int => "int64_t",
        Type::Bool => "bool",
    }
}

fn status_codes() -> String {
    let codes: String = Status::ALL
        .iter()
        .map(|(status, name)| format!("#define EXPRC_{name} {}\n", *status as u8))
        .collect();
    format!("#ifndef EXPRC_OK\n#define EXPRC_OK 0\n{codes}#endif\n\n")
}

fn excerpt(source: &str) -> String {
    let mut lines = source.lines();
    let cut = |line: &str| {
        format!(
            "{}{}",
            &line[..line.floor_char_boundary(MAX_WIDTH)],
            if line.len() > MAX_WIDTH { " ..." } else { "" }
        )
    };
    let mut shown: Vec<String> = lines.by_ref().take(MAX_LINES).map(cut).collect();
    shown.extend(lines.next().map(|_| "...".into()));
    shown.iter().map(|line| format!(" *   {}", inert(line)).trim_end().to_owned() + "\n").collect()
}

/// The text in printable ASCII, with nothing that could open, close or prolong a comment.
fn inert(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        if matches!(
            (safe.chars().next_back(), c),
            (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')
        ) {
            safe.push(' ');
        }
        match c {
            '\t' => safe.push(' '),
            ' '..='~' if c != '\\' => safe.push(c),
            _ => safe += &format!("<U+{:04X}>", u32::from(c)),
        }
    }
    safe
}
