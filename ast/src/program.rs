//! A checked program: its syntax, with what semantic analysis found in side tables.

use exprc_math::{Fault, Host, MAX_CELLS, Op, Operation, Scalar, Table, Type};
use exprc_source::{FunctionId, Problem, Span};

use crate::{ArrayId, DataType, Extent, NameId, NodeId, Symbol, SymbolId, Syntax, Types};

/// A program without errors.
#[derive(Clone, Debug)]
pub struct Program {
    /// The tree and the DAG.
    pub syntax: Syntax,
    /// The attributes of each tree node.
    pub facts: Vec<Facts>,
    /// The symbol table.
    pub symbols: Vec<Symbol>,
    /// The array types.
    pub types: Types,
    /// The inputs, scalars and arrays alike, in the order that their values are passed.
    pub inputs: Vec<SymbolId>,
    /// The arrays that would be inputs if the caller named them: declared, but never written.
    pub optional_inputs: Vec<SymbolId>,
    /// The arrays that are read in place.
    pub tables: Vec<Table>,
    /// The results, in order.
    pub outputs: Vec<Output>,
    /// The functions that it defines, in order.
    pub functions: Vec<Function>,
    /// What the `if` statements and loops assign.
    pub joins: Vec<Join>,
    /// The cells of the top level's own arrays.
    pub frame: u32,
    /// What an evaluation needs.
    pub needs: Needs,
    /// Whether it may have a [`Meaning::Derivative`]. No back end takes such a program.
    pub has_derivatives: bool,
    /// The host functions that [`Meaning::Host`] refers to.
    pub hosts: Vec<Host>,
    /// What has a meaning, but likely not the one that was intended, in source order.
    pub warnings: Vec<Problem>,
}

/// The attributes of a tree node.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// What it does.
    pub meaning: Meaning,
    /// The type of its value. That of an array is an int: where it lies.
    pub ty: Type,
    /// The type that its parent converts the value to.
    pub used_as: Type,
    /// The steps that its work on a whole array costs. They are counted before its children run.
    pub steps: u32,
}

/// What a node does, with names and overloading resolved. Its children are as [`crate::Kind`] says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// Nothing at run time, as for a type or a function's definition.
    Nothing,
    /// A literal.
    Constant(Scalar),
    /// A scalar's name: read, or written if it is the target of its parent.
    Variable(SymbolId),
    /// Evaluates every child from the left, then the operation.
    Compute(Operation),
    /// Evaluates every child from the left, then calls that one of [`Program::hosts`].
    Host(u32),
    /// Evaluates every child from the left, then calls the function.
    Call {
        /// The function.
        function: FunctionId,
        /// How many cells of the caller's frame are in use. The callee's frame starts there.
        top: u32,
    },
    /// `and` or `or`: if the left operand equals `decides`, the right one is not evaluated.
    ShortCircuit {
        /// False for `and`, true for `or`.
        decides: bool,
    },
    /// A link of a comparison chain. It converts the value before it to the type that it takes.
    Chain(Op),
    /// `c ? a : b`
    Conditional,
    /// `diff(a, x)`. Only a program as written has one.
    Derivative,
    /// `let x = a in b`
    Let,
    /// `[variable, value, variable, value, ..., result]`: gives each hidden variable its value, and
    /// then evaluates the result. This is how the tree of a derivative uses one value many times.
    Shared,
    /// An array's name.
    Array(SymbolId),
    /// An array literal, and the array that it fills, unless that is a table.
    List(SymbolId),
    /// An element of an array of that type, which may itself be an array.
    Index(ArrayId),
    /// Evaluates an array, and gives its length.
    Length,
    /// Folds the cells of an array from the first, each converted to the node's type.
    Reduce {
        /// The operation.
        op: Op,
        /// Whether to divide by their number at the end.
        mean: bool,
        /// Whether it takes steps for an array of open size. They are counted after its child runs.
        counts_cells: bool,
    },
    /// Evaluates `x`, `xs` and `ys`, and interpolates.
    Interpolate {
        /// Whether it gives the derivative along `x`, as only the tree of a `diff` does.
        slope: bool,
    },
    /// Gives the scalar name that is the first child the value of the last.
    Assign,
    /// Finds the element that is the first child, and stores the last there; or else the result of
    /// the operation on both.
    Store(Option<Op>),
    /// Finds the array that is the first child, and copies the last there.
    CopyArray(Extent),
    /// Zeroes the array that is the first child.
    Clear(Extent),
    /// Runs the children in order.
    Sequence,
    /// `if`, with its place in [`Program::joins`].
    If(u32),
    /// `while`, with its place in [`Program::joins`].
    While(u32),
    /// `for`, with its place in [`Program::joins`].
    For(u32),
    /// `break`
    Break,
    /// `continue`
    Continue,
    /// `return`
    Return,
}

/// A function that the program defines.
#[derive(Clone, Debug)]
pub struct Function {
    /// Its name.
    pub name: NameId,
    /// Its name in the definition.
    pub span: Span,
    /// A block or an expression.
    pub body: NodeId,
    /// The tree nodes of the definition.
    pub size: usize,
    /// Its symbols by their slots: the parameters, then the open sizes of those, then the rest.
    pub symbols: Vec<SymbolId>,
    /// The number of parameters.
    pub arity: usize,
    /// The type of its value, if it has one.
    pub result: Option<Type>,
    /// Whether any way leads out of it.
    pub can_return: bool,
    /// The cells of its own arrays.
    pub frame: u32,
    /// What a call needs.
    pub needs: Needs,
    /// How many places call it.
    pub callers: usize,
}

/// The scalar variables whose value depends on the way through an `if` or a loop.
#[derive(Clone, Debug, Default)]
pub struct Join {
    /// Those assigned inside it that have a value after it.
    pub symbols: Vec<SymbolId>,
    /// How many of them, from the first, have one before it too.
    pub carried: usize,
}

/// Upper bounds on what running some code takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// Loop turns, calls and each [`Facts::steps`].
    pub steps: u64,
    /// Calls in progress at once.
    pub depth: u64,
    /// Array cells alive at once.
    pub cells: u64,
}

/// One result of a program.
///
/// An evaluation fills in a cell for each result. That of an array tells where its cells follow.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// The top-level statement that gives it: an expression, or the final assignment.
    pub statement: NodeId,
    /// What the statement assigns, if it does.
    pub target: Option<NodeId>,
    /// The result's type.
    pub ty: DataType,
    /// For an array, where its cells start among the results.
    pub start: u32,
}

/// A run-time error and its place.
pub type Failure = exprc_source::Failure<Fault>;

impl Facts {
    /// Those of a node that takes no steps, and whose parent uses its value as it is.
    pub const fn new(meaning: Meaning, ty: Type) -> Self {
        Self { meaning, ty, used_as: ty, steps: 0 }
    }

    /// Whether its work on a whole array may take steps.
    pub fn takes_steps(&self) -> bool {
        self.steps > 0 || matches!(self.meaning, Meaning::Reduce { counts_cells: true, .. })
    }
}

impl Needs {
    /// No bound is known, as under recursion.
    pub const UNBOUNDED: u64 = u64::MAX;
}

impl Program {
    /// The attributes of a tree node.
    #[inline]
    pub fn facts(&self, node: NodeId) -> &Facts {
        &self.facts[node.index()]
    }

    /// The symbol that a name or an array literal stands for, or whose element the node is.
    ///
    /// # Panics
    /// For any other node.
    #[inline]
    pub fn symbol_at(&self, mut node: NodeId) -> SymbolId {
        loop {
            match self.facts(node).meaning {
                Meaning::Variable(symbol) | Meaning::Array(symbol) | Meaning::List(symbol) => {
                    return symbol;
                }
                Meaning::Index(_) => node = self.syntax.tree().children(node)[0],
                other => unreachable!("{other:?} has no symbol"),
            }
        }
    }

    /// Whether the value of an expression is an array.
    pub fn is_array(&self, node: NodeId) -> bool {
        match self.facts(node).meaning {
            Meaning::Array(_) | Meaning::List(_) => true,
            Meaning::Index(array) => matches!(self.types[array].element, DataType::Array(_)),
            _ => false,
        }
    }

    /// The number of the top-level statement that the node is in.
    pub fn statement_of(&self, node: NodeId) -> usize {
        self.syntax.tree().roots().partition_point(|root| root.index() < node.index())
    }

    /// The function whose definition the node is in.
    pub fn function_of(&self, node: NodeId) -> Option<FunctionId> {
        let root = self.syntax.tree().roots()[self.statement_of(node)];
        let definition = |function: &Function| self.syntax.parent(function.body).index();
        let place = self.functions.binary_search_by_key(&root.index(), definition).ok()?;
        Some(FunctionId(place as u32))
    }

    /// The part of a loop before its body, where a step past the limit is reported.
    pub fn header(&self, statement: NodeId) -> Span {
        let children = self.syntax.tree().children(statement);
        Span {
            end: self.syntax.span(children[children.len() - 2]).end,
            ..self.syntax.span(statement)
        }
    }

    /// The cells that an evaluation fills in.
    pub fn result_cells(&self) -> usize {
        let arrays = self.outputs.iter().filter(|output| matches!(output.ty, DataType::Array(_)));
        let cells = arrays.map(|output| self.types.extent(output.ty).cells as usize);
        self.outputs.len() + cells.sum::<usize>()
    }

    /// The cells of an evaluation's own arrays. The copies of inputs lie after all the others.
    pub fn array_cells(&self) -> usize {
        let copies = self.copied_inputs().map(|input| self.symbols[input.index()].ty);
        let cells: usize = copies.map(|ty| self.types.extent(ty).cells as usize).sum();
        self.needs.cells.min(MAX_CELLS) as usize + cells
    }

    /// Whether it calls a host function that is not pure.
    pub fn has_effects(&self) -> bool {
        let is_impure = |facts: &Facts| matches!(facts.meaning, Meaning::Host(host) if !self.hosts[host as usize].pure);
        !self.hosts.is_empty() && self.facts.iter().any(is_impure)
    }

    /// A symbol's name.
    #[inline]
    pub fn name(&self, symbol: SymbolId) -> &str {
        &self.syntax.names[self.symbols[symbol.index()].name]
    }
}
