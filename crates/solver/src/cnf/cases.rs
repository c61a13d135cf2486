//! Lists what a function gives on each tuple of values that its arguments may take.
//!
//! A table with a default is listed by its rows, so a sparse one costs no more than it holds.

use groundswell_logic::{Cell, Func, Rest, Sort, is_handle};
use smallvec::SmallVec;

use super::budget::Unfit;
use super::circuit::{Circuit, Function, Value};
use super::linear::Num;
use super::lit::Lit;

/// The value of a function on known arguments.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Known(Cell),
    Atom(Lit),
    Number(Num),
}

#[derive(Clone, Copy)]
pub(super) enum Case {
    At(Outcome),
    /// The value where the last argument is none of those in the `listed` cases before this one.
    /// The last cell of its tuple means nothing.
    Otherwise {
        value: Cell,
        listed: usize,
    },
}

#[derive(Default)]
pub(super) struct Cases {
    arity: usize,
    tuples: Vec<Cell>,
    pub cases: Vec<Case>,
}

impl Cases {
    pub fn tuple(&self, case: usize) -> &[Cell] {
        &self.tuples[case * self.arity..][..self.arity]
    }

    fn push(&mut self, tuple: &[Cell], case: Case) {
        self.tuples.extend_from_slice(tuple);
        self.cases.push(case);
    }
}

/// There are at most this many cases.
const MAX_CASES: u64 = 1 << 23;

/// A cell as a number. That of a large Int is a handle, which is not its value.
fn known(cell: Cell, sort: Sort) -> Result<Cell, Unfit> {
    if sort == Sort::INT && is_handle(cell) { Err(Unfit::LargeNumber) } else { Ok(cell) }
}

impl Circuit {
    pub(super) fn evaluate(&mut self, function: Function, cells: &[Cell]) -> Result<Outcome, Unfit> {
        Ok(match (self.compute(function, cells)?, function) {
            (Some(cell), _) => Outcome::Known(cell),
            (None, Function::Unknown(func)) => self.outcome(func, cells),
            (None, Function::Table(table)) => {
                self.outcome(self.pool.table(table).symbol.expect("a table with gaps has a symbol"), cells)
            }
            (None, _) => unreachable!("a map lists every value of its argument"),
        })
    }

    /// The value of a function, unless the solver chooses it.
    #[inline]
    pub(super) fn compute(&self, function: Function, cells: &[Cell]) -> Result<Option<Cell>, Unfit> {
        let value = match (function, cells) {
            (Function::Unknown(_), _) => return Ok(None),
            (Function::Table(table), _) => {
                let table = self.pool.table(table);
                return table.get(cells.iter().copied()).map(|cell| known(cell, table.range)).transpose();
            }
            (Function::Map(map), _) => {
                let map = &self.maps[map];
                return Ok(map.binary_search_by_key(&cells[0], |entry| entry.0).ok().map(|at| map[at].1));
            }
            (Function::Div | Function::Mod, [_, 0]) => return Err(Unfit::DivisionByZero),
            (Function::Div, &[a, b]) => a.checked_div_euclid(b),
            (Function::Mod, &[a, b]) => a.checked_rem_euclid(b),
            (Function::Product, _) => cells.iter().try_fold(1, |product: Cell, &cell| product.checked_mul(cell)),
            _ => cells[0].checked_abs(),
        };
        value.map(Some).ok_or(Unfit::LargeNumber)
    }

    fn outcome(&mut self, func: Func, cells: &[Cell]) -> Outcome {
        match self.pool.func(func).range {
            Sort::BOOL => Outcome::Atom(self.atom(func, cells)),
            _ => Outcome::Number(self.unknown(func, cells)),
        }
    }

    /// The value of a function on the tuples that it does not list, if that is known.
    pub(super) fn default_of(&self, function: Function) -> Option<Cell> {
        let Function::Table(table) = function else { return None };
        let table = self.pool.table(table);
        match table.rest {
            Rest::False => Some(0),
            Rest::Default(cell) => known(cell, table.range).ok(),
            Rest::Unknown | Rest::Covered => None,
        }
    }

    /// The values of an argument. They are cells unless one is a very negative Int.
    fn choices(&self, function: Function, at: usize, arg: Value) -> Result<Vec<Cell>, Unfit> {
        let num = match arg {
            Value::Known(cell) => return Ok(vec![cell]),
            Value::Number(num) => num,
        };
        self.check_width(num)?;
        let sort = match function {
            Function::Unknown(func) => self.pool.func(func).domain[at],
            Function::Table(table) => self.pool.table(table).domain[at],
            Function::Map(_) => return Ok(self.domains[num.index()].values().collect()),
            _ => Sort::INT,
        };
        self.domains[num.index()].values().map(|value| known(value, sort)).collect()
    }

    /// How many tuples [`Circuit::cases`] goes through, not counting the rows of a table with a default.
    pub(super) fn count_prefixes(&self, function: Function, args: &[Value]) -> u64 {
        let counted = &args[..args.len() - usize::from(self.default_of(function).is_some())];
        counted
            .iter()
            .filter_map(Value::number)
            .fold(1, |count, num| count.saturating_mul(self.domains[num.index()].size()))
    }

    /// For a sparse table with a default, on three or more unknowns: the default, and as cases the
    /// rows that are still possible and have another value.
    pub(super) fn sparse_cases(&self, function: Function, args: &[Value]) -> Option<(Cell, Cases)> {
        let (Function::Table(table), Some(default)) = (function, self.default_of(function)) else { return None };
        let (table, unknown) = (self.pool.table(table), args.iter().filter_map(Value::number));
        let rows = table.rows.find(args.iter().map_while(Value::known));
        let is_listable = |num: Num| !self.is_wide(&self.domains[num.index()]);
        if unknown.clone().count() < 3 || rows.len() as u64 / 2 > self.count_prefixes(function, args) {
            return None;
        }
        let (columns, mut cases) = (table.rows.columns(), Cases { arity: args.len(), ..Cases::default() });
        for row in unknown.clone().all(is_listable).then_some(rows)? {
            let tuple: SmallVec<[Cell; 8]> = columns[..args.len()].iter().map(|column| column[row]).collect();
            let mut is_possible = true;
            for ((&arg, &cell), &sort) in args.iter().zip(&tuple).zip(&table.domain) {
                is_possible &= match arg {
                    Value::Known(own) => own == cell,
                    Value::Number(num) => self.domains[num.index()].contains(known(cell, sort).ok()?.into()),
                };
            }
            let value = known(columns.get(args.len()).map_or(1, |values| values[row]), table.range).ok()?;
            if is_possible && value != default {
                cases.push(&tuple, Case::At(Outcome::Known(value)));
            }
        }
        Some((default, cases))
    }

    pub(super) fn cases(&mut self, function: Function, args: &[Value]) -> Result<Cases, Unfit> {
        let choices = args.iter().enumerate().map(|(at, &arg)| self.choices(function, at, arg));
        let choices: Vec<Vec<Cell>> = choices.collect::<Result<_, _>>()?;
        let (last, default) = (args.len() - 1, self.default_of(function));
        if self.count_prefixes(function, args) > MAX_CASES.min(self.budget.work) {
            return Err(Unfit::Size);
        }
        let mut cases = Cases { arity: args.len(), ..Cases::default() };
        let (mut positions, mut tuple) = (vec![0; last], vec![0; args.len()]);
        loop {
            (0..last).for_each(|at| tuple[at] = choices[at][positions[at]]);
            match (function, default) {
                (Function::Table(table), Some(value)) => {
                    let (table, start) = (self.pool.table(table), cases.cases.len());
                    let columns = table.rows.columns();
                    let rows = table.rows.find(tuple[..last].iter().copied());
                    let (listed, wanted) = (&columns[last][rows.clone()], &choices[last]);
                    // Both are sorted, and the shorter is looked up in the longer.
                    for &cell in if listed.len() < wanted.len() { listed } else { wanted } {
                        if let (Ok(row), Ok(_)) = (listed.binary_search(&cell), wanted.binary_search(&cell)) {
                            tuple[last] = cell;
                            let value = columns.get(args.len()).map_or(1, |values| values[rows.start + row]);
                            cases.push(&tuple, Case::At(Outcome::Known(known(value, table.range)?)));
                        }
                    }
                    let listed = cases.cases.len() - start;
                    if listed < wanted.len() {
                        cases.push(&tuple, Case::Otherwise { value, listed });
                    }
                }
                _ => {
                    for &cell in &choices[last] {
                        tuple[last] = cell;
                        cases.push(&tuple, Case::At(self.evaluate(function, &tuple)?));
                    }
                }
            }
            let Some(at) = (0..last).rfind(|&at| positions[at] + 1 < choices[at].len()) else { return Ok(cases) };
            positions[at] += 1;
            positions[at + 1..].fill(0);
        }
    }
}
