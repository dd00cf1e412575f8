//! What native code calls, and the state that it shares with its caller.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use exprc_math::{Cell, Fault, Fuel, Host, Limits, Op, Routine};

/// In the site of an index's check, stands for [`Header::length`].
pub(crate) const OPEN_LENGTH: i64 = -1;

/// The start of an evaluation's memory.
#[repr(C)]
pub(crate) struct Header {
    /// Not zero once the evaluation has failed: the number of the check, unless it was a panic. In
    /// an object file, the [`Status`].
    pub site: usize,
    /// The operand that the check refused, or the overdrawn fuel that [`refuel`] is to pay for.
    pub detail: Cell,
    /// The length that an index was checked against.
    pub length: i64,
    /// What [`refuel`] gave, and in the end what is left, if the program spends any.
    pub fuel: i64,
    /// A [`State`].
    pub state: *mut (),
}

impl Header {
    #[inline]
    pub fn new(state: *mut State<'_>) -> Self {
        Self { site: 0, detail: Cell(0), length: 0, fuel: 0, state: state.cast() }
    }
}

/// Why a function of an object file failed. The numbers never change.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Status {
    Overflow = 1,
    DivisionByZero,
    NotAnInt,
    Index,
    Depth,
    Cells,
    Steps,
    NoMemory,
}

impl Status {
    /// Each with its name in C.
    pub const ALL: [(Self, &str); 8] = [
        (Self::Overflow, "OVERFLOW"),
        (Self::DivisionByZero, "DIVISION_BY_ZERO"),
        (Self::NotAnInt, "NOT_AN_INT"),
        (Self::Index, "INDEX"),
        (Self::Depth, "DEPTH"),
        (Self::Cells, "CELLS"),
        (Self::Steps, "STEPS"),
        (Self::NoMemory, "NO_MEMORY"),
    ];

    pub(crate) fn of(fault: Fault) -> Self {
        match fault {
            Fault::Overflow => Self::Overflow,
            Fault::DivisionByZero => Self::DivisionByZero,
            Fault::NoInt(_) | Fault::NotWhole(_) => Self::NotAnInt,
            Fault::Index { .. } | Fault::Misfit(_) => Self::Index,
            Fault::Depth => Self::Depth,
            Fault::Cells => Self::Cells,
            Fault::Steps(_) | Fault::Interrupted => Self::Steps,
        }
    }
}

/// The part of an evaluation that only Rust code uses.
pub(crate) struct State<'a> {
    hosts: &'a [Host],
    pub fuel: Fuel<'a>,
    /// Why [`refuel`] gave nothing.
    pub fault: Option<Fault>,
    /// A panic cannot unwind through native code, so it waits here.
    pub panic: Option<Box<dyn Any + Send>>,
}

impl<'a> State<'a> {
    #[inline]
    pub fn new(hosts: &'a [Host], limits: &'a Limits) -> Self {
        Self { hosts, fuel: Fuel::new(limits), fault: None, panic: None }
    }
}

/// Runs the embedding program's code, and stops the evaluation if that panics.
///
/// # Safety
/// `header` must be that of the evaluation in progress.
unsafe fn guard<R>(header: *mut Header, work: impl FnOnce(&mut State<'_>) -> R) -> Option<R> {
    // SAFETY: The header points to its state, and nothing else uses either during this call.
    let (header, state) = unsafe { (&mut *header, &mut *(*header).state.cast::<State<'_>>()) };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(state)));
    outcome.map_err(|payload| (state.panic, header.site) = (Some(payload), usize::MAX)).ok()
}

/// Calls a host function.
///
/// # Safety
/// As for [`guard`], and `arguments` must point to as many floats as that function takes.
pub(crate) unsafe extern "C" fn call_host(
    header: *mut Header,
    host: usize,
    arguments: *const f64,
) -> f64 {
    // SAFETY: The caller's promises.
    let result = unsafe {
        guard(header, |state| {
            let host = &state.hosts[host];
            (host.call)(std::slice::from_raw_parts(arguments, host.arity))
        })
    };
    result.unwrap_or(f64::NAN)
}

/// Pays for the overdrawn fuel in the header, and gives a new portion, or -1.
///
/// # Safety
/// As for [`guard`].
pub(crate) unsafe extern "C" fn refuel(header: *mut Header) -> i64 {
    // SAFETY: The caller's promise.
    let debt = unsafe { (*header).detail }.int().unsigned_abs();
    let refill = |state: &mut State<'_>| {
        state.fault = state.fuel.refill(debt).err();
        if state.fault.is_some() { -1 } else { state.fuel.portion as i64 }
    };
    // SAFETY: The caller's promise.
    unsafe { guard(header, refill) }.unwrap_or(-1)
}

/// The functions that Cranelift calls by name: those on memory, and `floor`, `fma` and so on where
/// the CPU has no such instruction.
pub(crate) fn library_function(name: &str) -> Option<*const u8> {
    unsafe extern "C" {
        fn memset(
            to: *mut std::ffi::c_void,
            byte: std::ffi::c_int,
            count: usize,
        ) -> *mut std::ffi::c_void;
        fn memmove(
            to: *mut std::ffi::c_void,
            from: *const std::ffi::c_void,
            count: usize,
        ) -> *mut std::ffi::c_void;
    }
    match name {
        "memset" => Some(memset as *const u8),
        "memmove" => Some(memmove as *const u8),
        _ => Op::ALL
            .iter()
            .filter(|op| op.name() == name)
            .find_map(|op| op.routine())
            .map(address_of),
    }
}

pub(crate) fn address_of(routine: Routine) -> *const u8 {
    match routine {
        Routine::Unary(function) => function as *const u8,
        Routine::Binary(function) => function as *const u8,
        Routine::Ternary(function) => function as *const u8,
    }
}
