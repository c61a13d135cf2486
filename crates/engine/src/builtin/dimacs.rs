//! Grounds a script to DIMACS CNF.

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
use crate::options::Options;
use crate::outlook::Outlook;
use crate::script::Script;
use crate::stack::Stack;
use crate::stats::Stats;

/// Writes clauses that have a model exactly if the script's one check does, or with no check, the
/// assertions at its end. `name` is for messages.
pub fn dimacs(name: &str, script: Vec<u8>, options: &Options, out: &mut dyn Write) -> Result<Stats, Error> {
    let (mut grounder, mut data) = (Grounder::new(name, options), Data::new(options));
    let Grounder { stack, runner, .. } = &mut grounder;
    let commands = intake::read(&mut data, stack, runner, script)?;
    if let Some((_, at)) = commands.iter().filter(|command| matches!(command.0, Command::CheckSat(_))).nth(1) {
        return Err(Error::Limit(format!("{}: this is a second check, and DIMACS holds one", runner.place(*at))));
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
    feed.check(&mut grounder, &Question { assumptions: Some(&assumptions), ..question })?;
    let facts = constants(&mut grounder.stack);
    let cx = &mut grounder.context();
    let encoded = feed.back_end.encode_to_write(cx, facts).map_err(|error| match error {
        Error::Unfit(reason) => Error::Limit(format!("{name} cannot be written as DIMACS: {reason}")),
        error => error,
    })?;
    cx.runner.stats.borrow_mut().encoded = encoded.sizes();
    let mut out = Script::new(out);
    encoded.encoding.write_dimacs(&grounder.stack.pool, &mut out)?;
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
