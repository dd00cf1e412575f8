//! The tree walker. It sees neither the DAG nor three-address code, so it shares no bug of
//! sharing, folding or code generation with the back ends that it is the oracle for.
//!
//! Leaves and assignments are handled in line, and all else by a call, which halves the time.

mod array;

use exprc_ast::{DataType, Failure, FunctionId, Meaning, NodeId, Program, Role, SymbolId};
use exprc_math::{
    ArrayRef, Calculator, Cell, Fault, Fuel, Limits, MAX_CELLS, MAX_DEPTH, Op, Operation, Type,
};
use exprc_source::{Span, with_stack};
use smallvec::SmallVec;

use crate::with_scratch;

/// Evaluates a program, with a cell for each of [`Program::parameters`] and [`Program::result_cells`].
///
/// # Panics
/// If it reads past one of the `array_inputs`, which must be as [`Program::array_shapes`] says.
pub fn walk(
    program: &Program,
    limits: &Limits,
    inputs: &[Cell],
    array_inputs: &[ArrayRef<'_>],
    results: &mut [Cell],
) -> Result<(), Failure> {
    with_scratch(program.symbols.len() + program.array_cells(), |cells| {
        let (globals, arrays) = cells.split_at_mut(program.symbols.len());
        for (variable, symbol) in globals.iter_mut().zip(&program.symbols) {
            if let Role::Constant(constant) = symbol.role {
                *variable = constant.cell;
            }
        }
        for (symbol, &input) in program.parameters().zip(inputs) {
            globals[symbol.index()] = input;
        }
        let mut fuel = Fuel::new(limits);
        let mut walker = Walker {
            program,
            globals,
            arrays,
            array_inputs,
            fuel: &mut fuel,
            locals: &mut [],
            frame: 0,
            depth: 0,
            nesting: 0,
        };
        walker.copy_inputs();
        let mut outputs = program.outputs.iter().enumerate().peekable();
        for &root in program.syntax.tree().roots() {
            let flow = walker.statement(root).map_err(|failure| *failure)?;
            let (Flow::Next(value), Some((place, output))) =
                (flow, outputs.next_if(|(_, output)| output.statement == root))
            else {
                continue;
            };
            results[place] = value;
            if let DataType::Array(_) = output.ty {
                let extent = program.types.extent(output.ty);
                results[place] = Cell(output.start.into());
                let cells = &mut results[output.start as usize..][..extent.cells as usize];
                walker.read_all(value.int(), extent.ty, cells);
            }
        }
        Ok(())
    })
}

/// The stack is checked once in so many levels of recursion.
const LEVELS_PER_CHECK: u32 = 8;

/// The box lets an outcome come back in registers.
type Outcome<T = Cell> = Result<T, Box<Failure>>;

/// How a statement ends.
enum Flow {
    /// With the value that it has, if any.
    Next(Cell),
    Break,
    Continue,
    Return(Cell),
}

/// One call, or the top level.
struct Walker<'w, 'a> {
    program: &'w Program,
    globals: &'w mut [Cell],
    arrays: &'w mut [Cell],
    array_inputs: &'w [ArrayRef<'w>],
    fuel: &'w mut Fuel<'a>,
    locals: &'w mut [Cell],
    /// Where its own arrays start.
    frame: u64,
    depth: u64,
    /// The levels of recursion, over all calls.
    nesting: u32,
}

impl<'w> Walker<'w, '_> {
    #[inline(always)]
    fn statement(&mut self, node: NodeId) -> Outcome<Flow> {
        let children = self.children(node);
        match self.program.facts(node).meaning {
            Meaning::Assign => {
                self.assign(children[0], children[children.len() - 1]).map(Flow::Next)
            }
            _ => self.nested(|walker| walker.other_statement(node, children)),
        }
    }

    #[inline(never)]
    fn other_statement(&mut self, node: NodeId, children: &[NodeId]) -> Outcome<Flow> {
        let last = || children[children.len() - 1];
        Ok(Flow::Next(match self.program.facts(node).meaning {
            Meaning::Nothing => Cell::default(),
            Meaning::Store(update) => {
                let Meaning::Index(array) = self.program.facts(children[0]).meaning else {
                    unreachable!("it is an element")
                };
                let at = self.locate(children[0], array)? as usize;
                let mut value = self.expression(last())?;
                if let Some(op) = update {
                    value = self.apply(node, op, self.arrays[at], value)?;
                }
                self.arrays[at] = value;
                value
            }
            Meaning::CopyArray(extent) => {
                self.spend_on_array(node)?;
                let to = self.expression(children[0])?;
                let from = self.expression(last())?;
                self.copy(to.int(), from.int(), extent);
                to
            }
            Meaning::Clear(extent) => {
                self.spend_on_array(node)?;
                let start = self.expression(children[0])?;
                self.arrays[start.0 as usize..][..extent.cells as usize].fill(Cell::default());
                start
            }
            Meaning::Sequence => return self.sequence(children),
            Meaning::If(_) => {
                match children.get(if self.expression(children[0])?.bool() { 1 } else { 2 }) {
                    Some(&arm) => return self.statement(arm),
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

    #[inline(always)]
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

    #[inline(never)]
    fn repeat(&mut self, node: NodeId, children: &[NodeId]) -> Outcome<Flow> {
        let mut range = match *children {
            [_, start, end, _] => Some(self.expression(start)?.int()..self.expression(end)?.int()),
            _ => None,
        };
        let header = self.program.header(node);
        let body = self.children(children[children.len() - 1]);
        loop {
            match range.as_mut().map(Iterator::next) {
                Some(Some(count)) => {
                    *self.variable(self.program.symbol_at(children[0])) = count.into()
                }
                None if self.expression(children[0])?.bool() => {}
                _ => break,
            }
            self.spend(1, header)?;
            match self.sequence(body)? {
                Flow::Next(_) | Flow::Continue => {}
                Flow::Break => break,
                flow @ Flow::Return(_) => return Ok(flow),
            }
        }
        Ok(Flow::Next(Cell::default()))
    }

    /// The node's value, converted to the type that its parent wants.
    #[inline(always)]
    fn expression(&mut self, node: NodeId) -> Outcome {
        let value = self.own_value(node)?;
        self.convert(node, value, self.program.facts(node).used_as)
    }

    #[inline(always)]
    fn own_value(&mut self, node: NodeId) -> Outcome {
        match self.program.facts(node).meaning {
            Meaning::Constant(constant) => Ok(constant.cell),
            Meaning::Variable(symbol) => Ok(*self.variable(symbol)),
            _ if self.program.syntax.tree().left(node).is_some() => {
                self.nested(|walker| walker.infix(node))
            }
            _ => self.nested(|walker| walker.operand(node)),
        }
    }

    /// Goes down the left operands, and computes on the way back up.
    #[inline(never)]
    fn infix(&mut self, top: NodeId) -> Outcome {
        let syntax = &self.program.syntax;
        let mut node = top;
        while let Some(left) = syntax.tree().left(node) {
            node = left;
        }
        let mut value = self.own_value(node)?;
        // The right operand of the node below, which the next link of a chain compares.
        let mut previous = (node, Cell::default());
        while node != top {
            value = self.convert(node, value, self.program.facts(node).used_as)?;
            node = syntax.parent(node);
            let right = self.children(node)[1];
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
            value = match operation {
                Operation::Primitive(op) => self.apply(node, op, left, right)?,
                _ => self.compute(node, operation, &[left, right])?,
            };
        }
        Ok(value)
    }

    /// The value of a node that is neither infix nor a scalar leaf.
    #[inline(never)]
    fn operand(&mut self, node: NodeId) -> Outcome {
        let program = self.program;
        let children = program.syntax.tree().children(node);
        Ok(match program.facts(node).meaning {
            Meaning::Compute(Operation::Primitive(op)) if op.arity() == 1 => {
                let operand = self.expression(children[0])?;
                self.apply(node, op, operand, operand)?
            }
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
            Meaning::Shared => {
                for &[variable, value] in children.as_chunks().0 {
                    self.assign(variable, value)?;
                }
                self.expression(children[children.len() - 1])?
            }
            Meaning::Array(symbol) => self.start(symbol),
            Meaning::List(symbol) => self.list(node, symbol)?,
            Meaning::Index(array) => {
                match (self.locate(node, array)?, program.types[array].element) {
                    (at, DataType::Scalar(ty)) => self.read(at, ty),
                    (at, DataType::Array(_)) => at.into(),
                }
            }
            Meaning::Length => {
                self.expression(children[0])?;
                self.length(program.length(children[0])).into()
            }
            Meaning::Reduce { op, mean, counts_cells } => {
                self.reduce(node, op, mean, counts_cells)?
            }
            Meaning::Interpolate { slope } => self.interpolate(node, slope)?,
            other => unreachable!("{other:?} is infix, a leaf or a statement"),
        })
    }

    #[inline(always)]
    fn each(&mut self, nodes: &[NodeId]) -> Outcome<SmallVec<[Cell; 8]>> {
        let mut values = SmallVec::new();
        for &node in nodes {
            values.push(self.expression(node)?);
        }
        Ok(values)
    }

    #[inline(never)]
    fn call(&mut self, node: NodeId, id: FunctionId, top: u32) -> Outcome {
        let program = self.program;
        let span = self.program.syntax.span(node);
        let function = &program.functions[id.index()];
        let mut arguments = self.each(self.children(node))?;
        if program.parameters_of(function).len() > function.arity {
            for length in program.passed_lengths(node, function) {
                arguments.push(self.length(length).into());
            }
        }
        let frame = self.frame + u64::from(top);
        let depth = self.depth + 1;
        if depth > MAX_DEPTH {
            return Err(fail(Fault::Depth, span));
        }
        if frame + u64::from(function.frame) > MAX_CELLS {
            return Err(fail(Fault::Cells, span));
        }
        self.spend(1, span)?;
        with_scratch(function.symbols.len(), |locals| {
            locals[..arguments.len()].copy_from_slice(&arguments);
            let globals = &mut *self.globals;
            let arrays = &mut *self.arrays;
            let fuel = &mut *self.fuel;
            let mut callee = Walker { globals, arrays, fuel, locals, frame, depth, ..*self };
            Ok(match callee.statement(function.body)? {
                Flow::Next(value) | Flow::Return(value) => value,
                Flow::Break | Flow::Continue => unreachable!("these stay in their loop"),
            })
        })
    }

    #[inline(always)]
    fn variable(&mut self, id: SymbolId) -> &mut Cell {
        let symbol = &self.program.symbols[id.index()];
        match symbol.owner {
            None => &mut self.globals[id.index()],
            Some(_) => &mut self.locals[symbol.slot as usize],
        }
    }

    #[inline(always)]
    fn assign(&mut self, target: NodeId, value: NodeId) -> Outcome {
        let value = self.expression(value)?;
        *self.variable(self.program.symbol_at(target)) = value;
        Ok(value)
    }

    fn spend_on_array(&mut self, node: NodeId) -> Outcome<()> {
        self.spend(self.program.facts(node).steps, self.program.syntax.span(node))
    }

    #[inline(always)]
    fn spend(&mut self, steps: u32, span: Span) -> Outcome<()> {
        self.fuel.spend(steps).map_err(|fault| fail(fault, span))
    }

    #[inline(always)]
    fn nested<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        self.nesting += 1;
        let outcome = match self.nesting % LEVELS_PER_CHECK {
            0 => self.with_more_stack(work),
            _ => work(self),
        };
        self.nesting -= 1;
        outcome
    }

    #[cold]
    #[inline(never)]
    fn with_more_stack<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        with_stack(|| work(self))
    }

    #[inline(always)]
    fn children(&self, node: NodeId) -> &'w [NodeId] {
        self.program.syntax.tree().children(node)
    }

    #[inline(always)]
    fn convert(&self, node: NodeId, value: Cell, to: Type) -> Outcome {
        let from = self.program.facts(node).ty;
        if from == to {
            return Ok(value);
        }
        Op::conversion(from, to).map_or(Ok(value), |op| self.apply(node, op, value, value))
    }

    /// An operation of one or two operands.
    #[inline(never)]
    fn apply(&self, node: NodeId, op: Op, first: Cell, second: Cell) -> Outcome {
        op.eval([first, second, second])
            .map_err(|fault| fail(fault, self.program.syntax.span(node)))
    }

    fn compute(&self, node: NodeId, operation: Operation, operands: &[Cell]) -> Outcome {
        self.calculate(node, |machine| operation.apply(machine, operands))
    }

    /// A fault in `work` is at `node`.
    fn calculate(&self, node: NodeId, work: impl FnOnce(&mut Calculator) -> Cell) -> Outcome {
        let mut machine = Calculator::default();
        let value = work(&mut machine);
        machine.fault.map_or(Ok(value), |fault| Err(fail(fault, self.program.syntax.span(node))))
    }
}

#[cold]
fn fail(fault: Fault, span: Span) -> Box<Failure> {
    Box::new(Failure { fault, span })
}
