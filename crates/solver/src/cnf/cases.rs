//! Lists what a function gives on each tuple of values that its arguments may take.
//!
//! A table with a default is listed by its rows, so a sparse one costs no more than it holds.

use groundswell_logic::{Cell, Func, Rest, Sort, is_handle};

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
        let value = match (function, cells) {
            (Function::Unknown(func), _) => return Ok(self.outcome(func, cells)),
            (Function::Table(table), _) => {
                let table = self.pool.table(table);
                return match (table.get(cells.iter().copied()), table.symbol) {
                    (Some(cell), _) => known(cell, table.range).map(Outcome::Known),
                    (None, Some(symbol)) => Ok(self.outcome(symbol, cells)),
                    (None, None) => unreachable!("a table with gaps has a symbol"),
                };
            }
            (Function::Div | Function::Mod, [_, 0]) => return Err(Unfit::DivisionByZero),
            (Function::Div, &[a, b]) => a.checked_div_euclid(b),
            (Function::Mod, &[a, b]) => a.checked_rem_euclid(b),
            (Function::Product, _) => cells.iter().try_fold(1, |product: Cell, &cell| product.checked_mul(cell)),
            _ => cells[0].checked_abs(),
        };
        value.map(Outcome::Known).ok_or(Unfit::LargeNumber)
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
            _ => Sort::INT,
        };
        self.domains[num.index()].values().map(|value| known(value, sort)).collect()
    }

    pub(super) fn cases(&mut self, function: Function, args: &[Value]) -> Result<Cases, Unfit> {
        let choices = args.iter().enumerate().map(|(at, &arg)| self.choices(function, at, arg));
        let choices: Vec<Vec<Cell>> = choices.collect::<Result<_, _>>()?;
        let (last, default) = (args.len() - 1, self.default_of(function));
        let counted = &choices[..if default.is_some() { last } else { args.len() }];
        if counted.iter().fold(1, |count: u64, cells| count.saturating_mul(cells.len() as u64))
            > MAX_CASES.min(self.budget.work)
        {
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
