//! Replaces defined symbols with their bodies, so that the tables and bounds in them can guard, and
//! evaluates the calls that are closed. The result is equivalent under the definitions.

use groundswell_logic::eval::Interpreter;
use groundswell_logic::{Func, Node, Op, Pool, Rest, Scratch, Sort, TableId, Term, Terms, grow, is_handle};
use rustc_hash::FxHashMap;

use super::collections::Reader;
use super::{Definitions, discover};

/// A tower of definitions can unfold to exponential size. One term may grow by this many nodes, plus
/// some multiples of its own size and of the definitions'. Past that, only the outer calls unfold.
const BASE_FUEL: usize = 100_000;
const SHALLOW_DEPTH: u32 = 3;

impl Definitions {
    /// `term` with tables found, definitions put in place, and closed parts evaluated.
    pub fn expand(&mut self, pool: &mut Pool, term: Term) -> Term {
        let tabulated = discover(pool, term);
        self.inline(pool, tabulated)
    }

    /// The expanded body of a closed call that [`Definitions::expand`] has left for the solver to share.
    pub fn unfold(&mut self, pool: &mut Pool, call: Term) -> Option<Term> {
        let Node::App(Op::Func(func), args) = pool.node(call) else { return None };
        let entry = self.entries.get(&func).filter(|entry| !entry.recursive)?;
        let actuals = entry.written.params.iter().copied().zip(args.iter().copied()).collect();
        let body = pool.substitute(entry.tabulated, &actuals);
        Some(self.inline(pool, body))
    }

    /// What a term with these arguments reads from a listed set or array.
    pub(crate) fn element(&mut self, pool: &mut Pool, term: Term, args: &[Term], for_text: bool) -> Option<Term> {
        matches!(pool.theory_name(term), Some("select" | "set.member")).then_some(())?;
        let (access, mut listings) = (pool.raw_rebuild(term, args), std::mem::take(&mut self.listings));
        let resolve = &mut |pool: &mut Pool, mut collection| {
            while let Node::App(Op::Func(func), []) = pool.node(collection)
                && self.entries.get(&func).is_some_and(|entry| !entry.recursive)
            {
                collection = self.constant(pool, func);
            }
            collection
        };
        let element = Reader { pool, listings: &mut listings, resolve }.read(access, for_text);
        self.listings = listings;
        element
    }

    /// The expanded body of a defined constant.
    fn constant(&mut self, pool: &mut Pool, func: Func) -> Term {
        if let Some(&body) = self.constants.get(&func) {
            return body;
        }
        let body = self.inline(pool, self.entries[&func].tabulated);
        self.constants.insert(func, body);
        body
    }

    fn inline(&mut self, pool: &mut Pool, term: Term) -> Term {
        let mut result = term;
        for depth in [u32::MAX, SHALLOW_DEPTH] {
            let fuel = BASE_FUEL + 8 * self.total_size;
            let mut inliner = Inliner { pool, definitions: self, done: FxHashMap::default(), fuel, max_depth: depth };
            result = inliner.rewrite(term, 0);
            if inliner.fuel > 0 {
                break;
            }
        }
        result
    }
}

struct Inliner<'a> {
    pool: &'a mut Pool,
    definitions: &'a mut Definitions,
    done: FxHashMap<Term, Term>,
    fuel: usize,
    max_depth: u32,
}

impl Inliner<'_> {
    /// `depth` counts the bodies that the term is inside.
    fn rewrite(&mut self, term: Term, depth: u32) -> Term {
        if self.pool.is_value(term) || self.pool.as_var(term).is_some() {
            return term;
        }
        if let Some(&result) = self.done.get(&term) {
            return result;
        }
        if depth == 0 && self.fuel > 0 {
            self.fuel += 200;
        }
        let result = grow(|| {
            let children: Terms = self.pool.args(term).into_iter().map(|child| self.rewrite(child, depth)).collect();
            match self.pool.op(term) {
                Some(Op::Func(func)) if self.definitions.get(func).is_some() => self.call(func, &children, depth),
                Some(Op::Table(table)) if let Some(range) = as_range(self.pool, table, &children) => range,
                Some(Op::Theory(_))
                    if let Some(element) = self.definitions.element(self.pool, term, &children, true) =>
                {
                    element
                }
                _ if children[..] == *self.pool.children(term) => term,
                _ => self.pool.rebuild(term, &children),
            }
        });
        // The result may come back as an argument inside a body.
        self.done.extend([(result, result), (term, result)]);
        result
    }

    fn call(&mut self, func: Func, args: &[Term], depth: u32) -> Term {
        let (call, summary) = (self.pool.call(func, args), self.definitions.summary(func));
        let on_values = args.iter().all(|&arg| self.pool.is_value(arg));
        let entry = &self.definitions.entries[&func];
        if args.is_empty() && !entry.recursive {
            let body = self.definitions.constant(self.pool, func);
            // Any other constant is best left for the solver to share.
            return if self.pool.is_value(body) || self.pool.has_quantifier(body) { body } else { call };
        }
        if on_values && summary.known && !summary.quantified {
            let (scratch, functions) = (Scratch::default(), self.definitions.functions(func));
            if let Some(cell) = Interpreter::new(self.pool, &scratch, functions).evaluate(call, &[], &[]) {
                return scratch.adopt(self.pool, cell, self.pool.sort(call));
            }
        }
        let entry = &self.definitions.entries[&func];
        let gains = on_values || summary.quantified || !self.pool.free_vars(call).is_empty();
        if entry.recursive || !gains || depth >= self.max_depth || self.fuel == 0 {
            return call;
        }
        self.fuel = self.fuel.saturating_sub(entry.size);
        let actuals = entry.written.params.iter().copied().zip(args.iter().copied()).collect();
        let body = self.pool.substitute(entry.tabulated, &actuals);
        self.rewrite(body, depth + 1)
    }
}

/// A set of consecutive Ints as two bounds, which both the planner and solvers use better.
fn as_range(pool: &mut Pool, table: TableId, args: &[Term]) -> Option<Term> {
    let table = pool.table(table);
    let cells = &table.rows.columns()[0];
    if table.rest != Rest::False || table.domain != [Sort::INT] || cells.len() < 4 {
        return None;
    }
    let (first, last) = (cells[0], cells[cells.len() - 1]);
    (!is_handle(first) && last.abs_diff(first) == cells.len() as u64 - 1).then(|| {
        let chain = [pool.int(first), args[0], pool.int(last)];
        pool.app(Op::Le, &chain, Sort::BOOL)
    })
}
