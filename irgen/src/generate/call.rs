//! Functions and their calls, inlined or not.
//!
//! A function that is not inlined takes the call depth first, if that is counted, and then the
//! address of its frame, if any function has arrays. It reads top-level scalars from memory.

use exprc_ast::{DataType, FunctionId, Meaning, Needs, NodeId, Program, SymbolId};
use exprc_ir::{Builder, Function, Inst, Origin, Target, Value, Values};
use exprc_math::{Machine, Op, Scalar, Type};

use super::Generator;
use super::statement::Loop;

/// The tree nodes that inlining may add for a gradient, which needs every call inlined.
pub const GRADIENT_BUDGET: usize = 200_000;
/// The most tree nodes of a function that is inlined in several places.
const SMALL: usize = 250;
/// The tree nodes that inlining may add to a program, beyond one copy of each function.
const BUDGET: usize = 4000;
/// The most tree nodes of a function that is inlined into itself, and how many calls deep.
const TINY: usize = 60;
const SELF_LEVELS: usize = 2;

/// What the translation of calls shares.
pub(super) struct Calls {
    /// The functions that need code of their own, in order, and each one's place among them.
    wanted: Vec<FunctionId>,
    numbers: Vec<Option<u32>>,
    /// The top-level scalars that functions read, in order. They lie after the arrays.
    pub captured: Vec<SymbolId>,
    /// The cells of the top level's arrays, with those of the calls inlined there.
    pub main_cells: usize,
    has_frames: bool,
    inlines_all: bool,
    budget: usize,
    activations: u32,
}

/// The top level, a function, or one inlined call.
pub(super) struct Activation {
    pub number: u32,
    pub is_in_main: bool,
    /// The address of its own arrays.
    pub frame: Value,
    /// How many cells its arrays start after those of the function that it is inlined in.
    first_cell: usize,
    pub loops: Vec<Loop>,
    depth: Value,
    function: Option<FunctionId>,
    /// How many inlined calls it is inside.
    level: usize,
    /// Where an inlined call returns to.
    exit: Option<Target>,
}

impl Calls {
    pub fn new(program: &Program, settings: super::Settings<'_>) -> Self {
        let functions = &program.functions;
        let inline = settings.optimize;
        let is_captured = |id: &SymbolId| {
            let symbol = &program.symbols[id.index()];
            let is_fixed =
                matches!(symbol.role, exprc_ast::Role::Constant(_)) && !symbol.is_assigned;
            symbol.is_captured && !is_fixed && matches!(symbol.ty, DataType::Scalar(_))
        };
        // Without inlining, even a function that is never called is there to be seen.
        let all = (0..functions.len() as u32).map(|number| (!inline).then_some(number));
        Self {
            wanted: all.clone().flatten().map(FunctionId).collect(),
            numbers: all.collect(),
            captured: (0..program.symbols.len() as u32).map(SymbolId).filter(is_captured).collect(),
            main_cells: program.frame as usize,
            has_frames: settings.limits.is_some()
                && functions.iter().any(|function| function.frame > 0),
            inlines_all: settings.inline_all,
            budget: if inline {
                let budget = if settings.inline_all { GRADIENT_BUDGET } else { BUDGET };
                functions.iter().fold(budget, |sum, one| sum + one.size)
            } else {
                0
            },
            activations: 0,
        }
    }
}

impl Activation {
    pub fn main(code: &mut Builder, program: &Program) -> Self {
        // A formula has no use for the constant, and would only carry it along.
        let zero =
            if program.functions.is_empty() { Value(0) } else { code.constant(Scalar::int(0)) };
        Self::new(0, None, zero, zero)
    }

    fn new(number: u32, function: Option<FunctionId>, depth: Value, frame: Value) -> Self {
        let is_in_main = function.is_none();
        Self {
            number,
            is_in_main,
            frame,
            first_cell: 0,
            loops: Vec::new(),
            depth,
            function,
            level: 0,
            exit: None,
        }
    }
}

impl Generator<'_> {
    /// Translates the functions that are wanted, which may want further ones.
    pub(super) fn functions(&mut self) -> Vec<Function> {
        let mut functions = Vec::new();
        while let Some(&id) = self.calls.wanted.get(functions.len()) {
            let function = &self.program.functions[id.index()];
            (self.code, self.is_open) = (Builder::new(function.size), true);
            let [depth, frame] =
                [(self.counts_depth, Origin::Temporary), (self.calls.has_frames, Origin::Frame)]
                    .map(
                        |(is_passed, origin)| {
                            if is_passed { self.code.param(Type::Int, origin) } else { self.int(0) }
                        },
                    );
            self.calls.activations += 1;
            self.activation = Activation::new(self.calls.activations, Some(id), depth, frame);
            for &symbol in self.program.parameters_of(function) {
                self.bind_param(symbol);
            }
            self.body(function.body);
            functions.push(self.finish(Some(id), function.result));
        }
        functions
    }

    fn body(&mut self, body: NodeId) {
        let value = self.statement(body).filter(|_| self.meaning(body) != Meaning::Sequence);
        if self.is_open {
            self.leave(value);
        }
    }

    /// `return`
    pub(super) fn leave(&mut self, value: Option<Value>) {
        let values = value.into_iter().collect();
        match self.activation.exit {
            Some(exit) => self.code.jump(exit, values),
            None => self.code.ret(values),
        }
        self.is_open = false;
    }

    /// The place of a call. That of a function without a value is of no use.
    pub(super) fn call(&mut self, node: NodeId, id: FunctionId, top: u32) -> Value {
        let function = &self.program.functions[id.index()];
        let pairs = self.children(node).iter().zip(&function.symbols);
        let mut arguments: Values =
            pairs.map(|(&node, &parameter)| self.argument(node, parameter)).collect();
        for length in self.program.passed_lengths(node, function) {
            arguments.push(self.length(length));
        }
        self.code.span = self.program.syntax.span(node);
        let mut depth = self.activation.depth;
        let mut frame = self.activation.frame;
        if self.counts_depth {
            depth = self.code.apply(Op::Deeper, &[depth]);
        }
        if self.calls.has_frames {
            let used = self.int(8 * top);
            frame = self.offset(frame, used);
        }
        if self.counts_cells && function.frame > 0 {
            let bytes = self.int(8 * function.frame);
            frame = self.code.apply(Op::Reserve, &[frame, bytes]);
        }
        self.spend(1, self.code.span);

        let result = if self.is_worth_inlining(id) {
            self.inline(id, &arguments, depth, frame, top)
        } else {
            let hidden =
                [self.counts_depth.then_some(depth), self.calls.has_frames.then_some(frame)];
            let arguments = hidden.into_iter().flatten().chain(arguments).collect();
            let Calls { wanted, numbers, .. } = &mut self.calls;
            let number = *numbers[id.index()].get_or_insert_with(|| {
                wanted.push(id);
                wanted.len() as u32 - 1
            });
            let result =
                function.result.map(|ty| self.code.function.new_value(ty, Origin::Temporary));
            self.code.push(Inst::Call {
                result,
                function: number,
                arguments,
                span: self.code.span,
            });
            result
        };
        result.unwrap_or_else(|| self.code.constant(Scalar::float(0.0)))
    }

    fn argument(&mut self, node: NodeId, parameter: SymbolId) -> Value {
        let place = self.expression(node);
        if let DataType::Scalar(_) = self.program.symbols[parameter.index()].ty {
            return place;
        }
        let address = self.address(self.program.symbol_at(node));
        self.offset(address, place)
    }

    fn is_worth_inlining(&self, id: FunctionId) -> bool {
        let function = &self.program.functions[id.index()];
        let here = &self.activation;
        let is_suited = if function.needs.depth == Needs::UNBOUNDED {
            // A listing has one name for an array, so it cannot show two of its lives at once.
            !(self.is_listing && function.frame > 0)
                && here.function == Some(id)
                && here.level < SELF_LEVELS
                && function.size <= TINY
        } else {
            function.size <= SMALL || function.callers == 1 || self.calls.inlines_all
        };
        is_suited && function.can_return && function.size <= self.calls.budget
    }

    fn inline(
        &mut self,
        id: FunctionId,
        arguments: &[Value],
        depth: Value,
        frame: Value,
        top: u32,
    ) -> Option<Value> {
        let function = &self.program.functions[id.index()];
        self.calls.budget -= function.size;
        self.calls.activations += 1;
        let exit = self.code.target();
        let inner = Activation {
            is_in_main: self.activation.is_in_main,
            first_cell: self.activation.first_cell + top as usize,
            level: self.activation.level + 1,
            exit: Some(exit),
            ..Activation::new(self.calls.activations, Some(id), depth, frame)
        };
        if inner.is_in_main {
            let end = inner.first_cell + function.frame as usize;
            self.calls.main_cells = self.calls.main_cells.max(end);
        }
        let outer = std::mem::replace(&mut self.activation, inner);
        let given = arguments.iter().copied().map(Some).chain(std::iter::repeat(None));
        let pairs = function.symbols.iter().zip(given);
        let saved: Vec<_> = pairs
            .map(|(symbol, value)| std::mem::replace(&mut self.variables[symbol.index()], value))
            .collect();
        self.guarded(|this| this.body(function.body));
        for (symbol, value) in function.symbols.iter().zip(saved) {
            self.variables[symbol.index()] = value;
        }
        self.activation = outer;
        self.arrive(exit, &[]);
        function.result.map(|ty| self.code.param(ty, Origin::Temporary))
    }

    /// The place in memory of a top-level scalar that functions read.
    fn shared_place(&mut self, symbol: SymbolId) -> [Value; 2] {
        let cell = self.program.array_cells()
            + self.calls.captured.partition_point(|&other| other < symbol);
        [self.int(8 * cell as i64), self.int(0)]
    }

    /// Lets functions see the value that a top-level scalar now has.
    pub(super) fn publish(&mut self, symbol: SymbolId) {
        let ([address, offset], value) = (self.shared_place(symbol), self.variable(symbol));
        let span = self.program.symbols[symbol.index()].span.unwrap_or_default();
        self.code.push(Inst::Store { array: symbol, operands: [address, offset, value], span });
    }

    pub(super) fn fetch(&mut self, array: SymbolId) -> Value {
        let place = self.shared_place(array);
        let ty = self.type_of(array);
        self.code.define(ty, Origin::Temporary, |result| Inst::Load { result, array, place })
    }
}
