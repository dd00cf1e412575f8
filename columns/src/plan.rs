//! How native code evaluates columns. There is a plan for each mix of columns and scalars, made at
//! its first use.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use exprc_interp::Vm;
use exprc_ir::{Code, hoist};
use exprc_jit::{Kernel, Native, Width};
use exprc_kernel::{Vectorized, vectorize};
use exprc_math::Type;

use crate::{NoKernel, Slice};

/// How many plans a program keeps.
const MAX_PLANS: usize = 16;

/// The plans of one program.
pub struct Plans {
    code: Code,
    /// The widest vectors to use, if any.
    width: Option<Width>,
    optimize: bool,
    /// The oldest is first.
    made: Mutex<Vec<Arc<Plan>>>,
}

pub(crate) struct Plan {
    /// Which inputs are scalars.
    uniform: Vec<bool>,
    /// Whether it gives the last result alone.
    last_only: bool,
    pub prelude: Option<Prelude>,
    pub kernel: Result<Kernel, NoKernel>,
    /// Scalar code for what the prelude leaves, where there is a prelude and no kernel.
    pub rest: Option<Native>,
}

/// Computes what depends on the scalars alone. Its results are further inputs of the kernel or of
/// [`Plan::rest`].
pub(crate) struct Prelude {
    pub vm: Vm,
    pub result_types: Vec<Type>,
}

impl Plans {
    /// None is made yet. Kernels will use vectors up to `width`, and none without it. `optimize`
    /// tells whether to optimise the code that is derived from `code`.
    pub fn new(code: Code, width: Option<Width>, optimize: bool) -> Self {
        Self { code, width, optimize, made: Mutex::default() }
    }

    /// The plan for all results or the last one, of inputs that are scalars where these are.
    pub(crate) fn get(&self, inputs: &[Slice<'_>], last_only: bool) -> Arc<Plan> {
        let uniform = || inputs.iter().map(Slice::is_scalar);
        for plan in self.made().iter() {
            if plan.last_only == last_only && plan.uniform.iter().copied().eq(uniform()) {
                return plan.clone();
            }
        }
        // Compiling outside the lock lets other threads use the plans that there are.
        let plan = Arc::new(self.make(uniform().collect(), last_only));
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
    fn make(&self, uniform: Vec<bool>, last_only: bool) -> Plan {
        let code = self.wanted_code(last_only);
        let (prelude, kernel, rest) = match self.compile_kernel(&code, &uniform) {
            Ok((prelude, kernel)) => (prelude, Ok(kernel), None),
            Err(reason) => {
                let (prelude, rest) = compile_rest(code, &uniform).unzip();
                (prelude, Err(reason), rest)
            }
        };
        Plan { uniform, last_only, prelude, kernel, rest }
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

    fn compile_kernel(
        &self,
        code: &Code,
        uniform: &[bool],
    ) -> Result<(Option<Prelude>, Kernel), NoKernel> {
        let width = self.width.ok_or(NoKernel::SimdOff)?;
        let floats = exprc_kernel::Layout::of(Type::Float);
        let input = |&is_uniform: &bool| match is_uniform {
            true => exprc_kernel::Input::Uniform,
            false => exprc_kernel::Input::Column(floats),
        };
        let inputs = uniform.iter().map(input).collect();
        let shape = exprc_kernel::Shape { inputs, outputs: vec![floats; code.main.result_types.len()] };
        let Vectorized { prelude, body } = vectorize(code, &shape).map_err(NoKernel::Refused)?;
        let kernel = Kernel::new(body, width).map_err(|_| NoKernel::Unavailable)?;
        Ok((prelude.as_ref().map(Prelude::new), kernel))
    }
}

/// Splits `code` into a prelude and scalar code for the rest, if anything can be hoisted.
fn compile_rest(code: Cow<'_, Code>, uniform: &[bool]) -> Option<(Prelude, Native)> {
    let mut code = code.into_owned();
    let prelude = hoist(&mut code, uniform)?;
    Some((Prelude::new(&prelude), Native::new(&code).ok()?))
}

impl Prelude {
    fn new(code: &Code) -> Self {
        Self { vm: Vm::new(code), result_types: code.main.result_types.to_vec() }
    }
}
