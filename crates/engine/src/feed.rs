//! Keeps a back end's stack in step with the script's, by way of the stages.
//!
//! Nothing is sent until a check needs it, as a table may follow the assertions that use it. An item goes
//! in at its own level unless it depends on a definition or a bound from a deeper one. It then goes in at that level,
//! and again once that is popped. What the stages revise for one check gets a level of its own, except at
//! the script's last check, which spares a solver its incremental mode. If a table arrives for a symbol
//! that the back end has taken as unknown, it starts afresh.

use std::collections::BTreeSet;
use std::rc::Rc;

use groundswell_logic::{Definition, SortSymbol};
use groundswell_parser::{Command, Position};
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::{Level, symbols};

use crate::back_end::{BackEnd, Entry, Question, Redefinition};
use crate::check::{Case, Check, Due, Revision, Turn};
use crate::error::Error;
use crate::formula::{Form, Formula, Job};
use crate::grounder::Grounder;
use crate::objective;
use crate::outlook::Outlook;
use crate::planning;
use crate::stack::{ItemId, Kind, SMALL_TABLE, Stack};
use crate::stage::{Context, News, Unknowns};

pub(crate) struct Feed<B: ?Sized> {
    pub outlook: Outlook,
    logic: Option<String>,
    /// The level of the back end, which pushes lazily.
    level: Level,
    /// What it holds, in order of level, and the formulas among that.
    items: Vec<(Level, ItemId)>,
    formulas: Vec<(Level, Rc<Formula>)>,
    /// The items before `seen` that it does not hold.
    pending: BTreeSet<ItemId>,
    seen: ItemId,
    /// How many of the stack's late definitions and retractions have been dealt with.
    changes: (usize, usize),
    revised: Option<Placement>,
    /// Whether a check has followed one that seemed to be the last.
    is_incremental: bool,
    repairs: Vec<Definition>,
    pub back_end: B,
}

/// Where the revision for the last check is.
#[derive(Clone, Copy)]
enum Placement {
    Above(Level),
    AmongTheRest,
}

/// What the back end lacks, planned.
pub(crate) struct Batch {
    due: Vec<Due>,
    revision: Revision,
}

impl Batch {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.due.iter().flat_map(|due| &due.formula)
    }

    pub fn has_revision(&self) -> bool {
        !self.revision.items.is_empty() || !self.revision.added.is_empty()
    }

    pub fn case(&self) -> Case {
        self.revision.case.clone()
    }

    pub fn is_revised(&self, formula: &Formula) -> bool {
        formula.item.is_some_and(|id| self.revision.items.contains(&id))
    }
}

impl<B> Feed<B> {
    pub fn new(back_end: B, outlook: Outlook) -> Self {
        let (logic, level, items, formulas, pending, seen) = Default::default();
        let (changes, revised, is_incremental, repairs) = Default::default();
        Self {
            outlook,
            logic,
            level,
            items,
            formulas,
            pending,
            seen,
            changes,
            revised,
            is_incremental,
            repairs,
            back_end,
        }
    }
}

impl<B: BackEnd + ?Sized> Feed<B> {
    /// The definitions that the last check put in place of declared symbols, and those that they use.
    pub fn repairs(&self) -> &[Definition] {
        &self.repairs
    }

    /// Those that the back end holds.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.formulas.iter().map(|formula| &*formula.1)
    }

    /// Follows a command, other than a check, that has been applied to the stack.
    pub fn command(&mut self, grounder: &mut Grounder, command: &Command, position: Position) -> Result<(), Error> {
        match command {
            Command::SetLogic(logic) => return self.set_logic(grounder, logic),
            Command::Pop(_) => return self.pop_to(grounder.stack.level),
            Command::ResetAssertions => return self.restart(),
            Command::Reset => {
                self.logic = None;
                self.forget_above(None);
            }
            Command::GetAssertions if !self.holds_revision() => self.flush(grounder)?,
            Command::GetAssertions | Command::GetValue(_) | Command::Exit => self.finish(grounder)?,
            _ => {}
        }
        self.back_end.command(&mut grounder.context(), command, position)
    }

    /// Sends what the script has added since its last check.
    pub fn finish(&mut self, grounder: &mut Grounder) -> Result<(), Error> {
        let mut news = grounder.stack.items.range(self.seen..);
        if news.any(|(_, item)| !matches!(item.kind, Kind::Definition(_))) { self.flush(grounder) } else { Ok(()) }
    }

    fn flush(&mut self, grounder: &mut Grounder) -> Result<(), Error> {
        let batch = self.prepare(grounder, None)?;
        self.deliver(&mut grounder.context(), batch.due)
    }

    pub fn check(&mut self, grounder: &mut Grounder, question: &Question) -> Result<(), Error> {
        let batch = self.prepare(grounder, Some(question))?;
        self.pose(&mut grounder.context(), batch, question)
    }

    fn set_logic(&mut self, grounder: &mut Grounder, declared: &str) -> Result<(), Error> {
        if self.logic.is_some() {
            return Ok(());
        }
        let cx = &mut grounder.context();
        let logic = self.logic.insert(cx.logic(self.outlook.logic(declared))).clone();
        self.back_end.command(cx, &Command::SetLogic(logic), Position::default())
    }

    /// Takes all that the back end lacks through the stages. With a question, it need only be right for that.
    pub fn prepare(&mut self, grounder: &mut Grounder, question: Option<&Question>) -> Result<Batch, Error> {
        self.set_logic(grounder, "ALL")?;
        self.drop_revision(question.is_some())?;
        let allows_functions = self.logic.as_ref().is_some_and(|logic| logic.contains("UF") || logic.contains("ALL"));
        let outlook = Outlook { allows_functions, ..self.outlook };
        loop {
            self.note_items(&grounder.stack);
            let is_costly =
                |stack: &Stack, func| self.back_end.redefinition(stack, func) == Redefinition::CostlyRestart;
            grounder.absorb(&News {
                items: &Vec::from_iter(self.pending.iter().copied()),
                outlook,
                is_costly: &is_costly,
            });
            grounder.define(Unknowns::Open)?;
            self.note_items(&grounder.stack);
            if self.is_stale(&grounder.stack) {
                self.restart()?;
                continue;
            }
            let (mut due, revision) = (self.plan(&mut grounder.context())?, Revision::default());
            let assumed = question.and_then(|question| question.assumptions).unwrap_or_default();
            let assumptions = &[assumed, &objective::as_formulas(&mut grounder.stack)].concat();
            if assumptions.is_empty() {
                self.defer_unused_sorts(&grounder.context(), &mut due);
            }
            let (held, can_restart) = (&self.formulas, !self.items.is_empty());
            let mut check = Check { held, due: &mut due, assumptions, outlook, can_restart, revision };
            if question.is_none() || matches!(grounder.revise(&mut check), Turn::Done) {
                return Ok(Batch { revision: check.revision, due });
            }
            self.pending.extend(due.iter().map(|due| due.id));
            self.restart()?;
        }
    }

    fn note_items(&mut self, stack: &Stack) {
        self.pending.retain(|id| stack.items.contains_key(id));
        self.pending.extend(stack.items.range(self.seen..).map(|(&id, _)| id));
        self.seen = stack.next_id();
    }

    /// Whether the back end has taken as unknown a symbol that is now defined, or relied on a retracted definition.
    fn is_stale(&mut self, stack: &Stack) -> bool {
        let (defined, retractions) = std::mem::replace(&mut self.changes, (stack.defined.len(), stack.retractions));
        let table = |id| if let Kind::Interpretation(func) = stack.items[id].kind { Some(func) } else { None };
        let mut late = self.pending.iter().filter_map(table).chain(stack.defined[defined..].iter().copied());
        retractions < stack.retractions
            || late.any(|func| self.back_end.redefinition(stack, func) != Redefinition::Free)
    }

    /// The pending items in the order to send them: by level, and in each the sorts and the declarations first.
    /// The declaration of a symbol that is defined for now stays pending.
    fn plan(&mut self, cx: &mut Context) -> Result<Vec<Due>, Error> {
        let (stack, mut due, mut ranked) = (&mut *cx.stack, Vec::new(), 0);
        for id in std::mem::take(&mut self.pending) {
            let item = &stack.items[&id];
            let (turn, depends_on, formula) = match &item.kind {
                Kind::Sort(_) | Kind::Datatypes(_) => (0, Vec::new(), None),
                &Kind::Declaration(func) if stack.origin(func).is_some() && !stack.is_asserted_constant(func) => {
                    self.pending.insert(id);
                    continue;
                }
                Kind::Declaration(_) => (1, Vec::new(), None),
                &Kind::Interpretation(func) => (2, vec![func], None),
                Kind::Assertion(assertion) => {
                    let (form, label, defines) =
                        (self.back_end.form(stack, assertion), assertion.label, assertion.defines.clone());
                    // A name must keep its meaning for as long as anything can use it.
                    let relies_up_to = match label {
                        Some(_) => (!stack.global_declarations).then_some(item.level),
                        None => Some(Level::MAX),
                    };
                    let job = Job {
                        relies_up_to,
                        may_wait: self.outlook.lazily,
                        ..Job::new(assertion.rest, form, item.position)
                    };
                    let used =
                        if form == Form::Verbatim { Vec::new() } else { symbols(&stack.pool, assertion.written) };
                    (2, used, Some(Formula { item: Some(id), label, defines, job, plan: Plan::default() }))
                }
                Kind::Objective(objective) => (3, symbols(&stack.pool, objective.term), None),
                Kind::Inductive(inductive) => {
                    let (term, mut used) = (inductive.formula(), inductive.funcs.clone());
                    let is_clauses = self.back_end.form(stack, &term.into()) == Form::Clauses;
                    let job = Job::new(term, if is_clauses { Form::Clauses } else { Form::Assertions }, item.position);
                    used.extend(symbols(&stack.pool, term));
                    (
                        2,
                        used,
                        Some(Formula { item: Some(id), label: None, defines: Vec::new(), job, plan: Plan::default() }),
                    )
                }
                kind => (2, kind.symbols().to_vec(), None),
            };
            let mut level = item.level.max(self.level).max(stack.definitions.level(&depends_on));
            // Objectives rank in the order that they are sent.
            if matches!(item.kind, Kind::Objective(_)) {
                ranked = level.max(ranked);
                level = ranked;
            }
            due.push((turn, Due { level, id, formula }));
        }
        due.sort_by_key(|(turn, due)| (due.level, *turn, due.id));
        let jobs: Vec<Job> = due.iter().flat_map(|due| &due.1.formula).map(|formula| formula.job).collect();
        let formulas = due.iter_mut().filter_map(|(_, due)| Some((&mut due.level, due.formula.as_mut()?)));
        for ((level, formula), plan) in formulas.zip(planning::plans(cx, &jobs)?) {
            (*level, formula.plan) = (plan.level.max(*level), plan);
        }
        due.sort_by_key(|(turn, due)| (due.level, *turn, due.id));
        Ok(due.into_iter().map(|due| due.1).collect())
    }

    /// A long enumeration is a table too, and slow for a solver to read. If grounding decides all
    /// the formulas that are due, nothing can refer to a sort, and the sorts wait for a later check.
    fn defer_unused_sorts(&mut self, cx: &Context, due: &mut Vec<Due>) {
        let kind = |due: &Due| &cx.stack.items[&due.id].kind;
        let is_long = |&symbol: &SortSymbol| cx.stack.pool.sort_decl(symbol).constructors.len() > SMALL_TABLE;
        let names_nothing = |due: &Due| match &due.formula {
            Some(Formula { defines, plan, .. }) => {
                defines.is_empty() && plan.templates().iter().all(|template| template.as_bool().is_some())
            }
            None => {
                !matches!(kind(due), Kind::Declaration(_) | Kind::Recursive(_) | Kind::Label(_) | Kind::Objective(_))
            }
        };
        if cx.unfolds_definitions()
            && !self.outlook.asks_values
            && due.iter().any(|due| matches!(kind(due), Kind::Datatypes(group) if group.iter().any(is_long)))
            && due.iter().all(names_nothing)
        {
            let sorts = due.extract_if(.., |due| matches!(kind(due), Kind::Sort(_) | Kind::Datatypes(_)));
            self.pending.extend(sorts.map(|due| due.id));
        }
    }

    /// Sends what was prepared for a question, and then the question.
    pub fn pose(&mut self, cx: &mut Context, batch: Batch, question: &Question) -> Result<(), Error> {
        let has_revision = batch.has_revision();
        let Batch { mut due, revision: Revision { items, added, symbols, repairs, .. } } = batch;
        if has_revision {
            // A revision has definitions put in, so they are sent only where something still calls them.
            let is_definition = |due: &mut Due| matches!(cx.stack.items[&due.id].kind, Kind::Definition(_));
            self.pending.extend(due.extract_if(.., is_definition).map(|due| due.id));
            let early = due.extract_if(.., |due| !items.contains(&due.id)).collect();
            self.deliver(cx, early)?;
            let is_last = !question.is_followed && !self.is_incremental;
            self.revised = Some(if is_last { Placement::AmongTheRest } else { Placement::Above(self.level) });
            self.push_to(self.level + Level::from(!is_last))?;
            symbols.into_iter().try_for_each(|func| self.back_end.add(cx, Entry::Symbol(func)))?;
            repairs.iter().try_for_each(|repair| self.back_end.add(cx, Entry::Repair(repair)))?;
            self.repairs = repairs;
            due.iter_mut().for_each(|due| due.level = self.level);
        }
        self.deliver(cx, due)?;
        added.into_iter().try_for_each(|formula| self.add(cx, formula))?;
        self.back_end.pose(cx, question)
    }

    fn deliver(&mut self, cx: &mut Context, due: Vec<Due>) -> Result<(), Error> {
        let mut formulas = due.iter().flat_map(|due| &due.formula);
        formulas.try_for_each(|formula| cx.runner.account(&cx.stack.pool, formula.job, &formula.plan))?;
        for Due { level, id, formula } in due {
            self.push_to(level)?;
            self.items.push((level, id));
            match formula {
                Some(formula) => self.add(cx, formula)?,
                None => self.back_end.add(cx, Entry::Item(&cx.stack.items[&id].clone()))?,
            }
        }
        self.push_to(cx.stack.level)
    }

    fn add(&mut self, cx: &mut Context, formula: Formula) -> Result<(), Error> {
        let formula = Rc::new(formula);
        self.formulas.push((self.level, formula.clone()));
        self.back_end.add(cx, Entry::Formula(&formula))
    }

    fn holds_revision(&self) -> bool {
        self.revised.is_some_and(|placement| !matches!(placement, Placement::Above(base) if self.level <= base))
    }

    /// Takes the last check's revision out of the back end, where it could mislead.
    fn drop_revision(&mut self, for_check: bool) -> Result<(), Error> {
        self.repairs.clear();
        match self.revised.take_if(|placement| for_check || matches!(placement, Placement::Above(_))) {
            Some(Placement::Above(level)) => self.pop_to(level),
            Some(Placement::AmongTheRest) => {
                self.is_incremental |= !self.items.is_empty();
                self.restart()
            }
            None => Ok(()),
        }
    }

    /// Notes that the back end no longer holds what is above a level or, with none, anything.
    fn forget_above(&mut self, level: Option<Level>) {
        self.pending.extend(std::iter::from_fn(|| self.items.pop_if(|item| Some(item.0) > level)).map(|item| item.1));
        while self.formulas.pop_if(|formula| Some(formula.0) > level).is_some() {}
        self.level = level.unwrap_or(0);
    }

    fn pop_to(&mut self, level: Level) -> Result<(), Error> {
        if self.level > level {
            self.forget_above(Some(level));
        }
        self.back_end.go_to(self.level)
    }

    fn push_to(&mut self, level: Level) -> Result<(), Error> {
        self.level = self.level.max(level);
        self.back_end.go_to(self.level)
    }

    fn restart(&mut self) -> Result<(), Error> {
        if self.items.is_empty() {
            return self.pop_to(0);
        }
        self.forget_above(None);
        self.back_end.restart()
    }
}
