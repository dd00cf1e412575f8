//! Register allocation: writes each instruction with real registers, in one pass.
//!
//! Each operand comes with where it is read next. A value gets a register when it is defined or
//! loaded, and frees it at its last use. If none is free, the value whose next use is furthest away
//! goes to memory (Belady's rule). With three registers, and `x`, `y` and `z` in columns:
//!
//! ```text
//!     body         next uses    code                    r0  r1  r2
//! 0   a = sqrt x   a at 5       r0 = sqrt [x]           a
//! 1   b = sqrt y   b at 3       r1 = sqrt [y]           a   b
//! 2   c = sqrt z   c at 3       r2 = sqrt [z]           a   b   c
//! 3   d = b * c    b at 4       [slot] = r0                 b   c    a is needed last, so it goes
//!                  c at 6       r0 = r1 * r2            d   b   c
//! 4   e = d + b                 r0 = r0 + r1            e       c    d and b die, and e takes r0
//! 5   f = e - a                 r0 = r0 - [slot]        f       c    a is read where it lies
//! 6   g = f / c                 r0 = r0 / r2            g
//! ```
//!
//! Columns and invariants are in memory from the start, so they leave a register without a
//! store, and [`super::registers`] prefers them for that. The invariants that are read
//! most are pinned to whatever registers the body does not need.
//!
//! [`super::regions`] does the same for branches and loops.

use std::cmp::Reverse;

use exprc_kernel::Variation;
use iced_x86::Code::{
    self, EVEX_Vpermi2pd_zmm_k1z_zmm_zmmm512b64, EVEX_Vpermt2pd_zmm_k1z_zmm_zmmm512b64,
};
use iced_x86::IcedError;
use smallvec::SmallVec;

use super::body::{Body, Form};
use super::encode::{
    Address, Assembler, Lanes, Offsets, Operand, SPARE_SLOTS, Written, byte, part,
};
use super::interleave::{Interleaved, Placed};
use super::registers::{Registers, ValueId};

/// Registers that are left for loading columns and constants, when the rest are pinned.
const WORKING_REGISTERS: usize = 4;

pub(super) fn allocate(
    body: &Body,
    interleaved: Interleaved,
    assembler: Assembler,
) -> Result<Written, IcedError> {
    let Interleaved { instructions, values, loops, copies } = interleaved;
    let mut registers = Registers::new(assembler, values, body.call_vectors.max(SPARE_SLOTS));
    let mut nexts: Vec<&[ValueId]> = vec![&[]; loops.len()];
    for instruction in &instructions {
        if let Form::Repeat(number) = instruction.form {
            nexts[number] = &instruction.operands;
        }
    }

    let mut open_ifs = Vec::new();
    let mut open_loops = Vec::new();
    for (time, instruction) in instructions.iter().enumerate() {
        if time == body.invariants {
            registers.spill_for_loop();
            // A call overwrites every register, and an inner loop has better uses for them.
            if body.call_vectors == 0 && loops.is_empty() {
                pin_invariants(&mut registers, &instructions[time..], (body.pressure + 1) * copies);
            }
            registers.assembler.start_rows();
        }
        let operands = &instruction.operands[..];
        for (&value, &next_use) in operands.iter().zip(&instruction.next_uses) {
            registers[value].next_use = next_use;
        }
        registers.hold(operands);
        match instruction.form {
            Form::If => open_ifs.push(registers.branch(operands)),
            Form::EndIf => registers.end_if(open_ifs.pop().expect("regions nest")),
            Form::Loop(number) => {
                open_loops.push(registers.begin_loop(&loops[number], operands, nexts[number]));
            }
            Form::While(number) => {
                let head = open_loops.last_mut().expect("regions nest");
                head.exit = Some(registers.loop_test(&loops[number], operands));
            }
            Form::Repeat(number) => {
                registers.repeat(&loops[number], open_loops.pop().expect("regions nest"), operands);
            }
            _ => write(&mut registers, instruction),
        }
        registers.now += 1;
    }
    registers.assembler.finish(copies, registers.contents.slots.len())
}

/// Gives the registers that `instructions` do not need to the invariants that they read most.
fn pin_invariants(registers: &mut Registers, instructions: &[Placed], needed: usize) {
    let spare = registers.extension.registers().saturating_sub(needed + WORKING_REGISTERS);
    if spare == 0 {
        return;
    }
    let is_candidate = |&value: &ValueId| {
        registers[value].variation == Variation::Invariant && !registers[value].is_mask
    };
    let mut reads: Vec<ValueId> = instructions
        .iter()
        .flat_map(|it| it.operands.iter().copied())
        .filter(is_candidate)
        .collect();
    reads.sort_unstable();
    let mut invariants: Vec<&[ValueId]> = reads.chunk_by(|first, second| first == second).collect();
    invariants.sort_by_key(|reads| Reverse(reads.len()));
    for reads in invariants.into_iter().take(spare) {
        registers.pin(reads[0]);
    }
}

/// Writes one instruction, with the loads and spills that it needs.
fn write(registers: &mut Registers, instruction: &Placed) {
    let &Placed { form, result, ref operands, .. } = instruction;
    let operands = &operands[..];
    match (form, operands) {
        (Form::Plain { code, immediate, memory, commutes }, _) => {
            let mut order = SmallVec::<[ValueId; 3]>::from_slice(operands);
            // Only the last operand can be read from memory. If both are there, that should be
            // the invariant one.
            if commutes
                && !registers.is_loaded(order[0])
                && (registers.is_loaded(order[1])
                    || registers[order[0]].variation != Variation::Varying)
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
            all.extend(immediate.map(|value| byte(value.into())));
            registers.assembler.emit(code, &all);
        }
        (Form::Fma(codes), &[x, y, z]) => write_fma(registers, codes, result, [x, y, z]),
        // One form overwrites the index, and the other the first half of the table.
        (Form::Permute, &[index, first, second]) if registers.is_dead(index) => {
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
            let otherwise = registers.register(otherwise);
            let mask = registers.register(mask);
            let then = registers.anywhere(then);
            let to = registers.define(result, operands);
            registers.assembler.blend(to, otherwise, then, mask);
        }
        (Form::Convert { code, immediate, from, to }, &[source]) => {
            let source = part(registers.register(source), from);
            let target = part(registers.define(result, operands), to);
            let mut all = SmallVec::<[Operand; 4]>::from_slice(&[target.into(), source.into()]);
            all.extend(immediate.map(|value| byte(value.into())));
            registers.assembler.emit(code, &all);
        }
        (Form::Entries { start, is_odd }, &[offsets]) => {
            let offsets = registers.register(offsets);
            let to = registers.define(result, operands);
            registers.assembler.load_entries(to, start, offsets, is_odd);
        }
        (Form::Call(callee), _) => {
            // The operands and the result go through the first slots, and no register survives.
            registers.spill_all();
            for (slot, &value) in (0..).zip(operands) {
                let passing = registers.name(0);
                registers.assembler.load(passing, registers.location(value).into());
                registers.assembler.store(Address::Slot(slot), passing);
            }
            registers.release(operands);
            registers.assembler.call(callee, operands.len());
            let to = registers.define(result, &[]);
            registers.assembler.load(to, Operand::Memory(Address::Slot(0)));
            registers.release(&[result]);
        }
        (Form::Spend(count), _) => registers.assembler.spend(count),
        (Form::StopIf, _) => {
            registers.test(operands);
            registers.assembler.stop_unless_zero();
        }
        _ => write_access(registers, instruction),
    }
}

fn write_access(
    registers: &mut Registers,
    &Placed { form, copy, result, ref operands, .. }: &Placed,
) {
    let is_store = matches!(form, Form::Store(_) | Form::Scatter(_) | Form::StoreMask(_));
    let is_by_lane = matches!(form, Form::Gather(_) | Form::Scatter(_));
    let mut lanes = Lanes { copy, offsets: None };
    if let Some(&offsets) = operands.get(usize::from(is_store)) {
        let all = registers.register(offsets);
        let chunk = if is_by_lane { registers.temporary() } else { all };
        lanes.offsets = Some(Offsets { all, chunk });
    }
    match form {
        Form::Load(code, access) => {
            let to = registers.define(result, operands);
            return registers.assembler.load_with(code, to, access, lanes);
        }
        Form::Gather(access) => {
            // It writes the first lanes before it reads the last offsets.
            let temporary = registers.temporary();
            let to = registers.define(result, &[]);
            registers.assembler.gather(to, temporary, access, lanes);
        }
        Form::Store(access) => {
            let from = registers.register(operands[0]);
            registers.assembler.store_packed(from, access, lanes);
        }
        Form::Scatter(access) => {
            let from = registers.register(operands[0]);
            let temporary = registers.temporary();
            registers.assembler.scatter(from, temporary, access, lanes);
        }
        Form::StoreMask(access) => {
            let mask = registers.register(operands[0]);
            registers.assembler.store_mask(mask, access, lanes);
        }
        _ => unreachable!("selection gives each form its operands"),
    }
    registers.release(operands);
}

/// Writes `x*y + z`. The instruction overwrites its first operand, and only its third can be in
/// memory. Its three forms say which two are multiplied and which is added, in that order: 132 is
/// `first*third + second`.
fn write_fma(
    registers: &mut Registers,
    [form_132, form_213, form_231]: [Code; 3],
    result: ValueId,
    [x, y, z]: [ValueId; 3],
) {
    // The cheapest to overwrite is a dead operand, and then one that must be loaded anyway.
    let cost = |value: ValueId| (!registers.is_dead(value), registers.is_loaded(value));
    let (cheaper, other) = if cost(y) < cost(x) { (y, x) } else { (x, y) };
    let overwrites_sum = cost(z) <= cost(cheaper);
    let (code, order) = match (overwrites_sum, registers.is_loaded(other)) {
        (true, true) => (form_231, [z, other, cheaper]),
        (true, false) => (form_231, [z, cheaper, other]),
        (false, true) => (form_213, [cheaper, other, z]),
        (false, false) => (form_132, [cheaper, z, other]),
    };
    overwrite(registers, code, result, order);
}

/// Writes an instruction whose result replaces its first operand.
fn overwrite(registers: &mut Registers, code: Code, result: ValueId, operands: [ValueId; 3]) {
    let second = registers.register(operands[1]);
    let third = registers.anywhere(operands[2]);
    let first = registers.define_from(result, operands[0], &operands);
    registers.assembler.emit(code, &[first.into(), second.into(), third]);
}
