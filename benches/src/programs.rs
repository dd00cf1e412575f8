//! Programs with loops and calls, beside rustc with overflow checks and beside Lua.

use std::hint::black_box;
use std::time::Duration;

use exprc::{Backend, Compiler};
use exprc_bench_checked as checked;

use crate::Result;
use crate::report::{header, ratio, row, verdict};
use crate::timing::{Job, race};

/// Runs a program, and gives its last result.
type Runner = Box<dyn FnMut() -> f64>;

/// Each example with its size: the side of a grid, or the value of its one input.
const PROGRAMS: [(&str, &str, i64); 4] = [
    ("mandelbrot", include_str!("../../examples/mandelbrot.xc"), 100),
    ("nbody", include_str!("../../examples/nbody.xc"), 10_000),
    ("sieve", include_str!("../../examples/sieve.xc"), 1_000_000),
    ("fibonacci", include_str!("../../examples/fibonacci.xc"), 27),
];

pub fn run() -> Result<()> {
    header(
        "ms a run",
        ["jit", "jit, interruptible", "vm", "rustc", "Lua", "jit / rustc", "Lua / jit"],
    );
    let (mut over_rustc, mut over_lua) = (Vec::new(), Vec::new());
    for (name, source, size) in PROGRAMS {
        let on = |backend| Compiler::new().threads(1).backend(backend);
        let mut runners = Vec::new();
        for compiler in
            [on(Backend::Jit), on(Backend::Jit).interrupt_when(|| false), on(Backend::Vm)]
        {
            runners.push(Some(ours(&compiler, source, size)?));
        }
        runners.extend([Some(rustc(name, size)), lua(name, size)?]);
        let results: Vec<f64> = runners.iter_mut().flatten().map(|runner| runner()).collect();
        if results.iter().any(|&result| result != results[0]) {
            return Err(format!("the results of {name} differ: {results:?}").into());
        }
        let jobs =
            runners.into_iter().map(|it| it.map(|mut it| Job::new(move || _ = black_box(it()))));
        let times: Vec<_> = race(jobs, Duration::from_secs(3))
            .into_iter()
            .map(|time| time.map(|time| time * 1e3))
            .collect();
        let ratios = [ratio(times[0], times[3]), ratio(times[4], times[0])];
        over_rustc.extend(ratios[0]);
        over_lua.push((name, ratio(times[0], times[4])));
        row(name, times.into_iter().chain(ratios));
    }
    let mean = over_rustc.iter().product::<f64>().powf(1.0 / over_rustc.len() as f64);
    verdict(
        "Native code takes at most 1.5 times as long as rustc's",
        1.5,
        [("geometric mean", Some(mean))],
    );
    verdict("Native code takes at most half as long as Lua", 0.5, over_lua);
    Ok(())
}

fn ours(compiler: &Compiler, source: &str, size: i64) -> Result<Runner> {
    let names = compiler.inputs(source)?;
    let formula =
        compiler.compile(source, &names.iter().map(String::as_str).collect::<Vec<_>>())?;
    if names.len() == 1 {
        return Ok(Box::new(move || formula.eval(&[size as f64]).unwrap_or(f64::NAN)));
    }
    let (xs, ys): (Vec<f64>, Vec<f64>) = checked::grid(size).unzip();
    let mut out = xs.clone();
    Ok(Box::new(move || {
        formula.eval_columns(&[&xs, &ys], &mut out).map_or(f64::NAN, |()| out.iter().sum())
    }))
}

fn rustc(name: &str, size: i64) -> Runner {
    match name {
        "mandelbrot" => {
            let points: Vec<_> = checked::grid(size).collect();
            Box::new(move || {
                black_box(&points)
                    .iter()
                    .map(|&(x, y)| checked::escape_time(x, y, 255) as f64)
                    .sum()
            })
        }
        "nbody" => Box::new(move || checked::nbody(black_box(size))),
        "sieve" => {
            let mut crossed = Box::new([false; 1_000_000]);
            Box::new(move || checked::sieve(black_box(size), &mut crossed).1 as f64)
        }
        _ => Box::new(move || checked::fib(black_box(size)) as f64),
    }
}

#[cfg(feature = "lua")]
fn lua(name: &str, size: i64) -> Result<Option<Runner>> {
    let lua = mlua::Lua::new();
    let programs: mlua::Table = lua.load(include_str!("../lua/programs.lua")).eval()?;
    let function: mlua::Function = programs.get(name)?;
    Ok(Some(Box::new(move || {
        let bodies = lua.create_sequence_from(checked::planets());
        bodies.and_then(|bodies| function.call((size, bodies))).unwrap_or(f64::NAN)
    })))
}

#[cfg(not(feature = "lua"))]
fn lua(_: &str, _: i64) -> Result<Option<Runner>> {
    Ok(None)
}
