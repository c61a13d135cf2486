//! Grounds a script to DIMACS CNF, or with its objectives to WCNF.

use std::io::Write;

use groundswell_logic::{Sort, Term, is_handle};
use groundswell_parser::Command;

use super::problem::equation;
use super::solver::Builtin;
use crate::back_end::Question;
use crate::data::Data;
use crate::error::Error;
use crate::feed::Feed;
use crate::grounder::Grounder;
use crate::intake;
use crate::objective::goals;
use crate::options::Options;
use crate::outlook::Outlook;
use crate::script::Script;
use crate::stack::Stack;
use crate::stats::Stats;

/// Writes clauses that have a model exactly if the script's one check does, or with no check, the
/// assertions at its end. `name` is for messages.
pub fn dimacs(name: &str, script: Vec<u8>, options: &Options, out: &mut dyn Write) -> Result<Stats, Error> {
    write(name, script, options, Format::Dimacs, out)
}

/// The same, with soft clauses whose least cost is at the optimum of the objectives.
pub fn wcnf(name: &str, script: Vec<u8>, options: &Options, out: &mut dyn Write) -> Result<Stats, Error> {
    write(name, script, options, Format::Wcnf, out)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Dimacs,
    Wcnf,
}

fn write(name: &str, script: Vec<u8>, options: &Options, format: Format, out: &mut dyn Write) -> Result<Stats, Error> {
    let label = if format == Format::Wcnf { "WCNF" } else { "DIMACS" };
    let (mut grounder, mut data) = (Grounder::new(name, options), Data::new(options));
    let Grounder { stack, runner, .. } = &mut grounder;
    let commands = intake::read(&mut data, stack, runner, script)?;
    if let Some((_, at)) = commands.iter().filter(|command| matches!(command.0, Command::CheckSat(_))).nth(1) {
        return Err(Error::Limit(format!("{}: this is a second check, and {label} holds one", runner.place(*at))));
    }
    let (mut assumptions, mut question) = (Vec::new(), Question::default());
    for command in commands {
        question.position = command.1;
        if let Some(Command::CheckSat(assumed)) = intake::apply(&mut data, stack, runner, command)? {
            assumptions.extend(assumed.into_iter().flatten().map(|assumption| assumption.1));
            break;
        }
    }
    let mut feed = Feed::new(
        Builtin::default(),
        Outlook { asks_model: true, lists_atoms: true, sizing: Some(Default::default()), ..Outlook::default() },
    );
    let mut goals = goals(&mut grounder.stack);
    if let (Format::Dimacs, Some(goal)) = (format, goals.first()) {
        tracing::warn!(
            "{}: DIMACS leaves the objectives out; --format wcnf has them",
            grounder.runner.place(goal.position)
        );
        goals.clear();
    }
    let refusal = |error| match error {
        Error::Unfit(reason) => Error::Limit(format!("{name} cannot be written as {label}: {reason}")),
        error => error,
    };
    feed.check(&mut grounder, &Question { assumptions: Some(&assumptions), goals: &goals, ..question })
        .map_err(refusal)?;
    let facts = constants(&mut grounder.stack);
    let cx = &mut grounder.context();
    let encoded = feed.back_end.encode_to_write(cx, facts).map_err(refusal)?;
    let weights = encoded.encoding.weights().map_err(|reason| refusal(Error::Unfit(reason)))?;
    cx.runner.stats.borrow_mut().encoded = encoded.sizes();
    let mut out = Script::new(out);
    for (target, digit) in feed.back_end.targets.iter().zip(&weights.digits) {
        writeln!(out, "c objective {}", target.in_terms_of_cost(digit, goals.len() == 1))?;
    }
    match format {
        Format::Dimacs => encoded.encoding.write_dimacs(&grounder.stack.pool, &mut out)?,
        Format::Wcnf => encoded.encoding.write_wcnf(&grounder.stack.pool, &weights, &mut out)?,
    }
    Ok(Stats { bytes: out.finish()?, ..grounder.take_stats() })
}

/// The equations that fix constants, so that the map has their values.
fn constants(stack: &mut Stack) -> Vec<Term> {
    let fixed: Vec<_> = stack.defined.iter().copied().filter(|&func| stack.is_asserted_constant(func)).collect();
    let fact = |func| {
        let ((constant, value), pool) = (equation(stack, func), stack.pool_mut());
        (pool.sort(value) != Sort::INT || !is_handle(pool.cell(value))).then(|| pool.eq(constant, value))
    };
    fixed.into_iter().filter_map(fact).collect()
}
