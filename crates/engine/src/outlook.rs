//! What a whole script will ask for, which decides what the output must hold from its start.

use groundswell_logic::Pool;
use groundswell_parser::Command;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outlook {
    pub asks_model: bool,
    pub asks_core: bool,
    pub asks_values: bool,
    /// Whether the values of as many symbols as can be are to be read from the solver's own atoms.
    pub lists_atoms: bool,
    /// Whether the back end is a solver that may be given an assertion lazily.
    pub lazily: bool,
    /// Whether the logic has uninterpreted functions.
    pub allows_functions: bool,
    /// Set for a back end that takes only finite sorts.
    pub sizing: Option<Sizing>,
    /// What the script uses.
    pub quantifiers: bool,
    pub aggregates: bool,
    pub datatypes: bool,
    pub functions: bool,
}

/// How declared sorts are to be given their sizes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sizing {
    /// Which choice of sizes to make. The earlier ones have been refuted.
    pub case: usize,
    /// Whether another solver would take the sorts as they are.
    pub has_fallback: bool,
}

impl Outlook {
    pub fn note(&mut self, pool: &Pool, command: &Command) {
        self.aggregates |= pool.has_aggregates();
        match command {
            Command::GetModel => self.asks_model = true,
            Command::GetValue(_) | Command::GetAssignment => self.asks_values = true,
            Command::GetUnsatCore => self.asks_core = true,
            Command::SetOption { keyword, value } => {
                self.asks_core |= keyword == "produce-unsat-cores" && value == "true"
            }
            Command::Assert { term, .. } => self.quantifiers |= pool.has_quantifier(*term),
            Command::Objective(objective) => self.quantifiers |= pool.has_quantifier(objective.term),
            Command::DefineFun(definition) => self.quantifiers |= pool.has_quantifier(definition.body),
            // The axioms have functions, ranks and, until they are ground, quantifiers.
            Command::DefineInductives(_) => (self.functions, self.aggregates, self.quantifiers) = (true, true, true),
            Command::DeclareDatatypes(_) => self.datatypes = true,
            Command::DeclareFun(func) => self.functions |= !pool.func(*func).domain.is_empty(),
            _ => {}
        }
    }

    /// The script's own logic if it covers the script, and otherwise `ALL`.
    pub fn logic<'a>(&self, declared: &'a str) -> &'a str {
        let too_narrow = self.quantifiers && declared.starts_with("QF_")
            || !declared.contains("ALL")
                && (self.aggregates && !declared.contains("IA") && !declared.contains("IRA")
                    || self.datatypes && !declared.contains("DT")
                    || self.functions && !declared.contains("UF"));
        if too_narrow { "ALL" } else { declared }
    }
}
