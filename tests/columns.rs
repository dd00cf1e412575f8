//! The column kernels at every width, against the tree interpreter. A width that the CPU lacks runs
//! as the next one down.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use exprc::{Backend, Column, ColumnMut, Compiler, Formula, Simd};

use crate::guarded::Guarded;

const WIDTHS: [Simd; 4] = [Simd::Off, Simd::Bits128, Simd::Bits256, Simd::Bits512];

/// One for each shape of loop: short, with masks, with inline functions, with calls, with stops.
const FORMULAS: [&str; 10] = [
    "x",
    "2*x + 3*y",
    "x > y and y > -1 ? x / y : min(x, y)",
    "exp(x) * sin(y) + erf(x)",
    "gamma(x) + y * cbrt(y)",
    "x < y ? lgamma(x) : erfc(y)",
    "x < y ? asinh(x) : y > 1 ? acosh(y) : atanh(y)",
    "polygamma(1, x) + y * polygamma(0, y)",
    "log(x) + x^y",
    "sin(x * 1e15^y)",
];

/// `length` floats that end `gap` floats before the last guard, or start at the first for `None`.
fn slice(pages: &mut Guarded, length: usize, gap: Option<usize>) -> &mut [f64] {
    let all = pages.floats();
    let start = gap.map_or(0, |gap| all.len() - gap - length);
    &mut all[start..start + length]
}

fn sample(row: usize, column: usize) -> f64 {
    ((row * 7 + column * 13) as f64 * 0.618).fract() * 5.0 - 2.0
}

fn float_functions() -> impl Iterator<Item = &'static exprc_ast::Builtin> {
    exprc_ast::BUILTINS
        .iter()
        .filter(|builtin| !matches!(builtin.names[0], "int" | "len" | "interp"))
}

fn oracle(source: &str, names: &[&str]) -> Formula {
    Compiler::new().backend(Backend::Tree).compile(source, names).unwrap()
}

fn columns(formula: &Formula, inputs: &[Vec<f64>]) -> Vec<f64> {
    let mut out = vec![0.0; inputs[0].len()];
    formula.eval_columns(&inputs.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut out).unwrap();
    out
}

#[track_caller]
fn assert_same(got: &[f64], want: &[f64], what: impl std::fmt::Debug) {
    let differs = |(a, b): (&f64, &f64)| a.to_bits() != b.to_bits() && !(a.is_nan() && b.is_nan());
    if let Some(row) = got.iter().zip(want).position(differs) {
        panic!("{what:?}: row {row} is {}, not {}", got[row], want[row]);
    }
}

/// The bits of the vectors that this CPU has for the option.
pub fn width_of(simd: Simd) -> Option<u32> {
    let mut widest = 128;
    #[cfg(target_arch = "x86_64")]
    {
        use std::is_x86_feature_detected as has;
        if has!("avx2") && has!("fma") {
            widest = if has!("avx512f") && has!("avx512dq") { 512 } else { 256 };
        }
    }
    match simd {
        Simd::Off => None,
        Simd::Bits128 => Some(128),
        Simd::Bits256 => Some(widest.min(256)),
        _ => Some(widest),
    }
}

/// Compiles a formula that must have a kernel of that width over float columns.
#[track_caller]
fn kernel(simd: Simd, source: &str, names: &[&str]) -> Formula {
    let formula = Compiler::new().simd(simd).compile(source, names).unwrap();
    let explanation = formula.explain(&vec![Column::Float(&[]); names.len()]).unwrap();
    assert_eq!(explanation.width(), width_of(simd), "{source}: {explanation}");
    formula
}

fn assert_every_width(source: &str, names: &[&str], inputs: &[Vec<f64>]) {
    let want = columns(&oracle(source, names), inputs);
    for simd in WIDTHS {
        let formula = kernel(simd, source, names);
        assert_same(&columns(&formula, inputs), &want, (&source[..source.len().min(80)], simd));
    }
}

#[test]
fn nothing_outside_the_slices_is_touched() {
    const UNTOUCHED: f64 = 12345.0;
    let [mut xs, mut ys, mut out] = [(); 3].map(|()| Guarded::new(4096));
    let data = [0, 1].map(|column| (0..400).map(|row| sample(row, column)).collect::<Vec<_>>());
    for source in FORMULAS {
        let want = columns(&oracle(source, &["x", "y"]), &data);
        for simd in WIDTHS {
            let formula = kernel(simd, source, &["x", "y"]);
            // The longer ones are where a kernel first aligns its columns.
            for length in (0..=70).chain([255, 256, 257, 301, 399]) {
                for gaps in
                    [[None; 3], [Some(0); 3], [Some(0), Some(1), Some(3)], [Some(5), None, Some(0)]]
                {
                    out.floats().fill(UNTOUCHED);
                    let (xs, ys) =
                        (slice(&mut xs, length, gaps[0]), slice(&mut ys, length, gaps[1]));
                    xs.copy_from_slice(&data[0][..length]);
                    ys.copy_from_slice(&data[1][..length]);
                    let results = slice(&mut out, length, gaps[2]);
                    formula.eval_columns(&[xs, ys], results).unwrap();
                    assert_same(results, &want, (source, simd, length, gaps));
                    assert_eq!(
                        out.floats().iter().filter(|&&value| value != UNTOUCHED).count(),
                        length
                    );
                }
            }
        }
    }
}

/// A kernel stops at special values, and another takes over for a while.
#[test]
fn special_values_may_be_anywhere_in_a_long_column() {
    let specials = [
        f64::NAN,
        0.0,
        -0.0,
        -3.0,
        f64::INFINITY,
        -f64::INFINITY,
        5e-324,
        1e-310,
        1e300,
        709.9,
        -740.0,
        1e22,
    ];
    let mut inputs = [0, 1]
        .map(|column| (0..5000).map(|row| sample(row, column).abs() + 0.1).collect::<Vec<_>>());
    let rows = [0, 1, 1100, 1101, 1130, 2500, 2531, 2532, 3524, 3600, 4990, 4999];
    for (place, row) in rows.into_iter().enumerate() {
        inputs[0][row] = specials[place];
        inputs[1][row / 2] = specials[place];
    }
    for builtin in float_functions() {
        let arguments = ["x", "x, y", "x, y, x"][builtin.arity().end().min(&3) - 1];
        assert_every_width(&format!("{}({arguments})", builtin.names[0]), &["x", "y"], &inputs);
    }
}

/// A column with special values goes to the careful kernel, so each range has a column of its own.
#[test]
fn every_function_gives_the_scalar_bits_on_every_range() {
    let ranges =
        [(0.0, 1.0), (-1.0, 1.0), (0.5, 30.0), (-40.0, 40.0), (-800.0, 800.0), (0.0, 1e13)];
    let spread = |(low, high): (f64, f64), column: usize| -> Vec<f64> {
        (0..500).map(|row| low + (high - low) * (sample(row, column) + 2.0) / 5.0).collect()
    };
    let calls = float_functions().map(|builtin| {
        let arguments = ["x", "y", "x"][..*builtin.arity().start()].join(", ");
        format!("{}({arguments})", builtin.names[0])
    });
    for source in calls.chain(["x // y".into()]) {
        let tree = oracle(&source, &["x", "y"]);
        let kernels = WIDTHS.map(|simd| kernel(simd, &source, &["x", "y"]));
        for pair in ranges.iter().flat_map(|&x| [(x, x), (x, ranges[1]), (ranges[0], x)]) {
            let inputs = [spread(pair.0, 0), spread(pair.1, 1)];
            let want = columns(&tree, &inputs);
            for (kernel, simd) in kernels.iter().zip(WIDTHS) {
                assert_same(&columns(kernel, &inputs), &want, (&source, simd, pair));
            }
        }
    }
}

#[test]
fn vectors_and_masks_are_spilled() {
    let inputs = [0, 1].map(|column| (0..150).map(|row| sample(row, column)).collect::<Vec<_>>());
    for count in [3, 9, 20, 70] {
        for middle in ["x", "exp(x)", "polygamma(1, x)"] {
            let set: String = (0..count)
                .map(|n| format!("v{n} = x*{n}.5 + y; p{n} = v{n} > {n} - y; "))
                .collect();
            let used: String = (0..count)
                .rev()
                .map(|n| format!("s = fma(s, v{n}, p{n} ? y : v{n}) / 9; "))
                .collect();
            assert_every_width(&format!("{set} s = {middle}; {used} s"), &["x", "y"], &inputs);
        }
    }
}

#[test]
fn there_may_be_more_columns_than_registers() {
    let names: Vec<String> = (0..200).map(|n| format!("c{n}")).collect();
    let inputs: Vec<Vec<f64>> =
        (0..200).map(|column| (0..90).map(|row| sample(row, column)).collect()).collect();
    let source = format!("({}) * ({})", names.join(" + "), names.join(" - "));
    assert_every_width(&source, &names.iter().map(String::as_str).collect::<Vec<_>>(), &inputs);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let inputs =
        [0, 1].map(|column| (0..100_003).map(|row| sample(row, column)).collect::<Vec<_>>());
    for source in FORMULAS {
        let run = |threads| {
            columns(
                &Compiler::new().threads(threads).compile(source, &["x", "y"]).unwrap(),
                &inputs,
            )
        };
        let want = run(1);
        for threads in [0, 2, 7] {
            assert_same(&run(threads), &want, (source, threads));
        }
    }
}

#[test]
fn slow_rows_are_shared_unless_one_thread_is_asked_for() {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    for (threads, pure, shared) in [(0, true, cores > 1), (1, true, false), (0, false, false)] {
        let caller = std::thread::current().id();
        let is_elsewhere = move |_: &[f64]| {
            std::thread::sleep(std::time::Duration::from_micros(200));
            f64::from(std::thread::current().id() != caller)
        };
        let compiler = Compiler::new().threads(threads);
        let compiler = if pure {
            compiler.function("f", 1, is_elsewhere)
        } else {
            compiler.impure_function("f", 1, is_elsewhere)
        };
        let formula = compiler.compile("f(x)", &["x"]).unwrap();
        // Another test may have the pool just then.
        let tries = if shared { 20 } else { 1 };
        assert_eq!((0..tries).any(|_| columns(&formula, &[vec![0.0; 400]]).contains(&1.0)), shared);
    }
}

#[test]
fn what_depends_on_scalars_alone_is_computed_once() {
    let xs: Vec<f64> = (0..50_000).map(f64::from).collect();
    for source in ["x * twice(k + 1)", "x > 0 ? x * 8 : 0 * other(twice(k + 1)); x * twice(k + 1)"]
    {
        for simd in WIDTHS {
            let calls = Arc::new(AtomicUsize::new(0));
            let counter = calls.clone();
            let twice = move |arguments: &[f64]| {
                counter.fetch_add(1, Ordering::Relaxed);
                2.0 * arguments[0]
            };
            let compiler =
                Compiler::new()
                    .simd(simd)
                    .function("twice", 1, twice)
                    .function("other", 1, |_| 1.0);
            let source = format!("first = twice(k + 1); {source}");
            let formula = compiler.compile(&source, &["x", "k"]).unwrap();
            let mut outs = vec![vec![0.0; xs.len()]; formula.outputs().len()];
            let mut outputs: Vec<_> = outs.iter_mut().map(|out| ColumnMut::Float(out)).collect();
            formula
                .eval_all_columns(&[Column::Float(&xs), Column::Scalar(3.0.into())], &mut outputs)
                .unwrap();
            assert!(outs.iter().all(|out| out.iter().zip(&xs).all(|(out, x)| *out == x * 8.0)));
            assert_eq!(calls.load(Ordering::Relaxed), 1, "{source} {simd:?}");
            let explanation = formula.explain(&[Column::Float(&xs), Column::Scalar(3.0.into())]);
            assert_eq!(explanation.unwrap().width(), width_of(simd), "{source} {simd:?}");
        }
    }
}
