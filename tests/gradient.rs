//! `Compiler::compile_gradient` and `Formula::eval_into`.

use exprc::{Backend, Column, ColumnMut, Compiler, ErrorKind, Formula};

fn results(formula: &Formula, point: &[f64]) -> Vec<f64> {
    let mut results = vec![f64::NAN; formula.outputs().len()];
    formula.eval_into(point, &mut results).unwrap();
    results
}

fn bits(values: &[f64]) -> Vec<Option<u64>> {
    values.iter().map(|x| (!x.is_nan()).then(|| x.to_bits())).collect()
}

/// The value and the derivatives in `x` and `y`, once every way to get them has given the same bits.
fn gradient(source: &str, point: [f64; 2]) -> Vec<f64> {
    let compile = |compiler: Compiler| {
        compiler
            .compile_gradient(source, &["x", "y"])
            .unwrap_or_else(|error| panic!("{source}: {error}"))
    };
    let native = compile(Compiler::new());
    let expected = results(&native, &point);
    let value = exprc::compile(source, &["x", "y"]).unwrap().eval(&point).unwrap();
    assert_eq!(bits(&expected[..1]), bits(&[value]), "{source}");
    for backend in [Backend::Vm, Backend::Tree, Backend::Jit] {
        let other = compile(Compiler::new().backend(backend).optimize(backend == Backend::Vm));
        assert_eq!(bits(&results(&other, &point)), bits(&expected), "{source} on {backend}");
    }
    let (inputs, mut columns) = (point.map(|x| [x; 100]), vec![[0.0; 100]; expected.len()]);
    let mut outputs: Vec<_> = columns.iter_mut().map(|column| ColumnMut::Float(column)).collect();
    native
        .eval_all_columns(&[Column::Float(&inputs[0]), Column::Float(&inputs[1])], &mut outputs)
        .unwrap();
    let row: Vec<f64> = columns.iter().map(|column| column[50]).collect();
    assert_eq!(bits(&row), bits(&expected), "{source} on columns");
    expected
}

#[test]
fn it_goes_through_names_branches_and_functions() {
    for (source, expected) in [
        ("x", [3.0, 1.0, 0.0]),
        ("7.5", [7.5, 0.0, 0.0]),
        ("y; [x, y]; x * y", [6.0, 2.0, 3.0]),
        ("a = x * y; a = a * a; let b = a + x in b * y", [78.0, 50.0, 111.0]),
        ("a = x; if x > y { a = a * y } else { a = 0 }; a * a", [36.0, 24.0, 36.0]),
        ("x > 5 or y > 1 and x > y ? x * x : y", [9.0, 6.0, 0.0]),
        ("fn f(t) { if t > 2 { return t * y }; return t * t }; f(x) + f(y)", [10.0, 2.0, 7.0]),
        ("x > 0 ? x * (y > 0 ? int(x) : int(y)) : y", [9.0, 3.0, 0.0]),
        ("s = 0; for i in 0..4 { s = s + i }; s * x", [18.0, 6.0, 0.0]),
        ("s = x; for i in 0..4 { s = s * x }; x * y", [6.0, 2.0, 3.0]),
        ("a = [1.5, 2.5, 4.0]; a[int(y)] * x", [12.0, 4.0, 0.0]),
    ] {
        assert_eq!(gradient(source, [3.0, 2.0]), expected, "{source}");
    }
}

#[test]
fn what_is_not_chosen_neither_fails_nor_adds_a_nan() {
    for (source, expected) in [
        ("x > 0 ? sqrt(x) : 2*x", [-2.0, 2.0, 0.0]),
        ("max(sqrt(y), 1)", [1.0, 0.0, 0.0]),
        ("r = sqrt(x); x > 0 ? r : 2*x", [-2.0, 2.0, 0.0]),
        ("r = log(y); (x > 0 ? r : x) + (x > 1 ? r * r : y)", [-1.0, 1.0, 1.0]),
        ("sqrt(x > 0 ? x : 0) + y", [0.0, 0.0, 1.0]),
        ("y != 0 ? x * (6 // int(y)) + x * int(1 / y) : 3*x", [-3.0, 3.0, 0.0]),
    ] {
        assert_eq!(gradient(source, [-1.0, 0.0]), expected, "{source}");
    }
    let chosen =
        Compiler::new().compile_gradient("x < 0 ? x * int(1 / y) : 0", &["x", "y"]).unwrap();
    assert_eq!(
        chosen.eval_into(&[-1.0, 0.0], &mut [0.0; 3]).unwrap_err().kind(),
        ErrorKind::Arithmetic
    );
}

#[test]
fn large_functions_are_inlined_up_to_the_limit() {
    let source = format!("fn f(t) = t{}; f(x) * f(y)", " + t".repeat(299));
    assert_eq!(gradient(&source, [1.0, 2.0]), [180_000.0, 180_000.0, 90_000.0]);

    let levels = (1..40).map(|n| format!("fn f{n}(t) = f{0}(t) + f{0}(t + 1); ", n - 1));
    let source = format!("fn f0(t) = t * t; {}f39(x)", levels.collect::<String>());
    let error = Compiler::new().compile_gradient(&source, &["x"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
}

#[test]
fn an_obstacle_is_named_with_its_place() {
    let compiler = Compiler::new().function("twice", 1, |arguments| 2.0 * arguments[0]);
    for (source, what, place) in [
        ("s = 1; for i in 0..3 { s = s * x }; s", "a loop", "for i in 0..3"),
        ("s = x; while s < 9 { s = s * 2 }; s", "a loop", "while s < 9"),
        ("a = [x, 1]; a[int(x)]", "an array", "a"),
        ("fn f(t) = t < 1 ? t : t * f(t - 1); f(x)", "the recursion in `f`", "f"),
        ("1 + twice(x)", "the host function `twice`", "twice(x)"),
    ] {
        let error = compiler.compile_gradient(source, &["x"]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
        assert!(error.to_string().contains(what), "{error}");
        assert_eq!(&source[error.diagnostics()[0].span().unwrap()], place);
    }
    for source in ["[x, x]", "fn f(t) = t"] {
        assert_eq!(compiler.compile_gradient(source, &["x"]).unwrap_err().kind(), ErrorKind::Type);
    }
    let constant = compiler.compile_gradient("x * twice(4)", &["x"]).unwrap();
    assert_eq!(results(&constant, &[2.0]), [16.0, 8.0]);
}

#[test]
fn only_float_inputs_have_a_derivative() {
    let f = Compiler::new().compile_gradient("int n; z = n * x", &["n", "x", "unused"]).unwrap();
    let names: Vec<_> = f.outputs().iter().map(|output| output.name().unwrap()).collect();
    assert_eq!(names, ["z", "d/dx", "d/dunused"]);
    assert_eq!(results(&f, &[3.0, 2.0, 1.0]), [6.0, 3.0, 0.0]);
}

#[test]
fn eval_into_refuses_what_does_not_fit() {
    let kind = |source: &str, inputs: &[f64], room: usize| {
        let formula = exprc::compile(source, &["x"]).unwrap();
        formula.eval_into(inputs, &mut vec![0.0; room]).unwrap_err().kind()
    };
    assert_eq!(kind("x; 2*x", &[1.0], 1), ErrorKind::Argument);
    assert_eq!(kind("x; 2*x", &[1.0], 3), ErrorKind::Argument);
    assert_eq!(kind("x; 2*x", &[], 2), ErrorKind::Argument);
    assert_eq!(kind("[x, x]; x", &[1.0], 2), ErrorKind::Type);
}

/// A formula whose parts stay in the domains of their functions.
fn random_formula(seed: &mut u64, depth: u32) -> String {
    const SHAPES: [&str; 14] = [
        "(A + B)",
        "(A - B)",
        "(A * B)",
        "(A / (2 + B^2))",
        "sin(A)",
        "atan(A)",
        "exp(cos(A))",
        "log(1 + A^2)",
        "hypot(A, 1)",
        "max(A, B)",
        "(A < B ? B : C)",
        "(A > 0.2 ? sqrt(A) : B)",
        "(A > 0 and B < 1 ? C : A)",
        "(let t = A in t * tanh(t))",
    ];
    *seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
    let choice = (*seed >> 33) as usize;
    if depth == 0 {
        return ["x", "y", "x", "y", "0.7"][choice % 5].into();
    }
    let shape = SHAPES[choice % SHAPES.len()].to_string();
    ["A", "B", "C"]
        .iter()
        .fold(shape, |text, hole| text.replace(hole, &random_formula(seed, depth - 1)))
}

#[test]
fn it_agrees_with_diff_on_random_formulas() {
    for mut seed in 0..100 {
        let point = [0.031 * seed as f64 - 1.4, 1.3 - 0.023 * seed as f64];
        let text = random_formula(&mut seed, 3);
        let forward =
            exprc::compile(&format!("{text}; diff({text}, x); diff({text}, y)"), &["x", "y"]);
        for (got, wanted) in
            gradient(&text, point).into_iter().zip(results(&forward.unwrap(), &point))
        {
            assert!(
                (got - wanted).abs() <= 1e-12 * (1.0 + wanted.abs()),
                "{text}: {got}, not {wanted}"
            );
        }
    }
}
