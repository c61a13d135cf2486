//! Keeps one of the instances that differ only by a permutation of their variables.
//!
//! "No two" states each instance twice, and "no triangle" six times. The permutations that leave the formula as it is
//! form a group. Some member of it moves the least value of an orbit to the orbit's first variable, so that may be
//! required; the members that fix this variable keep that true, and order the next orbit (the Schreier-Sims cuts of
//! Liberti and Ostrowski). Only Ints are ordered.

use groundswell_logic::{Op, Pool, Quantifier, Sort, Term, Var};

use super::{Failure, forms};

/// With more variables than this, there are too many permutations to try.
const MAX_VARS: usize = 5;

/// The assertion with guards that order its variables, if it has a symmetry.
pub(crate) fn one_of_each(pool: &mut Pool, failure: &Failure) -> Option<Term> {
    let vars: Vec<Var> = failure.vars.iter().copied().filter(|&var| pool.var_sort(var) == Sort::INT).collect();
    (2..=MAX_VARS).contains(&vars.len()).then_some(())?;
    let own = forms(pool, &failure.conjuncts, &[]);
    let mut group = permutations(&vars);
    group.retain(|images| {
        let renaming: Vec<(Var, Var)> = vars.iter().copied().zip(images.iter().copied()).collect();
        // Most fail at their first conjunct.
        let is_kept = |&conjunct: &Term| own.binary_search(&super::form(pool, conjunct, &renaming)).is_ok();
        failure.conjuncts.iter().all(is_kept)
    });
    (group.len() > 1).then_some(())?;
    let mut conjuncts = failure.conjuncts.clone();
    for (at, &var) in vars.iter().enumerate() {
        for &other in vars.iter().filter(|&&other| other != var && group.iter().any(|images| images[at] == other)) {
            let sides = [pool.var(var), pool.var(other)];
            conjuncts.push(pool.app(Op::Le, &sides, Sort::BOOL));
        }
        group.retain(|images| images[at] == var);
    }
    let matrix = pool.and(&conjuncts);
    let fails = pool.quantified(Quantifier::Exists, &failure.vars, matrix, &[]);
    Some(pool.not(fails))
}

fn permutations(vars: &[Var]) -> Vec<Vec<Var>> {
    vars.iter().fold(vec![Vec::new()], |shorter, &var| {
        let longer = |list: &Vec<Var>, at: usize| [&list[..at], &[var], &list[at..]].concat();
        shorter.iter().flat_map(|list| (0..=list.len()).map(move |at| longer(list, at))).collect()
    })
}
