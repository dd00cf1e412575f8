//! Columns made from a grid of hard rows.

use super::compare::{Row, TURN, Trial};
use super::{must_agree, picker};
use crate::differential::search::setting;

/// Compares the `hard` rows in columns of their own, and each alone among `easy` ones. Those must
/// succeed, and kernels must do them without help.
#[track_caller]
pub fn compare_grid(trial: &Trial<'_>, easy: &[Row], hard: &[Row]) {
    let mut pick = picker();
    let filler = |length: usize| easy.iter().cycle().take(length);
    must_agree(trial.compare(&filler(2 * TURN).collect::<Vec<_>>()));
    trial.work().require(100, &trial.describe());

    let (good, bad): (Vec<&Row>, Vec<&Row>) = hard.iter().partition(|row| row.outcome.is_ok());
    if !good.is_empty() {
        // In the grid's order, neighbours have much the same size.
        let length = good.len().max(TURN);
        must_agree(trial.compare(&good.iter().copied().cycle().take(length).collect::<Vec<_>>()));
        // One row that is left to scalar code takes its whole turn along, and would hide the rest.
        let mut spaced: Vec<&Row> = filler(TURN * (good.len() + 1)).collect();
        for (number, row) in good.into_iter().enumerate() {
            spaced[TURN * number] = row;
        }
        must_agree(trial.compare(&spaced));
    }

    // Each failure takes an evaluation of its own, so by default only some are tried.
    let tries = setting("EXPRC_CASES", 800) as usize / 20;
    for some in bad.chunks(bad.len().div_ceil(tries.max(1)).max(1)) {
        let mut rows: Vec<&Row> = filler(TURN).collect();
        rows[pick(TURN)] = some[pick(some.len())];
        must_agree(trial.compare(&rows));
    }
}
