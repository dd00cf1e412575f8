//! The stages of a textbook's examples look as they do in the book.

use exprc::{Compiler, Format, Stage};
use serde_json::{Value, json};

fn show(source: &str, stage: Stage, format: Format) -> String {
    Compiler::new().optimize(false).dump(source, &[], stage, format).unwrap()
}

fn tac(source: &str) -> String {
    show(source, Stage::Tac, Format::Text)
}

#[test]
fn a_constant_has_its_name_until_it_is_optimised() {
    assert_eq!(tac("x = d / e"), "t1 = d / e\nx = t1\n");
    assert_eq!(tac("x = inf - nan"), "t1 = inf - nan\nx = t1\n");
    assert!(tac("fn f(r) = tau * r; f(1)").contains("= tau * r\n"));
    assert!(show("2 * pi", Stage::Cfg, Format::Text).contains("t1 = 2 * pi\n"));
    let optimised = Compiler::new().dump("x * pi", &[], Stage::Tac, Format::Text).unwrap();
    assert_eq!(optimised, "t1 = x * 3.141592653589793\nreturn t1\n");
}

#[test]
fn an_assignment_shares_the_leaf_that_it_reads() {
    let dag = "n0: id i  (shared)\nn1: num 10\nn2: + n0 n1\nn3: = n0 n2\n";
    for optimize in [false, true] {
        for source in ["i = i + 10", "i += 10"] {
            let dump =
                |format| Compiler::new().optimize(optimize).dump(source, &[], Stage::Dag, format);
            assert_eq!(dump(Format::Text).unwrap(), dag);
            assert_eq!(dump(Format::Svg).unwrap().matches(">i</text>").count(), 1);
        }
    }
    // The new value is another than the old, and so is the variable of a `let`.
    let leaves = |source| show(source, Stage::Dag, Format::Text).matches("id i").count();
    assert_eq!(leaves("i = i + 10; i + 10"), 2);
    assert_eq!(leaves("i = let i = 2 in i * i"), 2);
}

#[test]
fn indirect_triples_point_to_the_triples_in_order() {
    let source = "fn f(x) = -x; float a[2]; while a[0] < 1 { a[0] = f(y) }";
    let parse = |stage| serde_json::from_str::<Value>(&show(source, stage, Format::Json)).unwrap();
    let direct = parse(Stage::Triples);
    let indirect = parse(Stage::IndirectTriples);
    assert_eq!(indirect["triples"], direct["triples"]);
    assert_eq!(indirect["functions"], direct["functions"]);
    let count = direct["triples"].as_array().unwrap().len();
    let expected: Value = (0..count).map(|at| json!({ "index": 100 + at, "triple": at })).collect();
    assert_eq!(indirect["instructions"], expected);
}

#[cfg(feature = "cli")]
mod command {
    use crate::process::{EXPRC, Run, piped, run};

    fn exprc(arguments: &[&str]) -> Run {
        run(&mut piped(EXPRC, arguments), "")
    }

    #[test]
    fn a_listing_needs_no_declarations_and_says_what_it_assumes() {
        let source = "n = f(m[i][j + 1]) + f(e[i])";
        let listed = exprc(&["--tac", source]);
        assert!(listed.out.starts_with("t1 = i * 80\nt2 = j + 1\nt3 = t2 * 8\n"), "{listed:?}");
        for note in ["`f` is not defined", "`m` is not declared", "`float[10][10]`", "`e` is not"] {
            assert_eq!(listed.err.matches(note).count(), 1, "{note}: {listed:?}");
        }
        let stages =
            "--ast --dag --symbols --postfix --prefix --quads --triples --indirect-triples --cfg";
        for stage in stages.split(' ') {
            for more in [&[][..], &["--opt"]] {
                let json = exprc(&[&[stage, "--format", "json", source], more].concat());
                let json: serde_json::Value = serde_json::from_str(&json.out).expect(stage);
                assert_eq!(json["warnings"].as_array().map(Vec::len), Some(3), "{stage}");
            }
        }
        assert!(exprc(&["--tac", "sine(x)"]).err.contains("did you mean `sin`?"));
    }

    #[test]
    fn a_declared_array_keeps_its_checks() {
        let listed = exprc(&["--tac", "float a[4]; a[k] + b[i]"]);
        assert_eq!(listed.out.matches("check(").count(), 1, "{listed:?}");
        assert!(listed.out.contains("whole(k)") && !listed.out.contains("whole(i)"), "{listed:?}");
    }

    #[test]
    fn code_that_runs_assumes_nothing() {
        assert_eq!(exprc(&["f(1)"]).status, Some(1));
        assert_eq!(exprc(&["b[0]"]).status, Some(1));
        for stage in ["--clif", "--asm", "--kernel"] {
            assert_eq!(exprc(&[stage, "f(1)"]).status, Some(1), "{stage}");
            // Here `b` is an array input, with no length made up for it.
            let listed = exprc(&[stage, "b[0]"]);
            assert_eq!((listed.status, &*listed.err), (Some(0), ""), "{stage}");
        }
    }

    #[test]
    fn no_sharing_is_only_for_stages_that_share() {
        let source = "a = b*-c + b*-c";
        assert_eq!(exprc(&["--tac", "--no-sharing", source]).out.lines().count(), 6);
        assert_eq!(exprc(&["--dag", "--no-sharing", source]).out.lines().count(), 11);
        for others in [&[][..], &["--asm"], &["--tac", "--opt"]] {
            let refused = exprc(&[others, &["--no-sharing", source]].concat());
            assert_eq!(refused.status, Some(2), "{refused:?}");
        }
    }
}
