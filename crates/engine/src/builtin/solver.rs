//! Keeps the planned formulas level by level, and gives the encoding those that it lacks at each check.

use std::rc::Rc;

use groundswell_logic::{Definition, Func, Term};
use groundswell_parser::Position;
use groundswell_planner::plan::{Plan, Root};
use groundswell_planner::tables::Level;
use groundswell_solver::cnf::{self, Budget, Effort, Purpose, Size, Unfit};
use groundswell_solver::values::builtin;
use rustc_hash::FxHashSet;

use super::goals::Target;
use super::kept::{Kept, SMALL, Tracking};
use super::problem::{Origin, Part, Problem, equation};
use crate::assignment::Assignment;
use crate::back_end::{Answers, BackEnd, Entry, Question, Redefinition, Verdict};
use crate::error::Error;
use crate::feed::Feed;
use crate::formula::{Form, Formula, Job};
use crate::grounder::Grounder;
use crate::lazy::{self, Relaxed, Waiting};
use crate::objective::Standing;
use crate::outlook::Outlook;
use crate::planning;
use crate::stack::{Assertion, Kind, Stack};
use crate::stage::Context;

#[derive(Default)]
pub(crate) struct Builtin {
    /// Without it, a refutation names every named assertion.
    pub wants_core: bool,
    /// If so, an encoding is unfit once it is so large that an SMT solver is likely to do better.
    pub has_fallback: bool,
    /// What a refutation rests on besides its own clauses: names, and the positions of assumptions.
    pub premises: (Vec<String>, Vec<usize>),
    level: Level,
    /// The symbols that a formula may have taken as unknown.
    declared: FxHashSet<Func>,
    formulas: Vec<(Level, Rc<Formula>)>,
    repairs: Vec<(Level, Definition)>,
    /// What the formulas lack of the assertions.
    waiting: Waiting,
    /// It holds the first so many formulas.
    kept: Option<Kept>,
    /// Of the check that is posed: where it is, its assumptions and goals, and whether another is likely to follow.
    position: Position,
    assumptions: Vec<Part>,
    pub(super) targets: Vec<Target>,
    expects_more: bool,
    /// Whether any model will do for now, in spite of the goals.
    takes_any: bool,
    /// Whether the last check, if there was one, was known to be followed.
    was_followed: Option<bool>,
    /// What the last check found: a model, or the formulas that the refutation may use.
    model: Option<cnf::Model>,
    used: Vec<Origin>,
    standings: Vec<Standing>,
}

impl BackEnd for Builtin {
    fn form(&self, _: &Stack, _: &Assertion) -> Form {
        Form::Clauses
    }

    /// A definition may restrict a quantifier that has been planned without it. But if none has stayed,
    /// the value of a constant is only one more equation.
    fn redefinition(&self, stack: &Stack, func: Func) -> Redefinition {
        let is_equation = || {
            let is_ground = self.formulas.iter().all(|formula| formula.1.plan.kept.is_empty());
            self.kept.is_some() && stack.is_asserted_constant(func) && is_ground
        };
        match self.formulas.is_empty() || !self.declared.contains(&func) || is_equation() {
            true => Redefinition::Free,
            false => Redefinition::Restart,
        }
    }

    fn add(&mut self, cx: &mut Context, entry: Entry) -> Result<(), Error> {
        match self.waiting.sift(cx, entry, &mut None)? {
            Entry::Formula(formula) => self.formulas.push((self.level, formula.clone())),
            Entry::Repair(repair) => self.repairs.push((self.level, repair.clone())),
            Entry::Item(item) if let Kind::Declaration(func) = item.kind => _ = self.declared.insert(func),
            Entry::Symbol(func) => _ = self.declared.insert(func),
            Entry::Item(_) => {}
        }
        Ok(())
    }

    fn go_to(&mut self, level: Level) -> Result<(), Error> {
        while self.formulas.pop_if(|formula| formula.0 > level).is_some() {}
        while self.repairs.pop_if(|repair| repair.0 > level).is_some() {}
        self.kept.take_if(|kept| !kept.contents.truncate(self.formulas.len()));
        self.waiting.go_to(level);
        self.level = level;
        Ok(())
    }

    fn restart(&mut self) -> Result<(), Error> {
        (self.level, self.declared, self.formulas, self.repairs, self.waiting, self.kept) = Default::default();
        Ok(())
    }

    fn pose(&mut self, cx: &mut Context, question: &Question) -> Result<(), Error> {
        // A script says whether another check follows. In a dialogue, a second check suggests a third.
        self.expects_more = question.is_followed || self.was_followed == Some(false);
        (self.was_followed, self.position, self.model) = (Some(question.is_followed), question.position, None);
        lazy::within_bounds(&mut self.waiting, cx)?.into_iter().try_for_each(|part| self.strengthen(cx, part))?;
        self.assumptions.clear();
        for (at, &term) in question.assumptions.unwrap_or_default().iter().enumerate() {
            let (job, origin) = (Job::new(term, Form::Clauses, question.position), Some(Origin::Assumption(at)));
            self.assumptions.push(Part { job, plan: planning::plan(cx, job)?, origin, level: self.level });
        }
        self.targets = question.goals.iter().map(|goal| Target::of(cx, goal)).collect::<Result<_, _>>()?;
        self.standings = question.goals.iter().map(Standing::open).collect();
        Ok(())
    }
}

impl Builtin {
    /// The formulas from some position on, and the assumptions.
    pub(super) fn problem(&self, stack: &mut Stack, from: usize) -> Problem {
        let formulas = self.formulas[from..].iter().map(|(level, formula)| Part::of(formula, *level));
        Problem::new(stack, formulas.chain(self.assumptions.iter().cloned()).collect(), &self.repairs).with_targets(
            stack,
            &self.targets,
            &self.repairs,
        )
    }

    /// The lowest level with most of the work at or below it. No formula above may define a symbol, as
    /// those below would have its value put in.
    fn base(&self, cx: &Context, problem: &Problem) -> Level {
        let (half, mut below) = (problem.weight(&cx.stack.pool) / 2.0, 0.0);
        let heavy = problem.parts.iter().find(|part| {
            below += part.weight(&cx.stack.pool);
            below >= half
        });
        let defining = self.formulas.iter().rfind(|formula| !formula.1.defines.is_empty());
        heavy.map_or(0, |part| part.level).max(defining.map_or(0, |formula| formula.0))
    }

    /// Adds what is new to the encoding that was kept, if that can and should be done.
    fn resume(&mut self, cx: &mut Context, budget: &Budget) -> Option<Result<Kept, Error>> {
        let is_usable = |kept: &Kept| self.repairs.is_empty() && kept.contents.tracking.labels == self.wants_core;
        let kept = self.kept.take().filter(is_usable)?;
        let mut problem = self.problem(cx.stack, kept.contents.count());
        for (part, (_, formula)) in problem.parts.iter_mut().zip(&self.formulas[kept.contents.count()..]) {
            for &constant in formula.defines.iter().filter(|&&func| kept.encoding.mentions(func)) {
                let (constant, value) = equation(cx.stack, constant);
                part.plan.roots.push(Root::Term(cx.stack.pool_mut().eq(constant, value)));
            }
        }
        kept.can_take(cx, &problem, !self.waiting.is_empty()).then(|| kept.extend(cx, &problem, budget.clone()))
    }

    /// Formulas that cannot be switched off give more bounds. So if need be there are no selectors for
    /// levels, and then none at all, at the price of a core that has every formula.
    fn encode(&mut self, cx: &mut Context) -> Result<Kept, Error> {
        let (stop, instances) = (cx.runner.stop.clone(), cx.runner.stats.borrow().instances);
        let budget = if self.has_fallback { Budget::reasonable(stop) } else { Budget::generous(stop) };
        let mut result = self.resume(cx, &budget);
        let is_final = |result: &Result<Kept, Error>| !result.as_ref().is_err_and(needs_bounds);
        if let Some(result) = result.take_if(|result| is_final(result)) {
            return result;
        }
        let problem = self.problem(cx.stack, 0);
        let goes_on = self.expects_more || !self.waiting.is_empty();
        let keeps = (goes_on || problem.weight(&cx.stack.pool) <= SMALL) && self.repairs.is_empty();
        let top = self.formulas.last().map_or(0, |formula| formula.0);
        let base = if self.expects_more && keeps && result.is_none() { self.base(cx, &problem).min(top) } else { top };
        let mut tracking = Tracking { base, labels: self.wants_core, assumptions: true };
        let mut purpose = if keeps { Purpose::Resuming } else { Purpose::Solving };
        loop {
            // The work of an attempt that has failed is done again.
            cx.runner.stats.borrow_mut().instances = instances;
            let result = Kept::build(cx, &problem, tracking, budget.clone(), purpose);
            let tracks = !self.assumptions.is_empty()
                || self.wants_core && problem.parts.iter().any(|part| part.origin.is_some());
            match is_final(&result) {
                false if tracking.base < top => tracking.base = top,
                false if tracking.assumptions && tracks => (tracking, purpose) = (Tracking::NONE, Purpose::Solving),
                _ => return result.inspect_err(|_| cx.runner.stats.borrow_mut().instances = instances),
            }
        }
    }

    /// The check that is posed, with some more equations in which every symbol is unknown, to be written.
    pub(super) fn encode_to_write(&self, cx: &mut Context, facts: Vec<Term>) -> Result<Kept, Error> {
        let mut problem = self.problem(cx.stack, 0);
        let job = Job::new(Term::TRUE, Form::Verbatim, self.position);
        let plan = Plan { roots: facts.into_iter().map(Root::Term).collect(), ..Plan::default() };
        problem.parts.insert(0, Part { job, plan, origin: None, level: 0 });
        Kept::build(cx, &problem, Tracking::NONE, Budget::generous(Default::default()), Purpose::Writing)
    }
}

/// What each assertion on the stack adds to the clauses, or why there are none.
pub(crate) fn measure(grounder: &mut Grounder) -> Result<Vec<(Position, Size)>, Error> {
    let mut feed = Feed::new(Builtin { has_fallback: true, ..Builtin::default() }, Outlook::default());
    feed.check(grounder, &Question::default())?;
    Ok(feed.back_end.encode(&mut grounder.context())?.sizes())
}

/// Whether the formulas might fit if more of them were asserted outright.
fn needs_bounds(error: &Error) -> bool {
    use Unfit::{Cliff, DivisionByZero, LargeNumber, Unbounded, Wide};
    matches!(error, Error::Unfit(Unbounded(_) | Wide(_) | Cliff(_) | DivisionByZero | LargeNumber))
}

impl Relaxed for Builtin {
    fn waiting(&mut self) -> &mut Waiting {
        &mut self.waiting
    }

    fn attempt(&mut self, cx: &mut Context, _: bool) -> Result<Verdict, Error> {
        self.model = None;
        let mut kept = self.encode(cx)?;
        kept.encoding.prefer_false(&self.waiting.predicates(cx.stack));
        cx.runner.stats.borrow_mut().encoded = kept.sizes();
        // The solvers get the half of the limit that is not for buffers. The allowance is an eighth.
        let (threads, memory) = (cx.runner.threads, cx.runner.memory.allowance().saturating_mul(4));
        let (progress, targets) = (&cx.runner.progress, &self.targets);
        let show = |rank: usize, range| progress.improve(targets[rank].standing(range));
        let solve = |conflicts| match self.takes_any {
            true => Ok(kept.encoding.satisfy(&Effort { threads, memory, conflicts })),
            false => kept.encoding.optimise(&Effort { threads, memory, conflicts }, &show),
        };
        let cnf::Optimum { verdict, ranges } = progress.searching(self.position.line, solve).map_err(Error::Unfit)?;
        self.standings = targets.iter().zip(ranges).map(|(target, range)| target.standing(range)).collect();
        let verdict = match verdict {
            cnf::Verdict::Stopped => return Err(Error::Timeout),
            cnf::Verdict::Sat(model)
                if !self.takes_any && self.standings.iter().any(|standing| !standing.is_proven) =>
            {
                self.model = Some(model);
                Verdict::Unknown
            }
            cnf::Verdict::Sat(model) => {
                self.model = Some(model);
                Verdict::Sat
            }
            cnf::Verdict::Unsat(core) => {
                self.used = kept.contents.used(&core);
                Verdict::Unsat
            }
        };
        let is_of_use = kept.contents.truncate(self.formulas.len()) && kept.encoding.can_resume(|_| false);
        self.kept = is_of_use.then_some(kept);
        Ok(verdict)
    }

    fn candidate(&mut self, cx: &mut Context, unknowns: Vec<Func>) -> Result<Vec<Definition>, Error> {
        let (elements, threads) = (&mut Default::default(), cx.runner.threads);
        let read = |model| builtin::definitions(cx.stack.parts(), model, unknowns, elements, threads);
        Ok(self.model.as_ref().map(read).unwrap_or_default())
    }

    fn strengthen(&mut self, _: &mut Context, formula: Formula) -> Result<(), Error> {
        self.formulas.push((self.level, formula.into()));
        Ok(())
    }

    fn may_recover(&self, error: &Error) -> bool {
        needs_bounds(error)
    }
}

impl Builtin {
    /// The best model of what the encoding has may violate a rule, so one that does not is found first, to fall back on.
    fn optimise_lazily(&mut self, cx: &mut Context) -> Result<Verdict, Error> {
        self.takes_any = true;
        let first = lazy::decide(self, cx);
        self.takes_any = false;
        if !matches!(first, Ok(Verdict::Sat)) {
            return first;
        }
        let (model, mut standings) = (self.model.take(), self.standings.clone());
        let costs = |standings: &[Standing]| Vec::from_iter(standings.iter().map(|standing| standing.cost.clone()));
        match lazy::release_for_search(self, cx).and_then(|()| lazy::decide(self, cx)) {
            Ok(Verdict::Unknown) if costs(&self.standings) <= costs(&standings) && lazy::confirm(self, cx) => {}
            Ok(Verdict::Unknown) | Err(Error::Timeout) => {
                self.standings.first().into_iter().for_each(|relaxed| standings[0].bound = relaxed.bound.clone());
                (self.model, self.standings) = (model, standings);
            }
            decided => return decided,
        }
        Ok(Verdict::Unknown)
    }
}

impl Answers for Builtin {
    fn verdict(&mut self, cx: &mut Context) -> Result<Verdict, Error> {
        if self.targets.is_empty() || self.waiting.is_empty() {
            lazy::decide(self, cx)
        } else {
            self.optimise_lazily(cx)
        }
    }

    fn assignment(&mut self, cx: &mut Context, repairs: Vec<Definition>) -> Result<Assignment, Error> {
        let model = self.model.as_ref().ok_or_else(|| Error::Mismatch("the last check found no model".into()))?;
        Ok(Assignment::of_builtin(cx.stack, model, repairs, cx.runner.threads))
    }

    fn standings(&self) -> Option<&[Standing]> {
        Some(&self.standings)
    }

    fn core(&mut self, stack: &Stack) -> Result<Option<Vec<String>>, Error> {
        let label = |&origin| if let Origin::Label(_, label) = origin { Some(label) } else { None };
        let used = self.used.iter().filter_map(label).map(|label| stack.pool.func_name(label).into());
        Ok(Some(used.chain(self.premises.0.iter().cloned()).collect()))
    }

    fn failed(&mut self, _: &Stack, _: &[Term]) -> Result<Option<Vec<usize>>, Error> {
        let position = |&origin| if let Origin::Assumption(at) = origin { Some(at) } else { None };
        Ok(Some(self.used.iter().filter_map(position).chain(self.premises.1.iter().copied()).collect()))
    }
}
