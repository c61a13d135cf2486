//! Computes a least fixpoint, round by round, each from the tuples that the last has added.
//!
//! A round runs each `rule` in waves. The threads share the new tuples of a wave, and keep what the head lacks. One
//! thread then adds that in order. Waves are measured in rows and not in time, so the rounds are the same for any
//! number of threads. DataFusion computes only the derived relations, once: to set up its operators takes as long as a
//! thousand rounds of one tuple. A large closure is split by its `sources` instead.

mod expr;
mod predicate;
mod rule;
mod sources;
mod tuples;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use groundswell_columns::memory::Buffer;
use groundswell_columns::parallel;
use groundswell_logic::{Cell, Literal, Pool, Relation, Sort, is_handle};
use groundswell_planner::inductive::{Program, Universal};

use self::expr::Cells;
use self::predicate::Predicate;
use self::rule::{Halt, Loops, Shared, Worker};
use crate::resources::Resources;
use crate::values::Values;
use crate::{Error, Executor};

/// The rows of work in a wave, and those that repay more threads.
const WAVE: u64 = 1 << 20;
const MIN_PARALLEL: u64 = 1 << 15;
/// The work for each new tuple, until a rule has shown its own.
const FIRST_GUESS: u64 = 1 << 10;
/// So many rows of work, or bytes of a computed value, count as one invented tuple.
const WORK_PER_TUPLE: u64 = 32;
const BYTES_PER_TUPLE: u64 = 8;
/// What any value that no cell holds counts as.
const TUPLES_PER_VALUE: u64 = 8;

pub struct Fixpoint {
    /// Those of the defined predicates.
    pub relations: Vec<Relation>,
    /// How many tuples each round has added to them, if any.
    pub rounds: Vec<u64>,
}

struct Rounds<'a> {
    program: &'a Program,
    values: &'a Values,
    resources: &'a Resources,
    predicates: Vec<Predicate>,
    workers: Vec<Worker>,
    max_rows: u64,
    /// What has been invented, in rows of work, and how many tuples may be.
    invented: u64,
    max_invented: u64,
}

/// For each tuple that a universal is asked about, how many of its members have not passed.
struct Counts {
    universal: Universal,
    index: usize,
    missing: Buffer<u32>,
}

/// The tuples of a program, unless one of its expressions has no value or one of its checks fails. The rules that
/// compute new values may add up to `max_invented` tuples.
pub fn fixpoint(
    executor: &Executor,
    pool: &mut Arc<Pool>,
    program: &Program,
    max_invented: u64,
) -> Result<Option<Fixpoint>, Error> {
    let (resources, mut run) = (&executor.resources, executor.start(pool, &program.plan));
    if run.failed_check()?.is_some() {
        return Ok(None);
    }
    let predicates = program.predicates.iter().map(|sorts| Predicate::new(sorts.len(), &resources.memory));
    let mut predicates = predicates.collect::<Result<Vec<_>, _>>()?;
    let rules = program.rules.iter().map(|rule| Loops::new(&mut run, rule, &mut predicates));
    let (rules, values) = (rules.collect::<Result<Vec<_>, _>>()?, run.values.clone());
    drop(run);
    let (workers, max_rows) =
        ((0..resources.threads).map(|_| Worker::new(resources)).collect(), executor.max_held_rows());
    // A position has 32 bits, and a wave may pass the limit.
    let max_rows = max_rows.min(u64::from(u32::MAX) / (2 + resources.threads as u64));
    let mut state =
        Rounds { program, values: &values, resources, predicates, workers, max_rows, invented: 0, max_invented };
    let rounds = match state.run(&rules) {
        Ok(rounds) => rounds,
        Err(Halt::Undefined) => return Ok(None),
        Err(Halt::Failed(error)) => return Err(*error),
    };
    let defined = state.predicates.into_iter().take(program.defined).map(|predicate| predicate.tuples.columns);
    let (defined, mut relations) = (Vec::from_iter(defined), Vec::new());
    let scratch = &values.scratch;
    for (mut columns, sorts) in defined.into_iter().zip(&program.predicates) {
        for (column, &sort) in columns.iter_mut().zip(sorts).filter(|_| !scratch.is_empty()) {
            for cell in column.iter_mut().filter(|cell| is_computed(**cell)) {
                let term = scratch.adopt(Arc::make_mut(pool), *cell, sort);
                *cell = pool.cell(term);
            }
        }
        relations.push(Relation::of_buffers(columns, resources.threads)?);
    }
    Ok(Some(Fixpoint { relations, rounds }))
}

/// Whether a cell names a value that the pool lacks.
fn is_computed(cell: Cell) -> bool {
    is_handle(cell) && Pool::handle_term(cell).is_none()
}

impl Rounds<'_> {
    fn run(&mut self, rules: &[Loops]) -> Result<Vec<u64>, Halt> {
        let mut all_counts = Vec::new();
        for &universal in &self.program.universals {
            let keys = (0..self.program.predicates[universal.asked].len()).collect();
            let index = self.predicates[universal.asked].index(keys)?;
            all_counts.push(Counts { universal, index, missing: Buffer::new(&self.resources.memory) });
        }
        for rule in rules.iter().filter(|rule| rule.driver.is_none()) {
            self.wave(rule, 0..1, 1)?;
        }
        let close = |own| {
            let mut rounds = Rounds { predicates: vec![own], workers: vec![Worker::new(self.resources)], ..*self };
            let sizes = rounds.iterate(rules, Vec::new())?;
            Ok((rounds.predicates.swap_remove(0).tuples.columns, sizes))
        };
        let closure = sources::by_sources(&self.predicates, rules, (self.workers.len(), self.max_rows), close)?;
        let Some((columns, sizes)) = closure else { return self.iterate(rules, all_counts) };
        self.predicates[0].tuples.columns = columns;
        Ok(sizes)
    }

    /// Goes on from the tuples that it has, until a round adds none.
    fn iterate(&mut self, rules: &[Loops], mut all_counts: Vec<Counts>) -> Result<Vec<u64>, Halt> {
        let (mut sizes, mut costs) = (Vec::new(), vec![FIRST_GUESS; rules.len()]);
        loop {
            self.predicates.iter_mut().try_for_each(Predicate::advance)?;
            if self.predicates.iter().all(|predicate| predicate.new.is_empty()) {
                return Ok(sizes);
            } else if self.resources.stop.load(Ordering::Relaxed) {
                return Err(Error::Stopped.into());
            }
            let added: usize =
                self.predicates[..self.program.defined].iter().map(|predicate| predicate.new.len()).sum();
            sizes.extend((added > 0).then_some(added as u64));
            for (rule, cost) in rules.iter().zip(&mut costs) {
                let mut new = rule.driver.map_or(0..0, |driver| self.predicates[driver].new.clone());
                while !new.is_empty() {
                    let count = (new.len() as u64).min(WAVE.div_ceil(*cost));
                    let threads = if count * *cost < MIN_PARALLEL { 1 } else { self.workers.len() };
                    let work = self.wave(rule, new.start..new.start + count as usize, threads)?;
                    (*cost, new.start) = (work.div_ceil(count).max(*cost / 4).max(1), new.start + count as usize);
                }
            }
            all_counts.iter_mut().try_for_each(|counts| self.count(counts))?;
        }
    }

    /// Runs a rule on some new tuples, and returns its work.
    fn wave(&mut self, rule: &Loops, new: std::ops::Range<usize>, threads: usize) -> Result<u64, Halt> {
        let workers = &mut self.workers[..threads.min(new.len())];
        let (count, limit) =
            (workers.len(), if rule.invents { self.max_rows.min(4 * self.max_invented) } else { self.max_rows });
        for (at, worker) in workers.iter_mut().enumerate() {
            worker.share = new.start + new.len() * at / count..new.start + new.len() * (at + 1) / count;
        }
        let shared =
            Shared { rule, predicates: &self.predicates, values: self.values, resources: self.resources, limit };
        match &mut *workers {
            [only] => only.run(&shared)?,
            all => parallel::map(count, all.iter_mut().collect(), |worker| worker.run(&shared))
                .into_iter()
                .collect::<Result<(), _>>()?,
        }
        let (tuples, work) =
            (&mut self.predicates[rule.head].tuples, workers.iter().map(|worker| worker.work - 1).sum());
        let before = tuples.len();
        workers.iter().try_for_each(|worker| tuples.insert(&worker.found))?;
        self.resources.counters.rows.fetch_add(work, Ordering::Relaxed);
        if rule.invents {
            let columns = tuples.columns.iter().zip(&self.program.predicates[rule.head]);
            let cells = columns.flat_map(|(column, &sort)| column[before..].iter().map(move |&cell| (cell, sort)));
            let values: u64 = cells.filter(|cell| is_computed(cell.0)).map(|cell| weight(self.values, cell)).sum();
            self.invented += work.max(WORK_PER_TUPLE * ((tuples.len() - before) as u64 + values));
        }
        if self.invented / WORK_PER_TUPLE > self.max_invented {
            Err(Error::Endless(self.max_invented).into())
        } else if tuples.len() as u64 > self.max_rows {
            Err(Error::TooManyRows(self.max_rows).into())
        } else {
            Ok(work)
        }
    }

    /// Notes the members that this round has added and passed, and adds the tuples that then miss none.
    fn count(&mut self, Counts { universal, index, missing }: &mut Counts) -> Result<(), Halt> {
        let (asked, mut complete) = (&self.predicates[universal.asked], Vec::new());
        let owners = |predicate: usize| {
            let (of, index) = (&self.predicates[predicate], *index);
            of.added().filter_map(move |row| {
                let key: Cells =
                    of.tuples.columns[..asked.tuples.columns.len()].iter().map(|column| column[row]).collect();
                asked.find(index, &key).next()
            })
        };
        missing.grow(asked.new.len())?;
        owners(universal.members).for_each(|owner| missing[owner] += 1);
        let mut note = |row: usize| complete.extend(asked.tuples.columns.iter().map(|column| column[row]));
        asked.new.clone().filter(|&row| missing[row] == 0).for_each(&mut note);
        for owner in owners(universal.passed) {
            missing[owner] -= 1;
            if missing[owner] == 0 {
                note(owner);
            }
        }
        Ok(self.predicates[universal.holds].tuples.insert(&complete)?)
    }
}

/// How many invented tuples a computed value counts as.
fn weight(Values { pool, scratch, .. }: &Values, (cell, sort): (Cell, Sort)) -> u64 {
    let bytes = match scratch.literal(pool, cell, sort).as_deref() {
        Some(Literal::Int(value)) => value.bits() / 8,
        Some(Literal::Real(value)) => value.numer().bits() + value.denom().bits(),
        Some(Literal::String(text)) => 4 * text.len() as u64,
        _ => 0,
    };
    TUPLES_PER_VALUE + bytes / BYTES_PER_TUPLE
}
