//! Writes items, running the plans of their formulas.

use std::io::Write;
use std::time::Instant;

use groundswell_executor::shards;
use groundswell_executor::text::{self, Layout};
use groundswell_logic::print::{self, Printer};
use groundswell_logic::{Func, Op, Sort, Term, Var};
use groundswell_parser::Position;
use groundswell_planner::plan::{Plan, Root};

use super::{Output, Transcript};
use crate::grounder::{Form, Grounder, Job};
use crate::stack::{Assertion, ItemId, Kind};
use crate::{Error, Pass};

/// Conjuncts with more nodes than this are asserted together, as they may share subterms.
const MAX_SEPARATE_CONJUNCT: u32 = 256;

/// The text around a term, and its free variables in the order that the text names them.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub before: &'a str,
    pub after: &'a str,
    pub params: &'a [Var],
}

const ASSERT: Frame = Frame { before: "(assert ", after: ")\n", params: &[] };

impl<W: Output> Transcript<W> {
    pub(super) fn item(
        &mut self,
        grounder: &mut Grounder,
        id: ItemId,
        planned: Option<(Job, Plan)>,
    ) -> Result<(), Error> {
        let (item, mut text) = (grounder.stack.items[&id].clone(), String::new());
        match (item.kind, planned) {
            (Kind::Sort(symbol), _) => print::declare_sort(&grounder.stack.pool, symbol, &mut text),
            (Kind::Datatypes(group), _) => print::declare_datatypes(&grounder.stack.pool, &group, &mut text),
            (Kind::Declaration(func), _) => self.ensure(grounder, func)?,
            // A recursive definition is an axiom, which may have no model, so it is never left out.
            (Kind::Recursive(funcs), _) => self.ensure(grounder, funcs[0])?,
            (Kind::Label(func), _) => self.label(grounder, func, item.position)?,
            (Kind::Definition(_) | Kind::Interpretation(_), _) if grounder.options.runs(Pass::Tables) => {}
            (Kind::Definition(func) | Kind::Interpretation(func), _) => self.ensure(grounder, func)?,
            (Kind::Assertion(assertion), Some((job, plan))) => self.assertion(grounder, &assertion, job, &plan)?,
            (Kind::Assertion(_), None) => unreachable!("every assertion is scheduled with a job"),
        }
        self.put(&text)
    }

    fn assertion(
        &mut self,
        grounder: &mut Grounder,
        assertion: &Assertion,
        job: Job,
        plan: &Plan,
    ) -> Result<(), Error> {
        for &func in &assertion.defines {
            self.asserted_definition(grounder, func, job.position)?;
        }
        self.ensure_plan(grounder, plan)?;
        match assertion.label {
            Some(label) if self.mark(label) => self.named(grounder, label, job, plan, ["(assert (! ", "))\n"]),
            _ => write_assertions(grounder, job, plan, &mut self.out),
        }
    }

    /// Writes what a defining assertion leaves: a constant's value, and a definition over unknown
    /// symbols, for the sake of models. Only a large table is worth more than that.
    fn asserted_definition(&mut self, grounder: &mut Grounder, func: Func, position: Position) -> Result<(), Error> {
        let Some(body) = grounder.stack.definitions.get(func).map(|definition| definition.body) else { return Ok(()) };
        if grounder.stack.is_asserted_constant(func) {
            let (pool, definitions) = grounder.stack.parts();
            let sides = [pool.call(func, &[]), definitions.expand(pool, body)];
            let term = pool.raw_app(Op::Eq, &sides, Sort::BOOL);
            let (job, plan) = self.prepare(grounder, Job { term, form: Form::Verbatim, position })?;
            return write_term(grounder, job, &plan, ASSERT, &mut self.out);
        }
        if self.is_worth_printing(grounder, body) { self.ensure(grounder, func) } else { Ok(()) }
    }

    /// Keeps a `:named` subterm where `get-assignment` can see it, in an assertion that says nothing.
    fn label(&mut self, grounder: &mut Grounder, label: Func, position: Position) -> Result<(), Error> {
        let body = grounder.stack.definitions.get(label).map(|definition| definition.body);
        let Some(term) = body.filter(|&body| grounder.stack.pool.sort(body) == Sort::BOOL) else {
            return self.ensure(grounder, label);
        };
        let (job, plan) = self.prepare(grounder, Job { term, form: Form::Term, position })?;
        if self.mark(label) {
            self.named(grounder, label, job, &plan, ["(assert (or true (! ", ")))\n"])
        } else {
            Ok(())
        }
    }

    fn named(
        &mut self,
        grounder: &mut Grounder,
        label: Func,
        job: Job,
        plan: &Plan,
        [before, end]: [&str; 2],
    ) -> Result<(), Error> {
        let mut after = " :named ".to_owned();
        print::symbol(grounder.stack.pool.func_name(label), &mut after);
        after.push_str(end);
        write_term(grounder, job, plan, Frame { before, after: &after, params: &[] }, &mut self.out)
    }

    /// Plans a job, and writes the symbols that its output uses.
    pub(super) fn prepare(&mut self, grounder: &mut Grounder, job: Job) -> Result<(Job, Plan), Error> {
        let plan = grounder.plans(&[job])?.swap_remove(0);
        self.ensure_plan(grounder, &plan)?;
        Ok((job, plan))
    }

    /// The terms of a query or of a list of assumptions. Only those with quantifiers are rewritten.
    pub(super) fn term_list(
        &mut self,
        grounder: &mut Grounder,
        terms: &[(String, Term)],
        position: Position,
    ) -> Result<String, Error> {
        let mut text = Vec::new();
        for &(_, term) in terms {
            let form = if grounder.stack.pool.has_quantifier(term) { Form::Term } else { Form::Verbatim };
            let (job, plan) = self.prepare(grounder, Job { term, form, position })?;
            let before = if text.is_empty() { "" } else { " " };
            write_term(grounder, job, &plan, Frame { before, after: "", params: &[] }, &mut text)?;
        }
        Ok(String::from_utf8_lossy(&text).into_owned())
    }
}

/// Writes a plan that has one root.
pub(super) fn write_term(
    grounder: &mut Grounder,
    job: Job,
    plan: &Plan,
    frame: Frame,
    out: &mut dyn Write,
) -> Result<(), Error> {
    write_root(grounder, job, plan, &plan.roots[0], frame, false, out)
}

fn write_assertions(grounder: &mut Grounder, job: Job, plan: &Plan, out: &mut dyn Output) -> Result<(), Error> {
    let (mut large, mut deferred) = (Vec::new(), Vec::new());
    for root in &plan.roots {
        match *root {
            Root::Block(ref block) if block.quantifier.identity() && out.deferred().is_some() => {
                deferred.push(root.clone())
            }
            Root::Term(Term::TRUE) if job.form != Form::Verbatim => {}
            Root::Term(term) if grounder.stack.pool.tree_size(term) > MAX_SEPARATE_CONJUNCT => large.push(term),
            _ => write_root(grounder, job, plan, root, ASSERT, true, out)?,
        }
    }
    if let Some(assertions) = out.deferred().filter(|_| !deferred.is_empty()) {
        let plan = Plan { roots: deferred, functions: plan.functions.clone(), ..Plan::default() };
        assertions.push(shards::Assertion { place: grounder.place(job.position), line: job.position.line, plan });
    }
    let together = match large[..] {
        [] => return Ok(()),
        [only] => only,
        _ => grounder.stack.pool_mut().raw_app(Op::And, &large, Sort::BOOL),
    };
    write_root(grounder, job, plan, &Root::Term(together), ASSERT, true, out)
}

/// If `separable`, the instances of a ∀ are asserted one by one, and the frame is not used.
fn write_root(
    grounder: &mut Grounder,
    job: Job,
    plan: &Plan,
    root: &Root,
    frame: Frame,
    separable: bool,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let Frame { before, after, params } = frame;
    let block = match root {
        Root::Block(_) if grounder.explanation.is_some() => return Ok(()),
        Root::Block(block) => block,
        Root::Term(term) => {
            let mut printer = Printer::new(&grounder.stack.pool);
            printer.reserve(params);
            printer.out.push_str(before);
            printer.term(*term);
            printer.out.push_str(after);
            return Ok(out.write_all(printer.out.as_bytes())?);
        }
    };
    let layout = if separable && block.quantifier.identity() {
        Layout::Assertions
    } else {
        Layout::Term { before, after, params }
    };
    grounder.announce(job, block);
    let started = Instant::now();
    let mut run = grounder.executor.start(&grounder.stack.pool, plan);
    let written = text::write(&mut run, block, layout, grounder.max_instances(), out)
        .map_err(|error| grounder.failure(job, error))?;
    tracing::info!("line {}: {} instances in {:.1?}", job.position.line, written.instances, started.elapsed());
    grounder.stats.instances += written.instances;
    grounder.stats.executing += started.elapsed();
    Ok(())
}
