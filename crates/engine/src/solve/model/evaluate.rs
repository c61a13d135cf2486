//! The value of a term in a model.

use groundswell_executor::text::{self, Layout};
use groundswell_logic::{Definition, Node, Op, Sort, Term};
use groundswell_parser::Position;
use groundswell_planner::plan::Root;

use super::state::Model;
use crate::back_end::{Answers, Question, Verdict};
use crate::error::Error;
use crate::external::{self, Preamble};
use crate::formula::{Form, Job};
use crate::planning;
use crate::stack::Kind;

impl Model {
    /// Whether a closed formula holds, if grounding it tells.
    pub(super) fn truth(&mut self, formula: Term, position: Position) -> Result<Option<bool>, Error> {
        let (grounder, job) = (&mut self.grounder, Job::new(formula, Form::Assertions, position));
        let (plan, mut truth) = (planning::plans(&mut grounder.context(), &[job])?.swap_remove(0), Some(true));
        for root in &plan.roots {
            let value = match root {
                Root::Term(term) => term.as_bool(),
                Root::Block(block) => {
                    let mut run = grounder.runner.executor.start(&grounder.stack.pool, &plan);
                    let layout = Layout::Term { before: "", after: "", params: &[] };
                    let written =
                        text::write(&mut run, block, layout, grounder.runner.max_instances(), &mut std::io::sink());
                    written.map_err(|error| grounder.runner.failure(job, error))?.decided
                }
            };
            match value {
                Some(false) => return Ok(value),
                _ => truth = truth.and(value),
            }
        }
        Ok(truth)
    }

    /// The value of a closed term, or else a term that equals it in the model.
    pub fn evaluate(&mut self, term: Term, position: Position) -> Result<Term, Error> {
        let (pool, definitions) = self.grounder.stack.parts();
        let term = definitions.expand(pool, term);
        self.decide_quantifiers(term, |model, formula| model.truth(formula, position))
    }

    /// Replaces each outermost quantified formula whose truth `decide` finds.
    fn decide_quantifiers(
        &mut self,
        mut term: Term,
        mut decide: impl FnMut(&mut Self, Term) -> Result<Option<bool>, Error>,
    ) -> Result<Term, Error> {
        let (pool, mut outermost) = (&self.grounder.stack.pool, Vec::new());
        pool.postorder(term, |part| {
            let is_binder = matches!(pool.node(part), Node::Quantified { .. });
            outermost.extend(is_binder.then_some(part));
            !is_binder && pool.has_quantifier(part)
        });
        let written = term;
        for formula in outermost {
            if let Some(value) = decide(self, formula)? {
                term = self.grounder.stack.pool_mut().replace(term, formula, Term::from_bool(value));
            }
        }
        let (pool, definitions) = self.grounder.stack.parts();
        Ok(if term == written { term } else { definitions.expand(pool, term) })
    }

    /// The value, as text, of a term that [`Model::evaluate`] left open.
    pub fn open_value(&mut self, term: Term, position: Position) -> Result<String, Error> {
        let place = self.grounder.runner.place(position);
        let cannot = |cause: &str| Error::Solver(format!("{place}: a value cannot be computed: {cause}"));
        if let Some(cause) = self.unreadable(&[term]) {
            return Err(cannot(&cause));
        }
        if let Some(value) = self.value_without_literal(term) {
            let pool = self.grounder.stack.pool_mut();
            let shown = self.elements.show(pool, value);
            return Ok(pool.display(shown));
        }
        if self.program.is_none() {
            return Err(cannot("it takes an external solver"));
        }
        let term = self.decide_quantifiers(term, |model, formula| {
            let negation = model.grounder.stack.pool_mut().not(formula);
            for (refuted, value) in [(negation, true), (formula, false)] {
                if model.satisfy(&[refuted], position)? == Verdict::Unsat {
                    return Ok(Some(value));
                }
            }
            Ok(None)
        })?;
        let pool = &self.grounder.stack.pool;
        if pool.is_value(term) {
            return Ok(pool.display(term));
        }
        let undecided = "the solver cannot decide it";
        if pool.has_quantifier(term) || !self.solver_has_model && self.satisfy(&[], position)? != Verdict::Sat {
            return Err(cannot(undecided));
        }
        let mut solver = self.solver.take().ok_or_else(|| cannot(undecided))?;
        self.solver_has_model = false;
        let (pool, mut asked) = (self.grounder.stack.pool_mut(), vec![term]);
        let may_hold_elements = !matches!(pool.sort(term), Sort::BOOL | Sort::INT | Sort::REAL | Sort::STRING);
        asked.extend(self.elements.funcs().filter(|_| may_hold_elements).map(|func| pool.call(func, &[])));
        let values =
            solver.back_end.values(&mut self.grounder.context(), &asked, position)?.ok_or_else(|| cannot(undecided))?;
        (self.solver, self.solver_has_model) = (Some(solver), true);
        Ok(self.elements.rename(&self.grounder.stack.pool, &values[0], &values[1..]))
    }

    /// The constant array, theory constant or element of a sort that a call unfolds to, if it does.
    fn value_without_literal(&mut self, mut term: Term) -> Option<Term> {
        let stack = &mut self.grounder.stack;
        while let Some(Op::Func(func)) = stack.pool.op(term)
            && stack.origin(func).is_some_and(|item| matches!(item.kind, Kind::Definition(_)))
        {
            let (pool, definitions) = stack.parts();
            let Definition { params, body, .. } = definitions.get(func)?;
            term = pool.substitute(*body, &params.iter().copied().zip(pool.args(term)).collect());
        }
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

    /// Says which symbol of these terms has a value that we could not read, if any has.
    pub(super) fn unreadable(&self, terms: &[Term]) -> Option<String> {
        let stack = &self.grounder.stack;
        let is_used = |func| terms.iter().any(|&term| stack.definitions.depends_on(&stack.pool, term, func));
        let func = self.undefined.iter().copied().find(|&func| is_used(func))?;
        Some(format!(
            "the solver's value for `{}` is in a form that Groundswell does not read",
            stack.pool.func_name(func)
        ))
    }

    /// Asks an external solver whether these formulas can hold under the model's definitions.
    pub(super) fn satisfy(&mut self, formulas: &[Term], position: Position) -> Result<Verdict, Error> {
        let Some(program) = &self.program else { return Ok(Verdict::Unknown) };
        let (preamble, grounder) = (Preamble { logic: "ALL".into(), ..Preamble::default() }, &mut self.grounder);
        self.solver_has_model = false;
        let mut solver = self.solver.take().map_or_else(|| external::start(program, preamble, grounder), Ok)?;
        let assumptions = Some(formulas).filter(|formulas| !formulas.is_empty());
        solver.check(grounder, &Question { assumptions, position, ..Question::default() })?;
        let verdict = solver.back_end.verdict(&mut grounder.context())?;
        (self.solver, self.solver_has_model) = (Some(solver), verdict == Verdict::Sat && formulas.is_empty());
        Ok(verdict)
    }
}
