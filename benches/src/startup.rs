//! The time for the command to start, evaluate and exit.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::Result;
use crate::formulas::agree;
use crate::report::{header, ratio, row, verdict};
use crate::timing::{Job, race};

/// Both commands read this from standard input.
const PROGRAM: &str = "sqrt(2)*3+1\n";

pub fn run(exprc: &str) -> Result<()> {
    let commands: [(&str, &[&str]); 2] = [(exprc, &[]), ("bc", &["-l"])];
    for (path, arguments) in commands {
        let output = evaluate(path, arguments).map_err(|error| format!("{path}: {error}"))?;
        if !output.trim().parse().is_ok_and(|found| agree(found, 2f64.sqrt() * 3.0 + 1.0)) {
            return Err(format!("{path} printed {output:?} for {PROGRAM:?}").into());
        }
    }
    let jobs = commands.map(|(path, arguments)| {
        Some(Job::new(move || _ = evaluate(path, arguments).expect("it ran a moment ago")))
    });
    let times = race(jobs, Duration::from_secs(2));
    let relative = ratio(times[0], times[1]);
    header("µs a run", ["exprc", "bc -l", "exprc / bc"]);
    let times = times.into_iter().map(|time| time.map(|time| time * 1e6));
    row(&format!("`{}`", PROGRAM.trim()), times.chain([relative]));
    verdict("The command takes at most twice as long as bc", 2.0, [("ratio", relative)]);
    Ok(())
}

fn evaluate(path: &str, arguments: &[&str]) -> Result<String> {
    let mut child =
        Command::new(path).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let written = child.stdin.take().map(|mut input| input.write_all(PROGRAM.as_bytes()));
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(output.status.to_string().into());
    }
    written.transpose()?;
    Ok(String::from_utf8(output.stdout)?)
}
