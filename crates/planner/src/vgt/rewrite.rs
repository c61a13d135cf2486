//! Decides which formulas change, and says what became of each variable.
//!
//! A formula with no eliminated variable is left as it is, even without its Skolem symbols: it
//! implies its instances, and a model of it extends to those symbols as long as no set holds them.

use std::sync::Arc;

use groundswell_logic::{Func, Op, Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cost::Choice;
use super::instances::Instantiator;
use super::repair::Repair;
use super::sets::Sets;
use super::skolem::Binding;
use super::substitution::Substituter;
use super::{Context, Formula, Outcome, Part, Rewritten, Rule};
use crate::plan::{Kept, Plan, Reason};

/// Larger expansions, which take a lifted budget, are not held as terms but streamed, and so not simplified.
const MAX_NODES_IN_POOL: f64 = 4e6;

/// Plans the formulas that the choices change.
pub(super) fn rewrite(
    context: &mut Context,
    formulas: &[Formula],
    parts: &[Part],
    choices: &[Choice],
    sets: &Sets,
    is_hidden: impl Fn(Func) -> bool,
) -> Outcome {
    let eliminated: Vec<Var> = choices.iter().flat_map(|choice| &choice.eliminated).copied().collect();
    let is_ground = |part: &Part| !context.pool.has_quantifier(part.skolemized.term);
    // Skolemizing alone is what a solver does anyway, so it is worth it only if no quantifier stays.
    let applies = !eliminated.is_empty() || parts.iter().all(is_ground);
    let projected = sets.sources(&eliminated);
    let mut repair = Repair::new(context, sets, &projected, is_hidden);
    let (pool, mut outcome) = (&mut *context.pool, Outcome::default());

    let (mut renamed, mut seen) = (FxHashMap::default(), FxHashSet::default());
    for &class in &projected {
        let members: Arc<[Term]> = sets.members(class).iter().map(|&t| repair.rename(pool, t)).collect();
        for part in members.iter().flat_map(|&member| pool.postorder(member, |part| seen.insert(part))) {
            match pool.op(part) {
                Some(Op::Func(func)) => outcome.symbols.push(func),
                Some(Op::Table(table)) => outcome.symbols.extend(pool.table(table).symbol),
                _ => {}
            }
        }
        renamed.insert(class, members);
    }
    outcome.sets = eliminated.iter().map(|&var| (var, renamed[&sets.class(var)].clone())).collect();
    let in_sets: FxHashSet<Func> = outcome.symbols.iter().copied().collect();

    let streams = choices.iter().map(|choice| choice.cost.nodes).sum::<f64>() > MAX_NODES_IN_POOL;
    let instantiator = streams.then(|| Instantiator::new(pool, &outcome.sets));
    let substituter = Substituter::new(pool, &outcome.sets);
    let mut upcoming = parts.iter().zip(choices).peekable();
    for (at, formula) in formulas.iter().enumerate() {
        let (mut conjuncts, mut changed) = (Vec::new(), false);
        let (mut kept, mut gone) = (Vec::new(), FxHashSet::default());
        while let Some((part, choice)) = upcoming.next_if(|(part, _)| part.formula == at) {
            let is_quantified = pool.has_quantifier(part.inlined) || pool.has_quantifier(formula.term);
            // A Skolem term in a set stands for nothing unless its own formula is Skolemized.
            let replaced = applies
                && (!choice.eliminated.is_empty()
                    || is_quantified && !pool.has_quantifier(part.skolemized.term)
                    || part.skolemized.symbols().any(|func| in_sets.contains(&func)));
            for variable in &part.skolemized.variables {
                let obstacle = match variable.binding {
                    Binding::Universal(var) => choice.kept.get(&var).copied(),
                    Binding::Skolem(_) => (!replaced).then_some(Rule::Existential.into()),
                    Binding::Fixed(rule) => Some(rule.into()),
                };
                match obstacle {
                    Some(obstacle) => kept.push(Kept { var: variable.written, reason: Reason::Vgt(obstacle) }),
                    None if gone.insert(variable.written) => outcome.skolemized += variable.skolem().iter().len(),
                    None => {}
                }
            }
            let term = if replaced { choice.term } else { part.inlined };
            conjuncts.push(repair.rename(pool, term));
            changed |= replaced || conjuncts.last() != Some(&term);
        }
        let mut reported = FxHashSet::default();
        kept.retain(|kept| reported.insert(kept.var));
        let plan = changed.then(|| {
            let (roots, instances) = match &instantiator {
                Some(instantiator) => (instantiator.roots(pool, &conjuncts, formula.role), 0),
                None => substituter.roots(pool, &conjuncts, formula.role),
            };
            Plan { roots, instances, eliminated: gone.difference(&reported).count(), ..Plan::default() }
        });
        outcome.formulas.push(Rewritten { plan, kept });
    }
    (outcome.projections, outcome.repairs) = (repair.projections, repair.functions);
    outcome
}
