//! A template as texts and holes.

use std::sync::Arc;

use groundswell_logic::{HoleId, Sort};

use crate::texts::{Text, Texts};

pub(super) struct Template {
    /// Each hole, with the text before it.
    pub pieces: Vec<(Text, HoleId, Format)>,
    pub tail: Text,
    /// Set if the template is no more than a known number.
    pub known: Option<Known>,
}

#[derive(Clone, Copy)]
pub(super) enum Known {
    Int(i64),
    Hole(HoleId),
    RealZero,
}

pub(super) enum Format {
    Int,
    Names(Arc<Texts>),
    Other(Sort),
}
