//! The `explain` command.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use groundswell_engine::{ExplainFormat, ExplainOptions, Options};

use crate::common::Common;
use crate::failure::Failure;
use crate::translate::{Target, translate};

#[derive(Args)]
pub struct Explain {
    /// Run the queries, add their real rows and times, and put the costliest first
    #[arg(long)]
    analyze: bool,
    /// Also show DataFusion's logical plans
    #[arg(long)]
    datafusion: bool,
    /// What to write
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write to FILE, which is replaced only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Fail with exit code 3 after this long
    #[arg(long, value_name = "SECONDS", value_parser = crate::timeout::seconds)]
    timeout: Option<std::time::Duration>,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    /// A graph for Graphviz
    Dot,
}

pub fn explain(args: Explain) -> Result<(), Failure> {
    let format = match args.format {
        Format::Text => ExplainFormat::Text,
        Format::Json => ExplainFormat::Json,
        Format::Dot => ExplainFormat::Dot,
    };
    let (options, explain) = (
        Options { outputs: Vec::from_iter(args.output.clone()), ..args.common.options()? },
        ExplainOptions { format, analyze: args.analyze, datafusion: args.datafusion },
    );
    crate::timeout::expire_after(args.timeout, options.stop.clone());
    translate(&args.common, &options, Target::File(args.output.as_deref()), |name, script, out| {
        groundswell_engine::explain(name, script, &options, explain, out)
    })
}
