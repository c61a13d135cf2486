//! Reads a small expansion back as a term.

use std::ops::ControlFlow;
use std::sync::Arc;

use groundswell_logic::{Cell, Fold, Literal, Op, Pool, Quantifier, Scratch, Sort, Term, is_handle};
use groundswell_planner::plan::{Block, Plan, Root};

use crate::{Executor, Filling, Instances, Sink, Variant};

/// A query with a larger step than this is not run a second time, however few its results.
const MAX_STEP_ROWS: f64 = 1e6;

/// A variant, in a pool of its own.
struct Template {
    pool: Pool,
    term: Term,
    /// The position and the sort of each hole that it has.
    holes: Vec<(usize, Sort)>,
}

enum Instance {
    Decided(bool),
    /// The fillings are in the order of the template's holes.
    Open(Arc<Template>, Vec<Fill>),
}

enum Fill {
    Cell(Cell),
    /// A value that a query computed and that the pool lacks.
    Computed(Literal),
    Group(Quantifier, Vec<Instance>),
    Fold(Fold, Vec<Instance>),
}

struct Reader {
    room: usize,
}

impl Sink for Reader {
    type Template = Arc<Template>;
    /// The instances with their number, nested ones included. `None` if they cannot be read.
    type Chunk = Option<(Vec<Instance>, usize)>;

    fn compile(&self, _: &Pool, fork: &Pool, term: Term, _: bool) -> Arc<Template> {
        let hole =
            |part| if let Some(Op::Hole(id)) = fork.op(part) { Some((id.index(), fork.sort(part))) } else { None };
        let mut holes: Vec<_> = fork.postorder(term, |_| true).into_iter().filter_map(hole).collect();
        holes.sort_unstable();
        Arc::new(Template { pool: fork.clone(), term, holes })
    }

    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Arc<Template>>) -> Self::Chunk {
        let mut room = self.room;
        let rows = (0..instances.variant_of.len()).map(|row| read(pool, scratch, instances, row, &mut room));
        Some((rows.collect::<Option<_>>()?, self.room - room))
    }
}

fn read(
    pool: &Pool,
    scratch: &Scratch,
    all: &Instances<Arc<Template>>,
    row: usize,
    room: &mut usize,
) -> Option<Instance> {
    *room = room.checked_sub(1)?;
    let template = match all.variant(row) {
        Variant::Decided(value) => return Some(Instance::Decided(*value)),
        Variant::Open(template) => template,
    };
    let fill = |&(hole, sort): &(usize, Sort)| match &all.holes[hole] {
        Filling::Cells(cells) => match cells.value(row) {
            cell if !is_handle(cell) || Pool::handle_term(cell).is_some() => Some(Fill::Cell(cell)),
            cell => Some(Fill::Computed(scratch.literal(pool, cell, sort)?.into_owned())),
        },
        Filling::Group(group) => {
            let members = group.of(row).iter().map(|&at| read(pool, scratch, &group.members, at as usize, room));
            let members: Vec<Instance> = members.collect::<Option<_>>()?;
            // Tuples that differ are read as their pairs.
            if matches!(members.first(), Some(Instance::Open(first, _)) if first.pool.op(first.term) == Some(Op::Tuple))
            {
                *room = room.checked_sub(members.len() * members.len() / 2)?;
            }
            Some(match group.members.fold {
                Some(fold) => Fill::Fold(fold, members),
                None => Fill::Group(group.members.quantifier, members),
            })
        }
    };
    Some(Instance::Open(template.clone(), template.holes.iter().map(fill).collect::<Option<_>>()?))
}

fn term(pool: &mut Pool, instance: &Instance) -> Term {
    let (template, fills) = match instance {
        Instance::Decided(value) => return Term::from_bool(*value),
        Instance::Open(template, fills) => (template, fills),
    };
    pool.import(&template.pool, template.term, |pool, hole, _, sort| {
        match &fills[template.holes.partition_point(|&(at, _)| at < hole.index())] {
            Fill::Cell(cell) => pool.cell_term(*cell, sort),
            Fill::Computed(literal) => pool.literal(literal.clone()),
            Fill::Group(quantifier, members) => junction(pool, *quantifier, members),
            Fill::Fold(fold, members) => {
                let terms: Vec<Term> = members.iter().map(|member| term(pool, member)).collect();
                pool.folded(*fold, &terms, sort)
            }
        }
    })
}

fn junction(pool: &mut Pool, quantifier: Quantifier, instances: &[Instance]) -> Term {
    let terms: Vec<Term> = instances.iter().map(|instance| term(pool, instance)).collect();
    pool.app(quantifier.connective(), &terms, Sort::BOOL)
}

/// The formula that a plan stands for, if its instances fit in `room`, which they then use up.
/// A query that fails gives `None`: it will fail again, with a message, when it is written.
pub fn read_back(executor: &Executor, pool: &mut Arc<Pool>, plan: &Plan, room: &mut usize) -> Option<Term> {
    let term = |root: &Root| match root {
        Root::Term(term) => Some(*term),
        Root::Block(block) => expansion(executor, pool, plan, block, room),
    };
    let conjuncts = plan.roots.iter().map(term).collect::<Option<Vec<Term>>>()?;
    Some(if let [only] = conjuncts[..] { only } else { Arc::make_mut(pool).and(&conjuncts) })
}

fn expansion(executor: &Executor, pool: &mut Arc<Pool>, plan: &Plan, block: &Block, room: &mut usize) -> Option<Term> {
    if block.total_rows() > *room as f64 || block.query.iter().any(|s| s.rows > MAX_STEP_ROWS) {
        return None;
    }
    let (mut instances, mut left) = (Vec::new(), Some(*room));
    let collect = |chunk: Option<(Vec<Instance>, usize)>| {
        left = chunk.and_then(|(rows, count)| {
            instances.extend(rows);
            left?.checked_sub(count)
        });
        Ok(if left.is_some() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    };
    executor.start(pool, plan).stream(block, Reader { room: *room }, collect).ok()?;
    *room = left?;
    Some(junction(Arc::make_mut(pool), block.quantifier, &instances))
}
