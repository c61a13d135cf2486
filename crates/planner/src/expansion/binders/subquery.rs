//! Binds variables from a union or a projection, which becomes a derived relation.
//!
//! Each case of the guard is planned as a query of its own. It may use the guard's sibling
//! conjuncts, which hold of every substitution that matters, and it starts from the distinct values
//! of the bound variables that it reads, as in the magic-sets rewriting of Datalog.

use std::sync::Arc;

use groundswell_logic::{Node, Op, Sort, Term, Var, grow};

use super::Move;
use crate::expansion::Planner;
use crate::expansion::estimate::Spread;
use crate::expansion::scope::{Role, Scope};
use crate::expansion::search::Sorts;
use crate::guards::{Knowledge, shapes};
use crate::plan::{Check, Derived, Slot, Source, Step};

/// Storing and sorting a row costs about this many times as much as streaming it.
const STORAGE_COST: f64 = 6.0;
const MAX_DEPTH: u32 = 200;

/// A derived relation, with what the planner knows of it.
pub(super) struct Relation {
    source: Source,
    pub columns: Vec<(Var, Spread)>,
    /// Whether the relation holds only rows that satisfy one of its cases.
    pub exact: bool,
    /// The positions of the sibling conjuncts that hold on every row.
    enforced: Vec<usize>,
    rows: f64,
    peak: f64,
    checks: Vec<Check>,
    enumerated_bits: f64,
    bit_vector_bits: f64,
}

impl Relation {
    pub fn join(self, scope: &Scope, slot: impl Fn(Var) -> Slot) -> Move {
        let (keys, bound): (Vec<_>, Vec<_>) = self.columns.iter().partition(|c| matches!(slot(c.0), Slot::Key(_)));
        let key_values: f64 = keys.iter().map(|key: &(Var, Spread)| key.1.distinct).product();
        let fan_out = self.rows / key_values.min(scope.rows()).max(1.0);
        let slots = self.columns.iter().map(|column| slot(column.0)).collect();
        Move {
            cost: fan_out + (self.peak + STORAGE_COST * self.rows) / scope.rows(),
            enforced: self.enforced,
            checks: self.checks,
            peak: self.peak,
            enumerated_bits: self.enumerated_bits,
            bit_vector_bits: self.bit_vector_bits,
            ..Move::of(Step::Join { source: self.source, slots }, fan_out, bound)
        }
    }
}

impl Scope {
    /// A scope whose rows are the distinct values that some bound variables have in this one.
    pub fn projected(&self, vars: &[Var]) -> Scope {
        let mut projection = Scope::default();
        if !vars.is_empty() {
            projection.bound = vars.iter().map(|var| (*var, self.bound[var])).collect();
            let rows = vars.iter().map(|var| self.bound[var].distinct).product::<f64>().min(self.rows());
            let source =
                Source::Derived(Arc::new(Derived { columns: vars.to_vec(), branches: vec![self.stages.clone()] }));
            projection.push(Step::Join { source, slots: vars.iter().map(|&var| Slot::Bind(var)).collect() }, rows);
        }
        projection
    }
}

impl Planner<'_> {
    pub(in crate::expansion) fn join_subquery(
        &mut self,
        scope: &Scope,
        at: usize,
        guard: Term,
        sorts: Sorts,
    ) -> Option<Move> {
        let (cases, listed) = self.cases_of(scope, guard).map(|cases| (cases, None)).or_else(|| {
            let (cases, listed) = self.cases_of_look_up(scope, guard)?;
            Some((cases, Some(listed)))
        })?;
        let marked = listed.map(|listed| Scope { listed: [&scope.listed[..], &[listed]].concat(), ..scope.clone() });
        let scope = marked.as_ref().unwrap_or(scope);
        let wanted = scope.wanted_in(self.guards.pool, guard);
        let reads_context = !scope.bound_in(self.guards.pool, [guard]).is_empty();
        let relation = self.derive(scope, Some(at), &cases, wanted.clone(), reads_context, sorts).or_else(|| {
            (!reads_context && !scope.bound.is_empty())
                .then(|| self.derive(scope, Some(at), &cases, wanted, true, sorts))?
        })?;
        let pool = &mut *self.guards.pool;
        let whole = pool.free_vars(guard).iter().all(|&var| relation.columns.iter().any(|column| column.0 == var));
        let exact = relation.exact && whole;
        let keys: Vec<(Var, Term)> =
            relation.columns.iter().filter(|c| scope.is_bound(c.0)).map(|c| (c.0, pool.var(c.0))).collect();
        let slot = |var| keys.iter().find(|key| key.0 == var).map_or(Slot::Bind(var), |key| Slot::Key(key.1));
        let mut join = relation.join(scope, slot);
        join.enforced.extend(exact.then_some(at));
        Some(join)
    }

    /// A semi-join or an anti-join that decides a known quantified formula over bound variables.
    pub(in crate::expansion) fn member_of_subquery(
        &mut self,
        scope: &mut Scope,
        formula: Term,
        sorts: Sorts,
    ) -> Option<Step> {
        let pool = &mut *self.guards.pool;
        let quantified = matches!(pool.node(pool.unsigned(formula).0), Node::Quantified { .. });
        if !quantified || pool.free_vars(formula).is_empty() {
            return None;
        }
        let present = shapes::is_existential(pool, formula);
        let case = pool.signed(formula, present);
        let mut relation =
            self.derive(scope, None, &[case], Vec::new(), true, sorts).filter(|relation| relation.exact)?;
        scope.checks.append(&mut relation.checks);
        let keys = relation.columns.iter().map(|column| self.guards.pool.var(column.0)).collect();
        Some(Step::Member { source: relation.source, keys, present })
    }

    /// Formulas whose disjunction is the guard, each of which is simpler to bind from.
    fn cases_of(&mut self, scope: &Scope, guard: Term) -> Option<Vec<Term>> {
        let pool = &mut *self.guards.pool;
        if shapes::is_existential(pool, guard) {
            return Some(vec![guard]);
        }
        if let Some(cases) = shapes::cases(pool, guard) {
            return Some(cases);
        }
        if pool.has_quantifier(guard) || pool.tree_size(guard) > 512 {
            return None;
        }
        let open = pool.postorder(guard, |part| !scope.wanted_in(pool, part).is_empty());
        let &choice = open.iter().rev().find(|&&part| matches!(pool.op(part), Some(Op::Ite | Op::Abs)))?;
        let (condition, values) = match pool.args(choice)[..] {
            [condition, then, otherwise] => (condition, [then, otherwise]),
            ref args => {
                let (sort, zero) = (pool.sort(choice), pool.number(Default::default(), pool.sort(choice)));
                (pool.app(Op::Le, &[zero, args[0]], Sort::BOOL), [args[0], pool.app(Op::Neg, args, sort)])
            }
        };
        let branches = values.map(|value| pool.replace(guard, choice, value));
        Some(shapes::split_on(pool, condition, branches))
    }

    /// The two cases of a guard by whether a table lists its arguments, and the atom that says so.
    /// The first case still holds the whole guard.
    fn cases_of_look_up(&mut self, scope: &Scope, guard: Term) -> Option<(Vec<Term>, Term)> {
        let mut cases = self.guards.default_cases(guard).into_iter();
        let pool = &mut *self.guards.pool;
        let case = cases
            .find(|case| !scope.wanted_in(pool, case.listed).is_empty() && !scope.listed.contains(&case.listed))?;
        Some((shapes::split_on(pool, case.listed, [guard, case.otherwise]), case.listed))
    }

    /// The union of some cases, on those of `wanted` that every case binds. If `contextual`, it has
    /// columns for the bound variables that the cases read. `at` is the conjunct that they come from.
    pub(super) fn derive(
        &mut self,
        scope: &Scope,
        at: Option<usize>,
        cases: &[Term],
        wanted: Vec<Var>,
        contextual: bool,
        sorts: Sorts,
    ) -> Option<Relation> {
        if self.depth > MAX_DEPTH || !self.spend(100 * cases.len()) {
            return None;
        }
        let pool = &mut *self.guards.pool;
        let mut siblings: Vec<Term> = scope.guards().filter(|guard| Some(guard.0) != at).map(|guard| guard.1).collect();
        siblings.retain(|&sibling| {
            let vars = pool.free_vars(sibling);
            vars.iter().any(|var| wanted.contains(var))
                && vars.iter().all(|var| wanted.contains(var) || contextual && scope.is_bound(*var))
                && !pool.has_quantifier(sibling)
                && shapes::cases(pool, sibling).is_none()
        });
        let context = scope.bound_in(pool, cases.iter().chain(&siblings).copied());
        (context.is_empty() || !scope.is_growing).then_some(())?;
        let start = Scope { wanted: wanted.clone(), listed: scope.listed.clone(), ..scope.projected(&context) };
        let mut branches = Vec::new();
        let possible: Vec<Term> = cases.iter().copied().filter(|&case| case != Term::FALSE).collect();
        // A sort that is too wide to enumerate would put the whole relation over the budget.
        let sorts = sorts.min(Sorts::Narrow);
        for case in if possible.is_empty() { vec![Term::FALSE] } else { possible } {
            self.depth += 1;
            let branch = grow(|| self.branch(scope, start.clone(), case, &siblings, sorts));
            self.depth -= 1;
            if !wanted.is_empty() && !wanted.iter().any(|&var| branch.is_bound(var)) {
                return None;
            }
            branches.push(branch);
        }
        let common: Vec<Var> = wanted.iter().copied().filter(|&var| branches.iter().all(|b| b.is_bound(var))).collect();
        if common.is_empty() && !wanted.is_empty() {
            return None;
        }
        let vars = [context, common].concat();
        let spread = |var: &Var| Spread {
            mean: branches.iter().map(|branch| branch.bound[var].mean).sum::<f64>() / branches.len() as f64,
            distinct: scope
                .bound
                .get(var)
                .map_or_else(|| branches.iter().map(|b| b.bound[var].distinct).sum(), |s| s.distinct),
        };
        let columns: Vec<(Var, Spread)> = vars.iter().map(|var| (*var, spread(var))).collect();
        let most = |measure: fn(&Scope) -> f64| branches.iter().map(measure).fold(0.0, f64::max);
        let rows = branches.iter().map(Scope::rows).sum::<f64>().min(columns.iter().map(|c| c.1.distinct).product());
        let bit_vector_bits = most(|branch| branch.bit_vector_bits);
        let peak = most(|branch| branch.peak);
        if rows > self.budget.materialized
            || peak > self.budget.instances
            || bit_vector_bits.exp2() > self.budget.bit_vectors
        {
            return None;
        }
        // A branch turns a total hint into a filter once its variables are bound, if there is fuel to admit it.
        let holds = |&(_, term): &(usize, Term)| {
            siblings.contains(&term)
                && self.guards.pool.free_vars(term).iter().all(|var| vars.contains(var))
                && self.guards.knowledge(term) == Knowledge::Total
                && self.fuel > 0
        };
        Some(Relation {
            enforced: scope.guards().filter(holds).map(|guard| guard.0).collect(),
            columns,
            exact: branches.iter().all(|branch| branch.residuals().next().is_none()),
            rows,
            peak,
            enumerated_bits: most(|branch| branch.enumerated_bits),
            bit_vector_bits,
            checks: branches.iter_mut().flat_map(|branch| std::mem::take(&mut branch.checks)).collect(),
            source: Source::Derived(Arc::new(Derived {
                columns: vars,
                branches: branches.into_iter().map(|b| b.stages).collect(),
            })),
        })
    }

    /// Plans one case, with its existentials opened: their variables are projected away.
    fn branch(&mut self, outer: &Scope, mut branch: Scope, case: Term, siblings: &[Term], sorts: Sorts) -> Scope {
        let mut pending = vec![case];
        while let Some(formula) = pending.pop() {
            for conjunct in shapes::conjuncts(self.guards.pool, formula) {
                let in_use = |pool: &_, var| {
                    outer.is_bound(var)
                        || branch.wanted.contains(&var)
                        || groundswell_logic::Pool::mentions(pool, case, var)
                };
                match shapes::open(self.guards.pool, conjunct, in_use) {
                    Some(existential) if self.spend(10 + branch.wanted.len()) => {
                        branch.wanted.extend(existential.vars);
                        pending.push(existential.matrix);
                    }
                    _ => self.admit(&mut branch, conjunct, Role::Required),
                }
            }
        }
        branch.siblings = siblings.iter().copied().filter(|&term| branch.guards().all(|own| own.1 != term)).collect();
        siblings.iter().for_each(|&sibling| self.admit(&mut branch, sibling, Role::Hint));
        self.search(&mut branch, sorts);
        branch
    }
}
