//! Nullable, FIRST and FOLLOW.

use crate::bits::{BitRows, Flow};
use crate::grammar::{Grammar, Symbol};

/// What predictive and LR tables are made from. Each field has an entry for each nonterminal.
#[derive(Clone, Debug)]
pub struct Sets {
    /// Whether it derives ε.
    pub nullable: Vec<bool>,
    /// Whether the start symbol leads to it.
    pub reachable: Vec<bool>,
    /// The terminals that can begin it.
    pub first: BitRows,
    /// The terminals, and the end, that can follow it in a sentential form.
    pub follow: BitRows,
}

impl Sets {
    /// Computes them.
    pub fn new(grammar: &Grammar) -> Self {
        let empty = BitRows::new(grammar.nonterminals.len(), grammar.end() + 1);
        let (nullable, reachable) = (grammar.nullable(), grammar.reachable());
        let mut sets = Self { nullable, reachable, first: empty.clone(), follow: empty };
        sets.find_first(grammar);
        sets.find_follow(grammar);
        sets
    }

    /// Adds FIRST of `symbols` to a row of `sets`, and tells whether they derive ε.
    pub fn add_first(&self, symbols: &[Symbol], sets: &mut BitRows, row: usize) -> bool {
        symbols.iter().all(|&symbol| {
            match symbol {
                Symbol::Terminal(terminal) => sets.insert(row, terminal),
                Symbol::Nonterminal(nonterminal) => sets.add(row, self.first.row(nonterminal)),
            }
            self.vanishes(symbol)
        })
    }

    /// For each production, the lookaheads under which it can be the next to expand.
    pub fn predictors(&self, grammar: &Grammar) -> BitRows {
        let mut sets = BitRows::new(grammar.productions.len(), grammar.end() + 1);
        for (number, production) in grammar.productions.iter().enumerate() {
            if self.reachable[production.head]
                && self.add_first(&production.body, &mut sets, number)
            {
                sets.add(number, self.follow.row(production.head));
            }
        }
        sets
    }

    /// Whether a reachable nonterminal derives just itself, so that a sentence has endless trees.
    pub fn cyclic(&self, grammar: &Grammar) -> bool {
        let count = grammar.nonterminals.len();
        let (mut derived, mut sources) = (vec![Vec::new(); count], vec![0; count]);
        for production in grammar.productions.iter().filter(|p| self.reachable[p.head]) {
            let solid = production.body.iter().filter(|&&symbol| !self.vanishes(symbol)).count();
            for alone in production.nonterminals() {
                if solid == usize::from(!self.nullable[alone]) {
                    derived[production.head].push(alone);
                    sources[alone] += 1;
                }
            }
        }
        let mut free: Vec<usize> = (0..count).filter(|&n| sources[n] == 0).collect();
        while let Some(nonterminal) = free.pop() {
            for &alone in &derived[nonterminal] {
                sources[alone] -= 1;
                if sources[alone] == 0 {
                    free.push(alone);
                }
            }
        }
        sources.iter().any(|&left| left > 0)
    }

    fn vanishes(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Nonterminal(nonterminal) if self.nullable[nonterminal])
    }

    fn find_first(&mut self, grammar: &Grammar) {
        let mut edges = Vec::new();
        for production in &grammar.productions {
            for &symbol in &production.body {
                match symbol {
                    Symbol::Terminal(terminal) => self.first.insert(production.head, terminal),
                    Symbol::Nonterminal(nonterminal) => edges.push((nonterminal, production.head)),
                }
                if !self.vanishes(symbol) {
                    break;
                }
            }
        }
        Flow::new(grammar.nonterminals.len(), edges).solve(&mut self.first);
    }

    fn find_follow(&mut self, grammar: &Grammar) {
        let mut edges = Vec::new();
        self.follow.insert(0, grammar.end());
        for production in grammar.productions.iter().filter(|p| self.reachable[p.head]) {
            let (mut after, mut last) = (BitRows::new(1, grammar.end() + 1), true);
            for &symbol in production.body.iter().rev() {
                if let Symbol::Nonterminal(nonterminal) = symbol {
                    self.follow.add(nonterminal, after.row(0));
                    edges.extend(last.then_some((production.head, nonterminal)));
                }
                if !self.vanishes(symbol) {
                    (after, last) = (BitRows::new(1, grammar.end() + 1), false);
                }
                self.add_first(&[symbol], &mut after, 0);
            }
        }
        Flow::new(grammar.nonterminals.len(), edges).solve(&mut self.follow);
    }
}
