//! Interleaves copies of the loop's body, and writes each instruction with real registers.

use std::cmp::Reverse;

use iced_x86::Code::{
    self, EVEX_Vpermi2pd_zmm_k1z_zmm_zmmm512b64, EVEX_Vpermt2pd_zmm_k1z_zmm_zmmm512b64,
};
use iced_x86::{IcedError, OpKind};
use smallvec::SmallVec;

use super::Extension;
use super::encode::{Address, Assembler, Operand};
use super::registers::{NEVER, Registers, Value, ValueId};
use super::select::{Body, Form, Source, Var};

/// Registers that are left for loading columns and constants, when the rest are pinned.
const WORKING_REGISTERS: usize = 4;

/// The kernel's machine code, and the lines of scratch memory that it needs.
pub(super) fn allocate(
    body: &Body,
    copies: usize,
    extension: Extension,
) -> Result<(Vec<u8>, usize), IcedError> {
    let assembler = Assembler::new(extension, body.constants.as_ptr().cast());
    let values = body
        .sources
        .iter()
        .flat_map(|&source| (0..copies as u32).map(move |copy| value(source, copy)));
    let mut registers = Registers::new(assembler, values.collect(), extension);
    // The copies share what is invariant.
    let id = |var: Var, copy: usize| {
        let shared =
            matches!(body.sources[var as usize], Source::Constant { .. } | Source::Uniform(_));
        var as usize * copies + if shared { 0 } else { copy }
    };
    let interleaved = || {
        body.instructions
            .iter()
            .flat_map(|instruction| (0..copies).map(move |copy| (instruction, copy)))
    };

    // Going backward finds, for each operand of each instruction, where it is read next.
    let mut next_uses = Vec::with_capacity(body.instructions.len() * copies);
    for (now, (instruction, copy)) in
        (0..(body.instructions.len() * copies) as u32).rev().zip(interleaved().rev())
    {
        let operands = instruction.operands.iter().map(|&var| id(var, copy));
        let next: SmallVec<[u32; 3]> =
            operands.clone().map(|value| registers.values[value].next_use).collect();
        operands.for_each(|value| registers.values[value].next_use = now);
        next_uses.push(next);
    }

    prepare(body, copies, extension, &mut registers);
    for ((instruction, copy), next) in interleaved().zip(next_uses.into_iter().rev()) {
        let operands: SmallVec<[ValueId; 3]> =
            instruction.operands.iter().map(|&var| id(var, copy)).collect();
        for (&value, next_use) in operands.iter().zip(next) {
            registers.values[value].next_use = next_use;
        }
        registers.hold(&operands);
        write(
            &mut registers,
            instruction.form,
            id(instruction.result, copy),
            &operands,
            copy as u32,
        );
        registers.now += 1;
    }
    let scratch = (registers.slots as usize * extension.lanes()).div_ceil(8);
    Ok((registers.assembler.finish(copies)?, scratch))
}

fn value(source: Source, copy: u32) -> Value {
    let (home, invariant) = match source {
        Source::Vector | Source::Mask => (None, false),
        Source::Column(column) => (Some(Address::Column { column, copy }), false),
        Source::Constant { offset, broadcast } => {
            (Some(Address::Constant { offset, broadcast }), true)
        }
        Source::Uniform(_) => (None, true),
    };
    Value { is_mask: source == Source::Mask, home, invariant, register: None, next_use: NEVER }
}

/// Writes what comes before the loop: the invariants that are read most get the spare registers.
fn prepare(body: &Body, copies: usize, extension: Extension, registers: &mut Registers) {
    let mut reads = vec![0u32; body.sources.len()];
    let mut columns = 0;
    for instruction in &body.instructions {
        instruction.operands.iter().for_each(|&var| reads[var as usize] += 1);
        if let Form::Store(column) = instruction.form {
            columns = column as usize + 1;
        }
    }
    for (var, source) in body.sources.iter().enumerate() {
        if let Source::Uniform(index) = *source {
            let slot = registers.new_slot();
            registers.assembler.spread_uniform(index, slot);
            registers.values[var * copies].home = Some(Address::Slot(slot));
        }
    }
    if body.has_calls {
        return registers.assembler.start_loop(0);
    }
    let mut invariants: Vec<usize> = (0..reads.len())
        .filter(|&var| reads[var] > 0 && registers.values[var * copies].invariant)
        .collect();
    invariants.sort_by_key(|&var| Reverse(reads[var]));
    invariants.truncate(
        extension.registers().saturating_sub((body.pressure + 1) * copies + WORKING_REGISTERS),
    );
    invariants.into_iter().for_each(|var| registers.pin(var * copies));
    registers.assembler.start_loop(columns);
}

fn write(registers: &mut Registers, form: Form, result: ValueId, operands: &[ValueId], copy: u32) {
    match (form, operands) {
        (Form::Plain { code, immediate, memory, commutes }, _) => {
            let mut order = SmallVec::<[ValueId; 3]>::from_slice(operands);
            if commutes
                && !registers.is_loaded(order[0])
                && (registers.is_loaded(order[1]) || registers.values[order[0]].invariant)
            {
                order.reverse();
            }
            let mut all = SmallVec::<[Operand; 4]>::new();
            for (place, &value) in (1..).zip(&order) {
                all.push(if memory && place == order.len() {
                    registers.anywhere(value)
                } else {
                    registers.register(value).into()
                });
            }
            all.insert(0, registers.define(result, operands).into());
            all.extend(immediate.map(|value| Operand::Immediate(OpKind::Immediate8, value.into())));
            registers.assembler.emit(code, &all);
        }
        (Form::Fma([form_132, form_213, form_231]), &[x, y, z]) => {
            // One operand is overwritten: a dead one, or else one that must be loaded anyway.
            let cost = |value: ValueId| (!registers.is_spent(value), registers.is_loaded(value));
            let (x, y) = if cost(y) < cost(x) { (y, x) } else { (x, y) };
            let (code, order) = match (cost(z) <= cost(x), registers.is_loaded(y)) {
                (true, true) => (form_231, [z, y, x]),
                (true, false) => (form_231, [z, x, y]),
                (false, true) => (form_213, [x, y, z]),
                (false, false) => (form_132, [x, z, y]),
            };
            overwrite(registers, code, result, order);
        }
        (Form::Permute, &[index, first, second]) if registers.is_spent(index) => {
            overwrite(
                registers,
                EVEX_Vpermi2pd_zmm_k1z_zmm_zmmm512b64,
                result,
                [index, first, second],
            );
        }
        (Form::Permute, &[index, first, second]) => {
            overwrite(
                registers,
                EVEX_Vpermt2pd_zmm_k1z_zmm_zmmm512b64,
                result,
                [first, index, second],
            );
        }
        (Form::Blend, &[otherwise, then, mask]) => {
            let (otherwise, mask) = (registers.register(otherwise), registers.register(mask));
            let then = registers.anywhere(then);
            let to = registers.define(result, operands);
            registers.assembler.blend(to, otherwise, then, mask);
        }
        (Form::Call(op), _) => {
            for (slot, &value) in (0..).zip(operands) {
                let register = registers.register(value);
                registers.assembler.store(Address::Slot(slot), register);
            }
            registers.release(operands);
            registers.spill_all();
            registers.assembler.call(op);
            let to = registers.define(result, &[]);
            registers.assembler.load(to, Operand::Memory(Address::Slot(0)));
        }
        (Form::StopIf | Form::Store(_), &[value]) => {
            let register = registers.register(value);
            match form {
                Form::Store(column) => {
                    registers.assembler.store(Address::Column { column, copy }, register)
                }
                _ => registers.assembler.stop_if(register),
            }
            registers.release(operands);
        }
        _ => unreachable!("selection gives each form its operands"),
    }
}

/// Writes an instruction whose result replaces its first operand.
fn overwrite(registers: &mut Registers, code: Code, result: ValueId, operands: [ValueId; 3]) {
    let second = registers.register(operands[1]);
    let third = registers.anywhere(operands[2]);
    let first = registers.define_from(result, operands[0], &operands);
    registers.assembler.emit(code, &[first.into(), second.into(), third]);
}
