//! A call with arrays: its shape, its outputs and its errors.

use exprc::internal::columns::{
    self, Cause, Order, Scalar, Slice, SliceMut, Source, Stop, Sweep, Target,
};
use exprc::{Type, Value};
use numpy::{PY_ARRAY_API, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods, dtype};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::arguments::{Array, Operand, refuse_masked};
use crate::explanation::Explanation;
use crate::formula::Formula;
use crate::{Short, error, signals};

/// Fewer rows of a plain formula are done before another thread could use the GIL.
const WORTH_RELEASING: usize = 512;

/// The short way for the usual call: one float result, from numbers and contiguous floats of one shape.
pub fn evaluate_plain<'py>(
    py: Python<'py>,
    formula: &Formula,
    operands: &[Operand<'py>],
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let Some(first) = operands.iter().find_map(Operand::array) else { return Ok(None) };
    let shape = first.object.shape();
    let rows = first.object.len();
    let is_plain = |Array { object, storage }: &Array<'_>| {
        storage.is_native()
            && object.is_c_contiguous()
            && object.shape() == shape
    };
    let gives_a_float = matches!(formula.inner.outputs(), [output] if output.ty() == Type::Float);
    if rows < 2 || !gives_a_float || !operands.iter().filter_map(Operand::array).all(is_plain) {
        return Ok(None);
    }
    let result = new_array(py, &Type::Float, shape, Order::RowMajor)?;
    let mut inputs = Short::new();
    for operand in operands {
        inputs.push(match operand {
            Operand::Scalar(value) => columns::Operand::Scalar(scalar(value)),
            Operand::Array(array) => {
                // SAFETY: The array is alive, and is that many elements in a row.
                columns::Operand::Column(unsafe { Slice::contiguous(array.data(), array.storage.element, rows) })
            }
        });
    }
    // SAFETY: As above, and nothing else has the new array.
    let out = unsafe { std::slice::from_raw_parts_mut(result.data().cast::<f64>(), rows) };
    let evaluate = || columns::evaluator(&formula.inner).run(&inputs, &mut [SliceMut::new(out)]);
    match signals::run(py, formula.may_loop || rows >= WORTH_RELEASING, evaluate)? {
        Ok(()) => Ok(Some(result.object.into_any())),
        Err(stop) => Err(raise(py, formula, stop, result.object.shape(), Order::RowMajor)),
    }
}

/// The array for one result.
struct Output<'py> {
    array: Array<'py>,
    /// Whether it was made for this call, and did not come in `out`.
    is_new: bool,
}

/// Gives an array for each result.
pub fn evaluate<'py>(
    py: Python<'py>,
    formula: &Formula,
    mut operands: Short<Operand<'py>>,
    out: Option<&Bound<'py, PyAny>>,
) -> PyResult<Short<Bound<'py, PyAny>>> {
    let given = given_outputs(formula, out)?;
    let shape = broadcast(py, formula, &operands, &given)?;
    let order = order(&shape, &operands, &given);
    let mut outputs = Short::new();
    for (given, result) in given.into_iter().zip(formula.inner.outputs()) {
        outputs.push(match given {
            Some(array) => Output { array, is_new: false },
            None => Output { array: new_array(py, &result.ty(), &shape, order)?, is_new: true },
        });
    }

    if !shape.contains(&0) && !outputs.is_empty() {
        check_results(py, formula)?;
        // An input that no order of the blocks keeps from being overwritten is replaced by a copy.
        let sweep = loop {
            // SAFETY: The arrays outlive the sweep: one is replaced only once that sweep is of no
            // more use. The outputs are new, or were checked to be writable.
            let sweep = unsafe { sweep(py, &operands, &outputs, &shape, order) }?;
            let tangled = sweep.tangled();
            if tangled.is_empty() {
                break sweep;
            }
            for place in tangled {
                if let Operand::Array(array) = &mut operands[place] {
                    array.object = array.object.call_method1("copy", ("K",))?.cast_into()?;
                }
            }
        };
        let may_be_long = formula.may_loop || sweep.rows() >= WORTH_RELEASING;
        let evaluate = || sweep.run(&columns::evaluator(&formula.inner));
        signals::run(py, may_be_long, evaluate)?
            .map_err(|stop| raise(py, formula, stop, &shape, order))?;
    }
    Ok(outputs.into_iter().map(|output| output.array.object.into_any()).collect())
}

/// How a call with these arguments would be evaluated. It makes no output, and writes to none.
pub fn explain<'py>(
    py: Python<'py>,
    formula: &Formula,
    operands: &[Operand<'py>],
    out: Option<&Bound<'py, PyAny>>,
) -> PyResult<Explanation> {
    let given = given_outputs(formula, out)?;
    let shape = broadcast(py, formula, operands, &given)?;
    if shape.is_empty() && out.is_none() {
        return Ok(Explanation::without_rows("every input is a single value"));
    }
    if shape.contains(&0) {
        return Ok(Explanation::without_rows("the arrays have no elements"));
    }
    if given.is_empty() {
        return Ok(Explanation::without_rows("the program has no result"));
    }
    check_results(py, formula)?;
    let order = order(&shape, operands, &given);
    // SAFETY: The arrays outlive the sweep, which has no outputs.
    let sweep = unsafe { sweep(py, operands, &[], &shape, order) }?;
    match py.detach(|| sweep.explain(&columns::evaluator(&formula.inner))) {
        Ok(kernel) => Ok(columns::explanation(&formula.inner, kernel).into()),
        Err(stop) => Err(raise(py, formula, stop, &shape, order)),
    }
}

fn check_results(py: Python<'_>, formula: &Formula) -> PyResult<()> {
    columns::check_results(&formula.inner).map_err(|cause| error::convert(py, &cause, None))
}

fn scalar(value: &Value) -> Scalar {
    columns::scalar(value).expect("an operand that is no array is a number or a bool")
}

/// Column-major if that is how all the arrays lie, and row-major is not.
fn order(shape: &[usize], operands: &[Operand<'_>], given: &[Option<Array<'_>>]) -> Order {
    let arrays = || operands.iter().filter_map(Operand::array).chain(given.iter().flatten());
    let is_fortran = shape.len() > 1
        && arrays().all(|array| array.object.is_fortran_contiguous())
        && !arrays().all(|array| array.object.is_c_contiguous());
    if is_fortran { Order::ColumnMajor } else { Order::RowMajor }
}

/// # Safety
/// The result must not be used once an array is gone, and the outputs must be writable.
unsafe fn sweep(
    py: Python<'_>,
    operands: &[Operand<'_>],
    outputs: &[Output<'_>],
    shape: &[usize],
    order: Order,
) -> PyResult<Sweep> {
    let changed = || error::argument(py, "an array changed its shape during the call".into());
    let mut sources = Short::new();
    for operand in operands {
        sources.push(match operand {
            Operand::Scalar(value) => Source::Scalar(scalar(value)),
            Operand::Array(array) => Source::Array(array.view(shape).ok_or_else(changed)?),
        });
    }
    let mut targets = Short::new();
    for Output { array, is_new } in outputs {
        targets.push(Target { view: array.view(shape).ok_or_else(changed)?, is_new: *is_new });
    }
    // SAFETY: The views are of live arrays and are made for `shape`. A new array of bools is
    // zeroed. The rest is the caller's promise.
    Ok(unsafe { Sweep::new(shape, order, sources, targets) })
}

/// For each result, the array that `out` has for it.
fn given_outputs<'py>(
    formula: &Formula,
    out: Option<&Bound<'py, PyAny>>,
) -> PyResult<Short<Option<Array<'py>>>> {
    let mut given: Short<_> = formula.keys.iter().map(|_| None).collect();
    let Some(out) = out else { return Ok(given) };
    let refuse = |message: String| error::argument(out.py(), message);
    let objects: Vec<(usize, Bound<'py, PyAny>)> = if let Ok(by_name) = out.cast::<PyDict>() {
        let place = |key: Bound<'py, PyAny>| {
            let place = formula.keys.iter().position(|known| key.eq(known).unwrap_or(false));
            place.ok_or_else(|| {
                refuse(format!("`out` has `{key}`, and the results are {:?}", formula.keys))
            })
        };
        by_name.iter().map(|(key, value)| Ok((place(key)?, value))).collect::<PyResult<_>>()?
    } else {
        let is_several =
            out.is_instance_of::<PyTuple>() || (out.is_instance_of::<PyList>() && given.len() > 1);
        let objects: Vec<_> = if is_several { out.extract()? } else { vec![out.clone()] };
        if objects.len() != given.len() {
            return Err(refuse(format!(
                "`out` needs an array for each of {} results, and has {}",
                given.len(),
                objects.len()
            )));
        }
        objects.into_iter().enumerate().collect()
    };
    for (place, object) in objects.into_iter().filter(|(_, object)| !object.is_none()) {
        refuse_masked(&object, || "`out`".into())?;
        let object = object
            .cast_into::<PyUntypedArray>()
            .map_err(|_| refuse("`out` must be a NumPy array".into()))?;
        let array = Array::new(object, || "`out`".into())?;
        if !array.is_writable() {
            return Err(refuse("`out` is read-only".into()));
        }
        given[place] = Some(array);
    }
    Ok(given)
}

/// The shape of the results.
pub fn broadcast(
    py: Python<'_>,
    formula: &Formula,
    operands: &[Operand<'_>],
    given: &[Option<Array<'_>>],
) -> PyResult<Short<usize>> {
    let inputs = operands.iter().zip(formula.inner.inputs());
    let inputs = inputs.filter_map(|(operand, input)| Some((operand.array()?, input.name())));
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
        let own = array.object.shape();
        if !columns::broadcast(&mut shape, own) {
            return refuse(name, own, &shape);
        }
    }
    // An output may widen the shape, but is never stretched to it.
    match outputs.clone().find(|(array, _)| *array.object.shape() != *shape) {
        Some((array, name)) => refuse(name, array.object.shape(), &shape),
        None => Ok(shape),
    }
}

fn new_array<'py>(
    py: Python<'py>,
    ty: &Type,
    shape: &[usize],
    order: Order,
) -> PyResult<Array<'py>> {
    let dtype = match ty {
        Type::Float => dtype::<f64>(py),
        Type::Int => dtype::<i64>(py),
        Type::Bool => dtype::<bool>(py),
        _ => {
            return Err(error::argument(
                py,
                format!("a result has type {ty}, so every input must be a single value"),
            ));
        }
    };
    let axes = shape.len() as i32;
    let lengths = shape.as_ptr().cast_mut().cast();
    let fortran = i32::from(order == Order::ColumnMajor);
    // SAFETY: The lengths are only read, and come from arrays, so each is a valid `npy_intp`. Both
    // functions take over the dtype, and give a new array or set an exception.
    let object = unsafe {
        let made = match ty {
            Type::Bool => {
                PY_ARRAY_API.PyArray_Zeros(py, axes, lengths, dtype.into_dtype_ptr(), fortran)
            }
            _ => PY_ARRAY_API.PyArray_Empty(py, axes, lengths, dtype.into_dtype_ptr(), fortran),
        };
        Bound::from_owned_ptr_or_err(py, made)?.cast_into_unchecked()
    };
    Array::new(object, String::new)
}

/// The exception for an evaluation that stopped, with the index of its row.
#[cold]
fn raise(py: Python<'_>, formula: &Formula, stop: Stop, shape: &[usize], order: Order) -> PyErr {
    let index = stop.row.map(|row| order.index(row, shape));
    match (stop.cause, index) {
        (Cause::TooLarge { input }, Some(index)) => {
            let name = formula.inner.inputs()[input].name();
            let message = format!("the input `{name}` is too large for an int at index {index:?}");
            error::argument(py, message)
        }
        (Cause::Interrupted, _) => pyo3::exceptions::PyKeyboardInterrupt::new_err(()),
        (_, index) => error::convert(py, &columns::error(&formula.inner, stop), index.as_deref()),
    }
}
