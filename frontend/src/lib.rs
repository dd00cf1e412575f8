//! From source text to a checked [`Program`], or to every error in it.
//!
//! This crate is internal to `exprc`: any release may change it.

mod actions;
mod check;
mod continuation;
mod derivative;
mod environment;
mod grammar;
mod habits;
mod layout;
mod lexer;
mod lists;
mod mistakes;
mod needs;
mod number;
mod outline;
mod parts;
mod statements;
mod steps;
mod synonyms;
mod token;
mod warnings;

use exprc_ast::Program;
use exprc_source::{Problem, Problems};

use self::actions::Actions;
use self::parts::Scanner;

pub use continuation::SignedLine;
pub use derivative::differentiate;
pub use environment::{Environment, Expression, GivenArray, KeptFunction, KeptVariable, Unknown};
pub use layout::wants_more;
pub use lexer::is_plain_name;
pub use outline::{Statement, Write, outline};
pub use steps::sure_overrun;
pub use token::{Bracket, Keyword, Token, TokenKind};

/// The longest source, in bytes.
pub const MAX_SOURCE: usize = 64 << 20;
/// The deepest nesting.
pub const MAX_NESTING: usize = 10_000;

/// Parses and checks a program. Its `diff`s stay as they are written, for [`differentiate`].
pub fn analyze(source: &str, environment: &Environment<'_>) -> Result<Program, Problems> {
    let mut scanner = Scanner::new(source);
    let parts = scanner.parts(environment);
    let Scanner { names, errors, mut warnings, .. } = scanner;
    if let Some(refusal) = parts.each().find_map(layout::too_deep) {
        return Err(refusal.into());
    }
    let actions = Actions::new(source, &parts.tokens, names, environment.hosts, errors);
    let mut program = check::check(grammar::parse(&parts, actions), environment)?;
    for assumption in program.warnings.drain(..) {
        warnings.report(|| assumption);
    }
    warnings::find(source, &parts.tokens[parts.kept..], &program, &mut warnings);
    program.warnings = warnings.list;
    Ok(program)
}

/// The tokens that the parser would see.
pub fn tokenize(source: &str) -> Result<Vec<Token>, Problems> {
    let mut scanner = Scanner::new(source);
    let tokens = scanner.statements(0..source.len());
    scanner.errors.or(tokens)
}

/// The first place where a list in `source` likely has other items than were meant, as in `[1 -2]`.
/// The source need not parse.
pub fn misread_list(source: &str) -> Option<Problem> {
    let mut first = None;
    lists::find(source, &tokenize(source).ok()?, |problem| _ = first.get_or_insert(problem));
    first
}
