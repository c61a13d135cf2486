//! An output that takes the plans of a transcript, and none of its text.

use std::io::{self, Write};
use std::time::Instant;

use groundswell_executor::Run;
use groundswell_executor::text::{self, Layout};
use groundswell_logic::Func;
use groundswell_planner::plan::{Kept, Plan};
use groundswell_solver::cnf::{Size, Unfit};
use rustc_hash::FxHashMap;

use super::entry::{Entry, Measured, Stay};
use super::{advice, formats};
use crate::builtin;
use crate::error::Error;
use crate::formula::{Formula, Job};
use crate::ground::transcribe;
use crate::grounder::Grounder;
use crate::options::Options;
use crate::stage::Context;
use crate::stats::Stats;
use crate::transcript::Output;

/// A larger problem is not encoded, as that could take gigabytes.
const MAX_INSTANCES_TO_ENCODE: u64 = 1 << 24;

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

struct Explanation {
    options: ExplainOptions,
    entries: Vec<Entry>,
}

/// Writes how [`ground`](crate::ground) would treat a script.
pub fn explain(
    name: &str,
    script: Vec<u8>,
    options: &Options,
    explain: ExplainOptions,
    out: &mut dyn Write,
) -> Result<Stats, Error> {
    let (mut grounder, Explanation { mut entries, .. }) =
        transcribe(name, script, options, Explanation { options: explain, entries: Vec::new() })?;
    let stats = grounder.take_stats();
    if explain.analyze && stats.kept.is_empty() && stats.instances <= MAX_INSTANCES_TO_ENCODE {
        encode(&mut grounder, &mut entries)?;
    }
    entries.sort_by_key(|entry| std::cmp::Reverse(entry.measured.map(|measured| measured.time)));
    let text = match explain.format {
        ExplainFormat::Text => formats::text(&entries),
        ExplainFormat::Json => formats::json(&entries),
        ExplainFormat::Dot => formats::dot(&entries),
    };
    out.write_all(text.as_bytes())?;
    Ok(Stats { bytes: text.len() as u64, ..stats })
}

/// Notes what the builtin solver makes of the assertions that are in force at the end, if it takes them.
fn encode(grounder: &mut Grounder, entries: &mut [Entry]) -> Result<(), Error> {
    let mut found: FxHashMap<String, Result<Size, String>> = match builtin::measure(grounder) {
        Ok(sizes) => sizes.into_iter().map(|(at, size)| (grounder.runner.place(at), Ok(size))).collect(),
        Err(Error::Unfit(Unfit::Cliff(mut cliff))) => {
            cliff.place.take().into_iter().map(|at| (at, Err(format!("too large: {cliff}")))).collect()
        }
        Err(Error::Unfit(_)) => FxHashMap::default(),
        Err(error) => return Err(error),
    };
    entries.iter_mut().rev().for_each(|entry| entry.encoded = found.remove(&entry.place));
    Ok(())
}

impl Output for Explanation {
    fn note(&mut self, cx: &Context, job: Job, plan: &Plan, of: Option<&Formula>) -> Result<(), Error> {
        let (runner, pool) = (cx.runner, &cx.stack.pool);
        // Printing a definition is no work of the user's concern, unless it has to be ground.
        if of.is_none() && !pool.has_quantifier(job.term) {
            return Ok(());
        }
        let (mut measured, mut datafusion) = (self.options.analyze.then(Measured::default), Vec::new());
        for block in plan.blocks() {
            if let Some(measured) = &mut measured {
                let (started, layout) = (Instant::now(), Layout::Term { before: "", after: "", params: &[] });
                let count = |run: &mut Run, max| Ok(text::write(run, block, layout, max, &mut io::sink())?.instances);
                measured.instances += runner.expand(pool, (job, plan, block), count)?;
                measured.time += started.elapsed();
            }
            if self.options.datafusion {
                let plans = runner.executor.start(pool, plan).logical_plans(block);
                datafusion.extend(plans.map_err(|error| runner.failure(job, error))?);
            }
        }
        let mut run = runner.executor.start(pool, plan);
        let name = |&func: &Func| pool.func_name(func).to_owned();
        let stay = |kept: &Kept| Stay {
            variable: pool.var_name(kept.var).to_owned(),
            reason: kept.reason.to_string(),
            advice: advice::advice(cx.stack, job.term, kept),
        };
        let inductive = cx.stack.inductives().find(|found| of.is_some_and(|of| of.item == Some(found.0)));
        let fixpoints = inductive.and_then(|found| found.1.meaning.as_ref()).map_or(&[][..], |meaning| &meaning.rounds);
        measured.iter_mut().for_each(|of| of.time += fixpoints.iter().map(|rounds| rounds.time).sum());
        let defined = inductive.map(|found| &found.1.funcs).or(of.map(|formula| &formula.defines));
        self.entries.push(Entry {
            place: runner.place(job.position),
            line: job.position.line,
            name: of.and_then(|formula| formula.label.as_ref()).map(name),
            defines: defined.into_iter().flatten().map(name).collect(),
            fixpoints: fixpoints.into(),
            estimate: plan.blocks().map(|block| block.total_rows()).fold(0.0, |sum, rows| sum + rows),
            plan: plan.outline(pool, &mut |query| self.options.analyze.then(|| run.count(query).ok())?),
            kept: plan.kept.iter().take(100).map(stay).collect(),
            datafusion,
            measured,
            encoded: None,
        });
        Ok(())
    }

    fn takes_instances(&self) -> bool {
        false
    }
}

impl Write for Explanation {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
