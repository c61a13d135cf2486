//! The ground script on its way out. A script that fails early is not written at all, and one that
//! fails late cannot pass for whole.

use std::io::{self, Write};

use groundswell_executor::compress::Counted;

use crate::transcript::Output;

/// What ends a script that is not whole. It is no command, so that a solver refuses the script too.
pub const INCOMPLETE: &str = "\n(error \"the output is incomplete\")\n";
const HELD_BYTES: usize = 1 << 16;

pub(crate) struct Script<'a> {
    out: Counted<&'a mut dyn Write>,
    /// The start of the script, until it is long.
    held: Option<Vec<u8>>,
}

impl<'a> Script<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out: Counted::new(out), held: Some(Vec::new()) }
    }

    fn release(&mut self) -> io::Result<()> {
        self.held.take().map_or(Ok(()), |held| self.out.write_all(&held))
    }

    /// Says that the script is whole, and returns its bytes.
    pub fn finish(mut self) -> io::Result<u64> {
        self.flush()?;
        self.held = Some(Vec::new());
        Ok(self.out.bytes)
    }
}

impl Drop for Script<'_> {
    fn drop(&mut self) {
        if self.held.is_none() {
            // The failure that led here is the one to report.
            let _ = self.out.write_all(INCOMPLETE.as_bytes()).and_then(|()| self.out.flush());
        }
    }
}

impl Output for Script<'_> {}

impl Write for Script<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.held {
            Some(held) if held.len() + bytes.len() <= HELD_BYTES => held.extend_from_slice(bytes),
            _ => self.release().and_then(|()| self.out.write_all(bytes))?,
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.release()?;
        self.out.flush()
    }
}
