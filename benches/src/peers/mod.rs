//! The other evaluators, each by the fastest route that it offers.

mod evalexpr_jit;
mod exmex;
mod exprtk;
mod fasteval;

use crate::engine::Engine;

pub fn all() -> [Box<dyn Engine>; 4] {
    [
        Box::new(exprtk::ExprTk::new()),
        Box::new(evalexpr_jit::EvalexprJit::new()),
        Box::new(exmex::Exmex),
        Box::new(fasteval::Fasteval::new()),
    ]
}

/// The formula with `pi` as a number and `log` as `ln`. A second spelling turns a leading sign into
/// a subtraction, for the peers that read `-a^2` as `(-a)^2`.
fn plain_spellings(text: &str) -> Vec<String> {
    let text = text.replace("pi", &std::f64::consts::PI.to_string()).replace("log(", "ln(");
    let unsigned = text.replace("(-", "(0-");
    vec![text, unsigned]
}
