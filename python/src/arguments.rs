//! What callers pass: which value is whose, and whether it is a number or an array.

use exprc::internal::columns::{
    Class, Element, Slice, Storage, Type, View, cell_type, help_if_unmeant, is_exact_as_float,
    is_large,
};
use exprc::{Input, Value};
use numpy::{
    PyArrayDescr, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::tables::Table;
use crate::{Short, error};

pub enum Operand<'py> {
    Scalar(Value),
    /// A value for each element.
    Array(Array<'py>),
    /// The whole value of an array input.
    Table(Box<Table<'py>>),
}

/// An array whose elements can be converted.
pub struct Array<'py> {
    pub object: Bound<'py, PyUntypedArray>,
    pub storage: Storage,
}

type Object<'py> = Bound<'py, PyAny>;

/// The value of each of the inputs `names`, and that of `out`.
pub fn bind<'py>(
    names: &[Py<PyString>],
    positional: &Bound<'py, PyTuple>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> PyResult<(Short<Object<'py>>, Option<Object<'py>>)> {
    let py = positional.py();
    let refuse = |message: String| error::argument(py, message);
    if positional.len() > names.len() {
        return Err(refuse(format!(
            "too many inputs: the formula takes {}, not {}",
            names.len(),
            positional.len()
        )));
    }
    if keywords.is_none() && positional.len() == names.len() {
        let mut values = Short::new();
        for value in positional {
            values.push(value);
        }
        return Ok((values, None));
    }
    let mut values: Short<_> = positional.iter().map(Some).collect();
    values.resize(names.len(), None);
    let mut out = None;
    for (key, value) in keywords.into_iter().flatten() {
        match find(names, &key)? {
            Some(place) if values[place].is_some() => {
                return Err(refuse(format!("the input `{key}` has two values")));
            }
            Some(place) => values[place] = Some(value),
            None if key.eq(intern!(py, "out"))? => out = Some(value),
            None => {
                return Err(refuse(format!(
                    "there is no input `{key}`: the inputs are {}",
                    PyTuple::new(py, names)?
                )));
            }
        }
    }
    let mut complete = Short::new();
    for (value, name) in values.iter_mut().zip(names) {
        let missing = || refuse(format!("the input `{name}` has no value"));
        complete.push(value.take().ok_or_else(missing)?);
    }
    Ok((complete, out))
}

fn find(names: &[Py<PyString>], key: &Object<'_>) -> PyResult<Option<usize>> {
    let text = key.cast::<PyString>()?.to_str()?;
    let same =
        || names.iter().position(|name| name.to_str(key.py()).is_ok_and(|name| name == text));
    let found = names.iter().position(|name| name.is(key)).or_else(same);
    if found.is_some() || text == "out" {
        return Ok(found);
    }
    // Python turns keywords into NFKC.
    let normalize = key.py().import("unicodedata")?.getattr("normalize")?;
    for (place, name) in names.iter().enumerate() {
        if normalize.call1(("NFKC", name))?.eq(normalize.call1(("NFKC", key))?)? {
            return Ok(Some(place));
        }
    }
    Ok(None)
}

impl<'py> Operand<'py> {
    /// Calls `rounded` if the value has an int that a float input cannot hold, unless the result is
    /// an array of ints. Evaluation looks at those as it reads them.
    pub fn new(input: &Input, value: &Object<'py>, rounded: &dyn Fn()) -> PyResult<Self> {
        let what = || format!("the input `{}`", input.name());
        let object = if let Ok(array) = value.cast_exact::<PyUntypedArray>() {
            array.clone()
        } else if let Ok(float) = value.cast::<PyFloat>() {
            return Ok(Self::Scalar(float.value().into()));
        } else if let Ok(truth) = value.cast::<PyBool>() {
            return Ok(Self::Scalar(truth.is_true().into()));
        } else if value.is_instance_of::<PyInt>() {
            return from_int(input, value, rounded).map(Self::Scalar);
        } else {
            let array = to_array(value, what)?;
            if cell_type(input) == Type::Int
                && let Some(index) = first_missing(value, &array)?
            {
                let message =
                    format!("{} has type int, which cannot hold the missing value", what());
                return Err(error::argument_at(value.py(), message, Some(&[index])));
            }
            if has_rounded_ints(value, &array)? {
                if cell_type(input) == Type::Int {
                    let message = format!(
                        "{} has an int that NumPy rounds to a float: pass an array of int64",
                        what()
                    );
                    return Err(error::argument(value.py(), message));
                }
                rounded();
            }
            array
        };
        match storage(&object.dtype()) {
            Some(storage) => Ok(Self::Array(Array { object, storage })),
            None if is_long_double(&object.dtype()) => {
                Self::new(input, &object.call_method1("astype", ("float64",))?, rounded)
            }
            None => {
                let py = value.py();
                let refusal = refuse_dtype(&object, &what());
                Err(match help_if_unmeant(input) {
                    Some(help) => error::argument(py, format!("{}. {help}", refusal.value(py))),
                    None => refusal,
                })
            }
        }
    }

    /// Whether it is a single int past 2^53, which an int input could hold.
    #[inline]
    pub fn is_large_int(&self) -> bool {
        match self {
            Self::Scalar(Value::Int(n)) => is_large(n.unsigned_abs()),
            Self::Array(Array { object, storage }) if object.ndim() == 0 => {
                matches!(storage.element.class, Class::Signed | Class::Unsigned)
                    && object.extract().is_ok_and(|n: i64| is_large(n.unsigned_abs()))
            }
            _ => false,
        }
    }

    pub fn array(&self) -> Option<&Array<'py>> {
        if let Self::Array(array) = self { Some(array) } else { None }
    }
}

fn from_int(input: &Input, value: &Object<'_>, rounded: &dyn Fn()) -> PyResult<Value> {
    let too_large = |ty| {
        error::argument(value.py(), format!("the input `{}` is too large for {ty}", input.name()))
    };
    match value.extract::<i64>() {
        Ok(n) => {
            if !is_exact_as_float(n.unsigned_abs()) && cell_type(input) == Type::Float {
                rounded();
            }
            Ok(Value::Int(n))
        }
        // As a float, one just below the range would round into it.
        Err(_) if cell_type(input) == Type::Int => Err(too_large("an int")),
        Err(_) => {
            let float: f64 = value.extract().map_err(|_| too_large("a float"))?;
            if value.ne(float)? {
                rounded();
            }
            Ok(Value::Float(float))
        }
    }
}

fn to_array<'py>(
    value: &Object<'py>,
    what: impl Fn() -> String,
) -> PyResult<Bound<'py, PyUntypedArray>> {
    let py = value.py();
    refuse_masked(value, &what)?;
    match py.import("numpy")?.call_method1(intern!(py, "asarray"), (value,)) {
        Ok(array) => Ok(array.cast_into()?),
        // It is ragged.
        Err(cause) if cause.is_instance_of::<PyValueError>(py) => {
            Err(error::argument(py, format!("{} is no array: {}", what(), cause.value(py))))
        }
        Err(cause) => Err(cause),
    }
}

/// The place of the first missing value of a series of ints. In its `array`, that is a NaN.
fn first_missing(value: &Object<'_>, array: &Bound<'_, PyUntypedArray>) -> PyResult<Option<usize>> {
    let Ok(floats) = array.cast::<PyArrayDyn<f64>>() else { return Ok(None) };
    if array.ndim() != 1 || !has_foreign_dtype(value, "int")? {
        return Ok(None);
    }
    Ok(floats.to_vec().ok().and_then(|floats| floats.iter().position(|x| x.is_nan())))
}

/// Whether it has a dtype that is not NumPy's, with that `word` in its name.
fn has_foreign_dtype(value: &Object<'_>, word: &str) -> PyResult<bool> {
    Ok(value.getattr_opt(intern!(value.py(), "dtype"))?.is_some_and(|dtype| {
        !dtype.is_instance_of::<PyArrayDescr>() && dtype.to_string().to_lowercase().contains(word)
    }))
}

/// Whether making `array` of `value` rounded an int. NumPy makes floats of a list that mixes ints
/// with floats, and of a series of ints with a missing value.
fn has_rounded_ints(value: &Object<'_>, array: &Bound<'_, PyUntypedArray>) -> PyResult<bool> {
    let py = value.py();
    let Ok(floats) = array.cast::<PyArrayDyn<f64>>() else { return Ok(false) };
    let may_have_ints = value.is_instance_of::<PyList>()
        || value.is_instance_of::<PyTuple>()
        || has_foreign_dtype(value, "int64")?;
    let may_be_rounded =
        |x: &f64| x.is_finite() && x.abs() >= (1_u64 << f64::MANTISSA_DIGITS) as f64;
    if !may_have_ints || floats.to_vec().is_ok_and(|floats| !floats.iter().any(may_be_rounded)) {
        return Ok(false);
    }
    py.import("exprc")?.call_method1("_has_inexact_int", (value, array))?.extract()
}

/// No kernel reads or writes these, so they go by way of another array.
pub fn is_long_double(dtype: &Bound<'_, PyArrayDescr>) -> bool {
    dtype.kind() == b'f' && dtype.itemsize() > 8
}

/// How elements of that dtype are stored, if they are real numbers or bools.
#[inline]
pub fn storage(dtype: &Bound<'_, PyArrayDescr>) -> Option<Storage> {
    let size = dtype.itemsize();
    let class = match dtype.kind() {
        // Other packages define floats of their own, such as bfloat16.
        b'f' if matches!(dtype.char(), b'e' | b'f' | b'd' | b'g') && size <= 8 => Class::Float,
        b'i' if dtype.num() < 256 => Class::Signed,
        b'u' if dtype.num() < 256 => Class::Unsigned,
        b'b' => Class::Bool,
        _ => return None,
    };
    let is_swapped = dtype.is_native_byteorder() == Some(false);
    Some(Storage { element: Element { class, size }, is_swapped })
}

/// The error for an array, which is `what`, whose dtype has no [`storage`].
#[cold]
pub fn refuse_dtype(object: &Bound<'_, PyUntypedArray>, what: &str) -> PyErr {
    let dtype = object.dtype();
    let kind = match dtype.kind() {
        b'c' => "complex",
        b'S' => "text, as bytes",
        b'U' | b'T' => "text",
        b'O' => "an object, or an array of objects",
        b'M' => "a datetime",
        b'm' => "a timedelta",
        b'V' => "structured",
        _ => "of another kind",
    };
    let message = format!(
        "{what} is {kind} (dtype {dtype}), and a formula takes only real numbers and bools"
    );
    error::argument(object.py(), message)
}

/// A mask would be lost without a word.
pub fn refuse_masked(value: &Object<'_>, what: impl Fn() -> String) -> PyResult<()> {
    let is_subclass =
        value.is_instance_of::<PyUntypedArray>() && !value.is_exact_instance_of::<PyUntypedArray>();
    if is_subclass && value.is_instance(&value.py().import("numpy.ma")?.getattr("MaskedArray")?)? {
        let message = format!(
            "{} is a masked array, which is not supported: pass `.filled(numpy.nan)`",
            what()
        );
        return Err(error::argument(value.py(), message));
    }
    Ok(())
}

impl<'py> Array<'py> {
    pub fn data(&self) -> *mut u8 {
        // SAFETY: The pointer is to a live array.
        unsafe { (*self.object.as_array_ptr()).fields.data.cast() }
    }

    /// Its elements in row-major order, if it has that shape and a kernel can take them as they lie.
    #[inline]
    pub fn slice(&self, shape: &[usize]) -> Option<Slice<'_>> {
        let object = &self.object;
        let element = self.storage.element;
        if !self.storage.is_native() || object.shape() != shape {
            return None;
        }
        let stride = match *object.strides() {
            _ if object.is_c_contiguous() => element.size as isize,
            [stride] => stride,
            _ => return None,
        };
        // SAFETY: The array is alive, and these are its elements. An empty one is contiguous.
        Some(unsafe { Slice::from_raw_parts(self.data(), stride, element, shape.iter().product()) })
    }

    /// Its memory, if it broadcasts to `shape`.
    pub fn view(&self, shape: &[usize]) -> Option<View> {
        View::new(self.data(), self.storage, self.object.shape(), self.object.strides(), shape)
    }
}
