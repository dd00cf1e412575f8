//! One evaluation over columns.

use std::ops::Range;

use exprc_interp::with_scratch;
use exprc_jit::Kernel;
use exprc_math::{self as math, Cell, Scalar};

use super::plan::Plan;
use super::{Column, ColumnMut, Short};
use crate::{Error, Formula};

/// How many rows of a bool column are converted at a time.
const BLOCK: usize = 1024;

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
                cell = input.accept(value.scalar())?;
                job.uniforms.push(Scalar { ty: input.ty, cell }.to_float());
            }
            job.cells.push(cell);
        }
        if let Some((prelude, types)) = plan.and_then(|plan| plan.prelude.as_ref()) {
            job.cells.resize(inputs.len() + types.len(), Cell::default());
            let (scalars, results) = job.cells.split_at_mut(inputs.len());
            prelude.run(scalars, results);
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
        // A float may not fit an input of another type, and only scalar code checks that.
        let fits = typed.all(|(input, column)| {
            input.ty == math::Type::Float || !matches!(column, Column::Float(_))
        });
        let Some(kernel) = self.plan.and_then(|plan| plan.kernel.as_ref()).filter(|_| fits) else {
            return self.row_by_row(inputs, outputs, 0..rows);
        };
        let converted = inputs
            .iter()
            .filter(|column| column.rows().is_some() && !matches!(column, Column::Float(_)))
            .count()
            + outputs.iter().filter(|column| column.ty() != math::Type::Float).count();
        if converted == 0 {
            return self.vectors(kernel, inputs, outputs, &mut []);
        }
        let mut buffer = vec![0.0; converted * rows.min(BLOCK)];
        (0..rows).step_by(BLOCK).try_for_each(|start| {
            let block = start..rows.min(start + BLOCK);
            let inputs: Short<_> =
                inputs.iter().map(|column| column.slice(block.clone())).collect();
            let mut outputs: Short<_> =
                outputs.iter_mut().map(|column| column.slice(block.clone())).collect();
            self.vectors(kernel, &inputs, &mut outputs, &mut buffer)
        })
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
        let formula = self.formula;
        let rest = self.plan.and_then(|plan| plan.rest.as_ref());
        let (taken, given) = match rest {
            Some(_) => (self.cells.len(), outputs.len()),
            None => (inputs.len(), formula.outputs().len()),
        };
        let types = &formula.outputs()[formula.outputs().len() - outputs.len()..];
        with_scratch(taken + given, |cells| {
            let (cells, results) = cells.split_at_mut(taken);
            cells.copy_from_slice(&self.cells[..taken]);
            for row in rows {
                for ((cell, input), column) in cells.iter_mut().zip(formula.inputs()).zip(inputs) {
                    if let Some(value) = column.get(row) {
                        *cell = input.accept(value)?;
                    }
                }
                match rest {
                    Some(rest) => rest.run(cells, results),
                    None => formula.shared.engine.run(cells, results),
                }
                let typed = types.iter().zip(&results[given - types.len()..]);
                for (column, (output, &cell)) in outputs.iter_mut().zip(typed) {
                    column.set(row, output.ty, cell);
                }
            }
            Ok(())
        })
    }
}
