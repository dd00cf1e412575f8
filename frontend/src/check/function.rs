//! The functions that a program defines.

use exprc_ast::{Function, FunctionId, Kind, Meaning, Needs, NodeId, Role, SymbolId};
use exprc_math::MAX_PARAMS;
use exprc_source::{Cause, Problem, quote, with_stack};

use super::Checker;
use super::call::wrong_count;
use super::flow::Fork;
use super::names::Hidden;
use super::typing::{FLOAT, Receiver, Ty};

const RETURNS_ARRAY: &str = "a function cannot return an array";

/// The state of the check in one function, or at the top level.
#[derive(Default)]
pub(super) struct Frame {
    pub function: Option<FunctionId>,
    /// How many scopes are open.
    pub depth: usize,
    /// What the open scopes hide, and what the names that are only assigned do.
    pub hidden: Vec<Hidden>,
    pub implicit: Vec<Hidden>,

    pub is_reached: bool,
    /// The symbols that have become sure, in order.
    pub sure: Vec<SymbolId>,
    /// The symbols assigned inside the open forks.
    pub written: Vec<SymbolId>,
    pub forks: usize,
    pub loops: Vec<Fork>,
    /// Whether this point is in a function or a loop, which includes the condition of a `while`.
    pub can_repeat: bool,
    returns: Vec<(NodeId, Ty)>,

    /// The array cells in use, and the most that have been.
    pub top: u32,
    pub size: u32,
    /// The end of the last array that was only assigned, and so outlives its block.
    pub pinned: u32,
    /// Whether an array has found no room, which is reported once.
    pub is_full: bool,
}

/// How far the check of a function has come.
pub(super) struct Progress {
    definition: NodeId,
    stage: Stage,
    /// `None` while it is yet to be inferred.
    result: Option<Ty>,
    /// Whether recursion needed the result before it could be inferred.
    is_assumed: bool,
    /// The top-level names that it reads itself, and where.
    pub reads: Vec<(SymbolId, NodeId)>,
    callees: Vec<FunctionId>,
    /// Whether all that a call may read was found to be assigned, and still is.
    is_cleared: bool,
    /// The callers that were cleared on the strength of that.
    watchers: Vec<FunctionId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Waiting,
    Running,
    Done,
    /// Its heading has a syntax error.
    Broken,
}

impl Frame {
    pub fn new(function: Option<FunctionId>) -> Self {
        Self { function, is_reached: true, can_repeat: function.is_some(), ..Self::default() }
    }
}

impl Checker<'_> {
    /// Makes a function known, so that it can be called before its definition.
    pub(super) fn introduce_function(&mut self, definition: NodeId) {
        let children = self.tree.children(definition);
        let leaf = children[0];
        let body = children[children.len() - 1];
        let name = self.name_at(leaf);
        let id = FunctionId(self.functions.len() as u32);
        if self.syntax.parent(definition) != definition {
            let message = "a function must be defined at the top level";
            self.error(leaf, Cause::Syntax, message, Some("move it out of the block"));
        }
        let first = *self.bindings[name.index()].function.get_or_insert(id);
        if first != id {
            self.report(leaf, |this, span| {
                let message =
                    format!("the function {} is already defined", quote(&this.syntax.names[name]));
                Problem::of(Cause::Name, span, message)
                    .related(this.functions[first.index()].span, "first defined here")
            });
        }
        let arity = self.parameters(definition).0.len();
        if arity > MAX_PARAMS {
            self.too_many_parameters(leaf);
        }
        self.functions.push(Function {
            name,
            span: self.syntax.span(leaf),
            body,
            size: definition.index() - leaf.index(),
            symbols: Vec::new(),
            arity,
            result: None,
            can_return: false,
            frame: 0,
            needs: Needs::default(),
            callers: 0,
        });
        let stage = if self.is_broken(leaf) { Stage::Broken } else { Stage::Waiting };
        let (reads, callees) = Default::default();
        self.progress.push(Progress {
            definition,
            stage,
            result: None,
            is_assumed: false,
            reads,
            callees,
            is_cleared: false,
            watchers: Vec::new(),
        });
    }

    fn too_many_parameters(&mut self, name: NodeId) {
        let message = format!("the parameters are past the limit of {MAX_PARAMS}");
        self.error(name, Cause::Limit, message, Some("pass an array"));
    }

    pub(super) fn uncalled_functions(&mut self) {
        for id in 0..self.functions.len() as u32 {
            self.function(FunctionId(id));
        }
    }

    /// The parameters of a definition, and its result type if it states one.
    fn parameters(&self, definition: NodeId) -> (&[NodeId], Option<NodeId>) {
        let children = self.tree.children(definition);
        match &children[1..children.len() - 1] {
            [parameters @ .., last] if let Kind::Type(_) = self.tree.kind(*last) => {
                (parameters, Some(*last))
            }
            parameters => (parameters, None),
        }
    }

    /// Checks a function, unless that has been done.
    fn function(&mut self, id: FunctionId) {
        if self.progress[id.index()].stage != Stage::Waiting {
            return;
        }
        self.progress[id.index()].stage = Stage::Running;
        let caller = std::mem::replace(&mut self.frame, Frame::new(Some(id)));
        let scope = self.open_scope();
        self.heading(id);
        let body = self.functions[id.index()].body;
        if self.tree.kind(body) == Kind::Block {
            self.statements(body);
            self.refuse_dropped_value(id, body);
            self.functions[id.index()].can_return |= self.frame.is_reached;
        } else {
            let ty = self.returned(body);
            self.frame.returns.push((body, ty));
            self.functions[id.index()].can_return = true;
            self.frame.is_reached = false;
        }
        self.close_scope(scope);
        self.settle_result(id);
        let frame = std::mem::replace(&mut self.frame, caller);
        self.uncover(frame.implicit);
        self.functions[id.index()].frame = frame.size;
        self.progress[id.index()].stage = Stage::Done;
    }

    /// A block that ends in a bare value, as in Rust, would silently give nothing.
    fn refuse_dropped_value(&mut self, id: FunctionId, body: NodeId) {
        let mut last = body;
        while let (Kind::Block | Kind::If, &[.., inner]) =
            (self.tree.kind(last), self.tree.children(last))
        {
            last = inner;
        }
        let is_value = match self.tree.kind(last) {
            Kind::Call(_) => matches!(
                self.facts[last.index()].meaning,
                Meaning::Compute(_) | Meaning::Reduce { .. } | Meaning::Interpolate { .. }
            ),
            Kind::Number(_) | Kind::Bool(_) | Kind::Name { .. } | Kind::Index => true,
            Kind::Unary(_) | Kind::Binary(_) | Kind::Chain(_) | Kind::Conditional => true,
            _ => false,
        };
        if is_value && self.progress[id.index()].result == Some(Ty::Void) {
            let help = "put `return` before it, or write `fn f(x) = value`";
            let unknown = self.error(last, Cause::Type, "this value is not returned", Some(help));
            self.progress[id.index()].result = Some(unknown);
        }
    }

    /// Checks a value that the function gives.
    fn returned(&mut self, node: NodeId) -> Ty {
        match self.value(node) {
            Ty::Array(_)
                if self
                    .frame
                    .function
                    .is_some_and(|id| self.progress[id.index()].result == Some(Ty::Unknown)) =>
            {
                Ty::Unknown
            }
            Ty::Array(_) => self.error(node, Cause::Type, RETURNS_ARRAY, None),
            ty => ty,
        }
    }

    /// Whether `node` calls a function that was taken to give a float for want of a stated type.
    pub(super) fn is_assumed_float(&self, node: NodeId) -> bool {
        matches!(self.facts[node.index()].meaning, Meaning::Call { function, .. } if self.progress[function.index()].is_assumed)
    }

    fn heading(&mut self, id: FunctionId) {
        let definition = self.progress[id.index()].definition;
        let stated = self.parameters(definition).1;
        for &parameter in &self.tree.children(definition)[1..=self.functions[id.index()].arity] {
            let (inherited, declarator) =
                match (self.tree.kind(parameter), self.tree.children(parameter)) {
                    (Kind::Declare, &[ty, declarator]) => (self.written_type(ty), declarator),
                    _ => (FLOAT, parameter),
                };
            let children = self.tree.children(declarator);
            let ty = self.sized(inherited, &children[1..]);
            self.declare_local(children[0], ty, Role::Parameter);
        }
        let arity = self.functions[id.index()].arity;
        for slot in 0..arity {
            self.add_sizes(self.functions[id.index()].symbols[slot]);
        }
        // Each open size is passed too.
        if arity <= MAX_PARAMS && self.functions[id.index()].symbols.len() > MAX_PARAMS {
            self.too_many_parameters(self.tree.children(definition)[0]);
        }
        self.progress[id.index()].result = match stated.map(|node| (node, self.written_type(node)))
        {
            Some((node, Ty::Array(_))) => Some(self.error(node, Cause::Type, RETURNS_ARRAY, None)),
            Some((_, ty)) => Some(ty),
            None => (self.tree.kind(definition) == Kind::Function { has_value: false })
                .then_some(Ty::Void),
        };
    }

    /// Infers the result type if need be, and converts what is returned to it.
    fn settle_result(&mut self, id: FunctionId) {
        let returns = std::mem::take(&mut self.frame.returns);
        let inferred = returns.iter().map(|given| given.1).reduce(Ty::or).unwrap_or(Ty::Unknown);
        let ty = *self.progress[id.index()].result.get_or_insert(inferred.of_name());
        let Function { name, span, .. } = self.functions[id.index()];
        for (node, given) in returns {
            self.fit(node, given, ty, Receiver { kind: "the result of ", name, span: Some(span) });
        }
        if let Ty::Scalar(result) = ty {
            self.functions[id.index()].result = Some(result);
            if self.frame.is_reached {
                let name = quote(&self.syntax.names[name]);
                let message = format!("{name} does not return a value on every path");
                let leaf = self.tree.children(self.progress[id.index()].definition)[0];
                self.error(leaf, Cause::Type, message, Some("end it with `return`"));
            }
        }
    }

    pub(super) fn return_statement(&mut self, node: NodeId) -> Ty {
        let value = self.tree.children(node).first().map(|&value| (value, self.returned(value)));
        let Some(function) = self.frame.function else {
            let help = "a program's results are its top-level expressions";
            return self.error(node, Cause::Syntax, "`return` is outside a function", Some(help));
        };
        if value.is_none() && self.progress[function.index()].result != Some(Ty::Void) {
            self.error(node, Cause::Type, "this `return` needs a value", None);
        }
        self.frame.returns.extend(value);
        self.functions[function.index()].can_return |= self.frame.is_reached;
        self.frame.is_reached = false;
        self.record(node, Meaning::Return, Ty::Void)
    }

    pub(super) fn call_defined(
        &mut self,
        node: NodeId,
        id: FunctionId,
        arguments: &[NodeId],
    ) -> Ty {
        // The arguments come first, as do the inputs among them. A literal waits for its type.
        let is_literal = |this: &Self, argument: NodeId| this.tree.kind(argument) == Kind::List;
        let early = arguments.iter().take_while(|&&argument| !is_literal(self, argument)).count();
        let types: Vec<Ty> =
            arguments[..early].iter().map(|&argument| self.value(argument)).collect();
        with_stack(|| self.function(id));
        let Function { name, span, arity, .. } = self.functions[id.index()];
        let is_broken = self.progress[id.index()].stage == Stage::Broken;
        if is_broken || arity != arguments.len() {
            for &argument in arguments[early..].iter() {
                self.expression(argument);
            }
            if !is_broken {
                self.report(node, |this, at| {
                    wrong_count(&this.syntax.names[name], arity..=arity, arguments.len(), at)
                        .related(span, "it is defined here")
                });
            }
            return Ty::Unknown;
        }
        for (place, &argument) in arguments.iter().enumerate() {
            let parameter = self.functions[id.index()].symbols[place];
            let wanted = self.states[parameter.index()].ty;
            let receiver = self.receiver("the parameter ", parameter);
            match types.get(place) {
                Some(&ty) => self.fit(argument, ty, wanted, receiver),
                None => _ = self.value_for(argument, wanted, receiver),
            }
        }
        self.note_call(node, id);
        // Under recursion the type is needed before it can be inferred.
        let progress = &mut self.progress[id.index()];
        progress.is_assumed |= progress.result.is_none();
        let ty = *progress.result.get_or_insert(FLOAT);
        self.record(node, Meaning::Call { function: id, top: self.frame.top }, ty)
    }

    fn note_call(&mut self, node: NodeId, id: FunctionId) {
        match self.frame.function {
            Some(caller) => self.progress[caller.index()].callees.push(id),
            None if self.frame.is_reached => self.require_reads_assigned(node, id),
            None => {}
        }
    }

    /// Notes that `symbol` is no longer surely assigned. Only the calls that may read it need
    /// another look.
    pub(super) fn lapse(&mut self, symbol: SymbolId) {
        self.states[symbol.index()].is_sure = false;
        let mut pending = self.watchers.remove(&symbol).unwrap_or_default();
        while let Some(next) = pending.pop() {
            let progress = &mut self.progress[next.index()];
            progress.is_cleared = false;
            pending.append(&mut progress.watchers);
        }
    }

    /// The top-level names that a call may read must have their values by then.
    fn require_reads_assigned(&mut self, call: NodeId, id: FunctionId) {
        let mut pending = vec![id];
        while let Some(next) = pending.pop() {
            let progress = &mut self.progress[next.index()];
            if !std::mem::replace(&mut progress.is_cleared, true) {
                let known = pending.len();
                let reads = progress.reads.clone();
                pending.extend(&progress.callees);
                for callee in &pending[known..] {
                    let watchers = &mut self.progress[callee.index()].watchers;
                    watchers.extend((watchers.last() != Some(&next)).then_some(next));
                }
                for (symbol, node) in reads {
                    let watchers = self.watchers.entry(symbol).or_default();
                    watchers.extend((watchers.last() != Some(&next)).then_some(next));
                    if !self.states[symbol.index()].is_sure {
                        self.not_assigned(node, symbol, Some(call));
                    }
                }
            }
        }
    }
}
