//! Everything that goes to standard error.

use std::fmt;
use std::io::Write;

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::status;

/// Writes to standard error. Unlike `eprint!`, it does not panic if that is closed.
pub fn say(text: &str) {
    let _ = stderr().write_all(text.as_bytes());
}

fn stderr() -> std::io::Stderr {
    status::erase();
    std::io::stderr()
}

/// Standard output, for replies that may share a terminal with the status line.
pub struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        status::erase();
        std::io::stdout().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        std::io::stdout().flush()
    }
}

/// Shows our own warnings and, with each `-v`, one more level.
pub fn start(verbosity: u8) {
    let level = [Level::WARN, Level::INFO, Level::DEBUG].get(usize::from(verbosity)).copied().unwrap_or(Level::TRACE);
    let layer = tracing_subscriber::fmt::layer().log_internal_errors(false).event_format(Plain).with_writer(stderr);
    tracing_subscriber::registry().with(layer).with(Targets::new().with_target("groundswell", level)).init();
}

/// `level: message`.
struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Plain {
    fn format_event(&self, context: &FmtContext<'_, S, N>, mut writer: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        match *event.metadata().level() {
            _ if event.metadata().target() == groundswell_engine::NOTE => write!(writer, "note: ")?,
            Level::WARN => write!(writer, "warning: ")?,
            level => write!(writer, "{}: ", level.as_str().to_lowercase())?,
        }
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
}
