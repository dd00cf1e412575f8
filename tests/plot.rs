//! `exprc plot`, as a user runs it.

#![cfg(feature = "cli")]

use std::fs;
use std::process::Command;

/// The exit status, standard output and standard error. `flags` is split at spaces.
fn plot(program: &str, flags: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_exprc"));
    let output = command.args(["plot", program]).args(flags.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn file(program: &str, flags: &str, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_exprc"));
    command.current_dir(&folder).args(["plot", program, "-o", name]).args(flags.split(' '));
    let output = command.output().unwrap();
    assert!(output.status.success(), "{program}: {output:?}");
    fs::read(folder.path().join(name)).unwrap()
}

fn svg(program: &str, range: &str) -> String {
    String::from_utf8(file(program, &format!("--over x={range}"), "a.svg")).unwrap()
}

/// The lines of a curve, without the one in the legend.
fn lines(svg: &str, color: &str) -> usize {
    svg.lines().filter(|line| line.starts_with("<polyline") && line.contains(color)).count() - 1
}

const FIRST: &str = "#1F77B4";
const SECOND: &str = "#FF7F0E";

#[test]
fn an_array_may_be_given() {
    let (status, picture, notes) = plot("interp(x, a, b)", "--over x=0..2 -v a=[0,2] -v b=[0,800]");
    assert_eq!((status, &*notes), (0, ""));
    assert!(picture.contains("800"), "{picture}");
}

#[test]
fn lines_break_at_poles_jumps_and_nans_but_not_on_slopes() {
    for (program, range, count) in [
        ("sin(x)", "-pi..pi", 1),
        ("tanh(1e6*x)", "-1..1.1", 1),
        ("cbrt(x)", "-1..1.1", 1),
        ("1/x", "-1..1", 2),
        ("1/x^2", "-1..1.1", 2),
        ("tan(x)", "-5..5", 5),
        ("floor(x)", "0.5..4.5", 5),
        ("x > 0.3", "0..1", 2),
        ("sqrt(x^2 - 1)", "-2..2", 2),
        ("3", "0..1", 1),
        ("x", "-1.7e308..1.7e308", 1),
        ("x", "0..1e-310", 1),
        ("1.7e308", "0..1", 1),
    ] {
        assert_eq!(lines(&svg(program, range), FIRST), count, "{program} over {range}");
    }
}

#[test]
fn the_range_leaves_out_poles_and_keeps_peaks() {
    for (program, flags, least, most) in [
        ("tan(x)", "--over x=-pi..pi", 2.0, 10.0),
        ("1/(x - 0.123)", "--over x=-5..5", 1.0, 10.0),
        ("x * 1e308", "--over x=-2..2 --size 60x10", 1e308, 1e308),
        ("exp(x)", "--over x=0..20", 3e8, 6e8),
        ("1/(x^2 + 0.01)", "--over x=-10..10", 80.0, 110.0),
        ("x", "--over x=0..1 --range -50..50", 40.0, 50.0),
    ] {
        let out = plot(program, flags).1;
        let top: f64 = out.lines().find_map(|l| l.split_once('┤')?.0.trim().parse().ok()).unwrap();
        assert!((least..=most).contains(&top), "{program}:\n{out}");
    }
}

#[test]
fn a_failure_is_a_gap_in_its_own_curve() {
    let program = "fn f(t) { while abs(t) < 1 {}; return t }; f(x); x/2";
    let flags = "--over x=-3..3 --max-steps 100";
    let picture = String::from_utf8(file(program, flags, "a.svg")).unwrap();
    assert_eq!((lines(&picture, FIRST), lines(&picture, SECOND)), (2, 1));
    let (status, _, err) = plot(program, flags);
    assert!(status == 0 && err.starts_with("note: `f(x)` has gaps"), "{err}");
}

#[test]
fn an_error_keeps_its_place_among_several_results() {
    for end in ["\n", "\r", "\u{2028}"] {
        let err = plot(&format!("nan +{end}nan × 2; int(x/0)"), "--over x=0..1").2;
        assert!(err.contains("formula:2:10"), "{err}");
    }
}

#[test]
fn an_int_input_gives_dots() {
    assert_eq!(svg("int x; x * x", "0.5..10").matches("<circle").count(), 10);
}

#[test]
fn source_text_stays_text() {
    let picture = svg("`<b>&` = x < 1", "0..2");
    assert!(picture.contains("`&lt;b&gt;&amp;` = x &lt; 1"), "{picture}");
}

#[test]
fn a_pipe_gets_the_size_asked_for() {
    let out = plot("sin(x); cos(x)", "--over x=-pi..pi --size 60x13").1;
    assert_eq!(out.lines().count(), 13);
    assert_eq!(out.lines().map(|line| line.chars().count()).max(), Some(60));
}

#[test]
fn a_heat_map_has_x_across_and_y_upwards() {
    let (program, over) =
        ("x < 0 and y < 0 ? nan : x > 0 and y > 0 ? 1 : 0", "--over x=-1..1 --over y=-1..1");
    let bytes = file(program, &format!("{over} --size 400x300"), "a.png");
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; 400 * 300 * 3];
    reader.next_frame(&mut pixels).unwrap();
    let red = |x: usize, y: usize| pixels[3 * (400 * y + x)];
    assert_eq!([red(80, 80), red(260, 80), red(80, 220), red(260, 220)], [0, 252, 160, 0]);

    let out = plot(program, over).1;
    let rows: Vec<&str> = out.lines().collect();
    assert!(rows[2].ends_with("@@@") && rows[18].ends_with("???"), "{out}");
}

#[test]
fn mistakes_are_refused() {
    for (program, flags, status, message) in [
        ("x", "--over x=2..1", 2, "reversed; write 1..2"),
        ("x", "--over x=1..1", 2, "empty"),
        ("x", "--over x=0..inf", 2, "not a finite number"),
        ("x", "--over x=1", 2, "two ends"),
        ("x", "--over x=0..1 -v x=1", 2, "given twice"),
        ("x", "--over x=0..1 -o a.jpg", 2, "end the name in .svg"),
        ("x", "--over x=0..1 --over y=0..1 -o a.svg", 2, "end the name in .png"),
        ("x", "--over x=0..1 --over y=0..1 --over z=0..1", 2, "two for a heat map"),
        ("x", "--over x=0..1 --size 0x0", 2, "in characters"),
        ("x; y", "--over x=0..1 --over y=0..1", 1, "one result"),
        ("k * x", "--over x=0..1", 1, "-v k=VALUE"),
        ("sqrt(x)", "--over x=-2..-1", 1, "nothing to draw"),
        ("int x; x", "--over x=0.1..0.9", 1, "whole numbers"),
        ("", "--over x=0..1", 1, "error"),
    ] {
        let (found, out, err) = plot(program, flags);
        assert!(found == status && out.is_empty() && err.contains(message), "{flags}: {err}");
    }
}
