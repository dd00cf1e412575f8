//! Three-address code as a textbook has it: a list of rows with mutable names and plain jumps.

use exprc_ast::Program;
use exprc_irgen::{Block, Code, Exit, Inst, Label, Value, sequence_moves};
use exprc_math::Op;

use super::naming;
use super::write::spell;

/// One instruction. Its addresses are [`Slot`]s until they get their names.
pub(super) struct Row<A = Address> {
    /// The label of this row, if some row jumps to it.
    pub label: Option<String>,
    pub verb: Verb,
    pub args: Vec<A>,
    pub result: Option<A>,
    /// The number of the row that it jumps to.
    pub target: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Verb {
    Copy,
    Op(Op),
    Param,
    /// The function, and its number of arguments.
    Call(String, usize),
    Goto,
    If,
    IfFalse,
    Return,
}

/// A name or a constant, as it is printed.
#[derive(Clone)]
pub(super) struct Address {
    pub text: String,
    pub is_temporary: bool,
}

/// What an address stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Value(Value),
    /// The temporary that breaks a cycle of copies.
    Spare,
    /// The variable of the final assignment, whose copy the optimiser has removed.
    Assigned,
}

pub(super) fn list(program: &Program, code: &Code) -> Vec<Row> {
    let blocks = &code.main.blocks;
    // Going backward tells which blocks print nothing, and so which jumps lead to the next line.
    // `landing` is the first block from each one on that has a row.
    let mut landing: Vec<usize> = (0..=blocks.len()).collect();
    let mut parts = Vec::with_capacity(blocks.len());
    for (index, block) in blocks.iter().enumerate().rev() {
        let mut rows = Vec::with_capacity(block.insts.len() + 1);
        block.insts.iter().for_each(|inst| instruction(code, inst, &mut rows));
        let is_next = |label: Label| landing[label.index()] == landing[index + 1];
        exit(program, code, block, is_next, &mut rows);
        if rows.is_empty() {
            landing[index] = landing[index + 1];
        }
        parts.push(rows);
    }
    let (mut rows, mut starts) = (Vec::new(), Vec::with_capacity(blocks.len()));
    for part in parts.into_iter().rev() {
        starts.push(rows.len());
        rows.extend(part);
    }
    rows.iter_mut().for_each(|row| row.target = row.target.map(|block| starts[block]));
    naming::name(program, &code.main, rows)
}

/// Whether the operation is written `name(operands)`.
pub(super) fn is_function(op: Op) -> bool {
    op.name().starts_with(char::is_alphabetic)
        && !matches!(op, Op::Neg | Op::Not | Op::And | Op::Or)
}

fn row(verb: Verb, args: &[Value], result: Option<Value>) -> Row<Slot> {
    let args = args.iter().copied().map(Slot::Value).collect();
    Row { label: None, verb, args, result: result.map(Slot::Value), target: None }
}

fn copy(to: Slot, from: Slot) -> Row<Slot> {
    Row { args: vec![from], result: Some(to), ..row(Verb::Copy, &[], None) }
}

/// Its target is a block's number until the rows have theirs.
fn jump(verb: Verb, args: &[Value], target: Label) -> Row<Slot> {
    Row { target: Some(target.index()), ..row(verb, args, None) }
}

fn instruction(code: &Code, inst: &Inst, rows: &mut Vec<Row<Slot>>) {
    let (args, result) = (inst.operands(), inst.result());
    match *inst {
        Inst::Copy { .. } => rows.push(row(Verb::Copy, args, result)),
        Inst::Op { op, .. } => rows.push(row(Verb::Op(op), args, result)),
        Inst::Host { host, .. } => {
            rows.extend(args.iter().map(|&arg| row(Verb::Param, &[arg], None)));
            let verb = Verb::Call(spell(&code.hosts[host as usize].name), args.len());
            rows.push(row(verb, &[], result));
        }
        _ => todo!(),
    }
}

fn exit(
    program: &Program,
    code: &Code,
    block: &Block,
    is_next: impl Fn(Label) -> bool,
    rows: &mut Vec<Row<Slot>>,
) {
    match block.exit {
        Exit::Jump { target, ref arguments } => {
            let moves = code.main[target].params.iter().zip(arguments);
            let moves = moves.map(|(&to, &from)| (Slot::Value(to), Slot::Value(from)));
            let moves = sequence_moves(moves, Slot::Spare);
            rows.extend(moves.into_iter().map(|(to, from)| copy(to, from)));
            rows.extend((!is_next(target)).then(|| jump(Verb::Goto, &[], target)));
        }
        Exit::Branch { condition, yes, no } => match (is_next(yes), is_next(no)) {
            (true, true) => {}
            (true, false) => rows.push(jump(Verb::IfFalse, &[condition], no)),
            (false, falls_through) => {
                rows.push(jump(Verb::If, &[condition], yes));
                rows.extend((!falls_through).then(|| jump(Verb::Goto, &[], no)));
            }
        },
        Exit::Return(ref values) => match program.outputs[..] {
            [only] if only.target.is_some() => {
                let result = Slot::Value(values[0]);
                let is_made =
                    |last: &Row<Slot>| last.verb == Verb::Copy && last.result == Some(result);
                if !rows.last().is_some_and(is_made) {
                    rows.push(copy(Slot::Assigned, result));
                }
            }
            _ => rows.push(row(Verb::Return, values, None)),
        },
    }
}
