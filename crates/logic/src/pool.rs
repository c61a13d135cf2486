//! The term pool: hash-consed terms, built exactly as given.
//!
//! `let` and `match` do not exist here: the parser resolves them, and sharing stands for `let`.
//! The constructors that simplify are in `simplify.rs`.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::signature::Signature;
use crate::{Func, Literal, Op, Quantifier, Sort, SortKind, Term, Var};

/// A short list of terms.
pub type Terms = SmallVec<[Term; 4]>;

/// One term, seen one level deep.
#[derive(Clone, Copy, Debug)]
pub enum Node<'a> {
    Literal(&'a Literal),
    Var(Var),
    App(Op, &'a [Term]),
    /// `attributes` are applications of [`Op::Pattern`], [`Op::NoPattern`] and [`Op::Attribute`].
    Quantified {
        quantifier: Quantifier,
        vars: &'a [Var],
        body: Term,
        attributes: &'a [Term],
    },
}

/// An interned list of variables. The first is empty.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct VarList(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Head {
    Literal(u32),
    Var(Var),
    App(Op),
    Quantified(Quantifier, VarList),
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Entry {
    head: Head,
    children: std::ops::Range<u32>,
    sort: Sort,
    free: VarList,
    tree_size: u32,
    is_value: bool,
    has_quantifier: bool,
}

/// Owns every term, sort and symbol of a script.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Pool {
    pub(crate) signature: Arc<Signature>,
    entries: Vec<Entry>,
    children: Vec<Term>,
    #[cfg_attr(feature = "serde", serde(with = "crate::wire"))]
    index: HashTable<(Term, u64)>,
    literals: Vec<Literal>,
    var_lists: Vec<Arc<[Var]>>,
    var_list_index: FxHashMap<Arc<[Var]>, VarList>,
}

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    #[inline]
    pub fn from_bool(value: bool) -> Term {
        Term(value.into())
    }

    /// The value of `true` or `false`.
    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self.0 < 2).then_some(self == Term::TRUE)
    }
}

impl Default for Pool {
    fn default() -> Self {
        let mut pool = Self::over(Arc::default());
        for kind in [SortKind::Bool, SortKind::Int, SortKind::Real, SortKind::String] {
            pool.intern_sort(kind);
        }
        pool
    }
}

impl Pool {
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty pool over the same sorts and symbols, for a thread's own terms. See [`Pool::import`].
    pub fn fork(&self) -> Self {
        Self::over(self.signature.clone())
    }

    fn over(signature: Arc<Signature>) -> Self {
        let mut pool = Self {
            signature,
            entries: Vec::new(),
            children: Vec::new(),
            index: HashTable::new(),
            literals: Vec::new(),
            var_lists: vec![Arc::new([])],
            var_list_index: FxHashMap::default(),
        };
        pool.literal(Literal::Bool(false));
        pool.literal(Literal::Bool(true));
        pool
    }

    pub fn literal(&mut self, literal: Literal) -> Term {
        if let Some(term) = self.find_literal(&literal) {
            return term;
        }
        let sort = match literal {
            Literal::Bool(_) => Sort::BOOL,
            Literal::Int(_) => Sort::INT,
            Literal::Real(_) => Sort::REAL,
            Literal::String(_) => Sort::STRING,
            Literal::BitVec { width, .. } => self.intern_sort(SortKind::BitVec(width)),
        };
        let hash = FxBuildHasher.hash_one(&literal);
        self.literals.push(literal);
        self.insert(hash, Head::Literal(self.literals.len() as u32 - 1), &[], sort)
    }

    /// Makes room for this many more literals.
    pub fn reserve_literals(&mut self, more: usize) {
        self.literals.reserve(more);
        self.entries.reserve(more);
        self.index.reserve(more, |entry| entry.1);
    }

    pub fn int(&mut self, value: impl Into<BigInt>) -> Term {
        self.literal(Literal::Int(value.into()))
    }

    /// The Int or Real with this value, which must be whole for an Int.
    pub fn number(&mut self, value: BigRational, sort: Sort) -> Term {
        match sort {
            Sort::INT => self.int(value.to_integer()),
            _ => self.literal(Literal::Real(value)),
        }
    }

    pub fn var(&mut self, var: Var) -> Term {
        self.intern(Head::Var(var), &[], self.var_sort(var))
    }

    /// `op(args)`, as written. The caller vouches for the sorts.
    pub fn raw_app(&mut self, op: Op, args: &[Term], sort: Sort) -> Term {
        self.intern(Head::App(op), args, sort)
    }

    /// `func(args)`.
    pub fn call(&mut self, func: Func, args: &[Term]) -> Term {
        self.raw_app(Op::Func(func), args, self.func(func).range)
    }

    /// A quantified formula, as written. `vars` must not be empty.
    pub fn raw_quantified(&mut self, quantifier: Quantifier, vars: &[Var], body: Term, attributes: &[Term]) -> Term {
        let children: Terms = std::iter::once(body).chain(attributes.iter().copied()).collect();
        let vars = self.var_list(vars);
        self.intern(Head::Quantified(quantifier, vars), &children, Sort::BOOL)
    }

    /// `term` with other children (see [`Pool::children`]), as written.
    pub fn raw_rebuild(&mut self, term: Term, children: &[Term]) -> Term {
        if children == self.children(term) {
            return term;
        }
        self.intern(self.entries[term.index()].head, children, self.sort(term))
    }

    pub fn find_literal(&self, literal: &Literal) -> Option<Term> {
        let hash = FxBuildHasher.hash_one(literal);
        let same = |&(term, h): &(Term, u64)| h == hash && self.as_literal(term) == Some(literal);
        self.index.find(hash, same).map(|entry| entry.0)
    }

    pub fn find_app(&self, op: Op, args: &[Term], sort: Sort) -> Option<Term> {
        self.find(Head::App(op), args, sort).ok()
    }

    /// The term with these parts, or else their hash.
    fn find(&self, head: Head, children: &[Term], sort: Sort) -> Result<Term, u64> {
        let hash = FxBuildHasher.hash_one((head, children, sort));
        let same = |&(term, h): &(Term, u64)| {
            let entry = || &self.entries[term.index()];
            h == hash && entry().head == head && entry().sort == sort && self.children(term) == children
        };
        self.index.find(hash, same).map(|entry| entry.0).ok_or(hash)
    }

    fn intern(&mut self, head: Head, children: &[Term], sort: Sort) -> Term {
        self.find(head, children, sort).unwrap_or_else(|hash| self.insert(hash, head, children, sort))
    }

    fn insert(&mut self, hash: u64, head: Head, children: &[Term], sort: Sort) -> Term {
        let free = self.free_of(head, children);
        let start = self.children.len() as u32;
        self.children.extend_from_slice(children);
        let parts = || children.iter().map(|child| &self.entries[child.index()]);
        let entry = Entry {
            head,
            children: start..u32::try_from(self.children.len()).expect("fewer than 2^32 arguments in all"),
            sort,
            free,
            tree_size: parts().fold(1, |size: u32, part| size.saturating_add(part.tree_size)),
            is_value: matches!(head, Head::Literal(_) | Head::App(Op::Construct(_))) && parts().all(|p| p.is_value),
            has_quantifier: matches!(head, Head::Quantified(..)) || parts().any(|p| p.has_quantifier),
        };
        let term = Term::at(self.entries.len());
        self.entries.push(entry);
        self.index.insert_unique(hash, (term, hash), |entry| entry.1);
        term
    }

    fn free_of(&mut self, head: Head, children: &[Term]) -> VarList {
        let mut lists: SmallVec<[VarList; 4]> = children.iter().map(|c| self.entries[c.index()].free).collect();
        lists.retain(|list| *list != VarList::default());
        lists.dedup();
        let bound = match (head, &lists[..]) {
            (Head::Var(var), _) => return self.var_list(&[var]),
            (_, []) => return VarList::default(),
            (Head::Quantified(_, vars), _) => vars,
            (_, [only]) => return *only,
            _ => VarList::default(),
        };
        let mut bound = self.vars_in(bound).to_vec();
        bound.sort_unstable();
        let all = lists.iter().flat_map(|&list| self.vars_in(list)).copied();
        let mut free: SmallVec<[Var; 8]> = all.filter(|var| bound.binary_search(var).is_err()).collect();
        free.sort();
        free.dedup();
        self.var_list(&free)
    }

    fn var_list(&mut self, vars: &[Var]) -> VarList {
        if vars.is_empty() {
            return VarList::default();
        }
        if let Some(&list) = self.var_list_index.get(vars) {
            return list;
        }
        let (list, vars) = (VarList(self.var_lists.len() as u32), Arc::<[Var]>::from(vars));
        self.var_lists.push(vars.clone());
        self.var_list_index.insert(vars, list);
        list
    }

    #[inline]
    fn vars_in(&self, list: VarList) -> &[Var] {
        &self.var_lists[list.0 as usize]
    }

    #[inline]
    pub fn node(&self, term: Term) -> Node<'_> {
        let children = self.children(term);
        match self.entries[term.index()].head {
            Head::Literal(i) => Node::Literal(&self.literals[i as usize]),
            Head::Var(var) => Node::Var(var),
            Head::App(op) => Node::App(op, children),
            Head::Quantified(quantifier, vars) => {
                Node::Quantified { quantifier, vars: self.vars_in(vars), body: children[0], attributes: &children[1..] }
            }
        }
    }

    /// The arguments of an application, or the body and then the attributes of a quantifier.
    #[inline]
    pub fn children(&self, term: Term) -> &[Term] {
        let range = &self.entries[term.index()].children;
        &self.children[range.start as usize..range.end as usize]
    }

    /// A copy of [`Pool::children`], to hold while the pool grows.
    #[inline]
    pub fn args(&self, term: Term) -> Terms {
        Terms::from_slice(self.children(term))
    }

    #[inline]
    pub fn op(&self, term: Term) -> Option<Op> {
        match self.entries[term.index()].head {
            Head::App(op) => Some(op),
            _ => None,
        }
    }

    #[inline]
    pub fn as_var(&self, term: Term) -> Option<Var> {
        match self.entries[term.index()].head {
            Head::Var(var) => Some(var),
            _ => None,
        }
    }

    #[inline]
    pub fn as_literal(&self, term: Term) -> Option<&Literal> {
        match self.entries[term.index()].head {
            Head::Literal(i) => Some(&self.literals[i as usize]),
            _ => None,
        }
    }

    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.entries[term.index()].sort
    }

    /// The free variables, in order of id.
    #[inline]
    pub fn free_vars(&self, term: Term) -> &[Var] {
        self.vars_in(self.entries[term.index()].free)
    }

    #[inline]
    pub fn mentions(&self, term: Term, var: Var) -> bool {
        self.free_vars(term).binary_search(&var).is_ok()
    }

    /// Whether the term is an id: a literal, or a constructor applied to ids.
    /// Two different ids of one sort denote different values.
    #[inline]
    pub fn is_value(&self, term: Term) -> bool {
        self.entries[term.index()].is_value
    }

    #[inline]
    pub fn has_quantifier(&self, term: Term) -> bool {
        self.entries[term.index()].has_quantifier
    }

    /// The number of nodes with no sharing, up to `u32::MAX`.
    #[inline]
    pub fn tree_size(&self, term: Term) -> u32 {
        self.entries[term.index()].tree_size
    }

    /// Every term, in the order that they were made.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = Term> + use<> {
        (0..self.entries.len() as u32).map(Term)
    }

    /// Each distinct subterm that is reached through terms that pass `enter`, children first.
    /// A term that does not pass is left out.
    pub fn postorder(&self, root: Term, mut enter: impl FnMut(Term) -> bool) -> Vec<Term> {
        let (mut order, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![(root, false)]);
        while let Some((term, done)) = stack.pop() {
            if done {
                order.push(term);
            } else if seen.insert(term) && enter(term) {
                stack.push((term, true));
                stack.extend(self.children(term).iter().rev().map(|&child| (child, false)));
            }
        }
        order
    }
}
