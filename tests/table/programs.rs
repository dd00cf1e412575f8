//! Which columns a program reads and writes, and what a row without a value gives.

use super::{EXPRC, file, filler, gives, piped, run, stops, table};

#[test]
fn names_find_their_columns() {
    gives(&["`net price` * n"], " Net Price ,n,N\n2,3,4\n", " Net Price ,n,N,result\n2,3,4,6\n");
    gives(&["pi; e > 2.7", "--only"], "pi,E,result\n3,1,\n", "result2,result3\n3,true\n");
    gives(&["a = a*2; b = 0; c = 0"], "A,B, c\n1,2,3\n", "A,B, c,b\n2,2,0,0\n");
    let (_folder, program) = file("_t = x*k\ny = _t + 1\n");
    gives(&["-f", &program, "-v", "k=3"], "x\n2\n", "x,y\n2,7\n");
    stops(&["wieght"], "id,weight\n1,2\n", &["no column `wieght`", "are `weight`"]);
    stops(&["ab"], "Ab,AB\n1,2\n", &["ambiguous", "column 1", "column 2"]);
}

#[test]
fn an_array_is_the_same_for_every_row() {
    let flags = ["-v", "c=[1, 2]", "--only", "y = c[0] + c[1]*x; z = sum(c)"];
    gives(&flags, "x,c\n3,0\nNA,0\n", "y,z\n7,3\n,3\n");
    gives(&["float c[2]; c[1] + x", "--only"], "x,c\n3,5\n", "result\n3\n");
    gives(&["w = [e, 1]; w[0]", "--only"], "e\n7\n", "result\n7\n");
    stops(&["c[0]"], "c\n1\n", &["`c` is used as an array", "-v 'c=[1, 2]'"]);
}

#[test]
fn other_cells_pass_through() {
    let row = "007,12345678901234567890,\"a,\r\n\"\"b\"\"\", 1.50 ";
    gives(&["y = 2*x"], format!("a,b,c,x\r\n{row}"), &format!("a,b,c,x,y\r\n{row},3\r\n"));
    gives(&["int n; m = n + 1", "--only"], "n\n9007199254740992\n", "m\n9007199254740993\n");
}

#[test]
fn only_what_depends_on_a_missing_cell_is_empty() {
    let input = "a,b\n1,2\n\nNA,3\n,\n";
    let notes = gives(&["p = a; q = b; r = p+q"], input, "a,b,p,q,r\n1,2,1,2,3\nNA,3,,3,\n,,,,\n");
    assert!(notes.contains("2 rows"), "{notes}");
    for program in ["(a + b); (b)", "((a + b))\nb", "( # (\n a + b # )\n); b", "(a) + (b); b"] {
        gives(&[program, "--only"], input, "result,result2\n3,2\n,3\n,\n");
    }
    gives(&["float p = (a); q = (b)", "--only"], input, "p,q\n1,2\n,3\n,\n");
    let program = "fn f(n) { return n + a }; p = f(1); s = 0; for i in 0..3 { s += b }";
    gives(&[program, "--only"], input, "p,s\n2,6\n,9\n,\n");
}

#[test]
fn a_name_that_is_assigned_anew_no_longer_depends_on_a_missing_cell() {
    for (program, expected) in [
        ("c = b; d = c*2; c = a", "c,d\n7,\n"),
        ("c = b; c = a; d = c*2; c = b", "c,d\n,14\n"),
        ("d = b; b = a; k = b", "d,b,k\n,7,7\n"),
        ("c = b; c += a; d = a", "c,d\n,7\n"),
        ("c = b; if a > 9 { c = a }; d = a", "c,d\n,7\n"),
        ("fn f() = c; c = b; c = f(); d = a", "c,d\n,7\n"),
        ("c = b; fn f() = c; c = a; d = f()", "c,d\n7,7\n"),
        ("v = [b, b]; v[0] = a; c = v[1]; v = [a, 1]; d = sum(v)", "c,d\n,8\n"),
        ("c = e > 2; e = b; e = 1", "c,e\ntrue,1\n"),
        // The name keeps the type that the lost statement gave it.
        ("int c = int(b); c = 9007199254740993", "c\n9007199254740993\n"),
        ("int c = 0; c = int(b); c = 9007199254740993", "c\n9007199254740993\n"),
        ("int a; c = b; c = a; d = c // 0", "c,d\n7,inf\n"),
        ("int a, k = int(b); a = 9007199254740993", "k,a\n,9007199254740993\n"),
    ] {
        gives(&[program, "--only"], "a,b\n7,\n", expected);
    }
    let (program, input) = ("int a; c = b; c = 1; d = 1 % a; d = 2", "a,b\n0,\n");
    stops(&[program], input, &["formula:1:26", program, "line 2"]);
    gives(&[program, "--only", "--lenient"], input, "c,d\n1,2\n");
}

#[test]
fn derivatives_give_no_columns_of_their_own_and_survive_a_missing_cell() {
    let program = "s = b; s = a*a; for i in 0..2 { s *= a }; d = diff(s, a); k = diff(s*b, a)";
    gives(&[program, "--only"], "a,b\n2,3\n2,\n", "s,d,k\n16,32,96\n16,32,\n");
    gives(&["", "--where", "diff(a*a*b, a) > 5"], "a,b\n1,2\n2,2\n", "a,b\n2,2\n");
}

#[test]
fn the_use_that_makes_a_column_an_array_is_shown() {
    stops(&["y=x-x[0]"], "x\n1\n", &["this makes it an array"]);
}

#[test]
fn a_reduction_over_rows_is_refused() {
    let input = "a,b\n1,2\n";
    for name in ["sum", "avg", "min", "max"] {
        let parts = [&format!("`{name}` works within each row"), "formula:2:1"];
        stops(&[&format!("v = [a, b]; fn f(x) = x\n{name}(v[0])")], input, &parts);
        stops(&["a", "--where", &format!("a < {name}(a)")], input, &[parts[0], "--where:1:5"]);
    }
    let program = "fn min(x) = -x; sum([a, b]); max(a, 0); sum(a, 1); min(a); abs(a)";
    let expected = "result,result2,result3,result4,result5\n3,1,2,-1,1\n";
    gives(&[program, "--only"], input, expected);
}

#[test]
fn every_condition_must_hold() {
    let input = "a,b\n8,4\n1,0\n9,\n7,4\n2,1\n";
    for [first, second] in [["b > 1", "a % b == 0"], ["a % b == 0", "b > 1"]] {
        gives(&["int a, b", "--where", first, "--where", second], input, "a,b\n8,4\n");
    }
    stops(&["a", "--where", "a > 1", "--where", "b >"], input, &["--where:1:", "after `>`"]);
    stops(&["a", "--where", "a + b", "--where", "b > 1"], input, &["--where:1:1", "a + b"]);
}

#[test]
fn a_filter_needs_no_program() {
    let (input, expected) = ("a\n1\n2\n", "a\n2\n");
    let (folder, path) = file(input);
    gives(&["--where", "a > 1", &path], "", expected);
    gives(&["--where", "a > 1", "-"], input, expected);
    gives(&["--where", "a > 1"], input, expected);
    stops(&["--where", "a > 1", "absent.csv"], "", &["cannot read", "absent.csv"]);
    stops(&["--where", "a > 1", "a*np.pi"], input, &["formula:1:5"]);
    std::fs::write(folder.path().join("a"), input).unwrap();
    for (words, part) in [
        (&["table", &path][..], "expected a program"),
        (&["table"], "expected one program"),
        (&["table", "a", "+", "1"], "in quotes"),
        (&["table", "--where", "a > 1", "a"], "both a file and a program"),
    ] {
        let run = run(piped(EXPRC, words).current_dir(folder.path()), "");
        assert!(run.status == Some(2) && run.err.contains(part), "{words:?}: {}", run.err);
    }
}

#[test]
fn digits_round_only_the_floats_that_are_written() {
    let words = ["int n; y = x/3; n", "--digits", "2", "--where", "y > 0.501"];
    gives(&words, "x;n\n1,5123;1234\n", "x;n;y;result\n1,5123;1234;0,5;1234\n");
}

#[test]
fn a_bool_stays_one_where_its_condition_cannot_run() {
    gives(&["y = f; z = f ? x : 0", "--only"], "x,f\n1,TRUE\n,0\n", "y,z\ntrue,1\nfalse,\n");
}

#[test]
fn a_bad_row_stops_the_run_unless_it_is_lenient() {
    for (row, part, result) in [
        ("N/A,2", "column 1 (`a`): `N/A`", "N/A,2,,2"),
        ("1", "column 2 (`b`) is missing", "1,,,"),
        ("1,2,3", "column 3 is extra", "1,2,,,3"),
        ("1,0", "division by zero", "1,0,,0"),
    ] {
        let (program, input) = ("int a, b; r = a % b; s = b", format!("a,b\n7,4\n{row}\n9,5\n"));
        stops(&[program], &input, &["line 3", part, "--lenient"]);
        let expected = format!("a,b,r,s\n7,4,3,4\n{result}\n9,5,4,5\n");
        assert!(gives(&[program, "--lenient"], input, &expected).contains("1 row"));
    }
}

#[test]
fn the_first_fault_is_reported_with_its_line_however_far_in() {
    for row in ["w,oops", "w", "w,0"] {
        let rows = filler(700, ',');
        let input = format!("Title\r\n\nt,n\n\"two\nlines\",1\n{rows}\n{row}\n{rows}w,late\n");
        for threads in ["1", "4"] {
            stops(&["int n; 1 % n", "--threads", threads], &input, &["line 707"]);
        }
    }
}

#[test]
fn a_condition_filters_and_guards() {
    let input = "a,b\n7,4\n1,0\n5,\n8,4\n";
    gives(&["int a, b; r = a % b", "--where", "b != 0"], input, "a,b,r\n7,4,3\n8,4,0\n");
    gives(&["s = a + b", "--where", "s > 11", "--only"], input, "s\n12\n");
    gives(&["", "--where", "a < 2"], input, "a,b\n1,0\n");
    stops(&["", "--where", "a < 2", "--only"], input, &["gives no column"]);
    stops(&["a", "--where", "b >"], input, &["--where:1:", "after `>`"]);
}

#[test]
fn an_error_in_a_condition_counts_from_its_start() {
    for end in ["", "\n", "\r", "\r\n", " # note\u{2028}"] {
        let program = format!("int a, b\nfn f(x) = a % b{end}");
        for (condition, part) in [
            ("a > sine(b)", "--where:1:5"),
            ("a > 0 and\r\n a % b > 0", "--where:2:2"),
            ("a + b", "--where:1:1"),
            ("f(1, 2) > 0", "--where:1:1"),
            ("f(1) > 0", "formula:2:11"),
            ("a = 1", "--where:1:3"),
            ("(f(a) > 1", "--where:1:"),
            ("a > 1) ? 1 : (2", "--where:1:6"),
            ("a > 1; b > 1", "takes one condition"),
            ("", "takes one condition"),
        ] {
            let run = table(&[&program, "--where", condition], "a,b\n1,0\n");
            assert!(run.status == Some(1) && run.err.contains(part), "{condition}: {}", run.err);
            assert!(!run.err.contains("true and") && !run.err.contains(":::"), "{}", run.err);
        }
    }
}

#[test]
fn an_error_keeps_its_place_where_statements_cannot_run() {
    for end in ["\n", "\r", "\u{2028}"] {
        let program = format!("int b; p = é +{end}é × 2; q = 1 % b");
        stops(&[&program], "é,b\n,0\n", &["formula:2:12"]);
    }
    stops(&["if a > 1 { k = 1 }\r"], "a\n1\n", &["`k`", "cannot be a column"]);
}

#[test]
fn results_print_as_the_command_prints_them() {
    let mut values: Vec<f64> = vec![0.0, -0.0, f64::NAN, f64::INFINITY, 5e-324, f64::MAX];
    for power in -9..24 {
        let x = 10f64.powi(power);
        values.extend([x, x.next_down(), -x.next_up(), x / 3.0, 1.5 * x]);
    }
    // Halfway between two shortest spellings.
    values.extend((1..40).map(|n| 2f64.powi(49) + f64::from(n) / 4.0));
    values.extend((1..500u64).map(|n| f64::from_bits(n.wrapping_mul(0x9e37_79b9_7f4a_7c15))));
    let lines: String = values.iter().map(|x| format!("{x:e}\n").to_lowercase()).collect();
    let printed = run(&mut piped(EXPRC, &["--lines", "--backend", "tree"]), lines.as_bytes());
    assert_eq!(printed.status, Some(0), "{}", printed.err);
    gives(&["x", "--only"], format!("x\n{lines}"), &format!("result\n{}", printed.out));
}
