//! Instruction selection: from lane code to x86 instructions on virtual registers.

mod lookup;
mod memory;
mod operations;

use exprc_kernel::{Action, Id, LaneCode, LaneType, Step, Variation};
use hashbrown::HashMap;
use iced_x86::Code;
use smallvec::SmallVec;

use self::lookup::Lookups;
use super::Extension;
use super::body::{Body, Form, Instruction, Loop, Source, Var, VarInfo};
use crate::kernel::pass::Line;

pub(super) fn select(code: &LaneCode, extension: Extension) -> Body {
    let mut selector = Selector {
        code,
        extension,
        body: Body::default(),
        vars: Vec::with_capacity(code.steps.len()),
        variation: Variation::Invariant,
        words: Vec::new(),
        constants: HashMap::new(),
        lookups: Lookups::new(code, extension),
        open_loops: Vec::new(),
    };
    for step in &code.steps {
        selector.variation = step.variation;
        let var = selector.step(step);
        selector.vars.push(var);
    }
    let Selector { mut body, mut words, .. } = selector;
    words.resize(words.len().next_multiple_of(8), 0);
    body.constants = words.as_chunks().0.iter().copied().map(Line).collect();
    body.remove_dead();
    body
}

struct Selector<'a> {
    code: &'a LaneCode,
    extension: Extension,
    body: Body,
    /// The virtual register of each step so far.
    vars: Vec<Var>,
    /// That of the current step.
    variation: Variation,
    words: Vec<u64>,
    constants: HashMap<SmallVec<[u64; 8]>, Var>,
    lookups: Lookups,
    open_loops: Vec<usize>,
}

impl Selector<'_> {
    fn var(&mut self, source: Source) -> Var {
        let variation = match source {
            Source::Constant { .. } => Variation::Invariant,
            _ => self.variation,
        };
        self.body.vars.push(VarInfo { source, variation });
        self.body.vars.len() as Var - 1
    }

    fn push(&mut self, form: Form, source: Source, operands: &[Var]) -> Var {
        let result = self.var(source);
        self.body.instructions.push(Instruction { form, result, operands: operands.into() });
        result
    }

    /// An instruction that gives a vector, or nothing.
    fn vector(&mut self, form: Form, operands: &[Var]) -> Var {
        self.push(form, Source::Vector, operands)
    }

    fn mask(&mut self, form: Form, operands: &[Var]) -> Var {
        self.push(form, self.mask_source(), operands)
    }

    fn mask_source(&self) -> Source {
        self.extension.pick(Source::Vector, Source::Mask)
    }

    /// Adds words to the constants, aligned to their size, and gives their offset in bytes.
    fn place(&mut self, words: &[u64]) -> u32 {
        let start = self.words.len().next_multiple_of(words.len().min(8));
        self.words.resize(start, 0);
        self.words.extend(words);
        start as u32 * 8
    }

    /// A whole vector, or one lane for AVX-512 to broadcast.
    fn constant(&mut self, words: &[u64]) -> Var {
        if let Some(&var) = self.constants.get(words) {
            return var;
        }
        let offset = self.place(words);
        let var = self.var(Source::Constant { offset, broadcast: words.len() == 1 });
        self.constants.insert(words.into(), var);
        var
    }

    fn splat(&mut self, bits: u64) -> Var {
        self.constant(&[bits; 4][..self.extension.pick(4, 1)])
    }

    fn var_of(&self, id: Id) -> Var {
        self.vars[id as usize]
    }

    fn known(&self, id: Id) -> Option<u64> {
        match self.code.step(id).action {
            Action::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    fn step(&mut self, step: &Step) -> Var {
        let operands: SmallVec<[Var; 3]> =
            step.operands.iter().map(|&id| self.var_of(id)).collect();
        match step.action {
            Action::Constant(bits) => self.splat(bits),
            Action::Op(op) => self.operation(op, &step.operands, &operands),
            Action::Call(callee) => {
                self.body.call_vectors = self.body.call_vectors.max(operands.len());
                self.vector(Form::Call(callee), &operands)
            }
            Action::Spend(count) => self.vector(Form::Spend(count), &[]),
            Action::StopIf => {
                let signs = self.signs(step.operands[0]);
                self.vector(Form::StopIf, &[signs])
            }
            Action::If => self.vector(Form::If, &operands),
            Action::EndIf => self.vector(Form::EndIf, &[]),
            Action::Loop | Action::Carry | Action::While | Action::Next | Action::Repeat => {
                self.loop_step(step, &operands)
            }
            _ => self.on_memory(step, &operands),
        }
    }

    fn loop_step(&mut self, step: &Step, operands: &[Var]) -> Var {
        let next_var = self.body.vars.len() as Var;
        if step.action == Action::Loop {
            self.open_loops.push(self.body.loops.len());
            self.body.loops.push(Loop { carried: Vec::new(), before_test: next_var..next_var });
        }
        let number = *self.open_loops.last().expect("it is in a loop");
        match step.action {
            Action::Loop => self.vector(Form::Loop(number), &[]),
            Action::Carry => {
                let is_mask = step.ty == Some(LaneType::Mask);
                let var = self.var(if is_mask { self.mask_source() } else { Source::Vector });
                self.body.loops[number].carried.push(var);
                let start = self.body.instructions.last_mut().expect("it follows its loop's start");
                start.operands.push(operands[0]);
                var
            }
            Action::While => {
                self.body.loops[number].before_test.end = next_var;
                self.vector(Form::While(number), operands)
            }
            Action::Repeat => {
                self.open_loops.pop();
                let nexts = self.code.nexts_before(self.vars.len()).iter();
                let values: Vec<Var> = nexts.map(|next| self.var_of(next.operands[1])).collect();
                self.vector(Form::Repeat(number), &values)
            }
            // The loop's end takes them all.
            _ => operands[0],
        }
    }
}

fn plain(code: Code, immediate: Option<u8>) -> Form {
    Form::Plain { code, immediate, memory: true, commutes: false }
}

fn in_registers(code: Code, immediate: Option<u8>) -> Form {
    Form::Plain { code, immediate, memory: false, commutes: false }
}
