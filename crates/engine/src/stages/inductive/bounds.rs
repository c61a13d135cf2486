//! Computes the tuples that surely hold and those that may. On known data they are the same, and one fixpoint.

use std::sync::Arc;
use std::time::Instant;

use groundswell_columns::memory::Buffer;
use groundswell_executor::{Fixpoint, fixpoint};
use groundswell_logic::{Definition, Func, Pool, Relation, Sort, Table};
use groundswell_parser::Position;
use groundswell_planner::inductive::{Axioms, Bound, Extent, Obstacle};
use groundswell_planner::outline::approximately;
use groundswell_planner::{Planner, Trust};

use crate::error::Error;
use crate::inductive::Rounds;
use crate::stack::Stack;
use crate::stage::{Attempt, Context};

/// The work on one item.
#[derive(Clone, Copy)]
pub(super) struct Task {
    /// The predicate that messages name.
    pub func: Func,
    pub position: Position,
    pub max_invented: u64,
}

pub(super) fn planner<'a>(stack: &'a mut Stack, attempt: &'a Attempt) -> Planner<'a> {
    let (pool, definitions) = stack.parts();
    Planner::new(pool, definitions, attempt.budget, attempt.trust).doubting(&attempt.doubts)
}

impl Task {
    fn subject(self, cx: &Context) -> String {
        format!("{}: `{}`", cx.runner.place(self.position), cx.stack.pool.func_name(self.func))
    }

    pub fn refusal(self, cx: &Context, cause: &str) -> Error {
        Error::Mismatch(format!("{} {cause}", self.subject(cx)))
    }

    /// One bound, and whether it is exact. What may have no value is first trusted to have one, and else taken as unknown.
    pub fn bound(self, cx: &mut Context, group: &[Definition], bound: Bound) -> Result<(Fixpoint, bool), Error> {
        for trust in [Trust::Guards, Trust::Nothing] {
            let program = planner(cx.stack, &Attempt { trust, ..cx.first_attempt() }).program(group, bound);
            let program = program.map_err(|obstacle| self.obstacle(cx, obstacle))?;
            let found = fixpoint(&cx.runner.executor, &mut cx.stack.pool, &program, self.max_invented);
            if let Some(found) = found.map_err(|error| Error::in_query(&self.subject(cx), error))? {
                return Ok((found, program.is_exact));
            }
        }
        Err(Error::Limit(format!("{} computes a number or a string that is too large", self.subject(cx))))
    }

    fn obstacle(self, cx: &Context, obstacle: Obstacle) -> Error {
        let subject = self.subject(cx);
        match obstacle {
            Obstacle::Unrestricted(var) => Error::Mismatch(format!(
                "{subject} may hold of infinitely many tuples, as nothing known restricts `{}`; restrict it in every \
                 case of the body by a table, by two known bounds or by an equation with known values",
                cx.stack.pool.var_name(var)
            )),
            Obstacle::OverBudget(rows) => Error::Limit(format!(
                "{subject} has a case of about {} rows (--max-instances raises the limit)",
                approximately(rows)
            )),
            Obstacle::TooComplex => Error::Limit(format!("{subject} has too many cases in its body")),
        }
    }

    pub fn bounds(self, cx: &mut Context, group: Vec<Definition>) -> Result<(Axioms, Vec<Rounds>), Error> {
        let started = Instant::now();
        let (upper, is_exact) = self.bound(cx, &group, Bound::Upper)?;
        let verb = if is_exact { "hold" } else { "may hold" };
        let mut rounds = vec![Rounds { verb, sizes: upper.rounds, time: started.elapsed() }];
        let (started, mut lower) = (Instant::now(), Vec::new());
        match (!is_exact).then(|| self.bound(cx, &group, Bound::Lower)) {
            Some(Ok((found, _))) => {
                rounds.push(Rounds { verb: "surely hold", sizes: found.rounds, time: started.elapsed() });
                lower = found.relations;
            }
            Some(Err(Error::Timeout)) => return Err(Error::Timeout),
            // No tuple need be sure.
            Some(Err(_)) | None => {}
        }
        let (mut lower, mut extents) = (lower.into_iter(), Vec::new());
        for (member, possible) in group.iter().zip(upper.relations) {
            let (possible, none) =
                (Arc::new(possible), || Arc::new(Relation::new(vec![Vec::new(); member.params.len().max(1)], 1)));
            let sure = if is_exact { possible.clone() } else { lower.next().map_or_else(none, Arc::new) };
            let open = match sure.len() {
                0 => possible.clone(),
                count if count == possible.len() => none(),
                _ => Arc::new(without(&possible, &sure).map_err(|error| Error::in_query(&self.subject(cx), error))?),
            };
            let pool = cx.stack.pool_mut();
            let mut add = |rows| {
                let table = Table { rows, ..Table::set_of(domain(pool, member), Relation::new(vec![Vec::new()], 1)) };
                pool.add_table(table)
            };
            let is_settled = open.is_empty();
            let (sure, open) = (add(sure), add(open));
            extents.push(Extent { sure, possible: if is_settled { sure } else { add(possible) }, open });
        }
        Ok((Axioms { group, extents }, rounds))
    }
}

/// The sorts of a predicate's tables.
pub(super) fn domain(pool: &Pool, of: &Definition) -> Vec<Sort> {
    if of.params.is_empty() { vec![Sort::BOOL] } else { pool.func(of.func).domain.clone() }
}

fn without(all: &Relation, some: &Relation) -> Result<Relation, groundswell_executor::Error> {
    let mut columns: Vec<_> = all.columns().iter().map(|_| Buffer::new(all.memory())).collect();
    for row in (0..all.len()).filter(|&row| some.find(all.columns().iter().map(|column| column[row])).is_empty()) {
        columns.iter_mut().zip(all.columns()).try_for_each(|(column, cells)| column.push(cells[row]))?;
    }
    Ok(Relation::of_buffers(columns, 1)?)
}
