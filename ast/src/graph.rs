//! The arena that holds a tree or a DAG.

use exprc_math::Type;
use smallvec::SmallVec;

use crate::{Binary, NameId, Unary};

/// A node's place in a [`Graph`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NodeId(u32);

/// A numeric literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// Written without a point or an exponent, and at most 2^63, which an int can hold only when
    /// it is negated.
    Whole(u64),
    /// The bits of any other literal.
    Float(u64),
}

/// What a node is. The children are listed in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A numeric literal.
    Number(Number),
    /// `true` or `false`.
    Bool(bool),
    /// A name. The version changes with its binding, so equal leaves have equal values.
    Name {
        /// The spelling.
        name: NameId,
        /// Tells this binding from the name's others.
        version: u32,
    },
    /// Stands in for text that did not parse. A checked program has none.
    Invalid,
    /// `[operand]`
    Unary(Unary),
    /// `[left, right]`
    Binary(Binary),
    /// `[comparison, right]`: a further link of a chain such as `0 < x < 1`. It holds if
    /// `comparison` does, and that one's right operand stands in this relation to `right`.
    Chain(Binary),
    /// `[condition, then, otherwise]`
    Conditional,
    /// `[name, value, body]`
    Let,
    /// `[arguments...]`
    Call(NameId),
    /// `[array, index]`
    Index,
    /// `[items...]`: an array literal.
    List,
    /// `[name or element, value]`
    Assign,
    /// `[element, value]`, as in `a[i] += 1`.
    Update(Binary),
    /// `[sizes...]`: a type as it is written, such as `float[2][3]`.
    Type(Type),
    /// What stands for the size in `float t[]`.
    OpenSize,
    /// `[type, declarators...]`
    Declare,
    /// `[name, sizes..., value?]`
    Declarator {
        /// Whether the last child is a value.
        has_value: bool,
    },
    /// `[statements...]`
    Block,
    /// `[condition, then, otherwise?]`
    If,
    /// `[condition, body]`
    While,
    /// `[name, start, end, body]`
    For,
    /// `break`
    Break,
    /// `continue`
    Continue,
    /// `[value?]`
    Return,
    /// `[name, parameters..., type?, body]`. A parameter is a declarator, or a declaration of one.
    /// The body is a block or an expression.
    Function {
        /// Whether the body is an expression or has a `return` with one.
        has_value: bool,
    },
}

/// Nodes, each after its children.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// Each node's kind, and where its children start and end in `children`.
    nodes: Vec<(Kind, u32, u32)>,
    children: Vec<NodeId>,
    pub(crate) roots: SmallVec<[NodeId; 4]>,
}

impl NodeId {
    /// The index for side tables, below [`Graph::count`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Number {
    /// The nearest float.
    pub fn to_float(self) -> f64 {
        match self {
            Self::Whole(value) => value as f64,
            Self::Float(bits) => f64::from_bits(bits),
        }
    }
}

impl Graph {
    /// The number of nodes.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Every node, children first.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    /// The top-level statements, in order.
    pub fn roots(&self) -> &[NodeId] {
        &self.roots
    }

    /// What the node is.
    #[inline]
    pub fn kind(&self, node: NodeId) -> Kind {
        self.nodes[node.index()].0
    }

    /// The node's children, from the left.
    #[inline]
    pub fn children(&self, node: NodeId) -> &[NodeId] {
        let (_, start, end) = self.nodes[node.index()];
        &self.children[start as usize..end as usize]
    }

    /// The left operand of an infix operator. A flat chain such as a long sum grows this way
    /// without limit, so a pass follows it with a loop and comes back by [`crate::Syntax::parent`].
    #[inline]
    pub fn left(&self, node: NodeId) -> Option<NodeId> {
        matches!(self.kind(node), Kind::Binary(_) | Kind::Chain(_)).then(|| self.children(node)[0])
    }

    /// The scalar items of an array literal, in row-major order.
    pub fn items(&self, list: NodeId) -> impl Iterator<Item = NodeId> {
        let mut rows = SmallVec::<[_; 4]>::from_elem(self.children(list).iter(), 1);
        std::iter::from_fn(move || {
            loop {
                match rows.last_mut()?.next() {
                    Some(&row) if self.kind(row) == Kind::List => {
                        rows.push(self.children(row).iter())
                    }
                    Some(&item) => return Some(item),
                    None => _ = rows.pop(),
                }
            }
        })
    }

    pub(crate) fn with_capacity(nodes: usize) -> Self {
        let (nodes, children) = (Vec::with_capacity(nodes), Vec::with_capacity(nodes));
        Self { nodes, children, roots: SmallVec::new() }
    }

    pub(crate) fn push(&mut self, kind: Kind, children: impl Iterator<Item = NodeId>) -> NodeId {
        let start = self.children.len() as u32;
        self.children.extend(children);
        self.nodes.push((kind, start, self.children.len() as u32));
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Takes back the last [`Graph::push`].
    pub(crate) fn pop(&mut self) {
        if let Some((_, start, _)) = self.nodes.pop() {
            self.children.truncate(start as usize);
        }
    }

    /// What makes two nodes the same.
    pub(crate) fn signature(&self, node: NodeId) -> (Kind, &[NodeId]) {
        (self.kind(node), self.children(node))
    }
}
