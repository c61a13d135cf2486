//! Tells whether a query's rows depend on the order in which its operators happen to see them.
//!
//! Spilling and partitions change that order, so only a query that does not may use them.

use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::logical_expr::{Distinct, Expr, ExprSchemable, LogicalPlan};

/// Aggregates that give one result in any order, on anything but floats.
const COMMUTATIVE: [&str; 10] =
    ["count", "min", "max", "sum", "bool_and", "bool_or", "bit_and", "bit_or", "bit_xor", "grouping"];

pub(super) fn matters(plan: &LogicalPlan) -> bool {
    let visit = |node: &LogicalPlan| {
        let matters = match node {
            LogicalPlan::Limit(_) | LogicalPlan::Window(_) | LogicalPlan::Distinct(Distinct::On(_)) => true,
            LogicalPlan::Aggregate(aggregate) => {
                let is_float = |arg: &Expr| arg.get_type(aggregate.input.schema()).map_or(true, |of| of.is_floating());
                let is_sensitive = |expr: &Expr| {
                    Ok(matches!(expr, Expr::AggregateFunction(call)
                        if !COMMUTATIVE.contains(&call.func.name()) || call.params.args.iter().any(is_float)))
                };
                aggregate.aggr_expr.iter().any(|expr| expr.exists(is_sensitive).unwrap_or(true))
            }
            _ => false,
        };
        Ok(if matters { TreeNodeRecursion::Stop } else { TreeNodeRecursion::Continue })
    };
    !matches!(plan.apply_with_subqueries(visit), Ok(TreeNodeRecursion::Continue))
}
