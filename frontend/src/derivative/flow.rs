//! Which floats depend on which, without regard to the order of statements.

use std::collections::{HashMap, HashSet};

use exprc_ast::{DataType, FunctionId, Kind, Meaning, NodeId, Program, SymbolId};
use exprc_math::Type;

/// Where each symbol and function is used.
pub(super) struct Flow<'a> {
    program: &'a Program,
    reads: HashMap<SymbolId, Vec<NodeId>>,
    /// The assignments, declarators and `let`s of each scalar.
    pub definitions: HashMap<SymbolId, Vec<NodeId>>,
    calls: HashMap<FunctionId, Vec<NodeId>>,
    /// The values that each function gives.
    pub results: HashMap<FunctionId, Vec<NodeId>>,
}

impl<'a> Flow<'a> {
    pub fn new(program: &'a Program) -> Self {
        let tree = program.syntax.tree();
        let (reads, definitions, calls, results) = Default::default();
        let mut flow = Self { program, reads, definitions, calls, results };
        for node in tree.ids() {
            let parent = program.syntax.parent(node);
            let defines =
                matches!(tree.kind(parent), Kind::Assign | Kind::Declarator { .. } | Kind::Let)
                    && tree.children(parent)[0] == node;
            match program.facts(node).meaning {
                Meaning::Variable(symbol) if defines => {
                    flow.definitions.entry(symbol).or_default().push(parent)
                }
                Meaning::Variable(symbol) | Meaning::Array(symbol) => {
                    flow.reads.entry(symbol).or_default().push(node)
                }
                Meaning::Call { function, .. } => {
                    flow.calls.entry(function).or_default().push(node)
                }
                _ => {}
            }
            if let Some(function) = flow.giver(node) {
                flow.results.entry(function).or_default().push(node);
            }
        }
        flow
    }

    /// The function whose value the node is.
    fn giver(&self, node: NodeId) -> Option<FunctionId> {
        let (tree, parent) = (self.program.syntax.tree(), self.program.syntax.parent(node));
        let gives = match tree.kind(parent) {
            Kind::Function { .. } => {
                tree.children(parent).last() == Some(&node) && tree.kind(node) != Kind::Block
            }
            kind => kind == Kind::Return && parent != node,
        };
        gives.then(|| self.program.function_of(node)).flatten()
    }

    /// The nodes whose values vary with `seeds`, through the definitions that `counts` accepts. A
    /// call varies with its arguments, and with the top-level seeds that its function gives out.
    pub fn varied(&self, seeds: &[SymbolId], counts: impl Fn(NodeId) -> bool) -> HashSet<NodeId> {
        let (program, tree) = (self.program, self.program.syntax.tree());
        let is_global = seeds.iter().all(|seed| program.symbols[seed.index()].owner.is_none());
        let (mut varied, mut symbols) = (HashSet::new(), HashSet::new());
        let mut reads = |symbol: SymbolId| {
            let is_float =
                program.types.extent(program.symbols[symbol.index()].ty).ty == Type::Float;
            self.reads
                .get(&symbol)
                .filter(|_| is_float && symbols.insert(symbol))
                .into_iter()
                .flatten()
                .copied()
        };
        let mut pending: Vec<NodeId> = seeds.iter().flat_map(|&seed| reads(seed)).collect();
        while let Some(node) = pending.pop() {
            let parent = program.syntax.parent(node);
            if !varied.insert(node) || parent == node {
                continue;
            }
            let (children, facts) = (tree.children(parent), program.facts(parent));
            let is_last = children.last() == Some(&node);
            match (tree.kind(parent), facts.meaning) {
                (Kind::Assign | Kind::Update(_) | Kind::Declarator { has_value: true }, _) => {
                    pending.extend(
                        (is_last && counts(parent))
                            .then(|| reads(program.symbol_at(children[0])))
                            .into_iter()
                            .flatten(),
                    );
                }
                (Kind::Let, _) if !is_last => pending.extend(reads(program.symbol_at(children[0]))),
                (Kind::Return | Kind::Function { .. }, _) => {
                    let calls = self
                        .giver(node)
                        .filter(|_| is_global)
                        .and_then(|function| self.calls.get(&function));
                    pending.extend(calls.into_iter().flatten());
                }
                (Kind::List, _) => pending.push(parent),
                (_, Meaning::Index(array)) => {
                    let is_array = matches!(program.types[array].element, DataType::Array(_));
                    pending.extend(
                        (!is_last && (is_array || facts.ty == Type::Float)).then_some(parent),
                    );
                }
                (Kind::Block | Kind::If | Kind::While | Kind::For, _) => {}
                _ => pending.extend((facts.ty == Type::Float).then_some(parent)),
            }
        }
        varied
    }
}
