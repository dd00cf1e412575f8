//! The Rust API, as a user meets it.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;

use exprc::{Backend, Column, ColumnMut, Compiler, Error, ErrorKind, Formula, Type, Value};

fn compilers() -> [Compiler; 3] {
    [Backend::Jit, Backend::Vm, Backend::Tree].map(|backend| Compiler::new().backend(backend))
}

#[test]
fn the_first_example() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let f = exprc::compile("sqrt(x*x + y*y)", &["x", "y"])?;
    assert_eq!(f.eval(&[3.0, 4.0])?, 5.0);
    assert_eq!(f.backend(), Backend::Jit);

    let (xs, ys) = (vec![3.0, 5.0, 8.0], vec![4.0, 12.0, 15.0]);
    let mut out = vec![0.0; 3];
    f.eval_columns(&[&xs, &ys], &mut out)?;
    assert_eq!(out, [5.0, 13.0, 17.0]);

    let g = Compiler::new().backend(Backend::Vm).threads(1).compile("2*x", &["x"])?;
    assert_eq!((g.backend(), g.eval(&[21.0])?), (Backend::Vm, 42.0));
    Ok(())
}

#[test]
fn threads_share_a_formula() {
    fn shareable<T: Send + Sync + Clone + 'static>() {}
    shareable::<(Formula, Compiler, Error, Value)>();

    for compiler in compilers() {
        let f = &compiler.compile("x*x + 1", &["x"]).unwrap();
        thread::scope(|scope| {
            for x in (0..4).map(f64::from) {
                // They race to the first use of columns, which compiles the kernel.
                scope.spawn(move || {
                    let mut out = [0.0; 100];
                    f.eval_columns(&[&[x; 100]], &mut out).unwrap();
                    assert_eq!(out, [x * x + 1.0; 100]);
                    assert_eq!(f.eval(&[x]).unwrap(), x * x + 1.0);
                });
            }
        });
    }
}

#[test]
fn a_clone_outlives_the_original_and_its_thread() {
    for compiler in compilers() {
        let make = move || {
            let compiler = compiler.function("half", 1, |arguments| arguments[0] / 2.0);
            let originals =
                ["x + 1", "half(x)"].map(|text| compiler.compile(text, &["x"]).unwrap());
            originals[0].eval_columns(&[&[1.0; 50]], &mut [0.0; 50]).unwrap();
            originals.each_ref().map(Formula::clone)
        };
        let clones = thread::spawn(make).join().unwrap();
        // If their code had been freed, this could take its place.
        let _other = exprc::compile("x - 100", &["x"]).unwrap();
        for (clone, want) in clones.iter().zip([9.0, 4.0]) {
            let mut out = [0.0; 50];
            clone.eval_columns(&[&[8.0; 50]], &mut out).unwrap();
            assert_eq!((clone.eval(&[8.0]).unwrap(), out), (want, [want; 50]));
        }
    }
}

#[test]
fn inputs_and_results_are_described() {
    assert_eq!(exprc::inputs("a = b + pi; let c = a in c * d + b").unwrap(), ["b", "d"]);
    for compiler in compilers() {
        let f = compiler.compile("t = y / 2; t; t > 0; u = -t", &["x", "y"]).unwrap();
        let inputs: Vec<_> = f.inputs().iter().map(|one| (one.name(), one.is_used())).collect();
        assert_eq!(inputs, [("x", false), ("y", true)]);
        let outputs: Vec<_> =
            f.outputs().iter().map(|one| (one.name(), one.ty(), one.is_assignment())).collect();
        let (t, u) = ((Some("t"), Type::Float, false), (Some("u"), Type::Float, true));
        assert_eq!(outputs, [t, (None, Type::Bool, false), u]);
        let all = f.eval_all(&[0.0.into(), 3.0.into()]).unwrap();
        assert_eq!(all, [1.5.into(), true.into(), Value::Float(-1.5)]);
        assert_eq!(f.eval(&[0.0, 3.0]).unwrap(), -1.5);
    }
}

#[test]
fn bools_and_scalars_stand_for_floats() {
    for compiler in compilers() {
        let f = compiler.compile("k * x + c", &["x", "k", "c"]).unwrap();
        assert_eq!(f.eval_all(&[true.into(), 3.0.into(), false.into()]).unwrap(), [3.0.into()]);
        let flags: Vec<bool> = (0..99).map(|row| row % 3 == 0).collect();
        let columns =
            [Column::Bool(&flags), Column::Scalar(3.0.into()), Column::Scalar(true.into())];
        let mut out = [0.0; 99];
        f.eval_all_columns(&columns, &mut [ColumnMut::Float(&mut out)]).unwrap();
        assert_eq!(out[..], [4.0, 1.0, 1.0].repeat(33));
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, word: &str) {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Argument, "{error}");
    assert!(error.to_string().contains(word), "{error}");
}

#[test]
fn wrong_counts_are_refused() {
    for compiler in compilers() {
        let f = compiler.compile("x + y", &["x", "y"]).unwrap();
        assert_refused(f.eval(&[]), "`x`");
        assert_refused(f.eval(&[1.0]), "`y`");
        assert_refused(f.eval(&[1.0; 3]), "too many");
        assert_refused(f.eval_all(&[1.0.into()]), "`y`");
        assert_refused(f.eval_columns(&[&[1.0]], &mut [0.0]), "`y`");
        assert_refused(f.eval_columns(&[&[1.0], &[1.0], &[1.0]], &mut [0.0]), "too many");
        let columns = [Column::Float(&[1.0]), Column::Float(&[1.0])];
        assert_refused(f.eval_all_columns(&columns, &mut []), "each result");
    }
}

#[test]
fn columns_that_do_not_fit_are_refused_before_any_is_written() {
    for compiler in compilers() {
        let f = compiler.compile("x + y; x * y", &["x", "y"]).unwrap();
        let mut out = [7.0; 3];
        assert_refused(f.eval_columns(&[&[1.0; 3], &[1.0; 2]], &mut out), "`y` has 2 rows");
        assert_refused(f.eval_columns(&[&[1.0; 4], &[1.0; 4]], &mut out), "`x` has 4 rows");
        let columns = [Column::Float(&[1.0; 3]), Column::Scalar(1.0.into())];
        let short = &mut [ColumnMut::Float(&mut out), ColumnMut::Float(&mut [0.0; 2])];
        assert_refused(f.eval_all_columns(&columns, short), "2 rows");
        let narrow = &mut [ColumnMut::Float(&mut out), ColumnMut::Bool(&mut [false; 3])];
        assert_refused(f.eval_all_columns(&columns, narrow), "bool");
        assert_eq!(out, [7.0; 3]);
        f.eval_columns(&[&[], &[]], &mut []).unwrap();
    }
}

#[test]
fn constants_and_functions_may_be_shadowed() {
    for compiler in compilers() {
        let compiler = compiler.function("sin", 1, |_| 1.0).function("sin", 2, |both| both[1]);
        let value = |source, names: &[&str], values: &[f64]| {
            compiler.compile(source, names).unwrap().eval(values).unwrap()
        };
        assert_eq!(value("e + pi", &["pi", "e"], &[1.0, 2.0]), 3.0);
        assert_eq!(value("old = pi; pi = 3; old - pi", &[], &[]), std::f64::consts::PI - 3.0);
        assert_eq!(value("(let e = 1 in e) + e", &[], &[]), 1.0 + std::f64::consts::E);
        assert_eq!(value("sin(0, sin)", &["sin"], &[5.0]), 5.0);
    }
}

#[test]
fn host_functions_take_from_no_arguments_to_forty() {
    let arguments: Vec<String> = (0..40).map(|place| format!("x + {place}")).collect();
    let source = format!("wide({}) + seven()", arguments.join(", "));
    for compiler in compilers() {
        let compiler = compiler.function("seven", 0, |none| 7.0 + none.len() as f64);
        let compiler = compiler.function("wide", 40, |all| {
            assert_eq!(all, (2..42).map(f64::from).collect::<Vec<_>>());
            100.0
        });
        assert_eq!(compiler.compile(&source, &["x"]).unwrap().eval(&[2.0]).unwrap(), 107.0);
        assert_eq!(compiler.compile("seven(1)", &[]).unwrap_err().kind(), ErrorKind::Type);
    }
}

#[test]
fn an_impure_function_sees_the_rows_in_order() {
    for compiler in compilers() {
        let count = AtomicU32::new(0);
        let next = move |_: &[f64]| count.fetch_add(1, Ordering::Relaxed).into();
        let compiler = compiler.threads(4).impure_function("next", 0, next);
        let mut out = vec![0.0; 50_000];
        compiler.compile("next(); next()", &[]).unwrap().eval_columns(&[], &mut out).unwrap();
        assert!(out.into_iter().eq((0..50_000).map(|row| f64::from(2 * row + 1))));
    }
}

#[test]
fn a_panic_in_a_host_function_reaches_the_caller() {
    #[derive(Debug, PartialEq)]
    struct Negative(f64);

    for compiler in compilers() {
        let later_calls = Arc::new(AtomicU32::new(0));
        let count = Arc::clone(&later_calls);
        let compiler = compiler
            .function("checked", 1, |x| {
                if x[0] < 0.0 { panic::panic_any(Negative(x[0])) } else { x[0] }
            })
            .impure_function("later", 0, move |_| count.fetch_add(1, Ordering::Relaxed).into());
        let caught = |run: &dyn Fn()| {
            *panic::catch_unwind(AssertUnwindSafe(run)).unwrap_err().downcast::<Negative>().unwrap()
        };
        let f = compiler.compile("checked(x) + later()", &["x"]).unwrap();
        assert_eq!(caught(&|| _ = f.eval(&[-1.0])), Negative(-1.0));
        assert_eq!(later_calls.load(Ordering::Relaxed), 0);
        assert_eq!(f.eval(&[2.0]).unwrap(), 2.0);

        let g = compiler.compile("2 * checked(x)", &["x"]).unwrap();
        let xs: Vec<f64> = (0..100).map(|row| if row == 57 { -3.0 } else { 1.0 }).collect();
        assert_eq!(caught(&|| _ = g.eval_columns(&[&xs], &mut [0.0; 100])), Negative(-3.0));
    }
}

#[test]
fn a_host_function_may_compile_and_evaluate() {
    // With 100 values alive, both formulas need working memory at the same time.
    let terms: Vec<String> = (0..100).map(|term| format!("x + {term}")).collect();
    let terms = terms.join(", ");
    for outer in compilers() {
        for inner in compilers() {
            let source = format!("sum({terms})");
            let nested = move |x: &[f64]| inner.compile(&source, &["x"]).unwrap().eval(x).unwrap();
            let compiler = outer.clone().function("nested", 1, nested);
            let f = compiler.compile(&format!("sum({terms}, nested(2*x))"), &["x"]).unwrap();
            assert_eq!(f.eval(&[1.0]).unwrap(), 5050.0 + 5150.0);
        }
    }
}

#[test]
fn every_error_has_its_place() {
    let source = "θ = 1 + * 2\r\nπ × sine(x)\n\n  x ? 1 : 2; größe";
    let error = exprc::compile(source, &["x"]).unwrap_err();
    let found: Vec<_> = error
        .diagnostics()
        .iter()
        .map(|one| (one.kind(), &source[one.span().unwrap()], one.line().zip(one.column())))
        .collect();
    let want = [
        (ErrorKind::Syntax, "*", Some((1, 9))),
        (ErrorKind::Name, "sine(x)", Some((2, 5))),
        (ErrorKind::Type, "x", Some((4, 3))),
        (ErrorKind::Name, "größe", Some((4, 14))),
    ];
    assert_eq!(found, want);
    assert!(error.diagnostics()[1].help().unwrap().contains("`sin"));
    assert_eq!(error.to_string().lines().count(), 4);

    let report = error.report().origin("model.txt").first_line(10).to_string();
    assert!(report.contains("model.txt:11:5") && report.contains("π × sine(x)"), "{report}");
    assert!(!report.contains('\x1b'));
    assert!(error.report().color(true).to_string().contains('\x1b'));
}

#[test]
fn some_errors_have_no_place() {
    for (source, inputs, kind) in
        [("# nothing", &[][..], ErrorKind::Syntax), ("x", &["x", "x"], ErrorKind::Name)]
    {
        let error = exprc::compile(source, inputs).unwrap_err();
        assert_eq!((error.kind(), error.diagnostics()[0].span()), (kind, None));
        assert!(error.report().to_string().contains(error.diagnostics()[0].message()));
    }
}
