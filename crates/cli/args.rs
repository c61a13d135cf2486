//! The command line.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum};
use groundswell_engine::{Header, Options, Pass, Source, SubVariant, TableOption};

use crate::failure::Failure;

/// Removes quantifiers from SMT-LIB problems by running them as database queries.
#[derive(Parser)]
#[command(name = "groundswell", version)]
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
    Ground(Ground),
    /// Answer the script's commands, as an SMT solver does
    #[command(
        after_help = "Example:\n  groundswell solve coloring.smt2 --table edge=edges.csv --export colorOf=colors.csv"
    )]
    Solve(crate::solve::Solve),
}

#[derive(Args)]
pub struct Ground {
    /// Write to FILE, which is replaced only on success
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// What to write
    #[arg(long, default_value = "smt2")]
    pub format: Format,
    /// Fail with exit code 3 if a quantifier stays
    #[arg(long)]
    pub require_ground: bool,
    /// Fail with exit code 3 after this long
    #[arg(long, value_name = "SECONDS", value_parser = crate::timeout::seconds)]
    pub timeout: Option<std::time::Duration>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// An SMT-LIB script
    Smt2,
    /// Clauses for a SAT solver, with the atom of each literal in a comment
    Dimacs,
}

/// What every command that reads a script takes.
#[derive(Args)]
pub struct Common {
    /// The SMT-LIB script; standard input if absent or `-`
    script: Option<PathBuf>,
    /// Give a declared symbol or sort the rows of a file; NAME(col1,col2)=PATH picks columns
    #[arg(long = "table", value_name = "NAME=PATH", value_parser = table)]
    tables: Vec<TableOption>,
    /// A function's value at the arguments that its table does not list [default: unknown]
    #[arg(long = "default", value_name = "NAME=VALUE", value_parser = assignment)]
    defaults: Vec<(String, String)>,
    /// Whether text tables start with a row of column names [default: decided from the sorts]
    #[arg(long)]
    header: Option<Answer>,
    /// The SQLite database that x-sql reads
    #[arg(long, value_name = "FILE", conflicts_with = "sources")]
    database: Option<PathBuf>,
    /// A file that x-sql can query as NAME
    #[arg(long = "source", value_name = "NAME=PATH", value_parser = assignment)]
    sources: Vec<(String, String)>,
    /// The stages to run, separated by commas, or `none`
    #[arg(long, value_name = "LIST", value_parser = passes)]
    passes: Option<Passes>,
    /// Which subformulas the sub stage replaces [default: normal]
    #[arg(long, value_name = "VARIANT")]
    sub_variant: Option<Variant>,
    /// Leave out the formulas that the sub stage simplifies; only unsat can then be trusted
    #[arg(long)]
    sub_delete: bool,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Leave a quantifier alone if it would have more than N instances [default: 4000000000]
    #[arg(long, value_name = "N")]
    max_instances: Option<u64>,
    /// How many copies vgt may make of a variable that stays quantified [default: 100]
    #[arg(long, value_name = "N|unlimited", value_parser = cost)]
    vgt_max_cost: Option<Cost>,
    /// Print times, counts and the variables that stayed to standard error
    #[arg(long)]
    pub stats: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Answer {
    Yes,
    No,
}

#[derive(Clone, Copy, ValueEnum)]
enum Variant {
    Normal,
    Eager,
    Solitary,
}

#[derive(Clone)]
struct Passes(Vec<Pass>);

fn passes(text: &str) -> Result<Passes, String> {
    let pass = |name: &str| {
        let names = || Pass::ALL.iter().map(|pass| pass.1).collect::<Vec<_>>().join(", ");
        let found = Pass::ALL.iter().find(|pass| pass.1 == name.trim());
        found
            .map(|pass| pass.0)
            .ok_or_else(|| format!("`{name}` is not a stage; choose from {}, or give `none` alone", names()))
    };
    if text == "none" {
        Ok(Passes(Vec::new()))
    } else {
        text.split(',').map(pass).collect::<Result<_, _>>().map(Passes)
    }
}

#[derive(Clone, Copy)]
struct Cost(Option<u64>);

fn cost(text: &str) -> Result<Cost, String> {
    let limit = (text != "unlimited").then(|| text.parse()).transpose();
    limit.map(Cost).map_err(|_| "expected a whole number or `unlimited`".into())
}

/// Splits a symbol, which may be quoted with `|`, from what follows it.
fn symbol(text: &str) -> (&str, &str) {
    let quoted = text.strip_prefix('|').and_then(|rest| rest.split_once('|'));
    quoted.unwrap_or_else(|| text.split_at(text.find(['=', '(']).unwrap_or(text.len())))
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    match symbol(text) {
        (name, rest) if !name.is_empty() && rest.starts_with('=') => Ok((name.into(), rest[1..].into())),
        _ => Err("expected a name, `=` and a value".into()),
    }
}

fn table(text: &str) -> Result<TableOption, String> {
    let (name, rest) = symbol(text);
    let (columns, path) = match rest.strip_prefix('(').and_then(|rest| rest.split_once(")=")) {
        Some((columns, path)) => (Some(columns.split(',').map(|column| column.trim().to_owned()).collect()), path),
        None => (None, rest.strip_prefix('=').unwrap_or("")),
    };
    if name.is_empty() || path.is_empty() {
        return Err("expected NAME=PATH or NAME(col1,col2)=PATH".into());
    }
    Ok(TableOption { name: name.into(), source: Source { path: path.into(), columns }, default: None })
}

impl Common {
    /// The script's path, or none for standard input.
    pub fn script(&self) -> Option<&Path> {
        self.script.as_deref().filter(|&path| path != "-")
    }

    /// Every file that the run reads.
    pub fn inputs(&self) -> Result<Vec<PathBuf>, Failure> {
        let mut inputs: Vec<PathBuf> =
            self.script().into_iter().chain(self.database.as_deref()).map(Path::to_owned).collect();
        let queried = self.sources.iter().map(|source| Source { path: source.1.clone().into(), columns: None });
        for source in self.tables.iter().map(|table| table.source.clone()).chain(queried) {
            inputs.extend(groundswell_engine::files(&source).map_err(groundswell_engine::Error::from)?);
        }
        Ok(inputs)
    }

    pub fn options(&self) -> Result<Options, Failure> {
        let mut tables = self.tables.clone();
        if let Some((_, twice)) =
            tables.iter().enumerate().find(|(at, a)| tables[..*at].iter().any(|b| a.name == b.name))
        {
            return Err(Failure::usage(format!("--table {} is given twice", twice.name)));
        }
        for (name, value) in &self.defaults {
            let table = tables.iter_mut().find(|table| table.name == *name);
            let table = table.ok_or_else(|| Failure::usage(format!("--default {name} needs a --table {name}")))?;
            if table.default.replace(value.clone()).is_some() {
                return Err(Failure::usage(format!("--default {name} is given twice")));
            }
        }
        let default = Options::default();
        let passes = self.passes.clone().map_or(default.passes, |passes| passes.0);
        if (self.sub_variant.is_some() || self.sub_delete) && !passes.contains(&Pass::Sub) {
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
            threads: self.threads.map_or(default.threads, |threads| threads.get().into()),
            tables,
            header: match self.header {
                None => Header::Auto,
                Some(Answer::Yes) => Header::Yes,
                Some(Answer::No) => Header::No,
            },
            database: self.database.clone(),
            sources: self.sources.iter().map(|(name, path)| (name.clone(), path.into())).collect(),
            max_instances: self.max_instances,
            vgt_max_cost: self.vgt_max_cost.map_or(default.vgt_max_cost, |cost| cost.0),
            ..default
        })
    }
}
