//! What the listings of sets and tables share.

use serde_json::Value;

use crate::grammar::{Grammar, Symbol};
use crate::notation::show_symbol;

/// A cell longer than this pushes the rest of its row along, and does not widen its column.
const MAX_WIDTH: usize = 48;

/// Rows of cells, aligned on the left.
pub fn columns(rows: &[Vec<String>]) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().min(MAX_WIDTH).max(*width);
        }
    }
    let mut text = String::new();
    for row in rows {
        for (cell, width) in row.iter().zip(&widths) {
            text += cell;
            text.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.chars().count()) + 2));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

/// A terminal, or `$` for the end. One that looks like that or like a separator is quoted.
pub fn lookahead(grammar: &Grammar, terminal: usize) -> String {
    if terminal == grammar.end() {
        return "$".into();
    }
    let shown = show_symbol(grammar, Symbol::Terminal(terminal));
    if matches!(&*shown, "$" | ",") { format!("'{shown}'") } else { shown }
}

/// A terminal's name, or `null` for the end.
pub fn lookahead_json(grammar: &Grammar, terminal: usize) -> Value {
    grammar.terminals.get(terminal).map_or(Value::Null, |terminal| terminal.name.as_str().into())
}
