//! One evaluation over columns.

use std::ops::Range;

use exprc_ast::Failure;
use exprc_interp::with_scratch;
use exprc_jit::Kernel;
use exprc_math::{self as math, Cell, Fault, Scalar};

use super::plan::Plan;
use super::{Column, ColumnMut, Short};
use crate::engine::Engine;
use crate::{Error, ErrorKind, Formula};

/// How many rows of an int or bool column are converted at a time.
const BLOCK: usize = 1024;
/// What a kernel does between two polls, in rows times bytes of source: a few milliseconds.
const POLL_WORK: usize = 1 << 24;
/// How many rows scalar code takes at a time, and about the most cells for them.
const SCALAR_ROWS: usize = 64;
const SCALAR_CELLS: usize = 2048;

pub(super) struct Job<'a> {
    formula: &'a Formula,
    plan: Option<&'a Plan>,
    /// A cell for each input, filled in for the scalars, and then the prelude's results.
    cells: Short<Cell>,
    /// The scalars and the prelude's results, as the kernel takes them.
    uniforms: Short<f64>,
}

impl<'a> Job<'a> {
    /// Computes what depends on the scalars alone.
    pub fn new(
        formula: &'a Formula,
        plan: Option<&'a Plan>,
        inputs: &[Column<'_>],
    ) -> Result<Self, Error> {
        let mut job = Self { formula, plan, cells: Short::new(), uniforms: Short::new() };
        for (input, column) in formula.inputs().iter().zip(inputs) {
            let mut cell = Cell::default();
            if let Column::Scalar(value) = column {
                cell = input.accept_value(value)?;
                job.uniforms.push(Scalar { ty: input.ty, cell }.to_float());
            }
            job.cells.push(cell);
        }
        if let Some((prelude, types)) = plan.and_then(|plan| plan.prelude.as_ref()) {
            job.cells.resize(inputs.len() + types.len(), Cell::default());
            let (scalars, results) = job.cells.split_at_mut(inputs.len());
            // The rows themselves will tell which error comes first, and whether it is reached.
            if prelude.run(scalars, results).is_err() {
                job.plan = None;
            }
            job.uniforms.extend(
                types.iter().zip(results).map(|(&ty, &mut cell)| Scalar { ty, cell }.to_float()),
            );
        }
        Ok(job)
    }

    /// Enough rows to tell by timing them how long the rest will take.
    pub fn trial_rows(&self) -> usize {
        if self.plan.is_some_and(|plan| plan.kernel.is_some()) { 2048 } else { 32 }
    }

    /// Evaluates every row of the columns. `outputs` is for the last results.
    pub fn run(&self, inputs: &[Column<'_>], outputs: &mut [ColumnMut<'_>]) -> Result<(), Error> {
        let rows = outputs[0].rows();
        let mut typed = self.formula.inputs().iter().zip(inputs);
        // Only scalar code checks that a value fits its input.
        let fits = typed.all(|(input, column)| column.always_fits(input.ty));
        let Some(kernel) = self.plan.and_then(|plan| plan.kernel.as_ref()).filter(|_| fits) else {
            return self.row_by_row(inputs, outputs, 0..rows);
        };
        let converted = inputs
            .iter()
            .filter(|column| column.rows().is_some() && !matches!(column, Column::Float(_)))
            .count()
            + outputs.iter().filter(|column| column.ty() != math::Type::Float).count();
        let size = match self.formula.shared.options.limits.poll {
            _ if converted > 0 => BLOCK,
            Some(_) => (POLL_WORK / self.formula.source().len()).max(BLOCK),
            None => rows,
        };
        if converted == 0 && rows <= size {
            return self.vectors(kernel, inputs, outputs, &mut []);
        }
        let mut buffer = vec![0.0; converted * rows.min(size)];
        (0..rows).step_by(size).try_for_each(|start| {
            self.poll(0, start)?;
            let block = start..rows.min(start + size);
            let inputs: Short<_> =
                inputs.iter().map(|column| column.slice(block.clone())).collect();
            let mut outputs: Short<_> =
                outputs.iter_mut().map(|column| column.slice(block.clone())).collect();
            self.vectors(kernel, &inputs, &mut outputs, &mut buffer)
                .map_err(|error| error.after_rows(start))
        })
    }

    /// Asks whether to stop before `row`, unless it is the `first`.
    fn poll(&self, first: usize, row: usize) -> Result<(), Error> {
        if row > first && self.formula.shared.options.limits.is_interrupted() {
            return Err(Error::new(ErrorKind::Interrupted, Fault::Interrupted).after_rows(row));
        }
        Ok(())
    }

    /// `buffer` has room for a copy of each column that is not of floats.
    fn vectors(
        &self,
        kernel: &Kernel,
        inputs: &[Column<'_>],
        outputs: &mut [ColumnMut<'_>],
        buffer: &mut [f64],
    ) -> Result<(), Error> {
        let mut spare = buffer.chunks_exact_mut(outputs[0].rows());
        let mut spare = || spare.next().expect("the buffer has a part for each converted column");
        let sources: Short<&[f64]> =
            inputs.iter().filter_map(|column| column.as_floats(&mut spare)).collect();
        let mut copies: Short<_> = outputs
            .iter()
            .map(|column| (column.ty() != math::Type::Float).then(&mut spare))
            .collect();
        let targets = outputs.iter_mut().zip(&mut copies).filter_map(|pair| match pair {
            (ColumnMut::Float(values), _) => Some(&mut **values),
            (_, copy) => copy.as_deref_mut(),
        });
        kernel.run(
            &sources,
            &self.uniforms,
            &mut targets.collect::<Short<_>>(),
            |rows, targets| {
                let mut outputs: Short<_> =
                    targets.iter_mut().map(|target| ColumnMut::Float(target)).collect();
                self.row_by_row(inputs, &mut outputs, rows)
            },
        )?;
        for (column, copy) in outputs.iter_mut().zip(copies) {
            if let (ColumnMut::Bool(values), Some(copy)) = (column, copy) {
                values.iter_mut().zip(copy).for_each(|(value, float)| *value = *float != 0.0);
            }
        }
        Ok(())
    }

    fn row_by_row(
        &self,
        inputs: &[Column<'_>],
        outputs: &mut [ColumnMut<'_>],
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let (shared, rest) = (&*self.formula.shared, self.plan.and_then(|plan| plan.rest.as_ref()));
        let shape = match rest {
            Some(_) => Shape { taken: self.cells.len(), given: outputs.len(), first: 0 },
            None => Shape {
                taken: inputs.len(),
                given: shared.signature.result_cells,
                first: shared.signature.outputs.len() - outputs.len(),
            },
        };
        match (rest, &shared.engine) {
            (Some(native), _) | (None, Engine::Jit(native, _)) => {
                with_scratch(native.memory(), |memory| {
                    self.blocks(inputs, outputs, rows, shape, |cells, results| {
                        native.run(cells, results, memory)
                    })
                })
            }
            (None, engine) => self
                .blocks(inputs, outputs, rows, shape, |cells, results| engine.run(cells, results)),
        }
    }

    /// Turns a block of rows into a record for each, so that no choice is made once a row.
    fn blocks(
        &self,
        inputs: &[Column<'_>],
        outputs: &mut [ColumnMut<'_>],
        rows: Range<usize>,
        Shape { taken, given, first }: Shape,
        mut run: impl FnMut(&[Cell], &mut [Cell]) -> Result<(), Failure>,
    ) -> Result<(), Error> {
        let (formula, width) = (self.formula, taken + given);
        let types = &formula.outputs()[formula.outputs().len() - outputs.len()..];
        let block = (SCALAR_CELLS / width).min(SCALAR_ROWS).min(rows.len()).max(1);
        with_scratch(block * width, |records| {
            records
                .chunks_exact_mut(width)
                .for_each(|record| record[..taken].copy_from_slice(&self.cells[..taken]));
            for start in rows.clone().step_by(block) {
                self.poll(rows.start, start)?;
                // An error cuts the block short, so the last one met is that of the earliest row.
                let (mut count, mut failure) = (block.min(rows.end - start), None);
                for (place, (input, column)) in formula.inputs().iter().zip(inputs).enumerate() {
                    let cells = records[..count * width]
                        .chunks_exact_mut(width)
                        .map(|record| &mut record[place]);
                    if let Err((good, error)) = column.read(input, start, cells) {
                        (count, failure) = (good, Some(error));
                    }
                }
                for (row, record) in records.chunks_exact_mut(width).take(count).enumerate() {
                    let (cells, results) = record.split_at_mut(taken);
                    if let Err(cause) = run(cells, results) {
                        (count, failure) = (row, Some(formula.error(cause)));
                        break;
                    }
                }
                for (place, (column, output)) in
                    (taken + first..).zip(outputs.iter_mut().zip(types))
                {
                    column.write(
                        start,
                        output.cell,
                        records[..count * width].chunks_exact(width).map(|record| record[place]),
                    );
                }
                if let Some(error) = failure {
                    return Err(error.after_rows(start + count));
                }
            }
            Ok(())
        })
    }
}

/// The cells of one row: so many taken, then so many given, which are wanted from the `first` on.
struct Shape {
    taken: usize,
    given: usize,
    first: usize,
}
