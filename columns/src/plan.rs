//! How native code evaluates columns. There is a plan for each [`Shape`] of the operands, made at
//! its first use.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use exprc_interp::{Vm, with_scratch};
use exprc_ir::{Code, Failure, Function, Inst, hoist};
use exprc_jit::{Kernel, Native, Width};
use exprc_kernel::{Element, Input, Shape, Vectorized, vectorize};
use exprc_math::{ArrayRef, Cell};

use crate::pace::Pace;
use crate::{NoKernel, Operand, SliceMut};

/// How many plans a program keeps.
const MAX_PLANS: usize = 32;
/// An array's size up to this is compiled into the kernel, so that loops over it unroll.
const MAX_KNOWN_SIZE: i64 = 16;

/// The plans of one program.
pub struct Plans {
    code: Code,
    /// The widest vectors to use, if any.
    width: Option<Width>,
    /// Whether rows may go to scalar code if that proves faster.
    may_choose: bool,
    optimize: bool,
    /// The oldest is first.
    made: Mutex<Vec<Arc<Plan>>>,
}

pub(crate) struct Plan {
    /// With fewer outputs than there are results, it gives the last result alone.
    shape: Shape,
    pub prelude: Option<Prelude>,
    pub kernel: Result<Kernel, NoKernel>,
    /// What a row of the kernel has to do.
    pub work: Work,
    /// There is one if the kernel may prove slower than scalar code, and then give way to it.
    pub pace: Option<Pace>,
    /// Scalar code for what the prelude leaves, where there is a prelude and no kernel.
    pub rest: Option<Native>,
    /// Where there is no kernel: the columns that scalar code never reads, and that need no check.
    pub idle: Vec<usize>,
}

/// The kinds of rows, by how well the time that one takes is known beforehand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Work {
    /// On vectors and without loops: in step with the size of the source.
    Straight,
    /// On vectors: any time, but a long loop polls.
    Loops,
    /// A call for each row, of scalar code or of a host function: any time.
    Calls,
}

/// Computes what depends on the scalars and the tables alone. Its results are further inputs of the
/// kernel or of [`Plan::rest`].
pub(crate) struct Prelude {
    engine: Engine,
    pub results: usize,
}

enum Engine {
    Vm(Vm),
    /// For one with a loop, which may repay the time to compile it.
    Native(Native),
}

impl Plans {
    /// None is made yet. Kernels will use vectors up to `width`, and none without it. With
    /// `may_choose`, one that proves slower than scalar code gives way to it. `optimize` tells
    /// whether to optimise the code that is derived from `code`.
    pub fn new(code: Code, width: Option<Width>, may_choose: bool, optimize: bool) -> Self {
        Self { code, width, may_choose, optimize, made: Mutex::default() }
    }

    /// The plan for these operands. There is an output for each result, or for the last alone.
    pub(crate) fn get(
        &self,
        inputs: &[Operand<'_>],
        sizes: &[Cell],
        outputs: &[SliceMut<'_>],
    ) -> Arc<Plan> {
        let columns = || inputs.iter().map(Operand::shape);
        let sizes = || sizes.iter().copied().map(size_shape);
        let outputs = || outputs.iter().map(|output| output.as_slice().layout());
        for plan in self.made().iter() {
            let (known_columns, known_sizes) = plan.shape.inputs.split_at(inputs.len());
            if is_same(&plan.shape.outputs, outputs())
                && is_same(known_columns, columns())
                && is_same(known_sizes, sizes())
            {
                return plan.clone();
            }
        }
        // Compiling outside the lock lets other threads use the plans that there are.
        let shape =
            Shape { inputs: columns().chain(sizes()).collect(), outputs: outputs().collect() };
        let plan = Arc::new(self.make(shape));
        let mut made = self.made();
        if made.len() == MAX_PLANS {
            made.remove(0);
        }
        made.push(plan.clone());
        plan
    }

    fn made(&self) -> MutexGuard<'_, Vec<Arc<Plan>>> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A kernel if there can be one. Otherwise scalar code without what the scalars alone decide,
    /// or if there is nothing to take out, the program's own.
    #[cold]
    fn make(&self, shape: Shape) -> Plan {
        let code = self.wanted_code(shape.outputs.len() < self.code.main.result_types.len());
        match self.with_kernel(&code, &shape) {
            Ok(plan) => plan,
            Err(reason) => {
                let (prelude, rest) = compile_rest(code, &shape).unzip();
                let idle = idle_columns(&self.code.main, &shape);
                Plan {
                    shape,
                    prelude,
                    kernel: Err(reason),
                    work: Work::Calls,
                    pace: None,
                    rest,
                    idle,
                }
            }
        }
    }

    /// The code of the results that are wanted.
    fn wanted_code(&self, last_only: bool) -> Cow<'_, Code> {
        if !last_only {
            return Cow::Borrowed(&self.code);
        }
        let mut code = self.code.clone();
        code.keep_last_result();
        if self.optimize {
            // Fast-math rewrites are made once only, or rows and columns would round differently.
            exprc_ir::optimize(&mut code, false);
        }
        Cow::Owned(code)
    }

    fn with_kernel(&self, code: &Code, shape: &Shape) -> Result<Plan, NoKernel> {
        let width = self.width.ok_or(NoKernel::SimdOff)?;
        let Vectorized { prelude, body } = vectorize(code, shape).map_err(NoKernel::Refused)?;
        let work = match body.may_be_slow() {
            false => Work::Straight,
            true if calls_host(code) => Work::Calls,
            true => Work::Loops,
        };
        // Scalar code would do the prelude's loops again for each row.
        let repeats_work = prelude.as_ref().is_some_and(|it| it.main.loop_heads().next().is_some());
        let has_pace = self.may_choose && work == Work::Loops && !repeats_work;
        let kernel = Kernel::new(body, width).map_err(|_| NoKernel::Unavailable)?;
        let prelude = prelude.as_ref().map(Prelude::new);
        Ok(Plan {
            shape: shape.clone(),
            prelude,
            kernel: Ok(kernel),
            work,
            pace: has_pace.then(Pace::new),
            rest: None,
            idle: Vec::new(),
        })
    }
}

fn size_shape(size: Cell) -> Input {
    if size.int() <= MAX_KNOWN_SIZE { Input::Known(size) } else { Input::Uniform }
}

#[inline]
fn is_same<T: Copy + PartialEq>(known: &[T], given: impl ExactSizeIterator<Item = T>) -> bool {
    known.len() == given.len() && known.iter().zip(given).all(|(known, given)| *known == given)
}

fn idle_columns(main: &Function, shape: &Shape) -> Vec<usize> {
    let uses = main.use_counts();
    let mut idle = Vec::new();
    for (place, (&param, input)) in main.params().iter().zip(&shape.inputs).enumerate() {
        if let Input::Column(layout) = input
            && layout.element == Element::of(main[param].ty)
            && uses[param.index()] == 0
        {
            idle.push(place);
        }
    }
    idle
}

fn calls_host(code: &Code) -> bool {
    let mut insts = code.all().flat_map(Function::insts);
    insts.any(|inst| matches!(inst, Inst::Host { .. }))
}

/// Splits `code` into a prelude and scalar code for the rest, if anything can be hoisted.
fn compile_rest(code: Cow<'_, Code>, shape: &Shape) -> Option<(Prelude, Native)> {
    let uniform: Vec<bool> =
        shape.inputs.iter().map(|input| !matches!(input, Input::Column(_))).collect();
    let mut code = code.into_owned();
    let prelude = hoist(&mut code, &uniform)?;
    Some((Prelude::new(&prelude), Native::new(&code).ok()?))
}

impl Prelude {
    fn new(code: &Code) -> Self {
        let native = code.main.loop_heads().next().and_then(|_| Native::new(code).ok());
        let engine = native.map_or_else(|| Engine::Vm(Vm::new(code)), Engine::Native);
        Self { engine, results: code.main.result_types.len() }
    }

    #[inline]
    pub fn run(
        &self,
        inputs: &[Cell],
        arrays: &[ArrayRef<'_>],
        results: &mut [Cell],
    ) -> Result<(), Failure> {
        match &self.engine {
            Engine::Vm(vm) => vm.run(inputs, arrays, results),
            Engine::Native(native) => {
                with_scratch(native.memory(), |memory| native.run(inputs, arrays, results, memory))
            }
        }
    }
}
