//! The rule (Definition 1 of the paper): from a lemma `∀x̄.ψ` and `∀ȳ.φ[Qz̄.ψ']`, where σ unifies `ψ`
//! and `ψ'` up to negation, conclude `∀. φ[b]σ`. Here `b` is the value that the lemma gives `ψ'σ`.
//!
//! If σ leaves `z̄` alone and no `ȳσ` mentions them, `ψ'σ` is `b` for all `z̄`, so `Qz̄.ψ'σ` equals `b`
//! at any polarity. That is unification with Skolem terms `z̄(ȳ)`, without building them. If `Q` is
//! weak, σ may bind `z̄`: one instance either decides `Q`, or `b` is the value that weakens `φ`.

use groundswell_logic::{Node, Pool, Quantifier, Substitution, Term, Var, grow};

use super::sites::{self, Prefixed, Site};
use super::unify::Unifier;
use super::{Simplifier, Variant, spend};

pub(super) struct Rule<'a> {
    pub pool: &'a mut Pool,
    pub simplifier: &'a Simplifier,
    /// The premise being simplified, which is not used as its own lemma.
    pub source: usize,
    pub fuel: &'a mut u64,
}

impl Rule<'_> {
    /// A part of a clause with one of its universals simplified, and the lemma used.
    pub fn clause(&mut self, formula: Term, positive: bool) -> Option<(Term, usize)> {
        self.pool.has_quantifier(formula).then_some(())?;
        if let Some(universal) = Prefixed::universal(self.pool, formula, positive) {
            let (conclusion, lemma) = self.universal(&universal)?;
            return Some((self.pool.signed(conclusion, positive), lemma));
        }
        let (parts, same) = sites::parts(self.pool, formula);
        let mut parts = parts.to_vec();
        let mut simplify = |at: usize| Some((at, grow(|| self.clause(parts[at], positive == same))?));
        let (at, (part, lemma)) = (0..parts.len()).find_map(&mut simplify)?;
        parts[at] = part;
        if let Node::Quantified { quantifier, vars, .. } = self.pool.node(formula) {
            let vars = vars.to_vec();
            return Some((self.pool.quantified(quantifier, &vars, part, &[]), lemma));
        }
        Some((self.pool.rebuild(formula, &parts), lemma))
    }

    /// The first conclusion that is not simply true.
    fn universal(&mut self, universal: &Prefixed) -> Option<(Term, usize)> {
        let (simplifier, size) = (self.simplifier, self.pool.tree_size(universal.matrix) as usize);
        for site in sites::of(self.pool, universal, simplifier.variant) {
            let key = site.key(self.pool, universal);
            spend(self.fuel, key.len())?;
            let mut lemmas = simplifier.lemmas.candidates(&key, self.fuel);
            lemmas.retain(|&lemma| lemma != self.source);
            if simplifier.variant == Variant::Solitary && site.inner.vars.is_empty() && !lemmas.is_empty() {
                spend(self.fuel, size)?;
                if !site.has_solitary_variable(self.pool, universal) {
                    continue;
                }
            }
            // What is left of the matrix if the site is false, and if it is true.
            let mut rests = [None; 2];
            for at in lemmas {
                let lemma = simplifier.premises[at].lemma.as_ref()?;
                let value = lemma.positive == site.inner.positive;
                let rest = *rests[usize::from(value)].get_or_insert_with(|| {
                    spend(self.fuel, size);
                    let matrix = self.pool.replace(universal.matrix, site.formula, Term::from_bool(value));
                    self.pool.signed(matrix, universal.positive)
                });
                spend(self.fuel, 1)?;
                if rest != Term::TRUE
                    && let Some(conclusion) = self.conclude(lemma, universal, &site, rest)
                    && conclusion != Term::TRUE
                {
                    return Some((conclusion, at));
                }
            }
        }
        None
    }

    /// `rest` at the instance where the lemma unifies with the site, if there is one.
    fn conclude(&mut self, lemma: &Prefixed, universal: &Prefixed, site: &Site, rest: Term) -> Option<Term> {
        // Terms that come from one definition or one `let` share their variables.
        let mut taken = [&universal.vars, self.pool.free_vars(universal.matrix)].concat();
        let inner = self.apart(&site.inner, &mut taken)?;
        let lemma = self.apart(lemma, &mut taken)?;
        let mut flexible = [&universal.vars[..], &lemma.vars, if site.weak { &inner.vars } else { &[] }].concat();
        flexible.sort_unstable();
        let unifier = Unifier::unify(self.pool, self.fuel, &flexible, lemma.matrix, inner.matrix)?;
        let mut values = universal.vars.iter().filter_map(|var| unifier.get(var));
        if !site.weak && values.any(|&value| inner.vars.iter().any(|&var| self.pool.mentions(value, var))) {
            return None;
        }
        spend(self.fuel, self.pool.tree_size(rest) as usize);
        let body = self.pool.substitute(rest, &unifier);
        Some(self.pool.quantified(Quantifier::Forall, &flexible, body, &[]))
    }

    /// Renames the variables that are taken, and takes them all.
    fn apart(&mut self, prefixed: &Prefixed, taken: &mut Vec<Var>) -> Option<Prefixed> {
        spend(self.fuel, taken.len() + prefixed.vars.len())?;
        taken.sort_unstable();
        let (mut renamed, mut renaming) = (prefixed.clone(), Substitution::default());
        for var in renamed.vars.iter_mut().filter(|var| taken.binary_search(var).is_ok()) {
            let fresh = self.pool.copy_var(*var);
            renaming.insert(std::mem::replace(var, fresh), self.pool.var(fresh));
        }
        if !renaming.is_empty() {
            spend(self.fuel, self.pool.tree_size(prefixed.matrix) as usize)?;
            renamed.matrix = self.pool.substitute(prefixed.matrix, &renaming);
        }
        taken.extend(&renamed.vars);
        Some(renamed)
    }
}
