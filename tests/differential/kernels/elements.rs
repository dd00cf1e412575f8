//! Loads and stores: every element as every type of input, and every type of result to every element.

use exprc::{Compiler, Type};

use super::compare::{Operand, Program, Row, TURN, Trial};
use super::element::{Element, Number, edge_integers};
use super::grid::compare_grid;
use super::must_agree;
use super::storage::{Layout, Place};
use crate::differential::case::SPECIAL;

const TYPES: [Type; 3] = [Type::Float, Type::Int, Type::Bool];

fn identity(ty: &Type) -> Program {
    Program::new(&Compiler::new(), &format!("{ty} v; v"), &["v"]).unwrap()
}

/// The elements that stand for the ends of every range, and for numbers that are hard to round.
fn hard_cells(element: Element) -> Vec<u64> {
    if element == Element::Bool {
        return vec![0, 1, 2, 0x80, 0xFF];
    }
    let mut integers = edge_integers(&[0, 7, 8, 15, 16, 24, 31, 32, 51, 52, 53, 63, 64]);
    // Just past halfway between two float32s: by way of a float64 they would round down.
    integers.extend([(1 << 53) + (1 << 29) + 1, -(1 << 62) - (1 << 38) - 1, (1 << 63) + 1025]);
    let floats = [254.5, 255.5, -0.5, 3.4028235677973366e38, 1e-40, 1e-46, 1.0 + 6e-8];
    let floats = floats.into_iter().chain(SPECIAL).map(Number::Float);
    let numbers = integers.into_iter().map(Number::Integer).chain(floats);
    let mut cells: Vec<u64> = numbers.filter_map(|number| element.encode(number)).collect();
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// Rows of 0 and 1, which fit everything, in a pattern that no vector's width repeats.
fn easy_rows(trial: &Trial<'_>) -> Vec<Row> {
    [1, 0, 0, 1, 1, 1, 0].map(|bit: i64| trial.row(&[bit.into()])).into()
}

fn compare_copy(program: &Program, input: Layout, output: Layout) {
    let trial = program.trial(vec![Operand::Column(input)], vec![output]);
    let hard = hard_cells(input.element).into_iter().map(|cell| trial.row_of_cells(vec![cell]));
    compare_grid(&trial, &easy_rows(&trial), &hard.collect::<Vec<_>>());
}

#[test]
fn every_element_is_read_as_every_type() {
    for ty in TYPES {
        let program = identity(&ty);
        for input in Element::ALL.into_iter().flat_map(Layout::all) {
            compare_copy(&program, input, Layout::contiguous(Element::of(&ty)));
        }
    }
}

#[test]
fn every_type_is_written_to_every_element() {
    for ty in TYPES {
        let program = identity(&ty);
        for output in Element::ALL.into_iter().flat_map(Layout::all) {
            compare_copy(&program, Layout::contiguous(Element::of(&ty)), output);
        }
    }
}

/// A kernel may load more bytes than an element has, and its last turn overlaps the one before.
#[test]
fn columns_of_every_length_end_at_their_guard_pages() {
    let program = Program::new(&Compiler::new(), "int v; v % 2", &["v"]).unwrap();
    for element in Element::ALL {
        for step in [1, -1, 2] {
            for place in [Place::Start(0), Place::End(0)] {
                let layout = Layout { place, ..Layout::stepping(element, step) };
                let trial = program.trial(vec![Operand::Column(layout)], vec![layout]);
                let easy = easy_rows(&trial);
                let rows: Vec<&Row> = easy.iter().cycle().take(4 * TURN).collect();
                for length in (1..=18).chain([31, 32, 33, 63, 64, 65, 4 * TURN]) {
                    must_agree(trial.compare(&rows[..length]));
                }
                trial.work().require(60, &trial.describe());
            }
        }
    }
}

/// Each stream needs its address and its stride, and there are too few registers for them all.
#[test]
fn many_columns_have_different_layouts() {
    let layouts: Vec<Layout> = Element::ALL.into_iter().flat_map(Layout::all).step_by(2).collect();
    let names: Vec<String> = (0..layouts.len()).map(|number| format!("c{number}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let results: Vec<String> = names.windows(2).map(|pair| pair.join(" * ")).collect();
    let program = Program::new(&Compiler::new(), &results.join("; "), &names).unwrap();
    let inputs = layouts.iter().copied().map(Operand::Column).collect();
    let trial = program.trial(inputs, layouts[1..].iter().rev().copied().collect());
    let row = |row: usize| {
        let bits = (0..layouts.len()).map(|column| ((row + column * column) % 7 < 5).into());
        trial.row(&bits.collect::<Vec<_>>())
    };
    let rows: Vec<Row> = (0..3 * TURN).map(row).collect();
    must_agree(trial.compare(&rows.iter().collect::<Vec<_>>()));
    trial.work().require(100, &trial.describe());
}
