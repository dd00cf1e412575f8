//! Draws an error against its source.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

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
    row_note: Option<&'a str>,
}

impl<'a> Report<'a> {
    pub(crate) fn new(error: &'a Error) -> Self {
        Self { error, origin: "formula", first_line: 1, color: false, row_note: None }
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

    /// Tells in the caller's own terms which data failed, in place of the line on [`Error::row`].
    pub fn row_note(self, row_note: &'a str) -> Self {
        Self { row_note: Some(row_note), ..self }
    }

    fn line(&self, place: &Place) -> usize {
        // The renderer counts on from this number, and must not overflow.
        self.first_line.saturating_add(place.line - 1).min(isize::MAX as usize)
    }

    /// The parts of one error, and the places that get a heading, in order.
    fn group(&self, diagnostic: &'a Diagnostic) -> (Group<'a>, Vec<&'a Place>) {
        let mut group = Group::with_title(Level::ERROR.primary_title(diagnostic.message()));
        let mut headed = Vec::new();
        if let Some(place) = &diagnostic.place {
            let mut snippet = |place: &'a Place, path: &'a str| {
                headed.push(place);
                Snippet::source(&place.excerpt).line_start(self.line(place)).path(path)
            };
            let mark = AnnotationKind::Primary.span(place.marked.clone());
            let mut main = snippet(place, STAND_INS[0]).annotation(mark);
            let mut second = None;
            if let Some((other, label)) = &diagnostic.related {
                let note = AnnotationKind::Context.span(other.marked.clone()).label(*label);
                if other.shares_excerpt(place) {
                    main = main.annotation(note);
                } else {
                    second = Some(snippet(other, STAND_INS[1]).annotation(note));
                }
            }
            group = group.element(main).elements(second);
        }
        (group.elements(diagnostic.help().map(|help| Level::HELP.message(help))), headed)
    }

    /// The renderer would count a heading's column from the start of the excerpt, which on a long
    /// line is not the start of the line. So it draws stand-ins, and they are replaced here.
    fn draw(&self, renderer: &Renderer, diagnostic: &'a Diagnostic) -> String {
        let (group, headed) = self.group(diagnostic);
        let mut lines: Vec<String> = renderer.render(&[group]).lines().map(String::from).collect();
        let origin = self.origin.replace(char::is_control, "\u{fffd}");
        for (place, stand_in) in headed.into_iter().zip(STAND_INS) {
            // The title comes first, and every line of source has a `|` in its margin.
            let mut candidates = lines.iter_mut().skip(1).filter(|line| !line.contains('|'));
            if let Some((at, line)) = candidates.find_map(|line| Some((line.find(stand_in)?, line)))
            {
                line.replace_range(
                    at..,
                    &format!("{origin}:{}:{}", self.line(place), place.column),
                );
            }
        }
        lines.join("\n")
    }
}

const STAND_INS: [&str; 2] = ["<place>", "<related>"];

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let renderer = if self.color { Renderer::styled() } else { Renderer::plain() };
        // The excerpts are cut to size already.
        let renderer = renderer.term_width(1000);
        let (shown, more) = self.error.shown(self.row_note);
        let parts = shown.iter().map(|diagnostic| self.draw(&renderer, diagnostic));
        f.write_str(&parts.chain(more).collect::<Vec<_>>().join("\n\n"))
    }
}
