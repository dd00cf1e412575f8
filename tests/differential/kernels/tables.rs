//! Array inputs. A kernel may load a small one whole, and gathers from a large one, but must read
//! nothing past either end, whatever the indices of the rows that fail or do not get there.

use exprc::{Compiler, Type, Value};

use super::compare::{Operand, Program, Row};
use super::element::{Element, edge_integers};
use super::grid::compare_grid;
use super::storage::{Layout, Place};
use crate::differential::case::SPECIAL;

/// On both sides of one and of two vectors at each width.
const SIZES: [usize; 12] = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 1000];
const PLACES: [Place; 2] = [Place::Start(0), Place::End(0)];

fn cells(ty: &Type, size: usize) -> Vec<Value> {
    let cell = |at: usize| match ty {
        Type::Float => (at as f64 * 0.75 - 2.0).into(),
        Type::Int => ((1 << 55) - 3 * at as i64).into(),
        _ => (at % 3 != 1).into(),
    };
    (0..size).map(cell).collect()
}

#[test]
fn an_index_reads_its_cell_and_nothing_outside() {
    // Times 8, the last of these wraps round to an offset within the table.
    let far = edge_integers(&[31, 32, 61]).into_iter().map(|index| index as i64);
    let far: Vec<i64> = far.chain([i64::MIN, i64::MAX]).collect();
    for ty in [Type::Float, Type::Int, Type::Bool] {
        for read in [
            "t[i]",
            "0 <= i < len(t) ? t[i] : t[len(t) - 1]",
            "s = 0; for j in 0..len(t) { if j == i or j > 20 { break }; s = s/2 + t[j] }; s",
        ] {
            let source = format!("{ty} t[]; int i; {read}");
            let program = Program::new(&Compiler::new(), &source, &["t", "i"]).unwrap();
            for (size, place) in SIZES.into_iter().flat_map(|size| PLACES.map(|at| (size, at))) {
                let index = Operand::Column(Layout::contiguous(Element::I64));
                let trial =
                    program.plain_trial(vec![Operand::Table(place, cells(&ty, size)), index]);
                let row = |index: i64| trial.row(&[index.into()]);
                let size = size as i64;
                let easy: Vec<Row> =
                    (0..17).map(|at| row((size - 1 - 5 * at).rem_euclid(size))).collect();
                let outside = [-1, size]
                    .into_iter()
                    .chain(far.iter().copied().skip(size as usize % 4).step_by(4));
                compare_grid(&trial, &easy, &outside.map(row).collect::<Vec<_>>());
            }
        }
    }
}

#[test]
fn one_kernel_takes_tables_of_any_size_and_cells() {
    let source =
        "s = 0; for k in 0..len(c) { s = s*x + c[k] }; s; sum(c) * x; c[int(x*x) % len(c)]";
    let program = Program::new(&Compiler::new(), source, &["x", "c"]).unwrap();
    for size in (1..=20).chain([100, 3, 17]) {
        for skipped in [0, 1] {
            let table = cells(&Type::Float, size + skipped).split_off(skipped);
            let x = Operand::Column(Layout::contiguous(Element::F64));
            let trial = program.plain_trial(vec![x, Operand::Table(Place::End(0), table)]);
            let easy = [0.5, -1.25, 3.0, 0.0, 2.5].map(|x| trial.row(&[x.into()]));
            compare_grid(&trial, &easy, &[]);
        }
    }
}

#[test]
fn interpolation_finds_each_interval_and_both_ends() {
    let program = Program::new(&Compiler::new(), "interp(x, xs, ys)", &["x", "xs", "ys"]).unwrap();
    for (size, place) in SIZES.into_iter().flat_map(|size| PLACES.map(|at| (size, at))) {
        // Every fifth point is the same as the one before, which makes a jump.
        let xs: Vec<f64> = (0..size).map(|at| (at - (at + 1) / 5) as f64 * 0.5 - 2.0).collect();
        let ys = (0..size).map(|at| ((at * at % 7) as f64 / 3.0).into()).collect();
        let trial = program.plain_trial(vec![
            Operand::Column(Layout::contiguous(Element::F64)),
            Operand::Table(place, xs.iter().map(|&x| x.into()).collect()),
            Operand::Table(place, ys),
        ]);
        let row = |x: f64| trial.row(&[x.into()]);
        let some = xs.iter().step_by(size.div_ceil(17)).chain(xs.last());
        let near = some.flat_map(|&x| [x.next_down(), x, x.next_up(), x + 0.3]);
        let hard: Vec<Row> = near.chain(SPECIAL).map(row).collect();
        compare_grid(&trial, &[-9.0, -1.9, 0.3, 1.1, 77.7, 1e6].map(row), &hard);
    }
}
