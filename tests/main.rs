//! The tests of the library and the command. They are one program, since each program takes seconds
//! to link. Two stand apart: `memory.rs` needs an allocator and a process to itself, and `limits/`
//! is built a second time, with optimisation.

mod arrays;
mod cases;
mod columns;
mod command;
mod completions;
mod derivatives;
mod differential;
mod examples;
mod explain;
mod gradient;
mod guarded;
mod library;
mod listings;
mod manual;
mod objects;
mod operands;
mod pages;
mod passes;
mod plot;
mod process;
mod programs;
mod prompt;
mod released;
mod sdd;
mod stages;
mod table;
mod textbook;
mod tools;
mod warnings;

use std::fs;
use std::path::Path;

/// Cargo builds only the files that a `main.rs` names, so one that is left out would never run.
#[test]
fn every_file_of_tests_is_built() {
    for folder in ["tests", "sdd/tests", "math/tests"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        let main = fs::read_to_string(folder.join("main.rs")).unwrap();
        for entry in fs::read_dir(&folder).unwrap() {
            let path = entry.unwrap().path();
            let is_rust = path.extension().is_some_and(|extension| extension == "rs")
                || path.join("mod.rs").exists()
                || path.join("main.rs").exists();
            let name = path.file_stem().unwrap().to_str().unwrap();
            if is_rust && !["main", "limits", "memory"].contains(&name) {
                let line = format!("mod {name};");
                assert!(main.contains(&line), "{folder:?}: main.rs needs the line `{line}`");
            }
        }
    }
}
