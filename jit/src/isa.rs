//! Cranelift's settings for the host.

use std::sync::OnceLock;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::{PointerWidth, Triple};

use crate::Unavailable;

/// How much time Cranelift may spend on a function.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    /// Cranelift's optimiser too, which moves code out of loops and divides by multiplying.
    Most,
    /// Good register allocation. Our optimiser has done the rest.
    Normal,
    /// One-pass register allocation, whose time stays linear however many values are live.
    Least,
}

impl Effort {
    /// The effort that so many instructions can have, and are worth if some of them repeat.
    pub fn for_code(instructions: usize, repeats: bool) -> Self {
        match instructions {
            4001.. => Self::Least,
            _ if repeats => Self::Most,
            _ => Self::Normal,
        }
    }
}

/// The code generator for this CPU.
pub(crate) fn host(effort: Effort) -> Result<OwnedTargetIsa, Unavailable> {
    static BUILT: [OnceLock<Result<OwnedTargetIsa, Unavailable>>; 3] =
        [const { OnceLock::new() }; 3];
    BUILT[effort as usize].get_or_init(|| build(effort)).clone()
}

fn build(effort: Effort) -> Result<OwnedTargetIsa, Unavailable> {
    let triple = Triple::host();
    if triple.pointer_width() != Ok(PointerWidth::U64) {
        return Err(Unavailable::because(format_args!("{triple} is not a 64-bit target")));
    }
    let mut builder = isa::lookup(triple).map_err(Unavailable::because)?;
    cranelift_native::infer_native_flags(&mut builder).map_err(Unavailable::because)?;
    finish(&builder, effort, &[])
}

/// The code generator for a CPU, with the settings that all our code needs and some `more`.
pub(crate) fn finish(
    builder: &isa::Builder,
    effort: Effort,
    more: &[(&str, &str)],
) -> Result<OwnedTargetIsa, Unavailable> {
    let mut flags = settings::builder();
    let common = [
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
        ("opt_level", if matches!(effort, Effort::Most) { "speed" } else { "none" }),
        (
            "regalloc_algorithm",
            if matches!(effort, Effort::Least) { "single_pass" } else { "backtracking" },
        ),
    ];
    for (name, value) in common.iter().chain(more) {
        flags.set(name, value).map_err(Unavailable::because)?;
    }
    builder.finish(settings::Flags::new(flags)).map_err(Unavailable::because)
}
