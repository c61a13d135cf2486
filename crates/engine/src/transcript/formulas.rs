//! Writes items and assertions.

use std::rc::Rc;

use groundswell_logic::{Func, Op, Sort, Term, print};
use groundswell_parser::Position;
use groundswell_planner::plan::Plan;

use super::output::Output;
use super::sorts::respell;
use super::state::Transcript;
use super::terms::{ASSERT, Frame, write_assertions, write_term};
use crate::error::Error;
use crate::formula::{Form, Formula, Job};
use crate::stack::{Item, Kind, SMALL_TABLE, Stack};
use crate::stage::Context;

impl<W: Output> Transcript<W> {
    pub(super) fn item(&mut self, cx: &mut Context, item: &Item) -> Result<(), Error> {
        let mut text = String::new();
        item.kind.sorts().iter().for_each(|&sort| respell(cx.stack.pool_mut(), sort, self.logic.as_deref()));
        match item.kind {
            Kind::Sort(symbol) => print::declare_sort(&cx.stack.pool, symbol, &mut text),
            Kind::Datatypes(ref group) => print::declare_datatypes(&cx.stack.pool, group, &mut text),
            // A recursive definition is an axiom, which may have no model, so it is never left out.
            Kind::Recursive(ref funcs) => self.ensure(cx, funcs[0])?,
            Kind::Label(func) => self.label(cx, func, item.position)?,
            Kind::Definition(_) | Kind::Interpretation(_) if cx.unfolds_definitions() => {}
            Kind::Declaration(func) | Kind::Definition(func) | Kind::Interpretation(func) => self.ensure(cx, func)?,
            Kind::Objective(ref objective) => self.objective(cx, objective, item.position)?,
            Kind::Assertion(_) | Kind::Inductive(_) => unreachable!("it comes as a formula"),
        }
        self.put(&text)
    }

    pub(super) fn assertion(&mut self, cx: &mut Context, formula: &Rc<Formula>) -> Result<(), Error> {
        let Formula { label, job, ref defines, ref plan, .. } = **formula;
        self.lazy.sparse.note(self.level, formula.clone());
        self.out.note(cx, job, plan, Some(formula))?;
        defines.iter().try_for_each(|&func| self.asserted_definition(cx, func, job.position))?;
        self.ensure_plan(cx, plan)?;
        match label {
            Some(label) if self.mark(label) => self.named(cx, label, job, plan, ["(assert (! ", "))\n"]),
            _ => write_assertions(cx, job, plan, &mut self.out),
        }
    }

    /// Writes some more of an assertion that waits for a solver's models.
    pub fn later_part(&mut self, cx: &mut Context, formula: Formula) -> Result<(), Error> {
        let formula = self.lazy.rename(cx.stack.pool_mut(), formula);
        self.assertion(cx, &formula.into())
    }

    /// Writes what a defining assertion leaves: a constant's value, and a definition over unknown
    /// symbols, for the sake of models. Only a large table is worth more than that.
    fn asserted_definition(&mut self, cx: &mut Context, func: Func, position: Position) -> Result<(), Error> {
        let Some(body) = cx.stack.definitions.get(func).map(|definition| definition.body) else { return Ok(()) };
        if cx.stack.is_asserted_constant(func) {
            let (pool, definitions) = cx.stack.parts();
            let sides = [pool.call(func, &[]), definitions.expand(pool, body)];
            let job = Job::new(pool.raw_app(Op::Eq, &sides, Sort::BOOL), Form::Verbatim, position);
            let plan = self.prepare(cx, job)?;
            return write_term(cx, job, &plan, ASSERT, &mut self.out);
        }
        if is_worth_printing(cx.stack, body) { self.ensure(cx, func) } else { Ok(()) }
    }

    /// Keeps a `:named` subterm where `get-assignment` can see it, in an assertion that says nothing.
    fn label(&mut self, cx: &mut Context, label: Func, position: Position) -> Result<(), Error> {
        let body = cx.stack.definitions.get(label).map(|definition| definition.body);
        let Some(term) = body.filter(|&body| cx.stack.pool.sort(body) == Sort::BOOL) else {
            return self.ensure(cx, label);
        };
        let job = Job::new(term, Form::Term, position);
        let plan = self.prepare(cx, job)?;
        if self.mark(label) { self.named(cx, label, job, &plan, ["(assert (or true (! ", ")))\n"]) } else { Ok(()) }
    }

    fn named(
        &mut self,
        cx: &Context,
        label: Func,
        job: Job,
        plan: &Plan,
        [before, end]: [&str; 2],
    ) -> Result<(), Error> {
        let mut after = " :named ".to_owned();
        print::symbol(cx.stack.pool.func_name(label), &mut after);
        write_term(cx, job, plan, Frame { before, after: &(after + end), params: &[] }, &mut self.out)
    }

    /// The terms of a query or of a list of assumptions. Only those with quantifiers are rewritten.
    pub fn term_list(&mut self, cx: &mut Context, terms: &[Term], position: Position) -> Result<String, Error> {
        let mut text = Vec::new();
        for &term in terms {
            let form = if cx.stack.pool.has_quantifier(term) { Form::Term } else { Form::Verbatim };
            let (job, before) = (Job::new(term, form, position), if text.is_empty() { "" } else { " " });
            let plan = self.prepare(cx, job)?;
            if self.out.takes_instances() {
                write_term(cx, job, &plan, Frame { before, ..Frame::default() }, &mut text)?;
            }
        }
        Ok(String::from_utf8_lossy(&text).into_owned())
    }
}

/// Whether to print a definition that an assertion gave, though nothing uses it. A table is
/// left out. Anything else constrains its symbol, and stays unless it drags in a quantifier or a large table.
fn is_worth_printing(stack: &mut Stack, body: Term) -> bool {
    let (pool, definitions) = stack.parts();
    if definitions.is_known(pool, body) {
        return false;
    }
    let expanded = definitions.expand(pool, body);
    let is_large = |part| matches!(pool.op(part), Some(Op::Table(table)) if pool.table(table).rows.len() > SMALL_TABLE);
    !pool.has_quantifier(expanded) && !pool.postorder(expanded, |_| true).into_iter().any(is_large)
}
