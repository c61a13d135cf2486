//! What the user can choose.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use groundswell_columns::memory::Memory;
use groundswell_planner::{Budget, JoinOrder, Strategy};
use groundswell_tables::{Header, Source};

/// A planner stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Tables,
    Sub,
    Qe,
    Vgt,
}

impl Pass {
    /// Every stage, with its name on the command line.
    pub const ALL: &[(Pass, &str)] =
        &[(Pass::Tables, "tables"), (Pass::Sub, "sub"), (Pass::Qe, "qe"), (Pass::Vgt, "vgt")];
    pub const DEFAULT: &[Pass] = &[Pass::Tables, Pass::Qe, Pass::Vgt];
}

/// A table that gives a declared symbol or sort its meaning.
#[derive(Clone, Debug)]
pub struct TableOption {
    pub name: String,
    pub source: Source,
    /// The value of a function at the arguments that the file does not list.
    pub default: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub passes: Vec<Pass>,
    pub strategy: Strategy,
    pub join_order: JoinOrder,
    pub threads: usize,
    pub memory: Arc<Memory>,
    pub tables: Vec<TableOption>,
    pub header: Header,
    /// The SQLite database, or else the named files, that `x-sql` queries.
    pub database: Option<PathBuf>,
    pub sources: Vec<(String, PathBuf)>,
    /// Replaces every default budget.
    pub max_instances: Option<u64>,
    /// Makes a quantifier that stays an error.
    pub require_ground: bool,
    /// Set when the time is up. Queries and solvers then stop.
    pub stop: Arc<AtomicBool>,
    /// How often the vGT stage may copy a variable that stays, if there is a limit.
    pub vgt_max_cost: Option<u64>,
    pub sub_variant: crate::SubVariant,
    /// Leaves out the formulas that SUB has simplified, so that only unsat can be trusted.
    pub sub_delete: bool,
    /// Where the run notes how far it has come.
    pub progress: std::sync::Arc<crate::Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            passes: Pass::DEFAULT.to_vec(),
            strategy: Strategy::default(),
            join_order: JoinOrder::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory: Memory::within(None),
            tables: Vec::new(),
            header: Header::default(),
            database: None,
            sources: Vec::new(),
            max_instances: None,
            require_ground: false,
            stop: Arc::default(),
            vgt_max_cost: Some(100),
            sub_variant: Default::default(),
            sub_delete: false,
            progress: Default::default(),
        }
    }
}

impl Options {
    pub(crate) fn usable_threads(&self) -> usize {
        self.memory.threads(self.threads)
    }

    pub(crate) fn runs(&self, pass: Pass) -> bool {
        self.passes.contains(&pass)
    }

    pub(crate) fn budget(&self) -> Budget {
        let default = Budget::default();
        // Every sort that the planner enumerates must fit a cell.
        let limit = self.max_instances.map(|limit| (limit as f64).min(2f64.powi(62)));
        let instances = limit.unwrap_or(default.instances);
        Budget {
            instances,
            materialized: instances.min(default.materialized.max(instances / 20.0)),
            bit_vectors: if limit.is_some() || self.require_ground { instances } else { default.bit_vectors },
            ..default
        }
    }
}
