//! Finds the applications of some symbols in the ground instances of formulas.

use std::ops::ControlFlow;
use std::sync::Arc;

use groundswell_logic::{Cell, Func, HoleId, Op, Pool, Scratch, Sort, Term};
use groundswell_planner::plan::{Block, Plan, Root};
use groundswell_planner::tables::head;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Error, Executor, Filling, Instances, Sink, Variant};

#[derive(Default)]
pub struct Mentions {
    /// Closed terms.
    pub calls: Vec<Term>,
    /// Whether some application is under a quantifier that stays, so that no list has them all.
    pub is_partial: bool,
}

impl Mentions {
    /// Adds those of a plan.
    pub fn add(
        &mut self,
        executor: &Executor,
        pool: &mut Arc<Pool>,
        plan: &Plan,
        of: &FxHashSet<Func>,
    ) -> Result<(), Error> {
        for root in &plan.roots {
            match root {
                Root::Term(term) => {
                    applications(pool, *term, of).into_iter().for_each(|call| match pool.free_vars(call) {
                        [] => self.calls.push(call),
                        _ => self.is_partial = true,
                    })
                }
                Root::Block(block) => in_block(executor, pool, plan, block, of, self)?,
            }
        }
        Ok(())
    }
}

fn applications(pool: &Pool, term: Term, of: &FxHashSet<Func>) -> Vec<Term> {
    let parts = pool.postorder(term, |_| true).into_iter();
    parts.filter(|&part| head(pool, part).is_some_and(|func| of.contains(&func))).collect()
}

fn in_block(
    executor: &Executor,
    pool: &mut Arc<Pool>,
    plan: &Plan,
    block: &Block,
    of: &FxHashSet<Func>,
    found: &mut Mentions,
) -> Result<(), Error> {
    if block.templates().into_iter().all(|template| applications(pool, template, of).is_empty()) {
        return Ok(());
    }
    let (scratch, mut all) = (Arc::new(Scratch::default()), Chunk::default());
    let sink = Collector { of: of.clone(), scratch: scratch.clone() };
    executor.start(pool, plan).stream(block, sink, |chunk: Chunk| {
        all.is_partial |= chunk.is_partial;
        for (key, (call, rows)) in chunk.rows {
            all.rows.entry(key).or_insert_with(|| (call, Default::default())).1.extend(rows);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    found.is_partial |= all.is_partial;
    let pool = Arc::make_mut(pool);
    for (call, rows) in all.rows.into_values() {
        for cells in rows {
            found.calls.push(pool.import(&call.fork, call.term, |pool, hole, _, sort| {
                let at = call.holes.iter().position(|known| known.0 == hole).unwrap_or_default();
                scratch.adopt(pool, cells[at], sort)
            }));
        }
    }
    Ok(())
}

struct Collector {
    of: FxHashSet<Func>,
    /// Holds the computed values, as that of the run ends with it.
    scratch: Arc<Scratch>,
}

struct Template {
    calls: Vec<Arc<Call>>,
    /// Any of these may be filled by a nested block.
    groups: Vec<HoleId>,
    is_partial: bool,
}

/// An application with holes.
struct Call {
    fork: Arc<Pool>,
    term: Term,
    holes: Vec<(HoleId, Sort)>,
}

/// The distinct fillings of each call, by its address.
#[derive(Default)]
struct Chunk {
    rows: FxHashMap<usize, (Arc<Call>, FxHashSet<Vec<Cell>>)>,
    is_partial: bool,
}

impl Sink for Collector {
    type Template = Template;
    type Chunk = Chunk;

    fn compile(&self, _: &Pool, fork: &Pool, term: Term, _: bool) -> Template {
        let holes = |term| -> Vec<(HoleId, Sort)> {
            let hole =
                |part| if let Some(Op::Hole(hole)) = fork.op(part) { Some((hole, fork.sort(part))) } else { None };
            fork.postorder(term, |_| true).into_iter().filter_map(hole).collect()
        };
        let shared = Arc::new(fork.clone());
        let call = |term| Arc::new(Call { fork: shared.clone(), term, holes: holes(term) });
        let (calls, open): (Vec<_>, Vec<_>) = applications(fork, term, &self.of)
            .into_iter()
            .map(call)
            .partition(|call| fork.free_vars(call.term).is_empty());
        let groups = holes(term).into_iter().map(|hole| hole.0).collect();
        Template { calls, groups, is_partial: !open.is_empty() }
    }

    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Template>) -> Chunk {
        let (mut chunk, mut cells) = (Chunk::default(), Vec::new());
        let keep = |cell, sort| self.scratch.copy(pool, scratch, (sort, cell), &mut FxHashMap::default());
        (0..instances.variant_of.len()).for_each(|row| chunk.add(instances, row, &keep, &mut cells));
        chunk
    }
}

impl Chunk {
    fn add(
        &mut self,
        instances: &Instances<Template>,
        row: usize,
        keep: &impl Fn(Cell, Sort) -> Cell,
        cells: &mut Vec<Cell>,
    ) {
        let Variant::Open(template) = instances.variant(row) else { return };
        self.is_partial |= template.is_partial;
        for call in &template.calls {
            cells.clear();
            for &(hole, sort) in &call.holes {
                if let Filling::Cells(column) = &instances.holes[hole.index()] {
                    cells.push(keep(column.value(row), sort));
                }
            }
            if cells.len() < call.holes.len() {
                self.is_partial = true;
                continue;
            }
            let (_, rows) =
                self.rows.entry(Arc::as_ptr(call).addr()).or_insert_with(|| (call.clone(), Default::default()));
            if !rows.contains(cells) {
                rows.insert(cells.clone());
            }
        }
        for hole in &template.groups {
            if let Filling::Group(group) = &instances.holes[hole.index()] {
                group.of(row).iter().for_each(|&member| self.add(&group.members, member as usize, keep, cells));
            }
        }
    }
}
