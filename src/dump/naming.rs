//! Names for the values and labels of a listing, such that it is right as an ordinary program.

use std::collections::{HashMap, HashSet};

use exprc_ast::{Program, Role, SymbolId};
use exprc_irgen::{Function, Origin};

use super::rows::{Address, Row, Slot};
use super::write::spell;

pub(super) fn name(program: &Program, function: &Function, rows: Vec<Row<Slot>>) -> Vec<Row> {
    let mut namer = Namer::new(program, function, &rows);
    let mut is_target = vec![false; rows.len()];
    rows.iter().filter_map(|row| row.target).for_each(|target| is_target[target] = true);
    for &input in function.params() {
        namer.address(Slot::Value(input), 0);
    }
    let named = rows.into_iter().enumerate().map(|(at, row)| Row {
        label: is_target[at].then(|| namer.fresh("L", 1)),
        verb: row.verb,
        args: row.args.into_iter().map(|slot| namer.address(slot, at)).collect(),
        result: row.result.map(|slot| namer.address(slot, at)),
        target: row.target,
    });
    named.collect()
}

struct Namer<'a> {
    program: &'a Program,
    function: &'a Function,
    /// Every name of the program, and every one made so far.
    taken: HashSet<String>,
    /// The next number to try after each stem.
    counters: HashMap<String, usize>,
    /// The names that each symbol's values have, the oldest first and at most two, each with the
    /// last row that needs the value now in it.
    homes: Vec<Vec<(String, usize)>>,
    /// The last row that mentions each slot. Jumps go forward, so it is dead from there on.
    ends: HashMap<Slot, usize>,
    addresses: HashMap<Slot, Address>,
}

impl<'a> Namer<'a> {
    fn new(program: &'a Program, function: &'a Function, rows: &[Row<Slot>]) -> Self {
        let (mut taken, mut homes) = (HashSet::new(), vec![Vec::new(); program.symbols.len()]);
        // A `let` gives way to the program's own variables.
        let mut symbols: Vec<_> = program.symbols.iter().enumerate().collect();
        symbols.sort_by_key(|(_, symbol)| symbol.role == Role::Let);
        for (index, symbol) in symbols {
            let name = spell(&program.syntax.names[symbol.name]);
            if taken.insert(name.clone()) {
                homes[index].push((name, 0));
            }
        }
        let mut ends = HashMap::new();
        for (at, row) in rows.iter().enumerate() {
            ends.extend(row.args.iter().chain(&row.result).map(|&slot| (slot, at)));
        }
        let (counters, addresses) = (HashMap::new(), HashMap::new());
        Self { program, function, taken, counters, homes, ends, addresses }
    }

    /// `stem` with the next number, from `first` up, that makes a name nothing else has.
    fn fresh(&mut self, stem: &str, first: usize) -> String {
        let counter = self.counters.entry(stem.into()).or_insert(first);
        loop {
            let name = spell(&format!("{stem}{counter}"));
            *counter += 1;
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    fn address(&mut self, slot: Slot, at: usize) -> Address {
        if let Some(known) = self.addresses.get(&slot) {
            return known.clone();
        }
        let origin = match slot {
            Slot::Value(value) => self.function[value].origin,
            Slot::Spare => Origin::Temporary,
            Slot::Assigned => {
                let statement = self.program.outputs[0].statement;
                let target = self.program.syntax.tree().children(statement)[0];
                Origin::Variable(self.program.symbol_at(target))
            }
        };
        let text = match origin {
            Origin::Constant(constant) => constant.to_string(),
            Origin::Temporary | Origin::Frame => self.fresh("t", 1),
            Origin::Variable(symbol) => {
                self.variable(symbol, at, self.ends.get(&slot).copied().unwrap_or(at))
            }
        };
        let address = Address { text, is_temporary: origin == Origin::Temporary };
        self.addresses.insert(slot, address.clone());
        address
    }

    /// A name of `symbol` that is free from row `start` to row `end`.
    fn variable(&mut self, symbol: SymbolId, start: usize, end: usize) -> String {
        let homes = &mut self.homes[symbol.index()];
        if let Some((name, busy_to)) = homes.iter_mut().find(|(_, busy_to)| *busy_to <= start) {
            *busy_to = end;
            return name.clone();
        }
        let name = self.fresh(&format!("{}_", self.program.name(symbol)), 2);
        let homes = &mut self.homes[symbol.index()];
        homes.truncate(1);
        homes.push((name.clone(), end));
        name
    }
}
