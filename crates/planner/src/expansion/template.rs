//! Makes a template of the conjuncts that a query does not enforce.
//!
//! Each largest known subterm becomes a hole, which a column fills, and each quantifier that can be
//! expanded becomes a hole that a nested block fills. What is left is for the solver.

use groundswell_logic::{HoleId, Node, Op, Quantifier, Rest, Term, Terms, Var, grow};
use rustc_hash::FxHashMap;

use super::pieces::{Expansion, Piece, Place};
use super::scope::{Role, Scope};
use super::search::Sorts;
use super::{Planner, Trust};
use crate::guards::{Knowledge, shapes};
use crate::plan::{Hole, Kept, Reason};

/// A set with more rows than this, applied to known and unknown arguments, is narrowed to the rows
/// that match the known ones. A solver would otherwise expand the whole set at every instance.
const MAX_ROWS_LEFT_TO_SOLVER: usize = 64;
/// Larger terms are not analysed further than soundness needs, which keeps planning linear.
const SMALL_TERM: u32 = 200;

/// Each hole is a column. Past this many, the solver is left to evaluate the known parts.
const MAX_HOLES: usize = 2000;

/// Whether a look-up with these arguments known is best left whole: its rows are one run of the table,
/// or it relates several unknowns, whose tuples would be listed again for each instance.
fn is_direct(known: &[bool]) -> bool {
    known.is_sorted_by(|a, b| a >= b) || known.iter().filter(|&&known| !known).count() > 1
}

/// The holes of one template.
#[derive(Default)]
pub(super) struct Holes {
    pub list: Vec<Hole>,
    /// The template of each term, under the condition of its scope.
    done: FxHashMap<(Term, Option<Term>), Term>,
    /// Partial expressions that are taken to have a value on every row.
    pub trusted: Vec<Term>,
}

impl Planner<'_> {
    /// The template for a term, on the rows of a scope.
    pub(super) fn residual(&mut self, term: Term, scope: &Scope, holes: &mut Holes) -> Term {
        let pool = &*self.guards.pool;
        if !pool.has_quantifier(term) && !pool.free_vars(term).iter().any(|&var| scope.is_bound(var)) {
            return term;
        }
        if let Some(&template) = holes.done.get(&(term, scope.condition)) {
            return template;
        }
        let full = holes.list.len() >= MAX_HOLES && pool.op(term).is_some() && !pool.has_quantifier(term);
        let template = grow(|| match self.expression(term, scope) {
            _ if full => self.with_children(term, scope, holes),
            Knowledge::Total => self.hole(Hole::Value(term), &[], term, holes),
            Knowledge::Partial => self.partial(term, scope, holes),
            Knowledge::Unknown if self.guards.pool.op(term).is_none() => self.quantifier(term, scope, holes),
            Knowledge::Unknown if let Some(aggregate) = self.guards.pool.as_aggregate(term) => {
                self.aggregate(term, &aggregate, scope, holes)
            }
            Knowledge::Unknown if let Some(formula) = self.bounded(term, scope) => self.residual(formula, scope, holes),
            Knowledge::Unknown => self.application(term, scope, holes),
        });
        holes.done.insert((term, scope.condition), template);
        template
    }

    /// How well a column can give the value of a term.
    pub(super) fn expression(&mut self, term: Term, scope: &Scope) -> Knowledge {
        let computable = !self.guards.pool.has_quantifier(term) && scope.covers(self.guards.pool, term);
        if computable { self.guards.knowledge(term) } else { Knowledge::Unknown }
    }

    pub(super) fn hole(&mut self, hole: Hole, args: &[Term], like: Term, holes: &mut Holes) -> Term {
        holes.list.push(hole);
        self.guards.pool.raw_app(Op::Hole(HoleId::at(holes.list.len() - 1)), args, self.guards.pool.sort(like))
    }

    /// A hole for an expression that may have no value, with the term to print on those rows.
    fn partial(&mut self, term: Term, scope: &Scope, holes: &mut Holes) -> Term {
        let pool = &*self.guards.pool;
        let reads_table =
            || pool.postorder(term, |_| true).into_iter().any(|t| matches!(pool.op(t), Some(Op::Table(_))));
        if self.trust == Trust::Templates && reads_table() {
            holes.trusted.push(term);
            return self.hole(Hole::Value(term), &[], term, holes);
        }
        let fallback = if pool.tree_size(term) <= SMALL_TERM {
            self.with_children(term, scope, holes)
        } else {
            let vars = pool.free_vars(term).to_vec();
            let column = |var| {
                let column = self.guards.pool.var(var);
                (var, self.residual(column, scope, holes))
            };
            let columns = vars.into_iter().map(column).collect();
            self.guards.pool.substitute(term, &columns)
        };
        self.hole(Hole::Value(term), &[fallback], term, holes)
    }

    fn with_children(&mut self, term: Term, scope: &Scope, holes: &mut Holes) -> Term {
        let children: Terms = self.guards.pool.args(term).into_iter().map(|c| self.residual(c, scope, holes)).collect();
        self.guards.pool.rebuild(term, &children)
    }

    /// The template for a term that matters only where `condition` has the value `sign`.
    fn branch_template(
        &mut self,
        term: Term,
        (condition, sign): (Term, bool),
        scope: &Scope,
        holes: &mut Holes,
    ) -> Term {
        if !self.guards.pool.has_quantifier(term) {
            return self.residual(term, scope, holes);
        }
        let condition = self.guards.pool.signed(condition, sign);
        let narrowed = self.branch_scope(scope, &[condition], term);
        self.residual(term, narrowed.as_ref().unwrap_or(scope), holes)
    }

    fn application(&mut self, term: Term, scope: &Scope, holes: &mut Holes) -> Term {
        let (args, sort) = (self.guards.pool.args(term), self.guards.pool.sort(term));
        let total: Vec<bool> = args.iter().map(|&arg| self.expression(arg, scope) == Knowledge::Total).collect();
        let known: Terms = args.iter().zip(&total).filter(|pair| *pair.1).map(|pair| *pair.0).collect();
        let pool = &mut *self.guards.pool;
        match (pool.op(term), &args[..]) {
            (Some(Op::Ite), &[condition, then, otherwise]) if total[0] && pool.has_quantifier(term) => {
                let parts = [
                    self.residual(condition, scope, holes),
                    self.branch_template(then, (condition, true), scope, holes),
                    self.branch_template(otherwise, (condition, false), scope, holes),
                ];
                self.guards.pool.rebuild(term, &parts)
            }
            (Some(op @ (Op::And | Op::Or)), _) if !known.is_empty() && pool.has_quantifier(term) => {
                let merged = pool.app(op, &known, sort);
                let mut parts = Terms::from_iter([self.residual(merged, scope, holes)]);
                for (&arg, _) in args.iter().zip(&total).filter(|pair| !*pair.1) {
                    parts.push(self.branch_template(arg, (merged, op == Op::And), scope, holes));
                }
                self.guards.pool.app(op, &parts, sort)
            }
            (Some(op @ (Op::And | Op::Or | Op::Add | Op::Mul)), _) if known.len() > 1 => {
                let merged = pool.app(op, &known, sort);
                let others = args.iter().zip(&total).filter(|pair| !*pair.1).map(|pair| *pair.0);
                let parts: Terms = [merged].into_iter().chain(others).map(|p| self.residual(p, scope, holes)).collect();
                self.guards.pool.app(op, &parts, sort)
            }
            (Some(Op::Table(table)), _)
                if pool.table(table).rest == Rest::False
                    && pool.table(table).rows.len() > MAX_ROWS_LEFT_TO_SOLVER
                    && !known.is_empty()
                    && !(self.leaves_look_ups && is_direct(&total))
                    && let Some(group) = self.narrowed_set(term, &total, scope, holes) =>
            {
                group
            }
            (Some(op @ (Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt)), &[a, b]) => {
                let template = self.with_children(term, scope, holes);
                let Some(same) = self.same_when(a, b, scope) else { return template };
                let same = self.residual(same, scope, holes);
                self.guards.pool.ite(same, Term::from_bool(!matches!(op, Op::Lt | Op::Gt)), template)
            }
            _ => self.with_children(term, scope, holes),
        }
    }

    /// The expression that says on which rows two terms have the same instance, as `f(x)` and
    /// `f(y)` do where `x = y`.
    fn same_when(&mut self, a: Term, b: Term, scope: &Scope) -> Option<Term> {
        if a == b {
            return Some(Term::TRUE);
        }
        let pool = &*self.guards.pool;
        if pool.sort(a) != pool.sort(b) || pool.tree_size(a) > SMALL_TERM {
            return None;
        }
        if self.expression(a, scope).max(self.expression(b, scope)) == Knowledge::Total {
            return Some(self.guards.pool.eq(a, b));
        }
        let pool = &*self.guards.pool;
        if pool.op(a)? != pool.op(b)? || pool.children(a).len() != pool.children(b).len() {
            return None;
        }
        let pairs = pool.args(a).into_iter().zip(pool.args(b));
        let parts: Terms = pairs.map(|(a, b)| self.same_when(a, b, scope)).collect::<Option<_>>()?;
        Some(self.guards.pool.and(&parts))
    }

    /// `edge(x, u)` as `∃v. edge(x, v) ∧ u = v`. `total` marks the arguments that are known.
    fn narrowed_set(&mut self, atom: Term, total: &[bool], scope: &Scope, holes: &mut Holes) -> Option<Term> {
        let pool = &mut *self.guards.pool;
        let (mut args, mut vars, mut equations) = (pool.args(atom), Vec::new(), Terms::new());
        for (arg, _) in args.iter_mut().zip(total).filter(|pair| !*pair.1) {
            vars.push(pool.auxiliary_var(pool.sort(*arg)));
            let column = pool.var(*vars.last()?);
            equations.push(pool.eq(std::mem::replace(arg, column), column));
        }
        let (guard, equations) = (pool.rebuild(atom, &args), pool.and(&equations));
        let mut inner = scope.nested(vars.clone());
        self.admit(&mut inner, guard, Role::Required);
        self.search(&mut inner, Sorts::Leave);
        inner.open.push(super::scope::Conjunct { term: equations, role: Role::Residual });
        let expansion = Expansion { scope: inner, vars, substituted: 0, reason: Reason::Unrestricted };
        let fits = expansion.scope.wanted.is_empty() && self.depth < 100;
        fits.then(|| self.expand(expansion, Quantifier::Exists, &[], scope, holes))
    }

    fn quantifier(&mut self, term: Term, scope: &Scope, holes: &mut Holes) -> Term {
        let pool = &mut *self.guards.pool;
        let Node::Quantified { quantifier, .. } = pool.node(term) else { return term };
        let formula = pool.signed(term, quantifier == Quantifier::Exists);
        let Some(opened) = shapes::open(pool, formula, |_, var| scope.is_bound(var)) else { return term };
        let patterns = !opened.attributes.is_empty();
        let piece =
            (self.fuel > 0).then(|| self.split(opened.vars.clone(), opened.matrix, scope, Place::Nested, patterns));
        // Substituting alone would leave a quantifier without the patterns that it was given.
        let stays = |piece: &Piece| !piece.makes_progress() || patterns && !piece.expands();
        match piece {
            Some(piece) if !stays(&piece) => self.assemble(piece, quantifier, &opened.attributes, scope, holes),
            piece => {
                let reason = |var| piece.as_ref().map_or(Reason::TooComplex, |piece| piece.reason(var));
                self.plan.kept.extend(opened.vars.iter().map(|&var| Kept { var, reason: reason(var) }));
                let body = self.guards.pool.signed(opened.matrix, quantifier == Quantifier::Exists);
                let body = self.residual(body, scope, holes);
                self.requantify(quantifier, &opened.vars, body, &opened.attributes, scope, holes)
            }
        }
    }

    /// Puts a quantifier back on a template, with those of its attributes that still apply.
    pub(super) fn requantify(
        &mut self,
        quantifier: Quantifier,
        vars: &[Var],
        body: Term,
        attributes: &[Term],
        scope: &Scope,
        holes: &mut Holes,
    ) -> Term {
        let mut kept = Terms::new();
        for &attribute in attributes {
            let pool = &mut *self.guards.pool;
            let mut terms = pool.args(attribute);
            terms.retain(|term| vars.iter().any(|&var| pool.mentions(*term, var)) && !pool.has_quantifier(*term));
            if !terms.is_empty() || pool.children(attribute).is_empty() {
                // Only variables become holes here: the solver matches a pattern by its shape.
                let mut columns = groundswell_logic::Substitution::default();
                for var in scope.bound_in(pool, terms.iter().copied()) {
                    let column = self.guards.pool.var(var);
                    columns.insert(var, self.residual(column, scope, holes));
                }
                let attribute = self.guards.pool.raw_rebuild(attribute, &terms);
                kept.push(self.guards.pool.substitute(attribute, &columns));
            }
        }
        self.guards.pool.quantified(quantifier, vars, body, &kept)
    }
}
