//! What the user can choose about solving.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use groundswell_solver::external::Program;

#[derive(Clone, Debug, Default)]
pub enum Solver {
    /// The builtin solver where the problem fits it, and otherwise one on the `PATH`.
    #[default]
    Auto,
    Builtin,
    External(Program),
}

impl FromStr for Solver {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "auto" => Ok(Self::Auto),
            "builtin" => Ok(Self::Builtin),
            command => command.parse().map(Self::External),
        }
    }
}

impl Solver {
    /// The external solvers to turn to, the best first.
    pub(super) fn programs(&self) -> Vec<Program> {
        match self {
            Self::Auto => Program::installed(),
            Self::Builtin => Vec::new(),
            Self::External(program) => vec![program.clone()],
        }
    }
}

/// Whose rules a session follows where they differ.
#[derive(Clone, Debug, Default)]
pub enum Protocol {
    #[default]
    Standard,
    /// An error never ends the session, and `reset-assertions` keeps names and levels.
    Z3 {
        /// The parameters of its command line. They are options that outlast `reset`.
        parameters: Vec<(String, String)>,
    },
}

#[derive(Clone, Debug, Default)]
pub struct SolveOptions {
    pub solver: Solver,
    pub protocol: Protocol,
    pub check_model: bool,
    pub exports: Vec<ExportOption>,
    pub timeout: Option<Timeout>,
}

/// A symbol to make a table of.
#[derive(Clone, Debug)]
pub struct ExportOption {
    pub name: String,
    /// For the columns of the arguments, and perhaps for that of the value.
    pub labels: Option<Vec<String>>,
    /// Its extension is the format.
    pub path: PathBuf,
}

/// A limit on a whole script or, in a stream, on each command.
#[derive(Clone, Copy, Debug)]
pub struct Timeout {
    pub limit: Duration,
    /// Called on another thread if the work does not stop soon after the limit. It must end the process.
    pub give_up: fn(Task) -> !,
}

/// What is being worked on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Task {
    /// A check that has not been answered, and whether it is known to be the last one.
    Check { is_last: bool },
    #[default]
    Other,
}
