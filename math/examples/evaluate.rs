//! Applies one operation to rows of little-endian floats, from standard input to standard output.
//! `math/tools/accuracy.py` measures the library through it.

use std::error::Error;
use std::io::{self, Read, Write};

use exprc_math::{Cell, Op};

fn main() -> Result<(), Box<dyn Error>> {
    let name = std::env::args().nth(1).ok_or("usage: evaluate OPERATION")?;
    let op = Op::ALL
        .iter()
        .find(|op| op.name() == name && op.routine().is_some())
        .ok_or_else(|| format!("no operation on floats is named {name}"))?;
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    if input.len() % (8 * op.arity()) != 0 {
        return Err("the input ends in the middle of a row".into());
    }
    let mut output = Vec::new();
    for row in input.as_chunks::<8>().0.chunks(op.arity()) {
        let cells = [0, 1, 2].map(|place| Cell::from(f64::from_le_bytes(row[place % row.len()])));
        output.extend(op.eval(cells).map_err(|fault| fault.to_string())?.float().to_le_bytes());
    }
    Ok(io::stdout().write_all(&output)?)
}
