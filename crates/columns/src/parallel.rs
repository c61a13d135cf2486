//! Runs tasks on plain threads, which works inside and outside an async runtime.

use std::panic::resume_unwind;
use std::sync::{Mutex, PoisonError};

/// Runs the tasks with one thread for each worker, and returns their results in order.
///
/// Tasks start in order and a started one finishes, so the error is always that of the first task to fail.
pub fn run<W: Send, T: Send, R: Send, E: Send>(
    workers: &mut [W],
    tasks: Vec<T>,
    work: impl Fn(&mut W, T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let threads = workers.len().min(tasks.len());
    if threads < 2 {
        return tasks.into_iter().map(|task| work(&mut workers[0], task)).collect();
    }
    let queue = Mutex::new(tasks.into_iter().enumerate());
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || lock().next();
    let drain = |worker: &mut W| {
        let mut results = Vec::new();
        while let Some((index, task)) = next() {
            let result = work(worker, task);
            if result.is_err() {
                lock().by_ref().for_each(drop);
            }
            results.push((index, result));
        }
        results
    };
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let (own, others) = workers[..threads].split_at_mut(1);
        let started: Vec<_> = others.iter_mut().map(|worker| scope.spawn(|| drain(worker))).collect();
        let theirs = started.into_iter().flat_map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        drain(&mut own[0]).into_iter().chain(theirs).collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// [`run`] for tasks that cannot fail and need no worker.
pub fn map<T: Send, R: Send>(threads: usize, tasks: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let Ok(results) = run(&mut vec![(); threads], tasks, |(), task| Ok::<_, std::convert::Infallible>(work(task)));
    results
}
