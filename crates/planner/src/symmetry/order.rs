//! Writes the constraints that put the values of each class in order.
//!
//! A *slot* is an application that the problem has, with a gap for the value: `colour(3) = _`, or `in(7, _)`. Over a
//! list of slots each value has a vector of truth values, and a permutation can always sort those vectors. The list
//! starts with slots that constrain each other, as those of a clique do, so that the order fixes most.

use groundswell_logic::{Cell, Func, Op, Pool, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::Class;

/// The atoms in the constraints of one class, and the slots in its list.
const MAX_ATOMS: usize = 4096;
const MAX_SLOTS: usize = 64;
/// A conjunct with more slots than this says little of any two.
const MAX_RELATED: usize = 16;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Slot {
    func: Func,
    /// The position of the gap among the arguments, or after them.
    gap: usize,
    others: Terms,
}

/// Formulas that some model satisfies, if the `instances` and the rest of their problem have any.
///
/// The classes are sorted one after the other. So a value that one class's constraint names is taken out of
/// the later classes, which must leave that constraint true.
pub fn order(pool: &mut Pool, classes: &[Class], instances: &[Term]) -> Vec<Term> {
    let (mut constraints, mut named) = (Vec::new(), FxHashSet::<(Func, usize, Cell)>::default());
    for class in classes {
        let is_free = |&value: &Cell| !class.places.iter().any(|&(func, at)| named.contains(&(func, at, value)));
        let values: Vec<Cell> = class.values.iter().copied().filter(is_free).collect();
        let slots = if values.len() > 1 {
            choose(pool, class, instances, MAX_SLOTS.min(MAX_ATOMS / values.len()))
        } else {
            Vec::new()
        };
        for Slot { func, gap, others } in &slots {
            named.extend(
                others.iter().enumerate().map(|(at, &arg)| (*func, at + usize::from(at >= *gap), pool.cell(arg))),
            );
        }
        // A slot has one value, so no value comes up before as many slots as there are values before it.
        if class.narrows {
            let narrowed =
                slots.iter().zip(1..values.len()).map(|(slot, at)| lacks(pool, slot, &values[at..], class.sort));
            let narrowed: Vec<Term> = narrowed.collect();
            constraints.push(pool.and(&narrowed));
        }
        let vector = |(rank, &value): (usize, &Cell)| {
            let value = pool.cell_term(value, class.sort);
            let holds = |(at, slot)| if class.narrows && at < rank { Term::FALSE } else { atom(pool, slot, value) };
            slots.iter().enumerate().map(holds).collect::<Vec<_>>()
        };
        let vectors: Vec<Vec<Term>> = values.iter().enumerate().map(vector).collect();
        constraints.extend(vectors.windows(2).map(|pair| at_least(pool, &pair[0], &pair[1])));
    }
    constraints.retain(|&constraint| constraint != Term::TRUE);
    constraints
}

fn atom(pool: &mut Pool, Slot { func, gap, others }: &Slot, value: Term) -> Term {
    if *gap == pool.func(*func).domain.len() {
        let call = pool.call(*func, others);
        return pool.eq(call, value);
    }
    let mut args = others.clone();
    args.insert(*gap, value);
    pool.call(*func, &args)
}

/// The formula that a function has none of some values, which ascend, at a slot.
fn lacks(pool: &mut Pool, slot: &Slot, values: &[Cell], sort: Sort) -> Term {
    let (call, mut outside) = (pool.call(slot.func, &slot.others), Vec::new());
    for run in values.chunk_by(|a, b| sort == Sort::INT && a + 1 == *b) {
        let [first, last] = [run[0], run[run.len() - 1]].map(|value| pool.cell_term(value, sort));
        let inside =
            if first == last { pool.eq(call, first) } else { pool.app(Op::Le, &[first, call, last], Sort::BOOL) };
        outside.push(pool.not(inside));
    }
    pool.and(&outside)
}

/// One vector is no less than the other, where the first difference counts and true is greater.
fn at_least(pool: &mut Pool, greater: &[Term], less: &[Term]) -> Term {
    greater.iter().zip(less).rfold(Term::TRUE, |rest, (&a, &b)| {
        let not_b = pool.not(b);
        let (no_less, is_greater) = (pool.or(&[a, not_b]), pool.and(&[a, not_b]));
        let settled = pool.or(&[is_greater, rest]);
        pool.and(&[no_less, settled])
    })
}

/// Each next slot is the one that shares a conjunct with most of those before it, and then with most slots at all.
fn choose(pool: &Pool, class: &Class, instances: &[Term], most: usize) -> Vec<Slot> {
    let (mut slots, mut numbers, mut neighbours) = (Vec::new(), FxHashMap::default(), Vec::<FxHashSet<usize>>::new());
    let (mut open, mut seen) = (Vec::from_iter(instances.iter().rev().copied()), FxHashSet::default());
    while let Some(conjunct) = open.pop() {
        if pool.op(conjunct) == Some(Op::And) {
            open.extend(pool.children(conjunct).iter().rev().filter(|&&part| seen.insert(part)));
            continue;
        }
        let mut number = |slot: Slot| {
            *numbers.entry(slot.clone()).or_insert_with(|| {
                slots.push(slot);
                slots.len() - 1
            })
        };
        let parts = pool.postorder(conjunct, |_| true).into_iter();
        let related: FxHashSet<usize> = parts.filter_map(|part| slot(pool, class, part)).map(&mut number).collect();
        neighbours.resize_with(slots.len(), Default::default);
        for &one in related.iter().filter(|_| related.len() <= MAX_RELATED) {
            neighbours[one].extend(related.iter().filter(|&&other| other != one));
        }
    }
    let (mut links, mut chosen) = (vec![Some(0); slots.len()], Vec::new());
    while chosen.len() < most
        && let Some(best) =
            (0..slots.len()).rev().filter(|&at| links[at].is_some()).max_by_key(|&at| (links[at], neighbours[at].len()))
    {
        links[best] = None;
        neighbours[best].iter().for_each(|&other| links[other] = links[other].map(|count| count + 1));
        chosen.push(slots[best].clone());
    }
    chosen
}

fn slot(pool: &Pool, class: &Class, term: Term) -> Option<Slot> {
    let Some(Op::Func(func)) = pool.op(term) else { return None };
    let &(_, gap) = class.carriers.iter().find(|carrier| carrier.0 == func)?;
    let others = pool.children(term).iter().enumerate().filter(|arg| arg.0 != gap).map(|arg| *arg.1);
    debug_assert!(gap == pool.children(term).len() || pool.sort(term) == Sort::BOOL);
    others.clone().all(|arg| pool.is_value(arg)).then(|| Slot { func, gap, others: others.collect() })
}
