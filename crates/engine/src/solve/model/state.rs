//! Puts a model together from the script's definitions and a back end's values.

use std::sync::Arc;

use groundswell_logic::{Definition, Func, Op, Pool, Rest, Table, Term, Terms};
use groundswell_parser::Position;
use groundswell_planner::tables::gaps;
use groundswell_solver::external::Program;
use groundswell_solver::values::{Elements, Witnesses};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::{Assignment, Verbatim, arbitrary};
use crate::external::External;
use crate::feed::Feed;
use crate::grounder::Grounder;
use crate::inductive::{Inductive, Meaning};
use crate::stack::{Assertion, Kind, Stack};

pub(crate) struct Model {
    /// It has the pool only during [`Model::with_pool`].
    pub grounder: Grounder,
    /// The script's declared symbols, in order.
    pub(super) declared: Vec<Func>,
    /// Those symbols whose values could not be read.
    pub(super) undefined: Vec<Func>,
    pub(super) verbatim: FxHashMap<Func, Verbatim>,
    /// The symbols that a stage or the solver made up.
    pub(super) auxiliary: FxHashSet<Func>,
    pub(super) elements: Elements,
    /// The solver for what evaluation leaves open. It starts when it is first needed.
    pub(super) program: Option<Program>,
    /// One run of it decides formulas. Another is checked once and then asked for values, so that they agree.
    pub(super) prover: Option<Feed<External>>,
    pub(super) valuer: Option<Feed<External>>,
}

impl Model {
    /// `grounder` has an empty stack, and only stages that keep formulas equivalent.
    pub fn new(mut grounder: Grounder, script: &mut Stack, assignment: Assignment, program: Option<Program>) -> Self {
        let Assignment { mut definitions, verbatim, auxiliary, mut elements, axioms } = assignment;
        let mut witnesses = Witnesses::new(&mut elements);
        let (stack, position) = (&mut grounder.stack, Position::default());
        std::mem::swap(&mut stack.pool, &mut script.pool);
        let declared = script.declared();
        for &func in declared.iter().chain(&auxiliary) {
            let chosen = definitions.remove(&func);
            let is_given = chosen.is_some() || verbatim.contains_key(&func);
            // Only a faulty solver defines a symbol by itself.
            let chosen = chosen.filter(|chosen| !stack.definitions.depends_on(&stack.pool, chosen.body, func));
            let pool = stack.pool_mut();
            let definition = match script.definitions.get(func).map(|known| (known, gaps(pool, known))) {
                Some((known, None)) => Some(known.clone()),
                known => {
                    let chosen = if is_given { chosen } else { Some(arbitrary(pool, func, &mut witnesses)) };
                    chosen.map(|chosen| match known {
                        Some((_, Some(rows))) => fill_gaps(pool, &rows, chosen),
                        _ => chosen,
                    })
                }
            };
            match definition {
                Some(definition) => stack.add(Kind::Definition(func), vec![definition], position),
                None => stack.add(Kind::Declaration(func), Vec::new(), position),
            }
        }
        let is_declared: FxHashSet<Func> = declared.iter().copied().collect();
        for item in script.items.values() {
            let (kind, funcs) = match item.kind {
                Kind::Sort(sort) if stack.pool.sized_sorts().contains(&sort) => {
                    (Kind::Datatypes(vec![sort]), Vec::new())
                }
                Kind::Sort(_) | Kind::Datatypes(_) => (item.kind.clone(), Vec::new()),
                // It keeps its meaning, with the solver's tuples for the hidden predicates, until it is computed anew.
                Kind::Inductive(ref inductive) => {
                    let id = stack.next_id();
                    stack.add(
                        Kind::Inductive(Inductive { meaning: None, ..inductive.clone() }),
                        Vec::new(),
                        item.position,
                    );
                    let chosen = |of: &Meaning| Arc::new(Meaning { formula: Term::TRUE, level: 0, ..of.clone() });
                    stack.give_meaning(id, inductive.meaning.as_deref().map(chosen));
                    continue;
                }
                Kind::Recursive(ref funcs) => (item.kind.clone(), funcs.clone()),
                Kind::Definition(func) | Kind::Label(func) | Kind::Assertion(Assertion { label: Some(func), .. })
                    if !is_declared.contains(&func) =>
                {
                    (Kind::Definition(func), vec![func])
                }
                _ => continue,
            };
            let definitions = funcs.into_iter().filter_map(|func| script.definitions.get(func).cloned());
            stack.add(kind, definitions.collect(), item.position);
        }
        axioms.into_iter().for_each(|axiom| stack.assert(axiom, 0, position));
        std::mem::swap(&mut stack.pool, &mut script.pool);
        let undefined = stack.declared();
        elements.funcs().for_each(|func| stack.add(Kind::Declaration(func), Vec::new(), position));
        let auxiliary = auxiliary.into_iter().collect();
        Self { grounder, declared, undefined, verbatim, auxiliary, elements, program, prover: None, valuer: None }
    }

    /// Lends the script's pool to the model.
    pub fn with_pool<T>(&mut self, pool: &mut Arc<Pool>, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.grounder.stack.pool, pool);
        let result = work(self);
        std::mem::swap(&mut self.grounder.stack.pool, pool);
        result
    }

    pub fn end_solver(&mut self) {
        (self.prover, self.valuer) = (None, None);
    }
}

/// The function that has the known rows, and the chosen values elsewhere.
fn fill_gaps(pool: &mut Pool, known: &Table, chosen: Definition) -> Definition {
    let (arity, mut columns) = (known.domain.len(), known.rows.to_vectors());
    let args: Terms = chosen.params.iter().map(|&param| pool.var(param)).collect();
    let look_up = |pool: &mut Pool, table| {
        let table = pool.add_table(table);
        pool.look_up(table, &args)
    };
    let agrees = |table: &Table| {
        (0..known.rows.len()).all(|row| table.get(columns[..arity].iter().map(|c| c[row])) == Some(columns[arity][row]))
    };
    let body = match pool.op(chosen.body) {
        Some(Op::Table(id)) if pool.children(chosen.body) == &args[..] && agrees(pool.table(id)) => chosen.body,
        _ if known.rows.is_empty() => chosen.body,
        _ if pool.is_value(chosen.body) => {
            look_up(pool, Table { rest: Rest::Default(pool.cell(chosen.body)), symbol: None, ..known.clone() })
        }
        _ => {
            let rest = Rest::Default(columns[arity][0]);
            let value = look_up(pool, Table { rest, symbol: None, ..known.clone() });
            columns.truncate(arity);
            let is_listed = look_up(pool, Table::set(known.domain.clone(), columns, 1));
            pool.ite(is_listed, value, chosen.body)
        }
    };
    Definition { body, ..chosen }
}
