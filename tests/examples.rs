//! The programs of `examples/`, run by the command lines in their own headings.

use std::fs;
use std::process::Command;

/// The lines that the example prints, on every back end.
fn run(name: &str) -> Vec<String> {
    let root = env!("CARGO_MANIFEST_DIR");
    let source = fs::read_to_string(format!("{root}/examples/{name}.xc")).unwrap();
    let line = source.lines().find_map(|line| line.strip_prefix("#     exprc ")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_exprc"));
    let output = command.current_dir(root).arg("--check").args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}

fn numbers(name: &str) -> Vec<f64> {
    run(name).iter().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn only_an_index_that_a_loop_keeps_in_range_goes_unchecked() {
    use exprc::{Compiler, ErrorKind, Format, Stage};

    let program = |range, index| {
        format!("int a[5]; for i in 0..3 {{ for j in {range} {{ a[{index}] = 1 }} }}; sum(a)")
    };
    for (range, index) in [("i+1..5", "j"), ("0..len(a)", "4-j"), ("0..3", "i+j"), ("2..5", "j-i")]
    {
        let code = Compiler::new().dump(&program(range, index), &[], Stage::Tac, Format::Text);
        assert!(!code.unwrap().contains("check"), "{range}: {index}");
    }
    for (range, index) in
        [("i-1..5", "j"), ("0..6", "j"), ("0..5", "3-j"), ("0..4", "i+j"), ("1..5", "j-i")]
    {
        let error = exprc::compile(&program(range, index), &[]).unwrap().eval(&[]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Index, "{range}: {index}");
    }
}

/// At -0.75 + εi the time is close to π/ε.
#[test]
fn mandelbrot() {
    assert_eq!(run("mandelbrot"), ["33"]);
}

/// The Benchmarks Game's figures for 1,000 steps.
#[test]
fn nbody() {
    let rounded: Vec<String> =
        numbers("nbody").iter().map(|energy| format!("{energy:.9}")).collect();
    assert_eq!(rounded, ["-0.169075164", "-0.169087605"]);
}

#[test]
fn sieve() {
    assert_eq!(run("sieve"), ["78498", "999983"]);
}

#[test]
fn fibonacci() {
    assert_eq!(run("fibonacci"), ["75025"]);
}

#[test]
fn newton() {
    let [angle, turns] = numbers("newton")[..] else { panic!("two results") };
    assert!((angle - 0.5 * angle.sin() - 1.0).abs() < 1e-13 && turns < 10.0, "{angle} {turns}");
}

#[test]
fn loan() {
    let lines = run("loan");
    assert!(lines[0].starts_with("[[86066, 5000, 918934], [86066, 4595, 837463], "), "{lines:?}");
    assert!(lines[0].ends_with(", 0]]"), "{lines:?}");
    assert_eq!(lines[1], "32796");
}
