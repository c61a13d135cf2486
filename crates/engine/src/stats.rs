//! What a run did, for `--stats`.

use std::fmt;
use std::time::Duration;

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
    /// The names and the values of the stages' own figures.
    pub stages: Vec<(&'static str, String)>,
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
