//! The `ExecutionPlan` behind our own operators: the start of a pipeline, and any lateral one.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, ready};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExpr};
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{DisplayAs, DisplayFormatType, ExecutionPlan, Partitioning, PlanProperties};
use futures::{Stream, StreamExt};

use super::lateral::{Cursor, Lateral, Rows};
use crate::Error;
use crate::resources::Resources;

/// What one run of a pipeline starts from. It travels in the task's configuration.
pub(super) struct Start {
    pub input: RecordBatch,
    pub cancelled: Arc<AtomicBool>,
    pub batch_rows: usize,
    pub resources: Resources,
}

#[derive(Clone, Debug)]
pub(super) struct Operator {
    /// With none, the operator yields the run's input.
    body: Option<Body>,
    properties: Arc<PlanProperties>,
}

#[derive(Clone, Debug)]
struct Body {
    input: Arc<dyn ExecutionPlan>,
    lateral: Arc<dyn Lateral>,
    outputs: Arc<[usize]>,
}

impl Operator {
    pub fn start(schema: SchemaRef) -> Arc<dyn ExecutionPlan> {
        Self::plan(None, schema)
    }

    pub fn lateral(
        input: Arc<dyn ExecutionPlan>,
        lateral: Arc<dyn Lateral>,
        outputs: Arc<[usize]>,
        schema: SchemaRef,
    ) -> Arc<dyn ExecutionPlan> {
        Self::plan(Some(Body { input, lateral, outputs }), schema)
    }

    fn plan(body: Option<Body>, schema: SchemaRef) -> Arc<dyn ExecutionPlan> {
        let (columns, partitioning) = (EquivalenceProperties::new(schema), Partitioning::UnknownPartitioning(1));
        let properties = PlanProperties::new(columns, partitioning, EmissionType::Incremental, Boundedness::Bounded);
        Arc::new(Self { body, properties: Arc::new(properties) })
    }
}

impl DisplayAs for Operator {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl ExecutionPlan for Operator {
    fn name(&self) -> &str {
        if self.body.is_some() { "LateralExec" } else { "StartExec" }
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        self.body.iter().map(|body| &body.input).collect()
    }

    /// The expressions are not offered, as no optimizer may rewrite them.
    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Arc<dyn ExecutionPlan>>) -> Result<Arc<dyn ExecutionPlan>> {
        let body = self.body.clone().zip(children.pop()).map(|(body, input)| Body { input, ..body });
        Ok(Arc::new(Self { body, properties: self.properties.clone() }))
    }

    fn execute(&self, partition: usize, context: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let start = context.session_config().get_extension::<Start>();
        let start = start.ok_or_else(|| DataFusionError::Internal("a pipeline was run without its input".into()))?;
        let schema = self.schema();
        Ok(match self.body.clone() {
            None => Box::pin(RecordBatchStreamAdapter::new(schema, futures::stream::iter([Ok(start.input.clone())]))),
            Some(body) => {
                let input = groundswell_logic::grow(|| body.input.execute(partition, context))?;
                let stream = LateralStream { body, input, start, schema: schema.clone(), current: None };
                Box::pin(RecordBatchStreamAdapter::new(schema, stream))
            }
        })
    }
}

struct LateralStream {
    body: Body,
    input: SendableRecordBatchStream,
    start: Arc<Start>,
    schema: SchemaRef,
    current: Option<(RecordBatch, Box<dyn Cursor>)>,
}

impl Stream for LateralStream {
    type Item = Result<RecordBatch>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while !self.start.cancelled.load(Ordering::Relaxed) {
            if self.start.resources.stop.load(Ordering::Relaxed) {
                return Poll::Ready(Some(Err(Error::Stopped.into())));
            }
            let (input, mut cursor) = match self.current.take() {
                Some(current) => current,
                None => match ready!(groundswell_logic::grow(|| self.input.poll_next_unpin(context))).transpose()? {
                    Some(input) => (input.clone(), self.body.lateral.clone().open(&input)?),
                    None => break,
                },
            };
            let mut rows = Rows::new(self.body.lateral.width(), self.start.batch_rows);
            if cursor.fill(&mut rows) {
                self.current = Some((input.clone(), cursor));
            }
            if !rows.parents.is_empty() {
                self.start.resources.counters.rows.fetch_add(rows.parents.len() as u64, Ordering::Relaxed);
                return Poll::Ready(Some(rows.into_batch(&input, &self.body.outputs, &self.schema)));
            }
        }
        Poll::Ready(None)
    }
}
