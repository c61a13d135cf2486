//! Whole-term rewriting: substitution without capture, simplification, and copying between pools.
//! Each takes time linear in the term's DAG, and simplifies what it rebuilds.

use rustc_hash::FxHashMap;

use crate::{HoleId, Node, Op, Pool, Sort, Term, Terms, Var, grow};

pub type Substitution = FxHashMap<Var, Term>;

impl Pool {
    /// Replaces free variables, all at once. A binder that would capture is renamed.
    pub fn substitute(&mut self, term: Term, substitution: &Substitution) -> Term {
        self.substitute_in(term, substitution, &mut FxHashMap::default())
    }

    /// Replaces one free variable.
    pub fn substitute_var(&mut self, term: Term, var: Var, value: Term) -> Term {
        self.substitute(term, &Substitution::from_iter([(var, value)]))
    }

    fn substitute_in(&mut self, term: Term, substitution: &Substitution, done: &mut FxHashMap<Term, Term>) -> Term {
        if !self.free_vars(term).iter().any(|var| substitution.contains_key(var)) {
            return term;
        }
        if let Some(&result) = done.get(&term) {
            return result;
        }
        let children = self.args(term);
        let each = |pool: &mut Pool, substitution: &Substitution, done: &mut FxHashMap<Term, Term>| -> Terms {
            grow(|| children.iter().map(|&child| pool.substitute_in(child, substitution, done)).collect())
        };
        let result = match self.node(term) {
            Node::Var(var) => substitution[&var],
            Node::Quantified { quantifier, vars, .. } if self.clashes(term, vars, substitution) => {
                let old = vars.to_vec();
                let fresh: Vec<Var> = old.iter().map(|&var| self.copy_var(var)).collect();
                let mut inner = substitution.clone();
                inner.extend(old.iter().zip(&fresh).map(|(&old, &new)| (old, self.var(new))));
                let children = each(self, &inner, &mut FxHashMap::default());
                self.quantified(quantifier, &fresh, children[0], &children[1..])
            }
            _ => {
                let children = each(self, substitution, done);
                self.rebuild(term, &children)
            }
        };
        done.insert(term, result);
        result
    }

    /// Whether a binder hides a substituted variable, or would capture one in a replacement.
    fn clashes(&self, term: Term, bound: &[Var], substitution: &Substitution) -> bool {
        let mut replacements = self.free_vars(term).iter().filter_map(|var| substitution.get(var));
        bound.iter().any(|var| substitution.contains_key(var))
            || replacements.any(|&value| bound.iter().any(|&var| self.mentions(value, var)))
    }

    /// Replaces the occurrences of `from` that are outside every quantifier.
    pub fn replace(&mut self, term: Term, from: Term, to: Term) -> Term {
        let mut done = FxHashMap::from_iter([(from, to)]);
        // A term that holds `from` was built after it.
        for part in self.postorder(term, |t| t > from && self.op(t).is_some()) {
            let children: Terms = self.children(part).iter().map(|c| *done.get(c).unwrap_or(c)).collect();
            if children[..] != *self.children(part) {
                done.insert(part, self.rebuild(part, &children));
            }
        }
        *done.get(&term).unwrap_or(&term)
    }

    /// Replaces every occurrence of `from`. Each variable of `to` must be one of its.
    pub fn replace_everywhere(&mut self, term: Term, from: Term, to: Term) -> Term {
        self.rewrite(term, |pool, part, children| match part == from {
            true => to,
            false if children == pool.children(part) => part,
            false => pool.rebuild(part, children),
        })
    }

    /// Rebuilds the whole term with the constructors that simplify.
    pub fn simplify(&mut self, term: Term) -> Term {
        self.rewrite(term, Pool::rebuild)
    }

    /// Rewrites from the leaves up. `rule` is given each distinct subterm with its new children.
    pub fn rewrite(&mut self, term: Term, mut rule: impl FnMut(&mut Pool, Term, &[Term]) -> Term) -> Term {
        let mut done = FxHashMap::default();
        for part in self.postorder(term, |_| true) {
            let children: Terms = self.children(part).iter().map(|child| done[child]).collect();
            done.insert(part, rule(self, part, &children));
        }
        done[&term]
    }

    /// Copies a term from the pool that this one was forked from. `fill` is given each hole with
    /// its copied arguments and its sort, and gives the term to stand in its place.
    pub fn import(
        &mut self,
        from: &Pool,
        term: Term,
        mut fill: impl FnMut(&mut Pool, HoleId, &[Term], Sort) -> Term,
    ) -> Term {
        let mut done = FxHashMap::default();
        for part in from.postorder(term, |_| true) {
            let children: Terms = from.children(part).iter().map(|child| done[child]).collect();
            let sort = from.sort(part);
            let copy = match from.node(part) {
                Node::Literal(literal) => self.literal(literal.clone()),
                Node::Var(var) => self.var(var),
                Node::App(Op::Hole(hole), _) => fill(self, hole, &children, sort),
                // A table's cells name terms of the pool that made it, so it cannot be read here.
                Node::App(op @ Op::Table(_), _) => self.raw_app(op, &children, sort),
                Node::App(op, _) => self.app(op, &children, sort),
                Node::Quantified { quantifier, vars, .. } => {
                    self.quantified(quantifier, vars, children[0], &children[1..])
                }
            };
            done.insert(part, copy);
        }
        done[&term]
    }
}
