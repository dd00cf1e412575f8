//! Text that has a value, but likely not the one that its author meant: a percentage, a date, or
//! `^` for exclusive or. `continuation.rs` has the warnings on lines that start with a sign,
//! and `lists.rs` those on the items of a list.

use exprc_ast::{Binary, Kind, Program};
use exprc_math::Type;
use exprc_source::{Cause, Problem, Problems, Span, quote};

use crate::token::{Bracket, Token, TokenKind};

/// Adds the warnings of a program that has no error.
pub(crate) fn find(source: &str, tokens: &[Token], program: &Program, warnings: &mut Problems) {
    let mut has_power = false;
    for (index, token) in tokens.iter().enumerate() {
        let TokenKind::Operator(operator) = token.kind else { continue };
        match operator {
            Binary::Mod if is_percent_sign(tokens, index) => {
                warnings.report(|| percentage(source, tokens[index - 1].span, token.span));
            }
            Binary::Sub | Binary::Div => {
                if let Some(span) = date_around(source, tokens, index) {
                    warnings.report(|| date(source, span, operator));
                }
            }
            Binary::Pow => has_power = true,
            _ => {}
        }
    }
    if has_power {
        powers_of_conditions(source, tokens, program, warnings);
    }
    if tokens.iter().any(|token| token.kind == TokenKind::Open(Bracket::Square)) {
        crate::lists::find(source, tokens, |problem| warnings.report(|| problem));
    }
    warnings.sort();
}

/// Whether the `%` at `index` stands against a number, and then comes a gap or a `+`. Nobody
/// writes a remainder as `15% - 3` or `15%+3`.
fn is_percent_sign(tokens: &[Token], index: usize) -> bool {
    let Some(&[before, sign, after]) = tokens.get(index.wrapping_sub(1)..index + 2) else {
        return false;
    };
    is_number(before)
        && touch(before, sign)
        && (!touch(sign, after) || after.kind == TokenKind::Operator(Binary::Add))
}

fn percentage(source: &str, number: Span, sign: Span) -> Problem {
    let digits = &source[number.range()];
    let help = format!(
        "for a percentage, write {}; for a remainder, put a space before the `%`",
        quote(&format!("({digits}/100)"))
    );
    Problem::of(Cause::Syntax, number.to(sign), "`%` gives a remainder, not a percentage")
        .help(help)
}

/// The place of a date, such as `2024-12-25` or `12/25/2024`, whose first separator is at `index`.
fn date_around(source: &str, tokens: &[Token], index: usize) -> Option<Span> {
    let start = index.checked_sub(1)?;
    let parts = tokens.get(start..start + 5)?;
    let numbers = [parts[0], parts[2], parts[4]];
    let is_one_word = numbers.into_iter().all(is_number)
        && parts[1].kind == parts[3].kind
        && parts.windows(2).all(|pair| touch(pair[0], pair[1]));
    if !is_one_word {
        return None;
    }
    // In `2000-10-20*x` the last number is a factor.
    let binds = |token: Token| {
        matches!(token.kind, TokenKind::Operator(Binary::Mul | Binary::Div | Binary::Pow))
    };
    let before = tokens[..start].last().filter(|&&before| touch(before, parts[0]));
    let after = tokens.get(start + 5).filter(|&&after| touch(parts[4], after));
    if before.into_iter().chain(after).copied().any(binds) {
        return None;
    }
    let fields = numbers.map(|number| &source[number.span.range()]);
    let is_dashed = parts[1].kind == TokenKind::Operator(Binary::Sub);
    is_date(fields, is_dashed).then(|| parts[0].span.to(parts[4].span))
}

/// ISO 8601's form counts in any year. The looser forms could more easily be arithmetic, and count
/// only in the years that data tends to have.
fn is_date([first, second, third]: [&str; 3], is_dashed: bool) -> bool {
    let is_within = |field: &str, most_digits: usize, low: u32, high: u32| {
        field.len() <= most_digits && field.parse().is_ok_and(|n: u32| (low..=high).contains(&n))
    };
    let is_day = |field| is_within(field, 2, 1, 31);
    let is_month = |field| is_within(field, 2, 1, 12);
    let is_recent_year = |field| is_within(field, 4, 1900, 2099);

    let is_iso = is_dashed && second.len() == 2 && third.len() == 2;
    if is_recent_year(first) || (is_iso && is_within(first, 4, 1000, 9999)) {
        return is_month(second) && is_day(third);
    }
    is_recent_year(third)
        && (is_day(first) && is_month(second) || is_month(first) && is_day(second))
}

fn date(source: &str, span: Span, separator: Binary) -> Problem {
    let (noun, verb) =
        if separator == Binary::Sub { ("subtraction", "subtract") } else { ("division", "divide") };
    let message = format!("{} is a {noun}, not a date", quote(&source[span.range()]));
    let help = format!(
        "there are no dates, so use a number such as a count of days; to {verb}, put spaces around \
         each `{}`",
        separator.symbol()
    );
    Problem::of(Cause::Syntax, span, message).help(help)
}

/// Warns of each `^` between two bools. `**` is a power in every language.
fn powers_of_conditions(
    source: &str,
    tokens: &[Token],
    program: &Program,
    warnings: &mut Problems,
) {
    let tree = program.syntax.tree();
    for node in tree.ids().filter(|&node| tree.kind(node) == Kind::Binary(Binary::Pow)) {
        let operands = tree.children(node);
        if operands.iter().any(|&operand| program.facts(operand).ty != Type::Bool) {
            continue;
        }
        // A function that an earlier program defined has had its warnings.
        if program.syntax.span(node).start < tokens[0].span.start {
            continue;
        }
        // Only closing brackets can come between the left operand and its operator.
        let left_end = program.syntax.span(operands[0]).end;
        let rest = &tokens[tokens.partition_point(|token| token.span.start < left_end)..];
        let operator = rest.iter().find(|token| token.kind == TokenKind::Operator(Binary::Pow));
        if let Some(operator) = operator.filter(|token| &source[token.span.range()] == "^") {
            warnings.report(|| {
                Problem::of(Cause::Type, operator.span, "`^` gives a power, not an exclusive or")
                    .help("for one condition or the other but not both, write `!=`; for a power, `**`")
            });
        }
    }
}

fn is_number(token: Token) -> bool {
    matches!(token.kind, TokenKind::Number(_))
}

fn touch(left: Token, right: Token) -> bool {
    left.span.end == right.span.start
}
