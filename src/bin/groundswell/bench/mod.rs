//! The `bench` command: grounds or solves the user's scripts in every combination of some settings.

mod chart;
mod measure;
mod report;

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use groundswell_engine::Runs;

use self::measure::{Row, Work};
use crate::common::{JoinOrder, Passes, Strategy, passes};
use crate::data::Data;
use crate::failure::Failure;
use crate::output::Output;

#[derive(Args)]
pub struct Bench {
    #[arg(required = true, value_name = "SCRIPT")]
    scripts: Vec<PathBuf>,
    /// Time `solve` in place of `ground`
    #[arg(long)]
    solve: bool,
    /// The solver for --solve, as for `solve` [default: auto]
    #[arg(long, value_name = "SOLVER", requires = "solve")]
    solver: Option<String>,
    /// The strategies to compare, separated by commas [default: guarded,bottom-up,naive; with --solve, auto,lazy,guarded]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    strategy: Vec<Strategy>,
    /// The join orders to compare, separated by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "cost")]
    join_order: Vec<JoinOrder>,
    /// The thread counts to compare, separated by commas [default: all cores]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    threads: Vec<NonZeroU16>,
    /// One list of stages to compare; give the option once for each
    #[arg(long, value_name = "LIST", value_parser = passes)]
    passes: Vec<Passes>,
    /// How many times to run each combination; the median run is reported
    #[arg(long, value_name = "N", default_value = "3")]
    repeats: NonZeroU16,
    /// Stop a run after this long, and do not repeat it
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = crate::timeout::seconds)]
    timeout: Duration,
    /// Do not ground in full a quantifier with more than N instances
    #[arg(long, value_name = "N")]
    max_instances: Option<u64>,
    #[command(flatten)]
    memory: crate::memory::Limit,
    /// What to write
    #[arg(long, default_value = "table")]
    format: Format,
    /// Write the report to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the times as an SVG chart
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

fn word(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map_or(String::new(), |value| value.get_name().into())
}

pub fn bench(args: Bench) -> Result<(), Failure> {
    if !args.solve && args.strategy.iter().any(|strategy| matches!(strategy, Strategy::Lazy)) {
        return Err(Failure::usage("--strategy lazy needs --solve".to_owned()));
    }
    let defaults = args.data.options()?;
    let inputs = [args.scripts.clone(), args.data.inputs()?].concat();
    for script in &args.scripts {
        std::fs::File::open(script)
            .map_err(|error| Failure::input(format!("cannot read {}: {error}", script.display())))?;
    }
    let mut output = Output::open(args.output.as_deref(), &inputs)?;
    let chart = args.chart.as_deref().map(|path| Output::open(Some(path), &inputs)).transpose()?;
    let rows = args.run(defaults.threads)?;
    let report = match args.format {
        Format::Table => report::table(&rows),
        Format::Csv => report::csv(&rows),
        Format::Json => report::json(&rows),
    };
    let write = |out: &mut Output, text: &str| {
        out.writer().write_all(text.as_bytes()).map_err(groundswell_engine::Error::Write)
    };
    write(&mut output, &report)?;
    output.commit()?;
    chart.map_or(Ok(()), |mut chart| {
        write(&mut chart, &chart::svg(&rows, args.timeout))?;
        chart.commit()
    })
}

impl Bench {
    fn run(&self, all_cores: usize) -> Result<Vec<Row>, Failure> {
        let mut thread_counts: Vec<usize> = self.threads.iter().map(|count| count.get().into()).collect();
        thread_counts.extend(self.threads.is_empty().then_some(all_cores));
        let (work, runs, strategies) = match self.solve {
            true => (Work::Solve, Runs::WhenSolving, [Strategy::Auto, Strategy::Lazy, Strategy::Guarded]),
            false => (Work::Ground, Runs::Always, [Strategy::Guarded, Strategy::BottomUp, Strategy::Naive]),
        };
        let stage_lists = if self.passes.is_empty() { &[Passes::up_to(runs)][..] } else { &self.passes };
        let strategies = if self.strategy.is_empty() { &strategies[..] } else { &self.strategy };
        let mut rows = Vec::new();
        for (script, passes) in pairs(&self.scripts, stage_lists) {
            for (method, &threads) in pairs(&pairs(strategies, &self.join_order), &thread_counts) {
                let (strategy, join_order, passes) = (word(method.0), word(method.1), passes.to_string());
                let mut flags: Vec<OsString> = vec![
                    format!("--strategy={strategy}").into(),
                    format!("--join-order={join_order}").into(),
                    format!("--threads={threads}").into(),
                    format!("--passes={passes}").into(),
                ];
                flags.extend(self.memory.flag().map(OsString::from));
                flags.extend(self.max_instances.map(|limit| format!("--max-instances={limit}").into()));
                flags.extend(self.solver.iter().map(|solver| format!("--solver={solver}").into()));
                flags.extend(self.data.flags());
                tracing::info!("running {} with {flags:?}", script.display());
                let outcome = measure::median(work, script, &flags, self.repeats, self.timeout)?;
                rows.push(Row {
                    work,
                    script: script.display().to_string(),
                    strategy,
                    join_order,
                    threads,
                    passes,
                    outcome,
                });
            }
        }
        Ok(rows)
    }
}

fn pairs<'a, A, B>(a: &'a [A], b: &'a [B]) -> Vec<(&'a A, &'a B)> {
    a.iter().flat_map(|a| b.iter().map(move |b| (a, b))).collect()
}
