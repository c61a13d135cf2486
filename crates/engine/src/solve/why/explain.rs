//! From a script to its conflict: the last check, then the rules that conflict, and then their instances.

use std::time::{Duration, Instant};

use groundswell_logic::Term;

use super::conflict::Conflict;
use super::describe::Describer;
use super::instances::{Instances, Member, Rule};
use super::narrow::{Care, Narrowing};
use super::oracle::Oracle;
use super::premises::{Claim, separate};
use super::split;
use crate::back_end::Verdict;
use crate::candidates::Candidates;
use crate::deadline::Deadline;
use crate::error::Error;
use crate::options::Options;
use crate::solve::options::{SolveOptions, Solver};
use crate::solve::run::Solved;
use crate::solve::session::{Answer, Session, Source};
use crate::solve::solvers::Which;
use crate::stack::Kind;

/// The instances of a rule are listed at once up to the first number, and as a last resort up to the second.
const MAX_LISTED: [f64; 2] = [2e6, 5e7];
/// A trial may at first take this long, and twice as long as the script's own check.
const PATIENCE: Duration = Duration::from_millis(500);
/// If more instances than this are left when the time is up, their rules are shown in their place.
const MAX_UNFINISHED: usize = 2000;

/// Explains the last check of a script, or one at its end. After `limit`, the conflict is the one found so far.
pub fn why(
    name: &str,
    script: Vec<u8>,
    options: &Options,
    solving: &SolveOptions,
    limit: Option<Duration>,
) -> Result<(Conflict, Solved), Error> {
    let until = limit.and_then(|limit| Instant::now().checked_add(limit));
    let (text, mut replies) = (String::from_utf8_lossy(&script).into_owned(), [std::io::sink(); 2]);
    let [first, second] = &mut replies;
    let mut session = Session::new(name, options, solving, first);
    session.data.loader.keep_provenance();
    let deadline = Deadline::after(limit, options.stop.clone());
    let check = session.run_to_last_check(script)?;
    // An objective has no part in a conflict, and only an export needs the best model.
    if solving.exports.is_empty() {
        session.grounder.stack.drop_objectives();
    }
    let (end, position, started) = (session.grounder.stack.next_id(), check.position, Instant::now());
    session.outlook.asks_core = false;
    session.run(check)?;
    drop(deadline);
    let patience = PATIENCE + 2 * started.elapsed();
    let solved = Solved { stats: session.grounder.take_stats(), errors: 0, exports: session.exports.take() };
    let Some(Answer { verdict: Verdict::Unsat, assumptions, source, .. }) = session.answer.clone() else {
        let is_sat = session.answer.is_some_and(|answer| answer.verdict == Verdict::Sat).then_some(true);
        return Ok((Conflict { is_sat, ..Conflict::default() }, solved));
    };
    session.solvers = Default::default();
    session.grounder.stack.pool_mut().forget_sizes();

    let (mut claims, data) = separate(&mut session.grounder.stack, end);
    claims.extend(assumptions.iter().map(|assumption| Claim { label: None, position, formula: assumption.1 }));
    let plain = SolveOptions { solver: solving.solver.clone(), ..SolveOptions::default() };
    // While the sets are large, one that the builtin solver cannot take is not worth another solver's time.
    let is_builtin = matches!(source, Source::Solver(Which::Builtin));
    let quick =
        SolveOptions { solver: if is_builtin { Solver::Builtin } else { plain.solver.clone() }, ..plain.clone() };
    let mut oracle = Oracle::new(Session::new(name, options, &quick, second), &mut session, until);
    for (definition, position) in data {
        oracle.stack().add(Kind::Interpretation(definition.func), vec![definition], position);
    }
    oracle.settle()?;
    let (mut instances, mut members) = (Instances::default(), Vec::new());
    for (at, claim) in claims.iter().enumerate() {
        for (vars, body) in split::rules(oracle.stack(), claim.formula) {
            members.extend(instances.add(Rule::whole(at, vars, body)));
        }
    }
    let mut narrowing = Narrowing { oracle, instances, background: Vec::new(), members, patience };
    let deadline = Deadline::after(until.map(|until| until - Instant::now()), options.stop.clone());
    let is_minimal = match narrow(&mut narrowing, &plain) {
        Err(Error::Timeout) => false,
        other => other?,
    };
    drop(deadline);
    narrowing.oracle.settle()?;
    let Narrowing { oracle, instances, members, .. } = &mut narrowing;
    if !is_minimal && members.len() > MAX_UNFINISHED {
        *members = whole_rules(instances, members);
    }
    let mut describer =
        Describer { claims: &claims, instances, loader: &session.data.loader, script: &text, hurries: !is_minimal };
    let instances = describer.describe(&mut oracle.context(), std::mem::take(members));
    Ok((Conflict { is_sat: Some(false), is_minimal, instances }, solved))
}

/// Returns whether the result is minimal.
fn narrow<'a>(narrowing: &mut Narrowing<'a>, solving: &'a SolveOptions) -> Result<bool, Error> {
    if !narrowing.open_members().is_empty() {
        narrowing.by_cores()?;
        if (2..=MAX_UNFINISHED).contains(&narrowing.members.len()) {
            narrowing.by_deletion(Care::Glance)?;
        }
        tracing::info!("{} rules conflict", narrowing.members.len());
    }
    let mut is_listed = list(narrowing, MAX_LISTED[0])?;
    narrowing.by_cores()?;
    narrowing.oracle.use_solvers(solving);
    while !is_listed && narrowing.by_locality()? {
        narrowing.by_cores()?;
    }
    if !is_listed && !narrowing.open_members().is_empty() {
        list(narrowing, MAX_LISTED[1])?;
        narrowing.by_cores()?;
    }
    loop {
        let is_minimal = narrowing.by_deletion(Care::Instances)?;
        if !narrowing.by_locality()? {
            is_listed = list(narrowing, -1.0)?;
            return Ok(is_minimal && is_listed);
        }
        narrowing.by_cores()?;
    }
}

/// Puts their instances in the place of the whole rules that have up to `most`, and says whether none has more.
/// The instances that are left out are true whatever the unknowns are.
fn list(narrowing: &mut Narrowing, most: f64) -> Result<bool, Error> {
    let (cx, mut members, mut is_listed) = (&mut narrowing.oracle.context(), Vec::new(), true);
    for &member in &narrowing.members {
        let rule = narrowing.instances.rule(member);
        if rule.columns.is_empty() && !rule.vars.is_empty() {
            let violation: Term = cx.stack.pool_mut().not(rule.body);
            let candidates = Candidates::plan(cx, &rule.vars, violation)?;
            if !candidates.vars.is_empty() && candidates.size() <= most {
                let columns = candidates.vars.iter().copied().zip(candidates.list(cx)?).collect();
                members.extend(narrowing.instances.add(Rule { columns, ..rule.clone() }));
                continue;
            }
            is_listed &= candidates.vars.is_empty();
        }
        members.push(member);
    }
    members.sort_unstable();
    narrowing.members = members;
    Ok(is_listed)
}

fn whole_rules(instances: &mut Instances, members: &[Member]) -> Vec<Member> {
    let whole = |run: &[Member]| {
        let Rule { claim, vars, body, .. } = instances.rule(run[0]);
        instances.add(Rule::whole(*claim, vars.clone(), *body))
    };
    members.chunk_by(|a, b| a.rule == b.rule).flat_map(whole).collect()
}
