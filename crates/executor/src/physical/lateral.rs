//! Operators that turn each row into any number of rows, in order and a bounded batch at a time.

use std::fmt::Debug;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Int64Array, RecordBatch, RecordBatchOptions};
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::arrow::datatypes::{Int64Type, SchemaRef};
use datafusion::error::Result;
use datafusion::physical_expr::PhysicalExpr;
use groundswell_logic::Cell;

pub(super) trait Lateral: Debug + Send + Sync {
    /// How many columns it adds.
    fn width(&self) -> usize;

    fn open(self: Arc<Self>, input: &RecordBatch) -> Result<Box<dyn Cursor>>;
}

/// A position in the output for one input batch.
pub(super) trait Cursor: Send {
    /// Adds the next rows, stopping when there is about no room. Returns whether any may be left.
    fn fill(&mut self, rows: &mut Rows) -> bool;
}

/// Output rows: for each, the input row that it extends and its cells in the new columns.
pub(super) struct Rows {
    pub parents: Vec<u32>,
    pub columns: Vec<Vec<Cell>>,
    pub batch_rows: usize,
}

impl Rows {
    pub fn new(width: usize, batch_rows: usize) -> Self {
        Self { parents: Vec::new(), columns: vec![Vec::new(); width], batch_rows }
    }

    pub fn room(&self) -> usize {
        self.batch_rows.saturating_sub(self.parents.len())
    }

    /// Says that the rows added to the first new column extend `parent`.
    #[inline]
    pub fn assign(&mut self, parent: usize) {
        self.parents.resize(self.columns[0].len(), parent as u32);
    }

    /// The batch of the `outputs`, which count the input's columns first and then the new ones.
    pub fn into_batch(self, input: &RecordBatch, outputs: &[usize], schema: &SchemaRef) -> Result<RecordBatch> {
        let new: Vec<ArrayRef> = self.columns.into_iter().map(|cells| Arc::new(Int64Array::from(cells)) as _).collect();
        let mut arrays: Vec<ArrayRef> = Vec::with_capacity(outputs.len());
        for (i, &at) in outputs.iter().enumerate() {
            arrays.push(match (outputs[..i].iter().position(|&earlier| earlier == at), input.columns().get(at)) {
                (Some(earlier), _) => arrays[earlier].clone(),
                (_, None) => new[at - input.num_columns()].clone(),
                (_, Some(array)) => {
                    let cells: &[Cell] = array.as_primitive::<Int64Type>().values();
                    Arc::new(Int64Array::from(self.parents.iter().map(|&row| cells[row as usize]).collect::<Vec<_>>()))
                }
            });
        }
        let options = RecordBatchOptions::new().with_row_count(Some(self.parents.len()));
        Ok(RecordBatch::try_new_with_options(schema.clone(), arrays, &options)?)
    }
}

/// The cells of some expressions, none of which is null.
pub(super) fn evaluate(exprs: &[Arc<dyn PhysicalExpr>], input: &RecordBatch) -> Result<Vec<ScalarBuffer<Cell>>> {
    let cells = |expr: &Arc<dyn PhysicalExpr>| {
        Ok(expr.evaluate(input)?.into_array(input.num_rows())?.as_primitive::<Int64Type>().values().clone())
    };
    exprs.iter().map(cells).collect()
}
