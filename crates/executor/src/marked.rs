//! Lists the tuples that satisfy a condition, from the plan of `∀x̄. condition → marker(x̄)`.
//!
//! That plan comes from the whole pipeline, so the condition may be any formula. An instance is the bare marker where
//! the condition is true. Where it has no value, as with a division by zero, some of it is left beside the marker.

use std::ops::ControlFlow;
use std::sync::Arc;

use groundswell_logic::{Cell, Func, HoleId, Op, Pool, Quantifier, Scratch, Sort, Term, Value, is_handle};
use groundswell_planner::plan::{Block, Plan, Root};
use rustc_hash::FxHashMap;

use crate::{Error, Executor, Filling, Instances, Sink, Variant};

/// With more tuples than this on which the condition has no value, there is no list.
const MAX_UNSURE: usize = 10_000_000;

/// Tuples in the order of the plan. One may come several times.
#[derive(Default)]
pub struct Marked {
    pub columns: Vec<Vec<Cell>>,
    /// By row, whether the condition is known to hold.
    pub is_sure: Vec<bool>,
}

impl Marked {
    /// The first `limit` tuples that are sure, with the others among them. It is `None` if the plan has an instance
    /// that does not mark one tuple of values.
    pub fn find(
        executor: &Executor,
        pool: &mut Arc<Pool>,
        plan: &Plan,
        marker: Func,
        limit: usize,
    ) -> Result<Option<Self>, Error> {
        let sorts = pool.func(marker).domain.clone();
        let (mut found, mut room) = (Self::of_width(sorts.len()), limit);
        for root in &plan.roots {
            let more = match root {
                _ if room == 0 => break,
                Root::Term(Term::TRUE) => continue,
                &Root::Term(term) => Self::of_term(pool, term, marker),
                Root::Block(block) => Self::of_block(executor, pool, (plan, block), marker, room)?,
            };
            let Some(more) = more else { return Ok(None) };
            found.append(more, &mut room);
        }
        Ok(Some(found))
    }

    fn of_width(width: usize) -> Self {
        Self { columns: vec![Vec::new(); width], is_sure: Vec::new() }
    }

    fn of_term(pool: &Pool, term: Term, marker: Func) -> Option<Self> {
        let call = only_call(pool, term, marker)?;
        let columns = pool.children(call).iter().map(|&arg| pool.is_value(arg).then(|| vec![pool.cell(arg)]));
        Some(Self { columns: columns.collect::<Option<_>>()?, is_sure: vec![call == term] })
    }

    fn of_block(
        executor: &Executor,
        pool: &mut Arc<Pool>,
        (plan, block): (&Plan, &Block),
        marker: Func,
        mut room: usize,
    ) -> Result<Option<Self>, Error> {
        let (sorts, scratch) = (pool.func(marker).domain.clone(), Arc::new(Scratch::default()));
        let mut found = (block.quantifier == Quantifier::Forall).then(|| Self::of_width(sorts.len()));
        let most = room + MAX_UNSURE;
        let sink = Reader { marker, sorts: sorts.clone(), scratch: scratch.clone() };
        executor.start(pool, plan).stream(block, sink, |chunk: Option<Self>| {
            found = found.take().filter(|found| found.is_sure.len() <= most).zip(chunk).map(|(mut found, chunk)| {
                found.append(chunk, &mut room);
                found
            });
            Ok(if found.is_some() && room > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        for (column, &sort) in found.iter_mut().flat_map(|found| &mut found.columns).zip(&sorts) {
            for cell in column.iter_mut().filter(|cell| is_handle(**cell) && Pool::handle_term(**cell).is_none()) {
                let term = scratch.adopt(Arc::make_mut(pool), *cell, sort);
                *cell = pool.cell(term);
            }
        }
        Ok(found)
    }

    /// Takes rows for as long as there is room for a sure one.
    fn append(&mut self, more: Self, room: &mut usize) {
        let fits = |&&is_sure: &&bool| {
            let fits = *room > 0;
            *room -= usize::from(fits && is_sure);
            fits
        };
        let rows = more.is_sure.iter().take_while(fits).count();
        self.is_sure.extend(&more.is_sure[..rows]);
        self.columns.iter_mut().zip(&more.columns).for_each(|(column, more)| column.extend(&more[..rows]));
    }
}

fn only_call(pool: &Pool, term: Term, marker: Func) -> Option<Term> {
    let mut calls = pool.postorder(term, |_| true);
    calls.retain(|&part| pool.op(part) == Some(Op::Func(marker)));
    if let [call] = calls[..] { Some(call) } else { None }
}

struct Reader {
    marker: Func,
    sorts: Vec<Sort>,
    /// Holds the computed values, as that of the run ends with it.
    scratch: Arc<Scratch>,
}

enum Argument {
    Hole(HoleId),
    Cell(Cell),
}

impl Sink for Reader {
    /// The marker's arguments, and whether it stands alone.
    type Template = Option<(Vec<Argument>, bool)>;
    type Chunk = Option<Marked>;

    fn compile(&self, pool: &Pool, fork: &Pool, term: Term, _: bool) -> Self::Template {
        let argument = |&arg: &Term| match fork.op(arg) {
            Some(Op::Hole(hole)) => Some(Argument::Hole(hole)),
            _ if fork.is_value(arg) && !is_handle(fork.cell(arg)) => Some(Argument::Cell(fork.cell(arg))),
            _ => {
                let value = Value::Literal(fork.as_literal(arg)?.clone());
                Some(Argument::Cell(self.scratch.encode(pool, value, fork.sort(arg))))
            }
        };
        let call = only_call(fork, term, self.marker)?;
        Some((fork.children(call).iter().map(argument).collect::<Option<_>>()?, call == term))
    }

    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Self::Template>) -> Option<Marked> {
        let (mut found, mut copied) = (Marked::of_width(self.sorts.len()), FxHashMap::default());
        for row in 0..instances.variant_of.len() {
            let (arguments, is_sure) = match instances.variant(row) {
                Variant::Decided(true) => continue,
                Variant::Decided(false) => return None,
                Variant::Open(template) => template.as_ref()?,
            };
            found.is_sure.push(*is_sure);
            for ((column, argument), &sort) in found.columns.iter_mut().zip(arguments).zip(&self.sorts) {
                column.push(match *argument {
                    Argument::Cell(cell) => cell,
                    Argument::Hole(hole) => match &instances.holes[hole.index()] {
                        Filling::Cells(cells) => {
                            self.scratch.copy(pool, scratch, (sort, cells.value(row)), &mut copied)
                        }
                        Filling::Group(_) => return None,
                    },
                });
            }
        }
        Some(found)
    }
}
