//! The attribute pass from the DAG to three-address code.
//!
//! An expression has the synthesized attribute `place`: the value that holds its result, or for an
//! array, its offset from the start of the variable that it is part of. A place is computed once
//! for each DAG node, and serves every use that the code dominates. The pass reaches a DAG node
//! through one of its occurrences in the tree, where the checker left its facts.
//!
//! A condition has the inherited attributes `yes` and `no`: the labels to jump to.

mod array;
mod call;
mod expression;
mod interpolation;
mod range;
mod reduction;
mod statement;

use exprc_ast::{DataType, FunctionId, Meaning, NodeId, Program, Role, SymbolId};
use exprc_ir::{Builder, Code, Function, Inst, Origin, Value, Values, verify};
use exprc_math::{Limits, MAX_CELLS, MAX_DEPTH, Machine, Scalar, Type};
use hashbrown::HashMap;

pub use self::array::listed_array;
pub use self::call::GRADIENT_BUDGET;
use self::call::{Activation, Calls};
use self::range::Counter;

/// How to translate a program.
#[derive(Clone, Copy, Debug)]
pub struct Settings<'a> {
    /// The limits to enforce. Without any, the code is fit only for a listing.
    pub limits: Option<&'a Limits>,
    /// Whether to put the bodies of small functions in place of their calls, and to leave out
    /// index checks that cannot fail.
    pub optimize: bool,
    /// Whether `optimize` inlines functions of any size, up to [`GRADIENT_BUDGET`].
    pub inline_all: bool,
    /// Whether a DAG node's code serves all its uses. If not, the code is that of the tree.
    pub share: bool,
}

/// Translates a program.
pub fn generate(program: &Program, settings: Settings<'_>) -> Code {
    let nodes = program.syntax.dag().count();
    let needs = program.needs;
    let mut code = Builder::new(nodes + program.inputs.len());
    let mut generator = Generator {
        program,
        // A limit that the program cannot reach needs no check.
        counts_steps: settings
            .limits
            .is_some_and(|limits| needs.steps >= limits.max_steps.saturating_add(1)),
        counts_depth: settings.limits.is_some() && needs.depth > MAX_DEPTH,
        counts_cells: settings.limits.is_some() && needs.cells > MAX_CELLS,
        is_listing: settings.limits.is_none(),
        names_constants: settings.limits.is_none() && !settings.optimize,
        shares: settings.share,
        calls: Calls::new(program, settings),
        activation: Activation::main(&mut code, program),
        code,
        is_open: true,
        long_folds: 0,
        counters: settings.optimize.then(HashMap::new),
        variables: vec![None; program.symbols.len()],
        places: vec![None; nodes],
        trail: Vec::with_capacity(nodes),
    };
    let mut main = generator.main();
    let functions = generator.functions();
    let mut memory = program.array_cells();
    if !functions.is_empty() {
        memory += generator.calls.captured.len();
    } else if !generator.calls.captured.is_empty() {
        let is_scalar =
            |symbol: SymbolId| matches!(program.symbols[symbol.index()].ty, DataType::Scalar(_));
        for block in &mut main.blocks {
            block
                .insts
                .retain(|inst| !matches!(*inst, Inst::Store { array, .. } if is_scalar(array)));
        }
    }
    let frame_cells = needs.cells.min(MAX_CELLS) as usize;
    let code = Code {
        main,
        functions,
        hosts: program.hosts.clone(),
        tables: if generator.is_listing { Vec::new() } else { program.tables.clone() },
        arrays: program.array_shapes(),
        limits: settings.limits.cloned().unwrap_or_default(),
        depth: needs.depth.min(MAX_DEPTH) as usize,
        memory,
        callee_cells: generator.calls.main_cells.min(frame_cells)..frame_cells,
        result_cells: program.result_cells(),
    };
    debug_assert_eq!(verify(&code), Ok(()));
    code
}

struct Generator<'a> {
    program: &'a Program,
    counts_steps: bool,
    counts_depth: bool,
    counts_cells: bool,
    /// Whether arrays have the addresses that [`listed_array`] reads.
    is_listing: bool,
    /// Whether constants such as `pi` are further parameters of the top level, so that a listing
    /// shows them by name.
    names_constants: bool,
    shares: bool,
    calls: Calls,
    activation: Activation,
    code: Builder,
    /// Whether control reaches this point.
    is_open: bool,
    /// How many reductions so far are long enough to take steps. Each occurrence takes its own, so
    /// a place that took some is not shared.
    long_folds: u32,
    /// What is known of the loops' counters, if checks may be left out.
    counters: Option<HashMap<SymbolId, Counter>>,
    /// The value that each symbol has at this point.
    variables: Vec<Option<Value>>,
    /// The `place` of each DAG node whose code dominates this point, and the activation it is for.
    places: Vec<Option<(Value, u32)>>,
    /// The DAG nodes that have a place, in the order they got it.
    trail: Vec<NodeId>,
}

impl<'a> Generator<'a> {
    fn children(&self, node: NodeId) -> &'a [NodeId] {
        self.program.syntax.tree().children(node)
    }

    fn meaning(&self, node: NodeId) -> Meaning {
        self.program.facts(node).meaning
    }

    fn type_of(&self, symbol: SymbolId) -> Type {
        match self.program.symbols[symbol.index()].ty {
            DataType::Scalar(ty) => ty,
            DataType::Array(_) => Type::Int,
        }
    }

    fn main(&mut self) -> Function {
        let program = self.program;
        for input in program.parameters() {
            self.bind_param(input);
        }
        if self.names_constants {
            for symbol in (0..program.symbols.len() as u32).map(SymbolId) {
                if self.is_named_constant(symbol) {
                    self.bind_param(symbol);
                }
            }
        }
        for symbol in self.calls.captured.clone() {
            if let Role::Input | Role::Constant(_) | Role::Size =
                program.symbols[symbol.index()].role
            {
                self.publish(symbol);
            }
        }
        self.copy_inputs();
        let mut outputs = program.outputs.iter().peekable();
        let mut results = Values::new();
        for &root in program.syntax.tree().roots() {
            let place = self.statement(root);
            if let (Some(output), Some(place)) =
                (outputs.next_if(|output| output.statement == root), place)
            {
                results.push(if let DataType::Array(_) = output.ty {
                    self.report(output, place)
                } else {
                    place
                });
            }
        }
        if self.is_open {
            self.code.ret(results);
        }
        let result_types = program.outputs.iter().map(|output| match output.ty {
            DataType::Scalar(ty) => ty,
            DataType::Array(_) => Type::Int,
        });
        self.finish(None, result_types)
    }

    /// Ends a function, and leaves an empty builder.
    fn finish(
        &mut self,
        source: Option<FunctionId>,
        result_types: impl IntoIterator<Item = Type>,
    ) -> Function {
        let mut function = std::mem::take(&mut self.code).finish();
        function.source = source;
        function.result_types = result_types.into_iter().collect();
        function
    }

    /// Adds a parameter to the current block, as the symbol's value.
    fn bind_param(&mut self, symbol: SymbolId) {
        let param = self.code.param(self.type_of(symbol), Origin::Variable(symbol));
        self.variables[symbol.index()] = Some(param);
    }

    /// The value of a scalar, or the address that an array parameter holds.
    fn variable(&mut self, id: SymbolId) -> Value {
        let symbol = &self.program.symbols[id.index()];
        match (symbol.role, self.variables[id.index()]) {
            (Role::Constant(constant), _) if !symbol.is_assigned && !self.is_named_constant(id) => {
                self.code.constant(constant)
            }
            _ if symbol.owner.is_none() && !self.activation.is_in_main => self.fetch(id),
            (_, Some(value)) => value,
            (Role::Constant(constant), None) => self.code.constant(constant),
            (_, None) => unreachable!("the checker lets only assigned names be read"),
        }
    }

    /// `inf` and `nan` need no name, since they print as theirs.
    fn is_named_constant(&self, id: SymbolId) -> bool {
        let role = self.program.symbols[id.index()].role;
        self.names_constants
            && matches!(role, Role::Constant(value) if value.to_float().is_finite())
    }

    fn int(&mut self, value: impl Into<i64>) -> Value {
        self.code.constant(Scalar::int(value.into()))
    }

    /// Generates code that may be jumped over, so the places it makes serve nothing after it.
    fn guarded<R>(&mut self, generate: impl FnOnce(&mut Self) -> R) -> R {
        let mark = self.trail.len();
        let outcome = generate(self);
        for node in self.trail.drain(mark..) {
            self.places[node.index()] = None;
        }
        outcome
    }

    /// A node of whole literals may be an int in one occurrence and a float in another.
    #[inline]
    fn known(&self, node: NodeId) -> Option<Value> {
        // Later statements may read its variables.
        if self.meaning(node) == Meaning::Shared {
            return None;
        }
        let (place, activation) = self.places[self.program.syntax.value_number(node).index()]?;
        let fits = || self.code.function[place].ty == self.program.facts(node).ty;
        (activation == self.activation.number && fits()).then_some(place)
    }

    /// `long_folds` is the count from before the node's code.
    fn remember(&mut self, node: NodeId, place: Value, long_folds: u32) -> Value {
        if !self.shares || long_folds != self.long_folds {
            return place;
        }
        let shared = self.program.syntax.value_number(node);
        self.places[shared.index()] = Some((place, self.activation.number));
        self.trail.push(shared);
        place
    }
}
