//! The time from text to something callable.

use std::time::Duration;

use crate::engine::{self, JIT, VM};
use crate::report::{header, ratio, row, verdict};
use crate::timing::{Job, median, race};
use crate::{Result, formulas};

pub fn run() -> Result<()> {
    let (engines, rows) = (engine::all(), formulas::rows());
    let exprtk = engines.iter().position(|engine| engine.name() == "ExprTk");
    header("µs to compile", engines.iter().map(|engine| engine.name()).chain(["vm / ExprTk"]));
    let (mut table, mut over_exprtk) = (Vec::new(), Vec::new());
    for case in formulas::cases()? {
        let mut jobs = Vec::new();
        for engine in &engines {
            let text = engine::check(&**engine, &case, &rows)?.map(|checked| checked.text);
            jobs.push(text.map(|text| Job::making(move || engine.compile(&text))));
        }
        let mut figures: Vec<_> = race(jobs, Duration::from_millis(500))
            .into_iter()
            .map(|time| time.map(|time| time * 1e6))
            .collect();
        let relative = ratio(figures[VM], exprtk.and_then(|place| figures[place]));
        over_exprtk.push((case.name, relative));
        figures.push(relative);
        row(case.name, figures.iter().copied());
        table.push(figures);
    }
    let medians: Vec<_> = (0..=engines.len())
        .map(|column| median(table.iter().filter_map(|figures| figures[column])))
        .collect();
    row("**median**", medians.iter().copied());
    verdict("Text to native code takes at most 100 µs", 100.0, [("median", medians[JIT])]);
    verdict("Text to register machine is no slower than ExprTk's compile", 1.0, over_exprtk);
    Ok(())
}
