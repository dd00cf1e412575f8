//! Names for the values and labels of a listing, such that it is right as an ordinary program.

use exprc_ast::{NameId, Program, Role, SymbolId};
use exprc_ir::{Function, Origin};
use exprc_math::Scalar;
use hashbrown::{HashMap, HashSet};

use super::lower::Slot;
use super::overlap::overwritten;
use super::rows::{Address, Row, Verb};

pub(super) struct Namer<'a> {
    program: &'a Program,
    /// Every name of the program. Those made here differ by their stems, which end in no digit.
    taken: HashSet<String>,
    /// The next number to try after each stem.
    counters: HashMap<String, usize>,
    /// The names of the top level's variables, which hold in functions too.
    globals: HashMap<Variable, String>,
}

/// What has one name. Loops may share their counters', as they do in the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Symbol(SymbolId),
    Counter(NameId),
}

impl<'a> Namer<'a> {
    pub fn new(program: &'a Program) -> Self {
        let names = program.symbols.iter().map(|symbol| program.syntax.names[symbol.name].into());
        Self { program, taken: names.collect(), counters: HashMap::new(), globals: HashMap::new() }
    }

    /// The function's parameters and rows, with their names. The top level must come first.
    pub fn name(&mut self, function: &Function, rows: Vec<Row<Slot>>) -> (Vec<Address>, Vec<Row>) {
        let program = self.program;
        let symbol = |slot| match slot {
            Slot::Value(value) => match function[value].origin {
                Origin::Variable(symbol) => Some(symbol),
                _ => None,
            },
            Slot::Home(symbol) => Some(symbol),
            _ => None,
        };
        let lost = overwritten(&rows, |slot| symbol(slot).map(|id| variable(program, id)));
        let params: Vec<Slot> = function.params().iter().copied().map(Slot::Value).collect();
        let slots = rows.iter().flat_map(|row| row.args.iter().chain(&row.result));
        let mentioned = params.iter().chain(slots).filter_map(|&slot| symbol(slot));
        let homes = self.homes(mentioned.collect(), function.source.is_none());
        let home = |slot| symbol(slot).map(|id| &homes[&variable(program, id)]);

        let mut addresses = HashMap::with_capacity(rows.len());
        let mut address = |slot: Slot| {
            let make = || match (slot, home(slot)) {
                (_, Some(home)) if lost.contains(&slot) => Address::Name(self.second(home)),
                (_, Some(home)) => Address::Name(home.clone()),
                (Slot::Int(value), _) => Address::Constant(Scalar::int(value)),
                (Slot::Result(_), _) => Address::Name(self.fresh("result", 1)),
                (Slot::Value(value), _) if let Some(constant) = function.as_constant(value) => {
                    Address::Constant(constant)
                }
                _ => Address::Temporary(self.fresh_number("t", 1)),
            };
            addresses.entry(slot).or_insert_with(make).clone()
        };
        // A parameter arrives under its own name, so one that will be overwritten is saved first.
        let mut arrivals = Vec::new();
        let mut named = Vec::with_capacity(rows.len());
        for slot in params {
            let own = address(slot);
            let arrival = home(slot).map_or(own.clone(), |home| Address::Name(home.clone()));
            if own != arrival {
                let args = vec![arrival.clone()];
                let result = Some(own);
                named.push(Row { verb: Verb::Copy, args, result, target: None });
            }
            arrivals.push(arrival);
        }
        let saved = named.len();
        named.extend(rows.into_iter().map(|row| Row {
            verb: row.verb,
            args: row.args.into_iter().map(&mut address).collect(),
            result: row.result.map(&mut address),
            target: row.target.map(|target| saved + target),
        }));
        (arrivals, named)
    }

    /// `stem` with the next number, from `first` up, that makes a name nothing else has.
    pub fn fresh(&mut self, stem: &str, first: usize) -> String {
        format!("{stem}{}", self.fresh_number(stem, first))
    }

    fn fresh_number(&mut self, stem: &str, first: usize) -> usize {
        let counter = self.counters.entry_ref(stem).or_insert(first);
        while self.taken.contains(&format!("{stem}{counter}")) {
            *counter += 1;
        }
        *counter += 1;
        *counter - 1
    }

    fn second(&mut self, name: &str) -> String {
        self.fresh(&format!("{name}_"), 2)
    }

    /// A distinct name for each variable that a function mentions.
    fn homes(&mut self, mut symbols: Vec<SymbolId>, is_main: bool) -> HashMap<Variable, String> {
        let program = self.program;
        if is_main {
            let all = (0..program.symbols.len() as u32).map(SymbolId);
            symbols.extend(all.filter(|id| program.symbols[id.index()].is_captured));
        }
        // Where two have one name, the narrower scope gives way.
        symbols.sort_unstable_by_key(|&id| {
            let symbol = &program.symbols[id.index()];
            let is_narrow = matches!(symbol.role, Role::Let | Role::Counter);
            (symbol.role != Role::Input, symbol.owner.is_some(), is_narrow, id)
        });
        let mut homes = HashMap::new();
        let mut used = HashSet::new();
        for id in symbols {
            let key = variable(program, id);
            homes.entry(key).or_insert_with(|| {
                let symbol = &program.symbols[id.index()];
                let name = match self.globals.get(&key).filter(|_| symbol.owner.is_none()) {
                    Some(global) => global.clone(),
                    None if symbol.role == Role::Literal => self.fresh("list", 1),
                    None if symbol.role == Role::Size => {
                        self.fresh(&format!("{}_len", program.name(id)), 1)
                    }
                    None if used.contains(program.name(id)) => self.second(program.name(id)),
                    None => program.name(id).into(),
                };
                used.insert(name.clone());
                name
            });
        }
        if is_main {
            self.globals = homes.clone();
        }
        homes
    }
}

fn variable(program: &Program, id: SymbolId) -> Variable {
    let symbol = &program.symbols[id.index()];
    if symbol.role == Role::Counter { Variable::Counter(symbol.name) } else { Variable::Symbol(id) }
}
