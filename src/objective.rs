//! How good a model is.

use groundswell_engine::Standing;

/// A `minimize`, a `maximize`, or the soft assertions with one `:id`, after a check.
///
/// It displays as in the reply to `get-objectives`: the exact optimum, or `(interval LOW HIGH)`.
#[derive(Clone, Debug)]
pub struct Objective(pub(crate) Standing);

impl Objective {
    /// The term as the script wrote it, or the `:id`.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its value in the model, to the nearest float, if there is a model.
    pub fn value(&self) -> Option<f64> {
        self.0.value()
    }

    /// The value that no model beats, among those that are best for the earlier objectives. It may be infinite.
    pub fn bound(&self) -> f64 {
        self.0.limit()
    }

    /// Whether the bound is the optimum.
    pub fn is_optimal(&self) -> bool {
        self.0.is_proven
    }
}

impl std::fmt::Display for Objective {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.reply())
    }
}
