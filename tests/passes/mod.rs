//! What each pass makes of a program, as files beside this one.
//!
//! A file has cases. Each is a line `=== PASS: PROGRAM`, and then the listing that it must give. In
//! a program, an input named `k` is the same for every row. `BLESS=1 cargo test passes` writes the
//! listings anew, for you to read in the diff.

use std::fs;
use std::path::Path;

use exprc::internal::{Checked, Environment, Unknown};
use exprc::{Compiler, internal};
use exprc_ir::hoist;
use exprc_kernel::{Input, Layout, Shape, vectorize};

#[test]
fn three_address_code() {
    check("ir.txt");
}

#[test]
fn lane_code() {
    check("kernel.txt");
}

fn check(name: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes").join(name);
    let expected = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    let mut cases = Vec::new();
    for heading in expected.lines().filter_map(|line| line.strip_prefix("=== ")) {
        let (pass, source) = heading.split_once(": ").unwrap();
        cases.push(format!("=== {heading}\n{}", listing(pass, source)));
    }
    assert!(!cases.is_empty());
    if std::env::var_os("BLESS").is_some() {
        return fs::write(path, cases.join("\n")).unwrap();
    }
    for case in &cases {
        assert!(expected.contains(case), "{name} has another listing than this:\n{case}");
    }
    assert_eq!(expected, cases.join("\n"));
}

fn listing(pass: &str, source: &str) -> String {
    let mut compiler = Compiler::new().optimize(pass != "generate");
    if source.contains("host") {
        compiler = compiler.function("host", 1, |x| x[0]);
    }
    let environment = Environment { unknown: Unknown::Input, ..Environment::default() };
    let program = Checked::new(&compiler, source, environment).unwrap().differentiated().unwrap();
    let mut code = internal::code(&compiler, &program);
    let scalars = program.inputs.len() - program.array_inputs().count();
    let uniform: Vec<bool> =
        program.parameters().take(scalars).map(|input| program.name(input) == "k").collect();
    match pass {
        "generate" | "optimize" => code.to_string(),
        "hoist" => {
            let mut uniform = uniform;
            uniform.resize(code.main.params().len(), true);
            let prelude = hoist(&mut code, &uniform).unwrap();
            format!("{prelude}{code}")
        }
        "vectorize" => {
            let mut inputs = Vec::new();
            for (&param, &is_uniform) in code.main.params().iter().zip(&uniform) {
                let column = Input::Column(Layout::of(code.main[param].ty));
                inputs.push(if is_uniform { Input::Uniform } else { column });
            }
            // Every array input has three cells.
            inputs.resize(code.main.params().len(), Input::Known(3_i64.into()));
            let outputs = code.main.result_types.iter().copied().map(Layout::of).collect();
            let shape = Shape { inputs, outputs };
            vectorize(&code, &shape).unwrap().body.quick().to_string()
        }
        _ => panic!("there is no pass {pass:?}"),
    }
}
