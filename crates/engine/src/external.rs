//! The back end that is an SMT solver in another process, which reads a transcript through a pipe.

use groundswell_logic::{Definition, Func, Term};
use groundswell_parser::{Command, Position};
use groundswell_solver::external::{LENIENT, STRICT, syntax};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::Assignment;
use crate::back_end::{Answers, BackEnd, Question, Verdict};
use crate::error::Error;
use crate::feed::Feed;
use crate::formula::Formula;
use crate::grounder::Grounder;
use crate::lazy::{self, Relaxed, Waiting};
use crate::outlook::Outlook;
use crate::pipe::{Pipe, Preamble};
use crate::stack::Stack;
use crate::stage::Context;
use crate::transcript::Transcript;

pub(crate) type External = Transcript<Pipe>;

/// Tells a solver its preamble.
pub(crate) fn open(pipe: Pipe, grounder: &mut Grounder) -> Result<Feed<External>, Error> {
    let (Preamble { keeps_core, keeps_assumptions, options, logic }, mut settings) =
        (pipe.preamble.clone(), LENIENT.to_owned());
    for (what, is_on) in [("models", true), ("unsat-cores", keeps_core), ("unsat-assumptions", keeps_assumptions)] {
        settings.extend(is_on.then(|| format!("(set-option :produce-{what} true)\n")));
    }
    let mut feed = Feed::new(Transcript::new(pipe), Outlook::default());
    feed.back_end.setting(&(settings + &options))?;
    feed.command(grounder, &Command::SetLogic(logic.unwrap_or("ALL".into())), Position::default())?;
    feed.back_end.setting(STRICT).map(|()| feed)
}

impl External {
    /// Bounds the work of each later check, in the solver's own units. With 0 there is no bound.
    pub fn limit_work(&mut self, work: u64) -> Result<(), Error> {
        if std::mem::replace(&mut self.out.work, work) == work {
            return Ok(());
        }
        let option = if self.out.program.is_z3() { "rlimit" } else { "reproducible-resource-limit" };
        self.setting(&format!("(set-option :{option} {work})\n"))
    }

    /// Whether that bound is why the last check had no answer.
    pub fn is_out_of_work(&mut self) -> bool {
        self.reason().is_some_and(|reason| reason.contains("resource") || reason.contains("canceled"))
    }
}

impl Relaxed for External {
    fn waiting(&mut self) -> &mut Waiting {
        &mut self.lazy.waiting
    }

    fn attempt(&mut self, cx: &mut Context, is_first: bool) -> Result<Verdict, Error> {
        self.lazy.sparse.supports = Default::default();
        if !is_first {
            let (assumptions, position) = self.lazy.posed.clone();
            self.pose(cx, &Question { assumptions: assumptions.as_deref(), position, ..Question::default() })?;
        }
        self.out.verdict()
    }

    fn candidate(&mut self, cx: &mut Context, unknowns: Vec<Func>) -> Result<Vec<Definition>, Error> {
        self.lazy.sparse.confine(cx, &self.lazy.waiting)?;
        let mut assignment = self.assignment(cx, self.lazy.waiting.repairs())?;
        assignment.complete(cx.stack.pool_mut(), &unknowns);
        let wanted = unknowns.iter().chain(&assignment.auxiliary);
        Ok(wanted.filter_map(|func| assignment.definitions.remove(func)).collect())
    }

    fn strengthen(&mut self, cx: &mut Context, formula: Formula) -> Result<(), Error> {
        self.later_part(cx, formula)
    }
}

impl Answers for External {
    fn verdict(&mut self, cx: &mut Context) -> Result<Verdict, Error> {
        lazy::decide(self, cx)
    }

    fn assignment(&mut self, cx: &mut Context, repairs: Vec<Definition>) -> Result<Assignment, Error> {
        let mut assignment = Assignment::read(cx.stack, &self.out.list("(get-model)")?, repairs);
        self.lazy.sparse.supports.apply(cx.stack, &mut assignment.definitions);
        Ok(assignment)
    }

    fn values(&mut self, cx: &mut Context, terms: &[Term], at: Position) -> Result<Option<Vec<String>>, Error> {
        self.command(cx, &Command::GetValue(terms.iter().map(|&term| (String::new(), term)).collect()), at)?;
        let reply = self.out.reply()?;
        let value = |pair| if let [_, value] = syntax::items(pair)?[..] { Some(syntax::one_line(value)) } else { None };
        let values = syntax::items(&reply).and_then(|pairs| pairs.into_iter().map(value).collect::<Option<Vec<_>>>());
        values.filter(|values| values.len() == terms.len()).map(Some).ok_or_else(|| self.out.unexpected(&reply))
    }

    fn has(&self, func: Func) -> bool {
        Transcript::has(self, func) && !self.lazy.sparse.supports.alters(func)
    }

    fn core(&mut self, _: &Stack) -> Result<Option<Vec<String>>, Error> {
        let names = self.out.preamble.keeps_core.then(|| self.out.list("(get-unsat-core)")).transpose()?;
        Ok(names.map(|names| self.lazy.core(names.iter().map(|name| syntax::symbol(name).into()))))
    }

    /// A solver may spell an assumption its own way, and then there is no telling which it means.
    fn failed(&mut self, stack: &Stack, assumptions: &[Term]) -> Result<Option<Vec<usize>>, Error> {
        if !self.out.preamble.keeps_assumptions || assumptions.is_empty() {
            return Ok(None);
        }
        let spelling = |text: &str| syntax::tokens(text).map(|t| syntax::symbol(t).to_owned()).collect::<Vec<_>>();
        let sent: FxHashMap<_, _> =
            assumptions.iter().map(|&term| spelling(&stack.pool.display(term))).zip(0..).collect();
        let mut failed = self.out.list("(get-unsat-assumptions)")?;
        // Z3 lists named assertions too.
        let names: FxHashSet<&str> = stack.labels().map(|label| stack.pool.func_name(label)).collect();
        let is_name = |text: &str| names.contains(syntax::symbol(text)) || self.lazy.has_named(syntax::symbol(text));
        failed.retain(|text| sent.contains_key(&spelling(text)) || !is_name(text));
        Ok(failed.iter().map(|text| sent.get(&spelling(text)).copied()).collect())
    }

    /// The solver may have ended at its own time limit, or not know the command.
    fn reason(&mut self) -> Option<String> {
        self.out.list("(get-info :reason-unknown)").ok()?.into_iter().nth(1)
    }
}
