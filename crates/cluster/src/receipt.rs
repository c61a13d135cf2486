//! What workers leave in the job's folder for the client, which therefore never connects to them.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use groundswell_columns::unfinished::Unfinished;
use groundswell_executor::shards::{Part, WorkersError};

pub(crate) type Receipt = Result<Part, WorkersError>;

/// It is there once any worker has taken the job.
pub(crate) fn taken(folder: &Path) -> PathBuf {
    folder.join("taken")
}

fn path(folder: &Path, part: u32) -> PathBuf {
    folder.join(format!("receipt-{part}"))
}

pub(crate) fn write(folder: &Path, part: u32, receipt: &Receipt) -> io::Result<()> {
    let (mut file, unfinished) = Unfinished::file_in(folder)?;
    file.write_all(&postcard::to_stdvec(receipt).map_err(io::Error::other)?)?;
    drop(file);
    unfinished.finish(&path(folder, part))
}

pub(crate) fn read(folder: &Path, part: u32) -> Option<Receipt> {
    postcard::from_bytes(&fs::read(path(folder, part)).ok()?).ok()
}
