//! Three-address code, in static single assignment form. [`crate::verify`] lists its rules.

use std::ops::{Index, IndexMut, Range};

use exprc_math::{ArrayShape, Axis, Host, Limits, Scalar, Table, Type, table_at};
use exprc_source::{FunctionId, Span, SymbolId};
use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::Inst;

/// A program in three-address code.
#[derive(Clone, Debug)]
pub struct Code {
    /// The top level. Its parameters are the scalar inputs, then the open sizes of the array
    /// inputs. It returns the results.
    pub main: Function,
    /// The functions that [`Inst::Call`] refers to.
    pub functions: Vec<Function>,
    /// The host functions that [`Inst::Host`] refers to.
    pub hosts: Vec<Host>,
    /// The read-only arrays, at the addresses that [`table_at`] reads.
    pub tables: Vec<Table>,
    /// What the array inputs must be. Native code checks them against this before it runs.
    pub arrays: Vec<ArrayShape>,
    /// What bounds the steps.
    pub limits: Limits,
    /// The most calls in progress at once.
    pub depth: usize,
    /// The size of the memory, in cells. No instruction reaches past it.
    pub memory: usize,
    /// Those of its cells that the top level never touches, being for the arrays of its callees.
    pub callee_cells: Range<usize>,
    /// The cells of the results: one for each value returned, then those of [`Inst::Report`].
    pub result_cells: usize,
}

/// A flow graph of basic blocks.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// The blocks in the order that they are laid out. The first is the entry, and its parameters
    /// are the function's.
    pub blocks: Vec<Block>,
    /// The types of what it returns.
    pub result_types: SmallVec<[Type; 8]>,
    /// Its definition, unless it is the top level.
    pub source: Option<FunctionId>,
    values: Vec<ValueInfo>,
    constants: HashMap<Scalar, Value>,
}

/// An address: a constant, a block's parameter, or the result of one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

/// A short list of values.
pub type Values = SmallVec<[Value; 4]>;

/// What is known of a [`Value`].
#[derive(Clone, Copy, Debug)]
pub struct ValueInfo {
    /// Its type.
    pub ty: Type,
    /// What it stands for.
    pub origin: Origin,
}

/// What a [`Value`] stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// A constant, which no instruction defines and every block may use.
    Constant(Scalar),
    /// One of the values that a variable takes. This matters only to listings.
    Variable(SymbolId),
    /// The address of a function's own arrays.
    Frame,
    /// An intermediate result.
    Temporary,
}

/// A block's place in [`Function::blocks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub u32);

/// A basic block.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The values that each jump to the block supplies.
    pub params: Values,
    /// The instructions.
    pub insts: Vec<Inst>,
    /// Where control goes next.
    pub exit: Exit,
    /// The source that led to it, for messages. For the head of a loop, that is the loop.
    pub span: Span,
}

/// The end of a block.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Exit {
    /// `goto target`, setting all of its parameters at once.
    Jump { target: Label, arguments: Values },
    /// `if condition goto yes else goto no`. Neither block has parameters.
    Branch { condition: Value, yes: Label, no: Label },
    /// `return values`
    Return(Values),
}

impl Value {
    /// The index for side tables, below [`Function::value_count`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Label {
    /// The first block.
    pub const ENTRY: Self = Self(0);

    /// The index into [`Function::blocks`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Code {
    /// A program that is one function of scalars, with no calls of its own.
    pub(crate) fn of(main: Function, hosts: Vec<Host>) -> Self {
        Self {
            result_cells: main.result_types.len(),
            main,
            functions: Vec::new(),
            hosts,
            tables: Vec::new(),
            arrays: Vec::new(),
            limits: Limits::default(),
            depth: 0,
            memory: 0,
            callee_cells: 0..0,
        }
    }

    /// The places among the top level's parameters of the open sizes.
    pub fn size_parameters(&self) -> impl Iterator<Item = usize> {
        self.arrays.iter().flat_map(|shape| &shape.axes).filter_map(|axis| match *axis {
            Axis::Open { parameter } => Some(parameter),
            Axis::Fixed(_) => None,
        })
    }

    /// The top level, then the functions.
    pub fn all(&self) -> impl Iterator<Item = &Function> + Clone {
        std::iter::once(&self.main).chain(&self.functions)
    }

    /// Drops all results but the last, which must be a scalar.
    pub fn keep_last_result(&mut self) {
        let dropped = self.main.result_types.len() - 1;
        for block in &mut self.main.blocks {
            block.insts.retain(|inst| !matches!(inst, Inst::Report { .. }));
            if let Exit::Return(values) = &mut block.exit {
                values.drain(..dropped);
            }
        }
        self.main.result_types.drain(..dropped);
        self.result_cells = 1;
    }
}

impl Function {
    /// What the last block returns, if it does.
    pub fn results(&self) -> &[Value] {
        match self.blocks.last().map(|block| &block.exit) {
            Some(Exit::Return(values)) => values,
            _ => &[],
        }
    }

    /// Every instruction, in layout order.
    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    /// The target of each jump that goes backward.
    pub fn loop_heads(&self) -> impl Iterator<Item = Label> {
        self.labels()
            .flat_map(|label| self[label].exit.targets().filter(move |&target| target <= label))
    }

    /// The parameters.
    pub fn params(&self) -> &[Value] {
        &self.blocks[0].params
    }

    /// The number of values. Some may be unused.
    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    /// Every value.
    pub fn values(&self) -> impl Iterator<Item = Value> + use<> {
        (0..self.values.len() as u32).map(Value)
    }

    /// Every block's label, in layout order.
    pub fn labels(&self) -> impl DoubleEndedIterator<Item = Label> + use<> {
        (0..self.blocks.len() as u32).map(Label)
    }

    /// How often each value is read.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut uses = vec![0; self.value_count()];
        for block in &self.blocks {
            for value in block.insts.iter().flat_map(Inst::operands).chain(block.exit.operands()) {
                uses[value.index()] += 1;
            }
        }
        uses
    }

    /// The constant that `value` is, if it is one.
    #[inline]
    pub fn as_constant(&self, value: Value) -> Option<Scalar> {
        match self[value].origin {
            Origin::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// The number of the table that `address` is in, if it is a constant and in one.
    pub fn table_named_by(&self, address: Value) -> Option<usize> {
        let (table, _) = table_at(self.as_constant(address)?.cell.int())?;
        Some(table)
    }

    /// The value that stands for `constant`. Constants are keyed by type and bits.
    pub fn constant(&mut self, constant: Scalar) -> Value {
        *self.constants.entry(constant).or_insert_with(|| {
            self.values.push(ValueInfo { ty: constant.ty, origin: Origin::Constant(constant) });
            Value(self.values.len() as u32 - 1)
        })
    }

    /// A value for an instruction or a block to define.
    pub fn new_value(&mut self, ty: Type, origin: Origin) -> Value {
        self.values.push(ValueInfo { ty, origin });
        Value(self.values.len() as u32 - 1)
    }

    /// A function with the same values and signature, and other blocks.
    pub(crate) fn with_blocks(&self, blocks: Vec<Block>) -> Self {
        Self {
            blocks,
            result_types: self.result_types.clone(),
            source: self.source,
            values: self.values.clone(),
            constants: self.constants.clone(),
        }
    }

    pub(crate) fn with_capacity(values: usize) -> Self {
        Self { values: Vec::with_capacity(values), ..Self::default() }
    }
}

impl Index<Value> for Function {
    type Output = ValueInfo;

    #[inline]
    fn index(&self, value: Value) -> &ValueInfo {
        &self.values[value.index()]
    }
}

impl Index<Label> for Function {
    type Output = Block;

    #[inline]
    fn index(&self, label: Label) -> &Block {
        &self.blocks[label.index()]
    }
}

impl IndexMut<Label> for Function {
    fn index_mut(&mut self, label: Label) -> &mut Block {
        &mut self.blocks[label.index()]
    }
}

impl Exit {
    /// The values that it reads.
    pub fn operands(&self) -> &[Value] {
        match self {
            Self::Jump { arguments: values, .. } | Self::Return(values) => values,
            Self::Branch { condition, .. } => std::slice::from_ref(condition),
        }
    }

    /// The blocks that control may go to.
    pub fn targets(&self) -> impl Iterator<Item = Label> + use<> {
        let targets = match *self {
            Self::Jump { target, .. } => [Some(target), None],
            Self::Branch { yes, no, .. } => [Some(yes), Some(no)],
            Self::Return(_) => [None, None],
        };
        targets.into_iter().flatten()
    }

    pub(crate) fn operands_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Jump { arguments: values, .. } | Self::Return(values) => values,
            Self::Branch { condition, .. } => std::slice::from_mut(condition),
        }
    }

    pub(crate) fn retarget(&mut self, mut new: impl FnMut(Label) -> Label) {
        match self {
            Self::Jump { target, .. } => *target = new(*target),
            Self::Branch { yes, no, .. } => {
                *yes = new(*yes);
                *no = new(*no);
            }
            Self::Return(_) => {}
        }
    }
}

impl Default for Exit {
    fn default() -> Self {
        Self::Return(Values::new())
    }
}
