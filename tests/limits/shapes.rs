//! Programs that grow in one direction, on every back end and at every stage.

use std::env;
use std::process::Command;

use exprc::{Compiler, ErrorKind, Format, Stage};

use crate::{assert_value, nest, on_small_stack, refusal};

/// A name, the full size, and for a size, the source and its value at x = 1.
type Shape = (&'static str, usize, fn(usize) -> (String, usize));

const SHAPES: &[Shape] = &[
    ("sum", 1_000_000, |n| (format!("x{}", " + x".repeat(n)), n + 1)),
    ("brackets", 9000, |n| (nest("(x + ", "x", ")", n), n + 1)),
    ("live values", 3000, |n| {
        let sum = each(n, " + v#");
        (each(n, "v# = x + #\n") + &format!("fmod(v{n}, 1){sum}"), n + triangle(n))
    }),
    ("last twice", 5000, |n| (format!("a = x\n{}", "a = (a + a) / 2 + 1\n".repeat(n)), n + 1)),
    ("blocks", 9000, |n| (nested("{", n), n + 1)),
    ("ifs", 9000, |n| (nested("if a > 0 {", n), n + 1)),
    ("nested loops", 9000, |n| (nested("for i in 0..1 {", n), n + 1)),
    ("else if", 9000, |n| (each(n, "if x == -# { a = # } else ") + "{ a = 7 }; a", 7)),
    ("loops", 5000, |n| (format!("a = x\n{}a", "for i in 0..2 { a += i }\n".repeat(n)), n + 1)),
    ("functions", 10_000, |n| {
        (each(n, "fn f#(t) = t + #\n") + "0" + &each(n, " + f#(x) - f#(0)"), n)
    }),
    ("calls", 10_000, |n| {
        let define = |k| format!("fn f{k}(t) = t > 0 ? t : f{}(t) + 1\n", k - 1);
        ((1..=n).map(define).collect::<String>() + &format!("fn f0(t) = t; f{n}(x)"), 1)
    }),
    ("guarded calls", 10_000, |n| {
        let callers = each(n, "if x > 0 { g# = 1; a += h#(x) }; fn h#(t) = g# * wide(t)\n");
        let wide = format!("fn wide(t) = t > 0 ? t : 0{}\n", each(n, " + f#(t)"));
        (each(n, "fn f#(t) = t\n") + &wide + "a = 0\n" + &callers + "a", n)
    }),
    ("branches", 3000, |n| {
        let branches = each(n, "if x <= # { v# = fmod(v#, #.5) }\n");
        (each(n, "v# = x * #\n") + &branches + "0" + &each(n, " + v#"), triangle(n))
    }),
    ("ints", 3000, |n| {
        (
            "k = int(x)\n".to_string() + &each(n, "v# = k * #\n") + "0" + &each(n, " + v#"),
            triangle(n),
        )
    }),
    ("arrays", 3000, |n| {
        (each(n, "float a#[2]; a#[x] = #\n") + "0" + &each(n, " + sum(a#)"), triangle(n))
    }),
    ("literal", 100_000, |n| (format!("sum([0{}])", each(n, ", x * #")), triangle(n))),
    ("diff", 5000, |n| (chain(n) + "diff(a, x)", n + 1)),
];

#[rustfmt::skip]
const STAGES: [Stage; 12] = [
    Stage::Tokens, Stage::Ast, Stage::Dag, Stage::Symbols, Stage::Postfix, Stage::Prefix,
    Stage::Tac, Stage::Quads, Stage::Triples, Stage::Cfg, Stage::Clif, Stage::Asm,
];

/// Names the shape that a child process is to try.
const CHOSEN: &str = "EXPRC_TEST_SHAPE";

#[test]
fn every_shape_at_a_small_size() {
    SHAPES.iter().for_each(|shape| try_shape(shape, 40));
    try_gradient(40);
}

/// Each shape has a process of its own, with 4 GiB of addresses and a minute of CPU time.
#[test]
#[ignore = "needs a release build"]
fn every_shape_at_full_size() {
    if let Ok(name) = env::var(CHOSEN) {
        return match SHAPES.iter().find(|shape| shape.0 == name) {
            Some(shape) => try_shape(shape, shape.1),
            None => try_gradient(50_000),
        };
    }
    let fails = |name: &&str| {
        let mut child = Command::new("sh");
        child.args(["-c", "ulimit -v 4194304 && ulimit -t 60 && exec \"$@\"", "sh"]);
        child.arg(env::current_exe().unwrap()).args(["--ignored", "every_shape_at_full_size"]);
        !child.env(CHOSEN, name).status().unwrap().success()
    };
    let names = SHAPES.iter().map(|shape| shape.0).chain(["gradient"]);
    assert_eq!(names.filter(fails).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn statements_nest_only_so_deep() {
    let chain = each(10_001, "if x == # {} else ") + "{}";
    for source in [nested("{", 10_001), nested("while x < 0 {", 10_001), chain] {
        let error = refusal(&source);
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.to_string().contains("nesting"), "{error}");
    }
}

#[test]
fn names_times_jumps_are_limited() {
    let source = |n| {
        each(n, "v# = x\n") + "while true {\n" + &each(n, "v# = 2; if x < # { break }\n") + "}; v1"
    };
    let compiler = Compiler::new().backend(exprc::Backend::Tree);
    assert_eq!(compiler.compile(&source(1990), &["x"]).unwrap().eval(&[1.0]).unwrap(), 2.0);
    assert!(refusal(&source(2000)).to_string().contains("limit of 4000000"));
}

/// Native code keeps the long-lived values of so large a function in memory.
#[test]
fn a_huge_recursive_function_gives_the_same_values_and_errors() {
    let source = format!(
        "fn f(int n, t) {{\nint a[3]\n{}if n > 0 {{ t = f(n - 1, t) }}\n{}return t + a[t % 7 * x] }}\nf(2, 1)",
        each(300, "k# = n * # + 1; b# = n > # % 2; v# = t / #\n"),
        each(300, "for i in 0..30 { if b# { t += v# * 0 + k# + i } }\n"),
    );
    let outcomes = |backend| {
        let compiler = Compiler::new().backend(backend).interrupt_when(|| false);
        let f = compiler.compile(&source, &["x"]).unwrap();
        [0.0, 100.0, 0.001].map(|x| f.eval(&[x]).map_err(|error| error.to_string()))
    };
    let want = outcomes(exprc::Backend::Tree);
    assert_eq!(want.each_ref().map(Result::is_ok), [true, false, false]);
    assert_eq!(outcomes(exprc::Backend::Jit), want);
}

/// The check of what a call reads is remembered, so that many calls take linear time.
#[test]
fn a_call_is_checked_again_once_a_name_may_have_no_value() {
    let start = "fn f() = g; fn h() = f(); fn k() = h() + f()\nif x > 0 { g = 1; y = f() + k() }\n";
    for call in ["f()", "h()", "k()", "if x > 1 { g = 2; y = k() }; k()"] {
        let error = refusal(&format!("{start}{call}"));
        assert!(error.to_string().contains("`g`"), "{error}");
    }
    assert_value(&format!("{start}g = 2; k()"), 4.0);
}

fn try_shape(&(name, _, write): &Shape, size: usize) {
    let (source, want) = write(size);
    assert_value(&source, want as f64);
    on_small_stack(|| {
        for stage in STAGES {
            let can_differ = matches!(stage, Stage::Dag | Stage::Tac | Stage::Cfg);
            for optimize in [true, false].into_iter().take(1 + usize::from(can_differ)) {
                let text =
                    Compiler::new().optimize(optimize).dump(&source, &[], stage, Format::Text);
                let length =
                    text.unwrap_or_else(|error| panic!("{name}, {stage:?}: {error}")).len();
                assert!(length < 1000 * source.len(), "{name}, {stage:?}: {length} bytes");
            }
        }
    });
}

fn try_gradient(size: usize) {
    on_small_stack(|| {
        for backend in [exprc::Backend::Vm, exprc::Backend::Jit] {
            let f =
                Compiler::new().backend(backend).compile_gradient(&chain(size), &["x"]).unwrap();
            let mut results = [0.0; 2];
            f.eval_into(&[1.0], &mut results).unwrap();
            assert_eq!(results, [size as f64 + 1.0; 2], "{backend}");
        }
    });
}

/// Leaves (n + 1) x in `a`.
fn chain(n: usize) -> String {
    format!("a = x\n{}", "a = (a + a) / 2 + x\n".repeat(n))
}

fn nested(opening: &str, depth: usize) -> String {
    format!("a = x\n{}\na", nest(&format!("{opening} a += 1\n"), "", "}", depth))
}

/// `pattern` for each number from 1 to `n` in place of `#`.
fn each(n: usize, pattern: &str) -> String {
    (1..=n).map(|k| pattern.replace('#', &k.to_string())).collect()
}

fn triangle(n: usize) -> usize {
    n * (n + 1) / 2
}
