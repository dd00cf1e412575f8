//! `exprc completions`

use std::io::Write;

use clap::{Command, CommandFactory};
use clap_complete::Shell;

use crate::failure::Failure;

#[derive(clap::Args)]
#[command(after_help = "Example, for ~/.bashrc:\n  source <(exprc completions bash)")]
pub struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Result<(), Failure> {
    // With the program among the arguments, zsh would take every subcommand's name for it.
    let whole = crate::Arguments::command();
    let mut command = Command::new("exprc")
        .version(env!("CARGO_PKG_VERSION"))
        .disable_help_subcommand(true)
        .args(whole.get_arguments().filter(|argument| !argument.is_positional()))
        .groups(whole.get_groups())
        .subcommands(whole.get_subcommands());
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "exprc", &mut script);
    out.write_all(&script).map_err(Failure::Output)
}
