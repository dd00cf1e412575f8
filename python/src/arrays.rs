//! A call with arrays: its shape, its outputs and its errors.

use exprc::{Column, ColumnMut, Type};
use numpy::{PY_ARRAY_API, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods, dtype};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::arguments::{Array, Operand, refuse_masked};
use crate::element::Element;
use crate::formula::Formula;
use crate::layout::{Walk, unravel};
use crate::sweep::{Source, Stop, Sweep, Target};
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
    let (shape, rows) = (first.object.shape(), first.object.len());
    let is_plain = |Array { object, element }: &Array<'_>| {
        *element == Element::FLOAT
            && object.is_c_contiguous()
            && object.is_aligned()
            && object.shape() == shape
    };
    let gives_a_float = matches!(formula.inner.outputs(), [output] if output.ty() == Type::Float);
    if rows < 2 || !gives_a_float || !operands.iter().filter_map(Operand::array).all(is_plain) {
        return Ok(None);
    }
    let result = new_array(py, &Type::Float, shape, false)?;
    let mut columns = Short::new();
    for operand in operands {
        columns.push(match operand {
            Operand::Scalar(value) => Column::Scalar(value.clone()),
            Operand::Array(array) => {
                // SAFETY: The array is alive, and is that many aligned floats in a row.
                Column::Float(unsafe { std::slice::from_raw_parts(array.data().cast(), rows) })
            }
        });
    }
    // SAFETY: As above, and nothing else has the new array.
    let out = unsafe { std::slice::from_raw_parts_mut(result.data().cast(), rows) };
    let evaluate = || formula.inner.eval_all_columns(&columns, &mut [ColumnMut::Float(out)]);
    match signals::run(py, formula.may_loop || rows >= WORTH_RELEASING, evaluate)? {
        Ok(()) => Ok(Some(result.object.into_any())),
        Err(cause) => Err(error::convert(
            py,
            &cause,
            cause.row().map(|row| unravel(row, result.object.shape())).as_deref(),
        )),
    }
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
    let full = operands
        .iter()
        .filter_map(Operand::array)
        .chain(given.iter().flatten())
        .map(|array| &array.object);
    let fortran = shape.len() > 1
        && full.clone().all(|array| array.is_fortran_contiguous())
        && !full.clone().all(|array| array.is_c_contiguous());
    let mut outputs = Short::new();
    for (given, output) in given.into_iter().zip(formula.inner.outputs()) {
        let is_new = given.is_none();
        outputs.push((
            given.map_or_else(|| new_array(py, &output.ty(), &shape, fortran), Ok)?,
            is_new,
        ));
    }

    if !shape.contains(&0) && !outputs.is_empty() {
        let (sweep, backward) = loop {
            // SAFETY: The arrays outlive the sweep: one is replaced only as that sweep is dropped.
            let sweep = unsafe { plan(formula, &operands, &outputs, &shape, fortran) };
            let sweep = sweep.ok_or_else(|| {
                error::argument(py, "an array changed its shape during the call".into())
            })?;
            let (tangled, backward) = sweep.hazards();
            if tangled.is_empty() {
                break (sweep, backward);
            }
            for place in tangled {
                if let Operand::Array(array) = &mut operands[place] {
                    array.object = array.object.call_method1("copy", ("K",))?.cast_into()?;
                }
            }
        };
        let may_be_long = formula.may_loop || sweep.walk.rows() >= WORTH_RELEASING;
        let outcome = signals::run(py, may_be_long, || sweep.run(backward))?;
        outcome.map_err(|stop| explain(py, formula, stop, &shape, fortran))?;
    }
    Ok(outputs.into_iter().map(|(array, _)| array.object.into_any()).collect())
}

/// # Safety
/// The result must not outlive the arrays, and the outputs must be writable.
unsafe fn plan<'a>(
    formula: &'a Formula,
    operands: &[Operand<'_>],
    outputs: &[(Array<'_>, bool)],
    shape: &[usize],
    fortran: bool,
) -> Option<Sweep<'a>> {
    // SAFETY: The caller's promise.
    let strided = |array: &Array<'_>| unsafe { array.strided(shape) };
    let (mut sources, mut targets) = (Short::new(), Short::new());
    for operand in operands {
        sources.push(match operand {
            Operand::Scalar(value) => Source::Scalar(value.clone()),
            Operand::Array(array) => Source::Array(strided(array)?),
        });
    }
    for (array, is_new) in outputs {
        targets.push(Target { array: strided(array)?, is_new: *is_new });
    }
    let inputs = sources
        .iter_mut()
        .filter_map(|source| if let Source::Array(array) = source { Some(array) } else { None });
    let walk = Walk::new(
        shape,
        fortran,
        &mut inputs.chain(targets.iter_mut().map(|target| &mut target.array)).collect::<Short<_>>(),
    );
    Some(Sweep { formula: &formula.inner, walk, sources, targets })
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
        let (array, ty) =
            (Array::new(object, || "`out`".into())?, formula.inner.outputs()[place].ty());
        if !array.is_writable() {
            return Err(refuse("`out` is read-only".into()));
        }
        if !array.element.can_hold(&ty) {
            return Err(refuse(format!(
                "`out` has dtype {}, which cannot hold a result of type {ty}",
                array.object.dtype()
            )));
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
        let (own, shape) = (PyTuple::new(py, own)?, PyTuple::new(py, shape)?);
        Err(error::argument(
            py,
            format!("`{name}` has shape {own}, which does not broadcast with the others' {shape}"),
        ))
    };
    let mut shape = Short::<usize>::new();
    for (array, name) in inputs.chain(outputs.clone()) {
        let own = array.object.shape();
        if shape.iter().rev().zip(own.iter().rev()).any(|(&a, &b)| a != b && a != 1 && b != 1) {
            return refuse(name, own, &shape);
        }
        (shape.len()..own.len()).for_each(|_| shape.insert(0, 1));
        shape
            .iter_mut()
            .rev()
            .zip(own.iter().rev())
            .filter(|pair| *pair.1 != 1)
            .for_each(|(a, &b)| *a = b);
    }
    match outputs.clone().find(|(array, _)| *array.object.shape() != *shape) {
        Some((array, name)) => refuse(name, array.object.shape(), &shape),
        None => Ok(shape),
    }
}

fn new_array<'py>(
    py: Python<'py>,
    ty: &Type,
    shape: &[usize],
    fortran: bool,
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
    let (axes, lengths) = (shape.len() as i32, shape.as_ptr().cast_mut().cast());
    // SAFETY: The lengths are only read, and come from arrays, so each is a valid `npy_intp`. Both
    // functions take over the dtype, and give a new array or set an exception.
    let object = unsafe {
        let made = match ty {
            Type::Bool => PY_ARRAY_API.PyArray_Zeros(
                py,
                axes,
                lengths,
                dtype.into_dtype_ptr(),
                fortran.into(),
            ),
            _ => PY_ARRAY_API.PyArray_Empty(
                py,
                axes,
                lengths,
                dtype.into_dtype_ptr(),
                fortran.into(),
            ),
        };
        Bound::from_owned_ptr_or_err(py, made)?.cast_into_unchecked()
    };
    Array::new(object, String::new)
}

fn explain(py: Python<'_>, formula: &Formula, stop: Stop, shape: &[usize], fortran: bool) -> PyErr {
    let turn = |list: Short<usize>| if fortran { list.into_iter().rev().collect() } else { list };
    let index = |row: usize| turn(unravel(row, &turn(shape.into())));
    match stop {
        Stop::Failed(error, row) => error::convert(py, &error, row.map(index).as_deref()),
        Stop::TooLarge(input, row) => {
            let name = formula.inner.inputs()[input].name();
            error::argument(
                py,
                format!("the input `{name}` is too large for an int at index {:?}", index(row)),
            )
        }
        Stop::Interrupted => pyo3::exceptions::PyKeyboardInterrupt::new_err(()),
    }
}
