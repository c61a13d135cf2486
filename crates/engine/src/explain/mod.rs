//! Says how each assertion is ground and what that costs, without writing its instances.

mod advice;
mod formats;

use std::io::{self, Write};
use std::time::{Duration, Instant};

use groundswell_executor::text::{self, Layout};
use groundswell_logic::Func;
use groundswell_planner::outline::Line;
use groundswell_planner::plan::{Plan, Root};
use rustc_hash::FxHashMap;

use crate::grounder::{Grounder, Job};
use crate::stack::{ItemId, Kind};
use crate::{Error, Options, Stats};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ExplainFormat {
    #[default]
    Text,
    Json,
    Dot,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ExplainOptions {
    pub format: ExplainFormat,
    /// Run each query, and order the assertions by the time that they take.
    pub analyze: bool,
    /// Show DataFusion's logical plans.
    pub datafusion: bool,
}

#[derive(Default)]
pub(crate) struct Explanation {
    options: ExplainOptions,
    entries: Vec<Entry>,
    /// The items before `seen`, by line and column.
    items: FxHashMap<(u32, u32), ItemId>,
    seen: ItemId,
}

/// One formula that was planned.
struct Entry {
    place: String,
    line: u32,
    name: Option<String>,
    defines: Vec<String>,
    estimate: f64,
    plan: Vec<Line>,
    kept: Vec<Stay>,
    datafusion: Vec<String>,
    measured: Option<Measured>,
}

/// A variable that stays quantified.
struct Stay {
    variable: String,
    reason: String,
    advice: String,
}

#[derive(Clone, Copy, Default)]
struct Measured {
    time: Duration,
    instances: u64,
}

/// Writes how [`ground`](crate::ground) would treat a script.
pub fn explain(
    name: &str,
    script: Vec<u8>,
    options: &Options,
    explain: ExplainOptions,
    out: &mut dyn Write,
) -> Result<Stats, Error> {
    let mut grounder = Grounder::new(name, options);
    grounder.explanation = Some(Explanation { options: explain, ..Explanation::default() });
    let stats = crate::ground::run(&mut grounder, script, &mut io::sink())?;
    let mut entries = grounder.explanation.map(|explanation| explanation.entries).unwrap_or_default();
    entries.sort_by_key(|entry| std::cmp::Reverse(entry.measured.map(|measured| measured.time)));
    let text = match explain.format {
        ExplainFormat::Text => formats::text(&entries),
        ExplainFormat::Json => formats::json(&entries),
        ExplainFormat::Dot => formats::dot(&entries),
    };
    out.write_all(text.as_bytes())?;
    Ok(Stats { bytes: text.len() as u64, ..stats })
}

/// Notes a plan, if the run is an explanation.
pub(crate) fn record(grounder: &mut Grounder, job: Job, plan: &Plan) -> Result<(), Error> {
    let Some(mut explanation) = grounder.explanation.take() else { return Ok(()) };
    let result = explanation.record(grounder, job, plan).map_err(|error| grounder.failure(job, error));
    grounder.explanation = Some(explanation);
    result
}

impl Explanation {
    fn record(&mut self, grounder: &Grounder, job: Job, plan: &Plan) -> Result<(), groundswell_executor::Error> {
        let (stack, pool) = (&grounder.stack, &grounder.stack.pool);
        self.items
            .extend(stack.items.range(self.seen..).map(|(&id, item)| ((item.position.line, item.position.column), id)));
        self.seen = stack.next_id();
        let item = self.items.get(&(job.position.line, job.position.column)).and_then(|id| stack.items.get(id));
        let name = |func: &Func| pool.func_name(*func).to_owned();
        let (label, defines) = match item.map(|item| &item.kind) {
            Some(Kind::Assertion(assertion)) if assertion.defines.is_empty() || assertion.rest == job.term => {
                (assertion.label.as_ref().map(name), assertion.defines.iter().map(name).collect())
            }
            // Printing a definition is no work of the user's concern, unless it has to be ground.
            _ if !pool.has_quantifier(job.term) => return Ok(()),
            _ => (None, Vec::new()),
        };
        let blocks =
            || plan.roots.iter().filter_map(|root| if let Root::Block(block) = root { Some(block) } else { None });
        let (mut measured, mut datafusion) = (self.options.analyze.then(Measured::default), Vec::new());
        for block in blocks() {
            if let Some(measured) = &mut measured {
                grounder.announce(job, block);
                let (started, layout) = (Instant::now(), Layout::Term { before: "", after: "", params: &[] });
                let mut run = grounder.executor.start(pool, plan);
                measured.instances +=
                    text::write(&mut run, block, layout, grounder.max_instances(), &mut io::sink())?.instances;
                measured.time += started.elapsed();
            }
            if self.options.datafusion {
                datafusion.extend(grounder.executor.start(pool, plan).logical_plans(block)?);
            }
        }
        let mut run = grounder.executor.start(pool, plan);
        let stay = |kept: &groundswell_planner::plan::Kept| Stay {
            variable: pool.var_name(kept.var).to_owned(),
            reason: kept.reason.to_string(),
            advice: advice::advice(stack, job.term, kept),
        };
        self.entries.push(Entry {
            place: grounder.place(job.position),
            line: job.position.line,
            name: label,
            defines,
            estimate: blocks().map(|block| block.total_rows()).fold(0.0, |sum, rows| sum + rows),
            plan: plan.outline(pool, &mut |query| self.options.analyze.then(|| run.count(query).ok())?),
            kept: plan.kept.iter().take(100).map(stay).collect(),
            datafusion,
            measured,
        });
        Ok(())
    }
}
