//! Computes a block of rows, of which some lack cells or fail.
//!
//! Such a row runs a slice of the program: its source with every top-level statement blanked that
//! depends on the missing cell or on the statement that failed. So no stand-in value can cause an
//! error or an endless loop, and the other results are still given.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use exprc::{Backend, ColumnMut, Error, Formula};
use exprc_table::{Column, Kind, Results, Values};

use super::recipe::{Recipe, Use, kind};

/// How many slices are kept, and how many of them are worth native code.
const MAX_SLICES: usize = 4096;
const NATIVE_SLICES: usize = 32;

pub struct Computer<'a> {
    recipe: &'a Recipe,
    is_lenient: bool,
    slices: Mutex<HashMap<Losses, Arc<Slice>>>,
}

/// What a row must do without.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Losses {
    inputs: Vec<usize>,
    statements: Vec<usize>,
}

struct Slice {
    formula: Formula,
    /// Which of the recipe's results it gives.
    results: Vec<usize>,
}

/// The work on one block.
struct Block<'a> {
    inputs: &'a [Column],
    rows: usize,
    /// A column for each of the recipe's results.
    results: Vec<Column>,
    /// The rows that failed, each with its first error.
    failed: Vec<usize>,
    first_error: Option<(usize, Error)>,
}

impl<'a> Computer<'a> {
    pub fn new(recipe: &'a Recipe, is_lenient: bool) -> Self {
        let whole =
            Slice { formula: recipe.formula.clone(), results: (0..recipe.results.len()).collect() };
        Self {
            recipe,
            is_lenient,
            slices: Mutex::new(HashMap::from([(Losses::default(), Arc::new(whole))])),
        }
    }

    pub fn compute(&self, inputs: &[Column], rows: usize) -> Result<Results, (usize, Error)> {
        let mut lacking: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (place, input) in inputs.iter().enumerate() {
            input.missing.iter().for_each(|&row| lacking.entry(row).or_default().push(place));
        }
        let complete = (0..rows).filter(|row| !lacking.contains_key(row)).collect();
        let mut groups: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::from([(Vec::new(), complete)]);
        lacking.into_iter().for_each(|(row, places)| groups.entry(places).or_default().push(row));

        let results = columns(&self.recipe.formula, rows);
        let mut block = Block { inputs, rows, results, failed: Vec::new(), first_error: None };
        for (inputs, rows) in groups {
            self.group(&mut block, &Losses { inputs, statements: Vec::new() }, &rows);
        }
        block.first_error.take().map_or(Ok(()), Err)?;

        let (mut columns, mut dropped) = (BTreeMap::new(), Vec::new());
        for (column, &(_, purpose)) in block.results.into_iter().zip(&self.recipe.results) {
            match (purpose, &column.values) {
                (Use::Column(place), _) => _ = columns.insert(place, column),
                (Use::Condition, Values::Bool(holds)) => {
                    dropped.extend((0..rows).filter(|&row| !holds[row]))
                }
                (Use::Condition, _) => {}
            }
        }
        Ok(Results { columns: columns.into_values().collect(), dropped, failed: block.failed })
    }

    /// Computes rows that have the same losses.
    fn group(&self, block: &mut Block<'_>, losses: &Losses, mut rows: &[usize]) {
        // After an error the batches start small, so that many errors do not take quadratic time.
        let mut batch = rows.len();
        while !rows.is_empty() && block.first_error.as_ref().is_none_or(|first| first.0 > rows[0]) {
            let count = batch.min(rows.len());
            let Err((place, error)) = self.evaluate(block, losses, &rows[..count]) else {
                (rows, batch) = (&rows[count..], 2 * batch);
                continue;
            };
            let row = rows[place];
            (rows, batch) = (&rows[place + 1..], 64);
            if !self.salvage(block, losses.clone(), row, &error) {
                continue;
            }
            block.failed.push(row);
            if !self.is_lenient && block.first_error.as_ref().is_none_or(|first| first.0 > row) {
                block.first_error = Some((row, error));
            }
        }
    }

    /// Computes what a failed row can still give. False if `--where` then drops it.
    fn salvage(
        &self,
        block: &mut Block<'_>,
        mut losses: Losses,
        row: usize,
        error: &Error,
    ) -> bool {
        let (statements, mut error) = (&self.recipe.statements, error.clone());
        let condition =
            self.recipe.results.iter().position(|result| matches!(result.1, Use::Condition));
        while self.is_lenient || condition.is_some() {
            // An error without a place is a value of `-v` that does not fit, which no row survives.
            let culprit = error.diagnostics()[0].span().map(|span| {
                statements.partition_point(|statement| statement.span.end <= span.start)
            });
            let Some(culprit) = culprit.filter(|culprit| !losses.statements.contains(culprit))
            else {
                block.first_error.get_or_insert((row, error));
                return false;
            };
            losses.statements.push(culprit);
            match self.evaluate(block, &losses, &[row]) {
                Err((_, next)) => error = next,
                Ok(()) => {
                    let known = condition
                        .map(|result| &block.results[result])
                        .filter(|column| column.missing.last() != Some(&row));
                    return !matches!(known, Some(Column { values: Values::Bool(holds), .. }) if !holds[row]);
                }
            }
        }
        true
    }

    /// Writes the results of `rows`, up to the place of the first that fails.
    fn evaluate(
        &self,
        block: &mut Block<'_>,
        losses: &Losses,
        rows: &[usize],
    ) -> Result<(), (usize, Error)> {
        let slice = self.slice(losses).map_err(|error| (0, error))?;
        // The usual block, in which no row lacks a cell or fails, is never copied.
        let gathered = block.inputs.iter().map(|input| match rows.len() == block.rows {
            true => Cow::Borrowed(&input.values),
            false => Cow::Owned(input.values.gather(rows)),
        });
        let gathered: Vec<_> = gathered.collect();
        let inputs = gathered.iter().map(|values| match &**values {
            Values::Float(values) => exprc::Column::Float(values),
            Values::Int(values) => exprc::Column::Int(values),
            Values::Bool(values) => exprc::Column::Bool(values),
        });
        let inputs: Vec<_> =
            inputs.chain(self.recipe.values.iter().cloned().map(exprc::Column::Scalar)).collect();
        let mut parts = columns(&slice.formula, rows.len());
        let outputs = parts.iter_mut().map(|part| match &mut part.values {
            Values::Float(values) => ColumnMut::Float(values),
            Values::Int(values) => ColumnMut::Int(values),
            Values::Bool(values) => ColumnMut::Bool(values),
        });
        let outcome = match slice.results.is_empty() {
            true => Ok(()),
            false => slice.formula.eval_all_columns(&inputs, &mut outputs.collect::<Vec<_>>()),
        };
        let done = &rows
            [..outcome.as_ref().map_or_else(|error| error.row().unwrap_or(0), |()| rows.len())];
        for (result, column) in block.results.iter_mut().enumerate() {
            match slice.results.binary_search(&result) {
                Ok(place) if done.len() == block.rows => std::mem::swap(column, &mut parts[place]),
                Ok(place) => column.values.scatter(done, &parts[place].values),
                Err(_) => column.missing.extend(done),
            }
        }
        outcome.map_err(|error| (done.len(), error))
    }

    fn slice(&self, losses: &Losses) -> Result<Arc<Slice>, Error> {
        let mut slices = self.slices.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(slice) = slices.get(losses) {
            return Ok(slice.clone());
        }
        let (recipe, kept) = (self.recipe, self.survivors(losses));
        let mut source = recipe.source.text.clone();
        for (statement, _) in recipe.statements.iter().zip(&kept).filter(|pair| !pair.1) {
            statement.erase(&mut source);
        }
        // An input stays a bool, though the condition that made it one may be gone. A declaration
        // would have to come first, and so move every place that a message names.
        for (name, input) in recipe.names.iter().zip(recipe.formula.inputs()) {
            if kind(&input.ty()) == Some(Kind::Bool) {
                source += &format!("\n; if `{name}` {{}}");
            }
        }
        let mut compiler = recipe.compiler.clone();
        if slices.len() > NATIVE_SLICES {
            compiler = compiler.backend(Backend::Vm);
        }
        let formula = compiler
            .compile(&source, &recipe.names.iter().map(String::as_str).collect::<Vec<_>>())?;
        let results =
            (0..recipe.results.len()).filter(|&result| kept[recipe.results[result].0]).collect();
        let slice = Arc::new(Slice { formula, results });
        if slices.len() < MAX_SLICES {
            slices.insert(losses.clone(), slice.clone());
        }
        Ok(slice)
    }

    /// Whether each statement can run. A function's definition stays if one of those calls it.
    fn survivors(&self, losses: &Losses) -> Vec<bool> {
        let statements = &self.recipe.statements;
        let definitions: Vec<usize> =
            (0..statements.len()).filter(|&number| statements[number].defines.is_some()).collect();
        let mut lost: HashSet<_> =
            losses.inputs.iter().map(|&input| self.recipe.symbols[input]).collect();
        let mut kept = vec![false; statements.len()];
        for (number, statement) in
            statements.iter().enumerate().filter(|pair| pair.1.defines.is_none())
        {
            let (mut reached, mut pending) = (HashSet::from([number]), vec![number]);
            while let Some(caller) = pending.pop() {
                pending.extend(
                    statements[caller]
                        .calls
                        .iter()
                        .map(|callee| definitions[callee.index()])
                        .filter(|&callee| reached.insert(callee)),
                );
            }
            let is_lost = |&part: &usize| {
                losses.statements.contains(&part)
                    || statements[part].mentions.iter().any(|symbol| lost.contains(symbol))
            };
            if reached.iter().any(is_lost) {
                lost.extend(statement.writes.iter().map(|write| write.0));
            } else {
                reached.into_iter().for_each(|part| kept[part] = true);
            }
        }
        kept
    }
}

fn columns(formula: &Formula, rows: usize) -> Vec<Column> {
    formula
        .outputs()
        .iter()
        .map(|output| Column::new(kind(&output.ty()).unwrap_or(Kind::Float), rows))
        .collect()
}
