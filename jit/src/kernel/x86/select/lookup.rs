//! Lookups in tables of sixteen constants.
//!
//! AVX-512 has an instruction for that. AVX2 has none, and its gather is slow on many CPUs. But a
//! function mostly looks up several tables with one index, and two can share their loads if their
//! entries lie side by side. With `a` and `b` the tables, and `i`, `j`, `k` and `l` the indices:
//!
//! ```text
//! even = a[i] b[i] a[k] b[k]      two loads
//! odd  = a[j] b[j] a[l] b[l]      two loads
//!        a[i] a[j] a[k] a[l]      the low halves of their pairs
//!        b[i] b[j] b[k] b[l]      the high halves
//! ```

use exprc_kernel::{Action, Id, LaneCode};
use exprc_math::lanes::{LaneOp, Table};
use hashbrown::HashMap;
use iced_x86::Code::*;

use super::{Selector, in_registers, plain};
use crate::kernel::x86::Extension;
use crate::kernel::x86::body::{Form, Var};

/// What the lookups of an AVX2 kernel share.
#[derive(Default)]
pub(super) struct Lookups {
    /// For the first step of each pair, the second and its table.
    partners: HashMap<Id, (Id, Table)>,
    /// For each lookup, the first one that has its index and surely runs before it.
    leaders: HashMap<Id, Id>,
    /// For each leader, the index as offsets.
    offsets: HashMap<Id, Var>,
    /// For the second step of each pair, the even and the odd entries.
    entries: HashMap<Id, [Var; 2]>,
    /// Where each pair of tables is among the constants.
    starts: HashMap<[Table; 2], u32>,
}

impl Lookups {
    pub fn new(code: &LaneCode, extension: Extension) -> Self {
        let mut lookups = Self::default();
        if extension != Extension::Avx2 {
            return lookups;
        }
        // For each index in this straight stretch: its leader, and a lookup without a partner.
        let mut seen: HashMap<Id, (Id, Option<Id>)> = HashMap::new();
        for (id, step) in (0..).zip(&code.steps) {
            match step.action {
                Action::Op(LaneOp::Lookup(table)) => {
                    let (leader, single) = seen.entry(step.operands[0]).or_insert((id, None));
                    lookups.leaders.insert(id, *leader);
                    match single.take() {
                        Some(first) => _ = lookups.partners.insert(first, (id, table)),
                        None => *single = Some(id),
                    }
                }
                Action::If | Action::EndIf | Action::Loop | Action::While | Action::Repeat => {
                    seen = HashMap::new();
                }
                _ => {}
            }
        }
        lookups
    }
}

impl Selector<'_> {
    pub(super) fn lookup(&mut self, table: Table, index: Var) -> Var {
        if self.extension == Extension::Avx512 {
            let entries = table.0.map(f64::to_bits);
            let [first, second] = [&entries[..8], &entries[8..]].map(|half| self.constant(half));
            return self.vector(Form::Permute, &[index, first, second]);
        }
        let id = self.vars.len() as Id;
        if let Some(entries) = self.lookups.entries.remove(&id) {
            return self.vector(plain(VEX_Vunpckhpd_ymm_ymm_ymmm256, None), &entries);
        }
        let leader = self.lookups.leaders[&id];
        if leader == id {
            // This leaves sixteen times the lowest four bits in the lowest byte.
            let offsets = self.vector(in_registers(VEX_Vpsllq_ymm_ymm_imm8, Some(4)), &[index]);
            self.lookups.offsets.insert(id, offsets);
        }
        let offsets = self.lookups.offsets[&leader];
        let partner = self.lookups.partners.get(&id).copied();
        let start = self.side_by_side([table, partner.map_or(table, |(_, table)| table)]);
        let entries = [0, 1].map(|lane| self.vector(Form::Entries { start, lane }, &[offsets]));
        if let Some((second, _)) = partner {
            self.lookups.entries.insert(second, entries);
        }
        self.vector(plain(VEX_Vunpcklpd_ymm_ymm_ymmm256, None), &entries)
    }

    fn side_by_side(&mut self, tables: [Table; 2]) -> u32 {
        if let Some(&start) = self.lookups.starts.get(&tables) {
            return start;
        }
        let words: [u64; 32] =
            std::array::from_fn(|place| tables[place % 2].0[place / 2].to_bits());
        let start = self.place(&words);
        self.lookups.starts.insert(tables, start);
        start
    }
}
