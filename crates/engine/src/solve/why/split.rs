//! Takes a formula apart into rules `∀x̄. body`, with the variables that the user wrote.
//!
//! A universal quantifier in a conclusion joins those around it. A conjunction under a quantifier is split only
//! where it holds another, so that an instance is otherwise all that the rule says of its values.

use groundswell_logic::{Definition, Node, Op, Quantifier, Sort, Substitution, Term, Terms, Var, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::stack::{Kind, Stack};

/// Definitions and shared subterms could make the rules exponentially many. So many steps are taken under quantifiers.
const FUEL: usize = 100_000;

/// The rules, whose conjunction is equivalent to the formula.
pub(super) fn rules(stack: &mut Stack, formula: Term) -> Vec<(Vec<Var>, Term)> {
    let (shapes, opening, seen, found) = Default::default();
    let mut splitter = Splitter { stack, shapes, opening, seen, found, fuel: FUEL };
    splitter.add(formula, &[], &[]);
    splitter.found
}

struct Splitter<'a> {
    stack: &'a mut Stack,
    shapes: FxHashMap<Term, Shape>,
    opening: FxHashMap<Term, bool>,
    seen: FxHashSet<Term>,
    found: Vec<(Vec<Var>, Term)>,
    fuel: usize,
}

#[derive(Clone)]
enum Shape {
    Forall(Vec<Var>, Term),
    And(Terms),
    /// Unless one of the excuses holds, the other formula does.
    Unless(Terms, Term),
    Other,
}

impl Splitter<'_> {
    fn add(&mut self, formula: Term, vars: &[Var], excuses: &[Term]) {
        let is_top = vars.is_empty() && excuses.is_empty();
        if is_top && !self.seen.insert(formula) {
            return;
        }
        self.fuel = self.fuel.saturating_sub(usize::from(!is_top));
        match self.shape(formula) {
            Shape::Forall(mut own, mut body) => {
                let pool = self.stack.pool_mut();
                for var in own.iter_mut().filter(|var| vars.contains(var)) {
                    let old = std::mem::replace(var, pool.copy_var(*var));
                    let new = pool.var(*var);
                    body = pool.substitute_var(body, old, new);
                }
                grow(|| self.add(body, &[vars, &own].concat(), excuses))
            }
            Shape::And(parts) if is_top => parts.into_iter().for_each(|part| grow(|| self.add(part, vars, excuses))),
            Shape::And(parts) if self.fuel > 0 && self.opens(formula) => {
                let (opening, plain): (Vec<Term>, Vec<Term>) = parts.into_iter().partition(|&part| self.opens(part));
                let plain = self.stack.pool_mut().and(&plain);
                self.finish(plain, vars, excuses);
                opening.into_iter().for_each(|part| grow(|| self.add(part, vars, excuses)))
            }
            Shape::Unless(more, rest) if self.fuel > 0 && self.opens(rest) => {
                grow(|| self.add(rest, vars, &[excuses, &more].concat()))
            }
            _ => self.finish(formula, vars, excuses),
        }
    }

    fn finish(&mut self, formula: Term, vars: &[Var], excuses: &[Term]) {
        let pool = self.stack.pool_mut();
        let body = if excuses.is_empty() { formula } else { pool.or(&[excuses, &[formula]].concat()) };
        if body != Term::TRUE {
            self.found.push((vars.iter().copied().filter(|&var| pool.mentions(body, var)).collect(), body));
        }
    }

    /// Whether splitting would reach a quantifier.
    fn opens(&mut self, formula: Term) -> bool {
        if let Some(&opens) = self.opening.get(&formula) {
            return opens;
        }
        let opens = grow(|| match self.shape(formula) {
            Shape::Forall(..) => true,
            Shape::And(parts) => parts.into_iter().any(|part| self.opens(part)),
            Shape::Unless(_, rest) => self.opens(rest),
            Shape::Other => false,
        });
        *self.opening.entry(formula).or_insert(opens)
    }

    fn shape(&mut self, formula: Term) -> Shape {
        if let Some(shape) = self.shapes.get(&formula) {
            return shape.clone();
        }
        let shape = grow(|| self.new_shape(formula));
        self.shapes.entry(formula).or_insert(shape).clone()
    }

    fn new_shape(&mut self, formula: Term) -> Shape {
        let (atom, positive) = self.stack.pool.unsigned(formula);
        let (args, pool) = (self.stack.pool.args(atom), self.stack.pool_mut());
        let op = match pool.node(atom) {
            Node::Quantified { quantifier, vars, body, .. } if (quantifier == Quantifier::Forall) == positive => {
                let vars = vars.to_vec();
                return Shape::Forall(vars, pool.signed(body, positive));
            }
            Node::App(op, _) => op,
            _ => return Shape::Other,
        };
        match op {
            Op::And | Op::Or | Op::Implies => {
                let is_premise = |at: usize| op == Op::Implies && at + 1 < args.len();
                let mut parts: Terms =
                    args.iter().enumerate().map(|(at, &arg)| pool.signed(arg, positive != is_premise(at))).collect();
                if (op == Op::And) == positive {
                    return Shape::And(parts);
                }
                // A known quantifier is a guard, whose witnesses would only repeat an instance.
                let conclusion = (0..parts.len()).rev().find(|&at| {
                    let is_guard = op != Op::Implies && self.stack.definitions.is_known(&self.stack.pool, parts[at]);
                    !is_premise(at) && !is_guard && self.opens(parts[at])
                });
                conclusion.map(|at| parts.remove(at)).map_or(Shape::Other, |rest| Shape::Unless(parts, rest))
            }
            Op::Ite if pool.has_quantifier(atom) => {
                let case = |(branch, holds): (Term, bool)| {
                    let sides = [pool.signed(args[0], holds), pool.signed(branch, positive)];
                    pool.raw_app(Op::Implies, &sides, Sort::BOOL)
                };
                Shape::And([(args[1], true), (args[2], false)].map(case).into_iter().collect())
            }
            Op::Func(func) if self.fuel > 0 => {
                let is_macro = |kind: &Kind| matches!(kind, Kind::Definition(_) | Kind::Label(_));
                let is_macro = self.stack.origin(func).is_some_and(|item| is_macro(&item.kind));
                let Some(Definition { params, body, .. }) = self.stack.definitions.get(func).filter(|_| is_macro)
                else {
                    return Shape::Other;
                };
                let (body, actuals): (Term, Substitution) = (*body, params.iter().copied().zip(args).collect());
                let pool = self.stack.pool_mut();
                self.fuel = self.fuel.saturating_sub(pool.tree_size(body) as usize);
                let body = pool.substitute(body, &actuals);
                let unfolded = pool.signed(body, positive);
                self.shape(unfolded)
            }
            _ => Shape::Other,
        }
    }
}
