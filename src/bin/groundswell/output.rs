//! Where results go. A file is replaced only on success, by renaming a finished one over it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf, absolute};

use groundswell_engine::compress::{Compression, Encoder};
use groundswell_engine::unfinished::Unfinished;
use groundswell_engine::{Error, ExportOption};

use crate::failure::Failure;
use crate::stdout::Stdout;

pub struct Output {
    writer: Encoder<Box<dyn Write + Send>>,
    /// The file being written, and the path that it will take.
    pending: Option<(Unfinished, PathBuf)>,
}

impl Output {
    /// Opens a path, or standard output for none or `-`. The path must not be one of the `inputs`.
    pub fn open(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self, Failure> {
        let (sink, pending): (Box<dyn Write + Send>, _) = match path.filter(|&path| path != "-") {
            None => (Box::new(Stdout::open()), None),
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
        let writer = path.map_or(Compression::None, Compression::of_name).encoder(sink).map_err(Error::Write)?;
        Ok(Self { writer, pending })
    }

    /// Opens the file of each export.
    pub fn of_exports(exports: &[ExportOption], inputs: &[PathBuf]) -> Result<Vec<Self>, Failure> {
        let open = |(at, ExportOption { path, .. }): (usize, &ExportOption)| {
            let is_same = |earlier: &ExportOption| absolute(&earlier.path).ok() == absolute(path).ok();
            match exports[..at].iter().any(is_same) {
                true => Err(Failure::usage(format!("--export names {} twice", path.display()))),
                false => Self::open(Some(path), inputs),
            }
        };
        exports.iter().enumerate().map(open).collect()
    }

    /// Gives the file of each export the rest of its content, if there was a model.
    pub fn fill(files: Vec<Self>, contents: Option<Vec<Vec<u8>>>) -> Result<(), Failure> {
        if contents.is_none() && !files.is_empty() {
            tracing::warn!("nothing is exported, as the last check found no model");
        }
        for (mut file, bytes) in files.into_iter().zip(contents.unwrap_or_default()) {
            file.writer().write_all(&bytes).map_err(Error::Write)?;
            file.commit()?;
        }
        Ok(())
    }

    pub fn writer(&mut self) -> &mut (dyn Write + Send) {
        &mut self.writer
    }

    pub fn commit(self) -> Result<(), Failure> {
        self.writer.finish().map_err(Error::Write)?;
        let Some((temporary, target)) = self.pending else { return Ok(()) };
        temporary.finish(&target).map_err(|error| cannot_write(&target, &error))
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::input(format!("cannot write {}: {error}", path.display()))
}

/// A new file beside the target, or the target itself if it is a device or a pipe.
fn create(target: &Path) -> io::Result<(File, Option<Unfinished>)> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Ok((File::options().write(true).open(target)?, None));
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let (file, path) = Unfinished::file_in(folder)?;
    existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
    Ok((file, Some(path)))
}
