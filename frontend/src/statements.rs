//! The grammar of statements. The first token or two choose each production, so they are functions
//! on chumsky's input and cost nothing to set up. Like those of expressions, they cannot fail.

use chumsky::error::EmptyErr;
use exprc_ast::Kind;
use exprc_math::Type;
use exprc_source::{Span, with_stack};

use crate::actions::{Expr, Name};
use crate::grammar::{Input, Rule, report, take};
use crate::mistakes::Expected;
use crate::token::{Bracket, Keyword, TokenKind};

type Outcome<T> = Result<T, EmptyErr>;

const OPEN_BLOCK: TokenKind = TokenKind::Open(Bracket::Curly);
const CLOSE_BLOCK: TokenKind = TokenKind::Close(Bracket::Curly);

/// Parses statements, with the parser of expressions.
pub(crate) struct Statements<'r, 'a: 'parse, 'parse, P> {
    pub input: &'r mut Input<'a, 'parse>,
    pub expression: &'r P,
    /// How many blocks and `else if` are open.
    pub depth: usize,
}

impl<'a: 'parse, 'parse, P: Rule<'a, Expr>> Statements<'_, 'a, 'parse, P> {
    /// ```text
    /// program → statements
    /// ```
    pub fn program(&mut self) -> Outcome<()> {
        while let Some(root) = self.next_statement()? {
            self.input.state().add_root(root);
        }
        Ok(())
    }

    /// ```text
    /// lone → expression
    /// ```
    /// This is text such as a `--where`, which always gives one root.
    pub fn lone_expression(&mut self, text: Span, ty: Type) -> Outcome<()> {
        self.input.state().start_part(text);
        let root = if self.is_at_end() {
            self.input.state().not_one_expression(text, ty);
            self.input.state().leaf(Kind::Invalid, text)
        } else {
            self.expression()?
        };
        self.skip_rest();
        while self.input.next().is_some() {
            self.input.state().not_one_expression(text, ty);
        }
        self.input.state().end_part(text);
        self.input.state().add_root(root);
        Ok(())
    }

    /// ```text
    /// statements → (statement? separator)*
    /// ```
    /// No separator is needed beside a `}`.
    fn next_statement(&mut self) -> Outcome<Option<Expr>> {
        while self.ahead(0).is_some_and(TokenKind::is_separator) {
            self.input.skip();
        }
        let Some(first) = self.input.peek() else { return Ok(None) };
        if first.kind == CLOSE_BLOCK && self.depth > 0 {
            return Ok(None);
        }
        self.input.state().start_part(first.span);
        let statement = self.statement(first.kind, first.span)?;
        let is_stuck = self.input.peek().is_some_and(|next| next.span == first.span);
        if is_stuck || !self.follows(CLOSE_BLOCK) {
            self.skip_rest();
        }
        self.input.state().end_part(statement.span);
        Ok(Some(statement))
    }

    /// ```text
    /// statement → declaration | block | if | while | for | function | assignment
    ///           | 'break' | 'continue'       Leaf(break), Leaf(continue)
    ///           | 'return' expression?       Node(return, expression?)
    /// ```
    fn statement(&mut self, first: TokenKind, start: Span) -> Outcome<Expr> {
        let is_call = self.ahead(1) == Some(TokenKind::Open(Bracket::Round));
        // `for = 3` is better explained as a reserved word in place of a name.
        let is_misused = matches!(self.ahead(1), Some(TokenKind::Assign(_)));
        let keyword = match first {
            OPEN_BLOCK => return self.block(false),
            TokenKind::Keyword(keyword) if !is_misused => keyword,
            _ => return self.assignment(),
        };
        let mut children = Vec::new();
        let kind = match keyword {
            Keyword::Float | Keyword::Int | Keyword::Bool if !is_call => {
                return self.declaration(start);
            }
            Keyword::If => return self.conditional(),
            Keyword::While => return self.while_loop(start),
            Keyword::For => return self.for_loop(start),
            Keyword::Fn => return self.function(start),
            Keyword::Break => Kind::Break,
            Keyword::Continue => Kind::Continue,
            Keyword::Return => Kind::Return,
            _ => return self.assignment(),
        };
        self.input.skip();
        if kind == Kind::Return && !self.is_at_end() {
            children.push(self.expression()?);
            self.input.state().returns_value = true;
        }
        Ok(self.node(kind, &children, start))
    }

    /// ```text
    /// assignment → name '=' expression         Node(=, Leaf(name), expression)
    ///            | name '+=' expression        Node(=, Leaf(name), Node(+, Leaf(name), expression))
    ///            | element '=' expression      Node(=, element, expression)
    ///            | element '+=' expression     Node(+=, element, expression)
    ///            | expression
    /// ```
    fn assignment(&mut self) -> Outcome<Expr> {
        if let (Some(TokenKind::Name(_)), Some(TokenKind::Assign(update))) =
            (self.ahead(0), self.ahead(1))
        {
            let name = self.name();
            self.input.skip();
            let update = update.map(|operator| (operator, self.input.state().name(name)));
            let value = self.expression()?;
            return Ok(self.input.state().assign(name, update, value));
        }
        let left = self.expression()?;
        match self.ahead(0) {
            Some(TokenKind::Assign(update)) if self.input.state().is_element(left) => {
                self.input.skip();
                let value = self.expression()?;
                Ok(self.input.state().store(left, update, value))
            }
            _ => Ok(left),
        }
    }

    /// ```text
    /// declaration → type declarator (',' declarator)*      Node(declare, type, declarator...)
    /// ```
    fn declaration(&mut self, start: Span) -> Outcome<Expr> {
        let mut children = Vec::from_iter(self.ty()?);
        loop {
            children.push(self.declarator(true)?);
            if !self.eat(TokenKind::Comma) {
                return Ok(self.node(Kind::Declare, &children, start));
            }
        }
    }

    /// ```text
    /// type → ('float' | 'int' | 'bool') sizes      Node(float, sizes...)
    /// ```
    fn ty(&mut self) -> Outcome<Option<Expr>> {
        let Some(word) = self.input.peek() else { return Ok(None) };
        let ty = match word.kind {
            TokenKind::Keyword(Keyword::Float) => Type::Float,
            TokenKind::Keyword(Keyword::Int) => Type::Int,
            TokenKind::Keyword(Keyword::Bool) => Type::Bool,
            _ => return Ok(None),
        };
        self.input.skip();
        let sizes = self.sizes()?;
        Ok(Some(self.node(Kind::Type(ty), &sizes, word.span)))
    }

    /// ```text
    /// declarator → name sizes ('=' expression)?      Node(declarator, Leaf(name), sizes..., expression?)
    /// ```
    fn declarator(&mut self, may_have_value: bool) -> Outcome<Expr> {
        let name = self.name();
        let mut children = self.sizes()?;
        let has_value = may_have_value && self.eat(TokenKind::Assign(None));
        if has_value {
            children.push(self.expression()?);
        }
        children.insert(0, self.input.state().rebind(name));
        Ok(self.node(Kind::Declarator { has_value }, &children, name.span))
    }

    /// ```text
    /// sizes → ('[' expression? ']')*
    /// ```
    fn sizes(&mut self) -> Outcome<Vec<Expr>> {
        let square = Bracket::Square;
        let mut sizes = Vec::new();
        while let Some(open) = self.input.peek().filter(|next| next.kind == TokenKind::Open(square))
        {
            self.input.skip();
            sizes.push(match self.input.peek() {
                Some(close) if close.kind == TokenKind::Close(square) => {
                    self.input.state().leaf(Kind::OpenSize, open.span.to(close.span))
                }
                _ => self.expression()?,
            });
            take(self.input, TokenKind::Close(square), Expected::Close(square, open.span));
        }
        Ok(sizes)
    }

    /// ```text
    /// block → '{' statements '}'      Node(block, statement...)
    /// ```
    /// A block that `repeats` may see values that its own statements gave.
    fn block(&mut self, repeats: bool) -> Outcome<Expr> {
        if !self.reaches_block() {
            let gap = report(self.input, Expected::Block);
            while !self.is_at_end() && self.ahead(0) != Some(OPEN_BLOCK) {
                self.input.skip();
            }
            if self.ahead(0) != Some(OPEN_BLOCK) {
                return Ok(self.node(Kind::Block, &[], gap));
            }
        }
        let open = take(self.input, OPEN_BLOCK, Expected::Block);
        self.input.state().end_part(open);
        let mark = self.input.state().open_block(repeats);
        let mut statements = Vec::new();
        self.nested(open, |this| {
            while let Some(statement) = this.next_statement()? {
                statements.push(statement);
            }
            Ok(())
        })?;
        let end = self.input.peek().map_or(self.last_span(), |close| close.span);
        self.input.state().start_part(end);
        take(self.input, CLOSE_BLOCK, Expected::Close(Bracket::Curly, open));
        self.input.state().close_block(mark);
        Ok(self.node(Kind::Block, &statements, open))
    }

    /// ```text
    /// if → 'if' expression block ('else' (if | block))?      Node(if, expression, block, otherwise?)
    /// ```
    fn conditional(&mut self) -> Outcome<Expr> {
        let start = take(self.input, TokenKind::Keyword(Keyword::If), Expected::Block);
        let mut children = vec![self.expression()?, self.block(false)?];
        if self.eat(TokenKind::Keyword(Keyword::Else)) {
            if self.ahead(0) == Some(TokenKind::Keyword(Keyword::If)) {
                let at = self.last_span();
                self.nested(at, |this| {
                    this.conditional().map(|otherwise| children.push(otherwise))
                })?;
            } else {
                children.push(self.block(false)?);
            }
        }
        Ok(self.node(Kind::If, &children, start))
    }

    /// ```text
    /// while → 'while' expression block      Node(while, expression, block)
    /// ```
    fn while_loop(&mut self, start: Span) -> Outcome<Expr> {
        self.input.skip();
        self.input.state().forget_values();
        let children = [self.expression()?, self.block(false)?];
        Ok(self.node(Kind::While, &children, start))
    }

    /// ```text
    /// for → 'for' name 'in' expression '..' expression block
    ///                                      Node(for, Leaf(name), expression₁, expression₂, block)
    /// ```
    fn for_loop(&mut self, start: Span) -> Outcome<Expr> {
        self.input.skip();
        let name = self.name();
        if self.ahead(0) == Some(TokenKind::Open(Bracket::Round)) {
            // The `;` in a heading from C does not end the statement.
            let ends = [TokenKind::Newline, OPEN_BLOCK, CLOSE_BLOCK];
            while self.ahead(0).is_some_and(|next| !ends.contains(&next)) {
                self.input.skip();
            }
        }
        take(self.input, TokenKind::Keyword(Keyword::In), Expected::Range("`in`"));
        let first = self.expression()?;
        take(self.input, TokenKind::DotDot, Expected::Range("`..`"));
        let end = self.expression()?;
        let counter = self.input.state().rebind(name);
        let body = self.block(true)?;
        Ok(self.node(Kind::For, &[counter, first, end, body], start))
    }

    /// ```text
    /// function  → 'fn' name '(' (parameter (',' parameter)* ','?)? ')' ('->' type)? body
    ///                                      Node(fn, Leaf(name), parameter..., type?, body)
    /// parameter → type? name sizes
    /// body      → '=' expression | block
    /// ```
    fn function(&mut self, start: Span) -> Outcome<Expr> {
        const CLOSE: TokenKind = TokenKind::Close(Bracket::Round);
        self.input.skip();
        let name = self.name();
        let mut children = vec![self.input.state().rebind(name)];
        self.input.state().forget_values();
        take(self.input, TokenKind::Open(Bracket::Round), Expected::Signature("`(`"));
        while self.ahead(0) != Some(CLOSE) {
            let ty = self.ty()?;
            let declarator = self.declarator(false)?;
            let typed = ty.map(|ty| self.node(Kind::Declare, &[ty, declarator], ty.span));
            children.push(typed.unwrap_or(declarator));
            if !self.eat(TokenKind::Comma) {
                break;
            }
        }
        take(self.input, CLOSE, Expected::Signature("`,` or `)`"));
        if self.eat(TokenKind::Arrow) {
            match self.ty()? {
                Some(ty) => children.push(ty),
                None => _ = report(self.input, Expected::Signature("`float`, `int` or `bool`")),
            }
        }
        let is_formula = self.eat(TokenKind::Assign(None));
        if !is_formula && !self.reaches_block() {
            report(self.input, Expected::Signature("`=` or `{`"));
        }
        self.input.state().returns_value = is_formula;
        children.push(if is_formula { self.expression()? } else { self.block(false)? });
        let has_value = self.input.state().returns_value;
        let function = self.node(Kind::Function { has_value }, &children, start);
        self.input.state().end_function(function);
        Ok(function)
    }

    /// Reports and skips what is left of a statement, with its blocks: what those are part of is
    /// not known, so nothing in them can be judged.
    fn skip_rest(&mut self) {
        let mut open = 0_usize;
        while let Some(next) = self.ahead(0).filter(|_| open > 0 || !self.is_at_end()) {
            report(self.input, Expected::End);
            self.input.skip();
            open += usize::from(next == OPEN_BLOCK);
            open = open.saturating_sub(usize::from(next == CLOSE_BLOCK));
        }
    }

    /// Parses one level further in. Past the limit, the rest of the source is given up.
    fn nested(&mut self, at: Span, parse: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<()> {
        if self.depth == crate::MAX_NESTING {
            self.input.state().too_deep(at);
            while self.input.next().is_some() {}
            return Ok(());
        }
        self.depth += 1;
        let outcome = with_stack(|| parse(self));
        self.depth -= 1;
        outcome
    }

    fn expression(&mut self) -> Outcome<Expr> {
        self.input.parse(self.expression)
    }

    fn name(&mut self) -> Name {
        if let Some(token) = self.input.peek()
            && let TokenKind::Name(id) = token.kind
        {
            self.input.skip();
            return Name { id, span: token.span };
        }
        let span = report(self.input, Expected::Name);
        self.input.state().missing_name(span)
    }

    /// A node that reaches from `start` to the last token taken.
    fn node(&mut self, kind: Kind, children: &[Expr], start: Span) -> Expr {
        let end = self.last_span().end.max(start.end);
        self.input.state().statement(kind, children, Span { end, ..start })
    }

    /// Whether a `{` is next, perhaps on a later line. If so, it goes there.
    fn reaches_block(&mut self) -> bool {
        let lines =
            (0..).take_while(|&count| self.ahead(count) == Some(TokenKind::Newline)).count();
        let reaches = self.ahead(lines) == Some(OPEN_BLOCK);
        for _ in 0..if reaches { lines } else { 0 } {
            self.input.skip();
        }
        reaches
    }

    fn eat(&mut self, kind: TokenKind) -> bool {
        (self.ahead(0) == Some(kind)).then(|| self.input.skip()).is_some()
    }

    fn is_at_end(&mut self) -> bool {
        self.ahead(0)
            .is_none_or(|next| next.is_separator() || (next == CLOSE_BLOCK && self.depth > 0))
    }

    fn ahead(&mut self, count: usize) -> Option<TokenKind> {
        let at = *self.input.cursor().inner();
        self.input.state().tokens.get(at + count).map(|token| token.kind)
    }

    /// Whether the last token taken is of that kind.
    fn follows(&mut self, kind: TokenKind) -> bool {
        let at = *self.input.cursor().inner();
        self.input.state().tokens[..at].last().is_some_and(|token| token.kind == kind)
    }

    fn last_span(&mut self) -> Span {
        let at = *self.input.cursor().inner();
        self.input.state().tokens[..at].last().map(|token| token.span).unwrap_or_default()
    }
}
