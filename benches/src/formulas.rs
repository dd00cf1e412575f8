//! The formulas of `formulas.tsv`, and inputs for them.

use crate::{Result, rustc};

/// The inputs of every formula.
pub const INPUTS: [&str; 4] = ["x", "y", "z", "w"];

/// A value for each of [`INPUTS`].
pub type Row = [f64; 4];

/// A formula, as text and as rustc compiled it.
pub struct Case {
    pub name: &'static str,
    pub text: &'static str,
    pub native: rustc::Function,
}

pub fn cases() -> Result<Vec<Case>> {
    let lines = include_str!("../formulas.tsv").lines().filter(|line| !line.starts_with('#'));
    lines
        .map(|line| {
            let (name, text) = line.split_once('\t').ok_or(format!("no tab in `{line}`"))?;
            let native = rustc::find(name).ok_or(format!("rustc.rs lacks `{name}`"))?;
            Ok(Case { name, text, native })
        })
        .collect()
}

/// Rows uniform in 0.5 to 1.5, the same on every run. They fit the first-level cache.
pub fn rows() -> Vec<Row> {
    let mut next = uniform();
    (0..512).map(|_| std::array::from_fn(|_| next())).collect()
}

/// A seeded source of floats uniform in 0.5 to 1.5.
pub fn uniform() -> impl FnMut() -> f64 {
    let mut state = 1u64;
    move || {
        // Knuth's MMIX generator, whose high bits are the good ones.
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        0.5 + (state >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// Whether two results differ by no more than rounding explains. A NaN agrees with nothing.
pub fn agree(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-10 * expected.abs().max(1.0)
}
