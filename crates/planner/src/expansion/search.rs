//! Orders the steps of a query: enforce every conjunct that can be, then take the binder that
//! multiplies the rows least, and repeat.
//!
//! Invariant: every substitution that satisfies the conjuncts extends some row of the query, and on
//! every row, the conjuncts that have left the scope are true. So the expansion over the rows, of
//! the conjuncts that stay, is equivalent to the quantified formula (Proposition 18 of the paper).

use groundswell_logic::{Node, Op, Quantifier, Rest, Term};

use super::Planner;
use super::binders::Move;
use super::scope::{Conjunct, Role, Scope};
use crate::guards::{Knowledge, shapes};
use crate::plan::{Check, Source, Step};
use crate::{Budget, JoinOrder, Trust};

/// While a query stays below this many rows, no subquery could repay the cost of planning it.
const FEW_ROWS: f64 = 64.0;
/// Up to this many rows, missing a better subquery costs the executor a few milliseconds.
const BEARABLE_ROWS: f64 = 1e6;

/// Whether variables may take all the values of their sorts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sorts {
    Leave,
    /// Unless the sort is over the budget on its own.
    Narrow,
    Enumerate,
}

impl Planner<'_> {
    /// Adds the conjuncts of a formula to a scope, with the guards that they imply.
    pub(super) fn admit(&mut self, scope: &mut Scope, formula: Term, role: Role) {
        for term in shapes::conjuncts(self.guards.pool, formula) {
            if !self.spend(1) && role == Role::Hint {
                return;
            }
            if let Some(twin) = scope.open.iter_mut().take(64).find(|conjunct| conjunct.term == term) {
                twin.role = if twin.role == Role::Hint { role } else { twin.role };
            } else if self.guards.knowledge(term) == Knowledge::Unknown {
                scope.open.push(Conjunct { term, role: Role::Residual });
                let relation = self.guards.possible(term);
                self.admit(scope, relation, Role::Hint);
            } else {
                scope.open.push(Conjunct { term, role });
                self.admit_implied(scope, term);
            }
        }
    }

    fn admit_implied(&mut self, scope: &mut Scope, guard: Term) {
        let pool = &mut *self.guards.pool;
        if scope.wanted_in(pool, guard).is_empty() {
            return;
        }
        let (atom, positive) = pool.unsigned(guard);
        if let Node::Quantified { vars, body, .. } = pool.node(atom)
            && !shapes::is_existential(pool, guard)
        {
            // What holds for all values holds for some. That says nothing if a case is free of our variables.
            let (vars, matrix) = (vars.to_vec(), pool.signed(body, positive));
            let cases = shapes::cases(pool, matrix).unwrap_or_default();
            if cases.iter().all(|&case| !scope.wanted_in(pool, case).is_empty()) {
                let projection = pool.quantified(Quantifier::Exists, &vars, matrix, &[]);
                self.admit(scope, projection, Role::Hint);
            }
        }
        for case in self.guards.default_cases(guard) {
            if case.otherwise == Term::FALSE {
                scope.listed.push(case.listed);
                self.admit(scope, case.listed, Role::Hint);
            }
        }
    }

    /// Binds as many of the wanted variables as can be.
    pub(super) fn search(&mut self, scope: &mut Scope, sorts: Sorts) {
        loop {
            if let Some(nothing) = self.join_nothing(scope) {
                self.apply(scope, nothing);
            }
            self.enforce(scope, sorts);
            if scope.wanted.is_empty() || !self.spend(10 * (scope.open.len() + scope.wanted.len())) {
                return;
            }
            let Some(best) = self.best_move(scope, sorts) else { return };
            self.apply(scope, best);
        }
    }

    pub(super) fn best_move(&mut self, scope: &Scope, sorts: Sorts) -> Option<Move> {
        let guards: Vec<(usize, Term)> =
            scope.guards().filter(|&(_, g)| !scope.wanted_in(self.guards.pool, g).is_empty()).collect();
        let mut moves = Vec::new();
        for &(at, guard) in &guards {
            let found = [self.join_table(scope, at, guard), self.solve_equation(scope, at, guard)];
            moves.extend(found.into_iter().flatten().map(|found| Move { guard: Some(at), ..found }));
        }
        let joined: Vec<_> = moves.iter().flat_map(Move::binds).collect();
        moves.extend(self.ranges(scope));
        if sorts != Sorts::Leave {
            // Reading a table is never much worse than probing it with every value of a sort.
            let unjoined = scope.wanted.iter().filter(|var| !joined.contains(var));
            let Budget { instances, bit_vectors, .. } = self.budget;
            let is_narrow = |all: &Move| all.cost <= instances && all.bit_vector_bits.exp2() <= bit_vectors;
            let mut enumerations: Vec<Move> = unjoined.filter_map(|&var| self.enumerate(var)).collect();
            enumerations.extend(self.word_ranges(scope));
            moves.extend(enumerations.into_iter().filter(|all| sorts == Sorts::Enumerate || is_narrow(all)));
        }
        let written = self.join_order == JoinOrder::Written;
        if written || !moves.iter().any(|cheap| cheap.cost <= 2.0 || cheap.cost * scope.rows() <= FEW_ROWS) {
            for &(at, guard) in &guards {
                // Subqueries nest, and trying them all is exponential. One that only might be
                // cheaper than a bearable move must leave the fuel to those that are needed.
                let needed = !moves.iter().any(|other| other.cost * scope.rows() <= BEARABLE_ROWS);
                let share = if needed { 2 } else { 16 * guards.len() as u64 };
                let gave_up = self.gave_up;
                let (found, ran_out) = self.with_share_of_fuel(share, |planner| {
                    let union =
                        (!scope.siblings.contains(&guard)).then(|| planner.join_subquery(scope, at, guard, sorts));
                    [union.flatten(), planner.join_on_equation(scope, at, guard, sorts)]
                });
                self.gave_up = gave_up || needed && (ran_out || self.gave_up);
                moves.extend(found.into_iter().flatten().map(|found| Move { guard: Some(at), ..found }));
            }
        }
        let rank = |of: &Move| (if written { of.guard.unwrap_or(usize::MAX) } else { 0 }, of.cost);
        let best = moves.into_iter().reduce(|best, next| if rank(&next) < rank(&best) { next } else { best });
        best.or_else(|| guards.iter().find_map(|&(_, guard)| self.assume_listed(scope, guard)))
    }

    pub(super) fn apply(&mut self, scope: &mut Scope, mut chosen: Move) {
        let partial = chosen.trusted.iter().copied().filter(|&term| self.guards.knowledge(term) == Knowledge::Partial);
        let partial: Vec<Term> = partial.collect();
        if !partial.is_empty() {
            let doubts = partial.iter().flat_map(|&term| self.partial_operators(term)).collect();
            scope.checks.push(Check { doubts, ..scope.check(Step::Undefined(partial), Trust::Nothing) });
        }
        scope.checks.append(&mut chosen.checks);
        scope.wanted.retain(|var| !chosen.bound.iter().any(|bound| bound.0 == *var));
        scope.bound.extend(chosen.bound);
        scope.peak = scope.peak.max(chosen.peak);
        scope.enumerated_bits += chosen.enumerated_bits;
        scope.bit_vector_bits += chosen.bit_vector_bits;
        for (step, fan_out) in chosen.steps {
            scope.push(step, fan_out);
        }
        chosen.enforced.sort_unstable();
        chosen.enforced.dedup();
        for at in chosen.enforced.into_iter().rev() {
            scope.open.remove(at);
        }
        for conjunct in chosen.added {
            self.admit(scope, conjunct.term, conjunct.role);
        }
    }

    /// Turns the known conjuncts whose variables are all bound into semi-joins, filters and anti-joins.
    pub(super) fn enforce(&mut self, scope: &mut Scope, sorts: Sorts) {
        let (mut members, mut filters, mut partial) = (Vec::new(), Vec::new(), Vec::new());
        let mut open = std::mem::take(&mut scope.open);
        open.retain_mut(|conjunct| {
            let Conjunct { term, role } = *conjunct;
            if role == Role::Residual || !scope.covers(self.guards.pool, term) {
                return true;
            }
            let total = self.guards.knowledge(term) == Knowledge::Total;
            let exact = if self.guards.pool.has_quantifier(term) {
                // With nothing left to bind, there is nothing to prune, and the template's group does it.
                let prunes = role == Role::Required && total && !scope.wanted.is_empty();
                let step = prunes.then(|| self.member_of_subquery(scope, term, sorts)).flatten();
                step.map(|step| members.push((step, term))).is_some()
            } else {
                match self.member_of_table(term).filter(|_| total) {
                    Some(step) => members.push((step, term)),
                    None if total => filters.push(term),
                    None => partial.push(term),
                }
                total
            };
            conjunct.role = Role::Residual;
            role == Role::Required && !exact
        });
        scope.open = open;
        // A semi-join right after a join can run with it as one intersection.
        let (semi, anti): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|m| matches!(m.0, Step::Member { present: true, .. }));
        let pool = &mut *self.guards.pool;
        for (step, term) in semi {
            scope.push(step, scope.selectivity(pool, term));
        }
        if !filters.is_empty() {
            let selectivity = filters.iter().take(4).map(|&filter| scope.selectivity(pool, filter)).product();
            let filter = pool.and(&filters);
            scope.narrow(pool, filter);
            scope.push(Step::Filter(filter), selectivity);
        }
        anti.into_iter().for_each(|(step, _)| scope.push(step, 1.0));
        if !partial.is_empty() {
            scope.push(Step::Prune(pool.and(&partial)), 1.0);
        }
    }

    fn member_of_table(&self, literal: Term) -> Option<Step> {
        let pool = &*self.guards.pool;
        let (atom, present) = pool.unsigned(literal);
        let Node::App(Op::Table(table), keys) = pool.node(atom) else { return None };
        (pool.table(table).rest == Rest::False).then(|| Step::Member {
            source: Source::Table(table),
            keys: keys.to_vec(),
            present,
        })
    }

    /// Whether a term can be a key or a bound. If it is partial, that takes a check.
    pub(super) fn is_key(&mut self, scope: &Scope, term: Term) -> bool {
        match self.expression(term, scope) {
            Knowledge::Total => true,
            Knowledge::Partial => {
                self.trust >= Trust::Guards
                    && (self.doubts.is_empty()
                        || !self.partial_operators(term).iter().any(|op| self.doubts.contains(op)))
            }
            Knowledge::Unknown => false,
        }
    }

    /// The operators in a term that may have no value.
    fn partial_operators(&mut self, term: Term) -> Vec<Op> {
        let mut parts = self.guards.pool.postorder(term, |_| true);
        parts.retain(|&part| self.guards.head_knowledge(part) == Knowledge::Partial);
        parts.into_iter().filter_map(|part| self.guards.pool.op(part)).collect()
    }
}
