//! One call of a formula: the way that its arguments take, and the form of its results.

use std::cell::RefCell;
use std::collections::BTreeSet;

use exprc::internal::columns::{self, Parameter, Rounded, Type};
use exprc::{Argument, Diagnostic, Value};
use numpy::{PyArray1, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::Operand;
use crate::formula::Formula;
use crate::outputs::{self, Dtypes};
use crate::tables::Table;
use crate::{Short, arrays, error, signals};

/// How many points of an `interp` are checked for their order, beyond one for each element of the
/// call. So the check takes a small part of the call's time, whatever the table's size.
const POINTS_CHECKED: usize = 256;

type Object<'py> = Bound<'py, PyAny>;

pub struct Call<'a, 'py> {
    pub py: Python<'py>,
    pub formula: &'a Formula,
    pub dtypes: &'a Dtypes,
    pub rounded: Rounded,
    /// The float inputs that are given a single int past 2^53.
    large: RefCell<BTreeSet<usize>>,
    /// The warnings for arrays that are out of order.
    disorders: RefCell<Vec<Diagnostic>>,
}

impl<'a, 'py> Call<'a, 'py> {
    pub fn new(py: Python<'py>, formula: &'a Formula, dtypes: &'a Dtypes) -> Self {
        Self {
            py,
            formula,
            dtypes,
            rounded: Rounded::default(),
            large: RefCell::default(),
            disorders: RefCell::default(),
        }
    }

    pub fn operands(&self, values: &[Object<'py>]) -> PyResult<Short<Operand<'py>>> {
        let mut operands = Short::new();
        for (input, value) in values.iter().enumerate() {
            operands.push(self.operand(input, value)?);
        }
        for (input, operand) in operands.iter().enumerate() {
            if let Operand::Table(table) = operand {
                let sizes = operands.iter().filter_map(Operand::array).map(|it| it.object.len());
                let most = POINTS_CHECKED + sizes.max().unwrap_or(0);
                let warning =
                    columns::order_warning(&self.formula.inner, input, table.borrow(), most);
                self.disorders.borrow_mut().extend(warning);
            }
        }
        Ok(operands)
    }

    /// One result as it is, and several as a dict.
    pub fn evaluate(
        &self,
        values: &[Object<'py>],
        out: Option<Object<'py>>,
    ) -> PyResult<Object<'py>> {
        let py = self.py;
        let operands = self.operands(values)?;
        if let Some(result) = arrays::evaluate_plain(self, &operands, out.as_ref())? {
            return Ok(result);
        }
        let has_axes =
            operands.iter().filter_map(Operand::array).any(|array| array.object.ndim() > 0);
        let mut results = if has_axes || out.is_some() {
            arrays::evaluate(self, operands, out.as_ref())?
        } else {
            self.evaluate_once(operands)?
        };
        if results.len() < 2 {
            return Ok(results.pop().unwrap_or_else(|| py.None().into_bound(py)));
        }
        let by_name = PyDict::new(py);
        for (key, result) in self.formula.keys.iter().zip(results) {
            by_name.set_item(key, result)?;
        }
        Ok(by_name.into_any())
    }

    /// For a formula that gives a value and then its slopes: the value, and one array of the slopes.
    pub fn gradient(&self, values: &[Object<'py>]) -> PyResult<(Object<'py>, Object<'py>)> {
        let py = self.py;
        let operands = self.operands(values)?;
        let shape = arrays::broadcast(self, &operands, &[])?;
        let dtype = self.dtypes.get(py, 1);
        if shape.is_empty() {
            let results = self.evaluate_once(operands)?;
            let slopes = if dtype.is_some() {
                py.import("numpy")?.call_method1("array", (&results[1..], dtype))?
            } else {
                let slopes = results[1..].iter().map(|slope| slope.extract());
                PyArray1::from_slice(py, &slopes.collect::<PyResult<Vec<f64>>>()?).into_any()
            };
            return Ok((results[0].clone(), slopes));
        }
        let keys = &self.formula.keys[1..];
        let shape = [&[keys.len()], &shape[..]].concat();
        let gradient = py.import("numpy")?.call_method1("empty", (shape, dtype))?;
        let rows = PyDict::new(py);
        for (place, key) in keys.iter().enumerate() {
            rows.set_item(key, gradient.get_item(place)?)?;
        }
        Ok((arrays::evaluate(self, operands, Some(&rows))?.swap_remove(0), gradient))
    }

    /// Issues the warnings about its inputs, so many frames of Python up.
    #[inline]
    pub fn warn(self, frames: usize) -> PyResult<()> {
        let rounded = self.rounded.into_inputs();
        let large = self.large.into_inner();
        let mut warnings = self.disorders.into_inner();
        if rounded.is_empty() && large.is_empty() && warnings.is_empty() {
            return Ok(());
        }
        warnings.extend(columns::rounding_warnings(&self.formula.inner, &rounded, &large));
        for warning in warnings {
            let arguments =
                (warning.report().to_string(), warning.line(), warning.column(), frames);
            self.py.import("exprc")?.call_method1("_issue", arguments)?;
        }
        Ok(())
    }

    #[inline]
    fn operand(&self, input: usize, value: &Object<'py>) -> PyResult<Operand<'py>> {
        let rounded = || self.rounded.check(input, || true);
        let declared = &self.formula.inner.inputs()[input];
        let operand = Operand::new(declared, value, &rounded)?;
        if columns::cell_type(declared) == Type::Float && operand.is_large_int() {
            self.large.borrow_mut().insert(input);
        }
        if columns::is_array(declared) { self.table(input, value, operand) } else { Ok(operand) }
    }

    /// The `operand` that was made of `value`, as the whole of an array input.
    fn table(
        &self,
        input: usize,
        value: &Object<'py>,
        operand: Operand<'py>,
    ) -> PyResult<Operand<'py>> {
        let declared = &self.formula.inner.inputs()[input];
        match operand {
            Operand::Array(array) if array.object.ndim() > 0 => {
                let parameter = Parameter { input, ty: columns::cell_type(declared) };
                Ok(Operand::Table(Box::new(Table::new(self, parameter, array)?)))
            }
            _ => {
                let cause = columns::refuse_single(&self.formula.inner, input, value);
                Err(error::convert(self.py, &cause, None))
            }
        }
    }

    /// No operand has more than one element, unless it is a table.
    fn evaluate_once(&self, operands: Short<Operand<'py>>) -> PyResult<Short<Object<'py>>> {
        let Self { py, formula, .. } = *self;
        let mut arguments = columns::Short::new();
        for (input, operand) in operands.iter().enumerate() {
            arguments.push(match operand {
                Operand::Scalar(value) => argument(value),
                Operand::Table(table) => table.borrow().into(),
                Operand::Array(array) => {
                    match self.operand(input, &array.object.call_method0("item")?)? {
                        Operand::Scalar(value) => argument(&value),
                        _ => unreachable!("an element of an array of numbers is a number"),
                    }
                }
            });
        }
        let results =
            signals::run(py, formula.may_loop, || formula.inner.eval_all_with(&arguments))?;
        let results = results.map_err(|cause| error::convert(py, &cause, None))?;
        let convert = |(place, value): (usize, &Value)| match (self.dtypes.get(py, place), value) {
            (Some(dtype), _) => outputs::stored(&formula.keys[place], value, dtype),
            (None, Value::Array(_)) => {
                py.import("numpy")?.call_method1("array", (to_python(py, value)?,))
            }
            (None, _) => to_python(py, value),
        };
        results.iter().enumerate().map(convert).collect()
    }
}

fn argument(value: &Value) -> Argument<'static> {
    match *value {
        Value::Float(x) => x.into(),
        Value::Int(n) => n.into(),
        Value::Bool(truth) => truth.into(),
        _ => unreachable!("a scalar operand is a number or a bool"),
    }
}

fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Float(x) => x.into_bound_py_any(py),
        Value::Int(n) => n.into_bound_py_any(py),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Array(elements) => elements
            .iter()
            .map(|element| to_python(py, element))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        other => other.to_string().into_bound_py_any(py),
    }
}
