//! The commands.

use clap::{ArgAction, Parser, Subcommand};

/// Removes quantifiers from SMT-LIB problems by running them as database queries.
#[derive(Parser)]
#[command(name = "groundswell", version)]
#[command(after_help = "With no command it takes Z3's arguments, as in `groundswell -in`, and stands in for Z3.\n\n\
                        Example:\n  groundswell solve coloring.smt2 --table edge=edges.csv")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Log progress; twice, also plans; three times, also DataFusion's plans
    #[arg(short, long, action = ArgAction::Count, global = true)]
    pub verbose: u8,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write the script without the quantifiers that can be removed
    #[command(after_help = "Example:\n  groundswell ground coloring.smt2 --table edge=edges.csv -o ground.smt2")]
    Ground(crate::ground::Ground),
    /// Answer the script's commands, as an SMT solver does
    #[command(
        after_help = "Example:\n  groundswell solve coloring.smt2 --table edge=edges.csv --export colorOf=colors.csv"
    )]
    Solve(crate::solve::Solve),
    /// Show a minimal conflict: which rules cannot hold together, at which values, and on which rows
    #[command(after_help = "Example:\n  groundswell why coloring.smt2 --table edge=edges.csv")]
    Why(crate::why::Why),
    /// Show how each assertion is ground, and what that costs
    #[command(after_help = "Example:\n  groundswell explain coloring.smt2 --table edge=edges.csv --analyze")]
    Explain(crate::explain::Explain),
    /// Time scripts across strategies, thread counts and stages
    #[command(
        after_help = "Example:\n  groundswell bench coloring.smt2 --table edge=edges.csv --threads 1,2 --chart times.svg"
    )]
    Bench(crate::bench::Bench),
    /// Run the scheduler of a cluster
    #[command(after_help = "Example:\n  groundswell scheduler --bind 127.0.0.1:50050")]
    Scheduler(crate::cluster::Scheduler),
    /// Run a worker, which writes parts for `ground --cluster`
    #[command(after_help = "Example:\n  groundswell worker --scheduler 127.0.0.1:50050 --memory-limit 8G")]
    Worker(crate::cluster::Worker),
    /// Print a script that completes commands, options and files in a shell
    Completions(crate::completions::Completions),
}
