//! Look-up tables with a default: Definition 2 of Carbonnelle, "Table-based Quantifier Elimination".

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::{Cell, Func, Op, Pool, Relation, Sort, TableId, Term};

/// The known values of a predicate or a function of at least one argument.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Table {
    pub domain: Vec<Sort>,
    pub range: Sort,
    /// One column for each argument, then one for the value unless `rest` is [`Rest::False`].
    #[cfg_attr(feature = "serde", serde(skip, default = "crate::wire::no_rows"))]
    pub rows: Arc<Relation>,
    pub rest: Rest,
    /// The symbol that a look-up prints as. With none, it prints as the formula that it stands for.
    /// A table whose rest is unknown must have one.
    pub symbol: Option<Func>,
}

/// The value at the arguments that no row lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Rest {
    /// The table is a set: true on its rows and false elsewhere.
    False,
    Default(Cell),
    /// The solver chooses.
    Unknown,
    /// There are no such arguments.
    Covered,
}

/// Two rows give different values for these arguments.
#[derive(Clone, Debug, thiserror::Error)]
#[error("two values are given for the same arguments")]
pub struct Conflict {
    pub args: Vec<Cell>,
}

impl Table {
    /// The predicate that holds on exactly these rows.
    pub fn set(domain: Vec<Sort>, columns: Vec<Vec<Cell>>, threads: usize) -> Self {
        Self::set_of(domain, Relation::new(columns, threads))
    }

    pub fn set_of(domain: Vec<Sort>, rows: Relation) -> Self {
        Self { domain, range: Sort::BOOL, rows: Arc::new(rows), rest: Rest::False, symbol: None }
    }

    /// The function whose values are the last column, and `default` (or unknown) elsewhere.
    pub fn function(
        pool: &mut Pool,
        domain: Vec<Sort>,
        range: Sort,
        columns: Vec<Vec<Cell>>,
        default: Option<Cell>,
        threads: usize,
    ) -> Result<Self, Conflict> {
        Self::function_of(pool, domain, range, Relation::new(columns, threads), default)
    }

    pub fn function_of(
        pool: &mut Pool,
        domain: Vec<Sort>,
        range: Sort,
        rows: Relation,
        default: Option<Cell>,
    ) -> Result<Self, Conflict> {
        let keys = &rows.columns()[..domain.len()];
        if let Some(row) = (1..rows.len()).find(|&row| keys.iter().all(|key| key[row] == key[row - 1])) {
            return Err(Conflict { args: keys.iter().map(|key| key[row]).collect() });
        }
        let tuples: Option<f64> = domain.iter().map(|&sort| pool.cardinality(sort)).product();
        let rest = match default {
            _ if tuples == Some(rows.len() as f64) => Rest::Covered,
            Some(cell) => Rest::Default(cell),
            None => Rest::Unknown,
        };
        Ok(Self { domain, range, rows: Arc::new(rows), rest, symbol: None })
    }

    /// The function of an `ite` chain, where the first row for some arguments hides the later ones.
    pub fn chain(pool: &mut Pool, domain: Vec<Sort>, range: Sort, mut columns: Vec<Vec<Cell>>, default: Cell) -> Self {
        if let Ok(table) = Self::function(pool, domain.clone(), range, columns.clone(), Some(default), 1) {
            return table;
        }
        let mut seen = FxHashSet::default();
        let key = |row: usize| columns[..domain.len()].iter().map(|column| column[row]).collect::<Vec<_>>();
        let first: Vec<usize> = (0..columns[0].len()).filter(|&row| seen.insert(key(row))).collect();
        for column in &mut columns {
            *column = first.iter().map(|&row| column[row]).collect();
        }
        Self::function(pool, domain, range, columns, Some(default), 1).expect("the keys are distinct")
    }

    /// The value at some arguments, unless it is unknown.
    #[inline]
    pub fn get(&self, args: impl IntoIterator<Item = Cell>) -> Option<Cell> {
        let rows = self.rows.find(args);
        match self.rest {
            Rest::False => Some((!rows.is_empty()).into()),
            _ if !rows.is_empty() => Some(self.rows.columns()[self.domain.len()][rows.start]),
            Rest::Default(cell) => Some(cell),
            Rest::Unknown | Rest::Covered => None,
        }
    }
}

impl Pool {
    /// `table(args)`, or its value where that is known.
    pub fn look_up(&mut self, id: TableId, args: &[Term]) -> Term {
        let table = self.table(id).clone();
        let value = match table.rest {
            Rest::False if table.rows.is_empty() => Some(0),
            Rest::Default(cell) if table.rows.is_empty() => Some(cell),
            _ if args.iter().all(|&arg| self.is_value(arg)) => table.get(args.iter().map(|&arg| self.cell(arg))),
            _ => None,
        };
        match value {
            Some(cell) => self.cell_term(cell, table.range),
            None => self.raw_app(Op::Table(id), args, table.range),
        }
    }
}
