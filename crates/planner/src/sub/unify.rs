//! Sorted first-order unification, in which quantified subterms are compared up to renaming.

use groundswell_logic::{Node, Pool, Substitution, Term, Var, grow};
use rustc_hash::FxHashSet;

use super::spend;

pub(super) struct Unifier<'a> {
    pool: &'a mut Pool,
    fuel: &'a mut u64,
    /// The variables that may be bound, in order of id. Any other is a constant.
    flexible: &'a [Var],
    /// A value may mention variables that are bound in turn.
    bindings: Substitution,
    /// The variables of inner quantifiers, which no value may carry out of their scope.
    locals: FxHashSet<Var>,
}

impl<'a> Unifier<'a> {
    /// The most general substitution that makes two terms equal. Given the choice, it binds a
    /// variable of the first.
    pub fn unify(pool: &'a mut Pool, fuel: &'a mut u64, flexible: &'a [Var], a: Term, b: Term) -> Option<Substitution> {
        let mut unifier = Self { pool, fuel, flexible, bindings: Substitution::default(), locals: Default::default() };
        let mut pairs = vec![(a, b)];
        while let Some((a, b)) = pairs.pop() {
            unifier.equate(a, b, &mut pairs)?;
        }
        let mut solved = Substitution::default();
        for &var in flexible {
            unifier.solve(var, &mut solved)?;
        }
        Some(solved)
    }

    fn follow(&mut self, mut term: Term) -> Option<Term> {
        while let Some(&value) = self.pool.as_var(term).and_then(|var| self.bindings.get(&var)) {
            spend(self.fuel, 1)?;
            term = value;
        }
        Some(term)
    }

    fn equate(&mut self, a: Term, b: Term, pairs: &mut Vec<(Term, Term)>) -> Option<()> {
        spend(self.fuel, 1)?;
        let (a, b) = (self.follow(a)?, self.follow(b)?);
        match (self.pool.node(a), self.pool.node(b)) {
            _ if a == b => {}
            _ if self.pool.sort(a) != self.pool.sort(b) => return None,
            (Node::Var(var), _) if self.flexible.binary_search(&var).is_ok() => self.bind(var, b)?,
            (_, Node::Var(var)) if self.flexible.binary_search(&var).is_ok() => self.bind(var, a)?,
            (Node::App(f, left), Node::App(g, right)) if f == g && left.len() == right.len() => {
                spend(self.fuel, left.len() / 8)?;
                pairs.extend(left.iter().copied().zip(right.iter().copied()).rev());
            }
            (
                Node::Quantified { quantifier: p, vars: xs, body: left, .. },
                Node::Quantified { quantifier: q, vars: ys, body: right, .. },
            ) if p == q && xs.len() == ys.len() => {
                let vars: Vec<(Var, Var)> = xs.iter().copied().zip(ys.iter().copied()).collect();
                pairs.push(self.open(&vars, left, right)?);
            }
            _ => return None,
        }
        Some(())
    }

    /// The bodies of two quantifiers, with one new variable in the place of each pair of theirs.
    fn open(&mut self, vars: &[(Var, Var)], left: Term, right: Term) -> Option<(Term, Term)> {
        spend(self.fuel, self.pool.tree_size(left) as usize + self.pool.tree_size(right) as usize)?;
        let (mut first, mut second) = (Substitution::default(), Substitution::default());
        for &(x, y) in vars {
            (self.pool.var_sort(x) == self.pool.var_sort(y)).then_some(())?;
            let local = self.pool.copy_var(x);
            self.locals.insert(local);
            first.insert(x, self.pool.var(local));
            second.insert(y, self.pool.var(local));
        }
        Some((self.pool.substitute(left, &first), self.pool.substitute(right, &second)))
    }

    /// Binds a variable, unless the value leads back to it or mentions a local.
    fn bind(&mut self, var: Var, value: Term) -> Option<()> {
        let (mut seen, mut stack) = (FxHashSet::default(), vec![value]);
        while let Some(term) = stack.pop() {
            for &other in self.pool.free_vars(term) {
                spend(self.fuel, 1)?;
                if other == var || self.locals.contains(&other) {
                    return None;
                }
                stack.extend(self.bindings.get(&other).filter(|_| seen.insert(other)));
            }
        }
        self.bindings.insert(var, value);
        Some(())
    }

    /// Adds to `solved` the value of a bound variable, with no bound variable left in it.
    fn solve(&mut self, var: Var, solved: &mut Substitution) -> Option<()> {
        let Some(&value) = self.bindings.get(&var).filter(|_| !solved.contains_key(&var)) else { return Some(()) };
        spend(self.fuel, self.pool.tree_size(value) as usize)?;
        let inner = self.pool.free_vars(value).to_vec();
        inner.into_iter().try_for_each(|other| grow(|| self.solve(other, solved)))?;
        let value = self.pool.substitute(value, solved);
        solved.insert(var, value);
        Some(())
    }
}
