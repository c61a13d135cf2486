//! Bounds on what may be true, after Wittocx, Mariën and Denecker, "Grounding FO and FO(ID) with bounds".
//!
//! An atom that occurs positively in no instance that could need it can be false. [`Need`] says where the others are,
//! and [`weaken`] makes their table a guard. It does so only at negative occurrences, so the result follows from
//! the formula whatever the table holds: a bound can leave out instances, but never a model.

use groundswell_logic::{Func, Node, Op, Pool, TableId, Term, Terms, Var, grow};
use rustc_hash::FxHashMap;

use super::rule::Rule;
use super::signs::of_child;
use crate::guards::shapes;
use crate::polarity::Polarity;
use crate::tables::Definitions;

/// How many subterms are visited for one formula, beyond its own. A shared one has a visit for each context.
const FUEL: usize = 100_000;

/// A positive occurrence of a predicate.
pub struct Need {
    pub func: Func,
    /// The tuples that violate this are those on which the occurrence can matter. Each of its conjuncts is known, or
    /// else an atom of one of the predicates.
    pub context: Rule,
    /// It is `None` if they are not all known.
    pub args: Option<Terms>,
}

impl Need {
    /// Those of some predicates in a formula, unless it is too large.
    pub fn all(pool: &mut Pool, definitions: &mut Definitions, formula: Term, funcs: &[Func]) -> Option<Vec<Self>> {
        let (formula, mut applies) = (definitions.expand(pool, formula), FxHashMap::default());
        for part in pool.postorder(formula, |_| true) {
            let below = pool.children(part).iter().any(|child| applies[child]);
            applies.insert(part, below || applied(pool, part, funcs).is_some());
        }
        let (fuel, (vars, conjuncts, found)) = (FUEL + 4 * applies.len(), Default::default());
        let mut walk = Walk { pool, definitions, funcs, applies, fuel, vars, conjuncts, found };
        walk.visit(formula, Polarity::Positive).map(|()| walk.found)
    }
}

fn applied(pool: &Pool, term: Term, funcs: &[Func]) -> Option<Func> {
    if let Some(Op::Func(func)) = pool.op(term) { funcs.contains(&func).then_some(func) } else { None }
}

struct Walk<'a> {
    pool: &'a mut Pool,
    definitions: &'a mut Definitions,
    funcs: &'a [Func],
    /// Whether a subterm has an atom of one of them.
    applies: FxHashMap<Term, bool>,
    fuel: usize,
    /// The context of the subterm.
    vars: Vec<Var>,
    conjuncts: Vec<Term>,
    found: Vec<Need>,
}

impl Walk<'_> {
    fn visit(&mut self, term: Term, polarity: Polarity) -> Option<()> {
        if !self.applies[&term] {
            return Some(());
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let (children, outer) = (self.pool.args(term), (self.vars.len(), self.conjuncts.len()));
        if let Some(func) = applied(self.pool, term, self.funcs).filter(|_| polarity != Polarity::Negative) {
            let context = Rule { vars: self.vars.clone(), conjuncts: self.conjuncts.clone() };
            let args = self.has_known_args(term).then(|| children.clone());
            self.found.push(Need { func, context, args });
        }
        match self.pool.node(term) {
            Node::Quantified { vars, .. } => {
                self.vars.extend(Vec::from_iter(vars.iter().filter(|var| !self.vars.contains(var))))
            }
            // Outside a quantifier an atom is one tuple at most, which is not worth a query.
            _ if self.vars.is_empty() => {}
            Node::App(op @ (Op::And | Op::Or), _) => {
                // Of atoms that must hold together, none can wait for the others.
                let is_clause = polarity == Polarity::of(op == Op::Or);
                let others = self.pool.signed(term, op == Op::And);
                self.assume(others, is_clause);
            }
            Node::App(Op::Tuple, _) => self.assume(children[0], false),
            _ => {}
        }
        for (at, &child) in children.iter().enumerate() {
            let polarity = of_child(self.pool, term, polarity, at);
            grow(|| self.visit(child, polarity))?;
        }
        self.vars.truncate(outer.0);
        self.conjuncts.truncate(outer.1);
        Some(())
    }

    fn assume(&mut self, formula: Term, takes_atoms: bool) {
        for conjunct in shapes::conjuncts(self.pool, formula) {
            let is_atom = takes_atoms && applied(self.pool, conjunct, self.funcs).is_some();
            if is_atom && self.has_known_args(conjunct) || self.definitions.is_known(self.pool, conjunct) {
                self.conjuncts.push(conjunct);
            }
        }
    }

    fn has_known_args(&mut self, atom: Term) -> bool {
        self.pool.children(atom).iter().all(|&arg| self.definitions.is_known(self.pool, arg))
    }
}

/// A formula that follows from this one, and says the same if each predicate is false outside its table.
pub fn weaken(pool: &mut Pool, formula: Term, bounds: &FxHashMap<Func, TableId>) -> Term {
    rewrite(pool, (formula, Polarity::Positive), bounds, &mut FxHashMap::default())
}

fn rewrite(
    pool: &mut Pool,
    (term, polarity): (Term, Polarity),
    bounds: &FxHashMap<Func, TableId>,
    done: &mut FxHashMap<(Term, Polarity), Term>,
) -> Term {
    if polarity == Polarity::Both || pool.children(term).is_empty() {
        return term;
    } else if let Some(&result) = done.get(&(term, polarity)) {
        return result;
    }
    let mut children = pool.args(term);
    let result = match pool.op(term) {
        Some(Op::Func(func)) if let Some(&table) = bounds.get(&func).filter(|_| polarity == Polarity::Negative) => {
            let guard = pool.look_up(table, &children);
            pool.and(&[guard, term])
        }
        _ => {
            for (at, child) in children.iter_mut().enumerate() {
                let polarity = of_child(pool, term, polarity, at);
                *child = grow(|| rewrite(pool, (*child, polarity), bounds, done));
            }
            pool.rebuild(term, &children)
        }
    };
    *done.entry((term, polarity)).or_insert(result)
}
