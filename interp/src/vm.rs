//! The register machine: three-address code laid out flat, with a register for each value.

use exprc_irgen::{Code, Exit, Function, Inst, Value, sequence_moves};
use exprc_math::{Cell, Host, Op};
use smallvec::SmallVec;

use crate::with_scratch;

/// A program for the register machine.
#[derive(Debug)]
pub struct Vm {
    steps: Vec<Step>,
    /// The first registers hold the inputs, and the next these constants.
    constants: Vec<Cell>,
    registers: usize,
    results: SmallVec<[Register; 4]>,
    hosts: Vec<Host>,
}

type Register = u32;

#[derive(Debug)]
enum Step {
    Op { op: Op, to: Register, from: [Register; 3] },
    Move { to: Register, from: Register },
    Host { host: u32, to: Register, from: Box<[Register]> },
    Jump { to: u32 },
    JumpIf { condition: Register, is: bool, to: u32 },
}

impl Vm {
    /// Lays out `code`.
    pub fn new(code: &Code) -> Self {
        let function = &code.main;
        let (registers, constants) = assign_registers(function);
        let register = |value: &Value| registers[value.index()];
        let spare = function.value_count() as Register;

        let mut steps = Vec::with_capacity(function.blocks[0].insts.len());
        let mut starts = SmallVec::<[u32; 8]>::new();
        let mut results = SmallVec::new();
        for (label, block) in function.labels().zip(&function.blocks) {
            starts.push(steps.len() as u32);
            steps.extend(block.insts.iter().map(|inst| step(inst, register)));
            let next = label.0 + 1;
            match &block.exit {
                Exit::Jump { target, arguments } => {
                    let moves = function[*target]
                        .params
                        .iter()
                        .map(register)
                        .zip(arguments.iter().map(register));
                    steps.extend(
                        sequence_moves(moves, spare)
                            .into_iter()
                            .map(|(to, from)| Step::Move { to, from }),
                    );
                    steps.extend((target.0 != next).then_some(Step::Jump { to: target.0 }));
                }
                Exit::Branch { condition, yes, no } => {
                    let (is, taken, other) =
                        if yes.0 == next { (false, no, yes) } else { (true, yes, no) };
                    steps.push(Step::JumpIf { condition: register(condition), is, to: taken.0 });
                    steps.extend((other.0 != next).then_some(Step::Jump { to: other.0 }));
                }
                Exit::Return(values) => results = values.iter().map(register).collect(),
            }
        }
        for step in &mut steps {
            if let Step::Jump { to } | Step::JumpIf { to, .. } = step {
                *to = starts[*to as usize];
            }
        }
        Self { steps, constants, registers: spare as usize + 1, results, hosts: code.hosts.clone() }
    }

    /// Evaluates the program, with a cell for each of its inputs and results.
    pub fn run(&self, inputs: &[Cell], results: &mut [Cell]) {
        with_scratch(self.registers, |registers| {
            // One loop, because two calls of `memcpy` cost more than a short formula.
            for (register, &cell) in registers.iter_mut().zip(inputs.iter().chain(&self.constants))
            {
                *register = cell;
            }
            self.execute(registers);
            for (result, &register) in results.iter_mut().zip(&self.results) {
                *result = registers[register as usize];
            }
        });
    }

    fn execute(&self, registers: &mut [Cell]) {
        let mut at = 0;
        while let Some(step) = self.steps.get(at) {
            at += 1;
            match *step {
                Step::Op { op, to, from: [a, b, c] } => {
                    let read = |from: Register| registers[from as usize];
                    registers[to as usize] = op.eval([read(a), read(b), read(c)]);
                }
                Step::Move { to, from } => registers[to as usize] = registers[from as usize],
                Step::Host { host, to, ref from } => {
                    let arguments: SmallVec<[f64; 16]> =
                        from.iter().map(|&from| registers[from as usize].float()).collect();
                    registers[to as usize] = (self.hosts[host as usize].call)(&arguments).into();
                }
                Step::Jump { to } => at = to as usize,
                Step::JumpIf { condition, is, to } => {
                    if registers[condition as usize].bool() == is {
                        at = to as usize;
                    }
                }
            }
        }
    }
}

/// Each value's register, and the constants in the order of theirs.
fn assign_registers(function: &Function) -> (Vec<Register>, Vec<Cell>) {
    let mut registers = vec![Register::MAX; function.value_count()];
    let mut constants = Vec::new();
    let fixed = function.values().filter(|&value| {
        function.as_constant(value).map(|constant| constants.push(constant.cell)).is_some()
    });
    let mut next = 0;
    for value in function.params().iter().copied().chain(fixed).chain(function.values()) {
        if registers[value.index()] == Register::MAX {
            registers[value.index()] = next;
            next += 1;
        }
    }
    (registers, constants)
}

fn step(inst: &Inst, register: impl Fn(&Value) -> Register) -> Step {
    match inst {
        Inst::Copy { result, source } => {
            Step::Move { to: register(result), from: register(source) }
        }
        Inst::Op { result, op, operands } => {
            let from = [0, 1, 2].map(|place| operands.get(place).map_or(0, &register));
            Step::Op { op: *op, to: register(result), from }
        }
        Inst::Host { result, host, arguments } => Step::Host {
            host: *host,
            to: register(result),
            from: arguments.iter().map(register).collect(),
        },
    }
}
