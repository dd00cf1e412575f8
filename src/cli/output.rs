//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::failure::Failure;

/// A file being written. It takes its name in [`Output::finish`], and is removed if dropped before.
pub struct Output {
    pub file: File,
    path: PathBuf,
    /// None for a device or a pipe, which is written directly.
    temporary: Option<TempPath>,
}

/// The temporary files to remove if a signal ends the process.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

impl Output {
    pub fn create(path: &Path) -> Result<Self, Failure> {
        Self::open(path).map_err(|cause| unwritable(path, cause))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self { file: File::create(path)?, path: path.into(), temporary: None });
        }
        if old.is_some() {
            // A rename would replace even a file that may not be written.
            File::options().append(true).open(path)?;
        }
        // Through a link, it is the target that is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let mut unfinished = unfinished();
        _ = ctrlc::set_handler(|| {
            let unfinished = self::unfinished();
            unfinished.iter().for_each(|path| _ = fs::remove_file(path));
            std::process::exit(130);
        });
        let folder = std::path::absolute(&path)?.parent().map(PathBuf::from).unwrap_or_default();
        let made = tempfile::Builder::new()
            .prefix(".exprc-")
            .make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = made.into_parts();
        unfinished.push(temporary.to_path_buf());
        old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
        Ok(Self { file, path, temporary: Some(temporary) })
    }

    pub fn error(&self, cause: io::Error) -> Failure {
        unwritable(&self.path, cause)
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        let renamed =
            self.temporary.take().map_or(Ok(()), |temporary| temporary.persist(&self.path));
        renamed.map_err(|refusal| self.error(refusal.error))
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn unwritable(path: &Path, cause: io::Error) -> Failure {
    Failure::new(format!("cannot write {}: {cause}", path.display()))
}
