//! Splits off what is the same for every row, so that it is computed once.
//!
//! With `k` the same for every row, `x * exp(k + 1)` becomes two programs:
//!
//! ```text
//! prelude(x, k):  a = k + 1              rest(x, k, b):  c = x * b
//!                 b = exp a                              return c
//!                 return b
//! ```

use exprc_math::Host;

use crate::{Block, Code, Exit, Inst, Values, verify};

/// Moves out of `code` what it computes from constants and the `uniform` inputs
/// alone, if anything. The prelude returned takes the same inputs but reads only the uniform ones.
/// Its results become further inputs of `code`. If it fails, the original may have failed earlier.
pub fn hoist(code: &mut Code, uniform: &[bool]) -> Option<Code> {
    if !uniform.contains(&true) {
        return None;
    }
    let function = &mut code.main;
    let mut is_uniform: Vec<bool> =
        function.values().map(|value| function.as_constant(value).is_some()).collect();
    for (param, &flag) in function.params().iter().zip(uniform) {
        is_uniform[param.index()] = flag;
    }

    let mut moved = Vec::new();
    for (place, block) in function.blocks.iter_mut().enumerate() {
        block.insts.retain(|inst| {
            let reads_uniforms = inst.operands().iter().all(|value| is_uniform[value.index()]);
            match inst.result() {
                Some(result) if reads_uniforms && can_move(inst, place == 0, &code.hosts) => {
                    is_uniform[result.index()] = true;
                    moved.push(inst.clone());
                    false
                }
                _ => true,
            }
        });
    }
    if moved.is_empty() {
        return None;
    }

    // The prelude returns only what the rest still reads.
    let uses = function.use_counts();
    let needed: Values =
        moved.iter().filter_map(Inst::result).filter(|value| uses[value.index()] > 0).collect();
    let mut prelude = function.with_blocks(vec![Block {
        params: function.params().into(),
        insts: moved,
        exit: Exit::Return(needed.clone()),
        ..Block::default()
    }]);
    prelude.result_types = needed.iter().map(|&value| function[value].ty).collect();
    function.blocks[0].params.extend(needed);

    let prelude = Code::of(prelude, code.hosts.clone());
    debug_assert_eq!(verify(code).and(verify(&prelude)), Ok(()));
    Some(prelude)
}

/// Whether the result depends on the operands alone, and it does no harm to compute it early. In
/// the first block, which always runs, every row would have met its failure or an earlier one.
fn can_move(inst: &Inst, always_runs: bool, hosts: &[Host]) -> bool {
    match *inst {
        Inst::Host { host, .. } => always_runs && hosts[host as usize].pure,
        _ => inst.only_computes() && (always_runs || !inst.has_effect(hosts)),
    }
}
