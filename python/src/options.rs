//! The options of `exprc.compile` and of a formula's methods.

use exprc::{Backend, Compiler, Format, Simd};
use pyo3::prelude::*;

use crate::{error, signals};

/// The keywords of `exprc.compile`, which has checked their types.
#[derive(Clone, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    threads: usize,
    backend: Option<String>,
    simd: String,
    fast_math: bool,
    max_steps: u64,
}

impl Options {
    pub fn compiler(&self, py: Python<'_>) -> PyResult<Compiler> {
        let widths = [
            ("auto", Simd::Auto),
            ("off", Simd::Off),
            ("128", Simd::Bits128),
            ("256", Simd::Bits256),
            ("512", Simd::Bits512),
        ];
        let compiler = Compiler::new()
            .threads(self.threads)
            .simd(choose(py, "simd", &self.simd, &widths)?)
            .infer_bools(true)
            .fast_math(self.fast_math)
            .max_steps(self.max_steps)
            .interrupt_when(signals::should_stop);
        let Some(backend) = &self.backend else { return Ok(compiler) };
        let backends = [("jit", Backend::Jit), ("vm", Backend::Vm), ("tree", Backend::Tree)];
        Ok(compiler.backend(choose(py, "backend", backend, &backends)?))
    }
}

pub fn format(value: &Bound<'_, PyAny>) -> PyResult<Format> {
    let formats = [
        ("text", Format::Text),
        ("json", Format::Json),
        ("dot", Format::Dot),
        ("svg", Format::Svg),
    ];
    choose(value.py(), "format", &value.str()?.to_string_lossy(), &formats)
}

pub fn optimize(value: &Bound<'_, PyAny>) -> PyResult<bool> {
    value.extract().map_err(|_| {
        error::argument(value.py(), format!("optimize must be True or False, and not {value:?}"))
    })
}

fn choose<T: Copy>(py: Python<'_>, option: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1).ok_or_else(|| {
        let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        error::argument(py, format!("{option} must be one of {words:?}, and not {word:?}"))
    })
}
