//! The native half of the Python package. It reaches the compiler only through `exprc`.

mod arguments;
mod arrays;
mod call;
mod error;
mod explanation;
mod formula;
mod options;
mod outputs;
mod signals;
mod tables;

use pyo3::prelude::*;

/// A list with an entry for each axis or each operand, which is seldom long enough to allocate.
type Short<T> = exprc::internal::columns::Few<T>;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    // A missing NumPy is then an `ImportError` here, and no panic in the first call.
    module.py().import("numpy")?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", error::class(module.py())?)?;
    module.add_class::<explanation::Explanation>()?;
    module.add_class::<formula::Formula>()?;
    module.add_function(wrap_pyfunction!(formula::compile_formula, module)?)
}
