//! Shares rows among threads. Rows are independent, so results do not depend on how.

use std::num::NonZero;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use exprc_math::Limits;
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::plan::Work;
use crate::{Evaluator, Stop};

/// Less work than this is done sooner than a sleeping thread can help with it.
const WORTH_SHARING: Duration = Duration::from_micros(100);
/// The least that a thread takes at a time.
const LEAST_SHARE: Duration = Duration::from_micros(5);
/// How often the calling thread polls while it waits for the others.
const POLL_PERIOD: Duration = Duration::from_millis(5);
/// The rows of a kernel's longest turn. Parts are multiples of this, so that none is left to scalar code.
const TURN: usize = 32;
/// So many rows take long enough to be timed, however simple they are.
const SURE_TRIAL: usize = 2048;
/// A shorter time tells more about the cost of starting than about the rows.
const LEAST_TRIAL: Duration = Duration::from_micros(3);

/// Evaluates parts that cover the rows and do not overlap, on as many threads as are allowed and
/// are worth waking. Each thread gets the function that evaluates its parts from `new_worker`.
#[inline]
pub(crate) fn share<W: FnMut(Range<usize>) -> Result<(), Stop>>(
    evaluator: &Evaluator<'_>,
    work: Work,
    rows: usize,
    new_worker: impl Fn() -> W + Sync,
) -> Result<(), Stop> {
    let mut worker = new_worker();
    let mut rest = 0..rows;
    // The first rows are timed. While they seem too quick to share, eight times as many are next.
    let mut trial = if work == Work::Straight { SURE_TRIAL } else { TURN };
    while evaluator.threads != 1 && rest.len() / 4 >= trial {
        let clock = Instant::now();
        worker(rest.start..rest.start + trial)?;
        rest.start += trial;
        if let Some((pool, queue)) = Queue::after_trial(evaluator, trial, clock.elapsed(), &rest) {
            // The helpers go by this thread's answer, and might finish before it next asks.
            evaluator.poll(rest.start)?;
            return run_on_pool(pool, evaluator.limits, queue, worker, new_worker);
        }
        trial = trial.saturating_mul(8);
    }
    worker(rest)
}

/// Works through the queue on this thread and on its helpers from the pool.
fn run_on_pool<W: FnMut(Range<usize>) -> Result<(), Stop>>(
    pool: &ThreadPool,
    limits: &Limits,
    queue: Queue,
    own_worker: W,
    new_worker: impl Fn() -> W + Sync,
) -> Result<(), Stop> {
    let helpers = queue.threads - 1;
    let queue = Mutex::new(queue);
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    // Only the calling thread polls. The helpers read its answer here.
    let is_interrupted = Arc::new(AtomicBool::new(false));
    let work = |mut worker: W| {
        loop {
            let Some(part) = lock().next() else { break };
            if let Err(stop) = worker(part) {
                is_interrupted.fetch_or(stop.is_interruption(), Relaxed);
                lock().fail(stop);
            }
        }
    };
    pool.in_place_scope(|scope| {
        // Nothing is sent. The channel closes when the last helper is done.
        let (working, waiting) = mpsc::channel::<()>();
        for working in std::iter::repeat_n(working, helpers) {
            scope.spawn(|_| {
                limits.take_answers_from(&is_interrupted);
                work(new_worker());
                drop(working);
            });
        }
        work(own_worker);
        // A helper may be in a long row, which only a poll from here can end.
        while limits.poll.is_some()
            && !is_interrupted.load(Relaxed)
            && waiting.recv_timeout(POLL_PERIOD) == Err(RecvTimeoutError::Timeout)
        {
            is_interrupted.fetch_or(limits.is_interrupted(), Relaxed);
        }
    });
    lock().failure.map_or(Ok(()), Err)
}

/// The rows that no thread has taken yet.
struct Queue {
    rest: Range<usize>,
    threads: usize,
    /// The fewest rows that are worth taking.
    least: usize,
    /// The earliest, which is the one that a single thread would have met.
    failure: Option<Stop>,
}

impl Queue {
    /// The queue of the `rest`, if that is worth sharing when `trial` rows took that long.
    fn after_trial(
        evaluator: &Evaluator<'_>,
        trial: usize,
        elapsed: Duration,
        rest: &Range<usize>,
    ) -> Option<(&'static ThreadPool, Self)> {
        let rows_in = |time: Duration| (trial as f64 * time.div_duration_f64(elapsed)) as usize;
        if (trial < SURE_TRIAL && elapsed < LEAST_TRIAL) || rest.len() <= rows_in(WORTH_SHARING) {
            return None;
        }
        let pool = pool()?;
        let helpers = match evaluator.threads {
            0 => pool.current_num_threads(),
            most => pool.current_num_threads().min(most - 1),
        };
        let least = rows_in(LEAST_SHARE).max(trial.min(SURE_TRIAL) / 4).max(TURN);
        Some((pool, Self { rest: rest.clone(), threads: helpers + 1, least, failure: None }))
    }

    /// Parts get smaller toward the end, so that the threads finish together.
    fn next(&mut self) -> Option<Range<usize>> {
        let left = self.rest.len();
        if left == 0 || self.failure.is_some() {
            return None;
        }
        let share = (left / (2 * self.threads)).max(self.least).next_multiple_of(TURN);
        // What would be left may not be worth a part of its own.
        let rows = if left < share + self.least { left } else { share };
        let start = self.rest.start;
        self.rest.start += rows;
        Some(start..start + rows)
    }

    fn fail(&mut self, stop: Stop) {
        if self.failure.is_none_or(|earliest| stop.row < earliest.row) {
            self.failure = Some(stop);
        }
    }
}

/// The threads that help, and the process that started them.
#[derive(Clone, Copy)]
struct Helpers {
    process: u32,
    pool: Option<&'static ThreadPool>,
}

/// A thread for each core but the caller's, if there are any. This is not rayon's global pool,
/// since a child of `fork` has none of its parent's threads and must start its own.
fn pool() -> Option<&'static ThreadPool> {
    static HELPERS: Mutex<Option<Helpers>> = Mutex::new(None);
    // Waiting could be for a thread that the fork left behind.
    let mut helpers = HELPERS.try_lock().ok()?;
    let process = std::process::id();
    if helpers.is_none_or(|helpers| helpers.process != process) {
        *helpers = Some(Helpers { process, pool: start_pool() });
    }
    (*helpers)?.pool
}

fn start_pool() -> Option<&'static ThreadPool> {
    let count = std::thread::available_parallelism().map_or(1, NonZero::get) - 1;
    if count == 0 {
        return None;
    }
    let builder = ThreadPoolBuilder::new().num_threads(count).thread_name(|n| format!("exprc-{n}"));
    Some(Box::leak(Box::new(builder.build().ok()?)))
}
