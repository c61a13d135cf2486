//! Lists the values of some variables for which a formula may hold, whatever the unknowns are.

use std::cell::RefCell;

use groundswell_executor::group_by;
use groundswell_logic::{Cell, Fold, Sort, Term, Var};
use groundswell_planner::Planner;
use groundswell_planner::plan::Plan;

use crate::error::Error;
use crate::formula::{Form, Job};
use crate::planning;
use crate::stage::Context;

pub(crate) struct Candidates {
    /// The variables that the known part of the formula restricts. The others may have any value.
    pub vars: Vec<Var>,
    job: Job,
    plan: Plan,
}

impl Candidates {
    pub fn plan(cx: &mut Context, vars: &[Var], condition: Term) -> Result<Self, Error> {
        let (job, bound) = (Job::new(condition, Form::Term, Default::default()), RefCell::default());
        let (pool, definitions) = cx.stack.parts();
        if definitions.expand(pool, condition) == Term::FALSE {
            return Ok(Self { vars: vars.into(), job, plan: Plan::default() });
        }
        let plan = planning::checked(cx, job, cx.first_attempt(), |cx, attempt| {
            let (pool, definitions) = cx.stack.parts();
            let planner = Planner::new(pool, definitions, attempt.budget, attempt.trust).doubting(&attempt.doubts);
            let (vars, plan) = planner.candidates(vars, condition);
            bound.replace(vars);
            plan
        })?;
        Ok(Self { vars: bound.into_inner(), job, plan })
    }

    /// An estimate of how many there are.
    pub fn size(&self) -> f64 {
        self.plan.size()
    }

    /// A column for each variable. The rows are sorted, and none is there twice.
    pub fn list(&self, cx: &mut Context) -> Result<Vec<Vec<Cell>>, Error> {
        if self.plan.roots.is_empty() {
            return Ok(vec![Vec::new(); self.vars.len()]);
        }
        let sorts: Vec<Sort> = self.vars.iter().map(|&var| cx.stack.pool.var_sort(var)).chain([Sort::INT]).collect();
        let rows = group_by(&cx.runner.executor, &mut cx.stack.pool, &self.plan, Fold::Sum, &sorts);
        let rows = rows.map_err(|error| cx.runner.failure(self.job, error))?;
        let rows = rows.ok_or_else(|| Error::Limit("the values of a variable cannot be listed".into()))?;
        Ok(rows.columns()[..self.vars.len()].iter().map(|column| column.to_vec()).collect())
    }
}
