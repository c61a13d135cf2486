//! Skolemizes a simplified formula (section 5.1 of the paper).
//!
//! Negations are pushed in only as far as the quantifiers, and nothing is distributed. A Boolean `=`
//! or `ite` over a quantifier is written as two clauses, which gives each copy one polarity. After
//! that, every quantifier that can be instantiated is a positive ∀ with variables of its own. Any
//! other is *fixed*: it stays as it is, with all the quantifiers inside it.

use groundswell_logic::{Func, Node, Op, Quantifier, Sort, Substitution, Term, Terms, Var, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, Exhausted, Rule};

/// Each level of quantifiers copies those below it, so deeper ones are fixed.
const MAX_DEPTH: u32 = 32;

pub(super) struct Skolemized {
    pub term: Term,
    pub variables: Vec<Variable>,
}

pub(super) struct Variable {
    pub written: Var,
    pub binding: Binding,
}

#[derive(Clone, Copy)]
pub(super) enum Binding {
    Universal(Var),
    Skolem(Func),
    Fixed(Rule),
}

impl Variable {
    pub fn skolem(&self) -> Option<Func> {
        if let Binding::Skolem(func) = self.binding { Some(func) } else { None }
    }
}

impl Skolemized {
    pub fn symbols(&self) -> impl Iterator<Item = Func> {
        self.variables.iter().filter_map(Variable::skolem)
    }

    pub fn universals(&self) -> Vec<Var> {
        let universal = |v: &Variable| if let Binding::Universal(var) = v.binding { Some(var) } else { None };
        self.variables.iter().filter_map(universal).collect()
    }
}

/// `functions` says whether a Skolem symbol may have arguments.
pub(super) fn skolemize(context: &mut Context, formula: Term, functions: bool) -> Result<Skolemized, Exhausted> {
    let mut walk = Walk { context, functions, variables: Vec::new(), done: FxHashMap::default() };
    let term = walk.signed(formula, true, 0)?;
    let mut variables = walk.variables;
    // Simplification may have removed a quantifier that was met on the way.
    let parts = context.open_parts(term)?;
    let left: FxHashSet<Var> = parts.into_iter().filter_map(|part| context.pool.as_var(part)).collect();
    variables.retain(|variable| !matches!(variable.binding, Binding::Universal(var) if !left.contains(&var)));
    Ok(Skolemized { term, variables })
}

struct Walk<'a, 'b> {
    context: &'a mut Context<'b>,
    functions: bool,
    variables: Vec<Variable>,
    done: FxHashMap<(Term, bool), Term>,
}

impl Walk<'_, '_> {
    /// The Skolem form of a formula if `positive`, and otherwise of its negation.
    fn signed(&mut self, formula: Term, positive: bool, depth: u32) -> Result<Term, Exhausted> {
        if !self.context.pool.has_quantifier(formula) {
            return Ok(self.context.pool.signed(formula, positive));
        }
        if let Some(&result) = self.done.get(&(formula, positive)) {
            return Ok(result);
        }
        let args = self.context.pool.args(formula);
        self.context.spend(args.len())?;
        let result = grow(|| match (self.context.pool.op(formula), &args[..]) {
            (None, _) => self.quantifier(formula, positive, depth),
            (Some(Op::Not), &[inner]) => self.signed(inner, !positive, depth),
            (Some(op @ (Op::And | Op::Or)), _) => {
                let parts = args.iter().map(|&arg| self.signed(arg, positive, depth)).collect::<Result<Terms, _>>()?;
                let op = if (op == Op::And) == positive { Op::And } else { Op::Or };
                Ok(self.context.pool.app(op, &parts, Sort::BOOL))
            }
            (Some(Op::Eq), &[a, b]) if self.context.pool.sort(a) == Sort::BOOL => {
                self.cases(a, [(b, positive), (b, !positive)], depth)
            }
            (Some(Op::Ite), &[condition, a, b]) => self.cases(condition, [(a, positive), (b, positive)], depth),
            _ => self.fix(formula, positive, Rule::InsideTerm),
        })?;
        self.done.insert((formula, positive), result);
        Ok(result)
    }

    /// `(¬condition ∨ then) ∧ (condition ∨ otherwise)`.
    fn cases(&mut self, condition: Term, branches: [(Term, bool); 2], depth: u32) -> Result<Term, Exhausted> {
        let mut clauses = Terms::new();
        for (excuse, (branch, positive)) in [false, true].into_iter().zip(branches) {
            let literals = [self.signed(condition, excuse, depth)?, self.signed(branch, positive, depth)?];
            clauses.push(self.context.pool.or(&literals));
        }
        Ok(self.context.pool.and(&clauses))
    }

    fn quantifier(&mut self, formula: Term, positive: bool, depth: u32) -> Result<Term, Exhausted> {
        let pool = &*self.context.pool;
        let Node::Quantified { quantifier, vars, body, attributes } = pool.node(formula) else { return Ok(formula) };
        let (vars, attributes, outer) = (vars.to_vec(), attributes.to_vec(), pool.free_vars(formula).to_vec());
        let universal = (quantifier == Quantifier::Forall) == positive;
        if depth >= MAX_DEPTH {
            return self.fix(formula, positive, Rule::TooDeep);
        } else if !universal && !outer.is_empty() && !self.functions {
            return self.fix(formula, positive, Rule::NoSkolemFunctions);
        }
        self.context.open_parts(formula)?;
        let (mut substitution, mut own) = (Substitution::default(), Vec::new());
        for written in vars {
            let pool = &mut *self.context.pool;
            let (binding, value) = if universal {
                let var = pool.copy_var(written);
                own.push(var);
                (Binding::Universal(var), pool.var(var))
            } else {
                let args: Terms = outer.iter().map(|&var| pool.var(var)).collect();
                let (domain, range) = (outer.iter().map(|&var| pool.var_sort(var)).collect(), pool.var_sort(written));
                self.context.spend(args.len())?;
                let func = self.context.declare("sk", domain, range);
                (Binding::Skolem(func), self.context.pool.call(func, &args))
            };
            self.variables.push(Variable { written, binding });
            substitution.insert(written, value);
        }
        let body = self.context.pool.substitute(body, &substitution);
        let body = self.signed(body, positive, depth + 1)?;
        let pool = &mut *self.context.pool;
        let attributes: Terms = attributes.iter().map(|&attribute| pool.substitute(attribute, &substitution)).collect();
        Ok(pool.quantified(Quantifier::Forall, &own, body, &attributes))
    }

    fn fix(&mut self, formula: Term, positive: bool, rule: Rule) -> Result<Term, Exhausted> {
        for part in self.context.open_parts(formula)?.into_iter().rev() {
            if let Node::Quantified { vars, .. } = self.context.pool.node(part) {
                self.variables.extend(vars.iter().map(|&written| Variable { written, binding: Binding::Fixed(rule) }));
            }
        }
        Ok(self.context.pool.signed(formula, positive))
    }
}
