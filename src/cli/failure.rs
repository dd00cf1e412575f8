//! How a run ends badly: the message, its colour and the exit status.

use std::env;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use exprc::{Error, Report};

/// Why the command stops early.
pub enum Failure {
    /// Wrong usage, or a request for the help or the version.
    Usage(clap::Error),
    /// An error in the program or the data, ready to print.
    Text(String),
    /// Errors that are printed already.
    Reported,
    /// Standard output takes no more.
    Output(io::Error),
}

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::Text(headline(message))
    }

    /// Prints the failure, and gives the exit status.
    pub fn finish(self) -> ExitCode {
        match self {
            Self::Usage(error) if error.use_stderr() => {
                complain(styled(&error, &io::stderr()).trim_end());
                return ExitCode::from(2);
            }
            Self::Usage(help) => {
                let mut out = io::stdout();
                let written = out.write_all(styled(&help, &out).as_bytes());
                return written
                    .map_or_else(|error| Self::Output(error).finish(), |()| ExitCode::SUCCESS);
            }
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Self::Output(error) => complain(headline(format!("cannot write the output: {error}"))),
            Self::Text(text) => complain(text),
            Self::Reported => {}
        }
        ExitCode::FAILURE
    }
}

/// An error with its source marked, in colour if standard error shows that.
pub fn report<'a>(error: &'a Error, origin: &'a str) -> Report<'a> {
    error.report().origin(origin).color(has_color(&io::stderr()))
}

/// Wrong usage that clap cannot see.
pub fn misuse(message: impl Display) -> Failure {
    Failure::Usage(clap::Error::raw(
        clap::error::ErrorKind::ArgumentConflict,
        format!("{message}\n\nFor more information, try '--help'.\n"),
    ))
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn complain(text: impl Display) {
    _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// An error without a place, in the style of the library's reports.
pub fn headline(message: impl Display) -> String {
    let label = if has_color(&io::stderr()) { "\x1b[1;91merror\x1b[0m" } else { "error" };
    format!("{label}: {message}")
}

pub fn has_color(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none()
        && env::var_os("TERM").is_none_or(|term| term != "dumb")
}

fn styled(error: &clap::Error, stream: &impl IsTerminal) -> String {
    let text = error.render();
    if has_color(stream) { text.ansi().to_string() } else { text.to_string() }
}
