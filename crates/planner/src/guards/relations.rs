//! The substitution relations of a formula (sections 3.2 and 3.3 of the paper).
//!
//! S∃(φ) holds the substitutions under which φ may be true, and S∀(φ) is S∃(¬φ). Here a relation is
//! itself a formula, a *known* one that φ implies: `and` is a join, `or` a union, `exists` a
//! projection, and `true` the universal relation, which is therefore never built. A relation may
//! hold too many rows but never too few, so any part of it may be ignored.
//!
//! The paper's rule 1.5 swaps the two relations under ∃. That is unsound: under both quantifiers,
//! S∃ is the projection of the matrix's S∃.

use groundswell_logic::{Linear, Node, Op, Quantifier, Rest, Sort, Table, TableId, Term, Terms, Var, grow};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::facts::Search;
use super::inequality::Inequality;
use super::{Guards, Knowledge, shapes};

/// Atoms with more nodes than this are not searched for tables, which keeps planning linear.
const MAX_ATOM: u32 = 512;

/// A larger `=` or `ite` of formulas is taken to be always possible, as it needs both polarities of its parts.
const MAX_SPLIT: u32 = 20_000;

/// An atom's two cases for one look-up in it.
pub(crate) struct DefaultCase {
    pub look_up: Op,
    /// Holds where the table lists the look-up's arguments.
    pub listed: Term,
    /// What the atom says where it does not.
    pub otherwise: Term,
}

impl Guards<'_> {
    /// S∃ of a formula.
    pub fn possible(&mut self, formula: Term) -> Term {
        if self.knowledge(formula) != Knowledge::Unknown {
            return formula;
        }
        if let Some(&relation) = self.relations.get(&formula) {
            return relation;
        }
        let relation = grow(|| self.derive(formula));
        self.relations.insert(formula, relation);
        relation
    }

    fn derive(&mut self, formula: Term) -> Term {
        let (atom, positive) = self.pool.unsigned(formula);
        let (op, parts) = match self.pool.node(atom) {
            Node::Quantified { vars, body, .. } => {
                let (vars, matrix) = (vars.to_vec(), self.pool.signed(body, positive));
                let relation = self.possible(matrix);
                return self.pool.quantified(Quantifier::Exists, &vars, relation, &[]);
            }
            Node::App(op @ (Op::And | Op::Or), _) => {
                let parts = self.pool.args(atom).into_iter().map(|arg| self.pool.signed(arg, positive));
                (if (op == Op::And) == positive { Op::And } else { Op::Or }, parts.collect())
            }
            _ if self.pool.tree_size(formula) > MAX_SPLIT => return Term::TRUE,
            _ => match shapes::cases(self.pool, formula) {
                Some(cases) => (Op::Or, cases),
                None => {
                    let implied = [vec![self.project_unknowns(formula)], self.relaxed(formula)].concat();
                    return self.pool.and(&implied);
                }
            },
        };
        let relations: Terms = parts.into_iter().map(|part| self.possible(part)).collect();
        self.pool.app(op, &relations, Sort::BOOL)
    }

    /// The known inequalities that a comparison with unknowns implies, given the asserted bounds of those.
    fn relaxed(&mut self, literal: Term) -> Vec<Term> {
        if self.pool.tree_size(literal) > MAX_ATOM
            || self.pool.free_vars(literal).is_empty()
            || self.pool.has_quantifier(literal)
        {
            return Vec::new();
        }
        let inequalities = Inequality::of(self.pool, literal).unwrap_or_default();
        inequalities.into_iter().filter_map(|inequality| self.relax(&inequality)).collect()
    }

    fn relax(&mut self, Inequality { terms, constant }: &Inequality) -> Option<Term> {
        let (unknown, known): (Vec<_>, Vec<_>) =
            terms.iter().copied().partition(|&(term, _)| self.knowledge(term) == Knowledge::Unknown);
        let is_closed = |&(term, _): &(Term, i64)| self.pool.free_vars(term).is_empty();
        if !unknown.iter().all(is_closed) || known.iter().all(is_closed) {
            return None;
        }
        self.wants_facts = true;
        let (facts, deepest) = self.facts?;
        let negated: Vec<_> = unknown.into_iter().map(|(term, weight)| (term, -BigInt::from(weight))).collect();
        let (most, level) = Search::new(self.pool, self.definitions, facts, deepest).bound(&negated)?;
        self.level = self.level.max(level);
        let terms = known.into_iter().map(|(term, weight)| (term, BigInt::from(weight).into())).collect();
        let sides =
            [Linear { terms, ..Linear::default() }.to_term(self.pool, Sort::INT), self.pool.int(most - constant)];
        Some(self.pool.app(Op::Le, &sides, Sort::BOOL))
    }

    /// `edge(x, next(x))` with `next` unknown implies `∃v. edge(x, v)`, which still restricts `x`.
    fn project_unknowns(&mut self, literal: Term) -> Term {
        if self.pool.tree_size(literal) > MAX_ATOM || self.pool.free_vars(literal).is_empty() {
            return Term::TRUE;
        }
        let restricts = |guards: &mut Self, term| {
            matches!(guards.pool.op(term), Some(Op::Table(_) | Op::Ite)) && !guards.pool.free_vars(term).is_empty()
        };
        if !self.pool.postorder(literal, |_| true).into_iter().any(|part| restricts(self, part)) {
            return Term::TRUE;
        }
        let mut unknowns = FxHashMap::default();
        let skeleton = self.skeleton(literal, &mut unknowns);
        let mut vars: Vec<Var> = unknowns.into_values().collect();
        vars.sort_unstable();
        let relation = self.pool.quantified(Quantifier::Exists, &vars, skeleton, &[]);
        if self.pool.free_vars(relation).is_empty() { Term::TRUE } else { relation }
    }

    /// The term with a fresh variable for each part that the solver decides.
    fn skeleton(&mut self, term: Term, unknowns: &mut FxHashMap<Term, Var>) -> Term {
        let quantified = self.pool.has_quantifier(term);
        if !quantified && self.knowledge(term) != Knowledge::Unknown {
            return term;
        }
        if self.pool.op(term).is_some() {
            let children: Terms = self.pool.args(term).into_iter().map(|arg| self.skeleton(arg, unknowns)).collect();
            let rebuilt = self.pool.rebuild(term, &children);
            if self.knowledge(rebuilt) != Knowledge::Unknown {
                return rebuilt;
            }
        }
        let var = *unknowns.entry(term).or_insert_with(|| self.pool.auxiliary_var(self.pool.sort(term)));
        self.pool.var(var)
    }

    /// The cases of a known literal, for each function table that it applies to variables.
    /// Where `otherwise` is false, `listed` is a guard: this is the paper's selective unnesting.
    pub fn default_cases(&mut self, literal: Term) -> Vec<DefaultCase> {
        if self.pool.tree_size(literal) > MAX_ATOM || self.pool.has_quantifier(literal) {
            return Vec::new();
        }
        let mut cases = Vec::new();
        for term in self.pool.postorder(literal, |term| !self.pool.free_vars(term).is_empty()) {
            if let Some(Op::Table(table)) = self.pool.op(term)
                && let Rest::Default(cell) = self.pool.table(table).rest
            {
                let (default, listed) = (self.pool.cell_term(cell, self.pool.sort(term)), self.listed(table));
                let listed = self.pool.look_up(listed, &self.pool.args(term));
                cases.push(DefaultCase {
                    look_up: Op::Table(table),
                    listed,
                    otherwise: self.pool.replace(literal, term, default),
                });
            }
        }
        cases
    }

    /// The set of the arguments that a function table lists.
    fn listed(&mut self, id: TableId) -> TableId {
        *self.listed.entry(id).or_insert_with(|| {
            let table = self.pool.table(id);
            let rows = table.rows.project_anyhow(&(0..table.domain.len()).collect::<Vec<_>>());
            let range = Sort::BOOL;
            self.pool.add_table(Table { domain: table.domain.clone(), range, rows, rest: Rest::False, symbol: None })
        })
    }
}
