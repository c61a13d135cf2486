//! Joins the pieces of a quantifier into one template, with a nested block for each query.

use groundswell_logic::{HoleId, Op, Quantifier, Sort, Term, Terms, Var, grow};
use rustc_hash::FxHashMap;

use super::pieces::{Expansion, Piece};
use super::scope::Scope;
use super::template::Holes;
use super::{Planner, Trust};
use crate::guards::shapes;
use crate::plan::{Block, Hole, Kept, Query, Slot, Stage, Step};

impl Planner<'_> {
    /// The template for a piece if the quantifier is ∃, and for its negation if it is ∀.
    pub(super) fn assemble(
        &mut self,
        piece: Piece,
        quantifier: Quantifier,
        attributes: &[Term],
        scope: &Scope,
        holes: &mut Holes,
    ) -> Term {
        let (connective, pieces) = match piece {
            Piece::Plain { formula, eliminated } => {
                self.plan.eliminated += eliminated;
                let conjuncts = shapes::conjuncts(self.guards.pool, formula);
                return self.conjunction(&conjuncts, quantifier, scope, holes);
            }
            Piece::Block(expansion) => {
                self.plan.eliminated += expansion.substituted + expansion.vars.len() - expansion.scope.wanted.len();
                return self.expand(*expansion, quantifier, attributes, scope, holes);
            }
            Piece::Any(pieces) => (quantifier.connective(), pieces),
            Piece::All(pieces) => (quantifier.dual().connective(), pieces),
        };
        let part = |piece| grow(|| self.assemble(piece, quantifier, attributes, scope, holes));
        let parts: Terms = pieces.into_iter().map(part).collect();
        self.guards.pool.app(connective, &parts, Sort::BOOL)
    }

    /// The template for a conjunction if the quantifier is ∃, and for the clause that negates it if ∀.
    pub(super) fn conjunction(
        &mut self,
        conjuncts: &[Term],
        quantifier: Quantifier,
        scope: &Scope,
        holes: &mut Holes,
    ) -> Term {
        let pool = &mut *self.guards.pool;
        let literals: Terms = conjuncts.iter().map(|&c| pool.signed(c, quantifier == Quantifier::Exists)).collect();
        let formula = pool.app(quantifier.dual().connective(), &literals, Sort::BOOL);
        self.residual(formula, scope, holes)
    }

    /// The template for the conjuncts that a scope leaves, under a quantifier for its wanted variables.
    fn matrix(
        &mut self,
        expansion: &Expansion,
        quantifier: Quantifier,
        attributes: &[Term],
        scope: &Scope,
        holes: &mut Holes,
    ) -> Term {
        let (pool, kept) = (&*self.guards.pool, &expansion.scope.wanted);
        let (inside, outside): (Vec<Term>, Vec<Term>) =
            expansion.scope.residuals().partition(|&c| kept.iter().any(|&var| pool.mentions(c, var)));
        let used = kept.iter().filter(|&&var| inside.iter().any(|&c| pool.mentions(c, var)));
        self.plan.kept.extend(used.map(|&var| Kept { var, reason: expansion.reason }));
        // An attribute can only stay if each variable that it names is still there.
        let matrix_vars = |var: &Var| expansion.scope.residuals().any(|c| pool.mentions(c, *var));
        let applies = |&a: &Term| pool.free_vars(a).iter().all(|var| expansion.vars.contains(var) || matrix_vars(var));
        let attributes: Terms = attributes.iter().copied().filter(applies).collect();
        let body = self.conjunction(&inside, quantifier, scope, holes);
        let parts = [
            self.conjunction(&outside, quantifier, scope, holes),
            self.requantify(quantifier, kept, body, &attributes, scope, holes),
        ];
        self.guards.pool.app(quantifier.dual().connective(), &parts, Sort::BOOL)
    }

    pub(super) fn expand(
        &mut self,
        mut expansion: Expansion,
        quantifier: Quantifier,
        attributes: &[Term],
        outer: &Scope,
        holes: &mut Holes,
    ) -> Term {
        if !expansion.expands() {
            return self.matrix(&expansion, quantifier, attributes, outer, holes);
        }
        self.drop_unused(&mut expansion, attributes, outer);
        let block = self.block_of(&expansion, quantifier, outer, |planner, scope, holes| {
            planner.matrix(&expansion, quantifier, attributes, scope, holes)
        });
        if block.template == Term::from_bool(quantifier.identity()) {
            return block.template;
        }
        let free = self.guards.pool.free_vars(block.template).to_vec();
        let args: Terms = free.into_iter().map(|var| self.guards.pool.var(var)).collect();
        self.hole(Hole::Group(block), &args, Term::TRUE, holes)
    }

    /// The block for an expansion's query, with the template that `build` makes on its rows.
    pub(super) fn block_of(
        &mut self,
        expansion: &Expansion,
        quantifier: Quantifier,
        outer: &Scope,
        build: impl FnOnce(&mut Self, &Scope, &mut Holes) -> Term,
    ) -> Block {
        let (scope, mut inner) = (&expansion.scope, Holes::default());
        self.plan.checks.extend_from_slice(&scope.checks);
        self.depth += 1;
        let template = build(self, scope, &mut inner);
        self.depth -= 1;
        if !inner.trusted.is_empty() && template != Term::from_bool(quantifier.identity()) {
            self.plan.checks.push(scope.check(Step::Undefined(std::mem::take(&mut inner.trusted)), Trust::Guards));
        }
        if template.as_bool().is_none() {
            self.plan.enumerated = self.plan.enumerated.max(scope.enumerated_bits.exp2());
        }
        let relative = |stage: &Stage| Stage { step: stage.step.clone(), rows: stage.rows / outer.rows() };
        let query: Query = scope.stages[outer.stages.len()..].iter().map(relative).collect();
        let mut context = outer.bound_in(self.guards.pool, query.iter().flat_map(|stage| stage.step.reads()));
        for hole in &inner.list {
            match hole {
                Hole::Value(value) => context.extend(outer.bound_in(self.guards.pool, [*value])),
                Hole::Group(group) => context.extend(group.context.iter().filter(|&&var| outer.is_bound(var))),
            }
        }
        context.sort_unstable();
        context.dedup();
        self.block(quantifier, context, query, &inner, template)
    }

    /// If the template ignores a variable, several rows would give one instance. Projects it away.
    fn drop_unused(&mut self, expansion: &mut Expansion, attributes: &[Term], outer: &Scope) {
        let (scope, pool) = (&mut expansion.scope, &mut *self.guards.pool);
        let attributes = if scope.wanted.is_empty() { &[] } else { attributes };
        let mut used = scope.bound_in(pool, scope.residuals().chain(attributes.iter().copied()));
        used.retain(|&var| !outer.is_bound(var));
        if !used.is_empty() && scope.multiplies(outer, |var| expansion.vars.contains(var) && !used.contains(var)) {
            self.project(scope, &used, outer);
        }
    }

    /// Leaves a scope with one row for each tuple of the `used` variables, unless those are too many to hold.
    pub(super) fn project(&mut self, scope: &mut Scope, used: &[Var], outer: &Scope) -> bool {
        let (own, pool) = (&scope.stages[outer.stages.len()..], &mut *self.guards.pool);
        let context = outer.bound_in(pool, own.iter().flat_map(|stage| stage.step.reads()));
        let mut projection = scope.projected(&[&context[..], used].concat());
        let rows = projection.rows();
        if rows <= self.budget.materialized
            && let Some(Stage { step: Step::Join { source, mut slots }, .. }) = projection.stages.pop()
        {
            slots.iter_mut().zip(&context).for_each(|(slot, &var)| *slot = Slot::Key(pool.var(var)));
            let fan_out = rows / outer.projected(&context).rows();
            scope.stages.truncate(outer.stages.len());
            scope.bound.retain(|var, _| outer.is_bound(*var) || used.contains(var));
            scope.push(Step::Join { source, slots }, fan_out);
        }
        rows <= self.budget.materialized
    }

    /// A block with only the holes that its template still has after simplification.
    pub(super) fn block(
        &mut self,
        quantifier: Quantifier,
        context: Vec<Var>,
        query: Query,
        holes: &Holes,
        template: Term,
    ) -> Block {
        let pool = &mut *self.guards.pool;
        if holes.list.is_empty() {
            return Block { quantifier, fold: None, context, query, holes: Vec::new(), template };
        }
        let old = &holes.list;
        let (mut holes, mut ids) = (Vec::new(), FxHashMap::default());
        let template = pool.rewrite(template, |pool, part, children| match pool.op(part) {
            Some(Op::Hole(id)) => {
                let id = *ids.entry(id).or_insert_with(|| {
                    holes.push(old[id.index()].clone());
                    HoleId::at(holes.len() - 1)
                });
                pool.raw_app(Op::Hole(id), children, pool.sort(part))
            }
            _ => pool.raw_rebuild(part, children),
        });
        Block { quantifier, fold: None, context, query, holes, template }
    }
}
