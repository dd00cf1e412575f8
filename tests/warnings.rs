//! Warnings, wherever a program is compiled. `cases/warnings.cases` has the rules themselves.

use exprc::{Compiler, Formula};

fn compile(source: &str) -> Formula {
    exprc::compile(source, &["x"]).unwrap()
}

#[test]
fn a_line_goes_on_after_any_line_end_and_any_indentation() {
    for end in ["\n", "\r\n", "\r", "\u{2028}"] {
        for (above, below) in [
            ("", "\t"),
            ("\t", "\t\t"),
            ("\t", "\t "),
            ("  ", "   "),
            ("", "\u{a0}"),
            ("\u{feff}", " "),
        ] {
            for gap in [" ", "\t", "\u{a0}"] {
                let f = compile(&format!("{above}y = 2*x{end}{end}{below}+{gap}1{end}"));
                assert_eq!(f.eval(&[1.0]).unwrap(), 3.0, "{f:?}");
                assert!(f.warnings().is_empty(), "{f:?}");
            }
        }
    }
}

#[test]
fn indentation_that_depends_on_the_width_of_a_tab_gets_a_warning() {
    for source in ["\ty = 2*x\n    - 1", "    y = 2*x\n\t- 1", "\ty = 2*x\n    -1"] {
        let f = compile(source);
        assert_eq!(f.eval(&[1.0]).unwrap(), -1.0);
        assert!(f.warnings()[0].help().unwrap().contains("tabs"), "{source:?}");
    }
}

#[test]
fn warnings_are_in_source_order_and_are_drawn() {
    let f = compile("(x > 0) ^ (x > 1)\n2024-12-25\n+ 15% x");
    let places: Vec<_> =
        f.warnings().iter().map(|one| (one.line().unwrap(), one.column().unwrap())).collect();
    assert_eq!(places, [(1, 9), (2, 1), (3, 1), (3, 3)]);
    let expected = "\
warning: `%` gives a remainder, not a percentage
 --> a.txt:7:3
  |
7 | + 15% x
  |   ^^^
  |
  = help: for a percentage, write `(15/100)`; for a remainder, put a space before the `%`";
    assert_eq!(f.warnings()[3].report().origin("a.txt").first_line(5).to_string(), expected);
}

#[test]
fn a_gradient_has_them_too() {
    assert_eq!(
        Compiler::new().compile_gradient("x * 2024-12-25", &["x"]).unwrap().warnings().len(),
        1
    );
}

#[test]
fn long_programs_have_a_bounded_number() {
    let compile = |source: String| {
        Compiler::new().backend(exprc::Backend::Tree).compile(&source, &["x"]).unwrap()
    };
    assert_eq!(compile("+ x\n".repeat(20_000)).warnings().len(), 100);
    let sum = compile(" ".repeat(3) + &"x;".repeat(20_000) + "x" + &"\n    + x".repeat(20_000));
    assert_eq!((sum.eval(&[1.0]).unwrap(), sum.warnings().len()), (20_001.0, 0));
}

#[cfg(feature = "cli")]
mod command {
    use crate::process::{EXPRC, Run, piped, run};

    /// A run that must succeed with one warning, which is at `place`.
    #[track_caller]
    fn warns_once(arguments: &[&str], input: &str, place: &str) -> String {
        let Run { status, out, err } = run(&mut piped(EXPRC, arguments), input);
        assert_eq!(status, Some(0), "{arguments:?}: {err}");
        assert_eq!(err.matches("warning: ").count(), 1, "{arguments:?}: {err}");
        assert!(err.contains(&format!("--> {place}\n")), "{arguments:?}: {err}");
        out
    }

    #[test]
    fn every_way_to_run_a_program_warns_once() {
        assert_eq!(warns_once(&["7% 4"], "", "formula:1:1"), "3\n");
        assert_eq!(warns_once(&["--check", "7% 4"], "", "formula:1:1"), "3\n");
        assert_eq!(warns_once(&[], "1\n+ 2\n", "<stdin>:2:1"), "1\n2\n");
        assert_eq!(warns_once(&["--lines"], "1\n+2\n7% 4\n", "<stdin>:3:1"), "1\n2\n3\n");
        assert_eq!(warns_once(&["--lines"], "1\n\n  + 2\n", "<stdin>:3:3"), "1\n\n2\n");
        warns_once(&["plot", "x; 7% x", "--over", "x=1..2"], "", "formula:1:4");
        let folder = tempfile::tempdir().unwrap();
        let object = folder.path().join("f.o");
        warns_once(&["build", "7% x", "-o", object.to_str().unwrap()], "", "formula:1:1");
    }

    #[test]
    fn a_table_warns_of_its_program_and_of_its_conditions() {
        let rows = "x\n4\n";
        assert_eq!(warns_once(&["table", "y = 7% x"], rows, "formula:1:5"), "x,y\n4,3\n");
        let arguments = ["table", "y = x\n  + 1", "--where", "x < 2024-12-25"];
        assert_eq!(warns_once(&arguments, rows, "--where:1:5"), "x,y\n4,5\n");
    }

    #[test]
    fn a_given_int_that_is_rounded_gets_a_warning() {
        let given = "t=9007199254740993";
        assert_eq!(warns_once(&["-v", given, "1*t"], "", "formula:1:3"), "9007199254740992\n");
        let Run { out, err, .. } = run(&mut piped(EXPRC, &["-v", given, "int t; t"]), "");
        assert_eq!((&*out, &*err), ("9007199254740993\n", ""));
    }

    #[test]
    fn a_large_int_that_would_round_another_gets_a_warning() {
        let given = ["-v", "t=1700000000000000001", "-v", "t0=1700000000000000000"];
        let with = |source: &'static str| [&given[..], &[source]].concat();
        let stderr = |source| run(&mut piped(EXPRC, &with(source)), "").err;
        assert!(stderr("t - t0").contains("`int t, t0`"));
        for source in
            ["int t; t - t0", "int t; t > t0", "int t; 0 < t < t0", "int t; max(t + 1, t0)"]
        {
            assert!(stderr(source).contains("`int t0`"), "{source}");
        }
        for source in ["int t, t0; t - t0", "int t; t0 / 2; t", "t0 - int(3)"] {
            assert_eq!(stderr(source), "", "{source}");
        }
    }

    #[test]
    fn given_points_that_are_out_of_order_get_a_warning() {
        let source = "interp(x, xs, ys)";
        let points = ["-v", "xs=[0, 2, 1, 3]", "-v", "ys=[3, 1, 2, 0]"];
        let with_points = |rest: &[&'static str]| [rest, &points].concat();
        warns_once(&with_points(&[source, "-v", "x=1"]), "", "formula:1:11");
        warns_once(&with_points(&["table", source]), "x\n1\n", "formula:1:11");
        warns_once(&with_points(&["plot", source, "--over", "x=0..3"]), "", "formula:1:11");
        let in_order = ["-v", "xs=[0, 1, 1, 3]", "-v", "ys=[3, 1, 2, 0]", "interp(2, xs, ys)"];
        let Run { out, err, .. } = run(&mut piped(EXPRC, &in_order), "");
        assert_eq!((&*out, &*err), ("1\n", ""));
    }

    #[test]
    fn stages_warn_and_their_json_has_the_warning() {
        for stage in
            ["ast", "dag", "symbols", "postfix", "prefix", "tac", "quads", "triples", "cfg", "clif"]
        {
            let arguments = [&format!("--{stage}"), "--format", "json", "1 + 7% x"];
            let json: serde_json::Value =
                warns_once(&arguments, "", "formula:1:5").parse().unwrap();
            assert_eq!(json["warnings"][0]["column"], 5, "{stage}");
        }
        let arguments = ["--asm", "--cpu", "baseline", "--format", "json", "7% x"];
        let json: serde_json::Value = warns_once(&arguments, "", "formula:1:1").parse().unwrap();
        assert_eq!(json["warnings"][0]["line"], 1);
    }

    #[test]
    fn a_warning_comes_before_an_error_at_run_time() {
        let Run { status, err, .. } = run(&mut piped(EXPRC, &["int n = 0; 7% n"]), "");
        assert_eq!(status, Some(1));
        assert!(err.starts_with("warning: ") && err.contains("\nerror: "), "{err}");
    }

    #[test]
    fn a_plot_reads_each_result_as_it_stands_among_the_others() {
        let plot = |source| run(&mut piped(EXPRC, &["plot", source, "--over", "x=1..2"]), "").out;
        let parted = plot("y = x;\n   5*y;\n  - y");
        assert!(!parted.is_empty());
        assert_eq!(plot("y = x\n   5*y\n  - y"), parted);
    }
}
