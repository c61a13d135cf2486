//! The `groundswell` command: a thin layer over the engine.

mod args;
mod bench;
mod completions;
mod data;
mod explain;
mod failure;
mod logging;
mod output;
mod progress;
mod solve;
mod timeout;

use std::io::{Read, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use groundswell_engine::{Error, Options, Stats};

use crate::args::{Cli, Command, Common, Ground};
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
        Command::Explain(args) => explain::explain(args),
        Command::Bench(args) => bench::bench(args),
        Command::Completions(args) => completions::completions(args),
    };
    result.map_or_else(Failure::report, |()| 0).into()
}

fn ground(args: Ground) -> Result<(), Failure> {
    let options = Options { require_ground: args.require_ground, ..args.common.options()? };
    timeout::expire_after(args.timeout, options.stop.clone());
    let write = match args.format {
        args::Format::Smt2 => groundswell_engine::ground,
        args::Format::Dimacs => groundswell_engine::dimacs,
    };
    translate(&args.common, &options, args.output.as_deref(), |name, script, out| write(name, script, &options, out))
}

/// Runs a command that reads the whole script and writes one result.
fn translate(
    common: &Common,
    options: &Options,
    path: Option<&Path>,
    write: impl FnOnce(&str, Vec<u8>, &mut dyn Write) -> Result<Stats, Error>,
) -> Result<(), Failure> {
    let (name, script) = read_script(common.script())?;
    let mut output = Output::open(path, &common.inputs()?)?;
    let bar = progress::Bar::start(&options.progress, path.is_none_or(|path| path == "-"));
    let stats = write(&name, script, output.writer())?;
    drop(bar);
    output.commit()?;
    common.report(&stats, options);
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
