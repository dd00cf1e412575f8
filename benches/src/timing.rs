//! The timing harness.
//!
//! Contenders take turns in short rounds, so that a busy spell of the machine falls on them all.
//! Noise only ever adds time, so each one's best round counts.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Long enough to dwarf the clock's cost, and short enough to fit between two interruptions.
const ROUND: Duration = Duration::from_micros(200);
const FEWEST_ROUNDS: usize = 3;

/// Work to be timed. It runs a given number of times, and says how long that took.
pub struct Job<'a>(Box<dyn FnMut(u32) -> Duration + 'a>);

impl<'a> Job<'a> {
    /// Times all of `work`.
    pub fn new(mut work: impl FnMut() + 'a) -> Self {
        Self(Box::new(move |count| {
            let start = Instant::now();
            (0..count).for_each(|_| work());
            start.elapsed()
        }))
    }

    /// Times `make`, but not the dropping of what it made. Each run reads the clock twice.
    pub fn making<T>(mut make: impl FnMut() -> T + 'a) -> Self {
        let mut once = move || {
            let start = Instant::now();
            let _made = black_box(make());
            start.elapsed()
        };
        Self(Box::new(move |count| (0..count).map(|_| once()).sum()))
    }

    /// How many runs fill a round, and the seconds that one took.
    fn calibrate(&mut self) -> (u32, f64) {
        let mut count = 1;
        loop {
            let time = self.0(count);
            if time >= ROUND || count >= 1 << 24 {
                return (count, time.as_secs_f64() / f64::from(count));
            }
            count *= 2;
        }
    }
}

/// The seconds that one run of each job takes, from rounds that go on for about `budget`.
/// An absent job has no time.
pub fn race<'a>(
    jobs: impl IntoIterator<Item = Option<Job<'a>>>,
    budget: Duration,
) -> Vec<Option<f64>> {
    let start = Instant::now();
    let mut lanes: Vec<_> =
        jobs.into_iter().map(|job| job.map(|mut job| (job.calibrate(), job))).collect();
    let mut rounds = 1;
    while rounds < FEWEST_ROUNDS || start.elapsed() < budget {
        for ((count, best), job) in lanes.iter_mut().flatten() {
            *best = best.min(job.0(*count).as_secs_f64() / f64::from(*count));
        }
        rounds += 1;
    }
    lanes.into_iter().map(|lane| lane.map(|((_, best), _)| best)).collect()
}

/// The middle value, or the mean of the middle two.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[last / 2].midpoint(values[last.div_ceil(2)]))
}
