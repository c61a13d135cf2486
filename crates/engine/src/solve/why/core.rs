//! Makes a core minimal among the named assertions. The others and the assumptions stay as they are.

use std::time::{Duration, Instant};

use groundswell_logic::Func;
use rustc_hash::FxHashSet;

use super::instances::{Instances, Rule};
use super::narrow::{Care, Narrowing};
use super::oracle::Oracle;
use crate::solve::options::SolveOptions;
use crate::solve::session::Session;
use crate::stack::Kind;

/// The options that ask for it, as Z3 and cvc5 name them.
const OPTIONS: [&str; 3] = ["smt.core.minimize", "sat.core.minimize", "minimal-unsat-cores"];

impl Session<'_> {
    /// The core as it is, unless the script asks for a minimal one. The last check was unsatisfiable.
    pub(in crate::solve) fn minimal_core(&mut self, core: Vec<Func>) -> Vec<Func> {
        if core.is_empty() || !OPTIONS.iter().any(|option| self.settings.is_on(option)) {
            return core;
        }
        let (mut instances, mut members, mut labels) = (Instances::default(), Vec::new(), Vec::new());
        let mut background: Vec<_> =
            self.answer.iter().flat_map(|answer| &answer.assumptions).map(|one| one.1).collect();
        let in_core: FxHashSet<Func> = core.into_iter().collect();
        for item in self.grounder.stack.items.values() {
            let Kind::Assertion(assertion) = &item.kind else { continue };
            match assertion.label {
                None => background.push(assertion.written),
                Some(label) if in_core.contains(&label) => {
                    members.extend(instances.add(Rule::whole(labels.len(), Vec::new(), assertion.written)));
                    labels.push(label);
                }
                Some(_) => {}
            }
        }
        let own_limit = self.settings.timeout().and_then(|limit| Instant::now().checked_add(limit));
        let until = self.clock.deadline().into_iter().chain(own_limit).min();
        let checking = self.grounder.runner.stats.get_mut().checking.unwrap_or_default();
        let solving = SolveOptions { solver: self.solving.solver.clone(), ..SolveOptions::default() };
        let mut replies = std::io::sink();
        let spare = Session::new(&self.grounder.runner.script, self.options, &solving, &mut replies);
        let (oracle, patience) = (Oracle::new(spare, self, until), Duration::from_secs(2) + 2 * checking);
        let mut narrowing = Narrowing { oracle, instances, background, members, patience };
        if !narrowing.by_deletion(Care::Assertions).unwrap_or(false) {
            tracing::warn!("the core may not be minimal, as the time ran out or a solver gave up");
        }
        self.clock.restore_flag();
        narrowing.members.iter().map(|&member| labels[narrowing.instances.rule(member).claim]).collect()
    }
}
