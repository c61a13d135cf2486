//! Plans an aggregate as a nested block, whose instances are folded and not joined by a connective.
//!
//! A quantifier does not mind a row too many or a row twice, and an aggregate does. So the query has one row for each
//! tuple that may count, no variable is substituted or projected away, and whatever the query does not enforce
//! exactly is the condition of that row's value. A group with no rows folds to 0, or to what the aggregate says.

use groundswell_logic::{Aggregate, Fold, Node, Op, Quantifier, Sort, Term, Terms, Var};

use super::Planner;
use super::pieces::{Expansion, Place};
use super::scope::Scope;
use super::template::Holes;
use crate::plan::{Block, Hole, Kept, Plan, Reason, Root};

impl Planner<'_> {
    /// A plan whose one block has an instance for each tuple of `vars` that satisfies `condition`: an
    /// [`Op::Tuple`] of the `outputs`. It is `None` if some variable is not restricted.
    pub fn tuples(mut self, vars: &[Var], condition: Term, outputs: &[Term]) -> Option<Plan> {
        let (condition, outer) = (self.prepare(condition), Scope::default());
        let expansion = self.each_tuple(vars, condition, &outer, Place::Top).ok()?;
        let block = self.block_of(&expansion, Quantifier::Forall, &outer, |planner, scope, holes| {
            let fails = planner.unenforced(scope, holes, Quantifier::Forall);
            let outputs: Terms = outputs.iter().map(|&output| planner.residual(output, scope, holes)).collect();
            let tuple = planner.guards.pool.raw_app(Op::Tuple, &outputs, Sort::BOOL);
            planner.guards.pool.or(&[fails, tuple])
        });
        let plan = Plan { roots: vec![Root::Block(block)], functions: self.guards.functions, ..self.plan };
        (plan.kept.is_empty() && plan.ungrouped.is_empty()).then_some(plan)
    }

    /// The query with a row for each tuple, or a variable that it cannot bind.
    fn each_tuple(&mut self, vars: &[Var], condition: Term, outer: &Scope, place: Place) -> Result<Expansion, Kept> {
        let mut expansion = self.whole(vars.to_vec(), condition, outer, place);
        let unbound = expansion.scope.wanted.first().map(|&var| Kept { var, reason: expansion.reason });
        if let Some(kept) = unbound {
            return Err(kept);
        }
        // A join may bind a variable of its own, which a partial guard then fails to tie to the others.
        let mut used = expansion.scope.bound_in(self.guards.pool, expansion.scope.residuals());
        used.retain(|&var| !outer.is_bound(var) && !vars.contains(&var));
        used.extend(vars);
        let is_spare = |var: &Var| !used.contains(var);
        let has_spare = expansion.scope.multiplies(outer, is_spare);
        if has_spare && !self.project(&mut expansion.scope, &used, outer) {
            return Err(Kept { var: vars[0], reason: Reason::OverBudget(expansion.scope.rows()) });
        }
        Ok(expansion)
    }

    /// The template for what a scope's query has not enforced, negated under ∀.
    fn unenforced(&mut self, scope: &Scope, holes: &mut Holes, quantifier: Quantifier) -> Term {
        self.conjunction(&scope.residuals().collect::<Vec<_>>(), quantifier, scope, holes)
    }

    /// The template for an aggregate. One that cannot be expanded is left, and its variable is kept.
    pub(super) fn aggregate(&mut self, term: Term, written: &Aggregate, outer: &Scope, holes: &mut Holes) -> Term {
        let own = self.guards.pool.with_fresh_vars(written);
        let expansion = match self.each_tuple(&own.vars, own.condition, outer, Place::Nested) {
            Ok(expansion) => expansion,
            Err(kept) => {
                self.plan.ungrouped.push(kept);
                return term;
            }
        };
        let Aggregate { fold, value, .. } = own;
        let is_tuple = self.guards.pool.op(value) == Some(Op::Tuple);
        if fold == Fold::Distinct && !self.leaves_look_ups && expansion.scope.residuals().next().is_some() {
            return self.pairwise(written, outer, holes);
        }
        self.plan.eliminated += own.vars.len();
        let folded = self.group(term, fold, &expansion, outer, holes, |planner, scope, holes| {
            let (counts, member) =
                (planner.unenforced(scope, holes, Quantifier::Exists), planner.residual(value, scope, holes));
            let neutral = match fold {
                _ if counts == Term::TRUE && !is_tuple => return member,
                Fold::Distinct => {
                    let pool = &mut *planner.guards.pool;
                    let parts = if is_tuple { pool.children(member) } else { std::slice::from_ref(&member) };
                    return pool.raw_app(Op::Tuple, &[&[counts], parts].concat(), Sort::BOOL);
                }
                Fold::Min | Fold::Max => planner.worst(written, outer, holes),
                _ => planner.guards.pool.number(Default::default(), planner.guards.pool.sort(value)),
            };
            planner.guards.pool.ite(counts, member, neutral)
        });
        let Some(otherwise) = written.otherwise else { return folded };
        let is_any = self.guards.pool.quantified(Quantifier::Exists, &written.vars, written.condition, &[]);
        let [is_any, otherwise] = [is_any, otherwise].map(|part| self.residual(part, outer, holes));
        self.guards.pool.ite(is_any, folded, otherwise)
    }

    /// The value for a tuple that does not count: the worst of those that may, which then beats none that does.
    fn worst(&mut self, written: &Aggregate, outer: &Scope, holes: &mut Holes) -> Term {
        let (own, fold) =
            (self.guards.pool.with_fresh_vars(written), if written.fold == Fold::Min { Fold::Max } else { Fold::Min });
        match self.each_tuple(&own.vars, own.condition, outer, Place::Nested) {
            Ok(all) => self.group(own.value, fold, &all, outer, holes, |planner, scope, holes| {
                planner.residual(own.value, scope, holes)
            }),
            Err(kept) => {
                self.plan.ungrouped.push(kept);
                own.value
            }
        }
    }

    /// The hole for the fold of the template that `build` makes on the rows of an expansion.
    fn group(
        &mut self,
        like: Term,
        fold: Fold,
        of: &Expansion,
        outer: &Scope,
        holes: &mut Holes,
        build: impl FnOnce(&mut Self, &Scope, &mut Holes) -> Term,
    ) -> Term {
        let block = self.block_of(of, Quantifier::Forall, outer, build);
        let pool = &mut *self.guards.pool;
        let args: Terms = pool.free_vars(block.template).to_vec().into_iter().map(|var| pool.var(var)).collect();
        self.hole(Hole::Group(Block { fold: Some(fold), ..block }), &args, like, holes)
    }

    /// `x-distinct` over tuples that the solver chooses, as a formula about each two of them.
    fn pairwise(&mut self, written: &Aggregate, outer: &Scope, holes: &mut Holes) -> Term {
        let pool = &mut *self.guards.pool;
        let [a, b] = [(); 2].map(|()| pool.with_fresh_vars(written));
        let before = a.vars.iter().zip(&b.vars).rfold(Term::FALSE, |rest, (&x, &y)| {
            let (sides, is_int) = ([pool.var(x), pool.var(y)], pool.var_sort(x) == Sort::INT);
            let differs = pool.app(if is_int { Op::Lt } else { Op::Distinct }, &sides, Sort::BOOL);
            let same = pool.eq(sides[0], sides[1]);
            let later = pool.and(&[same, rest]);
            pool.or(&[differs, later])
        });
        let same = pool.eq(a.value, b.value);
        let clash = pool.and(&[a.condition, b.condition, before, same]);
        let some = pool.quantified(Quantifier::Exists, &[a.vars, b.vars].concat(), clash, &[]);
        let formula = pool.not(some);
        self.residual(formula, outer, holes)
    }

    /// A comparison of the least or the greatest value with a plain term, as quantifiers. A solver then
    /// compares each value with that term, and never with another value.
    pub(super) fn bounded(&mut self, atom: Term, outer: &Scope) -> Option<Term> {
        let pool = &mut *self.guards.pool;
        let Node::App(op @ (Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt), &[left, right]) = pool.node(atom) else {
            return None;
        };
        let (term, other) = if pool.has_quantifier(left) { (left, right) } else { (right, left) };
        let written = pool.as_aggregate(term).filter(|_| !pool.has_quantifier(other))?;
        let (otherwise, own) = (written.otherwise?, pool.with_fresh_vars(&written));
        self.each_tuple(&own.vars, own.condition, outer, Place::Nested).ok()?;
        let pool = &mut *self.guards.pool;
        if op == Op::Eq {
            let both = [Op::Le, Op::Ge].map(|op| pool.app(op, &[left, right], Sort::BOOL));
            return Some(pool.and(&both));
        }
        let [with_value, with_otherwise] = [own.value, otherwise]
            .map(|part| pool.app(op, &if term == left { [part, other] } else { [other, part] }, Sort::BOOL));
        // Whether every value must pass, as below a maximum. Otherwise one is enough.
        let is_limit = (matches!(op, Op::Le | Op::Lt) == (term == left)) == (own.fold == Fold::Max);
        let [decides, by_default] = [with_value, with_otherwise].map(|passes| pool.signed(passes, !is_limit));
        let witness = pool.and(&[own.condition, decides]);
        let [some, any] =
            [witness, own.condition].map(|body| pool.quantified(Quantifier::Exists, &own.vars, body, &[]));
        let none = pool.not(any);
        let empty = pool.and(&[none, by_default]);
        let either = pool.or(&[some, empty]);
        Some(pool.signed(either, !is_limit))
    }
}
