//! The `solve` command.

use std::io::Write;
use std::time::Duration;

use clap::Args;
use groundswell_engine::{Error, ExportOption, Options, Script, SolveOptions, Solver, Task, Timeout, read_script};

use crate::common::Common;
use crate::data::export;
use crate::failure::Failure;
use crate::models::{self, Count};
use crate::output::Output;
use crate::progress::Bar;
use crate::{logging, signals, timeout};

#[derive(Args)]
pub struct Solve {
    /// auto, builtin, z3, cvc5, or a command that answers SMT-LIB on its standard input
    #[arg(long, value_name = "SOLVER", default_value = "auto")]
    solver: Solver,
    /// Check each model against the assertions as they are written; exit code 4 if it is wrong
    #[arg(long)]
    check_model: bool,
    /// Write a symbol's values in the last model to a .csv, .parquet or .xlsx file; NAME(col1,col2)=FILE names the columns
    #[arg(long = "export", value_name = "NAME=FILE", value_parser = export)]
    exports: Vec<ExportOption>,
    /// Find up to N models of the last check, or all; they differ in the exports, which get a first column `model`
    #[arg(long, value_name = "N|all", value_parser = models::count)]
    models: Option<Count>,
    /// Answer `unknown` after this long; on standard input, the limit is for each command
    #[arg(long, value_name = "SECONDS", value_parser = timeout::seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    common: Common,
}

pub fn solve(args: Solve) -> Result<(), Failure> {
    let Solve { solver, check_model, exports, models, timeout, common } = args;
    let options =
        Options { outputs: exports.iter().map(|export| export.path.clone()).collect(), ..common.solving_options()? };
    let (name, script) = match common.script() {
        // Only the end of a script tells which check is its last.
        None if models.is_none() => ("<stdin>".into(), Script::Stream(Box::new(std::io::stdin()))),
        path => read_script(path, options.threads).map(|(name, bytes)| (name, Script::Whole(bytes)))?,
    };
    let files = Output::of_exports(&exports, &common.inputs()?)?;
    let solving = SolveOptions {
        solver,
        check_model,
        exports,
        timeout: timeout.map(|limit| Timeout { limit, give_up }),
        ..Default::default()
    };
    signals::interrupt_first(&options.progress);
    let bar = Bar::start(&options.progress, false);
    let script = match (script, models) {
        (Script::Whole(bytes), Some(count)) => {
            return models::list(&name, bytes, (&options, &solving), count, files, |stats| {
                drop(bar);
                common.report(stats, &options)
            });
        }
        (script, _) => script,
    };
    let solved = groundswell_engine::solve(&name, script, &options, &solving, &mut logging::Stdout)?;
    drop(bar);
    Output::fill(files, solved.exports)?;
    common.report(&solved.stats, &options);
    Ok(())
}

fn give_up(task: Task) -> ! {
    if matches!(task, Task::Check { .. }) {
        let _ = writeln!(std::io::stdout(), "unknown");
    }
    if task != (Task::Check { is_last: true }) {
        timeout::expire()
    }
    tracing::warn!("{}", Error::Timeout);
    timeout::exit(0)
}
