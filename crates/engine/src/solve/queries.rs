//! Answers the `get-` commands.

use groundswell_logic::{Func, Sort, Term, print};
use groundswell_parser::Position;
use groundswell_planner::tables::{head, symbols};
use groundswell_solver::external::z3_version;
use rustc_hash::FxHashSet;

use super::model::{Model, Value};
use super::session::{Answer, Reply, Session, Source};
use super::solvers::{Solvers, Which};
use crate::assignment::Assignment;
use crate::back_end::{Answers, Verdict};
use crate::error::Error;
use crate::feed::Feed;
use crate::grounder::Grounder;
use crate::stack::Kind;
use crate::stage::{Keeps, Unknowns};

const NO_MODEL: Reply = Reply::Refusal("there is no model: that takes a `sat` answer for the current assertions");
const NO_CORE: Reply = Reply::Refusal("there is no core: that takes an `unsat` answer for the current assertions");

/// The back end that gave an answer, unless it has failed since.
fn answerer<'a>(answer: &Option<Answer>, solvers: &'a mut Solvers) -> Result<&'a mut Feed<dyn Answers>, Error> {
    let feed = if let Some(Answer { source: Source::Solver(which), .. }) = answer { solvers.get(*which) } else { None };
    feed.ok_or_else(|| Error::Solver("the solver that gave the last answer has ended".into()))
}

impl Session<'_> {
    fn answered(&self, verdict: Verdict) -> Option<&Answer> {
        self.answer.as_ref().filter(|answer| answer.verdict == verdict)
    }

    /// Z3 also gives the candidate that it had when it gave up, which verifiers show as a counterexample.
    fn has_model(&self) -> bool {
        let is_candidate =
            |answer: &Answer| matches!(answer.source, Source::Solver(Which::External)) && answer.standings.is_empty();
        self.answer.as_ref().is_some_and(Answer::has_model)
            || self.follows_z3() && self.answered(Verdict::Unknown).is_some_and(is_candidate)
    }

    /// Works with the model of the last check, which must have one.
    pub fn in_model<T>(&mut self, work: impl FnOnce(&mut Model) -> Result<T, Error>) -> Result<T, Error> {
        let mut model = match self.model.take() {
            Some(model) => model,
            None => {
                let assignment = match &self.solvers.tightened {
                    Some(tightened) => tightened.assignment(&mut self.grounder.stack),
                    None => {
                        let feed = answerer(&self.answer, &mut self.solvers)?;
                        feed.back_end.assignment(&mut self.grounder.context(), feed.repairs().to_vec())?
                    }
                };
                self.model_of(assignment)
            }
        };
        let result = model.with_pool(&mut self.grounder.stack.pool, |model| {
            model.grounder.define(Unknowns::Chosen).and_then(|()| work(model))
        });
        self.model = Some(model);
        result
    }

    pub fn model_of(&mut self, assignment: Assignment) -> Model {
        let judge = Grounder::new(&self.grounder.runner.script, &self.options.resources());
        let program = self.solvers.program(&self.solving.solver);
        Model::new(judge.keeping(Keeps::Equivalence), &mut self.grounder.stack, assignment, program)
    }

    pub fn get_model(&mut self) -> Result<Reply, Error> {
        if !self.has_model() {
            return Ok(NO_MODEL);
        }
        self.in_model(|model| Ok(Reply::Text(model.print())))
    }

    pub fn get_value(&mut self, asked: &[(String, Term)], position: Position) -> Result<Reply, Error> {
        if !self.has_model() {
            return Ok(NO_MODEL);
        }
        let values = asked.iter().map(|asked| self.value(asked.1, position)).collect::<Result<Vec<_>, _>>()?;
        if asked.iter().any(|asked| asked.0.is_empty()) {
            return Ok(Reply::Text(values.concat()));
        }
        let pairs: Vec<String> =
            asked.iter().zip(values).map(|((text, _), value)| format!("({text} {value})")).collect();
        Ok(Reply::Text(format!("({})", pairs.join("\n "))))
    }

    /// Our own evaluation comes first, so that values agree with the printed model and look the same with
    /// every back end. Only the solver that found the model knows how that reads, say, a division by zero.
    fn value(&mut self, term: Term, position: Position) -> Result<String, Error> {
        let pool = &self.grounder.stack.pool;
        let named = head(pool, term)
            .filter(|_| pool.children(term).is_empty())
            .and_then(|name| self.grounder.stack.definitions.get(name));
        let formula = named.map_or(term, |named| named.body);
        if pool.has_quantifier(formula)
            && self.answered(Verdict::Sat).is_some()
            && self.assertions().any(|asserted| asserted.0 == formula)
        {
            return Ok("true".into());
        }
        let mut rest = self.in_model(|model| model.evaluate(term, position))?;
        if self.grounder.stack.pool.has_quantifier(rest) {
            let assumptions = self.answer.iter().flat_map(|answer| &answer.assumptions).map(|assumption| assumption.1);
            let script: Vec<Term> = self.assertions().map(|assertion| assertion.0).chain(assumptions).collect();
            rest = self.in_model(|model| model.without_quantifiers(rest, &script, position))?;
        }
        let open = match self.in_model(|model| Ok(model.finish(rest)))? {
            Value::Known(text) => return Ok(text),
            Value::Open(open) => open,
        };
        // A solver that has tightened bounds has moved on from the best model.
        if self.solvers.tightened.is_some() {
            return self.in_model(|model| model.open_value(&open, false, position));
        }
        let (feed, cx) = (answerer(&self.answer, &mut self.solvers)?, &mut self.grounder.context());
        let can_take = |&term: &Term| {
            !cx.stack.pool.has_quantifier(term)
                && symbols(&cx.stack.pool, term).into_iter().all(|func| feed.back_end.has(func))
        };
        // The elements of sorts have no names that a solver reads, so a term with one is asked as it was written.
        let is_ours = open.is_determined && open.has_elements;
        let asked = [open.term, term].into_iter().find(can_take).filter(|_| !is_ours);
        match asked.map(|asked| feed.back_end.values(cx, &[asked], position)).transpose()?.flatten() {
            Some(mut values) => Ok(values.remove(0)),
            None => {
                let is_free = matches!(self.answer, Some(Answer { source: Source::Solver(Which::Builtin), .. }));
                self.in_model(|model| model.open_value(&open, is_free, position))
            }
        }
    }

    fn symbol(&self, func: Func) -> String {
        let mut text = String::new();
        print::symbol(self.grounder.stack.pool.func_name(func), &mut text);
        text
    }

    pub fn get_assignment(&mut self, position: Position) -> Result<Reply, Error> {
        let stack = &self.grounder.stack;
        let formulas = stack.labels().filter(|&label| stack.pool.func(label).range == Sort::BOOL);
        let named: Vec<_> =
            formulas.filter_map(|label| Some((self.symbol(label), stack.definitions.get(label)?.body))).collect();
        self.get_value(&named, position)
    }

    pub fn get_unsat_core(&mut self) -> Result<Reply, Error> {
        if self.answered(Verdict::Unsat).is_none() {
            return Ok(NO_CORE);
        }
        let stack = &self.grounder.stack;
        // If nothing was tracked, all the names together are a core.
        let used = answerer(&self.answer, &mut self.solvers)?.back_end.core(stack)?.map(FxHashSet::from_iter);
        let core = stack.items.values().filter_map(|item| {
            let Kind::Assertion(assertion) = &item.kind else { return None };
            let is_used = |&label: &Func| used.as_ref().is_none_or(|used| used.contains(stack.pool.func_name(label)));
            // What was taken as a definition is part of every formula that used it.
            assertion.label.filter(|label| is_used(label) || !assertion.defines.is_empty())
        });
        let core = self.minimal_core(core.collect());
        Ok(list(core.into_iter().map(|label| self.symbol(label))))
    }

    pub fn get_unsat_assumptions(&mut self) -> Result<Reply, Error> {
        let Some(answer) = self.answer.as_ref().filter(|answer| answer.verdict == Verdict::Unsat) else {
            return Ok(NO_CORE);
        };
        let terms: Vec<Term> = answer.assumptions.iter().map(|assumption| assumption.1).collect();
        let failed = answerer(&self.answer, &mut self.solvers)?.back_end.failed(&self.grounder.stack, &terms)?;
        let mut used = failed.unwrap_or_else(|| (0..terms.len()).collect());
        used.sort_unstable();
        used.dedup();
        Ok(list(used.into_iter().map(|at| answer.assumptions[at].0.clone())))
    }

    pub fn get_assertions(&self) -> Reply {
        let lines: Vec<String> = self.assertions().map(|(term, _)| self.grounder.stack.pool.display(term)).collect();
        Reply::Text(format!("({})", lines.join("\n ")))
    }

    pub fn get_info(&mut self, keyword: &str) -> Result<Reply, Error> {
        let value = match keyword {
            "name" if self.follows_z3() => "\"Z3\"".into(),
            "version" if self.follows_z3() => format!("\"{}\"", z3_version()),
            "name" => "\"Groundswell\"".into(),
            "version" => concat!('"', env!("CARGO_PKG_VERSION"), '"').into(),
            "authors" => "\"the Groundswell project\"".into(),
            "error-behavior" if self.follows_z3() || self.settings.is_on("print-success") => {
                "continued-execution".into()
            }
            "error-behavior" => "immediate-exit".into(),
            "assertion-stack-levels" => self.grounder.stack.level.to_string(),
            "all-statistics" => format!("(:instances {})", self.grounder.runner.stats.borrow().instances),
            "reason-unknown" => match self.answered(Verdict::Unknown).map(|answer| &answer.source) {
                None => return Ok(Reply::Refusal("the last check did not answer `unknown`")),
                Some(Source::Timeout) => "timeout".into(),
                Some(Source::Weakened) => "incomplete".into(),
                Some(Source::Solver(_)) if self.was_stopped => "timeout".into(),
                Some(Source::Solver(_)) => {
                    let reason = answerer(&self.answer, &mut self.solvers).ok().and_then(|feed| feed.back_end.reason());
                    reason.unwrap_or_else(|| "incomplete".into())
                }
            },
            _ => return Ok(Reply::Unsupported),
        };
        Ok(Reply::Text(format!("(:{keyword} {value})")))
    }
}

fn list(items: impl Iterator<Item = String>) -> Reply {
    Reply::Text(format!("({})", items.collect::<Vec<_>>().join(" ")))
}
