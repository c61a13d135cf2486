//! Puts in place the definitions that the planner leaves as calls. An SMT solver could share them,
//! but clauses cannot, and a model must not name those that the script does not have.

use crate::plan::{Block, Hole, Plan, Root};
use crate::tables::Definitions;
use groundswell_logic::{Definition, Func, Op, Pool, Term, Terms, grow};
use rustc_hash::{FxHashMap, FxHashSet};

/// A tower of definitions can be exponentially larger than its text. The bodies of calls may have
/// this many distinct subterms in all.
const MAX_TERMS: usize = 4_000_000;

pub struct TooLarge;

/// No definition that it unfolds may be recursive.
pub struct Inliner<'a> {
    pool: &'a mut Pool,
    definitions: &'a mut Definitions,
    /// The symbols to unfold, unless all are.
    only: Option<&'a FxHashSet<Func>>,
    repairs: FxHashMap<Func, &'a Definition>,
    bodies: FxHashMap<Func, Term>,
    done: FxHashMap<Term, Term>,
    /// How many calls enclose the term being rewritten, and how many terms they have held.
    depth: usize,
    unfolded: usize,
}

impl<'a> Inliner<'a> {
    pub fn new((pool, definitions): (&'a mut Pool, &'a mut Definitions)) -> Self {
        let (only, repairs, bodies, done) = Default::default();
        Self { pool, definitions, only, repairs, bodies, done, depth: 0, unfolded: 0 }
    }

    /// Unfolds these symbols and no others, under quantifiers too.
    pub fn only(self, funcs: &'a FxHashSet<Func>) -> Self {
        Self { only: Some(funcs), ..self }
    }

    /// Unfolds these too, which have no definition in force.
    pub fn with(self, repairs: impl Iterator<Item = &'a Definition>) -> Self {
        Self { repairs: repairs.map(|repair| (repair.func, repair)).collect(), ..self }
    }

    /// Leaves the terms and templates simplified, and with no call of a defined symbol.
    pub fn plans(&mut self, plans: &mut [Plan]) -> Result<(), TooLarge> {
        plans.iter_mut().flat_map(|plan| &mut plan.roots).try_for_each(|root| match root {
            Root::Term(term) => self.term(*term).map(|inlined| *term = inlined),
            Root::Block(block) => self.block(block),
        })
    }

    fn block(&mut self, block: &mut Block) -> Result<(), TooLarge> {
        block.template = self.term(block.template)?;
        block.holes.iter_mut().try_for_each(|hole| match hole {
            Hole::Group(group) => grow(|| self.block(group)),
            Hole::Value(_) => Ok(()),
        })
    }

    pub fn term(&mut self, term: Term) -> Result<Term, TooLarge> {
        let op = self.pool.op(term);
        // A quantifier that is still in a plan does not fit in clauses, whatever it holds.
        if self.pool.is_value(term) || op.is_none() && self.only.is_none() {
            return Ok(term);
        }
        if let Some(&inlined) = self.done.get(&term) {
            return Ok(inlined);
        }
        self.unfolded += usize::from(self.depth > 0);
        if self.unfolded > MAX_TERMS {
            return Err(TooLarge);
        }
        let args: Terms =
            grow(|| self.pool.args(term).into_iter().map(|arg| self.term(arg)).collect::<Result<_, _>>())?;
        let inlined = match op {
            Some(Op::Hole(_)) => self.pool.raw_rebuild(term, &args),
            Some(Op::Func(func))
                if self.only.is_none_or(|only| only.contains(&func))
                    && let Some(definition) = self.repairs.get(&func).copied().or(self.definitions.get(func)) =>
            {
                let (written, arguments) = (definition.body, definition.params.iter().copied().zip(args).collect());
                let body = *self.bodies.entry(func).or_insert_with(|| self.definitions.expand(self.pool, written));
                let unfolded = self.pool.substitute(body, &arguments);
                self.depth += 1;
                let inlined = grow(|| self.term(unfolded))?;
                self.depth -= 1;
                inlined
            }
            Some(Op::Theory(_))
                if self.only.is_none()
                    && let Some(element) = self.definitions.element(self.pool, term, &args, false) =>
            {
                element
            }
            _ => self.pool.rebuild(term, &args),
        };
        self.done.insert(term, inlined);
        Ok(inlined)
    }
}
