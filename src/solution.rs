//! The answer to a check, and its model.
//!
//! A model is read lazily from a solver that borrows its options, so both live on a thread that
//! answers requests until the [`Solution`] is dropped.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use datafusion::arrow::array::RecordBatch;
use groundswell_engine::{self as engine, Deadline};

use crate::worker::{gone, spawn};
use crate::{Error, Objective, Problem};

/// What a check found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// There is a model. With objectives, it is proven to be the best.
    Sat,
    /// There is none.
    Unsat,
    /// The solver gave up, or the time ran out. With objectives, there may be a model all the same.
    Unknown,
}

impl Answer {
    pub(crate) fn of(is_sat: Option<bool>) -> Self {
        is_sat.map_or(Self::Unknown, |is_sat| if is_sat { Self::Sat } else { Self::Unsat })
    }
}

/// The result of [`Problem::solve`]. It holds the solver, which ends when this is dropped.
#[derive(Debug)]
pub struct Solution {
    answer: Answer,
    objectives: Vec<Objective>,
    solver: Option<(Sender<Request>, JoinHandle<()>)>,
}

/// A symbol, and where to send its values.
type Request = (String, Sender<Result<RecordBatch, engine::Error>>);

impl Solution {
    pub(crate) fn of(problem: Problem) -> Result<Self, Error> {
        let ((requests, received), (answers, answer)) = (mpsc::channel(), mpsc::channel());
        let run = move || _ = serve(&problem, &answers, received).map_err(|error| answers.send(Err(error)));
        let thread = spawn(run).map_err(Error)?;
        let (answer, objectives) = answer.recv().unwrap_or_else(|_| Err(gone())).map_err(Error)?;
        Ok(Self { answer, objectives, solver: Some((requests, thread)) })
    }

    /// What the check found.
    pub fn answer(&self) -> Answer {
        self.answer
    }

    /// The script's objectives, by rank. There are none after [`Answer::Unsat`].
    pub fn objectives(&self) -> &[Objective] {
        &self.objectives
    }

    /// The values of a function or a constant in the model: columns `x1`, `x2`, ... for its arguments,
    /// and then one with its name.
    ///
    /// There is a row for each tuple of a small domain, and otherwise for each that the problem
    /// mentions. Bools are `Boolean`; Ints and bit-vectors are `Int64` if they all fit; the rest is `Utf8`.
    /// It is an error to ask unless the answer is [`Answer::Sat`], or an objective has a value.
    pub fn values(&self, symbol: &str) -> Result<RecordBatch, Error> {
        let (reply, replied) = mpsc::channel();
        let _ = self.solver.as_ref().map(|(requests, _)| requests.send((symbol.into(), reply)));
        replied.recv().unwrap_or_else(|_| Err(gone())).map_err(Error)
    }
}

fn serve(
    problem: &Problem,
    answers: &Sender<Result<(Answer, Vec<Objective>), engine::Error>>,
    requests: Receiver<Request>,
) -> Result<(), engine::Error> {
    let (options, solving) = (problem.options()?, problem.solving()?);
    let deadline = Deadline::after(problem.timeout, options.stop.clone());
    engine::last_check(&problem.name, problem.script.to_vec(), &options, &solving, |checked| {
        drop(deadline);
        let answer = Answer::of(checked.is_sat());
        let _ = answers.send(Ok((answer, checked.standings().iter().cloned().map(Objective).collect())));
        for (symbol, reply) in requests {
            let _ = reply.send(checked.values(&symbol));
        }
    })
}

impl Drop for Solution {
    fn drop(&mut self) {
        if let Some((requests, thread)) = self.solver.take() {
            drop(requests);
            let _ = thread.join();
        }
    }
}
