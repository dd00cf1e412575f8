//! Evaluates a formula over arrays: in place where their layout allows, and else through buffers.

use std::ops::Range;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use exprc::{Column, ColumnMut, Formula, Type, Value};

use crate::element::{Buffer, Class, Element};
use crate::layout::{Overlap, Strided, Walk};
use crate::{Short, signals};

/// The most rows of a block, and about the most cells of all its buffers.
const BLOCK_ROWS: usize = 16_384;
const BLOCK_CELLS: usize = 1 << 17;

pub enum Source {
    Scalar(Value),
    Array(Strided),
}

pub struct Target {
    pub array: Strided,
    /// Whether it was made for this evaluation, and zeroed if it is of bools.
    pub is_new: bool,
}

pub enum Stop {
    /// An error, and its row if it has one.
    Failed(exprc::Error, Option<usize>),
    /// An element of that input, in that row, is too large for an int.
    TooLarge(usize, usize),
    Interrupted,
}

pub struct Sweep<'a> {
    pub formula: &'a Formula,
    pub walk: Walk,
    pub sources: Short<Source>,
    pub targets: Short<Target>,
}

/// How the blocks of one operand get to or from the formula.
enum Route<'a> {
    Scalar(Value),
    /// The first row of a slice of that type.
    Direct(*mut u8, Class),
    Buffered(&'a Strided, Buffer),
}

impl Sweep<'_> {
    /// The inputs that must be copied for the outputs to be written, and whether the blocks must
    /// then go backward.
    pub fn hazards(&self) -> (Short<usize>, bool) {
        let (mut tangled, mut direction) = (Short::new(), None);
        for (place, source) in self.sources.iter().enumerate() {
            let is_safe = self.targets.iter().all(|target| match self.overlap(target, source) {
                Overlap::None | Overlap::Same => true,
                Overlap::Tangled => false,
                shifted => *direction.get_or_insert(shifted) == shifted,
            });
            tangled.extend((!is_safe).then_some(place));
        }
        (tangled, direction == Some(Overlap::Ahead))
    }

    /// A uniform input is read before anything is written.
    fn overlap(&self, target: &Target, source: &Source) -> Overlap {
        match source {
            Source::Array(input) if !target.is_new && !input.is_uniform() => {
                target.array.overlap(input, &self.walk)
            }
            _ => Overlap::None,
        }
    }

    pub fn run(&self, backward: bool) -> Result<(), Stop> {
        let rows = self.walk.rows();
        let operands = self.sources.len() + self.targets.len();
        let mut block = (BLOCK_CELLS / operands).clamp(256, BLOCK_ROWS).min(rows);
        let mut inputs = (0..self.sources.len())
            .map(|place| self.route_in(place, block))
            .collect::<Result<Short<_>, _>>()?;
        let mut outputs: Short<_> =
            (0..self.targets.len()).map(|place| self.route_out(place, block)).collect();
        if !inputs.iter().chain(&outputs).any(|route| matches!(route, Route::Buffered(..))) {
            block = rows;
        }
        let blocks = rows.div_ceil(block);
        (0..blocks).try_for_each(|number| {
            if number > 0 && signals::should_stop() {
                return Err(Stop::Interrupted);
            }
            let start = block * if backward { blocks - 1 - number } else { number };
            self.block(start..rows.min(start + block), &mut inputs, &mut outputs)
        })
    }

    fn route_in(&self, place: usize, block: usize) -> Result<Route<'_>, Stop> {
        let array = match &self.sources[place] {
            Source::Scalar(value) => return Ok(Route::Scalar(value.clone())),
            Source::Array(array) => array,
        };
        if let (Element::FLOAT | Element::INT, Some(first)) = (array.element, array.as_slice()) {
            return Ok(Route::Direct(first, array.element.class));
        }
        let ty = array.element.carrier(&self.formula.inputs()[place].ty());
        if !array.is_uniform() {
            return Ok(Route::Buffered(array, Buffer::new(&ty, block)));
        }
        let mut buffer = Buffer::new(&ty, 1);
        buffer.gather(array, &self.walk, 0..1).map_err(|row| Stop::TooLarge(place, row))?;
        Ok(Route::Scalar(buffer.first()))
    }

    fn route_out(&self, place: usize, block: usize) -> Route<'_> {
        let (target, ty) = (&self.targets[place], self.formula.outputs()[place].ty());
        let array = &target.array;
        let is_apart = || {
            let mut others = self.targets.iter().enumerate().filter(|other| other.0 != place);
            self.sources.iter().all(|source| self.overlap(target, source) == Overlap::None)
                && others.all(|(_, other)| array.overlap(&other.array, &self.walk) == Overlap::None)
        };
        let fits =
            array.element == Element::FLOAT || (array.element == Element::INT && ty == Type::Int);
        match array.as_slice() {
            Some(first) if target.is_new || (fits && is_apart()) => {
                Route::Direct(first, array.element.class)
            }
            _ => Route::Buffered(array, Buffer::new(&ty, block)),
        }
    }

    fn block(
        &self,
        rows: Range<usize>,
        inputs: &mut [Route<'_>],
        outputs: &mut [Route<'_>],
    ) -> Result<(), Stop> {
        let (start, count) = (rows.start, rows.len());
        for (place, route) in inputs.iter_mut().enumerate() {
            if let Route::Buffered(array, buffer) = route {
                buffer
                    .gather(array, &self.walk, rows.clone())
                    .map_err(|row| Stop::TooLarge(place, row))?;
            }
        }
        let columns = inputs.iter().map(|route| match *route {
            Route::Scalar(ref value) => Column::Scalar(value.clone()),
            Route::Buffered(_, ref buffer) => buffer.column(count),
            // SAFETY: The rows are in an aligned slice of that type. An output that overlaps it is
            // buffered, and written only once this borrow has ended.
            Route::Direct(first, class) => unsafe {
                match class {
                    Class::Float => {
                        Column::Float(from_raw_parts(first.cast::<f64>().add(start), count))
                    }
                    _ => Column::Int(from_raw_parts(first.cast::<i64>().add(start), count)),
                }
            },
        });
        let results = outputs.iter_mut().filter_map(|route| match *route {
            Route::Scalar(_) => None,
            Route::Buffered(_, ref mut buffer) => Some(buffer.column_mut(count)),
            // SAFETY: The rows are in an aligned, writable slice of that type, which overlaps no
            // other operand. One of bools is new, and holds only 0 and 1.
            Route::Direct(first, class) => Some(unsafe {
                match class {
                    Class::Float => {
                        ColumnMut::Float(from_raw_parts_mut(first.cast::<f64>().add(start), count))
                    }
                    Class::Bool => {
                        ColumnMut::Bool(from_raw_parts_mut(first.cast::<bool>().add(start), count))
                    }
                    _ => ColumnMut::Int(from_raw_parts_mut(first.cast::<i64>().add(start), count)),
                }
            }),
        });
        let outcome = self
            .formula
            .eval_all_columns(&columns.collect::<Short<_>>(), &mut results.collect::<Short<_>>());
        outcome.map_err(|error| {
            let row = error.row().map(|row| start + row);
            Stop::Failed(error, row)
        })?;
        for route in outputs {
            if let Route::Buffered(array, buffer) = route {
                buffer.scatter(array, &self.walk, rows.clone());
            }
        }
        Ok(())
    }
}
