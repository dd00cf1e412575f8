//! Splits off what is the same for every row, so that it is computed once.
//!
//! With `k` the same for every row, `x * exp(k + 1)` becomes two programs:
//!
//! ```text
//! prelude(x, k):  a = k + 1              rest(x, k, b):  c = x * b
//!                 b = exp a                              return c
//!                 return b
//! ```
//!
//! A whole branch or loop moves too if all of it can, such as the loop of `sum(c)` over an array
//! input. It leaves empty blocks behind.

use std::ops::Range;

use exprc_math::Host;

use crate::{Block, Code, Exit, Function, Inst, Label, Value, Values, verify};

/// Moves out of `code` what it computes from constants, tables and the `uniform` inputs alone, if
/// anything. The prelude returned takes the same inputs but reads only the uniform ones. Its results
/// become further inputs of `code`. If it fails, the original may have failed earlier, or never ended.
pub fn hoist(code: &mut Code, uniform: &[bool]) -> Option<Code> {
    // The checks that keep a load within its table must move along with it.
    let reads_tables = !code.tables.is_empty() && code.size_parameters().all(|size| uniform[size]);
    if !uniform.contains(&true) && !reads_tables {
        return None;
    }
    let mut hoister = Hoister::new(&mut code.main, uniform, &code.hosts, reads_tables);
    hoister.run();
    let Hoister { mut prelude, moved, .. } = hoister;
    if moved.is_empty() {
        return None;
    }

    // The prelude returns only what the rest still reads.
    let function = &mut code.main;
    let uses = function.use_counts();
    let needed: Values = moved.into_iter().filter(|value| uses[value.index()] > 0).collect();
    prelude.last_mut()?.exit = Exit::Return(needed.clone());
    let mut prelude = function.with_blocks(prelude);
    prelude.result_types = needed.iter().map(|&value| function[value].ty).collect();
    function.blocks[0].params.extend(needed);

    let mut prelude = Code::of(prelude, code.hosts.clone());
    prelude.tables.clone_from(&code.tables);
    prelude.arrays.clone_from(&code.arrays);
    debug_assert_eq!(verify(code).and(verify(&prelude)), Ok(()));
    Some(prelude)
}

struct Hoister<'a> {
    function: &'a mut Function,
    hosts: &'a [Host],
    reads_tables: bool,
    is_uniform: Vec<bool>,
    prelude: Vec<Block>,
    /// The values that the prelude now defines.
    moved: Vec<Value>,
}

/// How sure it is that a row gets to an instruction.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    /// A branch may go round it. Only what can do no harm may be computed early.
    Perhaps,
    /// The prelude gets to it just as any row that succeeds does.
    OnEveryPath,
    /// It is in the first block.
    AtOnce,
}

impl<'a> Hoister<'a> {
    fn new(
        function: &'a mut Function,
        uniform: &[bool],
        hosts: &'a [Host],
        reads_tables: bool,
    ) -> Self {
        let mut is_uniform: Vec<bool> =
            function.values().map(|value| function.as_constant(value).is_some()).collect();
        for (param, &flag) in function.params().iter().zip(uniform) {
            is_uniform[param.index()] = flag;
        }
        let prelude = vec![Block { params: function.params().into(), ..Block::default() }];
        Self { function, hosts, reads_tables, is_uniform, prelude, moved: Vec::new() }
    }

    fn run(&mut self) {
        let milestones = milestones(self.function);
        for (number, &block) in milestones.iter().enumerate() {
            self.move_insts(block, if block == 0 { Reach::AtOnce } else { Reach::OnEveryPath });
            let next = milestones.get(number + 1).copied();
            if next.is_some_and(|next| self.try_to_move_stretch(block..next)) {
                continue;
            }
            for between in block + 1..next.unwrap_or(self.function.blocks.len()) {
                self.move_insts(between, Reach::Perhaps);
            }
        }
    }

    fn are_uniform(&self, values: &[Value]) -> bool {
        values.iter().all(|value| self.is_uniform[value.index()])
    }

    fn can_move(&self, inst: &Inst, reach: Reach) -> bool {
        let is_harmless = match *inst {
            Inst::Host { host, .. } => reach == Reach::AtOnce && self.hosts[host as usize].pure,
            Inst::Load { place: [address, _], .. } => {
                let table = self.function.table_named_by(address);
                self.reads_tables && table.is_some() && reach >= Reach::OnEveryPath
            }
            _ => {
                inst.only_computes()
                    && (reach >= Reach::OnEveryPath || !inst.has_effect(self.hosts))
            }
        };
        is_harmless && self.are_uniform(inst.operands())
    }

    fn move_insts(&mut self, block: usize, reach: Reach) {
        for inst in std::mem::take(&mut self.function.blocks[block].insts) {
            match inst.result() {
                Some(result) if self.can_move(&inst, reach) => {
                    self.is_uniform[result.index()] = true;
                    self.moved.push(result);
                    self.prelude.last_mut().expect("it has an entry").insts.push(inst);
                }
                _ => self.function.blocks[block].insts.push(inst),
            }
        }
    }

    /// Moves all that is between the instructions of one milestone and those of the next, if it can.
    fn try_to_move_stretch(&mut self, Range { start, end }: Range<usize>) -> bool {
        let blocks = &self.function.blocks;
        let mut defined = blocks[end].params.to_vec();
        for block in &blocks[start + 1..end] {
            defined.extend(block.insts.iter().filter_map(Inst::result).chain(block.params.clone()));
        }
        // If nothing that varies comes in, all that is made of it is uniform.
        for value in &defined {
            self.is_uniform[value.index()] = true;
        }
        let mut insts = blocks[start + 1..end].iter().flat_map(|block| &block.insts);
        let is_movable = insts.all(|inst| self.can_move(inst, Reach::OnEveryPath))
            && blocks[start..end].iter().all(|block| self.are_uniform(block.exit.operands()));
        if !is_movable {
            for value in &defined {
                self.is_uniform[value.index()] = false;
            }
            return false;
        }

        self.moved.extend(defined);
        let first = self.prelude.len() - 1;
        for place in start..end {
            let onward = Exit::Jump { target: Label(place as u32 + 1), arguments: Values::new() };
            let mut exit = std::mem::replace(&mut self.function.blocks[place].exit, onward);
            exit.retarget(|target| Label((target.index() - start + first) as u32));
            self.prelude[place - start + first].exit = exit;

            let next = &mut self.function.blocks[place + 1];
            let insts = if place + 1 < end { std::mem::take(&mut next.insts) } else { Vec::new() };
            let params = std::mem::take(&mut next.params);
            self.prelude.push(Block { params, insts, span: next.span, ..Block::default() });
        }
        true
    }
}

/// The blocks that are on every path, and in no loop.
fn milestones(function: &Function) -> Vec<usize> {
    // For each block, how many more jumps pass over it or go back round it than for the one before.
    let mut changes = vec![0_isize; function.blocks.len() + 1];
    for (place, block) in function.blocks.iter().enumerate() {
        for target in block.exit.targets().map(Label::index) {
            let passed = if target > place { place + 1..target } else { target..place + 1 };
            changes[passed.start] += 1;
            changes[passed.end] -= 1;
        }
    }
    let mut jumps = 0;
    let mut milestones = Vec::new();
    for (place, change) in changes[..function.blocks.len()].iter().enumerate() {
        jumps += change;
        if jumps == 0 {
            milestones.push(place);
        }
    }
    milestones
}
