//! Random arithmetic on ints of every size.
//!
//! A kernel works out the range of each int, to choose its instructions and to leave out checks. A
//! range that is too narrow, or that holds only in one arm, shows only on large values, and most
//! rows of the other random programs are small.

use exprc::Compiler;

use super::compare::{Operand, Program, Row, Work};
use super::element::{Element, Number};
use super::must_agree;
use super::storage::Layout;
use crate::differential::search::{runner, setting};
use crate::differential::typed::Writer;

#[rustfmt::skip]
const ELEMENTS: [Element; 8] = [
    Element::I64, Element::I64, Element::I64, Element::U64,
    Element::I32, Element::U32, Element::I16, Element::U8,
];

#[test]
fn operations_follow_each_other_in_arms_and_loops() {
    let mut runner = runner(1);
    let mut work = Work::default();
    for _ in 0..setting("EXPRC_CASES", 800).div_ceil(5) {
        let random = &mut Writer::new(runner.new_rng());
        let source = program(random);
        let program = Program::new(&Compiler::new(), &source, &["m", "n"]).unwrap();
        let elements = [(); 2].map(|()| random.pick(&ELEMENTS));
        let columns = elements.map(|element| Operand::Column(Layout::contiguous(element)));
        let trial = program.plain_trial(columns.into());
        // Each size has columns of its own, since a large value sends its neighbours the long way.
        for bits in [8, 31, 33, 52, 63] {
            let mut row = || trial.row(&elements.map(|element| number(random, element, bits)));
            let rows: Vec<Row> = (0..24).map(|_| row()).collect();
            must_agree(trial.compare_shuffled(&rows, 2, |limit| random.below(limit)));
        }
        work += trial.work();
    }
    work.require(90, "random arithmetic on ints");
}

/// An integer of at most so many bits and a sign, which the element holds. Many are at an end.
fn number(random: &mut Writer, element: Element, bits: usize) -> Number {
    let (least, most) = element.range().unwrap().into_inner();
    let bits = if random.one_in(2) { bits } else { random.below(bits) };
    let size = match random.below(3) {
        0 => (1 << bits) - 1,
        _ => random.below(1 << bits) as i128,
    };
    let value = if least < 0 && random.one_in(2) { -1 - size } else { size };
    Number::Integer(value.clamp(least, most))
}

/// An expression that is evaluated on some rows only, and then on all or in a loop.
fn program(random: &mut Writer) -> String {
    let [first, second] = [2, 3].map(|depth| expression(random, depth));
    let condition = condition(random);
    let body = match random.below(4) {
        0 => format!("int a = {first}; if {condition} {{ m = a }}; {second}"),
        1 => format!("({condition} ? {first} : 0); {second}; float(m) + n"),
        2 => format!("for i in 0..n % 3 {{ m = {first} }}; {second}"),
        _ => format!("for i in 0..2 {{ if {condition} {{ break }}; m = {first} }}; {second}"),
    };
    format!("int m, n; {body}")
}

fn condition(random: &mut Writer) -> String {
    let comparison = random.pick(&["<", "<=", ">", ">=", "!="]);
    format!("{} {comparison} {}", expression(random, 1), expression(random, 0))
}

fn constant(random: &mut Writer) -> String {
    let value = if random.one_in(3) { random.wild_int() } else { random.small_int() };
    format!("int({})", if value == 0 { 1000 } else { value })
}

fn expression(random: &mut Writer, depth: usize) -> String {
    let Some(depth) = depth.checked_sub(1) else {
        return if random.one_in(4) { constant(random) } else { random.pick(&["m", "n"]).into() };
    };
    let left = expression(random, depth);
    let right_depth = random.below(depth + 1);
    let right = if random.one_in(3) { constant(random) } else { expression(random, right_depth) };
    match random.below(12) {
        0 => format!("{}({left})", random.pick(&["-", "abs", "sign"])),
        1 | 2 => format!("{}({left}, {right})", random.pick(&["min", "max"])),
        3 => format!("({} ? {left} : {right})", condition(random)),
        4 => format!("int({left} / 3)"),
        5 => format!("(let j = {left} in 0 <= j < 3 ? [m, n, int(-5)][j] : j)"),
        _ => format!("({left} {} {right})", random.pick(&["+", "-", "*", "*", "//", "%"])),
    }
}
