//! A call with arrays: its shape, its sweep and its errors.

use exprc::Value;
use exprc::internal::columns::{
    self, Arrays, Cause, Evaluator, Order, Rounded, Scalar, Slice, SliceMut, Source, Stop, Sweep,
    Target, View,
};
use numpy::{PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arguments::{Array, Operand};
use crate::call::Call;
use crate::explanation::Explanation;
use crate::formula::Formula;
use crate::outputs::{self, Out, Output};
use crate::{Short, error, signals, tables};

/// Fewer rows of a plain formula are done before another thread could use the GIL.
const WORTH_RELEASING: usize = 512;

/// The short way for the usual call: one result, from numbers and from arrays of one shape that
/// are each a slice. `None` if the call is of another kind.
pub fn evaluate_plain<'py>(
    call: &Call<'_, 'py>,
    operands: &[Operand<'py>],
    out: Option<&Bound<'py, PyAny>>,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let Call { py, formula, ref rounded, .. } = *call;
    let Some(first) = operands.iter().find_map(Operand::array) else { return Ok(None) };
    let [result] = formula.inner.outputs() else { return Ok(None) };
    let shape = first.object.shape();
    let mut inputs = Short::new();
    for operand in operands {
        match operand {
            Operand::Scalar(value) => inputs.push(columns::Operand::Scalar(scalar(value))),
            Operand::Array(array) if out.is_some_and(|out| out.is(&array.object)) => {
                return Ok(None);
            }
            Operand::Array(array) => match array.slice(shape) {
                Some(slice) if slice.rows() > 1 => inputs.push(columns::Operand::Column(slice)),
                _ => return Ok(None),
            },
            Operand::Table(_) if out.is_some() => return Ok(None),
            Operand::Table(_) => {}
        }
    }
    let output = match out {
        None => Output::new(py, &result.ty(), call.dtypes.get(py, 0), shape, Order::RowMajor)?,
        Some(out) if out.is_exact_instance_of::<PyUntypedArray>() => {
            check_results(call)?;
            Output::given(outputs::writable(out.clone())?, &result.ty())?
        }
        Some(_) => return Ok(None),
    };
    let is_apart = |slice: &Slice<'_>| output.is_new || slice.is_apart_from(&inputs);
    let Some(slice) = output.array.slice(shape).filter(is_apart) else { return Ok(None) };
    // SAFETY: The array is writable, and overlaps neither itself nor an input.
    let target = unsafe { SliceMut::assume_writable(slice) };
    let tables = tables::bind(call, operands)?;
    let evaluate = || evaluator(formula, &tables, rounded).run(&inputs, &mut [target]);
    match signals::run(py, formula.may_loop || slice.rows() >= WORTH_RELEASING, evaluate)? {
        Ok(()) => output.finish().map(Some),
        Err(stop) => Err(raise(call, stop, output.array.object.shape(), Order::RowMajor)),
    }
}

/// Gives an array for each result.
pub fn evaluate<'py>(
    call: &Call<'_, 'py>,
    mut operands: Short<Operand<'py>>,
    out: Option<&Bound<'py, PyAny>>,
) -> PyResult<Short<Bound<'py, PyAny>>> {
    let Call { py, formula, ref rounded, .. } = *call;
    let given = outputs::given(&formula.keys, out)?;
    let shape = broadcast(call, &operands, &given)?;
    let order = order(&shape, &operands, &given);
    for operand in &mut operands {
        if let Operand::Table(table) = operand {
            table.keep_apart(&given)?;
        }
    }
    let outputs = outputs(call, given, &shape, order)?;

    if shape.contains(&0) || outputs.is_empty() {
        tables::bind(call, &operands)?;
    } else {
        check_results(call)?;
        // An input that no order of the blocks keeps from being overwritten is replaced by a copy.
        let sweep = loop {
            let mut targets = Short::new();
            for output in &outputs {
                targets.push(Target { view: view(&output.array, &shape)?, is_new: output.is_new });
            }
            // SAFETY: The arrays outlive the sweep: one is replaced only once that sweep is of no
            // more use. The outputs are new, or were checked to be writable.
            let sweep = unsafe { Sweep::new(&shape, order, sources(&operands, &shape)?, targets) };
            let tangled = sweep.tangled();
            if tangled.is_empty() {
                break sweep;
            }
            let sources =
                operands.iter_mut().filter(|operand| !matches!(operand, Operand::Table(_)));
            for (place, operand) in sources.enumerate() {
                if let Operand::Array(array) = operand
                    && tangled.contains(&place)
                {
                    array.object = array.object.call_method1("copy", ("K",))?.cast_into()?;
                }
            }
        };
        let may_be_long = formula.may_loop || sweep.rows() >= WORTH_RELEASING;
        let tables = tables::bind(call, &operands)?;
        signals::run(py, may_be_long, || sweep.run(&evaluator(formula, &tables, rounded)))?
            .map_err(|stop| raise(call, stop, &shape, order))?;
    }
    outputs.into_iter().map(Output::finish).collect()
}

/// How a call with these arguments would be evaluated. It writes to no output.
pub fn explain<'py>(
    call: &Call<'_, 'py>,
    operands: &[Operand<'py>],
    out: Option<&Bound<'py, PyAny>>,
) -> PyResult<Explanation> {
    let Call { py, formula, .. } = *call;
    let given = outputs::given(&formula.keys, out)?;
    let shape = broadcast(call, operands, &given)?;
    let tables = tables::bind(call, operands)?;
    if shape.is_empty() && out.is_none() {
        return Ok(Explanation::without_rows("every input is a single value"));
    }
    if shape.contains(&0) {
        return Ok(Explanation::without_rows("the arrays have no elements"));
    }
    if given.is_empty() {
        return Ok(Explanation::without_rows("the program has no result"));
    }
    check_results(call)?;
    let order = order(&shape, operands, &given);
    // An empty array tells the storage of a new one, which is then only imagined.
    let outputs = outputs(call, given, &[0], order)?;
    let mut targets = Short::new();
    for Output { array, is_new, .. } in &outputs {
        let view = if *is_new {
            View::imagined(array.storage, &shape, order)
        } else {
            view(array, &shape)?
        };
        targets.push(Target { view, is_new: *is_new });
    }
    // SAFETY: The arrays outlive the sweep, which is never run.
    let sweep = unsafe { Sweep::new(&shape, order, sources(operands, &shape)?, targets) };
    match py.detach(|| sweep.explain(&columns::evaluator(&formula.inner, &tables))) {
        Ok(kernel) => Ok(columns::explanation(&formula.inner, kernel).into()),
        Err(stop) => Err(raise(call, stop, &shape, order)),
    }
}

fn evaluator<'a>(
    formula: &'a Formula,
    tables: &'a Arrays<'_>,
    rounded: &'a Rounded,
) -> Evaluator<'a> {
    Evaluator { rounded: Some(rounded), ..columns::evaluator(&formula.inner, tables) }
}

fn check_results(call: &Call<'_, '_>) -> PyResult<()> {
    columns::check_results(&call.formula.inner)
        .map_err(|cause| error::convert(call.py, &cause, None))
}

/// The array for each result: the one that is given, or a new one of that shape.
fn outputs<'py>(
    call: &Call<'_, 'py>,
    given: Short<Out<'py>>,
    shape: &[usize],
    order: Order,
) -> PyResult<Short<Output<'py>>> {
    let py = call.py;
    let mut outputs = Short::new();
    for (place, (given, result)) in given.into_iter().zip(call.formula.inner.outputs()).enumerate()
    {
        outputs.push(match given {
            Some(array) => Output::given(array, &result.ty())?,
            None => Output::new(py, &result.ty(), call.dtypes.get(py, place), shape, order)?,
        });
    }
    Ok(outputs)
}

fn scalar(value: &Value) -> Scalar {
    columns::scalar(value).expect("an operand that is no array is a number or a bool")
}

/// Column-major if that is how all the arrays lie, and row-major is not.
fn order<'py>(shape: &[usize], operands: &[Operand<'py>], given: &[Out<'py>]) -> Order {
    let inputs = || operands.iter().filter_map(Operand::array).map(|array| &array.object);
    let arrays = || inputs().chain(given.iter().flatten());
    let is_fortran = shape.len() > 1
        && arrays().all(|array| array.is_fortran_contiguous())
        && !arrays().all(|array| array.is_c_contiguous());
    if is_fortran { Order::ColumnMajor } else { Order::RowMajor }
}

fn sources(operands: &[Operand<'_>], shape: &[usize]) -> PyResult<Short<Source>> {
    let mut sources = Short::new();
    for operand in operands {
        sources.push(match operand {
            Operand::Scalar(value) => Source::Scalar(scalar(value)),
            Operand::Array(array) => Source::Array(view(array, shape)?),
            Operand::Table(_) => continue,
        });
    }
    Ok(sources)
}

pub fn view(array: &Array<'_>, shape: &[usize]) -> PyResult<View> {
    let changed = || "an array changed its shape during the call".into();
    array.view(shape).ok_or_else(|| error::argument(array.object.py(), changed()))
}

/// The shape of the results.
pub fn broadcast<'py>(
    call: &Call<'_, 'py>,
    operands: &[Operand<'py>],
    given: &[Out<'py>],
) -> PyResult<Short<usize>> {
    let py = call.py;
    let inputs = operands.iter().zip(call.formula.inner.inputs());
    let inputs =
        inputs.filter_map(|(operand, input)| Some((&operand.array()?.object, input.name())));
    let outputs = given.iter().flatten().map(|array| (array, "out"));
    let refuse = |name: &str, own: &[usize], shape: &[usize]| {
        let own = PyTuple::new(py, own)?;
        let shape = PyTuple::new(py, shape)?;
        Err(error::argument(
            py,
            format!("`{name}` has shape {own}, which does not broadcast with the others' {shape}"),
        ))
    };
    let mut shape = Short::<usize>::new();
    for (array, name) in inputs.chain(outputs.clone()) {
        let own = array.shape();
        if !columns::broadcast(&mut shape, own) {
            return refuse(name, own, &shape);
        }
    }
    // An output may widen the shape, but is never stretched to it.
    match outputs.clone().find(|(array, _)| *array.shape() != *shape) {
        Some((array, name)) => refuse(name, array.shape(), &shape),
        None => Ok(shape),
    }
}

/// The exception for an evaluation that stopped, with the index of its row.
#[cold]
pub fn raise(call: &Call<'_, '_>, stop: Stop, shape: &[usize], order: Order) -> PyErr {
    let Call { py, formula, .. } = *call;
    let index = stop.row.map(|row| order.index(row, shape));
    let index = index.as_deref();
    match stop.cause {
        Cause::TooLarge { input } => {
            let name = formula.inner.inputs()[input].name();
            error::argument_at(py, format!("the input `{name}` is too large for an int"), index)
        }
        Cause::UnfitResult { result, value, element } => {
            outputs::unfit(py, &formula.keys[result], value, element, index)
        }
        Cause::Interrupted => pyo3::exceptions::PyKeyboardInterrupt::new_err(()),
        _ => error::convert(py, &columns::error(&formula.inner, stop), index),
    }
}
