//! Errors as data.

use exprc_ast::Span;

/// One error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Its kind.
    pub cause: Cause,
    /// What is wrong.
    pub message: String,
    /// Where. An error in the environment has no place in the source.
    pub span: Option<Span>,
    /// Another place that explains it, with a label.
    pub related: Option<(Span, &'static str)>,
    /// The fix.
    pub help: Option<String>,
}

/// The kind of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The text does not parse.
    Syntax,
    /// A name is unknown, or defined twice.
    Name,
    /// A value has the wrong type, or a call the wrong number of arguments.
    Type,
    /// The program is past a limit.
    Limit,
}

/// The errors of one run.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    /// The errors, in source order once the run is over.
    pub list: Vec<Diagnostic>,
    /// How many more there were past [`Diagnostics::MAX_KEPT`].
    pub omitted: usize,
}

impl Diagnostic {
    /// An error at `span`.
    pub fn new(cause: Cause, span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        Self { cause, message: message.into(), span: span.into(), related: None, help: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn related(self, span: impl Into<Option<Span>>, label: &'static str) -> Self {
        Self { related: span.into().map(|span| (span, label)), ..self }
    }
}

impl Diagnostics {
    /// Later errors are only counted, since finding a fix takes time.
    pub const MAX_KEPT: usize = 100;

    pub(crate) fn report(&mut self, diagnostic: impl FnOnce() -> Diagnostic) {
        if self.list.len() < Self::MAX_KEPT {
            self.list.push(diagnostic());
        } else {
            self.omitted += 1;
        }
    }

    /// The errors in source order, or `value` if there are none.
    pub(crate) fn or<T>(mut self, value: T) -> Result<T, Self> {
        self.list.sort_by_key(|diagnostic| diagnostic.span.map(|span| span.start));
        if self.list.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { list: vec![diagnostic], omitted: 0 }
    }
}

/// The longest piece of a user's text that a message repeats, in characters.
const MAX_QUOTED: usize = 48;

/// A user's text in backticks, cut short if long, with control characters spelled out.
pub fn quote(text: &str) -> String {
    let text = text.strip_prefix('`').and_then(|rest| rest.strip_suffix('`')).unwrap_or(text);
    let mut quoted = String::from("`");
    for c in text.chars().take(MAX_QUOTED) {
        if c.is_control() { quoted.extend(c.escape_default()) } else { quoted.push(c) }
    }
    quoted + if text.chars().nth(MAX_QUOTED).is_some() { "…`" } else { "`" }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    if length > MAX_QUOTED {
        return None;
    }
    let name = name.to_lowercase();
    // Any one-letter name is a single edit from any other, which says nothing.
    let allowed = if length == 1 { 0 } else { length.div_ceil(3) };
    candidates
        .into_iter()
        .take(10_000)
        .filter(|candidate| candidate.len() <= 4 * MAX_QUOTED)
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        // One comparison takes time by the square of the length.
        .take(1_000_000 / (1 + length * length))
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
