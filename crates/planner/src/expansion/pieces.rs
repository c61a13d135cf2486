//! Pushes an existential inward until each piece is a conjunction that one query can expand.
//!
//! The rules are equivalences: ∃ distributes over ∨, and over a ∧ whose sides share none of its
//! variables; it merges with an ∃ among its conjuncts; and a variable of a datatype is one of its
//! constructors applied to new variables. Without the first, a disjunct would be instantiated on
//! the rows that only another one needs (the note at the end of section 3.4 of the paper).

use groundswell_logic::{Op, Pool, Quantifier, Term, Terms, Var, grow};
use rustc_hash::FxHashMap;

use super::Planner;
use super::naming::Naming;
use super::scope::{Role, Scope};
use super::search::Sorts;
use crate::guards::{Knowledge, shapes};
use crate::plan::Reason;

/// Blocks nest at most this deep, as the executor recurses on them.
const MAX_DEPTH: u32 = 100;
/// How many times over a variable and its fields may be split, by constructor or by name.
const MAX_UNFOLDINGS: u32 = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// The negation of an assertion. One block is preferred here, as its instances stream.
    Top,
    Nested,
}

/// A formula that is equivalent to an existential.
pub(super) enum Piece {
    /// A formula with none of the variables. `eliminated` counts those that were substituted.
    Plain {
        formula: Term,
        eliminated: usize,
    },
    All(Vec<Piece>),
    Any(Vec<Piece>),
    Block(Box<Expansion>),
}

/// An existential whose matrix is a conjunction, with the query found for it.
pub(super) struct Expansion {
    /// Its wanted variables are those that stay quantified.
    pub scope: Scope,
    pub vars: Vec<Var>,
    pub substituted: usize,
    /// Why any variable stays.
    pub reason: Reason,
}

impl Piece {
    fn blocks(&self) -> Vec<&Expansion> {
        match self {
            Piece::Plain { .. } => Vec::new(),
            Piece::Block(block) => vec![block],
            Piece::All(pieces) | Piece::Any(pieces) => grow(|| pieces.iter().flat_map(Piece::blocks).collect()),
        }
    }

    /// Whether any variable is expanded or substituted.
    pub fn makes_progress(&self) -> bool {
        self.substitutes() || self.blocks().into_iter().any(Expansion::expands)
    }

    fn substitutes(&self) -> bool {
        match self {
            Piece::Plain { eliminated, .. } => *eliminated > 0,
            Piece::Block(block) => block.substituted > 0,
            Piece::All(pieces) | Piece::Any(pieces) => grow(|| pieces.iter().any(Piece::substitutes)),
        }
    }

    /// Whether a query binds a variable, or none stays.
    pub fn expands(&self) -> bool {
        self.is_complete() || self.blocks().into_iter().any(Expansion::expands)
    }

    fn is_complete(&self) -> bool {
        self.kept() == 0
    }

    /// How many variables stay.
    fn kept(&self) -> usize {
        self.blocks().iter().map(|block| block.scope.wanted.len()).sum()
    }

    /// Why a variable stays.
    pub fn reason(&self, var: Var) -> Reason {
        let blocks = self.blocks();
        blocks.iter().find(|block| block.vars.contains(&var)).map_or(Reason::Unrestricted, |block| block.reason)
    }
}

impl Expansion {
    pub fn expands(&self) -> bool {
        self.scope.wanted.len() < self.vars.len()
    }
}

/// An existential being taken apart.
#[derive(Clone)]
struct Matrix {
    vars: Vec<Var>,
    conjuncts: Vec<Term>,
    substituted: usize,
    unfoldings: u32,
    place: Place,
    naming: Naming,
}

impl Planner<'_> {
    /// The pieces of `∃vars. formula`, in the context of `outer`. If some variable stays, naming
    /// late may keep fewer, and it keeps the `patterns` that a substitution would lose.
    pub(super) fn split(
        &mut self,
        vars: Vec<Var>,
        formula: Term,
        outer: &Scope,
        place: Place,
        patterns: bool,
    ) -> Piece {
        let conjuncts = shapes::conjuncts(self.guards.pool, formula);
        let matrix = Matrix { vars, conjuncts, substituted: 0, unfoldings: 0, place, naming: Naming::Early };
        let early = self.split_matrix(matrix.clone(), outer);
        if early.is_complete() || !early.substitutes() {
            return early;
        }
        let late = self.split_matrix(Matrix { naming: Naming::Late, ..matrix }, outer);
        if late.kept() < early.kept() + usize::from(patterns) { late } else { early }
    }

    fn split_matrix(&mut self, mut matrix: Matrix, outer: &Scope) -> Piece {
        while self.spend(10 * (matrix.conjuncts.len() + matrix.vars.len()) + 10) {
            let before = matrix.vars.len();
            if matrix.naming == Naming::Early
                && self.substitute_names(&mut matrix.vars, &mut matrix.conjuncts, Naming::Early)
            {
                matrix.substituted += before - matrix.vars.len();
                continue;
            }
            if let Some(piece) = grow(|| self.separate(&mut matrix, outer).or_else(|| self.distribute(&matrix, outer)))
            {
                return piece;
            }
            if !self.merge(&mut matrix, outer) {
                break;
            }
        }
        let pool = &mut *self.guards.pool;
        let formula = pool.and(&matrix.conjuncts);
        let before = matrix.vars.len();
        matrix.vars.retain(|&var| pool.mentions(formula, var));
        if matrix.vars.is_empty() {
            // A variable that only simplification made unused is gone too.
            let vanished = if formula.as_bool().is_some() { before } else { 0 };
            return Piece::Plain { formula, eliminated: matrix.substituted + vanished };
        }
        let block = self.expansion(&matrix, formula, outer);
        let (unbound, mut left) = (&block.scope.wanted, block.scope.wanted.clone());
        if self.fuel > 0 && self.substitute_names(&mut left, &mut matrix.conjuncts, Naming::Late) {
            matrix.vars.retain(|var| left.contains(var) || !unbound.contains(var));
            matrix.substituted += unbound.len() - left.len();
            return grow(|| self.split_matrix(matrix, outer));
        }
        let split = self.unfold(&matrix, &block, outer).or_else(|| self.split_on_names(&matrix, &block, outer));
        split.unwrap_or_else(|| Piece::Block(Box::new(block)))
    }

    fn is_known(&mut self, formula: Term) -> bool {
        self.guards.knowledge(formula) != Knowledge::Unknown
    }

    /// Splits the conjuncts into groups that share no variable, if there are several.
    fn separate(&mut self, matrix: &mut Matrix, outer: &Scope) -> Option<Piece> {
        let (loose, mut groups) = components(self.guards.pool, &matrix.vars, &matrix.conjuncts);
        if groups.len() + usize::from(!loose.is_empty() && matrix.place == Place::Nested) < 2 {
            return None;
        }
        let unknown: Vec<usize> =
            (0..groups.len()).filter(|&i| !groups[i].1.iter().all(|&c| self.is_known(c))).collect();
        let pool = &mut *self.guards.pool;
        if let (Place::Top, &[main]) = (matrix.place, &unknown[..]) {
            // The known groups are only conditions on the one that has instances.
            (matrix.vars, matrix.conjuncts) = groups.swap_remove(main);
            matrix.conjuncts.extend(loose);
            for (vars, conjuncts) in groups {
                let body = pool.and(&conjuncts);
                matrix.conjuncts.push(pool.quantified(Quantifier::Exists, &vars, body, &[]));
            }
            return None;
        }
        let mut pieces = vec![Piece::Plain { formula: pool.and(&loose), eliminated: matrix.substituted }];
        for (vars, conjuncts) in groups {
            let formula = self.guards.pool.and(&conjuncts);
            let narrowed = self.branch_scope(outer, &loose, formula);
            let part = Matrix { vars, conjuncts, substituted: 0, place: Place::Nested, ..*matrix };
            pieces.push(self.split_matrix(part, narrowed.as_ref().unwrap_or(outer)));
        }
        Some(Piece::All(pieces))
    }

    /// Makes a piece of each disjunct of the only conjunct, or of the only unknown one.
    fn distribute(&mut self, matrix: &Matrix, outer: &Scope) -> Option<Piece> {
        let alone = matrix.conjuncts.len() == 1;
        let unknown: Vec<usize> =
            (0..matrix.conjuncts.len()).filter(|&i| alone || !self.is_known(matrix.conjuncts[i])).collect();
        let &[at] = &unknown[..] else { return None };
        let whole = matrix.conjuncts[at];
        let disjuncts = shapes::disjuncts(self.guards.pool, whole);
        // With the same variables and no guard of their own, the disjuncts share their rows.
        let mut differs = |&part: &Term| {
            let pool = &*self.guards.pool;
            pool.has_quantifier(part)
                || pool.free_vars(part) != pool.free_vars(whole)
                || self.guards.possible(part) != Term::TRUE
                || shapes::conjuncts(self.guards.pool, part)
                    .iter()
                    .any(|&c| self.guards.pool.op(c) == Some(Op::Eq) && self.names_variable(c))
        };
        if disjuncts.len() < 2 || !(alone || disjuncts.iter().any(&mut differs)) {
            return None;
        }
        let mut pieces = Vec::new();
        for disjunct in disjuncts {
            let mut part =
                Matrix { substituted: if pieces.is_empty() { matrix.substituted } else { 0 }, ..matrix.clone() };
            part.conjuncts.splice(at..=at, shapes::conjuncts(self.guards.pool, disjunct));
            pieces.push(self.split_matrix(part, outer));
        }
        Some(Piece::Any(pieces))
    }

    fn names_variable(&self, equation: Term) -> bool {
        self.guards.pool.children(equation).iter().any(|&side| self.guards.pool.as_var(side).is_some())
    }

    /// Takes in the variables of an inner existential, unless that would repeat instances: as it
    /// would those of a sibling quantifier, or any instance at all if the inner one is only a guard.
    fn merge(&mut self, matrix: &mut Matrix, outer: &Scope) -> bool {
        let conjuncts = matrix.conjuncts.clone();
        let all_known = conjuncts.iter().all(|&conjunct| self.is_known(conjunct));
        let mut quantified: Vec<usize> =
            (0..conjuncts.len()).filter(|&i| self.guards.pool.has_quantifier(conjuncts[i])).collect();
        quantified.retain(|&i| all_known || !self.is_known(conjuncts[i]));
        let pool = &mut *self.guards.pool;
        let &[at] = &quantified[..] else { return false };
        let linked = matrix.vars.is_empty() || matrix.vars.iter().any(|&var| pool.mentions(conjuncts[at], var));
        // A quantifier with attributes is kept whole, in case it has to stay.
        let bare = pool.children(pool.unsigned(conjuncts[at]).0).len() == 1;
        if !linked || !bare || matrix.vars.is_empty() && matrix.place == Place::Nested {
            return false;
        }
        let in_use = |pool: &Pool, var| {
            outer.is_bound(var) || matrix.vars.contains(&var) || conjuncts.iter().any(|&c| pool.mentions(c, var))
        };
        let Some(inner) = shapes::open(pool, conjuncts[at], in_use) else { return false };
        matrix.vars.extend(inner.vars);
        matrix.conjuncts.splice(at..=at, shapes::conjuncts(pool, inner.matrix));
        true
    }

    /// Splits a datatype variable that stayed by its constructors, if then nothing stays.
    fn unfold(&mut self, matrix: &Matrix, block: &Expansion, outer: &Scope) -> Option<Piece> {
        let pool = &*self.guards.pool;
        let has_fields = |sort| !pool.constructors(sort).is_empty() && !pool.is_enumeration(sort);
        let &var = block.scope.wanted.iter().find(|&&var| has_fields(pool.var_sort(var)))?;
        if block.reason != Reason::Unrestricted || matrix.unfoldings >= MAX_UNFOLDINGS {
            return None;
        }
        let (sort, mut pieces) = (pool.var_sort(var), Vec::new());
        for constructor in 0..pool.constructors(sort).len() as u32 {
            self.spend(1000).then_some(())?;
            let pool = &mut *self.guards.pool;
            let fields: Vec<Var> =
                pool.field_sorts(sort, constructor).into_iter().map(|s| pool.auxiliary_var(s)).collect();
            let args: Terms = fields.iter().map(|&field| pool.var(field)).collect();
            let (value, formula) = (pool.raw_app(Op::Construct(constructor), &args, sort), pool.and(&matrix.conjuncts));
            let case = pool.substitute_var(formula, var, value);
            let part = Matrix {
                vars: matrix.vars.iter().copied().filter(|&other| other != var).chain(fields).collect(),
                conjuncts: shapes::conjuncts(pool, case),
                substituted: if constructor == 0 { matrix.substituted + 1 } else { 0 },
                unfoldings: matrix.unfoldings + 1,
                ..*matrix
            };
            pieces.push(Some(self.split_matrix(part, outer)).filter(Piece::is_complete)?);
        }
        Some(Piece::Any(pieces))
    }

    /// Splits on `x = a ∨ x = b ∨ ...`, where `x` stayed as those are unknown, if then nothing stays.
    fn split_on_names(&mut self, matrix: &Matrix, block: &Expansion, outer: &Scope) -> Option<Piece> {
        if block.reason != Reason::Unrestricted || block.scope.wanted.is_empty() || matrix.unfoldings >= MAX_UNFOLDINGS
        {
            return None;
        }
        let (at, cases) = matrix.conjuncts.iter().enumerate().find_map(|(at, &conjunct)| {
            let cases = shapes::disjuncts(self.guards.pool, conjunct);
            let pool = &*self.guards.pool;
            let is_kept = |&side: &Term| pool.as_var(side).is_some_and(|var| block.scope.wanted.contains(&var));
            let names = |&case: &Term| pool.op(case) == Some(Op::Eq) && pool.children(case).iter().any(is_kept);
            let others: Vec<Term> = cases.iter().copied().filter(|case| !names(case)).collect();
            let splits = cases.len() > others.len().max(1) && others.into_iter().all(|case| self.is_known(case));
            splits.then_some((at, cases))
        })?;
        let mut pieces = Vec::new();
        for case in cases {
            self.spend(1000).then_some(())?;
            let substituted = if pieces.is_empty() { matrix.substituted } else { 0 };
            let mut part = Matrix { substituted, unfoldings: matrix.unfoldings + 1, ..matrix.clone() };
            part.conjuncts.splice(at..=at, shapes::conjuncts(self.guards.pool, case));
            pieces.push(Some(self.split_matrix(part, outer)).filter(Piece::is_complete)?);
        }
        Some(Piece::Any(pieces))
    }

    /// The query for all of `∃vars. formula` at once, with no variable substituted.
    pub(super) fn whole(&mut self, vars: Vec<Var>, formula: Term, outer: &Scope, place: Place) -> Expansion {
        let matrix = Matrix { vars, conjuncts: Vec::new(), substituted: 0, unfoldings: 0, place, naming: Naming::Late };
        self.expansion(&matrix, formula, outer)
    }

    /// Finds a query within the budget: with finite sorts enumerated, else with fewer, else none.
    fn expansion(&mut self, matrix: &Matrix, formula: Term, outer: &Scope) -> Expansion {
        let mut start = outer.nested(matrix.vars.clone());
        self.admit(&mut start, formula, Role::Required);
        let expansion =
            |scope, reason| Expansion { scope, vars: matrix.vars.clone(), substituted: matrix.substituted, reason };
        let mut reason = None;
        self.gave_up = false;
        for sorts in [Sorts::Enumerate, Sorts::Narrow, Sorts::Leave] {
            if self.depth >= MAX_DEPTH {
                break;
            }
            let mut scope = start.clone();
            self.search(&mut scope, sorts);
            let scope = self.restate(&start, scope);
            let enumerates = scope.enumerated_bits > outer.enumerated_bits;
            match self.excess(&scope, outer, matrix.place) {
                None if scope.wanted.len() < matrix.vars.len() => {
                    return expansion(scope, reason.unwrap_or(self.default_reason()));
                }
                None => break,
                excess => reason = reason.or(excess),
            }
            if !enumerates {
                break;
            }
        }
        expansion(start, reason.unwrap_or(self.default_reason()))
    }

    fn default_reason(&self) -> Reason {
        if self.fuel == 0 || self.gave_up || self.depth >= MAX_DEPTH {
            Reason::TooComplex
        } else {
            Reason::Unrestricted
        }
    }

    /// The budget that a query passes, if any.
    fn excess(&self, scope: &Scope, outer: &Scope, place: Place) -> Option<Reason> {
        let has_instances = scope.residuals().next().is_some();
        let held = place == Place::Nested && scope.rows() / outer.rows() > self.budget.materialized;
        let enumerated = scope.enumerated_bits.exp2();
        let enumerates = scope.enumerated_bits > outer.enumerated_bits;
        if scope.peak > self.budget.instances || held {
            Some(Reason::OverBudget(scope.peak))
        } else if enumerates && has_instances && enumerated > self.budget.enumeration
            || scope.bit_vector_bits.exp2() > self.budget.bit_vectors
        {
            Some(Reason::Enumeration(enumerated))
        } else {
            None
        }
    }
}

/// Variables, and the conjuncts that use them.
type Group = (Vec<Var>, Vec<Term>);

/// The conjuncts that use none of `vars`, and the groups of the others that `vars` connect.
fn components(pool: &Pool, vars: &[Var], conjuncts: &[Term]) -> (Vec<Term>, Vec<Group>) {
    let position: FxHashMap<Var, usize> = vars.iter().copied().zip(0..).collect();
    let used = |conjunct: Term| pool.free_vars(conjunct).iter().filter_map(|var| position.get(var).copied());
    let mut parent: Vec<usize> = (0..vars.len()).collect();
    let find = |parent: &mut [usize], mut i: usize| {
        while parent[i] != i {
            (parent[i], i) = (parent[parent[i]], parent[i]);
        }
        i
    };
    for &conjunct in conjuncts {
        for (a, b) in used(conjunct).zip(used(conjunct).skip(1)) {
            let (a, b) = (find(&mut parent, a), find(&mut parent, b));
            parent[a.max(b)] = a.min(b);
        }
    }
    let (mut loose, mut groups) = (Vec::new(), vec![Group::default(); vars.len()]);
    for (i, &var) in vars.iter().enumerate() {
        groups[find(&mut parent, i)].0.push(var);
    }
    for &conjunct in conjuncts {
        match used(conjunct).next() {
            Some(i) => groups[find(&mut parent, i)].1.push(conjunct),
            None => loose.push(conjunct),
        }
    }
    groups.retain(|group| !group.1.is_empty());
    (loose, groups)
}
