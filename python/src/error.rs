//! `exprc.Error`.

use exprc::ErrorKind;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyTuple, PyType};

pyo3::create_exception!(
    exprc,
    Error,
    PyValueError,
    "A formula did not compile or run. Its text shows the marked source.\n\n\
     `kind`, `line`, `column` and `index` (of the element that failed) are None where they do not apply."
);

pub fn class(py: Python<'_>) -> PyResult<Bound<'_, PyType>> {
    let class = py.get_type::<Error>();
    ["kind", "line", "column", "index"]
        .iter()
        .try_for_each(|name| class.setattr(name, py.None()))?;
    Ok(class)
}

/// What the caller passed does not fit.
pub fn argument(py: Python<'_>, message: String) -> PyErr {
    let error = Error::new_err(message);
    error.value(py).setattr("kind", "argument").err().unwrap_or(error)
}

/// The same, of the element at `index` if there is one.
pub fn argument_at(py: Python<'_>, message: String, index: Option<&[usize]>) -> PyErr {
    let Some(index) = index else { return argument(py, message) };
    let error = argument(py, format!("{message} at index {index:?}"));
    let describe = || error.value(py).setattr("index", PyTuple::new(py, index)?);
    describe().err().unwrap_or(error)
}

/// `index` is the element that failed, if the error is from arrays.
pub fn convert(py: Python<'_>, error: &exprc::Error, index: Option<&[usize]>) -> PyErr {
    let note = index.map(|index| format!("at index {index:?}")).unwrap_or_default();
    let raised = Error::new_err(error.report().row_note(&note).to_string());
    let kind = match error.kind() {
        ErrorKind::Syntax => "syntax",
        ErrorKind::Name => "name",
        ErrorKind::Type => "type",
        ErrorKind::Limit => "limit",
        ErrorKind::Arithmetic => "arithmetic",
        ErrorKind::Index => "index",
        ErrorKind::Argument => "argument",
        _ => "unsupported",
    };
    let value = raised.value(py);
    let first = &error.diagnostics()[0];
    let describe = || {
        value.setattr("kind", kind)?;
        value.setattr("line", first.line())?;
        value.setattr("column", first.column())?;
        value.setattr("index", index.map(|index| PyTuple::new(py, index)).transpose()?)
    };
    describe().err().unwrap_or(raised)
}
