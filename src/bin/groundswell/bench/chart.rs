//! Draws the times of a benchmark as bars, split by phase, with one panel and one scale for each script.

use std::fmt::Write;
use std::time::Duration;

use super::measure::{Outcome, PHASES, Row};

/// One for each phase, then one for the rest of the process. They stay apart for colour-blind readers.
const COLORS: [&str; 5] = ["#e69f00", "#009e73", "#cc79a7", "#0072b2", "#bbbbbb"];
const CHARACTER: usize = 7;
const BAR: f64 = 420.0;
const LINE: usize = 22;

fn text(out: &mut String, x: f64, y: usize, style: &str, words: &str) {
    let words = words.replace(char::is_control, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let _ = writeln!(out, r#"<text x="{x:.1}" y="{y}"{style}>{words}</text>"#);
}

fn bar(out: &mut String, x: f64, y: usize, width: f64, color: &str) {
    let _ = writeln!(out, r#"<rect x="{x:.1}" y="{}" width="{width:.1}" height="14" fill="{color}"/>"#, y - 11);
}

pub fn svg(rows: &[Row], timeout: Duration) -> String {
    let settings = |row: &Row| {
        let threads = format!("{} thread{}", row.threads, if row.threads == 1 { "" } else { "s" });
        [row.strategy.clone(), format!("{} order", row.join_order), threads, row.passes.clone()]
    };
    // A label names the strategy, and the other settings only where they differ.
    let shown: Vec<usize> =
        (0..4).filter(|&at| at == 0 || rows.iter().any(|row| settings(row)[at] != settings(&rows[0])[at])).collect();
    let label = |row: &Row| shown.iter().map(|&at| settings(row)[at].clone()).collect::<Vec<_>>().join(", ");
    let left = (20 + CHARACTER * rows.iter().map(|row| label(row).len()).max().unwrap_or(0)) as f64;
    let (mut body, mut y) = (String::new(), LINE);
    for (at, (phase, color)) in PHASES.iter().chain(&["other"]).zip(COLORS).enumerate() {
        bar(&mut body, 10.0 + 100.0 * at as f64, y, 14.0, color);
        text(&mut body, 28.0 + 100.0 * at as f64, y, "", phase);
    }
    for panel in rows.chunk_by(|a, b| a.script == b.script) {
        y += 3 * LINE / 2;
        text(&mut body, 10.0, y, r#" font-weight="bold""#, &panel[0].script);
        let seconds = |row: &Row| if let Outcome::Done(figures) = &row.outcome { figures.seconds } else { 0.0 };
        let scale = BAR / panel.iter().map(seconds).fold(1e-9, f64::max);
        for row in panel {
            y += LINE;
            text(&mut body, left - 8.0, y, r#" text-anchor="end""#, &label(row));
            let (mut x, end) = (left, left + seconds(row) * scale);
            let note = match &row.outcome {
                Outcome::TimedOut => format!("over {} s", timeout.as_secs_f64()),
                Outcome::Stopped => "hit a limit".into(),
                Outcome::Done(figures) => {
                    for (time, color) in figures.phases.into_iter().chain([figures.seconds]).zip(COLORS) {
                        let width = (time * scale).min(end - x).max(0.0);
                        bar(&mut body, x, y, width, color);
                        x += width;
                    }
                    let [.., kept, _] = figures.counts;
                    format!("{:.3} s{}", figures.seconds, if kept > Some(0) { ", not ground" } else { "" })
                }
            };
            text(&mut body, x + 6.0, y, "", &note);
        }
    }
    let longest = rows.iter().map(|row| row.script.chars().count()).max().unwrap_or(0);
    let (width, height) = ((left + BAR + 150.0).max((20 + 8 * longest) as f64), y + LINE);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}
