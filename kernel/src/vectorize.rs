//! The vectoriser: from three-address code to lane code.

use exprc_ir::{Code, Function, flatten, hoist};
use exprc_math::Type;

use crate::record::record;
use crate::{Input, LaneCode, Layout, Reason, Refusal, Shape, Specials};

/// A program that can run on vectors.
pub struct Vectorized {
    /// Computes what depends on the uniform inputs alone, if anything does. Its results are further
    /// uniforms, after those inputs.
    pub prelude: Option<Code>,
    /// What is done for each vector of rows.
    pub body: Body,
}

/// The body of a kernel's loop.
pub struct Body {
    quick: LaneCode,
    /// The one block of three-address code that it was made from.
    function: Function,
    /// Which of its parameters are the same for every row.
    uniform: Vec<bool>,
}

/// Vectorises `code`, whose `uniform` inputs are the same for every row. With `optimize`, what
/// if-conversion adds is optimised.
///
/// # Errors
/// If some part of it cannot run on vectors.
pub fn vectorize(code: &Code, shape: &Shape) -> Result<Vectorized, Refusal> {
    let floats = Layout::of(Type::Float);
    let is_plain = |input: &Input| !matches!(*input, Input::Column(layout) if layout != floats);
    if !shape.inputs.iter().all(is_plain) || shape.outputs.iter().any(|&layout| layout != floats) {
        return Err(Refusal { reason: Reason::IntOperation, span: None });
    }
    let uniform: &Vec<bool> =
        &shape.inputs.iter().map(|input| !matches!(input, Input::Column(_))).collect();
    let mut code = straight_line(code, true)?;
    let prelude = hoist(&mut code, uniform);
    let mut uniform = uniform.to_vec();
    uniform.resize(code.main.params().len(), true);
    let quick = record(&code.main, &uniform, Specials::Stop)
        .map_err(|inst| Refusal::of_inst(&code, inst))?;
    check_results(&code, prelude.as_ref())?;
    Ok(Vectorized { prelude, body: Body { quick, function: code.main, uniform } })
}

/// The same program as one block.
fn straight_line(code: &Code, optimize: bool) -> Result<Code, Refusal> {
    if code.main.blocks.len() == 1 {
        return Ok(code.clone());
    }
    let mut flat = flatten(code).map_err(|barrier| Refusal::of_barrier(code, barrier))?;
    if optimize {
        // Fast-math rewrites are made once only, or rows and columns would round differently.
        exprc_ir::optimize(&mut flat, false);
    }
    Ok(flat)
}

fn check_results(code: &Code, prelude: Option<&Code>) -> Result<(), Refusal> {
    let results = code.main.results();
    if results.is_empty() {
        return Err(Refusal { reason: Reason::NoResult, span: None });
    }
    match results.iter().find(|&&result| code.main[result].ty == Type::Int) {
        // Lanes compute no int, so if any instruction gives this one, it was hoisted.
        Some(&result) => Err(Refusal::of_int_result(prelude.unwrap_or(code), result)),
        None => Ok(()),
    }
}

impl Body {
    /// The code that stops at special values, such as the logarithm of a negative number.
    pub fn quick(&self) -> &LaneCode {
        &self.quick
    }

    /// The code that handles them, which is made only when it is asked for.
    pub fn careful(&self) -> Option<LaneCode> {
        record(&self.function, &self.uniform, Specials::Handle).ok()
    }

    /// Whether a row may take long: it has a loop, or a call of one of the program's functions.
    pub fn has_loops(&self) -> bool {
        false
    }

    /// The uniforms among the cells of the parameters, as floats.
    pub fn floats(&self, cells: &[exprc_math::Cell]) -> Vec<f64> {
        let params = self.function.params().iter().zip(&self.uniform).zip(cells);
        let uniforms = params.filter(|((_, is_uniform), _)| **is_uniform);
        uniforms
            .map(|((&param, _), &cell)| {
                exprc_math::Scalar { ty: self.function[param].ty, cell }.to_float()
            })
            .collect()
    }

    /// The number of input columns.
    pub fn inputs(&self) -> usize {
        self.uniform.len() - self.uniforms()
    }

    /// The number of floats that are the same for every row.
    pub fn uniforms(&self) -> usize {
        self.uniform.iter().filter(|&&is_uniform| is_uniform).count()
    }

    /// The number of output columns.
    pub fn outputs(&self) -> usize {
        self.function.results().len()
    }
}
