//! Plans the expansion of the eliminated variables: each set is a table, and each ∀ a join of those.
//!
//! The cells of these tables are handles of terms, and two of them may have the same value. So the
//! queries only bind and print them, and every comparison is left in the template for the solver.

use std::sync::Arc;

use groundswell_logic::{HoleId, Op, Pool, Quantifier, Sort, Table, TableId, Term, Terms, Var, grow};
use rustc_hash::FxHashMap;

use super::Role;
use super::scopes::expansion;
use crate::guards::shapes;
use crate::plan::{Block, Hole, Root, Slot, Source, Stage, Step};

#[derive(Default)]
pub(super) struct Instantiator {
    tables: FxHashMap<Var, TableId>,
    /// These are substituted, so each join at least doubles the rows, and the budget bounds the joins.
    singletons: FxHashMap<Var, Term>,
}

/// The holes of one template, and the template of each subterm.
#[derive(Default)]
struct Holes {
    list: Vec<Hole>,
    done: FxHashMap<Term, Term>,
}

impl Holes {
    fn add(&mut self, pool: &mut Pool, hole: Hole, args: &[Term], sort: Sort) -> Term {
        self.list.push(hole);
        pool.raw_app(Op::Hole(HoleId::at(self.list.len() - 1)), args, sort)
    }
}

impl Instantiator {
    pub fn new(pool: &mut Pool, sets: &[(Var, Arc<[Term]>)]) -> Self {
        let (mut instantiator, mut shared) = (Self::default(), FxHashMap::default());
        for (var, members) in sets {
            if let [only] = members[..] {
                instantiator.singletons.insert(*var, only);
                continue;
            }
            let table = shared.entry(members.as_ptr()).or_insert_with(|| {
                let cells = members.iter().map(|&member| pool.cell(member)).collect();
                pool.add_table(Table::set(vec![pool.var_sort(*var)], vec![cells], 1))
            });
            instantiator.tables.insert(*var, *table);
        }
        instantiator
    }

    fn is_eliminated(&self, var: &Var) -> bool {
        self.tables.contains_key(var) || self.singletons.contains_key(var)
    }

    /// The roots for the conjunction of some formulas whose scopes are narrowed.
    pub fn roots(&self, pool: &mut Pool, formulas: &[Term], role: Role) -> Vec<Root> {
        let whole = pool.and(formulas);
        let separate = role == Role::Assertions && pool.has_quantifier(whole);
        let conjuncts = if separate { shapes::conjuncts(pool, whole) } else { vec![whole] };
        let root = |conjunct| match self.block(pool, conjunct) {
            block if block.holes.is_empty() => Root::Term(block.template),
            block => Root::Block(block),
        };
        conjuncts.into_iter().map(root).collect()
    }

    /// The block of an expansion. Any other formula is a block of one instance.
    fn block(&self, pool: &mut Pool, formula: Term) -> Block {
        let (vars, body) = expansion(pool, formula, |var| self.is_eliminated(var)).unwrap_or((&[], formula));
        let mut rows = 1.0;
        let join = |&var: &Var| {
            rows *= pool.table(self.tables[&var]).rows.len() as f64;
            Stage { step: Step::Join { source: Source::Table(self.tables[&var]), slots: vec![Slot::Bind(var)] }, rows }
        };
        let query = vars.iter().filter(|var| self.tables.contains_key(var)).map(join).collect();
        let context = pool.free_vars(formula).iter().copied().filter(|var| self.tables.contains_key(var)).collect();
        let mut holes = Holes::default();
        let template = self.template(pool, body, &mut holes);
        Block { quantifier: Quantifier::Forall, fold: None, context, query, holes: holes.list, template }
    }

    fn template(&self, pool: &mut Pool, term: Term, holes: &mut Holes) -> Term {
        if !pool.has_quantifier(term) && !pool.free_vars(term).iter().any(|var| self.is_eliminated(var)) {
            return term;
        } else if let Some(&template) = holes.done.get(&term) {
            return template;
        }
        let expansion = expansion(pool, term, |var| self.is_eliminated(var));
        let template = if let Some(var) = pool.as_var(term) {
            let column = || holes.add(pool, Hole::Value(term), &[], pool.sort(term));
            self.singletons.get(&var).copied().unwrap_or_else(column)
        } else if let Some((vars, body)) = expansion
            && vars.iter().all(|var| self.singletons.contains_key(var))
        {
            grow(|| self.template(pool, body, holes))
        } else if expansion.is_some() {
            let block = grow(|| self.block(pool, term));
            let free = pool.free_vars(block.template).to_vec();
            let args: Terms = free.into_iter().map(|var| pool.var(var)).collect();
            holes.add(pool, Hole::Group(block), &args, Sort::BOOL)
        } else {
            let children: Terms = grow(|| pool.args(term).into_iter().map(|c| self.template(pool, c, holes)).collect());
            pool.rebuild(term, &children)
        };
        holes.done.insert(term, template);
        template
    }
}
