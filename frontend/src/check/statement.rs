//! Declarations, assignments and blocks.

use exprc_ast::{Binary, Kind, Meaning, NodeId, Role, SymbolId};
use exprc_math::Type;
use exprc_source::{Cause, with_stack};

use super::Checker;
use super::array::Items;
use super::kept::Kept;
use super::typing::{BOOL, FLOAT, INT, Receiver, Ty};

impl Checker<'_> {
    /// The type of the value that the statement has, and what it assigns that to.
    pub(super) fn statement(&mut self, node: NodeId) -> (Ty, Option<NodeId>) {
        let kind = self.tree.kind(node);
        let children = self.tree.children(node);
        let top = self.frame.top;
        let outcome = match (kind, children) {
            // Its arrays stay to the end of the block.
            (Kind::Declare, _) => return self.declaration(node),
            (Kind::Assign, &[target, value]) if self.tree.kind(target) != Kind::Index => {
                (self.assignment(node, target, value), Some(target))
            }
            (Kind::Assign, &[target, value]) => {
                (self.store(node, target, None, value), Some(target))
            }
            (Kind::Update(operator), &[target, value]) => {
                (self.store(node, target, Some(operator), value), Some(target))
            }
            (Kind::Block | Kind::If | Kind::While | Kind::For, _) => {
                with_stack(|| self.compound(node));
                (Ty::Void, None)
            }
            (Kind::Break | Kind::Continue, _) => (self.leave_turn(node), None),
            (Kind::Return, _) => (self.return_statement(node), None),
            (Kind::Function { .. }, _) => (Ty::Void, None),
            _ => (self.expression(node), None),
        };
        self.frame.top = top.max(self.frame.pinned);
        outcome
    }

    fn compound(&mut self, node: NodeId) {
        match self.tree.kind(node) {
            Kind::If => self.if_statement(node),
            Kind::While | Kind::For => self.loop_statement(node),
            _ => {
                let scope = self.open_scope();
                self.statements(node);
                self.close_scope(scope);
            }
        }
    }

    /// Checks a block in the scope that is open.
    pub(super) fn statements(&mut self, block: NodeId) {
        for &statement in self.tree.children(block).iter() {
            self.statement(statement);
        }
        self.record(block, Meaning::Sequence, Ty::Void);
    }

    /// The type that a [`Kind::Type`] node writes.
    pub(super) fn written_type(&mut self, node: NodeId) -> Ty {
        let Kind::Type(scalar) = self.tree.kind(node) else { return Ty::Unknown };
        self.sized(Ty::Scalar(scalar), self.tree.children(node))
    }

    /// Each declarator inherits the type.
    fn declaration(&mut self, node: NodeId) -> (Ty, Option<NodeId>) {
        let children = self.tree.children(node);
        let inherited = self.written_type(children[0]);
        self.record(node, Meaning::Sequence, Ty::Void);
        let outcomes =
            children[1..].iter().map(|&declarator| self.declarator(declarator, inherited));
        outcomes.fold((Ty::Void, None), |_, last| last)
    }

    fn declarator(&mut self, node: NodeId, inherited: Ty) -> (Ty, Option<NodeId>) {
        let leaf = self.tree.children(node)[0];
        let mut sizes = &self.tree.children(node)[1..];
        let has_value = self.tree.kind(node) == Kind::Declarator { has_value: true };
        let value = has_value.then(|| sizes.split_off_last().copied()).flatten();
        let mut ty = self.sized(inherited, sizes);
        if let Some(value) = value {
            let span = Some(self.syntax.span(leaf));
            let receiver = Receiver { kind: "", name: self.name_at(leaf), span };
            let given = self.value_for(value, ty, receiver);
            // The value gives the sizes that are left out.
            if self.is_open(ty) {
                let fits = ty
                    .settled()
                    .zip(given.settled())
                    .is_some_and(|(wanted, given)| self.types.accepts(wanted, given));
                ty = if fits { self.require_fixed(value, given, "copied") } else { Ty::Unknown };
            }
        }
        if self.is_broken(node) {
            ty = Ty::Unknown;
        }
        if self.is_open(ty) || self.findings.inputs.contains(&node) {
            self.declare_array_input(leaf, ty);
            return (Ty::Void, None);
        }
        let meaning = match (value, self.copying(ty)) {
            (Some(_), copying) => copying.unwrap_or(Meaning::Assign),
            (None, Some(Meaning::CopyArray(extent))) => Meaning::Clear(extent),
            _ if self.is_top_level() && self.declare_input(leaf, ty) => return (Ty::Void, None),
            _ => Meaning::Nothing,
        };
        let symbol = self.new_variable(leaf, ty, value);
        self.declare(leaf, symbol);
        if meaning != Meaning::Nothing {
            self.assign(symbol);
        }
        self.record(node, meaning, ty);
        value.map_or((Ty::Void, None), |_| (ty, Some(leaf)))
    }

    /// A variable for the name at `leaf`. If its first value is a literal, it takes that one's room.
    fn new_variable(&mut self, leaf: NodeId, ty: Ty, value: Option<NodeId>) -> SymbolId {
        let name = self.name_at(leaf);
        let span = Some(self.syntax.span(leaf));
        if let Some(Meaning::List(literal)) = value.map(|value| self.facts[value.index()].meaning)
            && self.states[literal.index()].ty == ty
        {
            let symbol = &mut self.symbols[literal.index()];
            (symbol.name, symbol.role, symbol.span) = (name, Role::Variable, span);
            return literal;
        }
        let symbol = self.new_symbol(name, ty, Role::Variable, span);
        if let Some(Meaning::CopyArray(extent)) = self.copying(ty) {
            let storage = self.allocate(leaf, extent.cells);
            self.symbols[symbol.index()].storage = Some(storage);
        }
        symbol
    }

    fn assignment(&mut self, node: NodeId, target: NodeId, value: NodeId) -> Ty {
        let is_literal = self.tree.kind(value) == Kind::List;
        let replaced = self.untouched_kept(target).filter(|_| !self.mentions(value, target));
        // A literal inherits its type, unless it is to be a new variable's.
        let wanted = self.assignable(target).filter(|_| is_literal && replaced.is_none());
        let mut given = match wanted {
            Some(symbol) => {
                self.value_for(value, self.states[symbol.index()].ty, self.receiver("", symbol))
            }
            None if is_literal && self.holds_ints(replaced) => self.list(value, Items::IntsIfWhole),
            None => self.value(value),
        };
        // Reading the value may have made the name an input, or a call touched a kept variable.
        let old = self.assignable(target).filter(|&old| !self.gives_way_to_value(old, given));
        let symbol = old.unwrap_or_else(|| {
            let stays_int = self.holds_ints(replaced) && matches!(given, Ty::Whole | BOOL | INT);
            if stays_int {
                self.convert(value, given, Type::Int);
                given = INT;
            }
            given = self.require_fixed(value, given, "copied");
            let ty = if self.is_broken(node) { Ty::Unknown } else { given.of_name() };
            let symbol = self.new_variable(target, ty, Some(value));
            if stays_int {
                self.states[symbol.index()].kept = Kept::StayedInt;
            }
            if let Ty::Array(_) = ty {
                self.frame.pinned = self.frame.top;
            }
            self.bind_implicitly(self.name_at(target), symbol);
            symbol
        });
        let ty = self.mention(target, symbol);
        if !self.require_writable(target, symbol) {
            return Ty::Unknown;
        }
        if wanted.is_none() {
            self.fit(value, given, ty, self.receiver("", symbol));
        }
        self.assign(symbol);
        self.record(node, self.copying(ty).unwrap_or(Meaning::Assign), ty)
    }

    /// An assignment to an element. `update` is the operator of `+=` and the like.
    fn store(&mut self, node: NodeId, target: NodeId, update: Option<Binary>, value: NodeId) -> Ty {
        let mut ty = self.expression(target);
        let leaf = self.indexed(target);
        let Meaning::Array(symbol) = self.facts[leaf.index()].meaning else {
            if self.tree.kind(leaf) == Kind::List {
                let help = "give the array a name first";
                self.error(leaf, Cause::Type, "an array literal cannot be changed", Some(help));
            }
            self.value(value);
            return Ty::Unknown;
        };
        if !self.require_writable(leaf, symbol) {
            ty = Ty::Unknown;
        }
        let receiver = self.receiver("an element of ", symbol);
        let op = update.and_then(Binary::op);
        if let Some(op) = op {
            ty = self.require_scalar(target, ty);
            if ty == BOOL || (ty == INT && op.on_ints().is_none()) {
                let given = if ty == INT { FLOAT } else { Ty::Whole };
                let wanted = self.describe(ty);
                let given = self.describe(given);
                let message = format!("the element is {wanted}, and this makes it {given}");
                ty = self.error(node, Cause::Type, message, None);
            }
        }
        self.value_for(value, ty, receiver);
        let op = op.map(|op| op.on_ints().filter(|_| ty == INT).unwrap_or(op));
        self.record(node, self.copying(ty).unwrap_or(Meaning::Store(op)), ty)
    }
}
