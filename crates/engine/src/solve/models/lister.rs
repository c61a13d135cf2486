//! Finds the models of a check one at a time.

use groundswell_logic::{Cell, Term};
use groundswell_parser::Position;
use groundswell_tables::Export;
use rustc_hash::FxHashSet;

use super::finite::{Watch, refusal};
use super::projection::Projection;
use crate::builtin::Listing;
use crate::error::Error;
use crate::objective::{Bound, goals};
use crate::solve::session::{Session, Source};
use crate::solve::solvers::Which;

pub struct Lister {
    projection: Projection,
    search: Search,
    /// Those of the projection's terms in the last model.
    values: Vec<Cell>,
    /// The tables so far, if two choices of values can make the same.
    seen: FxHashSet<Vec<Vec<Vec<Cell>>>>,
}

enum Search {
    /// One search of the builtin solver goes through them all.
    Direct(Box<Listing>),
    /// Each model is a check, before which an assertion excludes the last. That is right with any stage and solver.
    Blocking { watch: Option<Watch>, has_model: bool },
}

impl Lister {
    /// The session has just answered `sat`. The models differ in these symbols or, with none, in any unknown.
    pub(in crate::solve) fn new(session: &mut Session, names: &[String], wants_all: bool) -> Result<Self, Error> {
        let answer = session.answer.clone().expect("there is an answer");
        let mut facts: Vec<Term> = answer.assumptions.iter().map(|assumption| assumption.1).collect();
        let projection = Projection::new(session, names, &facts)?;
        let stack = &mut session.grounder.stack;
        if let Some(func) = projection.partial.filter(|_| wants_all) {
            return Err(refusal(&stack.pool, func, "is applied to infinitely many arguments, or to too many to list"));
        }
        for (goal, standing) in goals(stack).into_iter().zip(answer.standings) {
            let Bound::At(cost) = standing.bound else {
                let cause = format!("no model is optimal, as `{}` has no best value", goal.name);
                return Err(Error::Mismatch(format!("--models: {cause}")));
            };
            facts.push(goal.at_most(stack.pool_mut(), cost, false));
        }
        // A sort with a size is only one case of its check.
        let is_direct = matches!(answer.source, Source::Solver(Which::Builtin)) && stack.pool.sized_sorts().is_empty();
        let listing =
            is_direct.then(|| Listing::new(&mut session.grounder, session.outlook, &facts, &projection.terms));
        let search = match listing.transpose()?.flatten() {
            Some(listing) => Search::Direct(Box::new(listing)),
            None => {
                session.enter(&facts);
                let watch = wants_all.then(|| Watch::new(session, &projection)).transpose()?;
                Search::Blocking { watch, has_model: false }
            }
        };
        Ok(Self { projection, search, values: Vec::new(), seen: FxHashSet::default() })
    }

    /// The tables with no rows.
    pub(in crate::solve) fn shapes(&self) -> Vec<Export> {
        self.projection.shapes()
    }

    /// The columns of each table in the next model, unless there is no other.
    pub(in crate::solve) fn next(&mut self, session: &mut Session) -> Result<Option<Vec<Vec<Vec<Cell>>>>, Error> {
        while self.advance(session)? {
            let tables = self.projection.tables(&self.values);
            if !self.projection.may_repeat() || self.seen.insert(tables.clone()) {
                return Ok(Some(tables));
            }
        }
        self.projection.partial.map_or(Ok(None), |func| {
            let name = session.grounder.stack.pool.func_name(func);
            Err(Error::Limit(format!("`{name}` is applied to more arguments than can be listed")))
        })
    }

    fn advance(&mut self, session: &mut Session) -> Result<bool, Error> {
        let (watch, has_model) = match &mut self.search {
            Search::Direct(listing) => return listing.next(&mut session.grounder.context(), &mut self.values),
            Search::Blocking { watch, has_model } => (watch, has_model),
        };
        let Projection { terms, owners, .. } = &self.projection;
        if std::mem::take(has_model) {
            watch.iter_mut().try_for_each(|watch| watch.note(session, &self.projection, &self.values))?;
            let (level, pool) = (session.grounder.stack.level, session.grounder.stack.pool_mut());
            let differs = |(&term, &cell): (&Term, &Cell)| {
                let value = pool.cell_term(cell, pool.sort(term));
                let same = pool.eq(term, value);
                pool.not(same)
            };
            let differences: Vec<Term> = terms.iter().zip(&self.values).map(differs).collect();
            let other = pool.or(&differences);
            session.grounder.stack.assert(other, level, Position::default());
        }
        if !session.recheck()?.ok_or_else(|| Error::Limit("the solver answers `unknown`".into()))? {
            return Ok(false);
        }
        self.values = session.in_model(|model| {
            let value = |(&term, &owner)| {
                let (value, pool) = (model.evaluate(term, Position::default())?, &model.grounder.stack.pool);
                pool.is_value(value).then(|| pool.cell(value)).ok_or_else(|| {
                    let (name, sort) = (pool.func_name(owner), pool.display_sort(pool.sort(term)));
                    Error::Mismatch(format!("--models: `{name}` has a value of sort {sort} that no table can hold"))
                })
            };
            terms.iter().zip(owners).map(value).collect()
        })?;
        *has_model = true;
        Ok(true)
    }

    /// Makes the last model the one that the session answers queries about.
    pub(super) fn show(&mut self, session: &mut Session) {
        if let Search::Direct(listing) = &mut self.search
            && let Some(assignment) = listing.assignment(&mut session.grounder.context())
        {
            session.model = Some(session.model_of(assignment));
        }
    }
}
