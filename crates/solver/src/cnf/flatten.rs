//! Rewrites an objective as a sum of many small terms, as a search bounds those far better than one large one.
//!
//! A condition around a sum moves onto its terms. The least or the greatest of some two-valued terms, such as the
//! distance to the nearest open depot, becomes a step for each value that it may pass. That of any other terms becomes
//! a number that is compared with each of them. The sum has the same value in every model.

use rustc_hash::FxHashMap;

use super::budget::Unfit;
use super::circuit::{Circuit, Gate, Meaning};
use super::domain::Domain;
use super::linear::{Comparison, Linear, Num, coefficient};
use super::lit::{Lit, split};

/// Shared terms can unfold to exponential size. There are so many steps for each number of the circuit.
const FUEL_PER_NUMBER: usize = 8;
/// For how many conditions the clauses are searched, to see if one of them asserts it.
const MAX_SEARCHES: usize = 4;

struct Flattener<'a> {
    circuit: &'a mut Circuit,
    sum: Linear,
    /// What is yet to be added: a multiple of a number, where a literal holds.
    open: Vec<(Num, i64, Lit)>,
    implied: FxHashMap<Lit, bool>,
}

impl Circuit {
    pub(super) fn flatten(&mut self, objective: Linear) -> Linear {
        let mut fuel = FUEL_PER_NUMBER * self.domains.len();
        let mut flattener =
            Flattener { circuit: self, sum: Linear::default(), open: Vec::new(), implied: Default::default() };
        let mut result = flattener.add(&objective, 1, Lit::TRUE);
        while let (Ok(()), Some((num, factor, guard))) = (&result, flattener.open.pop()) {
            fuel = fuel.saturating_sub(1);
            result = if fuel > 0 { flattener.number(num, factor, guard) } else { Err(Unfit::Size) };
        }
        result.and_then(|()| flattener.sum.merge()).map_or(objective, |()| flattener.sum)
    }

    /// If a number is the greater of two sums, 1 and those. If it is the less, -1 and those.
    fn contest(&self, num: Num) -> Option<(i64, [Linear; 2])> {
        let Meaning::Choice(cases) = self.meaning(num)? else { return None };
        let [(first, a), (_, b)] = &cases[..] else { return None };
        let Gate::Compare(comparison) = &self.gates[first.gate()?] else { return None };
        let mut difference = a.clone();
        difference.add(b, -1).and_then(|()| difference.merge()).ok()?;
        let holds = comparison.clone().signed(first.is_positive());
        // Where the two are equal, it does not matter which is taken.
        let says =
            |sum: Linear| [0, 1].into_iter().any(|offset| Comparison::at_most(sum.clone(), offset).divided() == holds);
        let sign = if says(difference.negated()) { 1 } else { says(difference).then_some(-1)? };
        Some((sign, [a.clone(), b.clone()]))
    }

    /// The same for all the sums of a tournament.
    fn extreme(&self, num: Num) -> Option<(i64, Vec<Linear>)> {
        let (sign, pair) = self.contest(num)?;
        let (mut open, mut members, mut seen) = (Vec::from(pair), Vec::new(), rustc_hash::FxHashSet::default());
        while let Some(sum) = open.pop() {
            match (&sum.terms[..], sum.constant) {
                (&[(inner, 1)], 0) if let Some((_, pair)) = self.contest(inner).filter(|inner| inner.0 == sign) => {
                    open.extend(pair.into_iter().filter(|_| !seen.contains(&inner)));
                    seen.insert(inner);
                }
                _ => members.push(sum),
            }
        }
        Some((sign, members))
    }

    /// If a multiple of a sum has two values at most: the less, the literal that it has the greater, and that one.
    fn two_valued(&self, sum: &Linear, sign: i64) -> Option<(i128, Lit, i128)> {
        let constant = sum.constant * i128::from(sign);
        let [(num, factor)] = sum.terms[..] else {
            return sum.terms.is_empty().then_some((constant, Lit::FALSE, constant));
        };
        let Meaning::Choice(cases) = self.meaning(num)? else { return None };
        let value = |case: &Linear| {
            let scaled = case.constant.checked_mul((factor * sign).into()).filter(|_| case.terms.is_empty())?;
            constant.checked_add(scaled)
        };
        let [(first, a), (_, b)] = &cases[..] else { return None };
        let (a, b) = (value(a)?, value(b)?);
        Some((a.min(b), first.signed(a > b), a.max(b)))
    }

    /// A number that is the greatest of some sums if the sign is 1, and else the least. `num` is one too.
    fn bounding(&mut self, num: Num, sign: i64, members: &[Linear]) -> Result<Num, Unfit> {
        if let Some(&known) = self.extremes.get(&num) {
            return Ok(known);
        }
        let (own, mut reached) = (Num(self.domains.len() as u32), Vec::new());
        self.domains.push(Domain::all());
        self.narrowed.push(self.clock);
        for member in members {
            let mut excess = Linear::default();
            excess.add(&member.minus(own), sign)?;
            reached.push(self.compare(Comparison::at_most(excess.negated(), 0)));
            self.require(Comparison::at_most(excess, 0));
        }
        self.add(&reached);
        Ok(*self.extremes.entry(num).or_insert(own))
    }
}

impl Flattener<'_> {
    fn add(&mut self, sum: &Linear, factor: i64, guard: Lit) -> Result<(), Unfit> {
        for &(num, own) in sum.terms.iter().rev() {
            self.open.push((num, coefficient(own.into(), factor.into())?, guard));
        }
        self.add_constant(sum.constant, factor, guard)
    }

    fn add_constant(&mut self, value: i128, factor: i64, guard: Lit) -> Result<(), Unfit> {
        match guard {
            _ if value == 0 || guard == Lit::FALSE => Ok(()),
            Lit::TRUE => self.sum.add_constant(value, factor),
            _ => {
                self.add_term(Linear::constant(1), coefficient(value, factor.into())?, guard);
                Ok(())
            }
        }
    }

    fn add_term(&mut self, value: Linear, factor: i64, guard: Lit) {
        let num = match guard {
            Lit::TRUE => self.circuit.name(value),
            _ => self.circuit.define(Meaning::Choice(vec![(guard, value), (!guard, Linear::default())])),
        };
        self.sum.terms.push((num, factor));
    }

    /// Whether a sum has several terms, or may once it is flat.
    fn is_compound(&self, sum: &Linear) -> bool {
        let has_parts = |num: Num| match self.circuit.meaning(num) {
            Some(Meaning::Choice(cases)) => cases.iter().any(|case| !case.1.terms.is_empty()),
            meaning => matches!(meaning, Some(Meaning::Sum(_))),
        };
        sum.terms.len() > 1 || sum.numbers().any(has_parts)
    }

    fn number(&mut self, num: Num, factor: i64, guard: Lit) -> Result<(), Unfit> {
        if let Some((sign, members)) = self.circuit.extreme(num) {
            if let Some(values) = members.iter().map(|member| self.circuit.two_valued(member, -sign)).collect() {
                return self.least(values, -sign * factor, guard);
            }
            let own = self.circuit.bounding(num, sign, &members)?;
            self.add_term(Linear::of(own), factor, guard);
            return Ok(());
        }
        match self.circuit.meaning(num).cloned() {
            Some(Meaning::Sum(sum)) => self.add(&sum, factor, guard),
            Some(Meaning::Choice(cases))
                if guard != Lit::TRUE || cases.iter().any(|case| self.is_compound(&case.1)) =>
            {
                let certain = cases.iter().position(|case| self.is_implied(case.0));
                for (at, (lit, sum)) in cases.iter().enumerate() {
                    let guard = self.circuit.and([guard, certain.map_or(*lit, |certain| Lit::constant(certain == at))]);
                    if guard != Lit::FALSE {
                        self.add(sum, factor, guard)?;
                    }
                }
                Ok(())
            }
            _ => {
                self.add_term(Linear::of(num), factor, guard);
                Ok(())
            }
        }
    }

    /// Adds a multiple of the least of some two-valued terms.
    fn least(&mut self, mut values: Vec<(i128, Lit, i128)>, factor: i64, guard: Lit) -> Result<(), Unfit> {
        let most = values.iter().map(|value| value.2).min().unwrap_or(0);
        values.retain(|value| value.0 < most);
        values.sort_unstable();
        let (mut passed, mut reached) = (guard, 0);
        for same in values.chunk_by(|a, b| a.0 == b.0) {
            self.add_constant(same[0].0 - std::mem::replace(&mut reached, same[0].0), factor, passed)?;
            passed = self.circuit.and(same.iter().map(|value| value.1).chain([passed]));
        }
        self.add_constant(most - reached, factor, passed)
    }

    /// Whether a literal is true, or is a disjunction of which some clause has only a part.
    fn is_implied(&mut self, lit: Lit) -> bool {
        let circuit = &*self.circuit;
        let operands = match lit.gate().map(|gate| &circuit.gates[gate]) {
            _ if let Some(value) = circuit.value(lit).or(self.implied.get(&lit).copied()) => return value,
            Some(Gate::And(operands)) if !lit.is_positive() && self.implied.len() < MAX_SEARCHES => operands,
            _ => return false,
        };
        let operands: rustc_hash::FxHashSet<Lit> = operands.iter().copied().collect();
        let pairs = circuit.clauses.pairs.as_flattened().chunks(2);
        let mut clauses = pairs.chain(split(&circuit.clauses.long)).chain(split(&circuit.mixed));
        *self.implied.entry(lit).or_insert(clauses.any(|clause| clause.iter().all(|&lit| operands.contains(&!lit))))
    }
}
