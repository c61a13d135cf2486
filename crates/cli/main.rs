//! The `groundswell` command: a thin layer over the engine.

mod args;
mod bench;
mod cluster;
mod completions;
mod data;
mod explain;
mod failure;
mod ground;
mod logging;
mod memory;
mod output;
mod progress;
mod signals;
mod solve;
mod stdout;
mod timeout;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use groundswell_engine::{Error, Options, Stats, read_script};

use crate::args::{Cli, Command, Common};
use crate::failure::Failure;
use crate::output::Output;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = Cli::parse();
    logging::start(cli.verbose);
    signals::clean_up_first();
    let result = match cli.command {
        Command::Ground(args) => ground::ground(args),
        Command::Solve(args) => solve::solve(args),
        Command::Explain(args) => explain::explain(args),
        Command::Bench(args) => bench::bench(args),
        Command::Completions(args) => completions::completions(args),
        Command::Scheduler(args) => cluster::scheduler(args),
        Command::Worker(args) => cluster::worker(args),
    };
    result.map_or_else(Failure::report, |()| 0).into()
}

/// Runs a command that reads the whole script and writes one result.
fn translate(
    common: &Common,
    options: &Options,
    path: Option<&Path>,
    write: impl FnOnce(&str, Vec<u8>, &mut dyn Write) -> Result<Stats, Error>,
) -> Result<(), Failure> {
    let (name, script) = read_script(common.script(), options.threads)?;
    let mut output = Output::open(path, &common.inputs()?)?;
    let bar = progress::Bar::start(&options.progress, path.is_none_or(|path| path == "-"));
    let stats = write(&name, script, output.writer())?;
    drop(bar);
    output.commit()?;
    common.report(&stats, options);
    Ok(())
}
