//! Runs one typed program every way, and compares values, errors and effects with the tree's.

use std::iter;
use std::ops::Range;

use exprc::{Backend, Column, ColumnMut, Error, ErrorKind, Formula, Simd, Type, Value};

use super::arrays::array_inputs;
use super::statement::INPUTS;
use crate::differential::case::SIMD;
use crate::differential::hosts::{Call, Recorder};

/// Values for `x`, `y`, `n`, `k` and `p`.
pub type Row = (f64, f64, i64, i64, bool);

/// Its `Debug` form is Rust, to be pasted into a test.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    pub source: &'a str,
    pub max_steps: Option<u64>,
    /// What the function given to `interrupt_when` says, if there is one.
    pub interrupt: Option<bool>,
    /// The length of the columns, down which the rows repeat.
    pub length: usize,
}

/// Values as `Debug` prints them, which keeps types and the sign of zero, and has one NaN.
pub type Outcome = Result<Vec<String>, Fault>;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub kind: ErrorKind,
    pub message: String,
    span: Option<Range<usize>>,
}

#[derive(Debug, PartialEq)]
pub struct Answer {
    pub outcome: Outcome,
    effects: Vec<Call>,
    /// The last result as `eval` gives it, if that can take the row and give the result.
    last: Option<Outcome>,
}

impl Case<'_> {
    /// What the tree does with each row.
    pub fn answers(&self, rows: &[Row]) -> Result<Vec<Answer>, Error> {
        let recorder = Recorder::default();
        let tree = self.compile(&recorder, Backend::Tree, true, Simd::Auto)?;
        Ok(rows.iter().map(|row| answer(&tree, &recorder, row)).collect())
    }

    /// The first way to run it that differs from `answers`, or panics.
    pub fn difference(&self, rows: &[Row], answers: &[Answer]) -> Option<String> {
        // Loops, arrays and recursion leave no vector kernel, so one width does for them.
        let is_flat = !["[", "for ", "while ", "fuel"].iter().any(|&s| self.source.contains(s));
        let widths = if is_flat { &SIMD[1..] } else { &SIMD[..1] };
        let native = widths.iter().map(|&simd| (Backend::Jit, true, simd));
        let others = [
            (Backend::Vm, false, Simd::Auto),
            (Backend::Vm, true, Simd::Auto),
            (Backend::Jit, false, Simd::Auto),
            (Backend::Tree, true, Simd::Auto),
        ];
        others.into_iter().chain(native).find_map(|(backend, optimize, simd)| {
            let run = || {
                let recorder = Recorder::default();
                let formula =
                    self.compile(&recorder, backend, optimize, simd).map_err(|e| e.to_string())?;
                // The width matters only to columns.
                if backend != Backend::Tree && matches!(simd, Simd::Auto | Simd::Off) {
                    for (row, want) in iter::zip(rows, answers) {
                        same(&format!("{row:?}"), &answer(&formula, &recorder, row), want)?;
                    }
                }
                self.columns(&formula, rows, answers)
            };
            let found = std::panic::catch_unwind(run).unwrap_or(Err("it panicked".into())).err()?;
            Some(format!("{backend}, optimize {optimize}, simd {simd:?}: {found}"))
        })
    }

    fn compile(
        &self,
        recorder: &Recorder,
        backend: Backend,
        optimize: bool,
        simd: Simd,
    ) -> Result<Formula, Error> {
        let mut compiler = recorder.compiler().backend(backend).optimize(optimize).simd(simd);
        if let Some(steps) = self.max_steps {
            compiler = compiler.max_steps(steps);
        }
        if let Some(stop) = self.interrupt {
            compiler = compiler.interrupt_when(move || stop);
        }
        let mut names = INPUTS.map(|input| input.0).to_vec();
        names.extend(array_inputs(self.source).iter().map(|input| input.0));
        compiler.compile(self.source, &names)
    }

    /// The rows that succeed fill most of each column, so that the first failure comes late.
    fn columns(&self, formula: &Formula, rows: &[Row], answers: &[Answer]) -> Result<(), String> {
        let all = iter::zip(rows, answers);
        let good = all.clone().filter(|(_, answer)| answer.outcome.is_ok()).cycle();
        let table: Vec<_> = good.take(self.length).chain(all.filter(|_| self.length > 0)).collect();
        // Columns also poll between blocks, so they stop elsewhere.
        if table.is_empty() || self.interrupt == Some(true) {
            return Ok(());
        }
        if !formula.outputs().iter().any(|output| matches!(output.ty(), Type::Array(..))) {
            all_columns(formula, &table)?;
        }
        let table: Vec<_> =
            table.iter().filter_map(|(row, want)| floats(row).zip(want.last.as_ref())).collect();
        if table.is_empty() {
            return Ok(());
        }
        let inputs: [Vec<f64>; 5] =
            std::array::from_fn(|input| table.iter().map(|row| row.0[input]).collect());
        let mut out = vec![-7.5; table.len()];
        let ended = formula.eval_columns(&inputs.each_ref().map(Vec::as_slice), &mut out);
        let want = table.iter().map(|row| row.1);
        same_rows("eval_columns", ended, want, |row| vec![Value::Float(out[row])])
    }
}

fn answer(formula: &Formula, recorder: &Recorder, row: &Row) -> Answer {
    let &(x, y, n, k, p) = row;
    let mut inputs = vec![x.into(), y.into(), n.into(), k.into(), p.into()];
    inputs.extend(array_inputs(formula.source()).into_iter().map(|input| input.1));
    let values = formula.eval_all(&inputs);
    let effects = recorder.take().impure;
    let is_scalar = formula.outputs().last().is_some_and(|o| !matches!(o.ty(), Type::Array(..)));
    let last = floats(row)
        .filter(|_| is_scalar && inputs.len() == INPUTS.len())
        .map(|inputs| formula.eval(&inputs));
    recorder.take();
    let last = last.map(|last| outcome(last.map(|value| vec![value.into()])));
    Answer { outcome: outcome(values), effects, last }
}

fn floats(&(x, y, n, k, p): &Row) -> Option<[f64; 5]> {
    let is_exact = n.unsigned_abs().max(k.unsigned_abs()) <= 1 << 53;
    is_exact.then_some([x, y, n as f64, k as f64, p.into()])
}

fn outcome(result: Result<Vec<Value>, Error>) -> Outcome {
    let values = result.map_err(|error| {
        let first = &error.diagnostics()[0];
        Fault { kind: error.kind(), message: first.message().into(), span: first.span() }
    })?;
    Ok(values.iter().map(|value| format!("{value:?}")).collect())
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, got: &T, want: &T) -> Result<(), String> {
    if got == want { Ok(()) } else { Err(format!("{what}\n  gave {got:?}\n   not {want:?}")) }
}

/// An input that is the same in every row goes in as a scalar.
fn all_columns(formula: &Formula, table: &[(&Row, &Answer)]) -> Result<(), String> {
    let (x, y, n, k, p): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
        table.iter().map(|row| *row.0).collect();
    let mut inputs = vec![
        column(&x, Column::Float),
        column(&y, Column::Float),
        column(&n, Column::Int),
        column(&k, Column::Int),
        column(&p, Column::Bool),
    ];
    inputs.extend(array_inputs(formula.source()).into_iter().map(|input| Column::Scalar(input.1)));
    let rows = table.len();
    let types: Vec<Type> = formula.outputs().iter().map(|output| output.ty()).collect();
    let mut buffers = vec![(vec![-7.5; rows], vec![-77; rows], vec![true; rows]); types.len()];
    let outputs = iter::zip(&types, &mut buffers).map(|(ty, buffer)| match ty {
        Type::Float => ColumnMut::Float(&mut buffer.0),
        Type::Int => ColumnMut::Int(&mut buffer.1),
        _ => ColumnMut::Bool(&mut buffer.2),
    });
    let ended = formula.eval_all_columns(&inputs, &mut outputs.collect::<Vec<_>>());
    same_rows("eval_all_columns", ended, table.iter().map(|row| &row.1.outcome), |row| {
        let values = iter::zip(&types, &buffers).map(|(ty, buffer)| match ty {
            Type::Float => Value::Float(buffer.0[row]),
            Type::Int => Value::Int(buffer.1[row]),
            _ => Value::Bool(buffer.2[row]),
        });
        values.collect()
    })
}

fn column<'a, T: Copy + Into<Value>>(
    cells: &'a [T],
    wrap: fn(&'a [T]) -> Column<'a>,
) -> Column<'a> {
    let bits = |&cell: &T| match cell.into() {
        Value::Float(value) => Value::Int(value.to_bits().cast_signed()),
        other => other,
    };
    let is_uniform = cells.iter().all(|cell| bits(cell) == bits(&cells[0]));
    if is_uniform { Column::Scalar(cells[0].into()) } else { wrap(cells) }
}

/// The rows before the first that fails must be written, and the error must name that one.
fn same_rows<'a>(
    method: &str,
    ended: Result<(), Error>,
    wanted: impl Iterator<Item = &'a Outcome>,
    read: impl Fn(usize) -> Vec<Value>,
) -> Result<(), String> {
    for (row, want) in wanted.enumerate() {
        let got = match &ended {
            Err(error) if error.row() == Some(row) => Err(error.clone()),
            _ => Ok(read(row)),
        };
        same(&format!("{method}, row {row}"), &outcome(got), want)?;
        if want.is_err() {
            return Ok(());
        }
    }
    ended.map_err(|error| format!("{method} failed: {error}"))
}
