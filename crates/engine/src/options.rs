//! What the user can choose.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use groundswell_columns::memory::Memory;
use groundswell_planner::{Budget, JoinOrder, Strategy, sub};
use groundswell_tables::{Encoding, Header, Source};

use crate::progress::Progress;
use crate::runner::Laziness;
use crate::stage::Stage;

/// A stage that can be chosen.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    /// As on the command line.
    pub name: &'static str,
    pub runs: Runs,
    pub start: fn(&Options) -> Box<dyn Stage>,
}

/// When a stage runs, unless the user lists the stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Runs {
    Always,
    /// It would take from a written script models that its reader may want.
    WhenSolving,
    OnRequest,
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
    /// The stages to run, in this order, unless the default ones.
    pub passes: Option<Vec<Pass>>,
    pub strategy: Strategy,
    pub laziness: Laziness,
    pub join_order: JoinOrder,
    pub threads: usize,
    pub memory: Arc<Memory>,
    pub tables: Vec<TableOption>,
    /// Folders, workbooks and SQLite files, whose tables go to the other declarations of their names.
    pub catalogs: Vec<PathBuf>,
    /// The defaults of the symbols that those give a table.
    pub defaults: Vec<(String, String)>,
    /// The files that the run will write, which must not be among those tables.
    pub outputs: Vec<PathBuf>,
    pub header: Header,
    pub encoding: Option<Encoding>,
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
    pub sub_variant: sub::Variant,
    /// Leaves out the formulas that SUB has simplified, so that only unsat can be trusted.
    pub sub_delete: bool,
    /// Where the run notes how far it has come.
    pub progress: Arc<Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            passes: None,
            strategy: Strategy::default(),
            laziness: Laziness::default(),
            join_order: JoinOrder::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory: Memory::within(None),
            tables: Vec::new(),
            catalogs: Vec::new(),
            defaults: Vec::new(),
            outputs: Vec::new(),
            header: Header::default(),
            encoding: None,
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
    /// The default options, with these threads, this memory and this stop flag.
    pub(crate) fn resources(&self) -> Self {
        Self { threads: self.threads, memory: self.memory.clone(), stop: self.stop.clone(), ..Self::default() }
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
