//! Reads the values of the unknown symbols from a model of the clauses.

use groundswell_logic::{Cell, Codec, Func, Pool, Sort, is_handle};

use super::encode::Unknowns;
use super::lit::Lit;

pub struct Model {
    pub(super) unknowns: Unknowns,
    /// By variable.
    pub(super) values: Vec<bool>,
}

impl Unknowns {
    /// The value of a number that no clause mentions, unless any value of its sort will do.
    pub(super) fn free_value(&self, pool: &Pool, num: usize, sort: Sort) -> Option<Cell> {
        let domain = &self.domains[num];
        (pool.codec(sort) != Codec::Handle || domain.size() < u64::MAX).then(|| domain.nearest_zero())
    }
}

impl Model {
    fn holds(&self, lit: Lit) -> bool {
        self.values.get(lit.var()).unwrap_or(&true) == &lit.is_positive()
    }

    /// The applications of a symbol that the assertions mention: a column for each argument, then
    /// one for the value. On other arguments the symbol may have any value.
    pub fn columns(&self, pool: &mut Pool, func: Func) -> Vec<Vec<Cell>> {
        let (decl, unknowns) = (pool.func(func).clone(), &self.unknowns);
        let mut columns = vec![Vec::new(); decl.domain.len() + 1];
        let adopt = |pool: &mut Pool, cell: Cell, sort: Sort| match is_handle(cell) {
            true => {
                let term = unknowns.scratch.adopt(pool, cell, sort);
                pool.cell(term)
            }
            false => cell,
        };
        for (args, id) in unknowns.applications.get(func.index()).into_iter().flat_map(|all| all.iter()) {
            let number = || {
                let read = unknowns.codes[id as usize].read(|lit| self.holds(lit));
                read.or_else(|| unknowns.free_value(pool, id as usize, decl.range))
            };
            let value = match decl.range {
                Sort::BOOL => self.holds(Lit::of_var(id as usize)).into(),
                sort => match number() {
                    Some(value) if sort == Sort::INT => pool.int_cell(value),
                    Some(value) => adopt(pool, value, sort),
                    None => continue,
                },
            };
            for ((column, &cell), &sort) in columns.iter_mut().zip(args).zip(&decl.domain) {
                column.push(adopt(pool, cell, sort));
            }
            columns[args.len()].push(value);
        }
        columns
    }
}
