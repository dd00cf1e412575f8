//! Arrays as inputs.

use exprc_ast::{DataType, Meaning, NameId, NodeId, Role, Symbol, SymbolId};
use exprc_math::{Table, Type};
use exprc_source::{Cause, Span, quote};

use super::Checker;
use super::kept::Kept;
use super::typing::{COMPARE, Ty};

impl Checker<'_> {
    /// The type of an array from outside the program. No fixed size is 0, so such a one is open.
    pub(super) fn shaped(&mut self, cell: Type, lengths: impl Iterator<Item = Option<u32>>) -> Ty {
        let lengths: Vec<_> = lengths.map(|length| length.filter(|&length| length > 0)).collect();
        self.types.shaped(cell, &lengths).into()
    }

    /// The type of an input that is not declared, if it is known to be an array.
    pub(super) fn array_input_type(&mut self, name: NameId) -> Option<Ty> {
        let shape = self.findings.shapes.get(&name)?.clone();
        Some(self.shaped(shape.cell, shape.lengths.into_iter()))
    }

    /// `int t[]`, or `float c[2]` where that is known to be an input.
    pub(super) fn declare_array_input(&mut self, leaf: NodeId, ty: Ty) {
        if !self.is_top_level() {
            let message = "only an input or a parameter can have an open size";
            let help = "give it a size, or declare it outside every block to make it an input";
            let unknown = self.error(leaf, Cause::Type, message, Some(help));
            self.declare_local(leaf, unknown, Role::Let);
        } else if !self.declare_input(leaf, ty) {
            let symbol = self.declare_local(leaf, ty, Role::Input);
            self.become_input(leaf, symbol, None);
        }
    }

    /// The array input that the checked `node` is, or is an element of.
    pub(super) fn array_input_at(&self, node: NodeId) -> Option<&Symbol> {
        let Meaning::Array(array) = self.facts[self.indexed(node).index()].meaning else {
            return None;
        };
        Some(&self.symbols[array.index()]).filter(|symbol| symbol.role == Role::Input)
    }

    /// The use that made an array of the input at `node`, if one did.
    pub(super) fn use_as_array(&self, node: NodeId) -> Option<Span> {
        self.findings.uses.get(&self.array_input_at(node)?.name).copied()
    }

    /// Whether the caller gives the input at `node` an array without cells.
    pub(super) fn is_given_empty(&self, node: NodeId) -> bool {
        let Some(input) = self.array_input_at(node) else { return false };
        let name = &self.syntax.names[input.name];
        let mut given = self.environment.arrays.iter();
        given.any(|array| array.name == name && array.lengths.contains(&Some(0)))
    }

    /// The help for an element of an array input that stands as a condition.
    pub(super) fn help_with_bools(&self, node: NodeId) -> Option<String> {
        let input = self.array_input_at(node)?;
        let sizes = "[]".repeat(self.types.lengths(input.ty).count());
        let declaration = quote(&format!("bool {}{sizes}", &self.syntax.names[input.name]));
        Some(format!("{COMPARE}; or for an array of bools, declare it: {declaration}"))
    }

    /// Whether a write to an array input goes to a copy of it. That needs room, and so a size.
    pub(super) fn may_be_copied(&self, input: SymbolId) -> bool {
        let state = &self.states[input.index()];
        self.symbols[input.index()].is_assumed
            || (state.kept == Kept::Yes && !self.is_open(state.ty))
    }

    /// Gives each array input its table, and symbols for its open sizes.
    pub(super) fn place_array_inputs(&mut self) {
        if !self.environment.variables.is_empty() {
            self.add_kept_arrays();
        }
        let mut number = 0;
        for place in 0..self.inputs.len() {
            let input = self.inputs[place];
            let symbol = &mut self.symbols[input.index()];
            let DataType::Array(_) = symbol.ty else { continue };
            symbol.table = Some(self.tables.len() as u32);
            if self.findings.written.contains(&input) {
                // Its place is known only once all other arrays have theirs.
                symbol.storage = Some(0);
            }
            self.tables.push(Table::Input(number));
            self.add_sizes(input);
            number += 1;
        }
    }
}
