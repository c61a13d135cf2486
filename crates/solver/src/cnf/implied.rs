//! The domains that a comparison, a formula or a clause confines its numbers to.
//!
//! A conjunction implies what any operand does. A disjunction confines a number only if every
//! operand does, and then to the union: so `x = 1 ∨ x = 5` bounds `x`.

use groundswell_logic::{Sort, is_handle};

use super::circuit::{Circuit, Function, Gate, Meaning, Value};
use super::domain::Domain;
use super::linear::{Comparison, Linear, Num, Relation, at_most, least};
use super::lit::{Lit, split};

/// Formulas are read to this depth.
const MAX_DEPTH: usize = 64;
/// Each literal of a clause pays for reading this many gates, which keeps the work linear.
const GATES_PER_LITERAL: usize = 8;

/// A number may be there more than once.
pub(super) type Confined = Vec<(Num, Domain)>;

impl Circuit {
    /// Adds what a comparison implies for each of its numbers, given the domains of the others.
    pub(super) fn confine(&self, comparison: &Comparison, confined: &mut Confined) {
        let (sum, relation) = (comparison.sum.reduced(&self.domains), comparison.relation);
        let reduced = Comparison { sum, relation };
        let sum = &reduced.sum;
        match (&sum.terms[..], relation) {
            ([_], _) => confined.extend(reduced.solutions()),
            (_, Relation::Unequal) => {}
            (&[(a, sign @ (1 | -1)), (b, other)], Relation::Equal) if other == -sign => {
                let offset = sum.constant * i128::from(sign);
                confined.push((a, self.domains[b.index()].shifted(-offset)));
                confined.push((b, self.domains[a.index()].shifted(offset)));
            }
            (_, Relation::Equal) => [sum, &sum.negated()].into_iter().for_each(|sum| self.cap(sum, confined)),
            (_, Relation::AtMost) => self.cap(sum, confined),
        }
    }

    /// In `sum ≤ 0`, each term is at most what the least values of the others leave.
    fn cap(&self, sum: &Linear, confined: &mut Confined) {
        let leasts = || sum.terms.iter().map(|&term| least(term, &self.domains));
        let (unbounded, slack) =
            (leasts().filter(Option::is_none).count(), -sum.constant - leasts().flatten().sum::<i128>());
        for (&(num, factor), own) in sum.terms.iter().zip(leasts()) {
            if unbounded == usize::from(own.is_none()) {
                confined.push((num, at_most(factor, slack + own.unwrap_or(0))));
            }
        }
    }

    /// If a look-up must have a value that is not the table's default, its arguments are on a row.
    pub(super) fn confine_to_rows(&self, meaning: &Meaning, allowed: &Domain, confined: &mut Confined) {
        let &Meaning::Apply(function @ Function::Table(table), ref args) = meaning else { return };
        if self.default_of(function).is_none_or(|default| allowed.contains(default.into())) {
            return;
        }
        let table = self.pool.table(table);
        let rows = table.rows.find(args.iter().map_while(Value::known));
        for ((arg, column), &sort) in args.iter().zip(table.rows.columns()).zip(&table.domain) {
            if let &Value::Number(num) = arg
                && self.domains[num.index()].size() > rows.len() as u64
                && !(sort == Sort::INT && column[rows.clone()].iter().copied().any(is_handle))
            {
                confined.push((num, Domain::of_values(column[rows.clone()].iter().copied())));
            }
        }
    }

    /// What a clause implies. `fuel` counts the gates that may yet be read.
    pub(super) fn confine_clause(&self, clause: &[Lit], fuel: &mut usize) -> Confined {
        *fuel += GATES_PER_LITERAL * clause.len();
        self.confine_any(clause.iter().copied(), 0, fuel)
    }

    fn confine_any(&self, operands: impl Iterator<Item = Lit> + Clone, depth: usize, fuel: &mut usize) -> Confined {
        let open = operands.filter(|&lit| self.value(lit) != Some(false));
        if open.clone().any(|lit| lit.gate().is_none()) {
            return Confined::new();
        }
        either(open.map(|lit| self.confine_all(&[lit], depth, fuel)))
    }

    fn confine_all(&self, lits: &[Lit], depth: usize, fuel: &mut usize) -> Confined {
        let mut confined = Confined::new();
        lits.iter().for_each(|&lit| self.confine_literal(lit, depth, fuel, &mut confined));
        confined
    }

    /// What holds either way, where binary clauses say `c → a` and `¬c → b`.
    pub(super) fn confine_by_cases(&self, fuel: &mut usize) -> Confined {
        let pairs = split(&self.mixed).filter_map(|clause| <[Lit; 2]>::try_from(clause).ok());
        let mut rules: Vec<[Lit; 2]> =
            pairs.flat_map(|[a, b]| [[a, b], [b, a]]).filter(|rule| rule[1].gate().is_some()).collect();
        rules.sort_unstable_by_key(|rule| (rule[0].var(), *rule));
        let mut confined = Confined::new();
        for rules in
            rules.chunk_by(|a, b| a[0].var() == b[0].var()).filter(|rules| rules[0][0] != rules[rules.len() - 1][0])
        {
            *fuel += GATES_PER_LITERAL * rules.len();
            let sides =
                rules.chunk_by(|a, b| a[0] == b[0]).map(|side| side.iter().map(|rule| rule[1]).collect::<Vec<_>>());
            confined.extend(either(sides.map(|side| self.confine_all(&side, 0, fuel))));
        }
        confined
    }

    fn confine_literal(&self, lit: Lit, depth: usize, fuel: &mut usize, confined: &mut Confined) {
        let (Some(gate), true) = (lit.gate(), depth < MAX_DEPTH && *fuel > 0) else { return };
        *fuel -= 1;
        match &self.gates[gate] {
            Gate::And(operands) if lit.is_positive() => {
                operands.iter().for_each(|&operand| self.confine_literal(operand, depth + 1, fuel, confined));
            }
            Gate::And(operands) => confined.extend(self.confine_any(operands.iter().map(|&lit| !lit), depth + 1, fuel)),
            Gate::Ite([_, branches @ ..]) => {
                let branches = branches.iter().map(|branch| branch.signed(lit.is_positive()));
                confined.extend(self.confine_any(branches, depth + 1, fuel));
            }
            Gate::Compare(comparison) if comparison.sum.terms.len() > 1 => {
                self.confine(&comparison.clone().signed(lit.is_positive()), confined)
            }
            Gate::Compare(_) | Gate::In(..) | Gate::Table(_) => {
                if let Some((num, allowed)) = self.solutions(lit) {
                    self.meaning(num).into_iter().for_each(|meaning| self.confine_to_rows(meaning, &allowed, confined));
                    confined.push((num, allowed));
                }
            }
        }
    }
}

/// What holds if one of the branches does.
fn either(branches: impl Iterator<Item = Confined>) -> Confined {
    let mut common: Option<Vec<(Num, Vec<Domain>)>> = None;
    for mut own in branches {
        own.sort_by_key(|entry| entry.0);
        own.dedup_by(|later, first| {
            if later.0 == first.0 {
                first.1 = first.1.intersection(&later.1);
            }
            later.0 == first.0
        });
        let common = common.get_or_insert_with(|| own.iter().map(|entry| (entry.0, Vec::new())).collect());
        common.retain_mut(|(num, domains)| {
            let found = own.binary_search_by_key(num, |entry| entry.0);
            found.map(|at| domains.push(std::mem::take(&mut own[at].1))).is_ok()
        });
        if common.is_empty() {
            break;
        }
    }
    common.into_iter().flatten().map(|(num, domains)| (num, Domain::union(&domains))).collect()
}
