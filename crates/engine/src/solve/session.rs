//! The state of a session.

use std::io::Write;

use groundswell_logic::Term;
use groundswell_parser::Position;

use super::clock::Clock;
use super::model::Model;
use super::options::{Protocol, SolveOptions};
use super::settings::Settings;
use super::solvers::{Solvers, Which};
use crate::back_end::Verdict;
use crate::data::Data;
use crate::error::Error;
use crate::grounder::Grounder;
use crate::objective::Standing;
use crate::options::Options;
use crate::outlook::Outlook;
use crate::stack::Kind;

pub(super) struct Session<'a> {
    pub grounder: Grounder,
    pub data: Data<'a>,
    pub options: &'a Options,
    pub solving: &'a SolveOptions,
    pub out: &'a mut dyn Write,
    /// The replies so far, while they are held back.
    pub held: Option<Vec<u8>>,
    pub clock: Clock,
    pub settings: Settings,
    pub outlook: Outlook,
    pub asks_assumptions: bool,
    /// How many checks are to come, unless the script is a stream.
    pub checks_left: Option<usize>,
    pub solvers: Solvers,
    /// The result of the last check, until the stack changes.
    pub answer: Option<Answer>,
    /// Whether it was told to stop.
    pub was_stopped: bool,
    pub model: Option<Model>,
    pub exports: Option<Vec<Vec<u8>>>,
    /// For each export, whether the script has its symbol.
    pub exported: Vec<bool>,
    /// How many replies have been errors.
    pub errors: usize,
}

#[derive(Clone)]
pub(super) struct Answer {
    pub verdict: Verdict,
    pub assumptions: Vec<(String, Term)>,
    pub source: Source,
    /// For each goal of the check.
    pub standings: Vec<Standing>,
}

impl Answer {
    /// After `unknown`, there may be a model that is not proven best.
    pub fn has_model(&self) -> bool {
        self.verdict == Verdict::Sat || self.standings.iter().any(|standing| standing.cost.is_some())
    }
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    Solver(Which),
    Timeout,
    /// A model was found, but of fewer formulas than the script has.
    Weakened,
}

/// A reply other than `success`.
pub(super) enum Reply {
    Text(String),
    /// The command makes no sense now, as `get-model` after `unsat`. The run does not fail for it.
    Refusal(&'static str),
    Unsupported,
}

impl<'a> Session<'a> {
    pub fn new(name: &str, options: &'a Options, solving: &'a SolveOptions, out: &'a mut dyn Write) -> Self {
        Self {
            grounder: Grounder::for_solving(name, options),
            data: Data::new(options),
            options,
            solving,
            out,
            held: None,
            clock: Clock::new(solving.timeout, options.stop.clone()),
            settings: Settings::new(&solving.protocol),
            outlook: Outlook::default(),
            asks_assumptions: false,
            checks_left: None,
            solvers: Solvers::default(),
            answer: None,
            was_stopped: false,
            model: None,
            exports: None,
            errors: 0,
            exported: vec![false; solving.exports.len()],
        }
    }

    pub fn follows_z3(&self) -> bool {
        matches!(self.solving.protocol, Protocol::Z3 { .. })
    }

    /// The assertions as the script wrote them.
    pub fn assertions(&self) -> impl Iterator<Item = (Term, Position)> {
        self.grounder.stack.items.values().filter_map(|item| match &item.kind {
            Kind::Assertion(assertion) => Some((assertion.written, item.position)),
            _ => None,
        })
    }

    pub fn say(&mut self, line: &str) -> Result<(), Error> {
        let out: &mut dyn Write = if let Some(held) = &mut self.held { held } else { self.out };
        out.write_all(line.as_bytes())?;
        out.write_all(b"\n")?;
        Ok(out.flush()?)
    }

    /// Replies with an error, on one line.
    pub fn complain(&mut self, message: &str) -> Result<(), Error> {
        self.errors += 1;
        self.say(&format!("(error \"{}\")", message.trim_end().replace('"', "\"\"").replace(['\n', '\r'], " ")))
    }
}
