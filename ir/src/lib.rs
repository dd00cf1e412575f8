//! Three-address code: its builder, printer and verifier, and the passes that transform it.
//!
//! This crate is internal to `exprc`: any release may change it.

mod builder;
mod code;
mod dead;
mod fast_math;
mod gradient;
mod hoist;
mod if_conversion;
mod inst;
mod loops;
mod moves;
mod numbering;
mod print;
mod scope;
mod simplify;
mod verify;

pub use builder::{Builder, Target};
pub use code::{Block, Code, Exit, Function, Label, Origin, Value, ValueInfo, Values};
pub use gradient::{Obstacle, gradient};
pub use hoist::hoist;
pub use inst::{Inst, Operands};
pub use loops::{Loop, LoopTree};
pub use moves::sequence_moves;
pub use verify::{Violation, verify};

/// A run-time error and its place.
pub type Failure = exprc_source::Failure<exprc_math::Fault>;

/// Folds constants, numbers values and removes dead code. Without `fast_math`, no bit of any
/// result changes.
pub fn optimize(code: &mut Code, fast_math: bool) {
    for function in std::iter::once(&mut code.main).chain(&mut code.functions) {
        numbering::run(function, &code.hosts, &code.tables, fast_math);
        dead::remove(function, &code.hosts);
        if fast_math {
            fast_math::fuse(function);
            dead::remove(function, &code.hosts);
        }
    }
    debug_assert_eq!(verify(code), Ok(()));
}
