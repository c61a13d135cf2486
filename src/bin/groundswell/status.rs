//! The terminal's last line, where the progress bar is drawn. It must be erased before anything else is shown.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle, TermLike};

const TEMPLATE: &str = "line {prefix} [{bar:16}] {msg}";
/// The longest line that the template gives.
const WIDTH: u16 = 76;

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Shows that the assertion on `line` is `done` of the way to `total`.
pub fn show(line: u32, done: u64, total: u64, message: String) {
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let bar = shown.get_or_insert_with(|| {
        let style = ProgressStyle::with_template(TEMPLATE).expect("a valid template").progress_chars("=> ");
        ProgressBar::with_draw_target(None, ProgressDrawTarget::term_like(Box::new(OneLine))).with_style(style)
    });
    // These change the bar that it is a handle of, and draw nothing.
    bar.clone().with_prefix(line.to_string()).with_message(message).update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
}

pub fn erase() {
    if let Some(bar) = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}

/// Standard error as a terminal of one line, which needs no escape code.
#[derive(Debug)]
struct OneLine;

impl TermLike for OneLine {
    fn width(&self) -> u16 {
        WIDTH
    }

    fn move_cursor_up(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_down(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_right(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_left(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        writeln!(io::stderr(), "{text}")
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        io::stderr().write_all(text.as_bytes())
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str(&format!("\r{}\r", " ".repeat(WIDTH.into())))
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}
