//! Ties each defined number to the choice or the application that it stands for, case by case.

use groundswell_logic::Cell;

use super::{Code, Encoder};
use crate::cnf::budget::Halt;
use crate::cnf::cases::{Case, Cases, Outcome};
use crate::cnf::circuit::{Function, Lits, Meaning, Value};
use crate::cnf::domain::Domain;
use crate::cnf::ledger::Part;
use crate::cnf::linear::{Comparison, Linear, Num};
use crate::cnf::lit::Lit;

impl Encoder {
    /// This comes first, and goes in order, so that no number has literals before its meaning is read.
    pub(super) fn meanings(&mut self) -> Result<(), Halt> {
        for at in 0..self.circuit.meanings.len() {
            let defined = &mut self.circuit.meanings[at];
            if defined.is_encoded || self.usage.of_number(defined.num) == 0 {
                continue;
            }
            (defined.is_encoded, defined.demand) = (true, None);
            let (num, meaning) = (defined.num, defined.meaning.clone());
            self.circuit.work_for(self.circuit.ledger.source_of_number(num));
            self.account(
                || Part::Number(num),
                |encoder| match &*meaning {
                    Meaning::Choice(cases) => encoder.choice(num, cases),
                    Meaning::Apply(function, args) => encoder.application(num, *function, args),
                    Meaning::Sum(sum) => encoder.comparison(&[], &Comparison::equal(sum.minus(num))),
                },
            )?;
        }
        Ok(())
    }

    fn choice(&mut self, num: Num, cases: &[(Lit, Linear)]) -> Result<(), Halt> {
        // The summands of a count, `(ite c 1 0)`, are their conditions.
        if let [(condition, a), (_, b)] = cases
            && a.terms.is_empty()
            && b.terms.is_empty()
            && a.constant != b.constant
            && self.circuit.domains[num.index()] == Domain::union(&[Domain::only(a.constant), Domain::only(b.constant)])
        {
            let lit = self.equivalent(*condition)?;
            return self.alias(num, lit.signed(a.constant < b.constant));
        }
        if self.circuit.is_lazy(num) && self.extremum(num, cases)? {
            return Ok(());
        }
        for (condition, sum) in cases {
            let guard = self.literal(!*condition)?;
            if guard != Lit::TRUE {
                self.comparison(&[guard], &Comparison::equal(sum.minus(num)))?;
            }
        }
        Ok(())
    }

    fn application(&mut self, result: Num, function: Function, args: &[Value]) -> Result<(), Halt> {
        if self.integer_application(result, function, args)? {
            return Ok(());
        }
        let mut unknown: Vec<(usize, Code)> = Vec::new();
        for (at, arg) in args.iter().enumerate() {
            if let Value::Number(num) = *arg {
                unknown.push((at, self.exact(num)?.clone()));
            }
        }
        if let Some((default, cases)) = self.circuit.sparse_cases(function, args) {
            return self.sparse(result, default, &unknown, &cases);
        }
        let cases = self.circuit.cases(function, args).inspect_err(|_| {
            let wanted = self.circuit.count_prefixes(function, args);
            self.circuit.budget.asked = self.circuit.budget.asked.saturating_add(wanted);
        })?;
        self.codes.resize_with(self.circuit.domains.len(), Code::default);
        let (code, last) = (self.exact(result)?.clone(), args.len() - 1);
        for (at, &case) in cases.cases.iter().enumerate() {
            let chosen = unknown.iter().filter(|arg| arg.0 < last || matches!(case, Case::At(_)));
            let mut guard: Lits = chosen.map(|(arg, code)| !code.is(cases.tuple(at)[*arg].into())).collect();
            match case {
                Case::At(Outcome::Known(value)) => self.emit(&guard, &[code.is(value.into())])?,
                Case::At(Outcome::Atom(atom)) => {
                    self.emit(&guard, &[!atom, code.is(1)])?;
                    self.emit(&guard, &[atom, code.is(0)])?;
                }
                Case::At(Outcome::Number(num)) => {
                    self.comparison(&guard, &Comparison::equal(Linear::of(num).minus(result)))?
                }
                Case::Otherwise { value, listed } => {
                    if let Some((_, code)) = unknown.last().filter(|arg| arg.0 == last) {
                        guard.extend((at - listed..at).map(|row| code.is(cases.tuple(row)[last].into())));
                    }
                    self.emit(&guard, &[code.is(value.into())])?;
                }
            }
        }
        if let [(at, arg)] = &unknown[..] { self.supports(&code, arg, *at, &cases) } else { Ok(()) }
    }

    /// A variable for each row, which implies the row's values. Unless the result is the default,
    /// each value of an argument implies one of its rows (Bacchus, "GAC via unit propagation").
    fn sparse(&mut self, result: Num, default: Cell, unknown: &[(usize, Code)], cases: &Cases) -> Result<(), Halt> {
        let (code, first) = (self.exact(result)?.clone(), self.fresh(cases.cases.len())?);
        for (at, &case) in cases.cases.iter().enumerate() {
            let Case::At(Outcome::Known(value)) = case else { unreachable!("a row has a value") };
            let others: Lits = unknown.iter().map(|(arg, code)| !code.is(cases.tuple(at)[*arg].into())).collect();
            others.iter().try_for_each(|&other| self.emit(&[], &[!first.after(at), !other]))?;
            self.emit(&others, &[code.is(value.into())])?;
        }
        for (arg, own) in unknown {
            let mut rows = vec![Vec::new(); own.values().len()];
            for at in 0..cases.cases.len() {
                own.position(cases.tuple(at)[*arg]).into_iter().for_each(|value| rows[value].push(first.after(at)));
            }
            for (value, rows) in rows.iter().enumerate() {
                self.emit(&[!own.is_at(value), code.is(default.into())], rows)?;
            }
        }
        Ok(())
    }

    /// With one unknown argument, each result implies one of the arguments that give it. That is
    /// redundant, and lets the solver reason from the result to the argument.
    fn supports(&mut self, result: &Code, arg: &Code, position: usize, cases: &Cases) -> Result<(), Halt> {
        let pair = |(at, case): (usize, &Case)| match *case {
            Case::At(Outcome::Known(value)) => Some((value, arg.is(cases.tuple(at)[position].into()))),
            _ => None,
        };
        let pairs: Option<Vec<(Cell, Lit)>> = cases.cases.iter().enumerate().map(pair).collect();
        let mut pairs = pairs.unwrap_or_default();
        pairs.sort_unstable();
        pairs.chunk_by(|a, b| a.0 == b.0).try_for_each(|same| {
            self.emit(&[!result.is(same[0].0.into())], &same.iter().map(|pair| pair.1).collect::<Lits>())
        })
    }
}
