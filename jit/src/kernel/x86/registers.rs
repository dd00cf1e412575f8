//! What each register and each slot of scratch memory holds, as the body is written.
//! [`super::allocate`] has an example.

use std::ops::{Index, IndexMut};

use exprc_kernel::Variation;
use iced_x86::Register;

use super::Extension;
use super::encode::{Address, Assembler, Location, Operand};

/// One copy of a virtual register, by which [`Registers`] is indexed.
pub(super) type ValueId = u32;

/// The next use of a value that has none.
pub(super) const NEVER: u32 = u32::MAX;

/// A value in memory that is needed again within so many instructions is worth a register.
const SOON: u32 = 12;

/// Registers are numbered with the vectors first, then the masks `k1` to `k7` from here.
pub(super) const FIRST_MASK: usize = 32;
pub(super) const REGISTERS: usize = FIRST_MASK + 7;

#[derive(Clone, Copy)]
pub(super) struct Value {
    pub is_mask: bool,
    pub variation: Variation,
    /// Where it is in memory.
    pub home: Option<Address>,
    pub register: Option<u8>,
    /// The register that it must end up in, to go round a loop.
    pub hint: Option<u8>,
    /// The instruction that next reads it, after the one being written.
    pub next_use: u32,
}

/// The value in each register and in each slot.
#[derive(Clone)]
pub(super) struct Contents {
    pub registers: [Option<ValueId>; REGISTERS],
    pub slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub value: Option<ValueId>,
    /// How many of the loops in progress it was filled before. Each turn of those may read it, so it
    /// is not freed at what looks like its last use.
    pub loops_since: u32,
}

pub(super) struct Registers {
    pub assembler: Assembler,
    pub extension: Extension,
    pub contents: Contents,
    values: Vec<Value>,
    /// A bit for each register that holds one value for the whole loop.
    pinned: u64,
    /// A bit for each register that the current instruction uses.
    locked: u64,
    free_slots: Vec<u32>,
    /// How many slots, from the first, are never handed out.
    reserved_slots: usize,
    /// The time of the current instruction.
    pub now: u32,
}

impl Index<ValueId> for Registers {
    type Output = Value;

    fn index(&self, value: ValueId) -> &Value {
        &self.values[value as usize]
    }
}

impl IndexMut<ValueId> for Registers {
    fn index_mut(&mut self, value: ValueId) -> &mut Value {
        &mut self.values[value as usize]
    }
}

impl Registers {
    pub fn new(assembler: Assembler, values: Vec<Value>, reserved_slots: usize) -> Self {
        Self {
            extension: assembler.extension,
            assembler,
            contents: Contents {
                registers: [None; REGISTERS],
                slots: vec![Slot::default(); reserved_slots],
            },
            values,
            pinned: 0,
            locked: 0,
            free_slots: Vec::new(),
            reserved_slots,
            now: 0,
        }
    }

    /// Keeps an invariant value in a register for good.
    pub fn pin(&mut self, value: ValueId) {
        self.register(value);
        self.pinned |= std::mem::take(&mut self.locked);
    }

    /// Keeps the current instruction's operands from being spilled for each other.
    pub fn hold(&mut self, operands: &[ValueId]) {
        self.locked = 0;
        for &operand in operands {
            if let Some(register) = self[operand].register {
                self.locked |= 1 << register;
            }
        }
    }

    pub fn is_loaded(&self, value: ValueId) -> bool {
        self[value].register.is_some()
    }

    /// Whether the current instruction may overwrite the value's register.
    pub fn is_dead(&self, value: ValueId) -> bool {
        let Value { register, next_use, .. } = self[value];
        next_use == NEVER && register.is_some_and(|register| self.pinned >> register & 1 == 0)
    }

    /// The value in a register, until [`Registers::release`].
    pub fn register(&mut self, value: ValueId) -> Register {
        let register = self[value].register.map(usize::from).unwrap_or_else(|| {
            let from = self.location(value);
            let register = self.vacate(self[value].is_mask);
            self.assembler.load(self.name(register), from.into());
            self.bind(value, register);
            register
        });
        self.locked |= 1 << register;
        self.name(register)
    }

    /// The value in a register or in memory, until [`Registers::release`].
    pub fn anywhere(&mut self, value: ValueId) -> Operand {
        if self.is_loaded(value) || self.is_worth_loading(value) {
            self.register(value).into()
        } else {
            self.location(value).into()
        }
    }

    /// Stores the value, unless it is in memory already.
    pub fn save(&mut self, value: ValueId) {
        if self[value].home.is_some() {
            return;
        }
        let from = self.name(self[value].register.expect("a live value is somewhere").into());
        let home = self.give_slot(value);
        self.assembler.store(home, from);
    }

    /// A vector register for the current instruction to use as it likes.
    pub fn temporary(&mut self) -> Register {
        let register = self.vacate(false);
        self.locked |= 1 << register;
        self.name(register)
    }

    /// Whether the value is read again soon, and a register is free or is cheaply made so: it holds
    /// something that needs no store and is read later.
    fn is_worth_loading(&self, value: ValueId) -> bool {
        let next_use = self[value].next_use;
        if next_use - self.now > SOON {
            return false;
        }
        let Some(holder) = self.contents.registers[self.victim(false)] else { return true };
        self[holder].home.is_some() && self[holder].next_use > next_use
    }

    /// Ends the reading of `operands`, and frees what those that are dead had.
    pub fn release(&mut self, operands: &[ValueId]) {
        for &operand in operands {
            if self.is_dead(operand) {
                self.unbind(operand);
            }
            if let Value { next_use: NEVER, home: Some(Address::Slot(slot)), .. } = self[operand]
                && self.contents.slots[slot as usize].loops_since == 0
            {
                self[operand].home = None;
                self.contents.slots[slot as usize].value = None;
                self.free_slots.push(slot);
            }
        }
        self.locked = 0;
    }

    /// A register for `result`. It releases the operands last, so that a spill made for the
    /// result cannot take the slot of one that is still to be read.
    pub fn define(&mut self, result: ValueId, operands: &[ValueId]) -> Register {
        let Value { is_mask, hint, .. } = self[result];
        let is_spent = |value: ValueId| self.is_dead(value) && self[value].is_mask == is_mask;
        let is_available = |register: &u8| match self.contents.registers[usize::from(*register)] {
            Some(holder) => is_spent(holder) && operands.contains(&holder),
            None => self.locked >> register & 1 == 0,
        };
        let reusable = operands.iter().find(|&&operand| is_spent(operand));
        let register =
            match hint.filter(is_available).or(reusable.and_then(|&it| self[it].register)) {
                Some(register) => register.into(),
                None => self.vacate(is_mask),
            };
        self.release(operands);
        self.bind(result, register);
        self.name(register)
    }

    /// A register for `result` that starts with the value of `first`, one of the `operands`.
    pub fn define_from(
        &mut self,
        result: ValueId,
        first: ValueId,
        operands: &[ValueId],
    ) -> Register {
        let register = match self[first].register {
            Some(register) if self.is_dead(first) => register.into(),
            _ => {
                let register = self.vacate(false);
                self.assembler.load(self.name(register), self.location(first).into());
                register
            }
        };
        self.release(operands);
        self.bind(result, register);
        self.name(register)
    }

    /// Moves every value to memory.
    pub fn spill_all(&mut self) {
        for register in 0..REGISTERS {
            self.evict(register);
        }
    }

    /// Goes on from a point where the registers and slots had those contents. What is dead by now is
    /// dropped from them.
    pub fn resume(&mut self, mut contents: Contents) {
        contents.slots.resize(self.contents.slots.len(), Slot::default());
        let old = std::mem::replace(&mut self.contents, contents);
        for value in old.registers.into_iter().flatten() {
            self[value].register = None;
        }
        for value in old.slots.iter().filter_map(|slot| slot.value) {
            self[value].home = None;
        }
        let mut present = Vec::new();
        for (register, holder) in (0..).zip(self.contents.registers) {
            if let Some(value) = holder {
                self[value].register = Some(register);
                present.push(value);
            }
        }
        self.free_slots.clear();
        for slot in (self.reserved_slots..self.contents.slots.len()).rev() {
            match self.contents.slots[slot].value {
                Some(value) => {
                    self[value].home = Some(Address::Slot(slot as u32));
                    present.push(value);
                }
                None => self.free_slots.push(slot as u32),
            }
        }
        self.release(&present);
    }

    pub fn name(&self, register: usize) -> Register {
        match register.checked_sub(FIRST_MASK) {
            Some(mask) => Register::K1 + mask as u32,
            None => self.extension.pick(Register::YMM0, Register::ZMM0) + register as u32,
        }
    }

    /// Its register, if it has one.
    pub fn location(&self, value: ValueId) -> Location {
        match self[value] {
            Value { register: Some(register), .. } => {
                Location::Register(self.name(register.into()))
            }
            Value { home, .. } => Location::Memory(home.expect("a live value is somewhere")),
        }
    }

    pub fn bind(&mut self, value: ValueId, register: usize) {
        self.contents.registers[register] = Some(value);
        self[value].register = Some(register as u8);
    }

    fn unbind(&mut self, value: ValueId) {
        if let Some(register) = self[value].register.take() {
            self.contents.registers[usize::from(register)] = None;
        }
    }

    /// Makes a free slot the value's home, without writing it.
    pub fn give_slot(&mut self, value: ValueId) -> Address {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.contents.slots.push(Slot::default());
            self.contents.slots.len() as u32 - 1
        });
        self.contents.slots[slot as usize].value = Some(value);
        self[value].home = Some(Address::Slot(slot));
        Address::Slot(slot)
    }

    /// A free register, or else the one that is cheapest to free.
    fn victim(&self, is_mask: bool) -> usize {
        let class = if is_mask { FIRST_MASK..REGISTERS } else { 0..self.extension.registers() };
        let mut best = class.start;
        let mut best_score = 0;
        for register in class.filter(|register| (self.pinned | self.locked) >> register & 1 == 0) {
            let Some(holder) = self.contents.registers[register] else { return register };
            let Value { home, next_use, .. } = self[holder];
            let distance = u64::from(next_use - self.now) + 1;
            // A value that is in memory already leaves without a store.
            let score = if home.is_some() { 4 * distance } else { distance };
            if score >= best_score {
                best = register;
                best_score = score;
            }
        }
        best
    }

    fn vacate(&mut self, is_mask: bool) -> usize {
        let register = self.victim(is_mask);
        self.evict(register);
        register
    }

    fn evict(&mut self, register: usize) {
        if let Some(value) = self.contents.registers[register] {
            self.save(value);
            self.unbind(value);
        }
    }
}
