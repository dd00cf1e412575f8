//! Loops, branches, arrays and calls, on rows that go different ways through them.

use std::panic;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use exprc::{Compiler, ErrorKind, Value};

use super::compare::{Failure, Operand, Program, Row, TURN, Trial};
use super::element::{Element, Number};
use super::storage::Layout;
use super::{must_agree, picker};

const NAMES: [&str; 5] = ["x", "y", "n", "k", "p"];
const ELEMENTS: [Element; 5] =
    [Element::F64, Element::F32, Element::I64, Element::I8, Element::Bool];
/// The inputs that are columns. The others are scalars, and make some loops and branches uniform.
const VARYING: [&str; 4] = ["xynkp", "xy", "np", "xk"];

/// `n` is from 0 to 10, and `k` from -2 to 4. Row 3 has the values of the scalars.
fn sample(row: usize) -> [Value; 5] {
    let x = (row * 7 % 23) as f64 * 0.25 - 1.75;
    let y = (row * 5 % 13) as f64 * 0.5 - 2.0;
    let n = (row * 5 % 11) as i64;
    let k = (row * 4 % 7) as i64 - 2;
    [x.into(), y.into(), n.into(), k.into(), (row % 3 != 1).into()]
}

/// `half` is a host function, and `root` is one that panics below 0.
fn compiler() -> Compiler {
    let root = |arguments: &[f64]| match arguments[0] {
        // This way of panicking prints nothing.
        x if x < 0.0 => panic::resume_unwind(Box::new(format!("no root of {x}"))),
        x => x.sqrt(),
    };
    let mix = |arguments: &[f64]| arguments.iter().fold(1.0, |mixed, x| x - 0.5 * mixed);
    Compiler::new()
        .function("half", 1, |arguments| arguments[0] / 2.0)
        .function("root", 1, root)
        .function("mix", 9, mix)
}

fn compile(compiler: &Compiler, source: &str) -> Program {
    let source = format!("float x, y; int n, k; bool p; {source}");
    Program::new(compiler, &source, &NAMES).unwrap_or_else(|error| panic!("{source}: {error}"))
}

/// The trial in which the inputs named in `varying` are columns, and its rows.
fn prepare<'a>(program: &'a Program, varying: &str) -> (Trial<'a>, Vec<Row>) {
    let is_column = NAMES.map(|name| varying.contains(name));
    let operand = |input: usize| match is_column[input] {
        true => Operand::Column(Layout::contiguous(ELEMENTS[input])),
        false => Operand::Fixed(sample(3)[input].clone()),
    };
    let trial = program.plain_trial((0..NAMES.len()).map(operand).collect());
    let row = |row: usize| {
        let columns = sample(row).into_iter().zip(is_column).filter(|&(_, is_column)| is_column);
        trial.row(&columns.map(|(value, _)| Number::of(&value)).collect::<Vec<_>>())
    };
    let rows = (0..40).map(row).collect();
    (trial, rows)
}

/// Compares each mix of columns and scalars. Gives the failures of the rows, when all are columns.
#[track_caller]
fn compare(source: &str) -> Vec<Failure> {
    let program = compile(&compiler(), source);
    let mut failures = Vec::new();
    for varying in VARYING {
        let (trial, rows) = prepare(&program, varying);
        must_agree(trial.compare_shuffled(&rows, 8, picker()));
        // With some scalars, every row may fail.
        if varying == VARYING[0] || rows.iter().any(|row| row.outcome.is_ok()) {
            trial.work().require(100, &trial.describe());
        }
        if varying == VARYING[0] {
            failures = rows.into_iter().filter_map(|row| row.outcome.err()).collect();
        }
    }
    failures
}

#[track_caller]
fn all_succeed(sources: &[&str]) {
    for source in sources {
        assert_eq!(compare(source), [], "{source}");
    }
}

#[track_caller]
fn some_rows_fail(sources: &[&str]) {
    for source in sources {
        assert_ne!(compare(source), [], "{source}");
    }
}

#[test]
fn loops_take_the_same_or_different_numbers_of_turns() {
    all_succeed(&[
        "s = x; for i in 0..6 { s = s*y + i }; s",
        "s = x; for i in 0..100 { s = s/2 + sin(s) }; s",
        "s = x; for i in k..n { s = s*y + i }; s",
        "int turns = 0; while x < 20 { x += 1 + abs(y); turns += 1 }; x; turns",
        "a = 0; b = 0; int m = 0; while m < 50 and a*a + b*b <= 4 \
         { t = a*a - b*b + x/4; b = 2*a*b + y/4; a = t; m += 1 }; m; a",
        "int m = n + 1; int turns = 0; \
         while m != 1 { m = m % 2 == 0 ? m // 2 : 3*m + 1; turns += 1 }; turns",
        "int a = 84*n + 6; int b = 30*k; while b != 0 { int t = a % b; a = b; b = t }; a",
        // What is the same in all rows inside the loop differs between them after it.
        "int i = 0; t = 1.0; while true { i += 1; t *= 2; if t > x*n { break } }; i; t",
        "int last = -1; for i in 0..9 { if i > x*y { break }; last = i }; last",
        "bool q = p; for i in 0..n { q = not q or x > i }; q",
        "s = 0; for i in 0..n { s += exp(300*x) + log(y) + sin(x * 1e3) }; s",
    ]);
}

#[test]
fn loops_nest_and_are_left_early() {
    all_succeed(&[
        "s = 0; for i in 0..n { for j in 0..i { if j == k { continue }; \
         if s > 20*x + 30 { break }; s += j }; if i == 7 and p { break }; s += 0.5 }; s",
        "s = 0; for i in 0..4 { if x > i { continue }; for j in 0..3 { s = 2*s + j + y } }; s",
        "s = 0; for i in 0..n { for j in 0..4 { if j == k { break }; for l in j..i { s += l*x } } }; s",
        "if p { for i in 0..n { x += i } } else { while y < 9 { y += 2 } }; x; y",
        "if x > 0 { for i in 0..k { if i == 2 { break }; y *= 3 } } else if n > 3 { y = 0 }; y",
        "fn first(int m, t) -> int { for i in 0..m { for j in 0..m \
         { if i*j > t { return 10*i + j } } }; return -1 }; first(n, 4*x); first(4, y)",
        "fn up(v) { while true { if v > 5 { return v }; v += 1.5; if v == 2 { break } }; return -v }; \
         s = 0; for i in 0..n { if up(x + i) < 0 { continue }; s += up(y - i) }; s",
        "fn odd(int m) -> bool { if m < 0 { return false }; return m % 2 == 1 }; \
         int c = 0; while odd(n) or odd(k) { n = n // 2; k -= 3; c += 1 }; c",
    ]);
}

#[test]
fn carried_variables_change_places() {
    all_succeed(&[
        "for i in 0..n { t = x; x = y; y = t }; x; y",
        "z = 1.5; for i in 0..n { t = x; x = y; y = z; z = t }; x; y; z",
        "int a = 0; int b = 1; for i in 0..n { int t = a + b; a = b; b = t }; a; b",
        "bool q = x > 0; for i in 0..n { bool t = p; p = q; q = t; if i == k { break } }; p; q",
        "old = 0; for i in 0..n { old = x; x = x*y + 1 }; old; x",
        "a = x; b = x; for i in 0..n { if i == k { a = b; continue }; b += a }; a; b",
    ]);
}

/// The text of each number below `count`, joined by `; `.
fn each(count: usize, write: impl Fn(usize) -> String) -> String {
    (0..count).map(write).collect::<Vec<_>>().join("; ")
}

#[test]
fn more_variables_are_carried_than_there_are_registers() {
    for count in [7, 18, 40] {
        for (ty, first, last) in [
            ("float", "x + #", "t * 0.5 + y"),
            ("float", "x + #", "half(t) + exp(y)"),
            ("int", "n * #", "t + k"),
            ("bool", "(n + #) % 3 == 0", "t != p"),
        ] {
            let declare =
                each(count, |v| format!("{ty} v{v} = {}", first.replace('#', &v.to_string())));
            let rotate = each(count - 1, |v| format!("v{v} = v{}", v + 1));
            let results = each(count, |v| format!("v{v}"));
            all_succeed(&[&format!(
                "{declare}; for i in 0..n {{ t = v0; {rotate}; if i == k {{ continue }}; \
                 v{} = {last} }}; {results}",
                count - 1
            )]);
        }
    }
}

#[test]
fn more_masks_are_live_than_there_are_registers() {
    for count in [5, 12] {
        let conditions = each(count, |q| format!("q{q} = x*{q} > y + n"));
        let uses = each(count, |q| format!("if q{q} {{ s = s/2 + {q} }}"));
        let arms: String =
            (0..count).map(|q| format!("if x + {q} != y {{ s += exp(s/99); ")).collect();
        let loops: String =
            (0..count).map(|q| format!("for i{q} in 0..1 + (n == {q}) {{ ")).collect();
        let ends = " }; s *= 0.75".repeat(count);
        all_succeed(&[
            &format!("{conditions}; s = 0; for i in 0..n {{ {uses}; s = half(s) }}; {uses}; s"),
            &format!("s = 0; {arms} for i in 0..n {{ s += half(y) }} {ends}; s"),
            &format!("s = 0; {loops} s += x {ends}; s"),
        ]);
    }
}

#[test]
fn local_arrays_take_indices_that_differ() {
    all_succeed(&[
        "a = [x, y, x*y, 4]; a[n % 4]; a[k % 4]",
        "float a[11]; a[n] = x; a[k + 2] += y; a[n]; a[3]; sum(a)",
        "int h[4]; for i in 0..n { h[(i*i + k) % 4] += i }; h[0]; h[1]; max(h); min(h)",
        "bool seen[7]; for i in 0..n { seen[i*k % 7] = p or i > 4 }; seen[0]; seen[n % 7]; sum(seen)",
        "v = [x, y, n, k, 0.5]; for i in 1..5 { int j = i; while j > 0 and v[j-1] > v[j] \
         { t = v[j]; v[j] = v[j-1]; v[j-1] = t; j -= 1 } }; v[0]; v[2]; v[4]",
        "m = [[x, 1, 2], [3, y, 5]]; r = m[n % 2]; if p { m[k % 2] = [7, 8, x] }; r[k % 3]; m[1][n % 3]",
        "s = 0; for i in 0..n { float a[3]; if i != k { a[i % 3] = x }; s += sum(a) }; s",
        "a = [x, y]; b = [1.0, 2.0]; for i in 0..n { t = a; a = b; b = t }; a[0]; b[1]",
        "fn pick(float v[3], int i) = v[i % 3]; a = [x, y, 1]; pick(a, n); pick([4, 5, 6], k)",
        "fn scaled(v) = v * y + a[n % 2]; a = [x, 2]; s = 0; for i in 0..k { y += 1; s += scaled(i) }; s",
    ]);
    some_rows_fail(&["a = [x, y, 1]; a[k]", "float a[8]; for i in 0..n { a[i] = x }; a[2]"]);
}

/// Tables of up to a few vectors may be read by permuting, and larger ones by gathering.
#[test]
fn constant_tables_of_every_size_are_read() {
    for size in [1, 2, 3, 4, 5, 8, 9, 16, 17, 32, 33, 200] {
        let list = |cell: fn(usize) -> String| (0..size).map(cell).collect::<Vec<_>>().join(", ");
        let floats = list(|cell| format!("{cell}.25"));
        let ints = list(|cell| format!("{}", i64::MAX - cell as i64));
        let bools = list(|cell| (cell % 3 == 1).to_string());
        let tables = format!("f = [{floats}]; int t[{size}] = [{ints}]; b = [{bools}]");
        all_succeed(&[&format!(
            "{tables}; int i = (19*n + k) % {size}; f[i]; t[i]; b[i]; \
             s = 0; for j in 0..min(n, {size}) {{ s += f[j] * x }}; s; k >= 0 and k < {size} ? f[k] : 0"
        )]);
        some_rows_fail(&[&format!("{tables}; f[{size} - 1 - abs(k) * (n - 4)]")]);
    }
}

#[test]
fn recursion_and_host_functions_are_called_for_each_lane() {
    let fib = "fn fib(int m) -> int = m < 2 ? m : fib(m-1) + fib(m-2)";
    all_succeed(&[
        &format!("{fib}; x * fib(n % 7) + exp(y)"),
        &format!("{fib}; s = x; for i in 0..k {{ if i != n {{ s = s*y + fib(i + 2) }} }}; s"),
        "fn down(v, int m, bool q) = m <= 0 ? v : down(q ? v*y : v + 1, m - 1, not q); \
         p ? down(x, n, x > y) : x",
        "fn even(int m) -> bool = m == 0 or odd(m - 1); fn odd(int m) -> bool = m != 0 and even(m - 1); \
         k >= 0 and even(k) ? x : y",
        "fn total(float v[3], int i) = i < 0 ? 0 : v[i] + total(v, i - 1); total([x, y, 2], n % 3)",
        "half(x) + half(y) * n",
        "s = x; for i in 0..n { s = i == k ? half(s) : s + mix(s, x, y, i, n, k, p, 1, s*s) / 99 }; s",
        // A host function is not called for a row that does not reach it.
        "x >= 0 ? root(x) : y",
        "while x >= 0 { y += root(x); x -= 1 }; y",
        "if x > 99 { x = root(-1) + root(-abs(y) - 1) }; x",
    ]);
    some_rows_fail(&[
        "fn deep(int m) = m == 0 ? 0 : deep(m - 1) + 1; x + deep(k)",
        "fn f(int m) -> int = m <= 0 ? 12 // k : f(m - 1); f(n) + 12 // (n - 2)",
    ]);
}

#[test]
fn a_panic_of_a_host_function_comes_in_the_order_of_the_rows() {
    for source in [
        "root(x)",
        "root(y + 1) + root(x)",
        "root(x) + 12 // k",
        "12 // k + root(x)",
        "s = 0; for i in 0..n { s += root(x + 3 - i) + 12 // (k + i) }; s",
        "fn down(v, int m) = m <= 0 ? root(v) : down(v, m - 1); down(x, n)",
    ] {
        let failures = compare(source);
        assert!(failures.iter().any(|failure| matches!(failure, Failure::Panic(_))), "{source}");
    }
}

#[test]
fn what_a_row_does_not_reach_cannot_fail() {
    all_succeed(&[
        "k != 0 ? n // k : -1; k != 0 and n % k == 1",
        "n < 2 ? n * 9223372036854775807 : 0",
        "abs(x/y) < 1e9 ? int(x/y) : 0",
        "a = [x, y, 3]; k >= 0 and k < 3 ? a[k] : 0; n > 99 ? a[n * 1000000000000] : 1",
        "float a[3]; if k >= 0 and k < 3 { a[k] = x }; sum(a)",
        "int zero = k - k; if x > 99 { n = n // zero + 1 // (k * 0) }; n",
        "if x > 99 { while true { } }; x",
        // A row that has left the loop would overflow, or pass the array's end, if it went on.
        "int m = 1 + n * 100000000000000000; while m < 1000000000000000000 { m *= 9 }; m",
        "a = [1, 2, 3, 4]; int i = n % 4; while i < 4 and a[i] > x { i += 1 }; i",
    ]);
    some_rows_fail(&[
        "x > 0 ? n // k : k // n",
        "int m = 1; for i in 0..n { m *= 1000 }; m + 1 // k",
        "s = 0; for i in 0..x { s += i }; s",
        // A value that is never used still fails.
        "int unused = n // k; x",
        "for i in 0..n { int unused = 5 // (i - 6) }; x",
    ]);
}

#[test]
fn each_row_may_take_exactly_as_many_steps_as_the_limit() {
    for source in [
        "for i in 0..n { x += y }; x",
        "for i in 0..7 { x += y }; x",
        "for i in 0..n { for j in 0..k { x += 1 } }; x",
        "if p { for i in 0..n { x += 1 } } else { for i in 0..10 - n { y += 1 } }; x + y",
        "fn f(v) = v + 1; fn g(v) = f(v) * f(-v); p ? g(x) : n > 5 ? g(g(y)) : 0",
        "fn f(v) = v + 1; while x < n { x = f(x); if x == y { continue }; y = f(y) }; x",
        "fn down(int m) = m <= 0 ? 0 : 1 + down(m - 1); for i in 0..k { x += down(n) }; x",
        "for i in 0..k { float a[130]; a[n] = x; y += sum(a) }; y",
    ] {
        let mut limits_that_fail = 0;
        for limit in (0..14).chain([20, 30, 50, 1000]) {
            let program = compile(&compiler().max_steps(limit), source);
            let (trial, rows) = prepare(&program, VARYING[limit as usize % 2 * 2]);
            must_agree(trial.compare_shuffled(&rows, 4, picker()));
            limits_that_fail += usize::from(rows.iter().any(|row| row.outcome.is_err()));
            if limit == 1000 {
                trial.work().require(100, &trial.describe());
            }
        }
        assert!((3..18).contains(&limits_that_fail), "{source}");
    }
}

/// The steps of one row do not count against the next, nor does a poll lose or add any.
#[test]
fn long_loops_count_their_steps_across_polls() {
    for limit in [16_383, 16_384, 16_385, 20_000] {
        let compiler = compiler().max_steps(limit).interrupt_when(|| false);
        let program = Program::new(&compiler, "int n; s = 0; for i in 0..n { s += i }; s", &["n"]);
        let program = program.unwrap();
        let trial = program.plain_trial(vec![Operand::Column(Layout::contiguous(Element::I32))]);
        let [short, most, over] =
            [3, limit as i64, limit as i64 + 1].map(|n| trial.row(&[n.into()]));
        assert!(most.outcome.is_ok());
        assert!(matches!(over.outcome, Err(Failure::Error { kind: ErrorKind::Limit, .. })));
        let mut rows = vec![&short; 2 * TURN];
        rows[1] = &most;
        rows[TURN] = &most;
        must_agree(trial.compare(&rows));
        rows[TURN + 2] = &over;
        must_agree(trial.compare(&rows));
    }
}

/// A compiler with no limit on steps, whose poll says to stop once in so many times, and the count
/// of those polls.
fn interrupting(period: usize) -> (Compiler, Arc<AtomicUsize>) {
    let polls = Arc::new(AtomicUsize::new(0));
    let counter = polls.clone();
    let poll = move || (counter.fetch_add(1, Ordering::Relaxed) + 1).is_multiple_of(period);
    (compiler().max_steps(u64::MAX).interrupt_when(poll), polls)
}

/// Numbers for all five columns, of which only `n` and `k` matter.
fn numbers(n: i64, k: i64) -> [Number; 5] {
    [1.0.into(), 2.0.into(), n.into(), k.into(), true.into()]
}

#[test]
fn an_endless_loop_is_interrupted() {
    for source in [
        "while n < 0 { }; x",
        "if n < 0 { while true { x += 1 } }; x",
        "for i in 0..3 { while n < 0 { for j in 0..k { x = half(x) } } }; x",
        "fn spin(int m, int d) -> int { while m < 0 { }; return d <= 0 ? 0 : spin(m, d - 1) }; spin(n, k)",
    ] {
        let (compiler, polls) = interrupting(20);
        let program = compile(&compiler, source);
        let (trial, rows) = prepare(&program, VARYING[0]);
        let mut rows: Vec<&Row> = rows.iter().cycle().take(2 * TURN).collect();
        must_agree(trial.compare(&rows));
        trial.work().require(100, source);

        let endless = trial.endless_row(&numbers(-1, 2));
        rows[TURN] = &endless;
        polls.store(0, Ordering::Relaxed);
        must_agree(trial.compare(&rows));
        // Ctrl-C is reported only once, so no evaluation may ask again after a yes.
        assert_eq!(polls.load(Ordering::Relaxed), 20 * program.widths(), "{source}");
    }
}

/// Row by row, the failure comes first and the endless row is never started.
#[test]
fn a_failure_is_not_held_up_by_a_later_row_that_never_ends() {
    for source in [
        "int m = 6 // k; while n < 0 { }; m",
        "int m = 0; while m < 3 or n < 0 { m += 1; x += 6 // k }; x",
        "while n < 0 { }; 6 // k",
    ] {
        // The poll ends a kernel that would otherwise hang.
        let program = compile(&interrupting(200).0, source);
        let (trial, _) = prepare(&program, VARYING[0]);
        let [good, failing] = [1, 0].map(|k| trial.row(&numbers(1, k)));
        let endless = trial.endless_row(&numbers(-1, 1));
        let mut rows = vec![&good; 2 * TURN];
        rows[0] = &failing;
        rows[1] = &endless;
        must_agree(trial.compare(&rows));
    }
}
