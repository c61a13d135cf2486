//! Orders the steps of Datalog rules for semi-naive evaluation (Bancilhon).
//!
//! A tuple that is new in a round is derived from one that was new in the last. So a rule is planned once for each of
//! its atoms, starting from that atom's new tuples. The known conjuncts bind as in any query.

use groundswell_logic::{Definition, Op, Rest, Term, Var};

use super::estimate::Spread;
use super::scope::{Role, Scope};
use super::search::Sorts;
use super::{Planner, Trust};
use crate::guards::Knowledge;
use crate::inductive::bounds::Approximation;
use crate::inductive::rules::{Atom, Body, translate};
use crate::inductive::{Action, Bound, Obstacle, Program, Rows, Rule};
use crate::plan::{Slot, Step};

/// Guesses for a predicate that has yet to be computed: its new tuples in a round, and its tuples for one key.
const NEW_ROWS: f64 = 1000.0;
const ROWS_PER_KEY: f64 = 16.0;

impl Planner<'_> {
    /// The program for a bound of some definitions, whose bodies are expanded and call only the group recursively.
    pub fn program(mut self, group: &[Definition], bound: Bound) -> Result<Program, Obstacle> {
        let tolerated = if self.trust == Trust::Nothing { Knowledge::Total } else { Knowledge::Partial };
        let (guards, done) = (&mut self.guards, Default::default());
        let mut approximation = Approximation { guards, group, bound, tolerated, is_exact: true, done };
        let known = |member: &Definition| Definition { body: approximation.formula(member.body), ..member.clone() };
        let known: Vec<Definition> = group.iter().map(known).collect();
        let mut program = Program { defined: group.len(), is_exact: approximation.is_exact, ..Program::default() };
        let datalog = translate(&mut self.guards, &known)?;
        for (head, body) in &datalog.rules {
            let is_member = datalog.universals.iter().any(|universal| universal.members == head.predicate);
            for first in 0..body.atoms.len().max(1) {
                match self.rule(head, body, first) {
                    Ok((rule, true)) => program.rules.push(rule),
                    // A condition that is left out gives more tuples, and so does a universal with no members.
                    Ok((rule, false)) if bound == Bound::Upper && !is_member => {
                        program.is_exact = false;
                        program.rules.push(rule);
                    }
                    _ if bound == Bound::Upper && is_member => program.is_exact = false,
                    Ok(_) => return Err(Obstacle::TooComplex),
                    Err(obstacle) => return Err(obstacle),
                }
            }
        }
        self.plan.functions = self.guards.functions;
        Ok(Program { predicates: datalog.predicates, universals: datalog.universals, plan: self.plan, ..program })
    }

    /// The rule that starts from the atom at `first`, and whether it enforces every condition.
    fn rule(&mut self, head: &Atom, body: &Body, first: usize) -> Result<(Rule, bool), Obstacle> {
        self.fuel = 2_000_000;
        let (pool, mut scope) = (&*self.guards.pool, Scope { is_growing: !body.atoms.is_empty(), ..Scope::default() });
        let terms = body.atoms.iter().chain([head]).flat_map(|atom| &atom.args).chain(&body.conditions);
        scope.wanted = terms.flat_map(|&term| pool.free_vars(term)).copied().collect();
        scope.wanted.sort_unstable();
        scope.wanted.dedup();
        body.conditions.iter().for_each(|&condition| self.admit(&mut scope, condition, Role::Required));
        let (mut reads, mut left) = (Vec::new(), Vec::from_iter((0..body.atoms.len()).filter(|&at| at != first)));
        if let Some(atom) = body.atoms.get(first) {
            reads.push((0, self.read(&mut scope, atom, Rows::New)));
        }
        loop {
            self.enforce(&mut scope, Sorts::Enumerate);
            let costs: Vec<f64> = left.iter().map(|&at| self.cost_of_reading(&scope, &body.atoms[at])).collect();
            let cheapest = costs.into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
            let may_move = !scope.wanted.is_empty() && self.spend(10 * (scope.open.len() + scope.wanted.len()));
            let best = if may_move { self.best_move(&scope, Sorts::Enumerate) } else { None };
            match (best.filter(|best| cheapest.is_none_or(|read| best.cost < read.1)), cheapest) {
                (Some(best), _) => self.apply(&mut scope, best),
                (None, Some((place, _))) => {
                    let at = left.remove(place);
                    let rows = if at < first { Rows::Old } else { Rows::All };
                    reads.push((scope.stages.len(), self.read(&mut scope, &body.atoms[at], rows)));
                }
                (None, None) => break,
            }
        }
        let pool = &mut *self.guards.pool;
        if let Some(&var) = head.args.iter().flat_map(|&arg| pool.free_vars(arg)).find(|&&var| !scope.is_bound(var)) {
            return Err(Obstacle::Unrestricted(var));
        } else if scope.peak > self.budget.instances * if scope.is_growing { NEW_ROWS } else { 1.0 } {
            return Err(Obstacle::OverBudget(scope.peak));
        }
        // What may have no value is tested last, when every guard has had its say.
        let (partial, unenforced): (Vec<Term>, Vec<Term>) =
            scope.residuals().partition(|&term| scope.covers(pool, term));
        scope.push(Step::Filter(pool.and(&partial)), 1.0);
        let is_whole =
            |query: &[crate::plan::Stage]| !matches!(&query[0].step, Step::Undefined(none) if none.is_empty());
        self.plan.checks.extend(std::mem::take(&mut scope.checks).into_iter().filter(|check| is_whole(&check.query)));
        let mut actions: Vec<Action> = scope.stages.into_iter().map(|stage| Action::Known(stage.step)).collect();
        reads.into_iter().for_each(|(at, read)| actions[at] = read);
        actions.retain(|action| !matches!(action, Action::Known(Step::Filter(Term::TRUE))));
        let invents = scope.is_growing && self.invents(head, body, &actions);
        Ok((Rule { head: head.predicate, outputs: head.args.clone(), actions, invents }, unenforced.is_empty()))
    }

    fn cost_of_reading(&mut self, scope: &Scope, atom: &Atom) -> f64 {
        match atom.args.iter().filter(|&&arg| self.is_key(scope, arg)).count() {
            0 => f64::INFINITY,
            keys if keys < atom.args.len() => ROWS_PER_KEY,
            _ => 0.0,
        }
    }

    /// Joins with an atom. In the scope, a step that does nothing holds its place.
    fn read(&mut self, scope: &mut Scope, atom: &Atom, rows: Rows) -> Action {
        let keys: Vec<bool> = atom.args.iter().map(|&arg| rows != Rows::New && self.is_key(scope, arg)).collect();
        let fan_out = match keys.iter().filter(|&&is_key| is_key).count() {
            0 => NEW_ROWS,
            count if count < keys.len() => ROWS_PER_KEY,
            _ => 1.0,
        };
        let mut slots = Vec::new();
        for (&arg, is_key) in atom.args.iter().zip(keys) {
            if is_key {
                slots.push(Slot::Key(arg));
                continue;
            }
            let pool = &mut *self.guards.pool;
            let own = pool.as_var(arg).filter(|var| scope.wanted.contains(var));
            let var = own.unwrap_or_else(|| pool.auxiliary_var(pool.sort(arg)));
            let column = pool.var(var);
            let equation = pool.eq(column, arg);
            scope.wanted.retain(|&wanted| wanted != var);
            scope.bound.insert(var, Spread { mean: 0.0, distinct: NEW_ROWS });
            slots.push(Slot::Bind(var));
            self.admit(scope, equation, Role::Required);
        }
        scope.push(Step::Undefined(Vec::new()), fan_out);
        Action::Read { predicate: atom.predicate, slots, rows }
    }

    /// Whether the head gets a value that is computed, of an infinite sort, and that no set has to list.
    fn invents(&mut self, head: &Atom, body: &Body, actions: &[Action]) -> bool {
        let (pool, mut computed) = (&mut *self.guards.pool, Vec::<Var>::new());
        for action in actions {
            match *action {
                Action::Known(Step::Bind { var, value }) => match (pool.as_var(value), pool.op(value)) {
                    (Some(source), _) => computed.extend(computed.contains(&source).then_some(var)),
                    (_, Some(Op::Table(_))) => {}
                    _ => computed.extend((!pool.free_vars(value).is_empty()).then_some(var)),
                },
                Action::Known(Step::Range { var, ref lower, ref upper }) => {
                    let is_fixed = |bounds: &[Term]| bounds.iter().any(|&bound| pool.is_value(bound));
                    computed.extend((!is_fixed(lower) || !is_fixed(upper)).then_some(var));
                }
                _ => {}
            }
        }
        computed.into_iter().any(|var| {
            let column = pool.var(var);
            let lists = |&condition: &Term| {
                matches!(pool.op(condition), Some(Op::Table(table)) if pool.table(table).rest == Rest::False)
                    && pool.children(condition).contains(&column)
            };
            head.args.contains(&column)
                && !body.conditions.iter().any(lists)
                && pool.cardinality(pool.var_sort(var)).is_none_or(|size| size > self.budget.materialized)
        })
    }
}
