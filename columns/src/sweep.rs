//! Evaluation over strided arrays, a block of rows at a time.

#![allow(unsafe_code)]

use std::ops::Range;

use exprc_math::Scalar;

use crate::hazards::{Direction, Hazards};
use crate::job::Job;
use crate::route::{Block, Routes};
use crate::view::Walk;
use crate::{Evaluator, Few, NoKernel, Order, Stop, View, threads};

/// Blocks that must go in order have at least so many rows, if several threads may share each.
const SHARED_BLOCK_ROWS: usize = 16_384;

/// The values of one input.
pub enum Source {
    /// One value for every row.
    Scalar(Scalar),
    /// An element for each row.
    Array(View),
}

/// Where one result goes.
pub struct Target {
    /// Its elements.
    pub view: View,
    /// Whether it was made for this evaluation, and so overlaps nothing.
    pub is_new: bool,
}

/// The arrays of one evaluation, and the order in which it visits them.
pub struct Sweep {
    pub(crate) walk: Walk,
    pub(crate) sources: Few<Source>,
    pub(crate) targets: Few<Target>,
    pub(crate) hazards: Hazards,
}

impl Sweep {
    /// A source for each input and a target for each result. `shape` must have some element.
    ///
    /// # Safety
    /// Every view must have been made for `shape`, from an array that outlives the sweep. Those of
    /// the targets must be writable if it is run, and [`Target::is_new`] must be true to its word.
    /// Nothing may hold a reference to their elements. If another thread writes to them, as it may
    /// under any NumPy function, only values suffer: any bits are a valid element.
    #[inline]
    pub unsafe fn new(
        shape: &[usize],
        order: Order,
        mut sources: Few<Source>,
        mut targets: Few<Target>,
    ) -> Self {
        let mut views = Few::new();
        for source in &mut sources {
            if let Source::Array(view) = source {
                views.push(view);
            }
        }
        views.extend(targets.iter_mut().map(|target| &mut target.view));
        let walk = Walk::new(shape, order, &mut views);
        drop(views);
        let hazards = Hazards::new(&walk, &sources, &targets);
        Self { walk, sources, targets, hazards }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.walk.rows()
    }

    /// The inputs that an output overwrites too early in any order of the blocks. Unless each is
    /// replaced by a copy, the results are unspecified.
    pub fn tangled(&self) -> &[usize] {
        &self.hazards.tangled
    }

    /// Evaluates every row.
    ///
    /// # Errors
    /// If a row fails. Rows are numbered in the sweep's [`Order`].
    pub fn run(&self, evaluator: &Evaluator<'_>) -> Result<(), Stop> {
        let direction = self.hazards.direction;
        let shares_blocks = direction != Direction::Any && evaluator.threads != 1;
        let routes = &Routes::new(self, if shares_blocks { SHARED_BLOCK_ROWS } else { 0 });
        let prototype = routes.prototype();
        let plan = evaluator.plan(&prototype.inputs, &prototype.outputs);
        let plan = plan.as_deref();
        let first_job = &Job::new(evaluator, plan, &prototype.inputs)?;
        let has_changing_uniforms = routes.has_changing_uniforms();

        let evaluate = |Block { inputs, outputs }: &Block<'_>, rows: usize| {
            let own_job;
            let job = if has_changing_uniforms {
                own_job = Job::new(evaluator, plan, inputs)?;
                &own_job
            } else {
                first_job
            };
            // SAFETY: Every block has the prototype's shape, and belongs to the thread that opened it.
            unsafe {
                if shares_blocks {
                    job.run_on_threads(inputs, outputs)
                } else {
                    job.run(inputs, outputs, 0..rows)
                }
            }
        };
        let new_worker = || {
            let buffers = routes.new_buffers();
            let mut block = Block::default();
            let poll_rows = first_job.poll_rows();
            let mut since_poll = 0;
            move |mut rest: Range<usize>| {
                let mut outcome = Ok(());
                while !rest.is_empty() {
                    let rows = if direction == Direction::Backward {
                        routes.last_block(rest.clone())
                    } else {
                        routes.first_block(rest.clone())
                    };
                    if since_poll >= poll_rows {
                        evaluator.poll(rows.start)?;
                        since_poll = 0;
                    }
                    // SAFETY: The parts that threads take do not overlap. The block is closed only
                    // once it is evaluated, and is not used again until it is opened anew.
                    unsafe {
                        routes.open(rows.clone(), &buffers, &mut block);
                        match evaluate(&block, rows.len())
                            .map_err(|stop| stop.after_rows(rows.start))
                        {
                            Ok(()) if outcome.is_ok() => routes.close(rows.clone(), &buffers),
                            Ok(()) => {}
                            // Going backward, an earlier row may fail too.
                            Err(stop)
                                if direction == Direction::Backward && !stop.is_interruption() =>
                            {
                                outcome = Err(stop);
                            }
                            Err(stop) => return Err(stop),
                        }
                    }
                    since_poll += rows.len();
                    if direction == Direction::Backward {
                        rest.end = rows.start;
                    } else {
                        rest.start = rows.end;
                    }
                }
                outcome
            }
        };
        if direction == Direction::Any {
            threads::share(evaluator, first_job.work, self.rows(), new_worker)
        } else {
            new_worker()(0..self.rows())
        }
    }

    /// As [`Evaluator::explain`], for the slices that [`Sweep::run`] would make. It writes nothing.
    ///
    /// # Errors
    /// If an input that is the same for every row does not fit its type.
    pub fn explain(&self, evaluator: &Evaluator<'_>) -> Result<Result<u32, NoKernel>, Stop> {
        let routes = Routes::new(self, 0);
        let prototype = routes.prototype();
        evaluator.explain(&prototype.inputs, &prototype.outputs)
    }

    pub(crate) fn input_views(&self) -> impl Iterator<Item = &View> {
        self.sources.iter().filter_map(|source| match source {
            Source::Array(view) => Some(view),
            Source::Scalar(_) => None,
        })
    }
}
