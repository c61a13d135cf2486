//! Writes a value as the text that reading takes for the same value.

use groundswell_logic::{Cell, Codec, Literal, Pool, Scratch, Sort, is_handle, print};

use super::number;
use crate::error::{Excerpt, Problem};
use crate::symbols::OutsideNames;

pub(crate) struct Speller<'a> {
    pool: &'a Pool,
    sort: Sort,
    codec: Codec,
    name: Box<dyn Fn(usize) -> &'a str + 'a>,
}

impl<'a> Speller<'a> {
    pub fn new(pool: &'a Pool, names: &'a OutsideNames, sort: Sort) -> Self {
        Self { pool, sort, codec: pool.codec(sort), name: Box::new(names.of(pool, sort)) }
    }

    /// Appends the text of a cell that does not refer to a scratch.
    pub fn spell(&self, cell: Cell, out: &mut String) -> Result<(), Problem> {
        if !is_handle(cell) {
            match self.codec {
                Codec::Bool => out.push_str(if cell == 0 { "false" } else { "true" }),
                Codec::Enumeration => out.push_str((self.name)(cell as usize)),
                _ => out.push_str(itoa::Buffer::new().format(cell)),
            }
            return Ok(());
        }
        match Pool::handle_term(cell).and_then(|term| Some((term, self.pool.as_literal(term)?))) {
            Some((_, Literal::Int(value))) => out.push_str(&value.to_string()),
            Some((_, Literal::BitVec { bits, .. })) => out.push_str(&bits.to_string()),
            Some((_, Literal::Real(value))) => number::write_real(value, out),
            Some((term, Literal::String(points))) => {
                let surrogate = || Problem::Surrogate(Excerpt::of(&self.pool.display(term)));
                for &point in points {
                    out.push(char::from_u32(point).ok_or_else(surrogate)?);
                }
            }
            _ => print::cell(self.pool, &Scratch::default(), cell, self.sort, out),
        }
        Ok(())
    }
}
