//! Evaluation over columns.

use std::cell::RefCell;
use std::time::Duration;

use exprc::{Compiler, Formula, Simd};

use crate::Result;
use crate::ceiling::Ceiling;
use crate::engine::Callable;
use crate::formulas::{self, Case, INPUTS, agree, cases};
use crate::report::{header, ratio, row, verdict};
use crate::timing::{Job, median, race};

const BUDGET: Duration = Duration::from_millis(400);
/// How many formulas, from the first, have no elementary function.
const ARITHMETIC: usize = 6;

/// Each vector width that the CPU has, beside gcc. With `only_avx2`, neither uses AVX-512.
pub fn widths(only_avx2: bool) -> Result<()> {
    let data = Data::new(16_384);
    let ceiling = Ceiling::build(only_avx2)?;
    let mut widths = available_widths();
    widths.retain(|&(_, simd)| !(only_avx2 && simd == Simd::Bits512));
    header("ns a row", widths.iter().map(|width| width.0).chain(["gcc", "widest / gcc"]));
    let mut ratios = Vec::new();
    for case in cases()? {
        let mut jobs = Vec::new();
        for &(_, simd) in &widths {
            jobs.push(data.formula(&case, Compiler::new().threads(1).simd(simd))?);
        }
        jobs.push(data.checked(&case, ceiling.find(case.name)?)?);
        let times = data.race(jobs, BUDGET);
        let over_gcc = ratio(times[widths.len() - 1], times[widths.len()]);
        ratios.push((case.name, over_gcc));
        row(case.name, times.into_iter().chain([over_gcc]));
    }
    let logarithms = ratios.iter().filter_map(|&(_, over_gcc)| over_gcc.map(f64::ln));
    let mean = (logarithms.sum::<f64>() / ratios.len() as f64).exp();
    verdict("No slower than gcc on the whole", 1.0, [("geometric mean", Some(mean))]);
    verdict("No formula takes over 1.3 times as long as gcc's", 1.3, ratios);
    Ok(())
}

/// A row of columns that have no kernel, beside one call of the same code.
pub fn without_kernel() -> Result<()> {
    let rows = formulas::rows();
    // As many as the calls have, so that both read from the first-level cache.
    let data = Data::new(rows.len());
    header("ns", ["a row", "a call", "row - call"]);
    let mut overheads = Vec::new();
    for case in cases()? {
        let mut formula = exprc::compile(case.text, &INPUTS)?;
        let by_row = data.formula(&case, Compiler::new().threads(1).simd(Simd::Off))?;
        let times = data.race(vec![by_row, Job::new(|| formula.sweep(&rows))], BUDGET);
        let overhead = times[0].zip(times[1]).map(|(row, call)| row - call);
        overheads.push(overhead);
        row(case.name, [times[0], times[1], overhead]);
    }
    let overhead = median(overheads.into_iter().flatten());
    verdict("A row costs at most 2 ns more than a call", 2.0, [("median", overhead)]);
    Ok(())
}

/// A width that the CPU lacks would run a narrower kernel, and report its time under the wrong name.
fn available_widths() -> Vec<(&'static str, Simd)> {
    let widths = [
        (true, "scalar", Simd::Off),
        (true, "128-bit", Simd::Bits128),
        #[cfg(target_arch = "x86_64")]
        (
            is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            "AVX2",
            Simd::Bits256,
        ),
        #[cfg(target_arch = "x86_64")]
        (is_x86_feature_detected!("avx512dq"), "AVX-512", Simd::Bits512),
    ];
    widths.into_iter().filter_map(|(present, name, simd)| present.then_some((name, simd))).collect()
}

/// The arithmetic formulas on more rows than any cache holds, beside a loop that only adds.
pub fn stream() -> Result<()> {
    let data = Data::new(10_000_000);
    header("ns a row", ["exprc", "plain loop", "exprc / loop"]);
    let mut ratios = Vec::new();
    for case in cases()?.into_iter().take(ARITHMETIC) {
        let plain = match exprc::inputs(case.text)?.len() {
            1 => add::<1>,
            2 => add::<2>,
            3 => add::<3>,
            _ => add::<4>,
        };
        let jobs = vec![data.formula(&case, Compiler::new().threads(1))?, data.job(plain)];
        let times = data.race(jobs, 3 * BUDGET);
        ratios.push((case.name, ratio(times[0], times[1])));
        row(case.name, [times[0], times[1], ratio(times[0], times[1])]);
    }
    verdict("At most 1.15 times the plain loop", 1.15, ratios);
    Ok(())
}

fn add<const N: usize>(columns: &[&[f64]; 4], out: &mut [f64]) {
    let columns: [&[f64]; N] = std::array::from_fn(|place| &columns[place][..out.len()]);
    for (row, sum) in out.iter_mut().enumerate() {
        *sum = columns.iter().fold(1.0, |sum, column| sum + column[row]);
    }
}

/// Two threads beside one. Two that each take half the rows show what the machine can give.
pub fn threads() -> Result<()> {
    let data = Data::new(2_000_000);
    header("speed-up", ["threads(2)", "two plain threads"]);
    let mut shares = Vec::new();
    for case in cases()?.into_iter().skip(ARITHMETIC) {
        let single = Compiler::new().threads(1).compile(case.text, &INPUTS)?;
        let halves = data.checked(&case, move |inputs, out| {
            let middle = out.len() / 2;
            let (first, second) = out.split_at_mut(middle);
            let run = |start: usize, out: &mut [f64]| {
                let inputs = inputs.map(|column| &column[start..][..out.len()]);
                single.eval_columns(&inputs, out).expect("the columns fit");
            };
            std::thread::scope(|scope| {
                scope.spawn(|| run(0, first));
                run(middle, second);
            });
        });
        let [one, two] =
            [1, 2].map(|threads| data.formula(&case, Compiler::new().threads(threads)));
        let times = data.race(vec![one?, two?, halves?], 6 * BUDGET);
        shares.push((case.name, ratio(times[1], times[0])));
        row(case.name, [ratio(times[0], times[1]), ratio(times[0], times[2])]);
    }
    verdict("Two threads take at most 1/1.7 of the time of one", 1.0 / 1.7, shares);
    Ok(())
}

/// The time to compile a kernel: the first evaluation of a few rows, less a later one.
pub fn kernel() -> Result<()> {
    let data = Data::new(64);
    let mut medians = Vec::new();
    for case in cases()? {
        let mut best = f64::INFINITY;
        for _ in 0..200 {
            let formula = exprc::compile(case.text, &INPUTS)?;
            let time = || -> Result<f64> {
                let start = std::time::Instant::now();
                formula.eval_columns(&data.inputs(), &mut data.out.borrow_mut())?;
                Ok(start.elapsed().as_secs_f64() * 1e6)
            };
            let (first, later) = (time()?, time()?);
            best = best.min(first - later.min(time()?));
        }
        medians.push((case.name, best));
    }
    header("formula", ["µs"]);
    medians.iter().for_each(|&(name, time)| row(name, [Some(time)]));
    verdict(
        "A median of at most 200 µs",
        200.0,
        [("median", median(medians.iter().map(|pair| pair.1)))],
    );
    Ok(())
}

/// Input columns, and the one output that every contender writes.
struct Data {
    columns: [Vec<f64>; 4],
    out: RefCell<Vec<f64>>,
}

impl Data {
    fn new(rows: usize) -> Self {
        let mut uniform = formulas::uniform();
        let columns = INPUTS.map(|_| (0..rows).map(|_| uniform()).collect());
        Self { columns, out: RefCell::new(vec![1.0; rows]) }
    }

    fn inputs(&self) -> [&[f64]; 4] {
        self.columns.each_ref().map(Vec::as_slice)
    }

    fn job<'a>(&'a self, run: impl Fn(&[&[f64]; 4], &mut [f64]) + 'a) -> Job<'a> {
        Job::new(move || run(&self.inputs(), &mut self.out.borrow_mut()))
    }

    fn checked<'a>(
        &'a self,
        case: &Case,
        run: impl Fn(&[&[f64]; 4], &mut [f64]) + 'a,
    ) -> Result<Job<'a>> {
        let mut out = self.out.borrow_mut();
        out.fill(f64::NAN);
        run(&self.inputs(), &mut out);
        let expected = |row: usize| (case.native)(&self.inputs().map(|column| column[row]));
        match (0..out.len()).step_by(61).find(|&row| !agree(out[row], expected(row))) {
            Some(row) => Err(format!("{} is wrong in row {row}", case.name).into()),
            None => Ok(self.job(run)),
        }
    }

    fn formula(&self, case: &Case, compiler: Compiler) -> Result<Job<'_>> {
        let formula: Formula = compiler.compile(case.text, &INPUTS)?;
        self.checked(case, move |inputs, out| {
            formula.eval_columns(inputs, out).expect("the columns fit")
        })
    }

    /// Nanoseconds a row.
    fn race(&self, jobs: Vec<Job<'_>>, budget: Duration) -> Vec<Option<f64>> {
        let scale = 1e9 / self.columns[0].len() as f64;
        race(jobs.into_iter().map(Some), budget)
            .into_iter()
            .map(|time| Some(time? * scale))
            .collect()
    }
}
