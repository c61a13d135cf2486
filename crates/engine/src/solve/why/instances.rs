//! The rules and their instances. An instance is only a row of values until its formula is asked for.

use groundswell_executor::read_back;
use groundswell_logic::{Cell, Pool, Quantifier, Substitution, Table, Term, Terms, Var};
use groundswell_planner::unfold::Inliner;
use rustc_hash::FxHashMap;

use crate::formula::{Form, Job};
use crate::planning;
use crate::stack::Kind;
use crate::stage::Context;

/// So many instances of one rule are cheaper as a query than as terms.
const MIN_FOR_QUERY: usize = 128;
/// An instance keeps a quantifier that would have more instances than this.
const MAX_NESTED: usize = 1 << 20;

/// `∀x̄. body`, with some rows of values for some of the variables.
#[derive(Clone)]
pub(super) struct Rule {
    /// The claim that it is a part of.
    pub claim: usize,
    /// In the order of the script.
    pub vars: Vec<Var>,
    pub body: Term,
    /// With none, the one instance is the whole rule.
    pub columns: Vec<(Var, Vec<Cell>)>,
    /// Whether a cell may be any closed term, so that no table can hold them.
    pub has_terms: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Member {
    pub rule: u32,
    pub row: u32,
}

#[derive(Default)]
pub(super) struct Instances {
    rules: Vec<Rule>,
    ground: FxHashMap<Member, Term>,
}

impl Rule {
    pub fn whole(claim: usize, vars: Vec<Var>, body: Term) -> Self {
        Self { claim, vars, body, columns: Vec::new(), has_terms: false }
    }

    /// The variables that have no values.
    pub fn open(&self) -> Vec<Var> {
        self.vars.iter().copied().filter(|var| self.columns.iter().all(|column| column.0 != *var)).collect()
    }
}

impl Instances {
    pub fn add(&mut self, rule: Rule) -> impl Iterator<Item = Member> + use<> {
        let (rows, at) = (rule.columns.first().map_or(1, |column| column.1.len()), self.rules.len() as u32);
        self.rules.push(rule);
        (0..rows as u32).map(move |row| Member { rule: at, row })
    }

    pub fn rule(&self, member: Member) -> &Rule {
        &self.rules[member.rule as usize]
    }

    pub fn bindings(&self, pool: &mut Pool, member: Member) -> Vec<(Var, Term)> {
        let rule = self.rule(member);
        let cell = |var| Some((var, rule.columns.iter().find(|column| column.0 == var)?.1[member.row as usize]));
        let cells = rule.vars.iter().copied().filter_map(cell);
        cells.map(|(var, cell)| (var, pool.cell_term(cell, pool.var_sort(var)))).collect()
    }

    /// The rule with the values put in, and no table looked up.
    pub fn written(&self, pool: &mut Pool, member: Member) -> Term {
        let (rule, values) = (self.rule(member), Substitution::from_iter(self.bindings(pool, member)));
        let body = pool.substitute(rule.body, &values);
        pool.quantified(Quantifier::Forall, &rule.open(), body, &[])
    }

    /// The formula of an instance over the unknowns alone. One with open variables is left for each check to plan.
    pub fn formula(&mut self, cx: &mut Context, member: Member) -> Term {
        if let Some(&formula) = self.ground.get(&member) {
            return formula;
        }
        let written = self.written(cx.stack.pool_mut(), member);
        let formula = if self.rule(member).open().is_empty() { ground(cx, written) } else { written };
        *self.ground.entry(member).or_insert(formula)
    }

    /// Formulas that together say what some instances do.
    pub fn formulas(&mut self, cx: &mut Context, members: &[Member]) -> Vec<Term> {
        let mut formulas = Vec::new();
        for run in members.chunk_by(|a, b| a.rule == b.rule) {
            let rule = self.rule(run[0]);
            if rule.columns.is_empty() && !self.ground.contains_key(&run[0]) {
                formulas.push(self.written(cx.stack.pool_mut(), run[0]));
            } else if run.len() < MIN_FOR_QUERY || rule.has_terms {
                formulas.extend(run.iter().map(|&member| self.formula(cx, member)));
            } else {
                let pool = cx.stack.pool_mut();
                let (sorts, args): (Vec<_>, Terms) =
                    rule.columns.iter().map(|&(var, _)| (pool.var_sort(var), pool.var(var))).unzip();
                let cells =
                    |column: &(Var, Vec<Cell>)| run.iter().map(|member| column.1[member.row as usize]).collect();
                let table = pool.add_table(Table::set(sorts, rule.columns.iter().map(cells).collect(), 1));
                let is_listed = pool.look_up(table, &args);
                let clause = [pool.not(is_listed), rule.body];
                let clause = pool.or(&clause);
                formulas.push(pool.quantified(Quantifier::Forall, &rule.vars, clause, &[]));
            }
        }
        formulas
    }
}

/// A term with what is known put in, and without the quantifiers that can be removed.
/// An inductive predicate that rests on unknowns stays as it is, as its meaning is in symbols that the script lacks.
pub(super) fn ground(cx: &mut Context, written: Term) -> Term {
    let meanings = cx.stack.inductives().filter_map(|(id, inductive)| Some((id, inductive.meaning.clone()?)));
    let open: Vec<_> = meanings.filter(|(_, meaning)| meaning.formula != Term::TRUE).collect();
    open.iter().for_each(|&(id, _)| cx.stack.give_meaning(id, None));
    let term = expanded(cx, written);
    open.into_iter().for_each(|(id, meaning)| cx.stack.give_meaning(id, Some(meaning)));
    term
}

fn expanded(cx: &mut Context, written: Term) -> Term {
    let (pool, definitions) = cx.stack.parts();
    let expanded = definitions.expand(pool, written);
    let mut term = pool.simplify(expanded);
    if pool.has_quantifier(term) && pool.free_vars(term).is_empty() {
        let plans = planning::plans(cx, &[Job::new(term, Form::Term, Default::default())]).unwrap_or_default();
        let read = |plan| read_back(&cx.runner.executor, &mut cx.stack.pool, plan, &mut { MAX_NESTED });
        term = plans.first().and_then(read).unwrap_or(term);
    }
    let stack = &mut *cx.stack;
    let mut called = groundswell_planner::tables::symbols(&stack.pool, term);
    called.retain(|&func| stack.definitions.get(func).is_some());
    if called.is_empty() || stack.items.values().any(|item| matches!(item.kind, Kind::Recursive(_))) {
        return term;
    }
    Inliner::new(stack.parts()).term(term).unwrap_or(term)
}
