//! Chooses which of the variables with finite sets to eliminate. Any choice is sound.
//!
//! Algorithm 1 of the paper bounds how often a variable that stays is copied. It sets no bound where
//! every variable can go, so the formulas also share a budget on the number and the size of their
//! instances, and the smallest are served first.

use groundswell_logic::{Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::{expansion, narrow};
use super::sets::Sets;
use super::skolem::Skolemized;
use super::{Context, Exhausted, Obstacle, Rule, Settings};

/// A large instance counts once for every so many nodes.
const NODES_IN_INSTANCE: f64 = 64.0;
/// Expansions nest at most this deep, as the executor recurses on them.
const MAX_NESTING: u32 = 64;

pub(super) struct Choice {
    /// The formula, in which each eliminated variable is bound where it is to be expanded.
    pub term: Term,
    pub eliminated: Vec<Var>,
    /// The other universal variables.
    pub kept: FxHashMap<Var, Obstacle>,
    pub cost: Cost,
}

/// What some instances take, or may take.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub instances: f64,
    /// Their size before they are simplified.
    pub nodes: f64,
}

impl Cost {
    fn fits(self, budget: Self) -> bool {
        self.instances <= budget.instances && self.nodes <= budget.nodes
    }

    fn plus(self, other: Self, times: f64) -> Self {
        Self { instances: self.instances + times * other.instances, nodes: self.nodes + times * other.nodes }
    }
}

pub(super) fn choose<'a>(
    context: &mut Context,
    sets: &Sets,
    formulas: impl Iterator<Item = &'a Skolemized>,
    settings: Settings,
    mut budget: Cost,
) -> Result<Vec<Choice>, Exhausted> {
    let mut chooser = Chooser { context, sets, max_cost: settings.max_cost.map_or(f64::INFINITY, |cost| cost as f64) };
    let (mut choices, mut terms) = (Vec::new(), Vec::new());
    for formula in formulas {
        let mut eliminated = formula.universals();
        let kept: FxHashMap<_, _> = eliminated.iter().filter_map(|&var| Some((var, sets.obstacle(var)?))).collect();
        eliminated.retain(|var| !kept.contains_key(var));
        let mut choice = Choice { term: formula.term, eliminated, kept, cost: Cost::default() };
        chooser.fit(&mut choice, formula.term, budget)?;
        choices.push(choice);
        terms.push(formula.term);
    }
    let mut order: Vec<usize> = (0..choices.len()).collect();
    order.sort_by(|&a, &b| choices[a].cost.nodes.total_cmp(&choices[b].cost.nodes));
    for at in order {
        if !choices[at].cost.fits(budget) {
            chooser.fit(&mut choices[at], terms[at], budget)?;
        }
        budget = budget.plus(choices[at].cost, -1.0);
    }
    Ok(choices)
}

struct Chooser<'a, 'b> {
    context: &'a mut Context<'b>,
    sets: &'a Sets,
    max_cost: f64,
}

impl Chooser<'_, '_> {
    /// Keeps more and more variables, until the rest meet both limits.
    fn fit(&mut self, choice: &mut Choice, formula: Term, budget: Cost) -> Result<(), Exhausted> {
        while !choice.eliminated.is_empty() {
            let going: FxHashSet<Var> = choice.eliminated.iter().copied().collect();
            choice.term = narrow(self.context, formula, &going)?;
            let parts = self.context.open_parts(choice.term)?;
            let is_expansion = |&part: &Term| expansion(self.context.pool, part, |var| going.contains(var)).is_some();
            let expansions: Vec<Term> = parts.into_iter().filter(is_expansion).collect();
            let (mut staying, mut rule) = (self.expensive(&expansions, &going)?, Rule::Cost);
            if staying.is_empty() {
                choice.cost = self.cost(choice.term, &expansions, &going)?;
                if choice.cost.fits(budget) {
                    return Ok(());
                }
                let mut largest = choice.eliminated.clone();
                largest.sort_by(|&a, &b| self.size(b).total_cmp(&self.size(a)));
                (staying, rule) = (largest[..largest.len().div_ceil(8)].iter().copied().collect(), Rule::Budget);
            }
            choice.eliminated.retain(|var| !staying.contains(var));
            choice.kept.extend(staying.into_iter().map(|var| (var, rule.into())));
        }
        (choice.term, choice.cost) = (formula, Cost::default());
        Ok(())
    }

    fn size(&self, var: Var) -> f64 {
        self.sets.combinations(&[var])
    }

    /// One round of Algorithm 1: the variables to add to `NoElim`.
    fn expensive(&mut self, expansions: &[Term], going: &FxHashSet<Var>) -> Result<FxHashSet<Var>, Exhausted> {
        let mut staying = FxHashSet::default();
        for &scope in expansions {
            let parts = self.context.open_parts(scope)?;
            let pool = &*self.context.pool;
            let (mut live, fixed): (Vec<Var>, Vec<Var>) = (parts.into_iter().filter_map(|part| pool.as_var(part)))
                .partition(|var| going.contains(var) && !staying.contains(var));
            let Some((own, _)) = expansion(pool, scope, |_| !fixed.is_empty()) else { continue };
            live.sort_by(|&a, &b| self.size(a).total_cmp(&self.size(b)));
            while self.sets.combinations(&live) > self.max_cost
                && own.iter().any(|var| !staying.contains(var))
                && let Some(largest) = live.pop()
            {
                staying.insert(largest);
            }
        }
        Ok(staying)
    }

    /// What the instances of a formula take. `expansions` has the inner ones first.
    fn cost(&mut self, formula: Term, expansions: &[Term], going: &FxHashSet<Var>) -> Result<Cost, Exhausted> {
        let mut done = FxHashMap::default();
        for &scope in expansions {
            let Some((vars, body)) = expansion(self.context.pool, scope, |_| true) else { continue };
            let rows = self.sets.combinations(vars);
            let size = self.template(body, &done, going)?;
            let own = Cost { instances: (size.nodes / NODES_IN_INSTANCE).floor().max(1.0), nodes: size.nodes + 1.0 };
            let rows = if size.depth < MAX_NESTING { rows } else { f64::INFINITY };
            done.insert(scope, (Cost::default().plus(size.nested.plus(own, 1.0), rows), size.depth + 1));
        }
        // The executor counts the text around expansions as one more instance.
        let around = Cost { instances: f64::from(!done.contains_key(&formula)), nodes: 0.0 };
        Ok(self.template(formula, &done, going)?.nested.plus(around, 1.0))
    }

    fn template(
        &mut self,
        body: Term,
        done: &FxHashMap<Term, (Cost, u32)>,
        going: &FxHashSet<Var>,
    ) -> Result<Size, Exhausted> {
        let (pool, mut size) = (&*self.context.pool, Size::default());
        let parts = pool.postorder(body, |part| {
            let Some(&(cost, depth)) = done.get(&part) else { return true };
            (size.nested, size.depth) = (size.nested.plus(cost, 1.0), size.depth.max(depth));
            false
        });
        let weight =
            |&child: &Term| pool.as_var(child).filter(|var| going.contains(var)).map_or(1, |v| self.sets.weight(v));
        size.nodes = parts.iter().flat_map(|&part| pool.children(part)).map(|child| f64::from(weight(child))).sum();
        self.context.spend(parts.len())?;
        Ok(size)
    }
}

/// What one instance of a template holds.
#[derive(Default)]
struct Size {
    nodes: f64,
    /// The instances of the expansions inside it, and how deep those nest.
    nested: Cost,
    depth: u32,
}
