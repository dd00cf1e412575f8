//! The vectoriser: from three-address code to lane code.

use exprc_ir::{Block, Code, Inst, LoopTree, hoist};

use crate::flow::Flow;
use crate::walk::{Arrays, record};
use crate::{Action, Callee, Input, LaneCode, Reason, Refusal, Shape, Specials};

/// The most loops, and the most instructions, values and arguments of a program whose kernel has regions.
/// Each region's end takes time for every value that is live there.
pub(crate) const MAX_LOOPS: usize = 200;
pub(crate) const MAX_SIZE_WITH_REGIONS: usize = 20_000;

/// A program that can run on vectors.
pub struct Vectorized {
    /// Computes what depends on the uniform inputs alone, if anything does. Its results are further
    /// uniforms, after the inputs.
    pub prelude: Option<Code>,
    /// What is done for each vector of rows.
    pub body: Body,
}

/// The body of a kernel's loop, from which lane code is made as it is needed.
pub struct Body {
    analysis: Analysis,
    quick: LaneCode,
}

/// What the prelude leaves of a program, and all that is known of it before lane code is made.
pub(crate) struct Analysis {
    pub code: Code,
    pub shape: Shape,
    pub flow: Flow,
    pub arrays: Arrays,
    pub has_regions: bool,
}

/// Vectorises `code` for operands of that shape.
///
/// # Errors
/// If some part of it cannot run on vectors.
pub fn vectorize(code: &Code, shape: &Shape) -> Result<Vectorized, Refusal> {
    assert_eq!(shape.inputs.len(), code.main.params().len());
    assert_eq!(shape.outputs.len(), code.main.result_types.len());
    if shape.outputs.is_empty() {
        return Err(Refusal { reason: Reason::NoResult, span: None });
    }
    refuse_effects(code)?;
    // An address may be hoisted, and would then no longer show which table it is in.
    let arrays = Arrays::new(code)?;
    // What depends on a known size stays, to be folded, unless work on a large array would stay too.
    let has_large_array = code.size_parameters().any(|size| shape.inputs[size] == Input::Uniform);
    let is_uniform = |input: &Input| match input {
        Input::Uniform => true,
        Input::Known(_) => has_large_array,
        Input::Column(_) => false,
    };
    let mut code = code.clone();
    let prelude = hoist(&mut code, &shape.inputs.iter().map(is_uniform).collect::<Vec<_>>());

    let loops = LoopTree::new(&code.main);
    let size_of = |block: &Block| 1 + block.insts.len() + block.exit.operands().len();
    let size = code.main.value_count() + code.main.blocks.iter().map(size_of).sum::<usize>();
    let has_regions = size <= MAX_SIZE_WITH_REGIONS;
    if let Some(first_refused) = loops.loops().get(if has_regions { MAX_LOOPS } else { 0 }) {
        return Err(Refusal { reason: Reason::TooLarge, span: Some(first_refused.span) });
    }
    let flow = Flow::new(&code.main, &loops);
    let analysis = Analysis { code, shape: shape.clone(), flow, arrays, has_regions };
    let quick = record(&analysis, Specials::Stop);
    Ok(Vectorized { prelude, body: Body { analysis, quick } })
}

/// A kernel changes the order of calls, and makes some twice.
fn refuse_effects(code: &Code) -> Result<(), Refusal> {
    if code.hosts.iter().all(|host| host.pure) {
        return Ok(());
    }
    for inst in code.all().flat_map(|function| function.insts()) {
        if let Inst::Host { host, span, .. } = *inst
            && !code.hosts[host as usize].pure
        {
            return Err(Refusal { reason: Reason::ImpureHost, span: Some(span) });
        }
    }
    Ok(())
}

impl Body {
    /// The code that stops at special values, such as the logarithm of a negative number.
    pub fn quick(&self) -> &LaneCode {
        &self.quick
    }

    /// The code that handles them, which is made only when it is asked for.
    pub fn careful(&self) -> LaneCode {
        record(&self.analysis, Specials::Handle)
    }

    /// The three-address code that it was made from, with the functions, hosts and tables.
    pub fn code(&self) -> &Code {
        &self.analysis.code
    }

    /// The bytes of a cell of each table, or 0 for one that no step reads.
    pub fn table_widths(&self) -> &[u8] {
        &self.analysis.arrays.widths
    }

    /// Whether a row may take any time, or scalar code may take far less. That is so with a loop, a
    /// call of the program's or the host's functions, or arms in a program too large to skip them.
    pub fn may_be_slow(&self) -> bool {
        let Analysis { code, has_regions, .. } = &self.analysis;
        let is_open_ended = |action| {
            matches!(action, Action::Loop | Action::Call(Callee::Function(_) | Callee::Host(_)))
        };
        self.quick.has(is_open_ended) || (!has_regions && code.main.blocks.len() > 1)
    }
}
