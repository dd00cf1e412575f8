//! Moves that all take effect at once, where two ways through the code meet.

use exprc_ir::sequence_moves;
use iced_x86::Register;

use super::{Address, Assembler, Operand};

/// How many slots, from the first, [`Assembler::transfer`] uses as it likes.
pub(in super::super) const SPARE_SLOTS: usize = 2;
const BREAKS_CYCLES: Address = Address::Slot(0);
const SAVES_BORROWED: Address = Address::Slot(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in super::super) enum Location {
    Register(Register),
    Memory(Address),
    /// Stands for all zeros, as a source.
    Zero,
}

#[derive(Clone, Copy)]
pub(in super::super) struct Move {
    pub to: Location,
    pub from: Location,
}

impl From<Location> for Operand {
    fn from(location: Location) -> Self {
        match location {
            Location::Register(register) => Self::Register(register),
            Location::Memory(address) => Self::Memory(address),
            Location::Zero => unreachable!("zeros are made, not read"),
        }
    }
}

impl Assembler {
    /// Makes the moves. They name every register that holds a value, if only as moved to itself.
    pub fn transfer(&mut self, moves: &[Move]) {
        let first = self.extension.pick(Register::YMM0, Register::ZMM0);
        let is_free = |&register: &Register| {
            let location = Location::Register(register);
            moves.iter().all(|it| it.to != location && it.from != location)
        };
        let free =
            (0..self.extension.registers() as u32).map(|number| first + number).find(is_free);
        let pairs = moves.iter().map(|it| (it.to, it.from));
        for (to, from) in sequence_moves(pairs, Location::Memory(BREAKS_CYCLES)) {
            match (to, from, free) {
                (Location::Register(to), ..) => self.fill(to, from),
                (Location::Memory(to), Location::Register(from), _) => self.store(to, from),
                (Location::Memory(to), _, Some(free)) => {
                    self.fill(free, from);
                    self.store(to, free);
                }
                (Location::Memory(to), _, None) => {
                    self.store(SAVES_BORROWED, first);
                    self.fill(first, from);
                    self.store(to, first);
                    self.load(first, Operand::Memory(SAVES_BORROWED));
                }
                (Location::Zero, ..) => unreachable!("it is only a source"),
            }
        }
    }

    fn fill(&mut self, to: Register, from: Location) {
        if from == Location::Zero { self.clear(to) } else { self.load(to, from.into()) }
    }
}
