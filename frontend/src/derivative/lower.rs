//! From an expression in the tree to a term.

use std::collections::BTreeMap;

use exprc_ast::{FunctionId, Kind, Meaning, NodeId, Role, SymbolId};
use exprc_math::{Machine, Op, Operation, Type};
use exprc_source::with_stack;
use hashbrown::HashMap;

use super::path::Direction;
use super::term::{AsWritten, Head, Operands, Read, TermId};
use super::{Call, Outcome, Pass, ScopeId, Variable};

impl Pass<'_> {
    /// The term for an expression of `scope`, with the `diff`s in it worked out.
    pub(super) fn lower(&mut self, scope: ScopeId, node: NodeId) -> Outcome<TermId> {
        self.terms.origin = node;
        let always = self.terms.bool(true);
        Lowering { pass: self, scope, guard: always, lets: HashMap::new() }.expression(node)
    }

    pub(super) fn add_call(&mut self, call: Call) -> TermId {
        let mut operands = Operands::from_slice(&[call.guard]);
        operands.extend(call.arguments.values().copied());
        self.terms.origin = call.node;
        self.calls.push(call);
        self.terms.add(Head::Call(self.calls.len() as u32 - 1), &operands, Type::Float)
    }
}

struct Lowering<'p, 'a> {
    pass: &'p mut Pass<'a>,
    scope: ScopeId,
    /// Where the expression at hand is evaluated: the conditions of the arms that it is in.
    guard: TermId,
    /// The term of each name of a `let` that has been met.
    lets: HashMap<SymbolId, TermId>,
}

impl Lowering<'_, '_> {
    /// The node's value, converted to the type that its parent wants.
    fn expression(&mut self, top: NodeId) -> Outcome<TermId> {
        let program = self.pass.program;
        let mut node = top;
        while program.facts(node).ty == Type::Float
            && let Some(left) = program.syntax.tree().left(node)
        {
            node = left;
        }
        let mut term = with_stack(|| self.operand(node))?;
        while node != top {
            node = program.syntax.parent(node);
            let Meaning::Compute(operation) = program.facts(node).meaning else {
                unreachable!("the other infix nodes give bools")
            };
            let right = self.expression(program.syntax.tree().children(node)[1])?;
            term = self.compute(node, operation, &[term, right]);
        }
        Ok(term)
    }

    /// Any node but an infix operation on floats.
    fn operand(&mut self, node: NodeId) -> Outcome<TermId> {
        let program = self.pass.program;
        let facts = program.facts(node);
        let children = program.syntax.tree().children(node);
        self.pass.spend(1)?;
        self.pass.terms.origin = node;
        match facts.meaning {
            Meaning::Constant(constant) if facts.used_as == Type::Float => {
                Ok(self.pass.terms.float(constant.to_float()))
            }
            _ if facts.ty != Type::Float => self.verbatim(node),
            Meaning::Variable(symbol) => self.read(node, symbol),
            Meaning::Compute(operation) => {
                let mut operands = Operands::new();
                for &child in children {
                    operands.push(self.expression(child)?);
                }
                Ok(self.compute(node, operation, &operands))
            }
            Meaning::Conditional => {
                let holds = self.expression(children[0])?;
                let fails = self.pass.terms.apply(Op::Not, &[holds]);
                let then = self.arm(holds, children[1])?;
                let otherwise = self.arm(fails, children[2])?;
                Ok(self.compute(node, Operation::Primitive(Op::Select), &[holds, then, otherwise]))
            }
            Meaning::Let => {
                self.bind(node, false)?;
                self.expression(children[2])
            }
            Meaning::Call { function, .. } => self.call(node, function),
            Meaning::Interpolate { slope } => {
                let mut operands = Operands::from_slice(&[self.guard]);
                for &child in children {
                    operands.push(self.expression(child)?);
                }
                self.pass.terms.origin = node;
                Ok(self.pass.terms.add(Head::Interpolate { slope }, &operands, Type::Float))
            }
            Meaning::Derivative => {
                let operand = self.expression(children[0])?;
                let outer = std::mem::replace(&mut self.pass.diff, node);
                let direction = Direction::along(program.symbol_at(children[1]));
                let tangent = self.pass.tangent(operand, direction)?;
                self.pass.diff = outer;
                let terms = &mut self.pass.terms;
                Ok(match tangent {
                    Some(tangent) => tangent.value(terms),
                    None => terms.float(0.0),
                })
            }
            _ => self.verbatim(node),
        }
    }

    fn compute(&mut self, node: NodeId, operation: Operation, operands: &[TermId]) -> TermId {
        let terms = &mut self.pass.terms;
        terms.origin = node;
        match operation {
            Operation::Power(_, exponent) => terms.power(operands[0], exponent),
            _ => operation.apply(&mut AsWritten(terms), operands),
        }
    }

    fn arm(&mut self, chosen: TermId, node: NodeId) -> Outcome<TermId> {
        let guard = self.pass.terms.apply(Op::And, &[self.guard, chosen]);
        self.under(guard, |this| this.expression(node))
    }

    fn under<R>(&mut self, guard: TermId, lower: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.guard, guard);
        let outcome = lower(self);
        self.guard = outer;
        outcome
    }

    fn read(&mut self, node: NodeId, symbol: SymbolId) -> Outcome<TermId> {
        let program = self.pass.program;
        let entry = &program.symbols[symbol.index()];
        if entry.role == Role::Let {
            return self.let_name(symbol);
        }
        let Kind::Name { version, .. } = program.syntax.tree().kind(node) else {
            unreachable!("a variable is a name")
        };
        let read = Read {
            scope: if entry.owner.is_some() { self.scope } else { ScopeId::TOP_LEVEL },
            variable: Variable::itself(symbol),
            reach: self.pass.flow.reach(node, symbol, self.pass.signature(self.scope).call_site),
            version,
        };
        Ok(match entry.role {
            Role::Constant(value) if !entry.is_assigned => {
                self.pass.terms.named_constant(read, value)
            }
            _ => self.pass.terms.add(Head::Read(read), &[], Type::Float),
        })
    }

    fn let_name(&mut self, symbol: SymbolId) -> Outcome<TermId> {
        if let Some(&term) = self.lets.get(&symbol) {
            return Ok(term);
        }
        // Its `let` stands around the whole expression, so it has run whichever arm this is.
        let always = self.pass.terms.bool(true);
        let node = self.pass.flow.definitions(symbol)[0];
        self.under(always, |this| this.bind(node, true))
    }

    fn bind(&mut self, node: NodeId, is_in_force: bool) -> Outcome<TermId> {
        let program = self.pass.program;
        let children = program.syntax.tree().children(node);
        let value = self.expression(children[1])?;
        let head = Head::Let { scope: self.scope, node, is_in_force };
        let term = self.pass.terms.add(head, &[value], self.pass.terms[value].ty);
        self.lets.insert(program.symbol_at(children[0]), term);
        Ok(term)
    }

    fn call(&mut self, node: NodeId, function: FunctionId) -> Outcome<TermId> {
        let program = self.pass.program;
        let parameters = &program.functions[function.index()].symbols;
        let mut arguments = BTreeMap::new();
        for (&argument, &parameter) in program.syntax.tree().children(node).iter().zip(parameters) {
            arguments.insert(Variable::itself(parameter), self.expression(argument)?);
        }
        Ok(self.pass.add_call(Call {
            node,
            caller: self.scope,
            callee: ScopeId::of(function),
            guard: self.guard,
            directions: Vec::new(),
            arguments,
        }))
    }

    fn verbatim(&mut self, top: NodeId) -> Outcome<TermId> {
        let program = self.pass.program;
        let always = self.pass.terms.bool(true);
        let mut operands = Operands::from_slice(&[always]);
        let mut pending = vec![top];
        while let Some(node) = pending.pop() {
            self.pass.spend(1)?;
            pending.extend(program.syntax.tree().children(node));
            let facts = program.facts(node);
            if let Meaning::Variable(symbol) = facts.meaning {
                operands.extend(self.lets.get(&symbol).copied());
            }
            let must_be_whole = (facts.ty, facts.used_as) == (Type::Float, Type::Int);
            if must_be_whole || !is_harmless(facts.meaning) {
                operands[0] = self.guard;
            }
        }
        self.pass.terms.origin = top;
        let head = Head::Verbatim { scope: self.scope, node: top };
        Ok(self.pass.terms.add(head, &operands, program.facts(top).used_as))
    }
}

/// Whether a node may run where the program would not run it: it cannot fail, and calls nothing.
fn is_harmless(meaning: Meaning) -> bool {
    match meaning {
        Meaning::Compute(Operation::Primitive(op) | Operation::Fold(op)) => !op.can_fail(),
        Meaning::Compute(Operation::Power(ty, _)) => ty == Type::Float,
        Meaning::Compute(_) | Meaning::Constant(_) | Meaning::Variable(_) => true,
        Meaning::ShortCircuit { .. } | Meaning::Chain(_) | Meaning::Conditional => true,
        _ => false,
    }
}
