//! Standard output for a result, which is marked as cut if the process must end in the middle of it.

use std::io::{self, IoSlice, Write};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

/// A reader that takes nothing must not keep the process alive.
const PATIENCE: Duration = Duration::from_millis(100);

/// Whether part of a result has been written. It is locked during each write.
static IS_PARTIAL: Mutex<bool> = Mutex::new(false);

pub struct Stdout(Box<dyn Write + Send>);

impl Stdout {
    /// Without the standard library's buffer, which would cut every write at a line's end.
    pub fn open() -> Self {
        #[cfg(unix)]
        if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
            return Self(Box::new(std::fs::File::from(descriptor)));
        }
        Self(Box::new(io::stdout()))
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, slices: &[IoSlice]) -> io::Result<usize> {
        let mut is_partial = IS_PARTIAL.lock().unwrap_or_else(PoisonError::into_inner);
        *is_partial = true;
        self.0.write_vectored(slices)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// For a process that is about to fail: nothing can be written after this.
pub fn abandon() {
    let (done, waited) = mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let is_partial = IS_PARTIAL.lock().unwrap_or_else(PoisonError::into_inner);
        if *is_partial {
            let _ = io::stdout().write_all(groundswell_engine::INCOMPLETE.as_bytes());
        }
        std::mem::forget(is_partial);
        drop(done);
    });
    let _ = waited.recv_timeout(PATIENCE);
}
