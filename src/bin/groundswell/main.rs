//! The `groundswell` command: a thin layer over the engine.

mod args;
mod bench;
mod cluster;
mod common;
mod completions;
mod data;
mod explain;
mod failure;
mod ground;
mod logging;
mod memory;
mod models;
mod output;
mod progress;
mod signals;
mod solve;
mod status;
mod stdout;
mod timeout;
mod translate;
mod why;
mod z3;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command};
use crate::failure::Failure;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args_os().collect();
    signals::clean_up_first();
    if z3::is_meant(&args, Cli::command) {
        return z3::run(&args[1..]).into();
    }
    let cli = Cli::parse();
    logging::start(cli.verbose);
    let result = match cli.command {
        Command::Ground(args) => ground::ground(args),
        Command::Solve(args) => solve::solve(args),
        Command::Why(args) => why::why(args),
        Command::Explain(args) => explain::explain(args),
        Command::Bench(args) => bench::bench(args),
        Command::Completions(args) => completions::completions(args, Cli::command()),
        Command::Scheduler(args) => cluster::scheduler(args),
        Command::Worker(args) => cluster::worker(args),
    };
    result.map_or_else(Failure::report, |()| 0).into()
}
