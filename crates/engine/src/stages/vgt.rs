//! Runs the vGT stage on what the other stages leave of a check's formulas.
//!
//! The ground terms in the instances of a table count like any others. Small expansions are read
//! back as terms, so the stage sees them. The functions of a large one are pinned instead.

use std::time::{Duration, Instant};

use groundswell_executor::read_back;
use groundswell_planner::plan::{Kept, Plan, Reason};
use groundswell_planner::tables::symbols;
use groundswell_planner::vgt::{self, Models, Outcome, Rewritten, Role, Rule, Settings};
use rustc_hash::FxHashMap;

use crate::check::{Check, Turn};
use crate::formula::{Form, Formula};
use crate::options::Options;
use crate::stack::{ItemId, Kind, Stack};
use crate::stage::{Context, Keeps, Stage};
use crate::stats::seconds;

/// How many instances of tables are read back for one check.
const MAX_READ_BACK: usize = 10_000;

#[derive(Default)]
struct Vgt {
    stage: vgt::Stage,
    max_cost: Option<u64>,
    max_instances: Option<f64>,
    /// Absent until the stage has had a quantifier to work on.
    time: Option<Duration>,
    /// Summed over the checks, but for the largest set.
    counts: [usize; 5],
}

const COUNTS: [&str; 5] = ["vgt instantiated", "vgt skolemized", "vgt kept", "vgt largest set", "vgt repaired"];

pub(super) fn start(options: &Options) -> Box<dyn Stage> {
    let max_instances = options.max_instances.map(|_| options.budget().materialized);
    Box::new(Vgt { max_cost: options.vgt_max_cost, max_instances, ..Vgt::default() })
}

impl Stage for Vgt {
    fn keeps(&self, _: &Stack) -> Keeps {
        Keeps::Satisfiability
    }

    fn revise(&mut self, cx: &mut Context, check: &mut Check) -> Turn {
        if !check.fresh().any(|formula| has_work(cx, formula)) {
            return Turn::Done;
        }
        let Some((items, mut outcome, has_large)) = self.analyse(cx, check) else { return give_up(check) };
        let changed = items.iter().zip(&outcome.formulas).filter(|(_, formula)| formula.plan.is_some());
        let repairs = [&outcome.projections[..], &outcome.repairs].concat();
        if !check.claim(cx.stack, changed.map(|(&id, _)| id).collect(), &repairs) {
            return if has_large || !check.can_restart { give_up(check) } else { Turn::Restart };
        }
        self.count(&outcome);
        let mut rewritten: FxHashMap<ItemId, _> = items.into_iter().zip(outcome.formulas.drain(..)).collect();
        for Formula { item, job, plan, .. } in check.fresh() {
            if let Some(formula) = item.and_then(|id| rewritten.remove(&id)) {
                job.may_wait &= formula.plan.is_none();
                replace(plan, formula);
            }
        }
        check.revision.symbols.extend(outcome.symbols);
        Turn::Done
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let counts = COUNTS.into_iter().zip(self.counts.map(|count| count.to_string()));
        self.time.map_or_else(Vec::new, |time| [("vgt", seconds(time))].into_iter().chain(counts).collect())
    }
}

impl Vgt {
    /// The outcome with the assertions that its first formulas stand for, and whether any was too large to read.
    fn analyse(&mut self, cx: &mut Context, check: &Check) -> Option<(Vec<ItemId>, Outcome, bool)> {
        if self.stage.is_spent() {
            return None;
        }
        // These are axioms, whether or not a formula calls them.
        let recursive = cx.stack.items.values().filter(|item| matches!(item.kind, Kind::Recursive(_)));
        let (started, mut pinned) =
            (Instant::now(), Vec::from_iter(recursive.flat_map(|item| item.kind.symbols()).copied()));
        let (mut items, mut formulas, mut room, mut has_large) = (Vec::new(), Vec::new(), MAX_READ_BACK, false);
        for Formula { item, label, plan, .. } in check.formulas() {
            if let Some((id, term)) =
                item.and_then(|id| Some((id, read_back(&cx.runner.executor, &mut cx.stack.pool, plan, &mut room)?)))
            {
                items.push(id);
                formulas
                    .push(vgt::Formula { term, role: if label.is_some() { Role::Named } else { Role::Assertions } });
            } else {
                pinned.extend(plan.templates().into_iter().flat_map(|template| symbols(&cx.stack.pool, template)));
                has_large = true;
            }
        }
        formulas.extend(check.assumptions.iter().map(|&term| vgt::Formula { term, role: Role::Assumption }));
        // Solvers leave defined symbols out of the models that they print, but do evaluate them.
        let models = match check.outlook {
            outlook if outlook.asks_model => Models::Exact,
            outlook if outlook.asks_values => Models::Repaired,
            _ => Models::Unseen,
        };
        let (max_cost, max_instances) = (self.max_cost, self.max_instances);
        let (is_thrifty, skolem_functions) = (cx.runner.is_thrifty, check.outlook.allows_functions);
        let settings = Settings { max_cost, max_instances, is_thrifty, skolem_functions, models };
        let (pool, definitions) = cx.stack.parts();
        let outcome = self.stage.run(pool, definitions, &formulas, pinned, settings).ok();
        *self.time.get_or_insert_default() += started.elapsed();
        Some((items, outcome?, has_large))
    }

    fn count(&mut self, outcome: &Outcome) {
        let [instantiated, skolemized, kept, largest_set, repaired] = &mut self.counts;
        *instantiated += outcome.sets.len();
        *skolemized += outcome.skolemized;
        *kept += outcome.formulas.iter().map(|formula| formula.kept.len()).sum::<usize>();
        *largest_set = outcome.sets.iter().map(|set| set.1.len()).fold(*largest_set, usize::max);
        *repaired += outcome.repairs.len();
    }
}

/// Whether a plan leaves a quantifier, itself or in a definition that nothing has put in.
fn has_work(cx: &mut Context, Formula { job, plan, .. }: &Formula) -> bool {
    !plan.kept.is_empty()
        || job.form != Form::Verbatim && !cx.unfolds_definitions() && {
            let (pool, definitions) = cx.stack.parts();
            let expanded = definitions.expand(pool, job.term);
            pool.has_quantifier(expanded)
        }
}

/// Whether the tables stage could have removed a variable but for a limit, which the user can lift.
fn hit_limit(kept: &Kept) -> bool {
    matches!(kept.reason, Reason::OverBudget(_) | Reason::Enumeration(_))
}

/// Puts what the stage made of a formula in the place of its plan.
fn replace(plan: &mut Plan, Rewritten { plan: replacement, mut kept }: Rewritten) {
    let limits: FxHashMap<_, _> = plan.kept.iter().filter(|kept| hit_limit(kept)).map(|k| (k.var, k.reason)).collect();
    kept.iter_mut().for_each(|kept| kept.reason = *limits.get(&kept.var).unwrap_or(&kept.reason));
    if let Some(replacement) = replacement {
        *plan = Plan { eliminated: plan.eliminated + replacement.eliminated, kept, ..replacement };
    } else if !kept.is_empty() && !plan.kept.is_empty() {
        plan.kept = kept;
    }
}

/// Notes in the plans that the stage gave up.
fn give_up(check: &mut Check) -> Turn {
    let unexplained = check.fresh().flat_map(|formula| &mut formula.plan.kept).filter(|kept| !hit_limit(kept));
    unexplained.for_each(|kept| kept.reason = Reason::Vgt(Rule::TooLarge.into()));
    Turn::Done
}
