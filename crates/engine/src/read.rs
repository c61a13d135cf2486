//! Reads the bytes of a script.

use std::io::Read;
use std::path::Path;

use groundswell_executor::compress::unpack;

use crate::error::Error;

/// The name and the bytes of a script, which may be compressed and with no path is standard input.
pub fn read_script(path: Option<&Path>, threads: usize) -> Result<(String, Vec<u8>), Error> {
    let name = path.map_or("<stdin>".into(), |path| path.display().to_string());
    let from_stdin = || {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    };
    match path.map_or_else(from_stdin, |path| read_file(path, threads)).and_then(unpack) {
        Ok(bytes) => Ok((name, bytes)),
        Err(error) => Err(Error::Mismatch(format!("cannot read {name}: {error}"))),
    }
}

/// Most of the time goes into touching fresh memory, which threads can share.
#[cfg(unix)]
fn read_file(path: &Path, threads: usize) -> std::io::Result<Vec<u8>> {
    use std::io::{Seek, SeekFrom};
    use std::os::unix::fs::FileExt;
    const PIECE: usize = 1 << 21;
    let (mut file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
    let length = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    if threads > 1 && length > PIECE {
        bytes = bytemuck::try_zeroed_vec(length).map_err(|()| std::io::ErrorKind::OutOfMemory)?;
        let pieces = (0..).step_by(PIECE).zip(bytes.chunks_mut(PIECE)).collect();
        groundswell_columns::parallel::run(&mut vec![(); threads], pieces, |(), (at, piece)| {
            file.read_exact_at(piece, at)
        })?;
        file.seek(SeekFrom::Start(length as u64))?;
    }
    file.read_to_end(&mut bytes).map(|_| bytes)
}

#[cfg(not(unix))]
fn read_file(path: &Path, _threads: usize) -> std::io::Result<Vec<u8>> {
    std::fs::read(path)
}
