//! What models are to differ in, as closed terms, and the tables that their values make.
//!
//! A symbol counts at the arguments that its export lists: all of a small domain, and else those that the problem
//! applies it to.

use groundswell_logic::{Cell, Func, FuncDecl, Pool, Relation, Sort, SortKind, Term, Terms};
use groundswell_planner::tables::gaps;
use groundswell_tables::Export;
use rustc_hash::FxHashMap;

use crate::candidates::Candidates;
use crate::error::Error;
use crate::solve::export::{SMALL_DOMAIN, all_tuples, table_rows};
use crate::solve::session::Session;
use crate::stage::Unknowns;

#[derive(Default)]
pub(super) struct Projection {
    pub terms: Vec<Term>,
    /// For each term, the symbol that it is for.
    pub owners: Vec<Func>,
    /// A symbol that a quantifier applies to more arguments than can be listed.
    pub partial: Option<Func>,
    tables: Vec<Layout>,
    positions: FxHashMap<Term, usize>,
}

#[derive(Clone, Copy)]
enum Slot {
    Known(Cell),
    /// The value of the term at this position.
    Term(usize),
}

/// A table in any model.
struct Layout {
    /// It has no rows.
    shape: Export,
    columns: Vec<Vec<Slot>>,
    /// Whether it lists only where a predicate holds.
    is_set: bool,
    /// Whether some arguments are unknown, so that the rows have to be sorted.
    is_vague: bool,
}

impl Projection {
    /// For these symbols or, with none, for all the unknowns. The session has a model.
    pub fn new(session: &mut Session, names: &[String], assumptions: &[Term]) -> Result<Self, Error> {
        let (mut this, stack) = (Self::default(), &session.grounder.stack);
        let is_unknown =
            |&func: &Func| stack.definitions.get(func).is_none_or(|known| gaps(&stack.pool, known).is_some());
        let funcs: Vec<Func> = match names {
            [] => stack.declared().into_iter().filter(is_unknown).collect(),
            _ => names.iter().map(|name| session.exported_symbol(name)).collect::<Result<_, _>>()?,
        };
        for func in funcs {
            check_sorts(&session.grounder.stack.pool, func)?;
            let name = session.grounder.stack.pool.func_name(func).to_owned();
            let first = (!names.is_empty()).then(|| session.table(&name, assumptions)).transpose()?;
            this.add(session, func, first, assumptions)?;
        }
        Ok(this)
    }

    /// `first` is the symbol's table in the first model, if tables are wanted.
    fn add(
        &mut self,
        session: &mut Session,
        func: Func,
        first: Option<Export>,
        assumptions: &[Term],
    ) -> Result<(), Error> {
        let pool = session.grounder.stack.pool_mut();
        let domain = pool.func(func).domain.clone();
        let vars: Vec<_> = domain.iter().map(|&sort| pool.auxiliary_var(sort)).collect();
        let args: Terms = vars.iter().map(|&var| pool.var(var)).collect();
        let general = pool.call(func, &args);
        // An inductive predicate is now asked about at every argument.
        session.grounder.define(Unknowns::Open)?;
        let (pool, definitions) = session.grounder.stack.parts();
        let is_defined = definitions.get(func).is_some_and(|known| gaps(pool, known).is_none());
        let is_known = is_defined && definitions.is_known(pool, general);
        let is_small = domain
            .iter()
            .map(|&sort| pool.cardinality(sort))
            .product::<Option<f64>>()
            .is_some_and(|size| size <= SMALL_DOMAIN);
        let mut own: Vec<Vec<Cell>> =
            first.iter().flat_map(|table| &table.columns).map(|column| column.2.clone()).collect();
        let known_values = own.pop().filter(|_| is_known);
        let (mut vague, mut is_set) = (Vec::new(), false);
        if is_known {
        } else if is_small {
            own = all_tuples(pool, &domain);
        } else if is_defined && pool.sort(general) == Sort::BOOL {
            let cx = &mut session.grounder.context();
            let candidates = Candidates::plan(cx, &vars, general)?;
            is_set = true;
            match candidates.vars == vars {
                true => own = candidates.list(cx)?,
                false => self.partial = Some(func),
            }
        } else if !is_defined {
            let (calls, is_partial) = session.mentioned(func, assumptions, false)?;
            let stack = &mut session.grounder.stack;
            if !is_partial || first.is_none() {
                own = table_rows(stack, func).map_or_else(|| vec![Vec::new(); domain.len()], |rows| rows.0);
            }
            for args in calls {
                match args.iter().all(|&arg| stack.pool.is_value(arg)) {
                    true => own.iter_mut().zip(args).for_each(|(column, arg)| column.push(stack.pool.cell(arg))),
                    false => vague.push(args),
                }
            }
            own = Relation::new(own, 1).to_vectors();
            self.partial = self.partial.or(is_partial.then_some(func));
        }
        let (pool, is_vague) = (session.grounder.stack.pool_mut(), !vague.is_empty());
        let row = |row: usize| own.iter().zip(&domain).map(|(cells, &sort)| pool.cell_term(cells[row], sort)).collect();
        let rows: Vec<Terms> = (0..own.first().map_or(1, Vec::len)).map(row).chain(vague).collect();
        let mut columns = vec![Vec::new(); domain.len() + 1];
        for (at, args) in rows.into_iter().enumerate() {
            let value = match &known_values {
                Some(values) => pool.cell_term(values[at], pool.func(func).range),
                None => pool.call(func, &args),
            };
            for (column, term) in columns.iter_mut().zip(args.into_iter().chain([value])) {
                column.push(self.slot(pool, func, term));
            }
        }
        if let Some(mut shape) = first {
            shape.columns.iter_mut().for_each(|column| column.2.clear());
            self.tables.push(Layout { shape, columns, is_set, is_vague });
        }
        Ok(())
    }

    fn slot(&mut self, pool: &Pool, owner: Func, term: Term) -> Slot {
        if pool.is_value(term) {
            return Slot::Known(pool.cell(term));
        }
        Slot::Term(*self.positions.entry(term).or_insert_with(|| {
            self.terms.push(term);
            self.owners.push(owner);
            self.terms.len() - 1
        }))
    }

    /// The tables with no rows.
    pub fn shapes(&self) -> Vec<Export> {
        self.tables.iter().map(|layout| layout.shape.clone()).collect()
    }

    /// Whether other values of the terms may make the same tables.
    pub fn may_repeat(&self) -> bool {
        self.tables.iter().any(|layout| layout.is_vague)
    }

    /// The columns of each table, given the values of the terms.
    pub fn tables(&self, values: &[Cell]) -> Vec<Vec<Vec<Cell>>> {
        let cell = |slot: &Slot| match *slot {
            Slot::Known(cell) => cell,
            Slot::Term(at) => values[at],
        };
        let table = |layout: &Layout| {
            let last = &layout.columns[layout.columns.len() - 1];
            let column = |slots: &Vec<Slot>| {
                let rows = slots.iter().zip(last).filter(|row| !layout.is_set || cell(row.1) != 0);
                rows.map(|row| cell(row.0)).collect()
            };
            let columns = layout.columns.iter().map(column).collect();
            if layout.is_vague { Relation::new(columns, 1).to_vectors() } else { columns }
        };
        self.tables.iter().map(table).collect()
    }
}

/// The elements of an uninterpreted sort have no names that stay from one model to the next.
fn check_sorts(pool: &Pool, func: Func) -> Result<(), Error> {
    let FuncDecl { domain, range, .. } = pool.func(func);
    let is_open = |&sort: &Sort| {
        pool.uninterpreted(sort).is_some()
            || matches!(pool.sort_kind(sort), SortKind::Declared { symbol, .. } if pool.sized_sorts().contains(symbol))
    };
    let Some(sort) = domain.iter().chain([range]).copied().find(is_open) else { return Ok(()) };
    let (name, sort) = (pool.func_name(func), pool.display_sort(sort));
    Err(Error::Mismatch(format!(
        "--models: the values of `{name}` cannot be told apart, as the sort {sort} has no fixed elements and may have \
         infinitely many; give it a table, or make it a datatype"
    )))
}
