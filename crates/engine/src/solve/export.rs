//! Makes a table of a symbol's values in the model: a row for each tuple of arguments that matters.
//!
//! The tuples come from the problem and not from the solver's model, which leaves out those that
//! have its default. So they are the same with every back end.

use groundswell_executor::mentions::Mentions;
use groundswell_logic::eval::Interpreter;
use groundswell_logic::{
    Cell, Codec, Definition, Func, FuncDecl, Node, Op, Pool, Quantifier, Relation, Rest, Scratch, Sort, Term, Terms,
};
use groundswell_parser::Position;
use groundswell_planner::tables::{gaps, head, symbols};
use groundswell_tables::Export;
use rustc_hash::FxHashSet;

use super::model::Model;
use super::options::ExportOption;
use super::session::Session;
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::grounder::Grounder;
use crate::planning;
use crate::runner::Laziness;
use crate::stack::{Kind, Stack};

/// A domain with up to this many tuples is written whole.
pub(super) const SMALL_DOMAIN: f64 = 100_000.0;

type Columns = Vec<Vec<Cell>>;

impl ExportOption {
    /// Gives the columns the user's labels.
    pub(super) fn label(&self, table: &mut Export) {
        table.is_named = self.labels.is_some();
        table
            .columns
            .iter_mut()
            .zip(self.labels.iter().flatten())
            .for_each(|(column, label)| column.0.clone_from(label));
    }

    /// Fails unless the labels suit a symbol with this many arguments.
    pub(super) fn check_labels(&self, arity: usize) -> Result<(), Error> {
        let (name, Some(labels)) = (&self.name, &self.labels) else { return Ok(()) };
        let cause = match labels.len() {
            given if given == arity && labels.contains(name) => {
                format!("the column of values is named `{name}` already")
            }
            given if given == arity || given == arity + 1 => return Ok(()),
            given => format!(
                "there is a column for each argument and one for the value, which is {}, and not {given}",
                arity + 1
            ),
        };
        Err(Error::Mismatch(format!("--export {name}: {cause}")))
    }
}

impl Session<'_> {
    /// The content of each export's file.
    pub fn export(&mut self, assumptions: &[Term]) -> Result<Vec<Vec<u8>>, Error> {
        self.solving.exports.iter().map(|export| self.file(export, assumptions)).collect()
    }

    fn file(&mut self, export: &ExportOption, assumptions: &[Term]) -> Result<Vec<u8>, Error> {
        let (mut table, mut bytes) = (self.table(&export.name, assumptions)?, Vec::new());
        export.label(&mut table);
        self.data.loader.export(&self.grounder.stack.pool, &export.path, &table, &mut bytes)?;
        Ok(bytes)
    }

    pub fn exported_symbol(&self, name: &str) -> Result<Func, Error> {
        let stack = &self.grounder.stack;
        let func = stack.symbols().find(|&func| stack.pool.func_name(func) == name);
        func.ok_or_else(|| Error::Mismatch(format!("--export {name}: `{name}` is not in scope at the check")))
    }

    pub fn table(&mut self, name: &str, assumptions: &[Term]) -> Result<Export, Error> {
        let (func, stack) = (self.exported_symbol(name)?, &self.grounder.stack);
        let FuncDecl { domain, range, .. } = stack.pool.func(func).clone();
        let pool = self.grounder.stack.pool_mut();
        let size: Option<f64> = domain.iter().map(|&sort| pool.cardinality(sort)).product();
        if pool.has_inductives() {
            // This asks about every argument, of the symbol and of what it passes them to.
            let vars: Vec<_> = domain.iter().map(|&sort| pool.auxiliary_var(sort)).collect();
            let args: Terms = vars.into_iter().map(|var| pool.var(var)).collect();
            pool.call(func, &args);
        }
        let (mut tuples, default) = match size {
            Some(size) if size <= SMALL_DOMAIN => (all_tuples(pool, &domain), None),
            _ if pool.is_inductive(func)
                && let Some(rows) = self.in_model(|model| Ok(table_rows(&mut model.grounder.stack, func)))? =>
            {
                rows
            }
            _ => self.listed_tuples(func, assumptions)?,
        };
        if !tuples.is_empty() {
            tuples = Relation::new(tuples, self.options.threads).to_vectors();
        }
        let values = self.in_model(|model| values(model, func, &tuples))?;
        let arguments =
            domain.iter().zip(tuples).enumerate().map(|(at, (&sort, cells))| (format!("x{}", at + 1), sort, cells));
        let columns = arguments.chain([(name.into(), range, values)]).collect();
        Ok(Export { symbol: name.into(), columns, is_named: false, default })
    }

    /// The rows of a symbol's own table, and the tuples that the ground problem applies it to. For a
    /// predicate that a formula defines, they are those on which it holds. With them comes the value at
    /// all other tuples, if the script gives one.
    fn listed_tuples(&mut self, func: Func, assumptions: &[Term]) -> Result<(Columns, Option<Cell>), Error> {
        let stack = &mut self.grounder.stack;
        let is_recursive = stack.origin(func).is_some_and(|item| matches!(item.kind, Kind::Recursive(_)));
        let (level, known) = (stack.origin(func).map_or(0, |item| item.level), stack.definitions.get(func).cloned());
        let rows = table_rows(stack, func);
        let is_table = rows.is_some();
        let (mut tuples, mut default) =
            rows.unwrap_or_else(|| (vec![Vec::new(); stack.pool.func(func).domain.len()], None));
        let is_partial = match known.filter(|known| gaps(&stack.pool, known).is_none() && !is_recursive) {
            None => self.add_mentions(func, assumptions, &mut tuples)?,
            Some(_) if is_table => false,
            Some(known) if stack.pool.func(func).range == Sort::BOOL => {
                default = Some(false.into());
                self.in_model(|model| add_true_tuples(model, &known, &mut tuples))?
            }
            Some(known) => {
                default = self.in_model(|model| add_exceptions(model, &known, &mut tuples))?;
                if default.is_none() {
                    tracing::warn!(
                        "--export {}: a formula defines it everywhere, but the table has only the arguments that the \
                         problem applies it to",
                        self.grounder.stack.pool.func_name(func)
                    );
                }
                // While it is defined, its applications give way to its body. The model must have it, though.
                self.in_model(|_| Ok(()))?;
                self.grounder.stack.definitions.remove(func);
                let is_partial = self.add_mentions(func, assumptions, &mut tuples);
                let (pool, definitions) = self.grounder.stack.parts();
                definitions.define(pool, known, level);
                is_partial?
            }
        };
        if is_partial {
            let name = self.grounder.stack.pool.func_name(func);
            tracing::warn!("--export {name}: a quantifier ranges over more arguments than the table lists");
            let chosen = self.in_model(|model| Ok(table_rows(&mut model.grounder.stack, func)))?;
            tuples.iter_mut().zip(chosen.unwrap_or_default().0).for_each(|(column, more)| column.extend(more));
        }
        Ok((tuples, default.filter(|_| !is_partial)))
    }

    /// Returns whether there are more tuples than can be listed.
    fn add_mentions(&mut self, func: Func, assumptions: &[Term], tuples: &mut Columns) -> Result<bool, Error> {
        let (calls, is_partial) = self.mentioned(func, assumptions, true)?;
        for args in calls {
            tuples.iter_mut().zip(args).for_each(|(column, arg)| column.push(self.grounder.stack.pool.cell(arg)));
        }
        Ok(is_partial)
    }

    /// The arguments that the ground problem applies a symbol to, as they are or `in_model`, and whether there are more.
    pub fn mentioned(&mut self, func: Func, assumptions: &[Term], in_model: bool) -> Result<(Vec<Terms>, bool), Error> {
        let stack = &self.grounder.stack;
        let leads_to_it = |&other: &Func| {
            let is_recursive = stack.origin(other).is_some_and(|item| matches!(item.kind, Kind::Recursive(_)));
            let body = stack.definitions.get(other).filter(|_| !is_recursive).map(|definition| definition.body);
            body.is_some_and(|body| stack.definitions.depends_on(&stack.pool, body, func))
        };
        let callers: FxHashSet<Func> = stack.symbols().filter(leads_to_it).chain([func]).collect();
        let asserted = stack.items.values().filter_map(|item| match &item.kind {
            Kind::Assertion(assertion) => Some(assertion.rest),
            Kind::Objective(objective) => Some(objective.term),
            Kind::Inductive(inductive) => Some(inductive.formula()),
            _ => None,
        });
        let mut terms: Vec<Term> = asserted.chain(assumptions.iter().copied()).collect();
        let (mut seen, mut calls, mut is_partial) = (FxHashSet::default(), Vec::new(), false);
        while !terms.is_empty() {
            let mut found = mentions(&mut self.grounder, &std::mem::take(&mut terms), &callers)?;
            found.calls.retain(|&call| seen.insert(call));
            is_partial |= found.is_partial;
            let arguments = match in_model {
                true => self.in_model(|model| arguments(model, func, &found))?,
                false => found.calls.iter().map(|&call| self.grounder.stack.pool.args(call)).collect(),
            };
            let (pool, definitions) = self.grounder.stack.parts();
            for (call, args) in found.calls.into_iter().zip(arguments) {
                match head(pool, call).filter(|&head| head != func).and_then(|head| definitions.get(head)) {
                    Some(Definition { params, body, .. }) => {
                        terms.push(pool.substitute(*body, &params.iter().copied().zip(args).collect()));
                    }
                    None => calls.push(args),
                }
            }
        }
        Ok((calls, is_partial))
    }
}

/// The applications of some symbols in the ground instances of terms.
fn mentions(grounder: &mut Grounder, terms: &[Term], of: &FxHashSet<Func>) -> Result<Mentions, Error> {
    let (cx, mut found) = (&mut grounder.context(), Mentions::default());
    let form = |term| if cx.stack.pool.sort(term) == Sort::BOOL { Form::Assertions } else { Form::Term };
    let may_wait = cx.runner.laziness != Laziness::Never;
    let jobs =
        Vec::from_iter(terms.iter().map(|&term| Job { may_wait, ..Job::new(term, form(term), Position::default()) }));
    for (&job, plan) in jobs.iter().zip(planning::plans(cx, &jobs)?) {
        // Its instances have not been made for the solver either.
        if may_wait && (plan.is_over_budget || plan.size() > planning::MAX_EAGER) {
            let mut used = plan.templates().into_iter().flat_map(|template| symbols(&cx.stack.pool, template));
            found.is_partial |= used.any(|func| of.contains(&func));
            continue;
        }
        found.add(&cx.runner.executor, &mut cx.stack.pool, &plan, of).map_err(|error| cx.runner.failure(job, error))?;
    }
    Ok(found)
}

/// The arguments that a symbol's table lists and its value at the others, if it is a table.
pub(super) fn table_rows(stack: &mut Stack, func: Func) -> Option<(Columns, Option<Cell>)> {
    let Definition { params, body, .. } = stack.definitions.functions(func).get(&func)?.clone();
    let Some(Op::Table(table)) = stack.pool.op(body) else { return None };
    let column = |&param| stack.pool.children(body).iter().position(|&arg| stack.pool.as_var(arg) == Some(param));
    let table = stack.pool.table(table);
    let default = match table.rest {
        Rest::False => Some(false.into()),
        Rest::Default(cell) => Some(cell),
        Rest::Unknown | Rest::Covered => None,
    };
    Some((
        params.iter().map(|param| Some(table.rows.columns()[column(param)?].to_vec())).collect::<Option<_>>()?,
        default,
    ))
}

/// Lists the tuples on which a defined predicate holds, by grounding `∀x̄. body → marker(x̄)`.
fn add_true_tuples(model: &mut Model, predicate: &Definition, tuples: &mut Columns) -> Result<bool, Error> {
    let pool = model.grounder.stack.pool_mut();
    let marker = pool.declare_func(pool.func(predicate.func).clone());
    let args: Terms = predicate.params.iter().map(|&param| pool.var(param)).collect();
    let clause = [pool.not(predicate.body), pool.call(marker, &args)];
    let clause = pool.or(&clause);
    let formula = pool.quantified(Quantifier::Forall, &predicate.params, clause, &[]);
    let found = mentions(&mut model.grounder, &[formula], &FxHashSet::from_iter([marker]))?;
    let pool = &model.grounder.stack.pool;
    for &call in &found.calls {
        tuples.iter_mut().zip(pool.children(call)).for_each(|(column, &arg)| column.push(pool.cell(arg)));
    }
    Ok(found.is_partial)
}

/// For a function that is one value but where a chain of `ite` tests for given arguments, lists those and
/// returns the value.
fn add_exceptions(model: &mut Model, function: &Definition, tuples: &mut Columns) -> Result<Option<Cell>, Error> {
    let (pool, mut rest, mut conditions) = (model.grounder.stack.pool_mut(), function.body, Vec::new());
    while let Node::App(Op::Ite, &[condition, _, otherwise]) = pool.node(rest) {
        conditions.push(condition);
        rest = otherwise;
    }
    let body = pool.or(&conditions);
    // A range could be too long to list.
    let is_range = |term| matches!(pool.op(term), Some(Op::Le | Op::Lt | Op::Ge | Op::Gt));
    if !pool.is_value(rest) || pool.postorder(body, |_| true).into_iter().any(is_range) {
        return Ok(None);
    }
    let (default, mut listed) = (pool.cell(rest), vec![Vec::new(); tuples.len()]);
    if add_true_tuples(model, &Definition { body, ..function.clone() }, &mut listed)? {
        return Ok(None);
    }
    tuples.iter_mut().zip(listed).for_each(|(column, more)| column.extend(more));
    Ok(Some(default))
}

/// The values of the arguments of each call.
fn arguments(model: &mut Model, exported: Func, found: &Mentions) -> Result<Vec<Terms>, Error> {
    let of_call =
        |&call| model.grounder.stack.pool.args(call).into_iter().map(|arg| value(model, exported, arg)).collect();
    found.calls.iter().map(of_call).collect()
}

fn value(model: &mut Model, exported: Func, term: Term) -> Result<Term, Error> {
    let value =
        if model.grounder.stack.pool.is_value(term) { term } else { model.evaluate(term, Position::default())? };
    let pool = &model.grounder.stack.pool;
    if pool.is_value(value) {
        return Ok(value);
    }
    let (name, sort) = (pool.func_name(exported), pool.display_sort(pool.sort(value)));
    Err(Error::Mismatch(format!("--export {name}: the model has a value of sort {sort} that no table can hold")))
}

/// The value at each tuple. A constant has one.
fn values(model: &mut Model, func: Func, tuples: &Columns) -> Result<Vec<Cell>, Error> {
    let (pool, definitions) = model.grounder.stack.parts();
    let FuncDecl { domain, range, .. } = pool.func(func).clone();
    let params: Vec<_> = domain.iter().map(|&sort| pool.auxiliary_var(sort)).collect();
    let args: Terms = params.iter().map(|&param| pool.var(param)).collect();
    let (call, scratch) = (pool.call(func, &args), Scratch::default());
    let tuple = |row: usize| tuples.iter().map(move |column| column[row]);
    let mut interpreter = Interpreter::new(pool, &scratch, definitions.functions(func));
    let evaluate = |row| interpreter.evaluate(call, &params, &tuple(row).collect::<Vec<_>>());
    let cells: Vec<Option<Cell>> = (0..tuples.first().map_or(1, Vec::len)).map(evaluate).collect();
    let mut values = Vec::with_capacity(cells.len());
    for (row, cell) in cells.into_iter().enumerate() {
        let pool = model.grounder.stack.pool_mut();
        // The interpreter does not enter quantifiers.
        let term = cell.map(|cell| scratch.adopt(pool, cell, range)).unwrap_or_else(|| {
            let args: Terms = tuple(row).zip(&domain).map(|(cell, &sort)| pool.cell_term(cell, sort)).collect();
            pool.call(func, &args)
        });
        let value = value(model, func, term)?;
        values.push(model.grounder.stack.pool.cell(value));
    }
    Ok(values)
}

/// Every tuple of values of some finite sorts.
pub(super) fn all_tuples(pool: &mut Pool, sorts: &[Sort]) -> Columns {
    let universes: Vec<Vec<Cell>> = sorts.iter().map(|&sort| universe(pool, sort)).collect();
    let count: usize = universes.iter().map(Vec::len).product();
    let mut run = count;
    let column = |universe: &Vec<Cell>| {
        run /= universe.len();
        (0..count).map(|row| universe[row / run % universe.len()]).collect()
    };
    universes.iter().map(column).collect()
}

fn universe(pool: &mut Pool, sort: Sort) -> Vec<Cell> {
    if pool.codec(sort) != Codec::Handle {
        return (0..pool.cardinality(sort).unwrap_or_default() as Cell).collect();
    }
    let mut cells = Vec::new();
    for constructor in 0..pool.constructors(sort).len() as u32 {
        let sorts = pool.field_sorts(sort, constructor);
        let fields = all_tuples(pool, &sorts);
        for row in 0..fields.first().map_or(1, Vec::len) {
            let args: Terms =
                fields.iter().zip(&sorts).map(|(column, &sort)| pool.cell_term(column[row], sort)).collect();
            let term = pool.raw_app(Op::Construct(constructor), &args, sort);
            cells.push(pool.cell(term));
        }
    }
    cells
}
