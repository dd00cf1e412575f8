//! The grammar's semantic actions. They build the tree and the DAG, and keep track of which
//! binding of a name is in force, so that the DAG shares only equal values.

use exprc_ast::{Binary, Kind, NameId, Names, NodeId, Span, Syntax, Unary};
use exprc_math::Host;
use smallvec::SmallVec;

use crate::diagnostic::{Cause, Diagnostic, Diagnostics, quote};
use crate::mistakes::{self, Expected};
use crate::token::{Token, TokenKind};

/// The synthesized attributes of an expression or a statement.
#[derive(Clone, Copy)]
pub(crate) struct Expr {
    pub node: NodeId,
    /// The node's text, with any brackets around it.
    pub span: Span,
    /// Brackets end a chain of comparisons.
    pub in_brackets: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub id: NameId,
    pub span: Span,
}

/// A `let` whose body is being parsed.
#[derive(Clone, Copy)]
pub(crate) struct Binding {
    start: Span,
    name: NameId,
    shadowed: u32,
    leaf: Expr,
    value: Expr,
}

/// The outcome of parsing, which has graphs even if there were errors.
pub(crate) struct Parsed {
    pub syntax: Syntax,
    pub diagnostics: Diagnostics,
    /// The statements with a syntax error, in order. Their nodes are guesses.
    pub broken: Vec<Span>,
}

pub(crate) struct Actions<'a> {
    source: &'a str,
    tokens: &'a [Token],
    hosts: &'a [Host],
    parsed: Parsed,
    /// The version of each name's binding.
    versions: Vec<u32>,
    latest_version: u32,
    /// How far the statement's syntax errors reach. All but the first only follow from it.
    broken_to: Option<Span>,
}

impl<'a> Actions<'a> {
    pub fn new(
        source: &'a str,
        tokens: &'a [Token],
        names: Names,
        hosts: &'a [Host],
        diagnostics: Diagnostics,
    ) -> Self {
        let versions = vec![0; names.count()];
        let syntax = Syntax::new(names, tokens.len().min(1024));
        let parsed = Parsed { syntax, diagnostics, broken: Vec::new() };
        Self { source, tokens, hosts, parsed, versions, latest_version: 0, broken_to: None }
    }

    pub fn finish(self) -> Parsed {
        self.parsed
    }

    pub fn leaf(&mut self, kind: Kind, span: Span) -> Expr {
        Expr { node: self.parsed.syntax.leaf(kind, span), span, in_brackets: false }
    }

    fn node<const N: usize>(&mut self, kind: Kind, children: [Expr; N], span: Span) -> Expr {
        let node = self.parsed.syntax.node(kind, &children.map(|child| child.node), span);
        Expr { node, span, in_brackets: false }
    }

    /// A name that is read.
    pub fn name(&mut self, name: Name) -> Expr {
        self.leaf(Kind::Name { name: name.id, version: self.versions[name.id.index()] }, name.span)
    }

    /// A name that gets a new value.
    fn rebind(&mut self, name: Name) -> Expr {
        self.latest_version += 1;
        self.versions[name.id.index()] = self.latest_version;
        self.name(name)
    }

    pub fn unary(&mut self, operator: Unary, span: Span, operand: Expr) -> Expr {
        self.node(Kind::Unary(operator), [operand], span.to(operand.span))
    }

    pub fn binary(&mut self, left: Expr, operator: Binary, right: Expr) -> Expr {
        let chains = operator.is_comparison()
            && !left.in_brackets
            && matches!(
                self.parsed.syntax.tree().kind(left.node),
                Kind::Binary(before) | Kind::Chain(before) if before.is_comparison()
            );
        let kind = if chains { Kind::Chain(operator) } else { Kind::Binary(operator) };
        self.node(kind, [left, right], left.span.to(right.span))
    }

    pub fn conditional(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        self.node(
            Kind::Conditional,
            [condition, then, otherwise],
            condition.span.to(otherwise.span),
        )
    }

    /// `if(c, a, b)` or `where(c, a, b)`.
    pub fn choose(&mut self, word: Span, arguments: &[Expr], brackets: Span) -> Expr {
        let span = word.to(brackets);
        if let Ok(children) = <[Expr; 3]>::try_from(arguments) {
            return self.node(Kind::Conditional, children, span);
        }
        let word = &self.source[word.range()];
        self.fail(span, || {
            let message = format!("{} takes 3 arguments, not {}", quote(word), arguments.len());
            let help = format!("write `{word}(condition, then, otherwise)`");
            Diagnostic::new(Cause::Type, span, message).help(help)
        });
        self.leaf(Kind::Invalid, span)
    }

    pub fn call(&mut self, name: Name, arguments: &[Expr], brackets: Span) -> Expr {
        let syntax = &mut self.parsed.syntax;
        let spelling = &syntax.names[name.id];
        let host = self.hosts.iter().find(|host| *host.name == *spelling);
        if host.is_none() && spelling == "where" {
            return self.choose(name.span, arguments, brackets);
        }
        let children: SmallVec<[NodeId; 4]> = arguments.iter().map(|expr| expr.node).collect();
        let span = name.span.to(brackets);
        let build =
            if host.is_none_or(|host| host.pure) { Syntax::node } else { Syntax::unique_node };
        Expr { node: build(syntax, Kind::Call(name.id), &children, span), span, in_brackets: false }
    }

    pub fn open_let(&mut self, start: Span, name: Name, value: Expr) -> Binding {
        let shadowed = self.versions[name.id.index()];
        Binding { start, name: name.id, shadowed, leaf: self.rebind(name), value }
    }

    pub fn close_let(&mut self, binding: Binding, body: Expr) -> Expr {
        self.versions[binding.name.index()] = binding.shadowed;
        self.node(Kind::Let, [binding.leaf, binding.value, body], binding.start.to(body.span))
    }

    /// `update` is the operator of `+=` and the like, with the name as it was read.
    pub fn assign(&mut self, name: Name, update: Option<(Binary, Expr)>, value: Expr) -> Expr {
        let value = update.map_or(value, |(operator, old)| self.binary(old, operator, value));
        let target = self.rebind(name);
        self.node(Kind::Assign, [target, value], name.span.to(value.span))
    }

    pub fn end_statement(&mut self, start: Span, statement: Expr) {
        self.parsed.syntax.add_root(statement.node);
        if let Some(end) = self.broken_to.take() {
            let end = if end.end > statement.span.end { end } else { statement.span };
            self.parsed.broken.push(start.to(end));
        }
    }

    /// Reports that token number `at` is not what was expected. Returns the empty span before it.
    pub fn expected(&mut self, expected: Expected, at: usize) -> Span {
        let (source, tokens) = (self.source, self.tokens);
        let end = at.checked_sub(1).map_or(0, |before| tokens[before].span.end);
        let gap = Span { start: end, end };
        match tokens.get(at) {
            Some(&Token { kind: TokenKind::Invalid, span }) => self.broken_to = Some(span),
            _ => self.fail(gap, || mistakes::explain(expected, source, tokens, at)),
        }
        gap
    }

    /// A name that no program can spell, to stand in for a missing one.
    pub fn missing_name(&mut self, span: Span) -> Name {
        let id = self.parsed.syntax.names.intern("");
        self.versions.resize(self.parsed.syntax.names.count(), 0);
        Name { id, span }
    }

    fn fail(&mut self, span: Span, diagnostic: impl FnOnce() -> Diagnostic) {
        if self.broken_to.replace(span).is_none() {
            self.parsed.diagnostics.report(diagnostic);
        }
    }
}
