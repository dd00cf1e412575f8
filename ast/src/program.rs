//! A checked program: its syntax, with what semantic analysis found in side tables.

use exprc_math::{Host, Op, Operation, Scalar, Type};

use crate::{NameId, NodeId, Span, Syntax};

/// A program without errors.
#[derive(Debug)]
pub struct Program {
    /// The tree and the DAG.
    pub syntax: Syntax,
    /// The attributes of each tree node.
    pub facts: Vec<Facts>,
    /// The symbol table.
    pub symbols: Vec<Symbol>,
    /// The inputs, in the order that their values are passed.
    pub inputs: Vec<SymbolId>,
    /// The results, in order.
    pub outputs: Vec<Output>,
    /// The host functions that [`Meaning::Host`] refers to.
    pub hosts: Vec<Host>,
}

/// The attributes of a tree node.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// What it does.
    pub meaning: Meaning,
    /// The type of its value.
    pub ty: Type,
    /// The type that its parent converts the value to.
    pub used_as: Type,
}

/// What a node does, with names and overloading resolved. Its children are as [`crate::Kind`] says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// A literal.
    Constant(Scalar),
    /// A name: read, or written if it is the first child of a `let` or an assignment.
    Variable(SymbolId),
    /// Evaluates every child from the left, then the operation.
    Compute(Operation),
    /// Evaluates every child from the left, then calls that one of [`Program::hosts`].
    Host(u32),
    /// `and` or `or`: if the left operand equals `decides`, the right one is not evaluated.
    ShortCircuit {
        /// False for `and`, true for `or`.
        decides: bool,
    },
    /// A link of a comparison chain.
    Chain(Op),
    /// `c ? a : b`
    Conditional,
    /// `let x = a in b`
    Let,
    /// `x = a`
    Assign,
}

/// A symbol's place in [`Program::symbols`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(pub u32);

/// An entry of the symbol table.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// Its name, which other symbols may have too.
    pub name: NameId,
    /// Its type.
    pub ty: Type,
    /// Where its first value comes from.
    pub role: Role,
    /// Its first mention. An input that the program does not mention has none.
    pub span: Option<Span>,
}

/// Where a symbol's first value comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// From the caller.
    Input,
    /// From the table of constants.
    Constant(Scalar),
    /// From an assignment.
    Variable,
    /// From a `let`.
    Let,
}

/// One result of a program.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// The top-level statement that gives it: an expression, or the final assignment.
    pub statement: NodeId,
    /// The variable that the statement assigns or consists of, if any.
    pub name: Option<NameId>,
    /// Whether the statement is an assignment.
    pub assigned: bool,
    /// The result's type.
    pub ty: Type,
}

impl SymbolId {
    /// The index for side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Program {
    /// The attributes of a tree node.
    #[inline]
    pub fn facts(&self, node: NodeId) -> &Facts {
        &self.facts[node.index()]
    }

    /// The symbol that a name leaf stands for.
    ///
    /// # Panics
    /// If the node is not a name.
    #[inline]
    pub fn symbol_at(&self, node: NodeId) -> SymbolId {
        match self.facts(node).meaning {
            Meaning::Variable(symbol) => symbol,
            other => unreachable!("{other:?} is not a name"),
        }
    }

    /// Whether it calls a host function that is not pure.
    pub fn has_effects(&self) -> bool {
        let is_impure = |facts: &Facts| matches!(facts.meaning, Meaning::Host(host) if !self.hosts[host as usize].pure);
        !self.hosts.is_empty() && self.facts.iter().any(is_impure)
    }

    /// A symbol's name.
    pub fn name(&self, symbol: SymbolId) -> &str {
        &self.syntax.names[self.symbols[symbol.index()].name]
    }
}
