//! What the encoder knows of an objective and its problem that the clauses do not show.

use super::lit::Lit;

#[derive(Clone, Copy)]
pub(super) enum Item {
    /// 1 if it is true, and else 0.
    Lit(Lit),
    /// How many literals are true in the list at this place of [`Brief::counts`].
    Count(usize),
}

/// `Σ factor · item + constant`.
#[derive(Default)]
pub(super) struct Form {
    pub terms: Vec<(i128, Item)>,
    pub constant: i128,
}

#[derive(Default)]
pub(super) struct Brief {
    /// The objective twice: as weighted literals and a constant, which suits cores, and as suits a linear program.
    pub steps: (Vec<(i128, Lit)>, i128),
    pub cost: Form,
    /// By step, its term. Where one costs, so do the earlier ones of its term.
    pub terms: Vec<usize>,
    /// In every model, each is at most zero.
    pub rows: Vec<Form>,
    /// In each list, a literal implies the one before it.
    pub counts: Vec<Vec<Lit>>,
    /// The variables that stand for something in the script, and so whose clauses are worth relaxing.
    pub plain: Vec<Lit>,
    /// For each unknown and each of its values, two literals that both hold if it has that value.
    /// An atom has only the value true.
    pub unknowns: Vec<Vec<[Lit; 2]>>,
}
