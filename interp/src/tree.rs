//! The tree walker. It sees neither the DAG nor three-address code, so it shares no bug of
//! sharing, folding or code generation with the back ends that it is the oracle for.

use exprc_ast::{Meaning, NodeId, Program, Role, with_stack};
use exprc_math::{Cell, Machine, Op, Scalar};
use smallvec::SmallVec;

use crate::with_scratch;

/// Evaluates a program, with a cell for each of its inputs and results.
pub fn walk(program: &Program, inputs: &[Cell], results: &mut [Cell]) {
    with_scratch(program.symbols.len(), |variables| {
        for (variable, symbol) in variables.iter_mut().zip(&program.symbols) {
            if let Role::Constant(constant) = symbol.role {
                *variable = constant.cell;
            }
        }
        for (symbol, &input) in program.inputs.iter().zip(inputs) {
            variables[symbol.index()] = input;
        }
        let mut walker = Walker { program, variables };
        let mut outputs = program.outputs.iter().zip(results).peekable();
        for &root in program.syntax.tree().roots() {
            let value = walker.expression(root);
            if let Some((_, result)) = outputs.next_if(|(output, _)| output.statement == root) {
                *result = value;
            }
        }
    });
}

/// Performs operations by computing them.
struct Calculator;

impl Machine for Calculator {
    type Value = Cell;

    fn constant(&mut self, value: Scalar) -> Cell {
        value.cell
    }

    fn apply(&mut self, op: Op, operands: &[Cell]) -> Cell {
        op.eval([0, 1, 2].map(|place| operands.get(place).copied().unwrap_or_default()))
    }
}

struct Walker<'a> {
    program: &'a Program,
    variables: &'a mut [Cell],
}

impl Walker<'_> {
    /// The node's value, converted to the type that its parent wants.
    fn expression(&mut self, top: NodeId) -> Cell {
        let syntax = &self.program.syntax;
        let mut node = top;
        while let Some(left) = syntax.tree().left(node) {
            node = left;
        }
        with_stack(|| {
            let mut value = self.operand(node);
            // The right operand of the node below, which the next link of a chain compares.
            let mut previous = Cell::default();
            loop {
                let facts = self.program.facts(node);
                if let Some(op) = Op::conversion(facts.ty, facts.used_as) {
                    value = Calculator.apply(op, &[value]);
                }
                if node == top {
                    return value;
                }
                node = syntax.parent(node);
                let right = syntax.tree().children(node)[1];
                value = match self.program.facts(node).meaning {
                    Meaning::Compute(operation) => {
                        previous = self.expression(right);
                        operation.apply(&mut Calculator, &[value, previous])
                    }
                    Meaning::Chain(op) if value.bool() => {
                        let left = std::mem::replace(&mut previous, self.expression(right));
                        Calculator.apply(op, &[left, previous])
                    }
                    Meaning::ShortCircuit { decides } if value.bool() != decides => {
                        self.expression(right)
                    }
                    _ => value,
                };
            }
        })
    }

    /// The value of any node but an infix one.
    fn operand(&mut self, node: NodeId) -> Cell {
        let program = self.program;
        let children = program.syntax.tree().children(node);
        match program.facts(node).meaning {
            Meaning::Constant(constant) => constant.cell,
            Meaning::Variable(symbol) => self.variables[symbol.index()],
            Meaning::Compute(operation) => {
                let operands: SmallVec<[Cell; 8]> =
                    children.iter().map(|&child| self.expression(child)).collect();
                operation.apply(&mut Calculator, &operands)
            }
            Meaning::Host(host) => {
                let arguments: SmallVec<[f64; 16]> =
                    children.iter().map(|&child| self.expression(child).float()).collect();
                (program.hosts[host as usize].call)(&arguments).into()
            }
            Meaning::Conditional => {
                let arm = if self.expression(children[0]).bool() { 1 } else { 2 };
                self.expression(children[arm])
            }
            Meaning::Let => {
                self.assign(children[0], children[1]);
                self.expression(children[2])
            }
            Meaning::Assign => self.assign(children[0], children[1]),
            Meaning::ShortCircuit { .. } | Meaning::Chain(_) => unreachable!("these are infix"),
        }
    }

    fn assign(&mut self, target: NodeId, value: NodeId) -> Cell {
        let value = self.expression(value);
        self.variables[self.program.symbol_at(target).index()] = value;
        value
    }
}
