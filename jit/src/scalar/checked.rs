//! The operations that can fail, and the cold blocks that report it.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, types};
use exprc_ir::{Failure, Value};
use exprc_math::{Cell, Fault, MAX_CELLS, MAX_DEPTH, Misfit, Op, Scalar};
use exprc_source::Span;

use super::body::{Lowering, Registers};
use crate::clif::block_arguments;
use crate::runtime::{Header, OPEN_LENGTH, Status};

/// The cold blocks that a function has jumped to so far.
#[derive(Default)]
pub(super) struct Checks {
    reports: Vec<Report>,
    /// Returns from a failed evaluation.
    bail_out: Option<ir::Block>,
}

struct Report {
    block: ir::Block,
    site: usize,
    details: Details,
    /// Where a step goes on if there is more fuel. The operand is then the overdrawn fuel.
    resume: Option<ir::Block>,
}

/// What the message quotes.
#[derive(Default)]
struct Details {
    operand: Option<ir::Value>,
    length: Option<ir::Value>,
}

impl Details {
    fn of(operand: Option<ir::Value>) -> Self {
        Self { operand, length: None }
    }
}

impl Lowering<'_, '_> {
    pub fn checked(&mut self, op: Op, operands: &[Value], span: Span) -> ir::Value {
        let mut first = operands[0];
        let mut last = operands[operands.len() - 1];
        if op.is_commutative() && self.known(first).is_some() {
            (first, last) = (last, first);
        }
        let x = self.fetch(first);
        let y = self.fetch(last);
        let known = self.known(last);
        let at = |fault: Fault| Failure { fault, span };
        let overflow = at(Fault::Overflow);
        match (op, known) {
            // Cranelift fuses a comparison with its branch, but not an overflow flag.
            (Op::IntAdd | Op::IntSub, Some(n)) if n != i64::MIN => {
                let n = if op == Op::IntAdd { n } else { -n };
                let (relation, end) = if n < 0 {
                    (IntCC::SignedLessThan, i64::MIN)
                } else {
                    (IntCC::SignedGreaterThan, i64::MAX)
                };
                self.refuse(relation, x, end - n, overflow);
                self.writer.ins().iadd_imm_s(x, n)
            }
            (Op::IntAdd | Op::IntSub | Op::IntMul, _) => {
                let (result, overflows) = match op {
                    _ if self.unit.isa.name() == "riscv64" => self.without_flags(op, x, y),
                    Op::IntAdd => self.writer.ins().sadd_overflow(x, y),
                    Op::IntSub => self.writer.ins().ssub_overflow(x, y),
                    _ => self.writer.ins().smul_overflow(x, y),
                };
                self.fail_if(overflows, overflow, None);
                result
            }
            (Op::IntNeg | Op::IntAbs, _) => {
                self.refuse(IntCC::Equal, x, i64::MIN, overflow);
                if op == Op::IntNeg { self.writer.ins().ineg(x) } else { self.writer.ins().iabs(x) }
            }
            (Op::IntFloorDiv | Op::IntMod, Some(n @ 1..)) => self.divide_by_positive(op, x, y, n),
            (Op::IntFloorDiv | Op::IntMod, _) => self.divide(op, x, y, span),
            (Op::Truncate, _) => self.truncate(x, at(Fault::NoInt(Cell(0)))),
            (Op::Whole, _) => {
                let result = self.truncate(x, at(Fault::NotWhole(Cell(0))));
                let back = self.writer.ins().fcvt_from_sint(types::F64, result);
                let differs = self.writer.ins().fcmp(FloatCC::NotEqual, back, x);
                self.fail_if(differs, at(Fault::NotWhole(Cell(0))), Some(x));
                result
            }
            (Op::Index, _) => {
                let is_outside = self.writer.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, x, y);
                // A length that is known is in the site. The header has any other.
                let failure = at(Fault::Index { index: 0, length: known.unwrap_or(OPEN_LENGTH) });
                let details = Details { operand: Some(x), length: known.is_none().then_some(y) };
                let report = self.report_block(failure, details, None);
                self.leave_if(is_outside, report);
                x
            }
            (Op::Refuse, _) => {
                self.fail_if(x, at(Fault::Misfit(Misfit::NoCells)), Some(x));
                x
            }
            (Op::Deeper, _) => {
                self.refuse(IntCC::SignedGreaterThanOrEqual, x, MAX_DEPTH as i64, at(Fault::Depth));
                self.writer.ins().iadd_imm_u(x, 1)
            }
            (Op::Reserve, Some(bytes)) => {
                self.refuse(
                    IntCC::SignedGreaterThan,
                    x,
                    8 * MAX_CELLS as i64 - bytes,
                    at(Fault::Cells),
                );
                x
            }
            _ => unreachable!("{op:?} cannot fail, or has a size that is no constant"),
        }
    }

    /// The result and whether it overflows, for a CPU that has no flag for that.
    fn without_flags(&mut self, op: Op, x: ir::Value, y: ir::Value) -> (ir::Value, ir::Value) {
        let writer = &mut self.writer;
        if op == Op::IntMul {
            let low = writer.ins().imul(x, y);
            let high = writer.ins().smulhi(x, y);
            let sign = writer.ins().sshr_imm_u(low, 63);
            return (low, writer.ins().icmp(IntCC::NotEqual, high, sign));
        }
        let (result, relation) = match op {
            Op::IntAdd => (writer.ins().iadd(x, y), IntCC::SignedLessThan),
            _ => (writer.ins().isub(x, y), IntCC::SignedGreaterThan),
        };
        let has_moved = writer.ins().icmp(relation, result, x);
        let is_negative = self.compare(IntCC::SignedLessThan, y, 0);
        (result, self.writer.ins().bxor(has_moved, is_negative))
    }

    fn divide_by_positive(&mut self, op: Op, x: ir::Value, y: ir::Value, n: i64) -> ir::Value {
        let writer = &mut self.writer;
        match (op == Op::IntMod, n.count_ones() == 1) {
            (true, true) => writer.ins().band_imm_u(x, n - 1),
            (false, true) => writer.ins().sshr_imm_u(x, i64::from(n.trailing_zeros())),
            (is_mod, false) => {
                // The complement of a negative `x` has the complement of its floored quotient.
                let sign = writer.ins().sshr_imm_u(x, 63);
                let size = writer.ins().bxor(x, sign);
                let quotient = writer.ins().udiv(size, y);
                let quotient = writer.ins().bxor(quotient, sign);
                if !is_mod {
                    return quotient;
                }
                let product = writer.ins().imul(quotient, y);
                writer.ins().isub(x, product)
            }
        }
    }

    fn divide(&mut self, op: Op, x: ir::Value, y: ir::Value, span: Span) -> ir::Value {
        self.refuse(IntCC::Equal, y, 0, Failure { fault: Fault::DivisionByZero, span });
        let (quotient, rest) = if op == Op::IntMod {
            // This is defined for every divisor but 0.
            (None, self.writer.ins().srem(x, y))
        } else {
            let least = self.int(i64::MIN);
            let from_least = self.writer.ins().bxor(x, least);
            let from_minus_one = self.writer.ins().bnot(y);
            let either = self.writer.ins().bor(from_least, from_minus_one);
            self.refuse(IntCC::Equal, either, 0, Failure { fault: Fault::Overflow, span });
            let quotient = self.writer.ins().sdiv(x, y);
            let product = self.writer.ins().imul(quotient, y);
            (Some(quotient), self.writer.ins().isub(x, product))
        };
        let signs = self.writer.ins().bxor(rest, y);
        let opposed = self.writer.ins().sshr_imm_u(signs, 63);
        let rounded_up = self.writer.ins().select(rest, opposed, rest);
        if let Some(quotient) = quotient {
            return self.writer.ins().iadd(quotient, rounded_up);
        }
        let change = self.writer.ins().band(y, rounded_up);
        self.writer.ins().iadd(rest, change)
    }

    fn truncate(&mut self, x: ir::Value, failure: Failure) -> ir::Value {
        let report = self.report_block(failure, Details::of(Some(x)), None);
        let least = i64::MIN as f64;
        for (relation, end) in [(FloatCC::GreaterThanOrEqual, least), (FloatCC::LessThan, -least)] {
            let end = self.constant(Scalar::float(end));
            let next = self.writer.block();
            let is_inside = self.writer.ins().fcmp(relation, x, end);
            self.writer.ins().brif(is_inside, next, &[], report, &[]);
            self.writer.start(next);
        }
        self.writer.ins().fcvt_to_sint(types::I64, x)
    }

    pub fn spend(&mut self, steps: u32, span: Span) {
        let failure = Failure { fault: Fault::Steps(self.unit.code.limits.max_steps), span };
        self.fuel = self.writer.ins().iadd_imm_s(self.fuel, -i64::from(steps));
        if !self.unit.polls {
            return self.refuse(IntCC::SignedLessThan, self.fuel, 0, failure);
        }
        let is_spent = self.compare(IntCC::SignedLessThan, self.fuel, 0);
        let next = self.writer.block();
        let report = self.report_block(failure, Details::of(Some(self.fuel)), Some(next));
        self.writer.ins().brif(is_spent, report, &[], next, &block_arguments([self.fuel]));
        self.fuel = self.writer.param(next, types::I64);
        self.writer.start(next);
    }

    pub fn compare(&mut self, relation: IntCC, x: ir::Value, n: i64) -> ir::Value {
        let n = self.int(n);
        self.writer.ins().icmp(relation, x, n)
    }

    /// Fails if `x` stands in that relation to `n`.
    fn refuse(&mut self, relation: IntCC, x: ir::Value, n: i64, failure: Failure) {
        let holds = self.compare(relation, x, n);
        self.fail_if(holds, failure, None);
    }

    fn fail_if(&mut self, condition: ir::Value, failure: Failure, detail: Option<ir::Value>) {
        let report = self.report_block(failure, Details::of(detail), None);
        self.leave_if(condition, report);
    }

    /// Returns if a callee has reported a failure.
    pub fn bail_out_if(&mut self, condition: ir::Value) {
        let bail_out = self.bail_out();
        self.leave_if(condition, bail_out);
    }

    fn leave_if(&mut self, condition: ir::Value, target: ir::Block) {
        let next = self.writer.block();
        self.writer.ins().brif(condition, target, &[], next, &[]);
        self.writer.start(next);
    }

    fn bail_out(&mut self) -> ir::Block {
        *self.checks.bail_out.get_or_insert_with(|| self.writer.block())
    }

    fn report_block(
        &mut self,
        failure: Failure,
        mut details: Details,
        resume: Option<ir::Block>,
    ) -> ir::Block {
        // The cold blocks come last, so the value would count as live in every block up to them.
        if self.parking.is_some() {
            self.note(std::mem::take(&mut details));
        }
        self.unit.sites.push(failure);
        let block = self.writer.block();
        let site = if self.unit.is_for_object {
            Status::of(failure.fault) as usize
        } else {
            self.unit.sites.len()
        };
        self.checks.reports.push(Report { block, site, details, resume });
        block
    }

    fn note(&mut self, Details { operand, length }: Details) {
        let fields = [(operand, offset_of!(Header, detail)), (length, offset_of!(Header, length))];
        for (value, offset) in fields {
            if let Some(value) = value {
                self.writer.ins().store(MemFlagsData::trusted(), value, self.memory, offset as i32);
            }
        }
    }

    pub fn cold_blocks(&mut self) {
        let flags = MemFlagsData::trusted();
        for Report { block, site, details, resume } in std::mem::take(&mut self.checks.reports) {
            self.writer.start_cold(block);
            self.note(details);
            if let Some(resume) = resume {
                let fuel = self.refuel();
                let spent = self.writer.block();
                let is_spent = self.compare(IntCC::SignedLessThan, fuel, 0);
                self.writer.ins().brif(is_spent, spent, &[], resume, &block_arguments([fuel]));
                self.writer.start_cold(spent);
            }
            let site = self.int(site as i64);
            let bail_out = self.bail_out();
            self.writer.ins().store(flags, site, self.memory, offset_of!(Header, site) as i32);
            self.writer.ins().jump(bail_out, &[]);
        }
        if let Some(bail_out) = self.checks.bail_out {
            self.writer.start_cold(bail_out);
            let mut returned = Registers::new();
            if self.number > 0 {
                returned.push(self.int(-1));
                returned.extend(
                    self.function
                        .result_types
                        .iter()
                        .map(|&ty| self.constant(Scalar { ty, cell: Cell(0) })),
                );
            }
            self.writer.ins().return_(&returned);
        }
    }
}
