//! Programs with ints, bools, arrays, control flow and functions, whose errors must agree too.
//!
//! A failure is shrunk, and printed as a call of [`agree`] for `regressions.rs`.

mod arrays;
mod compare;
mod expression;
mod regressions;
mod shrink;
mod statement;
mod writer;

use std::collections::BTreeMap;

use exprc::ErrorKind;

pub use self::arrays::array_inputs;
use self::compare::{Answer, Case, Row};
pub use self::shrink::shrink;
pub use self::statement::INPUTS;
pub use self::writer::Writer;
use crate::differential::case::SPECIAL;
use crate::differential::search::{runner, seed, setting};

/// The steps that a row may take, so that endless loops are cheap. It leaves room for deep calls.
const SHORT: u64 = 1200;
const LONG: u64 = 40_000;

#[test]
fn programs_with_loops_arrays_and_functions() {
    let tally = search(0.25, SHORT, |writer| writer.program(4, |main| main.statements(5, 3)));
    tally.require(60, &["overflow", "by zero", "index", "whole", "for an int", "steps", "depth"]);
}

#[test]
fn programs_with_array_inputs() {
    let tally = search(0.15, SHORT, |writer| {
        writer.has_array_inputs = true;
        writer.program(3, |main| main.statements(4, 2))
    });
    tally.require(60, &["index", "interp", "empty", "steps"]);
}

#[test]
fn programs_that_fit_a_vector_kernel() {
    let tally = search(0.15, SHORT, |writer| {
        (writer.is_flat, writer.has_few_ints) = (true, !writer.one_in(3));
        writer.program(2, |main| main.statements(3, 2))
    });
    tally.require(60, &["overflow", "by zero"]);
}

#[test]
fn programs_that_run_past_a_poll() {
    let tally = search(0.025, LONG, |writer| {
        writer.risk = 0;
        writer.program(1, Writer::long_loop)
    });
    tally.require(25, &["steps", "interrupted"]);
}

/// A program without host functions, and rows for its inputs `x`, `y`, `n`, `k` and `p`.
#[cfg(all(feature = "cli", target_os = "linux"))]
pub fn sample(
    runner: &mut proptest::test_runner::TestRunner,
    is_flat: bool,
) -> (String, Vec<Vec<exprc::Value>>) {
    let mut writer = Writer::new(runner.new_rng());
    (writer.risk, writer.is_flat) = (writer.pick(&[0, 2, 6, 20]), is_flat);
    let source = writer.program(3, |main| main.statements(4, 2));
    let values = |(x, y, n, k, p): Row| vec![x.into(), y.into(), n.into(), k.into(), p.into()];
    (source, rows(&mut writer, 13).into_iter().map(values).collect())
}

/// How the programs of one search ended.
#[derive(Debug, Default)]
struct Tally {
    programs: usize,
    /// Those that ran to the end on some row.
    finished: usize,
    /// The rows that failed, by cause.
    errors: BTreeMap<&'static str, usize>,
}

impl Tally {
    fn add(&mut self, answers: &[Answer]) {
        self.programs += 1;
        self.finished += usize::from(answers.iter().any(|answer| answer.outcome.is_ok()));
        for fault in answers.iter().filter_map(|answer| answer.outcome.as_ref().err()) {
            let causes: &[_] = match fault.kind {
                ErrorKind::Arithmetic => &["overflow", "by zero", "whole", "for an int"],
                ErrorKind::Limit => &["depth", "steps"],
                ErrorKind::Index => &["interp", "empty", "index"],
                ErrorKind::Interrupted => &["interrupted"],
                _ => panic!("{fault:?} is no run-time error"),
            };
            let named = causes.iter().find(|&cause| fault.message.contains(cause));
            *self.errors.entry(named.unwrap_or(&causes[causes.len() - 1])).or_default() += 1;
        }
    }

    /// A search in which everything fails, or nothing does, compares little.
    fn require(&self, percent: usize, causes: &[&str]) {
        let Self { programs, finished, errors } = self;
        println!("{finished} of {programs} programs ran to the end; failed rows: {errors:?}");
        assert!(100 * finished >= percent * programs, "under {percent}% ran to the end");
        for cause in causes {
            assert!(errors.contains_key(cause), "no row failed with {cause}");
        }
    }
}

/// Tries programs from `write`, `share` times as many as `EXPRC_CASES`.
fn search(share: f64, most_steps: u64, write: fn(&mut Writer) -> String) -> Tally {
    let (mut runner, mut tally) = (runner(1), Tally::default());
    for _ in 0..(share * setting("EXPRC_CASES", 800) as f64).ceil() as usize {
        let mut writer = Writer::new(runner.new_rng());
        (writer.risk, writer.has_effects) = (writer.pick(&[0, 2, 6, 20]), writer.one_in(5));
        let source = write(&mut writer);
        let is_long = most_steps == LONG;
        let rows = rows(&mut writer, if is_long { 1 } else { 7 });
        let tight = if is_long { 16_382 + writer.below(5) } else { writer.below(20) } as u64;
        let mut case = Case {
            source: &source,
            max_steps: Some(if writer.one_in(4) { tight } else { most_steps }),
            interrupt: writer.pick(&[None, Some(false), is_long.then_some(true)]),
            length: if is_long { usize::from(writer.one_in(4)) } else { writer.below(40) },
        };
        if writer.has_few_ints {
            case.length *= writer.pick(&[1, 2, 3, 4, 30]);
        }
        let answers = case.answers(&rows).unwrap_or_else(|error| {
            panic!("with EXPRC_SEED={}, this does not compile\n{source}\n{error}", seed())
        });
        // The default limit gives other code, and is safe once the rows are known to end.
        if !answers.iter().any(is_past_a_limit) && writer.one_in(2) {
            case.max_steps = None;
        }
        if case.difference(&rows, &answers).is_some() {
            panic!("with EXPRC_SEED={}\n{}", seed(), smallest(case, &rows));
        }
        tally.add(&answers);
    }
    tally
}

fn is_past_a_limit(answer: &Answer) -> bool {
    answer.outcome.as_ref().is_err_and(|fault| fault.kind == ErrorKind::Limit)
}

/// Some inputs are the same in all rows, and so become scalars beside columns.
fn rows(writer: &mut Writer, count: usize) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    let is_fixed =
        [false, true, false, true].map(|int| int && writer.has_few_ints || writer.one_in(4));
    for _ in 0..count {
        let is_wild = count > 1 && writer.one_in(3);
        let [x, y] = [(); 2].map(|()| match is_wild && writer.one_in(2) {
            true => writer.pick(&SPECIAL),
            false => writer.small_int() as f64 / writer.pick(&[1.0, 1.0, 4.0]),
        });
        let [n, k] = [(); 2].map(|()| match is_wild && !writer.one_in(3) {
            true => writer.wild_int(),
            false => writer.small_int(),
        });
        let p = writer.one_in(2);
        let fixed = |input: usize| rows.first().filter(|_| is_fixed[input]);
        let (y, k) = (fixed(0).map_or(y, |row| row.1), fixed(1).map_or(k, |row| row.3));
        rows.push((x, y, fixed(3).map_or(n, |row| row.2), k, fixed(2).map_or(p, |row| row.4)));
    }
    rows
}

/// Shrinks a case that fails, and writes it as a test.
fn smallest(case: Case<'_>, rows: &[Row]) -> String {
    let difference = |source: &str, rows: &[Row]| {
        // A cut may have made a loop endless.
        let bounded = Case { source, max_steps: case.max_steps.or(Some(LONG)), ..case };
        let answers = bounded.answers(rows).ok()?;
        if case.max_steps.is_none() && answers.iter().any(is_past_a_limit) {
            return None;
        }
        Case { source, ..case }.difference(rows, &answers)
    };
    let rows = rows.chunks(1).find(|row| difference(case.source, row).is_some()).unwrap_or(rows);
    let source = shrink::shrink(case.source, |source| difference(source, rows).is_some());
    let shown = format!("{rows:?}").replace("NaN", "f64::NAN").replace("inf", "f64::INFINITY");
    let found = difference(&source, rows).unwrap_or_default();
    format!("agree({:?}, &{shown});\n{found}", Case { source: &source, ..case })
}

/// Requires every back end to do as the tree does, and gives the results or error of each row.
fn agree(case: Case<'_>, rows: &[Row]) -> Vec<String> {
    let answers = case.answers(rows).unwrap();
    if let Some(difference) = case.difference(rows, &answers) {
        panic!("{}\n{difference}", case.source);
    }
    let show = |answer: Answer| answer.outcome.map_or_else(|fault| fault.message, |v| v.join(" "));
    answers.into_iter().map(show).collect()
}
