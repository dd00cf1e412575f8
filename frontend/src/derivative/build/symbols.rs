//! The symbols of the new program. Those of the old one keep their ids.

use exprc_ast::{DataType, FunctionId, Kind, Meaning, NameId, NodeId, Role, Symbol, SymbolId};
use exprc_math::Type;

use super::Builder;
use crate::derivative::path::PathId;
use crate::derivative::{Part, ScopeId, Variable};

impl Builder<'_> {
    /// The new program's function for a scope.
    pub(super) fn function_of(&self, scope: ScopeId) -> Option<FunctionId> {
        self.derived.get(&scope).copied().or(self.pass.signature(scope).function)
    }

    /// The function being built.
    pub(super) fn function(&self) -> Option<FunctionId> {
        self.function_of(self.scope)
    }

    pub(super) fn is_array(&self, symbol: SymbolId) -> bool {
        matches!(self.old.symbols[symbol.index()].ty, DataType::Array(_))
    }

    /// What a symbol of the old program is in the scope being built.
    pub(super) fn own(&self, symbol: SymbolId) -> SymbolId {
        let entry = &self.old.symbols[symbol.index()];
        if entry.owner.is_none() || entry.owner == self.function() {
            return symbol;
        }
        self.locals[entry.slot as usize]
    }

    /// The symbol of a variable of `scope`. That of a companion is made when it is first met.
    pub(super) fn symbol_of(&mut self, scope: ScopeId, variable: Variable) -> SymbolId {
        if variable.path == PathId::EMPTY {
            return self.own(variable.symbol);
        }
        let symbol = match self.companions.get(&(scope, variable)) {
            Some(&symbol) => symbol,
            None => {
                let stem = self.old.symbols[variable.symbol.index()].name;
                let name = self.companion_name(stem, variable.path, variable.part);
                let symbol = self.new_scalar(scope, name, variable.part.ty(), Role::Variable);
                self.companions.insert((scope, variable), symbol);
                symbol
            }
        };
        self.new.symbols[symbol.index()].is_captured |= scope != self.scope;
        symbol
    }

    /// A derived function's own copy of a symbol of the original.
    pub(super) fn copy_symbol(&mut self, symbol: SymbolId) -> SymbolId {
        self.add_symbol(self.scope, self.old.symbols[symbol.index()].clone())
    }

    pub(super) fn new_scalar(
        &mut self,
        scope: ScopeId,
        name: NameId,
        ty: Type,
        role: Role,
    ) -> SymbolId {
        let symbol = Symbol {
            name,
            ty: DataType::Scalar(ty),
            role,
            span: None,
            owner: None,
            slot: 0,
            storage: None,
            table: None,
            sizes: Box::default(),
            is_assigned: true,
            is_captured: false,
            is_assumed: false,
            is_left_at_end: false,
        };
        self.add_symbol(scope, symbol)
    }

    fn add_symbol(&mut self, scope: ScopeId, mut symbol: Symbol) -> SymbolId {
        let id = SymbolId(self.new.symbols.len() as u32);
        symbol.owner = self.function_of(scope);
        symbol.slot = id.0;
        if let Some(function) = symbol.owner {
            let symbols = &mut self.new.functions[function.index()].symbols;
            symbol.slot = symbols.len() as u32;
            symbols.push(id);
        }
        self.new.symbols.push(symbol);
        id
    }

    /// A name such as `_dy_dx` that nothing has yet. Only listings show it.
    pub(super) fn companion_name(&mut self, stem: NameId, path: PathId, part: Part) -> NameId {
        let names = &mut self.new.syntax.names;
        let directions: Vec<_> = self.pass.paths.directions(path).collect();
        let mut name = format!("_d{}", &names[stem]);
        // Higher orders are told apart by the number below.
        for direction in directions.iter().rev().take(4) {
            name += "_d";
            name += self.old.name(direction.along);
        }
        name += match part {
            Part::Value => "",
            Part::Varies => "_varies",
            Part::AtPole => "_at_pole",
        };
        let count = names.count();
        let mut id = names.intern(&name);
        while names.count() == count {
            name += &format!("_{count}");
            id = names.intern(&name);
        }
        id
    }

    /// A leaf for a scalar of the new program.
    pub(super) fn name(&mut self, symbol: SymbolId, version: u32) -> NodeId {
        let Symbol { name, ty, .. } = self.new.symbols[symbol.index()];
        let ty = self.new.types.cell(ty);
        self.node(Kind::Name { name, version }, &[], Meaning::Variable(symbol), ty)
    }
}
