//! What a run did, for `--stats`.

use std::fmt;
use std::time::Duration;

use groundswell_parser::Position;
use groundswell_solver::cnf::Size;

/// Of more assertions than this, only the largest are listed.
const MAX_ENCODED: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub reading: Duration,
    pub loading: Duration,
    pub planning: Duration,
    pub executing: Duration,
    /// The time in checks, with their planning and executing.
    pub checking: Option<Duration>,
    /// Each table from a file or a query, with its rows.
    pub tables: Vec<(String, usize)>,
    pub assertions: u64,
    /// The assertions that were taken as definitions.
    pub definitions: u64,
    pub eliminated: u64,
    pub instances: u64,
    pub bytes: u64,
    /// For each variable that stays quantified: where, which and why.
    pub kept: Vec<String>,
    /// What each assertion has added to the clauses of the last check, if they were made here.
    pub encoded: Vec<(Position, Size)>,
    /// Set if any assertion has waited for a model.
    pub lazy: Option<Lazy>,
    /// The names and the values of the stages' own figures.
    pub stages: Vec<(&'static str, String)>,
}

/// The figures of lazy grounding. The instances are estimates.
#[derive(Clone, Debug, Default)]
pub struct Lazy {
    pub rounds: u64,
    pub made: f64,
    pub all: f64,
}

/// The time of a stage.
pub(crate) fn seconds(time: Duration) -> String {
    format!("{:.6} s", time.as_secs_f64())
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let phases = [
            ("reading", self.reading),
            ("loading", self.loading),
            ("planning", self.planning),
            ("executing", self.executing),
        ];
        for (phase, time) in phases.into_iter().chain(self.checking.map(|time| ("all checks", time))) {
            writeln!(f, "{phase:<22}{:.3} s", time.as_secs_f64())?;
        }
        for (name, rows) in &self.tables {
            writeln!(f, "{:<22}{name}: {rows} rows", "table")?;
        }
        self.stages.iter().try_for_each(|(name, value)| writeln!(f, "{name:<22}{value}"))?;
        if let Some(Lazy { rounds, made, all }) = self.lazy {
            writeln!(f, "{:<22}{rounds}\n{:<22}{made:.0} of about {all:.0}", "lazy rounds", "lazy instances")?;
        }
        let mut encoded: Vec<_> = self.encoded.iter().collect();
        encoded.sort_by_key(|entry| std::cmp::Reverse(entry.1.literals));
        for (at, size) in encoded.iter().take(MAX_ENCODED) {
            writeln!(f, "{:<22}{}:{}: {size}", "encoded", at.line, at.column)?;
        }
        if encoded.len() > MAX_ENCODED {
            writeln!(f, "{:<22}and {} smaller assertions", "encoded", encoded.len() - MAX_ENCODED)?;
        }
        let counts = [
            ("assertions", self.assertions),
            ("definitions found", self.definitions),
            ("instances", self.instances),
            ("bytes", self.bytes),
            ("variables eliminated", self.eliminated),
            ("variables kept", self.kept.len() as u64),
        ];
        counts.iter().try_for_each(|(name, count)| writeln!(f, "{name:<22}{count}"))?;
        self.kept.iter().try_for_each(|kept| writeln!(f, "  {kept}"))
    }
}
