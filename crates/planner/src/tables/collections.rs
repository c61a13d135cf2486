//! Reads the sets and arrays that a script lists: `(set.insert 2 5 (set.singleton 11))`, or stores into
//! a constant array. Membership and `select` become a look-up, which can guard like any table.
//!
//! Each rewrite is an equivalence in the theory of arrays or of sets. A collection that does not end in
//! an empty set or a constant array is left alone.

use groundswell_logic::{Cell, Func, Op, Pool, Rest, Sort, SortKind, Table, TableId, Term, Terms, grow};
use rustc_hash::{FxHashMap, FxHashSet};

/// A collection that has unknown parts becomes a formula if it has at most this many parts and elements.
const MAX_PARTS: usize = 512;
/// The parts that may be visited for one script: this many, and so many more for each term.
/// Reading every version of an array that grows by one store at a time would be quadratic.
const STEPS: (usize, usize) = (1_000_000, 16);

/// What is remembered from one formula to the next.
#[derive(Default)]
pub(super) struct Listings {
    /// By collection and number of indices. `None` for one that is no table.
    pub tables: FxHashMap<(Term, usize), Option<TableId>>,
    /// The constants that were met and had no definition.
    pub unlisted: FxHashSet<Func>,
    spent: usize,
}

/// The outermost operator of a collection.
enum Shape {
    Constant(Term),
    /// Some indices with their elements, which hide those of the rest.
    Stores(Vec<(Terms, Term)>, Option<Term>),
    Union(Terms),
    Intersection(Terms),
    Difference(Term, Term),
    Ite(Term, Term, Term),
}

fn shape(pool: &Pool, collection: Term) -> Option<Shape> {
    let members = |items: &[Term]| items.iter().map(|&item| (Terms::from_elem(item, 1), Term::TRUE)).collect();
    Some(match (pool.theory_name(collection), pool.children(collection)) {
        (Some("const"), &[element]) => Shape::Constant(element),
        (Some("set.empty"), _) => Shape::Constant(Term::FALSE),
        (Some("store"), [rest, indices @ .., element]) => Shape::Stores(vec![(indices.into(), *element)], Some(*rest)),
        (Some("set.singleton"), items) => Shape::Stores(members(items), None),
        (Some("set.insert"), [items @ .., rest]) => Shape::Stores(members(items), Some(*rest)),
        (Some("set.union" | "union"), parts) => Shape::Union(parts.into()),
        (Some("set.inter" | "intersection"), parts) => Shape::Intersection(parts.into()),
        (Some("set.minus" | "setminus"), &[a, b]) => Shape::Difference(a, b),
        (None, &[condition, a, b]) if pool.op(collection) == Some(Op::Ite) => Shape::Ite(condition, a, b),
        _ => return None,
    })
}

/// Whether a term is built as a collection is.
pub(super) fn is_listed(pool: &Pool, term: Term) -> bool {
    pool.theory_name(term).is_some() && shape(pool, term).is_some()
}

pub(super) struct Reader<'a> {
    pub pool: &'a mut Pool,
    pub listings: &'a mut Listings,
    /// Gives the body of a defined constant, and any other term as it is.
    pub resolve: &'a mut dyn FnMut(&mut Pool, Term) -> Term,
}

/// The rows of a collection whose indices and elements are all ids.
#[derive(Default)]
struct Rows {
    rows: Vec<(Vec<Cell>, Term)>,
    default: Option<Term>,
}

impl Reader<'_> {
    /// What a `select` or a `set.member` comes to, if it reads an element of a listed collection.
    /// If it is `for_text`, the indices must be known: a look-up on an unknown prints all its rows each time.
    pub fn read(&mut self, access: Term, for_text: bool) -> Option<Term> {
        let (mut collection, mut indices, sort) = (access, Vec::new(), self.pool.sort(access));
        loop {
            (collection, indices) = match (self.pool.theory_name(collection), self.pool.children(collection)) {
                (Some("select"), [array, inner @ ..]) => (*array, [inner, &indices].concat()),
                (Some("set.member"), &[item, set]) => (set, [&[item], &indices[..]].concat()),
                _ => break,
            };
        }
        let pool = &*self.pool;
        let is_known = |&index: &Term| {
            let is_call = |part| matches!(pool.op(part), Some(Op::Func(_)));
            pool.tree_size(index) as usize <= MAX_PARTS && !pool.postorder(index, |_| true).into_iter().any(is_call)
        };
        if for_text && !indices.iter().all(is_known) {
            return None;
        }
        let (key, is_spent) = ((collection, indices.len()), self.listings.spent > STEPS.0 + STEPS.1 * access.index());
        if indices.is_empty() || is_spent && !self.listings.tables.contains_key(&key) {
            return None;
        }
        if !self.listings.tables.contains_key(&key) {
            let table = self.table(collection, indices.iter().map(|&index| self.pool.sort(index)).collect(), sort);
            self.listings.tables.insert(key, table);
        }
        match self.listings.tables[&key] {
            Some(table) => Some(self.pool.look_up(table, &indices)),
            // A solver does better with its own theory, unless this can remove a quantifier.
            None if for_text && (self.pool.free_vars(access).is_empty() || !matches!(sort, Sort::BOOL | Sort::INT)) => {
                None
            }
            None => self.formula(collection, &indices, &mut { MAX_PARTS }),
        }
    }

    fn shape(&mut self, collection: Term) -> Option<Shape> {
        self.listings.spent += 1;
        let collection = (self.resolve)(self.pool, collection);
        if let Some(Op::Func(func)) = self.pool.op(collection) {
            self.listings.unlisted.insert(func);
        }
        shape(self.pool, collection)
    }

    fn table(&mut self, collection: Term, domain: Vec<Sort>, range: Sort) -> Option<TableId> {
        let mut found = Rows::default();
        self.list(collection, &[], domain.len(), &mut found)?;
        let (default, pool) = (found.default?, &mut *self.pool);
        let mut columns = vec![Vec::new(); domain.len() + 1];
        for (cells, element) in found.rows.into_iter().filter(|row| row.1 != default) {
            let cells = cells.into_iter().chain([pool.cell(element)]);
            columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
        }
        let table = match default {
            Term::FALSE => {
                columns.pop();
                Table::set(domain, columns, 1)
            }
            // The default stays even if the rows cover the sorts, whose sizes may be for one check only.
            _ => Table {
                rest: Rest::Default(pool.cell(default)),
                ..Table::chain(pool, domain, range, columns, pool.cell(default))
            },
        };
        Some(pool.add_table(table))
    }

    /// Adds the rows of a part that stands at the indices `prefix`, or with none, at all those not listed.
    fn list(&mut self, part: Term, prefix: &[Option<Cell>], width: usize, found: &mut Rows) -> Option<()> {
        if prefix.len() == width {
            self.pool.is_value(part).then_some(())?;
            match prefix.iter().copied().collect() {
                Some(cells) => found.rows.push((cells, part)),
                None => (*found.default.get_or_insert(part) == part).then_some(())?,
            }
            return Some(());
        }
        let (mut pending, mut seen, mut in_union) = (vec![part], FxHashSet::default(), false);
        let mut visited = FxHashSet::default();
        while let Some(collection) = pending.pop() {
            if !visited.insert(collection) {
                continue;
            }
            let (stores, rest) = match self.shape(collection)? {
                Shape::Stores(stores, rest) => (stores, rest.ok_or(Term::FALSE)),
                Shape::Constant(element) => (Vec::new(), Err(element)),
                Shape::Union(parts) => {
                    in_union = true;
                    pending.extend(parts);
                    continue;
                }
                _ => return None,
            };
            for (indices, element) in stores {
                // Under a union nothing hides a member. Indices that are not listed have no rows of their own.
                if in_union && element != Term::TRUE || prefix.contains(&None) {
                    return None;
                }
                let cells = indices.iter().map(|&index| self.pool.is_value(index).then(|| Some(self.pool.cell(index))));
                let inner: Vec<Option<Cell>> = prefix.iter().copied().map(Some).chain(cells).collect::<Option<_>>()?;
                if seen.insert(inner.clone()) {
                    grow(|| self.list(element, &inner, width, found))?;
                }
            }
            match rest {
                Ok(rest) => pending.push(rest),
                Err(element) if in_union && element != Term::FALSE => return None,
                Err(element) => {
                    let indices = index_count(self.pool, collection);
                    grow(|| self.list(element, &[prefix, &vec![None; indices]].concat(), width, found))?;
                }
            }
        }
        Some(())
    }

    /// The element at some indices, by cases.
    fn formula(&mut self, part: Term, indices: &[Term], room: &mut usize) -> Option<Term> {
        if indices.is_empty() {
            return Some(part);
        }
        *room = room.checked_sub(1)?;
        let (own, inner) = indices.split_at(index_count(self.pool, part));
        let mut all = |reader: &mut Self, parts: &[Term]| -> Option<Terms> {
            parts.iter().map(|&part| grow(|| reader.formula(part, indices, room))).collect()
        };
        Some(match self.shape(part)? {
            Shape::Constant(element) => self.formula(element, inner, room)?,
            Shape::Stores(stores, rest) => {
                let mut result = all(self, rest.as_slice())?.pop().unwrap_or(Term::FALSE);
                for (keys, element) in stores.into_iter().rev() {
                    *room = room.checked_sub(1)?;
                    let equations: Terms = own.iter().zip(keys).map(|(&index, key)| self.pool.eq(index, key)).collect();
                    let (condition, element) = (self.pool.and(&equations), self.formula(element, inner, room)?);
                    result = self.pool.ite(condition, element, result);
                }
                result
            }
            Shape::Union(parts) => all(self, &parts).map(|members| self.pool.or(&members))?,
            Shape::Intersection(parts) => all(self, &parts).map(|members| self.pool.and(&members))?,
            Shape::Difference(a, b) => {
                all(self, &[b, a]).map(|member| self.pool.ite(member[0], Term::FALSE, member[1]))?
            }
            Shape::Ite(condition, a, b) => all(self, &[a, b]).map(|both| self.pool.ite(condition, both[0], both[1]))?,
        })
    }
}

/// How many indices one `select` on a collection takes. Z3's arrays may have several.
fn index_count(pool: &Pool, collection: Term) -> usize {
    match pool.sort_kind(pool.sort(collection)) {
        SortKind::Theory { args, .. } => args.len().saturating_sub(1).max(1),
        _ => 1,
    }
}
