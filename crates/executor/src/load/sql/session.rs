//! The DataFusion session of one query, with its share of the memory limit.

use std::sync::Arc;

use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
use datafusion::execution::memory_pool::{FairSpillPool, MemoryPool};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};
use groundswell_logic::memory::system;

use super::pool::EqualShares;
use crate::load::{LoadError, LoadOptions};
use crate::unfinished::Unfinished;

/// A sort needs room for some batches before it can spill any.
const MIN_POOL: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Joins {
    /// The faster, but it does not spill.
    Hash,
    SortMerge,
}

pub(super) struct Session {
    pub context: SessionContext,
    /// DataFusion's spill files have names, so they get a folder that a signal removes too.
    _spills: Option<Unfinished>,
}

impl Session {
    pub fn new(options: &LoadOptions, joins: Joins) -> Result<Self, LoadError> {
        // With one partition, `LIMIT` and sums of floats give the same rows on every run.
        // DataFusion plans a sort-merge join only for more.
        let mut config = SessionConfig::new().with_target_partitions(if joins == Joins::Hash { 1 } else { 2 });
        let (settings, pool) = (config.options_mut(), (3 * options.memory.allowance()).max(MIN_POOL));
        settings.optimizer.prefer_hash_join = joins == Joins::Hash;
        (settings.sql_parser.enable_ident_normalization, settings.sql_parser.parse_float_as_decimal) = (false, true);
        let reserved = &mut settings.execution.sort_spill_reservation_bytes;
        *reserved = (*reserved).min(pool / 64);
        let spills = Unfinished::folder_in(system::spill_folder()).ok();
        let mode = spills
            .as_ref()
            .map_or(DiskManagerMode::Disabled, |to| DiskManagerMode::Directories(vec![to.path().into()]));
        let disk = DiskManagerBuilder::default().with_mode(mode).with_max_temp_directory_size(u64::MAX);
        let pool: Arc<dyn MemoryPool> = match joins {
            Joins::Hash => Arc::new(FairSpillPool::new(pool)),
            Joins::SortMerge => Arc::new(EqualShares::new(pool)),
        };
        let runtime = RuntimeEnvBuilder::new().with_memory_pool(pool).with_disk_manager_builder(disk);
        Ok(Self { context: SessionContext::new_with_config_rt(config, runtime.build_arc()?), _spills: spills })
    }
}
