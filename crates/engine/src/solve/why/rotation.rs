//! Shows that formulas are needed in a conflict without asking a solver (Belov and Marques-Silva, "Accelerating MUS
//! extraction with recursive model rotation").
//!
//! Values that falsify only one formula show that it is needed. Changing one value so that this formula holds may
//! falsify just one other, which is then needed too. Around a cycle, one model so does for every edge. Each claim is
//! by evaluating the formulas here, so it does not rest on the solver.

use groundswell_logic::eval::apply_to_cells;
use groundswell_logic::{Cell, Codec, Func, Node, Op, Pool, Scratch, Sort, Term, is_handle};
use rustc_hash::FxHashMap;

/// How many values are tried for one unknown.
const MAX_VALUES: usize = 64;
/// The steps for one model: so many, and so many for each of the formulas' own.
const FUEL: (usize, usize) = (2_000_000, 64);

/// The subterms of a formula, each after its operands.
type Program = Vec<Step>;

enum Step {
    Value(Cell),
    Unknown(usize),
    Apply(Term, Vec<usize>),
    /// What cannot be evaluated here.
    Opaque,
}

pub(super) struct Rotation {
    /// The applications of free symbols to values.
    pub unknowns: Vec<Term>,
    programs: Vec<Program>,
    /// By unknown, the formulas that have it.
    occurrences: Vec<Vec<usize>>,
}

/// One model on its way.
struct Walk<'a> {
    rotation: &'a Rotation,
    pool: &'a Pool,
    scratch: Scratch,
    values: Vec<Option<Cell>>,
    results: Vec<Option<Cell>>,
    fuel: usize,
}

impl Rotation {
    /// Nothing but the formulas may constrain a symbol that `is_free`.
    pub fn new(pool: &Pool, formulas: &[Term], is_free: impl Fn(Func) -> bool) -> Self {
        let (mut unknowns, mut occurrences, mut numbers) = (Vec::new(), Vec::<Vec<usize>>::new(), FxHashMap::default());
        let mut programs = Vec::new();
        for (at, &formula) in formulas.iter().enumerate() {
            let parts = pool.postorder(formula, |_| true);
            let places: FxHashMap<Term, usize> = parts.iter().copied().zip(0..).collect();
            let step = |&part: &Term| match pool.node(part) {
                _ if pool.is_value(part) => Step::Value(pool.cell(part)),
                Node::App(Op::Func(func), args) if is_free(func) && args.iter().all(|&arg| pool.is_value(arg)) => {
                    let number = *numbers.entry(part).or_insert_with(|| {
                        unknowns.push(part);
                        occurrences.push(Vec::new());
                        unknowns.len() - 1
                    });
                    occurrences[number].push(at);
                    Step::Unknown(number)
                }
                Node::App(Op::Func(_) | Op::Aggregate(_) | Op::Implies, _) => Step::Opaque,
                Node::App(_, args) => Step::Apply(part, args.iter().map(|arg| places[arg]).collect()),
                _ => Step::Opaque,
            };
            programs.push(parts.iter().map(step).collect());
        }
        Self { unknowns, programs, occurrences }
    }

    /// Given values that should satisfy all the formulas that are `present` but `start`, marks others as needed.
    pub fn turn(&self, pool: &Pool, values: Vec<Option<Cell>>, start: usize, present: &[bool], needed: &mut [bool]) {
        let mut walk =
            Walk { rotation: self, pool, scratch: Scratch::default(), values, results: Vec::new(), fuel: usize::MAX };
        let mut others = (0..present.len()).filter(|&at| present[at] && at != start);
        if walk.values.len() < self.unknowns.len() || !others.all(|at| walk.holds(at)) {
            return;
        }
        walk.fuel = FUEL.0 + FUEL.1 * (usize::MAX - walk.fuel);
        // For each formula on the path, the changes still to try, and how to undo the one that led to it.
        let mut path = vec![(start, walk.changes(start), None)];
        while let Some((formula, changes, undo)) = path.last_mut().filter(|_| walk.fuel > 0) {
            let Some((unknown, value)) = changes.pop() else {
                undo.iter().for_each(|&(unknown, value): &(usize, _)| walk.values[unknown] = value);
                path.pop();
                continue;
            };
            let (old, formula) = (walk.values[unknown].replace(value), *formula);
            let mut broken = [None; 2];
            if walk.holds(formula) {
                let mut failing =
                    self.occurrences[unknown].iter().copied().filter(|&at| present[at] && !walk.holds(at));
                broken = [failing.next(), failing.next()];
            }
            match broken {
                [Some(next), None] if !std::mem::replace(&mut needed[next], true) => {
                    path.push((next, walk.changes(next), Some((unknown, old))))
                }
                _ => walk.values[unknown] = old,
            }
        }
    }
}

impl Walk<'_> {
    fn holds(&mut self, formula: usize) -> bool {
        let (program, results) = (&self.rotation.programs[formula], &mut self.results);
        self.fuel = self.fuel.saturating_sub(program.len());
        results.clear();
        for step in program {
            let result = match step {
                Step::Value(cell) => Some(*cell),
                Step::Unknown(number) => self.values[*number],
                Step::Opaque => None,
                Step::Apply(term, operands) => {
                    let mut cells = operands.iter().map(|&at| results[at]);
                    match self.pool.op(*term) {
                        Some(Op::Ite) => results[operands[0]].and_then(|holds| results[operands[2 - holds as usize]]),
                        Some(op @ (Op::And | Op::Or)) => {
                            let decisive = Cell::from(op == Op::Or);
                            let is_decided = cells.clone().any(|cell| cell == Some(decisive));
                            if is_decided {
                                Some(decisive)
                            } else {
                                cells.all(|cell| cell.is_some()).then_some(1 - decisive)
                            }
                        }
                        _ => cells
                            .collect::<Option<Vec<Cell>>>()
                            .and_then(|cells| apply_to_cells(self.pool, &self.scratch, *term, &cells)),
                    }
                }
            };
            results.push(result);
        }
        results.last() == Some(&Some(1))
    }

    /// Other values for the unknowns of a formula: all of a small sort, and else those near the formula's own.
    fn changes(&mut self, formula: usize) -> Vec<(usize, Cell)> {
        let (program, mut near) = (&self.rotation.programs[formula], Vec::new());
        self.holds(formula);
        for &cell in self.results.iter().flatten().filter(|cell| cell.unsigned_abs() < 1 << 60) {
            for cell in [cell, cell - 1, cell + 1] {
                near.extend((near.len() < MAX_VALUES && !near.contains(&cell)).then_some(cell));
            }
        }
        let mut changes = Vec::new();
        for step in program {
            let &Step::Unknown(unknown) = step else { continue };
            let sort: Sort = self.pool.sort(self.rotation.unknowns[unknown]);
            let range = match self.pool.codec(sort) {
                Codec::Bool => 0..2,
                Codec::Enumeration => 0..self.pool.constructors(sort).len() as Cell,
                Codec::BitVec(width) => 0..1 << width,
                Codec::Int => Cell::MIN..Cell::MAX,
                Codec::Handle => continue,
            };
            let values: Vec<Cell> = match range.end.abs_diff(range.start) <= MAX_VALUES as u64 {
                true => range.collect(),
                false => near.iter().copied().filter(|&cell| range.contains(&cell) && !is_handle(cell)).collect(),
            };
            changes.extend(
                values.into_iter().filter(|&cell| self.values[unknown] != Some(cell)).map(|cell| (unknown, cell)),
            );
        }
        self.fuel = self.fuel.saturating_sub(changes.len());
        changes
    }
}
