//! A progress bar on standard error, when that is a terminal and the work lasts over a second.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use groundswell_engine::{Activity, Optimising, Progress, Search, Standing};

use crate::status;

const DELAY: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(200);

/// Shows the bar until it is dropped.
pub struct Bar(Option<(Sender<()>, JoinHandle<()>)>);

impl Bar {
    /// `to_stdout` says that results go to standard output, where the bar would garble them on a terminal.
    pub fn start(progress: &Arc<Progress>, to_stdout: bool) -> Self {
        let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        if dumb || !std::io::stderr().is_terminal() || to_stdout && std::io::stdout().is_terminal() {
            return Self(None);
        }
        let ((stop, stopped), progress) = (mpsc::channel(), progress.clone());
        let thread = std::thread::spawn(move || {
            let (mut wait, mut shown) = (DELAY, None);
            while stopped.recv_timeout(std::mem::replace(&mut wait, REFRESH)) == Err(RecvTimeoutError::Timeout) {
                if let Some(Optimising { line, started, standing: Some(standing), .. }) = progress.optimising()
                    && started.elapsed() >= DELAY
                {
                    show_standing(line, started.elapsed(), &standing);
                    continue;
                }
                if let Some(search) = progress.search().filter(|search| search.started.elapsed() >= DELAY) {
                    show_search(&search);
                    continue;
                }
                // When no instance has come, other work is going on, which may want the terminal.
                let activity = progress.activity();
                let state = activity.as_ref().map(|activity| (activity.started, activity.instances));
                let moved = std::mem::replace(&mut shown, state) != state;
                activity.filter(|_| moved).map_or_else(status::erase, |activity| show(&activity));
            }
            status::erase();
        });
        Self(Some((stop, thread)))
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

fn show(activity: &Activity) {
    let (done, seconds) = (activity.instances as f64, activity.started.elapsed().as_secs_f64());
    let (total, rate) = (activity.estimate.max(done), done / seconds.max(1e-3));
    let message = format!("{} of ~{} instances, {}/s", short(done), short(total), short(rate));
    // The total is an estimate, so the bar is never full.
    status::show(activity.line, activity.instances, (total as u64).saturating_add(1), message);
}

/// Nobody knows how long a search will take, so its bar only shows that time passes.
fn show_search(search: &Search) {
    const SECONDS_PER_BAR: u64 = 16;
    let seconds = search.started.elapsed().as_secs();
    let message = format!("searching: {} conflicts in {seconds} s", short(search.conflicts() as f64));
    status::show(search.line, seconds % SECONDS_PER_BAR, SECONDS_PER_BAR, message);
}

/// The bar fills as the gap closes.
fn show_standing(line: u32, time: Duration, standing: &Standing) {
    let (best, bound) = (standing.value().unwrap_or(f64::NAN), standing.limit());
    let gap = if bound.is_finite() { (best - bound).abs() / best.abs().max(bound.abs()).max(1e-9) } else { 1.0 };
    let number = |value: f64| if value.fract() == 0.0 { value.to_string() } else { format!("{value:.3}") };
    let message =
        format!("best {}, bound {}, gap {:.1}%, {} s", number(best), number(bound), 100.0 * gap, time.as_secs());
    status::show(line, (1000.0 * (1.0 - gap)) as u64, 1001, message);
}

fn short(count: f64) -> String {
    let unit = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|unit| count >= unit.0);
    unit.map_or(format!("{count:.0}"), |(size, letter)| format!("{:.1}{letter}", count / size))
}
