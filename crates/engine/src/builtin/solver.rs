//! Keeps the planned formulas level by level, and encodes them anew at each check.

use std::rc::Rc;
use std::time::Instant;

use groundswell_logic::{Definition, Func, Term};
use groundswell_planner::tables::Level;
use groundswell_planner::unfold::{Inliner, TooLarge};
use groundswell_solver::cnf::{self, Budget, Halt, Purpose, Unfit};

use super::circuit::{Origin, Problem};
use crate::assignment::Assignment;
use crate::back_end::{Answers, BackEnd, Entry, Question, Redefinition, Verdict};
use crate::error::Error;
use crate::formula::{Form, Formula, Job};
use crate::planning;
use crate::stack::{Assertion, Kind, Stack};
use crate::stage::Context;

#[derive(Default)]
pub(crate) struct Builtin {
    /// Without it, a refutation names every named assertion.
    pub wants_core: bool,
    /// If so, an encoding is unfit once it is so large that an SMT solver is likely to do better.
    pub has_fallback: bool,
    level: Level,
    formulas: Vec<(Level, Rc<Formula>)>,
    repairs: Vec<(Level, Definition)>,
    pub(super) posed: Problem,
    /// What the last check found: a model, or the formulas that the refutation may use.
    model: Option<cnf::Model>,
    used: Vec<Origin>,
}

impl BackEnd for Builtin {
    fn form(&self, _: &Stack, _: &Assertion) -> Form {
        Form::Assertions
    }

    /// A definition may restrict a quantifier that has been planned without it.
    fn redefinition(&self, _: &Stack, _: Func) -> Redefinition {
        if self.formulas.is_empty() { Redefinition::Free } else { Redefinition::Restart }
    }

    fn add(&mut self, _: &mut Context, entry: Entry) -> Result<(), Error> {
        match entry {
            Entry::Formula(formula) => self.formulas.push((self.level, formula.clone())),
            Entry::Repair(repair) => self.repairs.push((self.level, repair.clone())),
            Entry::Item(_) | Entry::Symbol(_) => {}
        }
        Ok(())
    }

    fn go_to(&mut self, level: Level) -> Result<(), Error> {
        while self.formulas.pop_if(|formula| formula.0 > level).is_some() {}
        while self.repairs.pop_if(|repair| repair.0 > level).is_some() {}
        self.level = level;
        Ok(())
    }

    fn restart(&mut self) -> Result<(), Error> {
        (self.level, self.formulas, self.repairs) = Default::default();
        Ok(())
    }

    fn pose(&mut self, cx: &mut Context, question: &Question) -> Result<(), Error> {
        let mut formulas: Vec<&Formula> = self.formulas.iter().map(|formula| &*formula.1).collect();
        formulas.sort_by_key(|formula| (formula.item.is_none(), formula.item));
        // What an assertion defines cannot be switched off, so it is in every core anyway.
        let source = |of: &&Formula| (of.job, of.label.filter(|_| of.defines.is_empty()).map(Origin::Label));
        let mut sources: Vec<_> = formulas.iter().map(source).collect();
        let mut plans: Vec<_> = formulas.iter().map(|formula| formula.plan.clone()).collect();
        for (at, &term) in question.assumptions.unwrap_or_default().iter().enumerate() {
            let job = Job { term, form: Form::Assertions, position: question.position };
            plans.push(planning::plan(cx, job)?);
            sources.push((job, Some(Origin::Assumption(at))));
        }
        // A recursive definition is an axiom over all arguments, which may have no model.
        let unfit = match cx.stack.items.values().find(|item| matches!(item.kind, Kind::Recursive(_))) {
            Some(item) => Some(Unfit::Recursion(cx.stack.pool.func_name(item.kind.symbols()[0]).into())),
            None => {
                let mut inliner = Inliner::new(cx.stack.parts()).with(self.repairs.iter().map(|repair| &repair.1));
                inliner.plans(&mut plans).err().map(|TooLarge| Unfit::Size)
            }
        };
        self.posed = Problem { plans, sources, unfit };
        Ok(())
    }
}

impl Answers for Builtin {
    fn verdict(&mut self, cx: &mut Context) -> Result<Verdict, Error> {
        let (problem, stop) = (std::mem::take(&mut self.posed), cx.runner.stop.clone());
        let budget = if self.has_fallback { Budget::reasonable(stop) } else { Budget::generous(stop) };
        let encode = |is_tracked: &dyn Fn(Origin) -> bool| {
            let instances = cx.runner.stats.borrow().instances;
            let ((circuit, origins), started) = (problem.ground(cx, &[], is_tracked, budget.clone())?, Instant::now());
            let encoding = circuit.encode(Purpose::Solving);
            match encoding {
                Ok(_) => tracing::info!("encoded in {:.1?}", started.elapsed()),
                // The work will be done again.
                Err(_) => cx.runner.stats.borrow_mut().instances = instances,
            }
            Ok::<_, Error>((encoding, origins))
        };
        self.model = None;
        let (mut encoding, mut origins) = encode(&|origin| self.wants_core || matches!(origin, Origin::Assumption(_)))?;
        // Formulas that cannot be switched off give more bounds, at the price of a core that has them all.
        if matches!(encoding, Err(Halt::Unfit(Unfit::Unbounded(_) | Unfit::Wide(_))))
            && origins.iter().any(|origin| origin.1.is_some())
        {
            (encoding, origins) = encode(&|_| false)?;
        }
        match encoding.map(cnf::Encoding::solve) {
            Err(Halt::Unfit(reason)) => Err(Error::Unfit(reason)),
            Err(Halt::Stopped) | Ok(cnf::Verdict::Stopped) => Err(Error::Timeout),
            Ok(cnf::Verdict::Sat(model)) => {
                self.model = Some(model);
                Ok(Verdict::Sat)
            }
            Ok(cnf::Verdict::Unsat(core)) => {
                origins.retain(|origin| origin.1.is_none_or(|selector| core.binary_search(&selector).is_ok()));
                self.used = origins.into_iter().map(|origin| origin.0).collect();
                Ok(Verdict::Unsat)
            }
        }
    }

    fn assignment(&mut self, cx: &mut Context, repairs: Vec<Definition>) -> Result<Assignment, Error> {
        let model = self.model.as_ref().ok_or_else(|| Error::Mismatch("the last check found no model".into()))?;
        Ok(Assignment::of_builtin(cx.stack, model, repairs, cx.runner.threads))
    }

    fn core(&mut self, stack: &Stack) -> Result<Option<Vec<String>>, Error> {
        let label = |&origin| if let Origin::Label(label) = origin { Some(label) } else { None };
        Ok(Some(self.used.iter().filter_map(label).map(|label| stack.pool.func_name(label).into()).collect()))
    }

    fn failed(&mut self, _: &Stack, _: &[Term]) -> Result<Option<Vec<usize>>, Error> {
        let position = |&origin| if let Origin::Assumption(at) = origin { Some(at) } else { None };
        Ok(Some(self.used.iter().filter_map(position).collect()))
    }
}
