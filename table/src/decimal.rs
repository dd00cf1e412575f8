//! Finds a table's decimal mark, once, before any row is computed.

use std::collections::VecDeque;

use crate::error::quote;
use crate::record::{Records, count_lines, unquote};
use crate::source::Source;
use crate::{Error, Input, Mark, Table};

/// How much of a stream is held back while the mark is in doubt.
const LOOK_AHEAD: usize = 8 << 20;

/// How the cells of a run are read.
#[derive(Clone, Copy)]
pub(crate) struct Decimal {
    pub mark: Mark,
    /// False if nothing has shown it. A cell that depends on it is then an error.
    pub is_known: bool,
    /// Whether `1.234` could be a thousand and more, as in the countries that part cells with `;`.
    doubts_points: bool,
}

/// What the cells so far say.
#[derive(Default)]
struct Evidence {
    /// The cells that only a point explains and those that only a comma does: in the columns that
    /// are read, and in the others.
    read: [usize; 2],
    others: [usize; 2],
    /// The first cell that is read and could be either.
    doubt: Option<Error>,
}

impl Decimal {
    /// Whether `text`, which is a number, would be another under the other mark.
    pub fn is_ambiguous(self, text: &str, plain: &mut String) -> bool {
        !self.is_known
            && (text.contains(',') || (self.doubts_points && text.contains('.')))
            && [Mark::Point, Mark::Comma].iter().all(|mark| mark.read(text, plain).is_some())
    }

    /// The number in a field, if it is written in the plainest way and leaves no doubt.
    #[inline]
    pub fn read_plain(self, raw: &str) -> Option<f64> {
        let long = || raw.parse().ok().filter(|x: &f64| x.is_finite() && self.mark == Mark::Point);
        (self.is_known || !self.doubts_points).then(|| self.mark.read_short(raw).or_else(long))?
    }
}

pub(crate) fn ambiguity(line: usize, column: &str, text: &str) -> Error {
    let message = format!(
        "{column}: {} is ambiguous: the mark could part decimals or thousands",
        quote(text)
    );
    Error::new(line, message).help("settle it with `--decimal .` or `--decimal ,`")
}

impl Table {
    /// Looks on until a cell of the `read` columns tells. The blocks taken from the source are left in `held`.
    pub(crate) fn find_decimal(
        &mut self,
        read: &[usize],
        held: &mut VecDeque<Result<String, Error>>,
    ) -> Result<Decimal, Error> {
        let unknown =
            Decimal { mark: Mark::Point, is_known: false, doubts_points: self.separator == b';' };
        let known = |mark| Decimal { mark, is_known: true, ..unknown };
        if let Some(mark) = self.options.decimal {
            return Ok(known(mark));
        }
        let (mut evidence, mut lines, mut seen) = (Evidence::default(), self.lines, 0);
        let mut again = None;
        while evidence.read == [0, 0] {
            let block = match &mut again {
                None => self.source.block(self.separator),
                Some(again) => Source::block(again, self.separator),
            };
            if let Ok(text) = &block {
                self.weigh(text, lines, read, unknown, &mut evidence);
                (lines, seen) = (lines + count_lines(text.as_bytes()), seen + text.len());
            }
            let is_last = !block.as_ref().is_ok_and(|text| !text.is_empty());
            held.extend(again.is_none().then_some(block));
            let is_shown = evidence.doubt.is_none() && evidence.others != [0, 0];
            if is_last || (seen > LOOK_AHEAD && (self.path.is_none() || is_shown)) {
                break;
            }
            if seen > LOOK_AHEAD && again.is_none() {
                (again, lines) = (Some(self.reopen()?), self.lines);
            }
        }
        match (evidence.read, evidence.others, evidence.doubt) {
            ([points, commas], ..) if points + commas > 0 => {
                Ok(known(if commas > points { Mark::Comma } else { Mark::Point }))
            }
            (_, [(1..), 0], Some(_)) => Ok(known(Mark::Point)),
            // Between commas, a quoted `1,2` in some other column is more likely a list.
            (_, [0, (1..)], doubt) if doubt.is_some() || self.separator != b',' => {
                Ok(known(Mark::Comma))
            }
            (.., Some(doubt)) => Err(doubt),
            _ => Ok(unknown),
        }
    }

    /// A second reader of the file, at its first row.
    fn reopen(&self) -> Result<Source, Error> {
        let mut source = Source::open(
            Input::File(self.path.clone().unwrap_or_default()),
            self.options.encoding,
        )?;
        while source.text.len() < self.start && source.fill() {}
        source.text.drain(..source.text.floor_char_boundary(self.start));
        Ok(source)
    }

    fn weigh(
        &self,
        text: &str,
        lines: usize,
        read: &[usize],
        unknown: Decimal,
        evidence: &mut Evidence,
    ) {
        if memchr::memchr2(b'.', if self.separator == b',' { b'"' } else { b',' }, text.as_bytes())
            .is_none()
        {
            return;
        }
        let (mut records, mut plain) = (Records::new(text, self.separator), String::new());
        let mut is_read = vec![false; self.header.names.len()];
        read.iter().for_each(|&column| is_read[column] = true);
        while records.advance() {
            for (column, &is_read) in
                is_read.iter().enumerate().filter(|_| records.width() == is_read.len())
            {
                let cell = unquote(records.raw(column));
                let cell = cell.trim();
                if !cell.contains(['.', ',']) {
                    continue;
                }
                match [Mark::Point, Mark::Comma]
                    .map(|mark| mark.read(cell, &mut plain).map(|_| mark))
                {
                    [Some(mark), None] | [None, Some(mark)] if is_read => {
                        evidence.read[mark as usize] += 1
                    }
                    // An address such as 192.168.100.200 shows nothing.
                    [Some(mark), None] | [None, Some(mark)] if cell.contains(mark.symbol()) => {
                        evidence.others[mark as usize] += 1
                    }
                    _ if is_read
                        && evidence.doubt.is_none()
                        && unknown.is_ambiguous(cell, &mut plain) =>
                    {
                        evidence.doubt = Some(ambiguity(
                            lines + records.line(),
                            &self.header.describe(column),
                            cell,
                        ));
                    }
                    _ => {}
                }
            }
        }
    }
}
