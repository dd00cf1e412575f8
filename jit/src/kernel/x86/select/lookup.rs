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
            let offsets = self.pack_offsets(index);
            self.lookups.offsets.insert(id, offsets);
        }
        let offsets = self.lookups.offsets[&leader];
        let partner = self.lookups.partners.get(&id).copied();
        let start = self.side_by_side([table, partner.map_or(table, |(_, table)| table)]);
        let entries =
            [false, true].map(|is_odd| self.vector(Form::Entries { start, is_odd }, &[offsets]));
        if let Some((second, _)) = partner {
            self.lookups.entries.insert(second, entries);
        }
        self.vector(plain(VEX_Vunpcklpd_ymm_ymm_ymmm256, None), &entries)
    }

    /// Puts the offsets of the four lanes' entries in four bytes, the even lanes first. They then
    /// reach a general register in one move. Going through memory takes three times as long.
    fn pack_offsets(&mut self, index: Var) -> Var {
        const NO: u8 = 0x80;
        // This leaves sixteen times the lowest four bits in the lowest byte.
        let scaled = self.vector(in_registers(VEX_Vpsllq_ymm_ymm_imm8, Some(4)), &[index]);
        let [low, high] = [[0, NO, 8, NO], [NO, 0, NO, 8]].map(u32::from_le_bytes);
        let order = self.constant(&[low.into(), 0, high.into(), 0]);
        let halves = self.vector(plain(VEX_Vpshufb_ymm_ymm_ymmm256, None), &[scaled, order]);
        let extract = Form::Convert {
            code: VEX_Vextracti128_xmmm128_ymm_imm8,
            immediate: Some(1),
            from: 32,
            to: 16,
        };
        let high_half = self.vector(extract, &[halves]);
        self.operation(LaneOp::Or, &[], &[halves, high_half])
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
