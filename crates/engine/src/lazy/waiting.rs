//! The rules that a back end does not have yet, and which assertions become such.

use std::rc::Rc;

use groundswell_logic::{Cell, Definition, Func, Sort, Table, Term};
use groundswell_planner::lazy::Rule;
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::Level;
use rustc_hash::FxHashSet;

use super::candidate::reached;
use super::query;
use crate::back_end::Entry;
use crate::error::Error;
use crate::formula::{Form, Formula, Job};
use crate::planning::{self, MAX_EAGER};
use crate::runner::Laziness;
use crate::stack::Stack;
use crate::stage::Context;

/// A rule with so many estimated instances waits if its violations can be found from the true atoms.
pub(super) const MIN_SPARSE: f64 = 2e6;

/// The top level is the back end's, and what was given to it on a level goes with that level.
#[derive(Default)]
pub(crate) struct Waiting {
    pub(super) rules: Vec<Held>,
    repairs: Vec<(Level, Definition)>,
    /// What the back end's formulas say, with those of the rules.
    asserted: Vec<(Level, Term)>,
    level: Level,
}

/// A rule of an assertion.
pub(super) struct Held {
    pub rule: Rule,
    of: Rc<Formula>,
    level: Level,
    /// The estimated instances in all, and for one tuple.
    pub size: f64,
    pub weight: f64,
    /// Whether it can be ground in full.
    pub is_affordable: bool,
    pub history: History,
}

#[derive(Default)]
pub(super) struct History {
    /// The level on which a rule has been ground in full.
    released: Option<Level>,
    /// The level on which its bounds have been tried, and whether the back end got its instances within them.
    bounded: Option<Level>,
    pub is_within_bounds: bool,
    /// The instances that were made, and the cost of the rounds that it has waited, in instances too.
    pub made: f64,
    pub spent: f64,
    /// Of the last model that violated it.
    pub model_rows: f64,
    /// The tuples that the back end has, of those that a model does not decide without it.
    pub doubtful: FxHashSet<Vec<Cell>>,
}

fn may_wait(cx: &Context, Formula { job, plan, .. }: &Formula) -> bool {
    let least = if cx.runner.laziness == Laziness::Always { 1.0 } else { MIN_SPARSE };
    job.may_wait && plan.is_ground() && (plan.is_over_budget || plan.size() >= least)
}

/// Whether a formula will wait, with violations that can be found from the true atoms of a model.
pub(crate) fn is_sparse(cx: &mut Context, formula: &Formula) -> bool {
    may_wait(cx, formula) && {
        let (pool, definitions) = cx.stack.parts();
        Rule::all(pool, definitions, formula.job.term).iter().any(|rule| rule.is_sparse(pool, definitions))
    }
}

impl Waiting {
    /// What the back end is to take of an entry. `rest` is a place for that.
    pub fn sift<'a>(
        &mut self,
        cx: &mut Context,
        entry: Entry<'a>,
        rest: &'a mut Option<Rc<Formula>>,
    ) -> Result<Entry<'a>, Error> {
        match entry {
            Entry::Formula(formula) => *rest = self.hold(cx, formula)?,
            Entry::Repair(repair) => self.repairs.push((self.level, repair.clone())),
            _ => {}
        }
        Ok(rest.as_ref().map_or(entry, Entry::Formula))
    }

    /// Keeps the large rules of a formula. If it has any, the result is the rest of it.
    fn hold(&mut self, cx: &mut Context, formula: &Rc<Formula>) -> Result<Option<Rc<Formula>>, Error> {
        let job = formula.job;
        self.asserted.push((self.level, job.term));
        if !may_wait(cx, formula) {
            return Ok(None);
        }
        let (pool, definitions) = cx.stack.parts();
        let (rules, mut rest, before) = (Rule::all(pool, definitions, job.term), Vec::new(), self.rules.len());
        for rule in rules {
            let term = rule.formula(cx.stack.pool_mut());
            match cx
                .stack
                .pool
                .has_quantifier(term)
                .then(|| self.size_to_wait(cx, &rule, Job { term, ..job }))
                .flatten()
            {
                Some((size, weight, is_affordable)) => {
                    tracing::info!("line {}: about {size:.0} instances wait for a model", job.position.line);
                    cx.runner.stats.borrow_mut().lazy.get_or_insert_default().all += size;
                    let (of, level, history) = (formula.clone(), self.level, History::default());
                    self.rules.push(Held { rule, of, level, size, weight, is_affordable, history });
                }
                None => rest.push(term),
            }
        }
        if self.rules.len() == before && !formula.plan.is_over_budget {
            return Ok(None);
        }
        let rest = cx.stack.pool_mut().and(&rest);
        let rest = self.ground(cx, formula, rest)?;
        Ok(Some(Rc::new(Formula { defines: formula.defines.clone(), ..rest })))
    }

    /// If a rule is to wait: its instances, those of one tuple, and whether it can be ground in full.
    fn size_to_wait(&self, cx: &mut Context, rule: &Rule, job: Job) -> Option<(f64, f64, bool)> {
        let form = if job.form == Form::Term { Form::Assertions } else { job.form };
        let plan = planning::estimate(cx, Job { form, may_wait: true, ..self.job(job, job.term) });
        let (pool, definitions) = cx.stack.parts();
        let (is_sparse, is_known) = (rule.is_sparse(pool, definitions), definitions.is_known(pool, job.term));
        let (size, most) = (plan.size(), cx.runner.budget.instances);
        let weight = plan.blocks().map(|block| 1.0 + block.nested_rows()).fold(1.0, f64::max);
        let weight = if rule.vars.is_empty() { size } else { weight };
        let is_large = plan.is_over_budget || size >= if is_sparse { MIN_SPARSE } else { MAX_EAGER };
        let is_wanted = is_large || cx.runner.laziness == Laziness::Always && size > 0.0;
        let is_affordable = !plan.is_over_budget && size <= MAX_EAGER;
        (is_wanted && plan.is_ground() && !is_known && weight <= most).then_some((size, weight, is_affordable))
    }

    /// A job for something that follows from an assertion, which may be planned with all that the back end has.
    fn job(&self, of: Job, term: Term) -> Job {
        let relies_up_to = of.relies_up_to.map(|level| level.min(self.level));
        Job { term, relies_up_to, may_wait: false, ..of }
    }

    /// Some of an assertion, planned as if nothing could wait.
    fn ground(&self, cx: &mut Context, of: &Formula, term: Term) -> Result<Formula, Error> {
        let job = self.job(of.job, term);
        let plan = Plan { eliminated: 0, ..planning::plans(cx, &[job])?.swap_remove(0) };
        cx.runner.account(&cx.stack.pool, job, &plan)?;
        Ok(Formula { item: of.item, label: of.label, defines: Vec::new(), job, plan })
    }

    pub fn repairs(&self) -> Vec<Definition> {
        self.repairs.iter().map(|repair| repair.1.clone()).collect()
    }

    pub fn go_to(&mut self, level: Level) {
        if level < self.level {
            self.rules.retain(|held| held.level <= level);
            while self.asserted.pop_if(|asserted| asserted.0 > level).is_some() {}
            self.repairs.retain(|repair| repair.0 <= level);
            for held in &mut self.rules {
                held.history.released.take_if(|released| *released > level);
                held.history.bounded.take_if(|bounded| *bounded > level);
                held.history.doubtful.clear();
            }
        }
        self.level = level;
    }

    /// Whether the back end has all that is asserted.
    pub fn is_empty(&self) -> bool {
        self.open().is_empty()
    }

    /// The positions of the rules that still wait.
    pub(super) fn open(&self) -> Vec<usize> {
        (0..self.rules.len()).filter(|&at| self.rules[at].history.released.is_none()).collect()
    }

    /// Those of them whose bounds are to be tried now.
    pub(super) fn unbounded(&mut self) -> Vec<usize> {
        let mut open = self.open();
        open.retain(|&at| self.rules[at].history.bounded.is_none());
        open.iter().for_each(|&at| self.rules[at].history.bounded = Some(self.level));
        open
    }

    pub(super) fn asserted(&self) -> Vec<Term> {
        self.asserted.iter().map(|asserted| asserted.1).collect()
    }

    /// The defined and the unknown symbols that they lead to.
    pub(super) fn symbols(&self, stack: &Stack) -> (FxHashSet<Func>, Vec<Func>) {
        let conjuncts = self.open().into_iter().flat_map(|at| self.rules[at].rule.conjuncts.clone());
        reached(stack, &conjuncts.collect::<Vec<Term>>(), &self.repairs())
    }

    /// The unknown predicates among those.
    pub fn predicates(&self, stack: &Stack) -> Vec<Func> {
        let mut funcs = self.symbols(stack).1;
        funcs.retain(|&func| stack.pool.func(func).range == Sort::BOOL && !stack.pool.func(func).domain.is_empty());
        funcs
    }

    pub(super) fn job_of(&self, at: usize) -> Job {
        self.rules[at].of.job
    }

    /// A whole rule, which then waits no more. If it is over the budget, it keeps its quantifier.
    pub(super) fn release(&mut self, cx: &mut Context, at: usize) -> Result<Formula, Error> {
        let held = &self.rules[at];
        tracing::info!("line {}: grounding in full what has waited", held.of.job.position.line);
        let (of, term) = (held.of.clone(), held.rule.formula(cx.stack.pool_mut()));
        cx.runner.stats.borrow_mut().lazy.get_or_insert_default().made += (held.size - held.history.made).max(0.0);
        self.ground(cx, &of, term).inspect(|_| self.rules[at].history.released = Some(self.level))
    }

    /// The instances of a rule for some tuples. If these `are_sure` to satisfy its known conjuncts, it needs none.
    pub(super) fn instances(
        &self,
        cx: &mut Context,
        at: usize,
        tuples: Table,
        are_sure: bool,
    ) -> Result<Option<Formula>, Error> {
        let (mut rule, (pool, definitions)) = (self.rules[at].rule.clone(), cx.stack.parts());
        rule.conjuncts.retain(|&conjunct| !are_sure || !definitions.is_known(pool, conjunct));
        let (tuples, args) = (pool.add_table(tuples), rule.args(pool));
        rule.conjuncts.insert(0, pool.look_up(tuples, &args));
        let term = rule.formula(pool);
        self.lemma(cx, at, term)
    }

    /// A formula that follows from a rule, if it can be ground.
    pub(super) fn lemma(&self, cx: &mut Context, at: usize, term: Term) -> Result<Option<Formula>, Error> {
        let of = &self.rules[at].of;
        let job = self.job(of.job, term);
        let plan = planning::over_model(cx, job, query::budget(cx))?;
        Ok(plan.is_ground().then(|| Formula { item: of.item, label: of.label, defines: Vec::new(), job, plan }))
    }
}
