//! What ten times the program costs in time and memory, on every back end and at every stage.
//!
//! This is a program of its own, since counting memory would slow the other benchmarks' allocations.

#[allow(dead_code, reason = "the other tables use the rest")]
#[path = "../report.rs"]
mod report;
#[path = "../../../tests/limits/sources.rs"]
mod sources;

use std::time::{Duration, Instant};

use exprc::{Backend, Compiler, Error, Format, Stage};
use peak_alloc::PeakAlloc;

use crate::report::{header, row, verdict};
use crate::sources::{SHAPES, dumps};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// Linear work slows down as it outgrows the caches, and lists grow by doubling. Quadratic work
/// would show as 100.
const MOST_GROWTH: f64 = 25.0;
/// Work is repeated for this long, and its best time counts.
const BUDGET: Duration = Duration::from_millis(150);

#[derive(Clone, Copy, Debug)]
enum Work {
    /// Compiles, and evaluates a row and a column.
    Run(Backend),
    Dump(Stage, Format),
}

/// Takes the names of shapes, or else measures all.
fn main() -> Result<(), Error> {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let runs = [Backend::Tree, Backend::Vm, Backend::Jit].map(Work::Run);
    let works: Vec<_> = runs.into_iter().chain(dumps().map(|(s, f)| Work::Dump(s, f))).collect();
    header("large / small", ["size", "tree", "vm", "jit", "worst dump", "worst memory", "jit, s"]);
    let (mut times, mut memories) = (Vec::new(), Vec::new());
    for &(name, size, write) in SHAPES {
        if !chosen.is_empty() && !chosen.iter().any(|chosen| chosen == name) {
            continue;
        }
        let (small, large) = (write(size / 10).0, write(size).0);
        let (first, mut jit) = (times.len(), 0.0);
        for &work in &works {
            let (small, large) = (work.measure(&small)?, work.measure(&large)?);
            times.push((format!("{name} {work:?}"), large.0 / small.0));
            memories.push((format!("{name} {work:?}"), large.1 / small.1));
            if let Work::Run(Backend::Jit) = work {
                jit = large.0;
            }
        }
        let worst = |all: &[(String, f64)]| all.iter().map(|one| one.1).fold(0.0, f64::max);
        let (ran, dumped) = times[first..].split_at(runs.len());
        let rest = [worst(dumped), worst(&memories[first..]), jit];
        let figures = [size as f64].into_iter().chain(ran.iter().map(|one| one.1)).chain(rest);
        row(name, figures.map(Some));
    }
    for (what, growths) in [("Time", times), ("Memory", memories)] {
        let growths = growths.iter().map(|(name, growth)| (&**name, Some(*growth)));
        verdict(&format!("{what} grows at most {MOST_GROWTH} times"), MOST_GROWTH, growths);
    }
    Ok(())
}

impl Work {
    /// The seconds that it takes, and the most bytes that it has on the heap.
    fn measure(self, source: &str) -> Result<(f64, f64), Error> {
        let (began, before, mut best) = (Instant::now(), HEAP.current_usage(), Duration::MAX);
        HEAP.reset_peak_usage();
        while best == Duration::MAX || began.elapsed() < BUDGET {
            let start = Instant::now();
            self.perform(source)?;
            best = best.min(start.elapsed());
        }
        Ok((best.as_secs_f64(), (HEAP.peak_usage() - before) as f64))
    }

    fn perform(self, source: &str) -> Result<(), Error> {
        match self {
            Self::Run(backend) => {
                let formula = Compiler::new().backend(backend).compile(source, &["x"])?;
                formula.eval(&[1.0])?;
                formula.eval_columns(&[&[1.0; 3]], &mut [0.0; 3])
            }
            Self::Dump(stage, format) => Compiler::new().dump(source, &[], stage, format).map(drop),
        }
    }
}
