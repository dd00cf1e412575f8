//! Ctrl-C during a calculation. While a line is edited it is a key, and no signal.

use std::sync::atomic::{AtomicBool, Ordering};

static PRESSED: AtomicBool = AtomicBool::new(false);

/// Catches SIGINT alone: `ctrlc` would also keep a hang-up or `kill` from ending the process.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn watch() {
    extern "C" fn note(_: libc::c_int) {
        PRESSED.store(true, Ordering::Relaxed);
    }
    // SAFETY: the handler only stores to an atomic, which is allowed during a signal.
    unsafe { libc::signal(libc::SIGINT, note as extern "C" fn(_) as libc::sighandler_t) };
}

#[cfg(not(unix))]
pub fn watch() {
    _ = ctrlc::set_handler(|| PRESSED.store(true, Ordering::Relaxed));
}

pub fn is_pressed() -> bool {
    PRESSED.load(Ordering::Relaxed)
}

pub fn clear() {
    PRESSED.store(false, Ordering::Relaxed);
}
