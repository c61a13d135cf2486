//! Our additions to DataFusion's logical plans: a table source and three nodes.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::common::{DFSchema, DFSchemaRef, Result, TableReference};
use datafusion::logical_expr::{
    Expr, Extension, LogicalPlan, LogicalPlanBuilder, TableSource, UserDefinedLogicalNodeCore,
};
use groundswell_logic::Relation;

use crate::values::Values;

/// One of some disjoint sets of rows that make up a query. It counts from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Share {
    pub index: u64,
    pub of: u64,
}

impl Share {
    pub const ALL: Self = Self { index: 0, of: 1 };
}

/// A schema of cell columns.
pub(crate) fn cell_schema(names: impl Iterator<Item = String>) -> SchemaRef {
    Arc::new(Schema::new(names.map(|name| Field::new(name, DataType::Int64, true)).collect::<Vec<_>>()))
}

/// A relation under the column names of one join or, with none, the batch that a run starts from.
pub(crate) struct Scan {
    pub relation: Option<Arc<Relation>>,
    schema: SchemaRef,
}

impl Scan {
    pub fn plan(relation: Option<Arc<Relation>>, names: impl Iterator<Item = String>) -> Result<LogicalPlan> {
        let name = TableReference::bare(if relation.is_some() { "relation" } else { "context" });
        LogicalPlanBuilder::scan(name, Arc::new(Scan { relation, schema: cell_schema(names) }), None)?.build()
    }

    pub fn of(plan: &LogicalPlan) -> Option<&Self> {
        let LogicalPlan::TableScan(scan) = plan else { return None };
        (&*scan.source as &dyn std::any::Any).downcast_ref()
    }
}

impl TableSource for Scan {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

/// A shared value that compares by identity, as plans and functions must be comparable.
pub(crate) struct ById<T>(pub Arc<T>);

impl<T> Clone for ById<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for ById<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for ById<T> {}

impl<T> Hash for ById<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl<T> fmt::Debug for ById<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("_")
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub input: Arc<LogicalPlan>,
    pub kind: Kind,
    schema: DFSchemaRef,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// A lateral join with the Ints between the bounds. Unnesting a list would build it whole first.
    Range { lower: Vec<Expr>, upper: Vec<Expr>, values: ById<Values> },
    /// What is above runs in parallel, on this many rows at a time.
    Morsels(usize),
    /// Deals the rows out in stripes of this many, and keeps those of one share.
    Share { share: Share, stripe: u64 },
}

impl Node {
    pub fn range(
        input: Arc<LogicalPlan>,
        name: String,
        lower: Vec<Expr>,
        upper: Vec<Expr>,
        values: Arc<Values>,
    ) -> Result<LogicalPlan> {
        let schema = Arc::new(input.schema().join(&DFSchema::try_from(cell_schema([name].into_iter()))?)?);
        Ok(Self { input, kind: Kind::Range { lower, upper, values: ById(values) }, schema }.into_plan())
    }

    /// A node that adds no column.
    pub fn over(input: Arc<LogicalPlan>, kind: Kind) -> LogicalPlan {
        Self { schema: input.schema().clone(), input, kind }.into_plan()
    }

    fn into_plan(self) -> LogicalPlan {
        LogicalPlan::Extension(Extension { node: Arc::new(self) })
    }

    pub fn of(plan: &LogicalPlan) -> Option<&Self> {
        let LogicalPlan::Extension(extension) = plan else { return None };
        extension.node.as_any().downcast_ref()
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        (self == other).then_some(std::cmp::Ordering::Equal)
    }
}

impl UserDefinedLogicalNodeCore for Node {
    fn name(&self) -> &str {
        match self.kind {
            Kind::Range { .. } => "Range",
            Kind::Morsels(_) => "Morsels",
            Kind::Share { .. } => "Share",
        }
    }

    fn inputs(&self) -> Vec<&LogicalPlan> {
        vec![&self.input]
    }

    fn schema(&self) -> &DFSchemaRef {
        &self.schema
    }

    fn expressions(&self) -> Vec<Expr> {
        match &self.kind {
            Kind::Range { lower, upper, .. } => [&lower[..], upper].concat(),
            Kind::Morsels(_) | Kind::Share { .. } => Vec::new(),
        }
    }

    fn fmt_for_explain(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let list = |exprs: &[Expr]| exprs.iter().map(Expr::to_string).collect::<Vec<_>>().join(", ");
        match &self.kind {
            Kind::Range { lower, upper, .. } => write!(f, "Range: from {} to {}", list(lower), list(upper)),
            Kind::Morsels(rows) => write!(f, "Morsels: {rows} rows"),
            Kind::Share { share, stripe } => {
                write!(f, "Share: {} of {}, in stripes of {stripe}", share.index + 1, share.of)
            }
        }
    }

    fn with_exprs_and_inputs(&self, mut exprs: Vec<Expr>, mut inputs: Vec<LogicalPlan>) -> Result<Self> {
        let mut node = Self { input: Arc::new(inputs.swap_remove(0)), ..self.clone() };
        if let Kind::Range { lower, upper, .. } = &mut node.kind {
            *upper = exprs.split_off(lower.len());
            *lower = exprs;
        }
        Ok(node)
    }
}
