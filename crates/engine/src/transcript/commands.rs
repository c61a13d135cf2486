//! Writes the command for each call that a back end gets.

use groundswell_logic::{Func, Term, print};
use groundswell_parser::{Command, Position};
use groundswell_planner::tables::{Level, symbols};

use super::output::Output;
use super::state::Transcript;
use crate::back_end::{BackEnd, Entry, Question, Redefinition};
use crate::error::Error;
use crate::formula::Form;
use crate::lazy::within_bounds;
use crate::stack::{Assertion, Kind, Stack};
use crate::stage::Context;

impl<W: Output> BackEnd for Transcript<W> {
    /// What has no quantifier, and no table or definition to put in, stays as it is written.
    fn form(&self, stack: &Stack, &Assertion { rest, label, ref defines, .. }: &Assertion) -> Form {
        let is_declared = |func| stack.definitions.get(func).is_none() || stack.is_asserted_constant(func);
        let is_plain = || !stack.pool.has_quantifier(rest) && symbols(&stack.pool, rest).into_iter().all(is_declared);
        match label {
            _ if defines.is_empty() && is_plain() => Form::Verbatim,
            Some(_) => Form::Term,
            None => Form::Assertions,
        }
    }

    /// A constant can be given its value by an equation.
    fn redefinition(&self, stack: &Stack, func: Func) -> Redefinition {
        let has_table = stack.origin(func).is_some_and(|item| matches!(item.kind, Kind::Interpretation(_)));
        match self.has(func) && (has_table || !stack.pool.func(func).domain.is_empty()) {
            true => Redefinition::CostlyRestart,
            false => Redefinition::Free,
        }
    }

    fn add(&mut self, cx: &mut Context, entry: Entry) -> Result<(), Error> {
        match self.lazy.waiting.sift(cx, entry, &mut None)? {
            Entry::Item(item) => self.item(cx, item),
            Entry::Formula(formula) => self.assertion(cx, formula),
            Entry::Symbol(func) => self.ensure(cx, func),
            Entry::Repair(definition) => self.repair(cx, definition),
        }
    }

    fn go_to(&mut self, level: Level) -> Result<(), Error> {
        if level == self.level {
            return Ok(());
        }
        let text = format!("({} {})\n", if level > self.level { "push" } else { "pop" }, level.abs_diff(self.level));
        self.forget_above(Some(level));
        self.out.barrier(false);
        self.put(&text)
    }

    /// Solvers disagree on what `(reset-assertions)` keeps.
    fn restart(&mut self) -> Result<(), Error> {
        self.forget_above(None);
        self.out.barrier(false);
        self.put(&format!("(reset)\n{}", self.preamble))
    }

    fn pose(&mut self, cx: &mut Context, question: &Question) -> Result<(), Error> {
        within_bounds(&mut self.lazy.waiting, cx)?.into_iter().try_for_each(|part| self.later_part(cx, part))?;
        self.lazy.posed = (question.assumptions.map(<[Term]>::to_vec), question.position);
        // Their definitions cannot come between the check and the request.
        question.queried.iter().try_for_each(|&term| self.ensure_symbols(cx, term))?;
        let text = match question.assumptions {
            None => "(check-sat)\n".into(),
            Some(terms) => format!("(check-sat-assuming ({}))\n", self.term_list(cx, terms, question.position)?),
        };
        self.out.barrier(!question.is_followed);
        Ok(self.out.ask(&text)?)
    }

    fn command(&mut self, cx: &mut Context, command: &Command, position: Position) -> Result<(), Error> {
        let attribute = |command: &str, keyword: &str, value: &str| {
            format!("({command} :{keyword}{}{value})\n", if value.is_empty() { "" } else { " " })
        };
        let text = match command {
            Command::SetLogic(logic) if !self.out.takes_logic(logic) => return Ok(()),
            Command::SetLogic(logic) => {
                self.logic = Some(logic.clone());
                let mut text = "(set-logic ".to_owned();
                print::symbol(logic, &mut text);
                return self.setting(&(text + ")\n"));
            }
            Command::SetOption { keyword, value } => return self.setting(&attribute("set-option", keyword, value)),
            Command::SetInfo { keyword, value } => return self.put(&attribute("set-info", keyword, value)),
            Command::Reset => {
                self.preamble.clear();
                return self.restart();
            }
            Command::GetValue(asked) => {
                let terms: Vec<Term> = asked.iter().map(|asked| asked.1).collect();
                format!("(get-value ({}))\n", self.term_list(cx, &terms, position)?)
            }
            Command::GetInfo(keyword) => attribute("get-info", keyword, ""),
            Command::GetOption(keyword) => attribute("get-option", keyword, ""),
            Command::Echo(text) => format!("(echo {text})\n"),
            Command::Exit => "(exit)\n".into(),
            Command::GetAssertions => "(get-assertions)\n".into(),
            Command::GetModel => "(get-model)\n".into(),
            Command::GetAssignment => "(get-assignment)\n".into(),
            Command::GetObjectives => "(get-objectives)\n".into(),
            Command::GetProof => "(get-proof)\n".into(),
            Command::GetUnsatAssumptions => "(get-unsat-assumptions)\n".into(),
            Command::GetUnsatCore => "(get-unsat-core)\n".into(),
            _ => return Ok(()),
        };
        self.out.barrier(false);
        Ok(self.out.ask(&text)?)
    }
}
