//! Why a table cannot be read.

use std::{fmt, io};

/// A fault of the input.
#[derive(Debug)]
pub struct Error {
    /// The line, from 1, if the fault has one.
    pub line: Option<usize>,
    /// What is wrong.
    pub message: String,
    /// The way out.
    pub help: Option<String>,
}

/// Why a run ends early.
#[derive(Debug)]
pub enum Stop<E> {
    /// The input is at fault.
    Input(Error),
    /// The computation failed.
    Row {
        /// The row's line.
        line: usize,
        /// The cells that it read, in words.
        cells: String,
        /// The computation's own error.
        cause: E,
    },
    /// The output takes no more.
    Output(io::Error),
}

impl Error {
    pub(crate) fn new(line: impl Into<Option<usize>>, message: impl fmt::Display) -> Self {
        Self { line: line.into(), message: message.to_string(), help: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// The same error, where `lines` more lines come before it.
    pub(crate) fn after(self, lines: usize) -> Self {
        Self { line: self.line.map(|line| line + lines), ..self }
    }
}

impl<E> Stop<E> {
    pub(crate) fn after(self, lines: usize) -> Self {
        match self {
            Self::Input(error) => Self::Input(error.after(lines)),
            Self::Row { line, cells, cause } => Self::Row { line: line + lines, cells, cause },
            Self::Output(_) => self,
        }
    }
}

impl<E> From<Error> for Stop<E> {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

/// A file's text in backticks, cut short if long, with control characters spelled out.
pub(crate) fn quote(text: &str) -> String {
    const MOST: usize = 60;
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    let shown: String = text.chars().take(MOST).map(spell).collect();
    format!("`{shown}{}`", if text.chars().nth(MOST).is_some() { "…" } else { "" })
}
