//! Simplifies a formula and puts in the definitions that use unknown symbols, so that the rules see
//! the arguments of those symbols. A call that stays is *opaque*: the rules take it as interpreted.

use groundswell_logic::{Func, Op, Term, Terms, grow};
use rustc_hash::FxHashMap;

use super::{Context, Exhausted};
use crate::tables::Definitions;

/// A body with more distinct subterms than this stays a call, unless it has no parameters.
const MAX_BODY: usize = 1_000;

#[derive(Default)]
pub(super) struct Inliner {
    done: FxHashMap<Term, Term>,
    /// The inlined body of each definition with its size, or `None` if it is opaque.
    bodies: FxHashMap<Func, Option<(Term, usize)>>,
}

impl Inliner {
    pub fn formula(
        &mut self,
        context: &mut Context,
        definitions: &mut Definitions,
        term: Term,
    ) -> Result<Term, Exhausted> {
        let expanded = definitions.expand(context.pool, term);
        let parts = context.pool.postorder(expanded, |part| !self.done.contains_key(&part));
        context.spend(1 + parts.len())?;
        for part in parts {
            let args: Terms = context.pool.children(part).iter().map(|child| self.done[child]).collect();
            let result = if let Some(Op::Func(func)) = context.pool.op(part)
                && let Some(params) = definitions.get(func).map(|definition| definition.params.clone())
                && let Some((body, size)) = self.body(context, definitions, func)?
            {
                context.spend(if params.is_empty() { 0 } else { size })?;
                context.pool.substitute(body, &params.into_iter().zip(args).collect())
            } else {
                context.pool.rebuild(part, &args)
            };
            self.done.insert(part, result);
        }
        Ok(self.done[&expanded])
    }

    fn body(
        &mut self,
        context: &mut Context,
        definitions: &mut Definitions,
        func: Func,
    ) -> Result<Option<(Term, usize)>, Exhausted> {
        if let Some(&body) = self.bodies.get(&func) {
            return Ok(body);
        }
        let mut found = None;
        if !definitions.is_recursive(func)
            && !definitions.is_computable(func)
            && let Some(written) = definitions.get(func).map(|definition| definition.body)
        {
            let body = grow(|| self.formula(context, definitions, written))?;
            let size = if context.pool.free_vars(body).is_empty() { 0 } else { context.open_parts(body)?.len() };
            found = (size <= MAX_BODY).then_some((body, size));
        }
        self.bodies.insert(func, found);
        Ok(found)
    }
}
