//! `exprc build`: an object file and its C header.

mod header;
mod names;

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use exprc::internal::{self, Checked};
use exprc::{Compiler, Error, Format};
use exprc_ast::{DataType, Extent, Program};
use exprc_frontend::{Environment, Unknown};
use exprc_ir::Inst;
use exprc_jit::{Interface, Object, Refusal, Target};
use exprc_source::{Cause, Problem, quote};

use crate::arguments::Compiling;
use crate::failure::{Failure, misuse, report};
use crate::output::Output;
use crate::text::Reader;
use crate::warnings::warn;

const EXAMPLES: &str = "\
Examples:
  exprc build 'sqrt(x*x + y*y)' --name length --inputs x,y -o length.o
  cc main.c length.o -lm
  exprc build -f model.xc --target aarch64-unknown-linux-gnu -o model.o";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program, in quotes
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    program: Option<String>,

    /// Read the program from FILE; `-` is standard input
    #[arg(short, long)]
    file: Option<PathBuf>,

    /// The object file. The header goes beside it, with the extension .h
    #[arg(short, long, value_name = "OUT.o")]
    output: PathBuf,

    /// The C function; NAME_columns is made too [default: the output's name]
    #[arg(long)]
    name: Option<String>,

    /// The parameters, in order [default: the names read, in order of first use]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    inputs: Option<Vec<String>>,

    #[command(flatten)]
    machine: Machine,

    #[command(flatten)]
    compiling: Compiling,
}

#[derive(Args)]
pub struct Machine {
    /// The system to compile for, such as aarch64-unknown-linux-gnu [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,

    /// The CPU's level: baseline, native, x86-64-v2 to x86-64-v4, or rva22 [default: baseline]
    #[arg(long, value_name = "LEVEL")]
    cpu: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let target = arguments.machine.target()?;
    let path = &arguments.output;
    let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let name = arguments.name.clone().unwrap_or_else(stem);
    let header_path = path.with_extension("h");
    names::check_function(&name)
        .map_err(|why| misuse(format!("{why}: choose another with --name")))?;
    let is_source = |path: &Path| {
        arguments.file.as_ref().is_some_and(|file| {
            path.canonicalize().is_ok_and(|path| file.canonicalize().is_ok_and(|file| file == path))
        })
    };
    if header_path == *path || is_source(path) || is_source(&header_path) {
        return Err(misuse(format!(
            "the object {}, its header {} and the program must be three files: choose another output",
            path.display(),
            header_path.display()
        )));
    }
    let mut reader = Reader::program(arguments.file.as_deref(), arguments.program.as_deref())?;
    let source = reader.whole()?;
    let compiler = arguments.compiling.compiler();
    let refuse = |error: Error| Failure::Text(report(&error, &reader.name).to_string());
    let given = arguments.inputs.iter().flatten().map(|name| name.trim().trim_matches('`'));
    let inputs: Vec<&str> = given.filter(|name| !name.is_empty()).collect();
    let unknown = if arguments.inputs.is_some() { Unknown::Error } else { Unknown::Input };
    let environment = Environment { inputs: &inputs, unknown, ..Environment::default() };
    let checked = Checked::new(&compiler, &*source, environment).map_err(refuse)?;
    warn(&checked.warnings(), &reader.name, 1);
    if checked.program().outputs.is_empty() {
        return Err(Failure::new("the program has no result"));
    }
    let program = checked.runnable(&compiler).map_err(refuse)?;
    let (object, is_plain) =
        build(&checked, &program, &compiler, &name, &target).map_err(refuse)?;
    let bytes = object.emit().map_err(|refusal| Failure::new(refusal.message))?;
    let header = header::write(&source, checked.program(), &name, is_plain);

    // Neither file takes its name until both are written.
    let mut outputs = Vec::new();
    for (path, content) in [(&header_path, header.as_bytes()), (path, &bytes)] {
        let mut output = Output::create(path)?;
        output.file.write_all(content).map_err(|cause| output.error(cause))?;
        outputs.push(output);
    }
    outputs.into_iter().try_for_each(Output::finish)
}

/// What `--clif`, or with `assembly` what `--asm`, shows for a target.
pub fn list(
    checked: &Checked,
    compiler: &Compiler,
    target: &Target,
    assembly: bool,
    format: Format,
) -> Result<String, Error> {
    let (object, _) = build(checked, &*checked.differentiated()?, compiler, "f", target)?;
    let text = object.list(assembly).map_err(|refusal| explain(checked, refusal))?;
    Ok(if format == Format::Json { checked.lines_as_json(&text) } else { text })
}

fn explain(checked: &Checked, refusal: Refusal) -> Error {
    checked.error(Problem::of(Cause::Limit, refusal.span, refusal.message))
}

/// The functions of the differentiated `program`, and whether they cannot fail and so need no status.
fn build(
    checked: &Checked,
    program: &Program,
    compiler: &Compiler,
    name: &str,
    target: &Target,
) -> Result<(Object, bool), Error> {
    if let Some(array) = program.array_inputs().next() {
        let name = quote(program.name(array));
        let message = format!("an object file cannot take an array, and {name} is an array input");
        let problem = Problem::of(Cause::Type, program.symbols[array.index()].span, message);
        return Err(
            checked.error(problem.help("give it its cells in the program, as in `c = [1, 2]`"))
        );
    }
    let code = internal::code(compiler, program);
    // The signature must not change as the optimiser learns more, so it follows the code as written.
    let unoptimized = compiler.clone().optimize(false).max_steps(u64::MAX - 1);
    let written = internal::code(&unoptimized, program);
    let can_fail = |inst: &Inst| {
        matches!(inst, Inst::Step { .. }) || matches!(inst, Inst::Op { op, .. } if op.can_fail())
    };
    let is_plain = program.outputs.len() == 1
        && program.needs.cells == 0
        && program.tables.is_empty()
        && written.all().all(|function| function.loop_heads().next().is_none())
        && !written.all().chain(code.all()).flat_map(|function| function.insts()).any(can_fail);
    let results = program.outputs.iter().map(|output| {
        (
            program.types.extent(output.ty),
            matches!(output.ty, DataType::Array(_)).then_some(output.start),
        )
    });
    let results: Vec<(Extent, Option<u32>)> = results.collect();
    let object = Object::new(&code, &Interface { name, results: &results, is_plain }, target);
    Ok((object.map_err(|refusal| explain(checked, refusal))?, is_plain))
}

impl Machine {
    pub fn is_given(&self) -> bool {
        self.target.is_some() || self.cpu.is_some()
    }

    pub fn target(&self) -> Result<Target, Failure> {
        Target::new(self.target.as_deref(), self.cpu.as_deref()).map_err(misuse)
    }
}
