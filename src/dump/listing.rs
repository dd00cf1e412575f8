//! Three ways to print the same rows: three-address code, quadruples and triples.

use std::collections::HashMap;

use serde_json::json;

use super::rows::{Address, Row, Verb, is_function};
use super::write::{self, put};

pub(super) fn tac(rows: &[Row], json: bool) -> String {
    let label = |row: &Row| row.target.and_then(|target| rows[target].label.as_deref());
    if json {
        let items = rows.iter().map(|row| {
            json!({
                "label": row.label,
                "op": op(row),
                "args": args(row, plain),
                "result": row.result.as_ref().map(plain),
                "target": label(row),
                "text": statement(row, label(row)),
            })
        });
        return write::json("instructions", items, None);
    }
    let indent = if rows.iter().any(|row| row.label.is_some()) { "    " } else { "" };
    let mut out = String::new();
    for row in rows {
        if let Some(label) = &row.label {
            put!(out, "{label}:");
        }
        put!(out, "{indent}{}", statement(row, label(row)));
    }
    out
}

pub(super) fn quads(rows: &[Row], json: bool) -> String {
    let quads = rows.iter().enumerate().map(|(index, row)| {
        (index, op(row), args(row, plain), row.result.as_ref().map(plain), row.target)
    });
    if json {
        let items = quads.map(|(index, op, args, result, target)| {
            json!({ "index": index, "op": op, "args": args, "result": result, "target": target })
        });
        return write::json("quads", items, None);
    }
    let lines = quads.map(|(index, op, args, result, target)| {
        let [first, second] = columns(&args);
        let result = result.or(target.map(position)).unwrap_or_default();
        [index.to_string(), op.into(), first, second, result]
    });
    write::table(["#", "op", "arg1", "arg2", "result"], lines)
}

pub(super) fn triples(rows: &[Row], json: bool) -> String {
    // A temporary that copies set may have several definitions, so it keeps its name.
    let computed = rows.iter().enumerate().filter(|(_, row)| row.verb != Verb::Copy);
    let positions: HashMap<&str, usize> = computed
        .filter_map(|(index, row)| Some((row.result.as_ref()?, index)))
        .filter(|(result, _)| result.is_temporary)
        .map(|(result, index)| (&*result.text, index))
        .collect();
    let refer = |address: &Address| {
        positions.get(&*address.text).map_or_else(|| plain(address), |&index| position(index))
    };
    let triples = rows.iter().enumerate().map(|(index, row)| {
        let assigned = row.result.iter().filter(|_| row.verb == Verb::Copy).map(plain);
        let args: Vec<String> = assigned.chain(args(row, refer)).collect();
        (index, op(row), args, row.target)
    });
    if json {
        let items = triples.map(|(index, op, args, target)| {
            json!({ "index": index, "op": op, "args": args, "target": target })
        });
        return write::json("triples", items, None);
    }
    let lines = triples.map(|(index, op, mut args, target)| {
        args.extend(target.map(position));
        let [first, second] = columns(&args);
        [index.to_string(), op.into(), first, second]
    });
    write::table(["#", "op", "arg1", "arg2"], lines)
}

fn plain(address: &Address) -> String {
    address.text.clone()
}

fn position(index: usize) -> String {
    format!("({index})")
}

fn op(row: &Row) -> &'static str {
    match row.verb {
        Verb::Copy => "=",
        Verb::Op(op) => op.name(),
        Verb::Param => "param",
        Verb::Call(..) => "call",
        Verb::Goto => "goto",
        Verb::If => "if",
        Verb::IfFalse => "ifFalse",
        Verb::Return => "return",
    }
}

fn args(row: &Row, show: impl Fn(&Address) -> String) -> Vec<String> {
    match &row.verb {
        Verb::Call(function, count) => vec![function.clone(), count.to_string()],
        _ => row.args.iter().map(show).collect(),
    }
}

/// `fma` and `return` may have more than two operands. The second column takes the rest.
fn columns(args: &[String]) -> [String; 2] {
    args.split_first().map(|(first, rest)| [first.clone(), rest.join(", ")]).unwrap_or_default()
}

fn statement(row: &Row, target: Option<&str>) -> String {
    let (op, args) = (op(row), args(row, plain));
    let right = match (&row.verb, &args[..], target) {
        (_, [], Some(target)) => format!("goto {target}"),
        (_, [condition], Some(target)) => format!("{op} {condition} goto {target}"),
        (Verb::Copy, [source], _) => source.clone(),
        (Verb::Op(function), ..) if is_function(*function) => format!("{op}({})", args.join(", ")),
        (Verb::Op(_), [left, right], _) => format!("{left} {op} {right}"),
        (_, [], _) => op.into(),
        _ => format!("{op} {}", args.join(", ")),
    };
    match &row.result {
        Some(result) => format!("{} = {right}", result.text),
        None => right,
    }
}
