//! Turns bodies without unknowns into Datalog: a head, some atoms, and conditions with no quantifier.
//!
//! An existential gives its rule more variables, and a disjunction gives a rule for each case. A universal gets
//! predicates of its own, and is decided by counting: see [`Universal`]. So does a disjunction that would make too many
//! rules. Either is asked only about the tuples that the rest of its rule gives, which keeps it finite.

use groundswell_logic::{Definition, Op, Quantifier, Sort, Term, Terms, Var, grow};

use super::group::{callee, is_recursive, terms};
use super::program::{Obstacle, Universal};
use crate::guards::{Guards, Knowledge, shapes};

/// The disjunctions of one conjunction are multiplied out up to this many rules.
const MAX_WIDTH: usize = 32;
const MAX_STEPS: usize = 50_000;

#[derive(Clone)]
pub(crate) struct Atom {
    pub predicate: usize,
    pub args: Terms,
}

#[derive(Clone, Default)]
pub(crate) struct Body {
    pub atoms: Vec<Atom>,
    pub conditions: Vec<Term>,
    /// The conjuncts that are neither yet.
    nested: Vec<Term>,
}

#[derive(Default)]
pub(crate) struct Datalog {
    pub predicates: Vec<Vec<Sort>>,
    pub rules: Vec<(Atom, Body)>,
    pub universals: Vec<Universal>,
}

struct Translation<'a, 'b> {
    guards: &'a mut Guards<'b>,
    group: &'a [Definition],
    out: Datalog,
    steps: usize,
}

impl Atom {
    fn new(predicate: usize, args: Terms) -> Self {
        Self { predicate, args: if args.is_empty() { Terms::from_elem(Term::TRUE, 1) } else { args } }
    }
}

impl From<Atom> for Body {
    fn from(atom: Atom) -> Self {
        Self { atoms: vec![atom], ..Self::default() }
    }
}

pub(crate) fn translate(guards: &mut Guards, group: &[Definition]) -> Result<Datalog, Obstacle> {
    let mut this = Translation { guards, group, out: Datalog::default(), steps: 0 };
    let heads: Vec<Atom> = group.iter().map(|member| this.predicate(&member.params)).collect();
    for (head, member) in heads.iter().zip(group) {
        this.derive(head, Body::default(), vec![member.body], 1)?;
    }
    Ok(this.out)
}

impl Translation<'_, '_> {
    /// A new predicate, applied to some variables.
    fn predicate(&mut self, vars: &[Var]) -> Atom {
        let args = terms(self.guards.pool, vars);
        self.predicate_on(args)
    }

    fn predicate_on(&mut self, args: Terms) -> Atom {
        let atom = Atom::new(self.out.predicates.len(), args);
        self.out.predicates.push(atom.args.iter().map(|&arg| self.guards.pool.sort(arg)).collect());
        atom
    }

    fn is_condition(&self, formula: Term) -> bool {
        !self.guards.pool.has_quantifier(formula) && !is_recursive(self.guards.pool, self.group, formula)
    }

    /// Adds the rules for `head ← body ∧ pending`. It is one of `width` that come from one conjunction.
    fn derive(&mut self, head: &Atom, mut body: Body, mut pending: Vec<Term>, width: usize) -> Result<(), Obstacle> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Err(Obstacle::TooComplex);
        }
        let mut choices = Vec::new();
        while let Some(formula) = pending.pop() {
            for conjunct in shapes::conjuncts(self.guards.pool, formula) {
                let pool = &mut *self.guards.pool;
                if conjunct == Term::FALSE {
                    return Ok(());
                } else if let Some(predicate) = callee(pool, self.group, conjunct) {
                    body.atoms.push(Atom::new(predicate, pool.args(conjunct)));
                } else if let Some(existential) = shapes::open(pool, conjunct, |_, _| true) {
                    pending.push(existential.matrix);
                } else if let Some(cases) = shapes::cases(pool, conjunct) {
                    choices.push((self.is_condition(conjunct), conjunct, cases));
                } else {
                    if self.is_condition(conjunct) { &mut body.conditions } else { &mut body.nested }.push(conjunct);
                }
            }
        }
        choices.sort_by_key(|choice| choice.0);
        let splits = |&(is_condition, formula, ref cases): &(bool, Term, Vec<Term>)| match is_condition {
            true => width * cases.len() <= MAX_WIDTH && self.may_bind(formula),
            false => width * cases.len() <= MAX_WIDTH || width == 1,
        };
        if let Some(at) = choices.iter().position(splits) {
            let (_, _, cases) = choices.remove(at);
            for &case in &cases {
                let (mut body, pending) = (body.clone(), choices.iter().map(|choice| choice.1).chain([case]).collect());
                body.conditions.extend(self.protection(case, &cases));
                grow(|| self.derive(head, body, pending, width * cases.len()))?;
            }
            return Ok(());
        }
        for (is_condition, formula, _) in choices {
            if is_condition { &mut body.conditions } else { &mut body.nested }.push(formula);
        }
        let (nested, rest) = (std::mem::take(&mut body.nested), body.clone());
        for formula in nested {
            let vars = self.guards.pool.free_vars(formula).to_vec();
            let asked = self.predicate(&vars);
            self.add(asked.clone(), rest.clone());
            grow(|| self.decide(formula, &asked, &mut body.atoms))?;
        }
        self.add(head.clone(), body);
        Ok(())
    }

    /// Whether the cases of a condition could give values to variables.
    fn may_bind(&self, condition: Term) -> bool {
        let pool = &*self.guards.pool;
        let binds = |part| matches!(pool.op(part), Some(Op::Eq | Op::Table(_) | Op::Le | Op::Lt | Op::Ge | Op::Gt));
        pool.postorder(condition, |part| !pool.free_vars(part).is_empty()).into_iter().any(binds)
    }

    /// A case that may have no value is tried only where those that have one fail, as they are its guards.
    fn protection(&mut self, case: Term, cases: &[Term]) -> Vec<Term> {
        if self.guards.knowledge(case) != Knowledge::Partial {
            return Vec::new();
        }
        let mut guards = cases.to_vec();
        guards.retain(|&other| self.guards.knowledge(other) == Knowledge::Total && self.is_condition(other));
        guards.into_iter().map(|other| self.guards.pool.not(other)).collect()
    }

    /// Adds atoms that together hold of an `asked` tuple exactly if a disjunction or a universal does.
    fn decide(&mut self, formula: Term, asked: &Atom, atoms: &mut Vec<Atom>) -> Result<(), Obstacle> {
        let negation = self.guards.pool.not(formula);
        let Some(counterexample) = shapes::open(self.guards.pool, negation, |_, _| true) else {
            // Anything else would come back here.
            shapes::cases(self.guards.pool, formula).ok_or(Obstacle::TooComplex)?;
            let holds = self.predicate_on(asked.args.clone());
            atoms.push(holds.clone());
            return self.derive(&holds, asked.clone().into(), vec![formula], 1);
        };
        let (pool, mut vars) = (&mut *self.guards.pool, counterexample.vars);
        let kinds = shapes::disjuncts(pool, counterexample.matrix);
        if kinds.len() > 1 {
            for kind in kinds {
                let some = self.guards.pool.quantified(Quantifier::Exists, &vars, kind, &[]);
                let (none, holds) = (self.guards.pool.not(some), self.predicate_on(asked.args.clone()));
                self.derive(&holds, asked.clone().into(), vec![none], 1)?;
                atoms.push(holds);
            }
            return Ok(());
        }
        let (mut pending, mut guard, mut rest) = (vec![counterexample.matrix], Vec::new(), Vec::new());
        while let Some(formula) = pending.pop() {
            for conjunct in shapes::conjuncts(self.guards.pool, formula) {
                match shapes::open(self.guards.pool, conjunct, |_, _| true) {
                    Some(inner) => {
                        vars.extend(inner.vars);
                        pending.push(inner.matrix);
                    }
                    None if self.is_condition(conjunct) => guard.push(conjunct),
                    None => rest.push(conjunct),
                }
            }
        }
        let args: Terms = asked.args.iter().copied().chain(terms(self.guards.pool, &vars)).collect();
        let [members, passed, holds] = [&args, &args, &asked.args].map(|args| self.predicate_on(args.clone()));
        let fails = self.guards.pool.and(&rest);
        let passes = self.guards.pool.not(fails);
        self.derive(&members, asked.clone().into(), guard, 1)?;
        self.derive(&passed, members.clone().into(), vec![passes], 1)?;
        self.out.universals.push(Universal {
            asked: asked.predicate,
            members: members.predicate,
            passed: passed.predicate,
            holds: holds.predicate,
        });
        atoms.push(holds);
        Ok(())
    }

    /// Adds a rule. An atom is first projected on the variables that anything else uses, or each of its tuples would
    /// derive the same again.
    fn add(&mut self, head: Atom, mut body: Body) {
        for at in 0..body.atoms.len() {
            let others = body.atoms.iter().enumerate().filter(|other| other.0 != at).map(|other| other.1);
            let used: Vec<Term> =
                others.chain([&head]).flat_map(|atom| &atom.args).chain(&body.conditions).copied().collect();
            let (pool, atom) = (&*self.guards.pool, body.atoms[at].clone());
            let vars: Option<Vec<Var>> = atom.args.iter().map(|&arg| pool.as_var(arg)).collect();
            let Some(mut vars) = vars.filter(|_| atom.predicate < self.group.len()) else { continue };
            vars.retain(|&var| used.iter().any(|&term| pool.mentions(term, var)));
            let is_all = body.atoms.len() == 1 && body.conditions.is_empty() && !vars.is_empty();
            if vars.len() < atom.args.len() && !is_all {
                body.atoms[at] = self.predicate(&vars);
                self.out.rules.push((body.atoms[at].clone(), atom.into()));
            }
        }
        self.out.rules.push((head, body));
    }
}
