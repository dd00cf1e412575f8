//! Draws an error against its source.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet, Title};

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
///
/// ```
/// let error = exprc::compile("2 * sine(x)", &["x"]).unwrap_err();
/// let text = error.report().origin("settings.toml").first_line(12).to_string();
/// assert!(text.contains("settings.toml:12:5"));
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

    /// Names where the source came from, such as a file's path. The default is `formula`.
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

    /// Draws a problem of `exprc sdd`, given the name and the text of its definition and sentence.
    #[cfg(feature = "cli")]
    pub(crate) fn of_problem(
        problem: &exprc_sdd::problem::Problem,
        is_warning: bool,
        [definition, sentence]: [(&str, &str); 2],
        color: bool,
    ) -> String {
        let here = problem.span.map(|_| "at this part of the input");
        let places = [
            problem.span.map(|span| (definition, span, None)),
            problem.related.map(|(span, label)| (definition, span, Some(label))),
            problem.in_input.map(|span| (sentence, span, here)),
        ];
        let places: Vec<_> = (places.into_iter().flatten())
            .map(|((origin, source), span, label)| (origin, Place::find(source, span), label))
            .collect();
        let marks = places.iter().map(|&(origin, ref place, label)| Mark {
            place,
            origin,
            line: place.line,
            label,
        });
        let help = problem
            .help
            .as_ref()
            .map(|help| help.lines().map(exprc_draw::visible).collect::<Vec<_>>().join("\n"));
        let level = if is_warning { Level::WARNING } else { Level::ERROR };
        let title = level.primary_title(&problem.message);
        draw(title, &marks.collect::<Vec<_>>(), help.as_deref(), color)
    }

    fn draw(&self, diagnostic: &'a Diagnostic) -> String {
        let mark = |place: &'a Place, label| {
            // The renderer counts on from this number, and must not overflow.
            let line = self.first_line.saturating_add(place.line - 1).min(isize::MAX as usize);
            Mark { place, origin: self.origin, line, label }
        };
        let mut marks = Vec::new();
        if let Some(place) = &diagnostic.place {
            marks.push(mark(place, None));
            marks.extend(diagnostic.related.iter().map(|(other, label)| mark(other, Some(*label))));
        }
        let title = Level::ERROR.primary_title(diagnostic.message());
        draw(title, &marks, diagnostic.help(), self.color)
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shown, more) = self.error.shown(self.row_note);
        let parts = shown.iter().map(|diagnostic| self.draw(diagnostic));
        f.write_str(&parts.chain(more).collect::<Vec<_>>().join("\n\n"))
    }
}

/// A place to show. One with a label explains the one without.
struct Mark<'a> {
    place: &'a Place,
    origin: &'a str,
    line: usize,
    label: Option<&'a str>,
}

/// The renderer would count a heading's column from the start of the excerpt, which on a long
/// line is not the start of the line. So it draws these, and they are replaced afterwards.
const STAND_INS: [&str; 3] = ["<first>", "<second>", "<third>"];

fn draw(title: Title<'_>, marks: &[Mark<'_>], help: Option<&str>, color: bool) -> String {
    let excerpts = || {
        let together = |a: &Mark, b: &Mark| a.origin == b.origin && a.place.shares_excerpt(b.place);
        marks.chunk_by(together).zip(STAND_INS)
    };
    let snippets = excerpts().map(|(marks, stand_in)| {
        let annotations = marks.iter().map(|mark| match mark.label {
            None => AnnotationKind::Primary.span(mark.place.marked.clone()),
            Some(label) => AnnotationKind::Context.span(mark.place.marked.clone()).label(label),
        });
        let snippet = Snippet::source(&marks[0].place.excerpt).line_start(marks[0].line);
        snippet.path(stand_in).annotations(annotations)
    });
    let help = help.map(|help| Level::HELP.message(help));
    let group = Group::with_title(title).elements(snippets).elements(help);
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    // The excerpts are cut to size already.
    let drawn = renderer.term_width(1000).render(&[group]);
    let mut lines: Vec<String> = drawn.lines().map(String::from).collect();
    for (marks, stand_in) in excerpts() {
        let Mark { place, origin, line: number, .. } = marks[0];
        let origin = origin.replace(char::is_control, "\u{fffd}");
        // The title comes first, and every line of source has a `|` in its margin.
        let mut candidates = lines.iter_mut().skip(1).filter(|line| !line.contains('|'));
        if let Some((at, line)) = candidates.find_map(|line| Some((line.find(stand_in)?, line))) {
            line.replace_range(at.., &format!("{origin}:{number}:{}", place.column));
        }
    }
    lines.join("\n")
}
