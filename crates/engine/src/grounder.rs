//! Takes a script's commands onto the stack, and makes checked plans of its formulas.

use std::time::Instant;

use groundswell_executor::Executor;
use groundswell_logic::{Definition, Op, Term};
use groundswell_parser::{Command, Parser, Position, Shape};
use groundswell_planner::plan::{Block, Plan, Reason};
use groundswell_planner::tables::symbols;
use groundswell_planner::{Budget, Planner, Trust};

use crate::data::Data;
use crate::stack::{Assertion, Kind, Stack};
use crate::{Error, Options, Pass, Stats};

/// When the script stays quantified anyway, a quantifier takes at most this many values from
/// unguarded sorts. The solver has to instantiate in any case, and is hindered by a long expansion.
const ENUMERATION_IN_QUANTIFIED_SCRIPT: f64 = 1024.0;
/// Once so many operators of a formula have failed their checks, none is trusted.
const MAX_DOUBTS: usize = 16;
const MAX_WARNINGS: usize = 10;

/// A term to be ground, and where it comes from.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub term: Term,
    pub form: Form,
    pub position: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// Any number of assertions.
    Assertions,
    /// One term.
    Term,
    /// The term as it is written.
    Verbatim,
}

pub(crate) struct Grounder<'a> {
    pub options: &'a Options,
    pub stack: Stack,
    pub data: Data<'a>,
    pub executor: Executor,
    pub stats: Stats,
    pub sub: crate::stages::sub::Sub,
    /// If set, plans are described here instead of being written.
    pub explanation: Option<crate::explain::Explanation>,
    script: &'a str,
    budget: Budget,
    warnings: usize,
}

impl<'a> Grounder<'a> {
    /// `script` is the name to use in messages.
    pub fn new(script: &'a str, options: &'a Options) -> Self {
        let budget = options.budget();
        // The planner's figures are estimates, so the hard limit on held rows leaves room for error.
        let mut executor = Executor::new(
            options.threads,
            options.memory.clone(),
            (2.0 * budget.materialized).max(1e6) as u64,
            options.progress.counters.clone(),
        );
        executor.stop_on(options.stop.clone());
        let (stack, stats) = Default::default();
        Self {
            options,
            stack,
            data: Data::new(options),
            executor,
            stats,
            sub: Default::default(),
            explanation: None,
            script,
            budget,
            warnings: 0,
        }
    }

    /// Reads and checks a whole script.
    pub fn read(&mut self, script: Vec<u8>) -> Result<Vec<(Command, Position)>, Error> {
        let started = Instant::now();
        let (mut parser, mut commands) =
            (Parser::new(self.script, script).on_threads(self.options.usable_threads()), Vec::new());
        while let Some(command) = self.data.next_command(&mut parser, self.stack.pool_mut())? {
            commands.push(command);
        }
        drop(parser);
        self.data.check_all_used()?;
        self.stats.reading = started.elapsed();
        Ok(commands)
    }

    /// Applies a command that changes the stack. Any other command is handed back.
    pub fn apply(&mut self, command: Command, position: Position) -> Result<Option<Command>, Error> {
        let (kind, definitions) = match command {
            Command::DeclareSort(symbol) => (Kind::Sort(symbol), Vec::new()),
            Command::DeclareDatatypes(group) => (Kind::Datatypes(group), Vec::new()),
            Command::DeclareFun(func) => {
                self.stack.add(Kind::Declaration(func), Vec::new(), position);
                let started = Instant::now();
                let Some(definition) = self.data.interpretation(self.stack.pool_mut(), func)? else { return Ok(None) };
                self.loaded(&definition, started);
                (Kind::Definition(func), vec![definition])
            }
            Command::InterpretSql { func, query, shape, default } => {
                let started = Instant::now();
                let definition =
                    self.data.loader.query(self.stack.pool_mut(), func, &query, shape == Shape::Mapping, default)?;
                self.loaded(&definition, started);
                return self.apply(Command::Interpret(definition), position);
            }
            Command::Interpret(definition) => {
                if let Some(Kind::Definition(_) | Kind::Interpretation(_)) =
                    self.stack.origin(definition.func).map(|item| &item.kind)
                {
                    let name = self.stack.pool.func_name(definition.func);
                    return Err(Error::Mismatch(format!("{}: `{name}` already has a table", self.place(position))));
                }
                (Kind::Interpretation(definition.func), vec![definition])
            }
            Command::DefineFun(definition) => (Kind::Definition(definition.func), vec![definition]),
            Command::Label(definition) => (Kind::Label(definition.func), vec![definition]),
            Command::DefineFunsRec(group) => (Kind::Recursive(group.iter().map(|member| member.func).collect()), group),
            Command::Assert { term, label } => {
                self.stats.assertions += 1;
                let named = label.map(|func| Definition { func, params: Vec::new(), body: term });
                (
                    Kind::Assertion(Assertion { written: term, label, defines: Vec::new(), rest: term }),
                    named.into_iter().collect(),
                )
            }
            Command::SetOption { keyword, value } if keyword == "global-declarations" => {
                self.stack.global_declarations = value == "true";
                return Ok(None);
            }
            Command::Handled => return Ok(None),
            other => {
                match other {
                    Command::Push(levels) => self.stack.level += levels,
                    Command::Pop(levels) => self.stack.pop(levels),
                    Command::Reset => {
                        self.stack.global_declarations = false;
                        self.stack.clear(|_| false);
                    }
                    Command::ResetAssertions => {
                        let global = self.stack.global_declarations;
                        self.stack
                            .clear(|kind| global && !matches!(kind, Kind::Assertion(_) | Kind::Interpretation(_)));
                    }
                    _ => {}
                }
                return Ok(Some(other));
            }
        };
        self.stack.add(kind, definitions, position);
        Ok(None)
    }

    fn loaded(&mut self, definition: &Definition, started: Instant) {
        let pool = &self.stack.pool;
        let rows = if let Some(Op::Table(table)) = pool.op(definition.body) { pool.table(table).rows.len() } else { 1 };
        let name = pool.func_name(definition.func);
        tracing::info!("loaded {rows} rows for {name}");
        self.stats.tables.push((name.to_owned(), rows));
        self.stats.loading += started.elapsed();
    }

    pub fn place(&self, position: Position) -> String {
        format!("{}:{}:{}", self.script, position.line, position.column)
    }

    /// Whether grounding would leave a formula as it is: it has no quantifier and no table or
    /// definition to put in.
    pub fn is_plain(&self, term: Term) -> bool {
        let stack = &self.stack;
        let is_declared = |func| stack.definitions.get(func).is_none() || stack.is_asserted_constant(func);
        !stack.pool.has_quantifier(term) && symbols(&stack.pool, term).into_iter().all(is_declared)
    }

    /// Whether the tables stage leaves no quantifier in a job.
    pub fn tables_suffice(&mut self, job: Job) -> bool {
        self.table_plan(job, self.budget, Trust::Templates, &[]).kept.is_empty()
    }

    fn plan(&mut self, job: Job, budget: Budget, trust: Trust, doubts: &[Op]) -> Plan {
        crate::stages::qe::plan(self, job, |grounder, job| grounder.table_plan(job, budget, trust, doubts))
    }

    fn table_plan(&mut self, job: Job, budget: Budget, trust: Trust, doubts: &[Op]) -> Plan {
        if job.form == Form::Verbatim || !self.options.runs(Pass::Tables) {
            return Plan::unchanged(&self.stack.pool, job.term, Reason::NotPlanned);
        }
        let started = Instant::now();
        let (pool, definitions) = self.stack.parts();
        let planner = Planner::new(pool, definitions, budget, trust)
            .using(self.options.strategy, self.options.join_order)
            .doubting(doubts);
        let plan = if job.form == Form::Assertions { planner.assertion(job.term) } else { planner.term(job.term) };
        self.stats.planning += started.elapsed();
        plan
    }

    /// Plans a job again with less trust until its checks hold.
    fn checked(&mut self, job: Job, budget: Budget) -> Result<Plan, Error> {
        let (mut trust, mut doubts) = (Trust::Templates, Vec::new());
        let mut plan = self.plan(job, budget, trust, &doubts);
        while !plan.checks.is_empty() {
            let started = Instant::now();
            let failed =
                self.executor.start(&self.stack.pool, &plan).failed_check().map_err(|e| self.failure(job, e))?;
            self.stats.executing += started.elapsed();
            let Some(check) = failed else { break };
            match check.doubts.is_empty() || doubts.len() >= MAX_DOUBTS {
                true => trust = check.fallback,
                false => doubts.extend(check.doubts),
            }
            tracing::debug!("{}: an assumption about the data fails; planning again", self.place(job.position));
            plan = self.plan(job, budget, trust, &doubts);
        }
        Ok(plan)
    }

    /// Plans that are safe to run, for the formulas of one check.
    pub fn plans(&mut self, jobs: &[Job]) -> Result<Vec<Plan>, Error> {
        let plans = self.drafts(jobs)?;
        jobs.iter().zip(&plans).try_for_each(|(&job, plan)| self.account(job, plan))?;
        Ok(plans)
    }

    /// The same plans, before the variables that they remove and keep are accounted for.
    pub fn drafts(&mut self, jobs: &[Job]) -> Result<Vec<Plan>, Error> {
        let mut plans = jobs.iter().map(|&job| self.checked(job, self.budget)).collect::<Result<Vec<_>, _>>()?;
        let stays_quantified = !self.stats.kept.is_empty() || plans.iter().any(|plan| !plan.kept.is_empty());
        let thrifty = stays_quantified && self.options.max_instances.is_none() && !self.options.require_ground;
        for (&job, plan) in jobs.iter().zip(&mut plans) {
            if thrifty && plan.enumerated > ENUMERATION_IN_QUANTIFIED_SCRIPT {
                *plan = self.checked(job, Budget { enumeration: ENUMERATION_IN_QUANTIFIED_SCRIPT, ..self.budget })?;
            }
        }
        Ok(plans)
    }

    pub fn account(&mut self, job: Job, plan: &Plan) -> Result<(), Error> {
        if plan.eliminated > 0 {
            tracing::debug!("{}: plan\n{}", self.place(job.position), plan.display(&self.stack.pool).trim_end());
        }
        crate::explain::record(self, job, plan)?;
        self.stats.eliminated += plan.eliminated as u64;
        for kept in &plan.kept {
            let name = self.stack.pool.var_name(kept.var);
            let message = format!("{}: `{name}` stays quantified: {}", self.place(job.position), kept.reason);
            if self.options.require_ground {
                return Err(Error::Limit(format!("{message}; --require-ground is not met")));
            }
            if matches!(kept.reason, Reason::OverBudget(_) | Reason::Enumeration(_)) && self.warnings < MAX_WARNINGS {
                self.warnings += 1;
                tracing::warn!("{message}");
            }
            self.stats.kept.push(message);
        }
        Ok(())
    }

    /// Tells whoever watches the progress that a block is about to run.
    pub fn announce(&self, job: Job, block: &Block) {
        self.options.progress.begin(job.position.line, block.rows());
    }

    /// How many instances one formula may have in fact, whatever was estimated.
    pub fn max_instances(&self) -> u64 {
        self.budget.instances as u64
    }

    pub fn failure(&self, job: Job, error: groundswell_executor::Error) -> Error {
        Error::in_query(&self.place(job.position), error)
    }
}
