//! The command line.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, ValueEnum};
use exprc::{Backend, Compiler, Format, Stage};

use crate::failure::Failure;
use crate::inputs::Binding;
use crate::words::set_formulas_apart;
use crate::{sdd, table};

const ABOUT: &str = "\
A calculator that compiles formulas to native code

Examples:
  exprc                                      Open the prompt; :help lists the functions
  exprc '-2^2 + sqrt(2)'                     Evaluate a formula
  exprc --digits 4 -v r=2 'pi * r^2'         Give an input, and round the result
  exprc -v x=1 'diff(sin(x) * x, x)'         Take a derivative
  exprc plot 'sin(x)/x' --over x=-20..20     Draw a graph
  exprc table 'bmi = kg / m^2' people.csv    Add a column to a table
  exprc --lines -f formulas.txt              Evaluate each line of a file
  exprc --tac 'a=b*-c+b*-c'                  Show a stage of the compiler
  exprc sdd run calculator '3*5+4'           Run a syntax-directed definition";

#[derive(Parser)]
#[command(name = "exprc", version, about = ABOUT, args_override_self = true)]
#[command(override_usage = "exprc [OPTIONS] [PROGRAM]\n       exprc <COMMAND> ...")]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Subcommand>,

    /// The program, in quotes. Without it or -f: standard input, or a prompt on a terminal
    #[arg(conflicts_with = "file")]
    pub program: Vec<String>,

    #[command(flatten)]
    pub given: Given,

    /// What evaluates the program [default: jit, or vm where native code is refused]
    #[arg(long)]
    backend: Option<BackendName>,

    /// Run every back end, and fail if two disagree
    #[arg(long, conflicts_with = "Stages")]
    pub check: bool,

    /// Take each line as its own program, and print one line for it
    #[arg(long, conflicts_with = "Stages")]
    pub lines: bool,

    /// Round the floats printed to N significant digits, from 1 to 17
    #[arg(long, value_name = "N", conflicts_with = "Stages")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=17))]
    pub digits: Option<u8>,

    #[command(flatten)]
    pub compiling: Compiling,

    #[command(flatten, next_help_heading = "Stages (print one instead of evaluating)")]
    pub stages: Stages,

    /// Show --dag, --cfg or a form of three-address code after optimisation
    #[arg(long)]
    pub opt: bool,

    /// Make those stages from the tree, so that equal subexpressions are computed again
    #[arg(long, conflicts_with = "opt")]
    pub no_sharing: bool,

    /// How to print the stage; dot and svg are for --ast, --dag and --cfg
    #[arg(long, default_value = "text")]
    format: FormatName,

    #[command(flatten)]
    pub machine: crate::build::Machine,
}

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Subcommand {
    /// Add computed columns to a CSV file or a pipe
    Table(table::Arguments),
    /// Draw curves or a heat map, in the terminal or to a file
    Plot(crate::plot::Arguments),
    /// Compile a program to an object file and a C header
    Build(crate::build::Arguments),
    /// Run, check, draw and transform a syntax-directed definition, or turn it into C
    Sdd(sdd::Arguments),
    /// Print a script that completes exprc's flags in a shell
    Completions(crate::completions::Arguments),
}

#[derive(Args)]
pub struct Given {
    /// Read the program from FILE; `-` is standard input
    #[arg(short, long)]
    pub file: Option<PathBuf>,

    /// Give an input a value: a number, a constant formula such as pi/2, or an array such as [1, 2]. Repeatable
    #[arg(short = 'v', long = "var", value_name = "NAME=VALUE", value_parser = Binding::parse)]
    inputs: Vec<Binding>,
}

#[derive(Args)]
pub struct Compiling {
    /// Allow fusing, reciprocals and reassociation, which may change the rounding
    #[arg(long)]
    pub fast_math: bool,

    /// The most steps (loop turns, calls, work on arrays) in one evaluation [default: 1e9]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_steps: Option<u64>,
}

#[derive(Args)]
#[group(multiple = false)]
pub struct Stages {
    /// The tokens
    #[arg(long)]
    tokens: bool,
    /// The syntax tree
    #[arg(long)]
    ast: bool,
    /// The graph in which equal subexpressions are one node
    #[arg(long)]
    dag: bool,
    /// The symbol table
    #[arg(long)]
    symbols: bool,
    /// Postfix notation
    #[arg(long)]
    postfix: bool,
    /// Prefix notation
    #[arg(long)]
    prefix: bool,
    /// Three-address code
    #[arg(long)]
    tac: bool,
    /// Quadruples
    #[arg(long)]
    quads: bool,
    /// Triples
    #[arg(long)]
    triples: bool,
    /// Triples, and a list of instructions that point to them
    #[arg(long)]
    indirect_triples: bool,
    /// The flow graph of basic blocks
    #[arg(long)]
    cfg: bool,
    /// Cranelift's IR for the code that runs
    #[arg(long)]
    clif: bool,
    /// The machine code that runs
    #[arg(long)]
    asm: bool,
    /// The vector code that runs over columns, or why there is none
    #[arg(long)]
    kernel: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    Jit,
    Vm,
    Tree,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Text,
    Json,
    Dot,
    Svg,
}

impl Arguments {
    /// The arguments of this process.
    pub fn read() -> Result<Self, Failure> {
        let mut command = Self::command();
        let words: Vec<_> = std::env::args_os().collect();
        // Setting up the subcommands' flags would be a good part of a short run.
        if words.iter().any(|word| command.find_subcommand(word).is_some()) {
            command.build();
        }
        let words = set_formulas_apart(&command, words);
        let matches = command.try_get_matches_from_mut(words).map_err(Failure::Usage)?;
        let arguments = Self::from_arg_matches(&matches).map_err(Failure::Usage)?;
        match arguments.misuse() {
            Some(why) => Err(Failure::Usage(command.error(ErrorKind::ArgumentConflict, why))),
            None => Ok(arguments),
        }
    }

    pub fn backend(&self) -> Option<Backend> {
        self.backend.map(|name| match name {
            BackendName::Jit => Backend::Jit,
            BackendName::Vm => Backend::Vm,
            BackendName::Tree => Backend::Tree,
        })
    }

    pub fn format(&self) -> Format {
        match self.format {
            FormatName::Text => Format::Text,
            FormatName::Json => Format::Json,
            FormatName::Dot => Format::Dot,
            FormatName::Svg => Format::Svg,
        }
    }

    fn misuse(&self) -> Option<String> {
        if let [first, second, ..] = &self.program[..] {
            return Some(format!(
                "expected one program, found {first:?} and {second:?}; \
                 put the whole program in quotes, and `-v` before each input"
            ));
        }
        if self.machine.is_given()
            && !matches!(self.stages.chosen(), Some(Stage::Clif | Stage::Asm))
        {
            return Some("--target and --cpu are for --clif, --asm and `exprc build`".into());
        }
        let can_unshare = matches!(
            self.stages.chosen(),
            Some(
                Stage::Dag
                    | Stage::Tac
                    | Stage::Quads
                    | Stage::Triples
                    | Stage::IndirectTriples
                    | Stage::Cfg
            )
        );
        if self.no_sharing && !can_unshare {
            return Some("--no-sharing is for --dag, --tac, --quads, --triples, --indirect-triples and --cfg".into());
        }
        let why = match (self.stages.chosen(), self.format) {
            (_, FormatName::Text) | (Some(Stage::Ast | Stage::Dag | Stage::Cfg), _) => return None,
            (Some(_), FormatName::Json) => return None,
            (None, FormatName::Json) => "--format needs a stage, such as --ast or --tac",
            _ => "dot and svg are formats for graphs: use --ast, --dag or --cfg",
        };
        Some(why.into())
    }
}

impl Given {
    /// The last value of each name.
    pub fn values(&self) -> Vec<Binding> {
        let mut values = self.inputs.clone();
        values.reverse();
        let mut seen = std::collections::HashSet::new();
        values.retain(|binding| seen.insert(binding.name.clone()));
        values.reverse();
        values
    }
}

impl Compiling {
    pub fn compiler(&self) -> Compiler {
        self.max_steps
            .into_iter()
            .fold(Compiler::new().fast_math(self.fast_math), Compiler::max_steps)
    }
}

impl Stages {
    pub fn chosen(&self) -> Option<Stage> {
        let flags = [
            (self.tokens, Stage::Tokens),
            (self.ast, Stage::Ast),
            (self.dag, Stage::Dag),
            (self.symbols, Stage::Symbols),
            (self.postfix, Stage::Postfix),
            (self.prefix, Stage::Prefix),
            (self.tac, Stage::Tac),
            (self.quads, Stage::Quads),
            (self.triples, Stage::Triples),
            (self.indirect_triples, Stage::IndirectTriples),
            (self.cfg, Stage::Cfg),
            (self.clif, Stage::Clif),
            (self.asm, Stage::Asm),
            (self.kernel, Stage::Kernel),
        ];
        flags.into_iter().find_map(|(given, stage)| given.then_some(stage))
    }
}

/// A whole number, also as `1e9` or `1_000`.
fn count(text: &str) -> Result<u64, &'static str> {
    let text = text.replace('_', "");
    let whole = |n: &f64| n.fract() == 0.0 && (0.0..u64::MAX as f64).contains(n);
    let written_as_float = || text.parse().ok().filter(whole).map(|n: f64| n as u64);
    text.parse().ok().or_else(written_as_float).ok_or("expected a whole number, 0 or more")
}
