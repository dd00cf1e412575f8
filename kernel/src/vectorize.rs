//! The vectoriser: from three-address code to lane code.

use exprc_ir::{Code, Inst, LoopTree, hoist};

use crate::flow::Flow;
use crate::walk::{Arrays, record};
use crate::{Action, Callee, Input, LaneCode, Reason, Refusal, Shape, Specials};

/// The most loops, and the most instructions and values of a program whose kernel has regions.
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
    /// What the prelude leaves.
    pub(crate) code: Code,
    pub(crate) shape: Shape,
    pub(crate) flow: Flow,
    pub(crate) arrays: Arrays,
    pub(crate) has_regions: bool,
    quick: Option<LaneCode>,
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
    let arrays = Arrays::new(code)?;
    let loops = LoopTree::new(&code.main);
    let size = code.main.value_count() + code.main.blocks.len() + code.main.insts().count();
    let has_regions = size <= MAX_SIZE_WITH_REGIONS;
    if let Some(first_refused) = loops.loops().get(if has_regions { MAX_LOOPS } else { 0 }) {
        return Err(Refusal { reason: Reason::TooLarge, span: Some(first_refused.span) });
    }

    let mut code = code.clone();
    // What depends on a known input stays, to be folded.
    let is_uniform: Vec<bool> = shape.inputs.iter().map(|&input| input == Input::Uniform).collect();
    let prelude = hoist(&mut code, &is_uniform);
    let flow = Flow::new(&code.main, &loops);
    let mut body = Body { code, shape: shape.clone(), flow, arrays, has_regions, quick: None };
    body.quick = Some(record(&body, Specials::Stop));
    Ok(Vectorized { prelude, body })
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
        self.quick.as_ref().expect("it is recorded before the body is handed out")
    }

    /// The code that handles them, which is made only when it is asked for.
    pub fn careful(&self) -> LaneCode {
        record(self, Specials::Handle)
    }

    /// The three-address code that it was made from, with the functions, hosts and tables.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The bytes of a cell of each table, or 0 for one that no step reads.
    pub fn table_widths(&self) -> &[u8] {
        &self.arrays.widths
    }

    /// Whether a row may take long: it has a loop, or calls the program's or the host's functions.
    pub fn has_loops(&self) -> bool {
        self.quick().has(|action| {
            matches!(action, Action::Loop | Action::Call(Callee::Function(_) | Callee::Host(_)))
        })
    }
}
