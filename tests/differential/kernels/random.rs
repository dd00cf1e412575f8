//! Random typed programs, on random layouts.
//!
//! All that is random about a program's columns comes from one seed, so that a failure can be shrunk
//! as text. `EXPRC_SHOW=1` with `--nocapture` prints each program before it runs, for a crash.

use std::collections::BTreeMap;

use exprc::{Backend, Compiler, ErrorKind, Explanation, Input, Output, Type, Value};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::compare::{Failure, Operand, Program, Row, Trial, Work};
use super::element::{Element, Number};
use super::storage::{Layout, Place};
use crate::differential::case::SPECIAL;
use crate::differential::search::{runner, seed, setting};
use crate::differential::typed::{INPUTS, Writer, array_inputs, shrink};

/// The steps that a row may take, so that endless loops are cheap. It leaves room for deep calls.
const MOST_STEPS: u64 = 1200;
/// The different rows of a program. Its columns repeat them in a random order.
const ROWS: usize = 24;

#[test]
fn programs_without_loops() {
    let tally = search(0.1, |writer| {
        writer.is_flat = true;
        writer.program(2, |main| main.statements(4, 2))
    });
    tally.require(&[ErrorKind::Arithmetic, ErrorKind::Limit]);
}

#[test]
fn programs_with_loops_arrays_and_functions() {
    let tally = search(0.1, |writer| writer.program(3, |main| main.statements(4, 3)));
    tally.require(&[ErrorKind::Arithmetic, ErrorKind::Index, ErrorKind::Limit]);
}

#[test]
fn programs_with_array_inputs() {
    let tally = search(0.075, |writer| {
        writer.has_array_inputs = true;
        writer.program(2, |main| main.statements(3, 2))
    });
    tally.require(&[ErrorKind::Index, ErrorKind::Limit]);
}

/// The writer's own loops are few, and most take the same turns in every row.
#[test]
fn programs_inside_a_loop_whose_turns_differ() {
    let tally = search(0.1, |writer| {
        writer.is_flat = writer.one_in(2);
        writer.program(2, |main| {
            let head = main.pick(&["0..n % 5", "k % 3..4", "0..(x > y ? 3 : p)"]);
            main.is_in_loop = true;
            let body = main.scoped(|main| main.statements(4, 2));
            main.is_in_loop = false;
            format!("for turn in {head} {{ {body} }}")
        })
    });
    tally.require(&[ErrorKind::Arithmetic, ErrorKind::Limit]);
    assert!(4 * tally.uneven >= tally.programs, "too few programs had rows of uneven length");
}

/// How the programs of one search ran.
#[derive(Debug, Default)]
struct Tally {
    programs: usize,
    /// Those in which some row succeeded.
    finished: usize,
    /// Those of which kernels did most rows.
    vectorized: usize,
    /// The others, by the reason.
    unvectorized: BTreeMap<String, usize>,
    /// Those in which some rows took more steps than others.
    uneven: usize,
    work: Work,
    misfits: usize,
    /// The rows that failed, by the kind of their error.
    errors: BTreeMap<String, usize>,
}

impl Tally {
    fn require(&self, kinds: &[ErrorKind]) {
        println!("{self:?}");
        assert!(100 * self.finished >= 75 * self.programs, "too few ran to the end: {self:?}");
        assert!(100 * self.vectorized >= 85 * self.finished, "too few were vectorised: {self:?}");
        self.work.require(90, "random programs");
        assert!(self.misfits > 0, "every value fitted");
        for kind in kinds {
            assert!(self.errors.contains_key(&format!("{kind:?}")), "no row failed with {kind:?}");
        }
    }

    fn add(&mut self, trial: &Trial<'_>, rows: &[Row]) {
        let work = trial.work();
        self.programs += 1;
        self.work += work;
        self.finished += usize::from(successes(rows) > 0);
        self.add_failures(rows);
        if 2 * work.on_vectors > work.rows {
            self.vectorized += 1;
            return;
        }
        let explanation = trial.explain(&rows[0]);
        let reason = match explanation.as_ref().map(Explanation::reason) {
            _ if successes(rows) == 0 => "every row fails",
            Ok(Some(reason)) => reason.message(),
            _ => "the kernel gave up",
        };
        *self.unvectorized.entry(reason.into()).or_default() += 1;
    }

    fn add_failures(&mut self, rows: &[Row]) {
        for failure in rows.iter().filter_map(|row| row.outcome.as_ref().err()) {
            match failure {
                Failure::Error { kind, .. } => {
                    *self.errors.entry(format!("{kind:?}")).or_default() += 1
                }
                Failure::Misfit => self.misfits += 1,
                _ => panic!("the tree walker ended in {failure:?}"),
            }
        }
    }
}

/// Tries programs from `write`, `share` times as many as `EXPRC_CASES`.
fn search(share: f64, write: fn(&mut Writer) -> String) -> Tally {
    let mut runner = runner(1);
    let mut tally = Tally::default();
    let programs = (share * setting("EXPRC_CASES", 800) as f64).ceil() as usize;
    for written in 0.. {
        if tally.programs == programs {
            break;
        }
        assert!(written < 20 + 3 * programs, "most programs were left out");
        let mut writer = Writer::new(runner.new_rng());
        writer.risk = writer.pick(&[0, 0, 2, 6]);
        writer.has_effects = writer.one_in(4);
        let source = write(&mut writer);
        let columns_seed = runner.new_rng().next_u64();
        if setting("EXPRC_SHOW", 0) != 0 {
            println!("{source}");
        }
        if compare(&source, columns_seed, &mut tally).is_err() {
            let difference =
                |source: &str| compare(source, columns_seed, &mut Tally::default()).err();
            let smallest = shrink(&source, |source| difference(source).is_some());
            panic!("with EXPRC_SEED={}\n{}", seed(), difference(&smallest).unwrap());
        }
    }
    tally
}

/// Leaves out a program that does not compile, as the shrinker makes them, or that gives an array.
fn compare(source: &str, columns_seed: u64, tally: &mut Tally) -> Result<(), String> {
    let seed = [columns_seed.to_le_bytes(); 4].concat();
    let mut random = Writer::new(TestRng::from_seed(RngAlgorithm::ChaCha, &seed));
    let (array_names, arrays): (Vec<_>, Vec<_>) = array_inputs(source).into_iter().unzip();
    let names = [&INPUTS.map(|input| input.0), &array_names[..]].concat();
    // The writer's one host function is pure here, so that it keeps the kernel.
    let compiler = Compiler::new().function("impure1", 1, |arguments| arguments[0] - 0.375);
    let compiler = compiler.optimize(!random.one_in(6));
    let compiler = if random.one_in(3) { compiler.interrupt_when(|| false) } else { compiler };
    let compile = |steps| Program::new(&compiler.clone().max_steps(steps), source, &names);
    let is_array = |output: &Output| matches!(output.ty(), Type::Array(..));
    let Ok(program) = compile(MOST_STEPS) else { return Ok(()) };
    if program.tree.outputs().is_empty() || program.tree.outputs().iter().any(is_array) {
        return Ok(());
    }

    let columns = Columns::random(&mut random, &program, arrays);
    let (trial, rows) = columns.compare(&program, &mut random)?;
    tally.add(&trial, &rows);

    // A limit that one row just meets, or just passes, shows a miscount in either direction.
    let Some(values) = columns.cells.iter().find_map(|row| trial.values(row).ok()) else {
        return Ok(());
    };
    let is_too_low = |&limit: &u64| {
        let tree = compiler.clone().backend(Backend::Tree).max_steps(limit).compile(source, &names);
        tree.unwrap().eval_all(&values).is_err_and(|error| error.kind() == ErrorKind::Limit)
    };
    let steps = (0..64).collect::<Vec<u64>>().partition_point(is_too_low) as u64;
    let limit = steps.saturating_sub(random.below(2) as u64);
    let limited = compile(limit).unwrap();
    let (_, limited_rows) = columns
        .compare(&limited, &mut random)
        .map_err(|difference| format!("max_steps({limit}), {difference}"))?;
    tally.add_failures(&limited_rows);
    tally.uneven += usize::from((1..successes(&rows)).contains(&successes(&limited_rows)));
    Ok(())
}

fn successes(rows: &[Row]) -> usize {
    rows.iter().filter(|row| row.outcome.is_ok()).count()
}

/// The inputs and outputs of one program.
struct Columns {
    inputs: Vec<Operand>,
    outputs: Vec<Layout>,
    /// For each row, an element for each input that is a column.
    cells: Vec<Vec<u64>>,
}

impl Columns {
    fn random(random: &mut Writer, program: &Program, arrays: Vec<Value>) -> Self {
        let types: Vec<Type> =
            program.tree.inputs()[..INPUTS.len()].iter().map(Input::ty).collect();
        let mut inputs: Vec<Operand> = types.iter().map(|ty| operand(random, ty)).collect();
        inputs.extend(arrays.into_iter().map(Operand::Fixed));
        let cells = cells(random, &inputs, &types);

        let trial = program.plain_trial(inputs.clone());
        let results: Vec<_> = cells.iter().filter_map(|row| trial.results(row).ok()).collect();
        let mut outputs = Vec::new();
        for (output, own) in program.own_elements().into_iter().enumerate() {
            let values: Vec<Number> = results.iter().map(|row| Number::of(&row[output])).collect();
            outputs.push(output_layout(random, own, &values));
        }
        Self { inputs, outputs, cells }
    }

    fn compare<'a>(
        &self,
        program: &'a Program,
        random: &mut Writer,
    ) -> Result<(Trial<'a>, Vec<Row>), String> {
        let trial = program.trial(self.inputs.clone(), self.outputs.clone());
        let rows: Vec<Row> = self.cells.iter().map(|row| trial.row_of_cells(row.clone())).collect();
        trial.compare_shuffled(&rows, 3, |limit| random.below(limit))?;
        Ok((trial, rows))
    }
}

fn operand(random: &mut Writer, ty: &Type) -> Operand {
    if random.one_in(4) {
        let is_wild = random.one_in(8);
        return Operand::Fixed(number(random, ty, is_wild).to_input(ty).unwrap());
    }
    let element = if random.one_in(2) { Element::of(ty) } else { random.pick(&Element::ALL) };
    let layout = layout(random, element);
    Operand::Column(if random.one_in(16) { Layout { stride: 0, ..layout } } else { layout })
}

fn layout(random: &mut Writer, element: Element) -> Layout {
    let size = element.size() as isize;
    let stride = match random.below(8) {
        0..=3 => size,
        4 | 5 => size * random.pick(&[-1, -1, 2, -2, 3, 4, 70]),
        _ => (size + random.below(9) as isize) * random.pick(&[1, -1]),
    };
    let gap = random.pick(&[0, 0, 0, 1, 8, 24]);
    Layout { element, stride, place: random.pick(&[Place::Start(gap), Place::End(gap)]) }
}

/// Its element holds all of the `values`, or now and then all but a few.
fn output_layout(random: &mut Writer, own: Element, values: &[Number]) -> Layout {
    let element = random.pick(&Element::ALL);
    let misfits = values.iter().filter(|&&value| element.encode(value).is_none()).count();
    let most = if random.one_in(4) { values.len() / 8 } else { 0 };
    layout(random, if misfits <= most { element } else { own })
}

/// A value of the type. Most are small, so that most rows succeed.
fn number(random: &mut Writer, ty: &Type, is_wild: bool) -> Number {
    match ty {
        Type::Float if is_wild => random.pick(&SPECIAL).into(),
        Type::Float => (random.small_int() as f64 / random.pick(&[1.0, 1.0, 4.0, 3.0])).into(),
        Type::Int if is_wild => random.wild_int().into(),
        Type::Int => random.small_int().into(),
        _ => random.one_in(2).into(),
    }
}

fn cells(random: &mut Writer, inputs: &[Operand], types: &[Type]) -> Vec<Vec<u64>> {
    // A kernel that meets a special value hands over to another, which would be all that is tested.
    let wild_in_12 = random.pick(&[0, 0, 0, 1, 1, 6]);
    let mut rows: Vec<Vec<u64>> = vec![Vec::new(); ROWS];
    for (operand, ty) in inputs.iter().zip(types) {
        let Operand::Column(Layout { element, stride, .. }) = *operand else { continue };
        let mut cell = 0;
        for (place, row) in rows.iter_mut().enumerate() {
            if place == 0 || stride != 0 {
                let is_wild = random.below(12) < wild_in_12;
                // A wild value may be of another type, and so may not fit the input.
                let ty = if is_wild && random.one_in(4) { &random.pick(types) } else { ty };
                let mut draws =
                    std::iter::repeat_with(|| element.encode(number(random, ty, is_wild)));
                cell = draws.find_map(|bits| bits).unwrap();
            }
            row.push(cell);
        }
    }
    rows
}
