//! What the library takes as columns: every machine type, strides, and arrays.

use exprc::{
    Array, Backend, Column, ColumnMut, Compiler, Error, ErrorKind, Formula, Primitive, Simd, Value,
};

const ROWS: usize = 150;

/// The same formula with a kernel, and in each way that goes row by row.
fn formulas(source: &str, names: &[&str]) -> [Formula; 4] {
    let new = Compiler::new;
    [new(), new().simd(Simd::Off), new().backend(Backend::Vm), new().backend(Backend::Tree)]
        .map(|compiler| compiler.compile(source, names).unwrap())
}

/// The one result of each row, as type `T`.
fn results<T: Primitive + Default>(f: &Formula, inputs: &[Column<'_>]) -> Result<Vec<T>, Error> {
    let mut out = vec![T::default(); ROWS];
    f.eval_all_columns(inputs, &mut [ColumnMut::new(&mut out)])?;
    Ok(out)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, row: Option<usize>, text: &str) {
    let error = outcome.unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::Argument, row), "{error}");
    assert!(error.to_string().contains(text), "{error}");
}

#[test]
fn each_integer_type_keeps_its_whole_range_and_no_more() {
    macro_rules! check {
        ($($ty:ty),*) => {$(
            for f in formulas("int n, k; n + k", &["n", "k"]) {
                let mut values: [$ty; ROWS] = [7; ROWS];
                values[70] = <$ty>::MIN;
                values[99] = <$ty>::MAX;
                let plus = |k: i64| results::<$ty>(&f, &[Column::new(&values), Column::Scalar(k.into())]);
                assert_eq!(plus(0).unwrap(), values);
                assert_refused(plus(-1), Some(70), &format!("is {}", i64::from(<$ty>::MIN) - 1));
                assert_refused(plus(1), Some(99), &format!("is {}", i64::from(<$ty>::MAX) + 1));
            }
        )*};
    }
    check!(i8, i16, i32, u8, u16, u32);
}

#[test]
fn an_unsigned_element_may_be_too_large_for_an_int_but_not_for_a_float() {
    let mut values = [1_u64; ROWS];
    values[80] = 1 << 63;
    for f in formulas("n", &["n"]) {
        assert_eq!(results::<u64>(&f, &[Column::new(&values)]).unwrap(), values);
        assert_refused(results::<i64>(&f, &[Column::new(&values)]), Some(80), "int64 cannot hold");
    }
    for f in formulas("int n; n", &["n"]) {
        assert_refused(results::<u64>(&f, &[Column::new(&values)]), Some(80), "so large");
    }
}

#[test]
fn the_first_row_that_fails_in_any_way_is_the_one_reported() {
    for f in formulas("int n; 600 // n", &["n"]) {
        // The input does not fit, the program fails, and the result does not fit.
        for faults in [[2.5, 0.0, 1.0], [0.0, 1.0, 2.5], [1.0, 2.5, 0.0]] {
            let mut values = [3_f32; ROWS];
            values[40..43].copy_from_slice(&faults);
            let mut out = [0_u8; ROWS];
            let outcome =
                f.eval_all_columns(&[Column::new(&values)], &mut [ColumnMut::new(&mut out)]);
            assert_eq!(outcome.unwrap_err().row(), Some(40));
            assert_eq!(out[..40], [200; 40]);
        }
    }
}

#[test]
fn any_step_is_read_and_written() {
    let values: Vec<i16> = (0..1000).collect();
    for f in formulas("x / 2", &["x"]) {
        for (start, step) in [(0, 1), (3, 5), (999, -1), (600, -4), (17, 0)] {
            let mut out = [-1_f32; 3 * ROWS];
            let input = Column::strided(&values, start, step, ROWS).unwrap();
            let output = ColumnMut::strided(&mut out, 3 * ROWS - 2, -3, ROWS).unwrap();
            f.eval_all_columns(&[input], &mut [output]).unwrap();
            for (row, got) in (0..).zip(out.rchunks(3)) {
                assert_eq!(got, [-1.0, (start as isize + row * step) as f32 / 2.0, -1.0]);
            }
        }
    }
}

#[test]
fn a_stride_never_leaves_its_slice() {
    let mut values = [0.0; 10];
    let outside = [
        (10, 1, 1),
        (0, 1, 11),
        (1, 3, 4),
        (2, -1, 4),
        (0, isize::MAX, 3),
        (9, isize::MIN, usize::MAX),
    ];
    for (start, step, rows) in outside {
        assert_refused(Column::strided(&values, start, step, rows), None, "within 10 elements");
        assert_refused(ColumnMut::strided(&mut values, start, step, rows), None, "within 10");
    }
    assert_refused(ColumnMut::strided(&mut values, 0, 0, 2), None, "one element");

    let f = exprc::compile("x + 1", &["x"]).unwrap();
    for (step, rows) in [(isize::MAX, 1), (isize::MIN, 1), (0, 1), (0, 0), (5, 0)] {
        let mut out = [0.0];
        let input = Column::strided(&[4.0][..rows], 0, step, rows).unwrap();
        f.explain(std::slice::from_ref(&input)).unwrap();
        let output = ColumnMut::strided(&mut out, 0, step, rows).unwrap();
        f.eval_all_columns(&[input], &mut [output]).unwrap();
        assert_eq!(out, [5.0 * rows as f64]);
    }
}

#[test]
fn an_array_is_the_same_for_every_row() {
    let xs: Vec<f64> = (0..ROWS).map(|row| row as f64).collect();
    for f in formulas("sum(c) * k + len(c) * x + 0 * c[0]", &["c", "x", "k"]) {
        for length in [1, 16, 17, 2, 500] {
            let c = vec![3.0; length];
            let want: Vec<f64> = xs.iter().map(|x| length as f64 * (6.0 + x)).collect();
            let as_value = Value::Array(vec![Value::Int(3); length]);
            for c in [Column::Array((&c).into()), Column::Scalar(as_value)] {
                let inputs = [c, Column::Float(&xs), Column::Scalar(2.0.into())];
                assert_eq!(results::<f64>(&f, &inputs).unwrap(), want);
            }
            let mut out = vec![0.0; ROWS];
            f.eval_columns(&[&c, &xs, &[2.0; ROWS]], &mut out).unwrap();
            assert_eq!(out, want);
        }
    }
}

#[test]
fn an_array_and_a_column_do_not_stand_for_each_other() {
    let cells = Array::from(&[1.0; 6]);
    let ones = Column::Float(&[1.0; ROWS]);
    for f in formulas("int n; m[1][n]", &["m", "n"]) {
        let with = |m: Column<'_>, n: Column<'_>| results::<f64>(&f, &[m, n]);
        let m = Column::Array(cells.shaped(&[2, 3]));
        assert_eq!(with(m.clone(), ones.clone()).unwrap(), [1.0; ROWS]);
        assert_refused(with(ones.clone(), ones.clone()), None, "`Column::Array`");
        assert_refused(with(Column::Scalar(1.0.into()), ones.clone()), None, "single value");
        assert_refused(with(m.clone(), m.clone()), None, "`n` has type int");
        assert_refused(with(m, Column::Float(&[0.5; ROWS])), Some(0), "`n` has type int");
        assert_refused(with(Column::Array(cells), ones.clone()), None, "float[6]");
        assert_refused(with(Column::Array(cells.shaped(&[2, 4])), ones.clone()), None, "6 cells");
    }
}

#[test]
fn a_large_int_beside_an_int_is_warned_of_though_it_is_exact() {
    let f = exprc::compile("int t; t - t0", &["t", "t0"]).unwrap();
    let count = |t0: Value| f.warnings_for(&[Column::Int(&[1]), Column::Scalar(t0)]).unwrap().len();
    assert_eq!(
        [Value::Int(1 << 60), Value::Int(1 << 53), Value::Float(1e18)].map(count),
        [1, 0, 0]
    );
}

#[test]
fn only_ints_that_floats_round_are_warned_of() {
    let f = exprc::compile("int n; n + a + b + c[0]", &["n", "a", "b", "c", "unread"]).unwrap();
    let warned = |value: i64| {
        let values = [0, value];
        let array = Column::Scalar(Value::Array(vec![value.into()]));
        let column = Column::Int(&values);
        let inputs = [column.clone(), column.clone(), Column::Scalar(value.into()), array, column];
        let warnings = f.warnings_for(&inputs).unwrap();
        warnings.iter().map(|warning| &f.source()[warning.span().unwrap()]).collect::<Vec<_>>()
    };
    for value in [(1 << 53) + 1, -(1 << 53) - 1, i64::MAX] {
        assert_eq!(warned(value), ["a", "b", "c"]);
    }
    for value in [1 << 53, (1 << 53) + 2, i64::MIN] {
        assert!(warned(value).is_empty());
    }
}

/// Each row is too short for its own loop to poll.
#[test]
fn a_poll_ends_many_short_loops_at_a_row_before_which_all_are_written() {
    let xs = vec![1.0; 1_000_000];
    for threads in [1, 0] {
        let compiler = Compiler::new().threads(threads).interrupt_when(|| true);
        let f = compiler.compile("while x < 8 { x *= 2 }; x", &["x"]).unwrap();
        assert!(f.explain(&[Column::Float(&xs)]).unwrap().is_vectorized());
        let mut out = vec![0.0; xs.len()];
        let error = f.eval_columns(&[&xs], &mut out).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
        assert!(out[..error.row().unwrap()].iter().all(|&value| value == 8.0));
    }
}

#[test]
fn work_on_arrays_alone_gives_each_row_the_same_at_any_size() {
    let source =
        "float c[], d[]; x / sum(c) + (len(d) > 0 ? min(d) : 0) + max(c) + interp(2, c, c)";
    let xs: Vec<f64> = (0..ROWS).map(|row| row as f64).collect();
    let formulas = formulas(source, &["x", "c", "d"]);
    // Small sizes are compiled in, and large ones are not.
    for sizes in [[0, 0], [0, 40], [3, 0], [3, 40], [40, 0], [40, 3], [40, 40]] {
        let [c, d] = sizes.map(|size| Column::Array(xs[..size].into()));
        let inputs = [Column::Float(&xs), c, d];
        let [kernel, rows, vm, tree] = formulas
            .each_ref()
            .map(|f| results::<f64>(f, &inputs).map_err(|error| (error.to_string(), error.row())));
        assert_eq!(tree.is_err(), sizes[0] == 0, "{sizes:?}");
        assert_eq!([&kernel, &rows, &vm], [&tree; 3], "{sizes:?}");
    }
}

/// These rows are so uneven that kernels and scalar code are likely to take turns.
#[test]
fn rows_are_right_whichever_way_proves_faster() {
    let source = "int n; int d = 2; while d*d <= n and n % d != 0 { d += 1 }; d*d > n; 1 // (n - 1000005000)";
    let numbers: Vec<i64> = (1_000_000_000..1_000_006_000).collect();
    let is_prime = |n: i64| (2..).take_while(|d| d * d <= n).all(|d| n % d != 0);
    let expected: Vec<bool> = numbers[..5000].iter().copied().map(is_prime).collect();
    for threads in [1, 2] {
        let f = Compiler::new().threads(threads).compile(source, &["n"]).unwrap();
        let mut primes = vec![false; numbers.len()];
        let mut unused = vec![0; numbers.len()];
        let mut outputs = [ColumnMut::Bool(&mut primes), ColumnMut::Int(&mut unused)];
        let error = f.eval_all_columns(&[Column::Int(&numbers)], &mut outputs).unwrap_err();
        assert_eq!(error.row(), Some(5000));
        assert_eq!(primes[..5000], expected);
    }
}

#[test]
fn a_row_of_a_table_may_be_chosen_by_a_scalar() {
    let source = "fn pick(float v[], i) = v[i]; m = [[1, 2], [3, 4]]; pick(m[k], i)";
    let indices: Vec<f64> = (0..ROWS).map(|row| (row % 2) as f64).collect();
    let expected: Vec<f64> = indices.iter().map(|index| 3.0 + index).collect();
    for f in formulas(source, &["i", "k"]) {
        let inputs = [Column::Float(&indices), Column::Scalar(1.0.into())];
        assert_eq!(results::<f64>(&f, &inputs).unwrap(), expected);
    }
}
