//! Turns our logical plans into DataFusion operators.
//!
//! Filters and projections are DataFusion's own. Its hash join is not used: the right side of every
//! join is a relation that is already sorted, so `index_join` probes it with nothing to build.

mod index_join;
mod intersect;
mod lateral;
mod lowering;
mod matches;
mod operator;
mod pipeline;
mod range;
mod share;

use std::sync::Arc;

use datafusion::arrow::array::{RecordBatch, RecordBatchOptions};
use datafusion::arrow::datatypes::Schema;
use datafusion::logical_expr::LogicalPlan;

pub(crate) use self::lowering::unsupported;
pub(crate) use self::pipeline::Pipeline;
use crate::logical::nodes::{Kind, Node};

/// One row with no column.
pub(crate) fn unit() -> RecordBatch {
    let options = RecordBatchOptions::new().with_row_count(Some(1));
    RecordBatch::try_new_with_options(Arc::new(Schema::empty()), Vec::new(), &options).expect("no column can mismatch")
}

/// The part of a plan below its cut, and the rows in a morsel.
pub(crate) fn cut(mut plan: &LogicalPlan) -> Option<(&LogicalPlan, usize)> {
    loop {
        if let Some(Node { input, kind: Kind::Morsels(rows), .. }) = Node::of(plan) {
            return Some((input, *rows));
        }
        plan = plan.inputs().first()?;
    }
}
