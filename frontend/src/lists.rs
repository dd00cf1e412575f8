//! Lists of numbers as other programs print them, which the language reads as something else:
//! `[1,000, 2,000]` has four items, and `[1 -2]` has one.

use exprc_ast::{Binary, CONSTANTS};
use exprc_source::{Cause, Problem, Span, is_line_end, quote};

use crate::token::{Bracket, Token, TokenKind};

/// What the commas of one list show so far.
#[derive(Default)]
struct Commas {
    /// The first pair of numbers that could be one with a separator of thousands.
    grouped: Option<Span>,
    /// The first such pair whose second number starts with 0.
    padded: Option<Span>,
    /// Whether a comma has a space after it.
    has_spaced: bool,
    /// Whether a comma that surely parts two items has none.
    has_tight: bool,
}

/// Calls `found` for each place where a list likely has other items than were meant.
pub(crate) fn find(source: &str, tokens: &[Token], mut found: impl FnMut(Problem)) {
    // An entry for each open bracket, which is `None` unless it starts a list.
    let mut open: Vec<Option<Commas>> = Vec::new();
    for (index, &token) in tokens.iter().enumerate() {
        let before = tokens[..index].last().copied();
        match token.kind {
            TokenKind::Open(bracket) => {
                let follows_value = before
                    .is_some_and(|it| matches!(it.kind, TokenKind::Name(_) | TokenKind::Close(_)));
                open.push((bracket == Bracket::Square && !follows_value).then(Commas::default));
            }
            TokenKind::Close(_) => {
                if let Some(span) = open.pop().flatten().and_then(Commas::thousands) {
                    found(thousands(source, span));
                }
            }
            _ => {
                let (Some(Some(commas)), Some(before), Some(&after)) =
                    (open.last_mut(), before, tokens.get(index + 1))
                else {
                    continue;
                };
                if token.kind == TokenKind::Comma {
                    commas.note(source, [before, token, after]);
                } else if let Some(problem) = missing_comma(source, [before, token, after]) {
                    found(problem);
                }
            }
        }
    }
}

impl Commas {
    fn note(&mut self, source: &str, [before, comma, after]: [Token; 3]) {
        let gap = &source[comma.span.end as usize..after.span.start as usize];
        if !gap.is_empty() {
            self.has_spaced |= !gap.contains(is_line_end);
            return;
        }
        let left = &source[before.span.range()];
        let right = source[after.span.range()].split('.').next().unwrap_or_default();
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_group = before.span.end == comma.span.start
            && (left.len() <= 3 && left != "0" && is_digits(left))
            && (right.len() == 3 && is_digits(right));
        if !is_group {
            self.has_tight = true;
            return;
        }
        let pair = before.span.to(after.span);
        self.grouped.get_or_insert(pair);
        if right.starts_with('0') {
            self.padded.get_or_insert(pair);
        }
    }

    /// `[100,200]` is two items. It takes a leading zero, or spaces after just the other commas, to
    /// show a separator of thousands.
    fn thousands(self) -> Option<Span> {
        if self.has_tight {
            return None;
        }
        self.grouped.filter(|_| self.has_spaced).or(self.padded)
    }
}

fn thousands(source: &str, pair: Span) -> Problem {
    let text = &source[pair.range()];
    let help = format!(
        "for one number, write {}; for two, put a space after the comma",
        quote(&text.replace(',', "_"))
    );
    Problem::of(Cause::Syntax, pair, format!("{} is two items, not one number", quote(text)))
        .help(help)
}

/// `1 -2`, or `1 2`.
fn missing_comma(source: &str, [before, token, after]: [Token; 3]) -> Option<Problem> {
    let is_number = |token: Token| match token.kind {
        TokenKind::Number(_) => true,
        TokenKind::Name(_) => {
            CONSTANTS.iter().any(|row| row.0.eq_ignore_ascii_case(&source[token.span.range()]))
        }
        _ => false,
    };
    if before.span.end == token.span.start || !is_number(before) {
        return None;
    }
    let help = "put a comma between items";
    if is_number(token) {
        let span = before.span.to(token.span);
        let message = format!("a comma is missing in {}", quote(&source[span.range()]));
        return Some(Problem::of(Cause::Syntax, span, message).help(help));
    }
    let noun = match token.kind {
        TokenKind::Operator(Binary::Sub) => "difference",
        TokenKind::Operator(Binary::Add) => "sum",
        _ => return None,
    };
    if token.span.end != after.span.start || !is_number(after) {
        return None;
    }
    let span = before.span.to(after.span);
    let message = format!("{} is a {noun}, not two items", quote(&source[span.range()]));
    let help = format!("{help}; for a {noun}, put a space after the sign");
    Some(Problem::of(Cause::Syntax, span, message).help(help))
}
