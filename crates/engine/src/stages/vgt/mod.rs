//! Runs the vGT stage on what the other stages leave of a check's formulas.
//!
//! The ground terms in the instances of a table count like any others. Small expansions are read
//! back as terms, so the stage sees them. The functions of a large one are pinned instead.

mod terms;

use std::fmt;
use std::time::{Duration, Instant};

use groundswell_logic::Term;
use groundswell_planner::plan::{Kept, Plan, Reason, Root};
use groundswell_planner::tables::symbols;
use groundswell_planner::vgt::{Formula, Models, Outcome, Role, Rule, Settings, Stage};
use rustc_hash::FxHashMap;

use crate::Pass;
use crate::grounder::{Form, Grounder, Job};
use crate::stack::{ItemId, Kind};

/// How many instances of tables are read back for one check.
const MAX_READ_BACK: usize = 10_000;

/// What the stage did, summed over the checks.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    time: Duration,
    instantiated: usize,
    skolemized: usize,
    kept: usize,
    largest_set: usize,
    repaired: usize,
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<22}{:.6} s", "vgt", self.time.as_secs_f64())?;
        let counts = [
            ("vgt instantiated", self.instantiated),
            ("vgt skolemized", self.skolemized),
            ("vgt kept", self.kept),
            ("vgt largest set", self.largest_set),
            ("vgt repaired", self.repaired),
        ];
        counts.iter().try_for_each(|(name, count)| writeln!(f, "{name:<22}{count}"))
    }
}

impl Counts {
    pub(crate) fn add(&mut self, outcome: &Outcome) {
        self.instantiated += outcome.sets.len();
        self.skolemized += outcome.skolemized;
        self.kept += outcome.formulas.iter().map(|formula| formula.kept.len()).sum::<usize>();
        self.largest_set = outcome.sets.iter().map(|set| set.1.len()).fold(self.largest_set, usize::max);
        self.repaired += outcome.repairs.len();
    }
}

/// One check, as the other stages leave it.
pub(crate) struct Check<'a> {
    /// The plan of each assertion on the stack. One with none is written as it stands.
    pub plans: FxHashMap<ItemId, &'a Plan>,
    pub assumptions: &'a [(String, Term)],
    pub skolem_functions: bool,
    pub models: Models,
}

pub(crate) struct Analysis {
    /// The assertions that the first formulas of the outcome stand for.
    pub items: Vec<ItemId>,
    pub outcome: Outcome,
    /// Whether any assertion was too large to read.
    pub has_large: bool,
}

/// Whether a plan leaves a quantifier, itself or in a definition that nothing has put in.
pub(crate) fn has_work(grounder: &mut Grounder, job: Job, plan: &Plan) -> bool {
    let may_hide = job.form != Form::Verbatim && !grounder.options.runs(Pass::Tables);
    !plan.kept.is_empty()
        || may_hide && {
            let (pool, definitions) = grounder.stack.parts();
            let expanded = definitions.expand(pool, job.term);
            pool.has_quantifier(expanded)
        }
}

/// `None` if the stage gives up.
pub(crate) fn analyse(grounder: &mut Grounder, stage: &mut Stage, check: &Check) -> Option<Analysis> {
    if stage.is_spent() {
        return None;
    }
    let (started, mut pinned, mut assertions) = (Instant::now(), Vec::new(), Vec::new());
    for (&id, item) in &grounder.stack.items {
        match &item.kind {
            Kind::Assertion(assertion) => assertions.push((id, assertion.rest, assertion.label.is_some())),
            // These are axioms, whether or not a formula calls them.
            Kind::Recursive(funcs) => pinned.extend(funcs),
            _ => {}
        }
    }
    let (mut items, mut formulas, mut room, mut has_large) = (Vec::new(), Vec::new(), MAX_READ_BACK, false);
    for (id, written, is_named) in assertions {
        let plan = check.plans.get(&id);
        if let Some(term) = plan.map_or(Some(written), |plan| formula(grounder, plan, &mut room)) {
            items.push(id);
            formulas.push(Formula { term, role: if is_named { Role::Named } else { Role::Assertions } });
        } else {
            let templates = plan.into_iter().flat_map(|plan| plan.templates());
            pinned.extend(templates.flat_map(|template| symbols(&grounder.stack.pool, template)));
            has_large = true;
        }
    }
    formulas.extend(check.assumptions.iter().map(|&(_, term)| Formula { term, role: Role::Assumption }));
    let options = grounder.options;
    let settings = Settings {
        max_cost: options.vgt_max_cost,
        max_instances: options.max_instances.map(|_| options.budget().materialized),
        skolem_functions: check.skolem_functions,
        models: check.models,
    };
    let (pool, definitions) = grounder.stack.parts();
    let outcome = stage.run(pool, definitions, &formulas, pinned, settings).ok();
    grounder.stats.vgt.get_or_insert_default().time += started.elapsed();
    Some(Analysis { items, outcome: outcome?, has_large })
}

/// The formula that a plan writes, if its instances fit in `room`.
fn formula(grounder: &mut Grounder, plan: &Plan, room: &mut usize) -> Option<Term> {
    let term = |root: &Root| match root {
        Root::Term(term) => Some(*term),
        Root::Block(block) => terms::expansion(grounder, plan, block, room),
    };
    let conjuncts = plan.roots.iter().map(term).collect::<Option<Vec<Term>>>()?;
    Some(if let [only] = conjuncts[..] { only } else { grounder.stack.pool_mut().and(&conjuncts) })
}

/// Whether the tables stage could have removed a variable but for a limit, which the user can lift.
fn hit_limit(kept: &Kept) -> bool {
    matches!(kept.reason, Reason::OverBudget(_) | Reason::Enumeration(_))
}

/// Puts what the stage made of a formula in the place of its plan.
pub(crate) fn revise(plan: &mut Plan, replacement: Option<Plan>, mut kept: Vec<Kept>) {
    let limits: FxHashMap<_, _> = plan.kept.iter().filter(|kept| hit_limit(kept)).map(|k| (k.var, k.reason)).collect();
    kept.iter_mut().for_each(|kept| kept.reason = *limits.get(&kept.var).unwrap_or(&kept.reason));
    if let Some(replacement) = replacement {
        *plan = Plan { eliminated: plan.eliminated + replacement.eliminated, kept, ..replacement };
    } else if !kept.is_empty() && !plan.kept.is_empty() {
        plan.kept = kept;
    }
}

/// Notes in a plan that the stage gave up.
pub(crate) fn give_up(plan: &mut Plan) {
    let unexplained = plan.kept.iter_mut().filter(|kept| !hit_limit(kept));
    unexplained.for_each(|kept| kept.reason = Reason::Vgt(Rule::TooLarge.into()));
}
