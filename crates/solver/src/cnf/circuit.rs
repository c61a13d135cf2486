//! The ground problem before it is encoded: clauses, shared gates, comparisons and definitions.
//!
//! What is asserted outright is taken apart at once, so it costs no gate: a conjunction becomes its
//! operands, a disjunction a clause, and a comparison of one number a smaller domain.

use std::hash::BuildHasher;
use std::sync::Arc;

use groundswell_logic::{Cell, Codec, Func, Pool, Scratch, Sort, TableId};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::applications::Applications;
use super::budget::{Budget, Halt, MAX_GROUND_SIZE, Unfit};
use super::clauses::Clauses;
use super::domain::Domain;
use super::grid::Grid;
use super::ledger::{Ledger, Source};
use super::linear::{Comparison, Linear, Num, Relation};
use super::lit::{Lit, split};
use super::loops::Supports;
use super::members::Distinct;
use super::wide::Width;

pub(super) type Lits = SmallVec<[Lit; 8]>;

/// Switches on the formulas that were added under it. A core is a set of selectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Selector(pub(super) Lit);

/// What the clauses are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// One search.
    Solving,
    /// A search that more formulas may follow, so nothing is done that keeps only some models.
    Resuming,
    /// Each value of an unknown gets a literal that is true exactly if the unknown has it.
    Writing,
}

/// No gate reads itself, however indirectly.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    And(Lits),
    Ite([Lit; 3]),
    /// `≤` or `=`, with a positive first coefficient.
    Compare(Comparison),
    /// A number has one of these values.
    In(Num, Domain),
    Table(Table),
}

/// Says that two or three numbers are on a tuple of a grid.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Table {
    pub grid: usize,
    pub nums: SmallVec<[Num; 3]>,
}

/// A table that is asserted, or denied.
pub(super) struct Tabulated {
    pub table: Table,
    pub positive: bool,
    pub source: Source,
}

/// A number that stands for a term. It is encoded only if something still reads it.
pub(super) struct Defined {
    pub num: Num,
    pub meaning: Arc<Meaning>,
    /// The assertion, if any, that has been turned into the number's domain, and that nothing but
    /// the meaning enforces.
    pub demand: Option<Source>,
    pub is_encoded: bool,
}

/// What a number stands for, unless it is a ground application. It reads only earlier numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    /// The sum whose condition holds. Exactly one does.
    Choice(Vec<(Lit, Linear)>),
    Apply(Function, Args),
    Sum(Linear),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Unknown(Func),
    Table(TableId),
    Product,
    Div,
    Mod,
    Abs,
    /// A tabulated term over one number.
    Map(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Known(Cell),
    Number(Num),
}

impl Value {
    pub fn known(&self) -> Option<Cell> {
        if let Value::Known(cell) = *self { Some(cell) } else { None }
    }

    pub fn number(&self) -> Option<Num> {
        if let Value::Number(num) = *self { Some(num) } else { None }
    }
}

pub(super) type Args = SmallVec<[Value; 2]>;

pub struct Circuit {
    /// It must not grow while cells are compared, so it is held until the problem is encoded.
    pub(super) pool: Arc<Pool>,
    /// The values that the pool lacks.
    pub(super) scratch: Arc<Scratch>,
    pub(super) budget: Budget,
    pub(super) purpose: Purpose,
    pub(super) ledger: Ledger,
    /// The clauses with no gate, and those with some, each ended by [`Lit::END`].
    pub(super) clauses: Clauses,
    pub(super) mixed: Vec<Lit>,
    pub(super) mixed_sources: Vec<Source>,
    pub(super) gates: Vec<Gate>,
    gate_index: HashTable<u32>,
    /// The value of each gate that is asserted, and so has been taken apart.
    asserted: Vec<Option<bool>>,
    /// The asserted comparisons. The commonest kind, `x ≠ y`, is kept apart.
    pub(super) comparisons: Vec<(Comparison, Source)>,
    pub(super) differing: Vec<([u32; 2], Source)>,
    /// The large sets of tuples that are asserted to differ.
    pub(super) apart: Vec<Distinct>,
    pub(super) tables: Vec<Tabulated>,
    /// The sums to minimise, by rank.
    pub(super) objectives: Vec<(Linear, Source)>,
    /// For the least or the greatest of some terms in one of them, the number that stands in for it.
    pub(super) extremes: FxHashMap<Num, Num>,
    pub(super) grids: Vec<Arc<Grid>>,
    /// Each is a list of arguments, in ascending order, with their values.
    pub(super) maps: Vec<Vec<(Cell, Cell)>>,
    pub(super) domains: Vec<Domain>,
    /// How often a domain has shrunk, and that count when each last did.
    pub(super) clock: u64,
    pub(super) narrowed: Vec<u64>,
    pub(super) meanings: Vec<Defined>,
    /// By number, its place in `meanings`.
    places: Vec<Option<u32>>,
    meaning_index: FxHashMap<Arc<Meaning>, Num>,
    /// By symbol. A model shares them.
    pub(super) applications: Arc<Vec<Applications>>,
    /// The selectors that are on, in ascending order.
    pub(super) selectors: Vec<Selector>,
    /// The selectors whose formulas have narrowed a domain. They are in every core.
    pub(super) relied_on: Vec<Selector>,
    /// Once set, instances are only searched for one that is false.
    pub(super) unfit: Option<Unfit>,
    /// A selector whose formula is false.
    pub(super) refuted: Option<Selector>,
    pub(super) operands: usize,
    pub(super) supports: Supports,
    pub(super) width: Width,
}

impl Circuit {
    pub fn new(pool: Arc<Pool>, budget: Budget, purpose: Purpose) -> Self {
        Self {
            pool,
            scratch: Arc::default(),
            budget,
            purpose,
            ledger: Ledger::default(),
            mixed_sources: Vec::new(),
            tables: Vec::new(),
            objectives: Vec::new(),
            extremes: FxHashMap::default(),
            grids: Vec::new(),
            maps: Vec::new(),
            clauses: Clauses::default(),
            mixed: Vec::new(),
            gates: vec![Gate::And(Lits::new())],
            gate_index: HashTable::new(),
            asserted: vec![Some(true)],
            comparisons: Vec::new(),
            differing: Vec::new(),
            apart: Vec::new(),
            domains: Vec::new(),
            clock: 1,
            narrowed: Vec::new(),
            meanings: Vec::new(),
            meaning_index: FxHashMap::default(),
            places: Vec::new(),
            applications: Arc::default(),
            selectors: Vec::new(),
            relied_on: Vec::new(),
            unfit: None,
            refuted: None,
            operands: 0,
            supports: Supports::default(),
            width: Width::default(),
        }
    }

    pub fn selector(&mut self) -> Selector {
        self.selectors.push(Selector(self.clauses.fresh(1)));
        self.selectors[self.selectors.len() - 1]
    }

    /// Switches a selector off for good.
    pub fn retire(&mut self, selector: Selector) {
        self.selectors.retain(|&other| other != selector);
        self.clauses.add([!selector.0]);
    }

    /// Notes that something does not fit. The problem can then still be found unsatisfiable.
    pub fn give_up(&mut self, reason: Unfit) {
        self.unfit.get_or_insert(reason);
    }

    /// Whether there is no use in adding more: the problem has no model, or the run is stopped.
    pub fn is_over(&self) -> bool {
        self.is_refuted() || self.budget.poll().is_err()
    }

    pub(super) fn is_refuted(&self) -> bool {
        self.clauses.contradictory || self.refuted.is_some()
    }

    /// The size of the ground problem, in words, with `more` parts to come.
    pub(super) fn size(&self, more: usize) -> usize {
        const WORDS_PER_PART: usize = 8;
        let parts = self.gates.len() + self.comparisons.len() + self.domains.len() + more;
        self.clauses.size() + self.mixed.len() + self.operands + 2 * self.differing.len() + WORDS_PER_PART * parts
    }

    /// Fails if `more` parts would make the problem too large to hold.
    pub(super) fn make_room(&mut self, more: usize) -> Result<(), Unfit> {
        if self.size(more) <= MAX_GROUND_SIZE {
            return Ok(());
        }
        self.ledger.note(None, more as u64);
        Err(Unfit::Size)
    }

    /// Puts what is made from here on down to an assertion.
    #[inline]
    pub(super) fn work_for(&mut self, source: Source) {
        if source != self.ledger.current {
            self.ledger.turn_to(source, &self.clauses, self.gates.len(), self.domains.len());
        }
    }

    /// The variable of a predicate's application, or the number of a function's.
    #[inline]
    fn application(&mut self, func: Func, args: &[Cell]) -> u32 {
        let cached = self.applications.get(func.index()).and_then(|applications| applications.cached(args));
        cached.unwrap_or_else(|| self.uncached(func, args))
    }

    #[inline(never)]
    fn uncached(&mut self, func: Func, args: &[Cell]) -> u32 {
        let applications = Arc::make_mut(&mut self.applications);
        if applications.len() <= func.index() {
            applications.resize_with(func.index() + 1, Applications::default);
        }
        let (pool, range) = (&self.pool, self.pool.func(func).range);
        applications[func.index()].find(args, || {
            let count = match pool.codec(range) {
                Codec::Bool => return self.clauses.fresh(1).var() as u32,
                Codec::Enumeration => Some(pool.constructors(range).len() as i128),
                Codec::BitVec(width) => Some(1 << width),
                Codec::Int | Codec::Handle => None,
            };
            self.domains.push(Domain::between(count.and(Some(0)), count.map(|count| count - 1)));
            self.narrowed.push(self.clock);
            self.domains.len() as u32 - 1
        })
    }

    #[inline]
    pub(super) fn atom(&mut self, predicate: Func, args: &[Cell]) -> Lit {
        Lit::of_var(self.application(predicate, args) as usize)
    }

    #[inline]
    pub(super) fn unknown(&mut self, func: Func, args: &[Cell]) -> Num {
        Num(self.application(func, args))
    }

    /// The number with a meaning. Equal meanings share one.
    pub(super) fn define(&mut self, meaning: Meaning) -> Num {
        if let Some(&num) = self.meaning_index.get(&meaning) {
            return num;
        }
        let is_formula = match meaning {
            Meaning::Apply(Function::Table(table), _) => self.pool.table(table).range == Sort::BOOL,
            _ => false,
        };
        let (num, meaning) = (Num(self.domains.len() as u32), Arc::new(meaning));
        self.domains.push(if is_formula { Domain::between(Some(0), Some(1)) } else { Domain::all() });
        self.narrowed.push(self.clock);
        self.places.resize(num.index(), None);
        self.places.push(Some(self.meanings.len() as u32));
        self.meanings.push(Defined { num, meaning: meaning.clone(), demand: None, is_encoded: false });
        self.meaning_index.insert(meaning, num);
        num
    }

    /// The place in `meanings` of a number that is not a ground application.
    #[inline]
    pub(super) fn place(&self, num: Num) -> Option<usize> {
        self.places.get(num.index()).copied().flatten().map(|place| place as usize)
    }

    #[inline]
    pub(super) fn meaning(&self, num: Num) -> Option<&Meaning> {
        self.place(num).map(|place| &*self.meanings[place].meaning)
    }

    /// A number that equals a merged sum.
    pub(super) fn name(&mut self, sum: Linear) -> Num {
        if let ([(num, 1)], 0) = (&sum.terms[..], sum.constant) { *num } else { self.define(Meaning::Sum(sum)) }
    }

    /// The sum that a number is the name of.
    pub(super) fn sum_of(&self, num: Num) -> Linear {
        if let Some(Meaning::Sum(sum)) = self.meaning(num) { sum.clone() } else { Linear::of(num) }
    }

    /// Asserts that a number is in `domain`, if narrowing it can say that.
    pub(super) fn restrict(&mut self, num: Num, domain: &Domain) -> bool {
        self.demand(num);
        self.narrow(num, domain)
    }

    /// Makes sure that the domain of a number is enforced, even if nothing reads the number.
    pub(super) fn demand(&mut self, num: Num) {
        if let Some(place) = self.place(num) {
            self.meanings[place].demand.get_or_insert(self.ledger.current);
        }
    }

    /// Keeps only those values of a number that are in `domain`. It says whether it could.
    /// Something that stays in the circuit must rule the others out.
    pub(super) fn narrow(&mut self, num: Num, domain: &Domain) -> bool {
        let common = self.domains[num.index()].intersection(domain);
        if common.is_empty() {
            self.clauses.contradictory = true;
        } else if !common.is_small() {
            return false;
        } else if common != self.domains[num.index()] {
            self.clock += 1;
            (self.domains[num.index()], self.narrowed[num.index()]) = (common, self.clock);
        }
        true
    }

    /// The value of a literal, if the assertions are known to fix it.
    #[inline]
    pub(super) fn value(&self, lit: Lit) -> Option<bool> {
        let Some(gate) = lit.gate() else { return self.clauses.value(lit) };
        let value = match (self.asserted[gate], &self.gates[gate]) {
            (None, Gate::Compare(comparison)) => comparison.truth(&self.domains),
            (None, Gate::In(num, values)) => self.domains[num.index()].fixed().map(|value| values.contains(value)),
            (value, _) => value,
        };
        value.map(|value| value == lit.is_positive())
    }

    fn intern(&mut self, gate: Gate) -> Lit {
        let (hash, gates) = (|gate: &Gate| FxBuildHasher.hash_one(gate), &self.gates);
        let entry =
            self.gate_index.entry(hash(&gate), |&at| gates[at as usize] == gate, |&at| hash(&gates[at as usize]));
        let at = *entry.or_insert(gates.len() as u32).get() as usize;
        if at == self.gates.len() {
            self.operands += if let Gate::And(operands) = &gate { operands.len() } else { 0 };
            self.gates.push(gate);
            self.asserted.push(None);
        }
        Lit::of_gate(at)
    }

    /// Adds a gate that no other will be found equal to.
    pub(super) fn push_gate(&mut self, gate: Gate) -> usize {
        self.gates.push(gate);
        self.asserted.push(None);
        self.gates.len() - 1
    }

    pub(super) fn and(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        let mut open = Lits::new();
        for lit in operands {
            match self.value(lit) {
                Some(false) => return Lit::FALSE,
                Some(true) => {}
                None => open.push(lit),
            }
        }
        open.sort_unstable_by_key(|lit| lit.var());
        open.dedup();
        match open[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ => self.membership(&open).unwrap_or_else(|| self.intern(Gate::And(open))),
        }
    }

    /// If a literal is about one number: that number, and the values on which it holds.
    pub(super) fn solutions(&self, lit: Lit) -> Option<(Num, Domain)> {
        let (num, values) = match &self.gates[lit.gate()?] {
            Gate::Compare(comparison) => comparison.solutions()?,
            Gate::In(num, values) => (*num, values.clone()),
            _ => return None,
        };
        Some((num, if lit.is_positive() { values } else { values.complement() }))
    }

    /// One gate for a conjunction of many literals that are all about the same number.
    fn membership(&mut self, operands: &[Lit]) -> Option<Lit> {
        const MIN_OPERANDS: usize = 4;
        let (num, _) = self.solutions(*operands.get(MIN_OPERANDS - 1)?)?;
        let excluded = |&lit: &Lit| self.solutions(!lit).filter(|other| other.0 == num).map(|other| other.1);
        let excluded = Domain::union(&operands.iter().map(excluded).collect::<Option<Vec<_>>>()?);
        Some(!self.member(num, excluded))
    }

    /// The literal for a number being in a set.
    pub(super) fn member(&mut self, num: Num, values: Domain) -> Lit {
        match self.glance(num, &values) {
            Some(value) => Lit::constant(value),
            None => self.intern(Gate::In(num, values)),
        }
    }

    /// Whether a number is in a set, if its domain shows it.
    fn glance(&self, num: Num, values: &Domain) -> Option<bool> {
        let (domain, common) = (&self.domains[num.index()], self.domains[num.index()].intersection(values));
        (common.is_empty() || common == *domain).then(|| !common.is_empty())
    }

    /// A comparison of `|s|` with a constant as two comparisons of `s`, which need no number for `s`.
    fn without_abs(&mut self, comparison: &Comparison) -> Option<Lit> {
        let [(num, sign)] = comparison.sum.terms[..] else { return None };
        let Meaning::Apply(Function::Abs, args) = self.meaning(num)? else { return None };
        let Value::Number(arg) = args[0] else { return None };
        let inner = self.sum_of(arg);
        // The comparison is `|s| ≤ limit` or `|s| = limit`, or the negation of that.
        let limit = -comparison.sum.constant * i128::from(sign);
        let (relation, limit, positive) = match comparison.relation {
            Relation::AtMost if sign > 0 => (Relation::AtMost, limit, true),
            Relation::AtMost => (Relation::AtMost, limit - 1, false),
            relation => (Relation::Equal, limit, relation == Relation::Equal),
        };
        if limit < 0 {
            return Some(Lit::constant(!positive));
        }
        let mut sides = [inner.negated(), inner];
        sides.iter_mut().try_for_each(|side| side.add_constant(limit, -1)).ok()?;
        let both = relation == Relation::AtMost;
        let sides =
            sides.map(|sum| groundswell_logic::grow(|| self.compare(Comparison { sum, relation })).signed(both));
        Some(self.and(sides).signed(both == positive))
    }

    pub(super) fn ite(&mut self, condition: Lit, a: Lit, b: Lit) -> Lit {
        match (self.value(condition), self.value(a), self.value(b)) {
            (Some(true), ..) => a,
            (Some(false), ..) => b,
            _ if a == b => a,
            (_, Some(value), _) => self.and([!condition, b.signed(!value)]).signed(!value),
            (.., Some(value)) => self.and([condition, a.signed(!value)]).signed(!value),
            _ => self.intern(Gate::Ite([condition, a, b])),
        }
    }

    pub(super) fn compare(&mut self, comparison: Comparison) -> Lit {
        let mut comparison = comparison.divided();
        if let Some(value) = comparison.truth(&self.domains) {
            return Lit::constant(value);
        }
        if let Some(lit) = self.without_abs(&comparison) {
            return lit;
        }
        let descends = comparison.sum.terms[0].1 < 0;
        let positive = match comparison.relation {
            Relation::AtMost => !descends,
            relation => {
                if descends {
                    comparison.sum = comparison.sum.negated();
                }
                relation == Relation::Equal
            }
        };
        self.intern(Gate::Compare(comparison.signed(positive))).signed(positive)
    }

    /// Asserts a comparison.
    pub(super) fn require(&mut self, comparison: Comparison) {
        let comparison = comparison.divided();
        if let Some(lit) = self.without_abs(&comparison) {
            return self.add(&[lit]);
        }
        let source = self.ledger.current;
        match (&comparison.sum.terms[..], comparison.sum.constant, comparison.relation) {
            ([], ..) => self.clauses.contradictory |= comparison.truth(&self.domains) == Some(false),
            (&[(a, x), (b, y)], 0, Relation::Unequal) if x == -y => self.differing.push(([a.0, b.0], source)),
            _ if comparison.solutions().is_some_and(|(num, domain)| self.restrict(num, &domain)) => {}
            _ => self.comparisons.push((comparison, source)),
        }
    }

    /// Asserts a clause.
    #[inline]
    pub(super) fn add(&mut self, clause: &[Lit]) {
        if clause.iter().all(|lit| lit.gate().is_none()) {
            self.clauses.add(clause.iter().copied());
        } else {
            groundswell_logic::grow(|| self.add_mixed(clause));
        }
    }

    fn add_mixed(&mut self, clause: &[Lit]) {
        let mut open = Lits::new();
        for &lit in clause {
            match self.value(lit) {
                Some(true) => return,
                Some(false) => {}
                None => open.push(lit),
            }
        }
        match open[..] {
            [lit] if let Some(gate) = lit.gate() => self.assert_gate(gate, lit.is_positive()),
            _ if open.iter().all(|lit| lit.gate().is_none()) => self.clauses.add(open),
            _ => self.keep(&open),
        }
    }

    /// Asserts a clause with gates as it is.
    pub(super) fn keep(&mut self, clause: &[Lit]) {
        self.mixed.extend_from_slice(clause);
        self.mixed.push(Lit::END);
        self.mixed_sources.push(self.ledger.current);
    }

    /// Keeps those of the clauses with gates that are marked.
    pub(super) fn retain_mixed(&mut self, is_kept: &[bool]) {
        let (mixed, sources) = (std::mem::take(&mut self.mixed), std::mem::take(&mut self.mixed_sources));
        for ((clause, source), _) in split(&mixed).zip(sources).zip(is_kept).filter(|entry| *entry.1) {
            self.work_for(source);
            self.keep(clause);
        }
    }

    /// The gate may count as a constant from here on, because what it says is asserted of its inputs.
    pub(super) fn assert_gate(&mut self, gate: usize, value: bool) {
        self.asserted[gate] = Some(value);
        match self.gates[gate].clone() {
            Gate::And(operands) if value => operands.into_iter().for_each(|lit| self.add(&[lit])),
            Gate::And(operands) => self.add(&operands.into_iter().map(|lit| !lit).collect::<Lits>()),
            Gate::Ite([condition, a, b]) => {
                self.add(&[!condition, a.signed(value)]);
                self.add(&[condition, b.signed(value)]);
            }
            Gate::Compare(comparison) => self.require(comparison.signed(value)),
            Gate::In(num, values) => {
                if !self.restrict(num, &if value { values } else { values.complement() }) {
                    self.give_up(Unfit::LargeNumber);
                }
            }
            Gate::Table(table) => self.tables.push(Tabulated { table, positive: value, source: self.ledger.current }),
        }
    }

    /// Takes as constants the sets that hold all the values of their number, or none, where that
    /// number has been narrowed since the clock showed `since`.
    pub(super) fn decide_sets(&mut self, since: u64) {
        for at in 0..self.gates.len() {
            if let (None, Gate::In(num, values)) = (self.asserted[at], &self.gates[at])
                && self.narrowed[num.index()] > since
            {
                self.asserted[at] = self.glance(*num, values);
            }
        }
    }

    /// Applies what is known by now to the clauses with gates. It says whether any went away.
    pub(super) fn settle(&mut self) -> Result<bool, Halt> {
        if self.mixed.is_empty() {
            return Ok(false);
        }
        self.clauses.propagate();
        let (mixed, sources) = (std::mem::take(&mut self.mixed), std::mem::take(&mut self.mixed_sources));
        for (clause, source) in split(&mixed).zip(sources) {
            self.work_for(source);
            self.add(clause);
        }
        self.budget.poll()?;
        Ok(self.mixed != mixed)
    }
}
