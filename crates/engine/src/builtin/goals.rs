//! Gives the goals of a check to the circuit as sums to minimise, and reads back how far the search has come.

use groundswell_executor::Run;
use groundswell_logic::{Codec, Sort};
use groundswell_planner::plan::{Plan, Root};
use groundswell_solver::cnf::{Circuit, Digit, Range, Source, Unfit};
use num_bigint::BigInt;
use num_rational::BigRational;

use crate::error::Error;
use crate::formula::{Form, Job};
use crate::objective::{Bound, Goal, Standing, whole};
use crate::planning;
use crate::stage::Context;

/// A goal as a whole number.
#[derive(Clone)]
pub(super) struct Target {
    pub job: Job,
    pub plan: Plan,
    goal: Goal,
    /// What that number is divided by.
    denominator: BigInt,
}

impl Target {
    pub fn of(cx: &mut Context, goal: &Goal) -> Result<Self, Error> {
        let (scaled, pool) = (whole(cx.stack.parts(), goal.term), &cx.stack.pool);
        let sort = pool.sort(goal.term);
        let fits = sort == Sort::REAL || matches!(pool.codec(sort), Codec::Int | Codec::BitVec(_));
        let Some((term, denominator)) = scaled.filter(|_| fits) else {
            let operator = if goal.is_maximum { "maximize" } else { "minimize" }.into();
            return Err(Error::Unfit(Unfit::Operator { operator, sort: pool.display_sort(sort).into() }));
        };
        let job = Job::new(term, Form::Number, goal.position);
        Ok(Self { job, plan: planning::plan(cx, job)?, goal: goal.clone(), denominator })
    }

    pub fn ground(&self, cx: &Context, circuit: &mut Circuit, source: Source) -> Result<(), Error> {
        let sign = if self.goal.is_maximum { -1 } else { 1 };
        match &self.plan.roots[0] {
            _ if circuit.is_over() => {}
            Root::Term(term) => circuit.minimise_term(*term, sign, source),
            Root::Block(block) => {
                let add = |run: &mut Run, max| circuit.minimise_block(run, block, sign, source, max);
                cx.runner.expand(&cx.stack.pool, (self.job, &self.plan, block), add)?;
            }
        }
        Ok(())
    }

    /// Its value as a term over a MaxSAT solver's `cost`, and then its name, on one line.
    pub fn in_terms_of_cost(&self, &Digit { least, unit, base }: &Digit, is_alone: bool) -> String {
        let own = if is_alone { "cost".into() } else { format!("(mod (div cost {unit}) {base})") };
        let (op, constant) = if self.goal.is_maximum { ("-", -least) } else { ("+", least) };
        let constant = if constant < 0 { format!("(- {})", -constant) } else { constant.to_string() };
        let mut value = format!("({op} {constant} {own})");
        if self.denominator > BigInt::from(1) {
            value = format!("(/ {value} {})", self.denominator);
        }
        format!("{value} {}", self.goal.name.replace('\n', "\\n").replace('\r', "\\r")).trim_end().into()
    }

    pub fn standing(&self, range: Range) -> Standing {
        let cost = |cost: i128| BigRational::new(cost.into(), self.denominator.clone());
        let bound = range.low.map_or(Bound::None, |low| Bound::At(cost(low)));
        Standing { is_proven: range.is_proven, cost: range.cost.map(cost), bound, ..Standing::open(&self.goal) }
    }
}
