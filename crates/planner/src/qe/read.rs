//! Reads a simplified matrix as a formula. A subterm without the variables is a parameter.

use std::rc::Rc;

use groundswell_logic::{Linear, Literal, Node, Op, Pool, Rest, Sort, TableId, Term, Terms, Var, grow};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{Algebra, FALSE, Formula, TRUE, constant, leaf, plus};
use super::set::{Cut, Set};

/// A parameter with at most this many nodes is read as arithmetic too, so that its bounds merge.
const SMALL_PARAMETER: u32 = 200;
/// A table with at most this many rows is read as the disjunction or the `ite` that it stands for.
const SMALL_TABLE: usize = 32;

/// The values that a term takes, under conditions of which exactly one holds.
type Cases = Rc<[(Formula, Linear)]>;

fn number(pool: &Pool, term: Term) -> Option<BigRational> {
    pool.as_literal(term).and_then(Literal::to_rational)
}

/// Whether the operator of a term belongs to linear arithmetic.
fn is_linear(pool: &Pool, term: Term) -> bool {
    matches!(pool.sort(term), Sort::BOOL | Sort::INT | Sort::REAL)
        && match pool.node(term) {
            Node::Var(_) | Node::Literal(_) => true,
            Node::App(Op::Mul, args) => args.iter().filter(|&&arg| pool.as_literal(arg).is_none()).count() <= 1,
            Node::App(Op::Divide | Op::Div | Op::Mod, args) => {
                args[1..].iter().all(|&arg| number(pool, arg).is_some_and(|divisor| !divisor.is_zero()))
            }
            Node::App(Op::Table(id), _) => {
                pool.table(id).rest != Rest::Unknown && pool.table(id).rows.len() <= SMALL_TABLE
            }
            Node::App(op, _) => op.core_name().is_some(),
            Node::Quantified { .. } => false,
        }
}

fn mentions_any(pool: &Pool, term: Term, vars: &[Var]) -> bool {
    pool.free_vars(term).iter().any(|var| vars.binary_search(var).is_ok())
}

impl Algebra<'_> {
    /// Moves to `others` those of the sorted `vars` that occur outside linear arithmetic.
    pub fn keep_linear(&mut self, matrix: Term, vars: &mut Vec<Var>, others: &mut Vec<Var>) -> Option<()> {
        let (mut seen, mut stack) = (FxHashSet::default(), vec![matrix]);
        while let Some(term) = stack.pop() {
            if !mentions_any(self.pool, term, vars) || !seen.insert(term) {
                continue;
            }
            self.spend(1 + (self.pool.children(term).len() + vars.len()) / 8)?;
            match is_linear(self.pool, term) {
                true => stack.extend(self.pool.children(term)),
                false => others.extend(vars.extract_if(.., |&mut var| self.pool.mentions(term, var))),
            }
        }
        Some(())
    }

    /// A formula, and the variables over which some instance of it holds just if one of the matrix
    /// does over `vars`, or one of its negation if not `positive`.
    pub fn read(&mut self, matrix: Term, positive: bool, vars: &[Var]) -> Option<(Formula, Vec<Var>)> {
        let (formulas, values, definitions) = Default::default();
        let mut reader = Reader { algebra: self, vars: vars.to_vec(), formulas, values, definitions };
        let formula = reader.formula(matrix)?;
        let Reader { vars, mut definitions, .. } = reader;
        definitions.push(self.signed(formula, positive));
        Some((self.and(&definitions)?, vars))
    }
}

struct Reader<'a, 'b> {
    algebra: &'a mut Algebra<'b>,
    /// In order of id.
    vars: Vec<Var>,
    formulas: FxHashMap<Term, Formula>,
    values: FxHashMap<Term, Cases>,
    /// What fixes the value of each variable that was added.
    definitions: Vec<Formula>,
}

impl Reader<'_, '_> {
    /// The operator of a term, unless the term is to be left whole.
    fn operator(&self, term: Term) -> Option<Op> {
        let pool = &*self.algebra.pool;
        let op = pool.op(term)?;
        let needs_no_cases = match op {
            Op::Eq => matches!(pool.sort(pool.children(term)[0]), Sort::INT | Sort::REAL),
            Op::Ite | Op::Abs | Op::Distinct | Op::Div | Op::ToInt | Op::IsInt | Op::Table(_) => false,
            _ => true,
        };
        let small = || needs_no_cases && pool.tree_size(term) <= SMALL_PARAMETER && is_linear(pool, term);
        (mentions_any(pool, term, &self.vars) || small()).then_some(op)
    }

    fn formula(&mut self, term: Term) -> Option<Formula> {
        if let Some(formula) = term.as_bool().map(Formula::from).or_else(|| self.formulas.get(&term).copied()) {
            return Some(formula);
        }
        self.algebra.spend(4)?;
        let formula = grow(|| self.new_formula(term))?;
        self.formulas.insert(term, formula);
        Some(formula)
    }

    fn new_formula(&mut self, term: Term) -> Option<Formula> {
        let Some(op) = self.operator(term) else { return Some(self.algebra.parameter(term)) };
        let pool = &mut *self.algebra.pool;
        match (op, &pool.args(term)[..]) {
            (Op::Not, &[inner]) => self.formula(inner).map(|inner| self.algebra.not(inner)),
            (Op::And | Op::Or, args) => {
                let parts: Vec<Formula> = args.iter().map(|&arg| self.formula(arg)).collect::<Option<_>>()?;
                self.algebra.junction(op == Op::And, &parts)
            }
            (Op::Eq, &[a, b]) if pool.sort(a) == Sort::BOOL => {
                let opposite = pool.not(b);
                self.choice([a, b, opposite])
            }
            (Op::Ite, &[condition, a, b]) => self.choice([condition, a, b]),
            (Op::Eq, &[a, b]) => self.compare(a, b, &Set::only(BigRational::zero())),
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, &[a, b]) => {
                let cuts = vec![Cut { value: BigRational::zero(), after: matches!(op, Op::Le | Op::Gt) }];
                self.compare(a, b, &Set { below: matches!(op, Op::Le | Op::Lt), cuts })
            }
            (Op::Distinct, args) => {
                self.algebra.spend(4 * args.len().pow(2))?;
                let pool = &mut *self.algebra.pool;
                let pairs = (0..args.len()).flat_map(|i| (0..i).map(move |j| [args[j], args[i]]));
                let pairs: Terms = pairs.map(|pair| pool.app(Op::Distinct, &pair, Sort::BOOL)).collect();
                let all = pool.and(&pairs);
                self.formula(all)
            }
            (Op::IsInt, &[value]) => {
                let floor = pool.app(Op::ToInt, &[value], Sort::INT);
                self.compare(value, floor, &Set::only(BigRational::zero()))
            }
            (Op::Table(table), args) => {
                let spelled = spell_out(pool, table, args);
                self.formula(spelled)
            }
            _ => None,
        }
    }

    fn choice(&mut self, [condition, a, b]: [Term; 3]) -> Option<Formula> {
        let (condition, a, b) = (self.formula(condition)?, self.formula(a)?, self.formula(b)?);
        let otherwise = self.algebra.not(condition);
        let branches = [self.algebra.and(&[condition, a])?, self.algebra.and(&[otherwise, b])?];
        self.algebra.or(&branches)
    }

    /// `a - b ∈ set`.
    fn compare(&mut self, a: Term, b: Term, set: &Set) -> Option<Formula> {
        let cases = self.sum([(1, a), (-1, b)])?;
        self.algebra.any(cases.iter(), |algebra, (condition, difference)| {
            let atom = algebra.atom(difference, set)?;
            algebra.and(&[*condition, atom])
        })
    }

    fn value(&mut self, term: Term) -> Option<Cases> {
        if let Some(cases) = self.values.get(&term) {
            return Some(cases.clone());
        }
        self.algebra.spend(4)?;
        let cases: Cases = grow(|| self.new_value(term))?.into();
        cases.iter().try_for_each(|case| self.algebra.pay_for(&case.1))?;
        self.values.insert(term, cases.clone());
        Some(cases)
    }

    fn new_value(&mut self, term: Term) -> Option<Vec<(Formula, Linear)>> {
        let Some(op) = self.operator(term) else {
            return Some(vec![(TRUE, number(self.algebra.pool, term).map_or_else(|| leaf(term), constant))]);
        };
        let pool = &mut *self.algebra.pool;
        let args = pool.args(term);
        let numbers: Vec<BigRational> = args[1..].iter().filter_map(|&arg| number(pool, arg)).collect();
        match op {
            Op::Add | Op::ToReal => self.sum(args.iter().map(|&arg| (1, arg))),
            Op::Neg => self.sum([(-1, args[0])]),
            Op::Sub => self.sum(args.iter().enumerate().map(|(at, &arg)| (if at == 0 { 1 } else { -1 }, arg))),
            Op::Mul => {
                let at = args.iter().position(|&arg| pool.as_literal(arg).is_none()).unwrap_or(0);
                let others = args.iter().enumerate().filter(|pair| pair.0 != at);
                let factors: Vec<BigRational> = others.filter_map(|pair| number(pool, *pair.1)).collect();
                self.fold(args[at], &factors, |_, value, factor| Some(value.scaled(factor)))
            }
            Op::Divide => self.fold(args[0], &numbers, |_, value, divisor| Some(value.scaled(&divisor.recip()))),
            Op::Mod => self.fold(args[0], &numbers, |algebra, value, by| algebra.modulo(&value, &by.numer().abs())),
            Op::Div => self.fold(args[0], &numbers, |algebra, value, by| {
                let rest = algebra.modulo(&value, &by.numer().abs())?;
                Some(plus(value, -1, &rest).scaled(&by.recip()))
            }),
            Op::ToInt => self.value(args[0])?.iter().map(|(case, value)| Some((*case, self.floor(value)?))).collect(),
            Op::Abs => {
                let (sort, value) = (pool.sort(term), args[0]);
                let zero = pool.number(BigRational::zero(), sort);
                let (negative, negated) =
                    (pool.app(Op::Lt, &[value, zero], Sort::BOOL), pool.app(Op::Neg, &args, sort));
                self.branches([negative, negated, value])
            }
            Op::Ite => self.branches([args[0], args[1], args[2]]),
            Op::Table(table) => {
                let spelled = spell_out(pool, table, &args);
                Some(self.value(spelled)?.to_vec())
            }
            _ => None,
        }
    }

    fn sum(&mut self, terms: impl IntoIterator<Item = (i8, Term)>) -> Option<Vec<(Formula, Linear)>> {
        let mut sums = vec![(TRUE, Linear::default())];
        for (sign, term) in terms {
            let cases = self.value(term)?;
            for (first, mut sum) in std::mem::take(&mut sums) {
                for (at, (second, value)) in cases.iter().enumerate() {
                    let both = if *second == TRUE { first } else { self.algebra.and(&[first, *second])? };
                    let last = at + 1 == cases.len();
                    self.algebra.pay_for(if last { value } else { &sum })?;
                    if both != FALSE {
                        sums.push((both, plus(if last { std::mem::take(&mut sum) } else { sum.clone() }, sign, value)));
                    }
                }
            }
        }
        Some(sums)
    }

    /// Applies an operation to each value of a term, once for each number.
    fn fold(
        &mut self,
        term: Term,
        numbers: &[BigRational],
        apply: impl Fn(&mut Algebra, Linear, &BigRational) -> Option<Linear>,
    ) -> Option<Vec<(Formula, Linear)>> {
        let cases = self.value(term)?;
        let mut step =
            |value: Linear, number| self.algebra.pay_for(&value).and_then(|()| apply(self.algebra, value, number));
        cases.iter().map(|(case, value)| Some((*case, numbers.iter().try_fold(value.clone(), &mut step)?))).collect()
    }

    fn branches(&mut self, [condition, a, b]: [Term; 3]) -> Option<Vec<(Formula, Linear)>> {
        let (condition, mut cases) = (self.formula(condition)?, Vec::new());
        for (holds, branch) in [(true, a), (false, b)] {
            let condition = self.algebra.signed(condition, holds);
            for (case, value) in self.value(branch)?.iter() {
                cases.push((self.algebra.and(&[condition, *case])?, value.clone()));
            }
        }
        cases.retain(|case| case.0 != FALSE);
        Some(cases)
    }

    /// `⌊value⌋`. With a Real leaf, it is a new Int variable that is less than 1 below the value.
    fn floor(&mut self, value: &Linear) -> Option<Linear> {
        let pool = &mut *self.algebra.pool;
        if value.terms.keys().all(|&leaf| pool.sort(leaf) == Sort::INT) {
            return self.algebra.round(value, false);
        }
        let var = pool.auxiliary_var(Sort::INT);
        let floor = leaf(pool.var(var));
        self.vars.push(var);
        self.definitions.push(self.algebra.atom(&plus(value.clone(), -1, &floor), &Set::up_to(BigInt::one()))?);
        Some(floor)
    }
}

/// A look-up as a chain of `ite`.
fn spell_out(pool: &mut Pool, table: TableId, args: &[Term]) -> Term {
    let table = pool.table(table).clone();
    let mut chain = match table.rest {
        Rest::False => Some(Term::FALSE),
        Rest::Default(cell) => Some(pool.cell_term(cell, table.range)),
        Rest::Covered | Rest::Unknown => None,
    };
    for row in 0..table.rows.len() {
        let cells = table.rows.columns().iter().zip(table.domain.iter().chain([&table.range]));
        let cells: Terms = cells.map(|(column, &sort)| pool.cell_term(column[row], sort)).collect();
        let equations: Terms = args.iter().zip(&cells).map(|(&arg, &cell)| pool.eq(arg, cell)).collect();
        let (listed, value) = (pool.and(&equations), cells.get(args.len()).copied().unwrap_or(Term::TRUE));
        chain = Some(chain.map_or(value, |rest| pool.ite(listed, value, rest)));
    }
    chain.expect("a table that covers its sorts has a row")
}
