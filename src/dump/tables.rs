//! The tokens and the symbol table.

use exprc_ast::{Program, Role};
use exprc_frontend::Position;
use serde_json::json;

use super::write::{self, json_value, spell, visible};
use crate::Error;

/// Needs no parse, so it also shows a program that has a syntax error.
pub(super) fn tokens(source: &str, json: bool) -> Result<String, Error> {
    let tokens =
        exprc_frontend::tokenize(source).map_err(|found| Error::in_source(source, found))?;
    let mut position = Position::START;
    let rows = tokens.iter().map(|token| {
        // The only token without text is the `^` that a superscript implies.
        let text = Some(&source[token.span.range()]).filter(|text| !text.is_empty());
        (token, text.unwrap_or("^"), position.advance(source, token.span.start as usize))
    });
    Ok(if json {
        let items = rows.map(|(token, text, at)| {
            json!({
                "kind": token.kind.class(),
                "text": text,
                "line": at.line,
                "column": at.column,
                "span": [token.span.start, token.span.end],
            })
        });
        write::json("tokens", items, None)
    } else {
        let rows =
            rows.map(|(token, text, at)| [place(at), token.kind.class().into(), visible(text)]);
        write::table(["at", "kind", "text"], rows)
    })
}

pub(super) fn symbols(source: &str, program: &Program, json: bool) -> String {
    let mut symbols: Vec<_> = program.symbols.iter().collect();
    symbols.sort_by_key(|symbol| symbol.span.map_or(u32::MAX, |span| span.start));
    let mut position = Position::START;
    let rows = symbols.into_iter().map(|symbol| {
        let (kind, value) = match symbol.role {
            Role::Input => ("input", None),
            Role::Constant(value) => ("constant", Some(value)),
            Role::Variable => ("variable", None),
            Role::Let => ("let", None),
            Role::Parameter => ("parameter", None),
            Role::Counter => ("counter", None),
            Role::Literal => ("literal", None),
        };
        let at = symbol.span.map(|span| position.advance(source, span.start as usize));
        (&program.syntax.names[symbol.name], kind, program.types.spell(symbol.ty), at, value)
    });
    if json {
        let items = rows.map(|(name, kind, ty, at, value)| {
            json!({
                "name": name,
                "kind": kind,
                "type": ty,
                "line": at.map(|at| at.line),
                "column": at.map(|at| at.column),
                "value": value.map(json_value),
            })
        });
        write::json("symbols", items, None)
    } else {
        let rows = rows.map(|(name, kind, ty, at, value)| {
            let value = value.map(|value| value.to_string()).unwrap_or_default();
            [spell(name), kind.into(), ty, at.map(place).unwrap_or_default(), value]
        });
        write::table(["name", "kind", "type", "at", "value"], rows)
    }
}

fn place(at: Position) -> String {
    format!("{}:{}", at.line, at.column)
}
