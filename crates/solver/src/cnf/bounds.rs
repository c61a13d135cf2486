//! Narrows the domain of every number before it is encoded, by constraint propagation.
//!
//! A value is removed only if the assertions rule it out, and the encoding keeps each number within
//! its domain, so the models stay the same. Propagation may therefore stop at any point.

use groundswell_logic::Cell;

use super::budget::{Halt, Unfit};
use super::cases::{Case, Outcome};
use super::circuit::{Circuit, Function, Meaning, Selector, Value};
use super::domain::Domain;
use super::implied::Confined;
use super::linear::Num;
use super::lit::{Lit, split};

/// Bounds can creep for ever, as with `x < y < x`. These limit the passes, and the work beyond the first few.
const MAX_PASSES: usize = 1000;
const FIRST_PASSES: usize = 3;
const MAX_WORK: usize = 4_000_000;

struct Propagation<'a> {
    circuit: &'a mut Circuit,
    /// The time on the circuit's clock at which each comparison and each meaning was last applied.
    compared: Vec<u64>,
    applied: Vec<u64>,
    work: usize,
}

impl Circuit {
    pub(super) fn propagate(&mut self) -> Result<(), Halt> {
        let mut propagation = Propagation { circuit: self, compared: Vec::new(), applied: Vec::new(), work: 0 };
        let mut was_wide = usize::MAX;
        for pass in 0..MAX_PASSES {
            let before = propagation.circuit.clock;
            let settled = propagation.circuit.settle()?;
            propagation.work += propagation.circuit.mixed.len() + propagation.circuit.domains.len();
            propagation.comparisons()?;
            if pass == 0 || was_wide > 0 {
                propagation.circuit.narrow_by_clauses(false);
                propagation.comparisons()?;
            }
            propagation.meanings()?;
            let circuit = &mut *propagation.circuit;
            let count_wide =
                |circuit: &Circuit| circuit.domains.iter().filter(|domain| circuit.is_wide(domain)).count();
            if count_wide(circuit) > 0 && (circuit.clock == before || pass >= FIRST_PASSES) {
                circuit.narrow_by_clauses(true);
            }
            let wide = count_wide(circuit);
            let is_spent = pass >= FIRST_PASSES && propagation.work > MAX_WORK && wide >= was_wide;
            if circuit.is_refuted() || circuit.clock == before && !settled || is_spent {
                break;
            }
            was_wide = wide;
        }
        Ok(())
    }

    pub(super) fn is_wide(&self, domain: &Domain) -> bool {
        domain.size() > self.budget.values
    }

    /// Fails if a number has too many values to list.
    pub(super) fn check_width(&self, num: Num) -> Result<(), Unfit> {
        if self.is_wide(&self.domains[num.index()]) { Err(Unfit::Size) } else { Ok(()) }
    }

    fn narrow_all(&mut self, confined: &mut Confined) {
        for (num, domain) in confined.drain(..) {
            self.narrow(num, &domain);
        }
    }

    /// Narrows by the clauses that always hold or, as a last resort for numbers that are too wide,
    /// by those under a selector. What follows then depends on that selector.
    fn narrow_by_clauses(&mut self, under_selectors: bool) {
        if under_selectors && self.selectors.is_empty() {
            return;
        }
        let (mixed, mut fuel) = (std::mem::take(&mut self.mixed), (1 << 16) + 4 * self.gates.len());
        for clause in split(&mixed) {
            if !under_selectors {
                self.narrow_all(&mut self.confine_clause(clause, &mut fuel));
            } else if let [rest @ .., last] = clause
                && self.selectors.binary_search(&Selector(!*last)).is_ok()
            {
                let mut confined = self.confine_clause(rest, &mut fuel);
                confined.retain(|(num, _)| self.is_wide(&self.domains[num.index()]));
                let before = (self.clock, self.clauses.contradictory);
                self.narrow_all(&mut confined);
                if before != (self.clock, self.clauses.contradictory) {
                    self.relied_on.push(Selector(!*last));
                }
            }
        }
        self.mixed = mixed;
        if !under_selectors && self.domains.iter().any(|domain| self.is_wide(domain)) {
            self.narrow_all(&mut self.confine_by_cases(&mut fuel));
        }
    }
}

impl Propagation<'_> {
    /// Sweeps to and fro, so that a chain in either direction takes one sweep.
    fn comparisons(&mut self) -> Result<(), Halt> {
        let (circuit, mut confined) = (&mut *self.circuit, Confined::new());
        let count = circuit.comparisons.len();
        self.compared.resize(count, 0);
        for sweep in 0..MAX_PASSES {
            let before = circuit.clock;
            for at in (0..count).map(|at| if sweep % 2 == 0 { at } else { count - 1 - at }) {
                let comparison = &circuit.comparisons[at];
                self.work += comparison.sum.terms.len();
                if comparison.sum.terms.iter().any(|term| circuit.narrowed[term.0.index()] > self.compared[at]) {
                    self.compared[at] = circuit.clock;
                    circuit.confine(comparison, &mut confined);
                    circuit.narrow_all(&mut confined);
                }
            }
            for at in 0..circuit.differing.len() {
                let [a, b] = circuit.differing[at];
                for (a, b) in [(a, b), (b, a)] {
                    if let Some(value) = circuit.domains[a as usize].fixed() {
                        circuit.narrow(Num(b), &Domain::except(value));
                    }
                }
            }
            self.work += circuit.differing.len();
            circuit.budget.poll()?;
            if circuit.clock == before || circuit.is_refuted() || sweep >= FIRST_PASSES && self.work > MAX_WORK {
                break;
            }
        }
        Ok(())
    }

    fn meanings(&mut self) -> Result<(), Halt> {
        let (meanings, mut confined) = (self.circuit.meanings.clone(), Confined::new());
        // Listing the cases once is the least that encoding them will cost.
        let mut budget = self.circuit.budget.clone();
        self.applied.resize(meanings.len(), 0);
        for (at, (num, meaning)) in meanings.iter().enumerate() {
            let circuit = &mut *self.circuit;
            self.work += 1;
            match meaning {
                _ if circuit.is_refuted() => break,
                Meaning::Choice(cases) => {
                    let possible = cases.iter().filter(|case| circuit.value(case.0) != Some(false));
                    let images: Vec<Domain> = possible.map(|case| case.1.image(&circuit.domains)).collect();
                    circuit.narrow(*num, &Domain::union(&images));
                }
                Meaning::Apply(function, args) => {
                    let is_new = |num: Num| circuit.narrowed[num.index()] > self.applied[at];
                    let is_wide = circuit.is_wide(&circuit.domains[num.index()]);
                    if is_wide
                        || is_new(*num)
                        || args.iter().any(|arg| matches!(*arg, Value::Number(arg) if is_new(arg)))
                    {
                        circuit.confine_to_rows(meaning, &circuit.domains[num.index()], &mut confined);
                        circuit.narrow_all(&mut confined);
                        let cases = circuit.support(*num, *function, args);
                        self.applied[at] = circuit.clock;
                        self.work += cases;
                        budget.spend(cases)?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Circuit {
    /// Keeps those values of an application and of its arguments that occur in a case that is
    /// still possible. Returns how many cases there are.
    fn support(&mut self, result: Num, function: Function, args: &[Value]) -> usize {
        let Ok(cases) = self.cases(function, args) else { return 0 };
        let (allowed, last) = (&self.domains[result.index()], args.len() - 1);
        let (mut values, mut images, mut is_last_free) = (Vec::new(), Vec::new(), false);
        let mut supported: Vec<Vec<Cell>> = vec![Vec::new(); args.len()];
        for (at, &case) in cases.cases.iter().enumerate() {
            let image = match case {
                Case::At(Outcome::Known(value)) | Case::Otherwise { value, .. } => {
                    if !allowed.contains(value.into()) {
                        continue;
                    }
                    values.push(value);
                    None
                }
                Case::At(Outcome::Atom(lit)) => {
                    let can_be = |lit: Lit| self.value(lit) != Some(false);
                    Some(Domain::between(Some((!can_be(!lit)).into()), Some(can_be(lit).into())).intersection(allowed))
                }
                Case::At(Outcome::Number(num)) => Some(self.domains[num.index()].intersection(allowed)),
            };
            if image.as_ref().is_none_or(|image| !image.is_empty()) {
                is_last_free |= matches!(case, Case::Otherwise { .. });
                supported.iter_mut().zip(cases.tuple(at)).for_each(|(cells, &cell)| cells.push(cell));
                images.extend(image);
            }
        }
        images.push(Domain::of_values(values));
        self.narrow(result, &Domain::union(&images));
        for (at, (&arg, cells)) in args.iter().zip(supported).enumerate() {
            if let (Value::Number(num), false) = (arg, at == last && is_last_free) {
                self.narrow(num, &Domain::of_values(cells));
            }
        }
        cases.cases.len()
    }
}
