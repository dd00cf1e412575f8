//! Errors, with their places in the source.

use std::fmt;
use std::ops::Range;

use exprc_ast::{Failure, Span};
use exprc_frontend::{self as frontend, Cause};
use exprc_math::Fault;

use crate::Report;

/// Why a program did not compile or run. It holds every error that the compiler found.
///
/// `Display` gives a line for each. [`Error::report`] adds the marked source.
///
/// ```
/// let error = exprc::compile("2x", &["x"]).unwrap_err();
/// let first = &error.diagnostics()[0];
/// assert_eq!((first.span(), first.help()), (Some(0..2), Some("to multiply, write `2*x`")));
/// assert!(error.report().to_string().contains("1 | 2x"));
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    /// Never empty.
    diagnostics: Vec<Diagnostic>,
    omitted: usize,
    row: Option<usize>,
}

/// The kind of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text does not parse, or is empty.
    Syntax,
    /// A name is unknown, or defined twice.
    Name,
    /// A value in the program has the wrong type, or a call the wrong number of arguments.
    Type,
    /// The program or its evaluation is past a limit.
    Limit,
    /// At run time: an int overflows or is divided by zero, or a float that must become an int cannot.
    Arithmetic,
    /// At run time: an index is out of range.
    Index,
    /// The function given to [`Compiler::interrupt_when`](crate::Compiler::interrupt_when) said to stop.
    Interrupted,
    /// What the caller passed does not fit the formula: its number, length or type.
    Argument,
    /// This system cannot do what the options ask for, or a gradient cannot be found.
    Unsupported,
}

/// One error.
///
/// ```
/// let error = exprc::compile("y = 1\ny + z", &[]).unwrap_err();
/// let first = &error.diagnostics()[0];
/// assert_eq!(first.kind(), exprc::ErrorKind::Name);
/// assert_eq!((first.line(), first.column()), (Some(2), Some(5)));
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    pub(crate) place: Option<Place>,
    pub(crate) related: Option<(Place, &'static str)>,
}

/// A span, with enough of its line to show it.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    span: Range<usize>,
    pub line: usize,
    pub column: usize,
    /// The line, or for a long one the part around the start of the span.
    pub excerpt: String,
    /// The part of the excerpt that the span covers.
    pub marked: Range<usize>,
}

/// How many errors are shown. The rest are counted.
pub(crate) const MAX_SHOWN: usize = 20;

impl Error {
    /// The kind of the first error.
    pub fn kind(&self) -> ErrorKind {
        self.0.diagnostics[0].kind
    }

    /// The errors in source order: at least one, and at most 100.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// The row whose evaluation failed, from 0, if the error is from columns. It is the first such.
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }

    /// The errors with the source marked, to be printed.
    pub fn report(&self) -> Report<'_> {
        Report::new(self)
    }

    /// An error without a place.
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let diagnostic = Diagnostic {
            kind,
            message: message.to_string(),
            help: None,
            place: None,
            related: None,
        };
        Self(Box::new(Details { diagnostics: vec![diagnostic], omitted: 0, row: None }))
    }

    #[cold]
    pub(crate) fn at_run_time(source: &str, Failure { fault, span }: Failure) -> Self {
        let kind = match fault {
            Fault::Overflow | Fault::DivisionByZero | Fault::NoInt(_) | Fault::NotWhole(_) => {
                ErrorKind::Arithmetic
            }
            Fault::Index { .. } => ErrorKind::Index,
            Fault::Depth | Fault::Cells | Fault::Steps(_) => ErrorKind::Limit,
            Fault::Interrupted => ErrorKind::Interrupted,
        };
        Self::at(kind, source, Some(span), fault.to_string())
    }

    /// An error that the front end did not find.
    pub(crate) fn at(kind: ErrorKind, source: &str, span: Option<Span>, message: String) -> Self {
        let found = frontend::Diagnostic::new(Cause::Limit, span, message);
        let mut error = Self::in_source(source, found.into());
        error.0.diagnostics[0].kind = kind;
        error
    }

    /// Gives each line the number that the user knows it by, and hides those that have none.
    #[cfg(feature = "cli")]
    pub(crate) fn renumber(mut self, number: impl Fn(usize) -> Option<usize>) -> Self {
        let moved = |place: Place| Some(Place { line: number(place.line)?, ..place });
        for one in &mut self.0.diagnostics {
            one.place = one.place.take().and_then(moved);
            one.related = one.related.take().and_then(|(at, label)| Some((moved(at)?, label)));
        }
        self
    }

    /// The same error, from so many rows further on.
    pub(crate) fn after_rows(mut self, rows: usize) -> Self {
        self.0.row = Some(self.0.row.unwrap_or(0) + rows);
        self
    }

    pub(crate) fn in_source(source: &str, found: frontend::Diagnostics) -> Self {
        let spans = found
            .list
            .iter()
            .flat_map(|one| one.span.into_iter().chain(one.related.map(|related| related.0)));
        let start = |span: Span| source.floor_char_boundary(span.start as usize);
        let positions = positions(source, spans.map(start).collect());
        let place = |span: Span| {
            let index = positions.partition_point(|position| position.offset < start(span));
            Place::new(source, span, positions[index])
        };
        let diagnostics = found.list.into_iter().map(|one| Diagnostic {
            kind: match one.cause {
                Cause::Syntax => ErrorKind::Syntax,
                Cause::Name => ErrorKind::Name,
                Cause::Type => ErrorKind::Type,
                Cause::Limit => ErrorKind::Limit,
            },
            message: one.message,
            help: one.help,
            place: one.span.map(place),
            related: one.related.map(|(span, label)| (place(span), label)),
        });
        Self(Box::new(Details {
            diagnostics: diagnostics.collect(),
            omitted: found.omitted,
            row: None,
        }))
    }

    /// The errors to show, and a line on the others or on the row, if there are any.
    pub(crate) fn shown(&self, row_note: Option<&str>) -> (&[Diagnostic], Option<String>) {
        let (shown, rest) = self.0.diagnostics.split_at(self.0.diagnostics.len().min(MAX_SHOWN));
        let more = rest.len() + self.0.omitted;
        let row = || {
            self.0.row.map(|row| {
                row_note.map_or_else(|| format!("in row {row}, counting from 0"), String::from)
            })
        };
        (shown, (more > 0).then(|| format!("and {more} more")).or_else(row))
    }
}

impl Diagnostic {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What is wrong. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The fix, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The bytes of the source that it is about, if any.
    pub fn span(&self) -> Option<Range<usize>> {
        self.place.as_ref().map(|place| place.span.clone())
    }

    /// The line where the span starts, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }

    /// The column where the span starts, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.column)
    }
}

impl Place {
    /// It takes a pass over the source, so it is for a few spans.
    #[cfg(feature = "cli")]
    pub fn find(source: &str, span: Span) -> Self {
        let start = source.floor_char_boundary(span.start as usize);
        Self::new(source, span, positions(source, vec![start])[0])
    }

    fn new(source: &str, span: Span, position: frontend::Position) -> Self {
        /// The most of a line that is kept, in characters.
        const WIDTH: usize = 120;
        let in_line = |c: &char| !frontend::is_line_end(*c);
        let (before, after) = source.split_at(position.offset);
        let (left, right) =
            (before.chars().rev().take_while(in_line), after.chars().take_while(in_line));
        // Each side has half, and what the other side leaves.
        let left = left.take(WIDTH - right.clone().take(WIDTH / 2).count());
        let right = right.take(WIDTH - left.clone().count());
        let before_length: usize = left.map(char::len_utf8).sum();
        let after_length: usize = right.map(char::len_utf8).sum();
        let (hidden, before) = before.split_at(before.len() - before_length);
        let cut = |next: Option<char>| if next.is_some_and(|c| in_line(&c)) { "…" } else { "" };
        let mut excerpt = [cut(hidden.chars().next_back()), before].concat();
        let marked = excerpt.len()
            ..excerpt.len() + after.ceil_char_boundary(span.range().len().min(after_length));
        excerpt += &after[..after_length];
        excerpt += cut(after[after_length..].chars().next());
        // A terminal may obey these controls, and the renderer lets them through. `¿` is as long.
        let excerpt = excerpt.replace(|c| ('\u{80}'..='\u{9f}').contains(&c), "¿");
        Self { span: span.range(), line: position.line, column: position.column, excerpt, marked }
    }

    /// Whether both show the same part of the same line.
    pub fn shares_excerpt(&self, other: &Self) -> bool {
        // Two parts of a long line may read alike, so their columns must match too.
        let start = |place: &Self| {
            (place.column + 1).saturating_sub(place.excerpt[..place.marked.start].chars().count())
        };
        (self.line, &self.excerpt, start(self)) == (other.line, &other.excerpt, start(other))
    }
}

/// The positions of `offsets`, in order, from one pass over the source.
fn positions(source: &str, mut offsets: Vec<usize>) -> Vec<frontend::Position> {
    offsets.sort_unstable();
    let mut position = frontend::Position::START;
    offsets.into_iter().map(|offset| position.advance(source, offset)).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "line {}, column {}: ", place.line, place.column)?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shown, more) = self.shown(None);
        let lines: Vec<String> = shown.iter().map(Diagnostic::to_string).chain(more).collect();
        f.write_str(&lines.join("\n"))
    }
}

/// The same as `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
