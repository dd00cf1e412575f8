//! The flags of `exprc plot`.

use std::path::PathBuf;

use clap::Args;
use exprc::Value;

use super::axis::Axis;
use crate::arguments::{Compiling, Given};
use crate::inputs::{Binding, constant};

const EXAMPLES: &str = "\
Examples:
  exprc plot 'sin(x)/x; diff(sin(x)/x, x)' --over x=-20..20
  exprc plot 'tan(k*x)' -v k=2 --over x=-pi..pi --range -5..5 -o tan.svg
  exprc plot 'sin(x) * cos(y)' --over x=0..tau --over y=0..tau -o waves.png";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Plot {
    /// The program, in quotes, unless -f gives it. Each result is a curve
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pub program: Option<String>,

    /// The input that varies, as in x=-pi..pi. Give two for a heat map
    #[arg(long, required = true, value_name = "NAME=LOW..HIGH", value_parser = over)]
    pub over: Vec<Over>,

    #[command(flatten)]
    pub given: Given,

    /// Write to this file: .svg for curves, .png for a heat map
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// The values that the vertical axis or the colours span [default: all, apart from poles]
    #[arg(long, value_name = "LOW..HIGH", value_parser = range, allow_hyphen_values = true)]
    pub range: Option<Axis>,

    /// In characters, or with -o in pixels [default: the terminal's; 800x500 SVG; 960x720 PNG]
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = size)]
    pub size: Option<(usize, usize)>,

    #[command(flatten)]
    pub compiling: Compiling,
}

/// An input that varies.
#[derive(Clone)]
pub struct Over {
    pub name: String,
    pub axis: Axis,
}

fn over(text: &str) -> Result<Over, String> {
    let (start, ends) = (text.rsplit_once('='))
        .ok_or("expected a name, `=` and a range, as in x=0..10".to_string())?;
    Ok(Over { name: Binding::parse(&format!("{start}=0"))?.name, axis: range(ends)? })
}

fn range(text: &str) -> Result<Axis, String> {
    let (low, high) = text
        .split_once("..")
        .filter(|(low, high)| !low.trim().is_empty() && !high.trim().is_empty())
        .filter(|_| text.matches("..").count() == 1 && !text.contains("..."))
        .ok_or("expected two ends with `..` between them, as in -pi..pi")?;
    let end = |text: &str| match constant(text.trim())? {
        Value::Float(number) if number.is_finite() => Ok(number),
        Value::Int(number) => Ok(number as f64),
        _ => Err(format!("`{text}` is not a finite number")),
    };
    let axis = Axis { low: end(low)?, high: end(high)? };
    if axis.low > axis.high {
        Err(format!("the range is reversed; write {high}..{low}"))
    } else if axis.is_flat() {
        Err("the range is empty, or too narrow for floats to divide".into())
    } else {
        Ok(axis)
    }
}

fn size(text: &str) -> Result<(usize, usize), &'static str> {
    text.split_once(['x', 'X'])
        .and_then(|(width, height)| Some((width.parse().ok()?, height.parse().ok()?)))
        .ok_or("expected a width, `x` and a height, as in 800x500")
}
