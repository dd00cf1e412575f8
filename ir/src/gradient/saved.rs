//! Keeps for the sweep what it cannot compute again: an arm's loads, and what its loops leave.
//!
//! Each such value that does not change with the inputs gets a cell of memory. For
//! `x > 0 ? c[0]*x : 0`:
//!
//! ```text
//! as it runs                          as the sweep replays it
//! b0:  cell = 0
//! b1:  a = c[0];  cell = a;  a * x    a = kept;  a * x
//! b3:  kept = cell
//! ```
//!
//! In a loop the cell ends with the value of the last turn, from which a replay of that one turn
//! finds the way by which the loop was left.

use exprc_math::{Cell, Scalar};
use exprc_source::{Span, SymbolId};
use hashbrown::HashMap;

use crate::{Function, Inst, Label, Origin, Value};

/// Two forms of one function, with the same values.
pub(super) struct Saved {
    /// It stores each value, and loads them all in its last block.
    pub function: Function,
    /// It copies those loads in place of the values' definitions, and so cannot run.
    pub replayed: Function,
}

/// The cell of one value.
#[derive(Clone, Copy)]
struct Slot {
    place: [Value; 2],
    /// What the last block loads from it.
    kept: Value,
}

/// Nothing shows the name of a cell.
const UNNAMED: SymbolId = SymbolId(0);

/// The cells come after those of `memory`, which grows by them.
pub(super) fn save(mut function: Function, active: &[bool], memory: &mut usize) -> Saved {
    let mut slots = HashMap::new();
    let mut first_stores = Vec::new();
    let mut last_loads = Vec::new();
    for value in out_of_reach(&function) {
        if active[value.index()] {
            continue;
        }
        let ty = function[value].ty;
        let place = [8 * *memory as i64, 0].map(|part| function.constant(Scalar::int(part)));
        let slot = Slot { place, kept: function.new_value(ty, Origin::Temporary) };
        first_stores.push(slot.store(function.constant(Scalar { ty, cell: Cell::default() })));
        last_loads.push(Inst::Load { result: slot.kept, array: UNNAMED, place });
        slots.insert(value, slot);
        *memory += 1;
    }

    let mut replayed = function.clone();
    for (block, replay) in function.blocks.iter_mut().zip(&mut replayed.blocks) {
        let insts = std::mem::take(&mut block.insts);
        replay.insts.clear();
        for &param in &block.params {
            if let Some(slot) = slots.get(&param) {
                block.insts.push(slot.store(param));
                replay.insts.push(Inst::Copy { result: param, source: slot.kept });
            }
        }
        for inst in insts {
            block.insts.push(inst.clone());
            match inst.result().and_then(|result| Some((result, slots.get(&result)?))) {
                Some((result, slot)) => {
                    block.insts.push(slot.store(result));
                    replay.insts.push(Inst::Copy { result, source: slot.kept });
                }
                None => replay.insts.push(inst),
            }
        }
    }
    function[Label::ENTRY].insts.splice(..0, first_stores);
    function.blocks.last_mut().expect("it has an entry").insts.extend(last_loads);
    Saved { function, replayed }
}

impl Slot {
    fn store(self, value: Value) -> Inst {
        let [address, offset] = self.place;
        Inst::Store { array: UNNAMED, operands: [address, offset, value], span: Span::default() }
    }
}

/// The loads and the loops' parameters in blocks that control may jump over.
fn out_of_reach(function: &Function) -> Vec<Value> {
    let mut is_head = vec![false; function.blocks.len()];
    for head in function.loop_heads() {
        is_head[head.index()] = true;
    }
    let mut values = Vec::new();
    let mut furthest = Label::ENTRY;
    for label in function.labels() {
        let block = &function[label];
        if furthest > label {
            if is_head[label.index()] {
                values.extend(&block.params);
            }
            let loads = block.insts.iter().filter(|inst| matches!(inst, Inst::Load { .. }));
            values.extend(loads.filter_map(Inst::result));
        }
        furthest = block.exit.targets().fold(furthest, Label::max);
    }
    values
}
