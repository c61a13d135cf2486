//! What is said of one formula that was planned.

use std::time::Duration;

use groundswell_planner::outline::Line;
use groundswell_solver::cnf::Size;

use crate::inductive::Rounds;

pub(super) struct Entry {
    pub place: String,
    pub line: u32,
    pub name: Option<String>,
    pub defines: Vec<String>,
    /// The fixpoints of an inductive definition.
    pub fixpoints: Vec<Rounds>,
    pub estimate: f64,
    pub plan: Vec<Line>,
    pub kept: Vec<Stay>,
    pub datafusion: Vec<String>,
    pub measured: Option<Measured>,
    /// What it adds to the builtin solver's clauses, or how it makes them too large.
    pub encoded: Option<Result<Size, String>>,
}

/// A variable that stays quantified.
#[derive(serde::Serialize)]
pub(super) struct Stay {
    pub variable: String,
    pub reason: String,
    pub advice: String,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Measured {
    pub time: Duration,
    pub instances: u64,
}
