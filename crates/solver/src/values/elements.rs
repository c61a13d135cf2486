//! The elements of uninterpreted sorts in a solver's model. Each is a declared constant to us, and
//! is shown as that solver names it: `U!val!0` by Z3, and `(as @U_0 U)` by cvc5.

use std::collections::BTreeMap;

use crate::external::syntax;
use groundswell_logic::{Func, FuncDecl, Op, Pool, Sort, Term, TheoryDecl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reply::ELEMENT;

/// Each constant, with the term to show for it.
#[derive(Default)]
pub struct Elements(BTreeMap<Func, Term>);

impl Elements {
    pub fn add(&mut self, pool: &mut Pool, func: Func) {
        let shown = match pool.func_name(func).strip_prefix(ELEMENT).map(str::to_owned) {
            Some(name) => {
                let name = pool.intern_name(&name);
                let value = pool.intern_theory(TheoryDecl { name, indices: Vec::new(), qualified: true });
                pool.raw_app(Op::Theory(value), &[], pool.func(func).range)
            }
            None => pool.call(func, &[]),
        };
        self.0.insert(func, shown);
    }

    /// Some element of an uninterpreted sort, which is made up if the solver has named none.
    pub fn any(&mut self, pool: &mut Pool, sort: Sort) -> Term {
        let known = self.funcs().find(|&func| pool.func(func).range == sort);
        let func = known.unwrap_or_else(|| {
            let func = constant(pool, ELEMENT, sort);
            self.0.insert(func, abstract_value(pool, sort));
            func
        });
        pool.call(func, &[])
    }

    pub fn funcs(&self) -> impl Iterator<Item = Func> {
        self.0.keys().copied()
    }

    pub fn contains(&self, func: Func) -> bool {
        self.0.contains_key(&func)
    }

    /// The term with each comparison of elements decided.
    pub fn compare(&self, pool: &mut Pool, term: Term) -> Term {
        if self.0.is_empty() {
            return term;
        }
        pool.rewrite(term, |pool, part, children| {
            let is_element = |&child: &Term| matches!(pool.op(child), Some(Op::Func(func)) if self.contains(func));
            let count = || children.iter().collect::<FxHashSet<_>>().len();
            match pool.op(part) {
                Some(Op::Eq) if children.iter().all(is_element) => Term::from_bool(count() == 1),
                Some(Op::Distinct) if children.iter().all(is_element) => Term::from_bool(count() == children.len()),
                _ => pool.rebuild(part, children),
            }
        })
    }

    /// The formulas that say that the elements of each sort differ.
    pub fn distinctions(&self, pool: &mut Pool) -> Vec<Term> {
        let mut by_sort: FxHashMap<Sort, Vec<Term>> = FxHashMap::default();
        self.funcs().for_each(|func| by_sort.entry(pool.func(func).range).or_default().push(pool.call(func, &[])));
        by_sort.values().filter(|all| all.len() > 1).map(|all| pool.raw_app(Op::Distinct, all, Sort::BOOL)).collect()
    }

    /// The term as it is to be shown. It is good for nothing but printing.
    pub fn show(&self, pool: &mut Pool, term: Term) -> Term {
        pool.rewrite(term, |pool, part, children| match pool.op(part) {
            Some(Op::Func(func)) if let Some(&shown) = self.0.get(&func) => shown,
            _ => pool.raw_rebuild(part, children),
        })
    }

    /// Renames the elements in a value from a second run of the solver, which numbers them anew.
    /// `theirs` are the values that it gives to [`Elements::funcs`].
    pub fn rename(&self, pool: &Pool, value: &str, theirs: &[String]) -> String {
        let ours: Vec<String> = self.0.values().map(|&shown| pool.display(shown)).collect();
        let names: FxHashMap<&str, &str> = theirs.iter().zip(&ours).map(|(a, b)| (name(a), name(b))).collect();
        let tokens: Vec<&str> = syntax::tokens(value).map(|token| *names.get(token).unwrap_or(&token)).collect();
        syntax::one_line(&tokens.join(" "))
    }
}

/// A constant that stands for a value of a sort with no literals. SMT-LIB reserves `@` for these.
pub(super) fn abstract_value(pool: &mut Pool, sort: Sort) -> Term {
    let func = constant(pool, "", sort);
    pool.call(func, &[])
}

fn constant(pool: &mut Pool, prefix: &str, sort: Sort) -> Func {
    let name = pool.intern_name(&format!("{prefix}@value{}", sort.index()));
    pool.declare_func(FuncDecl { name, domain: Vec::new(), range: sort })
}

/// The name in `name` or in `(as name sort)`.
fn name(element: &str) -> &str {
    syntax::tokens(element).nth(2).unwrap_or(element)
}
