//! The systems and CPUs that objects can be made for.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::Configurable;
use target_lexicon::{
    Aarch64Architecture, Architecture, BinaryFormat, Environment, OperatingSystem,
    Riscv64Architecture, Triple,
};

use super::{Refusal, refusal};
use crate::isa::{Effort, finish};

const SUPPORTED: &str = "x86_64-unknown-linux-gnu, aarch64-unknown-linux-gnu, riscv64gc-unknown-linux-gnu, \
    the same with musl, x86_64-apple-darwin, aarch64-apple-darwin, x86_64-pc-windows-msvc and x86_64-pc-windows-gnu";

/// The levels of a CPU, each with Cranelift's settings for it.
type Levels = &'static [(&'static str, &'static [&'static str])];

const X86: Levels = &[
    ("baseline", &[]),
    ("x86-64-v2", &["x86-64-v2"]),
    ("x86-64-v3", &["x86-64-v3", "has_avx"]),
    ("x86-64-v4", &["x86-64-v4", "has_avx"]),
];
const ARM: Levels = &[("baseline", &[])];
const RISCV: Levels =
    &[("baseline", &["has_c"]), ("rva22", &["has_c", "has_zba", "has_zbb", "has_zbs"])];

/// A system and a level of its CPU.
pub struct Target {
    triple: Triple,
    /// None for the features of this machine.
    settings: Option<&'static [&'static str]>,
}

impl Target {
    /// By default, this machine's system and the baseline. An error lists what is supported.
    pub fn new(triple: Option<&str>, level: Option<&str>) -> Result<Self, String> {
        let unsupported = || {
            let name = triple.map_or(Triple::host().to_string(), String::from);
            format!("{name:?} is no supported target; those are {SUPPORTED}")
        };
        let triple = triple.map_or(Ok(Triple::host()), str::parse).map_err(|_| unsupported())?;
        let levels = levels(&triple).ok_or_else(unsupported)?;
        let (level, is_host) =
            (level.unwrap_or("baseline"), triple.architecture == Triple::host().architecture);
        match levels.iter().find(|known| known.0 == level) {
            Some(known) => Ok(Self { triple, settings: Some(known.1) }),
            None if level == "native" && is_host => Ok(Self { triple, settings: None }),
            None => {
                let names: Vec<&str> =
                    levels.iter().map(|known| known.0).chain(is_host.then_some("native")).collect();
                Err(format!(
                    "{level:?} is no CPU level of {triple}; those are {}",
                    names.join(", ")
                ))
            }
        }
    }

    pub(super) fn isa(&self, effort: Effort) -> Result<OwnedTargetIsa, Refusal> {
        let mut builder = isa::lookup(self.triple.clone()).map_err(refusal)?;
        match self.settings {
            Some(settings) => {
                settings.iter().try_for_each(|name| builder.enable(name)).map_err(refusal)?
            }
            None => cranelift_native::infer_native_flags(&mut builder).map_err(refusal)?,
        }
        // COFF has no global offset table. Relative calls and addresses need none.
        let is_pic = if self.triple.binary_format == BinaryFormat::Coff { "false" } else { "true" };
        finish(&builder, effort, &[("is_pic", is_pic), ("use_colocated_libcalls", "true")])
            .map_err(refusal)
    }
}

fn levels(triple: &Triple) -> Option<Levels> {
    let is_linux = matches!(
        (triple.operating_system, triple.environment, triple.binary_format),
        (
            OperatingSystem::Linux,
            Environment::Gnu | Environment::Musl | Environment::Unknown,
            BinaryFormat::Elf
        )
    );
    let is_mac = matches!(
        (triple.operating_system, triple.binary_format),
        (OperatingSystem::Darwin(_) | OperatingSystem::MacOSX(_), BinaryFormat::Macho)
    );
    let is_windows = (triple.operating_system, triple.binary_format)
        == (OperatingSystem::Windows, BinaryFormat::Coff);
    match triple.architecture {
        Architecture::X86_64 if is_linux || is_mac || is_windows => Some(X86),
        Architecture::Aarch64(Aarch64Architecture::Aarch64) if is_linux || is_mac => Some(ARM),
        Architecture::Riscv64(Riscv64Architecture::Riscv64 | Riscv64Architecture::Riscv64gc)
            if is_linux =>
        {
            Some(RISCV)
        }
        _ => None,
    }
}
