//! Executable memory. Its pages are written, then made executable, and are never both at once.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError, default_libcall_names};

use crate::Unavailable;
use crate::runtime::library_function;

/// Frames up to this size are taken to fit on any thread's stack.
const SMALL_FRAME: usize = 16 << 10;
/// Stack for the routines and host functions that native code calls.
const CALLEE_STACK: usize = 256 << 10;
/// The most stack that is set aside for one evaluation.
const MAX_STACK: usize = 1 << 30;
/// What a frame takes beyond its body: the return address and the frame pointer.
const LINKAGE: usize = 16;

/// The code of one program, freed on drop.
pub(crate) struct Executable {
    module: ManuallyDrop<JITModule>,
    entry: *const u8,
    /// The stack that the code itself takes, in bytes.
    frame: usize,
}

// SAFETY: The code is immutable once built, and `entry` only points into it. The module, which is
// `Send`, is not touched between `build` and `drop`, so its interior mutability is never shared.
unsafe impl Send for Executable {}
// SAFETY: As for `Send`.
unsafe impl Sync for Executable {}

thread_local! {
    /// Cranelift's buffers. Reusing them saves a good part of a small compilation.
    static CONTEXT: RefCell<Option<Box<Context>>> = const { RefCell::new(None) };
}

impl Executable {
    /// Compiles `count` functions, each of which `write` fills in by its number. The first is the
    /// entry, and at most `depth` calls of the others are in progress under it.
    pub fn compile(
        isa: OwnedTargetIsa,
        count: usize,
        depth: usize,
        mut write: impl FnMut(usize, &mut Function),
    ) -> Result<Self, Unavailable> {
        let spare = CONTEXT.try_with(RefCell::take).ok().flatten();
        let mut context = spare.unwrap_or_else(|| Box::new(Context::new()));
        let mut largest = 0;
        let built = Self::build(isa, |module| {
            // The entry's frame, and the largest of the others.
            let mut frames = [0; 2];
            for number in 0..count {
                context.clear();
                write(number, &mut context.func);
                largest = largest.max(context.func.dfg.num_insts());
                let frame = &mut frames[number.min(1)];
                *frame = define(module, &mut context)?.max(*frame);
            }
            Ok((FuncId::from_u32(0), frames[0] + depth * frames[1]))
        })?;
        // Buffers that a huge function has grown would hold their memory for good.
        if largest < 4096 {
            _ = CONTEXT.try_with(|spare| spare.replace(Some(context)));
        }
        if built.frame > MAX_STACK {
            return Err(Unavailable::because("the calls could take more than 1 GiB of stack"));
        }
        Ok(built)
    }

    /// Takes finished machine code, which has no relocations and no frame to speak of.
    #[cfg(target_arch = "x86_64")]
    pub fn from_bytes(isa: OwnedTargetIsa, code: &[u8]) -> Result<Self, Unavailable> {
        Self::build(isa, |module| {
            let id = module.declare_anonymous_function(&module.make_signature())?;
            module.define_function_bytes(id, 64, code, &[])?;
            Ok((id, 0))
        })
    }

    /// `define` gives the entry function and the size of its frame.
    fn build(
        isa: OwnedTargetIsa,
        define: impl FnOnce(&mut JITModule) -> Result<(FuncId, usize), Box<ModuleError>>,
    ) -> Result<Self, Unavailable> {
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.symbol_lookup_fn(Box::new(library_function));
        #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
        builder.memory_provider(Box::<crate::near::NearMemory>::default());
        let module = ManuallyDrop::new(JITModule::new(builder));
        let mut executable = Self { module, entry: std::ptr::null(), frame: 0 };
        let (id, frame) = define(&mut executable.module).map_err(Unavailable::because)?;
        executable.module.finalize_definitions().map_err(Unavailable::because)?;
        executable.entry = executable.module.get_finalized_function(id);
        executable.frame = frame;
        Ok(executable)
    }

    /// The entry function, which is valid for as long as `self` is.
    pub fn entry(&self) -> *const u8 {
        self.entry
    }

    /// Whether the code may be called without [`Executable::with_stack`].
    #[inline]
    pub fn has_small_frame(&self) -> bool {
        self.frame <= SMALL_FRAME
    }

    /// Runs `call` on a stack that has room for the code's frames.
    #[inline]
    pub fn with_stack<R>(&self, call: impl FnOnce() -> R) -> R {
        if self.has_small_frame() {
            return call();
        }
        let needed = self.frame + CALLEE_STACK;
        stacker::maybe_grow(needed, needed, call)
    }
}

/// Adds the module's next function, and gives the stack that a call of it takes.
fn define(module: &mut JITModule, context: &mut Context) -> Result<usize, Box<ModuleError>> {
    let id = module.declare_anonymous_function(&context.func.signature)?;
    let defined = module.define_function(id, context);
    // Falling back to slower code would hide such a bug from the tests.
    debug_assert!(!matches!(defined, Err(ModuleError::Compilation(_))), "{defined:?}");
    defined?;
    let layout = context.compiled_code().and_then(|code| code.buffer.frame_layout());
    Ok(LINKAGE + layout.map_or(0, |layout| layout.frame_to_fp_offset as usize))
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: The module is not used again. Whatever holds a pointer into the code also holds
        // this value, so no call is running and none can start.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
