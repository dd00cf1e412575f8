//! Draws an error against its source.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::error::Place;
use crate::{Diagnostic, Error};

/// An [`Error`] with the source marked, made by [`Error::report`]. Print it with `Display`.
///
/// ```text
/// error: there is no function `sine`
///  --> formula:1:5
///   |
/// 1 | 2 * sine(x)
///   |     ^^^^^^^
///   = help: did you mean `sin`?
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Report<'a> {
    error: &'a Error,
    origin: &'a str,
    first_line: usize,
    color: bool,
}

impl<'a> Report<'a> {
    pub(crate) fn new(error: &'a Error) -> Self {
        Self { error, origin: "formula", first_line: 1, color: false }
    }

    /// Names where the source came from, such as a file's path.
    pub fn origin(self, origin: &'a str) -> Self {
        Self { origin, ..self }
    }

    /// Numbers the lines from `first_line`, for a source that is part of a longer text.
    pub fn first_line(self, first_line: usize) -> Self {
        Self { first_line, ..self }
    }

    /// Whether to use ANSI colours. Off by default.
    pub fn color(self, color: bool) -> Self {
        Self { color, ..self }
    }

    fn line(&self, place: &Place) -> usize {
        self.first_line.saturating_add(place.line - 1)
    }

    fn group(&self, diagnostic: &'a Diagnostic) -> Group<'a> {
        let mut group = Group::with_title(Level::ERROR.primary_title(diagnostic.message()));
        if let Some(place) = &diagnostic.place {
            let snippet =
                |place: &'a Place| Snippet::source(&place.excerpt).line_start(self.line(place));
            let mut main =
                snippet(place).annotation(AnnotationKind::Primary.span(place.marked.clone()));
            let mut second = None;
            if let Some((other, label)) = &diagnostic.related {
                let note = AnnotationKind::Context.span(other.marked.clone()).label(*label);
                if (other.line, &other.excerpt) == (place.line, &place.excerpt) {
                    main = main.annotation(note);
                } else {
                    second = Some(snippet(other).annotation(note));
                }
            }
            let origin = Origin::path(self.origin).line(self.line(place)).char_column(place.column);
            group = group.element(origin).element(main).elements(second);
        }
        group.elements(diagnostic.help().map(|help| Level::HELP.message(help)))
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let renderer = if self.color { Renderer::styled() } else { Renderer::plain() };
        // The excerpts are cut to size already.
        let renderer = renderer.term_width(1000);
        let (shown, more) = self.error.shown();
        let parts = shown.iter().map(|diagnostic| renderer.render(&[self.group(diagnostic)]));
        f.write_str(&parts.chain(more).collect::<Vec<_>>().join("\n\n"))
    }
}
