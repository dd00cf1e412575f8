//! Which assignments a read of a float may see.
//!
//! Nodes are numbered in the order that they run, but for loops and calls. So a read sees the
//! assignments with lower numbers, and inside a loop, also those up to the loop's end. Often one of
//! them is sure to be the last that ran, and then the others do not count.

use exprc_ast::{DataType, FunctionId, Kind, Meaning, NodeId, Program, Role, SymbolId};
use exprc_math::Type;

/// Where the value that a read sees may come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    /// From this assignment, declarator or `let`.
    Only(NodeId),
    /// From any of so many of the symbol's first assignments, or from the caller.
    FirstOf(u32),
}

/// Where the top level calls a function, as far as that matters: the function sees the assignments
/// to top-level names whose nodes have numbers below this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct CallSite(usize);

impl CallSite {
    /// That of a function which may be called from anywhere.
    pub const ANY: Self = Self(usize::MAX);
}

pub(super) struct Flow<'a> {
    program: &'a Program,
    /// Each `diff`.
    pub derivatives: Vec<NodeId>,
    /// What gives each float, or array of floats, a value, in order.
    definitions: Vec<Vec<NodeId>>,
    /// Those among them whose symbol some function reads.
    captured_definitions: Vec<NodeId>,
    surroundings: Vec<Surroundings>,
    pub functions: Vec<Summary>,
}

/// What a node is inside.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// False in a statement that has been left out of the program.
    is_kept: bool,
    function: Option<FunctionId>,
    innermost_loop: Option<NodeId>,
    outermost_loop: Option<NodeId>,
}

/// What the body of a function has.
#[derive(Clone, Default)]
pub(super) struct Summary {
    /// The top-level floats and arrays of floats that it reads itself.
    pub globals: Vec<SymbolId>,
    pub callees: Vec<FunctionId>,
    /// The expressions whose values it gives.
    pub results: Vec<NodeId>,
}

impl<'a> Flow<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut flow = Self {
            program,
            derivatives: Vec::new(),
            definitions: vec![Vec::new(); program.symbols.len()],
            captured_definitions: Vec::new(),
            surroundings: surroundings(program),
            functions: vec![Summary::default(); program.functions.len()],
        };
        for node in program.syntax.tree().ids() {
            if flow.surroundings[node.index()].is_kept {
                flow.note(node);
            }
        }
        for (function, summary) in program.functions.iter().zip(&mut flow.functions) {
            if program.syntax.tree().kind(function.body) != Kind::Block {
                summary.results.push(function.body);
            }
        }
        flow
    }

    fn note(&mut self, node: NodeId) {
        let program = self.program;
        let children = program.syntax.tree().children(node);
        let function = self.surroundings[node.index()].function;
        let summary = function.map(|id| &mut self.functions[id.index()]);
        match (program.facts(node).meaning, summary) {
            (Meaning::Derivative, _) => self.derivatives.push(node),
            (Meaning::Assign | Meaning::Store(_) | Meaning::CopyArray(_) | Meaning::Let, _) => {
                let symbol = program.symbol_at(children[0]);
                if holds_floats(program, symbol) {
                    self.definitions[symbol.index()].push(node);
                    if program.symbols[symbol.index()].is_captured {
                        self.captured_definitions.push(node);
                    }
                }
            }
            (Meaning::Variable(symbol) | Meaning::Array(symbol), Some(summary))
                if program.symbols[symbol.index()].owner.is_none()
                    && holds_floats(program, symbol) =>
            {
                summary.globals.push(symbol);
            }
            (Meaning::Call { function, .. }, Some(summary)) => summary.callees.push(function),
            (Meaning::Return, Some(summary)) => summary.results.extend(children),
            _ => {}
        }
    }

    pub fn definitions(&self, symbol: SymbolId) -> &[NodeId] {
        &self.definitions[symbol.index()]
    }

    /// The expression whose value a definition gives.
    pub fn value_of(&self, definition: NodeId) -> NodeId {
        let children = self.program.syntax.tree().children(definition);
        match self.program.facts(definition).meaning {
            Meaning::Let => children[1],
            _ => children[children.len() - 1],
        }
    }

    /// That of the functions which a node of the top level calls. Calls with no assignment of
    /// interest between them get the same one, and so share their derived functions.
    pub fn call_site(&self, call: NodeId) -> CallSite {
        let seen = count_below(&self.captured_definitions, self.last_before(call));
        CallSite(self.captured_definitions[..seen].last().map_or(0, |last| last.index() + 1))
    }

    /// What a function sees of a top-level symbol.
    pub fn reach_of_global(&self, symbol: SymbolId, call_site: CallSite) -> Reach {
        Reach::FirstOf(count_below(self.definitions(symbol), call_site.0) as u32)
    }

    /// What `read` sees of `symbol`. `call_site` counts only if it is in a function.
    pub fn reach(&self, read: NodeId, symbol: SymbolId, call_site: CallSite) -> Reach {
        let entry = &self.program.symbols[symbol.index()];
        let around = self.surroundings[read.index()];
        let definitions = self.definitions(symbol);
        if entry.owner != around.function {
            return self.reach_of_global(symbol, call_site);
        }
        if entry.role == Role::Let {
            return Reach::Only(definitions[0]);
        }
        let earlier = count_below(definitions, read.index());
        let seen = count_below(definitions, self.last_before(read));
        if let Some(&last) = definitions[..earlier].last()
            && let DataType::Scalar(_) = entry.ty
            && self.is_on_every_way(last, read)
        {
            // A later one could come round only in a loop that does not pass `last` again.
            let in_same_loop =
                self.surroundings[last.index()].innermost_loop == around.innermost_loop;
            if seen == earlier || in_same_loop {
                return Reach::Only(last);
            }
        }
        Reach::FirstOf(seen as u32)
    }

    /// No node from this number on can run before `node`.
    fn last_before(&self, node: NodeId) -> usize {
        self.surroundings[node.index()].outermost_loop.unwrap_or(node).index()
    }

    /// Whether a definition is in a block that goes on to a later node.
    fn is_on_every_way(&self, definition: NodeId, later: NodeId) -> bool {
        let syntax = &self.program.syntax;
        let statement = match syntax.tree().kind(definition) {
            Kind::Declarator { .. } => syntax.parent(definition),
            _ => definition,
        };
        let block = syntax.parent(statement);
        block == statement || block.index() > later.index()
    }
}

pub(super) fn holds_floats(program: &Program, symbol: SymbolId) -> bool {
    program.types.cell(program.symbols[symbol.index()].ty) == Type::Float
}

fn count_below(nodes: &[NodeId], number: usize) -> usize {
    nodes.partition_point(|node| node.index() < number)
}

/// Parents come after their children, so one backward loop passes this down.
fn surroundings(program: &Program) -> Vec<Surroundings> {
    let tree = program.syntax.tree();
    let mut all = vec![Surroundings::default(); tree.count()];
    for &root in tree.roots() {
        all[root.index()].is_kept = true;
        all[root.index()].function = program.function_of(root);
    }
    for node in tree.ids().rev() {
        let mut inside = all[node.index()];
        if let Kind::While | Kind::For = tree.kind(node) {
            inside.innermost_loop = Some(node);
            inside.outermost_loop.get_or_insert(node);
        }
        for child in tree.children(node) {
            all[child.index()] = inside;
        }
    }
    all
}
