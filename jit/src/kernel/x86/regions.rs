//! Register allocation across branches and loops.
//!
//! Where two ways meet, they must agree on where each value is. The usual way sets that, and the
//! other one moves the values to match:
//!
//! - The end of an `If` is as its last instruction leaves it. The way that skips it goes through a
//!   few moves out of line.
//! - At the head of a loop the registers hold its carried values and nothing else. All that it reads
//!   from outside stays in memory. Each turn ends with moves, which are few, since a carried value's
//!   next is computed in its register if that is free.
//! - After a loop, things are as they were at its test.

use hashbrown::HashMap;

use super::encode::{Address, Label, Location, Move, Patch};
use super::interleave::Loop;
use super::registers::{Contents, FIRST_MASK, NEVER, REGISTERS, Registers, ValueId};

/// The registers of each class that are left for computing, however many values a loop carries.
const WORKING_VECTORS: usize = 4;
const WORKING_MASKS: usize = 3;

/// A jump that has been written, and how things stand where it leaves.
pub(super) struct Branch {
    jump: Patch,
    contents: Contents,
}

/// A loop that has begun.
pub(super) struct Head {
    label: Label,
    /// Where each carried value is there.
    places: Vec<Location>,
    pub exit: Option<Branch>,
}

impl Registers {
    /// Sets the zero flag if the masks hold in no lane.
    pub fn test(&mut self, masks: &[ValueId]) {
        let first = self.register(masks[0]);
        let last = self.register(masks[masks.len() - 1]);
        self.assembler.test(first, last);
        self.release(masks);
    }

    /// Jumps ahead if the masks hold in no lane.
    pub fn branch(&mut self, masks: &[ValueId]) -> Branch {
        self.test(masks);
        Branch { jump: self.assembler.jump_if_zero(), contents: self.contents.clone() }
    }

    pub fn end_if(&mut self, Branch { jump, contents: before }: Branch) {
        let mut sources = HashMap::new();
        for (slot, contents) in (0..).zip(&before.slots) {
            if let Some(value) = contents.value {
                sources.insert(value, Location::Memory(Address::Slot(slot)));
            }
        }
        for (register, &holder) in before.registers.iter().enumerate() {
            if let Some(value) = holder {
                sources.insert(value, Location::Register(self.name(register)));
            }
        }
        let source = |value: ValueId| match (sources.get(&value), self[value].home) {
            (Some(&location), _) => location,
            (None, None | Some(Address::Slot(_))) => Location::Zero,
            (None, Some(home)) => Location::Memory(home),
        };

        let mut moves = Vec::new();
        for (register, &holder) in self.contents.registers.iter().enumerate() {
            if let Some(value) = holder {
                moves.push(Move {
                    to: Location::Register(self.name(register)),
                    from: source(value),
                });
            }
        }
        for (slot, now) in self.contents.slots.iter().enumerate() {
            if let Some(value) = now.value
                && before.slots.get(slot).is_none_or(|then| then.value != now.value)
            {
                let to = Location::Memory(Address::Slot(slot as u32));
                moves.push(Move { to, from: source(value) });
            }
        }
        self.assembler.arrive_with(jump, moves);
    }

    /// Puts everything in memory, and keeps it there until the loop that comes next has ended.
    pub fn spill_for_loop(&mut self) {
        self.spill_all();
        for slot in self.contents.slots.iter_mut().filter(|slot| slot.value.is_some()) {
            slot.loops_since += 1;
        }
    }

    /// The carried values start as `first`, and at the end of a turn go on as `next`.
    pub fn begin_loop(&mut self, the_loop: &Loop, first: &[ValueId], next: &[ValueId]) -> Head {
        // Those that die here need no store. Their slots may go to the carried values, since the
        // moves take effect at once, but not to what is spilled before those.
        let sources: Vec<Location> = first.iter().map(|&value| self.location(value)).collect();
        for holder in self.contents.registers.into_iter().flatten() {
            if self[holder].next_use != NEVER {
                self.save(holder);
            }
        }
        self.release(first);
        self.spill_for_loop();

        // They take the last registers, which other values take least.
        let mut vectors = (WORKING_VECTORS..self.extension.registers()).rev();
        let mut masks = (FIRST_MASK + WORKING_MASKS..REGISTERS).rev();
        let mut places = Vec::new();
        for (&carried, &next) in the_loop.carried.iter().zip(next) {
            let class = if self[carried].is_mask { &mut masks } else { &mut vectors };
            if let Some(register) = class.next() {
                self.bind(carried, register);
                self[next].hint = Some(register as u8);
            } else {
                self.give_slot(carried);
            }
            places.push(self.location(carried));
        }
        self.release(&the_loop.carried);
        self.transfer(&places, sources);
        Head { label: self.assembler.label(), places, exit: None }
    }

    pub fn loop_test(&mut self, the_loop: &Loop, masks: &[ValueId]) -> Branch {
        // A mask that is read after the loop must outlast its test.
        for live in &the_loop.live_out {
            self[live.value].next_use = live.after_loop;
        }
        let exit = self.branch(masks);
        for live in &the_loop.live_out {
            self[live.value].next_use = live.in_loop;
            self.release(&[live.value]);
        }
        exit
    }

    pub fn repeat(&mut self, the_loop: &Loop, head: Head, next: &[ValueId]) {
        let sources = next.iter().map(|&value| self.location(value)).collect();
        self.transfer(&head.places, sources);
        self.assembler.repeat(head.label, head.places);

        let Branch { jump, mut contents } = head.exit.expect("a loop has a test");
        self.assembler.arrive_with(jump, Vec::new());
        for slot in &mut contents.slots {
            slot.loops_since = slot.loops_since.saturating_sub(1);
        }
        for live in &the_loop.live_out {
            self[live.value].next_use = live.after_loop;
        }
        self.resume(contents);
    }

    fn transfer(&mut self, places: &[Location], sources: Vec<Location>) {
        let moves: Vec<Move> =
            places.iter().zip(sources).map(|(&to, from)| Move { to, from }).collect();
        self.assembler.transfer(&moves);
    }
}
