//! Typed programs through the Rust API.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use exprc::{Backend, Column, ColumnMut, Compiler, ErrorKind, Type, Value};

/// The least int that no float can hold.
const ODD: i64 = (1 << 53) + 1;

fn on_each_back_end(test: impl Fn(Compiler)) {
    for backend in [Backend::Jit, Backend::Vm, Backend::Tree] {
        test(Compiler::new().backend(backend));
    }
}

#[test]
fn ints_and_bools_pass_without_loss() {
    on_each_back_end(|compiler| {
        let f = compiler.compile("int n; bool b; n; not b", &["n", "b"]).unwrap();
        assert_eq!([f.inputs()[0].ty(), f.inputs()[1].ty()], [Type::Int, Type::Bool]);
        for n in [i64::MIN, -ODD, 0, ODD, i64::MAX] {
            assert_eq!(f.eval_all(&[n.into(), true.into()]).unwrap(), [n.into(), false.into()]);
        }
        assert_eq!(f.eval(&[3.0, 0.0]).unwrap(), 1.0);
        for unfit in [[2.5, 0.0], [f64::NAN, 0.0], [1e19, 0.0], [1.0, 2.0]] {
            assert_eq!(f.eval(&unfit).unwrap_err().kind(), ErrorKind::Argument);
        }
    });
}

#[test]
fn an_array_is_a_result_of_eval_all_alone() {
    on_each_back_end(|compiler| {
        let f = compiler.compile("int n, m[2][2]; m[1][0] = n; m", &["n"]).unwrap();
        assert_eq!(f.outputs()[0].ty().to_string(), "int[2][2]");
        let row = |first: i64| Value::Array(vec![first.into(), Value::Int(0)]);
        assert_eq!(f.eval_all(&[ODD.into()]).unwrap(), [Value::Array(vec![row(0), row(ODD)])]);
        assert_eq!(f.eval(&[1.0]).unwrap_err().kind(), ErrorKind::Type);
        assert_eq!(f.eval_columns(&[&[1.0]], &mut [0.0]).unwrap_err().kind(), ErrorKind::Type);
        assert_eq!(f.eval_all(&[row(1)]).unwrap_err().kind(), ErrorKind::Argument);
    });
}

#[test]
fn very_many_large_results_are_refused() {
    let error =
        exprc::compile(&format!("float a[16000000]{}", "\na".repeat(1000)), &[]).unwrap_err();
    let [only] = error.diagnostics() else { panic!("{error}") };
    assert_eq!((only.kind(), only.line()), (ErrorKind::Limit, Some(3)));
}

#[test]
fn int_columns_are_exact() {
    on_each_back_end(|compiler| {
        let f = compiler.compile("int n, k; n + k; n % 2 == 0", &["n", "k"]).unwrap();
        let ns: Vec<i64> = (ODD..ODD + 3000).collect();
        let (mut sums, mut even) = (vec![0; 3000], vec![false; 3000]);
        let outputs = &mut [ColumnMut::Int(&mut sums), ColumnMut::Bool(&mut even)];
        f.eval_all_columns(&[Column::Int(&ns), Column::Scalar(ODD.into())], outputs).unwrap();
        assert!(sums.into_iter().eq(ns.iter().map(|n| n + ODD)));
        assert!(even.into_iter().eq(ns.iter().map(|n| n % 2 == 0)));
    });
}

#[test]
fn an_error_names_the_first_row_that_fails() {
    const ROWS: usize = 40_000;
    let source = "int n; 60 // n";
    on_each_back_end(|compiler| {
        for threads in [1, 4] {
            let f = compiler.clone().threads(threads).compile(source, &["n"]).unwrap();
            assert_eq!(f.eval(&[0.0]).unwrap_err().row(), None);
            // One value fails in the program, and one as its block of rows is converted.
            for (bad, kind) in [(0.0, ErrorKind::Arithmetic), (0.5, ErrorKind::Argument)] {
                for row in [0, 1025, 23_456, ROWS - 1] {
                    let (mut ns, mut out) = (vec![5.0; ROWS], vec![0.0; ROWS]);
                    ns[ROWS - 1] = 0.0;
                    ns[(row + 1).min(ROWS - 1)] = 0.25;
                    ns[row] = bad;
                    let error = f.eval_columns(&[&ns], &mut out).unwrap_err();
                    assert_eq!((error.kind(), error.row()), (kind, Some(row)));
                    assert!(out[..row].iter().all(|&value| value == 12.0));
                }
            }
        }
    });
}

#[test]
fn a_run_time_error_has_its_kind_and_place() {
    on_each_back_end(|compiler| {
        for (source, kind, place) in [
            ("fn f(int k) = k * k\n1 + f(2^40)", ErrorKind::Arithmetic, "k * k"),
            ("a = [1, 2]; for i in 0..3 { x = a[i] }; 1", ErrorKind::Index, "a[i]"),
            ("fn f(x) = 1 + f(x); f(1)", ErrorKind::Limit, "f(x)"),
        ] {
            let error = compiler.compile(source, &[]).unwrap().eval(&[]).unwrap_err();
            let span = error.diagnostics()[0].span().unwrap();
            assert_eq!((error.kind(), &source[span]), (kind, place));
        }
    });
}

#[test]
fn a_kernel_is_interrupted_between_blocks() {
    let source = format!("x + 1 {}", "#".repeat(20_000));
    let f = Compiler::new().threads(1).interrupt_when(|| true).compile(&source, &["x"]).unwrap();
    let error = f.eval_columns(&[&[0.0; 5000]], &mut [0.0; 5000]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
}

/// Only the last row never ends, whichever thread gets it.
#[test]
fn only_the_calling_thread_is_asked_whether_to_stop() {
    let (caller, start) = (std::thread::current().id(), std::time::Instant::now());
    let should_stop = move || {
        assert_eq!(std::thread::current().id(), caller);
        start.elapsed().as_millis() > 300
    };
    let compiler = Compiler::new().threads(2).max_steps(u64::MAX).interrupt_when(should_stop);
    let f = compiler.compile("for i in 0..2000 {}; while x > 0 {}; x", &["x"]).unwrap();
    let mut xs = [0.0; 2000];
    xs[1999] = 1.0;
    let error = f.eval_columns(&[&xs], &mut [0.0; 2000]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
}

#[test]
fn a_step_is_a_loop_turn_or_a_call() {
    on_each_back_end(|compiler| {
        let source = "fn f(x) = x + 1; s = 0; for i in 0..5 { s = f(s) }; s";
        let run = |steps| compiler.clone().max_steps(steps).compile(source, &[])?.eval(&[]);
        assert_eq!(run(10).unwrap(), 5.0);
        assert_eq!(run(9).unwrap_err().kind(), ErrorKind::Limit);
    });
}

#[test]
fn loops_and_calls_can_be_interrupted() {
    on_each_back_end(|compiler| {
        for source in ["while true { }; 1", "fn f(n) = n < 1 ? 1 : f(n-1) + f(n-1); f(99)"] {
            let polls = Arc::new(AtomicU32::new(0));
            let count = Arc::clone(&polls);
            let third = move || count.fetch_add(1, Ordering::Relaxed) >= 2;
            let f = compiler.clone().interrupt_when(third).compile(source, &[]).unwrap();
            assert_eq!(f.eval(&[]).unwrap_err().kind(), ErrorKind::Interrupted);
            assert_eq!(polls.load(Ordering::Relaxed), 3);
            assert_eq!(f.eval_columns(&[], &mut [0.0]).unwrap_err().kind(), ErrorKind::Interrupted);
        }
    });
}

#[test]
fn a_host_panic_passes_through_nested_calls() {
    let source = "fn down(int n, y) = n == 0 ? root(y) : 1 + down(n - 1, y); down(50, x)";
    on_each_back_end(|compiler| {
        let root = |x: &[f64]| if x[0] < 0.0 { panic::panic_any(x[0]) } else { x[0].sqrt() };
        let f = compiler.function("root", 1, root).compile(source, &["x"]).unwrap();
        let payload = panic::catch_unwind(AssertUnwindSafe(|| f.eval(&[-4.0]))).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&-4.0));
        assert_eq!(f.eval(&[4.0]).unwrap(), 52.0);
    });
}

#[test]
fn small_functions_give_the_right_columns() {
    let source = "fn sq(v) = v * v
        fn hyp(a, b) = sqrt(sq(a) + sq(b))
        fn relu(v) { if v < 0 { return 0 }; return k * v }
        hyp(x, k) + relu(x)";
    let xs: Vec<f64> = (-500..503).map(|row| f64::from(row) / 7.0).collect();
    let want: Vec<f64> = xs.iter().map(|x| (x * x + 9.0).sqrt() + 3.0 * x.max(0.0)).collect();
    on_each_back_end(|compiler| {
        let f = compiler.compile(source, &["x", "k"]).unwrap();
        for k in [Column::Scalar(3.0.into()), Column::Int(&[3; 1003])] {
            let mut out = vec![0.0; xs.len()];
            f.eval_all_columns(&[Column::Float(&xs), k], &mut [ColumnMut::Float(&mut out)])
                .unwrap();
            assert_eq!(out, want);
        }
    });
}

/// The parser must move on after every mistake, whatever stands before it.
#[test]
fn every_short_run_of_tokens_is_answered() {
    let pieces =
        ["{", "}", "{}", "else", "if x", "for", "fn f", "(", ")", "int", "=", "x", ";", "]"];
    for a in pieces {
        for b in pieces {
            for c in pieces {
                let source = [a, b, c].join(" ");
                if let Err(error) = exprc::inputs(&source) {
                    assert!(error.diagnostics().len() <= 4, "{source}: {error}");
                }
            }
        }
    }
}

#[test]
fn a_derivative_keeps_its_inputs_and_runs_over_columns() {
    assert_eq!(exprc::inputs("a = y*y; diff(2*x + a + z, x)").unwrap(), ["y", "x", "z"]);
    let f = exprc::compile("fn cube(t) = t^3; diff(x > 0 ? cube(x) : -x, x)", &["x"]).unwrap();
    let (xs, mut out): (Vec<f64>, _) = ((-50..50).map(f64::from).collect(), [0.0; 100]);
    f.eval_columns(&[&xs], &mut out).unwrap();
    assert!(
        xs.iter().zip(out).all(|(&x, slope)| slope == if x > 0.0 { 3.0 * x * x } else { -1.0 })
    );
}

#[test]
fn a_host_function_is_not_differentiated_or_called_twice() {
    let pure = Compiler::new().function("h", 1, |arguments| arguments[0]);
    assert_eq!(pure.compile("diff(h(2) * x, x)", &["x"]).unwrap().eval(&[5.0]).unwrap(), 2.0);
    let impure = Compiler::new().impure_function("h", 1, |arguments| arguments[0]);
    for (compiler, source) in [(pure, "diff(h(x), x)"), (impure, "y = h(2) * x; diff(y, x)")] {
        let error = compiler.compile(source, &["x"]).unwrap_err();
        assert!(error.to_string().contains("cannot differentiate"), "{error}");
    }
}
