//! The `exprc` command, as a user runs it.

#![cfg(feature = "cli")]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Command;

use crate::process::{EXPRC, piped, run};

fn command(arguments: &[&str]) -> Command {
    piped(EXPRC, arguments)
}

#[track_caller]
fn prints(arguments: &[&str], input: impl AsRef<[u8]>, expected: &str) {
    let run = run(&mut command(arguments), input);
    assert_eq!((run.status, &*run.out, &*run.err), (Some(0), expected, ""), "{arguments:?}");
}

#[track_caller]
fn fails(arguments: &[&str], status: i32, text: &str) {
    let run = run(&mut command(arguments), "");
    assert_eq!((run.status, &*run.out), (Some(status), ""), "{arguments:?}: {run:?}");
    assert!(run.err.contains(text), "{arguments:?}: {run:?}");
}

#[test]
fn a_program_comes_from_an_argument_a_file_or_standard_input() {
    let path = format!("{}/program.txt", env!("CARGO_TARGET_TMPDIR"));
    let (program, expected) = ("1 < 2\na = 7/2", "true\na = 3.5\n");
    fs::write(&path, program).unwrap();
    prints(&[program], "", expected);
    prints(&["-f", &path], "", expected);
    prints(&["-f", "-"], program, expected);
    prints(&[], program, expected);
    fails(&["-f", "no such file"], 1, "cannot read no such file");
    fails(&[], 1, "empty");
}

#[test]
fn an_input_may_be_an_array() {
    prints(&["-v", "c=[1, 2,]", "-v", "x=3", "c[0] + c[1]*x; sum(c); c"], "", "7\n3\n[1, 2]\n");
    prints(&["-v", "m=[[1, max(2, 3)], [-0, NaN]]", "m[0]; m[1]"], "", "[1, 3]\n[-0, nan]\n");
    prints(&["-v", "t=[2^62 + 1]", "int t[]; t[0]"], "", "4611686018427387905\n");
    prints(&["-v", "c=[]", "-v", "unused=[1]", "len(c); sum(c)"], "", "0\n0\n");
    prints(&["-v", "x=[5, 6][1]", "x"], "", "6\n");
    fails(&["-v", "c=[[1], [2, 3]]", "1"], 2, "rows of the array differ");
    fails(&["-v", "c=[1, [2]]", "1"], 2, "rows of the array differ");
    fails(&["-v", "c=[1,, 2]", "1"], 2, "expected a value");
    fails(&["-v", "c=[1, y]", "1"], 2, "`y` has no value");
    fails(&["-v", &format!("c={}1{}", "[".repeat(33), "]".repeat(33)), "1"], 2, "limit of 32");
    fails(&["-v", "c=[1, 2]", "c + 1"], 1, "an array is not a single value");
    fails(&["-v", "c=[1, 2]", "float c[2]; c[0] += 1; c"], 1, "the program changes `c`");
}

#[test]
fn a_list_as_other_programs_print_it_is_refused() {
    for list in ["c=[1,000, 2,000]", "c=[1,000]", "c=[[1,500, 2]]", "c=[-12,345.5, 1]"] {
        fails(&["-v", list, "c"], 2, "is two items, not one number");
    }
    for list in ["c=[1 -2]", "c=[ 1. -2.]", "c=[[0, 1], [nan -inf]]"] {
        fails(&["-v", list, "c"], 2, "is a difference, not two items");
    }
    fails(&["-v", "c=[1 2]", "c"], 2, "a comma is missing");
    prints(&["-v", "c=[100,200,300]", "c"], "", "[100, 200, 300]\n");
    prints(&["-v", "c=[1 - 2, 1-2, (1 -2)]", "c"], "", "[-1, -1, -1]\n");
}

#[test]
fn a_mistake_with_an_array_input_shows_its_fix() {
    fails(&["c[0]"], 1, "-v 'c=[1, 2]'");
    fails(&["len(m[0])"], 1, "-v 'm=[[1, 2]]'");
    fails(&["-v", "x=2", "x[1+2]"], 1, "--> formula:1:1");
    fails(&["-v", "c=[true,false]", "c[0] ? 1 : 2"], 1, "`bool c[]`");
    fails(&["-v", "c=[]", "c"], 1, "an empty array cannot be a result");
    fails(&["-v", "x=2", "x / len(x)"], 1, "this makes it an array");
    fails(&["plot", "c[0]", "--over", "c=0..2"], 1, "`--over` gives each point one value");
}

#[test]
fn a_word_that_is_no_formula_gets_a_hint() {
    fails(&["examples/loan.xc"], 1, "put `-f` before it");
    fails(&["help"], 1, "`exprc --help`");
    prints(&["help", "-v", "help=1"], "", "1\n");
}

#[test]
fn a_stage_says_if_it_ignores_opt() {
    let run = run(&mut command(&["--postfix", "--opt", "1+2"]), "");
    assert_eq!((run.status, &*run.out), (Some(0), "1 2 +\n"));
    assert!(run.err.contains("--opt does not change it"), "{run:?}");
    prints(&["--tac", "--opt", "1+2"], "", "return 3\n");
}

#[test]
fn a_formula_may_start_with_a_minus() {
    let flags = ["-v", "x=3", "-vf=2", "--var=v=5", "-v", "rate=7", "--backend=vm"];
    let cases = [
        ("-2^2", "-4"),
        ("-x^2", "-9"),
        ("-f*2", "-4"),
        ("-v+1", "-4"),
        ("-v==-5", "true"),
        ("--x", "3"),
        ("--x-f", "1"),
        ("--rate", "7"),
        ("--inf", "inf"),
        ("-x", "-3"),
    ];
    for (formula, value) in cases {
        prints(&[&[formula], &flags[..]].concat(), "", &format!("{value}\n"));
        prints(&[&flags[..], &[formula]].concat(), "", &format!("{value}\n"));
    }
    prints(&["-v", "f=1", "--", "-f"], "", "-1\n");
}

#[test]
fn wrong_usage_is_status_2() {
    fails(&["--bakend", "vm", "1"], 2, "--backend");
    fails(&["--bakend=vm", "1"], 2, "--backend");
    fails(&["--backend", "gpu", "1"], 2, "tree");
    fails(&["1", "+", "2"], 2, "quotes");
    fails(&["1", "-f", "file"], 2, "--file");
    fails(&["--ast", "--dag", "1"], 2, "--dag");
    fails(&["--tac", "--format", "svg", "1"], 2, "graphs");
    fails(&["--format", "json", "1"], 2, "stage");
    fails(&["--max-steps", "1.5", "1"], 2, "whole");
    for input in ["x", "=1", "x=", "x=y", "x=1,5", "x=1e999", "x=1;2", "x=y=1", "`x=1"] {
        fails(&["-v", input, "1"], 2, input);
    }
}

#[test]
fn inputs_take_numbers_and_constant_formulas() {
    for (text, value) in [
        ("-0", "-0"),
        ("-inf", "-inf"),
        ("NaN", "nan"),
        ("true", "1"),
        ("0x10/2", "8"),
        (" 1_0 ", "10"),
    ] {
        prints(&["-v", &format!("x={text}"), "x"], "", &format!("{value}\n"));
    }
    for text in ["n=2^62 + 1", "n=(2^62 + 1); # exact"] {
        prints(&["-v", text, "int n; n"], "", "4611686018427387905\n");
    }
    prints(&["-v", "unit price=2", "-v", "`a=b`=pi/2", "`unit price` * sin(`a=b`)"], "", "2\n");
    prints(&["-v", "x=1", "-v", "`x`=2", "-v", "é=1", "-v", "e\u{301}=3", "x*é"], "", "6\n");
    fails(&["speed * 2"], 1, "-v speed=VALUE");
}

#[test]
fn back_ends_agree() {
    for flags in [
        &["--check"][..],
        &["--check", "--fast-math"],
        &["--backend", "tree"],
        &["--max-steps", "1e3"],
    ] {
        prints(&[flags, &["-v", "x=0", "x/x; -(x/x); 1/x"]].concat(), "", "nan\nnan\ninf\n");
    }
    prints(&["--check", "-v", "x=0.1", "x*10 - 1"], "", "0\n");
    prints(&["--check", "--fast-math", "-v", "x=3", "x/10"], "", "0.30000000000000004\n");
}

#[test]
fn each_line_gives_one_line() {
    let run = run(&mut command(&["--lines"]), "1; a = 2\r\n\n # note\r2 +\u{2028}3");
    assert_eq!((run.status, &*run.out), (Some(1), "1; a = 2\n\n\nerror\n3\n"));
    assert!(run.err.contains("--> <stdin>:4:3\n"), "{run:?}");
    prints(&["--lines"], "", "");
}

#[test]
fn a_line_is_answered_before_the_next_is_sent() {
    let mut child = command(&["--lines"]).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (sent, answer) in [("1\n", "1"), ("2\r", "2"), ("\n3\n4", "3"), ("+1\n", "5")] {
        stdin.write_all(sent.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn text_is_read_in_any_usual_encoding() {
    let text = "2 × 3²\r\n8 ÷ 2\r\n";
    let mut files = vec![text.chars().map(|c| c as u8).collect::<Vec<_>>()];
    for text in [text.to_owned(), format!("\u{feff}{text}")] {
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        files.push(text.into_bytes());
    }
    for file in files {
        prints(&[], &file, "18\n4\n");
        prints(&["--lines"], &file, "18\n4\n");
    }
}

#[test]
fn the_source_limit_holds_while_reading() {
    let run = run(&mut command(&[]), " ".repeat(65 << 20));
    assert!(
        run.status == Some(1) && run.err.contains("<stdin> is longer than the limit of 64 MiB")
    );
}

#[test]
fn stages_need_no_values() {
    let expected = "t1 = minus c\nt2 = b * t1\nt3 = t2 + t2\na = t3\n";
    prints(&["--tac", "a=b*-c+b*-c"], "", expected);
    let tac = |flags: &[&str]| run(&mut command(flags), "x + 2*3").out;
    assert!(tac(&["--tac"]).contains("2 * 3") && tac(&["--tac", "--opt"]).contains('6'));
}

#[test]
fn help_and_version_go_to_standard_output() {
    prints(&["--version"], "", concat!("exprc ", env!("CARGO_PKG_VERSION"), "\n"));
    let run = run(&mut command(&["--help"]), "");
    assert!(run.status == Some(0) && run.out.contains("--lines") && !run.out.contains('\x1b'));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for arguments in [&["1"][..], &["--lines"], &["--help"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = run(command(arguments).stdout(writer), "1\n");
        assert_eq!((run.status, &*run.err), (Some(0), ""));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for arguments in [&["1"][..], &["--lines"], &["--help"]] {
        let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
        let run = run(command(arguments).stdout(full), "1\n");
        assert!(run.status == Some(1) && run.err.contains("cannot write"), "{run:?}");
    }
}

#[test]
#[cfg(unix)]
fn an_argument_must_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let run = run(command(&[]).arg(std::ffi::OsStr::from_bytes(b"-1\xff")), "");
    assert!(run.status == Some(2) && run.err.contains("UTF-8"), "{run:?}");
}
