//! fasteval's compiled form, with inputs read through pointers and missing functions added.

use std::cell::Cell;

use fasteval::{Compiler, Evaler, Instruction, Parser, Slab};

use crate::engine::{Callable, Engine};
use crate::formulas::{INPUTS, Row};
use crate::{Result, rustc};

pub struct Fasteval {
    parser: Parser,
    inputs: Cell<Row>,
}

struct Compiled<'a> {
    slab: Slab,
    root: Instruction,
    inputs: &'a Cell<Row>,
}

impl Fasteval {
    pub fn new() -> Self {
        Self { parser: Parser::new(), inputs: Cell::default() }
    }
}

impl Engine for Fasteval {
    fn name(&self) -> &'static str {
        "fasteval"
    }

    fn spellings(&self, text: &str) -> Vec<String> {
        // Its own logarithm is faster than an added function.
        super::plain_spellings(text).iter().map(|text| text.replace("ln(", "log(e(),")).collect()
    }

    fn compile(&self, text: &str) -> Result<Box<dyn Callable + '_>> {
        let mut slab = Slab::new();
        for (name, input) in INPUTS.into_iter().zip(self.inputs.as_array_of_cells()) {
            // SAFETY: the slab keeps the address, and `Compiled` borrows the cell while it has the
            // slab. fasteval's API takes a reference and expects the value behind it to change.
            unsafe { slab.ps.add_unsafe_var(name.into(), &*input.as_ptr()) };
        }
        let parsed = self.parser.parse(text, &mut slab.ps)?;
        let root = parsed.from(&slab.ps).compile(&slab.ps, &mut slab.cs);
        Ok(Box::new(Compiled { slab, root, inputs: &self.inputs }))
    }
}

impl Callable for Compiled<'_> {
    #[inline]
    fn call(&mut self, row: &Row) -> f64 {
        self.inputs.set(*row);
        self.root.eval(&self.slab, &mut added_function).unwrap_or(f64::NAN)
    }
}

fn added_function(name: &str, arguments: Vec<f64>) -> Option<f64> {
    match (name, &arguments[..]) {
        ("sqrt", [x]) => Some(x.sqrt()),
        ("exp", [x]) => Some(x.exp()),
        ("erf", [x]) => Some(rustc::erf(*x)),
        _ => None,
    }
}
