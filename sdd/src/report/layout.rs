//! What the listings of sets, tables and traces share.

use serde_json::{Value, json};

use crate::grammar::{Grammar, Production, Symbol};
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

/// Each production, with its number from 1.
pub fn productions_json(grammar: &Grammar) -> Value {
    let production = |(number, Production { head, body, .. }): (usize, &Production)| {
        let body: Vec<_> = body.iter().map(|&symbol| grammar.name(symbol)).collect();
        json!({ "number": number, "head": grammar.nonterminals[*head], "body": body })
    };
    (1..).zip(&grammar.productions).map(production).collect()
}
