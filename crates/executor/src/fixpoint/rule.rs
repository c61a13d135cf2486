//! One rule as nested loops over a single row. It needs no setting up, so a round with one new tuple costs one tuple.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use groundswell_columns::memory::Buffer;
use groundswell_logic::{Cell, Relation, Term, Var, grow, is_handle};
use groundswell_planner::inductive::{Action, Rows, Rule};
use groundswell_planner::plan::{Slot, Step};

use super::expr::Expr;
use super::predicate::Predicate;
use crate::logical::Catalog;
use crate::resources::Resources;
use crate::values::Values;
use crate::{Error, Run};

/// This many cells of derived tuples are looked up together.
const BATCH: usize = 2048;
/// The stop flag is read after this many rows.
const PATIENCE: u64 = 1 << 16;
/// The stack is checked after so many loops.
const LOOPS_PER_CHECK: usize = 16;

/// Each loop appends to the row the columns that it binds.
enum Loop {
    /// The relation has the keys first.
    Join {
        rows: Arc<Relation>,
        keys: Vec<Expr>,
    },
    Member {
        rows: Arc<Relation>,
        keys: Vec<Expr>,
        present: bool,
    },
    Range {
        lower: Vec<Expr>,
        upper: Vec<Expr>,
    },
    Bind(Expr),
    /// With no value, a row stays if the test is only there to prune.
    Test {
        formula: Expr,
        prunes: bool,
    },
    Scan {
        predicate: usize,
        rows: Rows,
    },
    Find {
        predicate: usize,
        index: usize,
        keys: Vec<Expr>,
        binds: Vec<usize>,
        rows: Rows,
    },
    Contains {
        predicate: usize,
        keys: Vec<Expr>,
    },
}

pub(super) struct Loops {
    loops: Vec<Loop>,
    outputs: Vec<Expr>,
    pub head: usize,
    /// The predicate whose new tuples it starts from.
    pub driver: Option<usize>,
    pub invents: bool,
}

/// Why a rule did not come to its end.
pub(super) enum Halt {
    Undefined,
    Failed(Box<Error>),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(Box::new(error.into()))
    }
}

/// What all threads read while a rule runs.
pub(super) struct Shared<'a> {
    pub rule: &'a Loops,
    pub predicates: &'a [Predicate],
    pub values: &'a Values,
    pub resources: &'a Resources,
    /// How many tuples one thread may find.
    pub limit: u64,
}

/// One thread's part of a rule.
pub(super) struct Worker {
    /// The new tuples to start from.
    pub share: Range<usize>,
    /// The derived tuples that the head lacks, one after the other.
    pub found: Buffer<Cell>,
    /// How many rows the loops have made.
    pub work: u64,
    row: Vec<Cell>,
    batch: Vec<Cell>,
}

impl Loops {
    pub fn new(run: &mut Run, rule: &Rule, predicates: &mut [Predicate]) -> Result<Self, Error> {
        let (pool, threads) = (run.values.pool.clone(), run.executor.resources.threads);
        let (mut row, mut loops, mut driver) = (Vec::<Var>::new(), Vec::new(), None);
        for action in &rule.actions {
            let exprs = |terms: &[Term]| Vec::from_iter(terms.iter().map(|&term| Expr::new(&pool, &row, term)));
            let columns =
                |slots: &[Slot]| (0..slots.len()).partition::<Vec<usize>, _>(|&at| matches!(slots[at], Slot::Key(_)));
            let step = match action {
                Action::Known(step) => step,
                &Action::Read { predicate, ref slots, rows } => {
                    let terms =
                        slots.iter().filter_map(|slot| if let Slot::Key(key) = *slot { Some(key) } else { None });
                    let (keys, (keyed, binds)) = (exprs(&terms.collect::<Vec<_>>()), columns(slots));
                    driver = driver.or(Some(predicate));
                    loops.push(match (keys.is_empty(), binds.is_empty()) {
                        (true, _) => Loop::Scan { predicate, rows },
                        (_, true) => Loop::Contains { predicate, keys },
                        _ => Loop::Find { predicate, index: predicates[predicate].index(keyed)?, keys, binds, rows },
                    });
                    row.extend(
                        slots.iter().filter_map(|slot| if let Slot::Bind(var) = *slot { Some(var) } else { None }),
                    );
                    continue;
                }
            };
            let mut reads = exprs(&step.reads());
            loops.push(match step {
                Step::Join { source, slots } => {
                    let (keyed, binds) = columns(slots);
                    Loop::Join { rows: run.relation(source)?.project(&[keyed, binds].concat(), threads)?, keys: reads }
                }
                Step::Member { source, present, .. } => {
                    Loop::Member { rows: run.relation(source)?, keys: reads, present: *present }
                }
                Step::Range { lower, .. } => Loop::Range { upper: reads.split_off(lower.len()), lower: reads },
                Step::Enumerate { count, .. } => Loop::Range {
                    lower: vec![Expr::Cell(0)],
                    upper: vec![Expr::Cell((*count).min(Cell::MAX as u64) as Cell - 1)],
                },
                Step::Bind { .. } => Loop::Bind(reads.remove(0)),
                Step::Filter(_) | Step::Prune(_) => {
                    Loop::Test { formula: reads.remove(0), prunes: matches!(step, Step::Prune(_)) }
                }
                Step::Undefined(_) => unreachable!("only a check asks what has no value"),
            });
            row.extend(step.binds());
        }
        let outputs = rule.outputs.iter().map(|&output| Expr::new(&pool, &row, output)).collect();
        Ok(Self { loops, outputs, head: rule.head, driver, invents: rule.invents })
    }

    /// Whether it reads one new tuple and no other, passes the first cell of that on, and invents nothing.
    pub fn keeps_source(&self) -> bool {
        let reads = |step: &Loop| matches!(step, Loop::Scan { .. } | Loop::Find { .. } | Loop::Contains { .. });
        matches!(&self.loops[..], [Loop::Scan { rows: Rows::New, .. }, rest @ ..] if !rest.iter().any(reads))
            && matches!(self.outputs[..], [Expr::Column(0), ..])
            && !self.invents
    }
}

impl Worker {
    pub fn new(resources: &Resources) -> Self {
        Self { share: 0..0, found: Buffer::new(&resources.memory), work: 0, row: Vec::new(), batch: Vec::new() }
    }

    pub fn run(&mut self, shared: &Shared) -> Result<(), Halt> {
        self.found.truncate(0);
        self.row.clear();
        self.work = 0;
        self.enter(shared, 0)?;
        self.flush(shared)
    }

    fn flush(&mut self, Shared { rule, predicates, limit, .. }: &Shared) -> Result<(), Halt> {
        predicates[rule.head].tuples.retain_absent(&mut self.batch);
        self.found.append(&self.batch)?;
        self.batch.clear();
        if (self.found.len() / rule.outputs.len()) as u64 > *limit {
            Err(Error::TooManyRows(*limit).into())
        } else {
            Ok(())
        }
    }

    /// Goes on from the loop at `at`, with the row as it is.
    #[inline(always)]
    fn enter(&mut self, shared: &Shared, at: usize) -> Result<(), Halt> {
        self.work += 1;
        if self.work.is_multiple_of(PATIENCE) && shared.resources.stop.load(Ordering::Relaxed) {
            return Err(Error::Stopped.into());
        } else if at < shared.rule.loops.len() {
            return if (at + 1).is_multiple_of(LOOPS_PER_CHECK) {
                grow(|| self.turn(shared, at))
            } else {
                self.turn(shared, at)
            };
        }
        for output in &shared.rule.outputs {
            self.batch.push(output.value(shared.values, &self.row).ok_or(Halt::Undefined)?);
        }
        if self.batch.len() >= BATCH { self.flush(shared) } else { Ok(()) }
    }

    /// Goes on with each of some rows of some columns.
    #[inline(always)]
    fn each<'a>(
        &mut self,
        shared: &Shared,
        at: usize,
        columns: impl Iterator<Item = &'a Buffer<Cell>> + Clone,
        rows: impl Iterator<Item = usize>,
    ) -> Result<(), Halt> {
        let start = self.row.len();
        for row in rows {
            for column in columns.clone() {
                self.row.push(column[row]);
            }
            self.enter(shared, at + 1)?;
            self.row.truncate(start);
        }
        Ok(())
    }

    fn turn(&mut self, shared: &Shared, at: usize) -> Result<(), Halt> {
        let cells = |exprs: &[Expr]| Expr::all(exprs, shared.values, &self.row).ok_or(Halt::Undefined);
        let end = |of: &Predicate, rows: Rows| if rows == Rows::Old { of.new.start } else { of.new.end };
        let (passes, mut values) = match &shared.rule.loops[at] {
            Loop::Join { rows, keys } => {
                let found = match keys[..] {
                    [Expr::Column(key)] => rows.find([self.row[key]]),
                    _ => rows.find(cells(keys)?.iter().copied()),
                };
                return self.each(shared, at, rows.columns()[keys.len()..].iter(), found);
            }
            &Loop::Scan { predicate, rows } => {
                let of = &shared.predicates[predicate];
                let rows = if rows == Rows::New { self.share.clone() } else { 0..end(of, rows) };
                return self.each(shared, at, of.tuples.columns.iter(), rows);
            }
            Loop::Find { predicate, index, keys, binds, rows } => {
                let (of, key) = (&shared.predicates[*predicate], cells(keys)?);
                let found = of.find(*index, &key).filter(|&row| row < end(of, *rows));
                return self.each(shared, at, binds.iter().map(|&column| &of.tuples.columns[column]), found);
            }
            Loop::Member { rows, keys, present } => {
                (rows.find(cells(keys)?.iter().copied()).is_empty() != *present, None)
            }
            Loop::Contains { predicate, keys } => (shared.predicates[*predicate].tuples.contains(&cells(keys)?), None),
            Loop::Test { formula, prunes } => {
                (formula.value(shared.values, &self.row).or(prunes.then_some(1)).ok_or(Halt::Undefined)? != 0, None)
            }
            Loop::Bind(value) => {
                let cell = value.value(shared.values, &self.row).ok_or(Halt::Undefined)?;
                (false, Some(cell..=cell))
            }
            Loop::Range { lower, upper } => {
                let (lower, upper) = (cells(lower)?, cells(upper)?);
                if lower.iter().chain(&upper).any(|&cell| is_handle(cell)) {
                    return Err(Halt::Undefined);
                }
                (false, lower.into_iter().max().zip(upper.into_iter().min()).map(|(low, high)| low..=high))
            }
        };
        for cell in values.iter_mut().flatten() {
            self.row.push(cell);
            self.enter(shared, at + 1)?;
            self.row.pop();
        }
        if passes { self.enter(shared, at + 1) } else { Ok(()) }
    }
}
