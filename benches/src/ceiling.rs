//! `ceiling.c`, built by gcc for this CPU and loaded.

use std::process::Command;

use libloading::Library;

use crate::Result;

type Loop = unsafe extern "C" fn(*const *const f64, *mut f64, usize);

pub struct Ceiling(Library);

impl Ceiling {
    /// With `only_avx2`, gcc does without AVX-512 on a CPU that has it.
    pub fn build(only_avx2: bool) -> Result<Self> {
        let path = std::env::temp_dir().join(format!("exprc-ceiling-{}.so", std::process::id()));
        let mut gcc = Command::new("gcc");
        gcc.args([
            "-O3",
            "-ffast-math",
            "-march=native",
            "-mprefer-vector-width=512",
            "-fPIC",
            "-shared",
        ]);
        if only_avx2 {
            gcc.arg("-mno-avx512f");
        }
        // Without the start files, loading it does not switch this process to flushing subnormals.
        gcc.args([
            "-nostartfiles",
            concat!(env!("CARGO_MANIFEST_DIR"), "/ceiling.c"),
            "-lmvec",
            "-lm",
            "-o",
        ]);
        if !gcc.arg(&path).status()?.success() {
            return Err("gcc could not build ceiling.c".into());
        }
        // SAFETY: The library is ours, and runs nothing when it is loaded.
        let library = unsafe { Library::new(&path) };
        std::fs::remove_file(path)?;
        Ok(Self(library?))
    }

    /// The loop for the formula of that name.
    pub fn find(&self, name: &str) -> Result<impl Fn(&[&[f64]; 4], &mut [f64])> {
        // SAFETY: Every function of `ceiling.c` has this signature.
        let function = unsafe { self.0.get::<Loop>(name.as_bytes()) }?;
        Ok(move |columns: &[&[f64]; 4], out: &mut [f64]| {
            assert!(columns.iter().all(|column| column.len() == out.len()));
            // SAFETY: It reads four columns and writes one, each of this length.
            unsafe { function(columns.map(<[f64]>::as_ptr).as_ptr(), out.as_mut_ptr(), out.len()) }
        })
    }
}
