//! Some value of each sort, for what no assertion constrains.

use groundswell_logic::{FuncDecl, Literal, Op, Pool, Sort, SortKind, Term, Terms, TheoryDecl, grow};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Witnesses {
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
