//! Solves an encoding with CaDiCaL.
//!
//! Loading a clause costs CaDiCaL far more than reading it costs us, so the clauses are first made
//! fewer: by units, by pure literals, and by cliques of binary clauses, which say "at most one".
//! A model of what is left, with the literals that were fixed, is a model of the encoding.

use std::num::NonZeroI32;

use pindakaas::solver::cadical::Cadical;
use pindakaas::solver::{Assumptions, FailedAssumptions, SolveResult, TermSignal, TerminateCallback};
use pindakaas::{ClauseDatabase, Valuation};

use super::budget::{Budget, Halt};
use super::circuit::Selector;
use super::clauses::Clauses;
use super::cliques::Cover;
use super::encode::Encoding;
use super::lit::{Lit, split};
use super::model::Model;

/// A smaller clique is left as its pairs, and so is any among few clauses.
const MIN_CLIQUE: usize = 16;
const MIN_PAIRS_FOR_CLIQUES: usize = 4096;

pub enum Verdict {
    Sat(Model),
    /// The formulas of these selectors, with those that have none, have no model.
    Unsat(Vec<Selector>),
    Stopped,
}

enum Answer {
    /// By variable.
    Values(Vec<bool>),
    Failed(Vec<Selector>),
}

impl Encoding {
    /// Solves with every selector on.
    pub fn solve(self) -> Verdict {
        let Encoding { mut clauses, selectors, mut relied_on, budget, unknowns } = self;
        match simplify(&mut clauses, &selectors, &budget).and_then(|()| search(&clauses, &selectors, &budget)) {
            Ok(Answer::Values(values)) => Verdict::Sat(Model { unknowns, values }),
            Ok(Answer::Failed(failed)) => {
                relied_on.extend(failed);
                relied_on.sort_unstable();
                relied_on.dedup();
                Verdict::Unsat(relied_on)
            }
            Err(_) => Verdict::Stopped,
        }
    }
}

/// By literal, whether it is in a clause that is not a unit.
fn occurrences(clauses: &Clauses) -> Vec<bool> {
    let mut occurs = vec![false; 2 * clauses.variables() + 2];
    clauses.pairs.as_flattened().iter().for_each(|lit| occurs[lit.index() as usize] = true);
    clauses.long.iter().for_each(|lit| occurs[lit.index() as usize] = true);
    occurs
}

fn simplify(clauses: &mut Clauses, selectors: &[Selector], budget: &Budget) -> Result<(), Halt> {
    clauses.propagate();
    while !clauses.contradictory {
        budget.poll()?;
        let (before, mut occurs) = (clauses.size(), occurrences(clauses));
        selectors.iter().for_each(|selector| occurs[selector.0.index() as usize] = true);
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
    if !clauses.contradictory && clauses.pairs.len() >= MIN_PAIRS_FOR_CLIQUES {
        let conflicts = clauses.pairs.iter().map(|pair| pair.map(|lit| (!lit).index()));
        let cover = Cover::new(2 * clauses.variables() + 2, conflicts, MIN_CLIQUE);
        if !cover.cliques.is_empty() {
            clauses.pairs = cover.rest().map(|pair| pair.map(|index| !Lit::of_index(index))).collect();
        }
        for clique in &cover.cliques {
            clauses.at_most_one(&clique.iter().copied().map(Lit::of_index).collect::<Vec<_>>());
        }
    }
    budget.poll()
}

fn search(clauses: &Clauses, selectors: &[Selector], budget: &Budget) -> Result<Answer, Halt> {
    if clauses.contradictory {
        return Ok(Answer::Failed(Vec::new()));
    }
    if let Some(&selector) = selectors.iter().find(|selector| clauses.value(selector.0) == Some(false)) {
        return Ok(Answer::Failed(vec![selector]));
    }
    let fixed = |var: usize| clauses.value(Lit::of_var(var)) == Some(true);
    if clauses.pairs.is_empty() && clauses.long.is_empty() {
        return Ok(Answer::Values((0..=clauses.variables()).map(fixed).collect()));
    }
    // CaDiCaL pays for each variable, so it gets only those that are still in a clause.
    let (mut count, occurs) = (0, occurrences(clauses));
    let mut numbers = vec![0; clauses.variables() + 1];
    for var in (1..numbers.len()).filter(|var| occurs[2 * var] || occurs[2 * var + 1]) {
        count += 1;
        numbers[var] = count;
    }
    let number = |lit: Lit| if lit.is_positive() { numbers[lit.var()] } else { -numbers[lit.var()] };
    tracing::info!(
        "solving {count} variables, {} binary clauses and {} literals in others",
        clauses.pairs.len(),
        clauses.long.len()
    );
    let raw = |lit: Lit| NonZeroI32::new(number(lit)).map(pindakaas::Lit::from_raw);
    let mut solver = Cadical::default();
    solver.new_var_range(count as usize);
    let (units, mut buffer): (Vec<Lit>, _) = (clauses.units().filter(|&lit| number(lit) != 0).collect(), Vec::new());
    for clause in units.chunks(1).chain(clauses.pairs.as_flattened().chunks(2)).chain(split(&clauses.long)) {
        buffer.clear();
        buffer.extend(clause.iter().copied().filter_map(raw));
        // Only the empty clause is refused, and there is none.
        let _ = solver.add_clause_from_slice(&buffer);
        budget.poll()?;
    }
    let budget = budget.clone();
    let signal = move || if budget.poll().is_ok() { TermSignal::Continue } else { TermSignal::Terminate };
    solver.set_terminate_callback(Some(signal));
    tracing::debug!("loaded the clauses");
    match solver.solve_assuming(selectors.iter().filter_map(|selector| raw(selector.0))) {
        SolveResult::Satisfied(model) => {
            let value = |var: usize| raw(Lit::of_var(var)).map_or_else(|| fixed(var), |lit| model.value(lit));
            Ok(Answer::Values((0..numbers.len()).map(value).collect()))
        }
        SolveResult::Unsatisfiable(core) => {
            let failed = |selector: &Selector| raw(selector.0).is_some_and(|lit| core.fail(lit));
            Ok(Answer::Failed(selectors.iter().copied().filter(failed).collect()))
        }
        SolveResult::Unknown => Err(Halt::Stopped),
    }
}
