//! Runs the files in `tests/cases/` on every back end, and tests what is too large for them.
//!
//! A line is `[x=1 y=2] PROGRAM => EXPECTED`, with the inputs optional and `\n` for a line end.
//! EXPECTED is the results, parted by ` | `, with `~` before a number that may be 2 ULP off; or
//! `error`, then optionally text that the report must contain. `only error` also asks that there
//! be no second one. Results may end in `(warning)`, or in `(warning TEXT)` for what the first
//! warning must contain. Without that, or with `(quiet)`, there must be no warning.

use std::fs;
use std::path::Path;

use exprc::{Backend, Compiler, Error, ErrorKind, Value};

const BACKENDS: [Backend; 3] = [Backend::Jit, Backend::Vm, Backend::Tree];

#[test]
fn every_case_holds_on_every_back_end() {
    let (mut count, mut faults) = (0, Vec::new());
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "cases") {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let cases = (1..).zip(text.lines());
        for (number, line) in cases.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
            count += 1;
            if let Err(fault) = BACKENDS.into_iter().try_for_each(|backend| try_case(line, backend))
            {
                faults.push(format!("{}:{number}: {line}\n    {fault}", path.display()));
            }
        }
    }
    assert!(count > 0 && faults.is_empty(), "of {count} cases:\n{}", faults.join("\n"));
}

#[test]
fn the_runner_refuses_wrong_expectations() {
    for line in [
        "1 => 2",
        "1; 2 => 1",
        "1 => ~1.000000000000001",
        "1 => error",
        "( => error zebra",
        "a; b => only error",
        "1 => 1 (warning)",
        "7% 4 => 3",
        "7% 4 => 3 (warning zebra)",
    ] {
        assert!(try_case(line, Backend::Tree).is_err(), "{line}");
    }
}

#[test]
fn every_built_in_has_a_case() {
    let cases = concat!(
        include_str!("cases/language.cases"),
        include_str!("cases/programs.cases"),
        include_str!("cases/arrays.cases")
    );
    for name in exprc_ast::BUILTINS.iter().flat_map(|builtin| builtin.names) {
        assert!(cases.contains(&format!(" {name}(")), "{name}");
    }
}

#[test]
fn one_run_reports_every_error() {
    let error = error("1 +* 2\nsine(1)\n(3\n4 $ 5; speed\n1 ? 2 : 3\nsqrt()\n7");
    let found: Vec<_> =
        error.diagnostics().iter().map(|one| (one.line().unwrap(), one.kind())).collect();
    use ErrorKind::{Name, Syntax, Type};
    assert_eq!(
        found,
        [(1, Syntax), (2, Name), (3, Syntax), (4, Syntax), (4, Name), (5, Type), (6, Type)]
    );
}

#[test]
fn nesting_works_to_its_limit_on_a_small_stack() {
    let test = || {
        for (open, close) in
            [("(", ")"), ("-", ""), ("abs(", ")"), ("1^", ""), ("let y = 1 in ", "")]
        {
            let nested = |depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
            for backend in BACKENDS {
                assert_eq!(run(&nested(10_000), "", backend).unwrap(), ["1"], "{open}");
            }
            let error = error(&nested(10_001));
            assert_eq!(error.kind(), ErrorKind::Limit, "{open}");
            assert!(error.to_string().contains("10000"));
        }
        for backend in BACKENDS {
            assert_eq!(run(&["1"; 30_000].join("+"), "", backend).unwrap(), ["30000"]);
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_source_past_the_limit_is_refused() {
    let error = error(&format!("1{}", " ".repeat(64 << 20)));
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains("64 MiB"));
}

#[test]
fn a_report_marks_the_place_past_tabs_and_wide_characters() {
    let expected = "\
error: there is no function `sine`
 --> a.txt:7:15
  |
7 |     let 長 = 1 in sine(長)
  |                   ^^^^^^^^
  |
  = help: did you mean `sin`?";
    let error = error("\tlet 長 = 1 in sine(長)");
    assert_eq!(error.report().origin("a.txt").first_line(7).to_string(), expected);
}

#[test]
fn a_report_on_a_long_line_is_short_and_has_the_true_columns() {
    let report = error(&format!("1+({}1 2)", "1+".repeat(5000))).report().to_string();
    assert!(report.contains("--> formula:1:10004\n") && report.len() < 600, "{report}");
    let report = error(&format!("{}b = true\nb = 2", " ".repeat(1 << 20))).report().to_string();
    assert!(report.contains("--> formula:2:5\n"), "{report}");
    assert!(report.contains("::: formula:1:1048577\n") && report.len() < 900, "{report}");
}

#[test]
fn any_error_can_be_drawn() {
    let pieces =
        ["", "(", "²", "⁻", "\r\n", "\t", "長", "\u{301}", "`", "\u{1b}", "\u{9b}", "1", "="];
    for a in pieces {
        for b in pieces {
            for c in pieces {
                let Err(error) = run(&[a, b, c].concat(), "", Backend::Tree) else { continue };
                let report = error.report().first_line(usize::MAX).to_string();
                assert!(report.starts_with("error: "), "{report}");
                assert!(!report.contains(['\u{1b}', '\u{9b}', '<']), "{report:?}");
            }
        }
    }
}

fn error(source: &str) -> Error {
    run(source, "", Backend::Tree).unwrap_err()
}

/// The results as the command prints them.
fn run(source: &str, inputs: &str, backend: Backend) -> Result<Vec<String>, Error> {
    let pairs = inputs.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    let (names, values): (Vec<_>, Vec<_>) = pairs.map(|(name, value)| (name, input(value))).unzip();
    let formula = Compiler::new().backend(backend).compile(source, &names)?;
    let results = formula.outputs().iter().zip(formula.eval_all(&values)?);
    let printed = results.map(|(output, value)| match output.name() {
        Some(name) if output.is_assignment() => format!("{name} = {value}"),
        _ => value.to_string(),
    });
    Ok(printed.collect())
}

/// Digits alone are an int, so that a large one stays exact.
fn input(text: &str) -> Value {
    if let Some(inside) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        let mut depth = 0;
        let items = inside.split(|character| {
            depth += i32::from(character == '[') - i32::from(character == ']');
            character == ',' && depth == 0
        });
        return Value::Array(items.filter(|item| !item.is_empty()).map(input).collect());
    }
    match text.parse() {
        Ok(whole) if text != "-0" => Value::Int(whole),
        _ => Value::Float(text.parse().unwrap()),
    }
}

/// The text in the brackets that start a case, and the program after them.
fn split_inputs(case: &str) -> Option<(&str, &str)> {
    let rest = case.strip_prefix('[')?;
    let is_last = |&(end, _): &(usize, &str)| {
        rest[..end].matches('[').count() == rest[..end].matches(']').count()
    };
    let (end, gap) = rest.match_indices("] ").find(is_last)?;
    Some((&rest[..end], &rest[end + gap.len()..]))
}

fn try_case(line: &str, backend: Backend) -> Result<(), String> {
    let (case, expected) = line.rsplit_once(" => ").ok_or("the case has no ` => `")?;
    let (inputs, program) = split_inputs(case).unwrap_or(("", case));
    let source = program.replace("\\n", "\n");
    let outcome = run(&source, inputs, backend);
    let mut expected = expected.trim_end_matches(" (quiet)");
    if outcome.is_ok() {
        let marked = expected.strip_suffix(')').and_then(|rest| rest.split_once(" (warning"));
        expected = marked.map_or(expected, |(results, _)| results);
        check_warning(&source, inputs, marked.map(|(_, text)| text.trim()))?;
    }
    let sole = expected.strip_prefix("only ");
    let holds = match (&outcome, sole.unwrap_or(expected).strip_prefix("error")) {
        (Err(error), _) if sole.is_some() && error.diagnostics().len() > 1 => false,
        (Err(error), Some(text)) => {
            error.report().to_string().to_lowercase().contains(&text.trim().to_lowercase())
        }
        (Ok(results), None) => {
            let wanted: Vec<_> = expected.split(" | ").collect();
            results.len() == wanted.len()
                && results.iter().zip(wanted).all(|(got, want)| matches(got, want))
        }
        _ => false,
    };
    if holds { Ok(()) } else { Err(format!("{backend} gave {outcome:?}")) }
}

/// `wanted` is a part of the first warning, if there should be one.
fn check_warning(source: &str, inputs: &str, wanted: Option<&str>) -> Result<(), String> {
    let names: Vec<_> =
        inputs.split_whitespace().filter_map(|pair| pair.split('=').next()).collect();
    let formula = Compiler::new().backend(Backend::Tree).compile(source, &names).unwrap();
    match (formula.warnings().first().map(ToString::to_string), wanted) {
        (None, None) => Ok(()),
        (Some(found), Some(wanted)) if found.contains(wanted) => Ok(()),
        (found, _) => Err(format!("the first warning is {found:?}")),
    }
}

fn matches(got: &str, want: &str) -> bool {
    let Some(near) = want.strip_prefix('~') else { return got == want };
    let near: f64 = near.parse().unwrap();
    let ulp = near.abs().next_up() - near.abs();
    got.parse().is_ok_and(|got: f64| (got - near).abs() <= 2.0 * ulp)
}
