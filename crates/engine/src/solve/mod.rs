//! Answers a script's commands, as an SMT solver does.
//!
//! `commands` takes each command, `check` has one of the `solvers` decide the stack, and `queries` answers
//! what is asked afterwards. Whichever back end found a model, `model` holds it as definitions.

mod check;
mod clock;
mod commands;
mod export;
mod forgotten;
mod handover;
mod last_check;
mod model;
mod models;
mod optimum;
mod options;
mod queries;
mod rival;
mod run;
mod session;
mod settings;
mod solvers;
mod tighten;
mod why;

pub use self::clock::GRACE;
pub use self::last_check::{Checked, last_check};
pub use self::models::{End, Listed, Lister, solve_models};
pub use self::options::{ExportOption, Protocol, SolveOptions, Solver, Task, Timeout};
pub use self::run::{Script, Solved, solve};
pub use self::why::{Conflict, Instance, Row, why};
