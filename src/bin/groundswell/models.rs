//! `solve --models`.

use std::io::Write;
use std::num::NonZeroU64;

use groundswell_engine::{End, Error, Listed, NOTE, Options, SolveOptions, Stats, solve_models};

use crate::failure::Failure;
use crate::logging;
use crate::output::Output;

/// How many models to find, unless all.
#[derive(Clone, Copy)]
pub struct Count(Option<u64>);

pub fn count(text: &str) -> Result<Count, String> {
    match text.parse::<NonZeroU64>() {
        Ok(most) => Ok(Count(Some(most.get()))),
        Err(_) if text == "all" => Ok(Count(None)),
        Err(_) => Err("expected a number above 0, or `all`".into()),
    }
}

/// A list that is cut short is a failure, but its models are exported.
pub fn list(
    name: &str,
    script: Vec<u8>,
    options: (&Options, &SolveOptions),
    Count(most): Count,
    mut files: Vec<Output>,
    report: impl FnOnce(&Stats),
) -> Result<(), Failure> {
    let writers = files.iter_mut().map(|file| file.writer() as &mut dyn Write).collect();
    let Listed { stats, models, end } = solve_models(name, script, options, most, &mut logging::Stdout, writers)?;
    let rests = (models > 0).then(|| vec![Vec::new(); files.len()]);
    Output::fill(files, rests)?;
    report(&stats);
    let found = format!("{models} model{}", if models == 1 { "" } else { "s" });
    match end {
        End::All => tracing::warn!(target: NOTE, "{found}; there are no more"),
        End::Enough => tracing::warn!(target: NOTE, "{found}; there may be more"),
        End::Unknown => tracing::warn!("no models are listed, as the check has no answer"),
        End::Cut(cause) => {
            return Err(Error::Limit(format!("{cause}; the list ends after {found}, and there may be more")).into());
        }
    }
    Ok(())
}
