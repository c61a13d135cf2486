//! Runs a root block into a sink.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use datafusion::arrow::array::RecordBatch;
use groundswell_planner::plan::Block;

use super::batch::Sink;
use super::expander::Expander;
use crate::logical::{self, Input, Output};
use crate::{Error, Run, schedule};

impl Run<'_> {
    /// Renders the instances of a root block on all threads, and gives `consume` the chunks in
    /// order. The instances come in the same order for any number of threads; the chunks may differ.
    pub fn stream<S: Sink>(
        &mut self,
        block: &Block,
        sink: S,
        mut consume: impl FnMut(S::Chunk) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let input = Input::Unit { nested_rows: block.nested_rows(), share: self.share };
        let query = logical::query(self, input, &block.query, Output::Holes(&block.holes))?;
        let expander = Expander::new(self, block, Arc::new(sink))?;
        let resources = &self.executor.resources;
        let render = |batch: RecordBatch| {
            resources.counters.instances.fetch_add(batch.num_rows() as u64, Ordering::Relaxed);
            expander.render(&batch)
        };
        schedule::run(resources, &query, expander.load, Some(&self.values.scratch), &render, &mut consume).map(drop)
    }
}
