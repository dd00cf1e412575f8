//! Arrays and functions that a listing uses without a declaration, as a textbook's examples do.
//!
//! In `x = f(b[i])`, `b` is taken for an array of floats, `i` for an int and `f` for a function of
//! floats. Each array and function gets a warning that says so. Such a program can only be listed.

use std::collections::HashMap;
use std::sync::Arc;

use exprc_ast::{Kind, Meaning, NameId, NodeId, Role, SymbolId};
use exprc_math::Host;
use exprc_source::{Cause, Problem, Problems, quote};

use super::Checker;
use super::typing::{FLOAT, Ty};
use crate::Unknown;

/// The length of each dimension. It shows only in the widths of rows, since no index is checked.
const LENGTH: u64 = 10;

/// What has been assumed so far.
#[derive(Default)]
pub(super) struct Assumed {
    /// Stand-ins for the functions, which come after the environment's host functions.
    pub hosts: Vec<Host>,
    /// The place of each in `hosts`, by its name and its number of arguments.
    places: HashMap<(NameId, usize), usize>,
    /// Whether the expression being checked is an index into an assumed array.
    pub is_in_index: bool,
    pub warnings: Problems,
}

impl Checker<'_> {
    /// Makes an array of the unknown name at `leaf`, if it is indexed there and may be assumed.
    pub(super) fn assume_array(&mut self, leaf: NodeId, name: NameId) -> Option<SymbolId> {
        if self.environment.unknown != Unknown::Assumed || self.findings.is_array(name) {
            return None;
        }
        let mut ty = FLOAT;
        let mut node = leaf;
        while self.is_indexed(node) {
            ty = self.array_of(leaf, Some(LENGTH), ty);
            node = self.syntax.parent(node);
        }
        if node == leaf {
            return None;
        }
        let id = self.new_global(name, ty, Role::Input, None);
        let symbol = &mut self.symbols[id.index()];
        symbol.is_assumed = true;
        // A listing names an array and never shows where it lies.
        symbol.storage = Some(0);

        let message = format!(
            "{} is not declared, so it is shown as {}, with no check on an index",
            quote(&self.syntax.names[name]),
            quote(&self.types.spell(symbol.ty)),
        );
        let help = "to list it as an array input, declare it without its sizes, as in `float a[]`";
        let warning = Problem::of(Cause::Name, self.syntax.span(leaf), message).help(help);
        self.assumed.warnings.report(|| warning);
        Some(id)
    }

    pub(super) fn is_indexed(&self, node: NodeId) -> bool {
        let parent = self.syntax.parent(node);
        self.tree.kind(parent) == Kind::Index && self.tree.children(parent)[0] == node
    }

    /// Whether the checked expression at `node`, which has type `ty`, is all or part of an assumed array.
    pub(super) fn is_assumed_array(&self, node: NodeId, ty: Ty) -> bool {
        let Ty::Array(_) = ty else { return false };
        let meaning = self.facts[self.indexed(node).index()].meaning;
        matches!(meaning, Meaning::Array(symbol) if self.symbols[symbol.index()].is_assumed)
    }

    /// The number of a host function that stands in for the unknown one called at `node`.
    pub(super) fn assume_function(&mut self, node: NodeId, name: NameId, arity: usize) -> usize {
        let first = self.environment.hosts.len();
        if let Some(&place) = self.assumed.places.get(&(name, arity)) {
            return first + place;
        }
        let spelling = &self.syntax.names[name];
        let mut warnings = std::mem::take(&mut self.assumed.warnings);
        warnings.report(|| {
            let message = format!(
                "{} is not defined, so it is shown as a function of floats",
                quote(spelling)
            );
            Problem::of(Cause::Name, self.syntax.span(node), message)
                .help(self.help_with_call(name, arity))
        });
        self.assumed.warnings = warnings;

        let place = self.assumed.hosts.len();
        self.assumed.places.insert((name, arity), place);
        // Nothing calls it, since the optimiser folds no host function.
        let call = Arc::new(|_: &[f64]| f64::NAN);
        self.assumed.hosts.push(Host { name: spelling.into(), arity, pure: true, call });
        first + place
    }
}
