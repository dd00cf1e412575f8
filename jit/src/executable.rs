//! Executable memory. Its pages are written, then made executable, and are never both at once.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError, default_libcall_names};
use exprc_math::Op;

use crate::Unavailable;
use crate::runtime::address_of;

/// Frames up to this size are taken to fit on any thread's stack.
const SMALL_FRAME: usize = 16 << 10;
/// Stack for the routines and host functions that native code calls.
const CALLEE_STACK: usize = 256 << 10;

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
    /// Compiles the function that `write` fills in.
    pub fn compile(
        isa: OwnedTargetIsa,
        write: impl FnOnce(&mut Function),
    ) -> Result<Self, Unavailable> {
        let spare = CONTEXT.try_with(RefCell::take).ok().flatten();
        let mut context = spare.unwrap_or_else(|| Box::new(Context::new()));
        write(&mut context.func);
        let built = Self::build(isa, |module| {
            let id = module.declare_anonymous_function(&context.func.signature)?;
            let defined = module.define_function(id, &mut context);
            // Falling back to slower code would hide such a bug from the tests.
            debug_assert!(!matches!(defined, Err(ModuleError::Compilation(_))), "{defined:?}");
            defined?;
            let layout = context.compiled_code().and_then(|code| code.buffer.frame_layout());
            Ok((id, layout.map_or(0, |layout| layout.frame_to_fp_offset as usize)))
        });
        // Buffers that a huge function has grown would hold their memory for good.
        if context.func.dfg.num_insts() < 4096 {
            context.clear();
            _ = CONTEXT.try_with(|spare| spare.replace(Some(context)));
        }
        built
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
        // On a CPU without the instruction, Cranelift calls `floor`, `fma` and so on by name.
        builder.symbol_lookup_fn(Box::new(|name| {
            Op::ALL.iter().find(|op| op.name() == name)?.routine().map(address_of)
        }));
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

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: The module is not used again. Whatever holds a pointer into the code also holds
        // this value, so no call is running and none can start.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
