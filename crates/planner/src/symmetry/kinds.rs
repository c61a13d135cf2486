//! Divides the places where a value can stand into *kinds*, as finely as the formulas allow.
//!
//! A node and a colour may both be Ints, and yet never meet. Places are of one kind if a value can flow from one to
//! the other or be compared across them. The values of one kind can then be permuted while the others stay, provided
//! that the permutation respects each [`Use`] of that kind.

use groundswell_logic::{
    Cell, Definition, Fold, Func, Node, Op, Pool, Rest, Sort, TableId, Term, Var, grow, is_handle,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tables::Definitions;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Term(Term),
    Var(Var),
    /// An argument of a symbol or, after the last one, its value.
    Of(Func, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Kind(usize);

/// A way in which the formulas tell values apart.
pub(super) enum Use {
    /// By arithmetic or any other operator. No two values are alike.
    Opaque,
    Value(Cell),
    /// The Ints up to this one from the greater ones.
    Cut(Cell),
    /// These from all the others.
    Among(Vec<Cell>),
    /// By the rows of the table that this term looks up.
    Column(Term, TableId, usize),
}

pub(super) struct Kinds<'a> {
    pub pool: &'a mut Pool,
    definitions: &'a mut Definitions,
    indices: FxHashMap<Place, usize>,
    parents: Vec<usize>,
    pub uses: Vec<(Place, Use)>,
    /// The symbols whose values the solver chooses, in the order of their first use.
    pub unknowns: Vec<Func>,
    seen: FxHashSet<Term>,
    called: FxHashSet<Func>,
    fuel: &'a mut usize,
}

impl<'a> Kinds<'a> {
    /// `None` if the formulas take more steps than `fuel`, or use a recursive definition.
    pub fn of(
        pool: &'a mut Pool,
        definitions: &'a mut Definitions,
        formulas: &[Term],
        fuel: &'a mut usize,
    ) -> Option<Self> {
        let (indices, parents, uses, unknowns, seen, called) = Default::default();
        let mut kinds = Self { pool, definitions, indices, parents, uses, unknowns, seen, called, fuel };
        for &formula in formulas {
            let formula = kinds.definitions.expand(kinds.pool, formula);
            kinds.visit(formula)?;
        }
        Some(kinds)
    }

    pub fn kind(&mut self, place: Place) -> Kind {
        let mut at = *self.indices.entry(place).or_insert_with(|| {
            self.parents.push(self.parents.len());
            self.parents.len() - 1
        });
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        Kind(at)
    }

    fn place(&self, term: Term) -> Place {
        match self.pool.node(term) {
            Node::Var(var) => Place::Var(var),
            Node::App(Op::Func(func), args) => Place::Of(func, args.len()),
            _ => Place::Term(term),
        }
    }

    fn join(&mut self, a: Place, b: Place) {
        let (Kind(a), Kind(b)) = (self.kind(a), self.kind(b));
        self.parents[a] = b;
    }

    /// Notes that a term stands at a place. One literal may stand at places of many kinds.
    fn put(&mut self, term: Term, place: Place) {
        match self.pool.sort(term) {
            Sort::BOOL => {}
            _ if self.pool.is_value(term) => self.uses.push((place, Use::Value(self.pool.cell(term)))),
            _ => self.join(self.place(term), place),
        }
    }

    fn note(&mut self, term: Term, used: Use) {
        if !self.pool.is_value(term) && self.pool.sort(term) != Sort::BOOL {
            self.uses.push((self.place(term), used));
        }
    }

    fn visit(&mut self, term: Term) -> Option<()> {
        if self.pool.is_value(term) || !self.seen.insert(term) {
            return Some(());
        }
        *self.fuel = self.fuel.checked_sub(1 + self.pool.children(term).len())?;
        let op = match self.pool.node(term) {
            Node::App(op, _) => op,
            Node::Quantified { body, .. } => return grow(|| self.visit(body)),
            Node::Var(_) | Node::Literal(_) => return Some(()),
        };
        if let Some((subject, values)) = self.membership(term) {
            self.note(subject, Use::Among(values));
            return grow(|| self.visit(subject));
        }
        let (args, own) = (self.pool.args(term), self.place(term));
        args.iter().try_for_each(|&arg| grow(|| self.visit(arg)))?;
        match op {
            Op::Eq | Op::Distinct => args.iter().for_each(|&arg| self.put(arg, own)),
            Op::Ite => args[1..].iter().for_each(|&arg| self.put(arg, own)),
            Op::Le | Op::Lt => args.windows(2).for_each(|pair| self.compare(pair[0], pair[1], op == Op::Lt)),
            Op::Ge | Op::Gt => args.windows(2).for_each(|pair| self.compare(pair[1], pair[0], op == Op::Gt)),
            Op::Test(constructor) if self.pool.is_enumeration(self.pool.sort(args[0])) => {
                self.note(args[0], Use::Value(constructor.into()));
            }
            Op::Func(func) => {
                args.iter().enumerate().for_each(|(at, &arg)| self.put(arg, Place::Of(func, at)));
                self.enter(func)?;
            }
            // An aggregate is the same over permuted tuples. Only the numbers that it folds are told apart.
            Op::Tuple => {}
            Op::Aggregate(fold) if let Some(aggregate) = self.pool.as_aggregate(term) => {
                let numbers = [aggregate.value, term].into_iter().chain(aggregate.otherwise);
                numbers.filter(|_| fold != Fold::Distinct).for_each(|number| self.note(number, Use::Opaque));
            }
            Op::Table(table) => self.look_up(term, table, &args),
            _ => args.iter().chain([&term]).for_each(|&part| self.note(part, Use::Opaque)),
        }
        Some(())
    }

    /// Reads `t = a ∨ t = b ∨ ...`, which does not tell `a` from `b`.
    fn membership(&self, term: Term) -> Option<(Term, Vec<Cell>)> {
        let Node::App(Op::Or, cases) = self.pool.node(term) else { return None };
        let equation = |&case: &Term| match self.pool.node(case) {
            Node::App(Op::Eq, &[a, b]) if self.pool.is_value(a) != self.pool.is_value(b) => {
                Some(if self.pool.is_value(b) { (a, b) } else { (b, a) })
            }
            _ => None,
        };
        let subject = equation(cases.first()?)?.0;
        let values = cases
            .iter()
            .map(|case| equation(case).filter(|sides| sides.0 == subject).map(|sides| self.pool.cell(sides.1)));
        Some((subject, values.collect::<Option<_>>()?))
    }

    fn compare(&mut self, less: Term, greater: Term, is_strict: bool) {
        let numeral = |term| {
            let is_int = self.pool.is_value(term) && self.pool.sort(term) == Sort::INT;
            is_int.then(|| self.pool.cell(term)).filter(|&cell| !is_handle(cell))
        };
        match (numeral(less), numeral(greater)) {
            (_, Some(bound)) => self.note(less, Use::Cut(bound - Cell::from(is_strict))),
            (Some(bound), _) => self.note(greater, Use::Cut(bound - Cell::from(!is_strict))),
            _ => [less, greater].into_iter().for_each(|side| self.note(side, Use::Opaque)),
        }
    }

    fn enter(&mut self, func: Func) -> Option<()> {
        if !self.called.insert(func) {
            return Some(());
        }
        let Some(Definition { params, body, .. }) = self.definitions.get(func).cloned() else {
            self.unknowns.push(func);
            return Some(());
        };
        if self.definitions.is_recursive(func) {
            return None;
        }
        let body = self.definitions.expand(self.pool, body);
        params.iter().enumerate().for_each(|(at, &param)| self.join(Place::Var(param), Place::Of(func, at)));
        self.put(body, Place::Of(func, params.len()));
        grow(|| self.visit(body))
    }

    /// Each look-up of a known table has kinds of its own. A table with gaps is an unknown symbol too.
    fn look_up(&mut self, term: Term, id: TableId, args: &[Term]) {
        let table = self.pool.table(id).clone();
        for (at, &part) in args.iter().chain([&term]).enumerate() {
            self.note(part, Use::Column(term, id, at));
            if let Some(func) = table.symbol.filter(|_| table.rest == Rest::Unknown) {
                self.put(part, Place::Of(func, at));
            }
        }
        if let Rest::Default(value) = table.rest {
            self.note(term, Use::Value(value));
        }
    }
}
