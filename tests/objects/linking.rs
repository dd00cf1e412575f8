//! Headers and objects in the hands of a C or C++ compiler.

#![cfg(target_os = "linux")]

use std::fs;
use std::path::Path;

use super::{BUSY, text};
use crate::tools::{command, installed};

const STRICT: &str = "-Wall -Wextra -pedantic -Werror";

/// Links `main` with the objects as C and as C++, and requires it to print `expected`.
fn prints(folder: &Path, main: &str, objects: &str, expected: &str) {
    fs::write(folder.join("main.c"), main).unwrap();
    for compiler in ["gcc -std=c99", "gcc -std=gnu17", "g++ -std=c++11", "g++ -std=gnu++20"] {
        text(folder, &format!("{compiler} {STRICT} main.c {objects} -lm -o"), "main");
        assert_eq!(text(folder, "env", "./main"), expected, "{compiler}");
    }
}

#[test]
fn the_guides_example_prints_what_it_says() {
    if !installed(&["gcc", "g++"]) {
        return;
    }
    let guide = include_str!("../../docs/build.md").replace('\r', "");
    let blocks = |language: &'static str| {
        guide.split("```").filter_map(move |block| block.strip_prefix(language))
    };
    let folder = tempfile::tempdir().unwrap();
    for line in blocks("sh\n").next().unwrap().lines() {
        let [before, program, after] = line.split('\'').collect::<Vec<_>>()[..] else { continue };
        let flags = after.split('#').next().unwrap();
        text(folder.path(), &format!("{before} {flags}"), program);
    }
    let (main, expected) = (blocks("c\n").next().unwrap(), blocks("text\n").next().unwrap());
    prints(folder.path(), main, "norm.o divide.o", expected);
}

/// `exp` brings a table of its own, which must not be taken for one of the program's.
#[test]
fn tables_are_data_of_the_object() {
    if !installed(&["gcc", "g++"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let program = "fn total(v[], int i) = i < 0 ? 0 : v[i] + total(v, i - 1)
                   xs = [0, 1, 3]; interp(x, xs, [10, 20, 0]) + total(xs, 2) + floor(exp(x))";
    text(folder.path(), "exprc build -o curve.o", program);
    let main = r#"#include <stdio.h>
#include "curve.h"
int main(void) { double y; int status = curve(2, &y); printf("%d %g\n", status, y); return 0; }
"#;
    prints(folder.path(), main, "curve.o", "0 21\n");
}

#[test]
fn awkward_names_and_text_stay_out_of_the_code() {
    if !installed(&["gcc", "g++"]) {
        return;
    }
    let names = "`unit price` `double` `class` `rows` `out` `result` `arg0` `arg1` `größe` `2x` \
        `*/` `/*` `??/` `size_t` `int64_t` `NULL` `EXPRC_OK` `linux` `errno` `stdin` `I` `xor` \
        `__x` `_Bool` `INT64_MAX` `restrict` `typeof` `plain` `EOF` `complex`";
    let names: Vec<&str> = names.split('`').skip(1).step_by(2).collect();
    let sum = names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" + ");
    let comments = "# */ oops /* ??/\n# \\\n# \u{202e} \u{c} \"' *\\\n#/ ??/";
    let folder = tempfile::tempdir().unwrap();
    let build = |name, source| text(folder.path(), &format!("exprc build -o {name}.o"), source);
    let plain = format!("{comments}\n{sum} # \\");
    let several = format!("{sum}; 2 * `*/`; 3 * `/*`; `??/ */` = 4 {comments}");
    build("plain", &plain);
    build("PLAIN", "7");
    build("several", &several);
    let ones = vec!["1"; names.len()].join(", ");
    let main = format!(
        r#"#include <errno.h>
        #include <stdio.h>
        #ifndef __cplusplus
        #include <complex.h>
        #endif
        #include "plain.h"
        #include "PLAIN.h"
        #include "several.h"
        #include "several.h"
        int main(void) {{
            double a, b, c, d;
            int status = several({ones}, &a, &b, &c, &d);
            printf("%g %g %d %g %g %g %g", plain({ones}), PLAIN(), status, a, b, c, d);
        }}"#
    );
    prints(folder.path(), &main, "plain.o PLAIN.o several.o", "30 7 0 30 2 3 4");
}

#[test]
fn columns_may_be_empty_or_overwrite_their_inputs() {
    if !installed(&["gcc", "g++"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    text(folder.path(), "exprc build --inputs y,x -o less.o", "x - y");
    text(folder.path(), "exprc build --inputs x,y --name swap -o other.o", "y; x");
    let main = r#"#include <stdio.h>
        #include "less.h"
        #include "other.h"
        int main(void) {
            double x[] = {10, 20}, y[] = {1, 2};
            less_columns(NULL, NULL, NULL, 0);
            less_columns(y, x, x, 2);
            int status = swap_columns(NULL, NULL, NULL, NULL, 0) | swap_columns(x, y, x, y, 2);
            printf("%d %g %g %g %g", status, x[0], x[1], y[0], y[1]);
        }"#;
    prints(folder.path(), main, "less.o other.o", "0 1 2 9 18");
}

#[test]
fn work_on_arrays_costs_the_steps_that_it_does_in_the_library() {
    if !installed(&["gcc"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let main = r#"#include "enough.h"
        #include "scant.h"
        int main(void) { double y; return enough(1, &y) != EXPRC_OK || scant(1, &y) != EXPRC_STEPS; }"#;
    fs::write(folder.join("main.c"), main).unwrap();
    for (source, steps) in [
        ("for i in 0..3 { float a[640] }; x", 33),
        ("float a[640], b[640]; for i in 0..2 { a = b }; x", 22),
        ("float a[640]; while sum(a) < 2 { a[0] += 1 }; x", 32),
        ("fn f(float v[640]) = max(v); float a[640]; f(a) + x", 11),
    ] {
        for (name, limit) in [("enough", steps), ("scant", steps - 1)] {
            let formula = exprc::Compiler::new().max_steps(limit).compile(source, &["x"]).unwrap();
            assert_eq!(formula.eval(&[1.0]).is_ok(), limit == steps, "{source}");
            text(folder, &format!("exprc build --max-steps {limit} -o {name}.o"), source);
        }
        text(folder, "gcc main.c enough.o scant.o -lm -o", "main");
        assert!(command(folder, "env ./main").status().unwrap().success(), "{source}");
    }
}

#[test]
fn a_shared_library_needs_no_text_relocations_and_no_executable_stack() {
    let targets = [
        ("", "gcc"),
        ("--target aarch64-unknown-linux-gnu", "aarch64-linux-gnu-gcc"),
        ("--target riscv64gc-unknown-linux-gnu", "riscv64-linux-gnu-gcc"),
    ];
    for (flags, gcc) in targets.into_iter().filter(|target| installed(&[target.1, "readelf"])) {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        for object in ["one.o", "two.o"] {
            text(folder, &format!("exprc build {flags} -o {object}"), BUSY);
        }
        let options = "-shared -Wl,-z,text,-z,defs,--fatal-warnings";
        text(folder, &format!("{gcc} {options} one.o two.o -lm -o"), "both.so");
        let facts = text(folder, "readelf --wide --dynamic --segments", "both.so");
        assert!(!facts.contains("TEXTREL") && !facts.contains("RWE"), "{gcc}:\n{facts}");
        assert!(facts.contains("GNU_STACK"), "{gcc}:\n{facts}");
    }
}
