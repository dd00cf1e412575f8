//! Chooses what a checked program takes, runs and gives, with no need to check it again.

use exprc_math::Type;

use crate::{DataType, Facts, Kind, Meaning, NodeId, Output, Program, Role, SymbolId};

impl Program {
    /// Makes a constant such as `e` the last input.
    pub fn make_input(&mut self, constant: SymbolId) {
        debug_assert!(matches!(self.symbols[constant.index()].role, Role::Constant(_)));
        self.symbols[constant.index()].role = Role::Input;
        self.inputs.push(constant);
    }

    /// Adds last statements that read some variables, and makes their values the last results.
    /// Each must be [`crate::Symbol::is_left_at_end`].
    pub fn give_variables(&mut self, variables: impl IntoIterator<Item = SymbolId>) {
        for id in variables {
            let symbol = &self.symbols[id.index()];
            debug_assert!(symbol.is_left_at_end);
            // No read in the program has this version, so the DAG takes this for none of them.
            let kind = Kind::Name { name: symbol.name, version: u32::MAX };
            let statement = self.syntax.leaf(kind, symbol.span.unwrap_or_default());
            self.syntax.add_root(statement);
            self.facts.push(match symbol.ty {
                DataType::Scalar(ty) => Facts::new(Meaning::Variable(id), ty),
                DataType::Array(_) => Facts::new(Meaning::Array(id), Type::Int),
            });
            self.outputs.push(Output { statement, target: None, ty: symbol.ty, start: 0 });
        }
        self.place_outputs();
    }

    /// Keeps only some results. The statements that gave the others still run.
    pub fn retain_outputs(&mut self, keep: impl FnMut(&Output) -> bool) {
        self.outputs.retain(keep);
        self.place_outputs();
    }

    /// Keeps only some top-level statements, with their results, and every definition of a function.
    /// Those that are kept must not need a value that only the others give.
    pub fn retain_statements(&mut self, keep: impl Fn(NodeId) -> bool) {
        self.syntax.retain_roots(|root, kind| matches!(kind, Kind::Function { .. }) || keep(root));
        self.retain_outputs(|output| keep(output.statement));
    }

    /// Gives each array among the results its cells, after the one cell that every result has.
    pub fn place_outputs(&mut self) {
        let mut next = self.outputs.len() as u32;
        for output in &mut self.outputs {
            if let DataType::Array(_) = output.ty {
                output.start = next;
                next += self.types.extent(output.ty).cells;
            }
        }
    }
}
