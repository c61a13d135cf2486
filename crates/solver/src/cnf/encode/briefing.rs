//! Writes the [`Brief`] for an objective: the sums that were encoded, as linear rows over the literals of their terms.

use groundswell_logic::Cell;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Encoder;
use crate::cnf::brief::{Brief, Form, Item};
use crate::cnf::circuit::{Lits, Meaning, Value};
use crate::cnf::linear::{Linear, Num};
use crate::cnf::lit::Lit;

/// It is kept only while there are objectives.
#[derive(Default)]
pub(super) struct Notes {
    /// Each says `guard ∨ sum ≤ 0`.
    sums: Vec<(Lits, Linear)>,
    /// For a term that is a known function of one number: each of its values, with a literal. Exactly one is true.
    cases: FxHashMap<Num, Vec<(Cell, Lit)>>,
    atoms: Vec<Lit>,
}

/// A brief that is being written, with the numbers that are in its rows, and their places if they are counts.
struct Writer<'a> {
    encoder: &'a Encoder,
    brief: Brief,
    used: FxHashMap<Num, Option<usize>>,
}

impl Encoder {
    pub(super) fn note_sum(&mut self, guard: &[Lit], sum: &Linear) {
        if !self.circuit.objectives.is_empty() {
            self.notes.sums.push((guard.into(), sum.clone()));
        }
    }

    /// Notes what takes the pool, which is gone by the time of the search.
    pub(super) fn finish_notes(&mut self) {
        let long = self.notes.sums.iter().map(|entry| &entry.1).filter(|sum| sum.terms.len() > 2);
        let sums = self.circuit.objectives.iter().map(|entry| &entry.0).chain(long);
        let nums: FxHashSet<Num> = sums.flat_map(Linear::numbers).collect();
        self.notes.cases = nums.into_iter().filter_map(|num| Some((num, self.cases_of(num)?))).collect();
        self.notes.atoms = self.circuit.applied(true).map(|atom| Lit::of_var(atom.2 as usize)).collect();
        self.notes.atoms.sort_unstable();
    }

    fn cases_of(&self, num: Num) -> Option<Vec<(Cell, Lit)>> {
        let Meaning::Apply(function, args) = self.circuit.meaning(num)? else { return None };
        let mut unknown = args.iter().filter_map(Value::number);
        let (Some(arg), None) = (unknown.next(), unknown.next()) else { return None };
        let (code, domain) = (&self.codes[arg.index()], &self.circuit.domains[arg.index()]);
        code.is_exact().then_some(())?;
        let case = |(at, &value): (usize, &Cell)| {
            let cells: Vec<Cell> = args.iter().map(|arg| arg.known().unwrap_or(value)).collect();
            Some((self.circuit.compute(*function, &cells).ok()??, code.is_at(at)))
        };
        code.values().iter().enumerate().filter(|entry| domain.contains((*entry.1).into())).map(case).collect()
    }

    /// There is none if a term has no literals.
    pub fn brief(&self, objective: &Linear) -> Option<Brief> {
        let mut writer = Writer { encoder: self, brief: Brief::default(), used: FxHashMap::default() };
        writer.brief.steps = self.steps(objective)?;
        let steps = |(term, num): (usize, Num)| std::iter::repeat_n(term, self.codes[num.index()].values().len() - 1);
        writer.brief.terms = objective.numbers().enumerate().flat_map(steps).collect();
        writer.brief.cost = writer.form(objective)?;
        for (guard, sum) in self.notes.sums.iter().filter(|entry| entry.1.terms.len() > 2) {
            writer.row(guard, sum);
        }
        // The clauses of a comparison of two numbers are rows already, unless one of them is a count.
        for (guard, sum) in self.notes.sums.iter().filter(|entry| entry.1.terms.len() == 2) {
            let is_small = |num: Num| self.codes[num.index()].values().len() <= 2;
            let has_count = sum.numbers().any(|num| matches!(writer.used.get(&num), Some(Some(_))));
            if has_count && sum.numbers().all(|num| writer.used.contains_key(&num) || is_small(num) || guard.is_empty())
            {
                writer.row(guard, sum);
            }
        }
        writer.brief.plain = self.notes.atoms.iter().copied().chain(self.gate_variables()).collect();
        writer.brief.unknowns = self.notes.atoms.iter().map(|&atom| vec![[atom; 2]]).collect();
        (0..self.codes.len() as u32).for_each(|num| writer.number(Num(num)));
        Some(writer.brief)
    }
}

impl Writer<'_> {
    fn form(&mut self, sum: &Linear) -> Option<Form> {
        let mut form = Form { terms: Vec::new(), constant: sum.constant };
        for &(num, factor) in &sum.terms {
            let (code, times) =
                (&self.encoder.codes[num.index()], |value: Cell| i128::from(value) * i128::from(factor));
            let values = code.values();
            if let Some(cases) = self.encoder.notes.cases.get(&num) {
                // Each case then costs something, so a core about them names every way out.
                let base = cases.iter().map(|case| times(case.0)).min()? - 1;
                form.constant += base;
                form.terms.extend(cases.iter().map(|&(value, lit)| (times(value) - base, Item::Lit(lit))));
            } else if code.has_order()
                && values.len() > 2
                && values[0].abs_diff(values[values.len() - 1]) < values.len() as u64
            {
                let place = *self.used.entry(num).or_default().get_or_insert_with(|| {
                    self.brief.counts.push((1..values.len()).map(|at| !code.is_among_first(at)).collect());
                    self.brief.counts.len() - 1
                });
                form.constant += times(values[0]);
                form.terms.push((factor.into(), Item::Count(place)));
            } else {
                self.used.insert(num, None);
                let (steps, least) = self.encoder.steps(&Linear { terms: [(num, factor)][..].into(), constant: 0 })?;
                form.constant += least;
                form.terms.extend(steps.into_iter().map(|(weight, lit)| (weight, Item::Lit(lit))));
            }
        }
        Some(form)
    }

    fn row(&mut self, guard: &[Lit], sum: &Linear) {
        let Some(mut row) = self.form(sum) else { return };
        // A true literal of the guard makes room for the most that the sum can be.
        let most = |&(num, factor): &(Num, i64)| {
            let values = self.encoder.codes[num.index()].values();
            values.first().into_iter().chain(values.last()).map(|&end| i128::from(end) * i128::from(factor)).max()
        };
        let Some(most) = sum.terms.iter().map(most).sum::<Option<i128>>() else { return };
        row.terms.extend(guard.iter().map(|&lit| (-(most + sum.constant).max(0), Item::Lit(lit))));
        self.brief.rows.push(row);
    }

    /// Adds a number's literals, and the rows that say that it has one value.
    fn number(&mut self, num: Num) {
        let (code, brief) = (&self.encoder.codes[num.index()], &mut self.brief);
        let places = 0..code.values().len();
        if self.encoder.circuit.place(num).is_none() && places.len() > 1 {
            let between = |at: usize| [!code.is_among_first(at), code.is_among_first(at + 1)];
            let choice = |at| if code.has_direct() { [code.is_at(at); 2] } else { between(at) };
            brief.unknowns.push(places.clone().map(choice).collect());
        }
        if self.encoder.notes.cases.contains_key(&num) || places.len() < 2 || !code.has_direct() && places.len() > 2 {
            return;
        }
        brief.plain.extend(places.clone().map(|at| code.is_at(at)));
        if !code.has_direct() || !code.is_exact() {
            return;
        }
        for sign in [1, -1] {
            let values = |weight: &dyn Fn(usize) -> i128| {
                places.clone().map(|at| (sign * weight(at), Item::Lit(code.is_at(at)))).collect()
            };
            brief.rows.push(Form { terms: values(&|_| 1), constant: -sign });
            if let Some(&Some(place)) = self.used.get(&num) {
                let mut terms: Vec<_> = values(&|at| at as i128);
                terms.push((-sign, Item::Count(place)));
                brief.rows.push(Form { terms, constant: 0 });
            }
        }
    }
}
