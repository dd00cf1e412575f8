//! Arrays that are read in place, from Rust. `cases/arrays.cases` has the language.

use exprc::internal::{self, Checked, Environment};
use exprc::{
    Argument, Array, Backend, Column, ColumnMut, Compiler, ErrorKind, Formula, Simd, Type, Value,
};
use exprc_jit::Native;
use exprc_math::{ArrayRef, Cell};

fn formulas(compiler: &Compiler, source: &str, inputs: &[&str]) -> Vec<Formula> {
    let ways = [Backend::Jit, Backend::Vm, Backend::Tree].map(|it| compiler.clone().backend(it));
    let ways = ways.into_iter().chain([compiler.clone().optimize(false)]);
    ways.map(|compiler| compiler.compile(source, inputs).unwrap()).collect()
}

#[test]
fn inputs_tell_their_arrays() {
    let source = "int t[][2]; float k[3]; x * c[0] + interp(y, xs, ys) + k[0] + t[0][0]";
    let names = exprc::inputs(source).unwrap();
    assert_eq!(names, ["t", "x", "c", "y", "xs", "ys"]);

    let f = exprc::compile(source, &["x", "k", "t", "c", "y", "xs", "ys"]).unwrap();
    let types: Vec<String> = f.inputs().iter().map(|input| input.ty().to_string()).collect();
    assert_eq!(types, ["float", "float[3]", "int[][2]", "float[]", "float", "float[]", "float[]"]);
    assert_eq!(f.inputs()[3].ty(), Type::OpenArray(Box::new(Type::Float)));
}

#[test]
fn slices_of_each_type_are_read_in_place() {
    let source = "int t[][]; bool b[]; float c[]; t[1][k]; b[k]; sum(c) * x";
    let (t, b, c) = ([1_i64, 2, 3, 4, 5, 6], [false, false, true], vec![0.5, 1.5]);
    for f in formulas(&Compiler::new(), source, &["t", "k", "b", "c", "x"]) {
        let t = Array::from(&t).shaped(&[2, 3]);
        let inputs = [t.into(), 2_i64.into(), (&b).into(), (&c).into(), 3.0.into()];
        assert_eq!(f.eval_all_with(&inputs).unwrap(), [6.into(), true.into(), 6.0.into()]);
        assert_eq!(f.eval_with(&inputs).unwrap(), 6.0);
    }
}

#[test]
fn an_array_that_does_not_fit_is_refused() {
    let cells = [1.0; 6];
    let floats = Array::from(&cells);
    let huge = [usize::MAX, 0];
    let wraps = [1 << 61, 8];
    let cases: [(&str, Argument<'_>, &str); 9] = [
        ("a[0]", (&[1_i64]).into(), "type float[], which cannot hold an array `int[1]`"),
        ("a[0]", 1.0.into(), "cannot hold the single value 1"),
        ("a + 1", floats.into(), "type float, which cannot hold an array"),
        ("a[0]", floats.shaped(&[2, 3]).into(), "an array `float[2][3]`"),
        ("float a[][2]; a[0][0]", floats.shaped(&[2, 3]).into(), "type float[][2]"),
        ("float a[7]; a[6]", floats.into(), "an array `float[6]`"),
        ("a[2][2]", floats.shaped(&[3, 3]).into(), "`float[3][3]` made of 6 cells"),
        ("a[0][0]", Array::from(&cells[..0]).shaped(&huge).into(), "cannot hold"),
        ("a[0][0]", Array::from(&cells[..0]).shaped(&wraps).into(), "made of 0 cells"),
    ];
    for (source, argument, message) in cases {
        for f in formulas(&Compiler::new(), source, &["a"]) {
            let error = f.eval_with(&[argument]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Argument, "{source}: {error}");
            assert!(error.to_string().contains(message), "{source}: {error}");
        }
    }
    let f = exprc::compile("len(a) + 0.5", &["a"]).unwrap();
    assert_eq!(f.eval(&[1.0]).unwrap_err().kind(), ErrorKind::Argument);
    assert_eq!(f.eval_into(&[1.0], &mut [0.0]).unwrap_err().kind(), ErrorKind::Argument);
}

#[test]
fn an_input_may_pass_the_limit_on_cells() {
    let cells = vec![false; 16_000_001];
    for f in formulas(&Compiler::new(), "bool b[]; b[16000000]; len(b)", &["b"]) {
        let results = f.eval_all_with(&[(&cells).into()]).unwrap();
        assert_eq!(results, [Value::Bool(false), Value::Int(16_000_001)]);
    }
}

#[test]
fn a_reduction_that_can_repeat_takes_a_step_for_64_cells() {
    let cells = [1.0; 200];
    // Two turns, and three steps in each.
    let source = "float c[]; s = sum(c); for i in 0..2 { s += sum(c) }; s";
    for (max_steps, expected) in [(8, Ok(600.0)), (7, Err(ErrorKind::Limit))] {
        for f in formulas(&Compiler::new().max_steps(max_steps), source, &["c"]) {
            assert_eq!(f.eval_with(&[(&cells).into()]).map_err(|error| error.kind()), expected);
        }
    }
    for f in formulas(&Compiler::new().max_steps(3), "fn f(v[]) = sum(v); f(c)", &["c"]) {
        assert_eq!(f.eval_with(&[(&cells[..191]).into()]).unwrap(), 191.0);
        assert_eq!(f.eval_with(&[(&cells[..192]).into()]).unwrap_err().kind(), ErrorKind::Limit);
    }
}

/// Writing it out would show as steps.
#[test]
fn a_table_of_constants_is_not_filled_in() {
    let cells: Vec<String> = (0..1000).map(|cell| format!("-{cell}.5")).collect();
    let source = format!("fn at(i) {{ t = [{}]; return t[i] }}; at(k)", cells.join(", "));
    for f in formulas(&Compiler::new().max_steps(1), &source, &["k"]) {
        assert_eq!(f.eval(&[999.0]).unwrap(), -999.5);
    }
}

/// What `interp` gives for finite points, by a plain scan.
fn scan(x: f64, xs: &[f64], ys: &[f64]) -> f64 {
    match xs.iter().rposition(|&point| point <= x) {
        None => ys[0],
        Some(at) if at + 1 == xs.len() || xs[at] == x => ys[at],
        Some(at) => (ys[at + 1] - ys[at]) / (xs[at + 1] - xs[at]) * (x - xs[at]) + ys[at],
    }
}

#[test]
fn interp_finds_every_segment_at_every_length() {
    let open = formulas(&Compiler::new(), "interp(x, xs, ys)", &["x", "xs", "ys"]);
    for length in 1..=19 {
        // Every fourth point repeats the one before.
        let xs: Vec<f64> = (0..length).map(|at| f64::from(at - at / 4)).collect();
        let ys: Vec<f64> = (0..length).map(|at| f64::from(at * at % 7) / 3.0).collect();
        let constant = formulas(&Compiler::new(), &format!("interp(x, {xs:?}, {ys:?})"), &["x"]);
        for x in (-2..4 * length).map(|quarters| f64::from(quarters) / 4.0) {
            let expected = scan(x, &xs, &ys);
            for (open, constant) in open.iter().zip(&constant) {
                let found = open.eval_with(&[x.into(), (&xs).into(), (&ys).into()]).unwrap();
                assert_eq!([found, constant.eval(&[x]).unwrap()], [expected; 2], "{x} in {xs:?}");
            }
        }
    }
}

#[test]
fn a_gradient_goes_along_the_scalars() {
    let (c, ys) = ([0.0, 1.0, 3.0], [10.0, 20.0, 0.0]);
    for (source, x, expected) in [
        ("c[1] + c[2]*x + len(ys)", 2.0, [10.0, 3.0]),
        ("x * sum(c) * ys[0] + c[0]", 2.0, [80.0, 40.0]),
        ("w = [x, 1]; c[2]*x + ys[0]", 2.0, [16.0, 3.0]),
        ("interp(x, c, ys)", 2.0, [10.0, -10.0]),
        ("interp(x, c, ys)", 0.0, [10.0, 10.0]),
        ("interp(x, c, ys)", 1.0, [20.0, -10.0]),
        ("interp(x, c, ys)", 3.0, [0.0, -10.0]),
        ("sqrt(interp(x, c, ys))", 4.0, [0.0, 0.0]),
        ("x > 0 ? c[2]*x : ys[7]*x", 2.0, [6.0, 3.0]),
        ("x > 0 ? interp(x*x, c, ys) : x", 0.5, [12.5, 10.0]),
        ("x > 0 ? interp(x*x, c, ys) : x", -1.0, [-1.0, 1.0]),
        (
            "r = x; if x > 0 { for i in 0..3 { if ys[i] > 15 { break } }; r = x * c[int(x)] }; r",
            2.0,
            [6.0, 3.0],
        ),
    ] {
        for backend in [Backend::Jit, Backend::Vm] {
            let compiler = Compiler::new().backend(backend);
            let f = compiler.compile_gradient(source, &["c", "x", "ys"]).unwrap();
            let results = f.eval_all_with(&[(&c).into(), x.into(), (&ys).into()]).unwrap();
            assert_eq!(results, expected.map(Value::Float), "{source} at {x}");
        }
    }
    for backend in [Backend::Jit, Backend::Vm] {
        let compiler = Compiler::new().backend(backend);
        let f = compiler.compile_gradient("interp(x, c, ys)", &["c", "x", "ys"]).unwrap();
        let results = f.eval_all_with(&[(&c).into(), f64::NAN.into(), (&ys).into()]).unwrap();
        assert_eq!(Value::Array(results).to_string(), "[nan, nan]");
    }
    let refused = Compiler::new().compile_gradient("interp(1, [0, 2], [x, 1])", &["x"]);
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unsupported);
}

/// An empty slice points at no memory, so a load after the failed check would end the process.
#[test]
fn an_empty_array_is_never_read_over_columns() {
    let xs: Vec<f64> = (0..100).map(f64::from).collect();
    for (source, failing_row) in [
        ("c[x]", 0),
        ("x + c[0]", 0),
        ("interp(x, c, c)", 0),
        ("float c[]; x + max(c)", 0),
        ("x < 70 ? x : c[x]", 70),
        ("x < 70 ? x : c[0]", 70),
        ("x < 70 ? x : interp(x, c, c)", 70),
        ("float c[]; x < 70 ? x : min(c)", 70),
    ] {
        for simd in [Simd::Off, Simd::Bits128, Simd::Bits256, Simd::Bits512] {
            let f = Compiler::new().simd(simd).compile(source, &["x", "c"]).unwrap();
            let inputs = [Column::Float(&xs), Column::Scalar(Value::Array(Vec::new()))];
            let outcome = f.eval_all_columns(&inputs, &mut [ColumnMut::Float(&mut [0.0; 100])]);
            let error = outcome.unwrap_err();
            assert_eq!(
                (error.kind(), error.row()),
                (ErrorKind::Index, Some(failing_row)),
                "{source}"
            );
        }
    }
}

/// The steps and the result cells of native code on one array, as bytes.
fn run_native(source: &str, sizes: &[i64], bytes: &[u8]) -> (u64, Vec<u64>) {
    let compiler = Compiler::new().interrupt_when(|| false);
    let environment = Environment { inputs: &["a"], ..Environment::default() };
    let checked = Checked::new(&compiler, source, environment).unwrap();
    let code = internal::code(&compiler, checked.program());
    let native = Native::new(&code).unwrap();
    let sizes: Vec<Cell> = sizes.iter().copied().map(Cell::from).collect();
    let mut results = vec![Cell(0); code.result_cells];
    let mut memory = vec![Cell(0); native.memory()];
    let steps = native.run_counted(&sizes, &[ArrayRef::new(bytes)], &mut results, &mut memory);
    (steps.unwrap(), results.into_iter().map(|cell| cell.0).collect())
}

#[test]
fn native_code_takes_any_byte_but_0_for_true() {
    let source = "bool a[9]; b = a; not a[1]; int(sum(b)); a";
    let (_, results) = run_native(source, &[], &[0, 2, 255, 1, 0, 0, 0, 0, 128]);
    assert_eq!(results, [0, 4, 3, 0, 1, 1, 1, 0, 0, 0, 0, 1]);
}

#[test]
fn native_code_tells_its_steps() {
    let source = "bool a[]; int n = 0; for i in 0..len(a) { n += a[i] }; n";
    // The longer one takes several portions of fuel.
    for length in [0, 5, 40_000] {
        let ones = vec![1; length];
        assert_eq!(
            run_native(source, &[length as i64], &ones),
            (length as u64, vec![length as u64])
        );
    }
}

#[test]
#[should_panic = "an array does not have its sizes"]
fn native_code_does_not_trust_a_size() {
    run_native("a[1]", &[2], &[0; 8]);
}
