//! Files and folders that are removed unless they are finished, also when a signal ends the process.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The start of every name here.
pub const PREFIX: &str = ".groundswell-";

static ALL: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes its file or folder when dropped.
#[derive(Debug)]
pub struct Unfinished(PathBuf);

fn all() -> MutexGuard<'static, Vec<PathBuf>> {
    ALL.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Unfinished {
    pub fn file_in(folder: &Path) -> io::Result<(File, Self)> {
        Self::make_in(folder, |path| File::create_new(path))
    }

    pub fn folder_in(folder: &Path) -> io::Result<Self> {
        Ok(Self::make_in(folder, |path| fs::create_dir(path))?.1)
    }

    fn make_in<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut all = all();
        let (made, path) = tempfile::Builder::new().prefix(PREFIX).make_in(folder, make)?.into_parts();
        let path = path.keep()?;
        all.push(path.clone());
        Ok((made, Self(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Puts it in the place of `target`.
    pub fn finish(self, target: &Path) -> io::Result<()> {
        fs::rename(&self.0, target)
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let mut all = all();
        remove(&self.0);
        all.retain(|path| *path != self.0);
    }
}

fn remove(path: &Path) {
    // Something may still be adding to a folder.
    let _ = (0..3).any(|_| fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).is_ok() || !path.exists());
}

/// Keeps [`remove_all`], and so the end of the process, waiting while `work` runs.
pub fn uninterrupted<R>(work: impl FnOnce() -> R) -> R {
    let _all = all();
    work()
}

/// For a process that is about to end: nothing can be started after this.
pub fn remove_all() {
    let all = all();
    all.iter().for_each(|path| remove(path));
    std::mem::forget(all);
}
