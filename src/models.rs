//! The models of a check, one at a time. As with a [`Solution`](crate::Solution), the solver lives on a thread.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use datafusion::arrow::array::RecordBatch;
use groundswell_engine::{self as engine, Deadline};

use crate::worker::{gone, spawn};
use crate::{Answer, Error, Problem};

/// The result of [`Problem::models`]: an iterator that searches for a model each time it is asked for one.
///
/// It ends with `None` once there is no other model. If that cannot be told, as when the time runs out, its last
/// item is an error. It holds the solver, which ends when this is dropped.
#[derive(Debug)]
pub struct Models {
    answer: Answer,
    symbols: Vec<String>,
    solver: Option<(Sender<Request>, JoinHandle<()>)>,
}

/// The values of the symbols that [`Problem::models`] was given.
#[derive(Clone, Debug)]
pub struct Model {
    tables: Vec<(String, RecordBatch)>,
}

/// Where to send the next model.
type Request = Sender<Result<Option<Vec<RecordBatch>>, engine::Error>>;

impl Models {
    pub(crate) fn of(problem: Problem, symbols: Vec<String>) -> Result<Self, Error> {
        let ((requests, received), (answers, answer), names) = (mpsc::channel(), mpsc::channel(), symbols.clone());
        let run = move || _ = serve(&problem, &names, &answers, received).map_err(|error| answers.send(Err(error)));
        let thread = spawn(run).map_err(Error)?;
        let answer = answer.recv().unwrap_or_else(|_| Err(gone())).map_err(Error)?;
        Ok(Self { answer, symbols, solver: Some((requests, thread)) })
    }

    /// What the check found. There are models only if it is [`Answer::Sat`].
    pub fn answer(&self) -> Answer {
        self.answer
    }

    fn end(&mut self) {
        if let Some((requests, thread)) = self.solver.take() {
            drop(requests);
            let _ = thread.join();
        }
    }
}

impl Iterator for Models {
    type Item = Result<Model, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let (reply, replied) = mpsc::channel();
        let _ = self.solver.as_ref()?.0.send(reply);
        let next = replied.recv().unwrap_or_else(|_| Err(gone())).map_err(Error).transpose();
        if !matches!(next, Some(Ok(_))) {
            self.end();
        }
        Some(next?.map(|tables| Model { tables: self.symbols.iter().cloned().zip(tables).collect() }))
    }
}

impl Drop for Models {
    fn drop(&mut self) {
        self.end();
    }
}

impl Model {
    /// A symbol's table, as [`Solution::values`](crate::Solution::values) gives it, if it is one of those asked for.
    pub fn values(&self, symbol: &str) -> Option<&RecordBatch> {
        self.tables.iter().find(|table| table.0 == symbol).map(|table| &table.1)
    }
}

fn serve(
    problem: &Problem,
    symbols: &[String],
    answers: &Sender<Result<Answer, engine::Error>>,
    requests: Receiver<Request>,
) -> Result<(), engine::Error> {
    let (options, solving) = (problem.options()?, problem.solving()?);
    let deadline = Deadline::after(problem.timeout, options.stop.clone());
    engine::last_check(&problem.name, problem.script.to_vec(), &options, &solving, |checked| {
        let (answer, mut lister) = (Answer::of(checked.is_sat()), checked.lister(symbols)?);
        drop(deadline);
        let _ = answers.send(Ok(answer));
        for reply in requests {
            let _deadline = Deadline::after(problem.timeout, options.stop.clone());
            let _ = reply.send(match &mut lister {
                Some(lister) => checked.next_model(lister),
                None if answer == Answer::Unsat => Ok(None),
                None => {
                    Err(engine::Error::Limit("the check has no answer: the time ran out, or the solver gave up".into()))
                }
            });
        }
        Ok(())
    })?
}
