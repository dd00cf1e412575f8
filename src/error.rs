//! Errors, with their places in the source.

use std::fmt;
use std::ops::Range;

use exprc_ast::Failure;
use exprc_math::Fault;
use exprc_source::{Cause, Level, Located, Problem, Problems, Source, Span};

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

/// One error, or one of a formula's [warnings](crate::Formula::warnings).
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
    pub(crate) level: Level,
    pub(crate) located: Located,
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
        Report::of_error(self)
    }

    /// An error without a place.
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self::at(kind, &Source::default(), None, message.to_string())
    }

    #[cold]
    pub(crate) fn at_run_time(source: &Source, Failure { fault, span }: Failure) -> Self {
        let kind = match fault {
            Fault::Overflow | Fault::DivisionByZero | Fault::NoInt(_) | Fault::NotWhole(_) => {
                ErrorKind::Arithmetic
            }
            Fault::Index { .. } | Fault::Misfit(_) => ErrorKind::Index,
            Fault::Depth | Fault::Cells | Fault::Steps(_) => ErrorKind::Limit,
            Fault::Interrupted => ErrorKind::Interrupted,
        };
        Self::at(kind, source, Some(span), fault.to_string())
    }

    /// An error that the front end did not find.
    pub(crate) fn at(
        kind: ErrorKind,
        source: &Source,
        span: Option<Span>,
        message: String,
    ) -> Self {
        Self::of_problem(kind, source, Problem::new(span, message))
    }

    pub(crate) fn of_problem(kind: ErrorKind, source: &Source, problem: Problem) -> Self {
        let mut error = Self::in_source(source, problem.into());
        error.0.diagnostics[0].kind = kind;
        error
    }

    /// The same error, from so many rows further on.
    pub(crate) fn after_rows(mut self, rows: usize) -> Self {
        self.0.row = Some(self.0.row.unwrap_or(0) + rows);
        self
    }

    pub(crate) fn in_source(source: &Source, found: Problems) -> Self {
        let diagnostics = Diagnostic::all(Level::Error, source, &found.list);
        Self(Box::new(Details { diagnostics, omitted: found.omitted, row: None }))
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
    /// Finds the places of `problems` in `source`.
    pub(crate) fn all(level: Level, source: &Source, problems: &[Problem]) -> Vec<Self> {
        let with_kind = |located: Located| {
            let kind = match located.cause {
                Some(Cause::Syntax) | None => ErrorKind::Syntax,
                Some(Cause::Name) => ErrorKind::Name,
                Some(Cause::Type) => ErrorKind::Type,
                Some(Cause::Limit) => ErrorKind::Limit,
            };
            Self { kind, level, located }
        };
        source.locate(problems).into_iter().map(with_kind).collect()
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What is wrong. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.located.message
    }

    /// The fix, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.located.help.as_deref()
    }

    /// This one with the source marked, to be printed.
    pub fn report(&self) -> Report<'_> {
        Report::of_diagnostic(self)
    }

    /// The bytes of the source that it is about, if any.
    pub fn span(&self) -> Option<Range<usize>> {
        self.located.place.as_ref().map(|place| place.span.range())
    }

    /// The line where the span starts, from 1.
    pub fn line(&self) -> Option<usize> {
        self.located.place.as_ref().map(|place| place.line)
    }

    /// The column where the span starts, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.located.place.as_ref().map(|place| place.column)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.located.fmt(f)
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
