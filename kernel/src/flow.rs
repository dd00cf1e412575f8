//! What the vectoriser needs to know of a flow graph before it starts.
//!
//! Blocks are named by their places in the layout, where a loop is one stretch, and so is what a
//! block dominates.

use std::ops::Range;

use exprc_ir::{Function, Inst, LoopTree, Value};
use exprc_math::Op;
use hashbrown::HashMap;

pub(crate) struct Flow {
    /// For each block, the end of the stretch that can be reached only through it.
    dominated_ends: Vec<usize>,
    /// The saving of all the blocks before each.
    savings_before: Vec<isize>,
    /// For each block, an earlier point that exactly the same rows come through.
    twins: Vec<Option<Point>>,
    /// In the order of their heads.
    loops: Vec<Loop>,
}

/// A point in the flow graph.
#[derive(Clone, Copy)]
pub(crate) enum Point {
    /// The arrival at a block from earlier ones.
    Arrival(usize),
    /// The start of a turn of the loop with that head.
    Turn(usize),
}

pub(crate) struct Loop {
    pub head: usize,
    /// Every way out is before this block, so here a kernel tests whether any lane is left.
    pub test: usize,
    /// The first block after it.
    pub end: usize,
    /// The blocks outside it that it jumps to.
    pub exits: Vec<usize>,
    /// Its values that are read after it.
    pub live_out: Vec<Value>,
}

impl Flow {
    pub fn new(function: &Function, tree: &LoopTree) -> Self {
        let loops = describe_loops(function, tree);
        let savings_before = sum_savings(function);
        let twins = find_twins(function, &loops);
        Self { dominated_ends: find_dominated_ends(function), savings_before, twins, loops }
    }

    pub fn dominated_end(&self, block: usize) -> usize {
        self.dominated_ends[block]
    }

    /// About how many simple operations it saves to be able to skip the blocks.
    pub fn saving(&self, blocks: Range<usize>) -> isize {
        self.savings_before[blocks.end] - self.savings_before[blocks.start]
    }

    pub fn twin(&self, block: usize) -> Option<Point> {
        self.twins[block]
    }

    /// The loop whose head is that block, if there is one.
    pub fn loop_at(&self, head: usize) -> Option<&Loop> {
        loop_at(&self.loops, head)
    }
}

fn loop_at(loops: &[Loop], head: usize) -> Option<&Loop> {
    Some(&loops[loops.binary_search_by_key(&head, |found| found.head).ok()?])
}

fn targets(function: &Function, block: usize) -> impl Iterator<Item = usize> {
    function.blocks[block].exit.targets().map(|target| target.index())
}

/// What other blocks compute too counts against skipping a block, since they could otherwise share
/// it. That is so for `exp(y)` in `p ? exp(y) : 2*exp(y)`, and for every arm in a gradient.
fn sum_savings(function: &Function) -> Vec<isize> {
    if function.blocks.len() == 1 {
        return vec![0; 2];
    }
    // For each value, the first that is computed in the same way, whether or not it is in scope.
    let mut firsts: Vec<Value> = function.values().collect();
    let mut is_repeated = vec![false; firsts.len()];
    let mut computed = HashMap::new();
    for inst in function.insts() {
        if let Inst::Op { result, op, mut operands, .. } = *inst {
            for operand in operands.iter_mut() {
                *operand = firsts[operand.index()];
            }
            let first = *computed.entry((op, operands)).or_insert(result);
            firsts[result.index()] = first;
            is_repeated[first.index()] |= first != result;
        }
    }
    let saving = |inst: &Inst| match inst.result() {
        Some(result) if is_repeated[firsts[result.index()].index()] => -cost(inst),
        _ => cost(inst),
    };
    let mut total = 0;
    let mut savings_before = vec![0];
    for block in &function.blocks {
        total += block.insts.iter().map(saving).sum::<isize>();
        savings_before.push(total);
    }
    savings_before
}

fn cost(inst: &Inst) -> isize {
    use Op::*;
    match *inst {
        Inst::Copy { .. } | Inst::Step { .. } => 0,
        Inst::Op { op, .. } => match op {
            Neg | Add | Sub | Mul | Fma | Abs | Floor | Ceil | Trunc | Select | Mask => 1,
            Sign | Min | Max | CopySign | Round | BoolToFloat => 3,
            Div | Sqrt => 8,
            IntFloorDiv | IntMod => 12,
            _ if op.routine().is_some() => 24,
            _ => 1 + 2 * isize::from(op.can_fail()),
        },
        Inst::Load { .. } | Inst::Store { .. } => 6,
        _ => 100,
    }
}

fn find_dominated_ends(function: &Function) -> Vec<usize> {
    let count = function.blocks.len();
    let mut earliest = vec![0; count];
    for block in (0..count).rev() {
        for target in targets(function, block).filter(|&target| target > block) {
            earliest[target] = block;
        }
    }
    let mut ends = vec![0; count];
    for block in (0..count).rev() {
        let mut end = block + 1;
        while end < count && earliest[end] >= block {
            end = ends[end];
        }
        ends[block] = end;
    }
    ends
}

fn describe_loops(function: &Function, tree: &LoopTree) -> Vec<Loop> {
    if tree.loops().is_empty() {
        return Vec::new();
    }
    let mut last_reader = vec![0; function.value_count()];
    for (place, block) in function.blocks.iter().enumerate() {
        for value in block.insts.iter().flat_map(Inst::operands).chain(block.exit.operands()) {
            last_reader[value.index()] = place;
        }
    }
    let mut loops = Vec::new();
    for (number, found) in tree.loops().iter().enumerate() {
        let blocks = found.head.index()..found.last.index() + 1;
        let mut exits = Vec::new();
        let mut test = blocks.end;
        let mut live_out = Vec::new();
        for place in blocks.clone() {
            for target in targets(function, place).filter(|target| !blocks.contains(target)) {
                exits.push(target);
                test = place + 1;
            }
            let block = &function.blocks[place];
            let defined = block.insts.iter().filter_map(Inst::result).chain(block.params.clone());
            live_out.extend(defined.filter(|value| last_reader[value.index()] >= blocks.end));
        }
        exits.sort_unstable();
        exits.dedup();
        // A `return` may leave from an inner loop. The test then waits for that one's end.
        for inner in &tree.loops()[number + 1..] {
            if inner.head.index() < test {
                test = test.max(inner.last.index() + 1);
            }
        }
        loops.push(Loop { head: blocks.start, test, end: blocks.end, exits, live_out });
    }
    loops
}

/// Going down the layout, each row is either in the current block or on an edge that jumps over it.
/// So two points have the same rows if the same edges jump over both, as the start and the end of
/// an `if` do. The rows that have left a loop, or wait for its next turn, count as edges to its end.
fn find_twins(function: &Function, loops: &[Loop]) -> Vec<Option<Point>> {
    let mut twins = vec![None; function.blocks.len()];
    if twins.len() == 1 {
        return twins;
    }
    let mut edges =
        OpenEdges { targets: Vec::new(), arriving: vec![0; twins.len() + 1], count: 0, made: 0 };
    let mut first_points = HashMap::new();
    for (block, twin) in twins.iter_mut().enumerate() {
        edges.arrive(block);
        *twin = first_points.get(&edges.name()).copied();
        first_points.entry(edges.name()).or_insert(Point::Arrival(block));
        if let Some(found) = loop_at(loops, block) {
            edges.open(found.end);
            first_points.insert(edges.name(), Point::Turn(block));
        }
        for target in targets(function, block) {
            edges.open(
                loop_at(loops, target).filter(|_| target <= block).map_or(target, |it| it.end),
            );
        }
    }
    twins
}

/// The edges that have left an earlier block and have not yet arrived.
struct OpenEdges {
    /// The number and the target of each, from the oldest, among some that have arrived.
    targets: Vec<(usize, usize)>,
    /// How many go to each block.
    arriving: Vec<usize>,
    count: usize,
    made: usize,
}

impl OpenEdges {
    fn open(&mut self, target: usize) {
        self.made += 1;
        self.targets.push((self.made, target));
        self.arriving[target] += 1;
        self.count += 1;
    }

    fn arrive(&mut self, block: usize) {
        self.count -= self.arriving[block];
        while self.targets.pop_if(|(_, target)| *target <= block).is_some() {}
    }

    /// Edges are only ever added as the newest. So if the newest and the count are as they were,
    /// the whole set is.
    fn name(&self) -> (usize, usize) {
        (self.targets.last().map_or(0, |&(number, _)| number), self.count)
    }
}
