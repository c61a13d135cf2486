//! The memory limit: its flag, and the watch that ends the process before the system does.
//!
//! Tables and buffers keep to the limit by spilling. Terms, names and a solver's clauses cannot.

use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use groundswell_engine::Error;
use groundswell_engine::memory::{Memory, system};

use crate::failure::Failure;

/// What the program itself, its stacks and its allocator may take beyond the limit.
const OVERHEAD: usize = 96 << 20;
/// Faster than a thread can fill memory.
const BYTES_PER_SECOND: f64 = 8e9;

#[derive(Args)]
pub struct Limit {
    /// Spill to TMPDIR to stay within SIZE, such as 512M or 2G [default: 75% of the machine or container]
    #[arg(long = "memory-limit", value_name = "SIZE", value_parser = size)]
    bytes: Option<usize>,
}

fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit = unit.trim().to_ascii_uppercase();
    let letter =
        unit.strip_suffix("IB").filter(|letter| !letter.is_empty()).or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == letter);
    let bytes = number.parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or_else(|| "expected a size such as 512M or 2G".into())
}

impl Limit {
    pub fn enforce(&self) -> Arc<Memory> {
        enforce(self.bytes)
    }

    /// The same limit, as an argument for another run.
    pub fn flag(&self) -> Option<String> {
        self.bytes.map(|bytes| format!("--memory-limit={bytes}"))
    }
}

/// Starts the watch, and returns the limit to run with.
pub fn enforce(limit: Option<usize>) -> Arc<Memory> {
    let most = system::total().map_or(usize::MAX, |total| total / 10 * 9);
    let ceiling = limit.map_or(most, |bytes| bytes.saturating_add(OVERHEAD).min(most));
    let _ = std::thread::Builder::new().spawn(move || watch(ceiling));
    Memory::within(limit)
}

fn watch(ceiling: usize) {
    let (mut used, rate) = (0, BYTES_PER_SECOND * std::thread::available_parallelism().map_or(1, usize::from) as f64);
    while used <= ceiling {
        std::thread::sleep(Duration::from_secs_f64(((ceiling - used) as f64 / rate).clamp(0.002, 0.1)));
        let Some(resident) = system::resident() else { return };
        used = resident.own;
    }
    let message = format!(
        "out of memory at {} MB (--memory-limit): the script, its terms, names and values, and a solver's clauses cannot spill",
        used >> 20
    );
    crate::timeout::exit(Failure::from(Error::Limit(message)).report())
}
