//! Runs `GROUP BY`: folds the last column of a block's tuples, for each value of the others.
//!
//! Each thread folds the runs of equal keys in its batches, which in a sorted table is nearly all the work. What is
//! left is sorted like any relation, on disk if need be, and folded once more. Sums are exact.

use std::ops::ControlFlow;
use std::sync::Arc;

use groundswell_columns::memory::Buffer;
use groundswell_logic::{Cell, Fold, HoleId, Op, Pool, Relation, Scratch, Sort, Term, Value, is_handle};
use groundswell_planner::plan::Plan;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use crate::{Error, Executor, Filling, Instances, Sink, Variant};

/// A number, which is small until it has to be otherwise.
#[derive(Clone)]
enum Number {
    Small(i128),
    Exact(Box<BigRational>),
}

impl Number {
    fn exact(self) -> BigRational {
        match self {
            Self::Small(value) => BigRational::from_integer(value.into()),
            Self::Exact(value) => *value,
        }
    }

    /// Fewer than 2^64 numbers of 64 bits never pass 128 bits.
    #[inline]
    fn fold(&mut self, fold: Fold, other: Self) {
        match (&mut *self, other) {
            (Self::Small(a), Self::Small(b)) => *a = fold.of(*a, b),
            (_, b) => {
                *self = Self::Exact(Box::new(fold.of(std::mem::replace(self, Self::Small(0)).exact(), b.exact())))
            }
        }
    }

    fn as_cell(&self) -> Option<Cell> {
        let Self::Small(value) = *self else { return None };
        Cell::try_from(value).ok().filter(|&cell| !is_handle(cell))
    }
}

#[derive(Clone, Copy)]
enum Column {
    Hole(HoleId),
    Cell(Cell),
}

struct Grouper {
    fold: Fold,
    /// Those of the keys, and then that of the number.
    sorts: Vec<Sort>,
    /// Holds the computed values, as that of the run ends with it.
    scratch: Arc<Scratch>,
}

/// Keys, one after the other, and a number for each.
#[derive(Default)]
struct Runs {
    keys: Vec<Cell>,
    numbers: Vec<Number>,
}

impl Sink for Grouper {
    /// `None` for an instance that is more than a tuple of values.
    type Template = Option<Vec<Column>>;
    type Chunk = Option<Runs>;

    fn compile(&self, pool: &Pool, fork: &Pool, term: Term, is_root: bool) -> Self::Template {
        let column = |&part: &Term| match (fork.op(part), part.as_bool()) {
            (_, Some(value)) => Some(Column::Cell(value.into())),
            (Some(Op::Hole(hole)), _) => Some(Column::Hole(hole)),
            _ => Some(Column::Cell(self.scratch.encode(
                pool,
                Value::Literal(fork.as_literal(part)?.clone()),
                fork.sort(part),
            ))),
        };
        fork.children(Some(term).filter(|_| is_root && fork.op(term) == Some(Op::Tuple))?).iter().map(column).collect()
    }

    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Self::Template>) -> Option<Runs> {
        let (mut runs, mut row_cells, width) = (Runs::default(), vec![0; self.sorts.len()], self.sorts.len() - 1);
        let mut copied = FxHashMap::default();
        for row in 0..instances.variant_of.len() {
            let Variant::Open(columns) = instances.variant(row) else { continue };
            for ((cell, column), &sort) in row_cells.iter_mut().zip(columns.as_ref()?).zip(&self.sorts) {
                *cell = match *column {
                    Column::Cell(cell) => cell,
                    Column::Hole(hole) => match &instances.holes[hole.index()] {
                        Filling::Cells(cells) if !is_handle(cells.values()[row]) => cells.values()[row],
                        Filling::Cells(cells) => {
                            self.scratch.copy(pool, scratch, (sort, cells.values()[row]), &mut copied)
                        }
                        Filling::Group(_) => return None,
                    },
                };
            }
            let number = match row_cells[width] {
                cell if !is_handle(cell) => Number::Small(cell.into()),
                cell => Number::Exact(Box::new(self.scratch.literal(pool, cell, self.sorts[width])?.to_rational()?)),
            };
            match runs.numbers.last_mut() {
                Some(last) if runs.keys[runs.keys.len() - width..].iter().eq(&row_cells[..width]) => {
                    last.fold(self.fold, number)
                }
                _ => {
                    runs.keys.extend_from_slice(&row_cells[..width]);
                    runs.numbers.push(number);
                }
            }
        }
        Some(runs)
    }
}

/// A row for each key of a plan's tuples, with the fold of its numbers as the last column. The tuples have these
/// sorts. It is `None` if some tuple depends on the solver.
pub fn group_by(
    executor: &Executor,
    pool: &mut Arc<Pool>,
    plan: &Plan,
    fold: Fold,
    sorts: &[Sort],
) -> Result<Option<Relation>, Error> {
    let (Some(block), width, scratch) = (plan.blocks().next(), sorts.len() - 1, Arc::new(Scratch::default())) else {
        return Ok(None);
    };
    let (memory, threads) = (&executor.resources.memory, executor.resources.threads);
    let buffers = |count| Vec::from_iter(std::iter::repeat_with(|| Buffer::<Cell>::new(memory)).take(count));
    // After the keys comes a serial number, which keeps equal rows apart, and then the number if a cell holds it.
    let (mut runs, mut large, mut is_known) = (buffers(width + 2), FxHashMap::default(), true);
    executor.start(pool, plan).stream(
        block,
        Grouper { fold, sorts: sorts.into(), scratch: scratch.clone() },
        |chunk| {
            let Some(Runs { keys, numbers }) = chunk else {
                is_known = false;
                return Ok(ControlFlow::Break(()));
            };
            for (at, column) in runs[..width].iter_mut().enumerate() {
                column.grow(numbers.len())?.iter_mut().zip(keys.chunks(width)).for_each(|(cell, key)| *cell = key[at]);
            }
            for number in numbers {
                let (serial, cell) = (runs[width].len() as Cell, number.as_cell());
                runs[width].push(serial)?;
                runs[width + 1].push(cell.unwrap_or_default())?;
                large.extend(cell.is_none().then_some((serial, number)));
            }
            Ok(ControlFlow::Continue(()))
        },
    )?;
    if !is_known {
        return Ok(None);
    }
    let (runs, pool, mut groups) = (Relation::of_buffers(runs, threads)?, Arc::make_mut(pool), buffers(width + 1));
    let (keys, mut total) = (&runs.columns()[..width], None::<Number>);
    for row in 0..runs.len() {
        let number =
            large.remove(&runs.columns()[width][row]).unwrap_or(Number::Small(runs.columns()[width + 1][row].into()));
        match &mut total {
            Some(total) => total.fold(fold, number),
            None => total = Some(number),
        }
        let Some(total) = total.take_if(|_| row + 1 == runs.len() || keys.iter().any(|key| key[row] != key[row + 1]))
        else {
            continue;
        };
        for ((group, key), &sort) in groups.iter_mut().zip(keys).zip(sorts) {
            let adopted = is_handle(key[row]).then(|| scratch.adopt(pool, key[row], sort));
            group.push(adopted.map_or(key[row], |term| pool.cell(term)))?;
        }
        let cell = total.as_cell().unwrap_or_else(|| {
            let term = pool.number(total.exact(), sorts[width]);
            pool.cell(term)
        });
        groups[width].push(cell)?;
    }
    Ok(Some(Relation::of_buffers(groups, threads)?))
}
