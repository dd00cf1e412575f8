//! Runs columns as kernels of every width, and compares each row with the tree walker's.

use std::cell::Cell;
use std::iter;
use std::ops::{AddAssign, Range};
use std::panic::{self, AssertUnwindSafe};

use exprc::internal::columns::rows_on_scalar_code;
use exprc::{
    Backend, Column, ColumnMut, Compiler, Error, ErrorKind, Explanation, Formula, Simd, Value,
};

use super::element::{Element, Number};
use super::storage::{Layout, Place, Storage};
use crate::columns::width_of;

/// More than the rows of a turn of any kernel's loop. It is prime, so rows that are this far apart
/// fall on every lane in the end.
pub const TURN: usize = 67;

/// How an input is passed.
#[derive(Clone, Debug)]
pub enum Operand {
    /// One value for all rows: a scalar or an array.
    Fixed(Value),
    /// An array of one dimension, which lies against a guard page.
    Table(Place, Vec<Value>),
    Column(Layout),
}

/// A program on the tree walker, and on native code for each width that the CPU has.
pub struct Program {
    pub tree: Formula,
    /// With the bits of their vectors.
    natives: Vec<(u32, Formula)>,
}

/// A program with the layout of its inputs and outputs, which is what a kernel is compiled for.
pub struct Trial<'a> {
    program: &'a Program,
    inputs: Vec<Operand>,
    outputs: Vec<Layout>,
    work: Cell<Work>,
}

/// The elements of one row, and what must come of them.
#[derive(Clone, Debug)]
pub struct Row {
    /// One for each input that is a column.
    cells: Vec<u64>,
    /// The bits for each output.
    pub outcome: Result<Vec<u64>, Failure>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    Error {
        kind: ErrorKind,
        message: String,
        span: Option<Range<usize>>,
    },
    /// An element does not fit its input, or a result its element.
    Misfit,
    /// A host function panics with this message.
    Panic(String),
    /// The row never ends, so the poll must stop it.
    Endless,
}

/// The rows of evaluations in which none failed, added up over the widths.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub rows: usize,
    /// Those that no scalar code ran.
    pub on_vectors: usize,
}

/// How an evaluation of columns ended early.
#[derive(Debug, PartialEq)]
struct Stop {
    failure: Failure,
    row: Option<usize>,
}

impl Program {
    pub fn new(compiler: &Compiler, source: &str, names: &[&str]) -> Result<Self, Error> {
        // The count of scalar rows is the calling thread's.
        let compiler = compiler.clone().threads(1);
        let tree = compiler.clone().backend(Backend::Tree).compile(source, names)?;
        let mut natives = Vec::new();
        for (simd, bits) in [(Simd::Bits128, 128), (Simd::Bits256, 256), (Simd::Bits512, 512)] {
            if width_of(simd) == Some(bits) {
                natives.push((bits, compiler.clone().simd(simd).compile(source, names).unwrap()));
            }
        }
        Ok(Self { tree, natives })
    }

    pub fn widths(&self) -> usize {
        self.natives.len()
    }

    /// For each result, the element of its own type.
    pub fn own_elements(&self) -> Vec<Element> {
        self.tree.outputs().iter().map(|output| Element::of(&output.ty())).collect()
    }

    pub fn trial(&self, inputs: Vec<Operand>, outputs: Vec<Layout>) -> Trial<'_> {
        Trial { program: self, inputs, outputs, work: Cell::default() }
    }

    /// One in which each result goes to a contiguous column of its own type.
    pub fn plain_trial(&self, inputs: Vec<Operand>) -> Trial<'_> {
        self.trial(inputs, self.own_elements().into_iter().map(Layout::contiguous).collect())
    }
}

impl Trial<'_> {
    /// The row that has these elements in the columns.
    pub fn row_of_cells(&self, cells: Vec<u64>) -> Row {
        let outcome = self.results(&cells).and_then(|results| {
            let stored = iter::zip(&self.outputs, &results)
                .map(|(layout, result)| layout.element.encode(Number::of(result)));
            stored.collect::<Option<_>>().ok_or(Failure::Misfit)
        });
        Row { cells, outcome }
    }

    /// The row that has these numbers in the columns, which must be able to hold them.
    pub fn row(&self, numbers: &[Number]) -> Row {
        self.row_of_cells(self.encode(numbers))
    }

    /// As [`Trial::row`], for one that the tree walker cannot be asked about.
    pub fn endless_row(&self, numbers: &[Number]) -> Row {
        Row { cells: self.encode(numbers), outcome: Err(Failure::Endless) }
    }

    /// What the tree walker makes of a row, before the results are stored.
    pub fn results(&self, cells: &[u64]) -> Result<Vec<Value>, Failure> {
        let values = self.values(cells)?;
        attempt(|| self.program.tree.eval_all(&values)).map_err(|stop| stop.failure)
    }

    /// What each input gets in a row.
    pub fn values(&self, cells: &[u64]) -> Result<Vec<Value>, Failure> {
        let mut cells = cells.iter();
        let mut values = Vec::new();
        for (operand, input) in iter::zip(&self.inputs, self.program.tree.inputs()) {
            values.push(match operand {
                Operand::Fixed(value) => value.clone(),
                Operand::Table(_, cells) => Value::Array(cells.clone()),
                Operand::Column(layout) => {
                    let number = layout.element.decode(*cells.next().unwrap());
                    number.to_input(&input.ty()).ok_or(Failure::Misfit)?
                }
            });
        }
        Ok(values)
    }

    /// Evaluates the rows at every width. An error tells the first difference.
    pub fn compare(&self, rows: &[&Row]) -> Result<(), String> {
        let mut stored = self.store_inputs(rows);
        let inputs = self.borrow_inputs(&mut stored);
        let mut outputs: Vec<Storage> =
            self.outputs.iter().map(|&layout| Storage::new(layout, rows.len())).collect();

        let wanted = self.first_failure(rows, &inputs, &mut outputs)?;
        for (bits, native) in &self.program.natives {
            let scalar_rows = rows_on_scalar_code();
            let stop = evaluate(native, &inputs, &mut outputs).err();
            if stop.is_none() {
                let on_scalar_code = rows_on_scalar_code() - scalar_rows;
                let mut work = self.work.get();
                work += Work { rows: rows.len(), on_vectors: rows.len() - on_scalar_code };
                self.work.set(work);
            }
            self.check(rows, stop, wanted.as_ref(), &mut outputs).map_err(|difference| {
                format!("{} rows at {bits} bits: {difference}\n{}", rows.len(), self.describe())
            })?;
        }
        Ok(())
    }

    /// Compares the rows that succeed, and then up to `failures` of the others, each among rows that
    /// succeed and ahead of one more that fails. `pick` gives a number below its argument.
    pub fn compare_shuffled(
        &self,
        rows: &[Row],
        failures: usize,
        mut pick: impl FnMut(usize) -> usize,
    ) -> Result<(), String> {
        let (good, bad): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| row.outcome.is_ok());
        if good.is_empty() {
            return self.compare(&bad.into_iter().cycle().take(2 * TURN).collect::<Vec<_>>());
        }
        let length = 2 * TURN + pick(TURN);
        let shuffled: Vec<&Row> = (0..length).map(|_| good[pick(good.len())]).collect();
        self.compare(&shuffled)?;
        for &failing in bad.iter().take(failures) {
            let mut table = shuffled[..TURN + pick(TURN)].to_vec();
            let place = pick(table.len());
            // A later row of the same turn may fail at an earlier instruction.
            let later = (place + 1 + pick(3)).min(table.len() - 1);
            table[later] = bad[pick(bad.len())];
            table[place] = failing;
            self.compare(&table)?;
        }
        Ok(())
    }

    pub fn work(&self) -> Work {
        self.work.get()
    }

    /// How the widest native code runs columns of these elements.
    pub fn explain(&self, row: &Row) -> Result<Explanation, Error> {
        let mut stored = self.store_inputs(&[row]);
        self.program.natives.last().unwrap().1.explain(&self.borrow_inputs(&mut stored))
    }

    pub fn describe(&self) -> String {
        let source = self.program.tree.source();
        format!("{source}\ninputs: {:?}\noutputs: {:?}", self.inputs, self.outputs)
    }

    fn columns(&self) -> impl Iterator<Item = Layout> {
        self.inputs.iter().filter_map(|operand| match operand {
            Operand::Column(layout) => Some(*layout),
            Operand::Fixed(_) | Operand::Table(..) => None,
        })
    }

    /// The memory of each input that is a column or a table.
    fn store_inputs(&self, rows: &[&Row]) -> Vec<Storage> {
        let mut stored = Vec::new();
        let mut column = 0;
        for operand in &self.inputs {
            match *operand {
                Operand::Fixed(_) => {}
                Operand::Table(place, ref values) => stored.push(Storage::table(place, values)),
                Operand::Column(layout) => {
                    stored.push(Storage::holding(layout, rows.iter().map(|row| row.cells[column])));
                    column += 1;
                }
            }
        }
        stored
    }

    fn borrow_inputs<'s>(&self, stored: &'s mut [Storage]) -> Vec<Column<'s>> {
        let mut stored = stored.iter_mut();
        let inputs = self.inputs.iter().map(|operand| match operand {
            Operand::Fixed(value) => Column::Scalar(value.clone()),
            Operand::Table(..) => stored.next().unwrap().as_table(),
            Operand::Column(_) => stored.next().unwrap().as_input(),
        });
        inputs.collect()
    }

    fn encode(&self, numbers: &[Number]) -> Vec<u64> {
        let encode = |(layout, &number): (Layout, &Number)| {
            let bits = layout.element.encode(number);
            bits.unwrap_or_else(|| panic!("{:?} cannot hold {number:?}", layout.element))
        };
        self.columns().zip(numbers).map(encode).collect()
    }

    fn first_failure(
        &self,
        rows: &[&Row],
        inputs: &[Column<'_>],
        outputs: &mut [Storage],
    ) -> Result<Option<Stop>, String> {
        let Some(row) = rows.iter().position(|row| row.outcome.is_err()) else { return Ok(None) };
        let failure = rows[row].outcome.clone().unwrap_err();
        if failure != Failure::Misfit {
            return Ok(Some(Stop { failure, row: Some(row) }));
        }
        // Only columns have this error, so its words come from the tree walker over columns.
        let stop = evaluate(&self.program.tree, inputs, outputs).err();
        for output in outputs {
            output.clear();
        }
        match stop {
            Some(Stop { failure: Failure::Error { kind: ErrorKind::Argument, .. }, row: at })
                if at == Some(row) =>
            {
                Ok(stop)
            }
            _ => Err(format!(
                "{} does not fit, but the tree walker ended in {stop:?}\n{}",
                self.show_row(rows, row),
                self.describe()
            )),
        }
    }

    /// The evaluation must end as wanted, with every row before that written and nothing else.
    fn check(
        &self,
        rows: &[&Row],
        stop: Option<Stop>,
        wanted: Option<&Stop>,
        outputs: &mut [Storage],
    ) -> Result<(), String> {
        let written = match (&stop, wanted) {
            (None, None) => rows.len(),
            // A panic names no row, and promises nothing of the outputs.
            (Some(Stop { failure: got @ Failure::Panic(_), .. }), Some(wanted))
                if *got == wanted.failure =>
            {
                0
            }
            // An interruption may come in any row up to the endless one.
            (
                Some(Stop { failure: Failure::Error { kind: ErrorKind::Interrupted, .. }, row }),
                Some(Stop { failure: Failure::Endless, row: endless }),
            ) if row.is_some() && row <= endless => row.unwrap(),
            (Some(stop), Some(wanted)) if stop == wanted => stop.row.unwrap(),
            _ => {
                let row = wanted.or(stop.as_ref()).and_then(|stop| stop.row).unwrap_or(0);
                let row = self.show_row(rows, row);
                return Err(format!("{row}\nit ended in {stop:?}\n     not in {wanted:?}"));
            }
        };
        for (output, (storage, layout)) in iter::zip(outputs, &self.outputs).enumerate() {
            let element = layout.element;
            for (number, row) in rows[..written].iter().enumerate() {
                let got = storage.get(number);
                let want = row.outcome.as_ref().unwrap()[output];
                if got != want && !element.is_same(got, want) {
                    return Err(format!(
                        "result {} of {} is {:?} ({got:#x}), not {:?}",
                        output + 1,
                        self.show_row(rows, number),
                        element.decode(got),
                        element.decode(want),
                    ));
                }
            }
            if !storage.clear() {
                return Err(format!("a byte beside the column of result {} changed", output + 1));
            }
        }
        Ok(())
    }

    fn show_row(&self, rows: &[&Row], row: usize) -> String {
        let cells = self.columns().zip(&rows[row].cells);
        let numbers: Vec<_> = cells.map(|(layout, &bits)| layout.element.decode(bits)).collect();
        format!("row {row} {numbers:?}")
    }
}

impl Work {
    /// Scalar code gives the right values whatever a kernel does, so a test of kernels must show
    /// that it was left few rows.
    #[track_caller]
    pub fn require(self, percent: usize, what: &str) {
        let Self { rows, on_vectors } = self;
        let is_enough = rows > 0 && 100 * on_vectors >= percent * rows;
        assert!(is_enough, "kernels did {on_vectors} of {rows} rows, under {percent}%: {what}");
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.on_vectors += other.on_vectors;
    }
}

fn evaluate(formula: &Formula, inputs: &[Column<'_>], outputs: &mut [Storage]) -> Result<(), Stop> {
    let mut outputs: Vec<ColumnMut<'_>> = outputs.iter_mut().map(Storage::as_output).collect();
    attempt(|| formula.eval_all_columns(inputs, &mut outputs))
}

fn attempt<T>(evaluate: impl FnOnce() -> Result<T, Error>) -> Result<T, Stop> {
    match panic::catch_unwind(AssertUnwindSafe(evaluate)) {
        Ok(Ok(results)) => Ok(results),
        Ok(Err(error)) => {
            let first = &error.diagnostics()[0];
            let message = first.message().into();
            let failure = Failure::Error { kind: error.kind(), message, span: first.span() };
            Err(Stop { failure, row: error.row() })
        }
        Err(payload) => {
            let message = payload.downcast_ref::<String>().cloned().unwrap_or_default();
            Err(Stop { failure: Failure::Panic(message), row: None })
        }
    }
}
