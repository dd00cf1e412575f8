//! Array types, literals and elements, and where arrays lie in their frame.

use exprc_ast::{Binary, DataType, Kind, Meaning, NodeId, Role, Symbol, SymbolId, Unary};
use exprc_math::{CELLS_PER_STEP, Cell, Fault, MAX_CELLS, MAX_DIMENSIONS, Op, Table, Type};
use exprc_source::Cause;

use super::Checker;
use super::typing::{INT, Receiver, Ty};

/// The type that the items of a literal inherit.
#[derive(Clone, Copy)]
pub(super) enum Items {
    /// None: they have the type that they share.
    Any,
    /// Int, if they are all whole literals.
    IntsIfWhole,
    /// That of the array which receives it.
    Of(Type, Receiver),
}

impl Checker<'_> {
    /// The type of `element` under the sizes, of which the first is outermost.
    pub(super) fn sized(&mut self, element: Ty, sizes: &[NodeId]) -> Ty {
        sizes.iter().rev().fold(element, |element, &size| match self.constant(size, 0) {
            Some(length @ 1..) => self.array_of(size, Some(length.unsigned_abs()), element),
            None if self.tree.kind(size) == Kind::OpenSize => self.array_of(size, None, element),
            Some(_) => self.error(size, Cause::Type, "an array's size must be at least 1", None),
            None => {
                let message = "an array's size must be a constant whole number";
                let help = "write it with literals alone; `len(a)` gives it back";
                self.error(size, Cause::Type, message, Some(help))
            }
        })
    }

    pub(super) fn array_of(&mut self, at: NodeId, length: Option<u64>, element: Ty) -> Ty {
        let Some(element) = element.settled() else { return Ty::Unknown };
        let cells = self.types.fixed(element).map_or(1, |extent| extent.cells.into());
        if length.unwrap_or(1).saturating_mul(cells) > MAX_CELLS {
            return self.error(at, Cause::Limit, Fault::Cells.to_string(), None);
        }
        if self.types.lengths(element).count() == MAX_DIMENSIONS {
            return self.too_many_dimensions(at);
        }
        self.types.array(length.map(|length| length as u32), element).into()
    }

    fn too_many_dimensions(&mut self, at: NodeId) -> Ty {
        let message = format!("the array's dimensions are past the limit of {MAX_DIMENSIONS}");
        self.error(at, Cause::Limit, message, None)
    }

    /// The value of short arithmetic on whole literals. One that overflows is the largest int.
    fn constant(&self, node: NodeId, depth: usize) -> Option<i64> {
        let child = |place: usize| {
            (depth < 100).then(|| self.constant(self.tree.children(node)[place], depth + 1))?
        };
        let (op, left, right) = match self.tree.kind(node) {
            Kind::Unary(Unary::Minus) => (Op::IntSub, 0, child(0)?),
            Kind::Binary(Binary::Pow) => {
                return Some(child(0)?.saturating_pow(child(1)?.try_into().ok()?));
            }
            Kind::Binary(operator) if !operator.is_comparison() => {
                (operator.op()?.on_ints()?, child(0)?, child(1)?)
            }
            _ => return self.whole_literal(node),
        };
        match op.eval([left, right, 0].map(Cell::from)) {
            Err(Fault::Overflow) => Some(i64::MAX),
            result => result.ok().map(Cell::int),
        }
    }

    /// Gives an array of that type its first cell in the frame.
    pub(super) fn allocate(&mut self, at: NodeId, cells: u32) -> u32 {
        let frame = &mut self.frame;
        let start = frame.top;
        if u64::from(start + cells) > MAX_CELLS {
            if !std::mem::replace(&mut frame.is_full, true) {
                self.error(at, Cause::Limit, Fault::Cells.to_string(), None);
            }
            return 0;
        }
        frame.top += cells;
        frame.size = frame.size.max(frame.top);
        start
    }

    /// The steps that work on a whole array takes. Code that runs only once takes none.
    pub(super) fn steps_on_array(&self, node: NodeId, meaning: Meaning) -> u32 {
        let extent = match meaning {
            _ if !self.frame.can_repeat => None,
            Meaning::Clear(extent) => Some(extent),
            // This is a table's definition, which copies nothing.
            Meaning::CopyArray(_) if self.constant_table(self.tree.children(node)[0]).is_some() => {
                None
            }
            Meaning::CopyArray(extent) => Some(extent),
            Meaning::Reduce { .. } => {
                self.array_type(self.tree.children(node)[0]).and_then(|ty| self.types.fixed(ty))
            }
            _ => None,
        };
        extent.map_or(0, |extent| extent.cells / CELLS_PER_STEP)
    }

    /// The type of a checked expression that gives an array.
    fn array_type(&self, node: NodeId) -> Option<DataType> {
        match self.facts[node.index()].meaning {
            Meaning::Array(symbol) | Meaning::List(symbol) => Some(self.symbols[symbol.index()].ty),
            Meaning::Index(array) => Some(self.types[array].element),
            _ => None,
        }
    }

    /// The table of constants that a checked name or literal is, if it is one.
    pub(super) fn constant_table(&self, node: NodeId) -> Option<u32> {
        match self.facts[node.index()].meaning {
            // Inputs get their tables only at the end.
            Meaning::Array(symbol) | Meaning::List(symbol) => self.symbols[symbol.index()].table,
            _ => None,
        }
    }

    pub(super) fn is_open(&self, ty: Ty) -> bool {
        ty.settled().is_some_and(|ty| self.types.fixed(ty).is_none())
    }

    /// Reports an array of open size at `node`, where it would need room as `what`.
    pub(super) fn require_fixed(&mut self, node: NodeId, ty: Ty, what: &str) -> Ty {
        if !self.is_open(ty) {
            return ty;
        }
        if self.is_given_empty(node) {
            let message = format!("an empty array cannot be {what}");
            return self.error(node, Cause::Type, message, Some("`len` and `sum` take one"));
        }
        let message = format!("an array of open size cannot be {what}");
        let help = "take its elements, or declare it with its size, as in `float c[3]`";
        self.error(node, Cause::Type, message, Some(help))
    }

    /// Gives each open size of an input or a parameter its symbol.
    pub(super) fn add_sizes(&mut self, array: SymbolId) {
        let Symbol { name, ty, role, is_captured, .. } = self.symbols[array.index()];
        let open = self.types.lengths(ty).filter(Option::is_none).count();
        let mut sizes = Vec::new();
        for _ in 0..open {
            // The array's role gives it the array's owner.
            let size = self.new_symbol(name, INT, role, None);
            self.symbols[size.index()].role = Role::Size;
            self.symbols[size.index()].is_captured = is_captured;
            sizes.push(size);
        }
        self.symbols[array.index()].sizes = sizes.into();
    }

    /// The name or the literal that `node` is, or is an element of.
    pub(super) fn indexed(&self, mut node: NodeId) -> NodeId {
        while self.tree.kind(node) == Kind::Index {
            node = self.tree.children(node)[0];
        }
        node
    }

    /// `array[index]`
    pub(super) fn element(&mut self, node: NodeId, array: NodeId, index: NodeId) -> Ty {
        let ty = self.expression(array);
        let is_assumed = self.is_assumed_array(array, ty);
        let outer = std::mem::replace(&mut self.assumed.is_in_index, is_assumed);
        self.whole_number(index);
        self.assumed.is_in_index = outer;
        match ty {
            Ty::Array(id) => self.record(node, Meaning::Index(id), self.types[id].element.into()),
            Ty::Unknown => ty,
            _ => {
                let message =
                    format!("only an array has elements, and this is {}", self.describe(ty));
                self.error(array, Cause::Type, message, None)
            }
        }
    }

    /// An array literal.
    pub(super) fn list(&mut self, node: NodeId, wanted: Items) -> Ty {
        let lengths = self.lengths(node, 1);
        // A call among the items must leave the earlier ones alone, so the room comes first.
        let cells = self.tree.items(node).count().min(MAX_CELLS as usize + 1);
        let constant = self.findings.constants.get(&node).cloned();
        let storage =
            if constant.is_none() { Some(self.allocate(node, cells as u32)) } else { None };
        let items: Vec<(NodeId, Ty)> =
            self.tree.items(node).map(|item| (item, self.scalar(item))).collect();
        let common = items.iter().map(|item| item.1).reduce(Ty::or).unwrap_or(Ty::Unknown);
        let element = match wanted {
            Items::Of(ty, _) => Ty::Scalar(ty),
            Items::IntsIfWhole if common == Ty::Whole => INT,
            _ => common.of_name(),
        };
        for (item, ty) in items {
            match wanted {
                Items::Of(_, receiver) => {
                    self.fit(item, ty, element, Receiver { kind: "an element of ", ..receiver });
                }
                _ => self.convert(item, ty, element.held_as()),
            }
        }
        let (Some(lengths), Some(name), true) =
            (lengths, self.literal_name, cells as u64 <= MAX_CELLS)
        else {
            return Ty::Unknown;
        };
        let ty =
            lengths.into_iter().fold(element, |ty, length| self.array_of(node, Some(length), ty));
        let symbol = self.new_symbol(name, ty, Role::Literal, Some(self.syntax.span(node)));
        self.symbols[symbol.index()].storage = storage;
        if let Some(cells) = constant {
            self.symbols[symbol.index()].table = Some(self.tables.len() as u32);
            self.tables.push(Table::Constant(cells));
        }
        self.record(node, Meaning::List(symbol), ty)
    }

    /// The lengths of a literal's dimensions, innermost first. `None` after an error.
    fn lengths(&mut self, node: NodeId, depth: usize) -> Option<Vec<u64>> {
        if self.tree.kind(node) != Kind::List {
            return Some(Vec::new());
        }
        if depth > MAX_DIMENSIONS {
            self.too_many_dimensions(node);
            return None;
        }
        let Some((&first, others)) = self.tree.children(node).split_first() else {
            self.error(node, Cause::Type, "an array needs at least one element", None);
            return None;
        };
        let mut lengths = self.lengths(first, depth + 1)?;
        for &other in others {
            if self.lengths(other, depth + 1)? != lengths {
                self.error(other, Cause::Type, "this differs in size from the first item", None);
                return None;
            }
        }
        lengths.push(1 + others.len() as u64);
        Some(lengths)
    }

    /// What storing a value of that type in an array, or in part of one, does.
    pub(super) fn copying(&self, ty: Ty) -> Option<Meaning> {
        let Ty::Array(array) = ty else { return None };
        self.types.fixed(DataType::Array(array)).map(Meaning::CopyArray)
    }
}
