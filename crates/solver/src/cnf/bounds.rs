//! Narrows the domain of every number before it is encoded, by constraint propagation.
//!
//! A value is removed only if the assertions rule it out, and the encoding keeps each number within
//! its domain, so the models stay the same. Propagation may therefore stop at any point.
//!
//! It runs twice. The first run finds finite domains, so that `tabulate` can work. The second goes
//! through the tables that this has made, and through the costlier terms that it has left.

use groundswell_logic::Cell;

use super::budget::{Halt, Unfit};
use super::cases::{Case, Outcome};
use super::circuit::{Circuit, Defined, Function, Meaning, Selector, Tabulated, Value};
use super::domain::Domain;
use super::implied::Confined;
use super::ledger::Part;
use super::linear::{Comparison, Num};
use super::lit::{Lit, split};
use super::usage::Usage;

/// Bounds can creep for ever, as with `x < y < x`. These limit the passes, and the work beyond the first few.
const MAX_PASSES: usize = 1000;
const FIRST_PASSES: usize = 3;
const MAX_WORK: usize = 4_000_000;
/// Arithmetic on a number with more values is bounded by its ends, and not case by case.
const MAX_LISTED: u64 = 4096;

struct Propagation<'a> {
    circuit: &'a mut Circuit,
    usage: Usage,
    /// Whether tabulation is over.
    is_thorough: bool,
    /// The time on the circuit's clock at which each comparison, table and meaning was last applied.
    compared: Vec<u64>,
    checked: Vec<u64>,
    applied: Vec<u64>,
    work: usize,
}

impl Circuit {
    pub(super) fn propagate(&mut self) -> Result<(), Halt> {
        let (usage, (compared, checked, applied)) = (self.usage(), Default::default());
        let mut run = Propagation { circuit: self, usage, is_thorough: false, compared, checked, applied, work: 0 };
        run.passes()?;
        if !run.circuit.is_refuted() && run.circuit.split_sets()? {
            run.usage = run.circuit.usage();
            run.passes()?;
        }
        if run.circuit.set_horizon(&run.usage) {
            run.passes()?;
        }
        if run.circuit.choose_engine(&run.usage)? {
            (run.usage, run.work) = (run.circuit.usage(), 0);
            run.compared.clear();
            run.passes()?;
        }
        if run.circuit.is_refuted() || !run.circuit.tabulate()? && run.circuit.meanings.is_empty() {
            return Ok(());
        }
        (run.usage, run.is_thorough, run.work) = (run.circuit.usage(), true, 0);
        run.compared.clear();
        run.passes()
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

    /// Narrows by what a clause implies. The clause may then look true, and be dropped.
    fn restrict_all(&mut self, confined: Confined) {
        for (num, domain) in confined {
            let before = self.clock;
            self.narrow(num, &domain);
            if self.clock != before {
                self.demand(num);
            }
        }
    }

    /// Narrows by the clauses that always hold or, as a last resort for numbers that are too wide,
    /// by those under a selector. What follows then depends on that selector.
    fn narrow_by_clauses(&mut self, under_selectors: bool, any_is_wide: bool) {
        if under_selectors && self.selectors.is_empty() {
            return;
        }
        let mut fuel = (1 << 16) + 4 * (self.gates.len() + if any_is_wide { self.operands } else { 0 });
        let mixed = std::mem::take(&mut self.mixed);
        for (at, clause) in split(&mixed).enumerate() {
            self.work_for(self.mixed_sources[at]);
            if !under_selectors {
                self.restrict_all(self.confine_clause(clause, &mut fuel));
            } else if let [rest @ .., last] = clause
                && self.selectors.binary_search(&Selector(!*last)).is_ok()
            {
                let mut confined = self.confine_clause(rest, &mut fuel);
                confined.retain(|(num, _)| self.is_wide(&self.domains[num.index()]));
                let before = (self.clock, self.clauses.contradictory);
                self.restrict_all(confined);
                if before != (self.clock, self.clauses.contradictory) {
                    self.relied_on.push(Selector(!*last));
                }
            }
        }
        self.mixed = mixed;
        if !under_selectors && any_is_wide {
            self.restrict_all(self.confine_by_cases(&mut fuel));
        }
    }
}

impl Propagation<'_> {
    /// How many of the numbers that matter have too many values to list.
    fn count_wide(&self) -> usize {
        let circuit = &*self.circuit;
        let matters = |num: Num| circuit.place(num).is_none() || self.usage.of_number(num) > 0;
        (0..circuit.domains.len() as u32)
            .map(Num)
            .filter(|&num| circuit.is_wide(&circuit.domains[num.index()]) && matters(num))
            .count()
    }

    fn passes(&mut self) -> Result<(), Halt> {
        let (mut was_wide, mut sets_seen) = (usize::MAX, 0);
        for pass in 0..MAX_PASSES {
            let before = self.circuit.clock;
            self.circuit.decide_sets(std::mem::replace(&mut sets_seen, before));
            let settled = self.circuit.settle()?;
            self.work += self.circuit.mixed.len() + self.circuit.domains.len();
            self.comparisons()?;
            let any_is_wide = self.count_wide() > 0;
            if any_is_wide || pass == 0 && !self.is_thorough {
                self.circuit.narrow_by_clauses(false, any_is_wide);
                self.comparisons()?;
            }
            self.meanings()?;
            self.tables()?;
            if (self.circuit.clock == before || pass >= FIRST_PASSES) && self.count_wide() > 0 {
                self.circuit.narrow_by_clauses(true, true);
            }
            let wide = self.count_wide();
            let is_spent = pass >= FIRST_PASSES && self.work > MAX_WORK && wide >= was_wide;
            if self.circuit.is_refuted() || self.circuit.clock == before && !settled || is_spent {
                break;
            }
            was_wide = wide;
        }
        Ok(())
    }

    /// Keeps the values that have a tuple in each asserted table, in one sweep to and one fro.
    fn tables(&mut self) -> Result<(), Halt> {
        let (count, circuit) = (self.circuit.tables.len(), &mut *self.circuit);
        self.checked.resize(count, 0);
        for at in (0..count).chain((0..count).rev()) {
            let Tabulated { table, positive, .. } = &circuit.tables[at];
            if circuit.is_refuted() || table.nums.iter().all(|num| circuit.narrowed[num.index()] <= self.checked[at]) {
                continue;
            }
            let (grid, nums) = (&circuit.grids[table.grid], table.nums.clone());
            let supported = grid.supported(nums.iter().map(|num| &circuit.domains[num.index()]), *positive);
            self.work += grid.words();
            for (num, domain) in nums.into_iter().zip(supported) {
                domain.into_iter().for_each(|domain| _ = circuit.narrow(num, &domain));
            }
            self.checked[at] = circuit.clock;
            circuit.budget.poll()?;
        }
        Ok(())
    }

    /// Sweeps to and fro, so that a chain in either direction takes one sweep.
    fn comparisons(&mut self) -> Result<(), Halt> {
        let (circuit, mut confined) = (&mut *self.circuit, Confined::new());
        let count = circuit.comparisons.len();
        self.compared.resize(count, 0);
        for sweep in 0..MAX_PASSES {
            let before = circuit.clock;
            for at in (0..count).map(|at| if sweep % 2 == 0 { at } else { count - 1 - at }) {
                let comparison = &circuit.comparisons[at].0;
                self.work += comparison.sum.terms.len();
                if comparison.sum.terms.iter().any(|term| circuit.narrowed[term.0.index()] > self.compared[at]) {
                    self.compared[at] = circuit.clock;
                    circuit.confine(comparison, &mut confined);
                    circuit.narrow_all(&mut confined);
                }
            }
            for at in 0..circuit.differing.len() {
                let [a, b] = circuit.differing[at].0;
                for (a, b) in [(a, b), (b, a)] {
                    if let Some(value) = circuit.domains[a as usize].fixed() {
                        circuit.narrow(Num(b), &Domain::except(value));
                    }
                }
            }
            self.work += circuit.differing.len() + circuit.narrow_sets();
            circuit.budget.poll()?;
            if circuit.clock == before || circuit.is_refuted() || sweep >= FIRST_PASSES && self.work > MAX_WORK {
                break;
            }
        }
        Ok(())
    }

    fn meanings(&mut self) -> Result<(), Halt> {
        let mut confined = Confined::new();
        // Listing the cases once is the least that encoding them will cost.
        let mut budget = self.circuit.budget.clone();
        self.applied.resize(self.circuit.meanings.len(), 0);
        for at in 0..self.applied.len() {
            let circuit = &mut *self.circuit;
            let Defined { num, is_encoded, .. } = circuit.meanings[at];
            self.work += 1;
            if is_encoded || self.usage.of_number(num) == 0 {
                continue;
            }
            let meaning = circuit.meanings[at].meaning.clone();
            match &*meaning {
                _ if circuit.is_refuted() => break,
                Meaning::Choice(cases) => {
                    let possible = cases.iter().filter(|case| circuit.value(case.0) != Some(false));
                    let images: Vec<Domain> = possible.map(|case| case.1.image(&circuit.domains)).collect();
                    circuit.narrow(num, &Domain::union(&images));
                }
                Meaning::Sum(sum) => {
                    circuit.confine(&Comparison::equal(sum.minus(num)), &mut confined);
                    circuit.narrow_all(&mut confined);
                }
                Meaning::Apply(function, args)
                    if args
                        .iter()
                        .filter_map(Value::number)
                        .any(|arg| circuit.domains[arg.index()].size() > MAX_LISTED)
                        && let Some(range) = circuit.range_of(*function, args) =>
                {
                    circuit.narrow(num, &range);
                }
                Meaning::Apply(function, args) => {
                    let is_new = |num: Num| circuit.narrowed[num.index()] > self.applied[at];
                    let (unknown, is_wide) =
                        (args.iter().filter_map(Value::number), circuit.is_wide(&circuit.domains[num.index()]));
                    if !is_wide && !is_new(num) && !unknown.clone().any(is_new) {
                        continue;
                    }
                    circuit.confine_to_rows(&meaning, &circuit.domains[num.index()], &mut confined);
                    circuit.narrow_all(&mut confined);
                    if is_wide || self.is_thorough || unknown.count() == 1 {
                        let cases = circuit.support(num, *function, args);
                        self.applied[at] = circuit.clock;
                        self.work += cases;
                        circuit.work_for(circuit.ledger.source_of_number(num));
                        budget.spend(cases).inspect_err(|_| circuit.ledger.note(None, budget.asked))?;
                        circuit.ledger.rank(Part::Number(num), cases as u64);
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
        let (default, cases) = match self.sparse_cases(function, args) {
            Some((default, cases)) => (Some(default), cases),
            None if let Ok(cases) = self.cases(function, args) => (None, cases),
            None => return 0,
        };
        let (allowed, last) = (&self.domains[result.index()], args.len() - 1);
        let default = default.filter(|&default| allowed.contains(default.into()));
        let (mut values, mut images, mut is_last_free) = (Vec::from_iter(default), Vec::new(), false);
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
            if let (Value::Number(num), false) = (arg, default.is_some() || at == last && is_last_free) {
                self.narrow(num, &Domain::of_values(cells));
            }
        }
        cases.cases.len()
    }
}
