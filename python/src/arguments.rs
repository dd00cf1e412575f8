//! What callers pass: which value is whose, and whether it is a number or an array.

use exprc::internal::columns::{Class, Element, Storage, View};
use exprc::{Input, Type, Value};
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString, PyTuple};

use crate::{Short, error};

pub enum Operand<'py> {
    Scalar(Value),
    Array(Array<'py>),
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
    let (mut values, mut out): (Short<_>, _) = (positional.iter().map(Some).collect(), None);
    values.resize(names.len(), None);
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
    let values = values.into_iter().zip(names).map(|(value, name)| {
        value.ok_or_else(|| refuse(format!("the input `{name}` has no value")))
    });
    Ok((values.collect::<PyResult<_>>()?, out))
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
    pub fn new(input: &Input, value: &Object<'py>) -> PyResult<Self> {
        let py = value.py();
        let what = || format!("the input `{}`", input.name());
        let object = if let Ok(array) = value.cast_exact::<PyUntypedArray>() {
            array.clone()
        } else if let Ok(float) = value.cast::<PyFloat>() {
            return Ok(Self::Scalar(float.value().into()));
        } else if let Ok(truth) = value.cast::<PyBool>() {
            return Ok(Self::Scalar(truth.is_true().into()));
        } else if value.is_instance_of::<PyInt>() {
            let too_large = |ty| error::argument(py, format!("{} is too large for {ty}", what()));
            return Ok(Self::Scalar(match value.extract() {
                Ok(n) => Value::Int(n),
                // As a float, one just below the range would round into it.
                Err(_) if input.ty() == Type::Int => return Err(too_large("an int")),
                Err(_) => Value::Float(value.extract().map_err(|_| too_large("a float"))?),
            }));
        } else {
            refuse_masked(value, what)?;
            let array = py
                .import("numpy")?
                .call_method1(intern!(py, "asarray"), (value,))
                .map_err(|cause| {
                    let is_ragged = cause.is_instance_of::<pyo3::exceptions::PyValueError>(py);
                    if is_ragged {
                        error::argument(py, format!("{} is no array: {}", what(), cause.value(py)))
                    } else {
                        cause
                    }
                })?;
            array.cast_into()?
        };
        let dtype = object.dtype();
        if dtype.kind() == b'f' && dtype.itemsize() > 8 {
            return Self::new(input, &object.call_method1("astype", ("float64",))?);
        }
        Array::new(object, what).map(Self::Array)
    }

    pub fn array(&self) -> Option<&Array<'py>> {
        if let Self::Array(array) = self { Some(array) } else { None }
    }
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
    pub fn new(object: Bound<'py, PyUntypedArray>, what: impl Fn() -> String) -> PyResult<Self> {
        let dtype = object.dtype();
        let refuse = |kind: &str| {
            let message = format!(
                "{} is {kind} (dtype {dtype}), and a formula takes only real numbers and bools",
                what()
            );
            Err(error::argument(object.py(), message))
        };
        let size = dtype.itemsize();
        let is_swapped = dtype.is_native_byteorder() == Some(false);
        let class = match dtype.kind() {
            // Other packages define floats of their own, such as bfloat16.
            b'f' if matches!(dtype.char(), b'e' | b'f' | b'd' | b'g') && size <= 8 => Class::Float,
            b'i' if dtype.num() < 256 => Class::Signed,
            b'u' if dtype.num() < 256 => Class::Unsigned,
            b'b' => Class::Bool,
            b'c' => return refuse("complex"),
            b'S' => return refuse("text, as bytes"),
            b'U' | b'T' => return refuse("text"),
            b'O' => return refuse("an object, or an array of objects"),
            b'M' => return refuse("a datetime"),
            b'm' => return refuse("a timedelta"),
            b'V' => return refuse("structured"),
            _ => return refuse("of another kind"),
        };
        Ok(Self { object, storage: Storage { element: Element { class, size }, is_swapped } })
    }

    pub fn data(&self) -> *mut u8 {
        // SAFETY: The pointer is to a live array.
        unsafe { (*self.object.as_array_ptr()).fields.data.cast() }
    }

    pub fn is_writable(&self) -> bool {
        // SAFETY: The pointer is to a live array.
        unsafe {
            (*self.object.as_array_ptr()).fields.flags & numpy::npyffi::NPY_ARRAY_WRITEABLE != 0
        }
    }

    /// Its memory, if it broadcasts to `shape`.
    pub fn view(&self, shape: &[usize]) -> Option<View> {
        View::new(self.data(), self.storage, self.object.shape(), self.object.strides(), shape)
    }
}
