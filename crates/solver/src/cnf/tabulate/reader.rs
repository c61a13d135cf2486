//! Reads a gate or a sum into a program, and estimates what it would cost to encode as it stands.

use groundswell_logic::Cell;
use smallvec::{SmallVec, smallvec};

use super::program::{Program, Step};
use super::scope::{MAX_LEAVES, Scopes};
use crate::cnf::circuit::{Circuit, Function, Gate, Meaning, Value};
use crate::cnf::linear::{Linear, Num, Relation};
use crate::cnf::lit::Lit;
use crate::cnf::rows::CLAUSE;
use crate::cnf::usage::{Item, Usage};

/// A program is read from at most this many gates and numbers.
const MAX_PARTS: usize = 256;
/// A disjunction of this many tuples of values is read as a list of them.
const MIN_ROWS: usize = 8;
/// The costs, in literals, of a short clause, and of a value's variables with the clauses that tie them.
const SHORT: f64 = CLAUSE as f64 + 3.0;
const VALUE: f64 = 4.0 * SHORT;

pub(super) struct Reading {
    pub program: Program,
    /// The number of each axis.
    pub nums: SmallVec<[Num; 3]>,
    /// What is shared counts in proportion.
    pub cost: f64,
    /// Whether it only joins inequalities.
    pub is_ordered: bool,
}

pub(super) struct Reader<'a> {
    circuit: &'a Circuit,
    scopes: &'a mut Scopes,
    usage: &'a Usage,
    /// The numbers that are taken for leaves, though they are not.
    cuts: SmallVec<[Num; 3]>,
    parts: usize,
    reading: Reading,
}

impl<'a> Reader<'a> {
    pub fn new(circuit: &'a Circuit, scopes: &'a mut Scopes, usage: &'a Usage) -> Self {
        let reading = Reading { program: Program::default(), nums: SmallVec::new(), cost: 0.0, is_ordered: true };
        Self { circuit, scopes, usage, cuts: SmallVec::new(), parts: 0, reading }
    }

    pub fn formula(mut self, gate: usize) -> Option<Reading> {
        let scope = self.scopes.of_literal(self.circuit, Lit::of_gate(gate))?;
        if scope.leaves().len() > 1 && scope.made > 0 {
            self.find_cuts(gate);
        }
        self.gate(gate, 1.0)?;
        (!self.reading.nums.is_empty()).then_some(self.reading)
    }

    pub fn term(mut self, sum: &Linear) -> Option<Reading> {
        self.sum(sum, None, 1.0)?;
        Some(self.reading)
    }

    /// Where a leaf is only read through one term with fewer values, as in `(day (slot e))`, that
    /// term makes the smaller table.
    fn find_cuts(&mut self, gate: usize) {
        let (circuit, mut open, mut ways) = (self.circuit, Vec::new(), Vec::new());
        circuit.operands(gate, |input| open.push(input));
        for _ in 0..MAX_PARTS {
            match open.pop() {
                Some(Item::Number(num)) if let &[leaf] = self.scopes.of_number(circuit, num).leaves() => {
                    ways.push((leaf, num))
                }
                Some(item) => circuit.inputs(item, |input| open.push(input)),
                None => break,
            }
        }
        ways.sort_unstable();
        ways.dedup();
        for same in ways.chunk_by(|a, b| a.0 == b.0).filter(|_| open.is_empty()) {
            if let &[(leaf, num)] = same
                && self.size(num) < self.size(leaf)
            {
                self.cuts.push(num);
            }
        }
    }

    fn size(&self, num: Num) -> f64 {
        self.circuit.domains[num.index()].size().min(1 << 24) as f64
    }

    fn push(&mut self, step: Step) -> usize {
        self.reading.program.0.push(step);
        self.reading.program.0.len() - 1
    }

    fn count_part(&mut self) -> Option<()> {
        self.parts += 1;
        (self.parts <= MAX_PARTS).then_some(())
    }

    fn literal(&mut self, lit: Lit, share: f64) -> Option<usize> {
        let gate = lit.gate()?;
        let step = self.gate(gate, share / f64::from(self.usage.of_gate(gate).max(1)))?;
        Some(if lit.is_positive() { step } else { self.push(Step::Not(step)) })
    }

    /// What is known of a gate's value is not used: it may follow from the very formula being read.
    fn gate(&mut self, gate: usize, share: f64) -> Option<usize> {
        self.count_part()?;
        let step = match &self.circuit.gates[gate] {
            Gate::And(operands) if let Some(rows) = self.rows(operands, share) => Step::Not(rows),
            Gate::And(operands) => {
                self.reading.cost += share * SHORT * operands.len() as f64;
                Step::And(operands.iter().map(|&lit| self.literal(lit, share)).collect::<Option<_>>()?)
            }
            &Gate::Ite([condition, a, b]) => {
                self.reading.cost += share * 4.0 * SHORT;
                let condition = self.literal(condition, share)?;
                let otherwise = self.push(Step::Not(condition));
                Step::Choice(vec![[condition, self.literal(a, share)?], [otherwise, self.literal(b, share)?]])
            }
            Gate::Compare(comparison) => {
                let sizes = comparison.sum.numbers().map(|num| self.size(num)).collect();
                self.reading.cost += share * comparison_cost(sizes, comparison.relation);
                self.reading.is_ordered &= comparison.relation == Relation::AtMost || comparison.sum.terms.len() == 1;
                return self.sum(&comparison.sum, Some(comparison.relation), share);
            }
            Gate::In(num, values) => {
                self.reading.cost += share * SHORT * values.intervals().len() as f64;
                Step::In(self.number(*num, share)?, values.clone())
            }
            Gate::Table(_) => return None,
        };
        Some(self.push(step))
    }

    /// Reads the negations of these literals, if each says that the same numbers have some values.
    fn rows(&mut self, operands: &[Lit], share: f64) -> Option<usize> {
        let (circuit, mut nums, mut rows) = (self.circuit, None, Vec::new());
        for &lit in (operands.len() >= MIN_ROWS).then_some(operands)? {
            let (Gate::And(equations), false) = (&circuit.gates[lit.gate()?], lit.is_positive()) else { return None };
            let equation = |&lit: &Lit| {
                let (num, values) = circuit.solutions(lit)?;
                Some((num, Cell::try_from(values.fixed()?).ok()?))
            };
            let mut row: SmallVec<[(Num, Cell); 3]> = equations.iter().map(equation).collect::<Option<_>>()?;
            row.sort_unstable();
            let own: SmallVec<[Num; 3]> = row.iter().map(|entry| entry.0).collect();
            (row.len() <= MAX_LEAVES && *nums.get_or_insert_with(|| own.clone()) == own).then_some(())?;
            rows.push(std::array::from_fn(|at| row.get(at).map_or(0, |entry| entry.1)));
        }
        rows.sort_unstable();
        let columns = nums?.into_iter().map(|num| self.number(num, share)).collect::<Option<_>>()?;
        self.reading.cost += share * VALUE * rows.len() as f64;
        self.reading.is_ordered = false;
        Some(self.push(Step::Rows(columns, rows)))
    }

    fn sum(&mut self, sum: &Linear, relation: Option<Relation>, share: f64) -> Option<usize> {
        let terms = sum.terms.iter().map(|&(num, factor)| Some((self.number(num, share)?, factor)));
        let step = Step::Sum(terms.collect::<Option<_>>()?, sum.constant, relation);
        Some(self.push(step))
    }

    fn number(&mut self, num: Num, share: f64) -> Option<usize> {
        self.count_part()?;
        let circuit = self.circuit;
        let is_leaf = self.cuts.contains(&num) || self.scopes.of_number(circuit, num).leaves() == [num];
        let Some(meaning) = circuit.meaning(num).filter(|_| !is_leaf) else { return self.leaf(num, is_leaf) };
        let (share, size) = (share / f64::from(self.usage.of_number(num).max(1)), self.size(num));
        self.reading.cost += share * VALUE * size;
        self.reading.is_ordered = false;
        let equation = |reader: &Self, sum: &Linear| {
            comparison_cost(sum.numbers().map(|num| reader.size(num)).chain([size]).collect(), Relation::Equal)
        };
        let step = match meaning {
            Meaning::Sum(sum) => {
                self.reading.cost += share * equation(self, sum);
                return self.sum(sum, None, share);
            }
            Meaning::Choice(cases) => {
                self.reading.cost += share * cases.iter().map(|case| SHORT + equation(self, &case.1)).sum::<f64>();
                let case = |(condition, sum): &(Lit, Linear)| {
                    Some([self.literal(*condition, share)?, self.sum(sum, None, share)?])
                };
                Step::Choice(cases.iter().map(case).collect::<Option<_>>()?)
            }
            Meaning::Apply(function, args) => {
                self.reading.cost += share * self.application_cost(*function, args);
                let arg = |&arg: &Value| match arg {
                    Value::Known(cell) => Some(self.push(Step::Constant(cell))),
                    Value::Number(num) => self.number(num, share),
                };
                Step::Apply(*function, args.iter().map(arg).collect::<Option<_>>()?)
            }
        };
        Some(self.push(step))
    }

    /// An axis, or the constant that a ground application with one value is.
    fn leaf(&mut self, num: Num, is_axis: bool) -> Option<usize> {
        let (domain, nums) = (&self.circuit.domains[num.index()], &mut self.reading.nums);
        if !is_axis {
            // Only a cell that the script gives may be a constant, as it is not checked for being a handle.
            return Some(self.push(Step::Sum(smallvec![], domain.fixed()?, None)));
        }
        let axis = nums.iter().position(|&other| other == num).unwrap_or_else(|| {
            nums.push(num);
            nums.len() - 1
        });
        (axis < MAX_LEAVES && !self.circuit.is_wide(domain) && !self.circuit.is_lazy(num))
            .then(|| self.push(Step::Axis(axis)))
    }

    fn application_cost(&self, function: Function, args: &[Value]) -> f64 {
        let tuples: f64 = args.iter().filter_map(Value::number).map(|num| self.size(num)).product();
        match function {
            Function::Table(table) if self.circuit.default_of(function).is_some() => {
                let rows = self.circuit.pool.table(table).rows.find(args.iter().map_while(Value::known)).len() as f64;
                let prefixes = self.circuit.count_prefixes(function, args) as f64;
                (SHORT * (rows + prefixes).min(tuples)).min(if args.len() > 2 { VALUE * rows } else { f64::MAX })
            }
            _ => SHORT * tuples,
        }
    }
}

/// The cost of comparing a sum of numbers with these many values.
pub(in crate::cnf) fn comparison_cost(mut sizes: SmallVec<[f64; 4]>, relation: Relation) -> f64 {
    sizes.sort_unstable_by(f64::total_cmp);
    let clauses = match sizes[..] {
        [] | [_] => 0.0,
        [least, _] => least,
        [least, next, ..] => least * next * (sizes.len() - 2) as f64,
    };
    SHORT * clauses * if relation == Relation::AtMost { 1.0 } else { 2.0 }
}
