//! Int operations that can fail.

use crate::{Fault, MAX_CELLS, MAX_DEPTH, Misfit};

/// 2^63: the least float above every int.
const END: f64 = -(i64::MIN as f64);

/// The result of one of Rust's checked operations.
#[inline]
pub fn fit(result: Option<i64>) -> Result<i64, Fault> {
    result.ok_or(Fault::Overflow)
}

/// The remainder with the sign of `n`.
#[inline]
pub fn modulo(m: i64, n: i64) -> Result<i64, Fault> {
    if n == 0 {
        return Err(Fault::DivisionByZero);
    }
    let rest = m.wrapping_rem(n);
    Ok(if rest != 0 && (rest ^ n) < 0 { rest + n } else { rest })
}

/// The quotient, rounded down.
#[inline]
pub fn floor_div(m: i64, n: i64) -> Result<i64, Fault> {
    let is_exact = modulo(m, n)? == 0;
    Ok(fit(m.checked_div(n))? - i64::from(!is_exact && (m ^ n) < 0))
}

/// Rounds toward zero.
#[inline]
pub fn truncate(x: f64) -> Result<i64, Fault> {
    if (-END..END).contains(&x) { Ok(x as i64) } else { Err(Fault::NoInt(x.into())) }
}

/// The int that equals `x`.
#[inline]
pub fn whole(x: f64) -> Result<i64, Fault> {
    truncate(x).ok().filter(|&n| n as f64 == x).ok_or(Fault::NotWhole(x.into()))
}

/// `index`, if an array of that length has it.
#[inline]
pub fn index(index: i64, length: i64) -> Result<i64, Fault> {
    let fault = Fault::Index { index, length };
    if (0..length).contains(&index) { Ok(index) } else { Err(fault) }
}

/// Zero, unless `misfit` is the number of one.
#[inline]
pub fn refuse(misfit: i64) -> Result<i64, Fault> {
    match Misfit::numbered(misfit) {
        Some(misfit) => Err(Fault::Misfit(misfit)),
        None => Ok(0),
    }
}

/// The depth inside a call made at `depth`.
#[inline]
pub fn deeper(depth: i64) -> Result<i64, Fault> {
    if depth < MAX_DEPTH as i64 { Ok(depth + 1) } else { Err(Fault::Depth) }
}

/// The address `start`, if the `bytes` from there are within the limit on cells.
#[inline]
pub fn reserve(start: i64, bytes: i64) -> Result<i64, Fault> {
    if start.saturating_add(bytes) <= 8 * MAX_CELLS as i64 { Ok(start) } else { Err(Fault::Cells) }
}
