//! What the rounds need to know of the dialogue with an SMT solver.

use groundswell_logic::{FuncDecl, Pool, Sort, Term};
use groundswell_parser::Position;
use groundswell_planner::tables::Level;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sparse::Sparse;
use super::waiting::Waiting;
use crate::formula::Formula;

#[derive(Default)]
pub(crate) struct Dialogue {
    pub waiting: Waiting,
    pub sparse: Sparse,
    /// The assumptions and the place of the latest check.
    pub posed: (Option<Vec<Term>>, Position),
    /// A name can be given once, so the later parts of a named assertion have names of their own.
    names: FxHashMap<String, String>,
}

impl Dialogue {
    /// Follows the solver to a level or, with none, to a fresh start.
    pub fn go_to(&mut self, level: Option<Level>) {
        let Some(level) = level else { return *self = Self::default() };
        self.waiting.go_to(level);
        self.sparse.go_to(level);
    }

    /// A later part of an assertion, under a name that nothing has.
    pub fn rename(&mut self, pool: &mut Pool, formula: Formula) -> Formula {
        let label = formula.label.map(|label| {
            let mut name = format!("part!{}", self.names.len());
            while pool.is_symbol(&name) {
                name.push('!');
            }
            self.names.insert(name.clone(), pool.func_name(label).into());
            let name = pool.intern_name(&name);
            pool.declare_func(FuncDecl { name, domain: Vec::new(), range: Sort::BOOL })
        });
        Formula { label, ..formula }
    }

    pub fn has_named(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    /// The script's names for those of a core.
    pub fn core(&self, names: impl Iterator<Item = String>) -> Vec<String> {
        let mut seen = FxHashSet::default();
        let names = names.map(|name| self.names.get(&name).cloned().unwrap_or(name));
        names.filter(|name| seen.insert(name.clone())).collect()
    }
}
