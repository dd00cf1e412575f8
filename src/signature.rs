//! What a formula tells its caller of itself: what it takes and gives, and its warnings.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use exprc_ast::{DataType, Kind, Meaning, Program, SymbolId};
use exprc_math::{self as math, ArrayRef, ArrayShape, Cell, Scalar};
use exprc_source::{Problem, Source, Span, quote};

use crate::checked::Checked;
use crate::{Array, Diagnostic, Error, ErrorKind, Type, Value};

pub(crate) struct Signature {
    pub inputs: Vec<Input>,
    /// What each array input must be, in order, and where its open sizes go among the parameters.
    pub arrays: Vec<ArrayShape>,
    /// The type of each cell that an evaluation takes: the scalar inputs, then the open sizes.
    pub parameters: Vec<math::Type>,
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
    /// Its type, or that of its cells.
    pub(crate) ty: math::Type,
    /// Where the program first mentions it.
    pub(crate) span: Option<Span>,
    /// Where an `interp` first takes it as its `xs`.
    pub(crate) as_points: Option<Span>,
    /// Whether it is an operand beside an int that is no constant.
    pub(crate) is_beside_int: bool,
    /// Whether it is an array that would hold zeros if the caller did not name it.
    is_optional: bool,
    whole: Type,
    pub(crate) passed: Passed,
}

/// How an evaluation takes an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passed {
    /// As that one of [`Signature::parameters`].
    Scalar(usize),
    /// As that one of [`Signature::arrays`].
    Array(usize),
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
    pub fn new(checked: &Checked) -> Self {
        let source = checked.text();
        let program = checked.program();
        let points = interpolation_points(program);
        let beside_ints = crate::doubts::beside_ints(program);
        let declared = declared_arrays(program);
        let mut scalars = 0..;
        let mut arrays = 0..;
        let input = |&id: &SymbolId| {
            let symbol = &program.symbols[id.index()];
            Input {
                name: program.name(id).into(),
                span: symbol.span,
                as_points: points.get(&id).copied(),
                is_beside_int: beside_ints.contains(&id),
                is_optional: declared.contains(&id) && program.types.fixed(symbol.ty).is_some(),
                ty: program.types.cell(symbol.ty),
                whole: Type::new(&program.types, symbol.ty),
                passed: match symbol.ty {
                    DataType::Scalar(_) => Passed::Scalar(scalars.next().unwrap_or_default()),
                    DataType::Array(_) => Passed::Array(arrays.next().unwrap_or_default()),
                },
            }
        };
        let mut inputs: Vec<Input> = program.inputs.iter().map(input).collect();
        for (place, spelling) in &checked.spellings {
            inputs[*place].name = spelling.clone();
        }
        let parameter = |id: SymbolId| program.types.cell(program.symbols[id.index()].ty);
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
                cell: program.types.cell(output.ty),
                assigned: output.target.is_some(),
            }
        });
        Self {
            inputs,
            arrays: program.array_shapes(),
            parameters: program.parameters().map(parameter).collect(),
            outputs: outputs.collect(),
            result_cells: program.result_cells(),
            warnings: checked.warnings(),
        }
    }

    /// That of the last result with its derivative along each float input.
    pub fn of_gradient(self) -> Result<Self, Error> {
        let mut outputs = self.last_scalars(1)?.to_vec();
        let floats = self.inputs.iter().filter(|input| input.whole == Type::Float);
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

    /// The cells of `array` as the value of `input`. Its open sizes are put among the `parameters`.
    #[inline]
    pub fn bind<'a>(
        &self,
        input: &Input,
        array: Array<'a>,
        parameters: &mut [Cell],
    ) -> Result<ArrayRef<'a>, Error> {
        let Passed::Array(number) = input.passed else { return Err(input.refuse_array()) };
        let shape = &self.arrays[number];
        let lengths = array.lengths();
        let spell = || {
            let sizes: String = lengths.iter().map(|length| format!("[{length}]")).collect();
            format!("an array `{}{sizes}`", array.ty)
        };
        if array.ty != shape.ty || !shape.bind(lengths, parameters) {
            return Err(input.refuse(spell()));
        }
        if !shape.holds(array.cells, parameters) {
            let cells = array.cells.bytes().len() / array.ty.width() as usize;
            return Err(input.refuse(format!("{} made of {cells} cells", spell())));
        }
        Ok(array.cells)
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

/// The arrays that are declared outside every block.
fn declared_arrays(program: &Program) -> BTreeSet<SymbolId> {
    let tree = program.syntax.tree();
    let declarations = tree.roots().iter().filter(|&&root| tree.kind(root) == Kind::Declare);
    let declarators = declarations.flat_map(|&root| tree.children(root));
    let arrays = declarators.filter_map(|&declarator| {
        match program.facts(*tree.children(declarator).first()?).meaning {
            Meaning::Array(array) => Some(array),
            _ => None,
        }
    });
    arrays.collect()
}

/// Where an `interp` first takes each array as its `xs`, if any input is an array.
fn interpolation_points(program: &Program) -> BTreeMap<SymbolId, Span> {
    let mut points = BTreeMap::new();
    if program.array_inputs().next().is_none() {
        return points;
    }
    let tree = program.syntax.tree();
    for node in tree.ids() {
        if let Meaning::Interpolate { .. } = program.facts(node).meaning
            && let xs = tree.children(node)[1]
            && let Meaning::Array(array) = program.facts(xs).meaning
        {
            points.entry(array).or_insert(program.syntax.span(xs));
        }
    }
    points
}

impl Input {
    /// Its name, as it was given to the compiler.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type: a float, unless the program declares another or uses it as an array.
    pub fn ty(&self) -> Type {
        self.whole.clone()
    }

    /// Whether the program mentions it.
    pub fn is_used(&self) -> bool {
        self.span.is_some()
    }

    #[inline]
    pub(crate) fn is_array(&self) -> bool {
        matches!(self.passed, Passed::Array(_))
    }

    /// The cell for `value`, which is one element if the input is an array.
    #[inline]
    pub(crate) fn accept(&self, value: Scalar) -> Result<Cell, Error> {
        exprc_columns::fit(value, self.ty).ok_or_else(|| self.refuse(value))
    }

    /// The error for an array that is given for a scalar.
    #[cold]
    pub(crate) fn refuse_array(&self) -> Error {
        self.refuse(format_args!("an array; to take one, declare it as in `{} a[]`", self.ty))
    }

    /// The error for a single value that is given for an array.
    #[cold]
    pub(crate) fn refuse_single(&self, source: &Source, value: impl fmt::Display) -> Error {
        self.refuse_at(source, self.span, format_args!("the single value {value}"))
    }

    #[cold]
    pub(crate) fn refuse(&self, value: impl fmt::Display) -> Error {
        self.refuse_at(&Source::default(), None, value)
    }

    fn refuse_at(&self, source: &Source, span: Option<Span>, value: impl fmt::Display) -> Error {
        let name = quote(&self.name);
        let message =
            format!("the input {name} has type {}, which cannot hold {value}", self.whole);
        let problem = Problem { help: self.help_if_unmeant(), ..Problem::new(span, message) };
        Error::of_problem(ErrorKind::Argument, source, problem)
    }

    /// The help for a value that does not fit, if the caller may not have meant it as this input.
    pub(crate) fn help_if_unmeant(&self) -> Option<String> {
        if !self.is_optional {
            return None;
        }
        Some(format!(
            "{} is an input because it is never changed, and the caller gives that name. For an \
             array of zeros, rename it, or declare it with its values",
            quote(&self.name)
        ))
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
