//! Eliminates universal variables by instantiating them with *sufficient ground terms*.
//!
//! The method is that of El Ghazi, Ulbrich, Taghdiri and Herda, "Reducing the Complexity of
//! Quantified Formulas via Variable Elimination". Instances follow from their formula, so `unsat`
//! carries over. A model of the instances becomes one of the formulas if each function first
//! projects its arguments onto the values of the ground terms, so `sat` carries over too. That
//! argument needs every formula of one check, and holds for that check alone.
//!
//! `inline` and `skolem` prepare the formulas, `rules` makes set constraints of them and `sets`
//! solves those. `cost` picks the variables and `scopes` places them. `rewrite` then has
//! `substitution` expand them, or `instances` plan that if it is huge, and `repair` define the projections.

mod cost;
mod inline;
mod instances;
mod obstacle;
mod repair;
mod rewrite;
mod rules;
mod scopes;
mod sets;
mod skolem;
mod substitution;

use std::sync::Arc;

use groundswell_logic::{Definition, Func, FuncDecl, Pool, Sort, Term, Var};
pub use obstacle::{Obstacle, Rule};
use rustc_hash::FxHashSet;

use self::cost::Cost;
use self::inline::Inliner;
use self::rules::Constraints;
use self::sets::Sets;
use self::skolem::Skolemized;
use crate::guards::shapes;
use crate::plan::{Kept, Plan};
use crate::tables::Definitions;

/// The steps that one check may take: this many, and so many more for each term of its formulas.
const FUEL: (u64, u64) = (1_000_000, 100);
/// The steps after which no further check is tried, as each one reads the whole stack again.
const FUEL_FOR_SCRIPT: u64 = 20_000_000;
/// The default budget of a check: this many instances, and so many more for each universal variable.
const INSTANCES: (f64, f64) = (100_000.0, 32.0);
/// The nodes of a check's instances: this many, and so many more for each term of its formulas.
const NODES: (f64, f64) = (20_000.0, 100.0);
/// The checks of a script share this many such budgets. After that each gets one part in as many.
const BUDGETS_FOR_SCRIPT: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The threshold of the paper's Algorithm 1, if there is one.
    pub max_cost: Option<u64>,
    /// Replaces the default budget for the instances of a check.
    pub max_instances: Option<f64>,
    /// Whether the size of the instances is kept in proportion to that of the formulas.
    pub is_thrifty: bool,
    /// Whether the logic has uninterpreted functions.
    pub skolem_functions: bool,
    pub models: Models,
}

/// What is to become of the functions whose arguments are projected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Models {
    /// Nothing, as nobody sees their values.
    Unseen,
    /// They are defined by their repairs.
    Repaired,
    /// There may be none, as the solver's own model must satisfy the script.
    Exact,
}

#[derive(Clone, Copy, Debug)]
pub struct Formula {
    pub term: Term,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Its plan may have any number of roots.
    Assertions,
    /// Its plan has one root.
    Named,
    /// It holds at the check, and is never rewritten.
    Assumption,
}

/// What became of one formula.
#[derive(Debug, Default)]
pub struct Rewritten {
    /// What to assert in its place, if it changes.
    pub plan: Option<Plan>,
    pub kept: Vec<Kept>,
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// In the order given.
    pub formulas: Vec<Rewritten>,
    /// Each eliminated universal variable, with its set.
    pub sets: Vec<(Var, Arc<[Term]>)>,
    /// How many existential variables became Skolem symbols.
    pub skolemized: usize,
    /// The symbols in the sets, which the plans print though their templates may not hold them.
    pub symbols: Vec<Func>,
    /// Functions that map each value onto a set.
    pub projections: Vec<Definition>,
    /// The script's functions, defined by the projections and the stand-ins that the plans use.
    pub repairs: Vec<Definition>,
}

/// The formulas take too long to analyse, and are to be left as they are.
#[derive(Clone, Copy, Debug)]
pub struct Exhausted;

/// What the stage carries from one check to the next.
#[derive(Default)]
pub struct Stage {
    symbols: u64,
    spent: u64,
    /// The nodes of all instances so far.
    written: f64,
}

/// The pool, with what it takes to add symbols to it and to bound the work on it.
struct Context<'a> {
    pool: &'a mut Pool,
    stage: &'a mut Stage,
    limit: u64,
}

impl Context<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.stage.spent += steps as u64;
        if self.stage.spent > self.limit { Err(Exhausted) } else { Ok(()) }
    }

    /// The subterms that hold a variable, children first. Visiting them is paid for.
    fn open_parts(&mut self, term: Term) -> Result<Vec<Term>, Exhausted> {
        let pool = &*self.pool;
        let parts = pool.postorder(term, |part| pool.has_quantifier(part) || !pool.free_vars(part).is_empty());
        self.spend(parts.iter().map(|&part| 1 + pool.children(part).len() / 8).sum())?;
        Ok(parts)
    }

    /// A symbol whose name nothing else has.
    fn declare(&mut self, stem: &str, domain: Vec<Sort>, range: Sort) -> Func {
        loop {
            self.stage.symbols += 1;
            let name = format!("{stem}!{}", self.stage.symbols);
            if self.pool.find_name(&name).is_none() {
                let name = self.pool.intern_name(&name);
                return self.pool.declare_func(FuncDecl { name, domain, range });
            }
        }
    }
}

/// A conjunct of a formula.
struct Part {
    formula: usize,
    inlined: Term,
    skolemized: Skolemized,
}

impl Stage {
    /// Whether the stage has done as much work as one script gets.
    pub fn is_spent(&self) -> bool {
        self.spent > FUEL_FOR_SCRIPT
    }

    /// Eliminates what it can from all the formulas of a check. The check may have others, provided
    /// that their symbols are `pinned`: those keep their meaning at every argument.
    pub fn run(
        &mut self,
        pool: &mut Pool,
        definitions: &mut Definitions,
        formulas: &[Formula],
        pinned: Vec<Func>,
        settings: Settings,
    ) -> Result<Outcome, Exhausted> {
        let context = &mut Context { pool, limit: self.spent + FUEL.0, stage: self };
        let (mut inliner, mut constraints, mut parts) = (Inliner::default(), Constraints::new(pinned), Vec::new());
        let mut input = 0;
        for (at, formula) in formulas.iter().enumerate() {
            let size = context.pool.postorder(formula.term, |_| true).len() as u64;
            (input, context.limit) = (input + size, context.limit + FUEL.1 * size);
            let inlined = inliner.formula(context, definitions, formula.term)?;
            if formula.role == Role::Assumption {
                constraints.add(context, definitions, inlined, &[])?;
                continue;
            }
            let quantified = context.pool.has_quantifier(inlined);
            for inlined in if quantified { shapes::conjuncts(context.pool, inlined) } else { vec![inlined] } {
                let skolemized = skolem::skolemize(context, inlined, settings.skolem_functions)?;
                constraints.add(context, definitions, skolemized.term, &skolemized.universals())?;
                parts.push(Part { formula: at, inlined, skolemized });
            }
        }
        let universals: usize = parts.iter().map(|part| part.skolemized.universals().len()).sum();
        let budget = settings.max_instances.unwrap_or(INSTANCES.0 + INSTANCES.1 * universals as f64);
        constraints.pin(context.pool, definitions);
        let skolems: FxHashSet<Func> = parts.iter().flat_map(|part| part.skolemized.symbols()).collect();
        if settings.models == Models::Exact {
            constraints.pin_visible(|func| !skolems.contains(&func));
        }
        let sets = Sets::solve(context, constraints, budget)?;
        let nodes = NODES.0 + NODES.1 * input as f64;
        let nodes = (BUDGETS_FOR_SCRIPT * nodes - context.stage.written).clamp(nodes / BUDGETS_FOR_SCRIPT, nodes);
        let budget = Cost { instances: budget, nodes: if settings.is_thrifty { nodes } else { f64::MAX } };
        let choices = cost::choose(context, &sets, parts.iter().map(|part| &part.skolemized), settings, budget)?;
        context.stage.written += choices.iter().map(|choice| choice.cost.nodes).sum::<f64>();
        let is_hidden = |func| settings.models == Models::Unseen || skolems.contains(&func);
        Ok(rewrite::rewrite(context, formulas, &parts, &choices, &sets, is_hidden))
    }
}
