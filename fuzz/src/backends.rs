//! Every back end gives the tree walker's values and errors, on rows and on columns.

#![no_main]

use std::ops::Range;

use exprc::{Backend, Column, ColumnMut, Compiler, Error, Formula, Simd, Type, Value};

/// More than one turn of the widest kernel, and no multiple of any width.
const ROWS: usize = 37;
/// That of each open axis of an array input.
const OPEN_LENGTH: usize = 3;
/// Larger inputs and results take too long to compare.
const MAX_CELLS: usize = 1000;

#[rustfmt::skip]
const FLOATS: [f64; 19] = [
    1.0, 2.0, 3.0, 0.5, 0.0, -1.0, -2.5, 7.0, 0.1, -0.0, 710.0, -745.0, 4e15, 1e-310, 1e300,
    -9.3e18, f64::INFINITY, f64::NEG_INFINITY, f64::NAN,
];
const INTS: [i64; 11] = [1, 2, 3, 0, 7, -1, -5, 64, (1 << 53) + 1, i64::MAX, i64::MIN];

/// Values as `Debug` prints them, which keeps the sign of zero and has one NaN.
type Outcome = Result<String, (String, Option<Range<usize>>)>;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = str::from_utf8(bytes) else { return };
    if has_large_array(source) {
        return;
    }
    let Ok(names) = exprc::inputs(source) else { return };
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let compiler = Compiler::new().max_steps(200).threads(1);
    let Ok(tree) = compiler.clone().backend(Backend::Tree).compile(source, &names) else { return };
    let types = tree.outputs().iter().map(|output| output.ty());
    let types = types.chain(tree.inputs().iter().map(|input| input.ty()));
    if types.map(|ty| cells(&ty)).fold(0, usize::saturating_add) > MAX_CELLS {
        return;
    }
    // The length picks the width and the scalar, so that an input stays a plain program.
    let simd = [Simd::Bits128, Simd::Bits256, Simd::Bits512, Simd::Off][bytes.len() % 4];
    let inputs = tree.inputs().iter().enumerate().map(|(place, input)| {
        let stride = if place == bytes.len() / 4 % 4 { 0 } else { place + 1 };
        // An array is the same for every row.
        let is_array = matches!(input.ty(), Type::Array(..) | Type::OpenArray(_));
        let stride = if is_array { 0 } else { stride };
        (0..ROWS).map(|row| sample(&input.ty(), row * stride + place)).collect()
    });
    let inputs: Vec<Vec<Value>> = inputs.collect();
    let row = |row: usize| inputs.iter().map(|column| column[row].clone()).collect::<Vec<_>>();
    let wanted: Vec<_> = (0..ROWS).map(|number| outcome(tree.eval_all(&row(number)))).collect();
    // One row that fails sends its neighbours to scalar code too, so the others also run alone.
    let good = (0..ROWS).filter(|&number| wanted[number].is_ok());
    let good: Vec<usize> = good.cycle().take(ROWS).collect();
    let good_inputs: Vec<_> = inputs.iter().map(|column| select(column, &good)).collect();
    let good_wanted = select(&wanted, &good);
    for backend in [Backend::Vm, Backend::Jit] {
        for optimize in [false, true] {
            let way = format!("{backend}, optimize {optimize}, {simd:?}");
            let compiler = compiler.clone().backend(backend).optimize(optimize).simd(simd);
            let formula = compiler.compile(source, &names).expect(&way);
            for (number, want) in wanted.iter().enumerate() {
                let row = row(number);
                assert_eq!(&outcome(formula.eval_all(&row)), want, "{way}, on {row:?}");
            }
            compare_columns(&formula, &inputs, &wanted, &way);
            if !good_wanted.is_empty() {
                compare_columns(&formula, &good_inputs, &good_wanted, &way);
            }
        }
    }
});

/// The rows before the first that fails must be written, and the error must name that one.
fn compare_columns(formula: &Formula, inputs: &[Vec<Value>], wanted: &[Outcome], way: &str) {
    let types: Vec<Type> = formula.outputs().iter().map(|output| output.ty()).collect();
    if types.is_empty() || types.iter().any(|ty| matches!(ty, Type::Array(..))) {
        return;
    }
    let stored: Vec<Cells> = inputs.iter().map(|values| Cells::new(values)).collect();
    let columns = stored.iter().zip(inputs).map(|(cells, values)| {
        // As text, since 0 equals -0.
        let is_uniform = matches!(values[0], Value::Array(_))
            || values.iter().all(|value| value.to_string() == values[0].to_string());
        if is_uniform { Column::Scalar(values[0].clone()) } else { cells.column() }
    });
    let mut results: Vec<_> =
        types.iter().map(|ty| Cells::new(&vec![sample(ty, 6); ROWS])).collect();
    let ended = formula.eval_all_columns(
        &columns.collect::<Vec<_>>(),
        &mut results.iter_mut().map(Cells::column_mut).collect::<Vec<_>>(),
    );
    for (row, want) in wanted.iter().enumerate() {
        let got = match &ended {
            Err(error) if error.row() == Some(row) => Err(error.clone()),
            _ => Ok(results.iter().map(|cells| cells.get(row)).collect()),
        };
        assert_eq!(&outcome(got), want, "{way}, row {row} of the columns");
        if want.is_err() {
            return;
        }
    }
    ended.expect(way);
}

fn select<T: Clone>(column: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| column[row].clone()).collect()
}

fn outcome(result: Result<Vec<Value>, Error>) -> Outcome {
    result.map(|values| format!("{values:?}")).map_err(|error| {
        let first = &error.diagnostics()[0];
        (first.message().into(), first.span())
    })
}

fn sample(ty: &Type, number: usize) -> Value {
    let array = |length, element| {
        Value::Array((0..length).map(|at| sample(element, number + at)).collect())
    };
    match ty {
        Type::Array(length, element) => array(*length, element),
        Type::OpenArray(element) => array(OPEN_LENGTH, element),
        Type::Int => INTS[number % INTS.len()].into(),
        Type::Bool => (number % 5 < 2).into(),
        _ => FLOATS[number % FLOATS.len()].into(),
    }
}

/// Clearing one for each of some hundred evaluations would pass for a hang.
fn has_large_array(source: &str) -> bool {
    let sizes = source.split('[').skip(1).filter_map(|rest| rest.split_once(']'));
    sizes.filter_map(|(size, _)| size.trim().parse().ok()).any(|size: f64| size > 10_000.0)
}

fn cells(ty: &Type) -> usize {
    match ty {
        Type::Array(length, element) => length.saturating_mul(cells(element)),
        Type::OpenArray(element) => OPEN_LENGTH.saturating_mul(cells(element)),
        _ => 1,
    }
}

/// A column, in the one list that is not empty.
#[derive(Default)]
struct Cells(Vec<f64>, Vec<i64>, Vec<bool>);

impl Cells {
    fn new(values: &[Value]) -> Self {
        let mut cells = Self::default();
        for value in values {
            match *value {
                Value::Float(value) => cells.0.push(value),
                Value::Int(value) => cells.1.push(value),
                Value::Bool(value) => cells.2.push(value),
                // An array goes in as it is.
                _ => {}
            }
        }
        cells
    }

    fn column(&self) -> Column<'_> {
        match (self.0.len(), self.1.len()) {
            (1.., _) => Column::Float(&self.0),
            (_, 1..) => Column::Int(&self.1),
            _ => Column::Bool(&self.2),
        }
    }

    fn column_mut(&mut self) -> ColumnMut<'_> {
        match (self.0.len(), self.1.len()) {
            (1.., _) => ColumnMut::Float(&mut self.0),
            (_, 1..) => ColumnMut::Int(&mut self.1),
            _ => ColumnMut::Bool(&mut self.2),
        }
    }

    fn get(&self, row: usize) -> Value {
        match (self.0.len(), self.1.len()) {
            (1.., _) => self.0[row].into(),
            (_, 1..) => self.1[row].into(),
            _ => self.2[row].into(),
        }
    }
}
