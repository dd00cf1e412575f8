//! Expressions and conditions.

use exprc_ast::{Meaning, NodeId};
use exprc_ir::{Inst, Origin, Target, Value, Values};
use exprc_math::{Machine, Op, Operation, Scalar, Type};
use exprc_source::with_stack;
use smallvec::{SmallVec, smallvec};

use super::Generator;

impl Generator<'_> {
    /// The node's place, converted to the type that its parent wants.
    pub(super) fn expression(&mut self, node: NodeId) -> Value {
        let place = self.own_place(node);
        self.convert(node, place, self.program.facts(node).used_as)
    }

    fn convert(&mut self, node: NodeId, place: Value, to: Type) -> Value {
        let from = self.program.facts(node).ty;
        if from == to {
            return place;
        }
        self.code.span = self.program.syntax.span(node);
        self.code.convert(place, from, to)
    }

    fn own_place(&mut self, top: NodeId) -> Value {
        let syntax = &self.program.syntax;
        let mut node = top;
        let long_folds = self.long_folds;
        let mut place = loop {
            if let Some(place) = self.known(node) {
                break place;
            }
            match (self.meaning(node), syntax.tree().left(node)) {
                (Meaning::Compute(_), Some(left)) => node = left,
                _ => {
                    let place = with_stack(|| self.operand(node));
                    break self.remember(node, place, long_folds);
                }
            }
        };
        while node != top {
            place = self.convert(node, place, self.program.facts(node).used_as);
            node = syntax.parent(node);
            let Meaning::Compute(operation) = self.meaning(node) else {
                unreachable!("came down this way")
            };
            let right = match operation {
                Operation::Power(..) => place,
                _ => with_stack(|| self.expression(self.children(node)[1])),
            };
            self.code.span = syntax.span(node);
            place = operation.apply(&mut self.code, &[place, right]);
            self.remember(node, place, long_folds);
        }
        place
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
            Meaning::Variable(symbol) => self.variable(symbol),
            Meaning::Compute(operation) => {
                let operands = self.each(children);
                self.code.span = self.program.syntax.span(node);
                operation.apply(&mut self.code, &operands)
            }
            Meaning::Host(host) => {
                let arguments = self.each(children).into_boxed_slice();
                let span = self.program.syntax.span(node);
                self.code.define(ty, Origin::Temporary, |result| Inst::Host {
                    result,
                    host,
                    arguments,
                    span,
                })
            }
            Meaning::Call { function, top } => self.call(node, function, top),
            Meaning::Array(_) => self.int(0),
            Meaning::List(array) => self.list(node, array),
            Meaning::Index(array) => self.element(node, array),
            Meaning::Length => {
                self.expression(children[0]);
                self.length(self.program.length(children[0]))
            }
            Meaning::Reduce { op, mean, counts_cells } => self.reduce(node, op, mean, counts_cells),
            Meaning::Interpolate { slope } => self.interpolate(node, slope),
            Meaning::Let => {
                self.assign(children[0], children[1]);
                self.expression(children[2])
            }
            // The variables are hidden, so unlike those of a `let` they get no copy to show.
            Meaning::Shared => {
                for &[variable, value] in children.as_chunks().0 {
                    let place = self.expression(value);
                    self.variables[self.program.symbol_at(variable).index()] = Some(place);
                }
                self.expression(children[children.len() - 1])
            }
            Meaning::Conditional => self.choose(node, children[0], |this, arm| {
                this.expression(children[if arm { 1 } else { 2 }])
            }),
            Meaning::ShortCircuit { .. } | Meaning::Chain(_) => {
                self.choose(node, node, |this, arm| this.code.constant(Scalar::bool(arm)))
            }
            other => unreachable!("{other:?} is a statement"),
        }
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
        self.code.span = self.program.syntax.span(node);
        self.code.place(join);
        self.code.param(self.program.facts(node).ty, Origin::Temporary)
    }

    /// Jumping code: ends the current block, and goes to `yes` or to `no`.
    pub(super) fn condition(&mut self, node: NodeId, yes: Target, no: Target) {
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
        let mut first = top;
        let mut links = SmallVec::new();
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
        let left = self.expression(self.children(first)[0]);
        let mut middle = self.children(first)[1];
        let mut place = self.own_place(middle);
        let right = self.convert(middle, place, self.program.facts(middle).used_as);
        let mut holds = comparison.apply(&mut self.code, &[left, right]);
        self.guarded(|this| {
            for link in links {
                let Meaning::Chain(op) = this.meaning(link) else { unreachable!("it is a link") };
                let next = this.code.target();
                this.code.branch(holds, next, no);
                this.code.place(next);
                let left = this.convert(middle, place, op.operands()[0]);
                middle = this.children(link)[1];
                place = this.own_place(middle);
                let right = this.convert(middle, place, op.operands()[1]);
                holds = this.code.apply(op, &[left, right]);
            }
        });
        self.code.branch(holds, yes, no);
    }
}
