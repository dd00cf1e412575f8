//! Three-address code: the attribute pass that makes it, its verifier and its optimiser.
//!
//! This crate is internal to `exprc`: any release may change it.

mod builder;
mod code;
mod dead;
mod fast_math;
mod flatten;
mod generate;
mod hoist;
mod moves;
mod numbering;
mod scope;
mod simplify;
mod verify;

pub use code::{
    Block, Code, Exit, Function, Inst, Label, Operands, Origin, Value, ValueInfo, Values,
};
pub use flatten::flatten;
pub use generate::generate;
pub use hoist::hoist;
pub use moves::sequence_moves;
pub use verify::verify;

/// Folds constants, numbers values and removes dead code. Without `fast_math`, no bit of any
/// result changes.
pub fn optimize(code: &mut Code, fast_math: bool) {
    numbering::run(code, fast_math);
    debug_assert_eq!(verify(code), Ok(()));
    dead::remove(code);
    if fast_math {
        fast_math::fuse(&mut code.main);
        dead::remove(code);
    }
    debug_assert_eq!(verify(code), Ok(()));
}
