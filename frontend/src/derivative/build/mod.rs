//! Copies the program, with the changes that the plan asks for.
//!
//! The copy is not checked again. Each node takes its facts along, and new nodes get theirs here.

mod symbols;
mod terms;

use std::collections::BTreeMap;

use exprc_ast::{
    Facts, Function, FunctionId, Join, Kind, Meaning, NameId, NodeId, Output, Program, Role,
    SymbolId, Syntax,
};
use exprc_math::Type;
use exprc_source::{Span, with_stack};
use hashbrown::HashMap;

use super::demand::{self, Plan};
use super::term::TermId;
use super::{Outcome, Part, Pass, ScopeId, Variable};

pub(super) fn program(pass: Pass<'_>, plan: &Plan) -> Outcome<Program> {
    let old = pass.program;
    let mut syntax = Syntax::new(old.syntax.names.clone(), old.facts.len());
    let temporary_name = syntax.names.intern("");
    let first_derived = old.functions.len() as u32;
    let mut builder = Builder {
        pass,
        plan,
        old,
        new: Program {
            syntax,
            facts: Vec::with_capacity(old.facts.len()),
            symbols: old.symbols.clone(),
            types: old.types.clone(),
            inputs: old.inputs.clone(),
            optional_inputs: old.optional_inputs.clone(),
            tables: old.tables.clone(),
            outputs: Vec::new(),
            functions: old.functions.clone(),
            joins: Vec::new(),
            hosts: old.hosts.clone(),
            warnings: old.warnings.clone(),
            has_derivatives: false,
            ..*old
        },
        derived: plan.derived.iter().copied().zip((first_derived..).map(FunctionId)).collect(),
        scope: ScopeId::TOP_LEVEL,
        companions: HashMap::new(),
        locals: Vec::new(),
        written: Vec::new(),
        least_top: 0,
        span: Span::default(),
        temporary_name,
    };
    for &scope in &plan.derived {
        builder.introduce(scope);
    }
    builder.top_level()?;
    for &scope in &plan.derived {
        builder.derived_function(scope)?;
    }
    crate::needs::measure(&mut builder.new);
    Ok(builder.new)
}

struct Builder<'a> {
    pass: Pass<'a>,
    plan: &'a Plan,
    old: &'a Program,
    new: Program,
    derived: HashMap<ScopeId, FunctionId>,
    /// The scope being built.
    scope: ScopeId,
    companions: HashMap<(ScopeId, Variable), SymbolId>,
    /// In a derived function, its own symbol for each slot of the original.
    locals: Vec<SymbolId>,
    /// The merged companions that are assigned inside the open branches and loops.
    written: Vec<SymbolId>,
    /// The least cell at which a callee's frame may start.
    least_top: u32,
    /// The text of the nodes that come next.
    span: Span,
    temporary_name: NameId,
}

impl<'a> Builder<'a> {
    fn top_level(&mut self) -> Outcome<()> {
        let old = self.old;
        let mut outputs = old.outputs.iter().peekable();
        let mut roots = self.first_values();
        for &root in old.syntax.tree().roots() {
            match old.function_of(root) {
                Some(function) => roots.push(self.definition(ScopeId::of(function))?),
                None => self.statement(root, &mut roots)?,
            }
            if let Some(&output) = outputs.next_if(|output| output.statement == root) {
                let statement = roots[roots.len() - 1];
                let target = output.target.map(|_| self.target_of(statement));
                self.new.outputs.push(Output { statement, target, ..output });
            }
        }
        for root in roots {
            self.new.syntax.add_root(root);
        }
        Ok(())
    }

    /// What a new assignment assigns, or the last declarator of a new declaration.
    fn target_of(&self, statement: NodeId) -> NodeId {
        let tree = self.new.syntax.tree();
        match (tree.kind(statement), tree.children(statement)) {
            (Kind::Declare, &[.., last]) => tree.children(last)[0],
            (_, children) => children[0],
        }
    }

    /// Makes a derived function known, so that it can be called before it is built.
    fn introduce(&mut self, scope: ScopeId) {
        let original = self.original(scope);
        let name =
            self.companion_name(original.name, self.pass.signature(scope).result, Part::Value);
        self.new.functions.push(Function { name, symbols: Vec::new(), ..original.clone() });
    }

    /// The function of the old program that a scope is, or is derived from.
    fn original(&self, scope: ScopeId) -> &'a Function {
        let function = self.pass.signature(scope).function.expect("it is not the top level");
        &self.old.functions[function.index()]
    }

    fn derived_function(&mut self, scope: ScopeId) -> Outcome<()> {
        let original = self.original(scope);
        self.scope = scope;

        // The parameters must come first among its symbols.
        let (parameters, others) = original.symbols.split_at(original.arity);
        self.locals = parameters.iter().map(|&symbol| self.copy_symbol(symbol)).collect();
        for &companion in &self.pass.signature(scope).passed.clone() {
            if !self.is_array(companion.symbol) {
                let symbol = self.symbol_of(scope, companion);
                self.new.symbols[symbol.index()].role = Role::Parameter;
            }
        }
        let function = &mut self.new.functions[self.derived[&scope].index()];
        function.arity = function.symbols.len();
        for &symbol in others {
            let local = self.copy_symbol(symbol);
            self.locals.push(local);
        }
        for (&old, &new) in parameters.iter().zip(&self.locals) {
            let sizes = self.old.symbols[old.index()].sizes.iter();
            self.new.symbols[new.index()].sizes = sizes.map(|&size| self.own(size)).collect();
        }
        let definition = self.definition(scope)?;
        self.new.syntax.add_root(definition);
        Ok(())
    }

    /// The definition of a function, derived or as it is written.
    fn definition(&mut self, scope: ScopeId) -> Outcome<NodeId> {
        let tree = self.old.syntax.tree();
        self.scope = scope;
        let id = self.function().expect("it is a function");
        let &Function { body, arity, span, .. } = self.original(scope);
        let definition = self.old.syntax.parent(body);
        let heading = &tree.children(definition)[1..tree.children(definition).len() - 1];

        self.span = span;
        let name = Kind::Name { name: self.new.functions[id.index()].name, version: 0 };
        let mut children = vec![self.node(name, &[], Meaning::Nothing, Type::Float)];
        for &parameter in &heading[..arity] {
            children.push(self.copy(parameter)?);
        }
        for slot in arity..self.new.functions[id.index()].arity {
            let name = self.name(self.new.functions[id.index()].symbols[slot], 0);
            let declarator = Kind::Declarator { has_value: false };
            children.push(self.node(declarator, &[name], Meaning::Nothing, Type::Float));
        }
        for &result_type in &heading[arity..] {
            children.push(self.copy(result_type)?);
        }
        let new_body = if tree.kind(body) == Kind::Block {
            let statements = self.first_values();
            self.sequence(body, statements)?
        } else {
            self.copy(body)?
        };
        children.push(new_body);
        let new = self.copy_with(definition, &children);
        let function = &mut self.new.functions[id.index()];
        function.body = new_body;
        function.size = new.index() - children[0].index();
        self.scope = ScopeId::TOP_LEVEL;
        Ok(new)
    }

    /// Statements that give the scope's merged companions a value, so that each has one on every way.
    fn first_values(&mut self) -> Vec<NodeId> {
        let mut statements = Vec::new();
        for &companion in self.plan.merged.get(&self.scope).into_iter().flat_map(BTreeMap::keys) {
            let passed = &self.pass.signature(self.scope).passed;
            if passed.binary_search(&companion).is_err() {
                let varies = passed.binary_search(&Variable { part: Part::Value, ..companion });
                let value = self.constant(demand::default(companion.part, varies.is_ok()));
                statements.push(self.assign_companion(companion, 0, value));
            }
        }
        statements
    }

    /// Appends the copy of a statement, after the assignments of its companions.
    fn statement(&mut self, node: NodeId, statements: &mut Vec<NodeId>) -> Outcome<()> {
        match self.plan.assignments.get(&(self.scope, node)) {
            Some(companions) => self.assignment(node, companions, statements),
            None => self.copy(node).map(|copy| statements.push(copy)),
        }
    }

    /// Each value may read the old values of the others, so all are computed before any is assigned.
    /// The variable's own comes first, so that it fails as it did.
    fn assignment(
        &mut self,
        node: NodeId,
        companions: &BTreeMap<Variable, TermId>,
        statements: &mut Vec<NodeId>,
    ) -> Outcome<()> {
        let &[target, value] = self.old.syntax.tree().children(node) else {
            unreachable!("a scalar has no sizes")
        };
        let Kind::Name { version, .. } = self.old.syntax.tree().kind(target) else {
            unreachable!("a scalar is a name")
        };
        let mut shared = terms::Shared::default();
        let copy = self.copy(value)?;
        let own = self.hold(&mut shared, copy);
        self.compute(&mut shared, companions.values().copied())?;
        let mut held = Vec::new();
        for &term in companions.values() {
            let value = self.operand(&shared, term)?;
            held.push(self.hold(&mut shared, value));
        }

        self.span = self.old.syntax.span(node);
        for (&companion, held) in companions.keys().zip(held) {
            let value = self.recall(held);
            let value = self.after(std::mem::take(&mut shared), value);
            statements.push(self.assign_companion(companion, version, value));
        }
        let children = [self.copy(target)?, self.recall(own)];
        statements.push(self.copy_with(node, &children));
        Ok(())
    }

    fn assign_companion(&mut self, companion: Variable, version: u32, value: NodeId) -> NodeId {
        let symbol = self.symbol_of(self.scope, companion);
        if self.plan.merged.get(&self.scope).is_some_and(|all| all.contains_key(&companion)) {
            self.written.push(symbol);
        }
        let target = self.name(symbol, version);
        self.node(Kind::Assign, &[target, value], Meaning::Assign, companion.part.ty())
    }

    /// Copies a part of the tree. It goes down the left operands in a loop.
    fn copy(&mut self, top: NodeId) -> Outcome<NodeId> {
        if let Some(&term) = self.plan.replacements.get(&(self.scope, top)) {
            return with_stack(|| self.replacement(top, term));
        }
        let syntax = &self.old.syntax;
        let Some(mut node) = syntax.tree().left(top) else {
            return with_stack(|| self.copy_operand(top));
        };
        while let Some(left) = syntax.tree().left(node) {
            node = left;
        }
        let mut copy = self.copy(node)?;
        while node != top {
            node = syntax.parent(node);
            let right = with_stack(|| self.copy(syntax.tree().children(node)[1]))?;
            copy = self.copy_with(node, &[copy, right]);
        }
        Ok(copy)
    }

    /// Copies any node but an infix one.
    fn copy_operand(&mut self, node: NodeId) -> Outcome<NodeId> {
        self.pass.spend(1)?;
        let meaning = self.old.facts(node).meaning;
        if meaning == Meaning::Sequence {
            return self.sequence(node, Vec::new());
        }
        let first_written = self.written.len();
        let mut children = Vec::new();
        for &child in self.old.syntax.tree().children(node) {
            children.push(self.copy(child)?);
        }
        let copy = self.copy_with(node, &children);
        self.new.facts[copy.index()].meaning = match meaning {
            Meaning::If(join) => Meaning::If(self.join(join, first_written)?),
            Meaning::While(join) => Meaning::While(self.join(join, first_written)?),
            Meaning::For(join) => Meaning::For(self.join(join, first_written)?),
            Meaning::Variable(symbol) => Meaning::Variable(self.own(symbol)),
            Meaning::Array(symbol) => Meaning::Array(self.own(symbol)),
            Meaning::List(symbol) => Meaning::List(self.own(symbol)),
            Meaning::Call { function, top } => {
                Meaning::Call { function, top: top.max(self.least_top) }
            }
            _ => meaning,
        };
        Ok(copy)
    }

    /// Copies a block or a declaration, with `statements` at its start.
    fn sequence(&mut self, node: NodeId, mut statements: Vec<NodeId>) -> Outcome<NodeId> {
        for &child in self.old.syntax.tree().children(node) {
            self.statement(child, &mut statements)?;
        }
        Ok(self.copy_with(node, &statements))
    }

    /// A copy of a join, with the companions that were assigned from `first_written` on.
    fn join(&mut self, old: u32, first_written: usize) -> Outcome<u32> {
        let mut symbols = self.written.split_off(first_written);
        symbols.sort_unstable();
        symbols.dedup();
        self.written.extend(&symbols);
        let old = &self.old.joins[old as usize];
        let carried = symbols.len() + old.carried;
        symbols.extend(old.symbols.iter().map(|&symbol| self.own(symbol)));
        self.pass.spend(symbols.len())?;
        self.new.joins.push(Join { symbols, carried });
        Ok(self.new.joins.len() as u32 - 1)
    }

    /// A node like an old one, with other children.
    fn copy_with(&mut self, old: NodeId, children: &[NodeId]) -> NodeId {
        self.span = self.old.syntax.span(old);
        self.push(self.old.syntax.tree().kind(old), children, *self.old.facts(old))
    }

    /// A new node, whose parent takes its value as it is.
    fn node(&mut self, kind: Kind, children: &[NodeId], meaning: Meaning, ty: Type) -> NodeId {
        self.push(kind, children, Facts::new(meaning, ty))
    }

    fn push(&mut self, kind: Kind, children: &[NodeId], facts: Facts) -> NodeId {
        self.new.facts.push(facts);
        let Program { syntax, hosts, .. } = &mut self.new;
        let is_shared = match (kind, facts.meaning) {
            (Kind::Call(_), Meaning::Host(_)) => true,
            // Each of these takes its own steps.
            (Kind::Call(_), meaning)
                if facts.takes_steps() || matches!(meaning, Meaning::Call { .. }) =>
            {
                false
            }
            // A slope may need the built-in function of a name that the host has taken.
            (Kind::Call(name), _) => !hosts.iter().any(|host| *host.name == syntax.names[name]),
            (Kind::Number(_) | Kind::Bool(_) | Kind::Name { .. } | Kind::Index | Kind::Let, _) => {
                true
            }
            (Kind::Unary(_) | Kind::Binary(_) | Kind::Chain(_) | Kind::Conditional, _) => true,
            _ => false,
        };
        if is_shared {
            syntax.node(kind, children, self.span)
        } else {
            syntax.unique_node(kind, children, self.span)
        }
    }
}
