//! A template as texts and holes.

use std::sync::Arc;

use groundswell_logic::{HoleId, Sort};

use crate::texts::{Text, Texts};

pub(super) struct Template {
    /// Each hole, with the text before it.
    pub pieces: Vec<(Text, HoleId, Format)>,
    pub tail: Text,
}

pub(super) enum Format {
    Int,
    Names(Arc<Texts>),
    Other(Sort),
}
