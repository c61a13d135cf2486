//! The values behind the cells of one run.

use std::sync::Arc;

use groundswell_logic::eval::Functions;
use groundswell_logic::{Pool, Scratch};

/// What the expressions of a plan need to compute with cells.
pub(crate) struct Values {
    pub pool: Arc<Pool>,
    pub scratch: Scratch,
    pub functions: Functions,
}
