//! The symbol table.

use exprc_ast::{DataType, FunctionId, Kind, Meaning, NodeId, Program, Role};
use exprc_math::Scalar;
use exprc_source::{Position, Span};
use hashbrown::HashMap;

use super::tokens::place;
use super::write::{self, Object, json_value, spell};

/// The bytes of an address, which is what an array parameter holds.
const ADDRESS: u64 = 8;

struct Entry<'a> {
    name: &'a str,
    kind: &'static str,
    ty: String,
    span: Option<Span>,
    owner: Option<FunctionId>,
    /// The block or the `let` that it is local to.
    block: Option<NodeId>,
    width: Option<u64>,
    value: Option<Scalar>,
}

pub(super) fn symbols(source: &str, program: &Program, json: bool) -> String {
    let mut entries = entries(program);
    entries.sort_by_key(|entry| entry.span.map_or(u32::MAX, |span| span.start));
    let mut position = Position::START;
    let mut ends = HashMap::new();
    let mut numbers = HashMap::new();
    let rows = entries.into_iter().map(|entry| {
        let at = entry.span.map(|span| position.advance(source, span.start as usize));
        let end = ends.entry(entry.owner).or_insert(0);
        let offset = entry.width.map(|width| std::mem::replace(end, *end + width));
        let next = numbers.len() + 1;
        let block = entry.block.map(|block| *numbers.entry(block).or_insert(next));
        let owner = entry.owner.map(|id| &program.syntax.names[program.functions[id.index()].name]);
        (entry, owner, block, offset, at)
    });
    if json {
        let items = rows.map(|(entry, owner, block, offset, at)| {
            Object::new()
                .field("name", entry.name.to_string())
                .field("kind", entry.kind)
                .field("type", entry.ty.clone())
                .field("function", owner)
                .field("block", block)
                .field("width", entry.width)
                .field("offset", offset)
                .field("line", at.map(|at| at.line))
                .field("column", at.map(|at| at.column))
                .field("value", entry.value.map(json_value))
        });
        return write::json("symbols", items, None);
    }
    let rows = rows.map(|(entry, owner, block, offset, at)| {
        let owner = owner.map(|name| format!("{}()", spell(name)));
        let scope: Vec<_> = owner.into_iter().chain(block.map(|n| format!("block {n}"))).collect();
        let scope = if scope.is_empty() { "global".into() } else { scope.join(" ") };
        let width = cell(entry.width);
        let offset = cell(offset);
        let at = cell(at.map(place));
        [
            spell(entry.name),
            entry.kind.into(),
            entry.ty,
            scope,
            width,
            offset,
            at,
            cell(entry.value),
        ]
    });
    write::table(["name", "kind", "type", "scope", "width", "offset", "at", "value"], rows)
}

fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn entries(program: &Program) -> Vec<Entry<'_>> {
    let names = &program.syntax.names;
    let variables = program.symbols.iter().zip(blocks(program)).filter_map(|(symbol, block)| {
        let mut width = program.types.fixed(symbol.ty).map(|extent| extent.width().into());
        let (kind, value) = match symbol.role {
            Role::Input => ("input", None),
            Role::Constant(value) => ("constant", Some(value)),
            Role::Variable => ("variable", None),
            Role::Let => ("let", None),
            Role::Parameter => ("parameter", None),
            Role::Counter => ("counter", None),
            Role::Literal | Role::Size => return None,
        };
        match (symbol.role, symbol.ty) {
            (Role::Parameter, DataType::Array(_)) => width = Some(ADDRESS),
            (Role::Constant(_), _) if !symbol.is_assigned => width = None,
            _ => {}
        }
        let name = &names[symbol.name];
        let ty = expression(program, symbol.ty);
        Some(Entry { name, kind, ty, span: symbol.span, owner: symbol.owner, block, width, value })
    });
    let functions = program.functions.iter().map(|function| {
        let params = function.symbols[..function.arity].iter();
        let params: Vec<_> =
            params.map(|id| expression(program, program.symbols[id.index()].ty)).collect();
        let result = function.result.map_or("void".into(), |ty| ty.to_string());
        Entry {
            name: &names[function.name],
            kind: "function",
            ty: format!("({}) -> {result}", params.join(", ")),
            span: Some(function.span),
            owner: None,
            block: None,
            width: None,
            value: None,
        }
    });
    variables.chain(functions).collect()
}

/// A type expression, such as `array(2, array(3, int))`.
fn expression(program: &Program, ty: DataType) -> String {
    let array = |length| match length {
        Some(length) => format!("array({length}, "),
        None => "array(?, ".into(),
    };
    let arrays: Vec<_> = program.types.lengths(ty).map(array).collect();
    format!("{}{}{}", arrays.concat(), program.types.cell(ty), ")".repeat(arrays.len()))
}

/// For each symbol, the block or the `let` that declares it. A function's body is not one.
fn blocks(program: &Program) -> Vec<Option<NodeId>> {
    let tree = program.syntax.tree();
    let mut around = vec![None; tree.count()];
    let mut blocks = vec![None; program.symbols.len()];
    for node in tree.ids().rev() {
        let parent = program.syntax.parent(node);
        let children = tree.children(node);
        around[node.index()] = match (tree.kind(node), tree.kind(parent)) {
            (_, Kind::Function { .. }) => None,
            (Kind::Block, _) => Some(node),
            _ => around[parent.index()],
        };
        let block = match tree.kind(node) {
            Kind::Declarator { .. } => around[node.index()],
            Kind::For => children.last().copied(),
            Kind::Let => Some(node),
            _ => continue,
        };
        if let Meaning::Variable(symbol) | Meaning::Array(symbol) =
            program.facts(children[0]).meaning
        {
            blocks[symbol.index()] = block;
        }
    }
    blocks
}
