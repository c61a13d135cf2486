//! Answers the `get-` commands.

use groundswell_logic::{Func, Sort, Term, print};
use groundswell_parser::Position;
use groundswell_solver::external::syntax;
use rustc_hash::{FxHashMap, FxHashSet};

use super::check::{Answer, Source};
use super::external::{External, Verdict};
use super::model::{Assignment, Model};
use super::session::{Reply, Session};
use crate::Error;
use crate::stack::{Kind, Stack};

const NO_MODEL: Reply = Reply::Refusal("there is no model: that takes a `sat` answer for the current assertions");
const NO_CORE: Reply = Reply::Refusal("there is no core: that takes an `unsat` answer for the current assertions");

impl<'a> Session<'a> {
    fn answered(&self, verdict: Verdict) -> Option<&Answer> {
        self.answer.as_ref().filter(|answer| answer.verdict == verdict)
    }

    /// The solver that gave the last answer, if that was an external one.
    fn answerer(&mut self) -> Option<&mut External> {
        self.external.as_mut().filter(|_| self.answer.as_ref().is_some_and(Answer::is_external))
    }

    /// Works with the model of the last check, which must have answered `sat`.
    pub fn in_model<T>(&mut self, work: impl FnOnce(&mut Model<'a>) -> Result<T, Error>) -> Result<T, Error> {
        let mut model = match self.model.take() {
            Some(model) => model,
            None => {
                let assignment = match self.answerer() {
                    Some(external) => {
                        let (entries, repairs) =
                            (external.list("(get-model)")?, external.transcript.repairs().to_vec());
                        Assignment::read(&mut self.grounder.stack, &entries, repairs)
                    }
                    None => Assignment::of_builtin(&mut self.grounder.stack, self.builtin.model()?, self.exact.threads),
                };
                Model::new(self.name, self.exact, &mut self.grounder.stack, assignment, &self.solving.solver)
            }
        };
        let result = model.with_pool(&mut self.grounder.stack.pool, work);
        self.model = Some(model);
        result
    }

    pub fn get_model(&mut self) -> Result<Reply, Error> {
        if self.answered(Verdict::Sat).is_none() {
            return Ok(NO_MODEL);
        }
        self.in_model(|model| Ok(Reply::Text(model.print())))
    }

    pub fn get_value(&mut self, asked: &[(String, Term)], position: Position) -> Result<Reply, Error> {
        if self.answered(Verdict::Sat).is_none() {
            return Ok(NO_MODEL);
        }
        let terms: Vec<Term> = asked.iter().map(|asked| asked.1).collect();
        let values = self.values(&terms, position)?;
        let pairs: Vec<String> =
            asked.iter().zip(values).map(|((text, _), value)| format!("({text} {value})")).collect();
        Ok(Reply::Text(format!("({})", pairs.join("\n "))))
    }

    /// Our own evaluation comes first, so that values agree with the printed model and look the same
    /// with every back end. A solver is asked for what it leaves open.
    fn values(&mut self, terms: &[Term], position: Position) -> Result<Vec<String>, Error> {
        let mut values = Vec::new();
        for &term in terms {
            let rest = self.in_model(|model| model.evaluate(term, position))?;
            let (pool, definitions) = self.grounder.stack.parts();
            if pool.is_value(rest) {
                values.push(pool.display(rest));
                continue;
            }
            // Only the solver that found the model knows how it reads, say, a division by zero.
            let expanded = definitions.expand(pool, term);
            let can_be_asked = !pool.has_quantifier(term) && !pool.has_quantifier(expanded);
            match self
                .external
                .as_mut()
                .filter(|_| can_be_asked && self.answer.as_ref().is_some_and(Answer::is_external))
            {
                Some(external) => values.extend(external.values(&mut self.grounder, &[term], position)?),
                None => values.push(self.in_model(|model| model.open_value(rest, position))?),
            }
        }
        Ok(values)
    }

    fn symbol(&self, func: Func) -> String {
        let mut text = String::new();
        print::symbol(self.grounder.stack.pool.func_name(func), &mut text);
        text
    }

    pub fn get_assignment(&mut self, position: Position) -> Result<Reply, Error> {
        let stack = &self.grounder.stack;
        let formulas = labels(stack).filter(|&label| stack.pool.func(label).range == Sort::BOOL);
        let named: Vec<_> =
            formulas.filter_map(|label| Some((self.symbol(label), stack.definitions.get(label)?.body))).collect();
        self.get_value(&named, position)
    }

    pub fn get_unsat_core(&mut self) -> Result<Reply, Error> {
        let Some(answer) = self.answer.as_ref().filter(|answer| answer.verdict == Verdict::Unsat) else {
            return Ok(NO_CORE);
        };
        // If nothing was tracked, all the names together are a core.
        let used: Option<FxHashSet<String>> = match answer.source {
            Source::Builtin { ref labels, .. } => {
                Some(labels.iter().map(|&label| self.grounder.stack.pool.func_name(label).into()).collect())
            }
            Source::External { has_core: true, .. } if let Some(external) = &mut self.external => {
                Some(external.list("(get-unsat-core)")?.iter().map(|name| syntax::symbol(name).into()).collect())
            }
            _ => None,
        };
        let stack = &self.grounder.stack;
        let core = stack.items.values().filter_map(|item| {
            let Kind::Assertion(assertion) = &item.kind else { return None };
            let is_used = |&label: &Func| used.as_ref().is_none_or(|used| used.contains(stack.pool.func_name(label)));
            // What was taken as a definition is part of every formula that used it.
            assertion.label.filter(|label| is_used(label) || !assertion.defines.is_empty())
        });
        Ok(list(core.map(|label| self.symbol(label))))
    }

    pub fn get_unsat_assumptions(&mut self) -> Result<Reply, Error> {
        let Some(answer) = self.answer.as_ref().filter(|answer| answer.verdict == Verdict::Unsat) else {
            return Ok(NO_CORE);
        };
        let all = || (0..answer.assumptions.len()).collect();
        let mut used: Vec<usize> = match &answer.source {
            Source::Builtin { assumptions, .. } => assumptions.clone(),
            Source::External { has_assumptions: true, .. }
                if !answer.assumptions.is_empty()
                    && let Some(external) = &mut self.external =>
            {
                // A solver may spell an assumption its own way. All of them are then given, which is true.
                let pool = &self.grounder.stack.pool;
                let spelling =
                    |text: &str| syntax::tokens(text).map(|t| syntax::symbol(t).to_owned()).collect::<Vec<_>>();
                let sent: FxHashMap<_, _> = answer
                    .assumptions
                    .iter()
                    .enumerate()
                    .map(|(at, sent)| (spelling(&pool.display(sent.1)), at))
                    .collect();
                let mut failed = external.list("(get-unsat-assumptions)")?;
                // Z3 lists named assertions too.
                let names: FxHashSet<&str> = labels(&self.grounder.stack).map(|label| pool.func_name(label)).collect();
                failed.retain(|text| sent.contains_key(&spelling(text)) || !names.contains(syntax::symbol(text)));
                failed.iter().map(|text| sent.get(&spelling(text)).copied()).collect::<Option<_>>().unwrap_or_else(all)
            }
            _ => all(),
        };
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
            "name" => "\"Groundswell\"".into(),
            "version" => concat!('"', env!("CARGO_PKG_VERSION"), '"').into(),
            "authors" => "\"the Groundswell project\"".into(),
            "error-behavior" if self.settings.is_on("print-success") => "continued-execution".into(),
            "error-behavior" => "immediate-exit".into(),
            "assertion-stack-levels" => self.grounder.stack.level.to_string(),
            "all-statistics" => format!("(:instances {})", self.grounder.stats.instances),
            "reason-unknown" => match self.answered(Verdict::Unknown).map(|answer| &answer.source) {
                None => return Ok(Reply::Refusal("the last check did not answer `unknown`")),
                Some(Source::Timeout) => "timeout".into(),
                Some(Source::Weakened) => "incomplete".into(),
                Some(_) => {
                    // The solver may have ended at its own time limit, or not know the command.
                    let reply = self.answerer().and_then(|external| external.list("(get-info :reason-unknown)").ok());
                    self.external.take_if(|_| reply.is_none());
                    reply.and_then(|items| items.into_iter().nth(1)).unwrap_or_else(|| "incomplete".into())
                }
            },
            _ => return Ok(Reply::Unsupported),
        };
        Ok(Reply::Text(format!("(:{keyword} {value})")))
    }
}

/// The `:named` terms in scope.
fn labels(stack: &Stack) -> impl Iterator<Item = Func> {
    stack.items.values().filter_map(|item| match &item.kind {
        Kind::Label(label) => Some(*label),
        Kind::Assertion(assertion) => assertion.label,
        _ => None,
    })
}

fn list(items: impl Iterator<Item = String>) -> Reply {
    Reply::Text(format!("({})", items.collect::<Vec<_>>().join(" ")))
}
