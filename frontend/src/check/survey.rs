//! What only the whole of a program tells about its arrays.
//!
//! ```text
//! sum(c) + c[0]             the input c is an array, though `sum` takes a number too
//! float k[2]; k[0]          nothing writes k, so it is an input if the caller names it
//! w = [1, 2]; w[i]          nothing writes w, so it is a table and takes no room
//! ```
//!
//! A check needs each of these at the first mention, and knowing which `c` a later `c` is takes a
//! check. So the first goes without them, this looks over its result, and if it finds anything the
//! program is checked again. That happens at most twice: for the inputs, and then for the rest.

use std::sync::Arc;

use exprc_ast::{Builtin, DataType, Form, Kind, Meaning, NameId, NodeId, Role, SymbolId, Syntax};
use exprc_math::{ArrayBuf, Calculator, Cell, MAX_DIMENSIONS, Machine, Type};
use exprc_source::{Cause, Span, quote};
use hashbrown::{HashMap, HashSet};

use super::Checker;
use super::kept::Kept;
use crate::Environment;

/// How many levels an item of a table may have.
const MAX_LEVELS: usize = 20;

/// What earlier checks have found.
#[derive(Default)]
pub(super) struct Findings {
    /// The inputs that are arrays, unless a declaration says otherwise.
    pub shapes: HashMap<NameId, Shape>,
    /// For those that the caller did not give as arrays, the first use that shows it.
    pub uses: HashMap<NameId, Span>,
    /// The declarators with fixed sizes that are inputs.
    pub inputs: HashSet<NodeId>,
    /// The cells of the literals that are tables.
    pub constants: HashMap<NodeId, Arc<ArrayBuf>>,
    /// The arrays that change after their definitions, as the latest check has numbered them.
    pub written: HashSet<SymbolId>,
}

/// The type of an array, apart from any one check's table of types.
#[derive(Clone)]
pub(super) struct Shape {
    pub cell: Type,
    pub lengths: Vec<Option<u32>>,
}

pub(super) enum Survey {
    /// The check stands.
    Settled { optional_inputs: Vec<SymbolId> },
    /// There are new findings.
    Changed,
}

impl Findings {
    /// What the caller knows already.
    pub fn given(syntax: &Syntax, environment: &Environment<'_>) -> Self {
        let mut findings = Self::default();
        for array in environment.arrays {
            if let Some(name) = syntax.names.find(array.name) {
                let shape = Shape { cell: Type::Float, lengths: array.lengths.clone() };
                findings.shapes.insert(name, shape);
            }
        }
        findings
    }

    pub fn is_array(&self, name: NameId) -> bool {
        self.shapes.contains_key(&name)
    }
}

impl Shape {
    /// Of two uses of one input, the one that says more gives its type.
    fn detail(&self) -> (usize, bool, usize) {
        (self.lengths.len(), self.cell != Type::Float, self.lengths.iter().flatten().count())
    }
}

impl Checker<'_> {
    pub(super) fn survey(&mut self) -> Survey {
        let has_errors = !self.diagnostics.list.is_empty();
        let has_arrays = self.symbols.iter().any(|symbol| matches!(symbol.ty, DataType::Array(_)));
        if !has_errors && !has_arrays {
            return Survey::Settled { optional_inputs: Vec::new() };
        }
        self.find_writes();
        if self.find_shapes() {
            return Survey::Changed;
        }
        let known = self.findings.inputs.len() + self.findings.constants.len();
        let optional_inputs = self.find_declared_inputs();
        if !has_errors {
            self.find_constants();
        }
        if self.findings.inputs.len() + self.findings.constants.len() > known {
            return Survey::Changed;
        }
        Survey::Settled { optional_inputs }
    }

    fn find_writes(&mut self) {
        self.findings.written.clear();
        for node in self.tree.ids() {
            if let (Kind::Assign | Kind::Update(_), &[target, value]) =
                (self.tree.kind(node), self.tree.children(node))
                && let Meaning::Array(array) = self.facts[self.indexed(target).index()].meaning
                // A variable whose first value is a literal is that literal's array.
                && self.facts[value.index()].meaning != Meaning::List(array)
            {
                self.findings.written.insert(array);
            }
        }
    }

    /// Finds the inputs that were taken for scalars and are used as arrays. Tells whether any is new.
    fn find_shapes(&mut self) -> bool {
        let inputs: HashSet<SymbolId> = self.inputs.iter().copied().collect();
        let mut shapes: HashMap<NameId, Shape> = HashMap::new();
        let mut wanted = HashSet::new();
        for leaf in self.tree.ids() {
            let (Meaning::Variable(id) | Meaning::Array(id)) = self.facts[leaf.index()].meaning
            else {
                continue;
            };
            let symbol = &self.symbols[id.index()];
            let is_scalar_input = matches!(symbol.ty, DataType::Scalar(_))
                && inputs.contains(&id)
                && self.states[id.index()].kept == Kept::No;
            let is_assumed = symbol.is_assumed && !self.findings.written.contains(&id);
            if !(is_scalar_input || is_assumed) || self.findings.is_array(symbol.name) {
                continue;
            }
            let (indices, whole) = self.use_at(leaf);
            // A listing may make up the length of an array only while nothing asks for it.
            if whole.is_some() || (indices > 0 && is_scalar_input) {
                wanted.insert(symbol.name);
                let span = self.syntax.span(self.syntax.parent(leaf));
                self.findings.uses.entry(symbol.name).or_insert(span);
            }
            let mut shape = whole.unwrap_or(Shape { cell: Type::Float, lengths: Vec::new() });
            shape.lengths.splice(..0, std::iter::repeat_n(None, indices.min(MAX_DIMENSIONS)));
            shape.lengths.truncate(MAX_DIMENSIONS);
            if shapes.get(&symbol.name).is_none_or(|old| old.detail() < shape.detail()) {
                shapes.insert(symbol.name, shape);
            }
        }
        shapes.retain(|name, _| wanted.contains(name));
        self.findings.shapes.extend(shapes);
        !wanted.is_empty()
    }

    /// How many indices follow the name at `leaf`, and the array that a call then takes it for.
    fn use_at(&self, leaf: NodeId) -> (usize, Option<Shape>) {
        let mut node = leaf;
        let mut indices = 0;
        while self.is_indexed(node) {
            node = self.syntax.parent(node);
            indices += 1;
        }
        (indices, self.taken_as_array(node))
    }

    fn taken_as_array(&self, argument: NodeId) -> Option<Shape> {
        let call = self.syntax.parent(argument);
        let Kind::Call(name) = self.tree.kind(call) else { return None };
        let arguments = self.tree.children(call);
        let place = arguments.binary_search_by_key(&argument.index(), |node| node.index()).ok()?;
        if let Some(function) = self.bindings[name.index()].function {
            let function = &self.functions[function.index()];
            let parameter = function.symbols.get(place).filter(|_| place < function.arity)?;
            let ty = self.symbols[parameter.index()].ty;
            let DataType::Array(_) = ty else { return None };
            return Some(Shape {
                cell: self.types.cell(ty),
                lengths: self.types.lengths(ty).collect(),
            });
        }
        let spelling = &self.syntax.names[name];
        if self.environment.hosts.iter().any(|host| *host.name == *spelling) {
            return None;
        }
        match (Builtin::find(spelling)?.form, place) {
            (Form::Length, 0) | (Form::Interpolation, 1 | 2) => {
                Some(Shape { cell: Type::Float, lengths: vec![None] })
            }
            _ => None,
        }
    }

    /// Finds the arrays of zeros that nothing writes. Those that the caller has named are inputs,
    /// and the others are returned.
    fn find_declared_inputs(&mut self) -> Vec<SymbolId> {
        let inputs = self.inputs.iter().map(|input| &self.symbols[input.index()]);
        let unused: HashSet<NameId> =
            inputs.filter(|input| input.span.is_none()).map(|input| input.name).collect();
        let mut optional = Vec::new();
        let tree = self.tree;
        let declarations = tree.roots().iter().filter(|&&root| tree.kind(root) == Kind::Declare);
        for &declarator in declarations.flat_map(|&root| tree.children(root)) {
            let Meaning::Clear(_) = self.facts[declarator.index()].meaning else { continue };
            let leaf = tree.children(declarator)[0];
            let Meaning::Array(array) = self.facts[leaf.index()].meaning else { continue };
            let name = self.name_at(leaf);
            let spelling = &self.syntax.names[name];
            if self.environment.variables.iter().any(|kept| kept.name == spelling) {
                continue;
            }
            match (self.findings.written.contains(&array), unused.contains(&name)) {
                (false, false) => optional.push(array),
                (false, true) => _ = self.findings.inputs.insert(declarator),
                (true, true) if self.findings.is_array(name) => {
                    let message = format!(
                        "the program changes {}, so it cannot be an input",
                        quote(spelling)
                    );
                    let help = "copy the input to an array of another name, and change that";
                    self.error(leaf, Cause::Name, message, Some(help));
                }
                (true, _) => {}
            }
        }
        optional
    }

    /// Finds the literals of constants that nothing writes.
    fn find_constants(&mut self) {
        for node in self.tree.ids() {
            let Meaning::List(array) = self.facts[node.index()].meaning else { continue };
            let symbol = &self.symbols[array.index()];
            if symbol.table.is_some() || self.findings.written.contains(&array) {
                continue;
            }
            let items = self.tree.items(node).map(|item| self.value_of(item, MAX_LEVELS));
            if let Some(cells) = items.collect::<Option<Vec<Cell>>>() {
                let cells = ArrayBuf::new(self.types.cell(symbol.ty), cells);
                self.findings.constants.insert(node, Arc::new(cells));
            }
        }
    }

    /// The value of arithmetic on constants, as its parent takes it. `None` also if it fails.
    fn value_of(&self, node: NodeId, levels: usize) -> Option<Cell> {
        let facts = &self.facts[node.index()];
        let mut machine = Calculator::default();
        let value = match facts.meaning {
            Meaning::Constant(constant) => constant.cell,
            Meaning::Variable(symbol) if !self.environment.constants_may_vary => {
                let symbol = &self.symbols[symbol.index()];
                match symbol.role {
                    Role::Constant(constant) if !symbol.is_assigned => constant.cell,
                    _ => return None,
                }
            }
            Meaning::Compute(operation) if levels > 0 => {
                let children = self.tree.children(node).iter();
                let operands: Option<Vec<Cell>> =
                    children.map(|&child| self.value_of(child, levels - 1)).collect();
                operation.apply(&mut machine, &operands?)
            }
            _ => return None,
        };
        let value = machine.convert(value, facts.ty, facts.used_as);
        machine.fault.is_none().then_some(value)
    }
}
