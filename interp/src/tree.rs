//! The tree walker. It sees neither the DAG nor three-address code, so it shares no bug of
//! sharing, folding or code generation with the back ends that it is the oracle for.

use exprc_ast::{
    ArrayId, DataType, Failure, FunctionId, Meaning, NodeId, Program, Role, Span, SymbolId,
    with_stack,
};
use exprc_math::{
    Cell, Fault, Fuel, Limits, MAX_CELLS, MAX_DEPTH, Machine, Op, Operation, Scalar, Type,
};
use smallvec::SmallVec;

use crate::with_scratch;

/// Evaluates a program, with a cell for each of its inputs and [`Program::result_cells`].
pub fn walk(
    program: &Program,
    limits: &Limits,
    inputs: &[Cell],
    results: &mut [Cell],
) -> Result<(), Failure> {
    with_scratch(program.symbols.len() + program.array_cells(), |cells| {
        let (globals, arrays) = cells.split_at_mut(program.symbols.len());
        for (variable, symbol) in globals.iter_mut().zip(&program.symbols) {
            if let Role::Constant(constant) = symbol.role {
                *variable = constant.cell;
            }
        }
        for (symbol, &input) in program.inputs.iter().zip(inputs) {
            globals[symbol.index()] = input;
        }
        let mut shared = Shared { globals, arrays, fuel: Fuel::new(limits) };
        let mut walker =
            Walker { program, shared: &mut shared, locals: &mut [], frame: 0, depth: 0 };
        let mut outputs = program.outputs.iter().enumerate().peekable();
        for &root in program.syntax.tree().roots() {
            let (Flow::Next(value), Some((place, output))) =
                (walker.statement(root)?, outputs.next_if(|(_, output)| output.statement == root))
            else {
                continue;
            };
            results[place] = value;
            if let DataType::Array(array) = output.ty {
                let cells = program.types[array].extent.cells as usize;
                results[place] = Cell(output.start.into());
                results[output.start as usize..][..cells]
                    .copy_from_slice(&walker.shared.arrays[value.0 as usize..][..cells]);
            }
        }
        Ok(())
    })
}

type Outcome<T = Cell> = Result<T, Failure>;

/// Performs operations by computing them, and keeps the first fault.
#[derive(Default)]
struct Calculator(Option<Fault>);

impl Machine for Calculator {
    type Value = Cell;

    fn constant(&mut self, value: Scalar) -> Cell {
        value.cell
    }

    fn apply(&mut self, op: Op, operands: &[Cell]) -> Cell {
        let outcome =
            op.eval([0, 1, 2].map(|place| operands.get(place).copied().unwrap_or_default()));
        outcome.inspect_err(|&fault| _ = self.0.get_or_insert(fault)).unwrap_or_default()
    }
}

/// How a statement ends.
enum Flow {
    /// With the value that it has, if any.
    Next(Cell),
    Break,
    Continue,
    Return(Cell),
}

/// What all calls share. An array's value is the number of its first cell in `arrays`.
struct Shared<'a> {
    globals: &'a mut [Cell],
    arrays: &'a mut [Cell],
    fuel: Fuel<'a>,
}

/// One call, or the top level.
struct Walker<'w, 'a> {
    program: &'w Program,
    shared: &'w mut Shared<'a>,
    locals: &'w mut [Cell],
    /// Where its own arrays start.
    frame: u64,
    depth: u64,
}

impl Walker<'_, '_> {
    fn statement(&mut self, node: NodeId) -> Outcome<Flow> {
        let children = self.program.syntax.tree().children(node);
        let last = || children[children.len() - 1];
        Ok(Flow::Next(match self.program.facts(node).meaning {
            Meaning::Nothing => Cell::default(),
            Meaning::Assign => self.assign(children[0], last())?,
            Meaning::Store(update) => {
                let Meaning::Index(array) = self.program.facts(children[0]).meaning else {
                    unreachable!("it is an element")
                };
                let at = self.locate(children[0], array)?;
                let mut value = self.expression(last())?;
                if let Some(op) = update {
                    value = self.compute(
                        node,
                        Operation::Primitive(op),
                        &[self.shared.arrays[at], value],
                    )?;
                }
                self.shared.arrays[at] = value;
                value
            }
            Meaning::CopyArray(extent) => {
                self.pay_toll(node)?;
                let (to, from) =
                    (self.expression(children[0])?, self.expression(last())?.0 as usize);
                self.shared.arrays.copy_within(from..from + extent.cells as usize, to.0 as usize);
                to
            }
            Meaning::Clear(extent) => {
                self.pay_toll(node)?;
                let start = self.expression(children[0])?;
                self.shared.arrays[start.0 as usize..][..extent.cells as usize]
                    .fill(Cell::default());
                start
            }
            Meaning::Sequence => return with_stack(|| self.sequence(children)),
            Meaning::If(_) => {
                match children.get(if self.expression(children[0])?.bool() { 1 } else { 2 }) {
                    Some(&arm) => return with_stack(|| self.statement(arm)),
                    None => Cell::default(),
                }
            }
            Meaning::While(_) | Meaning::For(_) => return self.repeat(node, children),
            Meaning::Break => return Ok(Flow::Break),
            Meaning::Continue => return Ok(Flow::Continue),
            Meaning::Return if children.is_empty() => return Ok(Flow::Return(Cell::default())),
            Meaning::Return => return self.expression(last()).map(Flow::Return),
            _ => self.expression(node)?,
        }))
    }

    fn sequence(&mut self, statements: &[NodeId]) -> Outcome<Flow> {
        let mut flow = Flow::Next(Cell::default());
        for &statement in statements {
            flow = self.statement(statement)?;
            if !matches!(flow, Flow::Next(_)) {
                break;
            }
        }
        Ok(flow)
    }

    fn repeat(&mut self, node: NodeId, children: &[NodeId]) -> Outcome<Flow> {
        let mut range = match *children {
            [_, start, end, _] => Some(self.expression(start)?.int()..self.expression(end)?.int()),
            _ => None,
        };
        loop {
            match range.as_mut().map(Iterator::next) {
                Some(Some(count)) => {
                    *self.variable(self.program.symbol_at(children[0])) = count.into()
                }
                None if self.expression(children[0])?.bool() => {}
                _ => break,
            }
            self.spend(1, self.program.header(node))?;
            match self.statement(children[children.len() - 1])? {
                Flow::Next(_) | Flow::Continue => {}
                Flow::Break => break,
                flow @ Flow::Return(_) => return Ok(flow),
            }
        }
        Ok(Flow::Next(Cell::default()))
    }

    /// The node's value, converted to the type that its parent wants.
    fn expression(&mut self, node: NodeId) -> Outcome {
        let value = self.own_value(node)?;
        self.convert(node, value, self.program.facts(node).used_as)
    }

    fn own_value(&mut self, top: NodeId) -> Outcome {
        let syntax = &self.program.syntax;
        let mut node = top;
        while let Some(left) = syntax.tree().left(node) {
            node = left;
        }
        with_stack(|| {
            let mut value = self.operand(node)?;
            // The right operand of the node below, which the next link of a chain compares.
            let mut previous = (node, Cell::default());
            while node != top {
                value = self.convert(node, value, self.program.facts(node).used_as)?;
                node = syntax.parent(node);
                let right = syntax.tree().children(node)[1];
                let (operation, left) = match self.program.facts(node).meaning {
                    Meaning::Compute(operation) => (operation, value),
                    Meaning::Chain(op) if value.bool() => (
                        Operation::Primitive(op),
                        self.convert(previous.0, previous.1, op.operands()[0])?,
                    ),
                    Meaning::ShortCircuit { decides } if value.bool() != decides => {
                        value = self.expression(right)?;
                        continue;
                    }
                    _ => continue,
                };
                previous = (right, self.own_value(right)?);
                let right = self.convert(right, previous.1, self.program.facts(right).used_as)?;
                value = self.compute(node, operation, &[left, right])?;
            }
            Ok(value)
        })
    }

    /// The value of any node but an infix one.
    fn operand(&mut self, node: NodeId) -> Outcome {
        let program = self.program;
        let children = program.syntax.tree().children(node);
        Ok(match program.facts(node).meaning {
            Meaning::Constant(constant) => constant.cell,
            Meaning::Variable(symbol) => *self.variable(symbol),
            Meaning::Compute(operation) => {
                let operands = self.each(children)?;
                self.compute(node, operation, &operands)?
            }
            Meaning::Host(host) => {
                let arguments: SmallVec<[f64; 16]> =
                    self.each(children)?.into_iter().map(Cell::float).collect();
                (program.hosts[host as usize].call)(&arguments).into()
            }
            Meaning::Call { function, top } => self.call(node, function, top)?,
            Meaning::Conditional => {
                let arm = if self.expression(children[0])?.bool() { 1 } else { 2 };
                self.expression(children[arm])?
            }
            Meaning::Let => {
                self.assign(children[0], children[1])?;
                self.expression(children[2])?
            }
            Meaning::Array(symbol) => self.start(symbol),
            Meaning::List(symbol) => {
                let start = self.start(symbol);
                for (at, item) in (start.0 as usize..).zip(program.syntax.tree().items(node)) {
                    self.shared.arrays[at] = self.expression(item)?;
                }
                start
            }
            Meaning::Index(array) => {
                match (self.locate(node, array)?, program.types[array].element) {
                    (at, DataType::Scalar(_)) => self.shared.arrays[at],
                    (at, DataType::Array(_)) => Cell(at as u64),
                }
            }
            Meaning::Length(length) => self.expression(children[0]).map(|_| Cell(length.into()))?,
            Meaning::Reduce { extent, op, mean } => {
                self.pay_toll(node)?;
                let start = self.expression(children[0])?.0 as usize;
                let cells = &self.shared.arrays[start..][..extent.cells as usize];
                self.calculate(node, |machine| {
                    let first = machine.convert(cells[0], extent.ty, op.result());
                    let total = cells[1..].iter().fold(first, |total, &cell| {
                        let cell = machine.convert(cell, extent.ty, op.result());
                        machine.apply(op, &[total, cell])
                    });
                    if mean { (total.float() / f64::from(extent.cells)).into() } else { total }
                })?
            }
            other => unreachable!("{other:?} is infix or a statement"),
        })
    }

    fn each(&mut self, nodes: &[NodeId]) -> Outcome<SmallVec<[Cell; 8]>> {
        nodes.iter().map(|&node| self.expression(node)).collect()
    }

    fn call(&mut self, node: NodeId, id: FunctionId, top: u32) -> Outcome {
        let (program, span) = (self.program, self.program.syntax.span(node));
        let function = &program.functions[id.index()];
        let arguments = self.each(program.syntax.tree().children(node))?;
        let (frame, depth) = (self.frame + u64::from(top), self.depth + 1);
        if depth > MAX_DEPTH {
            return Err(Failure { fault: Fault::Depth, span });
        }
        if frame + u64::from(function.frame) > MAX_CELLS {
            return Err(Failure { fault: Fault::Cells, span });
        }
        self.spend(1, span)?;
        with_scratch(function.symbols.len(), |locals| {
            locals[..arguments.len()].copy_from_slice(&arguments);
            let mut callee = Walker { program, shared: self.shared, locals, frame, depth };
            Ok(match callee.statement(function.body)? {
                Flow::Next(value) | Flow::Return(value) => value,
                Flow::Break | Flow::Continue => unreachable!("these stay in their loop"),
            })
        })
    }

    /// The first cell of `array[index]`.
    fn locate(&mut self, node: NodeId, array: ArrayId) -> Outcome<usize> {
        let (types, children) = (&self.program.types, self.program.syntax.tree().children(node));
        let (start, index) = (self.expression(children[0])?, self.expression(children[1])?);
        let operands = [index, Cell(types[array].length.into())];
        let index = self.compute(node, Operation::Primitive(Op::Index), &operands)?;
        Ok((start.0 + index.0 * u64::from(types.extent(types[array].element).cells)) as usize)
    }

    /// The first cell of the array that `symbol` names.
    fn start(&mut self, id: SymbolId) -> Cell {
        let symbol = &self.program.symbols[id.index()];
        match symbol.storage {
            Some(cell) => Cell(u64::from(cell) + symbol.owner.map_or(0, |_| self.frame)),
            None => *self.variable(id),
        }
    }

    fn variable(&mut self, id: SymbolId) -> &mut Cell {
        let symbol = &self.program.symbols[id.index()];
        let cells =
            if symbol.owner.is_some() { &mut *self.locals } else { &mut *self.shared.globals };
        &mut cells[symbol.slot as usize]
    }

    fn assign(&mut self, target: NodeId, value: NodeId) -> Outcome {
        let value = self.expression(value)?;
        *self.variable(self.program.symbol_at(target)) = value;
        Ok(value)
    }

    fn pay_toll(&mut self, node: NodeId) -> Outcome<()> {
        self.spend(self.program.facts(node).toll, self.program.syntax.span(node))
    }

    fn spend(&mut self, steps: u32, span: Span) -> Outcome<()> {
        self.shared.fuel.spend(steps).map_err(|fault| Failure { fault, span })
    }

    fn convert(&self, node: NodeId, value: Cell, to: Type) -> Outcome {
        self.calculate(node, |machine| machine.convert(value, self.program.facts(node).ty, to))
    }

    fn compute(&self, node: NodeId, operation: Operation, operands: &[Cell]) -> Outcome {
        self.calculate(node, |machine| operation.apply(machine, operands))
    }

    /// A fault in `work` is at `node`.
    fn calculate(&self, node: NodeId, work: impl FnOnce(&mut Calculator) -> Cell) -> Outcome {
        let mut machine = Calculator::default();
        let value = work(&mut machine);
        machine
            .0
            .map_or(Ok(value), |fault| Err(Failure { fault, span: self.program.syntax.span(node) }))
    }
}
