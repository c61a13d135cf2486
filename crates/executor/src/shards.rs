//! Writes the parts of a sharded output, each of which is a share of the instances of some blocks.
//!
//! A part depends on nothing but the pool and the [`Work`], so any process can write it, and
//! writing it twice gives the same bytes.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use groundswell_logic::Pool;
use groundswell_planner::plan::{Block, Plan, Root};

use crate::compress::{Compression, Counted, Encoder};
use crate::logical::Share;
use crate::run::Computed;
use crate::text::{self, Layout};
use crate::{Error, Executor};
use groundswell_columns::unfinished::Unfinished;

/// Small blocks are cut finer than their size calls for by this factor, as estimates err.
const SHARES_PER_PART: f64 = 16.0;

/// The top-level ∀s of a script, and how to divide them.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Work {
    pub assertions: Vec<Assertion>,
    pub parts: u32,
    pub compression: Compression,
    /// For each block in each part.
    pub max_instances: u64,
    pub max_held_rows: u64,
}

#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Assertion {
    /// Its file, line and column.
    pub place: String,
    pub line: u32,
    /// Every root is the block of a ∀.
    pub plan: Plan,
}

/// A part that has been written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Part {
    pub instances: u64,
    /// Before compression.
    pub text_bytes: u64,
    pub file_bytes: u64,
}

/// Other processes that write the parts.
pub trait Workers {
    /// Has them all written into `folder`, where it may keep files of its own, and returns them in order.
    fn write(&self, pool: &Pool, work: &Work, folder: &Path) -> Result<Vec<Part>, WorkersError>;
}

#[derive(Debug, thiserror::Error)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum WorkersError {
    #[error("{0}")]
    Limit(String),
    #[error("{0}")]
    Failed(String),
    #[error("the job was stopped")]
    Stopped,
}

/// Why a part was not written, and in which of the assertions.
pub struct Failure {
    pub place: String,
    pub error: Error,
}

/// Writes parts one after another, and keeps the derived relations that they share.
pub struct Writer {
    pool: Arc<Pool>,
    work: Work,
    /// For each assertion.
    computed: Vec<Option<Computed>>,
    /// For each assertion and each of its blocks: the part that has its first share, and how many there are.
    shares: Vec<Vec<(u64, u64)>>,
}

fn blocks(plan: &Plan) -> impl Iterator<Item = &Block> {
    plan.roots.iter().filter_map(|root| if let Root::Block(block) = root { Some(block) } else { None })
}

/// A file of a sharded output. The names sort in the order in which the files make a script.
#[derive(Clone, Copy)]
pub enum Shard {
    Header,
    Part(u32),
    Footer,
}

impl Shard {
    pub fn name(self, compression: Compression) -> String {
        let stem = match self {
            Self::Header => "0-header".into(),
            Self::Part(number) => format!("1-part-{number:05}"),
            Self::Footer => "2-footer".into(),
        };
        format!("{stem}.smt2{}", compression.suffix())
    }

    pub fn of_name(name: &str) -> Option<Self> {
        let part = name.split(['-', '.']).nth(2).and_then(|number| number.parse().ok()).map(Self::Part);
        let mut shards = [Self::Header, Self::Footer].into_iter().chain(part);
        shards.find(|shard| shard.name(Compression::of_name(Path::new(name))) == name)
    }
}

impl Part {
    /// Finishes a file that holds so many instances.
    pub fn of(file: Counted<Encoder<File>>, instances: u64) -> io::Result<Self> {
        Ok(Self { instances, text_bytes: file.bytes, file_bytes: file.out.finish()?.metadata()?.len() })
    }
}

impl Writer {
    pub fn new(pool: Arc<Pool>, work: Work) -> Self {
        let (parts, mut next) = (u64::from(work.parts), 0);
        let size = |block: &Block| block.total_rows().clamp(1.0, 1e30);
        let total: f64 = work.assertions.iter().flat_map(|assertion| blocks(&assertion.plan)).map(size).sum();
        let mut deal = |block: &Block| {
            let wanted = (SHARES_PER_PART * parts as f64 * size(block) / total).ceil() as u64;
            let count = if block.query.is_empty() { 1 } else { wanted.clamp(1, parts) };
            let first = next;
            next = (next + if count == parts { 1 } else { count }) % parts;
            (first, count)
        };
        let shares = work.assertions.iter().map(|assertion| blocks(&assertion.plan).map(&mut deal).collect()).collect();
        Self { pool, computed: work.assertions.iter().map(|_| None).collect(), work, shares }
    }

    pub fn work(&self) -> &Work {
        &self.work
    }

    /// Writes a part into `folder`, where it gets its name once it is whole. `announce` is told of
    /// each share's line and estimated instances.
    pub fn write(
        &mut self,
        executor: &Executor,
        part: u32,
        folder: &Path,
        announce: impl Fn(u32, f64),
    ) -> Result<Part, Failure> {
        let in_file = |error| Failure { place: folder.display().to_string(), error: Error::Write(error) };
        let (file, unfinished) = Unfinished::file_in(folder).map_err(in_file)?;
        let mut out = Counted::new(self.work.compression.encoder(file).map_err(in_file)?);
        let (parts, mut instances) = (u64::from(self.work.parts), 0);
        for ((assertion, shares), computed) in self.work.assertions.iter().zip(&self.shares).zip(&mut self.computed) {
            for (block, &(first, of)) in blocks(&assertion.plan).zip(shares) {
                let index = (u64::from(part) + parts - first) % parts;
                if index >= of {
                    continue;
                }
                let mut run = match computed.take() {
                    Some(computed) => executor.resume(&assertion.plan, computed),
                    None => executor.start(&self.pool, &assertion.plan),
                };
                run.share = Share { index, of };
                announce(assertion.line, block.rows() / of as f64);
                let written = text::write(&mut run, block, Layout::Assertions, self.work.max_instances, &mut out);
                instances += written.map_err(|error| Failure { place: assertion.place.clone(), error })?.instances;
                *computed = Some(run.suspend());
            }
            computed.take_if(|_| shares.iter().all(|&(first, of)| (first + of).min(parts) <= u64::from(part) + 1));
        }
        let written = Part::of(out, instances).map_err(in_file)?;
        unfinished.finish(&folder.join(Shard::Part(part).name(self.work.compression))).map_err(in_file)?;
        Ok(written)
    }
}
