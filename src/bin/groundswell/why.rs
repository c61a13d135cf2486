//! The `why` command.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use groundswell_engine::{Error, Options, SolveOptions, Solver, read_script};

use crate::common::Common;
use crate::failure::Failure;
use crate::output::Output;
use crate::timeout;

/// How long there is after the time limit to describe the conflict so far.
const DESCRIBING: Duration = Duration::from_secs(5);

#[derive(Args)]
pub struct Why {
    /// What to write
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write to FILE, which is replaced only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// auto, builtin, z3, cvc5, or a command that answers SMT-LIB on its standard input
    #[arg(long, value_name = "SOLVER", default_value = "auto")]
    solver: Solver,
    /// If there is a model, check it against the assertions as they are written; exit code 4 if it is wrong
    #[arg(long)]
    check_model: bool,
    /// If there is a model, write a symbol's values in it to a file, as `solve` does
    #[arg(long = "export", value_name = "NAME=FILE", value_parser = crate::data::export)]
    exports: Vec<groundswell_engine::ExportOption>,
    /// After this long, print the conflict so far, which may not be minimal
    #[arg(long, value_name = "SECONDS", value_parser = timeout::seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// For a person, by rule
    Text,
    /// Every instance and its rows
    Json,
}

pub fn why(args: Why) -> Result<(), Failure> {
    let Why { format, output, solver, check_model, exports, timeout, common } = args;
    let outputs = exports.iter().map(|export| export.path.clone()).chain(output.clone()).collect();
    let options = Options { outputs, ..common.solving_options()? };
    let ((name, script), inputs) = (read_script(common.script(), options.threads)?, common.inputs()?);
    let (mut out, files) = (Output::open(output.as_deref(), &inputs)?, Output::of_exports(&exports, &inputs)?);
    timeout::expire_after(timeout.map(|limit| limit.saturating_add(DESCRIBING)), Default::default());
    let solving = SolveOptions { solver, check_model, exports, ..SolveOptions::default() };
    let (conflict, solved) = groundswell_engine::why(&name, script, &options, &solving, timeout)?;
    let text = match format {
        Format::Text => conflict.text(),
        Format::Json => conflict.json(),
    };
    out.writer().write_all(text.as_bytes()).map_err(Error::Write)?;
    out.commit()?;
    Output::fill(files, solved.exports)?;
    common.report(&solved.stats, &options);
    Ok(())
}
