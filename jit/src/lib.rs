//! Native code, and the memory it lives in.
//!
//! This crate is internal to `exprc`: any release may change it.

#![allow(unsafe_code)]
// The lowering has a few parts that only object files use.
#![cfg_attr(not(feature = "object"), allow(dead_code))]

mod clif;
mod clif_lanes;
mod executable;
mod isa;
mod kernel;
mod native;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod near;
#[cfg(feature = "object")]
mod object;
mod runtime;
mod scalar;

use std::fmt;

pub use kernel::{Arguments, Ending, Kernel, Stream, Width};
pub use native::{Direct, Native};
#[cfg(feature = "object")]
pub use object::{Interface, Object, Refusal, Target};
pub use runtime::Status;
pub use scalar::{assembly, clif};

/// Why there is no native code: an unsupported CPU, or a system that refuses executable memory.
#[derive(Clone, Debug)]
pub struct Unavailable(String);

impl Unavailable {
    fn because(cause: impl fmt::Display) -> Self {
        Self(format!("{cause:#}"))
    }
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "native code is not available: {}", self.0)
    }
}
