//! Takes the assertions that are definitions as such, and expands what tables and bounds restrict.

use std::time::Instant;

use groundswell_planner::plan::Plan;
use groundswell_planner::{JoinOrder, Planner, Strategy};

use crate::formula::{Form, Job};
use crate::options::Options;
use crate::stack::{Kind, Stack};
use crate::stage::{Attempt, Context, Keeps, News, Stage};

/// How many times a definition over unknown symbols may wait for them to get tables.
const MAX_ROUNDS_FOR_TABLES: u32 = 8;

struct Tables(Strategy, JoinOrder);

pub(super) fn start(options: &Options) -> Box<dyn Stage> {
    Box::new(Tables(options.strategy, options.join_order))
}

impl Stage for Tables {
    fn keeps(&self, _: &Stack) -> Keeps {
        Keeps::Equivalence
    }

    /// A named assertion stays one if a core may have to name it. A symbol that is costly to define
    /// gets a known body or none.
    fn absorb(&mut self, Context { stack, runner, .. }: &mut Context, news: &News) {
        let may_define =
            |kind: &Kind| matches!(kind, Kind::Assertion(a) if a.label.is_none() || !news.outlook.asks_core);
        let mut items: Vec<_> = news.items.iter().filter(|id| may_define(&stack.items[id].kind)).collect();
        // Without patience `p = q` defines `p` although the next assertion gives it a table, and `q` stays unknown.
        let (mut patience, first) =
            (if news.outlook.lists_atoms { 0 } else { MAX_ROUNDS_FOR_TABLES }, stack.defined.len());
        while !items.is_empty() {
            let before = stack.defined.len();
            items.retain(|&&id| {
                let mut waits = false;
                stack.find_definitions(id, |stack, definition| {
                    let is_known = stack.definitions.is_known(&stack.pool, definition.body);
                    waits |= !is_known && patience > 0;
                    is_known || patience == 0 && !(news.is_costly)(stack, definition.func)
                });
                waits
            });
            patience = if stack.defined.len() > before { patience.saturating_sub(1) } else { 0 };
        }
        runner.stats.borrow_mut().definitions += (stack.defined.len() - first) as u64;
    }

    fn plan(&self, cx: &mut Context, job: Job, attempt: &Attempt) -> Plan {
        let (started, (pool, definitions)) = (Instant::now(), cx.stack.parts());
        let planner = Planner::new(pool, definitions, attempt.budget, attempt.trust)
            .using(self.0, self.1)
            .doubting(&attempt.doubts);
        let plan = if job.form == Form::Assertions { planner.assertion(job.term) } else { planner.term(job.term) };
        cx.runner.stats.borrow_mut().planning += started.elapsed();
        plan
    }

    fn unfolds_definitions(&self) -> bool {
        true
    }
}
