//! Statements. Where ways meet, the variables assigned on them become the block's parameters.

use exprc_ast::{Join, Kind, Meaning, NodeId, SymbolId};
use exprc_ir::{Inst, Origin, Target, Value, Values};
use exprc_math::{Machine, Op};
use exprc_source::{Span, with_stack};

use super::Generator;

/// A loop whose body is being translated.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    join: u32,
    counter: Option<SymbolId>,
    head: Target,
    /// Where `break` goes, once there is one.
    end: Option<Target>,
}

impl<'a> Generator<'a> {
    /// Gives the place of the statement's value, if it has one and is reached.
    pub(super) fn statement(&mut self, node: NodeId) -> Option<Value> {
        if !self.is_open {
            return None;
        }
        let children = self.children(node);
        let ends = || (children[0], children[children.len() - 1]);
        match self.meaning(node) {
            Meaning::Nothing => {}
            Meaning::Assign => return Some(self.assign(ends().0, ends().1)),
            Meaning::Store(update) => return Some(self.assign_element(node, update)),
            Meaning::CopyArray(extent) => {
                self.spend_on_array(node);
                return Some(self.copy(ends().0, ends().1, extent));
            }
            Meaning::Clear(extent) => {
                self.spend_on_array(node);
                let array = self.program.symbol_at(children[0]);
                let address = self.address(array);
                let span = self.program.syntax.span(node);
                self.code.push(Inst::Clear { array, address, extent, span });
            }
            Meaning::Sequence => {
                return with_stack(|| {
                    children.iter().fold(None, |_, &child| self.statement(child))
                });
            }
            Meaning::If(join) => with_stack(|| self.if_statement(children, self.join(join))),
            Meaning::While(join) | Meaning::For(join) => {
                self.guarded(|this| this.loop_statement(node, join));
            }
            Meaning::Break => self.break_loop(),
            Meaning::Continue => self.next_turn(),
            Meaning::Return => {
                let value = children.first().map(|&value| self.expression(value));
                self.leave(value);
            }
            _ => return Some(self.expression(node)),
        }
        None
    }

    pub(super) fn assign(&mut self, target: NodeId, value: NodeId) -> Value {
        let symbol = self.program.symbol_at(target);
        let source = self.expression(value);
        let ty = self.code.function[source].ty;
        let copy =
            self.code.define(ty, Origin::Variable(symbol), |result| Inst::Copy { result, source });
        self.variables[symbol.index()] = Some(copy);
        if self.program.symbols[symbol.index()].is_captured {
            self.publish(symbol);
        }
        copy
    }

    fn assign_element(&mut self, node: NodeId, update: Option<Op>) -> Value {
        let target = self.children(node)[0];
        let value = self.children(node)[1];
        let symbol = self.program.symbol_at(target);
        let offset = self.locate(target);
        let mut value = self.expression(value);
        if let Some(op) = update {
            let old = self.load(symbol, offset, op.result());
            self.code.span = self.program.syntax.span(node);
            value = self.code.apply(op, &[old, value]);
        }
        self.store(symbol, offset, value);
        value
    }

    pub(super) fn spend(&mut self, count: u32, span: Span) {
        if self.counts_steps && count > 0 {
            self.code.push(Inst::Step { count, span });
        }
    }

    pub(super) fn spend_on_array(&mut self, node: NodeId) {
        self.spend(self.program.facts(node).steps, self.program.syntax.span(node));
    }

    fn join(&self, index: u32) -> &'a Join {
        &self.program.joins[index as usize]
    }

    fn values(&mut self, symbols: &[SymbolId]) -> Values {
        symbols.iter().map(|&symbol| self.variable(symbol)).collect()
    }

    fn restore(&mut self, symbols: &[SymbolId], values: &[Value]) {
        for (symbol, &value) in symbols.iter().zip(values) {
            self.variables[symbol.index()] = Some(value);
        }
    }

    /// Ends the block with a jump that passes on the values of `symbols`.
    fn go(&mut self, target: Target, symbols: &[SymbolId]) {
        let arguments = self.values(symbols);
        self.code.jump(target, arguments);
        self.is_open = false;
    }

    /// Starts the block that takes the values of `symbols`.
    pub(super) fn arrive(&mut self, target: Target, symbols: &[SymbolId]) {
        self.code.place(target);
        for &symbol in symbols.iter() {
            self.bind_param(symbol);
        }
        self.is_open = true;
    }

    fn if_statement(&mut self, children: &[NodeId], join: &Join) {
        let before = self.values(&join.symbols[..join.carried]);
        let [yes, no, end] = [(); 3].map(|()| self.code.target());
        self.condition(children[0], yes, no);
        let mut goes_on = false;
        for (target, arm) in [(yes, children.get(1)), (no, children.get(2))] {
            self.arrive(target, &[]);
            self.restore(&join.symbols, &before);
            self.guarded(|this| arm.map(|&arm| this.statement(arm)));
            if self.is_open {
                self.go(end, &join.symbols);
                goes_on = true;
            }
        }
        if goes_on {
            self.arrive(end, &join.symbols);
        }
    }

    fn loop_statement(&mut self, node: NodeId, index: u32) {
        let children = self.children(node);
        let join = self.join(index);
        let carried = &join.symbols[..join.carried];
        let [head, body, done] = [(); 3].map(|()| self.code.target());
        let mut entry = self.values(carried);
        let mut range = None;
        if let &[counter, start, end, _] = children {
            self.bound_counter(self.program.symbol_at(counter), start, end);
            entry.push(self.expression(start));
            range = Some((self.program.symbol_at(counter), self.expression(end)));
        }
        self.code.jump(head, entry);

        self.code.span = self.program.header(node);
        self.arrive(head, carried);
        let at_head = self.values(carried);
        let is_endless = self.program.syntax.tree().kind(children[0]) == Kind::Bool(true);
        if let Some((counter, end)) = range {
            self.bind_param(counter);
            let operands = [self.variable(counter), end];
            let more = self.code.apply(Op::IntLt, &operands);
            self.code.branch(more, body, done);
        } else if !is_endless {
            self.condition(children[0], body, done);
        }

        if !is_endless {
            self.code.place(body);
        }
        self.spend(1, self.program.header(node));
        let counter = range.map(|range| range.0);
        self.activation.loops.push(Loop { join: index, counter, head, end: None });
        self.statement(children[children.len() - 1]);
        if self.is_open {
            self.next_turn();
        }
        let end = self.activation.loops.pop().and_then(|ended| ended.end);

        if !is_endless {
            self.arrive(done, &[]);
            self.restore(carried, &at_head);
            end.inspect(|&end| self.go(end, carried));
        }
        end.inspect(|&end| self.arrive(end, &join.symbols));
    }

    fn next_turn(&mut self) {
        let &Loop { join, counter, head, .. } =
            self.activation.loops.last().expect("it is in a loop");
        let join = self.join(join);
        let mut arguments = self.values(&join.symbols[..join.carried]);
        if let Some(counter) = counter {
            let operands = exprc_ir::Operands::new(&[self.variable(counter), self.int(1)]);
            let op = Op::Offset;
            let span = Span::default();
            let make = |result| Inst::Op { result, op, operands, span };
            arguments.push(self.code.define(op.result(), Origin::Variable(counter), make));
        }
        self.code.jump(head, arguments);
        self.is_open = false;
    }

    fn break_loop(&mut self) {
        let innermost = self.activation.loops.last_mut().expect("it is in a loop");
        let end = *innermost.end.get_or_insert_with(|| self.code.target());
        let join = innermost.join;
        self.go(end, &self.join(join).symbols);
    }
}
