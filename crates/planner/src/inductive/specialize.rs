//! Rewrites a definition so that less is derived, and the same holds at the arguments that are asked about.
//!
//! - A closure that joins two paths becomes one that adds a step to a path. Both hold of the same chains of steps.
//! - An argument that every call passes on unchanged is restricted to its demand, as no other value bears on those.
//! - If instead the other arguments are passed on, the calls are followed forward from the demand, and the base cases
//!   are joined to what they reach. This is the factoring of right-linear rules, after Naughton, Ramakrishnan, Sagiv
//!   and Ullman. Magic sets alone would still derive all pairs of what is reached.

use groundswell_logic::{Definition, Op, Pool, Quantifier, Sort, Substitution, Term, Terms, Var};

use super::demand::{Asked, Demand};
use super::group::{callee, calls, copies, declare, equal, is_recursive, replace_calls, terms};
use crate::guards::shapes;
use crate::tables::Definitions;

const MAX_CLAUSES: usize = 64;

/// `∃vars. conditions ∧ calls`, where each call is its arguments.
#[derive(Clone, Default)]
struct Clause {
    vars: Vec<Var>,
    conditions: Vec<Term>,
    calls: Vec<Terms>,
}

/// A body as a disjunction.
struct Shape<'a> {
    of: &'a Definition,
    params: Terms,
    base: Vec<Clause>,
    steps: Vec<Clause>,
}

/// Definitions that start with the same predicates, and the demand within which they agree with the given ones.
pub fn specialize(
    (pool, definitions): (&mut Pool, &mut Definitions),
    group: &[Definition],
    demand: &Demand,
) -> (Vec<Definition>, Demand) {
    let [written] = group else { return (group.into(), Demand::default()) };
    let is_asked = |at: usize| matches!(demand.0.get(at), Some(Some(_)));
    let within = |positions: &[usize]| {
        Demand(
            demand.0.iter().enumerate().map(|(at, asked)| asked.clone().filter(|_| positions.contains(&at))).collect(),
        )
    };
    let linear = Shape::of(pool, written).and_then(|shape| shape.linear(pool, is_asked));
    let only = Definition { body: linear.unwrap_or(written.body), ..written.clone() };
    let (params, calls) = (terms(pool, &only.params), calls(pool, group, only.body));
    let is_passed_on = |at: usize| calls.iter().all(|&call| pool.children(call)[at] == params[at]);
    let fixed: Vec<usize> = (0..params.len()).filter(|&at| is_asked(at) && is_passed_on(at)).collect();
    if !fixed.is_empty() {
        let asked = fixed.iter().map(|&at| demand.formula(pool, definitions, at, only.params[at]));
        let asked: Terms = asked.collect();
        let asked = pool.and(&asked);
        let cases = shapes::disjuncts(pool, only.body);
        // A call already has such arguments.
        let restrict = |case| if calls_always(pool, group, case) { case } else { pool.and(&[asked, case]) };
        let cases: Terms = cases.into_iter().map(restrict).collect();
        return (vec![Definition { body: pool.or(&cases), ..only }], within(&fixed));
    }
    if let Some(mut shape) = Shape::of(pool, &only)
        && let Some(moving) = shape.moving(pool).filter(|moving| moving.iter().all(|&at| is_asked(at)))
        && moving.iter().any(|&at| is_selective(pool, definitions, &only, demand, at))
    {
        return (shape.factored(pool, definitions, demand, &moving), within(&moving));
    }
    (vec![only], Demand::default())
}

/// Whether a formula can hold only if some call does.
fn calls_always(pool: &mut Pool, group: &[Definition], formula: Term) -> bool {
    replace_calls(pool, group, formula, |_, _, _| Term::FALSE) == Term::FALSE
}

/// Whether the demand for an argument leaves out most of the values that it could have.
fn is_selective(pool: &mut Pool, definitions: &mut Definitions, of: &Definition, demand: &Demand, at: usize) -> bool {
    let most_values = |pool: &Pool, term| {
        let tables = pool.postorder(term, |_| true).into_iter().filter_map(|part| match pool.op(part) {
            Some(Op::Table(table)) => Some(&pool.table(table).rows),
            _ => None,
        });
        tables.flat_map(|rows| (0..rows.columns().len()).map(|column| rows.stats(column).distinct)).max()
    };
    let asked = demand.formula(pool, definitions, at, of.params[at]);
    let all = most_values(pool, of.body).map(|count| count as f64).or(pool.cardinality(pool.var_sort(of.params[at])));
    demand.0[at].iter().flatten().all(|asked| matches!(asked, Asked::Value(_)))
        || most_values(pool, asked).zip(all).is_some_and(|(asked, all)| 2.0 * asked as f64 <= all)
}

impl Clause {
    fn formula(&self, pool: &mut Pool, more: &[Term]) -> Term {
        let matrix = pool.and(&[&self.conditions[..], more].concat());
        pool.quantified(Quantifier::Exists, &self.vars, matrix, &[])
    }
}

impl<'a> Shape<'a> {
    /// `None` if a call is under a universal, or the clauses are many.
    fn of(pool: &mut Pool, of: &'a Definition) -> Option<Self> {
        let (group, mut open, mut done) =
            (std::slice::from_ref(of), vec![(Clause::default(), vec![of.body])], Vec::new());
        while let Some((mut clause, mut pending)) = open.pop() {
            let Some(formula) = pending.pop() else {
                done.push(clause);
                continue;
            };
            let conjuncts = shapes::conjuncts(pool, formula);
            if conjuncts != [formula] {
                pending.extend(conjuncts.into_iter().rev());
            } else if !is_recursive(pool, group, formula) {
                clause.conditions.push(formula);
            } else if callee(pool, group, formula).is_some() {
                clause.calls.push(pool.args(formula));
            } else if let Some(existential) = shapes::open(pool, formula, |_, _| true) {
                clause.vars.extend(existential.vars);
                pending.push(existential.matrix);
            } else {
                let cases = shapes::cases(pool, formula)
                    .filter(|cases| open.len() + done.len() + cases.len() <= MAX_CLAUSES)?;
                open.extend(cases.into_iter().rev().map(|case| (clause.clone(), [&pending[..], &[case]].concat())));
                continue;
            }
            open.push((clause, pending));
        }
        let (base, steps) = done.into_iter().partition(|clause| clause.calls.is_empty());
        Some(Self { of, params: terms(pool, &of.params), base, steps })
    }

    /// The cases with no call, at some arguments.
    fn base_at(&self, pool: &mut Pool, args: &[Term]) -> Term {
        let cases: Terms = self.base.iter().map(|clause| clause.formula(pool, &[])).collect();
        let base = pool.or(&cases);
        pool.substitute(base, &self.of.params.iter().copied().zip(args.iter().copied()).collect())
    }

    /// Drops from the steps each condition on these arguments alone that every base case has too. They must be such
    /// that a tuple has them from a base case.
    fn drop_inherited(&mut self, pool: &Pool, positions: &[usize]) {
        let is_inherited = |condition: &Term| {
            pool.free_vars(*condition).iter().all(|var| positions.iter().any(|&at| self.of.params[at] == *var))
                && self.base.iter().all(|clause| clause.conditions.contains(condition))
        };
        self.steps.iter_mut().for_each(|step| step.conditions.retain(|condition| !is_inherited(condition)));
    }

    /// The body of `p(a, b) ← p(a, m) ∧ p(m, b)` with the base cases for one call, so that an end that is asked about
    /// is passed on.
    fn linear(mut self, pool: &mut Pool, is_asked: impl Fn(usize) -> bool) -> Option<Term> {
        let [Clause { calls, vars, .. }] = &self.steps[..] else { return None };
        let [first, second] = calls.clone().try_into().ok()?;
        let changed = |call: &Terms| Vec::from_iter((0..call.len()).filter(|&at| call[at] != self.params[at]));
        let (&[i], &[j]) = (&changed(&first)[..], &changed(&second)[..]) else { return None };
        (i != j && first[i] == second[j] && vars.contains(&pool.as_var(first[i])?)).then_some(())?;
        [i, j].into_iter().for_each(|end| self.drop_inherited(pool, &[end]));
        let reads_end = |&condition: &Term| [i, j].iter().any(|&end| pool.mentions(condition, self.of.params[end]));
        (!self.steps[0].conditions.iter().any(reads_end)).then_some(())?;
        // The first call passes on the end at `j`.
        let keeps_first = if is_asked(i) == is_asked(j) { j < i } else { is_asked(j) };
        let (kept, step) = if keeps_first { (first, second) } else { (second, first) };
        let parts = [pool.call(self.of.func, &kept), self.base_at(pool, &step)];
        let cases = [self.base_at(pool, &self.params), self.steps[0].formula(pool, &parts)];
        Some(pool.or(&cases))
    }

    /// The arguments that a step reads or changes, if each step has one call and there are others.
    fn moving(&mut self, pool: &Pool) -> Option<Vec<usize>> {
        self.steps.iter().all(|step| step.calls.len() == 1).then_some(())?;
        let is_passed_on = |&at: &usize| self.steps.iter().all(|step| step.calls[0][at] == self.params[at]);
        let (passed, moving): (Vec<usize>, Vec<usize>) = (0..self.params.len()).partition(is_passed_on);
        self.drop_inherited(pool, &passed);
        let is_read = |step: &Clause| {
            let mut terms = moving.iter().map(|&at| &step.calls[0][at]).chain(&step.conditions);
            terms.any(|&term| passed.iter().any(|&at| pool.mentions(term, self.of.params[at])))
        };
        (!passed.is_empty() && !moving.is_empty() && !self.steps.iter().any(is_read)).then_some(moving)
    }

    /// The predicate, and one that holds of the arguments that are asked about and those that their calls lead to.
    fn factored(
        &self,
        pool: &mut Pool,
        definitions: &mut Definitions,
        demand: &Demand,
        moving: &[usize],
    ) -> Vec<Definition> {
        let own: Vec<Var> = moving.iter().map(|&at| self.of.params[at]).collect();
        let [from, to, last] = [(); 3].map(|()| copies(pool, &own));
        let [own_args, from_args, to_args, last_args] = [&own, &from, &to, &last].map(|vars| terms(pool, vars));
        let params = [&from[..], &to].concat();
        let via = declare(pool, self.of.func, "via", &params, Sort::BOOL);
        let mut start: Terms =
            moving.iter().zip(&from).map(|(&at, &var)| demand.formula(pool, definitions, at, var)).collect();
        start.push(equal(pool, &from_args, &to_args));
        let (mut cases, between) = (vec![pool.and(&start)], copies(pool, &own));
        let renaming: Substitution = own.iter().copied().zip(terms(pool, &between)).collect();
        for step in &self.steps {
            let next: Terms = moving.iter().map(|&at| step.calls[0][at]).collect();
            let parts = [pool.call(via, &[&from_args[..], &own_args].concat()), equal(pool, &to_args, &next)];
            let matrix = step.formula(pool, &parts);
            let matrix = pool.substitute(matrix, &renaming);
            cases.push(pool.quantified(Quantifier::Exists, &between, matrix, &[]));
        }
        let mut args = self.params.clone();
        moving.iter().zip(&last_args).for_each(|(&at, &arg)| args[at] = arg);
        let parts = [pool.call(via, &[&own_args[..], &last_args].concat()), self.base_at(pool, &args)];
        let matrix = pool.and(&parts);
        let body = pool.quantified(Quantifier::Exists, &last, matrix, &[]);
        vec![Definition { body, ..self.of.clone() }, Definition { func: via, params, body: pool.or(&cases) }]
    }
}
