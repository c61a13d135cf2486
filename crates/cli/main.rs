//! The `groundswell` command: a thin layer over the engine.

mod args;
mod failure;
mod logging;
mod output;
mod solve;
mod timeout;

use std::io::Read;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command, Ground};
use crate::failure::Failure;
use crate::output::Output;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = Cli::parse();
    logging::start(cli.verbose);
    let result = match cli.command {
        Command::Ground(args) => ground(args),
        Command::Solve(args) => solve::solve(args),
    };
    result.map_or_else(Failure::report, |()| 0).into()
}

fn ground(args: Ground) -> Result<(), Failure> {
    timeout::expire_after(args.timeout);
    let options = groundswell_engine::Options { require_ground: args.require_ground, ..args.common.options()? };
    let (name, script) = read_script(args.common.script())?;
    let mut output = Output::open(args.output.as_deref(), &args.common.inputs()?)?;
    let write = match args.format {
        args::Format::Smt2 => groundswell_engine::ground,
        args::Format::Dimacs => groundswell_engine::dimacs,
    };
    let stats = write(&name, script, &options, output.writer())?;
    output.commit()?;
    if args.common.stats {
        logging::say(&stats.to_string());
    }
    Ok(())
}

/// The name and the bytes of a script, which with no path is standard input.
fn read_script(path: Option<&Path>) -> Result<(String, Vec<u8>), Failure> {
    let name = path.map_or("<stdin>".into(), |path| path.display().to_string());
    let mut bytes = Vec::new();
    let read = match path {
        Some(path) => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
        None => std::io::stdin().read_to_end(&mut bytes),
    };
    read.map_err(|error| Failure::input(format!("cannot read {name}: {error}")))?;
    Ok((name, bytes))
}
