//! One objective and its clauses, in the numbers of the solvers.

use std::sync::Arc;

use num_integer::Integer;
use rustc_hash::FxHashMap;

use crate::cnf::brief::{Brief, Item};
use crate::cnf::clauses::{Clauses, Ladder};
use crate::cnf::lit::Lit;
use crate::cnf::search::numbering::{Batch, Numbering};

/// The weights add up to less than this, so that no sum of them overflows.
const MAX_COST: i128 = 1 << 60;

pub(super) struct Task {
    pub batches: Vec<Arc<Batch>>,
    /// With those that are its own.
    pub variables: usize,
    /// A literal that is true, and with it the assumptions.
    pub truth: Lit,
    pub units: Vec<Lit>,
    /// The objective is this plus the *cost*: the weights of those literals that are true. No two have one variable.
    pub offset: i128,
    pub softs: Vec<(i64, Lit)>,
    pub brief: Brief,
    /// The variables of the encoding that are in no clause, with their literals here.
    free: FxHashMap<usize, Lit>,
}

impl Task {
    /// There is none if the weights are too large.
    pub fn new(
        batches: Vec<Arc<Batch>>,
        (numbering, clauses): (&Numbering, &Clauses),
        assumed: &[Lit],
        mut brief: Brief,
    ) -> Option<Self> {
        let truth = Lit::of_var(numbering.count() + 1);
        let known = |lit: Lit| clauses.value(lit).map(|value| truth.signed(value)).or_else(|| numbering.get(lit));
        let mut free = FxHashMap::default();
        let mut number = |lit: &mut Lit| {
            let next = truth.after(free.len() + 1);
            *lit = known(*lit).unwrap_or_else(|| free.entry(lit.var()).or_insert(next).signed(lit.is_positive()));
        };
        let items = brief.rows.iter_mut().chain([&mut brief.cost]).flat_map(|form| &mut form.terms);
        items.filter_map(|term| if let Item::Lit(lit) = &mut term.1 { Some(lit) } else { None }).for_each(&mut number);
        brief.steps.0.iter_mut().for_each(|step| number(&mut step.1));
        brief.counts.iter_mut().flatten().for_each(&mut number);
        brief.plain = brief.plain.into_iter().filter_map(known).collect();
        for choices in &mut brief.unknowns {
            choices.retain_mut(|[a, b]| known(*a).zip(known(*b)).map(|both| (*a, *b) = both).is_some());
        }
        let (offset, softs) = softs(&brief.steps, truth)?;
        let units = assumed.iter().copied().filter_map(known).chain([truth]).collect();
        Some(Self { batches, variables: truth.var() + free.len(), truth, units, offset, softs, brief, free })
    }

    /// The greatest common divisor of the weights.
    pub fn unit(&self) -> i64 {
        self.softs.iter().fold(0, |unit, soft| soft.0.gcd(&unit)).max(1)
    }

    /// The soft literals as ladders: each implies the one before it, and stands for all their weights.
    pub fn ladders(&self) -> Vec<Ladder> {
        let mut terms = FxHashMap::default();
        for (&(weight, lit), &term) in self.brief.steps.0.iter().zip(&self.brief.terms) {
            // A variable that is in two terms is in the order of neither.
            terms.entry(lit.var()).and_modify(|known| *known = None).or_insert(Some((term, lit.signed(weight > 0))));
        }
        let term = |lit: Lit| terms.get(&lit.var()).copied().flatten().filter(|own| own.1 == lit).map(|own| own.0);
        let ladder = |softs: &[(i64, Lit)]| {
            let rung = |height: &mut i128, &(weight, lit): &(i64, Lit)| {
                *height += i128::from(weight);
                Some((*height, lit))
            };
            softs.iter().scan(0, rung).collect()
        };
        self.softs.chunk_by(|a, b| term(a.1).is_some() && term(a.1) == term(b.1)).map(ladder).collect()
    }

    pub fn cost(&self, values: &[bool]) -> i64 {
        self.softs.iter().filter(|soft| values[soft.1.var()] == soft.1.is_positive()).map(|soft| soft.0).sum()
    }

    /// Values for its variables, from those of the encoding's. Newer variables may have any.
    pub fn numbered(&self, numbering: &Numbering, values: &[bool]) -> Arc<[bool]> {
        let mut own = vec![true; self.variables + 1];
        for (var, &value) in values.iter().enumerate().skip(1) {
            let lit = self.free.get(&var).copied().or_else(|| numbering.get(Lit::of_var(var)));
            lit.into_iter().for_each(|lit| own[lit.var()] = value == lit.is_positive());
        }
        own.into()
    }

    /// The values of the encoding's variables.
    pub fn unnumbered(&self, (numbering, clauses): (&Numbering, &Clauses), own: &[bool]) -> Vec<bool> {
        let mut values = numbering.values(clauses, own);
        self.free.iter().for_each(|(&var, lit)| values[var] = own[lit.var()]);
        values
    }
}

/// A sum of literals as a constant and positive weights, in the order of the sum.
fn softs((steps, constant): &(Vec<(i128, Lit)>, i128), truth: Lit) -> Option<(i128, Vec<(i64, Lit)>)> {
    let (mut offset, mut merged, mut places) = (*constant, Vec::<(i128, Lit)>::new(), FxHashMap::default());
    for &(weight, lit) in steps {
        let place = *places.entry(lit.var()).or_insert_with(|| {
            merged.push((0, Lit::of_var(lit.var())));
            merged.len() - 1
        });
        merged[place].0 += if lit.is_positive() { weight } else { -weight };
        offset += if lit.is_positive() { 0 } else { weight };
    }
    offset += merged.iter().map(|&(weight, var)| if var == truth { weight } else { weight.min(0) }).sum::<i128>();
    merged.retain(|&(weight, var)| weight != 0 && var != truth);
    let fits = merged.iter().map(|soft| soft.0.abs()).sum::<i128>() < MAX_COST;
    fits.then(|| {
        (offset, merged.into_iter().map(|(weight, var)| (weight.abs() as i64, var.signed(weight > 0))).collect())
    })
}
