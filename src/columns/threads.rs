//! Shares rows among threads. Rows are independent, so results do not depend on how.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::{Column, ColumnMut, Short};
use crate::compiler::Options;
use crate::{Error, ErrorKind};

/// Less work than this is done sooner than a sleeping thread can help with it.
const WORTH_SHARING: Duration = Duration::from_micros(100);
/// The least that a thread takes at a time.
const LEAST_SHARE: Duration = Duration::from_micros(5);
/// How often the calling thread polls while it waits for the others.
const POLL_PERIOD: Duration = Duration::from_millis(5);

/// Calls `run` on parts of the columns that cover them, on as many threads as the options allow.
/// The first `trial` rows are timed to decide whether to share the rest.
pub(super) fn share(
    &Options { threads, ref limits, .. }: &Options,
    trial: usize,
    inputs: &[Column<'_>],
    outputs: &mut [ColumnMut<'_>],
    run: impl Fn(&[Column<'_>], &mut [ColumnMut<'_>]) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let rows = outputs[0].rows();
    if threads == 1 || rows < 4 * trial {
        return run(inputs, outputs);
    }
    let run = |mut part: Part<'_>| {
        let rows = part.start..part.start + part.outputs[0].rows();
        let inputs: Short<_> = inputs.iter().map(|column| column.slice(rows.clone())).collect();
        run(&inputs, &mut part.outputs).map_err(|error| error.after_rows(part.start))
    };
    let mut rest = Part {
        start: 0,
        outputs: outputs.iter_mut().map(|column| column.slice(0..rows)).collect(),
    };
    let clock = Instant::now();
    run(rest.split_off(trial))?;
    let rows_in = |time: Duration| (trial as f64 * time.div_duration_f64(clock.elapsed())) as usize;
    let least = rows_in(LEAST_SHARE).max(trial / 4);
    let pool = (rows - trial > rows_in(WORTH_SHARING)).then(pool).flatten();
    let Some(pool) = pool else { return run(rest) };

    let helpers = pool.current_num_threads().min(threads.wrapping_sub(1));
    let queue = Mutex::new(Queue { rest, failure: None });
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let stop = Arc::new(AtomicBool::new(false));
    let work = || {
        loop {
            let Some(part) = lock().next(helpers + 1, least) else { break };
            let start = part.start;
            if let Err(error) = run(part) {
                stop.fetch_or(error.kind() == ErrorKind::Interrupted, Relaxed);
                lock().fail(start, error);
            }
        }
    };
    pool.in_place_scope(|scope| {
        // Nothing is sent. The channel closes when the last helper is done.
        let (working, waiting) = mpsc::channel::<()>();
        for working in std::iter::repeat_n(working, helpers) {
            scope.spawn(|_| {
                limits.take_answers_from(&stop);
                work();
                drop(working);
            });
        }
        work();
        while limits.poll.is_some()
            && !stop.load(Relaxed)
            && waiting.recv_timeout(POLL_PERIOD) == Err(RecvTimeoutError::Timeout)
        {
            stop.fetch_or(limits.is_interrupted(), Relaxed);
        }
    });
    lock().failure.take().map_or(Ok(()), |(_, error)| Err(error))
}

/// The outputs of some rows.
struct Part<'a> {
    start: usize,
    outputs: Short<ColumnMut<'a>>,
}

impl Part<'_> {
    fn split_off(&mut self, rows: usize) -> Self {
        let outputs = self.outputs.iter_mut().map(|column| column.split_off(rows)).collect();
        self.start += rows;
        Self { start: self.start - rows, outputs }
    }
}

struct Queue<'a> {
    rest: Part<'a>,
    /// The error of the earliest part, which is the one that a single thread would have met.
    failure: Option<(usize, Error)>,
}

impl<'a> Queue<'a> {
    /// Parts get smaller toward the end, so that the threads finish together.
    fn next(&mut self, threads: usize, least: usize) -> Option<Part<'a>> {
        let left = self.rest.outputs[0].rows();
        let rows = (left / (2 * threads)).max(least).next_multiple_of(8);
        let rows = if left < rows + least { left } else { rows };
        (rows > 0 && self.failure.is_none()).then(|| self.rest.split_off(rows))
    }

    fn fail(&mut self, start: usize, error: Error) {
        if self.failure.as_ref().is_none_or(|(earliest, _)| start < *earliest) {
            self.failure = Some((start, error));
        }
    }
}

/// A thread for each core but the caller's, if there are any. This is not rayon's global pool,
/// since a child of `fork` has none of its parent's threads and must start its own.
fn pool() -> Option<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, Option<&'static ThreadPool>)>> = Mutex::new(None);
    // Waiting could be for a thread that the fork left behind.
    let mut pool = POOL.try_lock().ok()?;
    let process = std::process::id();
    if pool.is_none_or(|(owner, _)| owner != process) {
        let helpers = std::thread::available_parallelism().map_or(1, NonZero::get) - 1;
        let builder =
            ThreadPoolBuilder::new().num_threads(helpers).thread_name(|n| format!("exprc-{n}"));
        let built = (helpers > 0).then(|| builder.build().ok()).flatten();
        *pool = Some((process, built.map(|built| &*Box::leak(Box::new(built)))));
    }
    pool.and_then(|(_, pool)| pool)
}
