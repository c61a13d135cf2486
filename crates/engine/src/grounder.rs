//! A stack with its pipeline. Stages and back ends see only a [`Context`] of it.

use groundswell_executor::Executor;

use crate::check::{Check, Turn};
use crate::error::Error;
use crate::options::{Options, Runs};
use crate::runner::Runner;
use crate::stack::Stack;
use crate::stage::{Context, Keeps, News, Stage, Unknowns};
use crate::stages::{LAST, PASSES};
use crate::stats::Stats;

pub(crate) struct Grounder {
    pub stack: Stack,
    pub runner: Runner,
    stages: Vec<Box<dyn Stage>>,
}

impl Grounder {
    /// `script` is the name to use in messages.
    pub fn new(script: &str, options: &Options) -> Self {
        Self::with(script, options, Runs::Always)
    }

    pub fn for_solving(script: &str, options: &Options) -> Self {
        Self::with(script, options, Runs::WhenSolving)
    }

    fn with(script: &str, options: &Options, defaults: Runs) -> Self {
        let (budget, progress) = (options.budget(), options.progress.clone());
        // The planner's figures are estimates, so the hard limit on held rows leaves room for error.
        let max_held_rows = (2.0 * budget.materialized).max(1e6) as u64;
        let mut executor =
            Executor::new(options.threads, options.memory.clone(), max_held_rows, progress.counters.clone());
        executor.stop_on(options.stop.clone());
        let (stack, stats, warnings) = Default::default();
        let runner = Runner {
            script: script.into(),
            executor,
            threads: options.memory.threads(options.threads),
            memory: options.memory.clone(),
            budget,
            is_thrifty: options.max_instances.is_none() && !options.require_ground,
            require_ground: options.require_ground,
            laziness: options.laziness,
            stop: options.stop.clone(),
            progress,
            stats,
            warnings,
        };
        let passes = options.passes.as_deref().unwrap_or(PASSES).iter();
        let chosen = passes.filter(|pass| pass.runs <= defaults || options.passes.is_some());
        Self { stack, runner, stages: chosen.chain(LAST).map(|pass| (pass.start)(options)).collect() }
    }

    /// Leaves out the stages that promise less than this.
    pub fn keeping(mut self, least: Keeps) -> Self {
        self.stages.retain(|stage| stage.keeps(&self.stack) >= least);
        self
    }

    /// The weakest promise of any stage.
    pub fn keeps(&self) -> Keeps {
        self.stages.iter().map(|stage| stage.keeps(&self.stack)).fold(Keeps::Equivalence, Keeps::min)
    }

    pub fn context(&mut self) -> Context<'_> {
        Context::new(&mut self.stack, &self.runner, &self.stages)
    }

    pub fn absorb(&mut self, news: &News) {
        self.in_turn(|stage, cx| {
            stage.absorb(cx, news);
            Turn::Done
        });
    }

    pub fn define(&mut self, unknowns: Unknowns) -> Result<(), Error> {
        let mut result = Ok(());
        self.in_turn(|stage, cx| {
            result = std::mem::replace(&mut result, Ok(())).and_then(|()| stage.define(cx, unknowns));
            Turn::Done
        });
        result
    }

    pub fn revise(&mut self, check: &mut Check) -> Turn {
        self.in_turn(|stage, cx| stage.revise(cx, check))
    }

    fn in_turn(&mut self, mut work: impl FnMut(&mut dyn Stage, &mut Context) -> Turn) -> Turn {
        for at in 0..self.stages.len() {
            let (earlier, rest) = self.stages.split_at_mut(at);
            if let Turn::Restart = work(&mut *rest[0], &mut Context::new(&mut self.stack, &self.runner, earlier)) {
                return Turn::Restart;
            }
        }
        Turn::Done
    }

    pub fn take_stats(&self) -> Stats {
        Stats { stages: self.stages.iter().flat_map(|stage| stage.figures()).collect(), ..self.runner.stats.take() }
    }
}
