//! Value numbering, with copy propagation, folding and the removal of branches never taken.
//!
//! One forward pass. A computation is only ever replaced by an equal one that dominates it, so
//! nothing moves out of the branch that guards it.
//!
//! Each value gets a number: the earliest value that is known to equal it. An instruction's operands
//! are replaced by their numbers, and then it is simplified and looked up among those already seen:
//!
//! ```text
//! a = x          a has the number x, and the copy goes
//! b = a * y      becomes b = x * y, which is new
//! c = y * x      is found as x * y, so c has the number b, and the product goes
//! d = c * 1      simplifies to b
//! ```

use std::mem::take;

use exprc_math::{Host, Op, Table, Type, table_at};
use exprc_source::Span;
use hashbrown::HashMap;

use crate::scope::Scope;
use crate::simplify::{Definition, Rewrite, simplify};
use crate::{Block, Exit, Function, Inst, Label, Operands, Value, Values};

pub(crate) fn run(function: &mut Function, hosts: &[Host], tables: &[Table], fast_math: bool) {
    let mut arrivals = vec![Arrivals::default(); function.blocks.len()];
    for head in function.loop_heads() {
        arrivals[head.index()].is_loop_head = true;
    }
    let blocks = take(&mut function.blocks);
    let mut pass = Numbering {
        hosts,
        tables,
        fast_math,
        facts: function.values().map(Fact::itself).collect(),
        operations: HashMap::new(),
        calls: HashMap::new(),
        loads: HashMap::new(),
        writes: 0,
        arrivals,
        scope: Scope::new(),
        function,
    };
    for (index, block) in blocks.into_iter().enumerate() {
        pass.block(index, block);
    }
    for block in &mut pass.function.blocks {
        block.exit.retarget(|old| pass.arrivals[old.index()].label);
    }
}

/// What the pass has learnt of a value.
#[derive(Clone, Copy)]
struct Fact {
    /// The value to use in its place.
    number: Value,
    definition: Option<Definition>,
    /// Where the first computation with this as its newest operand was last made. Most are filed
    /// here, near their operands, where a large hash table would miss the cache.
    first_use: Option<Computed>,
}

impl Fact {
    fn itself(number: Value) -> Self {
        Self { number, definition: None, first_use: None }
    }
}

/// A value, and the block of the new function where it is computed.
#[derive(Clone, Copy)]
struct Computed {
    value: Value,
    block: Label,
}

/// What a place in memory holds after so many writes to any place.
#[derive(PartialEq, Eq, Hash)]
struct Content {
    place: [Value; 2],
    ty: Type,
    writes: usize,
}

/// The jumps to a block of the old function, from blocks of the new one.
#[derive(Clone)]
struct Arrivals {
    /// The first block that jumps here. Without one, the block is unreachable.
    earliest: Option<Label>,
    is_loop_head: bool,
    /// The block's label in the new function.
    label: Label,
}

impl Default for Arrivals {
    fn default() -> Self {
        Self { earliest: None, is_loop_head: false, label: Label::ENTRY }
    }
}

struct Numbering<'a> {
    function: &'a mut Function,
    hosts: &'a [Host],
    tables: &'a [Table],
    fast_math: bool,
    facts: Vec<Fact>,
    /// Where each computation that is no [`Fact::first_use`] was last made.
    operations: HashMap<(Op, Operands), Computed>,
    calls: HashMap<(u32, Values), Computed>,
    /// What was loaded from memory or stored there.
    loads: HashMap<Content, Computed>,
    /// Grows wherever memory may change. A function changes none of its caller's.
    writes: usize,
    arrivals: Vec<Arrivals>,
    scope: Scope,
}

impl Numbering<'_> {
    fn here(&self) -> Label {
        Label(self.function.blocks.len() as u32 - 1)
    }

    fn computed_here(&self, value: Value) -> Computed {
        Computed { value, block: self.here() }
    }

    fn renumber(&self, values: &mut [Value]) {
        for value in values {
            // A constant that this pass has made has no fact.
            *value = self.facts.get(value.index()).map_or(*value, |fact| fact.number);
        }
    }

    fn block(&mut self, index: usize, mut block: Block) {
        if !self.open(index, take(&mut block.params), block.span) {
            return;
        }
        block.insts.retain_mut(|inst| self.is_needed(inst));
        self.renumber(block.exit.operands_mut());
        // A branch on a constant becomes a jump, which leaves the other arm unreachable.
        if let Exit::Branch { condition, yes, no } = block.exit
            && let Some(known) = self.function.as_constant(condition)
        {
            let target = if known.cell.bool() { yes } else { no };
            block.exit = Exit::Jump { target, arguments: Values::new() };
        }
        let here = self.here();
        for target in block.exit.targets() {
            self.arrivals[target.index()].earliest.get_or_insert(here);
        }
        let new = &mut self.function[here];
        new.exit = block.exit;
        if new.insts.is_empty() {
            new.insts = block.insts;
        } else {
            new.insts.append(&mut block.insts);
        }
    }

    /// Starts the new block for an old one, or goes on in the last if only that leads here.
    /// False if nothing does.
    fn open(&mut self, index: usize, params: Values, span: Span) -> bool {
        if index > 0 {
            let Some(earliest) = self.arrivals[index].earliest else { return false };
            if self.arrivals[index].is_loop_head {
                // The body is still to come, and may write to memory before it jumps back.
                self.writes += 1;
            } else if earliest == self.here()
                && let Exit::Jump { arguments, .. } = &self.function[earliest].exit
            {
                for (param, &argument) in params.iter().zip(arguments) {
                    self.facts[param.index()].number = argument;
                }
                return true;
            }
            let label = Label(self.function.blocks.len() as u32);
            self.arrivals[index].label = label;
            self.scope.enter(label, earliest);
        }
        self.function.blocks.push(Block { params, span, ..Block::default() });
        true
    }

    /// Rewrites the instruction. False if some other value can stand for its result.
    fn is_needed(&mut self, inst: &mut Inst) -> bool {
        self.renumber(inst.operands_mut());
        let (result, number) = match inst {
            Inst::Copy { result, source } => (*result, *source),
            Inst::Op { result, op, operands, .. } => {
                (*result, self.operation(*result, op, operands))
            }
            Inst::Host { result, host, arguments, .. } if self.hosts[*host as usize].pure => {
                let new = self.computed_here(*result);
                let old = self.calls.entry((*host, Values::from_slice(arguments))).or_insert(new);
                (*result, reuse(old, new, &self.scope))
            }
            Inst::Load { result, place, .. } => (*result, self.load(*result, *place)),
            &mut Inst::Store { operands: [address, offset, value], .. } => {
                self.writes += 1;
                // A load from the same place can now use the value stored.
                let ty = self.function[value].ty;
                let key = Content { place: [address, offset], ty, writes: self.writes };
                self.loads.insert(key, self.computed_here(value));
                return true;
            }
            Inst::Clear { .. } | Inst::CopyArray { .. } => {
                self.writes += 1;
                return true;
            }
            Inst::Host { .. } | Inst::Call { .. } | Inst::Report { .. } | Inst::Step { .. } => {
                return true;
            }
        };
        self.facts[result.index()].number = number;
        number == result
    }

    /// The number of what a load gives.
    fn load(&mut self, result: Value, place: [Value; 2]) -> Value {
        let ty = self.function[result].ty;
        let [address, offset] =
            place.map(|part| self.function.as_constant(part).map(|known| known.cell.int()));
        let mut writes = self.writes;
        if let Some((number, start)) = address.and_then(table_at)
            && let Some(table) = self.tables.get(number)
        {
            if let Some(offset) = offset
                && let Some(cell) = table.known_cell(start.saturating_add(offset), ty)
            {
                return self.function.constant(cell);
            }
            // No write changes a table.
            writes = 0;
        }
        let new = self.computed_here(result);
        reuse(self.loads.entry(Content { place, ty, writes }).or_insert(new), new, &self.scope)
    }

    /// Simplifies the operation in place, and gives the number of its result.
    fn operation(&mut self, result: Value, op: &mut Op, operands: &mut Operands) -> Value {
        let definition = |value: Value| self.facts.get(value.index())?.definition;
        loop {
            match simplify(self.function, definition, (*op, *operands), self.fast_math) {
                Some(Rewrite::Value(value)) => return value,
                Some(Rewrite::Operation(simpler)) => (*op, *operands) = simpler,
                None => break,
            }
        }
        self.facts[result.index()].definition = Some((*op, *operands));
        self.find_or_insert(canonical((*op, *operands)), result)
    }

    /// The value in scope that was computed as `key` says. If there is none, `result` becomes it.
    fn find_or_insert(&mut self, key: Definition, result: Value) -> Value {
        let new = self.computed_here(result);
        let (_, operands) = key;
        let old = match operands.iter().max() {
            Some(&newest) if self.is_filed_at(newest, key) => {
                self.facts[newest.index()].first_use.get_or_insert(new)
            }
            _ => self.operations.entry(key).or_insert(new),
        };
        reuse(old, new, &self.scope)
    }

    /// Whether the [`Fact::first_use`] of `operand` is free, or is this very computation.
    fn is_filed_at(&self, operand: Value, key: Definition) -> bool {
        match self.facts.get(operand.index()).map(|fact| fact.first_use) {
            None => false,
            Some(None) => true,
            Some(Some(first)) => {
                self.facts[first.value.index()].definition.map(canonical) == Some(key)
            }
        }
    }
}

/// The one spelling of a computation whose operands may be swapped.
fn canonical((op, mut operands): Definition) -> Definition {
    if op.is_commutative() {
        operands.sort_unstable();
    }
    (op, operands)
}

/// The old value if it is in scope. Otherwise the new one, which takes its place in the table.
fn reuse(old: &mut Computed, new: Computed, scope: &Scope) -> Value {
    if !scope.contains(old.block) {
        *old = new;
    }
    old.value
}

#[cfg(test)]
mod tests {
    use exprc_math::Machine;

    use super::*;
    use crate::Origin;
    use crate::builder::Builder;

    #[test]
    fn every_use_of_a_value_is_merged_with_its_equals_alone() {
        let mut builder = Builder::new(0);
        let [x, y] = [(); 2].map(|()| builder.param(Type::Float, Origin::Temporary));
        let results = [[x, y], [y, x], [x, y]]
            .map(|operands| [Op::Add, Op::Mul, Op::Sub].map(|op| builder.apply(op, &operands)));
        builder.ret(results.as_flattened().into());
        let mut function = builder.finish();
        run(&mut function, &[], &[], false);
        let [first @ [sum, product, _], [.., reversed], _] = results;
        assert_eq!(function.results(), [first, [sum, product, reversed], first].as_flattened());
    }
}
