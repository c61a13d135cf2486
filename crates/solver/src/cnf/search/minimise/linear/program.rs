//! The linear rows that every model meets: the encoder's sums, and the clauses over the variables that it names.
//!
//! A column counts the true literals of a list in which each implies the one before. Most lists have one literal.

use smallvec::{SmallVec, smallvec};

use super::super::task::Task;
use crate::cnf::brief::{Form, Item};
use crate::cnf::lit::{Lit, split};

/// These, with costs that add up to less than 2^60, keep a certificate within an `i128`.
const MAX_FACTOR: i128 = 1 << 32;
const MAX_ENTRIES: usize = 1 << 22;
const MAX_RUNGS: usize = 1 << 22;
const MAX_COST: i128 = 1 << 60;
/// Each node takes a few passes over the columns.
const MAX_COLUMNS: usize = 1 << 18;

/// Says that some multiples of columns add up to at least so much.
pub(super) struct Row {
    pub terms: Vec<(u32, i64)>,
    pub least: i64,
}

#[derive(Default)]
pub(super) struct Program {
    /// By column, its literals.
    pub columns: Vec<SmallVec<[Lit; 2]>>,
    /// The task's cost is this plus those of the columns.
    pub offset: i64,
    pub costs: Vec<i64>,
    pub rows: Vec<Row>,
    /// How many of them, at the start, are the encoder's sums.
    pub sums: usize,
    entries: usize,
    /// By variable, the column that it is, and a longer one that it is in, with its position there.
    binary: Vec<Option<u32>>,
    counted: Vec<Option<(u32, u32)>>,
}

/// `Σ factor · column + constant`.
#[derive(Default)]
struct Sum {
    terms: Vec<(u32, i128)>,
    constant: i128,
}

impl Sum {
    fn merged(mut self) -> Self {
        self.terms.sort_unstable();
        self.terms.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0 };
            later.0 == first.0
        });
        self.terms.retain(|term| term.1 != 0);
        self
    }
}

impl Program {
    /// There is none if it would be too large.
    pub fn of(task: &Task) -> Option<Self> {
        let brief = &task.brief;
        let (binary, counted) = (vec![None; task.variables + 1], vec![None; task.variables + 1]);
        let mut program = Self { binary, counted, ..Self::default() };
        for (column, rungs) in (0..).zip(&brief.counts) {
            (rungs.len() <= MAX_RUNGS).then_some(())?;
            (0..).zip(rungs).for_each(|(at, lit)| program.counted[lit.var()] = Some((column, at)));
            program.columns.push(rungs[..].into());
        }
        brief.plain.iter().for_each(|&lit| _ = program.column(lit));
        let cost = program.sum(&brief.cost, 1);
        let rows: Vec<Sum> = brief.rows.iter().map(|row| program.sum(row, -1)).collect();
        let range = |term: &(u32, i128)| term.1.abs().saturating_mul(program.columns[term.0 as usize].len() as i128);
        let (total, offset) = (cost.terms.iter().map(range).fold(0, i128::saturating_add), cost.constant - task.offset);
        (program.columns.len() <= MAX_COLUMNS && total < MAX_COST && offset.abs() < MAX_COST).then_some(())?;
        (program.offset, program.costs) = (offset as i64, vec![0; program.columns.len()]);
        cost.terms.iter().for_each(|&(column, cost)| program.costs[column as usize] = cost as i64);
        rows.into_iter().for_each(|row| _ = program.add(row));
        program.sums = program.rows.len();
        program.link();
        for batch in &task.batches {
            split(&batch.long)
                .chain(batch.pairs.as_flattened().chunks(2))
                .for_each(|lits| _ = program.add_clause(lits));
        }
        Some(program)
    }

    /// The column that a variable is. A new one is 1 where the literal is true.
    fn column(&mut self, lit: Lit) -> u32 {
        *self.binary[lit.var()].get_or_insert_with(|| {
            self.columns.push(smallvec![lit]);
            self.columns.len() as u32 - 1
        })
    }

    /// The column that is 1 exactly where a literal is true.
    pub fn column_of(&self, lit: Lit) -> Option<u32> {
        self.binary.get(lit.var())?.filter(|&column| self.columns[column as usize][0] == lit)
    }

    /// The columns in which a true literal takes one step from the least value, if it says so, or from the greatest.
    pub fn moves(&self, lit: Lit) -> impl Iterator<Item = (u32, bool)> {
        let places = self.binary[lit.var()].map(|column| (column, 0)).into_iter().chain(self.counted[lit.var()]);
        places.map(move |(column, at)| (column, self.columns[column as usize][at as usize] == lit))
    }

    fn add_literal(&self, sum: &mut Sum, column: u32, lit: Lit, factor: i128) {
        let is_same = self.columns[column as usize][0] == lit;
        sum.terms.push((column, if is_same { factor } else { -factor }));
        sum.constant += if is_same { 0 } else { factor };
    }

    fn sum(&mut self, form: &Form, sign: i128) -> Sum {
        let mut sum = Sum { terms: Vec::new(), constant: sign * form.constant };
        for &(factor, item) in &form.terms {
            match item {
                Item::Count(column) => sum.terms.push((column as u32, sign * factor)),
                Item::Lit(lit) => {
                    let column = self.column(lit);
                    self.add_literal(&mut sum, column, lit, sign * factor);
                }
            }
        }
        sum.merged()
    }

    /// Ties each variable that is a column to the longer column that it is in.
    fn link(&mut self) {
        for var in 1..self.binary.len() {
            let (Some(column), Some(place)) = (self.binary[var], self.counted[var]) else { continue };
            for lit in [Lit::of_var(var), !Lit::of_var(var)] {
                let mut others = Sum::default();
                self.add_literal(&mut others, column, !lit, 1);
                self.add_unless(others, lit, place);
            }
        }
    }

    /// Adds the row that a sum is not negative, if that is within the limits.
    fn add(&mut self, sum: Sum) -> Option<usize> {
        let fits = sum.terms.iter().all(|term| term.1.abs() <= MAX_FACTOR) && sum.constant.abs() < MAX_COST;
        (fits && !sum.terms.is_empty() && self.entries + sum.terms.len() <= MAX_ENTRIES).then_some(())?;
        self.entries += sum.terms.len();
        let terms = sum.terms.into_iter().map(|(column, factor)| (column, factor as i64)).collect();
        self.rows.push(Row { terms, least: -sum.constant as i64 });
        Some(self.rows.len() - 1)
    }

    /// Adds the row that a literal of a longer column holds, unless a count of other literals is above zero.
    fn add_unless(&mut self, mut others: Sum, lit: Lit, (column, at): (u32, u32)) -> Option<usize> {
        let (rungs, at) = (&self.columns[column as usize], i128::from(at));
        let (sign, least, lack) =
            if rungs[at as usize] == lit { (1, at + 1, at + 1) } else { (-1, -at, rungs.len() as i128 - at) };
        others.terms.iter_mut().for_each(|term| term.1 *= lack);
        others.terms.push((column, sign));
        self.add(Sum { constant: others.constant * lack - least, ..others }.merged())
    }

    /// Adds the row for a clause, if it has one, and returns its place.
    pub fn add_clause(&mut self, clause: &[Lit]) -> Option<usize> {
        let mut counted = clause.iter().filter(|lit| self.binary.get(lit.var()).is_none_or(Option::is_none));
        let (first, None) = (counted.next(), counted.next()) else { return None };
        let first = first.map(|&lit| self.counted.get(lit.var())?.map(|place| (lit, place)));
        let mut sum = first.is_none_or(|first| first.is_some()).then(Sum::default)?;
        for &lit in clause {
            self.binary[lit.var()].into_iter().for_each(|column| self.add_literal(&mut sum, column, lit, 1));
        }
        match first.flatten() {
            Some((lit, place)) => self.add_unless(sum, lit, place),
            None => self.add(Sum { constant: sum.constant - 1, ..sum }.merged()),
        }
    }

    /// Adds a row that asks for so much more than another where the literal of a column is true.
    pub fn add_lifted(&mut self, row: usize, lit: Lit, more: i128) {
        let Row { terms, least } = &self.rows[row];
        let terms = terms.iter().map(|&(column, factor)| (column, factor.into())).collect();
        let (mut sum, column) = (Sum { terms, constant: (-least).into() }, self.column(lit));
        self.add_literal(&mut sum, column, lit, -more);
        self.add(sum.merged());
    }

    /// Adds the row that at most one of some columns is 1.
    pub fn add_clique(&mut self, columns: &[u32]) -> Option<usize> {
        self.add(Sum { terms: columns.iter().map(|&column| (column, -1)).collect(), constant: 1 })
    }
}

impl Row {
    /// How far some values are from meeting it, for each unit of its length. That is negative if they do.
    #[inline]
    pub fn violation(&self, values: &[f64]) -> f64 {
        let terms = || self.terms.iter().map(|&(column, factor)| (values[column as usize], factor as f64));
        let lack = self.least as f64 - terms().map(|(value, factor)| value * factor).sum::<f64>();
        if lack > 0.0 { lack / terms().map(|term| term.1 * term.1).sum::<f64>().sqrt() } else { lack }
    }
}
