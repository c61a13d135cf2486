//! Where a query's rows are divided: among the parts of a sharded output, and then into morsels.

use groundswell_planner::plan::{Query, Step};

use super::nodes::{Kind, Share};
use crate::resources::MORSEL_ROWS;

/// Estimates err and rows differ in cost, so each share gets about this many stripes.
const STRIPES: f64 = 64.0;
const MAX_STRIPE: f64 = 4096.0;
/// A row of output is as much work as this many rows of a join.
const OUTPUT_WORK: f64 = 4.0;

/// The nodes that divide, each with the step that it follows.
#[derive(Default)]
pub(super) struct Cuts(Vec<(usize, Kind)>);

impl Cuts {
    /// The shares depend on nothing but the query. One with no step has a single row, and must be taken whole.
    pub fn of(query: &Query, nested_rows: f64, share: Share) -> Self {
        assert!(!query.is_empty() || share == Share::ALL);
        let (mut cuts, mut from, shares) = (Vec::new(), 0, share.of as f64);
        if share != Share::ALL {
            from = first(query, 0, |at| query[at].rows >= STRIPES * shares);
            let stripe = ((query[from].rows / STRIPES / shares).min(MAX_STRIPE) as u64).max(1);
            cuts.push((from, Kind::Share { share, stripe }));
        }
        let last = query.last().map_or(0.0, |last| last.rows * (1.0 + nested_rows));
        let work = |from: usize| query[from..].iter().map(|stage| stage.rows).fold(last, f64::max);
        if work(from) / shares >= MORSEL_ROWS / 2.0 {
            // As early as leaves each row with no more than a morsel's worth of work.
            let at = first(query, from, |at| work(at) / query[at].rows <= MORSEL_ROWS);
            // Estimates err, so even the cheapest rows are spread over many morsels.
            let rows =
                (MORSEL_ROWS * query[at].rows / work(at).max(OUTPUT_WORK * last)).min(query[at].rows / shares / 16.0);
            cuts.push((at, Kind::Morsels(rows.ceil().max(1.0) as usize)));
        }
        Self(cuts)
    }

    pub fn after(&self, step: usize) -> impl Iterator<Item = Kind> {
        self.0.iter().filter(move |cut| cut.0 == step).map(|cut| cut.1.clone())
    }
}

/// The first step from `from` on that suits and is not inside an intersection, or else the last.
fn first(query: &Query, from: usize, suits: impl Fn(usize) -> bool) -> usize {
    let intersects = |at: usize| {
        at > 0 && matches!(query.get(at + 1), Some(next) if matches!(next.step, Step::Member { present: true, .. }))
    };
    (from..query.len()).find(|&at| suits(at) && !intersects(at)).unwrap_or(query.len() - 1)
}
