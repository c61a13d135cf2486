//! Guesses the instances of a rule that has endlessly many, or too many to list: those at the values that the rest
//! of the conflict speaks of. A guess counts only if a solver refutes it.

use std::collections::{BTreeMap, BTreeSet};

use groundswell_logic::{Cell, Op, Sort, Term, is_handle};

use super::instances::{Member, Rule};
use super::narrow::Narrowing;
use crate::error::Error;

/// The most instances to guess, and the most members to take the values from.
const MAX_GUESSES: usize = 500_000;
const MAX_MEMBERS: usize = 20_000;
/// The Ints between those that occur are tried too, if they are no more than this.
const MAX_SPAN: u64 = 1000;

type Values = BTreeMap<Sort, BTreeSet<Term>>;

impl Narrowing<'_> {
    /// The members that still have a variable with no value.
    pub fn open_members(&self) -> Vec<Member> {
        self.members.iter().copied().filter(|&member| !self.instances.rule(member).open().is_empty()).collect()
    }

    /// Says whether some member has given way to its instances.
    pub fn by_locality(&mut self) -> Result<bool, Error> {
        let open = self.open_members();
        if open.is_empty() || self.members.len() > MAX_MEMBERS {
            return Ok(false);
        }
        let near = self.values();
        let filled = self.with_gaps_filled(&near);
        for values in [Some(near), filled].iter().flatten() {
            let singles = open.chunks(1).filter(|_| (2..=8).contains(&open.len()));
            for replaced in [&open[..]].into_iter().chain(singles) {
                let mut room = MAX_GUESSES;
                let rules: Option<Vec<Rule>> = replaced.iter().map(|&one| self.guess(one, values, &mut room)).collect();
                let Some(rules) = rules else { continue };
                let mut members = self.members.clone();
                members.retain(|member| replaced.binary_search(member).is_err());
                members.extend(rules.into_iter().flat_map(|rule| self.instances.add(rule)));
                if self.try_instead(members)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The closed terms that the members give to their variables and their symbols.
    fn values(&mut self) -> Values {
        let (cx, mut values) = (&mut self.oracle.context(), Values::new());
        for &member in &self.members {
            let formula = self.instances.formula(cx, member);
            let pool = cx.stack.pool_mut();
            let bound = self.instances.bindings(pool, member).into_iter().map(|binding| binding.1);
            let calls = pool.postorder(formula, |_| true).into_iter();
            let args =
                calls.filter(|&call| matches!(pool.op(call), Some(Op::Func(_)))).flat_map(|call| pool.args(call));
            for term in bound.chain(args).filter(|&term| pool.free_vars(term).is_empty()) {
                values.entry(pool.sort(term)).or_default().insert(term);
            }
        }
        values
    }

    fn with_gaps_filled(&mut self, values: &Values) -> Option<Values> {
        let (pool, mut filled) = (self.oracle.stack().pool_mut(), values.clone());
        let ints = filled.get_mut(&Sort::INT)?;
        let cells: BTreeSet<Cell> = ints.iter().map(|&term| pool.cell(term)).filter(|&cell| !is_handle(cell)).collect();
        let (low, high) = (*cells.first()?, *cells.last()?);
        (high.abs_diff(low) <= MAX_SPAN).then_some(())?;
        ints.extend((low - 1..=high.saturating_add(1)).map(|value| pool.int(value)));
        Some(filled)
    }

    /// A member with each choice of the values for its open variables, if they fit in `room`.
    fn guess(&mut self, member: Member, values: &Values, room: &mut usize) -> Option<Rule> {
        let (rule, pool) = (self.instances.rule(member), &self.oracle.stack().pool);
        let choices: Vec<_> =
            rule.open().into_iter().map(|var| Some((var, values.get(&pool.var_sort(var))?))).collect::<Option<_>>()?;
        let count = choices.iter().try_fold(1, |count: usize, choice| count.checked_mul(choice.1.len()))?;
        *room = room.checked_sub(count)?;
        let mut columns: Vec<_> =
            rule.columns.iter().map(|(var, cells)| (*var, vec![cells[member.row as usize]; count])).collect();
        let (mut run, mut has_terms) = (count, rule.has_terms);
        for (var, terms) in choices {
            let cells: Vec<Cell> = terms.iter().map(|&term| pool.cell(term)).collect();
            (run, has_terms) = (run / cells.len(), has_terms || terms.iter().any(|&term| !pool.is_value(term)));
            columns.push((var, (0..count).map(|row| cells[row / run % cells.len()]).collect()));
        }
        Some(Rule { claim: rule.claim, vars: rule.vars.clone(), body: rule.body, columns, has_terms })
    }
}
