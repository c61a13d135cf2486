//! Picks the operator for each node of a logical plan.

use std::sync::{Arc, OnceLock};

use datafusion::error::{DataFusionError, Result};
use datafusion::logical_expr::execution_props::ExecutionProps;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::logical_expr::{Expr, Join, JoinType, LogicalPlan};
use datafusion::physical_expr::{PhysicalExpr, create_physical_expr};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::filter::FilterExecBuilder;
use datafusion::physical_plan::projection::ProjectionExec;

use super::index_join::{IndexJoin, Mode, Probe};
use super::lateral::Lateral;
use super::operator::Operator;
use super::range::Ranges;
use super::share::Dealer;
use crate::Error;
use crate::logical::nodes::{Kind, Node, Scan};
use crate::resources::Resources;

pub(super) struct Lowering<'a> {
    pub resources: &'a Resources,
    /// Whether anything so far probes a spilled relation.
    pub sweeps: bool,
}

pub(crate) fn unsupported(plan: &LogicalPlan) -> DataFusionError {
    DataFusionError::Internal(format!("unexpected in a grounding plan: {}", plan.display()))
}

impl Lowering<'_> {
    fn expression(&mut self, expr: &Expr, input: &LogicalPlan) -> Result<Arc<dyn PhysicalExpr>> {
        static SETTINGS: OnceLock<(ExecutionProps, PhysicalPlanningContext)> = OnceLock::new();
        let (props, context) = SETTINGS.get_or_init(|| {
            let mut props = ExecutionProps::new();
            // Without these, each function call would make its own.
            props.config_options = Some(Arc::default());
            (props, PhysicalPlanningContext::default())
        });
        self.sweeps |= self.resources.memory.spilled() > 0 && crate::logical::looks_up_spilled(expr);
        create_physical_expr(expr, input.schema(), props, context)
    }

    pub fn plan(&mut self, plan: &LogicalPlan) -> Result<Arc<dyn ExecutionPlan>> {
        groundswell_logic::grow(|| match plan {
            LogicalPlan::Filter(filter) => {
                let builder = FilterExecBuilder::new(
                    self.expression(&filter.predicate, &filter.input)?,
                    self.plan(&filter.input)?,
                );
                Ok(Arc::new(builder.with_batch_size(self.resources.batch_rows(self.sweeps)).build()?) as _)
            }
            LogicalPlan::Projection(projection) => {
                let input = &*projection.input;
                if let Some(lateral) = self.lateral(plan)? {
                    return Ok(lateral);
                }
                let names = plan.schema().fields().iter().map(|field| field.name().clone());
                let named = |(expr, name)| Ok((self.expression(expr, input)?, name));
                let exprs: Vec<_> = projection.expr.iter().zip(names).map(named).collect::<Result<_>>()?;
                Ok(Arc::new(ProjectionExec::try_new(exprs, self.plan(input)?)?) as _)
            }
            _ if Scan::of(plan).is_some() || matches!(Node::of(plan), Some(Node { kind: Kind::Morsels(_), .. })) => {
                Ok(Operator::start(plan.schema().inner().clone()))
            }
            _ => self.lateral(plan)?.ok_or_else(|| unsupported(plan)),
        })
    }

    /// One operator for a join or a range, the semi-joins that can run with it, and the projections
    /// that only pick columns. It is `None` if the plan does not end in such a thing.
    fn lateral(&mut self, plan: &LogicalPlan) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        let mut columns: Vec<&str> = plan.schema().fields().iter().map(|field| field.name().as_str()).collect();
        let Some(top) = picked(plan, &mut columns) else { return Ok(None) };
        let (input, new, lateral): (_, Vec<&str>, Arc<dyn Lateral>) = match (top, Node::of(top)) {
            (LogicalPlan::Join(join), _) => {
                let (main, others) = intersection(join).unwrap_or((join, Vec::new()));
                let (probe, new) = self.probe(main, &main.left, None)?;
                let mode = match main.join_type {
                    JoinType::Inner if others.is_empty() => Mode::Inner,
                    JoinType::Inner => {
                        let other = |semi: &&Join| Ok(self.probe(semi, &main.left, Some(new[0]))?.0);
                        Mode::Intersect(others.iter().map(other).collect::<Result<_>>()?)
                    }
                    JoinType::LeftSemi => Mode::Member { present: true },
                    JoinType::LeftAnti => Mode::Member { present: false },
                    _ => return Err(unsupported(top)),
                };
                (&*main.left, new, Arc::new(IndexJoin { probe, mode }))
            }
            (_, Some(Node { input, kind: Kind::Range { lower, upper, values }, .. })) => {
                let mut all =
                    |exprs: &[Expr]| exprs.iter().map(|expr| self.expression(expr, input)).collect::<Result<_>>();
                let new = top.schema().fields().last().map(|field| field.name().as_str());
                (
                    &**input,
                    new.into_iter().collect(),
                    Arc::new(Ranges { lower: all(lower)?, upper: all(upper)?, values: values.clone() }),
                )
            }
            (_, Some(&Node { ref input, kind: Kind::Share { share, stripe }, .. })) => {
                (&**input, Vec::new(), Arc::new(Dealer { share, stripe, seen: 0.into() }))
            }
            _ => return Ok(None),
        };
        let known: Vec<&str> = input.schema().fields().iter().map(|field| field.name().as_str()).chain(new).collect();
        let position = |name: &&str| known.iter().position(|known| known == name).ok_or_else(|| unsupported(plan));
        let outputs = columns.iter().map(position).collect::<Result<_>>()?;
        Ok(Some(Operator::lateral(self.plan(input)?, lateral, outputs, plan.schema().inner().clone())))
    }

    /// The relation of a join with its key columns first, and the names of the other columns.
    /// A key that is the column `open` counts as one of the others.
    fn probe<'a>(&mut self, join: &'a Join, input: &LogicalPlan, open: Option<&str>) -> Result<(Probe, Vec<&'a str>)> {
        let relation =
            Scan::of(&join.right).and_then(|scan| scan.relation.as_ref()).ok_or_else(|| unsupported(&join.right))?;
        let (mut keys, mut order, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for (at, field) in join.right.schema().fields().iter().enumerate() {
            match join
                .on
                .iter()
                .find(|on| copied(&on.1) == Some(field.name()) && (open.is_none() || copied(&on.0) != open))
            {
                Some((key, _)) => {
                    keys.push(self.expression(key, input)?);
                    order.push(at);
                }
                None => others.push((at, field.name().as_str())),
            }
        }
        order.extend(others.iter().map(|other| other.0));
        let relation = relation.project(&order, self.resources.threads).map_err(Error::from)?;
        self.sweeps |= relation.is_spilled() && !keys.is_empty();
        Ok((Probe { relation, keys }, others.into_iter().map(|other| other.1).collect()))
    }
}

/// The column that an expression only copies.
fn copied(expr: &Expr) -> Option<&str> {
    match expr {
        Expr::Column(column) => Some(column.name()),
        Expr::Alias(alias) => copied(&alias.expr),
        _ => None,
    }
}

/// The plan under any projections that only pick columns, with `columns` renamed to its own.
fn picked<'a>(mut plan: &'a LogicalPlan, columns: &mut [&'a str]) -> Option<&'a LogicalPlan> {
    while let LogicalPlan::Projection(projection) = plan {
        for name in &mut *columns {
            let at = plan.schema().fields().iter().position(|field| field.name() == name)?;
            *name = copied(&projection.expr[at])?;
        }
        plan = &projection.input;
    }
    Some(plan)
}

/// If `top` ends a run of semi-joins that each test, as one whole key, the one new column of the
/// inner join below them: that join, and the semi-joins.
fn intersection(top: &Join) -> Option<(&Join, Vec<&Join>)> {
    let (mut join, mut semis) = (top, Vec::new());
    while join.join_type == JoinType::LeftSemi {
        semis.push(join);
        let below = match &*join.left {
            LogicalPlan::Projection(pick) if pick.expr.iter().all(|expr| matches!(expr, Expr::Column(_))) => {
                &pick.input
            }
            other => other,
        };
        let LogicalPlan::Join(below) = below else { return None };
        join = below;
    }
    let mut new = join
        .right
        .schema()
        .fields()
        .iter()
        .filter(|field| !join.on.iter().any(|on| copied(&on.1) == Some(field.name())));
    let (Some(new), None, JoinType::Inner) = (new.next(), new.next(), join.join_type) else { return None };
    let uses = |key: &&(Expr, Expr)| key.0.column_refs().iter().any(|column| column.name() == new.name());
    let tests = |semi: &&Join| matches!(semi.on.iter().filter(uses).collect::<Vec<_>>()[..], [(Expr::Column(_), _)]);
    (!semis.is_empty() && semis.iter().all(tests)).then_some((join, semis))
}
