//! Gives a solver the clauses and the statement of an encoding, and keeps what stands for each variable there.
//!
//! A variable that says `x ≤ v` becomes that bound, so an order encoding of an integer costs nothing.

use super::bound::{Bound, View};
use super::cumulative::Cumulative;
use super::disjoint::Disjoint;
use super::solver::Solver;
use super::state;
use super::statement::{Inequality, Operand, Resource, Sharing, Statement};
use super::task::Task;
use crate::cnf::clauses::Clauses;
use crate::cnf::lit::{Lit, split};

#[derive(Default)]
pub(super) struct Loaded {
    pub solver: Solver,
    /// By variable of the clauses, once it is in use.
    pub bounds: Vec<Option<Bound>>,
    pub integers: Vec<View>,
}

fn signed(bound: Bound, lit: Lit) -> Bound {
    if lit.is_positive() { bound } else { !bound }
}

impl Loaded {
    /// Moves all but the units out of `clauses`.
    pub fn take(&mut self, clauses: &mut Clauses, statement: Statement) {
        clauses.rank_loops();
        if self.solver.state.trail.variables() == 0 {
            self.solver.new_variable(0, false);
        }
        self.bounds.resize(clauses.variables() + 1, None);
        self.integers.extend(statement.ranges.iter().map(|&range| self.solver.new_variable(range, false)));
        let mut equal = Vec::new();
        for (lit, int, value) in statement.atoms {
            let bound = self.integers[int.0 as usize].at_most(value);
            self.solver.decisions.enrol(bound.view(), &self.solver.state);
            match self.bounds.get_mut(lit.var()) {
                Some(unused @ None) => *unused = Some(signed(bound, lit)),
                _ => equal.push([self.bound(lit, clauses), bound]),
            }
        }
        let (pairs, long) = (std::mem::take(&mut clauses.pairs), std::mem::take(&mut clauses.long));
        for lit in std::mem::take(&mut clauses.preferred) {
            let bound = self.bound(lit, clauses);
            if self.solver.decisions.is_boolean(bound.view()) {
                self.solver.decisions.targets[bound.view().var()] = bound.value();
            }
        }
        pairs
            .as_flattened()
            .iter()
            .chain(&long)
            .filter(|&&lit| lit != Lit::END)
            .for_each(|&lit| _ = self.bound(lit, clauses));
        let mut inequalities = statement.inequalities;
        for sum in std::mem::take(&mut clauses.sums) {
            // A rung implies those below it.
            let rises = sum.ladders.iter().flat_map(|ladder| ladder.windows(2));
            let terms = rises.map(|pair| (Operand::Lit(pair[1].1), pair[1].0 - pair[0].0)).collect();
            inequalities.push(Inequality { guard: Lit::TRUE, terms, limit: sum.limit });
        }
        let read = |inequality: Inequality| {
            (self.bound(inequality.guard, clauses), self.terms(&inequality.terms, clauses), inequality.limit)
        };
        let inequalities: Vec<_> = inequalities.into_iter().map(read).collect();
        for (_, (terms, _), _) in inequalities.iter().filter(|entry| entry.0 == Bound::TRUE && entry.1.0.len() > 2) {
            terms.iter().for_each(|term| self.solver.decisions.enrol(term.0, &self.solver.state));
        }
        self.solver.state.extend();
        statement.resources.iter().for_each(|resource| self.add_resource(resource, clauses));
        for unit in clauses.units() {
            self.bounds[unit.var()].into_iter().for_each(|bound| self.solver.require(signed(bound, unit)));
        }
        if clauses.contradictory {
            self.solver.require(Bound::FALSE);
        }
        equal.into_iter().for_each(|[a, b]| self.equate(a, b));
        let mut bounds = Vec::new();
        for clause in pairs.as_flattened().chunks(2).chain(split(&long)) {
            bounds.clear();
            bounds.extend(clause.iter().map(|&lit| self.bound(lit, clauses)));
            self.add_clause(&mut bounds);
        }
        inequalities
            .into_iter()
            .for_each(|(guard, (terms, constant), limit)| self.solver.add_inequality(guard, &terms, limit - constant));
    }

    pub fn bound(&mut self, lit: Lit, clauses: &Clauses) -> Bound {
        match (self.bounds.get(lit.var()), clauses.value(lit)) {
            (Some(&Some(bound)), _) => signed(bound, lit),
            (_, Some(value)) => {
                if value {
                    Bound::TRUE
                } else {
                    Bound::FALSE
                }
            }
            _ => signed(*self.bounds[lit.var()].insert(self.solver.new_variable(1, true).at_least(1)), lit),
        }
    }

    fn add_clause(&mut self, clause: &mut Vec<Bound>) {
        let added = self.solver.state.add_clause(clause, 0);
        self.solver.note(added);
    }

    fn equate(&mut self, a: Bound, b: Bound) {
        self.solver.state.extend();
        [[a, !b], [!a, b]].into_iter().for_each(|clause| self.add_clause(&mut clause.into()));
    }

    /// A sum with positive weights and each variable once, and a constant to add to it.
    pub fn terms(&mut self, terms: &[(Operand, i128)], clauses: &Clauses) -> (Vec<(View, i128)>, i128) {
        let (mut weights, mut constant) = (Vec::new(), 0);
        for &(operand, weight) in terms {
            let view = match operand {
                Operand::Int(int) => self.integers[int.0 as usize],
                Operand::Lit(lit) => {
                    let mut bound = self.bound(lit, clauses);
                    if bound.view().var() > 0 && !self.solver.decisions.is_boolean(bound.view()) {
                        let own = self.solver.new_variable(1, true).at_least(1);
                        self.equate(own, std::mem::replace(&mut bound, own));
                        self.bounds[lit.var()] = Some(signed(own, lit));
                    }
                    // A Boolean is false as `-b ≥ 0`, which counts `1 - b`. The constants are like that too.
                    constant += weight * i128::from(1 - bound.value());
                    bound.view()
                }
            };
            weights.push((view.var(), if view.is_positive() { weight } else { -weight }));
        }
        weights.sort_unstable();
        let merged = weights
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (View::of_var(same[0].0), same.iter().map(|term| term.1).sum::<i128>()));
        let merged = merged.filter(|&(view, weight)| weight != 0 && view.var() > 0);
        (merged.map(|(view, weight)| (if weight > 0 { view } else { !view }, weight.abs())).collect(), constant)
    }

    fn add_resource(&mut self, resource: &Resource, clauses: &Clauses) {
        let (guard, mut tasks) = (self.bound(resource.guard, clauses), Vec::new());
        for activity in &resource.activities {
            let (start, present) = (self.integers[activity.start.0 as usize], self.bound(activity.present, clauses));
            tasks.push(Task {
                start,
                offset: activity.offset,
                length: activity.length,
                demand: activity.demand,
                present,
            });
        }
        let propagators = match &resource.sharing {
            Sharing::Disjoint(orders) => {
                let orders: Vec<_> =
                    orders.iter().map(|&(first, second, lit)| (first, second, self.bound(lit, clauses))).collect();
                Disjoint::new(guard, &tasks, &orders).map(state::Resource::Disjoint).into()
            }
            &Sharing::Capacity(capacity) => vec![state::Resource::Cumulative(Cumulative::new(guard, capacity, &tasks))],
        };
        let Solver { state, decisions, .. } = &mut self.solver;
        state.extend();
        for propagator in propagators {
            let reads = tasks.iter().flat_map(|task| [task.start, task.present.view()]);
            state.add_resource(propagator, reads.chain([guard.view()]));
        }
        if matches!(resource.sharing, Sharing::Capacity(_)) {
            tasks.iter().for_each(|task| decisions.enrol(task.start, state));
        }
        decisions.starts.extend(tasks.iter().map(|task| (task.start, task.present)));
        decisions.starts.sort();
        decisions.starts.dedup();
    }
}
