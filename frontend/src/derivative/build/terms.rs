//! From terms back to nodes.
//!
//! A term may have many users, and a node of the tree only one. So each term is computed once into
//! a hidden variable, under a [`Meaning::Shared`]. The DAG does not see those variables: there, a
//! read of one is the node that it holds.

use std::collections::BTreeSet;

use exprc_ast::{Binary, Facts, Kind, Meaning, NodeId, Number, Role, SymbolId, Unary};
use exprc_math::{Folder, Op, Operation, Scalar, Type};
use hashbrown::HashMap;

use super::Builder;
use crate::derivative::path::PathId;
use crate::derivative::term::{Head, TermId};
use crate::derivative::{Call, Outcome};

/// The values that one place of the program computes.
#[derive(Default)]
pub(super) struct Shared {
    /// A hidden variable, its value, the next variable and so on.
    children: Vec<NodeId>,
    terms: HashMap<TermId, Held>,
}

/// A value in a hidden variable.
#[derive(Clone, Copy)]
pub(super) struct Held {
    symbol: SymbolId,
    value: NodeId,
}

impl Builder<'_> {
    /// The nodes that take the place of an old one.
    pub(super) fn replacement(&mut self, old: NodeId, term: TermId) -> Outcome<NodeId> {
        let mut shared = Shared::default();
        self.compute(&mut shared, [term])?;
        self.span = self.old.syntax.span(old);
        let mut value = self.operand(&shared, term)?;
        // To the DAG, `n + diff(x, x)` must not be the `n + 1` that adds ints.
        if self.old.syntax.parent(old) != old && self.may_pass_for_int(term) {
            value = self.conversion(value, Type::Float);
        }
        let new = self.after(shared, value);
        self.new.facts[new.index()].used_as = self.old.facts(old).used_as;
        Ok(new)
    }

    /// Whether nothing along the term's first operands is a float in every context.
    fn may_pass_for_int(&self, mut id: TermId) -> bool {
        loop {
            let term = &self.pass.terms[id];
            id = match term.head {
                Head::Constant(_) => return true,
                Head::Apply(Op::Select | Op::Mask) => term.operands[1],
                Head::Apply(_) | Head::Power(_) | Head::Let { .. } => term.operands[0],
                Head::Read(_)
                | Head::Verbatim { .. }
                | Head::Interpolate { .. }
                | Head::Call(_) => return false,
            };
        }
    }

    /// Computes the terms, and all that they need.
    pub(super) fn compute(
        &mut self,
        shared: &mut Shared,
        roots: impl IntoIterator<Item = TermId>,
    ) -> Outcome<()> {
        let mut needed = BTreeSet::new();
        let mut pending = Vec::from_iter(roots);
        while let Some(term) = pending.pop() {
            if needed.insert(term) {
                pending.extend(self.pass.terms[term].inputs());
            }
        }
        self.pass.spend(needed.len())?;

        // The value of a `let` is computed again among arrays that were not yet there the first time.
        let frame =
            self.function().map_or(self.new.frame, |id| self.new.functions[id.index()].frame);
        let outer_top = std::mem::replace(&mut self.least_top, frame);
        for term in needed {
            if let Some(held) = self.compute_one(shared, term)? {
                shared.terms.insert(term, held);
            }
        }
        self.least_top = outer_top;
        Ok(())
    }

    /// `None` for a term that is written out at each use.
    fn compute_one(&mut self, shared: &mut Shared, id: TermId) -> Outcome<Option<Held>> {
        let term = &self.pass.terms[id];
        let operands = term.operands.clone();
        self.span = self.old.syntax.span(term.origin);
        let value = match term.head {
            Head::Constant(_) | Head::Read(_) | Head::Let { is_in_force: true, .. } => {
                return Ok(None);
            }
            Head::Verbatim { node, .. } if self.old.is_array(node) => return Ok(None),
            Head::Verbatim { node, .. } => {
                let mut value = self.copy(node)?;
                let Facts { ty, used_as, .. } = *self.old.facts(node);
                if ty != used_as {
                    value = self.conversion(value, used_as);
                }
                self.guarded(shared, operands[0], value)?
            }
            // Copies of the text inside the `let` read its own symbol.
            Head::Let { node, .. } => {
                let symbol = self.own(self.old.symbol_at(self.old.syntax.tree().children(node)[0]));
                let value = self.operand(shared, operands[0])?;
                return Ok(Some(self.hold_in(shared, symbol, value)));
            }
            Head::Apply(op) => {
                let mut children = Vec::new();
                for &operand in &operands {
                    children.push(self.operand(shared, operand)?);
                }
                let kind = self.spelling(op, &operands);
                self.node(kind, &children, Meaning::Compute(Operation::Primitive(op)), op.result())
            }
            Head::Power(exponent) => {
                let base = self.operand(shared, operands[0])?;
                self.power(base, exponent)
            }
            Head::Interpolate { slope } => self.interpolation(shared, id, slope)?,
            Head::Call(call) => self.call(shared, &self.pass.calls[call as usize].clone())?,
        };
        Ok(Some(self.hold(shared, value)))
    }

    /// A node for one use of a term that has been computed.
    pub(super) fn operand(&mut self, shared: &Shared, id: TermId) -> Outcome<NodeId> {
        if let Some(&held) = shared.terms.get(&id) {
            return Ok(self.recall(held));
        }
        match self.pass.terms[id].head {
            Head::Constant(value) => Ok(self.constant(value)),
            Head::Read(read) => {
                let symbol = self.symbol_of(read.scope, read.variable);
                Ok(self.name(symbol, read.version))
            }
            Head::Let { node, .. } => self.copy(self.old.syntax.tree().children(node)[0]),
            Head::Verbatim { node, .. } => self.copy(node),
            other => unreachable!("{other:?} has a hidden variable"),
        }
    }

    pub(super) fn hold(&mut self, shared: &mut Shared, value: NodeId) -> Held {
        let ty = self.new.facts(value).used_as;
        let symbol = self.new_scalar(self.scope, self.temporary_name, ty, Role::Let);
        self.hold_in(shared, symbol, value)
    }

    fn hold_in(&mut self, shared: &mut Shared, symbol: SymbolId, value: NodeId) -> Held {
        let held = Held { symbol, value };
        shared.children.extend([self.recall(held), value]);
        held
    }

    pub(super) fn recall(&mut self, Held { symbol, value }: Held) -> NodeId {
        let kind = Kind::Name { name: self.temporary_name, version: 0 };
        let ty = self.new.facts(value).used_as;
        self.new.facts.push(Facts::new(Meaning::Variable(symbol), ty));
        self.new.syntax.stand_in(kind, &[], self.span, value)
    }

    /// A node that computes what is shared, and then `value`.
    pub(super) fn after(&mut self, Shared { mut children, .. }: Shared, value: NodeId) -> NodeId {
        if children.is_empty() {
            return value;
        }
        children.push(value);
        self.new.facts.push(Facts::new(Meaning::Shared, self.new.facts(value).used_as));
        self.new.syntax.stand_in(Kind::Let, &children, self.span, value)
    }

    pub(super) fn constant(&mut self, value: Scalar) -> NodeId {
        let float = value.to_float();
        let whole = float as u32;
        let kind = match value.ty {
            Type::Bool => Kind::Bool(value.cell.bool()),
            // As the program most likely wrote it, so that the DAG finds the original's nodes.
            _ if f64::from(whole).to_bits() == float.to_bits() => {
                Kind::Number(Number::Whole(whole.into()))
            }
            _ => Kind::Number(Number::Float(float.to_bits())),
        };
        self.node(kind, &[], Meaning::Constant(value), value.ty)
    }

    /// `float(value)` or `int(value)`, where the value is used as that type.
    fn conversion(&mut self, value: NodeId, to: Type) -> NodeId {
        let kind = Kind::Call(self.new.syntax.names.intern(&to.to_string()));
        self.node(kind, &[value], Meaning::Compute(Operation::Identity), to)
    }

    /// `guard ? value : 0`
    fn guarded(&mut self, shared: &Shared, guard: TermId, value: NodeId) -> Outcome<NodeId> {
        if self.pass.terms.known(guard) == Some(Scalar::bool(true)) {
            return Ok(value);
        }
        let ty = self.new.facts(value).ty;
        let zero = self.constant(Scalar { ty, cell: Default::default() });
        let children = [self.operand(shared, guard)?, value, zero];
        Ok(self.node(Kind::Conditional, &children, Meaning::Conditional, ty))
    }

    fn power(&mut self, base: NodeId, exponent: i64) -> NodeId {
        let mut right = self.constant(Scalar::float(exponent.unsigned_abs() as f64));
        if exponent < 0 {
            let negation = Meaning::Compute(Operation::Primitive(Op::Neg));
            right = self.node(Kind::Unary(Unary::Minus), &[right], negation, Type::Float);
        }
        let power = Meaning::Compute(Operation::Power(Type::Float, exponent));
        self.node(Kind::Binary(Binary::Pow), &[base, right], power, Type::Float)
    }

    fn interpolation(&mut self, shared: &Shared, id: TermId, slope: bool) -> Outcome<NodeId> {
        let operands = self.pass.terms[id].operands.clone();
        let mut children = Vec::new();
        for &operand in &operands[1..] {
            children.push(self.operand(shared, operand)?);
        }
        let name = self.new.syntax.names.intern(if slope { "interp_slope" } else { "interp" });
        self.span = self.old.syntax.span(self.pass.terms[id].origin);
        let meaning = Meaning::Interpolate { slope };
        let value = self.node(Kind::Call(name), &children, meaning, Type::Float);
        self.guarded(shared, operands[0], value)
    }

    fn call(&mut self, shared: &Shared, call: &Call) -> Outcome<NodeId> {
        let mut children = Vec::new();
        let mut companions = Vec::new();
        for (parameter, &argument) in &call.arguments {
            if parameter.path == PathId::EMPTY {
                children.push(self.operand(shared, argument)?);
            } else if !self.is_array(parameter.symbol) {
                companions.push(self.operand(shared, argument)?);
            }
        }
        children.append(&mut companions);

        let function = self.function_of(call.callee).expect("nothing calls the top level");
        let kind = Kind::Call(self.new.functions[function.index()].name);
        self.span = self.old.syntax.span(call.node);
        let meaning = Meaning::Call { function, top: self.least_top };
        let value = self.node(kind, &children, meaning, Type::Float);
        self.guarded(shared, call.guard, value)
    }

    /// How a program would write an operation, such that the DAG takes it for no other.
    fn spelling(&mut self, op: Op, operands: &[TermId]) -> Kind {
        let operator = Binary::ALL.into_iter().find(|operator| operator.op() == Some(op));
        // `x^2` is a product, which may round differently from `pow(x, 2)`.
        let is_whole = |exponent: Scalar| exponent.to_float().fract() == 0.0;
        let is_like_product =
            op == Op::Pow && self.pass.terms.known(operands[1]).is_some_and(is_whole);
        match (op, operator) {
            (Op::Neg, _) => Kind::Unary(Unary::Minus),
            (Op::Not, _) => Kind::Unary(Unary::Not),
            (Op::Select, _) => Kind::Conditional,
            (_, Some(operator)) if !is_like_product => Kind::Binary(operator),
            _ => Kind::Call(self.new.syntax.names.intern(op.name())),
        }
    }
}
