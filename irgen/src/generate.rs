//! The attribute pass from the DAG to three-address code.
//!
//! An expression has the synthesized attribute `place`: the value that holds its result. It is
//! computed once for each DAG node, and serves every use that the code dominates. The pass reaches
//! a DAG node through one of its occurrences in the tree, where the checker left its facts.
//!
//! A condition has the inherited attributes `yes` and `no`: the labels to jump to.

use exprc_ast::{Meaning, NodeId, Program, Role, with_stack};
use exprc_math::{Machine, Op, Operation, Scalar};
use smallvec::{SmallVec, smallvec};

use crate::builder::{Builder, Target};
use crate::{Code, Inst, Origin, Value, Values, verify};

/// Translates a program as it is written.
pub fn generate(program: &Program) -> Code {
    let nodes = program.syntax.dag().count();
    let mut generator = Generator {
        program,
        code: Builder::new(nodes + program.inputs.len()),
        variables: vec![None; program.symbols.len()],
        places: vec![None; nodes],
        trail: Vec::with_capacity(nodes),
    };
    generator.main();
    let code = Code { main: generator.code.finish(), hosts: program.hosts.clone() };
    debug_assert_eq!(verify(&code), Ok(()));
    code
}

struct Generator<'a> {
    program: &'a Program,
    code: Builder,
    /// The value that each symbol has at this point.
    variables: Vec<Option<Value>>,
    /// The `place` of each DAG node whose code dominates this point.
    places: Vec<Option<Value>>,
    /// The DAG nodes that have a place, in the order they got it.
    trail: Vec<NodeId>,
}

impl<'a> Generator<'a> {
    fn children(&self, node: NodeId) -> &'a [NodeId] {
        self.program.syntax.tree().children(node)
    }

    fn meaning(&self, node: NodeId) -> Meaning {
        self.program.facts(node).meaning
    }

    fn main(&mut self) {
        let program = self.program;
        for &input in &program.inputs {
            let param = self.code.param(program.symbols[input.index()].ty, Origin::Variable(input));
            self.variables[input.index()] = Some(param);
        }
        let mut outputs = program.outputs.iter().peekable();
        let mut results = Values::new();
        for &root in program.syntax.tree().roots() {
            let place = self.expression(root);
            results.extend(outputs.next_if(|output| output.statement == root).map(|_| place));
        }
        self.code.give(results);
    }

    /// Generates code that may be jumped over, so the places it makes serve nothing after it.
    fn guarded<R>(&mut self, generate: impl FnOnce(&mut Self) -> R) -> R {
        let mark = self.trail.len();
        let outcome = generate(self);
        self.trail.drain(mark..).for_each(|node| self.places[node.index()] = None);
        outcome
    }

    fn known(&self, node: NodeId) -> Option<Value> {
        self.places[self.program.syntax.value_number(node).index()]
    }

    fn remember(&mut self, node: NodeId, place: Value) -> Value {
        let shared = self.program.syntax.value_number(node);
        self.places[shared.index()] = Some(place);
        self.trail.push(shared);
        place
    }

    /// The node's place, converted to the type that its parent wants.
    fn expression(&mut self, top: NodeId) -> Value {
        let syntax = &self.program.syntax;
        let mut node = top;
        let mut place = loop {
            if let Some(place) = self.known(node) {
                break place;
            }
            match (self.meaning(node), syntax.tree().left(node)) {
                (Meaning::Compute(_), Some(left)) => node = left,
                _ => {
                    let place = with_stack(|| self.operand(node));
                    break self.remember(node, place);
                }
            }
        };
        loop {
            let facts = self.program.facts(node);
            if let Some(op) = Op::conversion(facts.ty, facts.used_as) {
                place = self.code.apply(op, &[place]);
            }
            if node == top {
                return place;
            }
            node = syntax.parent(node);
            let Meaning::Compute(operation) = self.meaning(node) else {
                unreachable!("came down this way")
            };
            let right = match operation {
                Operation::Power(_) => place,
                _ => with_stack(|| self.expression(self.children(node)[1])),
            };
            place = operation.apply(&mut self.code, &[place, right]);
            self.remember(node, place);
        }
    }

    fn each(&mut self, nodes: &[NodeId]) -> Values {
        nodes.iter().map(|&node| self.expression(node)).collect()
    }

    /// The place of any node but an infix operation.
    fn operand(&mut self, node: NodeId) -> Value {
        let children = self.children(node);
        let ty = self.program.facts(node).ty;
        match self.meaning(node) {
            Meaning::Constant(constant) => self.code.constant(constant),
            Meaning::Variable(symbol) => {
                match (self.variables[symbol.index()], self.program.symbols[symbol.index()].role) {
                    (Some(value), _) => value,
                    (None, Role::Constant(constant)) => self.code.constant(constant),
                    (None, _) => unreachable!("the checker lets only assigned names be read"),
                }
            }
            Meaning::Compute(operation) => {
                let operands = self.each(children);
                operation.apply(&mut self.code, &operands)
            }
            Meaning::Host(host) => {
                let arguments = self.each(children).into_boxed_slice();
                self.code.define(ty, Origin::Temporary, |result| Inst::Host {
                    result,
                    host,
                    arguments,
                })
            }
            Meaning::Assign => self.assign(children[0], children[1]),
            Meaning::Let => {
                self.assign(children[0], children[1]);
                self.expression(children[2])
            }
            Meaning::Conditional => self.choose(node, children[0], |this, arm| {
                this.expression(children[if arm { 1 } else { 2 }])
            }),
            Meaning::ShortCircuit { .. } | Meaning::Chain(_) => {
                self.choose(node, node, |this, arm| this.code.constant(Scalar::bool(arm)))
            }
        }
    }

    fn assign(&mut self, target: NodeId, value: NodeId) -> Value {
        let (symbol, source) = (self.program.symbol_at(target), self.expression(value));
        let ty = self.code.function[source].ty;
        let copy =
            self.code.define(ty, Origin::Variable(symbol), |result| Inst::Copy { result, source });
        self.variables[symbol.index()] = Some(copy);
        copy
    }

    /// The value of `node`, which is `arm(true)` if the condition holds and `arm(false)` if not.
    fn choose(
        &mut self,
        node: NodeId,
        condition: NodeId,
        arm: impl Fn(&mut Self, bool) -> Value,
    ) -> Value {
        let [yes, no, join] = [(); 3].map(|()| self.code.target());
        self.condition(condition, yes, no);
        for (target, holds) in [(yes, true), (no, false)] {
            self.code.place(target);
            let place = self.guarded(|this| arm(this, holds));
            self.code.jump(join, smallvec![place]);
        }
        self.code.place(join);
        self.code.param(self.program.facts(node).ty, Origin::Temporary)
    }

    /// Jumping code: ends the current block, and goes to `yes` or to `no`.
    fn condition(&mut self, node: NodeId, yes: Target, no: Target) {
        with_stack(|| match self.meaning(node) {
            Meaning::ShortCircuit { decides } if self.known(node).is_none() => {
                self.short_circuit(node, decides, yes, no);
            }
            Meaning::Chain(_) if self.known(node).is_none() => self.chain(node, yes, no),
            Meaning::Compute(Operation::Primitive(Op::Not)) => {
                self.condition(self.children(node)[0], no, yes);
            }
            _ => {
                let place = self.expression(node);
                self.code.branch(place, yes, no);
            }
        });
    }

    /// The first node down the left side that is not a link, and the links from there up.
    fn links(
        &self,
        top: NodeId,
        is_link: impl Fn(Meaning) -> bool,
    ) -> (NodeId, SmallVec<[NodeId; 4]>) {
        let (mut first, mut links) = (top, SmallVec::new());
        while is_link(self.meaning(first)) {
            links.push(first);
            first = self.children(first)[0];
        }
        links.reverse();
        (first, links)
    }

    fn short_circuit(&mut self, node: NodeId, decides: bool, yes: Target, no: Target) {
        let (first, links) =
            self.links(node, |meaning| meaning == Meaning::ShortCircuit { decides });
        let test = |this: &mut Self, operand: NodeId| {
            let next = this.code.target();
            let (yes, no) = if decides { (yes, next) } else { (next, no) };
            this.condition(operand, yes, no);
            this.code.place(next);
        };
        test(self, first);
        self.guarded(|this| {
            for &link in &links[..links.len() - 1] {
                test(this, this.children(link)[1]);
            }
            this.condition(this.children(node)[1], yes, no);
        });
    }

    /// `a < b < c` is `a < b and b < c`, with `b` evaluated once.
    fn chain(&mut self, node: NodeId, yes: Target, no: Target) {
        let (first, links) = self.links(node, |meaning| matches!(meaning, Meaning::Chain(_)));
        let Meaning::Compute(comparison) = self.meaning(first) else {
            unreachable!("a chain starts with a comparison")
        };
        let operands = self.each(self.children(first));
        let mut holds = comparison.apply(&mut self.code, &operands);
        let mut left = operands[1];
        self.guarded(|this| {
            for link in links {
                let next = this.code.target();
                this.code.branch(holds, next, no);
                this.code.place(next);
                let right = this.expression(this.children(link)[1]);
                if let Meaning::Chain(op) = this.meaning(link) {
                    holds = this.code.apply(op, &[left, right]);
                }
                left = right;
            }
        });
        self.code.branch(holds, yes, no);
    }
}
