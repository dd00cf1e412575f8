//! What the listings of sets and tables share.

use serde_json::Value;

use crate::grammar::{Grammar, Symbol};
use crate::notation::show_symbol;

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
