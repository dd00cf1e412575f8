//! `exprc.Formula`.

use std::collections::HashSet;
use std::sync::OnceLock;

use exprc::internal::{Checked, Environment, Rows, Unknown};
use exprc::{Compiler, Format, Stage};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};

use crate::arguments::bind;
use crate::call::Call;
use crate::explanation::Explanation;
use crate::options::{self, Options};
use crate::outputs::Dtypes;
use crate::{arrays, error};

/// The version of what a pickle holds.
const PICKLE_FORMAT: u32 = 1;
/// That of one whose options have a `dtype`, which a reader of the first would not understand.
const PICKLE_FORMAT_WITH_DTYPE: u32 = 2;

/// A compiled formula, made by `exprc.compile`. It may be shared between threads.
///
/// Call it with a value for each input, by position or by name, and optionally `out=`. Numbers give
/// a number, and arrays give an array of their broadcast shape. Several results come as a dict.
#[pyclass(module = "exprc", frozen, weakref)]
pub struct Formula {
    pub inner: exprc::Formula,
    /// The name of each result.
    pub keys: Vec<String>,
    /// False only if one row surely takes no time to speak of.
    pub may_loop: bool,
    names: Vec<Py<PyString>>,
    pub dtypes: Dtypes,
    /// What its gradient and its stages are compiled from.
    checked: Checked,
    options: Options,
    gradient: OnceLock<Box<Formula>>,
}

/// With `finds_more`, any other name that the source reads is a further input.
#[pyfunction]
pub fn compile_formula(
    py: Python<'_>,
    source: &str,
    inputs: Vec<String>,
    finds_more: bool,
    options: Options,
    dtype: &Bound<'_, PyAny>,
) -> PyResult<Formula> {
    let compiler = options.compiler(py)?;
    let compile = || {
        let names: Vec<&str> = inputs.iter().map(String::as_str).collect();
        let unknown = if finds_more { Unknown::Input } else { Unknown::Error };
        let environment = Environment { inputs: &names, unknown, ..Environment::default() };
        let checked = Checked::new(&compiler, source, environment)?;
        checked.refuse_reductions(Rows::Arrays)?;
        Ok((checked.compile(&compiler)?, checked))
    };
    let (inner, checked) = py.detach(compile).map_err(|cause| error::convert(py, &cause, None))?;
    let formula = Formula::new(py, inner, checked, options);
    Ok(Formula { dtypes: Dtypes::new(&formula.keys, dtype)?, ..formula })
}

#[pymethods]
impl Formula {
    /// The text that it was compiled from.
    #[getter]
    fn source(&self) -> &str {
        self.inner.source()
    }

    /// The names of the inputs, in the order of the arguments.
    #[getter]
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.names)
    }

    /// The names of the results.
    #[getter]
    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.keys)
    }

    /// What evaluates it: "jit", "vm" or "tree".
    #[getter]
    fn backend(&self) -> String {
        self.inner.backend().to_string()
    }

    #[getter(_used)]
    fn used(&self) -> Vec<&str> {
        self.inner
            .inputs()
            .iter()
            .filter(|input| input.is_used())
            .map(|input| input.name())
            .collect()
    }

    /// The arrays that are zeros, and would be inputs if they were given.
    #[getter(_optional)]
    fn optional(&self) -> Vec<&str> {
        self.checked.optional_inputs().collect()
    }

    /// The text, line and column of each warning.
    #[getter(_warnings)]
    fn warnings(&self) -> Vec<(String, Option<usize>, Option<usize>)> {
        let warnings = self.inner.warnings().iter();
        warnings.map(|one| (one.report().to_string(), one.line(), one.column())).collect()
    }

    /// The three-address code.
    #[pyo3(signature = (optimize = false))]
    fn tac(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = options::optimize)] optimize: bool,
    ) -> PyResult<String> {
        self.dump(py, Stage::Tac, Format::Text, optimize)
    }

    /// The graph in which equal subexpressions are one node, as "text", "json", "dot" or "svg".
    #[pyo3(signature = (format = Format::Text, optimize = false))]
    #[pyo3(text_signature = "($self, format='text', optimize=False)")]
    fn dag(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = options::format)] format: Format,
        #[pyo3(from_py_with = options::optimize)] optimize: bool,
    ) -> PyResult<String> {
        self.dump(py, Stage::Dag, format, optimize)
    }

    /// A notebook shows the `repr` of a graph that is too large to draw.
    fn _repr_svg_(&self, py: Python<'_>) -> Option<String> {
        self.dump(py, Stage::Dag, Format::Svg, false).ok()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let source = PyString::new(py, self.source()).repr()?;
        let inputs = PyList::new(py, &self.names)?;
        let dtypes = self.dtypes.names(py, &self.keys)?;
        let dtype = match dtypes.values().iter().next() {
            None => String::new(),
            Some(only) if self.keys.len() == 1 => format!(", dtype={}", only.repr()?),
            Some(_) => format!(", dtype={dtypes}"),
        };
        Ok(format!("exprc.compile({source}, {inputs}{dtype})"))
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyDict>,))> {
        let state = PyDict::new(py);
        let options = self.options.clone().into_pyobject(py)?;
        let dtypes = self.dtypes.names(py, &self.keys)?;
        if dtypes.is_empty() {
            state.set_item("format", PICKLE_FORMAT)?;
        } else {
            state.set_item("format", PICKLE_FORMAT_WITH_DTYPE)?;
            options.set_item("dtype", dtypes)?;
        }
        state.set_item("source", self.source())?;
        state.set_item("inputs", &self.names)?;
        state.set_item("options", options)?;
        Ok((py.import("exprc")?.getattr("_restore")?, (state,)))
    }

    #[pyo3(signature = (*args, **kwargs))]
    fn __call__<'py>(
        &self,
        args: &Bound<'py, PyTuple>,
        kwargs: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (values, out) = bind(&self.names, args, kwargs)?;
        let call = Call::new(args.py(), self, &self.dtypes);
        let results = call.evaluate(&values, out.filter(|out| !out.is_none()))?;
        call.warn(1)?;
        Ok(results)
    }

    /// The last result, and an array whose first axis holds its derivative along each float input.
    #[pyo3(signature = (*args, **kwargs))]
    fn gradient<'py>(
        &self,
        args: &Bound<'py, PyTuple>,
        kwargs: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyAny>)> {
        let py = args.py();
        let (values, out) = bind(&self.names, args, kwargs)?;
        if out.is_some() {
            return Err(error::argument(py, "`gradient` takes no `out`".into()));
        }
        let both = self.with_gradient(py)?;
        let call = Call::new(py, both, &both.dtypes);
        let results = call.gradient(&values)?;
        call.warn(1)?;
        Ok(results)
    }

    /// How a call with these arguments would run: on vectors, or element by element and why.
    #[pyo3(signature = (*args, **kwargs))]
    fn explain<'py>(
        &self,
        args: &Bound<'py, PyTuple>,
        kwargs: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Explanation> {
        let (values, out) = bind(&self.names, args, kwargs)?;
        let out = out.filter(|out| !out.is_none());
        let call = Call::new(args.py(), self, &self.dtypes);
        arrays::explain(&call, &call.operands(&values)?, out.as_ref())
    }

    /// The call of `exprc.evaluate`, in which no input's name can get in the way of an option.
    fn _call<'py>(
        &self,
        values: &Bound<'py, PyTuple>,
        out: Option<Bound<'py, PyAny>>,
        dtype: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let dtypes = Dtypes::new(&self.keys, dtype)?;
        let call = Call::new(values.py(), self, &dtypes);
        let results = call.evaluate(&bind(&self.names, values, None)?.0, out)?;
        call.warn(2)?;
        Ok(results)
    }
}

impl Formula {
    fn new(py: Python<'_>, inner: exprc::Formula, checked: Checked, options: Options) -> Self {
        let needs = checked.program().needs;
        Self {
            keys: keys(&inner),
            may_loop: needs.steps > 0 || needs.cells > 0 || checked.text().len() > 4096,
            names: inner
                .inputs()
                .iter()
                .map(|input| PyString::intern(py, input.name()).unbind())
                .collect(),
            dtypes: Dtypes::default(),
            inner,
            checked,
            options,
            gradient: OnceLock::new(),
        }
    }

    /// The formula that gives the value and then the derivatives.
    fn with_gradient(&self, py: Python<'_>) -> PyResult<&Self> {
        if let Some(known) = self.gradient.get() {
            return Ok(known);
        }
        let inner = self.recompile(py, true, |compiler| self.checked.compile_gradient(compiler))?;
        let dtypes = self.dtypes.of_gradient(py, inner.outputs().len() - 1);
        let made = Self::new(py, inner, self.checked.clone(), self.options.clone());
        Ok(self.gradient.get_or_init(|| Box::new(Self { dtypes, ..made })))
    }

    fn dump(
        &self,
        py: Python<'_>,
        stage: Stage,
        format: Format,
        optimize: bool,
    ) -> PyResult<String> {
        self.recompile(py, optimize, |compiler| self.checked.dump(compiler, stage, format))
    }

    fn recompile<T: Send>(
        &self,
        py: Python<'_>,
        optimize: bool,
        make: impl FnOnce(&Compiler) -> Result<T, exprc::Error> + Send,
    ) -> PyResult<T> {
        let compiler = self.options.compiler(py)?.optimize(optimize);
        py.detach(|| make(&compiler)).map_err(|cause| error::convert(py, &cause, None))
    }
}

/// A result without a name of its own takes the first free one of `result`, `result2` and so on.
fn keys(formula: &exprc::Formula) -> Vec<String> {
    let named: HashSet<&str> =
        formula.outputs().iter().filter_map(|output| output.name()).collect();
    let mut spare = (1..)
        .map(|n| if n == 1 { "result".into() } else { format!("result{n}") })
        .filter(|key: &String| !named.contains(&**key));
    let mut taken = HashSet::new();
    let keys = formula.outputs().iter().filter_map(|output| match output.name() {
        Some(name) if taken.insert(name) => Some(name.into()),
        _ => spare.next(),
    });
    keys.collect()
}
