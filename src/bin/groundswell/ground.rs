//! The `ground` command.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use groundswell_engine::{Options, Shards};

use crate::cluster::Address;
use crate::common::Common;
use crate::failure::Failure;
use crate::translate::{Target, translate};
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
    /// The same with the objectives as soft clauses, for a MaxSAT solver
    Wcnf,
}

pub fn ground(args: Ground) -> Result<(), Failure> {
    let options = Options {
        require_ground: args.require_ground,
        outputs: Vec::from_iter(args.output.clone()),
        ..args.common.options()?
    };
    timeout::expire_after(args.timeout, options.stop.clone());
    let (common, file) = (&args.common, Target::File(args.output.as_deref()));
    match (args.format, args.shards.zip(args.output.as_deref())) {
        (Format::Smt2, None) => translate(common, &options, file, |name, script, out| {
            groundswell_engine::ground(name, script, &options, out)
        }),
        (Format::Dimacs, None) => translate(common, &options, file, |name, script, out| {
            groundswell_engine::dimacs(name, script, &options, out)
        }),
        (Format::Wcnf, None) => {
            translate(common, &options, file, |name, script, out| groundswell_engine::wcnf(name, script, &options, out))
        }
        (Format::Smt2, Some((parts, folder))) if folder != "-" => {
            let connect = |address| cluster::connect(address, args.cluster_wait, &options);
            let workers = args.cluster.as_ref().map(connect).transpose()?;
            let shards = Shards { folder, parts, workers: workers.as_deref() };
            translate(common, &options, Target::Folder(folder), |name, script, _| {
                groundswell_engine::ground_in_shards(name, script, &options, &shards)
            })
        }
        (Format::Smt2, Some(_)) => Err(Failure::usage("--shards needs a folder after -o".into())),
        (Format::Dimacs, Some(_)) => Err(Failure::usage("--shards does not go with --format dimacs".into())),
        (Format::Wcnf, Some(_)) => Err(Failure::usage("--shards does not go with --format wcnf".into())),
    }
}
