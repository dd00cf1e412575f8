//! The one model of a tree or a DAG that every format draws from, with its text and JSON.

use exprc_ast::{Binary, Kind, Meaning, NodeId, Number, Program};
use exprc_math::{Scalar, Type};
use serde_json::json;

use super::write::{self, Object, json_value, put, spell};

/// Deeper lines of an outline state their depth, which keeps its size linear.
const MAX_INDENT: usize = 24;

/// The keywords that are also functions.
pub(super) const CONVERSIONS: [&str; 3] = ["int", "float", "real"];

/// Nodes, each after its operands.
#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub roots: Vec<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub head: Head,
    pub args: Vec<usize>,
}

/// What a node is, apart from its operands.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Name(Box<str>),
    /// A whole literal, which a float may not hold exactly.
    Whole(u64),
    Constant(Scalar),
    Operator(&'static str),
    /// A further comparison of a chain such as `0 < x < 1`.
    Link(&'static str),
    Call(Box<str>),
    /// A type as it is written. Its operands are the sizes.
    Type(Type),
    /// A construct whose number of operands varies.
    Form(&'static str),
    /// A basic block, or as a leaf, the target of a jump.
    Block(Box<str>),
}

impl Head {
    pub const ASSIGN: Self = Self::Operator("=");
    pub const CONDITIONAL: Self = Self::Operator("?:");

    /// The text that stands for the node.
    pub fn label(&self) -> String {
        match self {
            Self::Call(name) if CONVERSIONS.contains(&&**name) => name.to_string(),
            Self::Name(name) | Self::Call(name) => spell(name),
            Self::Type(ty) => ty.to_string(),
            Self::Block(name) => name.to_string(),
            Self::Whole(value) => value.to_string(),
            Self::Constant(value) => value.to_string(),
            Self::Operator(symbol) | Self::Form(symbol) => (*symbol).into(),
            Self::Link(symbol) => format!("and{symbol}"),
        }
    }

    /// The class of a node whose label is not its operator.
    fn class(&self) -> Option<&'static str> {
        match self {
            Self::Name(_) => Some("id"),
            Self::Constant(Scalar { ty: Type::Bool, .. }) => Some("bool"),
            Self::Whole(_) | Self::Constant(_) => Some("num"),
            Self::Call(_) => Some("call"),
            Self::Type(_) => Some("type"),
            Self::Block(_) => Some("label"),
            Self::Operator(_) | Self::Form(_) | Self::Link(_) => None,
        }
    }

    fn description(&self) -> String {
        self.class().map_or_else(|| self.label(), |class| format!("{class} {}", self.label()))
    }
}

impl Graph {
    pub fn tree(program: &Program) -> Self {
        Self::written(program, program.syntax.tree())
    }

    /// The compiler's DAG has a leaf for each value of a variable, so two in `i = i + 10`. Textbooks
    /// draw one, and so does this: such an assignment points to the leaf that it reads.
    pub fn dag(program: &Program) -> Self {
        let syntax = &program.syntax;
        let mut graph = Self::written(program, syntax.dag());
        let mut replaced = Vec::new();
        for node in syntax.tree().ids() {
            if let Some(old) = old_value_of_target(program, node) {
                let target = &mut graph.nodes[syntax.value_number(node).index()].args[0];
                replaced.push(*target);
                *target = syntax.value_number(old).index();
            }
        }
        // The leaf of the new value stays only if something reads it.
        let mut is_kept = vec![true; graph.nodes.len()];
        for id in replaced {
            is_kept[id] = false;
        }
        for &id in graph.nodes.iter().flat_map(|node| &node.args).chain(&graph.roots) {
            is_kept[id] = true;
        }
        graph.retain(&is_kept)
    }

    /// The nodes that are kept, which must include the roots and the operands of each.
    pub fn retain(self, is_kept: &[bool]) -> Self {
        let mut new_ids = Vec::with_capacity(is_kept.len());
        let mut nodes = Vec::new();
        for (mut node, &is_kept) in self.nodes.into_iter().zip(is_kept) {
            new_ids.push(nodes.len());
            if is_kept {
                for arg in &mut node.args {
                    *arg = new_ids[*arg];
                }
                nodes.push(node);
            }
        }
        Self { nodes, roots: self.roots.iter().map(|&root| new_ids[root]).collect() }
    }

    fn written(program: &Program, graph: &exprc_ast::Graph) -> Self {
        let names = &program.syntax.names;
        let nodes = graph.ids().map(|id| {
            let head = match graph.kind(id) {
                Kind::Number(Number::Whole(value)) => Head::Whole(value),
                Kind::Number(number) => Head::Constant(Scalar::float(number.to_float())),
                Kind::Bool(value) => Head::Constant(Scalar::bool(value)),
                Kind::Name { name, .. } => Head::Name(names[name].into()),
                Kind::Invalid => Head::Operator("invalid"),
                Kind::Unary(operator) => Head::Operator(operator.name()),
                Kind::Binary(operator) => Head::Operator(operator.symbol()),
                Kind::Chain(operator) => Head::Link(operator.symbol()),
                Kind::Conditional => Head::CONDITIONAL,
                Kind::Let => Head::Operator("let"),
                Kind::Call(name) => Head::Call(names[name].into()),
                Kind::Assign => Head::ASSIGN,
                Kind::Index => Head::Operator("[]"),
                Kind::List => Head::Form("list"),
                Kind::Update(Binary::Add) => Head::Operator("+="),
                Kind::Update(Binary::Sub) => Head::Operator("-="),
                Kind::Update(Binary::Mul) => Head::Operator("*="),
                Kind::Update(Binary::Div) => Head::Operator("/="),
                Kind::Update(other) => unreachable!("no token updates by {other:?}"),
                Kind::Type(ty) => Head::Type(ty),
                Kind::OpenSize => Head::Operator("open"),
                Kind::Declare => Head::Form("declare"),
                Kind::Declarator { has_value: false } => Head::Form("var"),
                Kind::Declarator { has_value: true } => Head::Form("var="),
                Kind::Block => Head::Form("block"),
                Kind::If => Head::Form("if"),
                Kind::While => Head::Operator("while"),
                Kind::For => Head::Operator("for"),
                Kind::Break => Head::Operator("break"),
                Kind::Continue => Head::Operator("continue"),
                Kind::Return => Head::Form("return"),
                Kind::Function { .. } => Head::Form("fn"),
            };
            Node { head, args: graph.children(id).iter().map(|child| child.index()).collect() }
        });
        Self { nodes: nodes.collect(), roots: graph.roots().iter().map(|id| id.index()).collect() }
    }

    /// Adds a node, and gives its id.
    pub fn push(&mut self, head: Head, args: Vec<usize>) -> usize {
        self.nodes.push(Node { head, args });
        self.nodes.len() - 1
    }

    /// Whether each node is used more than once, as an operand or as a root.
    pub fn shared(&self) -> Vec<bool> {
        let mut used = vec![false; self.nodes.len()];
        let mut shared = vec![false; self.nodes.len()];
        for &id in self.nodes.iter().flat_map(|node| &node.args).chain(&self.roots) {
            shared[id] = std::mem::replace(&mut used[id], true);
        }
        shared
    }

    /// The nodes of a tree from `root` down, each before its operands, with their depths.
    pub fn preorder(&self, root: usize, mirrored: bool) -> impl Iterator<Item = (&Node, usize)> {
        let mut stack = vec![(root, 0)];
        std::iter::from_fn(move || {
            let (id, depth) = stack.pop()?;
            let node = &self.nodes[id];
            let first = stack.len();
            stack.extend(node.args.iter().map(|&arg| (arg, depth + 1)));
            if !mirrored {
                stack[first..].reverse();
            }
            Some((node, depth))
        })
    }

    /// A tree, with operands indented under their operator.
    pub fn outline(&self) -> String {
        let mut out = String::new();
        let spaces = "  ".repeat(MAX_INDENT);
        for (node, depth) in self.roots.iter().flat_map(|&root| self.preorder(root, false)) {
            match spaces.get(..2 * depth) {
                Some(indent) => put!(out, "{indent}{}", node.head.description()),
                None => put!(out, "{spaces}[{depth}] {}", node.head.description()),
            }
        }
        out
    }

    /// A line for each node.
    pub fn list(&self) -> String {
        let mut out = String::new();
        for (id, (node, shared)) in self.nodes.iter().zip(self.shared()).enumerate() {
            let args: String = node.args.iter().map(|arg| format!(" n{arg}")).collect();
            let note = if shared { "  (shared)" } else { "" };
            put!(out, "n{id}: {}{args}{note}", node.head.description());
        }
        out
    }

    pub fn json(&self) -> String {
        let nodes = self.nodes.iter().zip(self.shared()).enumerate().map(|(id, (node, shared))| {
            let op = node.head.class().map_or_else(|| node.head.label(), String::from);
            let item = Object::new().field("id", id).field("op", op).field("args", &node.args[..]);
            let item = match &node.head {
                Head::Name(name) | Head::Call(name) | Head::Block(name) => {
                    item.field("name", &**name)
                }
                Head::Type(ty) => item.field("name", ty.to_string()),
                Head::Whole(value) => item.field("value", *value),
                Head::Constant(value) => item.field("value", json_value(*value)),
                Head::Operator(_) | Head::Form(_) | Head::Link(_) => item,
            };
            item.field("shared", shared)
        });
        write::json("nodes", nodes, Some(("roots", json!(self.roots).to_string())))
    }
}

/// If `node` assigns a scalar variable a value that reads it, a leaf that does.
fn old_value_of_target(program: &Program, node: NodeId) -> Option<NodeId> {
    let tree = program.syntax.tree();
    let (Kind::Assign, &[target, value]) = (tree.kind(node), tree.children(node)) else {
        return None;
    };
    let variable @ Meaning::Variable(_) = program.facts(target).meaning else { return None };
    let mut unvisited = vec![value];
    while let Some(part) = unvisited.pop() {
        if program.facts(part).meaning == variable {
            return Some(part);
        }
        unvisited.extend(tree.children(part));
    }
    None
}
