//! Lane code as text. This is `x < 0 ? 1 : x`:
//!
//! ```text
//! v0: float = load column0
//! v1: mask = lt v0, 0
//! v2: float = select v1, 1, v0
//! store column1, v2
//! ```
//!
//! Constants stand where they are used, so the other values are numbered anew.

use std::fmt;

use exprc_math::Scalar;
use exprc_math::lanes::{LaneOp, Table};

use crate::{Action, Callee, LaneCode, LaneType, Memory, Step};

/// One step, in words.
#[derive(Clone, Debug)]
pub struct Line {
    /// How many regions it is in.
    pub depth: usize,
    /// The name of its value, and its type.
    pub result: Option<(String, LaneType)>,
    /// What it does.
    pub op: &'static str,
    /// The column, table or function that it names, if any, and its operands.
    pub args: Vec<String>,
}

/// Something of the program's that a step names, by its number.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Subject {
    Column(usize),
    Uniform(usize),
    Table(usize),
    Host(usize),
    Function(usize),
}

impl LaneCode {
    /// A line for each step but the constants. `name` gives each subject its name.
    pub fn lines(&self, name: impl Fn(Subject) -> String) -> Vec<Line> {
        let mut lines = Vec::new();
        let mut tables: Vec<Table> = Vec::new();
        let mut numbers = Vec::with_capacity(self.steps.len());
        let mut next_number = 0;
        let mut depth = 0;
        for step in &self.steps {
            numbers.push(next_number);
            let Some((op, subject)) = describe(step.action, &name, &mut tables) else { continue };
            let mut args = Vec::from_iter(subject);
            for (place, &operand) in step.operands.iter().enumerate() {
                args.push(match self.step(operand).action {
                    Action::Constant(bits) => self.constant(bits, step, place),
                    _ => format!("v{}", numbers[operand as usize]),
                });
            }
            match step.action {
                Action::Op(LaneOp::ShiftLeft(count) | LaneOp::ShiftRight(count)) => {
                    args.push(count.to_string());
                }
                // The lanes that are wanted come last, and go without saying if they are all.
                Action::Call(_) => {
                    let wanted = args.remove(1);
                    if wanted != "1" {
                        args.push(format!("where {wanted}"));
                    }
                }
                _ => {}
            }
            let result = step.ty.map(|ty| (format!("v{next_number}"), ty));
            next_number += usize::from(result.is_some());
            depth -= usize::from(matches!(step.action, Action::EndIf | Action::Repeat));
            lines.push(Line { depth, result, op, args });
            depth += usize::from(matches!(step.action, Action::If | Action::Loop));
        }
        lines
    }

    /// A constant as `user` reads it: as a float, as an int, or as bits.
    fn constant(&self, bits: u64, user: &Step, place: usize) -> String {
        let is_int = match user.action {
            Action::Op(LaneOp::And | LaneOp::Or | LaneOp::Xor) => return format!("{bits:#x}"),
            Action::Op(LaneOp::Select) | Action::Carry => user.ty == Some(LaneType::Int),
            Action::Next => self.step(user.operands[0]).ty == Some(LaneType::Int),
            Action::Op(op) => op.takes_ints(),
            Action::Store(column) => {
                self.columns[column as usize].element.lane_type() == LaneType::Int
            }
            // These take cells of any type. A float with no bits in its exponent is rare.
            _ => place == 0 || bits.cast_signed().unsigned_abs() < 1 << 52,
        };
        match bits.cast_signed() {
            _ if !is_int => Scalar::float(f64::from_bits(bits)).to_string(),
            n if n.unsigned_abs() <= 1 << 32 => n.to_string(),
            _ => format!("{bits:#x}"),
        }
    }
}

/// The name of an action and that of its subject, unless it is a constant.
fn describe(
    action: Action,
    name: impl Fn(Subject) -> String,
    tables: &mut Vec<Table>,
) -> Option<(&'static str, Option<String>)> {
    let named = |subject: fn(usize) -> Subject, number: u32| Some(name(subject(number as usize)));
    Some(match action {
        Action::Constant(_) => return None,
        Action::Uniform(place) => ("uniform", named(Subject::Uniform, place)),
        Action::LastOffset(table) => ("last_offset", named(Subject::Table, table)),
        Action::Load(column) => ("load", named(Subject::Column, column)),
        Action::Store(column) => ("store", named(Subject::Column, column)),
        Action::Op(op @ LaneOp::Lookup(table)) => {
            (op_name(op), Some(format!("table{}", number_of(table, tables))))
        }
        Action::Op(op) => (op_name(op), None),
        Action::Read(memory, size) => {
            let subject = match memory {
                Memory::Table(table) => named(Subject::Table, table),
                Memory::Local => Some("local".into()),
            };
            (if size == 1 { "read_byte" } else { "read" }, subject)
        }
        Action::Write(size) => {
            (if size == 1 { "write_byte" } else { "write" }, Some("local".into()))
        }
        Action::Call(Callee::Routine(op)) => ("call", Some(op.name().into())),
        Action::Call(Callee::Host(host)) => ("call", named(Subject::Host, host)),
        Action::Call(Callee::Function(function)) => ("call", named(Subject::Function, function)),
        Action::Spend(count) => ("spend", Some(count.to_string())),
        Action::StopIf => ("stop_if", None),
        Action::If => ("if", None),
        Action::EndIf => ("end", None),
        Action::Loop => ("loop", None),
        Action::Carry => ("carry", None),
        Action::While => ("while", None),
        Action::Next => ("next", None),
        Action::Repeat => ("repeat", None),
    })
}

/// Tables are numbered as they are met.
fn number_of(table: Table, met: &mut Vec<Table>) -> usize {
    if !met.contains(&table) {
        met.push(table);
    }
    met.iter().take_while(|&&other| other != table).count()
}

fn op_name(op: LaneOp) -> &'static str {
    match op {
        LaneOp::Neg => "neg",
        LaneOp::Add => "add",
        LaneOp::Sub => "sub",
        LaneOp::Mul => "mul",
        LaneOp::Div => "div",
        LaneOp::Sqrt => "sqrt",
        LaneOp::Fma => "fma",
        LaneOp::Lesser => "lesser",
        LaneOp::Greater => "greater",
        LaneOp::Floor => "floor",
        LaneOp::Ceil => "ceil",
        LaneOp::Trunc => "trunc",
        LaneOp::And => "bit_and",
        LaneOp::Or => "bit_or",
        LaneOp::Xor => "bit_xor",
        LaneOp::IntAdd => "int_add",
        LaneOp::IntSub => "int_sub",
        LaneOp::MulSigned => "mul_int32",
        LaneOp::MulUnsigned => "mul_uint32",
        LaneOp::LesserHalves => "min_uint32",
        LaneOp::IntLt => "int_lt",
        LaneOp::IntEq => "int_eq",
        LaneOp::ShiftLeft(_) => "shift_left",
        LaneOp::ShiftRight(_) => "shift_right",
        LaneOp::Lookup(_) => "lookup",
        LaneOp::Lt => "lt",
        LaneOp::Le => "le",
        LaneOp::Eq => "eq",
        LaneOp::MaskAnd => "and",
        LaneOp::MaskOr => "or",
        LaneOp::MaskNot => "not",
        LaneOp::Select => "select",
    }
}

impl fmt::Display for LaneCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |subject| match subject {
            Subject::Column(number) => format!("column{number}"),
            Subject::Uniform(number) => format!("input{number}"),
            Subject::Table(number) => format!("array{number}"),
            Subject::Host(number) => format!("host{number}"),
            Subject::Function(number) => format!("function{number}"),
        };
        for line in self.lines(name) {
            writeln!(f, "{line}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:1$}", "", 2 * self.depth)?;
        if let Some((name, ty)) = &self.result {
            write!(f, "{name}: {ty} = ")?;
        }
        f.write_str(self.op)?;
        if self.args.is_empty() { Ok(()) } else { write!(f, " {}", self.args.join(", ")) }
    }
}

impl fmt::Display for LaneType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Float => "float",
            Self::Int => "int",
            Self::Mask => "mask",
        })
    }
}
