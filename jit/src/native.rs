//! A program as a native function that evaluates one row.

use std::mem::transmute;
use std::sync::Arc;

use exprc_ir::{Code, Failure};
use exprc_math::{ArrayRef, ArrayShape, Cell, Fault, Host, Limits, Misfit, Table};

use crate::Unavailable;
use crate::executable::Executable;
use crate::runtime::{Header, OPEN_LENGTH, State};
use crate::scalar::{Directory, Unit};

type DirectEntry = unsafe extern "C" fn(*const Cell) -> f64;
type GeneralEntry = unsafe extern "C" fn(*const Cell, *mut Cell, *mut Header, u64);

/// A compiled program. It owns its code.
pub struct Native {
    entry: Entry,
    /// The cells of the inputs, the results and the memory.
    sizes: [usize; 3],
    arrays: Vec<ArrayShape>,
    hosts: Vec<Host>,
    limits: Limits,
    sites: Vec<Failure>,
    image: Arc<Image>,
}

/// The machine code, with the constant tables whose addresses are in it.
struct Image {
    executable: Executable,
    tables: Vec<Table>,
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
    _image: Option<Arc<Image>>,
}

impl Native {
    /// Compiles `code`, which must pass [`exprc_ir::verify`], for this CPU.
    pub fn new(code: &Code) -> Result<Self, Unavailable> {
        let mut unit = Unit::new(code)?;
        // One call more than the program's own, for fuel.
        let isa = unit.isa.clone();
        let count = unit.count();
        let depth = code.depth + 1;
        let executable =
            Executable::compile(isa, count, depth, |number, target| unit.lower(number, target))?;
        // SAFETY: `is_direct` is what chose the function's signature.
        let entry = unsafe {
            if unit.is_direct {
                Entry::Direct(transmute::<*const u8, DirectEntry>(executable.entry()))
            } else {
                Entry::General(transmute::<*const u8, GeneralEntry>(executable.entry()))
            }
        };
        let memory = unit.directory.end() + code.memory;
        Ok(Self {
            entry,
            sizes: [code.main.params().len(), code.result_cells, memory],
            arrays: code.arrays.clone(),
            hosts: code.hosts.clone(),
            limits: code.limits.clone(),
            sites: unit.sites,
            image: Arc::new(Image { executable, tables: code.tables.clone() }),
        })
    }

    /// The cells of working memory that [`Native::run`] needs.
    #[inline]
    pub fn memory(&self) -> usize {
        self.sizes[2]
    }

    /// The direct way in, which is closed if the program has none. It reads each input's bits as
    /// its cell.
    pub fn direct(&self) -> Direct {
        match self.entry {
            Entry::Direct(entry) if self.image.executable.has_small_frame() => {
                Direct { entry, inputs: self.sizes[0], _image: Some(self.image.clone()) }
            }
            _ => Direct::CLOSED,
        }
    }

    /// Evaluates the program, with a cell for each parameter. What `memory` holds does not matter.
    ///
    /// # Panics
    /// Unless the slices have the sizes that the code needs and the `arrays` are as
    /// [`Code::arrays`] says, or if a host function or a poll panics.
    #[inline]
    pub fn run(
        &self,
        inputs: &[Cell],
        arrays: &[ArrayRef<'_>],
        results: &mut [Cell],
        memory: &mut [Cell],
    ) -> Result<(), Failure> {
        self.run_counted(inputs, arrays, results, memory).map(|_| ())
    }

    /// As [`Native::run`], and gives the steps that the code has counted.
    #[inline]
    pub fn run_counted(
        &self,
        inputs: &[Cell],
        arrays: &[ArrayRef<'_>],
        results: &mut [Cell],
        memory: &mut [Cell],
    ) -> Result<u64, Failure> {
        let [taken, given, cells] = self.sizes;
        assert!(inputs.len() == taken && results.len() == given && memory.len() == cells);
        self.image.executable.with_stack(|| match self.entry {
            Entry::Direct(entry) => {
                // SAFETY: The code is alive, and reads only the inputs and its own constant tables.
                results[0] = unsafe { entry(inputs.as_ptr()) }.into();
                Ok(0)
            }
            Entry::General(entry) => {
                if !self.image.tables.is_empty() {
                    self.enter_arrays(inputs, arrays, memory);
                }
                let mut state = State::new(&self.hosts, &self.limits);
                let header = memory.as_mut_ptr().cast::<Header>();
                let fuel = state.fuel.portion;
                // SAFETY: The memory starts with room for a header, aligned as one. The code is
                // alive. It reads the inputs, writes the results, checks every index so as to stay
                // in its memory and in tables whose sizes have just been checked, and calls the
                // host functions that it was compiled with.
                let header = unsafe {
                    header.write(Header { fuel: fuel as i64, ..Header::new(&raw mut state) });
                    entry(inputs.as_ptr(), results.as_mut_ptr(), header, fuel);
                    &*header
                };
                if header.site != 0 {
                    return Err(self.failure(header, state));
                }
                state.fuel.portion = header.fuel as u64;
                Ok(state.fuel.spent())
            }
        })
    }

    /// As [`Native::run`] for each of some records that lie side by side, with all that they have
    /// in common done once. A record has the parameters, and then room for the results. An error has
    /// the number of the first that fails.
    ///
    /// # Safety
    /// The sizes of the arrays must be the same in every record.
    pub unsafe fn run_records(
        &self,
        records: &mut [Cell],
        arrays: &[ArrayRef<'_>],
        memory: &mut [Cell],
    ) -> Result<(), (usize, Failure)> {
        let [taken, given, cells] = self.sizes;
        assert!(given > 0 && memory.len() == cells);
        let Some(first) = records.get(..taken + given) else { return Ok(()) };
        self.enter_arrays(first, arrays, memory);
        let records = records.chunks_exact_mut(taken + given).map(<[Cell]>::as_mut_ptr);
        self.image.executable.with_stack(|| match self.entry {
            Entry::Direct(entry) => {
                for record in records {
                    // SAFETY: As in `run_counted`, and the result's cell is in the record.
                    unsafe { record.add(taken).write(entry(record).into()) };
                }
                Ok(())
            }
            Entry::General(entry) => {
                let mut state = State::new(&self.hosts, &self.limits);
                let full = state.fuel.clone();
                let shared = &raw mut state;
                let header = memory.as_mut_ptr().cast::<Header>();
                // SAFETY: As in `run_counted`. A row that succeeds leaves nothing in the header or
                // the state that the next one reads, but for the fuel.
                unsafe {
                    header.write(Header::new(shared));
                    for (number, record) in records.enumerate() {
                        (*shared).fuel = full.clone();
                        entry(record, record.add(taken), header, full.portion);
                        if (*header).site != 0 {
                            return Err((number, self.failure(&*header, state)));
                        }
                    }
                }
                Ok(())
            }
        })
    }

    /// Checks the array inputs, and tells the code where they lie.
    #[inline]
    fn enter_arrays(&self, inputs: &[Cell], arrays: &[ArrayRef<'_>], memory: &mut [Cell]) {
        for (number, shape) in self.arrays.iter().enumerate() {
            assert!(shape.holds(arrays[number], inputs), "an array does not have its sizes");
        }
        for (table, source) in self.image.tables.iter().enumerate() {
            if let Table::Input(number) = *source {
                let start = arrays[number].as_ptr().expose_provenance();
                memory[Directory::entry(table)] = Cell(start as u64);
            }
        }
    }

    /// As [`Native::run`], for a program whose inputs and results are all floats.
    #[inline]
    pub fn run_floats(
        &self,
        inputs: &[f64],
        results: &mut [f64],
        memory: &mut [Cell],
    ) -> Result<(), Failure> {
        // SAFETY: A cell has the layout of a float, and any bits are valid for both.
        let (inputs, results) = unsafe {
            (
                std::slice::from_raw_parts(inputs.as_ptr().cast(), inputs.len()),
                std::slice::from_raw_parts_mut(results.as_mut_ptr().cast(), results.len()),
            )
        };
        self.run(inputs, &[], results, memory)
    }

    #[cold]
    fn failure(&self, header: &Header, state: State<'_>) -> Failure {
        let Header { site, detail, .. } = *header;
        if let Some(payload) = state.panic {
            std::panic::resume_unwind(payload);
        }
        let Failure { fault, span } = self.sites[site - 1];
        let fault = match state.fault.unwrap_or(fault) {
            Fault::NoInt(_) => Fault::NoInt(detail),
            Fault::NotWhole(_) => Fault::NotWhole(detail),
            Fault::Misfit(any) => Fault::Misfit(Misfit::numbered(detail.int()).unwrap_or(any)),
            Fault::Index { length: OPEN_LENGTH, .. } => {
                Fault::Index { index: detail.int(), length: header.length }
            }
            Fault::Index { length, .. } => Fault::Index { index: detail.int(), length },
            other => other,
        };
        Failure { fault, span }
    }
}

impl Direct {
    /// Takes no call, since no slice has that length. So one test serves for both reasons to refuse.
    pub const CLOSED: Self = {
        extern "C" fn never(_: *const Cell) -> f64 {
            f64::NAN
        }
        Self { entry: never, inputs: usize::MAX, _image: None }
    };

    /// The result, or `None` for the wrong number of inputs.
    #[inline]
    pub fn call(&self, inputs: &[f64]) -> Option<f64> {
        // SAFETY: The code is alive, and reads that many cells, which have the layout of floats.
        (inputs.len() == self.inputs).then(|| unsafe { (self.entry)(inputs.as_ptr().cast()) })
    }
}
