//! Writes the ground script, so that at each check its stack is equivalent to the input's.
//!
//! Nothing is written until a check needs it, as a table may follow the assertions that use it.
//! An item is written at its own level unless it depends on a definition from a deeper one. It is
//! then written at that level, and again once that level is popped. If a table arrives for a symbol
//! that the output has already declared, the output starts afresh with `(reset)`.

mod formulas;
mod output;
mod symbols;
mod vgt;

use std::collections::BTreeSet;

use groundswell_logic::{Func, Term, print};
use groundswell_parser::{Command, Position};
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::{Level, symbols};
use rustc_hash::FxHashSet;

pub(crate) use self::output::Output;
use crate::grounder::{Form, Grounder, Job};
use crate::outlook::Outlook;
use crate::stack::{ItemId, Kind, Stack};
use crate::stages::{qe, sub, tables};
use crate::{Error, Pass};

pub(crate) struct Transcript<W> {
    pub out: W,
    pub outlook: Outlook,
    /// The options and the logic so far, to write again after a `(reset)`.
    preamble: String,
    has_logic: bool,
    /// The level of the output, which pushes lazily.
    level: Level,
    /// What the output holds, with the level of each, in order of level.
    written: Vec<(Level, Entry)>,
    printed: FxHashSet<Func>,
    /// The items before `seen` that the output does not hold.
    pending: BTreeSet<ItemId>,
    seen: ItemId,
    vgt: vgt::State,
}

/// An item to write, with its level and the plan of its formula.
type Due = (Level, ItemId, Option<(Job, Plan)>);

#[derive(Clone, Copy)]
enum Entry {
    Item(ItemId),
    Symbol(Func),
}

impl<W: Output> Transcript<W> {
    pub fn new(out: W, outlook: Outlook) -> Self {
        let (preamble, written, printed, pending, seen, vgt) = Default::default();
        Self { out, outlook, preamble, has_logic: false, level: 0, written, printed, pending, seen, vgt }
    }

    /// Starts with a logic between two texts, all of which is written again after a `(reset)`.
    pub fn open_with(&mut self, before: &str, logic: &str, after: &str) -> Result<(), Error> {
        self.preamble.push_str(before);
        self.put(before)?;
        self.set_logic(logic)?;
        self.preamble.push_str(after);
        self.put(after)
    }

    fn put(&mut self, text: &str) -> Result<(), Error> {
        Ok(self.out.write_all(text.as_bytes())?)
    }

    /// Writes a command that [`Grounder::apply`] handed back. For a check, `queried` are the terms
    /// whose values will be asked for: their definitions cannot come between it and the request.
    pub fn command(
        &mut self,
        grounder: &mut Grounder,
        command: &Command,
        position: Position,
        queried: &[Term],
    ) -> Result<(), Error> {
        let attribute = |command: &str, keyword: &str, value: &str| {
            format!("({command} :{keyword}{}{value})\n", if value.is_empty() { "" } else { " " })
        };
        let text = match command {
            Command::SetLogic(logic) => return self.set_logic(&qe::logic(grounder.options, self.outlook.logic(logic))),
            Command::SetOption { keyword, value } => {
                let text = attribute("set-option", keyword, value);
                self.preamble.push_str(&text);
                text
            }
            Command::Pop(_) => return self.pop_to(grounder.stack.level),
            Command::ResetAssertions => return self.restart(),
            Command::Reset => {
                (self.preamble, self.has_logic) = Default::default();
                self.forget_above(None);
                "(reset)\n".into()
            }
            Command::CheckSat(assumptions) => {
                self.flush_for(grounder, Some(assumptions.as_deref().unwrap_or_default()))?;
                queried.iter().try_for_each(|&term| self.ensure_symbols(grounder, term))?;
                match assumptions {
                    None => "(check-sat)\n".into(),
                    Some(terms) => format!("(check-sat-assuming ({}))\n", self.term_list(grounder, terms, position)?),
                }
            }
            Command::GetValue(terms) => {
                if self.has_news(grounder) {
                    self.flush(grounder)?;
                }
                format!("(get-value ({}))\n", self.term_list(grounder, terms, position)?)
            }
            Command::GetAssertions => self.flush(grounder).map(|()| "(get-assertions)\n".into())?,
            Command::Exit => self.finish(grounder).map(|()| "(exit)\n".into())?,
            Command::SetInfo { keyword, value } => attribute("set-info", keyword, value),
            Command::GetInfo(keyword) => attribute("get-info", keyword, ""),
            Command::GetOption(keyword) => attribute("get-option", keyword, ""),
            Command::Echo(text) => format!("(echo {text})\n"),
            Command::GetModel => "(get-model)\n".into(),
            Command::GetAssignment => "(get-assignment)\n".into(),
            Command::GetProof => "(get-proof)\n".into(),
            Command::GetUnsatAssumptions => "(get-unsat-assumptions)\n".into(),
            Command::GetUnsatCore => "(get-unsat-core)\n".into(),
            _ => return Ok(()),
        };
        if !matches!(command, Command::SetInfo { .. } | Command::SetOption { .. }) {
            self.out.barrier(matches!(command, Command::CheckSat(_)) && !self.outlook.checks_again);
        }
        self.put(&text)
    }

    /// Writes what the script added after its last check.
    pub fn finish(&mut self, grounder: &mut Grounder) -> Result<(), Error> {
        if self.has_news(grounder) { self.flush(grounder) } else { Ok(()) }
    }

    fn has_news(&self, grounder: &Grounder) -> bool {
        grounder.stack.items.range(self.seen..).any(|(_, item)| !matches!(item.kind, Kind::Definition(_)))
    }

    fn set_logic(&mut self, logic: &str) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_logic, true) {
            return Ok(());
        }
        self.vgt.note_logic(logic);
        let mut text = "(set-logic ".to_owned();
        print::symbol(logic, &mut text);
        text.push_str(")\n");
        self.preamble.push_str(&text);
        self.put(&text)
    }

    /// Notes that the output no longer holds what is above a level or, with none, anything.
    fn forget_above(&mut self, level: Option<Level>) {
        while let Some((_, entry)) = self.written.pop_if(|(at, _)| Some(*at) > level) {
            match entry {
                Entry::Item(id) => self.pending.insert(id),
                Entry::Symbol(func) => self.printed.remove(&func),
            };
        }
        self.level = level.unwrap_or(0);
    }

    fn pop_to(&mut self, level: Level) -> Result<(), Error> {
        if self.level > level {
            self.out.barrier(false);
            self.put(&format!("(pop {})\n", self.level - level))?;
            self.forget_above(Some(level));
        }
        Ok(())
    }

    fn push_to(&mut self, level: Level) -> Result<(), Error> {
        if self.level < level {
            self.out.barrier(false);
            self.put(&format!("(push {})\n", level - self.level))?;
            self.level = level;
        }
        Ok(())
    }

    /// Empties the output's stack. Solvers disagree on what `(reset-assertions)` keeps.
    fn restart(&mut self) -> Result<(), Error> {
        if self.written.is_empty() {
            return self.pop_to(0);
        }
        self.forget_above(None);
        self.out.barrier(false);
        self.put(&format!("(reset)\n{}", self.preamble))
    }

    /// Brings the output's stack up to date.
    pub fn flush(&mut self, grounder: &mut Grounder) -> Result<(), Error> {
        if self.vgt.holds_instances(self.level) && !self.has_news(grounder) {
            Ok(())
        } else {
            self.flush_for(grounder, None)
        }
    }

    /// If `check` is given, the output need only be right for one check with these assumptions.
    fn flush_for(&mut self, grounder: &mut Grounder, check: Option<&[(String, Term)]>) -> Result<(), Error> {
        self.set_logic("ALL")?;
        self.drop_instances(check.is_some())?;
        self.pending.extend(grounder.stack.items.range(self.seen..).map(|(&id, _)| id));
        self.seen = grounder.stack.next_id();
        while self.find_definitions(grounder) {
            self.restart()?;
        }
        self.pending.extend(sub::run(grounder, self.outlook.asks_core));
        self.seen = grounder.stack.next_id();
        let mut due: Vec<(Level, Order, ItemId, Option<Job>)> = Vec::new();
        for id in std::mem::take(&mut self.pending) {
            match self.schedule(grounder, id) {
                Some((level, order, job)) => due.push((level.max(self.level), order, id, job)),
                None => self.pending.extend(Some(id)),
            }
        }
        due.sort_by_key(|&(level, order, id, _)| (level, order, id));
        let jobs: Vec<Job> = due.iter().filter_map(|due| due.3).collect();
        let mut plans = grounder.drafts(&jobs)?.into_iter();
        let due =
            due.into_iter().map(|(level, _, id, job)| (level, id, job.and_then(|job| Some((job, plans.next()?)))));
        let mut due: Vec<Due> = due.collect();
        if check.is_none_or(<[_]>::is_empty) {
            self.defer_unused_sorts(grounder, &mut due);
        }
        match check.filter(|_| grounder.options.runs(Pass::Vgt)) {
            Some(assumptions) => self.write_for_check(grounder, due, assumptions),
            None => self.write(grounder, due),
        }
    }

    fn write(&mut self, grounder: &mut Grounder, due: Vec<Due>) -> Result<(), Error> {
        due.iter().flat_map(|due| &due.2).try_for_each(|(job, plan)| grounder.account(*job, plan))?;
        for (level, id, planned) in due {
            self.push_to(level)?;
            self.vgt.note_plan(grounder, id, planned.as_ref());
            self.item(grounder, id, planned)?;
            self.written.push((level, Entry::Item(id)));
        }
        self.push_to(grounder.stack.level)
    }

    /// Takes the pending assertions that are definitions as such. Returns whether the output is
    /// stale: it has declared a symbol that now has a table, or relied on a retracted definition.
    fn find_definitions(&mut self, grounder: &mut Grounder) -> bool {
        let stack = &mut grounder.stack;
        self.pending.retain(|id| stack.items.contains_key(id));
        let is_late = |id| matches!(&stack.items[id].kind, Kind::Interpretation(func) if self.printed.contains(func));
        let stale = self.pending.iter().any(is_late) | std::mem::take(&mut stack.retracted);
        let is_stale = |stack: &Stack, func| self.printed.contains(&func) && !stack.pool.func(func).domain.is_empty();
        let pending = self.pending.iter().copied().collect();
        let found =
            tables::find_definitions(grounder, pending, tables::Precedence::Tables, self.outlook.asks_core, is_stale);
        stale || found.into_iter().any(|func| is_stale(&grounder.stack, func))
    }

    /// The level and the turn in which to write an item, and what to ground for it. It is `None`
    /// for the declaration of a symbol that is defined for now.
    fn schedule(&self, grounder: &mut Grounder, id: ItemId) -> Option<(Level, Order, Option<Job>)> {
        let item = &grounder.stack.items[&id];
        let (level, job) = (item.level, |term, form| Some(Job { term, form, position: item.position }));
        let (depends_on, job) = match &item.kind {
            Kind::Sort(_) | Kind::Datatypes(_) => return Some((level, Order::Sorts, None)),
            &Kind::Declaration(func) => {
                let declared = grounder.stack.origin(func).is_none() || grounder.stack.is_asserted_constant(func);
                return declared.then_some((level, Order::Declarations, None));
            }
            &(Kind::Definition(func) | Kind::Interpretation(func) | Kind::Label(func)) => (vec![func], None),
            Kind::Recursive(funcs) => (funcs.clone(), None),
            Kind::Assertion(assertion) if assertion.defines.is_empty() && grounder.is_plain(assertion.rest) => {
                (Vec::new(), job(assertion.rest, Form::Verbatim))
            }
            Kind::Assertion(assertion) => {
                let form = if assertion.label.is_some() { Form::Term } else { Form::Assertions };
                (symbols(&grounder.stack.pool, assertion.written), job(assertion.rest, form))
            }
        };
        Some((level.max(grounder.stack.definitions.level(&depends_on)), Order::Formulas, job))
    }
}

/// The turns within a level.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    Sorts,
    Declarations,
    Formulas,
}
