//! Moves each variable to be eliminated to the smallest subformula that holds it (footnote 5 of the
//! paper), where it gets a ∀ that binds no variable that stays.
//!
//! A ∀ distributes over ∧, passes the disjuncts that do not use it, and commutes with another ∀.
//! These are equivalences. It stays outside a ∀ whose patterns use it, so that each instance has
//! patterns of its own.

use groundswell_logic::{Node, Op, Pool, Quantifier, Term, Terms, Var, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::sets::representatives;
use super::{Context, Exhausted};
use crate::guards::shapes;

/// The variables and the body of a ∀ that is to be expanded.
pub(super) fn expansion(pool: &Pool, term: Term, is_eliminated: impl Fn(&Var) -> bool) -> Option<(&[Var], Term)> {
    match pool.node(term) {
        Node::Quantified { vars, body, .. } if is_eliminated(&vars[0]) => Some((vars, body)),
        _ => None,
    }
}

pub(super) fn narrow(context: &mut Context, formula: Term, eliminated: &FxHashSet<Var>) -> Result<Term, Exhausted> {
    let mut narrower = Narrower { context, eliminated, pushed: FxHashMap::default() };
    let mut done = FxHashMap::default();
    for part in narrower.context.open_parts(formula)? {
        let pool = &mut *narrower.context.pool;
        let children: Terms = pool.children(part).iter().map(|child| *done.get(child).unwrap_or(child)).collect();
        let result = match pool.node(part) {
            Node::Quantified { vars, .. } if vars.iter().any(|var| eliminated.contains(var)) => {
                let (going, staying): (Vec<Var>, Vec<Var>) = vars.iter().partition(|var| eliminated.contains(var));
                let attributes: Terms = children[1..].iter().filter_map(|&a| trimmed(pool, a, &staying)).collect();
                let inner = pool.quantified(Quantifier::Forall, &staying, children[0], &attributes);
                narrower.push(&going, inner)?
            }
            _ if children[..] == *pool.children(part) => part,
            _ => pool.rebuild(part, &children),
        };
        done.insert(part, result);
    }
    Ok(*done.get(&formula).unwrap_or(&formula))
}

/// An attribute without the terms that use none of the variables that stay.
fn trimmed(pool: &mut Pool, attribute: Term, staying: &[Var]) -> Option<Term> {
    let mut terms = pool.args(attribute);
    terms.retain(|term| staying.iter().any(|&var| pool.mentions(*term, var)));
    (!terms.is_empty() || matches!(pool.op(attribute), Some(Op::Attribute(_))))
        .then(|| pool.raw_rebuild(attribute, &terms))
}

struct Narrower<'a, 'b> {
    context: &'a mut Context<'b>,
    eliminated: &'a FxHashSet<Var>,
    pushed: FxHashMap<(Vec<Var>, Term), Term>,
}

impl Narrower<'_, '_> {
    /// A formula that is equivalent to `∀vars. formula`.
    fn push(&mut self, vars: &[Var], formula: Term) -> Result<Term, Exhausted> {
        self.context.spend(1 + vars.len() / 8)?;
        let key = (vars.iter().copied().filter(|&var| self.context.pool.mentions(formula, var)).collect(), formula);
        if Vec::is_empty(&key.0) {
            return Ok(formula);
        } else if let Some(&result) = self.pushed.get(&key) {
            return Ok(result);
        }
        let result = grow(|| self.push_used(&key.0, formula))?;
        self.pushed.insert(key, result);
        Ok(result)
    }

    fn push_used(&mut self, vars: &[Var], formula: Term) -> Result<Term, Exhausted> {
        let pool = &mut *self.context.pool;
        if let Some((inner, body)) = expansion(pool, formula, |var| self.eliminated.contains(var)) {
            let all = [vars, inner].concat();
            return self.push(&all, body);
        }
        if let Node::Quantified { quantifier: Quantifier::Forall, body, attributes, .. } = pool.node(formula)
            && !attributes.iter().any(|&attribute| vars.iter().any(|&var| pool.mentions(attribute, var)))
        {
            let mut children = pool.args(formula);
            children[0] = self.push(vars, body)?;
            return Ok(self.context.pool.rebuild(formula, &children));
        }
        let conjuncts = shapes::conjuncts(pool, formula);
        if conjuncts != [formula] {
            let parts = conjuncts.into_iter().map(|part| self.push(vars, part)).collect::<Result<Terms, _>>()?;
            return Ok(self.context.pool.and(&parts));
        }
        let disjuncts = shapes::disjuncts(pool, formula);
        if disjuncts == [formula] {
            return Ok(pool.raw_quantified(Quantifier::Forall, vars, formula, &[]));
        }
        self.clause(vars, &disjuncts)
    }

    /// Binds the variables that link several disjuncts around those, and pushes the others in.
    fn clause(&mut self, vars: &[Var], disjuncts: &[Term]) -> Result<Term, Exhausted> {
        self.context.spend(disjuncts.len() * (1 + vars.len() / 8))?;
        let pool = &*self.context.pool;
        let users = |&var: &Var| (0..disjuncts.len()).filter(|&at| pool.mentions(disjuncts[at], var)).collect();
        let users: Vec<Vec<usize>> = vars.iter().map(users).collect();
        let links = users.iter().flat_map(|users| users.windows(2).map(|pair| (pair[0], pair[1])));
        let group_of = representatives(disjuncts.len(), links);
        let mut own = vec![Vec::new(); disjuncts.len()];
        let mut groups = vec![(Vec::new(), Terms::new()); disjuncts.len()];
        for (&var, users) in vars.iter().zip(&users) {
            match users[..] {
                [] => {}
                [only] => own[only].push(var),
                [first, ..] => groups[group_of[first]].0.push(var),
            }
        }
        for (at, &disjunct) in disjuncts.iter().enumerate() {
            groups[group_of[at]].1.push(self.push(&own[at], disjunct)?);
        }
        let pool = &mut *self.context.pool;
        let bind = |(shared, parts): &(Vec<Var>, Terms)| {
            let body = pool.or(parts);
            pool.quantified(Quantifier::Forall, shared, body, &[])
        };
        let parts: Terms = groups.iter().map(bind).collect();
        Ok(pool.or(&parts))
    }
}
