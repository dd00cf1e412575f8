//! Array inputs, each of which is one table for all the elements of a call.

use exprc::internal::columns::{self, Arrays, Order, Parameter, Slice, SliceMut, Storage, Type};
use numpy::{PyArrayDescrMethods, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;

use crate::arguments::{Array, Operand};
use crate::call::Call;
use crate::outputs::{Out, Output};
use crate::{Short, arrays, error};

/// The value of an array input, as code reads it: cells of the input's type, in row-major order.
pub struct Table<'py> {
    array: Array<'py>,
    ty: Type,
    /// A copy, since Python code could give the array another shape meanwhile.
    lengths: Short<usize>,
}

impl<'py> Table<'py> {
    /// `array` itself if code can read it, and otherwise a converted copy.
    pub fn new(call: &Call<'_, 'py>, input: Parameter, array: Array<'py>) -> PyResult<Self> {
        let ty = input.ty;
        let lengths = Short::from_slice(array.object.shape());
        if array.storage == Storage::of(ty) && array.object.is_c_contiguous() {
            return Ok(Self { array, ty, lengths });
        }
        let cell = match ty {
            Type::Float => exprc::Type::Float,
            Type::Int => exprc::Type::Int,
            Type::Bool => exprc::Type::Bool,
        };
        let copy = Output::new(call.py, &cell, None, &lengths, Order::RowMajor)?.array;
        let view = arrays::view(&array, &lengths)?;
        // SAFETY: Both arrays are alive. The copy is contiguous, and nothing else has it.
        let outcome = unsafe {
            let cells = Slice::contiguous(copy.data(), copy.storage.element, copy.object.len());
            columns::convert(view, &lengths, input, SliceMut::assume_writable(cells), &call.rounded)
        };
        outcome.map_err(|stop| arrays::raise(call, stop, &lengths, Order::RowMajor))?;
        Ok(Self { array: copy, ty, lengths })
    }

    /// Makes it a copy if writing to one of the `outputs` might change it.
    pub fn keep_apart(&mut self, outputs: &[Out<'py>]) -> PyResult<()> {
        let object = &mut self.array.object;
        let py = object.py();
        for output in outputs.iter().flatten() {
            let numpy = py.import(intern!(py, "numpy"))?;
            if numpy
                .call_method1(intern!(py, "may_share_memory"), (&*object, output))?
                .is_truthy()?
            {
                *object = object.call_method0("copy")?.cast_into()?;
            }
        }
        Ok(())
    }

    pub fn borrow(&self) -> exprc::Array<'_> {
        let object = &self.array.object;
        let size = object.len() * object.dtype().itemsize();
        let bytes = if size > 0 && object.is_c_contiguous() {
            // SAFETY: These are the bytes of a live array, to which this call does not write.
            unsafe { std::slice::from_raw_parts(self.array.data(), size) }
        } else {
            &[]
        };
        columns::array(self.ty, bytes).shaped(&self.lengths)
    }
}

/// The tables among the operands, if each has the shape of its input.
#[inline]
pub fn bind<'a>(call: &Call<'_, '_>, operands: &'a [Operand<'_>]) -> PyResult<Arrays<'a>> {
    let formula = &call.formula.inner;
    let mut arrays = Arrays::default();
    for (operand, input) in operands.iter().zip(formula.inputs()) {
        if let Operand::Table(table) = operand {
            let outcome = arrays.push(formula, input, table.borrow());
            outcome.map_err(|cause| error::convert(call.py, &cause, None))?;
        }
    }
    Ok(arrays)
}
