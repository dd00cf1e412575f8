//! The derivative of one expression, by the chain rule.

use std::collections::HashMap;

use exprc_ast::{DataType, FunctionId, Meaning, NodeId, Role, SymbolId};
use exprc_math::{Machine, Op, Operation, Scalar, Slope};

use super::{Round, Scope, Stop};
use crate::derivative::term::{Term, TermId, Terms};

impl Round<'_> {
    pub(super) fn tangent_or_zero(&mut self, scope: usize, root: NodeId) -> Result<TermId, Stop> {
        let tree = self.terms.program.syntax.tree();
        let (mut nodes, mut pending) = (Vec::new(), vec![root]);
        while let Some(node) = pending.pop() {
            if self.scopes[scope].varied.contains(&node) {
                nodes.push(node);
                match self.terms.program.facts(node).meaning {
                    Meaning::Derivative => return Err(Stop::Needs(node)),
                    Meaning::Index(_)
                    | Meaning::Reduce { .. }
                    | Meaning::Array(_)
                    | Meaning::List(_) => {
                        return Err(Stop::Cannot(node, "through an array".into()));
                    }
                    _ => pending.extend(tree.children(node)),
                }
            }
        }
        let mut tangents = HashMap::new();
        for node in nodes.into_iter().rev() {
            self.terms.origin = node;
            let below: Vec<Option<TermId>> =
                tree.children(node).iter().map(|child| tangents.remove(child)).collect();
            tangents
                .extend(self.tangent(scope, root, node, &below)?.map(|tangent| (node, tangent)));
        }
        self.terms.origin = root;
        Ok(tangents.remove(&root).unwrap_or_else(|| self.terms.float(0.0)))
    }

    /// The derivative of a node under `root`, from those of its children. None is zero.
    fn tangent(
        &mut self,
        scope: usize,
        root: NodeId,
        node: NodeId,
        below: &[Option<TermId>],
    ) -> Result<Option<TermId>, Stop> {
        let program = self.terms.program;
        let (children, zero) = (program.syntax.tree().children(node), self.terms.float(0.0));
        Ok(match program.facts(node).meaning {
            Meaning::Variable(symbol) => Some(self.read(scope, root, symbol)),
            Meaning::Compute(operation) => self.operation(node, operation, below)?,
            Meaning::Conditional => below[1].or(below[2]).map(|_| {
                let condition = self.terms.add(Term::Copy(children[0]));
                self.terms.apply(
                    Op::Select,
                    &[condition, below[1].unwrap_or(zero), below[2].unwrap_or(zero)],
                )
            }),
            Meaning::Let => below[2].map(|body| {
                let (symbol, value) =
                    (program.symbol_at(children[0]), self.terms.add(Term::Copy(children[1])));
                let (inner, name) = (
                    self.terms.add(Term::Let(program.symbols[symbol.index()].name, value, body)),
                    self.companion(symbol),
                );
                self.terms.add(Term::Let(name, below[1].unwrap_or(zero), inner))
            }),
            Meaning::Call { function, .. } => Some(self.call(function, children, below)),
            _ => return Err(Stop::Cannot(node, "a function of the embedding program".into())),
        })
    }

    fn read(&mut self, scope: usize, root: NodeId, symbol: SymbolId) -> TermId {
        let entry = &self.terms.program.symbols[symbol.index()];
        if symbol == self.variable && (scope == 0 || entry.owner.is_none()) {
            return self.terms.float(1.0);
        }
        // A `let` under the root is given its companion there.
        let is_inside = entry.role == Role::Let
            && self.range(root).contains(&self.range(self.flow.definitions[&symbol][0]).start);
        let home = &mut self.scopes[if entry.owner.is_some() { scope } else { 0 }];
        if !is_inside && home.needed.insert(symbol) {
            home.pending.push(symbol);
        }
        let name = self.companion(symbol);
        self.terms.add(Term::Name(name))
    }

    fn call(&mut self, id: FunctionId, arguments: &[NodeId], below: &[Option<TermId>]) -> TermId {
        let (program, variable) = (self.terms.program, self.variable);
        let function = &program.functions[id.index()];
        let is_scalar =
            |symbol: &SymbolId| matches!(program.symbols[symbol.index()].ty, DataType::Scalar(_));
        let passed: Vec<SymbolId> = function
            .symbols
            .iter()
            .zip(below)
            .filter(|pair| pair.1.is_some())
            .map(|pair| *pair.0)
            .filter(is_scalar)
            .collect();
        let name = *self.functions.entry((id, passed.clone())).or_insert_with(|| {
            let name = self.terms.fresh(&format!(
                "_d{}_d{}",
                &program.syntax.names[function.name],
                program.name(variable)
            ));
            let mut varied = self.flow.varied(&passed, |_| true);
            if program.symbols[variable.index()].owner.is_none() {
                varied.extend(
                    self.scopes[0]
                        .varied
                        .iter()
                        .filter(|&&node| self.terms.program.function_of(node) == Some(id)),
                );
            }
            self.scopes
                .push(Scope { heading: Some((name, passed)), ..Scope::new(Some(id), varied) });
            name
        });
        let copies: Vec<TermId> =
            arguments.iter().map(|&argument| self.terms.add(Term::Copy(argument))).collect();
        self.terms.add(Term::Call(name, below.iter().flatten().copied().chain(copies).collect()))
    }

    fn operation(
        &mut self,
        node: NodeId,
        operation: Operation,
        below: &[Option<TermId>],
    ) -> Result<Option<TermId>, Stop> {
        let children = self.terms.program.syntax.tree().children(node);
        let operands: Vec<Pair> = children
            .iter()
            .zip(below)
            .map(|(&child, &tangent)| (self.terms.operand(child), tangent))
            .collect();
        if let Operation::Power(_, exponent) = operation {
            let (base, factor) = (operands[0].0, self.terms.float(exponent as f64));
            let lower = match exponent {
                0 | 1 => return Ok(below[0].filter(|_| exponent == 1)),
                2 => base,
                _ => self.terms.add(Term::Power(base, exponent - 1)),
            };
            let slope = Slope::Times(self.terms.apply(Op::Mul, &[factor, lower]));
            return Ok(below[0].and_then(|tangent| slope.scale(&mut self.terms, tangent)));
        }
        let result = matches!(operation, Operation::Primitive(_)).then(|| self.terms.operand(node));
        let mut pairs = Pairs { terms: &mut self.terms, result, is_unknown: false };
        let (_, tangent) = operation.apply(&mut pairs, &operands);
        if pairs.is_unknown {
            Err(Stop::Cannot(node, "this along an argument that must be whole".into()))
        } else {
            Ok(tangent)
        }
    }
}

/// A value and its derivative.
type Pair = (TermId, Option<TermId>);

/// Performs operations on pairs, by the chain rule.
struct Pairs<'t, 'a> {
    terms: &'t mut Terms<'a>,
    /// The value of the one operation to come, if the program has it already.
    result: Option<TermId>,
    is_unknown: bool,
}

impl Machine for Pairs<'_, '_> {
    type Value = Pair;

    fn constant(&mut self, value: Scalar) -> Pair {
        (self.terms.constant(value), None)
    }

    fn apply(&mut self, op: Op, operands: &[Pair]) -> Pair {
        let values: Vec<TermId> = operands.iter().map(|operand| operand.0).collect();
        let (result, mut sum) =
            (self.result.unwrap_or_else(|| self.terms.apply(op, &values)), None);
        for (place, tangent) in
            operands.iter().enumerate().filter_map(|(place, operand)| Some((place, operand.1?)))
        {
            let slope = op.slope(self.terms, &values, result, place);
            self.is_unknown |= matches!(slope, Slope::Unknown);
            sum = match (sum, slope) {
                (Some(sum), Slope::MinusOne) => Some(self.terms.apply(Op::Sub, &[sum, tangent])),
                _ => sum
                    .into_iter()
                    .chain(slope.scale(self.terms, tangent))
                    .reduce(|sum, part| self.terms.apply(Op::Add, &[sum, part])),
            };
        }
        (result, sum)
    }
}
