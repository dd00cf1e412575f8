//! Loops and skipped stretches as Cranelift's blocks. What differs between the ways into a block is
//! its parameters.

use std::mem::offset_of;

use cranelift_codegen::ir::{Block, InstBuilder, Value};
use exprc_kernel::{Action, Id, LaneCode, Step};

use super::{Copies, Lowering, vector_type};
use crate::clif::block_arguments;
use crate::kernel::frame::{self, Frame};

/// A region that has begun.
pub(super) struct Region {
    /// Its first step.
    start: usize,
    /// Where an `If` goes to be skipped, or where a loop's turns start.
    entry: Block,
    /// What comes after it.
    after: Block,
}

/// For each step, the last one that reads it.
pub(super) fn last_readers(code: &LaneCode) -> Vec<Id> {
    let mut readers = vec![0; code.steps.len()];
    for (id, step) in (0..).zip(&code.steps) {
        for &operand in &step.operands {
            readers[operand as usize] = id;
        }
    }
    readers
}

impl Lowering<'_> {
    fn begin(&mut self) -> (Block, Block) {
        let [entry, after] = [self.writer.block(), self.writer.block()];
        self.regions.push(Region { start: self.values.len(), entry, after });
        (entry, after)
    }

    /// Goes on here if the mask holds in any lane, and otherwise at `elsewhere`.
    fn go_on_if(&mut self, mask: Id, elsewhere: Block) {
        let mask = self.any_copy(mask);
        let any = self.writer.ins().vany_true(mask);
        let next = self.writer.block();
        self.writer.ins().brif(any, next, &[], elsewhere, &[]);
        self.writer.start(next);
    }

    pub(super) fn begin_if(&mut self, mask: Id) {
        let (skipped, _) = self.begin();
        self.go_on_if(mask, skipped);
    }

    pub(super) fn end_if(&mut self) {
        let Region { start, entry: skipped, after } = self.regions.pop().expect("regions nest");
        let end = self.values.len();
        let mut computed = Vec::new();
        let mut types = Vec::new();
        for id in (start..end).filter(|&id| self.last_readers[id] as usize > end) {
            let ty = vector_type(&self.code.steps[id]);
            for value in &mut self.values[id] {
                computed.push(std::mem::replace(value, self.writer.param(after, ty)));
                types.push(ty);
            }
        }
        self.writer.ins().jump(after, &block_arguments(computed));
        self.writer.start(skipped);
        let zeros: Vec<Value> = types.into_iter().map(|ty| self.constant(ty, 0)).collect();
        self.writer.ins().jump(after, &block_arguments(zeros));
        self.writer.start(after);
    }

    pub(super) fn begin_loop(&mut self) {
        let (head, _) = self.begin();
        let following = self.code.steps[self.values.len() + 1..].iter();
        let mut first = Vec::new();
        for carry in following.take_while(|step| step.action == Action::Carry) {
            for copy in 0..self.copies_of(carry) {
                first.push(self.value(carry.operands[0], copy));
            }
        }
        self.writer.ins().jump(head, &block_arguments(first));
        self.writer.start(head);
    }

    pub(super) fn carried(&mut self, carry: &Step) -> Copies {
        let head = self.regions.last().expect("it is in a loop").entry;
        (0..self.copies_of(carry)).map(|_| self.writer.param(head, vector_type(carry))).collect()
    }

    pub(super) fn loop_test(&mut self, mask: Id) {
        self.go_on_if(mask, self.regions.last().expect("it is in a loop").after);
    }

    pub(super) fn repeat(&mut self) {
        let Region { entry: head, after, .. } = self.regions.pop().expect("regions nest");
        if self.polls {
            self.count_toward_poll();
        }
        let mut next = Vec::new();
        for step in self.code.nexts_before(self.values.len()) {
            for copy in 0..self.copies_of(self.code.step(step.operands[0])) {
                next.push(self.value(step.operands[1], copy));
            }
        }
        self.writer.ins().jump(head, &block_arguments(next));
        self.writer.start(after);
    }

    fn count_toward_poll(&mut self) {
        let [poll, next] = [self.writer.block(), self.writer.block()];
        let left = self.field(offset_of!(Frame, turns_left));
        let left = self.writer.ins().iadd_imm_s(left, -1);
        self.set_field(offset_of!(Frame, turns_left), left);
        self.writer.ins().brif(left, next, &[], poll, &[]);
        self.writer.start_cold(poll);
        self.call_back(frame::poll as *const u8, &[self.frame]);
        self.writer.ins().jump(next, &[]);
        self.writer.start(next);
    }
}
