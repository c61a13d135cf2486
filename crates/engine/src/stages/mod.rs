//! The pipeline: every stage, in the order that they run.

mod inductive;
mod known;
mod peak;
mod premises;
mod qe;
mod sorts;
mod sub;
mod symmetry;
mod tables;
mod vgt;

use crate::options::{Pass, Runs};

pub const PASSES: &[Pass] = &[
    Pass { name: "tables", runs: Runs::Always, start: tables::start },
    Pass { name: "sub", runs: Runs::OnRequest, start: sub::start },
    Pass { name: "qe", runs: Runs::Always, start: qe::start },
    Pass { name: "vgt", runs: Runs::Always, start: vgt::start },
    Pass { name: "symmetry", runs: Runs::WhenSolving, start: symmetry::start },
];

/// They follow whichever are chosen, and act only for a script or a back end that cannot do without them.
pub(crate) const LAST: &[Pass] = &[
    Pass { name: "inductive", runs: Runs::Always, start: inductive::start },
    Pass { name: "sorts", runs: Runs::Always, start: sorts::start },
];
