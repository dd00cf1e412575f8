//! Errors and warnings, as data.

use exprc_ast::Span;

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// What is wrong.
    pub message: String,
    /// Where in the definition's file.
    pub span: Option<Span>,
    /// Another place in that file that explains it, with a label.
    pub related: Option<(Span, &'static str)>,
    /// Where in the sentence.
    pub in_input: Option<Span>,
    /// The way out, or more detail. It may have several lines.
    pub help: Option<String>,
}

impl Problem {
    /// A problem of the definition.
    pub fn new(span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            span: span.into(),
            related: None,
            in_input: None,
            help: None,
        }
    }

    /// The same, with a place in the sentence.
    pub fn in_input(self, span: Span) -> Self {
        Self { in_input: Some(span), ..self }
    }

    /// The same, with help.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// The same, with a second place.
    pub fn related(self, span: Span, label: &'static str) -> Self {
        Self { related: Some((span, label)), ..self }
    }
}
