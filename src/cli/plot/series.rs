//! A program's results as functions of the inputs that vary.

use std::time::{Duration, Instant};

use exprc::internal::Checked;
use exprc::{Column, ColumnMut, Error, Formula, Type, Value};
use exprc_ast::DataType;
use exprc_frontend::Environment;
use exprc_source::quote;

use super::Arguments;
use crate::evaluate::Fault;
use crate::failure::{Failure, complain, misuse, report};
use crate::warnings::warn;

/// As many as the legends can tell apart.
const MAX_RESULTS: usize = 20;

/// An endless loop fails only at the limit on steps, and would do so again at every point.
const PATIENCE: Duration = Duration::from_secs(10);
const SLOW: Duration = Duration::from_millis(1);

/// One result of the program.
pub struct Series {
    /// Its source text, on one line.
    pub label: String,
    formula: Formula,
    origin: String,
    /// The values of `-v`, which follow the inputs that vary.
    fixed: Vec<Value>,
    /// The first failure, and the point at which it happened.
    failure: Option<(Error, String)>,
    lost: Duration,
}

impl Series {
    /// Each result gets a formula without the others, so that its failures leave no gaps in them.
    pub fn all(source: &str, origin: &str, arguments: &Arguments) -> Result<Vec<Self>, Failure> {
        let compiler = arguments.compiling.compiler();
        let given = arguments.given.values();
        let mut names: Vec<&str> = given.iter().map(|binding| &*binding.name).collect();
        for over in arguments.over.iter().rev() {
            if names.contains(&&*over.name) {
                let name = quote(&over.name);
                return Err(misuse(format!("{name} is given twice; it takes one --over or -v")));
            }
            names.insert(0, &over.name);
        }
        let refuse = |error| Failure::Text(Fault::Program(error).render(source, origin, 1));
        let arrays = crate::inputs::arrays(&given);
        let environment = Environment { inputs: &names, arrays: &arrays, ..Environment::default() };
        let whole = Checked::new(&compiler, source, environment).map_err(refuse)?;
        crate::inputs::require_arrays(&whole, &given, "`--over` gives each point one value")
            .map_err(refuse)?;
        warn(&crate::inputs::warnings(&whole, &given), origin, 1);
        let program = whole.program();
        if !(1..=MAX_RESULTS).contains(&program.outputs.len()) {
            return Err(Failure::new(format!(
                "a plot shows 1 to {MAX_RESULTS} results, and the program gives {}",
                program.outputs.len()
            )));
        }
        let mut all = Vec::new();
        for own in &program.outputs {
            let label = one_line(&source[program.syntax.span(own.statement).range()]);
            if let DataType::Array(_) = own.ty {
                let label = quote(&label);
                let ty = program.types.spell(own.ty);
                return Err(Failure::new(format!(
                    "{label} has type {ty}, and a plot needs numbers"
                )));
            }
            // No statement needs another result's: only the last can assign anything.
            let is_another_result = |statement| {
                statement != own.statement
                    && program.outputs.iter().any(|other| other.statement == statement)
            };
            let mut alone = whole.clone();
            alone.choose().retain_statements(|statement| !is_another_result(statement));
            all.push(Self {
                label,
                formula: alone.compile(&compiler).map_err(refuse)?,
                origin: origin.into(),
                fixed: given.iter().map(|binding| binding.value.clone()).collect(),
                failure: None,
                lost: Duration::ZERO,
            });
        }
        Ok(all)
    }

    /// Whether an input takes whole numbers only.
    pub fn is_whole(&self, input: usize) -> bool {
        self.formula.inputs()[input].ty() != Type::Float
    }

    /// The value at each point, or NaN where the program fails.
    pub fn values(&mut self, points: &[&[f64]]) -> Result<Vec<f64>, Failure> {
        let rows = points[0].len();
        let mut results = vec![f64::NAN; rows];
        let mut start = 0;
        let mut batch = rows;
        while start < rows {
            let end = rows.min(start + batch);
            let varying = points.iter().map(|column| Column::Float(&column[start..end]));
            let inputs: Vec<_> =
                varying.chain(self.fixed.iter().cloned().map(Column::Scalar)).collect();
            let mut outputs = [ColumnMut::Float(&mut results[start..end])];
            let clock = Instant::now();
            let Err(error) = self.formula.eval_all_columns(&inputs, &mut outputs) else {
                (start, batch) = (end, 2 * batch);
                continue;
            };
            let Some(row) = error.row().map(|row| start + row) else {
                return Err(Failure::Text(self.render(&error, "")));
            };
            self.lost += Some(clock.elapsed()).filter(|&time| time > SLOW).unwrap_or_default();
            self.record(error, points, row)?;
            results[row] = f64::NAN;
            // Batches start small again, so that many failures do not take quadratic time.
            (start, batch) = (row + 1, 1);
        }
        Ok(results)
    }

    pub fn value(&mut self, x: f64) -> Result<f64, Failure> {
        Ok(self.values(&[&[x]])?[0])
    }

    /// Says why the picture lacks some of the result, or all of it.
    pub fn explain_gaps(&self, is_empty: bool) {
        let label = quote(&self.label);
        if let Some((error, point)) = &self.failure {
            let cause = error.diagnostics()[0].message();
            complain(format!("note: {label} has gaps where it fails, as at {point}: {cause}"));
        } else if is_empty {
            complain(format!("note: {label} is NaN or infinite at every point"));
        }
    }

    /// The error for a picture with nothing in it.
    pub fn nothing_to_draw(all: &[Self]) -> Failure {
        let failed = all.iter().find_map(|series| {
            let (error, point) = series.failure.as_ref()?;
            Some(series.render(error, &format!("at {point}, and no other point gives a number")))
        });
        let otherwise = || Failure::new("nothing to draw: every value is NaN or infinite");
        failed.map_or_else(otherwise, Failure::Text)
    }

    fn record(&mut self, error: Error, points: &[&[f64]], row: usize) -> Result<(), Failure> {
        let point = || {
            let inputs = self.formula.inputs().iter().zip(points);
            let values = inputs
                .map(|(input, column)| format!("{} = {}", input.name(), Value::Float(column[row])));
            values.collect::<Vec<_>>().join(", ")
        };
        if self.lost > PATIENCE {
            let help = "too many points are slow to fail; a lower `--max-steps` makes them gaps";
            let note = format!("at {}\n  = help: {help}", point());
            return Err(Failure::Text(self.render(&error, &note)));
        }
        if self.failure.is_none() {
            self.failure = Some((error, point()));
        }
        Ok(())
    }

    fn render(&self, error: &Error, note: &str) -> String {
        report(error, &self.origin).row_note(note).to_string()
    }
}

/// Text without what a terminal would obey or XML would refuse.
pub fn one_line(text: &str) -> String {
    let is_gap =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
