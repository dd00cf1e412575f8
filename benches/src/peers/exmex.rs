//! exmex's flat expressions, with `erf` added.

use exmex::{Express, FlatEx, FloatOpsFactory, MakeOperators, Operator};

use crate::engine::{Callable, Engine};
use crate::formulas::{INPUTS, Row};
use crate::{Result, rustc};

pub struct Exmex;

#[derive(Clone, Debug)]
struct Operators;

struct Compiled {
    expression: FlatEx<f64, Operators>,
    /// exmex takes only the inputs that it uses, in alphabetical order: their places in a row.
    places: [usize; 4],
    used: usize,
}

impl MakeOperators<f64> for Operators {
    fn make<'a>() -> Vec<Operator<'a, f64>> {
        let mut operators = FloatOpsFactory::make();
        operators.push(Operator::make_unary("erf", |x| rustc::erf(x)));
        operators
    }
}

impl Engine for Exmex {
    fn name(&self) -> &'static str {
        "exmex"
    }

    fn spellings(&self, text: &str) -> Vec<String> {
        super::plain_spellings(text)
    }

    fn compile(&self, text: &str) -> Result<Box<dyn Callable + '_>> {
        let expression = FlatEx::<f64, Operators>::parse(text)?;
        let mut places = [0; 4];
        for (place, name) in places.iter_mut().zip(expression.var_names()) {
            *place = INPUTS.iter().position(|input| input == name).ok_or("an unknown name")?;
        }
        Ok(Box::new(Compiled { used: expression.var_names().len(), expression, places }))
    }
}

impl Callable for Compiled {
    #[inline]
    fn call(&mut self, row: &Row) -> f64 {
        self.expression.eval(&self.places.map(|place| row[place])[..self.used]).unwrap_or(f64::NAN)
    }
}
