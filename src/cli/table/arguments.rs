//! The flags of `exprc table`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use exprc::Simd;
use exprc_table::{Encoding, Mark, Options, can_separate};

use crate::arguments::{Compiling, Given};

const EXAMPLES: &str = "\
Examples:
  exprc table 'bmi = weight / height^2' people.csv
  exprc table 'gross = `net price` * (1 + vat)' -v vat=0.19 orders.csv -o orders.csv
  cat points.tsv | exprc table 'r = hypot(x, y)' --where 'r < 1' --only
  exprc table --where 'age >= 18' people.csv";

const USAGE: &str = "exprc table [OPTIONS] <PROGRAM> [FILE]
       exprc table [OPTIONS] -f <FILE> [FILE]
       exprc table [OPTIONS] --where <COND> [FILE]";

#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
pub struct Table {
    /// The program, in quotes. Left out with -f, or with --where to filter only
    pub program: Option<OsString>,

    /// The table. Without it, or with `-`, standard input
    #[arg(value_name = "FILE")]
    pub table: Option<OsString>,

    /// Taken only to say what is wrong with them.
    #[arg(hide = true)]
    pub surplus: Vec<OsString>,

    #[command(flatten)]
    pub given: Given,

    /// Write to this file, which may be the input. It is replaced only on success
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// Leave the input columns out
    #[arg(long)]
    pub only: bool,

    /// Keep the rows where this holds. It may use the new columns. If repeated, all must hold
    #[arg(long = "where", value_name = "COND", allow_hyphen_values = true)]
    pub conditions: Vec<String>,

    /// Round the floats written to N significant digits, from 1 to 17
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=17))]
    pub digits: Option<u8>,

    /// Give empty results for bad cells, ragged rows and run-time errors, instead of stopping
    #[arg(long)]
    pub lenient: bool,

    /// The most threads; 0 is one a core
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub threads: usize,

    /// The widest vectors to use. All give the same bits
    #[arg(long, default_value = "auto")]
    simd: Width,

    #[command(flatten)]
    pub compiling: Compiling,

    /// What parts the cells: one character, or comma, semicolon, tab or bar
    #[arg(long, value_name = "CHAR", value_parser = separator, help_heading = FORMAT)]
    separator: Option<u8>,

    /// The decimal mark: `.` or `,`, or point or comma
    #[arg(long, value_name = "MARK", value_parser = mark, help_heading = FORMAT)]
    decimal: Option<Mark>,

    /// The input's encoding, such as utf-8, utf-16le, windows-1252 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = FORMAT)]
    encoding: Option<Encoding>,

    /// The number of lines above the header
    #[arg(long, value_name = "N", help_heading = FORMAT)]
    skip: Option<usize>,

    /// The first row is data; the columns are c1, c2 and so on
    #[arg(long, help_heading = FORMAT)]
    no_header: bool,
}

const FORMAT: &str = "Format (found from the file unless given)";

#[derive(Clone, Copy, ValueEnum)]
enum Width {
    Auto,
    Off,
    #[value(name = "128")]
    Bits128,
    #[value(name = "256")]
    Bits256,
    #[value(name = "512")]
    Bits512,
}

impl Table {
    pub fn options(&self) -> Options {
        let Self { separator, decimal, encoding, skip, no_header, .. } = *self;
        Options { separator, decimal, encoding, skip, no_header }
    }

    pub fn simd(&self) -> Simd {
        match self.simd {
            Width::Auto => Simd::Auto,
            Width::Off => Simd::Off,
            Width::Bits128 => Simd::Bits128,
            Width::Bits256 => Simd::Bits256,
            Width::Bits512 => Simd::Bits512,
        }
    }
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        b"tab" | b"\\t" => Ok(b'\t'),
        b"bar" => Ok(b'|'),
        &[byte] if can_separate(byte) => Ok(byte),
        _ => Err("expected comma, semicolon, tab, bar, or a punctuation mark that no number has"),
    }
}

fn mark(text: &str) -> Result<Mark, &'static str> {
    match text {
        "." | "point" => Ok(Mark::Point),
        "," | "comma" => Ok(Mark::Comma),
        _ => Err("expected `.` or `,`"),
    }
}

fn encoding(name: &str) -> Result<Encoding, &'static str> {
    encoding_rs::Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as utf-8, utf-16le or windows-1252")
}
