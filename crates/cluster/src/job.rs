//! The files that tell a worker what to write: the pool and the plans, and each table as Parquet.
//!
//! They last as long as the run, and only the same version of Groundswell reads them.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use groundswell_columns::memory::Memory;
use groundswell_executor::shards::{Work, WorkersError};
use groundswell_logic::Pool;
use groundswell_planner::wire;

use crate::{failed, tables};

/// The derived code recurses on the depth of a plan.
const STACK_BYTES: usize = 1 << 30;

/// The indexes of a pool hold hashes, which depend on the architecture.
fn version() -> String {
    format!("{} for {}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH)
}

/// The job is on for as long as this file is there.
pub(crate) fn path(folder: &Path) -> PathBuf {
    folder.join("job")
}

fn table_path(folder: &Path, number: usize) -> PathBuf {
    folder.join(format!("table-{number}.parquet"))
}

pub(crate) fn stage(pool: &Pool, work: &Work, folder: &Path) -> Result<(), WorkersError> {
    let (mut numbers, mut files) = (HashMap::new(), Vec::new());
    for relation in pool.relations() {
        let next = numbers.len();
        files.push(*numbers.entry(Arc::as_ptr(relation)).or_insert(next));
        if numbers.len() > next {
            tables::write(relation, &table_path(folder, next))?;
        }
    }
    let bytes = stacker::grow(STACK_BYTES, || wire::message(|| postcard::to_stdvec(&(version(), (pool, work, files)))));
    let bytes = bytes.map_err(failed("cannot encode the job"))?;
    fs::write(path(folder), bytes).map_err(failed(format_args!("cannot write {}", path(folder).display())))
}

pub(crate) fn load(folder: &Path, memory: &Arc<Memory>, threads: usize) -> Result<(Pool, Work), WorkersError> {
    let unseen = format!("a worker cannot read {}, which must be on storage that all share", folder.display());
    let bytes = fs::read(path(folder)).map_err(failed(unseen))?;
    let (theirs, rest): (String, _) = postcard::take_from_bytes(&bytes).map_err(failed("the job is damaged"))?;
    if theirs != version() {
        return Err(WorkersError::Failed(format!("the client is Groundswell {theirs}, but a worker is {}", version())));
    }
    let job = stacker::grow(STACK_BYTES, || wire::message(|| postcard::from_bytes(rest)));
    let (mut pool, work, files): (Pool, Work, Vec<usize>) = job.map_err(failed("the job is damaged"))?;
    let read = |number| tables::read(&table_path(folder, number), memory, threads).map(Arc::new);
    let relations: Vec<_> = (0..files.iter().max().map_or(0, |last| last + 1)).map(read).collect::<Result<_, _>>()?;
    pool.restore(files.into_iter().map(|number| relations[number].clone()).collect());
    Ok((pool, work))
}
