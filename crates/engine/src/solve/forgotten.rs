//! Points out a predicate that stands where a table would, and has none.
//!
//! Such a quantifier goes to a solver that may never finish, or that makes the predicate false everywhere
//! and so answers another question than was meant.

use groundswell_logic::{Func, Node, Op, Pool, Quantifier, Term, Var};
use groundswell_planner::tables::head;
use rustc_hash::FxHashSet;

use crate::feed::Batch;
use crate::stack::Kind;
use crate::stage::Context;

/// After so many predicates, the script is taken to be one that has no tables.
const MAX_SUSPECTS: usize = 8;

#[derive(Default)]
pub(super) struct Forgotten {
    suspects: FxHashSet<Func>,
}

impl Forgotten {
    /// In a run that `has_tables`, any guard of a variable that stays is pointed out. Otherwise only one is
    /// that the assertions never use but as a guard.
    pub fn point_out(&mut self, cx: &Context, batch: &Batch, has_tables: bool) {
        let pool = &*cx.stack.pool;
        for formula in batch.formulas().filter(|formula| !formula.plan.kept.is_empty() || batch.is_revised(formula)) {
            // No table of a predicate can name the elements of an uninterpreted sort.
            let has_rows = |guard: &(Term, Var)| {
                pool.children(guard.0).iter().all(|&arg| pool.uninterpreted(pool.sort(arg)).is_none())
            };
            for (atom, var) in guards(pool, formula.job.term).into_iter().filter(|guard| has_tables || has_rows(guard))
            {
                let Some(func) = head(pool, atom).filter(|&func| cx.stack.definitions.get(func).is_none()) else {
                    continue;
                };
                // The planner may have renamed the variable, which keeps its name.
                let stays = formula.plan.kept.iter().any(|kept| pool.var_name(kept.var) == pool.var_name(var));
                if !stays && !formula.plan.kept.is_empty()
                    || self.suspects.len() >= MAX_SUSPECTS
                    || !self.suspects.insert(func)
                {
                    continue;
                }
                if stays && has_tables || only_guards(cx, func) {
                    let (place, name) = (cx.runner.place(formula.job.position), pool.func_name(func));
                    tracing::warn!(
                        "{place}: `{name}` guards `{}` but has no table, so the solver chooses where it holds; \
                         if its rows are known, give them with --table {name}=FILE",
                        pool.var_name(var)
                    );
                }
            }
        }
    }
}

fn only_guards(cx: &Context, func: Func) -> bool {
    let pool = &*cx.stack.pool;
    cx.stack.items.values().all(|item| {
        let term = match &item.kind {
            Kind::Assertion(assertion) => Some(assertion.written),
            Kind::Objective(objective) => Some(objective.term),
            kind => kind.symbols().iter().find_map(|&other| Some(cx.stack.definitions.get(other)?.body)),
        };
        term.is_none_or(|term| {
            let uses: Vec<_> =
                pool.postorder(term, |_| true).into_iter().filter(|&part| head(pool, part) == Some(func)).collect();
            let guards = if uses.is_empty() { Vec::new() } else { guards(pool, term) };
            uses.iter().all(|&atom| guards.iter().any(|guard| guard.0 == atom))
        })
    })
}

/// The atoms that are premises of a ∀ or conjuncts of an ∃, each with a variable of that quantifier among its arguments.
fn guards(pool: &Pool, term: Term) -> Vec<(Term, Var)> {
    let mut found = Vec::new();
    for part in pool.postorder(term, |part| pool.has_quantifier(part)) {
        let Node::Quantified { quantifier, vars, body, .. } = pool.node(part) else { continue };
        // Each formula, with the truth value that it must have for the instance to matter.
        let (mut open, mut seen) = (vec![(body, quantifier == Quantifier::Exists)], FxHashSet::default());
        while let Some((formula, value)) = open.pop() {
            match (pool.node(formula), value) {
                _ if !seen.insert((formula, value)) => {}
                (Node::App(Op::Not, args), _) => open.push((args[0], !value)),
                (Node::App(Op::And, args), true) | (Node::App(Op::Or, args), false) => {
                    open.extend(args.iter().map(|&arg| (arg, value)))
                }
                (Node::App(Op::Implies, args), false) => {
                    open.extend(args.iter().rev().enumerate().map(|(at, &arg)| (arg, at > 0)))
                }
                (Node::App(Op::Func(_), args), true) => {
                    found.extend(
                        args.iter()
                            .filter_map(|&arg| pool.as_var(arg))
                            .filter(|var| vars.contains(var))
                            .map(|var| (formula, var)),
                    );
                }
                _ => {}
            }
        }
    }
    found
}
