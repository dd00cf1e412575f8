//! The command on a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::ptr::null_mut;
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pub struct Terminal {
    pub child: Child,
    keys: File,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

/// The editor turns bracketed paste on once it takes keys, and off once it has a line.
const EDITING: &str = "\x1b[?2004h";
const RUNNING: &str = "\x1b[?2004l";

impl Terminal {
    /// Starts the prompt, with its history under `state`.
    #[allow(unsafe_code)]
    pub fn open(state: &Path, arguments: &[&str]) -> Self {
        // No other test's child may inherit the descriptors.
        static OPENING: Mutex<()> = Mutex::new(());
        let _alone = OPENING.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut ours, mut theirs) = (0, 0);
        // SAFETY: the pointers are valid or null, and each new descriptor gets one owner.
        let (keys, device) = unsafe {
            assert_eq!(
                libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), null_mut()),
                0
            );
            libc::fcntl(ours, libc::F_SETFD, libc::FD_CLOEXEC);
            (File::from_raw_fd(ours), File::from_raw_fd(theirs))
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_exprc"));
        command
            .args(arguments)
            .env("XDG_STATE_HOME", state)
            .env("TERM", "xterm")
            .env("NO_COLOR", "1");
        command
            .stdin(device.try_clone().unwrap())
            .stdout(device.try_clone().unwrap())
            .stderr(device);
        // SAFETY: both are plain system calls, which are allowed between fork and exec.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let child = command.spawn().unwrap();
        drop(command);
        let ((sender, screen), mut reader) = (channel(), keys.try_clone().unwrap());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                _ = sender.send(buffer[..count].to_vec());
            }
        });
        let mut terminal = Self { child, keys, screen, unread: Vec::new() };
        terminal.reply();
        terminal
    }

    /// Types a line, and gives what is printed before the next prompt.
    pub fn enter(&mut self, line: &str) -> String {
        self.press(&format!("{line}\r"));
        self.reply()
    }

    /// Types keys that end the editing of a line.
    pub fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self.until(RUNNING);
    }

    pub fn interrupt(&mut self) -> String {
        self.keys.write_all(b"\x03").unwrap();
        self.reply()
    }

    pub fn reply(&mut self) -> String {
        let text = self.until(EDITING).replace('\r', "");
        text.trim().into()
    }

    pub fn leave(mut self, keys: &str) -> ExitStatus {
        self.press(keys);
        self.child.wait().unwrap()
    }

    fn until(&mut self, mark: &str) -> String {
        loop {
            if let Some(at) =
                self.unread.windows(mark.len()).position(|part| part == mark.as_bytes())
            {
                let taken: Vec<u8> = self.unread.drain(..at + mark.len()).collect();
                return String::from_utf8_lossy(&taken[..at]).into();
            }
            // The limit only turns a hang into a failure.
            match self.screen.recv_timeout(Duration::from_secs(30)) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(why) => panic!("{why}, after {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
