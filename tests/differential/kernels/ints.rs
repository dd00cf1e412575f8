//! Each int operation and conversion, on values at which a kernel may change its method.

use exprc::Compiler;

use super::compare::{Operand, Program, Row};
use super::element::{Element, Number, edge_integers};
use super::grid::compare_grid;
use super::storage::Layout;
use super::{must_agree, picker};
use crate::differential::case::SPECIAL;

/// Operations on `m` and `n`. One that can fail stands alone, so that it hides no other.
const BINARY: [&str; 6] = [
    "m + n",
    "m - n",
    "m * n",
    "m // n",
    "m % n",
    "min(m, n); max(m, n); m < n; m <= n; m > n; m >= n; m == n; m != n; m / n",
];

const POWERS: [u32; 7] = [0, 31, 32, 51, 53, 62, 63];
/// The first and last have squares on either side of 2^63.
const OTHERS: [i64; 7] = [3_037_000_499, -3, 7, 1000, -641, 1_000_000_007_000, 3_037_000_500];
/// Operands that a compiler may treat apart: it divides by shifting or by multiplying.
#[rustfmt::skip]
const CONSTANTS: [i64; 16] = [
    0, 1, -1, 2, 3, -7, -8, 1000, 1 << 31, (1 << 32) + 1, -(1 << 32), (1 << 51) - 1, (1 << 53) + 1,
    1 << 62, i64::MAX, i64::MIN,
];

fn edges(powers: &[u32]) -> Vec<i64> {
    let near_powers = edge_integers(powers).into_iter().filter_map(|edge| edge.try_into().ok());
    near_powers.chain(OTHERS).collect()
}

fn column(element: Element) -> Operand {
    Operand::Column(Layout::contiguous(element))
}

fn compile(source: &str, names: &[&str]) -> Program {
    Program::new(&Compiler::new(), source, names)
        .unwrap_or_else(|error| panic!("{source}: {error}"))
}

#[test]
fn on_two_columns() {
    let edges = edges(&POWERS);
    for operation in BINARY {
        let program = compile(&format!("int m, n; {operation}"), &["m", "n"]);
        let trial = program.plain_trial(vec![column(Element::I64); 2]);
        let row = |m: i64, n: i64| trial.row(&[m.into(), n.into()]);
        let easy = [row(7, 2), row(-7, 2), row(7, -3), row(-9, -3), row(0, 5)];
        let hard = edges.iter().flat_map(|&m| edges.iter().map(move |&n| row(m, n)));
        compare_grid(&trial, &easy, &hard.collect::<Vec<_>>());
    }
}

/// A quotient from a float division is most likely to be off by one beside a multiple.
#[test]
fn division_beside_multiples_of_the_divisor() {
    let program = compile("int m, n; m // n; m % n", &["m", "n"]);
    let trial = program.plain_trial(vec![column(Element::I64); 2]);
    let row = |m: i64, n: i64| trial.row(&[m.into(), n.into()]);
    let mut hard = Vec::new();
    for size in [1 << 31, 1 << 50, 1 << 51, 1 << 52, 1 << 53, i64::MAX - 1] {
        for n in [3, -3, 49, 1_000_003, -(1 << 26) - 1, (1 << 31) - 1, (1 << 49) + 1] {
            let multiple = (size - 2) / n * n;
            for m in multiple - 1..=multiple + 1 {
                hard.extend([row(m, n), row(-m, n)]);
            }
        }
    }
    compare_grid(&trial, &[row(7, 2), row(-7, 2)], &hard);
}

/// Compares a column of edge values, for a program whose one column is an int.
fn compare_column(program: &Program, inputs: Vec<Operand>, edges: &[i64]) {
    let trial = program.plain_trial(inputs);
    let rows = |values: &[i64]| -> Vec<Row> {
        values.iter().map(|&value| trial.row(&[value.into()])).collect()
    };
    let (easy, failing): (Vec<Row>, Vec<Row>) =
        rows(&[1, -1, 0, 5, -12]).into_iter().partition(|row| row.outcome.is_ok());
    // Every row fails if the constant is a divisor of 0.
    if easy.is_empty() {
        return must_agree(trial.compare_shuffled(&failing, 0, picker()));
    }
    compare_grid(&trial, &easy, &rows(edges));
}

#[test]
fn on_a_column_and_a_scalar() {
    let edges = edges(&POWERS);
    for operation in BINARY {
        let program = compile(&format!("int m, n; {operation}"), &["m", "n"]);
        for constant in CONSTANTS {
            let inputs = [column(Element::I64), Operand::Fixed(constant.into())];
            compare_column(&program, inputs.to_vec(), &edges);
            compare_column(&program, inputs.into_iter().rev().collect(), &edges);
        }
    }
}

#[test]
fn on_a_column_and_a_literal() {
    let edges = edges(&POWERS);
    for operation in BINARY {
        for constant in CONSTANTS {
            for (fixed, varying) in [("n", "m"), ("m", "n")] {
                let source = format!("int {varying}; int {fixed} = {constant}; {operation}");
                compare_column(&compile(&source, &[varying]), vec![column(Element::I64)], &edges);
            }
        }
    }
}

#[test]
fn on_one_column() {
    let edges = edges(&[0, 12, 21, 24, 31, 32, 51, 52, 53, 54, 62, 63]);
    let operations = [
        "-m",
        "abs(m)",
        "m + m",
        "m - m",
        "m^2",
        "m^3",
        "m^5",
        "m // m",
        "sign(m); float(m); floor(m); clamp(m, -5, 1000); m > 0 ? m : 7; m < 0.5",
        "int(float(m))",
        "m + (m > 0)",
        "(m % 1000) * (m % 7) + m // 4611686018427387904",
    ];
    for operation in operations {
        let program = compile(&format!("int m; {operation}"), &["m"]);
        compare_column(&program, vec![column(Element::I64)], &edges);
    }
}

/// A kernel may leave out a check that the range of a narrow element makes needless.
#[test]
fn on_the_ends_of_narrow_elements() {
    for operation in ["m * n", "m * n * m", "m * m + n * n", "m // n; m % n", "-m - n; m * 1.0"] {
        let program = compile(&format!("int m, n; {operation}"), &["m", "n"]);
        for element in [Element::I8, Element::U16, Element::I32, Element::U32] {
            let trial = program.plain_trial(vec![column(element); 2]);
            let row = |m: i128, n: i128| trial.row(&[m, n].map(Number::Integer));
            let (least, most) = element.range().unwrap().into_inner();
            let ends = [least, least + 1, least.max(-1), 0, 1, most / 2, most / 2 + 1, most];
            let hard = ends.iter().flat_map(|&m| ends.map(|n| row(m, n)));
            compare_grid(&trial, &[row(7, 2), row(100, 9)], &hard.collect::<Vec<_>>());
        }
    }
}

#[test]
fn floats_become_ints() {
    let near = edge_integers(&[0, 31, 32, 51, 52, 53, 63, 64]).into_iter().map(|edge| edge as f64);
    let near = near.flat_map(|x| [x.next_down(), x, x.next_up(), x + 0.5]);
    let values: Vec<f64> = near.chain(SPECIAL).collect();
    for source in ["int(x)", "a = [4, 5, 6]; a[x]", "int s = 0; for i in 1..x { s = i; break }; s"]
    {
        let program = compile(source, &["x"]);
        let trial = program.plain_trial(vec![column(Element::F64)]);
        let rows: Vec<Row> = values.iter().map(|&x| trial.row(&[x.into()])).collect();
        compare_grid(&trial, &[0.0, 2.0, 1.0].map(|x| trial.row(&[x.into()])), &rows);
    }
}
