//! What native code calls, and the state that it shares with its caller.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use exprc_math::{Host, Routine};

/// The state of one evaluation.
#[repr(C)]
pub(crate) struct State<'a> {
    /// Not zero once a host function has panicked. Native code then returns at once.
    pub stopped: u64,
    hosts: &'a [Host],
    panic: Option<Box<dyn Any + Send>>,
}

impl<'a> State<'a> {
    pub fn new(hosts: &'a [Host]) -> Self {
        Self { stopped: 0, hosts, panic: None }
    }

    /// Lets a host function's panic go on, now that no native frame is in its way.
    pub fn finish(self) {
        if let Some(payload) = self.panic {
            panic::resume_unwind(payload);
        }
    }
}

/// Calls a host function. A panic cannot unwind through native code, so it waits in `state`.
///
/// # Safety
/// `arguments` must point to as many floats as that function takes.
pub(crate) unsafe extern "C" fn call_host(
    state: &mut State<'_>,
    host: usize,
    arguments: *const f64,
) -> f64 {
    let host = &state.hosts[host];
    // SAFETY: The caller's promise.
    let arguments = unsafe { std::slice::from_raw_parts(arguments, host.arity) };
    panic::catch_unwind(AssertUnwindSafe(|| (host.call)(arguments))).unwrap_or_else(|payload| {
        state.panic = Some(payload);
        state.stopped = 1;
        f64::NAN
    })
}

pub(crate) fn address_of(routine: Routine) -> *const u8 {
    match routine {
        Routine::Unary(function) => function as *const u8,
        Routine::Binary(function) => function as *const u8,
        Routine::Ternary(function) => function as *const u8,
    }
}
