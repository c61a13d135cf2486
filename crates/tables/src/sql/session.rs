//! The DataFusion session of one query, with its share of the memory limit.

use std::sync::Arc;

use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
use datafusion::execution::memory_pool::{GreedyMemoryPool, MemoryPool};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};
use groundswell_columns::memory::system;

use super::pool::EqualShares;
use crate::{LoadError, LoadOptions};
use groundswell_columns::unfinished::Unfinished;

/// A sort needs room for some batches before it can spill any.
const MIN_POOL: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// One partition and no disk, so that `LIMIT` and sums of floats give the same rows on every run.
    InMemory,
    /// Sorts and groupings spill, and joins sort and merge, which DataFusion plans only for several partitions.
    Spilling,
}

pub(super) struct Session {
    pub context: SessionContext,
    /// DataFusion's spill files have names, so they get a folder that a signal removes too.
    _spills: Option<Unfinished>,
}

impl Session {
    pub fn new(options: &LoadOptions, mode: Mode) -> Result<Self, LoadError> {
        let bytes = options.memory.allowance().saturating_mul(4).max(MIN_POOL);
        let (partitions, pool, spills): (_, Arc<dyn MemoryPool>, _) = match mode {
            Mode::InMemory => (1, Arc::new(GreedyMemoryPool::new(bytes)), None),
            Mode::Spilling => {
                (2, Arc::new(EqualShares::new(bytes)), Unfinished::folder_in(system::spill_folder()).ok())
            }
        };
        let mut config = SessionConfig::new().with_target_partitions(partitions);
        let settings = config.options_mut();
        settings.optimizer.prefer_hash_join = mode == Mode::InMemory;
        (settings.sql_parser.enable_ident_normalization, settings.sql_parser.parse_float_as_decimal) = (false, true);
        let reserved = &mut settings.execution.sort_spill_reservation_bytes;
        *reserved = (*reserved).min(bytes / 64);
        let folders = spills.as_ref().map(|folder| DiskManagerMode::Directories(vec![folder.path().into()]));
        let disk = DiskManagerBuilder::default().with_mode(folders.unwrap_or(DiskManagerMode::Disabled));
        let disk = disk.with_max_temp_directory_size(if spills.is_some() { u64::MAX } else { 0 });
        let runtime = RuntimeEnvBuilder::new().with_memory_pool(pool).with_disk_manager_builder(disk);
        Ok(Self { context: SessionContext::new_with_config_rt(config, runtime.build_arc()?), _spills: spills })
    }
}
