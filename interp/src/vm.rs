//! The register machine, which runs three-address code laid out flat.

use exprc_ast::Failure;
use exprc_ir::Code;
use exprc_math::{ArrayRef, Cell, Fuel, Host, Limits, Table};
use exprc_source::with_stack;
use smallvec::SmallVec;

use crate::memory::Memory;
use crate::routine::{Register, Routine, Step};
use crate::with_scratch;

/// A program for the register machine.
#[derive(Debug)]
pub struct Vm {
    main: Routine,
    functions: Vec<Routine>,
    hosts: Vec<Host>,
    tables: Vec<Table>,
    limits: Limits,
    memory: usize,
}

/// The state of one evaluation.
struct Run<'a> {
    vm: &'a Vm,
    memory: Memory<'a>,
    fuel: Fuel<'a>,
    results: &'a mut [Cell],
}

impl Vm {
    /// Lays out `code`.
    pub fn new(code: &Code) -> Self {
        Self {
            main: Routine::new(&code.main),
            functions: code.functions.iter().map(Routine::new).collect(),
            hosts: code.hosts.clone(),
            tables: code.tables.clone(),
            limits: code.limits.clone(),
            memory: code.memory,
        }
    }

    /// Evaluates the program, with a cell for each parameter and [`Code::result_cells`].
    ///
    /// # Panics
    /// If it reads past one of the `arrays`, which must be as [`Code::arrays`] says.
    pub fn run(
        &self,
        inputs: &[Cell],
        arrays: &[ArrayRef<'_>],
        results: &mut [Cell],
    ) -> Result<(), Failure> {
        with_scratch(self.main.registers + self.memory, |cells| {
            let (registers, cells) = cells.split_at_mut(self.main.registers);
            let memory = Memory { cells, tables: &self.tables, arrays };
            let mut run = Run { vm: self, memory, fuel: Fuel::new(&self.limits), results };
            let given = run.execute(&self.main, inputs.iter().copied(), registers)?;
            for (result, &register) in run.results.iter_mut().zip(given) {
                *result = registers[register as usize];
            }
            Ok(())
        })
    }
}

impl<'a> Run<'a> {
    /// Runs a routine, and gives the registers that hold its results.
    #[inline]
    fn execute(
        &mut self,
        routine: &'a Routine,
        arguments: impl Iterator<Item = Cell>,
        registers: &mut [Cell],
    ) -> Result<&'a [Register], Failure> {
        // One loop, because two calls of `memcpy` cost more than a short formula.
        for (register, cell) in
            registers.iter_mut().zip(arguments.chain(routine.constants.iter().copied()))
        {
            *register = cell;
        }
        let mut at = 0;
        loop {
            let step = &routine.steps[at];
            at += 1;
            let read = |from: Register| registers[from as usize];
            let place = |[address, offset]: [Register; 2]| read(address).int() + read(offset).int();
            match *step {
                Step::Op { op, to, from: [a, b, c], span } => {
                    let result = op.eval([read(a), read(b), read(c)]);
                    registers[to as usize] = result.map_err(|fault| Failure { fault, span })?;
                }
                Step::Move { to, from } => registers[to as usize] = read(from),
                Step::Jump { to } => at = to as usize,
                Step::JumpIf { condition, is, to } => {
                    if read(condition).bool() == is {
                        at = to as usize;
                    }
                }
                Step::Return(ref results) => return Ok(results),
                Step::Count(steps, span) => {
                    self.fuel.spend(steps).map_err(|fault| Failure { fault, span })?
                }
                Step::Load { ty, to, from } => {
                    registers[to as usize] = self.memory.load(place(from), ty)
                }
                Step::Store { ty, to, from } => self.memory.store(place(to), ty, read(from)),
                Step::Clear { extent, address } => self.memory.clear(read(address).int(), extent),
                Step::Copy { extent, to, from } => self.memory.copy(place(to), place(from), extent),
                Step::Report { extent, start, from } => {
                    self.memory.read(place(from), extent, &mut self.results[start as usize..]);
                }
                Step::Host { host, to, ref from } => {
                    let arguments: SmallVec<[f64; 16]> =
                        from.iter().map(|&from| read(from).float()).collect();
                    registers[to as usize] = (self.vm.hosts[host as usize].call)(&arguments).into();
                }
                Step::Call { function, to, ref from } => {
                    registers[to as usize] = self.call(function, from, registers)?;
                }
            }
        }
    }

    #[inline(never)]
    fn call(&mut self, function: u32, from: &[Register], caller: &[Cell]) -> Result<Cell, Failure> {
        let routine = &self.vm.functions[function as usize];
        let arguments = from.iter().map(|&from| caller[from as usize]);
        with_stack(|| {
            with_scratch(routine.registers, |registers| {
                let given = self.execute(routine, arguments, registers)?;
                Ok(given.first().map_or(Cell::default(), |&result| registers[result as usize]))
            })
        })
    }
}
