//! Lists the values that some unknowns can have together, each once, without a clause for each model (after Gebser,
//! Kaufmann and Schaub, "Solution enumeration for projected Boolean search problems").
//!
//! A path of assumptions walks a binary tree. After a model, the path grows by literals of that model until they imply
//! the value of every listed unknown, so no other choice of values lies below it. The last literal whose negation has
//! not been tried is then negated. The branches are disjoint and leave nothing out, and what the solver learns stays true.

use std::sync::Arc;

use groundswell_logic::{Cell, Func, Pool, Sort, is_handle};

use super::budget::{Halt, Unfit};
use super::circuit::Purpose;
use super::encoding::Encoding;
use super::linear::Num;
use super::lit::Lit;
use super::search::{Answer, Effort};

pub struct Listing {
    encoding: Encoding,
    unknowns: Vec<Unknown>,
    /// The selectors and then the path, and for each whether its negation is done with.
    assumed: Vec<Lit>,
    is_last: Vec<bool>,
    is_over: bool,
}

#[derive(Clone, Copy)]
enum Unknown {
    Formula(Lit),
    Number(Num, Sort),
}

impl Encoding {
    /// For these applications to values. The encoding must be one that keeps every model, and not yet solved.
    pub fn listing(mut self, pool: &Arc<Pool>, calls: &[(Func, Vec<Cell>)]) -> Result<Listing, Halt> {
        let circuit = &mut self.encoder.circuit;
        // The clauses are not all of a problem with wide integers, and a horizon leaves models out.
        if circuit.width.is_lazy() || circuit.purpose != Purpose::Resuming {
            return Err(Unfit::Wide("a number".into()).into());
        }
        circuit.pool = pool.clone();
        let unknown = |(func, args): &(Func, Vec<Cell>)| match pool.func(*func).range {
            Sort::BOOL => Unknown::Formula(circuit.atom(*func, args)),
            sort => Unknown::Number(circuit.unknown(*func, args), sort),
        };
        let unknowns: Vec<Unknown> = calls.iter().map(unknown).collect();
        let (assumed, is_over): (Vec<Lit>, _) =
            (circuit.selectors.iter().map(|selector| selector.0).collect(), circuit.is_refuted());
        let numbers =
            unknowns.iter().filter_map(|&one| if let Unknown::Number(num, _) = one { Some(num) } else { None });
        self.encoder.spell_out(&numbers.filter(|_| !is_over).collect::<Vec<_>>())?;
        self.encoder.circuit.pool = Arc::default();
        self.search.expect_listing();
        Ok(Listing { encoding: self, unknowns, is_last: vec![true; assumed.len()], assumed, is_over })
    }
}

impl Listing {
    /// Puts the next values in `cells`, and returns the value of each variable with them, unless there are no more.
    pub fn next(&mut self, pool: &mut Pool, effort: &Effort, cells: &mut Vec<Cell>) -> Result<Option<Found>, Halt> {
        while !self.is_over {
            let Encoding { encoder, search, .. } = &mut self.encoding;
            let circuit = &mut encoder.circuit;
            let found = match search.solve(&mut circuit.clauses, &self.assumed, &circuit.budget, effort)? {
                Answer::Values(values) => Some(self.descend(pool, values, cells)),
                Answer::Failed(core) => {
                    let depth = self.assumed.iter().rposition(|lit| core.contains(lit)).map_or(0, |at| at + 1);
                    self.is_last.truncate(depth);
                    None
                }
            };
            self.turn();
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// All of the model that `next` has found.
    pub fn model(&self, found: Found) -> super::Model {
        super::Model::read(&self.encoding.encoder, found.0)
    }

    /// Reads the unknowns, and extends the path until it fixes them.
    fn descend(&mut self, pool: &mut Pool, mut values: Vec<bool>, cells: &mut Vec<Cell>) -> Found {
        let Encoding { encoder, search, .. } = &mut self.encoding;
        let (circuit, mut is_assumed) =
            (&encoder.circuit, vec![false; values.len().max(encoder.circuit.clauses.variables() + 1)]);
        // The solver knows nothing of a variable that is in no clause.
        values.resize(is_assumed.len(), false);
        self.assumed.iter().for_each(|lit| (values[lit.var()], is_assumed[lit.var()]) = (lit.is_positive(), true));
        let holds = |lit: Lit| values.get(lit.var()).unwrap_or(&true) == &lit.is_positive();
        // What is false mostly follows from what is true.
        let (mut lits, mut negative) = (Vec::new(), Vec::new());
        cells.clear();
        for &unknown in &self.unknowns {
            match unknown {
                Unknown::Formula(lit) => {
                    cells.push(holds(lit).into());
                    if holds(lit) { lits.push(lit) } else { negative.push(!lit) }
                }
                Unknown::Number(num, sort) => {
                    let code = &encoder.codes[num.index()];
                    let at = (0..code.values().len()).find(|&at| holds(code.is_at(at))).expect("a number has a value");
                    lits.push(code.is_at(at));
                    cells.push(match code.values()[at] {
                        cell if !is_handle(cell) => cell,
                        cell if sort == Sort::INT => pool.int_cell(cell),
                        cell => {
                            let term = circuit.scratch.adopt(pool, cell, sort);
                            pool.cell(term)
                        }
                    });
                }
            }
        }
        for lit in lits.into_iter().chain(negative).filter(|&lit| circuit.clauses.value(lit).is_none()) {
            if !std::mem::replace(&mut is_assumed[lit.var()], true) && search.assume_unless_implied(lit) {
                self.assumed.push(lit);
                self.is_last.push(false);
            }
        }
        Found(values)
    }

    /// Goes to the next branch.
    fn turn(&mut self) {
        let Some(at) = self.is_last.iter().rposition(|is_last| !is_last) else { return self.is_over = true };
        self.assumed.truncate(at + 1);
        self.is_last.truncate(at + 1);
        (self.assumed[at], self.is_last[at]) = (!self.assumed[at], true);
    }
}

/// A model of the clauses.
pub struct Found(Vec<bool>);
