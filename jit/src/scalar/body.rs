//! One function's blocks and values.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, types};
use exprc_ir::{Exit, Function, Inst, Label, Value};
use exprc_math::{MAX_PARAMS, Scalar, Type};
use smallvec::SmallVec;

use super::calls::{Imports, function_signature};
use super::checked::Checks;
use super::parking::Parking;
use super::tables::Pointers;
use super::{Unit, cell_offset, plain, register_type};
use crate::clif::{Writer, block_arguments};
use crate::runtime::Header;

pub(super) type Registers = SmallVec<[ir::Value; 4]>;

pub(super) struct Lowering<'a, 'c> {
    pub unit: &'a mut Unit<'c>,
    pub function: &'a Function,
    /// The function's number in the unit. The top level is 0.
    pub number: usize,
    pub writer: Writer<'a>,
    /// The top level's first two parameters. Like the next two, these mean nothing in a function
    /// that has no such parameter.
    inputs: ir::Value,
    pub results: ir::Value,
    pub memory: ir::Value,
    /// The steps left at this point.
    pub fuel: ir::Value,
    pub spends_fuel: bool,
    homes: Vec<Home>,
    /// The block of each label but the entry.
    blocks: Vec<Entrance>,
    /// The last few constants and inputs fetched in this block since a call.
    pub recent: SmallVec<[(Value, ir::Value); 8]>,
    pub checks: Checks,
    pub imports: Imports,
    pub parking: Option<Parking>,
    pub pointers: Pointers,
}

/// Where a value is. Constants and inputs are fetched where they are used, which is cheaper than
/// keeping them across calls.
#[derive(Clone, Copy)]
enum Home {
    Constant,
    /// At this offset among the inputs.
    Input(i32),
    Register(ir::Value),
    Parked,
}

struct Entrance {
    block: ir::Block,
    /// The fuel on entry: a last parameter, or else what the one way in has left.
    fuel: ir::Value,
    takes_fuel: bool,
}

pub(super) fn lower(
    unit: &mut Unit<'_>,
    function: &Function,
    number: usize,
    target: &mut ir::Function,
) {
    let convention = unit.isa.default_call_conv();
    let signature = if number == 0 { unit.main_signature() } else { function_signature(function) };
    let (writer, params) = Writer::new(target, signature, convention);
    let mut homes = vec![Home::Constant; function.value_count()];
    for (place, param) in function.params().iter().enumerate() {
        homes[param.index()] = if number == 0 {
            Home::Input(cell_offset(place))
        } else {
            Home::Register(params[2 + place])
        };
    }
    let places = if number == 0 { [0, 1, 2, 3] } else { [0, 0, 0, 1] };
    let [inputs, results, memory, fuel] = places.map(|place| params[place % params.len()]);
    let mut lowering = Lowering {
        unit,
        function,
        number,
        writer,
        inputs,
        results,
        memory,
        fuel,
        spends_fuel: function.insts().any(|it| matches!(it, Inst::Step { .. } | Inst::Call { .. })),
        homes,
        blocks: Vec::with_capacity(function.blocks.len() - 1),
        recent: SmallVec::new(),
        checks: Checks::default(),
        imports: Imports::default(),
        parking: None,
        pointers: Pointers::default(),
    };
    lowering.plan_parking();
    lowering.prepare_tables();
    lowering.make_blocks();
    lowering.body();
    lowering.cold_blocks();
}

impl Lowering<'_, '_> {
    fn make_blocks(&mut self) {
        let function = self.function;
        let mut ways_in = SmallVec::<[u32; 16]>::from_elem(0, function.blocks.len());
        if self.spends_fuel && self.parking.is_none() {
            let targets = function.blocks.iter().flat_map(|block| block.exit.targets());
            for target in targets {
                ways_in[target.index()] += 1;
            }
        }
        for (old, ways_in) in function.blocks.iter().zip(ways_in).skip(1) {
            let block = self.writer.block();
            let takes_fuel = ways_in > 1;
            for (place, &param) in old.params.iter().enumerate() {
                self.homes[param.index()] = if place < MAX_PARAMS {
                    Home::Register(self.writer.param(block, register_type(function[param].ty)))
                } else {
                    Home::Parked
                };
            }
            let fuel = if takes_fuel { self.writer.param(block, types::I64) } else { self.fuel };
            self.blocks.push(Entrance { block, fuel, takes_fuel });
        }
    }

    fn body(&mut self) {
        for (index, block) in self.function.blocks.iter().enumerate() {
            if index > 0 {
                self.writer.start(self.blocks[index - 1].block);
                self.fuel = self.unpark_fuel().unwrap_or(self.blocks[index - 1].fuel);
                self.recent.clear();
            }
            for &param in &block.params {
                if let Home::Register(register) = self.homes[param.index()] {
                    self.define(param, register);
                }
            }
            for inst in &block.insts {
                if let (Some(register), Some(result)) = (self.instruction(inst), inst.result()) {
                    self.define(result, register);
                }
            }
            self.exit(&block.exit);
        }
    }

    fn define(&mut self, value: Value, register: ir::Value) {
        self.note_address(value, register);
        self.homes[value.index()] =
            if self.park(value, register) { Home::Parked } else { Home::Register(register) };
    }

    /// Gives its result, if it has one.
    fn instruction(&mut self, inst: &Inst) -> Option<ir::Value> {
        match *inst {
            Inst::Copy { source, .. } => return Some(self.fetch(source)),
            Inst::Op { op, ref operands, span, .. } if op.can_fail() => {
                return Some(self.checked(op, operands, span));
            }
            Inst::Op { op, ref operands, .. } => {
                let operands = self.fetch_all(operands);
                let inline = plain::inline(&mut self.writer, op, &operands);
                return Some(inline.unwrap_or_else(|| self.call_routine(op, &operands)));
            }
            Inst::Host { host, ref arguments, .. } => return Some(self.call_host(host, arguments)),
            Inst::Call { function, ref arguments, .. } => return self.call(function, arguments),
            Inst::Load { result, place, .. } => {
                return Some(self.load(self.function[result].ty, place));
            }
            Inst::Store { operands: [address, offset, value], .. } => {
                self.store([address, offset], value)
            }
            Inst::Clear { address, extent, .. } => self.clear(address, extent),
            Inst::CopyArray { places: [a, b, c, d], extent, .. } => {
                self.copy([a, b], [c, d], extent)
            }
            Inst::Report { place, extent, start, .. } => self.report(place, extent, start),
            Inst::Step { count, span } => self.spend(count, span),
        }
        None
    }

    pub fn fetch_all(&mut self, values: &[Value]) -> Registers {
        values.iter().map(|&value| self.fetch(value)).collect()
    }

    pub fn fetch(&mut self, value: Value) -> ir::Value {
        let home = self.homes[value.index()];
        if let Home::Register(register) = home {
            return register;
        }
        if let Some(&(_, register)) = self.recent.iter().find(|recent| recent.0 == value) {
            return register;
        }
        let ty = self.function[value].ty;
        let register = if let Home::Input(offset) = home {
            let flags = MemFlagsData::trusted().with_readonly();
            let wide = if ty == Type::Float { types::F64 } else { types::I64 };
            let cell = self.writer.ins().load(wide, flags, self.inputs, offset);
            if ty == Type::Bool { self.writer.ins().ireduce(types::I8, cell) } else { cell }
        } else if let Home::Parked = home {
            self.unpark(value)
        } else {
            self.constant(
                self.function.as_constant(value).expect("a value is defined before its uses"),
            )
        };
        if self.recent.len() == self.recent.inline_size() {
            self.recent.remove(0);
        }
        self.recent.push((value, register));
        register
    }

    pub fn constant(&mut self, Scalar { ty, cell }: Scalar) -> ir::Value {
        match ty {
            Type::Float => self.writer.ins().f64const(cell.float()),
            _ => self.writer.ins().iconst(register_type(ty), cell.int()),
        }
    }

    pub fn int(&mut self, value: impl Into<i64>) -> ir::Value {
        self.constant(Scalar::int(value.into()))
    }

    /// The int that `value` is, if it is a constant.
    pub fn known(&self, value: Value) -> Option<i64> {
        self.function.as_constant(value).map(|constant| constant.cell.int())
    }

    fn exit(&mut self, exit: &Exit) {
        if let Exit::Return(values) = exit {
            return self.give(values);
        }
        self.park_fuel();
        let mut operands = self.fetch_all(exit.operands());
        if let (Exit::Jump { target, .. }, true) = (exit, operands.len() > MAX_PARAMS) {
            let excess = &self.function.blocks[target.index()].params[MAX_PARAMS..];
            for (&param, register) in excess.iter().zip(operands.drain(MAX_PARAMS..)) {
                self.park(param, register);
            }
        }
        let mut edge = |label: Label, arguments: &[ir::Value]| {
            let entrance = &mut self.blocks[label.index() - 1];
            if !entrance.takes_fuel {
                entrance.fuel = self.fuel;
            }
            let fuel = entrance.takes_fuel.then_some(self.fuel);
            (entrance.block, block_arguments(arguments.iter().copied().chain(fuel)))
        };
        match *exit {
            Exit::Jump { target, .. } => {
                let (block, arguments) = edge(target, &operands);
                self.writer.ins().jump(block, &arguments);
            }
            Exit::Branch { yes, no, .. } => {
                let yes = edge(yes, &[]);
                let no = edge(no, &[]);
                // Cranelift lays the second block out first. That should be a loop's body.
                match self.opposite(operands[0]) {
                    Some(opposite) => self.writer.ins().brif(opposite, no.0, &no.1, yes.0, &yes.1),
                    None => self.writer.ins().brif(operands[0], yes.0, &yes.1, no.0, &no.1),
                };
            }
            Exit::Return(_) => {}
        }
    }

    /// The negation of a comparison of ints, which costs no more than it.
    fn opposite(&mut self, condition: ir::Value) -> Option<ir::Value> {
        let dfg = &self.writer.cursor.func.dfg;
        match dfg.insts[dfg.value_def(condition).inst()?] {
            ir::InstructionData::IntCompare { cond, args: [x, y], .. } => {
                Some(self.writer.ins().icmp(cond.complement(), x, y))
            }
            _ => None,
        }
    }

    fn give(&mut self, values: &[Value]) {
        let mut returned = Registers::new();
        if self.number > 0 || self.unit.is_direct {
            returned.extend((self.number > 0).then_some(self.fuel));
            returned.extend(self.fetch_all(values));
        } else {
            if self.spends_fuel {
                let offset = offset_of!(Header, fuel) as i32;
                self.writer.ins().store(MemFlagsData::trusted(), self.fuel, self.memory, offset);
            }
            for (place, &value) in values.iter().enumerate() {
                let mut cell = self.fetch(value);
                if self.function[value].ty == Type::Bool {
                    cell = self.writer.ins().uextend(types::I64, cell);
                }
                self.writer.ins().store(
                    MemFlagsData::trusted(),
                    cell,
                    self.results,
                    cell_offset(place),
                );
            }
        }
        self.writer.ins().return_(&returned);
    }
}
