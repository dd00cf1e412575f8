//! What a formula tells its caller of itself: what it takes and gives, and its warnings.

use std::fmt;

use exprc_ast::{Extent, Kind, Program, SymbolId};
use exprc_math::{self as math, ArrayInput, Cell, Scalar};
use exprc_source::{Span, quote};

use crate::checked::Checked;
use crate::value::cells;
use crate::{Diagnostic, Error, ErrorKind, Type, Value};

pub(crate) struct Signature {
    pub inputs: Vec<Input>,
    /// The first cell and the extent of each array that is an input. Only the prompt has any.
    pub array_inputs: Vec<(u32, Extent)>,
    pub outputs: Vec<Output>,
    /// The cells that an evaluation fills in: one for each output, then those of the arrays.
    pub result_cells: usize,
    pub warnings: Vec<Diagnostic>,
}

/// One input of a formula.
///
/// ```
/// let f = exprc::compile("int n; n + 1", &["n", "spare"])?;
/// let (n, spare) = (&f.inputs()[0], &f.inputs()[1]);
/// assert_eq!((n.name(), n.ty(), n.is_used()), ("n", exprc::Type::Int, true));
/// assert!(!spare.is_used());
/// # Ok::<(), exprc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input {
    name: Box<str>,
    pub(crate) ty: math::Type,
    /// Where the program first mentions it.
    pub(crate) span: Option<Span>,
}

/// One result of a formula: a top-level expression, or the assignment that ends the program.
///
/// ```
/// let f = exprc::compile("x > 0; y = 2 * x", &["x"])?;
/// let (sign, y) = (&f.outputs()[0], &f.outputs()[1]);
/// assert_eq!((sign.name(), sign.ty()), (None, exprc::Type::Bool));
/// assert_eq!((y.name(), y.is_assignment()), (Some("y"), true));
/// # Ok::<(), exprc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Output {
    name: Option<Box<str>>,
    ty: Type,
    /// The type of its cells.
    pub(crate) cell: math::Type,
    assigned: bool,
}

impl Signature {
    /// Names and types come from the program as it is written, and so are all the user's own.
    /// Only where the array inputs lie comes from the `differentiated` one.
    pub fn new(checked: &Checked, differentiated: &Program) -> Self {
        let source = checked.text();
        let program = checked.program();
        let input = |&id: &SymbolId| {
            let symbol = &program.symbols[id.index()];
            Input {
                name: program.name(id).into(),
                ty: program.types.extent(symbol.ty).ty,
                span: symbol.span,
            }
        };
        let mut inputs: Vec<Input> = program.inputs.iter().map(input).collect();
        for (place, spelling) in &checked.spellings {
            inputs[*place].name = spelling.clone();
        }
        let array_input = |id: &SymbolId| {
            let symbol = &differentiated.symbols[id.index()];
            let start = symbol.storage.expect("an array input has room");
            (start, differentiated.types.extent(symbol.ty))
        };
        let syntax = &program.syntax;
        let outputs = program.outputs.iter().map(|output| {
            let node = output.target.unwrap_or(output.statement);
            let name = match syntax.tree().kind(node) {
                Kind::Name { name, .. } => Some(&syntax.names[name]),
                _ => output.target.map(|element| &source[syntax.span(element).range()]),
            };
            Output {
                name: name.map(Box::from),
                ty: Type::new(&program.types, output.ty),
                cell: program.types.extent(output.ty).ty,
                assigned: output.target.is_some(),
            }
        });
        Self {
            inputs,
            array_inputs: program.array_inputs.iter().map(array_input).collect(),
            outputs: outputs.collect(),
            result_cells: program.result_cells(),
            warnings: checked.warnings(),
        }
    }

    /// That of the last result with its derivative along each float input.
    pub fn of_gradient(self) -> Result<Self, Error> {
        let mut outputs = self.last_scalars(1)?.to_vec();
        let floats = self.inputs.iter().filter(|input| input.ty == math::Type::Float);
        outputs.extend(floats.map(|input| Output {
            name: Some(format!("d/d{}", input.name).into()),
            ty: Type::Float,
            cell: math::Type::Float,
            assigned: false,
        }));
        Ok(Self { result_cells: outputs.len(), outputs, ..self })
    }

    pub fn check_input_count(&self, given: usize) -> Result<(), Error> {
        let message = match self.inputs.get(given) {
            None if given == self.inputs.len() => return Ok(()),
            None => {
                format!("too many inputs: the formula takes {}, not {given}", self.inputs.len())
            }
            Some(input) => format!("the input {} has no value", quote(&input.name)),
        };
        Err(Error::new(ErrorKind::Argument, message))
    }

    /// The last `count` outputs, if there are that many and none is an array.
    pub fn last_scalars(&self, count: usize) -> Result<&[Output], Error> {
        let start = self.outputs.len().checked_sub(count.max(1));
        let start =
            start.ok_or_else(|| Error::new(ErrorKind::Type, "the program has no result"))?;
        let last = &self.outputs[start..];
        match last.iter().position(|output| matches!(output.ty, Type::Array(..))) {
            None => Ok(last),
            Some(place) => {
                let number = start + place + 1;
                let ty = &last[place].ty;
                let message =
                    format!("result {number} has type {ty}, where a single value is needed");
                Err(Error::new(ErrorKind::Type, message))
            }
        }
    }

    /// Takes the values of the array inputs, which come last, off `values`.
    #[inline]
    pub fn take_arrays(&self, values: &mut &[Value]) -> Result<Vec<ArrayInput>, Error> {
        if self.array_inputs.is_empty() {
            return Ok(Vec::new());
        }
        let misfit = || Error::new(ErrorKind::Argument, "an array does not fit its input");
        let scalars = values.len().checked_sub(self.array_inputs.len()).ok_or_else(misfit)?;
        let mut arrays = Vec::new();
        for (&(start, extent), value) in self.array_inputs.iter().zip(&values[scalars..]) {
            let fit = |cell: &Value| exprc_columns::fit(cell.scalar()?, extent.ty);
            let cells: Vec<Cell> =
                cells(value).map(fit).collect::<Option<_>>().ok_or_else(misfit)?;
            if cells.len() != extent.cells as usize {
                return Err(misfit());
            }
            arrays.push(ArrayInput { start: start as usize, ty: extent.ty, cells });
        }
        *values = &values[..scalars];
        Ok(arrays)
    }

    /// The values that the cells of an evaluation stand for.
    pub fn values(&self, cells: &[Cell]) -> Vec<Value> {
        let values = self.outputs.iter().enumerate().map(|(place, output)| {
            let start =
                if let Type::Array(..) = output.ty { cells[place].0 as usize } else { place };
            Value::read(&output.ty, &mut cells[start..].iter())
        });
        values.collect()
    }
}

impl Input {
    /// Its name, as it was given to the compiler.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type: a float, unless the program declares another.
    pub fn ty(&self) -> Type {
        Type::of_scalar(self.ty)
    }

    /// Whether the program mentions it.
    pub fn is_used(&self) -> bool {
        self.span.is_some()
    }

    /// The cell for `value`.
    #[inline]
    pub(crate) fn accept(&self, value: Scalar) -> Result<Cell, Error> {
        exprc_columns::fit(value, self.ty).ok_or_else(|| self.refuse(value))
    }

    pub(crate) fn accept_value(&self, value: &Value) -> Result<Cell, Error> {
        self.accept(value.scalar().ok_or_else(|| self.refuse("an array"))?)
    }

    #[cold]
    pub(crate) fn refuse(&self, value: impl fmt::Display) -> Error {
        let message = format!(
            "the input {} has type {}, which cannot hold {value}",
            quote(&self.name),
            self.ty
        );
        Error::new(ErrorKind::Argument, message)
    }
}

impl Output {
    /// The variable that the statement assigns or consists of, if any. An element that it assigns
    /// is named as it is written.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its type.
    pub fn ty(&self) -> Type {
        self.ty.clone()
    }

    /// Whether it comes from an assignment, which the command prints as `name = value`.
    pub fn is_assignment(&self) -> bool {
        self.assigned
    }
}
