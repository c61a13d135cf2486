//! Writes a planned formula, running its queries.

use groundswell_executor::shards;
use groundswell_executor::text::{self, Layout};
use groundswell_logic::print::Printer;
use groundswell_logic::{Op, Sort, Term, Var};
use groundswell_planner::plan::{Plan, Root};

use super::output::Output;
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::stage::Context;

/// Conjuncts with more nodes than this are asserted together, as they may share subterms.
const MAX_SEPARATE_CONJUNCT: u32 = 256;

/// The text around a term, and its free variables in the order that the text names them.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame<'a> {
    pub before: &'a str,
    pub after: &'a str,
    pub params: &'a [Var],
}

pub(super) const ASSERT: Frame = Frame { before: "(assert ", after: ")\n", params: &[] };

/// Writes a plan that has one root.
pub(super) fn write_term(cx: &Context, job: Job, plan: &Plan, frame: Frame, out: &mut dyn Output) -> Result<(), Error> {
    write_root(cx, (job, plan, &plan.roots[0]), frame, false, out)
}

pub(super) fn write_assertions(cx: &mut Context, job: Job, plan: &Plan, out: &mut dyn Output) -> Result<(), Error> {
    let (mut large, mut deferred) = (Vec::new(), Vec::new());
    for root in &plan.roots {
        match *root {
            Root::Block(ref block) if block.quantifier.identity() && out.deferred().is_some() => {
                deferred.push(root.clone())
            }
            Root::Term(Term::TRUE) if job.form != Form::Verbatim => {}
            Root::Term(term) if cx.stack.pool.tree_size(term) > MAX_SEPARATE_CONJUNCT => large.push(term),
            _ => write_root(cx, (job, plan, root), ASSERT, true, out)?,
        }
    }
    if let Some(assertions) = out.deferred().filter(|_| !deferred.is_empty()) {
        let plan = Plan { roots: deferred, functions: plan.functions.clone(), ..Plan::default() };
        assertions.push(shards::Assertion { place: cx.runner.place(job.position), line: job.position.line, plan });
    }
    let together = match large[..] {
        [] => return Ok(()),
        [only] => only,
        _ => cx.stack.pool_mut().raw_app(Op::And, &large, Sort::BOOL),
    };
    write_root(cx, (job, plan, &Root::Term(together)), ASSERT, true, out)
}

/// If `separable`, the instances of a ∀ are asserted one by one, and the frame is not used.
fn write_root(
    cx: &Context,
    (job, plan, root): (Job, &Plan, &Root),
    Frame { before, after, params }: Frame,
    separable: bool,
    out: &mut dyn Output,
) -> Result<(), Error> {
    let block = match root {
        _ if !out.takes_instances() => return Ok(()),
        Root::Block(block) => block,
        Root::Term(term) => {
            let mut printer = Printer::new(&cx.stack.pool);
            printer.reserve(params);
            printer.out.push_str(before);
            printer.term(*term);
            printer.out.push_str(after);
            return Ok(out.write_all(printer.out.as_bytes())?);
        }
    };
    let is_list = separable && block.quantifier.identity();
    let layout = if is_list { Layout::Assertions } else { Layout::Term { before, after, params } };
    let write = |run: &mut groundswell_executor::Run, max| Ok(text::write(run, block, layout, max, out)?.instances);
    cx.runner.expand(&cx.stack.pool, (job, plan, block), write).map(drop)
}
