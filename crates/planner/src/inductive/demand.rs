//! Finds the arguments at which a script asks about an inductive predicate.
//!
//! Whatever uses a predicate, be it an assertion, a definition, an objective or a query, has an application of it in the
//! pool. So the pool is searched, and no use can be missed. An argument is restricted if it is a known value, a
//! variable whose quantifier has a known predicate for its guard, or a parameter of a definition that gets only such.

use std::collections::BTreeSet;

use groundswell_logic::{Definition, Func, Node, Op, Pool, Quantifier, Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::group::{calls, terms};
use crate::guards::shapes;
use crate::tables::{Definitions, symbols};

/// Some values of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Asked {
    Value(Term),
    /// Those that a known predicate has at this position.
    Column(Func, usize),
}

/// For each argument, the values that are asked about, unless any may be.
#[derive(Clone, Debug, Default)]
pub struct Demand(pub Vec<Option<BTreeSet<Asked>>>);

/// The applications of each symbol in a pool, and the quantifier that the script wrote for each variable.
#[derive(Default)]
pub struct Calls {
    searched: usize,
    calls: FxHashMap<Func, Vec<Term>>,
    binders: FxHashMap<Var, Term>,
}

impl Calls {
    /// Searches the terms that are new, and says whether any of them is an application.
    pub fn update(&mut self, pool: &Pool) -> bool {
        let mut is_changed = false;
        for term in pool.terms().skip(self.searched) {
            match pool.node(term) {
                Node::App(Op::Func(func), [_, ..]) => {
                    is_changed = true;
                    self.calls.entry(func).or_default().push(term);
                }
                Node::Quantified { vars, .. } => {
                    vars.iter().for_each(|&var| _ = self.binders.entry(var).or_insert(term))
                }
                _ => {}
            }
        }
        self.searched = pool.terms().len();
        is_changed
    }

    /// What is asked of a group. Only a predicate that is defined alone, and is used, is ever restricted.
    pub fn demand(&self, pool: &mut Pool, definitions: &mut Definitions, group: &[Definition]) -> Demand {
        let [only] = group else { return Demand::default() };
        let mut own = calls(pool, group, only.body);
        own.retain(|&call| !pool.free_vars(call).is_empty());
        let at = |at: usize| self.asked(pool, definitions, (only.func, at), &own).filter(|asked| !asked.is_empty());
        Demand((0..only.params.len()).map(at).collect())
    }

    /// The values that one argument of a symbol gets, other than in its `own` calls.
    fn asked(
        &self,
        pool: &mut Pool,
        definitions: &mut Definitions,
        argument: (Func, usize),
        own: &[Term],
    ) -> Option<BTreeSet<Asked>> {
        let (mut open, mut seen, mut asked) = (vec![argument], FxHashSet::default(), BTreeSet::new());
        while let Some((func, at)) = open.pop() {
            for &call in self.calls.get(&func).into_iter().flatten().filter(|call| !own.contains(call)) {
                let arg = pool.children(call)[at];
                match pool.as_var(arg).map(|var| (var, self.binders.get(&var))) {
                    _ if !seen.insert(arg) => {}
                    None => _ = asked.insert(Asked::Value(value(pool, definitions, arg)?)),
                    Some((_, Some(&binder))) => _ = asked.insert(guard(pool, definitions, binder, arg)?),
                    Some((var, None)) => open.push(definitions.parameter(var).filter(|of| !pool.is_inductive(of.0))?),
                }
            }
        }
        Some(asked)
    }
}

/// Whether a term is known, and rests on no inductive predicate, which may itself be right only in part.
fn is_data(pool: &Pool, definitions: &mut Definitions, term: Term) -> bool {
    definitions.is_known(pool, term)
        && !definitions.reached(symbols(pool, term)).into_iter().any(|func| pool.is_inductive(func))
}

fn value(pool: &mut Pool, definitions: &mut Definitions, arg: Term) -> Option<Term> {
    let is_closed = pool.free_vars(arg).is_empty() && is_data(pool, definitions, arg);
    is_closed.then(|| definitions.expand(pool, arg)).filter(|&value| pool.is_value(value))
}

/// A known predicate that holds of a quantifier's variable in every instance that matters.
fn guard(pool: &mut Pool, definitions: &mut Definitions, binder: Term, variable: Term) -> Option<Asked> {
    let Node::Quantified { quantifier, body, .. } = pool.node(binder) else { return None };
    // Of an aggregate, those are the tuples that count.
    let (matrix, matters) = match pool.op(body) {
        Some(Op::Tuple) => (pool.children(body)[0], true),
        _ => (body, quantifier == Quantifier::Exists),
    };
    let matrix = pool.simplify(matrix);
    let matrix = pool.signed(matrix, matters);
    shapes::conjuncts(pool, matrix).into_iter().find_map(|guard| {
        let Node::App(Op::Func(func), args) = pool.node(guard) else { return None };
        let at = args.iter().position(|&other| other == variable)?;
        is_data(pool, definitions, guard).then_some(Asked::Column(func, at))
    })
}

impl Demand {
    /// Whether all that `other` asks about is among this.
    pub fn covers(&self, other: &Demand) -> bool {
        self.0.iter().enumerate().all(|(at, held)| match (held, other.0.get(at)) {
            (None, _) => true,
            (Some(held), Some(Some(asked))) => asked.is_subset(held),
            _ => false,
        })
    }

    /// The predicates that it reads.
    pub fn symbols(&self) -> impl Iterator<Item = Func> {
        self.0
            .iter()
            .flatten()
            .flatten()
            .filter_map(|asked| if let Asked::Column(func, _) = *asked { Some(func) } else { None })
    }

    /// Says that a variable has a value that is asked about at some position.
    pub(super) fn formula(&self, pool: &mut Pool, definitions: &mut Definitions, at: usize, var: Var) -> Term {
        let case = |asked: &Asked| match *asked {
            Asked::Value(value) => {
                let column = pool.var(var);
                pool.eq(column, value)
            }
            Asked::Column(func, place) => {
                let sorts = pool.func(func).domain.clone();
                let mut vars: Vec<Var> = sorts.into_iter().map(|sort| pool.auxiliary_var(sort)).collect();
                vars[place] = var;
                let args = terms(pool, &vars);
                let atom = pool.call(func, &args);
                vars.remove(place);
                pool.quantified(Quantifier::Exists, &vars, atom, &[])
            }
        };
        let cases: Vec<Term> = self.0[at].iter().flatten().map(case).collect();
        let any = pool.or(&cases);
        definitions.expand(pool, any)
    }
}
