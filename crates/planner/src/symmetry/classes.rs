//! Tells which values of a kind are interchangeable: those that every use of the kind treats alike.

use std::collections::BTreeSet;
use std::hash::Hash;

use groundswell_logic::{Cell, Func, Pool, Relation, Sort, Term, is_handle};
use rustc_hash::FxHashMap;

use super::kinds::{Kind, Kinds, Place, Use};
use crate::tables::Definitions;

/// A kind with more values than this is left alone, and so is one that is looked up in a longer table.
const MAX_VALUES: usize = 1024;
const MAX_ROWS: usize = 200_000;

/// Values that may be permuted at will.
pub struct Class {
    pub sort: Sort,
    pub values: Vec<Cell>,
    /// The unknown symbols that hold such a value at one place, with that place. After the last argument comes
    /// the value of a function. If it is an argument, the symbol is a predicate.
    pub carriers: Vec<(Func, usize)>,
    /// Whether to say outright which values the order rules out. It pays where there are far more values than a model
    /// needs. Every carrier must be the value of a function.
    pub narrows: bool,
    /// Every place of an unknown symbol that holds such values.
    pub(super) places: Vec<(Func, usize)>,
}

/// The classes under which each one of these formulas keeps its truth value. The steps are taken from `fuel`.
pub fn classes(pool: &mut Pool, definitions: &mut Definitions, formulas: &[Term], fuel: &mut usize) -> Vec<Class> {
    let Some(mut kinds) = Kinds::of(pool, definitions, formulas, fuel) else { return Vec::new() };
    let mut uses: FxHashMap<Kind, Vec<Use>> = FxHashMap::default();
    for (place, used) in std::mem::take(&mut kinds.uses) {
        uses.entry(kinds.kind(place)).or_default().push(used);
    }
    let (mut order, mut places) = (Vec::new(), FxHashMap::<Kind, Vec<(Func, usize)>>::default());
    for func in kinds.unknowns.clone() {
        let decl = kinds.pool.func(func).clone();
        for (at, &sort) in decl.domain.iter().chain([&decl.range]).enumerate() {
            if matches!(sort, Sort::INT | Sort::STRING) || kinds.pool.is_enumeration(sort) {
                let kind = kinds.kind(Place::Of(func, at));
                order.extend((!places.contains_key(&kind)).then_some((kind, sort)));
                places.entry(kind).or_default().push((func, at));
            }
        }
    }
    let (pool, mut found) = (&*kinds.pool, Vec::new());
    for (kind, sort) in order {
        let (places, uses) = (&places[&kind], uses.get(&kind).map_or(&[][..], Vec::as_slice));
        let is_range = uses.iter().any(|used| matches!(used, Use::Cut(_)));
        let carries = |place: &&(Func, usize)| {
            let (decl, is_alone) = (pool.func(place.0), places.iter().filter(|other| other.0 == place.0).count() == 1);
            is_alone && (place.1 == decl.domain.len() || decl.range == Sort::BOOL && !is_range)
        };
        let carriers: Vec<_> = places.iter().filter(carries).copied().collect();
        let groups = if carriers.is_empty() { None } else { interchangeable(pool, sort, uses) };
        let class = |values| Class { sort, values, carriers: carriers.clone(), narrows: false, places: places.clone() };
        found.extend(groups.into_iter().flatten().filter(|values| values.len() > 1).map(class));
    }
    found
}

fn interchangeable(pool: &Pool, sort: Sort, uses: &[Use]) -> Option<Vec<Vec<Cell>>> {
    let values = candidates(pool, sort, uses)?;
    let mut groups = vec![values.iter().copied().collect::<Vec<_>>()];
    let mut columns: FxHashMap<Term, usize> = FxHashMap::default();
    for used in uses {
        if let Use::Column(term, ..) = used {
            *columns.entry(*term).or_default() += 1;
        }
    }
    let (mut cuts, mut named) = (BTreeSet::new(), BTreeSet::new());
    for used in uses {
        match *used {
            Use::Opaque => return None,
            Use::Value(value) => _ = named.insert(value),
            Use::Cut(last) => _ = cuts.insert(last),
            Use::Among(ref listed) => refine(&mut groups, |value| listed.contains(&value)),
            // Where two columns are permuted at once, only the values that neither lists are sure to be alike.
            Use::Column(term, table, at) if columns[&term] > 1 => {
                named.extend(pool.table(table).rows.columns()[at].iter().filter(|value| values.contains(value)));
            }
            Use::Column(_, table, at) => {
                let rest = rest_of_rows(&pool.table(table).rows, at);
                refine(&mut groups, |value| rest.get(&value));
            }
        }
    }
    groups.iter_mut().for_each(|group| group.retain(|value| !named.contains(value)));
    refine(&mut groups, |value| cuts.range(value..).next());
    Some(groups)
}

/// The values that can matter: all of an enumeration, and otherwise those that a use lists or encloses.
fn candidates(pool: &Pool, sort: Sort, uses: &[Use]) -> Option<BTreeSet<Cell>> {
    let (mut values, mut cuts) = (BTreeSet::new(), Vec::new());
    let mut add = |value| {
        values.insert(value);
        (values.len() <= MAX_VALUES).then_some(())
    };
    (0..pool.constructors(sort).len() as Cell).try_for_each(&mut add)?;
    for used in uses {
        match *used {
            Use::Opaque => return None,
            Use::Value(_) => {}
            Use::Cut(last) => cuts.push(last),
            Use::Among(ref listed) => listed.iter().copied().try_for_each(&mut add)?,
            Use::Column(_, table, at) => {
                let rows = Some(&pool.table(table).rows).filter(|rows| rows.len() <= MAX_ROWS)?;
                rows.columns()[at].iter().copied().try_for_each(&mut add)?;
            }
        }
    }
    if let Some((&first, &last)) = cuts.iter().min().zip(cuts.iter().max()) {
        (first.checked_add(1)?..=last).try_for_each(&mut add)?;
    }
    // The cell of a very large Int does not say on which side of a cut it lies.
    values.retain(|&value| sort != Sort::INT || !is_handle(value));
    Some(values)
}

/// For each value of a column, the other cells of its rows. The rows are sorted, so equal sets give equal lists.
fn rest_of_rows(rows: &Relation, at: usize) -> FxHashMap<Cell, Vec<Cell>> {
    let (columns, mut rest) = (rows.columns(), FxHashMap::<Cell, Vec<Cell>>::default());
    for row in 0..rows.len() {
        let others = columns.iter().enumerate().filter(|column| column.0 != at);
        rest.entry(columns[at][row]).or_default().extend(others.map(|column| column.1[row]));
    }
    rest
}

/// Splits the groups so that the values of each have the same key.
fn refine<K: Eq + Hash>(groups: &mut Vec<Vec<Cell>>, key: impl Fn(Cell) -> K) {
    for group in std::mem::take(groups) {
        let mut positions = FxHashMap::default();
        for value in group {
            let at = *positions.entry(key(value)).or_insert_with(|| {
                groups.push(Vec::new());
                groups.len() - 1
            });
            groups[at].push(value);
        }
    }
}
