//! A build that fails says why, and leaves the folder as it was.

use std::fs;
use std::path::Path;

use crate::tools::command;

/// Each entry, with its bytes if it is a file.
fn contents(folder: &Path) -> Vec<(String, Option<Vec<u8>>)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut all: Vec<_> = paths.map(|p| (p.display().to_string(), fs::read(p).ok())).collect();
    all.sort();
    all
}

#[track_caller]
fn fails(line: &str, status: i32, parts: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for file in ["f.o", "f.h", "blocked_object.h", "blocked_header.o", "source.h"] {
        fs::write(folder.join(file), "x + 1").unwrap();
    }
    for name in ["blocked_object.o", "blocked_header.h"] {
        fs::create_dir(folder.join(name)).unwrap();
    }
    let before = contents(folder);
    let output = command(folder, &format!("exprc {line}")).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{line}: {message}");
    assert!(parts.iter().all(|part| message.contains(part)), "{line}: {message}");
    assert!(contents(folder) == before, "{line} changed the folder");
}

#[test]
fn a_bad_triple_lists_the_supported_ones() {
    let triples = [
        "nonsense",
        "x86_64",
        "i686-unknown-linux-gnu",
        "s390x-unknown-linux-gnu",
        "wasm32-unknown-unknown",
        "aarch64_be-unknown-linux-gnu",
        "aarch64-pc-windows-msvc",
        "x86_64-unknown-linux-gnux32",
        "aarch64-unknown-linux-gnu_ilp32",
        "riscv64imac-unknown-linux-gnu",
    ];
    for triple in triples {
        let parts = [triple, "riscv64gc-unknown-linux-gnu", "aarch64-apple-darwin"];
        fails(&format!("build x -o f.o --target {triple}"), 2, &parts);
    }
    fails("--asm x --target nonsense", 2, &["nonsense", "aarch64-apple-darwin"]);
    fails("1 --target aarch64-apple-darwin", 2, &["--asm"]);
}

#[test]
fn an_array_input_is_refused() {
    fails("build c[0]*x -o f.o", 1, &["cannot take an array", "`c` is an array input"]);
}

#[test]
fn a_bad_cpu_lists_the_supported_ones() {
    fails("build x -o f.o --target x86_64-apple-darwin --cpu z80", 2, &["z80", "x86-64-v3"]);
    for cpu in ["x86-64-v3", "native"].into_iter().filter(|_| !cfg!(target_arch = "riscv64")) {
        let line = format!("build x -o f.o --target riscv64gc-unknown-linux-gnu --cpu {cpu}");
        fails(&line, 2, &[cpu, "rva22"]);
    }
}

#[test]
fn a_name_that_c_cannot_use_is_refused() {
    let names = "2f a-b größe double class sin fma malloc memset printf fopen llround remquof main size_t NULL EXPRC_OK";
    for name in names.split(' ') {
        fails(&format!("build x -o f.o --name {name}"), 2, &[name]);
    }
    fails("build x -o my-formula.o", 2, &["my-formula", "--name"]);
}

#[test]
fn a_bad_program_is_reported() {
    fails("build x+ -o f.o", 1, &["x+"]);
    fails("build x+y --inputs x -o fresh.o", 1, &["`y`"]);
    fails("build round(x,y) -o f.o", 1, &["constant digits"]);
    fails("build round(x,23) -o f.o", 1, &["constant digits"]);
    fails("build -f missing.xc -o f.o", 1, &["missing.xc"]);
}

#[test]
fn sixty_functions_that_each_call_the_last_twice_are_refused() {
    // `fails` parts the words at white space, which this is not.
    let gap = '\u{200b}';
    let define = |n: u32| format!("fn{gap}f{}(t)=f{n}(t)+f{n}(t);", n + 1);
    let source = format!("fn{gap}f0(t)=t;{}f60(x)", (0..60).map(define).collect::<String>());
    for flags in ["", "--inputs x"] {
        fails(&format!("build {source} -o f.o {flags}"), 1, &["1000000000 steps"]);
    }
}

#[test]
fn inputs_and_results_count_towards_the_limit_on_parameters() {
    let source = tempfile::NamedTempFile::new().unwrap();
    let inputs: Vec<_> = (0..65_000).map(|n| format!("x{n}")).collect();
    fs::write(&source, inputs.join(" + ")).unwrap();
    fails(&format!("build -f {} -o f.o", source.path().display()), 1, &["limit of 65000"]);
}

#[test]
fn neither_file_is_written_unless_both_can_be() {
    fails("build x -o missing/f.o", 1, &["missing"]);
    fails("build x -o blocked_object.o", 1, &["blocked_object.o"]);
    fails("build x -o blocked_header.o", 1, &["blocked_header.h"]);
}

#[test]
fn an_output_overwrites_neither_the_other_nor_the_source() {
    fails("build x -o f.h", 2, &["f.h"]);
    fails("build -f source.h -o source.o", 2, &["source.h"]);
    fails("build -f f.o -o ./f.o", 2, &["f.o"]);
}
