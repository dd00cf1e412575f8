//! The time of one evaluation.

use std::hint::black_box;
use std::time::Duration;

use crate::engine::{self, Callable, JIT, PEERS};
use crate::report::{header, ratio, row, verdict};
use crate::timing::{Job, race};
use crate::{Result, formulas};

pub fn run() -> Result<()> {
    let (engines, rows) = (engine::all(), &formulas::rows());
    let names = engines.iter().map(|engine| engine.name());
    header("ns a call", names.chain(["rustc", "jit / rustc", "jit / best peer interpreter"]));
    let (mut over_rustc, mut over_interpreters) = (Vec::new(), Vec::new());
    for case in formulas::cases()? {
        let mut callables = Vec::new();
        for engine in &engines {
            callables.push(engine::check(&**engine, &case, rows)?.map(|it| it.callable));
        }
        // Hiding the pointer keeps rustc from inlining the formula into the loop.
        callables.push(Some(Box::new(black_box(case.native)) as Box<dyn Callable>));
        let jobs =
            callables.into_iter().map(|it| it.map(|mut it| Job::new(move || it.sweep(rows))));
        let times: Vec<_> = race(jobs, Duration::from_millis(500))
            .into_iter()
            .map(|time| time.map(|time| time * 1e9 / rows.len() as f64))
            .collect();

        let interpreters = engines.iter().zip(&times).skip(PEERS).filter(|it| !it.0.is_native());
        let best = interpreters.filter_map(|(_, &time)| time).reduce(f64::min);
        let ratios = [ratio(times[JIT], times[engines.len()]), ratio(times[JIT], best)];
        over_rustc.push((case.name, ratios[0]));
        over_interpreters.push((case.name, ratios[1]));
        row(case.name, times.into_iter().chain(ratios));
    }
    verdict("Native code takes at most 1.5 times as long as rustc's", 1.5, over_rustc);
    verdict("Native code is faster than every peer interpreter", 1.0, over_interpreters);
    Ok(())
}
