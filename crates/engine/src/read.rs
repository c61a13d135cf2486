//! Reads the bytes of a script.

use std::io::Read;
use std::path::Path;

use groundswell_executor::compress::unpack;

use crate::Error;

/// The name and the bytes of a script, which may be compressed and with no path is standard input.
pub fn read_script(path: Option<&Path>) -> Result<(String, Vec<u8>), Error> {
    let name = path.map_or("<stdin>".into(), |path| path.display().to_string());
    let from_stdin = || {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    };
    match path.map_or_else(from_stdin, std::fs::read).and_then(unpack) {
        Ok(bytes) => Ok((name, bytes)),
        Err(error) => Err(Error::Mismatch(format!("cannot read {name}: {error}"))),
    }
}
