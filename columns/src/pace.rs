//! Whether a kernel with loops is faster than scalar code, on the rows that it is given.
//!
//! All the lanes of a kernel wait for the one whose loop is longest. If few rows are long, as in a
//! test for primes, most lanes do nothing, and going row by row can be several times as fast. Both
//! ways give the same bits, so now and then a few rows are timed both ways.

use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

/// The rows of a trial.
pub(crate) const TRIAL_ROWS: usize = 32;
/// The work before the first trial.
const FIRST_WAIT: Duration = Duration::from_micros(100);
/// The work between two trials, as a multiple of what the first of them took.
const WAIT_PER_TRIAL: u32 = 50;
/// A shorter time tells more about the cost of starting than about the rows.
const LEAST_TRIAL: Duration = Duration::from_micros(1);

/// What the trials of one kernel have shown.
pub(crate) struct Pace(Mutex<State>);

struct State {
    /// How many trials in a row scalar code has won. It takes two, since any one may be disturbed.
    wins: u8,
    /// The work that is left until the next trial.
    wait: Duration,
}

/// What to do with the next rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Way {
    Vectors,
    Rows,
    Trial,
}

impl Pace {
    pub fn new() -> Self {
        Self(Mutex::new(State { wins: 0, wait: FIRST_WAIT }))
    }

    /// Nothing here is worth waiting for, and after a fork the wait could be for a thread that is gone.
    fn state(&self) -> Option<MutexGuard<'_, State>> {
        self.0.try_lock().ok()
    }

    pub fn way(&self) -> Way {
        match self.state().as_deref() {
            Some(State { wait: Duration::ZERO, .. }) => Way::Trial,
            Some(State { wins: 2, .. }) => Way::Rows,
            _ => Way::Vectors,
        }
    }

    pub fn note_work(&self, time: Duration) {
        if let Some(mut state) = self.state() {
            state.wait = state.wait.saturating_sub(time);
        }
    }

    pub fn note_trial(&self, on_vectors: Duration, by_rows: Duration) {
        let Some(mut state) = self.state() else { return };
        let has_won = on_vectors > LEAST_TRIAL && by_rows < on_vectors;
        state.wins = if has_won { state.wins.min(1) + 1 } else { 0 };
        if state.wins != 1 {
            state.wait = (on_vectors + by_rows).saturating_mul(WAIT_PER_TRIAL).max(FIRST_WAIT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scalar_code_takes_over_after_two_wins_and_gives_way_after_one_loss() {
        let [quick, slow] = [10, 30].map(Duration::from_micros);
        let pace = Pace::new();
        assert_eq!(pace.way(), Way::Vectors);
        pace.note_work(FIRST_WAIT);
        for (on_vectors, by_rows, next) in [
            (slow, quick, Way::Trial),
            (quick, slow, Way::Vectors),
            (slow, quick, Way::Trial),
            (slow, quick, Way::Rows),
            (slow, quick, Way::Rows),
            (quick, slow, Way::Vectors),
        ] {
            assert_eq!(pace.way(), Way::Trial);
            pace.note_trial(on_vectors, by_rows);
            assert_eq!(pace.way(), next);
            pace.note_work((quick + slow) * WAIT_PER_TRIAL);
        }
    }
}
