//! Turns a query into a DataFusion `LogicalPlan`: a left-deep chain of joins, filters and projections.
//!
//! Every column is an `Int64` of cells with a generated name, as SMT-LIB names differ by case and
//! hold dots. The planner has ordered the joins and placed the filters, so no optimizer runs.

mod columns;
mod cuts;
mod expr;
mod kernels;
pub(crate) mod nodes;

use std::sync::Arc;

use datafusion::common::{JoinConstraint, NullEquality};
use datafusion::logical_expr::{Expr, Filter, Join, JoinType, LogicalPlan, LogicalPlanBuilder, Projection, Union};
use groundswell_logic::{Relation, Term, Var};
use groundswell_planner::plan::{Derived, Hole, Query, Slot, Source, Step};
use rustc_hash::FxHashSet;

use self::columns::column;
pub(crate) use self::columns::{GROUP, column_name};
use self::cuts::Cuts;
use self::expr::Exprs;
pub(crate) use self::kernels::looks_up_spilled;
pub(crate) use self::nodes::Share;
use self::nodes::{Node, Scan};
use crate::Error;
use crate::values::Values;

/// What a query reads.
pub(crate) trait Catalog {
    fn values(&self) -> &Arc<Values>;

    /// The rows of a table or of a derived relation.
    fn relation(&mut self, source: &Source) -> Result<Arc<Relation>, Error>;
}

/// The rows that a query starts from.
#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    /// One row with no column. Each row of the result will expand to about `nested_rows` more.
    Unit { nested_rows: f64, share: Share },
    /// Batches with [`GROUP`] and then these variables.
    Context(&'a [Var]),
}

impl Input<'_> {
    /// For all the rows of a query that has no nested block.
    pub const FLAT: Self = Input::Unit { nested_rows: 0.0, share: Share::ALL };
}

/// The columns that a query ends with, after [`GROUP`] if it has a context.
#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    Vars(&'a [Var]),
    /// For each hole in turn, its value or the variables of its group's context.
    Holes(&'a [Hole]),
}

pub(crate) fn derived(catalog: &mut dyn Catalog, derived: &Derived) -> Result<LogicalPlan, Error> {
    let branch = |branch| query(catalog, Input::FLAT, branch, Output::Vars(&derived.columns)).map(Arc::new);
    let mut branches: Vec<Arc<LogicalPlan>> = derived.branches.iter().map(branch).collect::<Result<_, _>>()?;
    let union = match branches.len() {
        1 => branches.swap_remove(0),
        _ => Arc::new(LogicalPlan::Union(Union::try_new(branches)?)),
    };
    Ok(LogicalPlanBuilder::from(union).distinct()?.build()?)
}

pub(crate) fn query(
    catalog: &mut dyn Catalog,
    input: Input,
    query: &Query,
    output: Output,
) -> Result<LogicalPlan, Error> {
    let (vars, cuts) = match input {
        Input::Unit { nested_rows, share } => (&[][..], Cuts::of(query, nested_rows, share)),
        Input::Context(vars) => (vars, Cuts::default()),
    };
    let group = matches!(input, Input::Context(_)).then_some(GROUP);
    let names = group.map(String::from).into_iter().chain(vars.iter().copied().map(column_name));
    let exprs = Exprs(catalog.values().clone());
    let mut chain = Chain { plan: Arc::new(Scan::plan(None, names)?), vars: vars.to_vec(), group, exprs };
    let live = live_after(&catalog.values().pool, query, output);
    for (at, live) in live.iter().enumerate() {
        chain.step(catalog, &query[at].step, live)?;
        for kind in cuts.after(at) {
            chain.plan = Arc::new(Node::over(chain.plan, kind));
        }
    }
    let columns = match output {
        Output::Vars(vars) => vars.iter().map(|&var| column(column_name(var))).collect(),
        Output::Holes(holes) => {
            let of = |hole: &Hole| match hole {
                Hole::Value(term) => vec![chain.exprs.cells(*term)],
                Hole::Group(block) => block.context.iter().map(|&var| column(column_name(var))).collect(),
            };
            holes.iter().flat_map(of).enumerate().map(|(i, expr)| expr.alias(format!("h{i}"))).collect()
        }
    };
    chain.project(columns)?;
    Ok(Arc::unwrap_or_clone(chain.plan))
}

/// For each step, the variables that later steps or the output read.
fn live_after(pool: &groundswell_logic::Pool, query: &Query, output: Output) -> Vec<FxHashSet<Var>> {
    let of = |hole: &'_ Hole| match hole {
        Hole::Value(term) => pool.free_vars(*term).to_vec(),
        Hole::Group(block) => block.context.clone(),
    };
    let mut live: FxHashSet<Var> = match output {
        Output::Vars(vars) => vars.iter().copied().collect(),
        Output::Holes(holes) => holes.iter().flat_map(of).collect(),
    };
    let mut all = Vec::new();
    for stage in query.iter().rev() {
        all.push(live.clone());
        live.extend(stage.step.reads().into_iter().flat_map(|term| pool.free_vars(term)));
    }
    all.reverse();
    all
}

/// A plan being built, and the variables that it has columns for.
struct Chain {
    plan: Arc<LogicalPlan>,
    vars: Vec<Var>,
    group: Option<&'static str>,
    exprs: Exprs,
}

impl Chain {
    fn step(&mut self, catalog: &mut dyn Catalog, step: &Step, live: &FxHashSet<Var>) -> Result<(), Error> {
        let defined = |terms: &[Term]| terms.iter().map(|&term| self.exprs.defined_cells(term)).collect();
        let mut computed = Vec::new();
        match step {
            Step::Join { source, slots } => self.join(catalog, source, slots, JoinType::Inner)?,
            Step::Member { source, keys, present } => {
                let slots: Vec<Slot> = keys.iter().map(|&key| Slot::Key(key)).collect();
                return self.join(
                    catalog,
                    source,
                    &slots,
                    if *present { JoinType::LeftSemi } else { JoinType::LeftAnti },
                );
            }
            Step::Range { var, lower, upper } => self.range(*var, defined(lower), defined(upper))?,
            Step::Enumerate { var, count } => {
                let bound = |cell: i64| vec![datafusion::logical_expr::lit(cell)];
                self.range(*var, bound(0), bound(i64::try_from(*count).unwrap_or(i64::MAX) - 1))?;
            }
            Step::Bind { var, value } => computed.push(self.exprs.defined_cells(*value).alias(column_name(*var))),
            Step::Filter(formula) => return self.filter(self.exprs.defined_truth(*formula)),
            Step::Prune(formula) => return self.filter(self.exprs.truth(*formula).is_not_false()),
            Step::Undefined(terms) => {
                let undefined = terms.iter().map(|&term| self.exprs.cells(term).is_null()).collect();
                return self.filter(expr::balanced(undefined, Expr::or));
            }
        }
        let bound = step.binds();
        self.vars.retain(|var| live.contains(var));
        let joined = bound.iter().filter(|var| computed.is_empty() && live.contains(var));
        self.vars.extend(joined);
        let is_computed = !computed.is_empty();
        self.project(self.vars.iter().map(|&var| column(column_name(var))).chain(computed).collect())?;
        self.vars.extend(bound.into_iter().filter(|_| is_computed));
        Ok(())
    }

    fn join(
        &mut self,
        catalog: &mut dyn Catalog,
        source: &Source,
        slots: &[Slot],
        kind: JoinType,
    ) -> Result<(), Error> {
        let (mut names, mut on) = (Vec::new(), Vec::new());
        for (i, slot) in slots.iter().enumerate() {
            names.push(match *slot {
                Slot::Bind(var) => column_name(var),
                Slot::Key(key) => {
                    on.push((self.exprs.defined_cells(key), column(format!("k{i}"))));
                    format!("k{i}")
                }
            });
        }
        let table = Arc::new(Scan::plan(Some(catalog.relation(source)?), names.into_iter())?);
        let join = Join::try_new(
            self.plan.clone(),
            table,
            on,
            None,
            kind,
            JoinConstraint::On,
            NullEquality::NullEqualsNothing,
            false,
        )?;
        self.plan = Arc::new(LogicalPlan::Join(join));
        Ok(())
    }

    fn range(&mut self, var: Var, lower: Vec<Expr>, upper: Vec<Expr>) -> Result<(), Error> {
        self.plan = Arc::new(Node::range(self.plan.clone(), column_name(var), lower, upper, self.exprs.0.clone())?);
        Ok(())
    }

    fn filter(&mut self, predicate: Expr) -> Result<(), Error> {
        self.plan = Arc::new(LogicalPlan::Filter(Filter::try_new(predicate, self.plan.clone())?));
        Ok(())
    }

    fn project(&mut self, columns: Vec<Expr>) -> Result<(), Error> {
        let columns = self.group.map(column).into_iter().chain(columns).collect();
        self.plan = Arc::new(LogicalPlan::Projection(Projection::try_new(columns, self.plan.clone())?));
        Ok(())
    }
}
