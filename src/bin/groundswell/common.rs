//! The options of every command that reads a script.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use groundswell_engine::memory::system;
use groundswell_engine::{Laziness, Options, PASSES, Pass, Runs, Stats, SubVariant};

use crate::data::Data;
use crate::failure::Failure;

/// What every command that reads a script takes.
#[derive(Args)]
pub struct Common {
    /// The SMT-LIB script; standard input if absent or `-`
    script: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
    #[arg(long, value_name = "LIST", value_parser = passes, help = passes_help())]
    passes: Option<Passes>,
    /// Which subformulas the sub stage replaces [default: normal]
    #[arg(long, value_name = "VARIANT")]
    sub_variant: Option<Variant>,
    /// Leave out the formulas that the sub stage simplifies; only unsat can then be trusted
    #[arg(long)]
    sub_delete: bool,
    /// How to find the instances of a quantifier
    #[arg(long, default_value = "auto")]
    strategy: Strategy,
    /// In which order to join the guards
    #[arg(long, value_name = "ORDER", default_value = "cost")]
    join_order: JoinOrder,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    #[command(flatten)]
    memory: crate::memory::Limit,
    /// Do not ground in full a quantifier with more than N instances [default: 4000000000]
    #[arg(long, value_name = "N")]
    max_instances: Option<u64>,
    /// How many copies vgt may make of a variable that stays quantified [default: 100]
    #[arg(long, value_name = "N|unlimited", value_parser = cost)]
    vgt_max_cost: Option<Cost>,
    /// Print times, counts and the variables that stayed to standard error
    #[arg(long)]
    stats: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Variant {
    Normal,
    Eager,
    Solitary,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Strategy {
    /// As guarded, but a solver gets the large assertions lazily
    Auto,
    /// Give a solver only the instances that its models violate
    Lazy,
    /// Join the guards, and expand nested quantifiers in their context
    Guarded,
    /// Build each subformula's relation whole, from its children's
    BottomUp,
    /// Take the product of the domains, then simplify
    Naive,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum JoinOrder {
    Cost,
    Written,
}

#[derive(Clone)]
pub struct Passes(pub Vec<Pass>);

impl Passes {
    fn that(runs: Runs) -> Self {
        Self(PASSES.iter().copied().filter(|pass| pass.runs == runs).collect())
    }

    pub fn up_to(runs: Runs) -> Self {
        Self(PASSES.iter().copied().filter(|pass| pass.runs <= runs).collect())
    }
}

impl std::fmt::Display for Passes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names: Vec<&str> = self.0.iter().map(|pass| pass.name).collect();
        f.write_str(&if names.is_empty() { "none".into() } else { names.join(",") })
    }
}

fn passes_help() -> String {
    let (all, always, solving) = (Passes(PASSES.into()), Passes::that(Runs::Always), Passes::that(Runs::WhenSolving));
    format!("The stages to run: some of {all}, or `none` [default: {always}; for solve, also {solving}]")
}

/// The stages run in their own order, whatever that of the list.
pub fn passes(text: &str) -> Result<Passes, String> {
    let names: Vec<&str> = text.split(',').map(str::trim).filter(|_| text != "none").collect();
    let known: Vec<&str> = PASSES.iter().map(|pass| pass.name).collect();
    match names.iter().find(|name| !known.contains(name)) {
        Some(name) => Err(format!("`{name}` is not a stage; choose from {}, or give `none` alone", known.join(", "))),
        None => Ok(Passes(PASSES.iter().copied().filter(|pass| names.contains(&pass.name)).collect())),
    }
}

#[derive(Clone, Copy)]
struct Cost(Option<u64>);

fn cost(text: &str) -> Result<Cost, String> {
    let limit = (text != "unlimited").then(|| text.parse()).transpose();
    limit.map(Cost).map_err(|_| "expected a whole number or `unlimited`".into())
}

impl Common {
    /// The script's path, or none for standard input.
    pub fn script(&self) -> Option<&Path> {
        self.script.as_deref().filter(|&path| path != "-")
    }

    /// Every file that the run reads.
    pub fn inputs(&self) -> Result<Vec<PathBuf>, Failure> {
        Ok(self.script().map(Path::to_owned).into_iter().chain(self.data.inputs()?).collect())
    }

    /// Prints the figures of a run, if they were asked for.
    pub fn report(&self, stats: &Stats, options: &Options) {
        if self.stats {
            let spilled = Some(options.memory.spilled()).filter(|&bytes| bytes > 0);
            let figures =
                [("peak memory", system::resident().map(|resident| resident.peak as u64)), ("spilled", spilled)];
            let line = |(name, bytes): (&str, Option<u64>)| Some(format!("{name:<22}{} bytes\n", bytes?));
            let memory: String = figures.into_iter().filter_map(line).collect();
            crate::logging::say(&format!("{memory}{:<22}{}\n{stats}", "rows", options.progress.rows()));
        }
    }

    /// The options of a command that solves nothing.
    pub fn options(&self) -> Result<Options, Failure> {
        match self.strategy {
            Strategy::Lazy => {
                Err(Failure::usage("--strategy lazy needs a solver's models, so only `solve` and `why` have it".into()))
            }
            _ => self.solving_options(),
        }
    }

    pub fn solving_options(&self) -> Result<Options, Failure> {
        let default = self.data.options()?;
        let passes = self.passes.clone().map(|passes| passes.0);
        if (self.sub_variant.is_some() || self.sub_delete) && !passes.iter().flatten().any(|pass| pass.name == "sub") {
            return Err(Failure::usage("--sub-variant and --sub-delete need `sub` among the --passes".to_owned()));
        }
        Ok(Options {
            passes,
            sub_variant: match self.sub_variant {
                None | Some(Variant::Normal) => SubVariant::Normal,
                Some(Variant::Eager) => SubVariant::Eager,
                Some(Variant::Solitary) => SubVariant::Solitary,
            },
            sub_delete: self.sub_delete,
            strategy: match self.strategy {
                Strategy::Auto | Strategy::Lazy | Strategy::Guarded => groundswell_engine::Strategy::Guarded,
                Strategy::BottomUp => groundswell_engine::Strategy::BottomUp,
                Strategy::Naive => groundswell_engine::Strategy::Naive,
            },
            laziness: match self.strategy {
                Strategy::Auto => Laziness::Auto,
                Strategy::Lazy => Laziness::Always,
                Strategy::Guarded | Strategy::BottomUp | Strategy::Naive => Laziness::Never,
            },
            join_order: match self.join_order {
                JoinOrder::Cost => groundswell_engine::JoinOrder::Cost,
                JoinOrder::Written => groundswell_engine::JoinOrder::Written,
            },
            threads: self.threads.map_or(default.threads, |threads| threads.get().into()),
            memory: self.memory.enforce(),
            max_instances: self.max_instances,
            vgt_max_cost: self.vgt_max_cost.map_or(default.vgt_max_cost, |cost| cost.0),
            ..default
        })
    }
}
