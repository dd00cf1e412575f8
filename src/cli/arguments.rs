//! The command line, and how a formula that starts with `-` is told from a flag.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, Args, Command, CommandFactory, FromArgMatches, Parser, ValueEnum};
use exprc::{Backend, Format, Stage};

use crate::failure::Failure;
use crate::inputs::Binding;

const EXAMPLES: &str = "\
Examples:
  exprc '-2^2 + sqrt(2)'
  exprc -v r=2 -v angle=pi/2 'r * sin(angle)'
  exprc --lines -f formulas.txt
  exprc --tac 'a=b*-c+b*-c'";

/// Compiles a formula to native code and evaluates it, or shows a stage of the compiler
#[derive(Parser)]
#[command(name = "exprc", version, after_help = EXAMPLES, args_override_self = true)]
#[command(override_usage = "exprc [OPTIONS] [PROGRAM]")]
pub struct Arguments {
    /// The program, in quotes. Without it or -f: standard input, or a prompt on a terminal
    #[arg(conflicts_with = "file")]
    pub program: Vec<String>,

    /// Read the program from FILE; `-` is standard input
    #[arg(short, long)]
    pub file: Option<PathBuf>,

    /// Give an input a value: a number, or a constant formula such as pi/2. Repeatable
    #[arg(short = 'v', long = "var", value_name = "NAME=VALUE", value_parser = Binding::parse)]
    pub inputs: Vec<Binding>,

    /// What evaluates the program [default: jit, or vm where native code is refused]
    #[arg(long)]
    backend: Option<BackendName>,

    /// Run every back end, and fail if two disagree
    #[arg(long, conflicts_with = "Stages")]
    pub check: bool,

    /// Take each line as its own program, and print one line for it
    #[arg(long, conflicts_with = "Stages")]
    pub lines: bool,

    /// Allow fusing, reciprocals and reassociation, which may change the rounding
    #[arg(long)]
    pub fast_math: bool,

    /// The most loop turns and calls in one evaluation [default: 1e9]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_steps: Option<u64>,

    #[command(flatten, next_help_heading = "Stages (print one instead of evaluating)")]
    pub stages: Stages,

    /// Show --dag, --tac, --quads, --triples or --cfg after optimisation
    #[arg(long)]
    pub opt: bool,

    /// How to print the stage; dot and svg are for --ast, --dag and --cfg
    #[arg(long, default_value = "text")]
    format: FormatName,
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
    /// The flow graph of basic blocks
    #[arg(long)]
    cfg: bool,
    /// Cranelift's IR for the code that runs
    #[arg(long)]
    clif: bool,
    /// The machine code that runs
    #[arg(long)]
    asm: bool,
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
        command.build();
        let words = set_formulas_apart(&command, std::env::args_os().collect());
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
        let why = match (self.stages.chosen(), self.format) {
            (_, FormatName::Text) | (Some(Stage::Ast | Stage::Dag | Stage::Cfg), _) => return None,
            (Some(_), FormatName::Json) => return None,
            (None, FormatName::Json) => "--format needs a stage, such as --ast or --tac",
            _ => "dot and svg are formats for graphs: use --ast, --dag or --cfg",
        };
        Some(why.into())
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
            (self.cfg, Stage::Cfg),
            (self.clif, Stage::Clif),
            (self.asm, Stage::Asm),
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

/// Moves the formulas that start with `-` behind a `--`, where clap takes them for no flag.
fn set_formulas_apart(command: &Command, words: Vec<OsString>) -> Vec<OsString> {
    let (mut kept, mut formulas) = (Vec::new(), Vec::new());
    let mut rest = words.iter();
    kept.extend(rest.next());
    while let Some(word) = rest.next() {
        let text = word.to_string_lossy();
        if text == "--" {
            formulas.extend(rest.by_ref());
        } else if let Some(flag) = find_flag(command, &text) {
            kept.push(word);
            if flag.get_action().takes_values() {
                kept.extend(rest.next());
            }
        } else if text.starts_with('-') && !is_meant_as_flag(command, &text, &words) {
            formulas.push(word);
        } else {
            kept.push(word);
        }
    }
    let separator = (!formulas.is_empty()).then(|| "--".into());
    kept.into_iter().cloned().chain(separator).chain(formulas.into_iter().cloned()).collect()
}

/// The flag that is spelled exactly so.
fn find_flag<'a>(command: &'a Command, text: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|flag| match text.as_bytes() {
        [b'-', b'-', ..] => flag.get_long() == Some(&text[2..]),
        &[b'-', letter] => flag.get_short() == Some(letter.into()),
        _ => false,
    })
}

/// Whether `text` is a flag joined to its value, or a mistyped long flag.
fn is_meant_as_flag(command: &Command, text: &str, words: &[OsString]) -> bool {
    // No formula assigns to something that starts with a sign.
    let assigned = text.split_once('=').filter(|(_, value)| !value.starts_with('='));
    let head = assigned.map_or(text, |(head, _)| head);
    let Some(long) = head.strip_prefix("--") else {
        let is_input =
            |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        return assigned.is_some()
            && (find_flag(command, head).is_some()
                || head.strip_prefix("-v").is_some_and(is_input));
    };
    let first = long.split('-').next().unwrap_or(long);
    let given = format!("{first}=");
    let is_value = matches!(first, "tau" | "inf" | "nan" | "true" | "false")
        || words.iter().any(|word| word.as_encoded_bytes().starts_with(given.as_bytes()));
    let is_worded = long.len() > 3 && first.len() > 1 || first.len() > 2;
    find_flag(command, head).is_some()
        || (is_worded
            && !is_value
            && long.starts_with(|c: char| c.is_ascii_alphabetic())
            && long.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')))
}
