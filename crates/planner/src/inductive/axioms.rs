//! Says to a solver what the bounds of an inductive predicate leave open.
//!
//! A hidden predicate stands for the open tuples. Each holds if its body does, so nothing that can be derived is
//! missing. And each holds only if its body does by tuples that come *earlier*, so nothing supports itself. A back end
//! with an unfounded-set check is told just that. For any other, the order is a ranking by integers (Niemelä, "Stable
//! models and difference logic"), which only the tuples on a cycle need.

use groundswell_logic::{Definition, Func, Op, Pool, Quantifier, Sort, Table, TableId, Term};

use super::group::{declare, replace_calls, terms};

/// `(x-founded atom body)` is asserted of every open tuple, and `(x-earlier atom)` is a call in such a body.
pub const FOUNDED: &str = "x-founded";
pub const EARLIER: &str = "x-earlier";

/// Sets of tuples. Those of a predicate with no argument have one column, which is `true`.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub sure: TableId,
    pub possible: TableId,
    /// The possible ones that are not sure.
    pub open: TableId,
}

/// The definitions of the hidden predicates, and their extents.
#[derive(Clone, Debug)]
pub struct Axioms {
    pub group: Vec<Definition>,
    pub extents: Vec<Extent>,
}

pub(super) fn look_up(pool: &mut Pool, table: TableId, args: &[Term]) -> Term {
    pool.look_up(table, if args.is_empty() { &[Term::TRUE] } else { args })
}

impl Extent {
    /// Whether a tuple holds, given the formula for it if it is open.
    fn holds(&self, pool: &mut Pool, args: &[Term], if_open: Term) -> Term {
        let sure = look_up(pool, self.sure, args);
        if pool.table(self.open).rows.is_empty() {
            return sure;
        }
        let parts = [look_up(pool, self.possible, args), pool.or(&[sure, if_open])];
        pool.and(&parts)
    }
}

impl Axioms {
    /// Gives names to the tables that an instance may still look up, so that a text has each of them only once.
    pub fn name_tables(&mut self, pool: &mut Pool) -> Vec<Definition> {
        let mut definitions = Vec::new();
        for (Definition { func, params, .. }, extent) in self.group.iter().zip(&mut self.extents) {
            if params.is_empty() || pool.table(extent.open).rows.is_empty() {
                continue;
            }
            for (role, table) in [("sure", &mut extent.sure), ("possible", &mut extent.possible)] {
                let (func, args) = (declare(pool, *func, role, params, Sort::BOOL), terms(pool, params));
                *table = pool.add_table(Table { symbol: Some(func), ..Table::clone(pool.table(*table)) });
                definitions.push(Definition { func, params: params.clone(), body: pool.look_up(*table, &args) });
            }
        }
        definitions
    }

    /// What the predicate at some position means, as a formula over its parameters.
    pub fn meaning(&self, pool: &mut Pool, at: usize) -> Term {
        let args = terms(pool, &self.group[at].params);
        self.holds(pool, at, &args)
    }

    fn holds(&self, pool: &mut Pool, at: usize, args: &[Term]) -> Term {
        let atom = pool.call(self.group[at].func, args);
        self.extents[at].holds(pool, args, atom)
    }

    pub fn founded(&self, pool: &mut Pool) -> Term {
        self.with_order(
            pool,
            |pool, _, _, atom| pool.theory_app(EARLIER, &[], &[atom], Sort::BOOL),
            |pool, atom, body| pool.theory_app(FOUNDED, &[], &[atom, body], Sort::BOOL),
        )
    }

    /// `cycles` gives the tuples of each predicate the number of their cycle, or 0. Without it all share one.
    pub fn ranked(&self, pool: &mut Pool, cycles: Option<&[TableId]>) -> Term {
        let ranks: Vec<Func> =
            self.group.iter().map(|of| declare(pool, of.func, "rank", &of.params, Sort::INT)).collect();
        let earlier = |pool: &mut Pool, head: usize, callee: usize, atom: Term| {
            let tuples = [(callee, pool.args(atom)), (head, terms(pool, &self.group[head].params))];
            let sides = tuples.each_ref().map(|(at, args)| pool.call(ranks[*at], args));
            let mut cases = vec![pool.app(Op::Lt, &sides, Sort::BOOL)];
            if let Some(cycles) = cycles {
                let [theirs, ours] = tuples.map(|(at, args)| look_up(pool, cycles[at], &args));
                let (none, same) = (pool.int(0), pool.eq(theirs, ours));
                cases.extend([pool.eq(ours, none), pool.not(same)]);
            }
            let is_before = pool.or(&cases);
            pool.and(&[atom, is_before])
        };
        self.with_order(pool, earlier, |pool, atom, body| {
            let fails = pool.not(atom);
            pool.or(&[fails, body])
        })
    }

    /// `earlier` is given the positions of a head and of a callee, with the call.
    fn with_order(
        &self,
        pool: &mut Pool,
        earlier: impl Fn(&mut Pool, usize, usize, Term) -> Term,
        supported: impl Fn(&mut Pool, Term, Term) -> Term,
    ) -> Term {
        let mut axioms = Vec::new();
        for (head, (Definition { func, params, body }, extent)) in self.group.iter().zip(&self.extents).enumerate() {
            let args = terms(pool, params);
            let (atom, is_open) = (pool.call(*func, &args), look_up(pool, extent.open, &args));
            let plain = replace_calls(pool, &self.group, *body, |pool, at, args| self.holds(pool, at, args));
            let ordered = replace_calls(pool, &self.group, *body, |pool, at, args| {
                let call = pool.call(self.group[at].func, args);
                let call = earlier(pool, head, at, call);
                self.extents[at].holds(pool, args, call)
            });
            let (is_closed, fails) = (pool.not(is_open), pool.not(plain));
            for clause in [&[is_closed, fails, atom][..], &[is_closed, supported(pool, atom, ordered)]] {
                let clause = pool.or(clause);
                axioms.push(pool.quantified(Quantifier::Forall, params, clause, &[]));
            }
        }
        pool.and(&axioms)
    }
}
