//! The results of a benchmark as a table, CSV and JSON. All three have the same columns.

use serde_json::{Value, json};

use super::measure::{Outcome, Row, Work};

/// The last two are only for runs that solve.
const COLUMNS: [&str; 18] = [
    "script",
    "strategy",
    "join_order",
    "threads",
    "passes",
    "status",
    "total_s",
    "read_s",
    "load_s",
    "plan_s",
    "execute_s",
    "rows",
    "instances",
    "bytes",
    "kept",
    "peak_bytes",
    "answer",
    "rounds",
];

fn columns(rows: &[Row]) -> &'static [&'static str] {
    if rows.iter().any(|row| row.work == Work::Solve) { &COLUMNS } else { &COLUMNS[..COLUMNS.len() - 2] }
}

impl Row {
    pub fn status(&self) -> &'static str {
        match self.outcome {
            Outcome::Done(_) => "ok",
            Outcome::TimedOut => "timeout",
            Outcome::Stopped => "limit",
        }
    }

    fn cells(&self) -> Vec<Value> {
        let mut cells = vec![
            json!(self.script),
            json!(self.strategy),
            json!(self.join_order),
            json!(self.threads),
            json!(self.passes),
            json!(self.status()),
        ];
        if let Outcome::Done(figures) = &self.outcome {
            cells.extend([figures.seconds].into_iter().chain(figures.phases).map(Value::from));
            cells.extend(figures.counts.map(Value::from));
            cells.extend([json!(figures.answer), json!(figures.rounds)]);
        }
        cells.resize(columns(std::slice::from_ref(self)).len(), Value::Null);
        cells
    }
}

/// The header and the rows, with `text` applied to what the user wrote.
fn grid(rows: &[Row], text: fn(&str) -> String) -> Vec<Vec<String>> {
    let show = |cell: &Value| match cell {
        Value::Null => String::new(),
        Value::String(words) => text(words),
        Value::Number(seconds) if seconds.is_f64() => format!("{:.3}", seconds.as_f64().unwrap_or_default()),
        other => other.to_string(),
    };
    [columns(rows).iter().map(|&name| name.into()).collect()]
        .into_iter()
        .chain(rows.iter().map(|row| row.cells().iter().map(show).collect()))
        .collect()
}

pub fn table(rows: &[Row]) -> String {
    let grid = grid(rows, |text| text.replace(char::is_control, " "));
    let width = |column: usize| grid.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..grid[0].len()).map(width).collect();
    let pad = |(column, cell): (usize, &String)| match COLUMNS[column] {
        "script" | "strategy" | "join_order" | "passes" | "status" | "answer" => format!("{cell:<0$}", widths[column]),
        _ => format!("{cell:>0$}", widths[column]),
    };
    grid.iter()
        .map(|cells| cells.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n")
        .collect()
}

pub fn csv(rows: &[Row]) -> String {
    // Only a relative path can start like a spreadsheet formula, and it names the same file after `./`.
    let field = |text: &str| {
        let start = if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
            "./"
        } else {
            ""
        };
        match text.contains([',', ';', '"', '\t', '\n', '\r']) {
            true => format!("\"{start}{}\"", text.replace('"', "\"\"")),
            false => format!("{start}{text}"),
        }
    };
    grid(rows, field).iter().map(|cells| cells.join(",") + "\n").collect()
}

pub fn json(rows: &[Row]) -> String {
    let run = |row: &Row| Value::Object(COLUMNS.map(String::from).into_iter().zip(row.cells()).collect());
    format!("{}\n", json!({ "runs": rows.iter().map(run).collect::<Value>() }))
}
