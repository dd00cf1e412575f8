//! Measures exprc against its targets. `docs/benchmarks.md` has the method.

mod call;
mod ceiling;
mod columns;
mod compile;
mod engine;
mod formulas;
mod gradient;
mod memory;
#[cfg(feature = "peers")]
mod peers;
mod programs;
mod report;
mod rustc;
mod scale;
mod startup;
mod timing;

use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "\
usage: exprc-bench TABLE

  call            the time of one evaluation
  compile         the time from text to something callable
  scale [NODES]   compile time a node, up to NODES: 10000 or more, by default 1000000
  programs        loops and calls beside rustc, and with the feature `lua`, Lua
  gradient        a value with its gradient in 50 inputs, beside the value alone
  columns [avx2]  each vector width beside gcc, on 16,384 rows; with avx2, both without AVX-512
  rows            a row of columns that have no kernel, beside one call
  stream          10 million rows beside a plain loop
  threads         two threads beside one
  kernel          the time to compile a column kernel
  memory          resident size across compile-and-drop cycles
  startup EXPRC   one run of the command at the path EXPRC, beside bc";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if cfg!(debug_assertions) {
        eprintln!("warning: without --release these times mean nothing");
    }
    let outcome = match arguments[..] {
        ["call"] => call::run(),
        ["compile"] => compile::run(),
        ["scale"] => scale::run(1_000_000),
        ["scale", nodes] if let Ok(nodes @ 10_000..) = nodes.parse() => scale::run(nodes),
        ["programs"] => programs::run(),
        ["gradient"] => gradient::run(),
        ["columns"] => columns::widths(false),
        ["columns", "avx2"] => columns::widths(true),
        ["rows"] => columns::without_kernel(),
        ["stream"] => columns::stream(),
        ["threads"] => columns::threads(),
        ["kernel"] => columns::kernel(),
        ["memory"] => memory::run(),
        ["startup", command] => startup::run(command),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = outcome {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
