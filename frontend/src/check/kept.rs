//! Variables that earlier programs left, as the entries of the prompt do.
//!
//! Each is an input of its type. Unlike other variables it may change that type, since the user
//! cannot go back and edit the line that declared it.

use exprc_ast::{DataType, Kind, NodeId, Role, SymbolId};
use exprc_math::Type;

use super::Checker;
use super::typing::{FLOAT, Ty};
use crate::KeptVariable;

/// What a symbol has to do with a kept variable.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kept {
    No,
    /// It is one.
    Yes,
    /// It took the place of one that was an int, and is an int only because its value was whole.
    StayedInt,
}

impl Checker<'_> {
    /// Makes a kept variable known, if the program has its name.
    pub(super) fn kept_variable(&mut self, variable: &KeptVariable<'_>) {
        let Some(name) = self.syntax.names.find(variable.name) else { return };
        let ty = self.shaped(variable.ty, variable.lengths.iter().copied().map(Some));
        let symbol = self.new_global(name, ty, Role::Input, None);
        self.states[symbol.index()].kept = Kept::Yes;
        if variable.lengths.is_empty() {
            self.inputs.push(symbol);
        }
    }

    /// Makes the kept arrays that the program mentions its last inputs.
    pub(super) fn add_kept_arrays(&mut self) {
        for (id, symbol) in (0..).map(SymbolId).zip(&self.symbols) {
            let is_array = matches!(symbol.ty, DataType::Array(_));
            if is_array && self.states[id.index()].kept == Kept::Yes && symbol.span.is_some() {
                self.inputs.push(id);
            }
        }
    }

    /// The kept variable that an assignment to the name at `leaf` replaces, if there is one.
    pub(super) fn untouched_kept(&self, leaf: NodeId) -> Option<SymbolId> {
        self.lookup(self.name_at(leaf)).filter(|&symbol| self.is_untouched(symbol))
    }

    /// Whether the name at `leaf` stands anywhere in an expression.
    pub(super) fn mentions(&self, expression: NodeId, leaf: NodeId) -> bool {
        let wanted = self.name_at(leaf);
        let mut pending = vec![expression];
        while let Some(node) = pending.pop() {
            if matches!(self.tree.kind(node), Kind::Name { name, .. } if name == wanted) {
                return true;
            }
            pending.extend(self.tree.children(node));
        }
        false
    }

    pub(super) fn holds_ints(&self, symbol: Option<SymbolId>) -> bool {
        symbol.is_some_and(|it| self.types.cell(self.symbols[it.index()].ty) == Type::Int)
    }

    /// Whether assigning such a value makes a new variable in place of `old`.
    pub(super) fn gives_way_to_value(&self, old: SymbolId, value: Ty) -> bool {
        match self.states[old.index()].kept {
            Kept::No => false,
            Kept::Yes => self.is_untouched(old),
            Kept::StayedInt => value == FLOAT && self.is_top_level() && !self.is_captured(old),
        }
    }

    pub(super) fn gives_way_to_declaration(&self, old: SymbolId) -> bool {
        self.states[old.index()].kept == Kept::Yes && !self.is_captured(old)
    }

    /// Whether it is kept, nothing has mentioned it, and this point is on every way.
    fn is_untouched(&self, symbol: SymbolId) -> bool {
        self.states[symbol.index()].kept == Kept::Yes
            && self.symbols[symbol.index()].span.is_none()
            && self.is_top_level()
    }

    /// A function that has read it would go on reading it, and not its successor.
    fn is_captured(&self, symbol: SymbolId) -> bool {
        self.symbols[symbol.index()].is_captured
    }
}
