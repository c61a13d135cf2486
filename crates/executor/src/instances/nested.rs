//! Expands a nested quantifier for a batch of the enclosing block.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Int64Array, NullBufferBuilder, RecordBatch};
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::arrow::datatypes::{Int64Type, SchemaRef};
use groundswell_columns::memory::Buffer;
use groundswell_logic::Cell;
use groundswell_planner::plan::Block;
use rustc_hash::FxHashMap;

use super::batch::{Group, Instances, Variant};
use crate::logical::nodes::cell_schema;
use crate::logical::{self, GROUP, Input, Output, column_name};
use crate::physical::Pipeline;
use crate::{Error, Run};

pub(super) struct Nested {
    pipeline: Pipeline,
    /// [`GROUP`], then the context.
    schema: SchemaRef,
    /// Whether two rows of the enclosing block can have the same context.
    repeats: bool,
    max_rows: u64,
}

impl Nested {
    pub fn new(run: &mut Run, block: &Block, repeats: bool) -> Result<Self, Error> {
        let plan = logical::query(run, Input::Context(&block.context), &block.query, Output::Holes(&block.holes))?;
        let pipeline = Pipeline::new(plan, &run.executor.resources)?;
        let schema = cell_schema([GROUP.into()].into_iter().chain(block.context.iter().copied().map(column_name)));
        Ok(Self { pipeline, schema, repeats, max_rows: run.executor.max_held_rows().min(u32::MAX.into()) })
    }

    /// The columns of the context.
    pub fn width(&self) -> usize {
        self.schema.fields().len() - 1
    }

    pub fn sweeps(&self) -> bool {
        self.pipeline.sweeps
    }

    /// Runs the nested query on the distinct contexts of some rows. Its operators keep the order of
    /// their input, so the members come grouped, and a context with none is simply an empty group.
    /// `instances` makes the members of their columns and their count.
    pub fn expand<T>(
        &self,
        context: &[ArrayRef],
        rows: usize,
        instances: impl FnOnce(&[ArrayRef], usize) -> Result<Instances<T>, Error>,
    ) -> Result<Group<T>, Error> {
        let context: Vec<&[Cell]> =
            context.iter().map(|array| &array.as_primitive::<Int64Type>().values()[..]).collect();
        let (context_of, firsts) =
            if self.repeats { classes(&context, rows) } else { ((0..rows as u32).collect(), (0..rows).collect()) };
        let ids = Int64Array::from_iter_values(0..firsts.len() as Cell);
        let gather = |cells: &&[Cell]| Int64Array::from_iter_values(firsts.iter().map(|&row| cells[row]));
        let columns =
            [ids].into_iter().chain(context.iter().map(gather)).map(|array| Arc::new(array) as ArrayRef).collect();
        let (all, count) = self.members(RecordBatch::try_new(self.schema.clone(), columns)?)?;
        let members = instances(&all[1..], count)?;
        let mut open = Buffer::new(&self.pipeline.resources.memory);
        let (mut starts, mut decided) = (vec![0; firsts.len() + 1], vec![false; firsts.len()]);
        for (member, &context) in all[0].as_primitive::<Int64Type>().values().iter().enumerate() {
            match members.variant(member) {
                Variant::Decided(value) => decided[context as usize] |= *value != members.quantifier.identity(),
                Variant::Open(_) => {
                    open.push(member as u32)?;
                    starts[context as usize + 1] += 1;
                }
            }
        }
        (1..starts.len()).for_each(|context| starts[context] += starts[context - 1]);
        Ok(Group { members, context_of, open, starts, decided })
    }

    /// The whole result of the nested query as columns, which spill if need be, and its rows.
    fn members(&self, contexts: RecordBatch) -> Result<(Vec<ArrayRef>, usize), Error> {
        let (resources, mut count) = (&self.pipeline.resources, 0);
        let empty = || (Buffer::<Cell>::new(&resources.memory), NullBufferBuilder::new(0));
        let mut columns: Vec<_> = std::iter::repeat_with(empty).take(self.pipeline.width()).collect();
        for batch in self.pipeline.run(contexts, resources.batch_rows(self.pipeline.sweeps), &Arc::default())? {
            let batch = batch?;
            count += batch.num_rows();
            if count as u64 > self.max_rows {
                return Err(Error::TooManyRows(self.max_rows));
            }
            for ((cells, nulls), array) in columns.iter_mut().zip(batch.columns()) {
                cells.append(array.as_primitive::<Int64Type>().values())?;
                match array.nulls() {
                    Some(known) => nulls.append_buffer(known),
                    None => nulls.append_n_non_nulls(array.len()),
                }
            }
        }
        let array = |(cells, mut nulls): (Buffer<Cell>, NullBufferBuilder)| {
            let cells = ScalarBuffer::new(bytes::Bytes::from_owner(cells).into(), 0, count);
            Arc::new(Int64Array::new(cells, nulls.finish())) as ArrayRef
        };
        Ok((columns.into_iter().map(array).collect(), count))
    }
}

/// For each row the class of its equals, numbered as they first appear, and the first row of each.
fn classes(columns: &[&[Cell]], rows: usize) -> (Vec<u32>, Vec<usize>) {
    let (mut class_of, mut firsts) = (vec![0u32; rows], vec![0; rows.min(1)]);
    for cells in columns {
        let mut refined = FxHashMap::default();
        firsts.clear();
        for (row, class) in class_of.iter_mut().enumerate() {
            *class = *refined.entry((*class, cells[row])).or_insert_with(|| {
                firsts.push(row);
                firsts.len() as u32 - 1
            });
        }
    }
    (class_of, firsts)
}
