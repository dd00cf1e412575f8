//! Scopes and the symbol table.

use exprc_ast::{
    Binary, Builtin, CONSTANTS, DataType, FunctionId, Kind, Meaning, NameId, NodeId, Role, Symbol,
    SymbolId, Unary,
};
use exprc_math::{Scalar, Type};
use exprc_source::{Cause, Problem, Span, nearest, quote};

use super::Checker;
use super::kept::Kept;
use super::typing::{BOOL, FLOAT, INT, Receiver, Ty};

/// What one name stands for.
#[derive(Clone, Copy, Default)]
pub(super) struct Bindings {
    /// At the top level, outside every block.
    global: Option<SymbolId>,
    /// In the innermost scope that has it, which may be that of a caller.
    local: Option<Local>,
    pub function: Option<FunctionId>,
    /// Whether a statement with a syntax error may have been meant to define it.
    pub is_doubtful: bool,
    /// Whether an input of that name is a bool.
    is_condition: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Local {
    symbol: SymbolId,
    /// How many scopes of its function were open.
    depth: usize,
}

/// A name with what it stood for before some scope hid that.
pub(super) type Hidden = (NameId, Option<Local>);

/// What is known of a symbol at one point of the program.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub ty: Ty,
    /// Whether it has a value on every path to here.
    pub is_sure: bool,
    pub is_in_scope: bool,
    pub kept: Kept,
    /// The last function seen to read it.
    reader: Option<FunctionId>,
}

impl Checker<'_> {
    pub(super) fn lookup(&self, name: NameId) -> Option<SymbolId> {
        self.local(name).map(|local| local.symbol).or(self.bindings[name.index()].global)
    }

    fn local(&self, name: NameId) -> Option<Local> {
        let is_ours =
            |local: &Local| self.symbols[local.symbol.index()].owner == self.frame.function;
        self.bindings[name.index()].local.filter(is_ours)
    }

    pub(super) fn is_top_level(&self) -> bool {
        self.frame.depth == 0
    }

    /// Returns what [`Self::close_scope`] takes.
    pub(super) fn open_scope(&mut self) -> usize {
        self.frame.depth += 1;
        self.frame.hidden.len()
    }

    pub(super) fn close_scope(&mut self, mark: usize) {
        self.frame.depth -= 1;
        let hidden = self.frame.hidden.split_off(mark);
        self.uncover(hidden);
    }

    pub(super) fn uncover(&mut self, hidden: Vec<Hidden>) {
        for (name, before) in hidden.into_iter().rev() {
            if let Some(ended) = std::mem::replace(&mut self.bindings[name.index()].local, before) {
                self.states[ended.symbol.index()].is_in_scope = false;
            }
        }
    }

    /// A symbol that no name stands for yet. Inputs and constants belong to the top level.
    pub(super) fn new_symbol(
        &mut self,
        name: NameId,
        ty: Ty,
        role: Role,
        span: Option<Span>,
    ) -> SymbolId {
        let symbol = SymbolId(self.symbols.len() as u32);
        let owner =
            self.frame.function.filter(|_| !matches!(role, Role::Input | Role::Constant(_)));
        let mut slot = symbol.0;
        if let Some(function) = owner {
            let symbols = &mut self.functions[function.index()].symbols;
            slot = symbols.len() as u32;
            symbols.push(symbol);
        }
        self.symbols.push(Symbol {
            name,
            ty: ty.settled().unwrap_or(DataType::Scalar(Type::Float)),
            role,
            span,
            owner,
            slot,
            storage: None,
            table: None,
            sizes: Box::default(),
            is_assigned: false,
            is_captured: false,
            is_assumed: false,
            is_left_at_end: false,
        });
        let is_sure = !matches!(role, Role::Variable | Role::Literal);
        self.states.push(State { ty, is_sure, is_in_scope: true, kept: Kept::No, reader: None });
        symbol
    }

    pub(super) fn new_global(
        &mut self,
        name: NameId,
        ty: Ty,
        role: Role,
        span: Option<Span>,
    ) -> SymbolId {
        let symbol = self.new_symbol(name, ty, role, span);
        self.bindings[name.index()].global = Some(symbol);
        symbol
    }

    /// Marks the names that stand as a condition somewhere, and that nothing defines.
    pub(super) fn find_conditions(&mut self) {
        let mut defined = Vec::new();
        let lone = self.tree.roots().iter().rev().zip(self.environment.expressions.iter().rev());
        for (&root, expression) in lone {
            if let (Kind::Name { name, .. }, Type::Bool) = (self.tree.kind(root), expression.ty) {
                self.bindings[name.index()].is_condition = true;
            }
        }
        for node in self.tree.ids() {
            let Kind::Name { name, .. } = self.tree.kind(node) else { continue };
            let parent = self.syntax.parent(node);
            let is_first = self.tree.children(parent).first() == Some(&node);
            match self.tree.kind(parent) {
                Kind::Let | Kind::Assign | Kind::Declarator { .. } | Kind::For if is_first => {
                    defined.push(name)
                }
                Kind::Conditional | Kind::If | Kind::While if !is_first => {}
                Kind::Conditional
                | Kind::If
                | Kind::While
                | Kind::Unary(Unary::Not)
                | Kind::Binary(Binary::And | Binary::Or | Binary::Both | Binary::Either) => {
                    self.bindings[name.index()].is_condition = true;
                }
                _ => {}
            }
        }
        for name in defined {
            self.bindings[name.index()].is_condition = false;
        }
    }

    fn input_type(&mut self, name: NameId) -> Ty {
        match self.array_input_type(name) {
            Some(array) => array,
            None if self.bindings[name.index()].is_condition => BOOL,
            None => FLOAT,
        }
    }

    pub(super) fn given_input(&mut self, name: NameId) {
        if self.bindings[name.index()].global.is_some() {
            let message = format!("the input {} is given twice", quote(&self.syntax.names[name]));
            self.diagnostics.report(|| Problem::of(Cause::Name, None, message));
        }
        let ty = self.input_type(name);
        let symbol = self.new_global(name, ty, Role::Input, None);
        self.inputs.push(symbol);
    }

    /// Marks the top-level variables that have a value where the program ends.
    pub(super) fn note_what_is_left(&mut self) {
        for symbol in self.bindings.iter().filter_map(|bindings| bindings.global) {
            self.symbols[symbol.index()].is_left_at_end =
                self.states[symbol.index()].is_sure || !self.frame.is_reached;
        }
    }

    /// Declares the name at `leaf` in the innermost scope.
    pub(super) fn declare_local(&mut self, leaf: NodeId, ty: Ty, role: Role) -> SymbolId {
        let symbol = self.new_symbol(self.name_at(leaf), ty, role, Some(self.syntax.span(leaf)));
        self.declare(leaf, symbol);
        symbol
    }

    /// Makes the name at `leaf` stand for `symbol` in the innermost scope.
    pub(super) fn declare(&mut self, leaf: NodeId, symbol: SymbolId) {
        let name = self.name_at(leaf);
        let depth = self.frame.depth;
        let earlier = if self.is_top_level() {
            let earlier = self.bindings[name.index()].global.replace(symbol);
            earlier.filter(|&old| self.is_claimed(old) && !self.gives_way_to_declaration(old))
        } else {
            let earlier = self.local(name).filter(|local| local.depth == depth);
            let before = self.bindings[name.index()].local.replace(Local { symbol, depth });
            self.frame.hidden.push((name, before));
            earlier.map(|local| local.symbol)
        };
        if let Some(earlier) = earlier.filter(|old| self.states[old.index()].ty != Ty::Unknown) {
            self.report(leaf, |this, span| {
                let earlier = &this.symbols[earlier.index()];
                let (problem, label) = match earlier.role {
                    Role::Input if !earlier.is_assigned => ("is already an input", "since here"),
                    _ => ("is already defined", "first defined here"),
                };
                let message = format!("{} {problem}", quote(&this.syntax.names[name]));
                Problem::of(Cause::Name, span, message).related(earlier.span, label)
            });
        }
        self.mention(leaf, symbol);
    }

    /// Whether the program has made the symbol its own. Others give way to a new definition.
    fn is_claimed(&self, symbol: SymbolId) -> bool {
        let symbol = &self.symbols[symbol.index()];
        symbol.is_assigned || (symbol.span.is_some() && !matches!(symbol.role, Role::Constant(_)))
    }

    /// Gives a type to the input of the name at `leaf`, if there is one that is not yet mentioned.
    pub(super) fn declare_input(&mut self, leaf: NodeId, ty: Ty) -> bool {
        let is_free = |symbol: &SymbolId| {
            self.symbols[symbol.index()].span.is_none()
                && self.states[symbol.index()].kept == Kept::No
        };
        let Some(symbol) = self.lookup(self.name_at(leaf)).filter(is_free) else { return false };
        self.states[symbol.index()].ty = ty;
        self.symbols[symbol.index()].ty = ty.settled().unwrap_or(DataType::Scalar(Type::Float));
        self.mention(leaf, symbol);
        true
    }

    /// The symbol that an assignment to the name at `leaf` would change, if there is one yet.
    pub(super) fn assignable(&self, leaf: NodeId) -> Option<SymbolId> {
        self.lookup(self.name_at(leaf)).filter(|&symbol| {
            self.symbols[symbol.index()].owner == self.frame.function || self.is_claimed(symbol)
        })
    }

    /// Makes a name that is only assigned stand for `symbol` in its function or the top level.
    pub(super) fn bind_implicitly(&mut self, name: NameId, symbol: SymbolId) {
        let bindings = &mut self.bindings[name.index()];
        if self.frame.function.is_some() {
            let before = bindings.local.replace(Local { symbol, depth: 1 });
            self.frame.implicit.push((name, before));
        } else {
            bindings.global = Some(symbol);
        }
    }

    /// Reports an assignment to a symbol that takes none from here.
    pub(super) fn require_writable(&mut self, node: NodeId, symbol: SymbolId) -> bool {
        let Symbol { name, role, owner, span: first, ty, .. } = self.symbols[symbol.index()];
        let (problem, help) = match (role, ty) {
            _ if self.states[symbol.index()].ty == Ty::Unknown => return true,
            _ if owner != self.frame.function => (
                "belongs to the top level, and a function cannot assign it",
                "declare a local one, as in `float t = 1`, or return the value",
            ),
            (Role::Counter, _) => ("counts the loop, and cannot be assigned", "use a `while` loop"),
            (Role::Parameter, DataType::Array(_)) => (
                "is an array parameter, and cannot be changed",
                "assign it to a new name to copy it",
            ),
            (Role::Input, DataType::Array(_)) if !self.may_be_copied(symbol) => (
                "is an array input, and cannot be changed",
                "for an array of the program's own, declare it with a size, as in `float a[3]`",
            ),
            _ => return true,
        };
        self.report(node, |this, span| {
            let message = format!("{} {problem}", quote(&this.syntax.names[name]));
            Problem::of(Cause::Name, span, message).related(first, "first seen here").help(help)
        });
        false
    }

    pub(super) fn receiver(&self, kind: &'static str, symbol: SymbolId) -> Receiver {
        let Symbol { name, span, .. } = self.symbols[symbol.index()];
        Receiver { kind, name, span }
    }

    /// Records that the name at `leaf` stands for `symbol`.
    pub(super) fn mention(&mut self, leaf: NodeId, symbol: SymbolId) -> Ty {
        self.symbols[symbol.index()].span.get_or_insert(self.syntax.span(leaf));
        let ty = self.states[symbol.index()].ty;
        let meaning = if let Ty::Array(_) = ty { Meaning::Array } else { Meaning::Variable };
        self.record(leaf, meaning(symbol), ty)
    }

    pub(super) fn read(&mut self, node: NodeId, name: NameId) -> Ty {
        let symbol = match self.lookup(name) {
            Some(symbol) => symbol,
            None if self.is_broken(node) && !self.unknown_is_input => return Ty::Unknown,
            None => self.first_read(node, name),
        };
        let Symbol { owner, is_assigned, span: declared, .. } = self.symbols[symbol.index()];
        let is_global = self.bindings[name.index()].global == Some(symbol);
        if !self.states[symbol.index()].is_sure && is_global && !is_assigned {
            self.become_input(node, symbol, declared);
        }
        let state = &mut self.states[symbol.index()];
        if let Some(function) = self.frame.function.filter(|_| owner.is_none()) {
            self.symbols[symbol.index()].is_captured = true;
            if state.reader.replace(function) != Some(function) {
                self.progress[function.index()].reads.push((symbol, node));
            }
        } else if !state.is_sure && self.frame.is_reached {
            self.not_assigned(node, symbol, None);
        }
        self.mention(node, symbol)
    }

    fn first_read(&mut self, node: NodeId, name: NameId) -> SymbolId {
        if let Some(array) = self.assume_array(node, name) {
            return array;
        }
        let spelling = &self.syntax.names[name];
        if let Some(&(_, value)) = CONSTANTS.iter().find(|(constant, _)| *constant == spelling) {
            return self.new_global(name, FLOAT, Role::Constant(Scalar::float(value)), None);
        }
        let ty = if self.bindings[name.index()].is_doubtful {
            Ty::Unknown
        } else if self.assumed.is_in_index && !self.findings.is_array(name) {
            INT
        } else {
            self.input_type(name)
        };
        let symbol = self.new_global(name, ty, Role::Input, None);
        self.become_input(node, symbol, None);
        symbol
    }

    /// A name that is read before it is assigned is an input, if the inputs are open.
    pub(super) fn become_input(&mut self, node: NodeId, symbol: SymbolId, declared: Option<Span>) {
        self.symbols[symbol.index()].role = Role::Input;
        self.states[symbol.index()].is_sure = true;
        if self.unknown_is_input {
            return self.inputs.push(symbol);
        }
        let name = self.symbols[symbol.index()].name;
        if std::mem::replace(&mut self.states[symbol.index()].ty, Ty::Unknown) != Ty::Unknown
            && !self.bindings[name.index()].is_doubtful
        {
            self.report(node, |this, span| {
                let diagnostic = this.unknown_name(name, span);
                match declared {
                    Some(_) => diagnostic.related(declared, "declared without one here"),
                    None => diagnostic,
                }
            });
        }
    }

    /// `call` is where the top level calls the function that reads the name.
    pub(super) fn not_assigned(&mut self, node: NodeId, symbol: SymbolId, call: Option<NodeId>) {
        self.states[symbol.index()].is_sure = true;
        if self.states[symbol.index()].ty == Ty::Unknown {
            return;
        }
        self.report(node, |this, span| {
            let symbol = &this.symbols[symbol.index()];
            let name = quote(&this.syntax.names[symbol.name]);
            let diagnostic =
                Problem::of(Cause::Name, span, format!("{name} is not assigned on every path"));
            match call {
                Some(call) => diagnostic.related(this.syntax.span(call), "to this call"),
                None => diagnostic.related(symbol.span, "it is defined here"),
            }
            .help("give it a value first")
        });
    }

    fn unknown_name(&self, id: NameId, span: Span) -> Problem {
        let name = &self.syntax.names[id];
        let is_known = |symbol: &&Symbol| {
            self.lookup(symbol.name)
                .is_some_and(|found| self.states[found.index()].ty != Ty::Unknown)
        };
        let recent = || self.symbols.iter().rev().take(10_000);
        let known = recent().filter(is_known).map(|symbol| &self.syntax.names[symbol.name]);
        let known = known.chain(CONSTANTS.iter().map(|row| row.0)).chain(["true", "false"]);
        let diagnostic = Problem::of(Cause::Name, span, format!("{} has no value", quote(name)));
        if let Some(function) = self.bindings[id.index()].function {
            return diagnostic
                .related(self.functions[function.index()].span, "a function of that name is here")
                .help(format!("to call it, write {}", quote(&format!("{name}(...)"))));
        }
        let is_local = |symbol: &&Symbol| {
            &self.syntax.names[symbol.name] == name
                && !matches!(symbol.role, Role::Input | Role::Literal | Role::Size)
        };
        if let Some(local) = recent().find(is_local) {
            let label = "this one is local to its block or function";
            return Problem { related: local.span.map(|span| (span, label)), ..diagnostic };
        }
        diagnostic.help(match (Builtin::find(name), nearest(name, known)) {
            (Some(builtin), _) => {
                format!("give it as an input, or call the function: `{}`", builtin.usage)
            }
            (None, Some(near)) => format!("did you mean {}?", quote(near)),
            (None, None) => "give it as an input, or assign it first".into(),
        })
    }
}
