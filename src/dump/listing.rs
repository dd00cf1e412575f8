//! Three ways to print the same rows: three-address code, quadruples and triples.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::rows::{Address, Listing, Row, Verb, is_function};
use super::write::{self, put, spell};

pub(super) fn tac(listing: &Listing, json: bool) -> String {
    let Listing { rows, labels, sections } = listing;
    let target = |row: &Row| row.target.and_then(|target| labels[target].as_deref());
    if json {
        let items = rows.iter().zip(labels).map(|(row, label)| {
            json!({
                "label": label,
                "op": row.verb.name(),
                "args": args(row, plain),
                "result": row.result.as_ref().map(plain),
                "target": target(row),
                "text": statement(row, target(row)),
            })
        });
        return write::json("instructions", items, functions(listing, |row| row));
    }
    let is_flat = sections.len() == 1 && labels.iter().all(Option::is_none);
    let (mut out, indent) = (String::new(), if is_flat { "" } else { "    " });
    for section in sections {
        write::heading(&mut out, section.heading.as_deref());
        for at in section.rows.clone() {
            if let Some(label) = &labels[at] {
                put!(out, "{label}:");
            }
            put!(out, "{indent}{}", statement(&rows[at], target(&rows[at])));
        }
    }
    out
}

pub(super) fn quads(listing: &Listing, json: bool) -> String {
    let quads = listing.rows.iter().enumerate().map(|(index, row)| {
        (index, row.verb.name(), args(row, plain), row.result.as_ref().map(plain), row.target)
    });
    if json {
        let items = quads.map(|(index, op, args, result, target)| {
            json!({ "index": index, "op": op, "args": args, "result": result, "target": target })
        });
        return write::json("quads", items, functions(listing, |row| row));
    }
    let lines = quads.map(|(index, op, args, result, target)| {
        let [first, second] = columns(&args);
        let result = result.or(target.map(position)).unwrap_or_default();
        [index.to_string(), op.into(), first, second, result]
    });
    divide(listing, &write::table(["#", "op", "arg1", "arg2", "result"], lines), |row| row)
}

pub(super) fn triples(listing: &Listing, json: bool) -> String {
    let rows = &listing.rows;
    // A triple has no field for a result, so it takes a second one to assign it.
    let is_double = |row: &Row| match row.verb {
        Verb::Copy => false,
        Verb::Store => true,
        _ => matches!(row.result, Some(Address::Name(_))),
    };
    // A temporary that copies set may have several definitions, so it keeps its name.
    let (mut starts, mut positions) = (vec![0], HashMap::new());
    for (at, row) in rows.iter().enumerate() {
        if row.verb != Verb::Copy && !is_double(row) {
            positions.extend(row.result.as_ref().map(|result| (result, starts[at])));
        }
        starts.push(starts[at] + 1 + usize::from(is_double(row)));
    }
    let refer = |address: &Address| {
        positions.get(address).map_or_else(|| plain(address), |&index| position(index))
    };
    let triples = rows.iter().zip(&starts).flat_map(|(row, &index)| {
        let (mut args, result) = (args(row, refer), row.result.as_ref().map(refer));
        let assignment = match (&row.verb, result) {
            (Verb::Copy | Verb::Store, Some(result)) => {
                args.insert(0, result);
                args.pop_if(|_| is_double(row)).map(|value| vec![position(index), value])
            }
            (_, result) => result.filter(|_| is_double(row)).map(|to| vec![to, position(index)]),
        };
        let first = (index, row.verb.name(), args, row.target.map(|target| starts[target]));
        std::iter::once(first).chain(assignment.map(|args| (index + 1, "=", args, None)))
    });
    if json {
        let items = triples.map(|(index, op, args, target)| {
            json!({ "index": index, "op": op, "args": args, "target": target })
        });
        return write::json("triples", items, functions(listing, |row| starts[row]));
    }
    let lines = triples.map(|(index, op, mut args, target)| {
        args.extend(target.map(position));
        let [first, second] = columns(&args);
        [index.to_string(), op.into(), first, second]
    });
    divide(listing, &write::table(["#", "op", "arg1", "arg2"], lines), |row| starts[row])
}

/// A row as three-address code, with `target` as the name of what it jumps to.
pub(super) fn statement(row: &Row, target: Option<&str>) -> String {
    let (op, args) = (row.verb.name(), args(row, plain));
    let right = match (&row.verb, &args[..], target) {
        (_, [], Some(target)) => format!("goto {target}"),
        (_, [condition], Some(target)) => format!("{op} {condition} goto {target}"),
        (Verb::Copy, [source], _) | (Verb::Store, [_, source], _) => source.clone(),
        (Verb::Load, [array, offset], _) => format!("{array}[{offset}]"),
        (Verb::Op(function), ..) if is_function(*function) => format!("{op}({})", args.join(", ")),
        (Verb::Op(_), [left, right], _) => format!("{left} {op} {right}"),
        (_, [], _) => op.into(),
        _ => format!("{op} {}", args.join(", ")),
    };
    match &row.result {
        Some(array) if row.verb == Verb::Store => format!("{array}[{}] = {right}", args[0]),
        Some(result) => format!("{result} = {right}"),
        None => right,
    }
}

/// The JSON field that tells at which item each function starts, given the `item` of a row.
pub(super) fn functions(
    listing: &Listing,
    item: impl Fn(usize) -> usize,
) -> Option<(&'static str, Value)> {
    let functions = listing.sections[1..].iter().map(|section| {
        let params: Vec<String> = section.params.iter().map(plain).collect();
        json!({ "name": section.name, "params": params, "start": item(section.rows.start) })
    });
    Some(("functions", functions.collect()))
}

/// Gives each function its heading and its own part of the table.
fn divide(listing: &Listing, table: &str, item: impl Fn(usize) -> usize) -> String {
    let (mut out, mut lines) = (String::new(), table.split_inclusive('\n'));
    let head = lines.next().unwrap_or_default();
    for section in &listing.sections {
        write::heading(&mut out, section.heading.as_deref());
        out += head;
        out.extend(lines.by_ref().take(item(section.rows.end) - item(section.rows.start)));
    }
    out
}

fn plain(address: &Address) -> String {
    address.to_string()
}

fn position(index: usize) -> String {
    format!("({index})")
}

fn args(row: &Row, show: impl Fn(&Address) -> String) -> Vec<String> {
    match &row.verb {
        Verb::Call(function, count) => vec![spell(function), count.to_string()],
        _ => row.args.iter().map(show).collect(),
    }
}

/// `fma`, `copy` and `return` may have more than two operands. The second column takes the rest.
fn columns(args: &[String]) -> [String; 2] {
    args.split_first().map(|(first, rest)| [first.clone(), rest.join(", ")]).unwrap_or_default()
}
