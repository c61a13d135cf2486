//! Where results go. A file is replaced only on success, by renaming a finished one over it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once, PoisonError};

use tempfile::TempPath;

use crate::failure::Failure;

/// The unfinished files, to remove if a signal ends the process.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub struct Output {
    writer: BufWriter<Box<dyn Write + Send>>,
    /// The file being written, and the path that it will take.
    pending: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// Opens a path, or standard output for none or `-`. The path must not be one of the `inputs`.
    pub fn open(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self, Failure> {
        let (sink, pending): (Box<dyn Write + Send>, _) = match path.filter(|&path| path != "-") {
            None => (Box::new(io::stdout()), None),
            Some(path) => {
                let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
                if target.is_file()
                    && inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target))
                {
                    return Err(Failure::usage(format!(
                        "{} is an input, and will not be written over",
                        path.display()
                    )));
                }
                let (file, temporary) = create(&target).map_err(|error| cannot_write(path, &error))?;
                (Box::new(file), temporary.map(|temporary| (temporary, target)))
            }
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, sink), pending })
    }

    pub fn writer(&mut self) -> &mut (dyn Write + Send) {
        &mut self.writer
    }

    pub fn commit(mut self) -> Result<(), Failure> {
        self.writer.flush().map_err(groundswell_engine::Error::Write)?;
        drop(self.writer);
        let Some((temporary, target)) = self.pending else { return Ok(()) };
        temporary.persist(&target).map_err(|error| cannot_write(&target, &error.error))
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::input(format!("cannot write {}: {error}", path.display()))
}

/// A new file beside the target, or the target itself if it is a device or a pipe.
fn create(target: &Path) -> io::Result<(File, Option<TempPath>)> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Ok((File::options().write(true).open(target)?, None));
    }
    static WATCH: Once = Once::new();
    WATCH.call_once(remove_unfinished_on_signal);
    let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    let (file, path) = builder.prefix(".groundswell-").make_in(folder, |path| File::create_new(path))?.into_parts();
    unfinished.push(path.to_path_buf());
    existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
    Ok((file, Some(path)))
}

/// For a process that is about to end: no file can be started after this.
pub fn remove_unfinished() {
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    unfinished.iter().for_each(|path| _ = fs::remove_file(path));
    std::mem::forget(unfinished);
}

#[cfg(unix)]
fn remove_unfinished_on_signal() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]) else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            remove_unfinished();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

#[cfg(not(unix))]
fn remove_unfinished_on_signal() {}
