//! Holds each elementary function to its error bound, on values that MPFR computed.
//!
//! In `reference.txt`, a line with a function's name and its bound in ULP is followed by indented
//! cases. A case has the arguments and the float nearest the exact result. A special value ends
//! there, and must match bit for bit. Any other goes on with the exact result's distance from that
//! float in ULP, and the exponent of the ULP.

use exprc_math::{Cell, Op};

const REFERENCE: &str = include_str!("reference.txt");

#[test]
fn every_function_is_within_its_bound() {
    let mut function = None;
    let mut failures = Vec::new();
    for line in REFERENCE.lines().filter(|line| !line.starts_with('#')) {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|field| field.parse().unwrap()).collect();
        if !name.is_empty() {
            function = Op::ALL.iter().find(|op| op.name() == name).map(|&op| (op, numbers[0]));
            continue;
        }
        let (op, bound) = function.expect("the name of an operation");
        let (arguments, expected) = numbers.split_at(op.arity());
        let cells = [0, 1, 2].map(|place| Cell::from(arguments[place % arguments.len()]));
        let result = op.eval(cells).unwrap().float();
        if !is_within(result, expected, bound) {
            failures.push(format!("{}{arguments:?} is {result:?}, not {expected:?}", op.name()));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_elementary_function_has_reference_values() {
    let named: Vec<_> = REFERENCE
        .lines()
        .filter(|line| !line.starts_with([' ', '#']))
        .filter_map(|line| line.split(' ').next())
        .collect();
    let from_cbrt = Op::ALL.iter().skip_while(|&&op| op != Op::Cbrt);
    let elementary: Vec<_> =
        from_cbrt.take_while(|op| op.routine().is_some()).map(|op| op.name()).collect();
    assert_eq!(named, elementary);
}

fn is_within(result: f64, expected: &[f64], bound: f64) -> bool {
    match *expected {
        [special] if special.is_nan() => result.is_nan(),
        [special] => result.to_bits() == special.to_bits(),
        [nearest, ..] if nearest == 0.0 && result == 0.0 => result.to_bits() == nearest.to_bits(),
        [nearest, rest, exponent] => {
            (libm::scalbn(result - nearest, -exponent as i32) - rest).abs() < bound
        }
        _ => panic!("malformed case: {expected:?}"),
    }
}
