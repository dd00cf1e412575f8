//! A program as a native function that evaluates one row.

use std::mem::transmute;
use std::sync::Arc;

use exprc_irgen::Code;
use exprc_math::{Cell, Host};

use crate::executable::Executable;
use crate::runtime::State;
use crate::{Unavailable, scalar};

type DirectEntry = unsafe extern "C" fn(*const Cell) -> f64;
type GeneralEntry = unsafe extern "C" fn(*const Cell, *mut Cell, &mut State<'_>);

/// A compiled program. It owns its code.
pub struct Native {
    entry: Entry,
    inputs: usize,
    results: usize,
    hosts: Vec<Host>,
    executable: Arc<Executable>,
}

#[derive(Clone, Copy)]
enum Entry {
    Direct(DirectEntry),
    General(GeneralEntry),
}

/// The shortest way to call a program from floats to one float.
#[derive(Clone)]
pub struct Direct {
    entry: DirectEntry,
    inputs: usize,
    _executable: Option<Arc<Executable>>,
}

impl Native {
    /// Compiles `code`, which must pass [`exprc_irgen::verify`], for this CPU.
    pub fn new(code: &Code) -> Result<Self, Unavailable> {
        let isa = scalar::isa_for(code)?;
        let executable =
            Executable::compile(isa.clone(), |target| scalar::lower(code, &*isa, target))?;
        // SAFETY: `is_direct` is what chose the function's signature.
        let entry = unsafe {
            if scalar::is_direct(code) {
                Entry::Direct(transmute::<*const u8, DirectEntry>(executable.entry()))
            } else {
                Entry::General(transmute::<*const u8, GeneralEntry>(executable.entry()))
            }
        };
        let (inputs, results) = (code.main.params().len(), code.main.results().len());
        Ok(Self {
            entry,
            inputs,
            results,
            hosts: code.hosts.clone(),
            executable: Arc::new(executable),
        })
    }

    /// The direct way in, which is closed if the program has none. It reads each input's bits as
    /// its cell.
    pub fn direct(&self) -> Direct {
        match self.entry {
            Entry::Direct(entry) if self.executable.has_small_frame() => {
                Direct { entry, inputs: self.inputs, _executable: Some(self.executable.clone()) }
            }
            _ => Direct::CLOSED,
        }
    }

    /// Evaluates the program.
    ///
    /// # Panics
    /// Unless there is a cell for each input and result, or if a host function panics.
    #[inline]
    pub fn run(&self, inputs: &[Cell], results: &mut [Cell]) {
        assert!(inputs.len() == self.inputs && results.len() == self.results);
        self.executable.with_stack(|| match self.entry {
            // SAFETY: The code is alive, and reads the inputs and nothing else.
            Entry::Direct(entry) => results[0] = unsafe { entry(inputs.as_ptr()) }.into(),
            Entry::General(entry) => {
                let mut state = State::new(&self.hosts);
                // SAFETY: The code is alive. It reads the inputs, writes the results, and calls
                // the host functions that it was compiled with.
                unsafe { entry(inputs.as_ptr(), results.as_mut_ptr(), &mut state) };
                state.finish();
            }
        });
    }
}

impl Direct {
    /// Takes no call, since no slice has that length. So one test serves for both reasons to refuse.
    pub const CLOSED: Self = {
        extern "C" fn never(_: *const Cell) -> f64 {
            f64::NAN
        }
        Self { entry: never, inputs: usize::MAX, _executable: None }
    };

    /// The result, or `None` for the wrong number of inputs.
    #[inline]
    pub fn call(&self, inputs: &[f64]) -> Option<f64> {
        // SAFETY: The code is alive, and reads that many cells, which have the layout of floats.
        (inputs.len() == self.inputs).then(|| unsafe { (self.entry)(inputs.as_ptr().cast()) })
    }
}
