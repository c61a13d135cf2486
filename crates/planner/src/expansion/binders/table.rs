//! Binds variables from the rows of a set: the paper's base guard, with ids and repeated variables.
//!
//! `p(t̄)` is `∃v̄. p(v̄) ∧ v̄ = t̄`. A bound argument becomes a key, so `pos(x + dx)` is an equi-join
//! on a computed column. Any other argument but a new variable leaves an equation to solve later.

use groundswell_logic::{Node, Op, Pool, Rest, Table, Term};

use super::Move;
use crate::Trust;
use crate::expansion::Planner;
use crate::expansion::estimate::Spread;
use crate::expansion::scope::{Conjunct, Role, Scope};
use crate::plan::{Check, Slot, Source, Step};

impl Planner<'_> {
    pub(in crate::expansion) fn join_table(&mut self, scope: &Scope, at: usize, guard: Term) -> Option<Move> {
        let Node::App(Op::Table(id), args) = self.guards.pool.node(guard) else { return None };
        let (args, table) = (args.to_vec(), self.guards.pool.table(id).clone());
        if table.rest != Rest::False {
            return None;
        }
        let mut join = Move { enforced: vec![at], ..Move::default() };
        let (mut slots, mut key_values, mut solvable) = (Vec::new(), 1.0, false);
        let mut hits = 1.0;
        for (column, &arg) in args.iter().enumerate() {
            let spread = Spread::from(table.rows.stats(column));
            if self.is_key(scope, arg) {
                slots.push(Slot::Key(arg));
                join.trusted.push(arg);
                key_values *= spread.distinct;
                if self.expects_misses {
                    hits *= (spread.distinct / scope.spread(self.guards.pool, arg).distinct).min(1.0);
                }
                continue;
            }
            let pool = &mut *self.guards.pool;
            solvable |= reaches_wanted(pool, scope, arg);
            let var = join.var_for(pool, scope, at, arg);
            slots.push(Slot::Bind(var));
            join.bound.push((var, spread));
        }
        // With keys, the join is selective, and its equations can be joined on in their turn.
        let keyed = join.trusted.iter().any(|&key| !self.guards.pool.free_vars(key).is_empty());
        let rows = table.rows.len() as f64;
        join.cost = hits * rows / key_values.min(rows).max(1.0);
        join.steps.push((Step::Join { source: Source::Table(id), slots }, join.cost));
        (solvable || keyed).then_some(join)
    }

    /// If a guard is `false`, binds every wanted variable from a set with no rows.
    pub(in crate::expansion) fn join_nothing(&mut self, scope: &Scope) -> Option<Move> {
        if scope.wanted.is_empty() || scope.guards().all(|guard| guard.1 != Term::FALSE) {
            return None;
        }
        let (pool, vars) = (&mut *self.guards.pool, || scope.wanted.iter().copied());
        let empty = Table::set(vars().map(|var| pool.var_sort(var)).collect(), vec![Vec::new(); scope.wanted.len()], 1);
        let step = Step::Join { source: Source::Table(pool.add_table(empty)), slots: vars().map(Slot::Bind).collect() };
        Some(Move::of(step, 0.0, vars().map(|var| (var, Spread { mean: 0.0, distinct: 1.0 })).collect()))
    }

    /// The last resort for `f(x) > w`, with `w` bound: assume that on no row does the default of
    /// `f` satisfy it, so that `x` is among the arguments that `f` lists.
    pub(in crate::expansion) fn assume_listed(&mut self, scope: &Scope, guard: Term) -> Option<Move> {
        if self.trust < Trust::Guards || scope.is_growing {
            return None;
        }
        self.guards.default_cases(guard).into_iter().find_map(|case| {
            if case.otherwise.as_bool().is_some()
                || !self.is_key(scope, case.otherwise)
                || self.doubts.contains(&case.look_up)
            {
                return None;
            }
            let mut assumed = scope.clone();
            assumed.open.push(Conjunct { term: case.listed, role: Role::Hint });
            let join = self.join_table(&assumed, scope.open.len(), case.listed)?;
            let checks =
                vec![Check { doubts: vec![case.look_up], ..scope.check(Step::Prune(case.otherwise), Trust::Nothing) }];
            join.binds().any(|var| scope.wanted.contains(&var)).then_some(())?;
            Some(Move { checks, enforced: Vec::new(), ..join })
        })
    }
}

/// Whether knowing the term's value can tell that of a wanted variable in it.
fn reaches_wanted(pool: &Pool, scope: &Scope, term: Term) -> bool {
    let invertible = |part| match pool.node(part) {
        Node::App(Op::Mul, args) => args.iter().filter(|&&arg| pool.as_literal(arg).is_none()).count() == 1,
        Node::App(Op::Divide, [_, divisor]) => pool.as_literal(*divisor).is_some(),
        Node::App(op, _) => matches!(op, Op::Construct(_) | Op::Add | Op::Sub | Op::Neg | Op::ToReal),
        node => matches!(node, Node::Var(_)),
    };
    pool.postorder(term, invertible)
        .into_iter()
        .filter_map(|part| pool.as_var(part))
        .any(|var| scope.wanted.contains(&var))
}
