//! evalexpr-jit, through its builder: `Equation::new` would also compile every derivative.

use std::collections::HashMap;

use evalexpr_jit::builder::build_function;
use evalexpr_jit::convert::build_ast;
use evalexpr_jit::types::JITFunction;

use crate::Result;
use crate::engine::{Callable, Engine};
use crate::formulas::{INPUTS, Row};

/// It has no way to add a function.
const LACKS: [&str; 3] = ["asin", "erf", "tanh"];

pub struct EvalexprJit {
    places: HashMap<String, u32>,
}

impl EvalexprJit {
    pub fn new() -> Self {
        Self { places: INPUTS.map(String::from).into_iter().zip(0..).collect() }
    }
}

impl Engine for EvalexprJit {
    fn name(&self) -> &'static str {
        "evalexpr-jit"
    }

    fn is_native(&self) -> bool {
        true
    }

    fn spellings(&self, text: &str) -> Vec<String> {
        if LACKS.iter().any(|name| text.contains(name)) {
            return Vec::new();
        }
        super::plain_spellings(text)
    }

    fn compile(&self, text: &str) -> Result<Box<dyn Callable + '_>> {
        let tree = build_ast(&evalexpr::build_operator_tree(text)?, &self.places)?;
        Ok(Box::new(build_function(tree)?))
    }
}

impl Callable for JITFunction {
    #[inline]
    fn call(&mut self, row: &Row) -> f64 {
        self(row)
    }
}
