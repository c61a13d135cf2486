//! The pipeline: every stage, in the order that they run.

mod premises;
mod qe;
mod sub;
mod tables;
mod vgt;

use crate::options::Pass;

pub const PASSES: &[Pass] = &[
    Pass { name: "tables", is_default: true, start: tables::start },
    Pass { name: "sub", is_default: false, start: sub::start },
    Pass { name: "qe", is_default: true, start: qe::start },
    Pass { name: "vgt", is_default: true, start: vgt::start },
];
