//! Interleaves copies of the body, and finds where each value is read next.
//!
//! The copies work on successive vectors of rows, so that the CPU has other work while one waits for
//! a result. They share the values that do not vary, and they branch together. Between branches each
//! may lag behind the one before. With three copies of `a b c d`:
//!
//! ```text
//! in step:       a0 a1 a2 b0 b1 b2 c0 c1 c2 d0 d1 d2
//! a lag of one:  a0 b0 a1 c0 b1 a2 d0 c1 b2 d1 c2 d2
//! ```

use iced_x86::Code::{VEX_Korb_kr_kr_kr, VEX_Vorpd_ymm_ymm_ymmm256};
use smallvec::SmallVec;

use super::Extension;
use super::body::{Body, Form, Instruction, Source, Var};
use super::encode::Address;
use super::registers::{NEVER, Value, ValueId};

/// By how many instructions the copies of an AVX2 body lag, if they outgrow its registers. They then
/// do not all need the most at once, nor all want the same unit. On a Zen 3 that saves about a tenth.
const LAG: usize = 6;

pub(super) struct Interleaved {
    /// In the order that they are written. An instruction's time is its place here.
    pub instructions: Vec<Placed>,
    /// Each with its first use.
    pub values: Vec<Value>,
    pub loops: Vec<Loop>,
    pub copies: usize,
}

/// One copy of an instruction.
pub(super) struct Placed {
    pub form: Form,
    pub copy: u32,
    pub result: ValueId,
    pub operands: SmallVec<[ValueId; 3]>,
    /// For each operand, the time of the next instruction that reads it.
    pub next_uses: SmallVec<[u32; 3]>,
}

#[derive(Default)]
pub(super) struct Loop {
    pub carried: Vec<ValueId>,
    pub live_out: Vec<LiveOut>,
}

/// A value that is made in a loop and read after it. From the loop's test it has a next use on
/// either way, so the rest of the turn need not keep it.
pub(super) struct LiveOut {
    pub value: ValueId,
    pub in_loop: u32,
    pub after_loop: u32,
}

struct Interleaver<'a> {
    body: &'a Body,
    extension: Extension,
    /// For each virtual register, its value in the first copy. Those of the others follow.
    firsts: Vec<ValueId>,
    made: Interleaved,
}

/// How many vectors of rows to interleave. Four hide the latency of a chain of operations. A few
/// spills cost less than a stall, but a loop that outgrows the decoded-instruction cache does not.
fn copies(body: &Body) -> usize {
    if body.call_vectors > 0 {
        return 1;
    }
    let by_registers = (48 / body.pressure.max(1)).max(2);
    let by_size = 2400 / (body.instructions.len() - body.invariants).max(1);
    by_registers.min(by_size).clamp(1, 4)
}

/// Whether all copies must get to an instruction before any goes past it. For a store, that is so
/// that none can stop afterwards.
fn is_meeting_point(form: Form) -> bool {
    !form.only_computes() && !matches!(form, Form::StopIf)
}

pub(super) fn interleave(body: &Body, extension: Extension) -> Interleaved {
    let copies = copies(body);
    let is_crowded = body.pressure * copies >= extension.registers();
    let lag = if is_crowded && extension == Extension::Avx2 { LAG } else { 0 };
    let made = Interleaved {
        instructions: Vec::with_capacity(body.instructions.len() * copies),
        values: Vec::with_capacity(body.vars.len() * copies),
        loops: Vec::new(),
        copies,
    };
    let mut interleaver = Interleaver { body, extension, firsts: Vec::new(), made };
    interleaver.make_values();
    let (invariants, turn) = body.instructions.split_at(body.invariants);
    interleaver.place_all(invariants, 0);
    let go_together = |first: &Instruction, second: &Instruction| {
        !is_meeting_point(first.form) && !is_meeting_point(second.form)
    };
    for stretch in turn.chunk_by(go_together) {
        interleaver.place_all(stretch, lag);
    }
    interleaver.find_next_uses();
    interleaver.made
}

impl Interleaver<'_> {
    fn copies_of(&self, var: Var) -> u32 {
        if self.body.varies(var) { self.made.copies as u32 } else { 1 }
    }

    /// The value that `var` stands for in that copy.
    fn value(&self, var: Var, copy: u32) -> ValueId {
        self.firsts[var as usize] + if self.body.varies(var) { copy } else { 0 }
    }

    fn make_values(&mut self) {
        for (var, info) in (0..).zip(&self.body.vars) {
            self.firsts.push(self.made.values.len() as ValueId);
            for copy in 0..self.copies_of(var) {
                let home = match info.source {
                    Source::Vector | Source::Mask => None,
                    Source::Column(column) => Some(Address::Column { column, copy }),
                    Source::Constant { offset, broadcast } => {
                        Some(Address::Constant { offset, broadcast })
                    }
                };
                self.made.values.push(Value {
                    is_mask: info.source == Source::Mask,
                    variation: info.variation,
                    home,
                    register: None,
                    hint: None,
                    next_use: NEVER,
                });
            }
        }
        for found in &self.body.loops {
            let carried = self.carried_as(&found.carried, &found.carried).into_vec();
            self.made.loops.push(Loop { carried, live_out: Vec::new() });
        }
    }

    /// For each copy of each carried value, that copy of the one in its place in `vars`.
    fn carried_as(&self, carried: &[Var], vars: &[Var]) -> SmallVec<[ValueId; 3]> {
        let mut values = SmallVec::new();
        for (&carry, &var) in carried.iter().zip(vars) {
            values.extend((0..self.copies_of(carry)).map(|copy| self.value(var, copy)));
        }
        values
    }

    fn push(&mut self, form: Form, copy: u32, result: ValueId, operands: SmallVec<[ValueId; 3]>) {
        let next_uses = SmallVec::new();
        self.made.instructions.push(Placed { form, copy, result, operands, next_uses });
    }

    fn place_all(&mut self, stretch: &[Instruction], lag: usize) {
        let copies = self.made.copies;
        for time in 0..stretch.len() + lag * (copies - 1) {
            for copy in 0..copies {
                if let Some(instruction) =
                    time.checked_sub(copy * lag).and_then(|at| stretch.get(at))
                {
                    self.place(instruction, copy as u32);
                }
            }
        }
    }

    /// Places one copy of an instruction, if it has that copy.
    fn place(&mut self, &Instruction { form, result, ref operands }: &Instruction, copy: u32) {
        let values = match form {
            Form::Loop(_) | Form::Repeat(_) | Form::If | Form::While(_) if copy > 0 => return,
            Form::Loop(number) | Form::Repeat(number) => {
                self.carried_as(&self.body.loops[number].carried, operands)
            }
            Form::If | Form::While(_) => self.join_copies(operands[0]),
            _ if copy >= self.copies_of(result) => return,
            _ => operands.iter().map(|&var| self.value(var, copy)).collect(),
        };
        self.push(form, copy, self.value(result, copy), values);
    }

    /// Joins the copies of a mask by `or`, until one instruction can test what is left.
    fn join_copies(&mut self, mask: Var) -> SmallVec<[ValueId; 3]> {
        let mut masks: SmallVec<[ValueId; 3]> =
            (0..self.copies_of(mask)).map(|copy| self.value(mask, copy)).collect();
        while masks.len() > self.extension.pick(1, 2) {
            let code = self.extension.pick(VEX_Vorpd_ymm_ymm_ymmm256, VEX_Korb_kr_kr_kr);
            let memory = self.extension == Extension::Avx2;
            let joined = self.made.values.len() as ValueId;
            self.made.values.push(Value { home: None, ..self.made.values[masks[0] as usize] });
            let pair = masks.drain(..2).collect();
            self.push(
                Form::Plain { code, immediate: None, memory, commutes: true },
                0,
                joined,
                pair,
            );
            masks.push(joined);
        }
        masks
    }

    /// The backward pass. It ignores the way back round a loop, since what comes from outside one
    /// keeps its place in memory throughout.
    fn find_next_uses(&mut self) {
        let Interleaved { instructions, values, loops, .. } = &mut self.made;
        for (time, instruction) in instructions.iter_mut().enumerate().rev() {
            match instruction.form {
                Form::Repeat(number) => {
                    let vars = &self.body.loops[number].before_test;
                    for value in self.firsts[vars.start as usize]..self.firsts[vars.end as usize] {
                        let Value { home, next_use, .. } = &mut values[value as usize];
                        if home.is_none() && *next_use != NEVER {
                            let after_loop = std::mem::replace(next_use, NEVER);
                            loops[number].live_out.push(LiveOut {
                                value,
                                in_loop: NEVER,
                                after_loop,
                            });
                        }
                    }
                }
                Form::While(number) => {
                    for live in &mut loops[number].live_out {
                        let next_use = &mut values[live.value as usize].next_use;
                        live.in_loop = *next_use;
                        *next_use = live.in_loop.min(live.after_loop);
                    }
                }
                _ => {}
            }
            // All are noted before any is changed, since an instruction may read a value twice.
            let operands = &instruction.operands;
            instruction.next_uses =
                operands.iter().map(|&it| values[it as usize].next_use).collect();
            for &operand in operands {
                values[operand as usize].next_use = time as u32;
            }
        }
    }
}
