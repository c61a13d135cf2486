//! Seeded properties of random scripts.
//!
//! `GROUNDSWELL_FORMULAS` sets how many formulas each property tries, and `GROUNDSWELL_SEED` where
//! it starts. A long run wants a release build:
//!
//! ```text
//! GROUNDSWELL_FORMULAS=100000 cargo test --release --test integration property::equivalence -- --nocapture
//! ```

mod aggregates;
mod bounds;
mod conflicts;
mod counts;
mod equivalence;
mod inductive;
mod lazy;
mod listed;
mod optima;
pub mod oracle;
mod random;
mod sessions;
mod solvers;
mod sorts;
mod threads;
mod worlds;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;

/// One of the choices between the bars, with each `$X` in it replaced by what `fill` makes of `X`.
pub fn spell(rng: &mut Rng, choices: &str, fill: &mut dyn FnMut(&mut Rng, char) -> String) -> String {
    let choices: Vec<&str> = choices.split(" | ").collect();
    let mut pieces = choices[rng.usize(..choices.len())].split('$');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| text + &fill(rng, piece.as_bytes()[0].into()) + &piece[1..])
}

/// The number in an environment variable, or else the default.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// The results of `count` trials on all cores, each with a seed of its own.
pub fn trials<T: Send>(count: u64, trial: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let (first, next, results) = (setting("GROUNDSWELL_SEED", 0), AtomicU64::new(0), Mutex::new(Vec::new()));
    let work = || {
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && index < count
        {
            let result = trial(first + index);
            results.lock().expect("no trial holds the lock").push(result);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    results.into_inner().expect("no trial holds the lock")
}

/// Fails with the shortest few of the failures, if there are any.
#[track_caller]
pub fn assert_none(mut failures: Vec<String>) {
    failures.sort_by_key(String::len);
    let shortest = failures[..failures.len().min(setting("GROUNDSWELL_FAILURES", 3) as usize)].join("\n\n");
    assert!(failures.is_empty(), "{} failures; the shortest:\n\n{shortest}", failures.len());
}
