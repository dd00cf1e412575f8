//! Every back end against the tree interpreter, bit for bit, by row and by column.
//!
//! The programs come from a fixed seed. `EXPRC_SEED=7` picks another, and `EXPRC_CASES=100000` sets
//! how many small programs are tried; the other kinds scale with it. A failure is shrunk, and
//! printed as `[x=1 y=2] PROGRAM => EXPECTED`, or for a typed program as a line of Rust. With
//! `--nocapture`, the searches of typed programs say how many ran to the end.

mod case;
mod compare;
mod generate;
mod grid;
mod hosts;
mod kernels;
mod model;
mod objects;
mod print;
mod search;
mod typed;

use exprc::{Backend, Compiler};

use self::compare::Reference;
use self::generate::Generator;
use self::search::search;

#[test]
fn small_programs() {
    search(1.0, Reference::Tree, |generator| generator.program(3, 3));
}

#[test]
fn deep_programs() {
    search(0.1, Reference::Tree, |generator| generator.program(6, 5));
}

#[test]
fn programs_with_host_functions() {
    search(0.4, Reference::Tree, |generator| generator.with_hosts().program(3, 3));
}

#[test]
fn hundreds_of_values_live_across_a_call() {
    search(0.005, Reference::Tree, |generator| generator.crowd(300, false));
    search(0.005, Reference::Tree, |generator| generator.crowd(300, true));
}

/// Past 4,000 instructions the JIT has another register allocator. Each value takes three or more.
#[test]
fn programs_of_thousands_of_instructions() {
    search(0.001, Reference::Tree, |generator| generator.crowd(1400, false));
    search(0.001, Reference::Tree, |generator| generator.crowd(1400, true));
}

#[test]
fn fast_math_is_the_same_on_every_back_end() {
    search(0.3, Reference::FastVm, |generator| generator.program(3, 3));
}

/// The random tests say nothing about a construct that they never write.
#[test]
fn the_generator_writes_every_construct() {
    let mut runner = search::runner(1);
    let text: String = (0..1000)
        .map(|_| print::source(&Generator::new(&mut runner).with_hosts().program(3, 3)) + "\n")
        .collect();
    let names = model::builtins().flat_map(|builtin| builtin.names.iter().copied());
    let calls = names.chain(hosts::HOSTS.iter().map(|host| host.name)).chain(["if", "where"]);
    let words: Vec<&str> =
        text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_').collect();
    for name in calls {
        assert!(words.contains(&&*format!("{name}(")), "no call of {name}");
    }
    let operators = model::operators().map(|operator| operator.symbol());
    for symbol in operators.chain(["?", "in", "=", "+=", "-=", "*=", "/=", "not", "~"]) {
        assert!(text.contains(&format!(" {symbol} ")), "no {symbol}");
    }
}

/// No formula here cancels digits on [1, 2], so a few roundings are all that may differ.
#[test]
fn fast_math_stays_close_to_the_tree() {
    let formulas = [
        "x*y + z",
        "z + x*y",
        "x*y - z/10",
        "10*z - x*y",
        "20 - x*y",
        "x*y - 0.1",
        "x/3 + y/7",
        "(x + 0.1) + 0.7",
        "0.3 + (x - 0.1) - 0.2",
        "(x * 0.1) * 0.7 / 3",
        "((0.3*x + 0.7)*x + 1.1)*x + 0.9",
        "sqrt(x*x + y*y + z*z)",
        "x > y ? x*y + z : x/3 + z",
        "(x*1e-200) * 1e-200 + y",
        "(x*1e-300) * 1e200 * 1e200",
    ];
    for source in formulas {
        let compile = |compiler: Compiler| compiler.compile(source, &model::INPUTS).unwrap();
        let tree = compile(Compiler::new().backend(Backend::Tree));
        for backend in [Backend::Vm, Backend::Jit] {
            let fast = compile(Compiler::new().backend(backend).fast_math(true));
            for step in 0..200 {
                let row = [0.618, 0.414, 0.732].map(|rate| 1.0 + (f64::from(step) * rate).fract());
                let (want, got) = (tree.eval(&row).unwrap(), fast.eval(&row).unwrap());
                let close = (got - want).abs() <= 4.0 * f64::EPSILON * want.abs();
                assert!(close, "{source} at {row:?}: {backend} gave {got}, not {want}");
            }
        }
    }
}
