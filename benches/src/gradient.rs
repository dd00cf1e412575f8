//! A value with its gradient in 50 inputs, beside the value alone and the peers that differentiate.

use std::hint::black_box;
use std::time::Duration;

use exprc::Compiler;

use crate::Result;
use crate::report::{header, ratio, row, verdict};
use crate::timing::{Job, race};

const INPUTS: usize = 50;

/// Writes the value at a point, and then its derivatives.
type Gradient = Box<dyn Fn(&[f64], &mut [f64])>;

pub fn run() -> Result<()> {
    // exmex takes its inputs in alphabetical order.
    let names: Vec<String> = (0..INPUTS).map(|place| format!("x{place:02}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let point: Vec<f64> = (0..INPUTS).map(|place| 0.7 + 0.023 * place as f64).collect();
    let point = &point[..];
    let columns = ["value", "gradient", "evalexpr-jit", "exmex"];
    header("ns a call", columns.into_iter().chain(["gradient / value", "gradient / best peer"]));
    let (mut over_value, mut over_peers) = (Vec::new(), Vec::new());
    for (name, text) in formulas(&names) {
        let value = exprc::compile(&text, &names)?;
        let both = Compiler::new().compile_gradient(&text, &names)?;
        let mut expected = [0.0; INPUTS + 1];
        both.eval_into(point, &mut expected)?;
        let ours: Gradient = Box::new(move |point, results| _ = both.eval_into(point, results));

        let mut jobs = vec![Some(Job::new(|| _ = black_box(value.eval(black_box(point)))))];
        for contender in [Some(ours)].into_iter().chain(peers(&text, &names)?) {
            let mut results = [f64::NAN; INPUTS + 1];
            if let Some(contender) = &contender {
                contender(point, &mut results);
                let agree = |(x, y): (&f64, f64)| (x - y).abs() <= 1e-9 * y.abs();
                if !results.iter().zip(expected).all(agree) {
                    return Err(format!("the gradients of {name} differ").into());
                }
            }
            jobs.push(
                contender.map(|it| Job::new(move || it(black_box(point), black_box(&mut results)))),
            );
        }
        let times = race(jobs, Duration::from_secs(1));
        let best = times[2..].iter().flatten().copied().reduce(f64::min);
        let ratios = [ratio(times[1], times[0]), ratio(times[1], best)];
        over_value.push((name, ratios[0]));
        over_peers.push((name, ratios[1]));
        row(name, times.into_iter().map(|time| time.map(|time| time * 1e9)).chain(ratios));
    }
    verdict("A gradient takes at most 4 times as long as the value", 4.0, over_value);
    verdict("It is faster than both peers", 1.0, over_peers);
    Ok(())
}

fn formulas(names: &[&str]) -> [(&'static str, String); 4] {
    let each = |function: &str, between: &str| {
        names.iter().map(|x| format!("{function}({x})")).collect::<Vec<_>>().join(between)
    };
    let pairs = |term: fn(&str, &str) -> String| {
        names.windows(2).map(|pair| term(pair[0], pair[1])).collect::<Vec<_>>().join(" + ")
    };
    [
        ("rosenbrock", pairs(|x, y| format!("100*({y} - {x}^2)^2 + (1 - {x})^2"))),
        ("log_sum_exp", format!("ln({})", each("exp", " + "))),
        ("sines", each("sin", " * ")),
        ("chain", pairs(|x, y| format!("{x}*sqrt(1 + ({y} - {x})^2)"))),
    ]
}

#[cfg(not(feature = "gradient-peers"))]
fn peers(_: &str, _: &[&str]) -> Result<[Option<Gradient>; 2]> {
    Ok([None, None])
}

/// Each peer has a function for the value and one for each derivative.
#[cfg(feature = "gradient-peers")]
fn peers(text: &str, names: &[&str]) -> Result<[Option<Gradient>; 2]> {
    use evalexpr_jit::builder::build_function;
    use evalexpr_jit::convert::build_ast;
    use exmex::{DeepEx, Differentiate, Express, FlatEx};

    // `Equation` does the same, but also compiles all 2,500 second derivatives.
    let places = names.iter().map(|&name| name.into()).zip(0..).collect();
    let tree = build_ast(&evalexpr::build_operator_tree(text)?, &places)?.simplify();
    let mut native = vec![build_function((*tree).clone())?];
    // Differentiating the flat form overflows the stack on formulas of this length.
    let deep = DeepEx::<f64>::parse(text)?;
    let mut flat = vec![FlatEx::<f64>::parse(text)?];
    for (place, name) in names.iter().enumerate() {
        native.push(build_function(*tree.derivative(name).simplify())?);
        flat.push(FlatEx::from_deepex(deep.clone().partial(place)?)?);
    }
    Ok([
        Some(Box::new(move |point, results| {
            results.iter_mut().zip(&native).for_each(|(result, part)| *result = part(point));
        })),
        Some(Box::new(move |point, results| {
            for (result, part) in results.iter_mut().zip(&flat) {
                *result = part.eval(point).unwrap_or(f64::NAN);
            }
        })),
    ])
}
