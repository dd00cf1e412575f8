//! Where results go: `out`, `dtype`, and new arrays.

use exprc::internal::columns::{self, Order, Scalar};
use exprc::{Type, Value};
use numpy::{
    PY_ARRAY_API, PyArrayDescr, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods, dtype,
};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::arguments::{Array, is_long_double, refuse_dtype, refuse_masked, storage};
use crate::{Short, error};

type Object<'py> = Bound<'py, PyAny>;

/// The dtype of each result that was given one.
#[derive(Default)]
pub struct Dtypes(Vec<Option<Py<PyArrayDescr>>>);

/// The array that `out` has for a result, if any.
pub type Out<'py> = Option<Bound<'py, PyUntypedArray>>;

/// The array for one result.
pub struct Output<'py> {
    /// What evaluation writes to.
    pub array: Array<'py>,
    /// Whether that was made for this call, and did not come in `out`.
    pub is_new: bool,
    /// The array of long doubles that it stands in for.
    long: Option<Bound<'py, PyUntypedArray>>,
}

impl Dtypes {
    /// From `None`, one dtype for every result, a tuple or a list, or a dict with any of their `keys`.
    pub fn new(keys: &[String], option: &Object<'_>) -> PyResult<Self> {
        if option.is_none() {
            return Ok(Self::default());
        }
        let mut dtypes: Vec<_> = keys.iter().map(|_| None).collect();
        let option = &match option.cast::<PyList>() {
            Ok(list) => list.to_tuple().into_any(),
            Err(_) => option.clone(),
        };
        if option.is_instance_of::<PyDict>() || option.is_instance_of::<PyTuple>() {
            for (place, dtype) in by_result(keys, option, "dtype")? {
                dtypes[place] = Some(numeric_dtype(&dtype)?.unbind());
            }
        } else {
            let dtype = numeric_dtype(option)?;
            dtypes.fill_with(|| Some(dtype.clone().unbind()));
        }
        Ok(Self(dtypes))
    }

    /// Those of a gradient's results: the last result's, and then the slopes', which are floats.
    pub fn of_gradient(&self, py: Python<'_>, slopes: usize) -> Self {
        let Some(Some(last)) = self.0.last() else { return Self::default() };
        let slope = || Some(last.clone_ref(py)).filter(|dtype| dtype.bind(py).kind() == b'f');
        let mut dtypes = vec![Some(last.clone_ref(py))];
        dtypes.resize_with(1 + slopes, slope);
        Self(dtypes)
    }

    #[inline]
    pub fn get<'py>(&self, py: Python<'py>, result: usize) -> Option<&Bound<'py, PyArrayDescr>> {
        Some(self.0.get(result)?.as_ref()?.bind(py))
    }

    /// As a dict from keys to names, which [`Dtypes::new`] takes.
    pub fn names<'py>(&self, py: Python<'py>, keys: &[String]) -> PyResult<Bound<'py, PyDict>> {
        let names = PyDict::new(py);
        for (key, dtype) in keys.iter().zip(&self.0) {
            if let Some(dtype) = dtype {
                names.set_item(key, dtype.bind(py).str()?)?;
            }
        }
        Ok(names)
    }
}

fn numeric_dtype<'py>(name: &Object<'py>) -> PyResult<Bound<'py, PyArrayDescr>> {
    let is_numeric = |dtype: &Bound<'_, _>| is_long_double(dtype) || storage(dtype).is_some();
    PyArrayDescr::new(name.py(), name).ok().filter(is_numeric).ok_or_else(|| {
        let message = format!(
            "dtype must be a type of floats, ints or bools, such as 'float32', and not {name:?}"
        );
        error::argument(name.py(), message)
    })
}

/// The entries other than `None` of the option `name`, each with the number of its result. The
/// option is a dict with any of the results' `keys`, or has one entry for each.
fn by_result<'py>(
    keys: &[String],
    option: &Object<'py>,
    name: &str,
) -> PyResult<Short<(usize, Object<'py>)>> {
    let refuse = |message: String| error::argument(option.py(), message);
    let mut entries = Short::new();
    if let Ok(by_key) = option.cast::<PyDict>() {
        for (key, value) in by_key {
            let place = keys.iter().position(|known| key.eq(known).unwrap_or(false));
            let unknown = || refuse(format!("`{name}` has `{key}`, and the results are {keys:?}"));
            entries.push((place.ok_or_else(unknown)?, value));
        }
    } else {
        if option.is_instance_of::<PyTuple>()
            || (option.is_instance_of::<PyList>() && keys.len() > 1)
        {
            entries.extend(option.extract::<Vec<_>>()?.into_iter().enumerate());
        } else {
            entries.push((0, option.clone()));
        }
        if entries.len() != keys.len() {
            return Err(refuse(format!(
                "`{name}` needs an entry for each of {} results, and has {}",
                keys.len(),
                entries.len()
            )));
        }
    }
    entries.retain(|(_, entry)| !entry.is_none());
    Ok(entries)
}

/// Sorts `out` among the results with these `keys`.
pub fn given<'py>(keys: &[String], out: Option<&Object<'py>>) -> PyResult<Short<Out<'py>>> {
    let mut given: Short<_> = keys.iter().map(|_| None).collect();
    let Some(out) = out else { return Ok(given) };
    for (place, object) in by_result(keys, out, "out")? {
        given[place] = Some(writable(object)?);
    }
    Ok(given)
}

/// One entry of `out`, if results can be written to it.
pub fn writable(object: Object<'_>) -> PyResult<Bound<'_, PyUntypedArray>> {
    let py = object.py();
    refuse_masked(&object, || "`out`".into())?;
    let Ok(array) = object.cast_into::<PyUntypedArray>() else {
        return Err(error::argument(py, "`out` must be a NumPy array".into()));
    };
    // SAFETY: The pointer is to a live array.
    let flags = unsafe { (*array.as_array_ptr()).fields.flags };
    if flags & numpy::npyffi::NPY_ARRAY_WRITEABLE == 0 {
        return Err(error::argument(py, "`out` is read-only".into()));
    }
    Ok(array)
}

impl<'py> Output<'py> {
    /// A new array for a result of type `ty`, with that dtype or else the type's own.
    #[inline]
    pub fn new(
        py: Python<'py>,
        ty: &Type,
        dtype: Option<&Bound<'py, PyArrayDescr>>,
        shape: &[usize],
        order: Order,
    ) -> PyResult<Self> {
        let own = own_dtype(py, ty)?;
        let array = empty(dtype.map_or(own, Clone::clone), shape, order)?;
        Ok(Self { is_new: true, ..Self::given(array, ty)? })
    }

    /// The caller's array for a result of type `ty`.
    pub fn given(object: Bound<'py, PyUntypedArray>, ty: &Type) -> PyResult<Self> {
        if let Some(storage) = storage(&object.dtype()) {
            return Ok(Self { array: Array { object, storage }, is_new: false, long: None });
        }
        if !is_long_double(&object.dtype()) {
            return Err(refuse_dtype(&object, "`out`"));
        }
        let own = Self::new(object.py(), ty, None, object.shape(), Order::RowMajor)?;
        Ok(Self { long: Some(object), ..own })
    }

    /// The array with the results, once they are evaluated.
    #[inline]
    pub fn finish(self) -> PyResult<Object<'py>> {
        let Some(long) = self.long else { return Ok(self.array.object.into_any()) };
        long.set_item(long.py().Ellipsis(), self.array.object)?;
        Ok(long.into_any())
    }
}

/// The dtype of a result that was given none.
fn own_dtype<'py>(py: Python<'py>, ty: &Type) -> PyResult<Bound<'py, PyArrayDescr>> {
    match ty {
        Type::Float => Ok(dtype::<f64>(py)),
        Type::Int => Ok(dtype::<i64>(py)),
        Type::Bool => Ok(dtype::<bool>(py)),
        _ => {
            let message = format!("a result has type {ty}, so every input must be a single value");
            Err(error::argument(py, message))
        }
    }
}

fn empty<'py>(
    dtype: Bound<'py, PyArrayDescr>,
    shape: &[usize],
    order: Order,
) -> PyResult<Bound<'py, PyUntypedArray>> {
    let py = dtype.py();
    let axes = shape.len() as i32;
    let lengths = shape.as_ptr().cast_mut().cast();
    let fortran = i32::from(order == Order::ColumnMajor);
    // SAFETY: The lengths are only read, and come from arrays, so each is a valid `npy_intp`. The
    // function takes over the dtype, and gives a new array or sets an exception.
    unsafe {
        let made = PY_ARRAY_API.PyArray_Empty(py, axes, lengths, dtype.into_dtype_ptr(), fortran);
        Ok(Bound::from_owned_ptr_or_err(py, made)?.cast_into_unchecked())
    }
}

/// A result of one evaluation in that dtype: an array, or a NumPy scalar.
pub fn stored<'py>(
    key: &str,
    value: &Value,
    dtype: &Bound<'py, PyArrayDescr>,
) -> PyResult<Object<'py>> {
    let py = dtype.py();
    let mut shape = Short::new();
    let mut first = value;
    while let Value::Array(elements) = first {
        shape.push(elements.len());
        first = elements.first().unwrap_or(&Value::Float(0.0));
    }
    let ty = if let Value::Int(_) = first { Type::Int } else { Type::Float };
    let output = Output::new(py, &ty, Some(dtype), &shape, Order::RowMajor)?;
    let storage = output.array.storage;
    let size = storage.element.size;
    let cells = exprc::internal::cells(value).filter_map(columns::scalar);
    for (row, cell) in (0..output.array.object.len()).zip(cells) {
        let Some(bytes) = columns::encode(cell, storage) else {
            let index = Some(Order::RowMajor.index(row, &shape)).filter(|_| !shape.is_empty());
            return Err(unfit(py, key, cell, dtype, index.as_deref()));
        };
        // SAFETY: The array is new and contiguous, and has this element.
        unsafe { output.array.data().add(row * size).copy_from(bytes.as_ptr(), size) };
    }
    let array = output.finish()?;
    if shape.is_empty() { array.get_item(()) } else { Ok(array) }
}

/// The error for a value of the result `key` that no element of that dtype stands for.
pub fn unfit(
    py: Python<'_>,
    key: &str,
    value: Scalar,
    dtype: impl std::fmt::Display,
    index: Option<&[usize]>,
) -> PyErr {
    let message = format!("the output `{key}` has dtype {dtype}, which cannot hold {value}");
    error::argument_at(py, message, index)
}
