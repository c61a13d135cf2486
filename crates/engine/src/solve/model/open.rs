//! The value of a term that evaluation leaves open.
//!
//! Every reply must come from one model. What SMT-LIB leaves unspecified, such as a division by zero, was chosen
//! by the solver that found the model, so no other solver may choose it again. A second solver is only trusted
//! with what the model's definitions determine, and with what the first has left free.

use groundswell_executor::read_back;
use groundswell_logic::{Func, Node, Op, Sort, Term};
use groundswell_parser::Position;
use groundswell_planner::tables::symbols;
use groundswell_planner::unfold::Inliner;
use rustc_hash::FxHashSet;

use super::print::spell_out_tables;
use super::state::Model;
use crate::back_end::{Answers, Verdict};
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::planning;
use crate::stack::Kind;

/// How many instances of a quantifier are written out for a solver to evaluate.
const MAX_INSTANCES: usize = 100_000;

pub(crate) enum Value {
    Known(String),
    Open(Open),
}

/// A term over values, with the model's definitions put in.
pub(crate) struct Open {
    pub term: Term,
    /// Whether it has no operator whose value a solver may choose.
    pub is_determined: bool,
    /// Whether it has an element of an uninterpreted sort.
    pub has_elements: bool,
}

impl Model {
    /// Replaces each quantified formula by its instances or by its truth. `script` has the formulas that hold.
    pub fn without_quantifiers(&mut self, term: Term, script: &[Term], position: Position) -> Result<Term, Error> {
        self.decide_quantifiers(term, |model, formula| {
            let cx = &mut model.grounder.context();
            let form = if cx.stack.pool.sort(formula) == Sort::BOOL { Form::Assertions } else { Form::Term };
            let plan = planning::plans(cx, &[Job::new(formula, form, position)])?.swap_remove(0);
            let instances = read_back(&cx.runner.executor, &mut cx.stack.pool, &plan, &mut { MAX_INSTANCES });
            if let Some(instances) = instances.filter(|&instances| !cx.stack.pool.has_quantifier(instances)) {
                return Ok(Some(instances));
            }
            if form == Form::Term {
                return Ok(None);
            }
            Ok(model.prove(formula, script, position)?.map(Term::from_bool))
        })
    }

    /// The definitions may not decide a formula, as they do not say which elements a sort has. It then gets
    /// a truth value that the script allows, and the model keeps that.
    fn prove(&mut self, formula: Term, script: &[Term], position: Position) -> Result<Option<bool>, Error> {
        if self.unreadable(&[formula]).is_some() {
            return Ok(None);
        }
        let negation = self.grounder.stack.pool_mut().not(formula);
        for (refuted, value) in [(negation, true), (formula, false)] {
            if self.satisfy(&[refuted], position)? == Verdict::Unsat {
                return Ok(Some(value));
            }
        }
        let mut held = Vec::new();
        for &asserted in script {
            held.push(self.evaluate(asserted, position)?);
        }
        held.retain(|&rest| rest != Term::TRUE);
        let unfolded = self.unfold(formula);
        if self.unreadable(&held).is_some() || !self.is_determined(unfolded) {
            return Ok(None);
        }
        for (chosen, value) in [(formula, true), (negation, false)] {
            if self.satisfy(&[&held[..], &[chosen]].concat(), position)? == Verdict::Sat {
                self.grounder.stack.assert(chosen, 0, position);
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// The term with every definition put in that is not recursive, unless that makes it too large.
    fn unfold(&mut self, term: Term) -> Term {
        let stack = &mut self.grounder.stack;
        let defined = stack.items.values().filter(|item| matches!(item.kind, Kind::Definition(_)));
        let defined: FxHashSet<Func> = defined.flat_map(|item| item.kind.symbols()).copied().collect();
        let unfolded = Inliner::new(stack.parts()).only(&defined).term(term).unwrap_or(term);
        self.elements.compare(stack.pool_mut(), unfolded)
    }

    pub fn finish(&mut self, term: Term) -> Value {
        let pool = &self.grounder.stack.pool;
        if pool.is_value(term) {
            return Value::Known(pool.display(term));
        }
        let term = self.unfold(term);
        if self.unreadable(&[term]).is_none()
            && let Some(value) = self.value_without_literal(term)
        {
            let pool = self.grounder.stack.pool_mut();
            let shown = self.elements.show(pool, value);
            return Value::Known(pool.display(shown));
        }
        let term = spell_out_tables(self.grounder.stack.pool_mut(), term);
        let has_elements =
            symbols(&self.grounder.stack.pool, term).into_iter().any(|func| self.elements.contains(func));
        Value::Open(Open { term, is_determined: self.is_determined(term), has_elements })
    }

    fn is_determined(&self, term: Term) -> bool {
        let pool = &self.grounder.stack.pool;
        pool.postorder(term, |_| true).into_iter().all(|part| match pool.op(part) {
            Some(Op::Div | Op::Mod | Op::Divide) => pool.children(part)[1..].iter().all(|&divisor| {
                pool.as_literal(divisor)
                    .and_then(|literal| literal.to_rational())
                    .is_some_and(|value| value != Default::default())
            }),
            Some(Op::Select { .. }) => false,
            Some(Op::Func(func)) => self.elements.contains(func),
            Some(Op::Theory(op)) => {
                let name = pool.text(pool.theory(op).name);
                ["select", "store", "const", "concat", "extract"].contains(&name)
                    || name.starts_with("bv")
                    || name.starts_with("str.")
            }
            _ => true,
        })
    }

    /// The value that a second solver gives a term. If the model `is_free`, its solver chose no unspecified value.
    pub fn open_value(&mut self, open: &Open, is_free: bool, position: Position) -> Result<String, Error> {
        let place = self.grounder.runner.place(position);
        let cannot = |cause: &str| Error::Solver(format!("{place}: a value cannot be computed: {cause}"));
        let undecided = || cannot("the solver cannot decide it");
        match self.unreadable(&[open.term]) {
            Some(cause) => return Err(cannot(&cause)),
            None if self.program.is_none() => return Err(cannot("it takes an external solver")),
            None if self.grounder.stack.pool.has_quantifier(open.term) => return Err(undecided()),
            None if !open.is_determined && !is_free => return Err(cannot("the solver cannot be asked for it")),
            None => {}
        }
        let mut solver = match self.valuer.take() {
            Some(solver) => solver,
            None => match self.check(None, &[], position)? {
                (Verdict::Sat, Some(solver)) => solver,
                _ => return Err(undecided()),
            },
        };
        let (pool, mut asked) = (self.grounder.stack.pool_mut(), vec![open.term]);
        let may_hold_elements = !matches!(pool.sort(open.term), Sort::BOOL | Sort::INT | Sort::REAL | Sort::STRING);
        asked.extend(self.elements.funcs().filter(|_| may_hold_elements).map(|func| pool.call(func, &[])));
        let values = solver.back_end.values(&mut self.grounder.context(), &asked, position)?.ok_or_else(undecided)?;
        self.valuer = Some(solver);
        Ok(self.elements.rename(&self.grounder.stack.pool, &values[0], &values[1..]))
    }

    /// The term, if it is a value: a literal, a constant array, a theory's constant or an element of a sort.
    fn value_without_literal(&self, term: Term) -> Option<Term> {
        let stack = &self.grounder.stack;
        let is_data = |part| match stack.pool.node(part) {
            Node::Literal(_) | Node::App(Op::Construct(_), _) => true,
            Node::App(Op::Func(func), args) => args.is_empty() && stack.definitions.get(func).is_none(),
            Node::App(Op::Theory(op), args) => {
                stack.pool.theory(op).qualified || args.is_empty() && stack.pool.sort(part) != Sort::REAL
            }
            _ => false,
        };
        stack.pool.postorder(term, |_| true).into_iter().all(is_data).then_some(term)
    }
}
