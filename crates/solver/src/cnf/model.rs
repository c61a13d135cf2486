//! Reads the values of the unknown symbols from a model of the clauses.

use std::sync::Arc;

use groundswell_logic::{Cell, Codec, Func, Pool, Scratch, Sort, is_handle};

use super::applications::Applications;
use super::domain::Domain;
use super::encode::Encoder;
use super::lcg::Values;
use super::linear::{Linear, Num};
use super::lit::Lit;

pub struct Model {
    scratch: Arc<Scratch>,
    /// By symbol.
    applications: Arc<Vec<Applications>>,
    /// By variable.
    values: Vec<bool>,
    /// By number.
    numbers: Vec<Result<Cell, Free>>,
}

/// A number that no clause mentions.
#[derive(Clone, Copy)]
pub(super) struct Free {
    nearest_zero: Cell,
    is_confined: bool,
}

impl Free {
    pub fn of(domain: &Domain) -> Self {
        Self { nearest_zero: domain.nearest_zero(), is_confined: domain.size() < u64::MAX }
    }

    /// A value for it, unless any value of its sort will do.
    pub fn value(self, pool: &Pool, sort: Sort) -> Option<Cell> {
        (pool.codec(sort) != Codec::Handle || self.is_confined).then_some(self.nearest_zero)
    }
}

fn holds(values: &[bool], lit: Lit) -> bool {
    values.get(lit.var()).unwrap_or(&true) == &lit.is_positive()
}

impl Model {
    pub(super) fn read(encoder: &Encoder, values: Vec<bool>) -> Self {
        let (circuit, numbers) = (&encoder.circuit, encoder.codes.iter().zip(&encoder.circuit.domains));
        let numbers = numbers
            .map(|(code, domain)| code.read(|lit| holds(&values, lit)).ok_or_else(|| Free::of(domain)))
            .collect();
        Self { scratch: circuit.scratch.clone(), applications: circuit.applications.clone(), values, numbers }
    }

    /// By variable.
    pub(super) fn literals(&self) -> &[bool] {
        &self.values
    }

    pub(super) fn value(&self, sum: &Linear) -> i128 {
        let value = |num: Num| self.numbers[num.index()].unwrap_or_else(|free| free.nearest_zero);
        sum.constant + sum.terms.iter().map(|&(num, factor)| i128::from(value(num)) * i128::from(factor)).sum::<i128>()
    }

    /// A model from `lcg`, which has the values of the integers.
    pub(super) fn of_lazy(encoder: &Encoder, values: Values) -> Self {
        let mut model = Self::read(encoder, values.variables);
        for (number, integer) in model.numbers.iter_mut().zip(&encoder.integers.of_number) {
            integer.iter().for_each(|integer| *number = Ok(integer.base + values.integers[integer.int.0 as usize]));
        }
        model
    }

    /// The applications of a symbol that the assertions mention: a column for each argument, then
    /// one for the value. On other arguments the symbol may have any value.
    pub fn columns(&self, pool: &mut Pool, func: Func) -> Vec<Vec<Cell>> {
        let decl = pool.func(func).clone();
        let mut columns = vec![Vec::new(); decl.domain.len() + 1];
        let adopt = |pool: &mut Pool, cell: Cell, sort: Sort| match is_handle(cell) {
            true => {
                let term = self.scratch.adopt(pool, cell, sort);
                pool.cell(term)
            }
            false => cell,
        };
        for (args, id) in self.applications.get(func.index()).into_iter().flat_map(|all| all.iter()) {
            let number = || self.numbers[id as usize].map_or_else(|free| free.value(pool, decl.range), Some);
            let value = match decl.range {
                Sort::BOOL => holds(&self.values, Lit::of_var(id as usize)).into(),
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
