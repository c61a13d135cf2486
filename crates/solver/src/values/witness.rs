//! Some value of each sort, for what no assertion constrains.

use groundswell_logic::{Literal, Op, Pool, Sort, SortKind, Term, Terms, TheoryDecl, grow};
use rustc_hash::FxHashMap;

use super::elements::{Elements, abstract_value};

pub struct Witnesses<'a> {
    elements: &'a mut Elements,
    found: FxHashMap<Sort, Term>,
    /// The datatypes whose fields are being searched.
    path: Vec<Sort>,
}

impl<'a> Witnesses<'a> {
    /// Ends the descent through a datatype that recurs at ever larger parameters.
    const MAX_NESTING: usize = 64;

    pub fn new(elements: &'a mut Elements) -> Self {
        Self { elements, found: FxHashMap::default(), path: Vec::new() }
    }

    pub fn of(&mut self, pool: &mut Pool, sort: Sort) -> Term {
        self.search(pool, sort).unwrap_or_else(|| abstract_value(pool, sort))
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
            SortKind::Theory { name, indices, args } => match pool.text(name) {
                "Array" => {
                    let element = grow(|| self.search(pool, args[args.len() - 1]))?;
                    theory_value(pool, "const", indices, &[element], sort)
                }
                "FloatingPoint" => theory_value(pool, "+zero", indices, &[], sort),
                "RoundingMode" => theory_value(pool, "RNE", indices, &[], sort),
                "RegLan" => theory_value(pool, "re.none", indices, &[], sort),
                "Seq" => theory_value(pool, "seq.empty", indices, &[], sort),
                // The solvers do not agree on how to write a set.
                _ => abstract_value(pool, sort),
            },
            _ if pool.constructors(sort).is_empty() => self.elements.any(pool, sort),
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
}

/// Applies a theory's operator. It is written with `as` if the sort has parameters.
fn theory_value(pool: &mut Pool, name: &str, indices: Vec<u32>, args: &[Term], sort: Sort) -> Term {
    let qualified = matches!(pool.sort_kind(sort), SortKind::Theory { args, .. } if !args.is_empty());
    let decl = TheoryDecl { name: pool.intern_name(name), indices, qualified };
    let op = Op::Theory(pool.intern_theory(decl));
    pool.raw_app(op, args, sort)
}
