//! What a running kernel shares with its caller, and the functions that it calls.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use exprc_ir::Failure;
use exprc_kernel::{CELL_SPACING, Callee};
use exprc_math::{ArrayRef, Cell, Fault, Op, Routine};
use smallvec::SmallVec;

use super::functions::Functions;
use super::{Kernel, Stream};

/// How many turns of a kernel's inner loops go by between two polls.
pub(super) const POLL_TURNS: i64 = 1 << 14;
/// How many vectors of calls do.
const POLL_CALLS: u32 = 64;

/// One call of a kernel.
#[repr(C)]
pub(super) struct Frame<'a> {
    pub streams: *const Stream,
    pub cells: *const Cell,
    pub tables: *const TableRef,
    /// The lanes' own memory.
    pub locals: *mut u8,
    /// The row after the last, for the kernel to keep here.
    pub end: usize,
    /// The steps that each turn starts with.
    pub max_steps: i64,
    /// What is left of them. The functions below make it negative to stop the kernel.
    pub steps_left: i64,
    /// The turns of inner loops until the next poll.
    pub turns_left: i64,
    /// Only Rust code uses this.
    pub state: State<'a>,
}

/// Where a table lies.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct TableRef {
    pub data: *const u8,
    pub last_offset: usize,
}

pub(super) struct State<'a> {
    pub kernel: &'a Kernel,
    pub arrays: &'a [ArrayRef<'a>],
    /// The cells that the program's functions run in, if it calls any.
    pub room: Vec<Cell>,
    pub calls: u32,
    /// Why Rust code has stopped the kernel, if it has.
    pub halt: Option<Halt>,
}

pub(super) enum Halt {
    Interrupted,
    FailedCall,
    /// A panic cannot unwind through native code, so it waits here.
    Panic(Box<dyn Any + Send>),
}

impl TableRef {
    /// For cells of `width` bytes. It is `None` if they are too many for a kernel's offsets.
    pub fn new(cells: ArrayRef<'_>, width: u8) -> Option<Self> {
        // Lanes that are not active read the first cell of even an empty table.
        static NOTHING: u64 = 0;
        let Some(last_offset) = cells.bytes().len().checked_sub(width.into()) else {
            return Some(Self { data: (&raw const NOTHING).cast(), last_offset: 0 });
        };
        u32::try_from(last_offset).ok()?;
        Some(Self { data: cells.as_ptr(), last_offset })
    }
}

/// Defines functions in the convention of [`super::pass::Entry`].
macro_rules! called_by_kernels {
    ($($(#[$doc:meta])* unsafe fn $name:ident $params:tt $body:block)*) => {
        $($(#[$doc])*
        #[cfg(target_arch = "x86_64")]
        pub(super) unsafe extern "sysv64" fn $name $params $body
        $(#[$doc])*
        #[cfg(not(target_arch = "x86_64"))]
        pub(super) unsafe extern "C" fn $name $params $body)*
    };
}

called_by_kernels! {
    /// Asks whether to stop.
    ///
    /// # Safety
    /// `frame` must be that of the running kernel.
    unsafe fn poll(frame: *mut Frame<'_>) {
        // SAFETY: The caller's promise. The kernel does not touch it during this call.
        let frame = unsafe { &mut *frame };
        frame.turns_left = POLL_TURNS;
        frame.guard(Frame::poll);
    }

    /// Calls the callee of that [`number`] for each lane. `vectors` are the operands of the step,
    /// and the results replace the first.
    ///
    /// # Safety
    /// As for [`poll`], and there must be `count` vectors of `lanes` cells.
    unsafe fn call(frame: *mut Frame<'_>, callee: u64, vectors: *mut Cell, count: usize, lanes: usize) {
        // SAFETY: The caller's promises.
        let (frame, cells) =
            unsafe { (&mut *frame, std::slice::from_raw_parts_mut(vectors, count * lanes)) };
        let (results, arguments) = cells.split_at_mut(lanes);
        frame.guard(|frame| frame.call(callee, arguments, results));
    }
}

const ROUTINE: u64 = 0;
const HOST: u64 = 1;
const FUNCTION: u64 = 2;

/// A callee as machine code passes it to [`call`]: its kind, and its index among those.
pub(super) fn number(callee: Callee) -> u64 {
    match callee {
        Callee::Routine(op) => ROUTINE << 32 | op as u64,
        Callee::Host(host) => HOST << 32 | u64::from(host),
        Callee::Function(function) => FUNCTION << 32 | u64::from(function),
    }
}

impl Frame<'_> {
    /// Runs code that may be the embedding program's, and stops the kernel if that panics.
    fn guard(&mut self, work: impl FnOnce(&mut Self)) {
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| work(self))) {
            self.halt(Halt::Panic(payload));
        }
    }

    fn halt(&mut self, reason: Halt) {
        self.state.halt = Some(reason);
        self.steps_left = -1;
    }

    fn poll(&mut self) {
        if self.state.kernel.body.code().limits.is_interrupted() {
            self.halt(Halt::Interrupted);
        }
    }

    /// `results` come in telling which lanes are wanted.
    fn call(&mut self, callee: u64, arguments: &[Cell], results: &mut [Cell]) {
        let kernel = self.state.kernel;
        let lanes = results.len();
        let index = callee as u32 as usize;
        let mut most_steps = 0;
        for (lane, result) in results.iter_mut().enumerate().filter(|(_, wanted)| wanted.bool()) {
            let own = arguments.iter().skip(lane).step_by(lanes).copied();
            *result = match (callee >> 32, &kernel.functions) {
                (FUNCTION, Some(functions)) => {
                    match self.call_function(functions, index, lane, own) {
                        Ok((value, steps)) => {
                            most_steps = most_steps.max(steps);
                            value
                        }
                        Err(Failure { fault: Fault::Interrupted, .. }) => {
                            return self.halt(Halt::Interrupted);
                        }
                        Err(_) => return self.halt(Halt::FailedCall),
                    }
                }
                (HOST, _) => {
                    let floats: SmallVec<[f64; 8]> = own.map(Cell::float).collect();
                    (kernel.body.code().hosts[index].call)(&floats).into()
                }
                _ => call_routine(Op::ALL[index], own.map(Cell::float)).into(),
            };
        }
        self.steps_left = self.steps_left.saturating_sub_unsigned(most_steps);
        self.state.calls += 1;
        if self.state.calls == POLL_CALLS {
            self.state.calls = 0;
            self.poll();
        }
    }

    /// Its value and the steps that it spent.
    fn call_function(
        &mut self,
        functions: &Functions,
        function: usize,
        lane: usize,
        arguments: impl Iterator<Item = Cell>,
    ) -> Result<(Cell, u64), Failure> {
        let locals = self.locals;
        let cells = self.state.kernel.body.quick().local_cells;
        // SAFETY: A kernel with calls runs one vector at a time, so its lanes are all in the first
        // line of each cell. Those were zeroed, since it calls functions.
        let local = |cell: usize| unsafe {
            locals.add(cell * CELL_SPACING + lane * 8).cast::<Cell>().read()
        };
        let State { room, arrays, .. } = &mut self.state;
        functions.call(function, arguments, (0..cells).map(local), arrays, room)
    }
}

fn call_routine(op: Op, mut arguments: impl Iterator<Item = f64>) -> f64 {
    let mut next = || arguments.next().expect("there is a vector for each operand");
    match op.routine().expect("only an operation with a routine is recorded as a call") {
        Routine::Unary(function) => function(next()),
        Routine::Binary(function) => function(next(), next()),
        Routine::Ternary(function) => function(next(), next(), next()),
    }
}
