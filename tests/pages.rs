//! No page is ever writable and executable at once, and a system that refuses executable memory
//! still gets its results. A seccomp filter on a child process sees every request for pages.

#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#![allow(unsafe_code, reason = "a filter is installed by a system call")]

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Output};

use exprc::{Backend, Compiler, ErrorKind, Formula, Simd};
use region::Protection;

/// With a plain kernel, with a second one for special values, and with none.
const SOURCES: [&str; 3] =
    ["2*x + 1", "exp(20*x) + log(x)", "s = 0; for i in 0..3 { s += x^i }; s"];
const WIDTHS: [Simd; 4] = [Simd::Off, Simd::Bits128, Simd::Bits256, Simd::Bits512];

#[test]
fn no_page_is_writable_and_executable() {
    passes_in_child(|| {
        filter(Code::Allowed).unwrap();
        let formulas = formulas();
        for formula in &formulas {
            assert_eq!(formula.backend(), Backend::Jit);
            assert_right(formula);
        }
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        assert!(maps.contains(" r-xp ") && !maps.contains(" rwx"), "{maps}");
    });
}

#[test]
fn the_filter_catches_a_mapping_that_is_both() {
    let output = in_child(|| {
        filter(Code::Allowed).unwrap();
        _ = region::alloc(1, Protection::READ_WRITE_EXECUTE);
    });
    assert!(output.is_none_or(|output| output.status.signal() == Some(libc::SIGSYS)));
}

#[test]
fn the_filter_catches_a_change_to_both() {
    let output = in_child(|| {
        filter(Code::Allowed).unwrap();
        let page = region::alloc(1, Protection::READ_WRITE).unwrap();
        // SAFETY: The page is ours, and loses no right.
        _ = unsafe { region::protect(page.as_ptr::<u8>(), 1, Protection::READ_WRITE_EXECUTE) };
    });
    assert!(output.is_none_or(|output| output.status.signal() == Some(libc::SIGSYS)));
}

#[test]
fn the_default_falls_back_to_the_register_machine() {
    passes_in_child(|| {
        filter(Code::Refused).unwrap();
        for formula in formulas() {
            assert_eq!(formula.backend(), Backend::Vm);
            assert_right(&formula);
        }
        let (gradient, mut results) = (Compiler::new().compile_gradient("x^2", &["x"]), [0.0; 2]);
        gradient.unwrap().eval_into(&[3.0], &mut results).unwrap();
        assert_eq!(results, [9.0, 6.0]);
        let error = Compiler::new().backend(Backend::Jit).compile("x", &["x"]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
    });
}

/// Kernels are compiled when columns first need them, which may be after a sandbox has closed.
#[test]
fn columns_run_when_the_refusal_starts_after_compiling() {
    passes_in_child(|| {
        let (fresh, used) = (formulas(), formulas());
        used.iter().for_each(|f| f.eval_columns(&[&[1.0; 100]], &mut [0.0; 100]).unwrap());
        filter(Code::Refused).unwrap();
        fresh.iter().chain(&used).for_each(assert_right);
    });
}

#[cfg(feature = "cli")]
#[test]
fn the_command_runs_with_and_without_executable_memory() {
    let table = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&table, "x\n1\n2\n").unwrap();
    let run = |code: Code, arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_exprc"));
        // SAFETY: `filter` only makes system calls: it neither allocates nor locks.
        unsafe { command.pre_exec(move || filter(code)) }.args(arguments).output().unwrap()
    };
    let sum = "s = 0; for i in 0..100000 { s += i }; s";
    for code in [Code::Allowed, Code::Refused] {
        for (arguments, want) in [
            (&[sum][..], "4999950000\n"),
            (&["table", "y = 2*x", table.path().to_str().unwrap()], "x,y\n1,2\n2,4\n"),
        ] {
            let output = run(code, arguments);
            assert!(output.status.success() && output.stdout == want.as_bytes(), "{output:?}");
        }
    }
    assert!(run(Code::Allowed, &["--backend", "jit", sum]).status.success());
    let refused = run(Code::Refused, &["--backend", "jit", sum]);
    assert_eq!(refused.status.code(), Some(1), "{refused:?}");
}

fn formulas() -> Vec<Formula> {
    let compile = |source, simd| Compiler::new().simd(simd).compile(source, &["x"]).unwrap();
    SOURCES.iter().flat_map(|source| WIDTHS.map(|simd| compile(source, simd))).collect()
}

/// Rows and columns against the tree walker.
fn assert_right(formula: &Formula) {
    let tree = Compiler::new().backend(Backend::Tree).compile(formula.source(), &["x"]).unwrap();
    let (xs, mut out) = ((0..100).map(f64::from).collect::<Vec<_>>(), [0.0; 100]);
    formula.eval_columns(&[&xs], &mut out).unwrap();
    for (x, got) in xs.into_iter().zip(out) {
        let want = tree.eval(&[x]).unwrap();
        assert_eq!((got, formula.eval(&[x]).unwrap()), (want, want), "{formula:?} at {x}");
    }
}

fn passes_in_child(work: impl FnOnce()) {
    if let Some(output) = in_child(work) {
        let has_run = String::from_utf8_lossy(&output.stdout).contains("1 passed");
        assert!(output.status.success() && has_run, "{output:?}");
    }
}

/// Runs the calling test again in a process of its own, where this does `work` and gives nothing.
fn in_child(work: impl FnOnce()) -> Option<Output> {
    const MARK: &str = "EXPRC_TEST_CHILD";
    if std::env::var_os(MARK).is_some() {
        work();
        return None;
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", std::thread::current().name().unwrap()]).env(MARK, "1");
    let no_core_file = || {
        // SAFETY: The limit outlives the call.
        check(unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 })
        })
    };
    // SAFETY: The closure only makes a system call.
    Some(unsafe { command.pre_exec(no_core_file) }.output().unwrap())
}

/// Whether pages may become executable.
#[derive(Clone, Copy)]
enum Code {
    Allowed,
    Refused,
}

/// From here on, a request for writable and executable pages by this thread, or by one that it
/// starts, kills the process. Files may always be mapped as code, or no program could be loaded.
fn filter(code: Code) -> io::Result<()> {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W};

    // A jump skips so many steps if its test holds, and so many if not.
    let step = |code: u32, k, jt, jf| libc::sock_filter { code: code as u16, jt, jf, k };
    let load = |offset| step(BPF_LD | BPF_W | BPF_ABS, offset, 0, 0);
    let is = |call: libc::c_long, yes, no| step(BPF_JMP | BPF_JEQ, call as u32, yes, no);
    let has = |flag: libc::c_int, yes, no| step(BPF_JMP | BPF_JSET, flag as u32, yes, no);
    let give = |verdict| step(BPF_RET, verdict, 0, 0);
    // Where `seccomp_data` has the call's number, and its third and fourth arguments.
    let (call, protection, flags) = (load(0), load(32), load(40));
    let mut steps = [
        call,
        is(libc::SYS_mmap, 2, 0),
        is(libc::SYS_mprotect, 1, 0),
        is(libc::SYS_pkey_mprotect, 0, 9),
        protection,
        has(libc::PROT_EXEC, 0, 7),
        has(libc::PROT_WRITE, 0, 1),
        give(libc::SECCOMP_RET_KILL_PROCESS),
        call,
        is(libc::SYS_mmap, 0, 2),
        flags,
        has(libc::MAP_ANONYMOUS, 0, 1),
        give(match code {
            Code::Allowed => libc::SECCOMP_RET_ALLOW,
            Code::Refused => libc::SECCOMP_RET_ERRNO | libc::EACCES as u32,
        }),
        give(libc::SECCOMP_RET_ALLOW),
    ];
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
    // SAFETY: The arguments are those that each option takes, and the kernel copies the program.
    unsafe {
        check(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64))?;
        check(libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program))
    }
}

fn check(status: libc::c_int) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
