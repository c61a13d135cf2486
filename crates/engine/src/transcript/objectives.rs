//! Writes objectives, with their terms ground.

use groundswell_logic::{Func, FuncDecl, Term, print};
use groundswell_parser::{Aim, Objective, Position};
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::symbols;

use super::output::Output;
use super::state::Transcript;
use super::terms::{Frame, write_term};
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::stage::Context;

impl<W: Output> Transcript<W> {
    pub(super) fn objective(&mut self, cx: &mut Context, objective: &Objective, at: Position) -> Result<(), Error> {
        if !self.out.takes_objectives() {
            return Ok(());
        }
        let id = if objective.name.is_empty() { String::new() } else { format!(" :id {}", objective.name) };
        let (before, after) = match &objective.aim {
            Aim::Minimize => ("(minimize ", ")\n".into()),
            Aim::Maximize => ("(maximize ", ")\n".into()),
            Aim::Satisfy { written, .. } => ("(assert-soft ", format!(" :weight {written}{id})\n")),
        };
        self.framed(cx, objective.term, at, [before, &after]).map(drop)
    }

    /// Defines a new constant as a term, until the level is popped. Gives the constant, and the plan of the term.
    pub fn abbreviate(&mut self, cx: &mut Context, term: Term, at: Position) -> Result<(Func, Plan), Error> {
        let pool = cx.stack.pool_mut();
        let name = (0..).map(|count| format!("objective!{count}")).find(|name| pool.find_name(name).is_none());
        let (name, range) = (name.expect("some name is free"), pool.sort(term));
        let decl = FuncDecl { name: pool.intern_name(&name), domain: Vec::new(), range };
        let (func, mut before) = (pool.declare_func(decl), format!("(define-fun {name} () "));
        print::sort(pool, range, &mut before);
        self.mark(func);
        Ok((func, self.framed(cx, term, at, [&(before + " "), ")\n"])?))
    }

    fn framed(
        &mut self,
        cx: &mut Context,
        term: Term,
        at: Position,
        [before, after]: [&str; 2],
    ) -> Result<Plan, Error> {
        let Context { stack, .. } = cx;
        let is_declared = |func| stack.definitions.get(func).is_none();
        let is_plain = !stack.pool.has_quantifier(term) && symbols(&stack.pool, term).into_iter().all(is_declared);
        let job = Job::new(term, if is_plain { Form::Verbatim } else { Form::Term }, at);
        let plan = self.prepare(cx, job)?;
        write_term(cx, job, &plan, Frame { before, after, params: &[] }, &mut self.out).map(|()| plan)
    }
}
