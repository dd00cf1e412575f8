//! Any bytes are read as a table or refused, in the same way however they arrive.

#![no_main]

use std::io::{self, Cursor, Read};

use exprc_table::{Column, Input, Job, Kind, Mark, Options, Place, Results, Stop, Table};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Two bytes of options, and then the file.
    let Some((&options, file)) = bytes.split_first_chunk() else { return };
    let whole = copy(options, Box::new(Cursor::new(file.to_vec())));
    let trickled = copy(options, Box::new(Trickle(Cursor::new(file.to_vec()))));
    assert_eq!(whole, trickled);
});

/// The table with some of its columns read and written again, unless it is refused.
fn copy(options: [u8; 2], reader: Box<dyn Read + Send>) -> Option<String> {
    let bits = usize::from(u16::from_le_bytes(options));
    let field = |start: usize, width: usize| bits >> start & ((1 << width) - 1);
    let options = Options {
        separator: [None, Some(b','), Some(b';'), Some(b'\t')][field(0, 2)],
        decimal: [None, None, Some(Mark::Point), Some(Mark::Comma)][field(2, 2)],
        skip: (field(4, 1) == 1).then_some(1),
        no_header: field(6, 1) == 1,
        ..Options::default()
    };
    let table = Table::open(Input::Stream(reader), options, &["x", "y"]).ok()?;
    let kind = [Kind::Float, Kind::Float, Kind::Int, Kind::Bool][field(8, 2)];
    let last = table.header.names().len().checked_sub(1)?;
    let first = table.header.find("x").unwrap_or(0);
    let mut inputs = vec![(first, kind), (last, Kind::Float)];
    inputs.dedup_by_key(|input| input.0);
    let mut outputs = vec![Place::Append("a \"new\", name".into()), Place::Replace(last)];
    outputs.truncate(inputs.len());
    let job = Job {
        inputs,
        outputs,
        only: field(10, 1) == 1,
        lenient: field(11, 1) == 1,
        keeps_preamble: field(12, 1) == 1,
        threads: 1,
    };
    let compute = |columns: &[Column], _| Ok(Results { columns: columns.into(), ..<_>::default() });
    let mut out = Vec::new();
    let summary: Result<_, Stop<()>> = table.run(&job, compute, |_| {}, &mut out);
    summary.ok()?;
    // The byte-order mark may come too late to be written, which the summary then says.
    Some(String::from_utf8(out).expect("the output is UTF-8").trim_start_matches('\u{feff}').into())
}

/// Gives three bytes at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(3).read(buffer)
    }
}
