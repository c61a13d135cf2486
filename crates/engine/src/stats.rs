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
    /// Absent unless the stage had a quantifier to work on.
    pub vgt: Option<crate::stages::vgt::Counts>,
    pub(crate) qe: Option<crate::stages::qe::Figures>,
    pub(crate) sub: Option<crate::stages::sub::Figures>,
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
        self.sub.iter().try_for_each(|sub| write!(f, "{sub}"))?;
        self.qe.iter().try_for_each(|qe| write!(f, "{qe}"))?;
        let counts = [
            ("assertions", self.assertions),
            ("definitions found", self.definitions),
            ("instances", self.instances),
            ("bytes", self.bytes),
            ("variables eliminated", self.eliminated),
            ("variables kept", self.kept.len() as u64),
        ];
        self.vgt.iter().try_for_each(|vgt| vgt.fmt(f))?;
        counts.iter().try_for_each(|(name, count)| writeln!(f, "{name:<22}{count}"))?;
        self.kept.iter().try_for_each(|kept| writeln!(f, "  {kept}"))
    }
}
