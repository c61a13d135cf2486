//! Hash-consed formulas in negation normal form. An atom says that a linear form lies in a set, so
//! the bounds on one form merge as a formula is built.

use std::rc::Rc;

use groundswell_logic::{Linear, Pool, Sort, Term, Var, grow};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::remainder::Remainder;
use super::set::{Cut, Set};
use super::simplex::Inequality;

/// No formula has more symbols than this, counted without sharing.
const MAX_SIZE: u32 = 100_000;
/// How many steps of the simplex method go with each unit of fuel.
pub(super) const EFFORT_PER_FUEL: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Formula(u32);

pub(super) const FALSE: Formula = Formula(0);
pub(super) const TRUE: Formula = Formula(1);

impl From<bool> for Formula {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FormId(u32);

/// A sum of multiples of leaves: variables, remainders and parameters. The coefficients have no
/// common factor, and the first is positive.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Form {
    pub terms: Vec<(Term, BigInt)>,
    /// Int if every leaf is. A parameter of sort Bool is a form by itself, and is true from 0 on.
    pub sort: Sort,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Atom(FormId, Set),
    /// A conjunction if true, and otherwise a disjunction. With no part, it is that constant.
    Junction(bool, Vec<Formula>),
}

struct Entry {
    shape: Rc<Shape>,
    size: u32,
    vars: SmallVec<[Var; 4]>,
    negation: Option<Formula>,
}

/// The formulas and the budget of one quantifier.
pub(super) struct Algebra<'a> {
    pub pool: &'a mut Pool,
    /// When it runs out, the elimination fails.
    pub fuel: u64,
    /// When it runs out, redundant constraints are no longer looked for.
    pub effort: u64,
    /// Atoms that may be assumed.
    pub context: Vec<Formula>,
    pub remainders: FxHashMap<Term, Rc<Remainder>>,
    pub hulls: FxHashMap<Formula, Rc<[Inequality]>>,
    /// How many remainders have been named by the eliminations under way.
    pub named: u32,
    /// Whether an elimination under way is enumerating a disjunctive normal form.
    pub splitting: bool,
    entries: Vec<Entry>,
    index: FxHashMap<Rc<Shape>, Formula>,
    forms: Vec<Rc<Form>>,
    form_index: FxHashMap<Rc<Form>, FormId>,
}

impl Form {
    pub fn coefficient(&self, leaf: Term) -> Option<&BigInt> {
        self.terms.iter().find(|term| term.0 == leaf).map(|term| &term.1)
    }

    pub fn linear(&self) -> Linear {
        let terms = self.terms.iter().map(|(leaf, coefficient)| (*leaf, coefficient.clone().into())).collect();
        Linear { terms, ..Linear::default() }
    }
}

pub(super) fn leaf(term: Term) -> Linear {
    Linear { terms: [(term, BigRational::one())].into(), ..Linear::default() }
}

pub(super) fn constant(value: impl Into<BigRational>) -> Linear {
    Linear { constant: value.into(), ..Linear::default() }
}

/// `a + factor · b`.
pub(super) fn plus(mut a: Linear, factor: impl Into<BigInt>, b: &Linear) -> Linear {
    a.add(b, &factor.into().into());
    a
}

impl<'a> Algebra<'a> {
    pub fn new(pool: &'a mut Pool, fuel: u64) -> Self {
        let (context, remainders, hulls, entries, index, forms, form_index) = Default::default();
        let (effort, named, splitting) = (fuel * EFFORT_PER_FUEL, 0, false);
        let mut algebra = Self {
            pool,
            fuel,
            effort,
            context,
            remainders,
            hulls,
            named,
            splitting,
            entries,
            index,
            forms,
            form_index,
        };
        for value in [false, true] {
            algebra.intern(Shape::Junction(value, Vec::new()));
        }
        algebra
    }

    /// Takes from the fuel, if there is enough.
    pub fn spend(&mut self, amount: usize) -> Option<()> {
        self.fuel = self.fuel.saturating_sub(amount as u64);
        (self.fuel > 0).then_some(())
    }

    /// Pays for one operation on each coefficient. Long numbers cost the square of their length.
    pub fn pay_for(&mut self, linear: &Linear) -> Option<()> {
        let words = |number: &BigRational| ((number.numer().bits() + number.denom().bits()) / 128) as usize;
        self.spend(linear.terms.values().chain([&linear.constant]).map(|number| 1 + words(number).pow(2)).sum())
    }

    pub fn shape(&self, formula: Formula) -> Rc<Shape> {
        self.entries[formula.0 as usize].shape.clone()
    }

    pub fn as_atom(&self, formula: Formula) -> Option<(FormId, &Set)> {
        if let Shape::Atom(form, set) = &*self.entries[formula.0 as usize].shape { Some((*form, set)) } else { None }
    }

    /// The conjuncts of a formula if `all`, and otherwise its disjuncts.
    pub fn parts(&self, formula: Formula, all: bool) -> Vec<Formula> {
        match &*self.entries[formula.0 as usize].shape {
            Shape::Junction(kind, parts) if *kind == all => parts.clone(),
            _ => vec![formula],
        }
    }

    pub fn form(&self, id: FormId) -> Rc<Form> {
        self.forms[id.0 as usize].clone()
    }

    /// About the number of symbols, counted without sharing.
    pub fn size(&self, formula: Formula) -> u32 {
        self.entries[formula.0 as usize].size
    }

    pub fn vars(&self, formula: Formula) -> &[Var] {
        &self.entries[formula.0 as usize].vars
    }

    pub fn mentions(&self, formula: Formula, var: Var) -> bool {
        self.vars(formula).binary_search(&var).is_ok()
    }

    /// The distinct atoms that mention any of some variables.
    pub fn atoms(&mut self, formula: Formula, vars: &[Var]) -> Option<Vec<(FormId, Set)>> {
        let (mut atoms, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![formula]);
        while let Some(formula) = stack.pop() {
            if self.vars(formula).iter().any(|var| vars.contains(var)) && seen.insert(formula) {
                match &*self.shape(formula) {
                    Shape::Atom(form, set) => atoms.push((*form, set.clone())),
                    Shape::Junction(_, parts) => stack.extend(parts.iter().rev()),
                }
            }
        }
        self.spend(1 + seen.len() / 2).map(|()| atoms)
    }

    fn intern(&mut self, shape: Shape) -> Formula {
        if let Some(&formula) = self.index.get(&shape) {
            return formula;
        }
        let (size, mut vars): (u32, SmallVec<[Var; 4]>) = match &shape {
            Shape::Atom(form, set) => {
                let Form { terms, sort } = &*self.forms[form.0 as usize];
                let points = [true, false].into_iter().flat_map(|inside| set.intervals(inside));
                let points = points.filter(|&interval| super::set::point(interval, *sort == Sort::INT).is_some());
                let comparisons = set.cuts.len() - points.count().min(set.cuts.len() / 2);
                let size = (comparisons as u32).saturating_mul(self.weight(terms.iter().map(|term| term.0)));
                (size, terms.iter().flat_map(|term| self.pool.free_vars(term.0)).copied().collect())
            }
            Shape::Junction(_, parts) => (
                parts.iter().fold(0, |size: u32, &part| size.saturating_add(self.size(part))),
                parts.iter().flat_map(|&part| self.vars(part)).copied().collect(),
            ),
        };
        self.spend(vars.len() / 16);
        vars.sort_unstable();
        vars.dedup();
        let (formula, shape) = (Formula(self.entries.len() as u32), Rc::new(shape));
        self.entries.push(Entry { shape: shape.clone(), size, vars, negation: None });
        self.index.insert(shape, formula);
        formula
    }

    /// About the number of symbols in an operation on a sum of these leaves.
    pub fn weight(&self, leaves: impl Iterator<Item = Term>) -> u32 {
        leaves.map(|leaf| self.remainders.get(&leaf).map_or(1, |r| r.weight)).fold(2, u32::saturating_add)
    }

    pub fn intern_form(&mut self, form: Form) -> FormId {
        if let Some(&id) = self.form_index.get(&form) {
            return id;
        }
        let (id, form) = (FormId(self.forms.len() as u32), Rc::new(form));
        self.forms.push(form.clone());
        self.form_index.insert(form, id);
        id
    }

    /// `form ∈ set`, for a set of Ints if the form is Int.
    pub fn member(&mut self, form: FormId, set: Set) -> Formula {
        if set.cuts.is_empty() { set.below.into() } else { self.intern(Shape::Atom(form, set)) }
    }

    /// A formula that is not looked into.
    pub fn parameter(&mut self, term: Term) -> Formula {
        let form = self.intern_form(Form { terms: vec![(term, BigInt::one())], sort: Sort::BOOL });
        self.member(form, Set::of([Some(&Cut::before(BigInt::ZERO)), None]))
    }

    /// `linear ∈ set`.
    pub fn atom(&mut self, linear: &Linear, set: &Set) -> Option<Formula> {
        self.pay_for(linear)?;
        self.spend(set.cuts.len())?;
        let Some(first) = linear.terms.values().next() else { return Some(set.contains(&linear.constant).into()) };
        let multiple = linear.terms.values().fold(BigInt::one(), |multiple, c| multiple.lcm(c.denom()));
        let divisor = linear.terms.values().fold(BigInt::ZERO, |divisor, c| divisor.gcd(c.numer()));
        let divisor = if first.is_negative() { -divisor } else { divisor };
        let scaled = |c: &BigRational| c.numer() / &divisor * (&multiple / c.denom());
        let terms: Vec<(Term, BigInt)> = linear.terms.iter().map(|(&leaf, c)| (leaf, scaled(c))).collect();
        let mut set = set.transformed(&linear.constant, &BigRational::new(multiple, divisor));
        let sort = if terms.iter().all(|term| self.pool.sort(term.0) == Sort::INT) { Sort::INT } else { Sort::REAL };
        if sort == Sort::INT {
            set = set.rounded();
        }
        if let [(only, _)] = terms[..]
            && let Some(remainder) = self.remainders.get(&only).cloned()
        {
            return Some(self.residues(&remainder, &set));
        }
        let form = self.intern_form(Form { terms, sort });
        Some(self.member(form, set))
    }

    pub fn not(&mut self, formula: Formula) -> Formula {
        if let Some(negation) = self.entries[formula.0 as usize].negation {
            return negation;
        }
        let negation = match &*self.shape(formula) {
            Shape::Atom(form, set) => self.member(*form, set.complement()),
            Shape::Junction(all, parts) => {
                let mut parts: Vec<Formula> = grow(|| parts.iter().map(|&part| self.not(part)).collect());
                parts.sort_unstable();
                self.intern(Shape::Junction(!all, parts))
            }
        };
        self.entries[formula.0 as usize].negation = Some(negation);
        self.entries[negation.0 as usize].negation = Some(formula);
        negation
    }

    /// The formula if `positive`, and otherwise its negation.
    pub fn signed(&mut self, formula: Formula, positive: bool) -> Formula {
        if positive { formula } else { self.not(formula) }
    }

    pub fn and(&mut self, parts: &[Formula]) -> Option<Formula> {
        self.junction(true, parts)
    }

    pub fn or(&mut self, parts: &[Formula]) -> Option<Formula> {
        self.junction(false, parts)
    }

    /// The conjunction of some formulas if `all`, and otherwise their disjunction.
    pub fn junction(&mut self, all: bool, parts: &[Formula]) -> Option<Formula> {
        let flat: Vec<Formula> = parts.iter().flat_map(|&part| self.parts(part, all)).collect();
        self.spend(1 + flat.len() / 4)?;
        let (mut kept, mut places) = (Vec::<Formula>::new(), FxHashMap::default());
        for mut part in flat {
            let mut at = kept.len();
            if let Some((form, set)) = self.as_atom(part) {
                at = *places.entry(form).or_insert(at);
                if let Some(&other) = kept.get(at).filter(|&&other| other != part) {
                    let joined = set.join(self.as_atom(other)?.1, all);
                    self.spend(1 + joined.cuts.len())?;
                    part = self.member(form, joined);
                }
            }
            match kept.get_mut(at) {
                _ if part == Formula::from(!all) => return Some(part),
                Some(place) => *place = part,
                None => kept.push(part),
            }
        }
        kept.sort_unstable();
        kept.dedup();
        let formula = if let [only] = kept[..] { only } else { self.intern(Shape::Junction(all, kept)) };
        (self.size(formula) <= MAX_SIZE).then_some(formula)
    }

    /// The disjunction of a formula for each case. It stops at the first that is true.
    pub fn any<T>(
        &mut self,
        cases: impl IntoIterator<Item = T>,
        mut formula: impl FnMut(&mut Self, T) -> Option<Formula>,
    ) -> Option<Formula> {
        let mut parts = Vec::new();
        for case in cases {
            match grow(|| formula(self, case))? {
                TRUE => return Some(TRUE),
                part => parts.push(part),
            }
        }
        self.or(&parts)
    }
}
