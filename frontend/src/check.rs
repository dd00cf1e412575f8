//! Semantic analysis: an attribute pass over the tree that resolves names and checks types.

use exprc_ast::{
    BUILTINS, Binary, Builtin, CONSTANTS, Facts, Kind, Meaning, NameId, NodeId, Number, Output,
    Program, Role, Span, Symbol, SymbolId, Syntax, Unary, with_stack,
};
use exprc_math::{Op, Operation, Scalar, Type};

use crate::actions::Parsed;
use crate::diagnostic::{Cause, Diagnostic, Diagnostics, nearest, quote};
use crate::{Environment, normal_name};

/// A node's type, or `None` after an error, which silences the errors that would follow from it.
type Checked = Option<Type>;

pub(crate) fn check(parsed: Parsed, environment: Environment<'_>) -> Result<Program, Diagnostics> {
    let Parsed { mut syntax, diagnostics, broken } = parsed;
    let given: Vec<NameId> =
        environment.inputs.iter().map(|name| syntax.names.intern(&normal_name(name))).collect();
    let blank = Facts { meaning: Meaning::Conditional, ty: Type::Float, used_as: Type::Float };
    let mut checker = Checker {
        syntax: &syntax,
        environment,
        diagnostics,
        broken: &broken,
        facts: vec![blank; syntax.tree().count()],
        symbols: Vec::new(),
        inputs: Vec::new(),
        bindings: vec![None; syntax.names.count()],
    };
    for name in given {
        checker.given_input(name);
    }
    let roots = syntax.tree().roots();
    let mut outputs = Vec::new();
    for (index, &root) in roots.iter().enumerate() {
        let output = checker.statement(root);
        if !output.assigned || index + 1 == roots.len() {
            outputs.push(output);
        }
    }
    let Checker { diagnostics, facts, symbols, inputs, .. } = checker;
    let hosts = environment.hosts.to_vec();
    diagnostics.or(Program { syntax, facts, symbols, inputs, outputs, hosts })
}

struct Checker<'a> {
    syntax: &'a Syntax,
    environment: Environment<'a>,
    diagnostics: Diagnostics,
    broken: &'a [Span],
    facts: Vec<Facts>,
    symbols: Vec<Symbol>,
    inputs: Vec<SymbolId>,
    /// What each name stands for at this point.
    bindings: Vec<Option<(SymbolId, Checked)>>,
}

impl Checker<'_> {
    fn is_broken(&self, node: NodeId) -> bool {
        let at = self.syntax.span(node).start;
        let after = self.broken.partition_point(|span| span.start <= at);
        self.broken[..after].last().is_some_and(|span| at <= span.end)
    }

    fn report(&mut self, node: NodeId, diagnostic: impl FnOnce(&Self, Span) -> Diagnostic) {
        if !self.is_broken(node) {
            let mut diagnostics = std::mem::take(&mut self.diagnostics);
            diagnostics.report(|| diagnostic(self, self.syntax.span(node)));
            self.diagnostics = diagnostics;
        }
    }

    fn name_at(&self, node: NodeId) -> Option<NameId> {
        match self.syntax.tree().kind(node) {
            Kind::Name { name, .. } => Some(name),
            _ => None,
        }
    }

    fn define(&mut self, name: NameId, ty: Checked, role: Role, span: Option<Span>) -> SymbolId {
        let symbol = SymbolId(self.symbols.len() as u32);
        self.symbols.push(Symbol { name, ty: ty.unwrap_or(Type::Float), role, span });
        self.bindings[name.index()] = Some((symbol, ty));
        if role == Role::Input {
            self.inputs.push(symbol);
        }
        symbol
    }

    fn given_input(&mut self, name: NameId) {
        if self.bindings[name.index()].is_some() {
            let message = format!("the input {} is given twice", quote(&self.syntax.names[name]));
            self.diagnostics.report(|| Diagnostic::new(Cause::Name, None, message));
        }
        self.define(name, Some(Type::Float), Role::Input, None);
    }

    fn record(&mut self, node: NodeId, meaning: Meaning, ty: Checked) -> Checked {
        let known = ty.unwrap_or(Type::Float);
        self.facts[node.index()] = Facts { meaning, ty: known, used_as: known };
        ty
    }

    fn statement(&mut self, node: NodeId) -> Output {
        let tree = self.syntax.tree();
        let assigned = tree.kind(node) == Kind::Assign;
        let ty = if assigned { self.assignment(node) } else { self.expression(node) };
        let name = self.name_at(if assigned { tree.children(node)[0] } else { node });
        Output { statement: node, name, assigned, ty: ty.unwrap_or(Type::Float) }
    }

    fn assignment(&mut self, node: NodeId) -> Checked {
        let &[target, value] = self.syntax.tree().children(node) else { return None };
        let name = self.name_at(target)?;
        let given = self.expression(value).filter(|_| !self.is_broken(node));
        let (symbol, ty) = self.bindings[name.index()].unwrap_or_else(|| {
            (self.define(name, given, Role::Variable, Some(self.syntax.span(target))), given)
        });
        if (ty, given) == (Some(Type::Bool), Some(Type::Float)) {
            self.report(value, |this, span| {
                let name = quote(&this.syntax.names[name]);
                Diagnostic::new(
                    Cause::Type,
                    span,
                    format!("{name} is a bool, and this is a number"),
                )
                .related(this.symbols[symbol.index()].span, "it got its type here")
                .help("give the number a name of its own")
            });
        }
        self.facts[value.index()].used_as = ty.unwrap_or(Type::Float);
        self.record(target, Meaning::Variable(symbol), ty);
        self.record(node, Meaning::Assign, ty)
    }

    fn expression(&mut self, top: NodeId) -> Checked {
        let tree = self.syntax.tree();
        let mut node = top;
        while let Some(left) = tree.left(node) {
            node = left;
        }
        let mut ty = if tree.children(node).is_empty() {
            self.operand(node)
        } else {
            with_stack(|| self.operand(node))
        };
        while node != top {
            node = self.syntax.parent(node);
            ty = with_stack(|| self.infix(node, ty));
        }
        ty
    }

    /// Checks a node that must give a number. A bool counts as 0 or 1.
    fn number(&mut self, node: NodeId) {
        self.expression(node);
        self.facts[node.index()].used_as = Type::Float;
    }

    fn condition(&mut self, node: NodeId) {
        let ty = self.expression(node);
        self.require_bool(node, ty);
    }

    fn require_bool(&mut self, node: NodeId, ty: Checked) {
        if ty == Some(Type::Float) {
            self.report(node, |_, span| {
                Diagnostic::new(Cause::Type, span, "a number is not a condition")
                    .help("compare it, for instance with `!= 0`")
            });
        }
    }

    /// Checks any expression but an infix one.
    fn operand(&mut self, node: NodeId) -> Checked {
        let tree = self.syntax.tree();
        let (meaning, ty) = match (tree.kind(node), tree.children(node)) {
            (Kind::Number(number), _) => {
                (Meaning::Constant(Scalar::float(number.to_float())), Some(Type::Float))
            }
            (Kind::Bool(value), _) => (Meaning::Constant(Scalar::bool(value)), Some(Type::Bool)),
            (Kind::Name { name, .. }, _) => self.read(node, name)?,
            (Kind::Unary(Unary::Not), &[operand]) => {
                self.condition(operand);
                (Meaning::Compute(Operation::Primitive(Op::Not)), Some(Type::Bool))
            }
            (Kind::Unary(sign), &[operand]) => {
                self.number(operand);
                let operation = if sign == Unary::Minus {
                    Operation::Primitive(Op::Neg)
                } else {
                    Operation::Identity
                };
                (Meaning::Compute(operation), Some(Type::Float))
            }
            (Kind::Conditional, &[condition, then, otherwise]) => {
                self.condition(condition);
                let (first, second) = (self.expression(then), self.expression(otherwise));
                let ty = if first? == second? { first? } else { Type::Float };
                self.facts[then.index()].used_as = ty;
                self.facts[otherwise.index()].used_as = ty;
                (Meaning::Conditional, Some(ty))
            }
            (Kind::Let, &[target, value, body]) => {
                let (name, ty) = (self.name_at(target)?, self.expression(value));
                let shadowed = self.bindings[name.index()];
                let symbol = self.define(name, ty, Role::Let, Some(self.syntax.span(target)));
                self.record(target, Meaning::Variable(symbol), ty);
                let ty = self.expression(body);
                self.bindings[name.index()] = shadowed;
                (Meaning::Let, ty)
            }
            (Kind::Call(name), arguments) => {
                arguments.iter().for_each(|&argument| self.number(argument));
                self.call(node, name, arguments.len())?
            }
            _ => return None,
        };
        self.record(node, meaning, ty)
    }

    /// Checks an infix node whose left operand is checked already.
    fn infix(&mut self, node: NodeId, left_type: Checked) -> Checked {
        let tree = self.syntax.tree();
        let (Kind::Binary(operator) | Kind::Chain(operator), &[left, right]) =
            (tree.kind(node), tree.children(node))
        else {
            return None;
        };
        let Some(op) = operator.op() else {
            self.require_bool(left, left_type);
            self.condition(right);
            let meaning = Meaning::ShortCircuit { decides: operator == Binary::Or };
            return self.record(node, meaning, Some(Type::Bool));
        };
        self.number(right);
        if let Kind::Chain(_) = tree.kind(node) {
            return self.record(node, Meaning::Chain(op), Some(Type::Bool));
        }
        self.facts[left.index()].used_as = Type::Float;
        let operation = match self.whole_literal(right) {
            Some(n) if op == Op::Pow && n.unsigned_abs() <= Operation::MAX_FLOAT_POWER => {
                Operation::Power(n)
            }
            _ => Operation::Primitive(op),
        };
        self.record(node, Meaning::Compute(operation), Some(op.result()))
    }

    /// The value of a whole literal, signed or not.
    fn whole_literal(&self, node: NodeId) -> Option<i64> {
        let tree = self.syntax.tree();
        let (sign, digits) = match tree.kind(node) {
            Kind::Unary(Unary::Minus) => (-1, tree.children(node)[0]),
            Kind::Unary(Unary::Plus) => (1, tree.children(node)[0]),
            _ => (1, node),
        };
        match tree.kind(digits) {
            Kind::Number(Number::Whole(value)) => value.checked_mul(sign),
            _ => None,
        }
    }

    fn read(&mut self, node: NodeId, name: NameId) -> Option<(Meaning, Checked)> {
        let span = Some(self.syntax.span(node));
        if let Some((symbol, ty)) = self.bindings[name.index()] {
            let first = &mut self.symbols[symbol.index()].span;
            *first = first.or(span);
            return Some((Meaning::Variable(symbol), ty));
        }
        let spelling = &self.syntax.names[name];
        let (role, ty) = match CONSTANTS.iter().find(|(constant, _)| *constant == spelling) {
            Some(&(_, value)) => (Role::Constant(Scalar::float(value)), Some(Type::Float)),
            None if self.environment.open => (Role::Input, Some(Type::Float)),
            None if self.is_broken(node) => return None,
            None => {
                self.report(node, |this, span| this.unknown_name(spelling, span));
                (Role::Variable, None)
            }
        };
        Some((Meaning::Variable(self.define(name, ty, role, span)), ty))
    }

    fn unknown_name(&self, name: &str, span: Span) -> Diagnostic {
        let known = self.bindings.iter().take(10_000).flatten().filter(|(_, ty)| ty.is_some());
        let known = known.map(|(symbol, _)| &self.syntax.names[self.symbols[symbol.index()].name]);
        let help = match (
            Builtin::find(name),
            nearest(name, known.chain(CONSTANTS.iter().map(|row| row.0)).chain(["true", "false"])),
        ) {
            (Some(builtin), _) => {
                format!("give it as an input, or call the function: `{}`", builtin.usage)
            }
            (None, Some(near)) => format!("did you mean {}?", quote(near)),
            (None, None) => "give it as an input, or assign it first".into(),
        };
        Diagnostic::new(Cause::Name, span, format!("{} has no value", quote(name))).help(help)
    }

    fn call(&mut self, node: NodeId, name: NameId, count: usize) -> Option<(Meaning, Checked)> {
        let (spelling, hosts) = (&self.syntax.names[name], self.environment.hosts);
        let (arity, usage) =
            if let Some(index) = hosts.iter().position(|host| *host.name == *spelling) {
                let arity = hosts[index].arity;
                if count == arity {
                    return Some((Meaning::Host(index as u32), Some(Type::Float)));
                }
                (arity..=arity, None)
            } else if let Some(builtin) = Builtin::find(spelling) {
                if builtin.arity().contains(&count) {
                    let operation = builtin.operation(count);
                    let ty = if let Operation::Primitive(op) = operation {
                        op.result()
                    } else {
                        Type::Float
                    };
                    return Some((Meaning::Compute(operation), Some(ty)));
                }
                (builtin.arity(), Some(builtin.usage))
            } else {
                self.report(node, |this, span| this.unknown_function(name, span));
                return None;
            };
        self.report(node, |_, span| {
            let takes = match arity.into_inner() {
                (1, 1) => "1 argument".into(),
                (1, usize::MAX) => "at least 1 argument".into(),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            let message = format!("{} takes {takes}, not {count}", quote(spelling));
            let help = usage.map(|usage| format!("write `{usage}`"));
            Diagnostic { help, ..Diagnostic::new(Cause::Type, span, message) }
        });
        None
    }

    fn unknown_function(&self, name: NameId, span: Span) -> Diagnostic {
        let spelling = &self.syntax.names[name];
        let is_value =
            self.bindings[name.index()].is_some() || CONSTANTS.iter().any(|row| row.0 == spelling);
        let hosts = self.environment.hosts.iter().map(|host| &*host.name);
        let builtins = BUILTINS.iter().flat_map(|builtin| builtin.names).copied();
        let help = match nearest(spelling, hosts.chain(builtins).chain(["where", "if"])) {
            Some(near) if !is_value => format!("did you mean {}?", quote(near)),
            _ => format!("to multiply, write {}", quote(&format!("{spelling}*(...)"))),
        };
        Diagnostic::new(Cause::Name, span, format!("there is no function {}", quote(spelling)))
            .help(help)
    }
}
