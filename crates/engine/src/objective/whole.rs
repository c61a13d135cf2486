//! Writes a Real term as an Int term over a denominator, where its Reals are all known.
//!
//! Prices with decimals then need no arithmetic on Reals, which the builtin solver lacks. The result is exact.

use groundswell_logic::{
    Aggregate, Cell, FuncDecl, Literal, Op, Pool, Relation, Rest, Sort, Table, TableId, Term, grow,
};
use groundswell_planner::tables::Definitions;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

/// An Int term, and the positive number to divide it by.
type Fraction = (Term, BigInt);

/// With a larger denominator, the weights would be too large for the solver anyway.
const MAX_BITS: u64 = 64;
/// A tower of definitions can unfold to exponential size.
const MAX_TERMS: usize = 1 << 22;

/// It fails if a Real in the term is unknown.
pub(crate) fn whole((pool, definitions): (&mut Pool, &mut Definitions), term: Term) -> Option<Fraction> {
    let term = definitions.expand(pool, term);
    Scaler { pool, definitions, terms: FxHashMap::default(), tables: FxHashMap::default() }.fraction(term)
}

struct Scaler<'a> {
    pool: &'a mut Pool,
    definitions: &'a mut Definitions,
    terms: FxHashMap<Term, Fraction>,
    tables: FxHashMap<TableId, (TableId, BigInt)>,
}

impl Scaler<'_> {
    fn fraction(&mut self, term: Term) -> Option<Fraction> {
        if self.pool.sort(term) != Sort::REAL {
            return Some((term, BigInt::one()));
        } else if let Some(done) = self.terms.get(&term) {
            return Some(done.clone());
        }
        (self.terms.len() < MAX_TERMS).then_some(())?;
        let fraction = grow(|| self.of_real(term)).filter(|fraction| fraction.1.bits() <= MAX_BITS)?;
        self.terms.insert(term, fraction.clone());
        Some(fraction)
    }

    fn rational(&self, term: Term) -> Option<BigRational> {
        self.pool.as_literal(term).and_then(Literal::to_rational)
    }

    fn of_real(&mut self, term: Term) -> Option<Fraction> {
        if let Some((numerator, denominator)) = self.rational(term).map(BigRational::into_raw) {
            return Some((self.pool.int(numerator), denominator));
        }
        let (op, args) = (self.pool.op(term)?, self.pool.args(term));
        Some(match (op, &args[..]) {
            (Op::ToReal, &[int]) => (int, BigInt::one()),
            (Op::Add | Op::Sub | Op::Neg, _) => {
                let (terms, denominator) = self.alike(&args)?;
                (self.pool.app(op, &terms, Sort::INT), denominator)
            }
            (Op::Ite, [condition, branches @ ..]) => {
                let (branches, denominator) = self.alike(branches)?;
                (self.pool.ite(*condition, branches[0], branches[1]), denominator)
            }
            (Op::Mul, _) => self.product(&args)?,
            (Op::Divide, &[dividend, divisor]) => {
                let inverse = self.rational(divisor).filter(|divisor| !divisor.is_zero())?.recip();
                let inverse = self.pool.number(inverse, Sort::REAL);
                self.product(&[dividend, inverse])?
            }
            (Op::Func(_), _) => {
                let body = self.definitions.unfold(self.pool, term)?;
                self.fraction(body)?
            }
            (Op::Table(table), _) => {
                let (table, denominator) = self.table(table)?;
                (self.pool.look_up(table, &args), denominator)
            }
            _ => {
                let aggregate = self.pool.as_aggregate(term)?;
                let parts = Vec::from_iter([aggregate.value].into_iter().chain(aggregate.otherwise));
                let (parts, denominator) = self.alike(&parts)?;
                let scaled = Aggregate { value: parts[0], otherwise: parts.get(1).copied(), ..aggregate };
                (self.pool.aggregate(&scaled), denominator)
            }
        })
    }

    fn product(&mut self, factors: &[Term]) -> Option<Fraction> {
        let fractions = factors.iter().map(|&factor| self.fraction(factor));
        let (terms, denominators): (Vec<Term>, Vec<BigInt>) = fractions.collect::<Option<_>>()?;
        Some((self.pool.app(Op::Mul, &terms, Sort::INT), denominators.into_iter().product()))
    }

    /// Some terms over one denominator.
    fn alike(&mut self, terms: &[Term]) -> Option<(Vec<Term>, BigInt)> {
        let fractions: Vec<Fraction> = terms.iter().map(|&term| self.fraction(term)).collect::<Option<_>>()?;
        let common = common_multiple(fractions.iter().map(|fraction| &fraction.1))?;
        let scaled = |(term, denominator): Fraction| {
            let factor = self.pool.int(&common / denominator);
            self.pool.app(Op::Mul, &[factor, term], Sort::INT)
        };
        Some((fractions.into_iter().map(scaled).collect(), common))
    }

    /// A gap in the table becomes an unknown Int that nothing bounds, so that the solver refuses it.
    fn table(&mut self, id: TableId) -> Option<(TableId, BigInt)> {
        if let Some(done) = self.tables.get(&id) {
            return Some(done.clone());
        }
        let table = Table::clone(self.pool.table(id));
        let (mut columns, default) =
            (table.rows.to_vectors(), if let Rest::Default(cell) = table.rest { Some(cell) } else { None });
        let value = |cell: Cell| {
            let term = self.pool.cell_term(cell, Sort::REAL);
            self.rational(term)
        };
        let values: Vec<BigRational> = columns.pop()?.into_iter().chain(default).map(value).collect::<Option<_>>()?;
        let common = common_multiple(values.iter().map(BigRational::denom))?;
        let cell = |value: &BigRational| {
            let term = self.pool.int((value * &common).to_integer());
            self.pool.cell(term)
        };
        let mut cells: Vec<Cell> = values.iter().map(cell).collect();
        let rest = default.and_then(|_| cells.pop()).map_or(table.rest, Rest::Default);
        let symbol = table.symbol.filter(|_| rest == Rest::Unknown);
        let symbol = symbol.map(|func| FuncDecl { range: Sort::INT, ..self.pool.func(func).clone() });
        let symbol = symbol.map(|decl| self.pool.declare_func(decl));
        columns.push(cells);
        let rows = Relation::new(columns, 1).into();
        let scaled = self.pool.add_table(Table { range: Sort::INT, rows, rest, symbol, ..table });
        Some(self.tables.entry(id).or_insert((scaled, common)).clone())
    }
}

fn common_multiple<'a>(mut numbers: impl Iterator<Item = &'a BigInt>) -> Option<BigInt> {
    numbers.try_fold(BigInt::one(), |common, number| Some(common.lcm(number)).filter(|all| all.bits() <= MAX_BITS))
}
