//! What `Formula::explain` says of columns, and that evaluation does as it says.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use exprc::{Backend, Column, ColumnMut, Compiler, ErrorKind, Format, Simd, Stage, Value};

const FLOATS: Column<'_> = Column::Float(&[]);
const INTS: Column<'_> = Column::Int(&[]);
const BOOLS: Column<'_> = Column::Bool(&[]);

fn int(value: i64) -> Column<'static> {
    Column::Scalar(value.into())
}

fn compiler() -> Compiler {
    Compiler::new().function("host", 1, |x| x[0]).impure_function("effect", 1, |x| x[0])
}

/// The reason that the program has no kernel with a float column `x` and that `n`, and the source
/// that the reason marks.
fn reason<'a>(compiler: &Compiler, source: &'a str, n: Column<'_>) -> Option<(String, &'a str)> {
    let formula = compiler.compile(source, &["x", "n"]).unwrap();
    let explanation = formula.explain(&[FLOATS, n]).unwrap();
    assert_eq!(explanation.is_vectorized(), explanation.reason().is_none());
    assert_eq!(explanation.is_vectorized(), explanation.width().is_some());
    let reason = explanation.reason()?;
    Some((reason.message().into(), &source[reason.span().unwrap_or_default()]))
}

#[test]
fn these_have_kernels() {
    let programs = [
        ("x < n ? sin(x) : polygamma(1, n)", FLOATS),
        ("x > n; x + n", INTS),
        ("int n; x * n", INTS),
        ("int n; x * n", BOOLS),
        ("bool n; n ? x : 0", BOOLS),
        ("int n; x * (n // 2)", int(7)),
        ("int n; x > 0 ? x * (n + 1) : 0", int(7)),
        ("int n; x * (n > 0 ? n : 1)", int(7)),
        ("x * host(n)", int(7)),
        ("while x > 1 { x /= 2 }; x", FLOATS),
        ("for i in 0..3 { for j in 0..2 { if x > 9 { break }; x *= n } }; x", FLOATS),
        ("1 + sum([x, n]) + [x, n][1]", FLOATS),
        ("int n; float a[2]; a[n] = x; a[0]", INTS),
        ("fn f(a) = a < 1 ? n : f(a - 1); 2 * f(x)", FLOATS),
        ("x > 0 ? host(n) : host(x)", int(7)),
        ("int n; x * (x > 0 ? n + 1 : 1); int(x); n", INTS),
        ("int n; x * n", FLOATS),
        ("bool n; n ? x : 0", INTS),
        ("int n; x * n", Column::new::<u16>(&[])),
        ("x * n", Column::strided(&[1_f32; 9], 8, -4, 3).unwrap()),
        ("n[0] + n[1] * x", Column::Array((&[1.0, 2.0]).into())),
        ("interp(x, n, n)", Column::Array((&[1.0; 99]).into())),
        ("fn f(a) { if a < 0 { return 0 }; return a * n }; f(x) + f(-x)", FLOATS),
    ];
    for (source, n) in programs {
        assert_eq!(reason(&compiler(), source, n), None, "{source}");
    }
}

#[test]
fn a_refusal_names_its_cause_and_its_place() {
    let many_loops = "while x > 1 { x /= 2 }; ".repeat(300) + "x";
    let programs = [
        ("x + effect(n)", int(7), "impure host function", "effect(n)"),
        ("fn f(a) = a < 1 ? effect(a) : f(a - 1); f(x)", FLOATS, "impure", "effect(a)"),
        ("int n; float a[9000]; a[n] = x; a[0]", INTS, "arrays that a program writes", "a[9000]"),
        (&many_loops, FLOATS, "with loops may have", "while x > 1"),
        ("int n; x * (1 // n)", int(0), "division by zero", "1 // n"),
    ];
    for (source, n, cause, place) in programs {
        let (message, marked) = reason(&compiler(), source, n).expect(source);
        assert!(message.contains(cause), "{source}: {message}");
        assert_eq!(marked, place, "{source}: {message}");
    }
}

#[test]
fn an_option_may_be_the_cause() {
    let source = "fn f(a) = a * n; x > 0 ? f(x) + f(1) : 0";
    let options = [
        (Compiler::new().simd(Simd::Off), "`simd` is off"),
        (Compiler::new().backend(Backend::Vm), "back end is vm"),
        (Compiler::new().backend(Backend::Tree), "back end is tree"),
    ];
    for compiler in [Compiler::new().optimize(false), Compiler::new().max_steps(1)] {
        assert_eq!(reason(&compiler, source, FLOATS), None);
    }
    for (compiler, cause) in options {
        let (message, _) = reason(&compiler, source, FLOATS).expect(cause);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn what_evaluation_refuses_is_an_error() {
    let refused = |source: &str, inputs: &[Column<'_>]| {
        exprc::compile(source, &["n"]).unwrap().explain(inputs).unwrap_err().kind()
    };
    assert_eq!(refused("n", &[]), ErrorKind::Argument);
    assert_eq!(refused("n", &[FLOATS, FLOATS]), ErrorKind::Argument);
    assert_eq!(refused("int n; n", &[Column::Scalar(2.5.into())]), ErrorKind::Argument);
    assert_eq!(refused("n", &[Column::Scalar(Value::Array(Vec::new()))]), ErrorKind::Argument);
    assert_eq!(refused("[n, n]", &[FLOATS]), ErrorKind::Type);
    assert_eq!(refused("fn f(a) = a", &[FLOATS]), ErrorKind::Type);
}

/// Scalar code polls every 64 rows, and a kernel at most every 2,048. So the polls show which ran.
#[test]
fn a_kernel_runs_exactly_where_one_is_promised() {
    const ROWS: usize = 1000;
    let floats = [1.0; ROWS];
    let ints = [1; ROWS];
    let bools = [true; ROWS];
    let mut kernels = 0;
    let large = "int n; float a[9000]; a[n] = x; a[0]";
    for source in ["x * n", "int n; x * n", "bool n; n ? x : 2", "int n; x > 9 ? 1 // n : x", large]
    {
        for n in [Column::Float(&floats), Column::Int(&ints), Column::Bool(&bools), int(0), int(1)]
        {
            let polls = Arc::new(AtomicUsize::new(0));
            let counter = polls.clone();
            let count = move || counter.fetch_add(1, Ordering::Relaxed) == usize::MAX;
            let formula = Compiler::new()
                .threads(1)
                .interrupt_when(count)
                .compile(source, &["x", "n"])
                .unwrap();
            let inputs = [Column::Float(&floats), n];
            formula.eval_all_columns(&inputs, &mut [ColumnMut::Float(&mut [0.0; ROWS])]).unwrap();
            let has_run = polls.load(Ordering::Relaxed) == 0;
            let explanation = formula.explain(&inputs).unwrap();
            assert_eq!(explanation.is_vectorized(), has_run, "{source}: {explanation}");
            kernels += usize::from(has_run);
        }
    }
    assert_eq!(kernels, 4 * 5);
}

#[test]
fn the_stage_gives_the_steps_or_the_reason() {
    let json = |source: &str| -> serde_json::Value {
        let text = Compiler::new().dump(source, &[], Stage::Kernel, Format::Json).unwrap();
        serde_json::from_str(&text).unwrap()
    };
    let kernel = json("`a b` > 1");
    let comparison = serde_json::json!({
        "op": "lt", "args": ["1", "v0"], "result": "v1", "type": "mask", "text": "v1: mask = lt 1, v0",
    });
    assert_eq!(kernel["steps"][0]["args"][0], "`a b`");
    assert_eq!(kernel["steps"][1], comparison);
    assert!(kernel["reason"].is_null());

    let refused = json("x\nfloat a[9000]; a[0] = x; a[int(x)]");
    assert_eq!(refused["steps"], serde_json::json!([]));
    assert_eq!(refused["reason"]["line"], 2);
    assert_eq!(refused["reason"]["span"], serde_json::json!([8, 15]));
    assert_eq!(json("")["reason"]["message"], "the program has no result");
}
