//! Binds variables from an equation with one side bound: the paper's forward and backward guards.
//!
//! `x = t` binds `x` to the value of `t`. `C(x̄) = t` tests `t` and binds `x̄` to its fields.
//! A linear equation is solved for its one open term. Any other open side is tabulated and joined on.

use groundswell_logic::{Linear, Node, Op, Sort, Term, Var};
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::Move;
use crate::expansion::Planner;
use crate::expansion::scope::Scope;
use crate::expansion::search::Sorts;
use crate::plan::{Slot, Step};

/// An equation as `condition ∧ open = value`, where only `open` has variables that are not bound.
struct Isolated {
    condition: Term,
    open: Term,
    value: Term,
}

impl Planner<'_> {
    fn isolate(&mut self, scope: &Scope, guard: Term) -> Option<Isolated> {
        let Node::App(Op::Eq, &[a, b]) = self.guards.pool.node(guard) else { return None };
        let sort = self.guards.pool.sort(a);
        if !matches!(sort, Sort::INT | Sort::REAL) {
            let (open, value) = if self.is_key(scope, a) { (b, a) } else { (a, b) };
            return self.is_key(scope, value).then_some(Isolated { condition: Term::TRUE, open, value });
        }
        let mut rest = Linear::difference(self.guards.pool, a, b);
        let (known, open) =
            std::mem::take(&mut rest.terms).into_iter().partition(|(term, _)| self.is_key(scope, *term));
        rest.terms = known;
        let (mut open, pool) = (Linear { terms: open, ..Linear::default() }, &mut *self.guards.pool);
        let mut factor = BigRational::one();
        if let [coefficient] = open.terms.values_mut().collect::<Vec<_>>().as_mut_slice() {
            std::mem::swap(&mut factor, coefficient);
        }
        let multiple = rest.scaled(&-factor.signum()).to_term(pool, sort);
        let (open, divisor) = (open.to_term(pool, sort), pool.number(factor.abs(), sort));
        let (condition, value) = match sort {
            _ if factor.abs().is_one() => (Term::TRUE, multiple),
            Sort::REAL => (Term::TRUE, pool.app(Op::Divide, &[multiple, divisor], sort)),
            _ => {
                let (remainder, zero) = (pool.app(Op::Mod, &[multiple, divisor], sort), pool.int(0));
                (pool.eq(remainder, zero), pool.app(Op::Div, &[multiple, divisor], sort))
            }
        };
        Some(Isolated { condition, open, value })
    }

    pub(in crate::expansion) fn solve_equation(&mut self, scope: &Scope, at: usize, guard: Term) -> Option<Move> {
        let Isolated { condition, open, value } = self.isolate(scope, guard)?;
        let pool = &mut *self.guards.pool;
        if scope.wanted_in(pool, open).is_empty() {
            return None;
        }
        let (test, parts): (Term, Vec<(Term, Term)>) = match pool.node(open) {
            Node::Var(_) => (Term::TRUE, vec![(open, value)]),
            Node::App(Op::ToReal, &[int]) => {
                (pool.app(Op::IsInt, &[value], Sort::BOOL), vec![(int, pool.app(Op::ToInt, &[value], Sort::INT))])
            }
            Node::App(Op::Construct(constructor), _) => {
                let args = pool.args(open);
                let select =
                    |(field, arg)| (arg, pool.app(Op::Select { constructor, field }, &[value], pool.sort(arg)));
                let fields = (0..).zip(args).map(select).collect();
                (pool.app(Op::Test(constructor), &[value], Sort::BOOL), fields)
            }
            _ => return None,
        };
        let mut solution = Move { enforced: vec![at], trusted: vec![value], cost: 0.0, ..Move::default() };
        let filter = pool.and(&[condition, test]);
        if filter != Term::TRUE {
            solution.steps.push((Step::Filter(filter), 1.0));
        }
        for (part, value) in parts {
            let var = solution.var_for(pool, scope, at, part);
            solution.steps.push((Step::Bind { var, value }, 1.0));
            solution.bound.push((var, scope.spread(pool, value)));
        }
        Some(solution)
    }

    /// `f(x) = g(y)` with `x` bound: tabulates `g(y)` over the rows for `y`, and joins on it.
    pub(in crate::expansion) fn join_on_equation(
        &mut self,
        scope: &Scope,
        at: usize,
        guard: Term,
        sorts: Sorts,
    ) -> Option<Move> {
        let Isolated { condition, open, value } = self.isolate(scope, guard)?;
        let vars: Vec<Var> = self.guards.pool.free_vars(open).to_vec();
        if vars.is_empty()
            || vars != scope.wanted_in(self.guards.pool, open)
            || self.guards.pool.free_vars(value).is_empty()
        {
            return None;
        }
        let pool = &mut *self.guards.pool;
        let key = pool.auxiliary_var(pool.sort(open));
        let column = pool.var(key);
        let definition = pool.raw_app(Op::Eq, &[column, open], Sort::BOOL);
        let wanted = [&[key], &vars[..]].concat();
        let relation = self.derive(scope, Some(at), &[definition], wanted.clone(), false, sorts)?;
        if !relation.exact || relation.columns.len() != wanted.len() {
            return None;
        }
        let mut join = relation.join(scope, |var| if var == key { Slot::Key(value) } else { Slot::Bind(var) });
        if condition != Term::TRUE {
            join.steps.insert(0, (Step::Filter(condition), 1.0));
        }
        join.enforced.push(at);
        Some(Move { trusted: vec![value], ..join })
    }
}
