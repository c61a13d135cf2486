//! Makes the clauses fewer by pure literals, and by cliques of binary clauses, which say "at most one".
//!
//! A model of what is left, with the literals that were fixed, is a model of the encoding.

use crate::cnf::budget::{Budget, Halt};
use crate::cnf::clauses::Clauses;
use crate::cnf::cliques::Cover;
use crate::cnf::lit::Lit;

/// A smaller clique is left as its pairs, and so is any among few clauses.
const MIN_CLIQUE: usize = 16;
const MIN_PAIRS_FOR_CLIQUES: usize = 4096;

/// Makes true each literal whose negation is in no clause. That keeps only some of the models.
pub(super) fn fix_pure_literals(clauses: &mut Clauses, assumed: &[Lit], budget: &Budget) -> Result<(), Halt> {
    while !clauses.contradictory {
        budget.poll()?;
        let (before, mut occurs) = (clauses.size(), vec![false; 2 * clauses.variables() + 2]);
        let mut mark = |lit: Lit| occurs[lit.index() as usize] = true;
        [clauses.pairs.as_flattened(), &clauses.long, assumed].into_iter().flatten().copied().for_each(&mut mark);
        // A sum can only be broken by a rung that is true.
        let rungs = clauses.sums.iter().flat_map(|sum| sum.ladders.iter().flatten());
        rungs.filter(|rung| rung.1.gate().is_none()).for_each(|rung| mark(!rung.1));
        clauses.loops.iter().flat_map(|loops| loops.literals()).flat_map(|lit| [lit, !lit]).for_each(mark);
        for lit in (2..occurs.len() as u32).map(Lit::of_index) {
            if occurs[lit.index() as usize] && !occurs[(!lit).index() as usize] && clauses.value(lit).is_none() {
                clauses.fix(lit);
            }
        }
        clauses.propagate();
        if clauses.size() >= before - before / 8 {
            break;
        }
    }
    Ok(())
}

pub(super) fn cover_cliques(clauses: &mut Clauses) {
    if clauses.pairs.len() < MIN_PAIRS_FOR_CLIQUES {
        return;
    }
    let conflicts = clauses.pairs.iter().map(|pair| pair.map(|lit| (!lit).index()));
    let cover = Cover::new(2 * clauses.variables() + 2, conflicts, MIN_CLIQUE);
    if !cover.cliques.is_empty() {
        clauses.pairs = cover.rest().map(|pair| pair.map(|index| !Lit::of_index(index))).collect();
    }
    for clique in &cover.cliques {
        clauses.at_most_one(&clique.iter().copied().map(Lit::of_index).collect::<Vec<_>>());
    }
}
