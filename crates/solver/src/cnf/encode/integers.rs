//! States numbers to `lcg` as integers, with no variable for a value, and comparisons of them as inequalities.
//!
//! A number that something else needs the values of has both forms, and its order encoding is then the integer's bounds.

use rustc_hash::FxHashMap;

use super::Encoder;
use crate::cnf::budget::{Halt, Unfit};
use crate::cnf::cases::{Case, Outcome};
use crate::cnf::circuit::{Function, Gate, Lits, Value};
use crate::cnf::domain::Domain;
use crate::cnf::lcg::{Inequality, Int, MAX_RANGE, MAX_VARIABLES, Operand, Statement};
use crate::cnf::linear::{Comparison, Linear, Num, Relation, at_most, coefficient};
use crate::cnf::lit::Lit;

/// Numbers that have no more values than this are kept apart value by value.
const MAX_LISTED_APART: u64 = 256;

/// A number that is an integer plus a base.
#[derive(Clone, Copy)]
pub(in crate::cnf) struct Integer {
    pub int: Int,
    pub base: i64,
    /// When the integer was last held to the number's domain, and whether it is tied to the number's literals.
    clock: u64,
    is_tied: bool,
}

#[derive(Default)]
pub(in crate::cnf) struct Integers {
    /// By number. It may be short.
    pub of_number: Vec<Option<Integer>>,
    /// By integer, its greatest value.
    ranges: Vec<i64>,
    /// The literals for `x ≤ v` and for `x = v`.
    bounds: FxHashMap<(Int, i64), Lit>,
    values: FxHashMap<(Num, i128), Lit>,
    pub statement: Statement,
}

impl Integers {
    pub fn get(&self, num: Num) -> Option<Integer> {
        self.of_number.get(num.index()).copied().flatten()
    }

    pub(super) fn fresh(&mut self, range: i64) -> Int {
        self.ranges.push(range);
        self.statement.ranges.push(range);
        Int(self.ranges.len() as u32 - 1)
    }
}

impl Encoder {
    pub(super) fn is_integer(&self, num: Num) -> bool {
        self.circuit.is_lazy(num) || self.integers.get(num).is_some()
    }

    pub(super) fn integer(&mut self, num: Num) -> Result<Integer, Halt> {
        if let Some(integer) = self.integers.get(num) {
            return Ok(integer);
        }
        let domain = &self.circuit.domains[num.index()];
        let ends = domain.low().zip(domain.high()).filter(|(low, high)| high - low <= MAX_RANGE.into());
        let (low, high) = ends.ok_or_else(|| self.circuit.blame(num))?;
        let integer =
            Integer { int: self.integers.fresh((high - low) as i64), base: low as i64, clock: 0, is_tied: false };
        self.integers.of_number.resize(self.circuit.domains.len(), None);
        self.integers.of_number[num.index()] = Some(integer);
        Ok(integer)
    }

    /// The literal for `num ≤ value`. Only the range of the integer decides it, so it can enforce a smaller domain.
    fn bound_of(&mut self, num: Num, value: i128) -> Result<Lit, Halt> {
        let Integer { int, base, .. } = self.integer(num)?;
        let value = value.saturating_sub(base.into());
        if !(0..self.integers.ranges[int.0 as usize].into()).contains(&value) {
            return Ok(Lit::constant(value >= 0));
        }
        if let Some(&lit) = self.integers.bounds.get(&(int, value as i64)) {
            return Ok(lit);
        }
        let lit = self.fresh(1)?;
        self.integers.bounds.insert((int, value as i64), lit);
        self.integers.statement.atoms.push((lit, int, value as i64));
        Ok(lit)
    }

    /// The literal for a comparison of one integer.
    pub(super) fn integer_literal(&mut self, comparison: &Comparison) -> Result<Lit, Halt> {
        let (num, factor) = comparison.sum.terms[0];
        if comparison.relation == Relation::AtMost {
            let allowed = at_most(factor, -comparison.sum.constant);
            let value = allowed.high().or(allowed.low().map(|low| low - 1)).expect("a bound has an end");
            return Ok(self.bound_of(num, value)?.signed(factor > 0));
        }
        let (is_equal, roots) =
            (comparison.relation == Relation::Equal, Comparison::equal(comparison.sum.clone()).solutions());
        let Some(value) = roots.and_then(|roots| roots.1.fixed()) else { return Ok(Lit::constant(!is_equal)) };
        if !self.integers.values.contains_key(&(num, value)) {
            let (up_to, below, lit) = (self.bound_of(num, value)?, self.bound_of(num, value - 1)?, self.fresh(1)?);
            [&[!lit, up_to][..], &[!lit, !below], &[lit, !up_to, below]]
                .into_iter()
                .try_for_each(|clause| self.emit(&[], clause))?;
            self.integers.values.insert((num, value), lit);
        }
        Ok(self.integers.values[&(num, value)].signed(is_equal))
    }

    /// Encodes `guard`, or that an integer has none of some values.
    pub(super) fn avoid(&mut self, guard: &[Lit], num: Num, values: &Domain) -> Result<(), Halt> {
        values.intervals().iter().try_for_each(|&(low, high)| {
            let outside = [self.bound_of(num, low - 1)?, !self.bound_of(num, high)?];
            self.emit(guard, &outside)
        })
    }

    /// A sum over integers and literals, and a constant to add to it.
    pub(in crate::cnf) fn operands(&mut self, sum: &Linear) -> Result<(Vec<(Operand, i128)>, i128), Halt> {
        let (mut terms, mut constant) = (Vec::new(), sum.constant);
        for &(num, factor) in &sum.terms {
            if self.is_integer(num) || self.circuit.domains[num.index()].size() > 2 && self.circuit.fits_integer(num) {
                let Integer { int, base, .. } = self.integer(num)?;
                terms.push((Operand::Int(int), factor.into()));
                constant += i128::from(base) * i128::from(factor);
            } else {
                let (ladder, least) = self.ladder((num, factor))?;
                terms.extend(ladder.windows(2).map(|pair| (Operand::Lit(pair[1].1), pair[1].0 - pair[0].0)));
                constant += least;
            }
        }
        Ok((terms, constant))
    }

    /// Encodes `guard ∨ sum ≤ 0`.
    pub(super) fn inequality(&mut self, guard: &[Lit], sum: &Linear) -> Result<(), Halt> {
        let (terms, constant) = self.operands(sum)?;
        self.state(guard, terms, -constant)
    }

    fn state(&mut self, guard: &[Lit], terms: Vec<(Operand, i128)>, limit: i128) -> Result<(), Halt> {
        let open: Lits = guard.iter().copied().filter(|&lit| self.circuit.clauses.value(lit) != Some(false)).collect();
        let guard = match open[..] {
            [] => Lit::TRUE,
            [only] => !only,
            _ => {
                let applies = self.fresh(1)?;
                self.emit(&open, &[applies])?;
                open.iter().try_for_each(|&excuse| self.emit(&[], &[!excuse, !applies]))?;
                applies
            }
        };
        self.circuit.clauses.literals += 1 + terms.len() as u64;
        self.circuit.budget.spend(terms.len())?;
        self.integers.statement.inequalities.push(Inequality { guard, terms, limit });
        Ok(())
    }

    /// Leaves to `comparison` the disequations of numbers that have too many values to list.
    pub(super) fn widen_differing(&mut self) {
        let circuit = &mut self.circuit;
        let is_wide = |num: &u32| circuit.domains[*num as usize].size() > MAX_LISTED_APART;
        for ([a, b], source) in circuit.differing.extract_if(.., |entry| entry.0.iter().any(is_wide)) {
            circuit
                .comparisons
                .push((Comparison { sum: Linear::of(Num(a)).minus(Num(b)), relation: Relation::Unequal }, source));
        }
    }

    /// If a choice is the greater or the lesser of two sums, says that it is beyond both, whichever is chosen.
    pub(super) fn extremum(&mut self, num: Num, cases: &[(Lit, Linear)]) -> Result<bool, Halt> {
        let [(condition, a), (_, b)] = cases else { return Ok(false) };
        let Some(Gate::Compare(comparison)) = condition.gate().map(|gate| &self.circuit.gates[gate]) else {
            return Ok(false);
        };
        let (Comparison { sum, relation }, mut excess) =
            (comparison.clone().signed(condition.is_positive()), a.clone());
        if relation != Relation::AtMost || excess.add(b, -1).and_then(|()| excess.merge()).is_err() {
            return Ok(false);
        }
        let says = |less: &Linear| less.terms == sum.terms && (0..=1).contains(&(sum.constant - less.constant));
        let is_least = says(&excess);
        if !is_least && !says(&excess.negated()) {
            return Ok(false);
        }
        // Which of them it equals is left open where they tie, so the condition is not needed.
        let is_first = self.fresh(1)?;
        for (guard, case) in [(!is_first, a), (is_first, b)] {
            let beyond = if is_least { case.minus(num).negated() } else { case.minus(num) };
            self.comparison(&[guard], &Comparison::at_most(beyond.negated(), 0))?;
            self.comparison(&[], &Comparison::at_most(beyond, 0))?;
        }
        Ok(true)
    }

    /// Encodes an application with no list of the values of its result, or of a wide argument, if it can.
    pub(super) fn integer_application(
        &mut self,
        result: Num,
        function: Function,
        args: &[Value],
    ) -> Result<bool, Halt> {
        let widest = args.iter().filter_map(Value::number).max_by_key(|num| self.circuit.domains[num.index()].size());
        if let Some(arg) = widest.filter(|&arg| self.circuit.is_lazy(arg) && self.circuit.is_linear(function, args)) {
            return self.arithmetic(result, function, arg, args).map(|()| true);
        }
        if !self.circuit.is_lazy(result) || !matches!(function, Function::Unknown(_)) {
            return Ok(false);
        }
        let cases = self.circuit.cases(function, args)?;
        self.codes.resize_with(self.circuit.domains.len(), Default::default);
        for (at, &case) in cases.cases.iter().enumerate() {
            let Case::At(Outcome::Number(num)) = case else { unreachable!("an unknown function has unknown values") };
            let unknown = args.iter().zip(cases.tuple(at)).filter_map(|(arg, &cell)| Some((arg.number()?, cell)));
            let guard =
                unknown.map(|(arg, cell)| Ok(!self.exact(arg)?.is(cell.into()))).collect::<Result<Lits, Halt>>()?;
            self.comparison(&guard, &Comparison::equal(Linear::of(num).minus(result)))?;
        }
        Ok(true)
    }

    fn arithmetic(&mut self, result: Num, function: Function, arg: Num, args: &[Value]) -> Result<(), Halt> {
        let times =
            |factor: i64| Linear { terms: [(arg, factor)].into_iter().filter(|_| factor != 0).collect(), constant: 0 };
        match (function, args) {
            (Function::Abs, _) => {
                let is_negative = self.bound_of(arg, -1)?;
                [(is_negative, 1), (!is_negative, -1)].into_iter().try_for_each(|(guard, sign)| {
                    self.comparison(&[], &Comparison::at_most(times(sign).minus(result), 0))?;
                    self.comparison(&[guard], &Comparison::equal(times(sign).minus(result)))
                })
            }
            (Function::Div, &[_, Value::Known(divisor)]) => {
                let mut remainder = Linear::of(arg);
                remainder.add(&Linear::of(result), -divisor).and_then(|()| remainder.merge())?;
                self.comparison(&[], &Comparison::at_most(remainder.negated(), 0))?;
                self.comparison(&[], &Comparison::at_most(remainder, 1 - i128::from(divisor.abs())))
            }
            (Function::Mod, &[_, Value::Known(divisor)]) => {
                // The domain of the result is within the divisor, and `arg - result` is some multiple of that.
                let (Integer { int, base, .. }, divisor) = (self.integer(arg)?, i128::from(divisor.abs()));
                let [least, most] = [0, self.integers.ranges[int.0 as usize]]
                    .map(|end| (i128::from(base) + i128::from(end)).div_euclid(divisor));
                let (mut terms, constant) = self.operands(&Linear::of(arg).minus(result))?;
                terms.push((Operand::Int(self.integers.fresh((most - least) as i64)), -divisor));
                self.avoid(&[], result, &Domain::between(Some(0), Some(divisor - 1)).complement())?;
                self.state(
                    &[],
                    terms.iter().map(|&(operand, weight)| (operand, -weight)).collect(),
                    constant - least * divisor,
                )?;
                self.state(&[], terms, least * divisor - constant)
            }
            _ => {
                let narrow = args.iter().filter_map(Value::number).find(|&other| other != arg).ok_or(Unfit::Size)?;
                let code = self.exact(narrow)?.clone();
                code.values().iter().enumerate().try_for_each(|(at, &value)| {
                    let product = times(coefficient(value.into(), 1)?);
                    self.comparison(&[!code.is_at(at)], &Comparison::equal(product.minus(result)))
                })
            }
        }
    }

    /// Holds each integer to its number's domain, and ties it to the number's literals, where that is not yet done.
    pub(super) fn finish_integers(&mut self) -> Result<(), Halt> {
        for at in 0..self.integers.of_number.len() {
            let (num, Some(mut integer)) = (Num(at as u32), self.integers.of_number[at]) else { continue };
            if std::mem::replace(&mut integer.clock, self.circuit.clock) < self.circuit.narrowed[at] {
                self.circuit.work_for(self.circuit.ledger.source_of_number(num));
                self.avoid(&[], num, &self.circuit.domains[at].complement())?;
            }
            if self.codes[at].values.is_some() && !std::mem::replace(&mut integer.is_tied, true) {
                let code = self.order(num)?.clone();
                let atom = |(at, &value): (usize, &i64)| {
                    let value = (i128::from(value) - i128::from(integer.base)).clamp(-1, MAX_RANGE.into());
                    (code.is_among_first(at + 1), integer.int, value as i64)
                };
                self.integers.statement.atoms.extend(code.values().iter().enumerate().map(atom));
            }
            self.integers.of_number[at] = Some(integer);
        }
        Ok(())
    }

    /// Fails if `lcg` has too few variables.
    pub(super) fn check_variables(&self) -> Result<(), Halt> {
        let count = self.circuit.clauses.variables() + self.integers.ranges.len();
        if self.circuit.width.is_lazy() && count + 2 > MAX_VARIABLES { Err(Unfit::Size.into()) } else { Ok(()) }
    }
}
