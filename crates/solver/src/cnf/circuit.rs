//! The ground problem before it is encoded: clauses, shared gates, comparisons and definitions.
//!
//! What is asserted outright is taken apart at once, so it costs no gate: a conjunction becomes its
//! operands, a disjunction a clause, and a comparison of one number a smaller domain.

use std::hash::BuildHasher;
use std::sync::Arc;

use groundswell_logic::{Cell, Codec, Func, Pool, Scratch, TableId};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::applications::Applications;
use super::budget::{Budget, Halt, MAX_GROUND_SIZE, Unfit};
use super::clauses::Clauses;
use super::domain::Domain;
use super::linear::{Comparison, Linear, Num, Relation};
use super::lit::{Lit, split};

pub(super) type Lits = SmallVec<[Lit; 8]>;

/// Switches on the formulas that were added under it. A core is a set of selectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Selector(pub(super) Lit);

/// A gate reads only earlier gates.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    And(Lits),
    Ite([Lit; 3]),
    /// `≤` or `=`, with a positive first coefficient.
    Compare(Comparison),
}

/// What a number stands for, unless it is a ground application. It reads only earlier numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    /// The sum whose condition holds. Exactly one does.
    Choice(Vec<(Lit, Linear)>),
    Apply(Function, Args),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Unknown(Func),
    Table(TableId),
    Product,
    Div,
    Mod,
    Abs,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Known(Cell),
    Number(Num),
}

pub(super) type Args = SmallVec<[Value; 2]>;

pub struct Circuit {
    /// It must not grow while cells are compared, so it is held until the problem is encoded.
    pub(super) pool: Arc<Pool>,
    /// The values that the pool lacks.
    pub(super) scratch: Arc<Scratch>,
    pub(super) budget: Budget,
    /// The clauses with no gate, and those with some, each ended by [`Lit::END`].
    pub(super) clauses: Clauses,
    pub(super) mixed: Vec<Lit>,
    pub(super) gates: Vec<Gate>,
    gate_index: HashTable<u32>,
    /// The value of each gate that is asserted, and so has been taken apart.
    asserted: Vec<Option<bool>>,
    /// The asserted comparisons. The commonest kind, `x ≠ y`, is kept apart.
    pub(super) comparisons: Vec<Comparison>,
    pub(super) differing: Vec<[u32; 2]>,
    pub(super) domains: Vec<Domain>,
    /// How often a domain has shrunk, and that count when each last did.
    pub(super) clock: u64,
    pub(super) narrowed: Vec<u64>,
    pub(super) meanings: Vec<(Num, Meaning)>,
    meaning_index: FxHashMap<Meaning, Num>,
    sums: FxHashMap<Linear, Num>,
    /// By symbol.
    pub(super) applications: Vec<Applications>,
    pub(super) selectors: Vec<Selector>,
    /// The selectors whose formulas have narrowed a domain. They are in every core.
    pub(super) relied_on: Vec<Selector>,
    /// Once set, instances are only searched for one that is false.
    pub(super) unfit: Option<Unfit>,
    /// A selector whose formula is false.
    pub(super) refuted: Option<Selector>,
    operands: usize,
}

impl Circuit {
    pub fn new(pool: Arc<Pool>, budget: Budget) -> Self {
        Self {
            pool,
            scratch: Arc::default(),
            budget,
            clauses: Clauses::default(),
            mixed: Vec::new(),
            gates: vec![Gate::And(Lits::new())],
            gate_index: HashTable::new(),
            asserted: vec![Some(true)],
            comparisons: Vec::new(),
            differing: Vec::new(),
            domains: Vec::new(),
            clock: 1,
            narrowed: Vec::new(),
            meanings: Vec::new(),
            meaning_index: FxHashMap::default(),
            sums: FxHashMap::default(),
            applications: Vec::new(),
            selectors: Vec::new(),
            relied_on: Vec::new(),
            unfit: None,
            refuted: None,
            operands: 0,
        }
    }

    pub fn selector(&mut self) -> Selector {
        self.selectors.push(Selector(self.clauses.fresh(1)));
        self.selectors[self.selectors.len() - 1]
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

    /// Fails if `more` would make the problem too large to hold.
    pub(super) fn make_room(&self, more: usize) -> Result<(), Unfit> {
        const WORDS_PER_PART: usize = 8;
        let parts = self.gates.len() + self.comparisons.len() + self.domains.len() + more;
        let lits = self.clauses.size() + self.mixed.len() + self.operands + 2 * self.differing.len();
        if lits + WORDS_PER_PART * parts > MAX_GROUND_SIZE { Err(Unfit::Size) } else { Ok(()) }
    }

    pub(super) fn number(&mut self, domain: Domain) -> Num {
        self.domains.push(domain);
        self.narrowed.push(self.clock);
        Num(self.domains.len() as u32 - 1)
    }

    /// The variable of a predicate's application, or the number of a function's.
    #[inline]
    fn application(&mut self, func: Func, args: &[Cell]) -> u32 {
        let cached = self.applications.get(func.index()).and_then(|applications| applications.cached(args));
        cached.unwrap_or_else(|| self.uncached(func, args))
    }

    #[inline(never)]
    fn uncached(&mut self, func: Func, args: &[Cell]) -> u32 {
        if self.applications.len() <= func.index() {
            self.applications.resize_with(func.index() + 1, Applications::default);
        }
        let (pool, range) = (&self.pool, self.pool.func(func).range);
        self.applications[func.index()].find(args, || {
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
        let num = self.number(Domain::all());
        self.meanings.push((num, meaning.clone()));
        self.meaning_index.insert(meaning, num);
        num
    }

    /// A number that equals a merged sum.
    pub(super) fn name(&mut self, sum: Linear) -> Num {
        if let ([(num, 1)], 0) = (&sum.terms[..], sum.constant) {
            return *num;
        }
        self.sums.get(&sum).copied().unwrap_or_else(|| {
            let num = self.number(Domain::all());
            self.require(Comparison::equal(sum.minus(num)));
            self.sums.insert(sum, num);
            num
        })
    }

    /// Keeps only those values of a number that are in `domain`. It says whether it could.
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
            _ => self.intern(Gate::And(open)),
        }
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
        match (&comparison.sum.terms[..], comparison.sum.constant, comparison.relation) {
            ([], ..) => self.clauses.contradictory |= comparison.truth(&self.domains) == Some(false),
            (&[(a, x), (b, y)], 0, Relation::Unequal) if x == -y => self.differing.push([a.0, b.0]),
            _ if comparison.solutions().is_some_and(|(num, domain)| self.narrow(num, &domain)) => {}
            _ => self.comparisons.push(comparison),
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
            _ => self.mixed.extend(open.into_iter().chain([Lit::END])),
        }
    }

    /// The gate may count as a constant from here on, because what it says is asserted of its inputs.
    fn assert_gate(&mut self, gate: usize, value: bool) {
        self.asserted[gate] = Some(value);
        match self.gates[gate].clone() {
            Gate::And(operands) if value => operands.into_iter().for_each(|lit| self.add(&[lit])),
            Gate::And(operands) => self.add(&operands.into_iter().map(|lit| !lit).collect::<Lits>()),
            Gate::Ite([condition, a, b]) => {
                self.add(&[!condition, a.signed(value)]);
                self.add(&[condition, b.signed(value)]);
            }
            Gate::Compare(comparison) => self.require(comparison.signed(value)),
        }
    }

    /// Applies what is known by now to the clauses with gates. It says whether any went away.
    pub(super) fn settle(&mut self) -> Result<bool, Halt> {
        if self.mixed.is_empty() {
            return Ok(false);
        }
        self.clauses.propagate();
        let mixed = std::mem::take(&mut self.mixed);
        split(&mixed).for_each(|clause| self.add(clause));
        self.budget.poll()?;
        Ok(self.mixed != mixed)
    }
}
