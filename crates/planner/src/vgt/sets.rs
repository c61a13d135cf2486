//! Finds the least solution of the set constraints.
//!
//! Sets that R1 makes equal form a *class*. R3 orders the classes, and each is built after those
//! that feed it, unless one of them is infinite or its estimated size is over the budget. A class
//! that this order never reaches is on a cycle or behind one, and is infinite.

use std::collections::VecDeque;

use groundswell_logic::{Func, Pool, Sort, Substitution, Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::{Constraints, Owner};
use super::{Context, Exhausted, Obstacle, Rule};

/// A member is printed in full in each instance, so it may have at most this many nodes.
const MAX_MEMBER: u32 = 1_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ClassId(usize);

#[derive(Default)]
struct Class {
    /// Known if a variable is in the class. No other class is built.
    sort: Option<Sort>,
    /// The terms whose instances it holds.
    terms: Vec<Term>,
    members: Vec<Term>,
    /// The nodes of the largest member.
    weight: u32,
    blocked: Option<Rule>,
    ordered: bool,
    sources: Vec<ClassId>,
}

pub(super) struct Sets {
    owners: Vec<Owner>,
    index: FxHashMap<Owner, usize>,
    class_of: Vec<ClassId>,
    classes: Vec<Class>,
    /// The rule that blocks a set itself, and not through another.
    own_rule: FxHashMap<usize, Rule>,
}

/// For each of `count` elements, the least that the pairs join it to.
pub(super) fn representatives(count: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut parent: Vec<usize> = (0..count).collect();
    for pair in pairs {
        let [a, b] = [pair.0, pair.1].map(|mut at| {
            while parent[at] != at {
                parent[at] = parent[parent[at]];
                at = parent[at];
            }
            at
        });
        parent[a.max(b)] = a.min(b);
    }
    (0..count).for_each(|at| parent[at] = parent[parent[at]]);
    parent
}

impl Sets {
    /// R3 may make at most `budget` terms in all.
    pub fn solve(context: &mut Context, constraints: Constraints, budget: f64) -> Result<Self, Exhausted> {
        let Constraints { owners, index, equal, holds, blocked, ordered, .. } = constraints;
        let class_of: Vec<ClassId> = representatives(owners.len(), equal).into_iter().map(ClassId).collect();
        let mut classes: Vec<Class> = owners.iter().map(|_| Class::default()).collect();
        for (owner, class) in owners.iter().zip(&class_of) {
            if let Owner::Variable(var) = *owner {
                classes[class.0].sort = Some(context.pool.var_sort(var));
            }
        }
        let mut own_rule = FxHashMap::default();
        for (set, rule) in blocked {
            own_rule.entry(set).or_insert(rule);
            classes[class_of[set].0].blocked.get_or_insert(rule);
        }
        ordered.into_iter().for_each(|set| classes[class_of[set].0].ordered = true);
        let (mut seen, mut feeds) = (FxHashSet::default(), vec![Vec::new(); classes.len()]);
        for (set, term) in holds {
            let (at, vars) = (class_of[set].0, context.pool.free_vars(term));
            if classes[at].sort.is_some() && seen.insert((at, term)) {
                classes[at].terms.push(term);
                for source in vars.iter().map(|&var| class_of[index[&Owner::Variable(var)]]) {
                    classes[at].sources.push(source);
                    feeds[source.0].push(at);
                }
            }
        }
        let mut sets = Self { owners, index, class_of, classes, own_rule };
        sets.build_in_order(context, &feeds, budget)?;
        Ok(sets)
    }

    fn build_in_order(
        &mut self,
        context: &mut Context,
        feeds: &[Vec<usize>],
        mut budget: f64,
    ) -> Result<(), Exhausted> {
        let mut waiting: Vec<usize> = self.classes.iter().map(|class| class.sources.len()).collect();
        let mut ready: VecDeque<usize> =
            (0..waiting.len()).filter(|&at| waiting[at] == 0 && self.classes[at].sort.is_some()).collect();
        let mut arbitrary = FxHashMap::default();
        while let Some(at) = ready.pop_front() {
            match self.build(context, &self.classes[at], &mut arbitrary, &mut budget)? {
                Ok(members) => {
                    let weight = members.iter().map(|&member| context.pool.tree_size(member)).max().unwrap_or(0);
                    let class = &mut self.classes[at];
                    (class.members, class.weight) = (members, weight);
                    class.blocked = (weight > MAX_MEMBER).then_some(Rule::LargeSet);
                }
                Err(rule) => self.classes[at].blocked = Some(rule),
            }
            for &next in &feeds[at] {
                waiting[next] -= 1;
                ready.extend((waiting[next] == 0).then_some(next));
            }
        }
        for (class, _) in self.classes.iter_mut().zip(waiting).filter(|&(_, waiting)| waiting > 0) {
            class.blocked.get_or_insert(Rule::Cycle);
        }
        Ok(())
    }

    /// The members of a class whose sources are done, or the rule that makes it infinite.
    fn build(
        &self,
        context: &mut Context,
        class: &Class,
        arbitrary: &mut FxHashMap<Sort, Term>,
        budget: &mut f64,
    ) -> Result<Result<Vec<Term>, Rule>, Exhausted> {
        let Some(sort) = class.sort.filter(|&sort| sort != Sort::BOOL) else {
            return Ok(Ok(vec![Term::FALSE, Term::TRUE]));
        };
        if let Some(rule) = class.blocked.or_else(|| class.sources.iter().find_map(|at| self.classes[at.0].blocked)) {
            return Ok(Err(rule));
        }
        let pool = &*context.pool;
        let open = class.terms.iter().filter(|&&term| !pool.free_vars(term).is_empty());
        let work = |&term: &Term| self.combinations(pool.free_vars(term)) * f64::from(1 + pool.tree_size(term) / 16);
        let estimate: f64 = open.map(work).sum();
        if estimate > *budget {
            return Ok(Err(Rule::LargeSet));
        }
        *budget -= estimate;
        let (mut members, mut seen) = (Vec::new(), FxHashSet::default());
        for &term in &class.terms {
            self.instances(context.pool, term, |instance| members.extend(seen.insert(instance).then_some(instance)));
        }
        // R0. Sorts are never empty, so a constant that nothing constrains serves.
        if members.is_empty() {
            members.push(*arbitrary.entry(sort).or_insert_with(|| {
                let constant = context.declare("any", Vec::new(), sort);
                context.pool.call(constant, &[])
            }));
        }
        context.spend(class.terms.len())?;
        Ok(Ok(members))
    }

    fn instances(&self, pool: &mut Pool, term: Term, mut found: impl FnMut(Term)) {
        let vars = pool.free_vars(term).to_vec();
        let mut substitution = Substitution::default();
        for mut rest in 0..self.combinations(&vars) as usize {
            for &var in vars.iter().rev() {
                let members = self.members(self.class(var));
                substitution.insert(var, members[rest % members.len()]);
                rest /= members.len();
            }
            found(pool.substitute(term, &substitution));
        }
    }

    pub fn class(&self, var: Var) -> ClassId {
        self.class_of[self.index[&Owner::Variable(var)]]
    }

    pub fn members(&self, class: ClassId) -> &[Term] {
        &self.classes[class.0].members
    }

    /// The ways to choose a member for each of some variables with finite sets.
    pub fn combinations(&self, vars: &[Var]) -> f64 {
        vars.iter().map(|&var| self.members(self.class(var)).len() as f64).product()
    }

    /// The nodes of the largest term in a variable's set.
    pub fn weight(&self, var: Var) -> u32 {
        self.classes[self.class(var).0].weight
    }

    pub fn is_ordered(&self, class: ClassId) -> bool {
        self.classes[class.0].ordered
    }

    /// Why the set of a variable is infinite, if it is.
    pub fn obstacle(&self, var: Var) -> Option<Obstacle> {
        let rule = self.classes[self.class(var).0].blocked?;
        let own = self.own_rule.get(&self.index[&Owner::Variable(var)]);
        Some(own.map_or(Obstacle { rule, inherited: true }, |&rule| rule.into()))
    }

    /// The classes of some variables and all those that feed them: the sets that theirs subsume.
    pub fn sources(&self, vars: &[Var]) -> Vec<ClassId> {
        let (mut pending, mut seen): (Vec<_>, _) =
            (vars.iter().map(|&var| self.class(var)).collect(), FxHashSet::default());
        while let Some(class) = pending.pop() {
            if seen.insert(class) {
                pending.extend(&self.classes[class.0].sources);
            }
        }
        let mut classes: Vec<ClassId> = seen.into_iter().collect();
        classes.sort_unstable();
        classes
    }

    /// Each argument position that has a set, with its class.
    pub fn arguments(&self) -> impl Iterator<Item = (Func, usize, ClassId)> {
        self.owners.iter().zip(&self.class_of).filter_map(|(owner, &class)| match *owner {
            Owner::Argument(func, at) => Some((func, at, class)),
            Owner::Variable(_) => None,
        })
    }
}
