//! Turns the values that the solver found into total definitions.

use groundswell_logic::{
    Cell, Definition, Func, FuncDecl, Literal, Op, Pool, Rest, Sort, SortKind, Table, Term, Terms, TheoryDecl, grow,
};
use groundswell_solver::cnf::Model;
use rustc_hash::FxHashMap;

use crate::stack::{Kind, Stack};

pub(super) fn definitions(stack: &mut Stack, model: &Model, threads: usize) -> Vec<Definition> {
    let declared = |kind: &Kind| if let Kind::Declaration(func) = *kind { Some(func) } else { None };
    let funcs: Vec<Func> = stack.items.values().filter_map(|item| declared(&item.kind)).collect();
    let ((pool, definitions), mut witnesses) = (stack.parts(), Witnesses::default());
    let define = |func| {
        let given = match definitions.get(func).map(|definition| pool.op(definition.body)) {
            None => None,
            Some(Some(Op::Table(id)))
                if pool.table(id).rest == Rest::Unknown && pool.table(id).symbol == Some(func) =>
            {
                Some(pool.table(id).rows.clone())
            }
            Some(_) => return None,
        };
        let mut columns = model.columns(pool, func);
        for (column, cells) in columns.iter_mut().zip(given.iter().flat_map(|rows| rows.columns())) {
            column.extend(cells);
        }
        let FuncDecl { domain, range, .. } = pool.func(func).clone();
        let params: Vec<_> = domain.iter().map(|&sort| pool.auxiliary_var(sort)).collect();
        let witness = witnesses.of(pool, range);
        let body = match columns[domain.len()].first() {
            None => witness,
            Some(&value) if domain.is_empty() => pool.cell_term(value, range),
            Some(&first) => {
                let default = if pool.is_value(witness) { pool.cell(witness) } else { first };
                let table = tabulate(pool, domain, range, columns, default, threads);
                let (table, args): (_, Terms) =
                    (pool.add_table(table), params.iter().map(|&var| pool.var(var)).collect());
                pool.look_up(table, &args)
            }
        };
        Some(Definition { func, params, body })
    };
    funcs.into_iter().filter_map(define).collect()
}

/// The table with these rows. A predicate is the set of those on which it holds.
fn tabulate(
    pool: &mut Pool,
    domain: Vec<Sort>,
    range: Sort,
    mut columns: Vec<Vec<Cell>>,
    default: Cell,
    threads: usize,
) -> Table {
    if range != Sort::BOOL {
        let table = Table::function(pool, domain, range, columns, Some(default), threads);
        return table.expect("an application has one value");
    }
    let values = columns.pop().unwrap_or_default();
    let holding =
        |column: Vec<Cell>| column.into_iter().zip(&values).filter(|row| *row.1 != 0).map(|row| row.0).collect();
    Table::set(domain, columns.into_iter().map(holding).collect(), threads)
}

/// Some value of each sort, for what no assertion constrains.
#[derive(Default)]
pub(crate) struct Witnesses {
    found: FxHashMap<Sort, Term>,
    /// The datatypes whose fields are being searched.
    path: Vec<Sort>,
}

impl Witnesses {
    /// Ends the descent through a datatype that recurs at ever larger parameters.
    const MAX_NESTING: usize = 64;

    pub fn of(&mut self, pool: &mut Pool, sort: Sort) -> Term {
        self.search(pool, sort).unwrap_or_else(|| self.abstract_value(pool, sort))
    }

    fn search(&mut self, pool: &mut Pool, sort: Sort) -> Option<Term> {
        if let Some(&term) = self.found.get(&sort) {
            return Some(term);
        }
        let term = match pool.sort_kind(sort).clone() {
            SortKind::Bool => Term::FALSE,
            SortKind::Int | SortKind::Real => pool.number(Default::default(), sort),
            SortKind::String => pool.literal(Literal::String(Box::default())),
            SortKind::BitVec(width) => pool.literal(Literal::BitVec { width, bits: Default::default() }),
            SortKind::Theory { name, args, .. } if pool.text(name) == "Array" => {
                let (element, name) = (grow(|| self.search(pool, args[1]))?, pool.intern_name("const"));
                let constant = pool.intern_theory(TheoryDecl { name, indices: Vec::new(), qualified: true });
                pool.raw_app(Op::Theory(constant), &[element], sort)
            }
            _ if pool.constructors(sort).is_empty() => self.abstract_value(pool, sort),
            _ if self.path.contains(&sort) || self.path.len() > Self::MAX_NESTING => return None,
            _ => {
                self.path.push(sort);
                let term = (0..pool.constructors(sort).len() as u32).find_map(|constructor| {
                    let fields = pool.field_sorts(sort, constructor).into_iter();
                    let fields: Terms = fields.map(|field| self.search(pool, field)).collect::<Option<_>>()?;
                    Some(pool.raw_app(Op::Construct(constructor), &fields, sort))
                });
                self.path.pop();
                term?
            }
        };
        self.found.insert(sort, term);
        Some(term)
    }

    /// A constant that stands for a value of a sort with no literals. SMT-LIB reserves `@` for these.
    fn abstract_value(&mut self, pool: &mut Pool, sort: Sort) -> Term {
        let name = pool.intern_name(&format!("@value{}", sort.index()));
        let func = pool.declare_func(FuncDecl { name, domain: Vec::new(), range: sort });
        pool.call(func, &[])
    }
}
