//! The prompt, as a user at a terminal meets it.
#![cfg(all(unix, feature = "cli"))]

mod terminal;

use std::process::Command;

use tempfile::tempdir;
use terminal::Terminal;

/// Types each line. A `*` in the reply stands for any text.
fn dialogue(arguments: &[&str], turns: &[(&str, &str)]) {
    let state = tempdir().unwrap();
    let mut terminal = Terminal::open(state.path(), arguments);
    for (line, expected) in turns {
        let reply = terminal.enter(line);
        let rest =
            expected.split('*').try_fold(&*reply, |rest, part| Some(rest.split_once(part)?.1));
        let fits = if expected.contains('*') { rest.is_some() } else { reply == *expected };
        assert!(fits, "> {line}\n{reply}\nexpected:\n{expected}");
    }
    assert!(terminal.leave(":quit\r").success());
}

#[test]
fn the_manual_is_true() {
    let manual = include_str!("../../docs/prompt.md");
    let example = manual.split("```").nth(1).unwrap().split("\n> ").skip(1);
    let turns = example.flat_map(|entry| entry.split("\n… "));
    let turns: Vec<_> =
        turns.map(|turn| turn.trim_end().split_once('\n').unwrap_or((turn, ""))).collect();
    assert!(turns.len() > 5);
    dialogue(&[], &turns);
}

#[test]
fn arrays_may_be_given_and_then_changed() {
    dialogue(
        &["--check", "-v", "c=[1, 0.5]", "-v", "none=[]"],
        &[
            ("c[0] += 1; c", "[2, 0.5]"),
            ("fn at(i) = later[i]; len(none)", "0"),
            ("later = [4, 8]", "later = [4, 8]"),
            ("interp(1, [0, 2], later) + at(1)", "14"),
            ("none[0] = 1", "*cannot be changed*"),
        ],
    );
}

#[test]
fn variables_keep_their_types_and_bits() {
    dialogue(
        &["--check", "-v", "given=3"],
        &[
            ("int n = 9007199254740993; ok = n > 0; x = 0.1 + 0.2", "x = 0.30000000000000004"),
            ("n + 2; ok ? x : 0; given / 2", "9007199254740995\n0.30000000000000004\n1.5"),
            ("n = 5", "n = 5"),
            (":help n", "int n = 5"),
            ("n = 2.5", "n = 2.5"),
            ("x = true", "x = true"),
            ("int x = 4, y = x + 1", "y = 5"),
            ("x = [-0.0, inf, -inf, nan, 5e-324]; inf = 1", "inf = 1"),
            ("x", "[-0, inf, -inf, nan, 5e-324]"),
            ("ans[4]", "5e-324"),
            (
                "int m[2][2]; m[1][0] = -9223372036854775807 - 1",
                "m = [[0, 0], [-9223372036854775808, 0]]",
            ),
            ("m[1]", "[-9223372036854775808, 0]"),
            ("`a b` = 2; π = 3", "pi = 3"),
            ("`a b` * π # a comment", "6"),
            ("if ok { maybe = 1 }; given += 1", "note: `maybe`*given = 4"),
            ("maybe", "error*has no value"),
        ],
    );
}

#[test]
fn each_entry_gets_its_own_warnings() {
    dialogue(
        &[],
        &[
            ("fn f(x) = 7% x", "warning: *prompt:1:11*"),
            ("f(4)", "3"),
            ("  + f(4)", "warning: *prompt:3:3*already run*\n3"),
            ("-f(4)", "-3"),
        ],
    );
}

#[test]
fn large_arrays_stay_exact() {
    dialogue(
        &["--check"],
        &[
            ("int big[30][20]; bool on[200]; float f[200]", ""),
            ("big[29][3] = -9007199254740993; on[7] = true; f[9] = -0.0", "f = [0, *(200 cells)"),
            (
                "big[29][3]; sum(big[28]); on[7]; on[8]; f[9]",
                "-9007199254740993\n0\ntrue\nfalse\n-0",
            ),
        ],
    );
}

#[test]
fn a_kept_array_is_an_input_and_takes_no_steps() {
    dialogue(
        &["--check", "--max-steps", "10"],
        &[
            ("float big[5000]; bool on[13]; big[4999] = 7; on[12] = true", "on = [false, *true]"),
            ("fn last() { float own[3]; own[2] = big[4999]; return sum(own) }", ""),
            ("w = [1, 2]; last() + on[12] + on[11] + w[1]", "10"),
            ("x = 3; diff(x * last() * w[1], x)", "14"),
            ("float big[9000000]; len(big)", "9000000"),
        ],
    );
}

#[test]
fn a_kept_variable_changes_its_type_only_where_it_is_replaced() {
    dialogue(
        &["--check"],
        &[
            ("int n = 1, v[2]; x = 0.5", "x = 0.5"),
            (
                "n = 9007199254740993; v = [n, 2]; v = [9007199254740993, 1 + 1]; n; v[0]",
                "9007199254740993\n9007199254740993",
            ),
            ("v = [9007199254740995, 0]; v[0]", "9007199254740995"),
            ("n = n / 2", "error*`n` is an int"),
            ("if x > 0 { n = 2.5 }", "error*`n` is an int"),
            ("if x < 0 { x = 9 }; x", "0.5"),
            ("n = 5; n /= 2", "n = 2.5"),
            ("int n = int(n)", "n = 2"),
            ("v = [0.5]; fn later() = not_yet + v[0]", ""),
            ("v = [int(2 * v[0])]; v[0] / 2", "0.5"),
            ("v[0] = 0.5", "v = [0.5]"),
            (":vars", "*int n = 2\nfloat[1] v = [0.5]\n*fn later()"),
            ("later()", "error*`not_yet` has no value"),
            ("not_yet = 1; later()", "1.5"),
        ],
    );
}

#[test]
fn functions_see_the_current_definitions() {
    dialogue(
        &[],
        &[
            ("f(x) = x + 1", "error*fn f("),
            ("fn f(x) = a * x", ""),
            ("f(2)", "error*`a` has no value*prompt:2:11"),
            ("a = 3; fn g(x) = f(x) + 1", ""),
            ("g(2)", "7"),
            ("a = g(2); g(1)", "8"),
            ("fn f(x) = -x", ""),
            ("g(2)", "-1"),
            ("fn f(x, y) = x", ""),
            ("f(1, 2)", "1"),
            ("g(2)", "error*fn g(x)"),
        ],
    );
}

#[test]
fn derivatives_go_through_kept_functions() {
    dialogue(
        &[],
        &[
            ("x = 3; fn y(x) = x^2", ""),
            ("slope = diff(y(x), x)", "slope = 6"),
            ("fn dy(t) = diff(y(t), t)", ""),
            ("dy(slope)", "12"),
            ("z = x^3; diff(z, x)", "27"),
            ("diff(z, x); z", "note: `z` holds a value*0\n27"),
        ],
    );
}

#[test]
fn an_error_points_into_the_line_and_changes_nothing() {
    dialogue(
        &[],
        &[
            ("int n = 1; w = [1, 2]", "w = [1, 2]"),
            (
                "n = 2; fn f() = 1; w[0] = 9; w[n]",
                "error*prompt:2:*2 | n = 2; fn f() = 1; w[0] = 9; w[n]\n",
            ),
            (":vars", "int n = 1\nfloat[2] w = [1, 2]"),
            (":tac n + )", "error*prompt:4:10"),
            (":var", "error*`:vars`"),
        ],
    );
}

#[test]
fn entries_go_on_over_lines() {
    dialogue(
        &[],
        &[
            ("1 + # more", ""),
            ("max(2,", ""),
            ("3)", "4"),
            ("fn f(x) {", ""),
            ("", ""),
            ("return x + 1 }", ""),
            ("f(ans)", "5"),
            ("(1", ""),
            ("", "error*"),
            ("(1]", "error*"),
        ],
    );
}

#[test]
fn commands_and_completion() {
    dialogue(
        &["--digits", "3"],
        &[
            (":dag", "error*no formula"),
            ("radius = 2/3", "radius = 0.667"),
            ("rad\t == 2/3", "true"),
            ("hyp\t3, 4)", "5"),
            (":ta\t p - q", "*p - q"),
            (":dag", "*p*q"),
            (":asm", "*ret"),
            (":help arcsin", "asin(x)*inverse sine"),
            (":help sine", "error*`sin"),
            (":help", "*sqrt(x)*len(array)*diff(expr, x)*where(c, a, b)*:vars"),
        ],
    );
}

#[test]
fn ctrl_c_ends_the_calculation_or_the_line_alone() {
    let state = tempdir().unwrap();
    let mut terminal = Terminal::open(state.path(), &["--max-steps", "1e18"]);
    terminal.enter("x = 1");
    terminal.press("x = 2; while x > 0 { x += 1 }\r");
    assert!(terminal.interrupt().contains("interrupted"));
    terminal.enter("x = (3 +");
    terminal.press("4\x03");
    terminal.reply();
    assert_eq!(terminal.enter("for i in 0..100000 { x += 1 }; x"), "100001");
    assert!(terminal.leave("\x04").success());
}

#[test]
fn history_lasts_and_is_never_fatal() {
    let state = tempdir().unwrap();
    let mut first = Terminal::open(state.path(), &[]);
    first.enter("6 *");
    first.enter("7");
    drop(first);
    assert_eq!(Terminal::open(state.path(), &[]).enter("\x1b[A"), "42");

    let mut homeless = Terminal::open(&state.path().join("exprc/history"), &[]);
    assert!(homeless.enter("1").starts_with("note: the history is not kept"));
    assert_eq!(homeless.enter("2"), "2");
}

#[test]
fn digits_and_shell_completions() {
    let run = |arguments: &[&str]| {
        let output = Command::new(env!("CARGO_BIN_EXE_exprc")).args(arguments).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    };
    let program = "pi; 99960; [1/3, -0.0]; int(123456); 1.7976931348623157e308; x = 2e-7/3";
    let expected = "3.14\n100000\n[0.333, -0]\n123456\n1.8e308\nx = 6.67e-8\n";
    assert_eq!(run(&["--digits", "3", program]), (0, expected.into()));
    assert_eq!(run(&["--digits", "2", "--lines", "pi; e"]).1, "3.1; 2.7\n");
    assert_eq!(run(&["--digits", "0", "1"]).0, 2);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(run(&["completions", shell]).1.contains("max-steps"), "{shell}");
    }
}
