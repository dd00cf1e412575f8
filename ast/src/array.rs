//! Array inputs, and the sizes of arrays.
//!
//! An open size is the value of a hidden int, which the caller passes after all else:
//!
//! ```text
//! fn at(float m[][], int i)       takes the address of m, i, len(m), len(m[0])
//! int t[]; t[0] + x               takes x, len(t); t itself is a table
//! ```

use exprc_math::{ArrayShape, Axis, Type};

use crate::{DataType, Function, Meaning, NodeId, Program, Role, SymbolId};

/// The length of one dimension of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// It is part of the type.
    Fixed(u32),
    /// It is the value of this symbol.
    Open(SymbolId),
}

impl Program {
    /// The inputs that are arrays, in order.
    pub fn array_inputs(&self) -> impl Iterator<Item = SymbolId> {
        let is_array =
            |input: &SymbolId| matches!(self.symbols[input.index()].ty, DataType::Array(_));
        self.inputs.iter().copied().filter(is_array)
    }

    /// The array inputs that it may write, and so works on copies of.
    pub fn copied_inputs(&self) -> impl Iterator<Item = SymbolId> {
        self.array_inputs().filter(|input| self.symbols[input.index()].storage.is_some())
    }

    /// What an evaluation takes a cell for: the scalar inputs, then the open sizes of the others.
    pub fn parameters(&self) -> impl Iterator<Item = SymbolId> {
        let is_scalar =
            |input: &&SymbolId| matches!(self.symbols[input.index()].ty, DataType::Scalar(_));
        let sizes = self.inputs.iter().flat_map(|input| &self.symbols[input.index()].sizes);
        self.inputs.iter().filter(is_scalar).chain(sizes).copied()
    }

    /// What a call of `function` gives a value: its parameters, then the open sizes of those.
    pub fn parameters_of<'a>(&self, function: &'a Function) -> &'a [SymbolId] {
        let is_size = |symbol: &&SymbolId| self.symbols[symbol.index()].role == Role::Size;
        let sizes = function.symbols[function.arity..].iter().take_while(is_size).count();
        &function.symbols[..function.arity + sizes]
    }

    /// The lengths that a call passes after its arguments.
    pub fn passed_lengths(
        &self,
        call: NodeId,
        function: &Function,
    ) -> impl Iterator<Item = Length> {
        let pairs = self.syntax.tree().children(call).iter().zip(&function.symbols);
        let open = pairs.filter(|(_, parameter)| !self.symbols[parameter.index()].sizes.is_empty());
        open.flat_map(|(&argument, parameter)| {
            let wanted = self.types.lengths(self.symbols[parameter.index()].ty);
            let lengths = self.lengths(argument).zip(wanted);
            lengths.filter(|(_, wanted)| wanted.is_none()).map(|(length, _)| length)
        })
    }

    /// What each array input must be, in order.
    pub fn array_shapes(&self) -> Vec<ArrayShape> {
        let mut parameter = self.inputs.len() - self.array_inputs().count();
        let mut shapes = Vec::new();
        for input in self.array_inputs() {
            let ty = self.symbols[input.index()].ty;
            let mut axes = Vec::new();
            for length in self.types.lengths(ty) {
                axes.push(length.map_or(Axis::Open { parameter }, Axis::Fixed));
                parameter += usize::from(length.is_none());
            }
            shapes.push(ArrayShape { ty: self.types.cell(ty), axes });
        }
        shapes
    }

    /// The type of the cells of the array that an expression gives.
    pub fn cell_type(&self, array: NodeId) -> Type {
        self.types.cell(self.symbols[self.symbol_at(array).index()].ty)
    }

    /// The lengths of the array that an expression gives, outermost first.
    #[inline]
    pub fn lengths(&self, mut array: NodeId) -> impl Iterator<Item = Length> {
        let mut indices = 0;
        while let Meaning::Index(_) = self.facts(array).meaning {
            array = self.syntax.tree().children(array)[0];
            indices += 1;
        }
        let symbol = &self.symbols[self.symbol_at(array).index()];
        let mut sizes = symbol.sizes.iter();
        let lengths = self.types.lengths(symbol.ty).map(move |length| match length {
            Some(length) => Length::Fixed(length),
            None => Length::Open(*sizes.next().expect("each open size has a symbol")),
        });
        lengths.skip(indices)
    }

    /// The first of [`Program::lengths`].
    #[inline]
    pub fn length(&self, array: NodeId) -> Length {
        self.lengths(array).next().expect("it is an array")
    }
}
