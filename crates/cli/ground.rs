//! The `ground` command.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use groundswell_engine::{Options, Shards};

use crate::args::Common;
use crate::cluster::Address;
use crate::failure::Failure;
use crate::progress::Bar;
use crate::{cluster, timeout};

#[derive(Args)]
pub struct Ground {
    /// Write to FILE, which is replaced only on success; a name that ends in .zst or .gz is compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write
    #[arg(long, default_value = "smt2")]
    format: Format,
    /// Write a header, N parts, a footer and a manifest into the folder that -o names
    #[arg(long, value_name = "N", requires = "output", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    shards: Option<u32>,
    /// Have the workers of this scheduler write the parts; they must see the folder at the same path
    #[arg(long, value_name = "HOST:PORT", requires = "shards")]
    cluster: Option<Address>,
    /// Fail if no worker has taken the job after this long
    #[arg(long, value_name = "SECONDS", requires = "cluster", default_value = "30", value_parser = timeout::seconds)]
    cluster_wait: Duration,
    /// Fail with exit code 3 if a quantifier stays
    #[arg(long)]
    require_ground: bool,
    /// Fail with exit code 3 after this long
    #[arg(long, value_name = "SECONDS", value_parser = timeout::seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// An SMT-LIB script
    Smt2,
    /// Clauses for a SAT solver, with the atom of each literal in a comment
    Dimacs,
}

pub fn ground(args: Ground) -> Result<(), Failure> {
    let options = Options { require_ground: args.require_ground, ..args.common.options()? };
    timeout::expire_after(args.timeout, options.stop.clone());
    let write = match (args.format, args.shards.zip(args.output.as_deref())) {
        (Format::Smt2, None) => groundswell_engine::ground,
        (Format::Dimacs, None) => groundswell_engine::dimacs,
        (Format::Smt2, Some((parts, folder))) if folder != "-" => return in_shards(&args, &options, folder, parts),
        (Format::Smt2, Some(_)) => return Err(Failure::usage("--shards needs a folder after -o".into())),
        (Format::Dimacs, Some(_)) => return Err(Failure::usage("--shards does not go with --format dimacs".into())),
    };
    let write = |name: &str, script, out: &mut dyn std::io::Write| write(name, script, &options, out);
    crate::translate(&args.common, &options, args.output.as_deref(), write)
}

fn in_shards(args: &Ground, options: &Options, folder: &Path, parts: u32) -> Result<(), Failure> {
    let real = |path: &Path| std::fs::canonicalize(path).ok();
    let is_inside =
        |input: &PathBuf| real(input).zip(real(folder)).is_some_and(|(input, folder)| input.parent() == Some(&folder));
    if let Some(input) = args.common.inputs()?.into_iter().find(is_inside) {
        return Err(Failure::usage(format!("{} is an input, so its folder cannot take the shards", input.display())));
    }
    let workers =
        args.cluster.as_ref().map(|address| cluster::connect(address, args.cluster_wait, options)).transpose()?;
    let (name, script) = crate::read_script(args.common.script(), options.threads)?;
    let bar = Bar::start(&options.progress, false);
    let shards = Shards { folder, parts, workers: workers.as_deref() };
    let stats = groundswell_engine::ground_in_shards(&name, script, options, &shards)?;
    drop(bar);
    args.common.report(&stats, options);
    Ok(())
}
