//! What evaluation allocates, and what compilation leaves behind.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError};

use exprc::{Backend, Compiler};

#[test]
fn native_code_evaluates_without_allocating() {
    let _alone = alone();
    for source in sources() {
        let f = compiler(Backend::Jit).compile(&source, &["x", "y"]).unwrap();
        // A new thread has no spare buffers to hide an allocation.
        let first_call = move || allocations(|| _ = f.eval(&[1.5, 2.5]).unwrap());
        assert_eq!(std::thread::spawn(first_call).join().unwrap(), 0, "{source}");
    }
}

#[test]
fn arrays_that_are_read_in_place_take_no_memory() {
    let _alone = alone();
    let cells = vec![0.5; 100_000];
    let source = format!("t = {:?}; float k[100000]; t[i] + k[i] + c[i]", &cells[..1000]);
    let f = compiler(Backend::Jit).compile(&source, &["i", "k", "c"]).unwrap();
    let inputs = [999.0.into(), (&cells).into(), (&cells).into()];
    let first_call = || allocations(|| assert_eq!(f.eval_with(&inputs).unwrap(), 1.5));
    assert_eq!(std::thread::scope(|scope| scope.spawn(first_call).join().unwrap()), 0);
}

#[test]
fn the_register_machine_allocates_on_its_first_call_at_most() {
    let _alone = alone();
    for source in sources() {
        let f = compiler(Backend::Vm).compile(&source, &["x", "y"]).unwrap();
        f.eval(&[0.0, 0.0]).unwrap();
        let calls = || (0..10).for_each(|x| _ = f.eval(&[x.into(), 2.5]).unwrap());
        assert_eq!(allocations(calls), 0, "{source}");
    }
}

#[test]
fn compiling_and_dropping_leaves_the_heap_flat() {
    let _alone = alone();
    for backend in [Backend::Jit, Backend::Vm, Backend::Tree] {
        // The first cycles grow the buffers that later ones reuse.
        (0..20).for_each(|number| cycle(backend, number));
        let before = LIVE_BYTES.get();
        (20..120).for_each(|number| cycle(backend, number));
        assert_eq!(LIVE_BYTES.get() - before, 0, "{backend}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn dropping_a_formula_unmaps_its_code() {
    fn executable_bytes() -> u64 {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let executable = maps.lines().filter_map(|line| {
            let (range, rest) = line.split_once(' ')?;
            let (start, end) = range.split_once('-')?;
            let address = |text| u64::from_str_radix(text, 16).unwrap();
            rest[..4].contains('x').then(|| address(end) - address(start))
        });
        executable.sum()
    }

    let _alone = alone();
    let before = executable_bytes();
    let kept = exprc::compile("x + 1", &["x"]).unwrap();
    assert!(executable_bytes() > before);
    drop(kept);
    (0..50).for_each(|number| cycle(Backend::Jit, number));
    assert_eq!(executable_bytes(), before);
}

fn compiler(backend: Backend) -> Compiler {
    Compiler::new().backend(backend).threads(1).function("half", 1, |x| x[0] / 2.0)
}

fn sources() -> Vec<String> {
    let terms: Vec<String> = (0..200).map(|term| format!("x * {term}")).collect();
    let crowded = format!("sum({}, erf(y))", terms.join(", "));
    let small = ["x*y + 1", "x > y ? sin(x) : y^x", "x < y", "x + y; x - y", "half(x) + y"];
    small.into_iter().map(String::from).chain([crowded]).collect()
}

/// Each number has its own text, so that a cache would grow too.
fn cycle(backend: Backend, number: u32) {
    let tail = ["y", "half(y)"][number as usize % 2];
    let source = format!("x * {number}.1 + {tail}");
    let f = compiler(backend).compile(&source, &["x", "y"]).unwrap();
    f.clone().eval(&[1.0, 2.0]).unwrap();
    f.eval_columns(&[&[1.0; 70], &[2.0; 70]], &mut [0.0; 70]).unwrap();
    compiler(backend).compile(&source, &["x"]).unwrap_err();
}

/// Mappings belong to the process, so no two of these tests may compile at once.
fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How often `work` allocates.
fn allocations(work: impl FnOnce()) -> u64 {
    let start = ALLOCATIONS.get();
    drop(std::hint::black_box(Box::new(0)));
    work();
    (ALLOCATIONS.get() - start).checked_sub(1).expect("the box is counted")
}

// Counting by thread keeps the test harness's own allocations out.
thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    static LIVE_BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: Every request goes unchanged to the system's allocator, and the counters neither allocate
// nor unwind.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LIVE_BYTES.set(LIVE_BYTES.get() + layout.size() as isize);
        // SAFETY: The caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.set(LIVE_BYTES.get() - layout.size() as isize);
        // SAFETY: The pointer came from `alloc` above, and so from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}
