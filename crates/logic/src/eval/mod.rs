//! Exact evaluation. `None` means that we do not know the value: SMT-LIB leaves it unspecified, a
//! table does not list it, or it would cost too much. The term then stays for the solver.

mod arithmetic;
mod bitvec;
mod interpreter;
mod strings;

pub use interpreter::{Functions, Interpreter, apply_to_cells};

use crate::{Literal, Op, Pool};

/// A number or a string longer than this is not computed: a chain of squarings would never end.
pub(crate) const MAX_BITS: u64 = 1 << 20;

/// Evaluates one theory operator, given its indices and its arguments.
#[derive(Clone, Copy)]
pub struct TheoryFunction(fn(&[u32], &[&Literal]) -> Option<Literal>);

impl TheoryFunction {
    pub(crate) fn named(name: &str) -> Option<Self> {
        bitvec::named(name).or_else(|| strings::named(name)).or((name == "**").then_some(Self(arithmetic::power)))
    }
}

/// Applies an arithmetic or theory operator to literals.
pub fn apply(pool: &Pool, op: Op, args: &[&Literal]) -> Option<Literal> {
    match op {
        Op::Theory(symbol) => pool.theory_function(symbol)?.0(&pool.theory(symbol).indices, args),
        _ => arithmetic::apply(op, args),
    }
}
