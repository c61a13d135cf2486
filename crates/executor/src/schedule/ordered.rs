//! Works on tasks on all threads, and consumes their results in order on the calling one.
//!
//! The caller takes tasks too, whenever it has nothing to consume, so that no thread sleeps while
//! the consumer keeps up. When it does not, the results that wait reach their allowance and stop the
//! producers: all but that of the oldest task, which is never more than one result ahead.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Scope;

use crate::Error;

/// What a task weighs until it is consumed, so that those with no result cannot pile up.
const TASK_BYTES: usize = 1 << 10;
const STACK_BYTES: usize = 8 << 20;

pub(crate) type Flow = Result<ControlFlow<()>, Error>;

/// A result, and the bytes that it holds.
pub(crate) type Weighed<T> = (T, usize);

type Tasks<'a, M> = &'a mut (dyn Iterator<Item = Result<M, Error>> + Send);
type Work<'a, M, T> = &'a (dyn Fn(M, &mut dyn FnMut(Weighed<T>) -> Flow) -> Flow + Sync);

struct Shared<'a, M, T> {
    tasks: Mutex<Tasks<'a, M>>,
    work: Work<'a, M, T>,
    allowance: usize,
    cancelled: &'a AtomicBool,
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    /// One for each task in flight, from the task numbered `oldest` on.
    queues: VecDeque<Queue<T>>,
    oldest: usize,
    bytes: usize,
    unstarted_threads: usize,
    sleepers: usize,
}

struct Queue<T> {
    results: VecDeque<Weighed<T>>,
    end: Option<Flow>,
}

/// Sets `cancelled` once no more results are wanted, and returns when every thread has seen it.
pub(super) fn run<'a, M, T: Send>(
    threads: usize,
    allowance: usize,
    cancelled: &'a AtomicBool,
    tasks: Tasks<'a, M>,
    work: Work<'a, M, T>,
    consume: &mut dyn FnMut(T) -> Flow,
) -> Flow {
    let state = State { queues: VecDeque::new(), oldest: 0, bytes: 0, unstarted_threads: threads - 1, sleepers: 0 };
    let (tasks, state, changed) = (Mutex::new(tasks), Mutex::new(state), Condvar::new());
    let shared = Shared { tasks, work, allowance, cancelled, state, changed };
    std::thread::scope(|scope| {
        let _cancel = OnDrop(|| shared.cancel());
        shared.lead(scope, consume)
    })
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

impl<M, T: Send> Shared<'_, M, T> {
    fn lead<'s>(&'s self, scope: &'s Scope<'s, '_>, consume: &mut dyn FnMut(T) -> Flow) -> Flow {
        while self.drain(consume, |state| state.bytes > self.allowance)?.is_continue() {
            let Some((id, task)) = self.take(scope) else {
                return self.drain(consume, |state| !state.queues.is_empty());
            };
            let mut consumed = Ok(Continue(()));
            let end = task.and_then(|task| {
                (self.work)(task, &mut |result| {
                    self.change(|state| state.push(id, result));
                    consumed = self.drain(consume, |state| state.bytes > self.allowance && state.oldest != id);
                    Ok(if matches!(consumed, Ok(Continue(()))) { Continue(()) } else { Break(()) })
                })
            });
            if consumed?.is_break() {
                break;
            }
            self.change(|state| state.queue(id).end = Some(end));
        }
        Ok(Break(()))
    }

    fn help<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let _cancel = OnDrop(|| {
            if std::thread::panicking() {
                self.cancel()
            }
        });
        while self.wait_while(|state| state.bytes > self.allowance)
            && let Some((id, task)) = self.take(scope)
        {
            let is_awaited = |state: &State<T>| state.oldest == id && state.queues[0].results.is_empty();
            let end = task.and_then(|task| {
                (self.work)(task, &mut |result| {
                    self.change(|state| state.push(id, result));
                    let goes_on = self.wait_while(|state| state.bytes > self.allowance && !is_awaited(state));
                    Ok(if goes_on { Continue(()) } else { Break(()) })
                })
            });
            self.change(|state| state.queue(id).end = Some(end));
        }
    }

    /// The next task and its number. Each one starts another thread, until there are enough.
    fn take<'s>(&'s self, scope: &'s Scope<'s, '_>) -> Option<(usize, Result<M, Error>)> {
        let mut tasks = self.tasks.lock().ok()?;
        let (task, mut state) = (tasks.next()?, self.lock());
        let (id, starts_thread) = (state.oldest + state.queues.len(), state.unstarted_threads > 0);
        state.queues.push_back(Queue { results: VecDeque::new(), end: None });
        state.bytes += TASK_BYTES;
        state.unstarted_threads -= usize::from(starts_thread);
        drop((state, tasks));
        if starts_thread {
            // Without the thread, the others do its share.
            let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || self.help(scope));
        }
        Some((id, task))
    }

    /// Consumes what is ready, and waits for more as long as `must_wait` holds.
    fn drain(&self, consume: &mut dyn FnMut(T) -> Flow, must_wait: impl Fn(&State<T>) -> bool) -> Flow {
        loop {
            let flow = match self.change(State::pop) {
                Some(Ok(result)) => consume(result),
                Some(Err(end)) => end,
                None if !must_wait(&self.lock()) => return Ok(Continue(())),
                None if self.wait_while(|state| state.is_stalled() && must_wait(state)) => continue,
                None => Err(Error::Stopped),
            };
            if flow?.is_break() {
                return Ok(Break(()));
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<R>(&self, change: impl FnOnce(&mut State<T>) -> R) -> R {
        let mut state = self.lock();
        let result = change(&mut state);
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
        result
    }

    /// Returns whether the work goes on.
    fn wait_while(&self, holds: impl Fn(&State<T>) -> bool) -> bool {
        let (mut state, goes_on) = (self.lock(), || !self.cancelled.load(Ordering::Relaxed));
        while goes_on() && holds(&state) {
            state.sleepers += 1;
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
        }
        goes_on()
    }

    fn cancel(&self) {
        self.change(|_| self.cancelled.store(true, Ordering::Relaxed));
    }
}

impl<T> State<T> {
    fn queue(&mut self, id: usize) -> &mut Queue<T> {
        &mut self.queues[id - self.oldest]
    }

    fn push(&mut self, id: usize, result: Weighed<T>) {
        self.bytes += result.1;
        self.queue(id).results.push_back(result);
    }

    /// The next result of the oldest task or, after its last, how it ended.
    fn pop(&mut self) -> Option<Result<T, Flow>> {
        let queue = self.queues.front_mut()?;
        if let Some((result, bytes)) = queue.results.pop_front() {
            self.bytes -= bytes;
            return Some(Ok(result));
        }
        let end = queue.end.take()?;
        self.queues.pop_front();
        (self.oldest, self.bytes) = (self.oldest + 1, self.bytes - TASK_BYTES);
        Some(Err(end))
    }

    fn is_stalled(&self) -> bool {
        self.queues.front().is_some_and(|queue| queue.results.is_empty() && queue.end.is_none())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;

    /// Task `n` yields `n % 7` results of 1 KiB. Returns what was consumed, and the most that waited.
    fn consumed(threads: usize, allowance: usize, failing: usize, enough: usize) -> (Vec<(usize, usize)>, usize, Flow) {
        let (waiting, most, mut seen) = (AtomicUsize::new(0), AtomicUsize::new(0), Vec::new());
        let work = |task: usize, emit: &mut dyn FnMut(Weighed<(usize, usize)>) -> Flow| {
            for at in 0..task % 7 {
                most.fetch_max(waiting.fetch_add(1, Ordering::SeqCst) + 1, Ordering::SeqCst);
                if emit(((task, at), 1 << 10))?.is_break() {
                    return Ok(Break(()));
                }
            }
            if task >= failing { Err(Error::TooManyRows(task as u64)) } else { Ok(Continue(())) }
        };
        let mut consume = |result| {
            std::thread::yield_now();
            waiting.fetch_sub(1, Ordering::SeqCst);
            seen.push(result);
            Ok(if seen.len() == enough { Break(()) } else { Continue(()) })
        };
        let flow = run(threads, allowance, &AtomicBool::new(false), &mut (0..300).map(Ok), &work, &mut consume);
        (seen, most.into_inner(), flow)
    }

    #[test]
    fn results_come_in_order_and_few_wait() {
        let all =
            |tasks: usize| (0..tasks).flat_map(|task| (0..task % 7).map(move |at| (task, at))).collect::<Vec<_>>();
        for (threads, allowance) in [(1, 0), (2, 0), (2, 8), (5, 0), (5, 20)] {
            let (seen, most, flow) = consumed(threads, allowance << 10, usize::MAX, usize::MAX);
            assert!(seen == all(300) && matches!(flow, Ok(Continue(()))));
            assert!(most <= allowance + 2 * threads + 1, "{most} waited on {threads} threads");
            let (seen, _, flow) = consumed(threads, allowance << 10, 100, usize::MAX);
            assert!(seen == all(101) && matches!(flow, Err(Error::TooManyRows(100))));
            let (seen, _, flow) = consumed(threads, allowance << 10, usize::MAX, 50);
            assert!(seen == all(300)[..50] && matches!(flow, Ok(Break(()))));
        }
    }
}
