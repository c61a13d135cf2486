//! An explanation as text, JSON and DOT.

use std::fmt::Write;

use groundswell_planner::outline::{Kind, Line, approximately};
use serde_json::{Value, json};

use super::entry::Entry;
use crate::inductive::Rounds;

/// Longer formulas are cut in the formats that people read.
const MAX_SHOWN: usize = 300;
/// Likewise, longer lists of rounds.
const MAX_ROUNDS: usize = 30;

fn shortened(line: &Line) -> Line {
    let mut text: String = line.text.chars().take(MAX_SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if line.text.chars().nth(MAX_SHOWN).is_some() {
        text.push_str(" ...");
    }
    Line { text, children: line.children.iter().map(shortened).collect(), ..*line }
}

impl Entry {
    fn heading(&self) -> String {
        let mut heading = self.name.as_ref().map_or(self.place.clone(), |name| format!("{name} ({})", self.place));
        let _ = match (self.plan.iter().any(|line| line.kind == Kind::Block), self.measured) {
            _ if !self.defines.is_empty() => write!(heading, ": defines {}", self.defines.join(", ")),
            (false, _) if self.kept.is_empty() => write!(heading, ": needs no query"),
            (false, _) => write!(heading, ": stays quantified"),
            (true, None) => write!(heading, ": about {} instances", approximately(self.estimate)),
            (true, Some(measured)) => {
                let (time, estimate) = (measured.time.as_secs_f64(), approximately(self.estimate));
                write!(heading, ": {} instances in {time:.3} s (estimated {estimate})", measured.instances)
            }
        };
        heading
    }

    /// The plan without the `true` that a defining assertion leaves.
    fn lines(&self) -> impl Iterator<Item = Line> {
        let fixpoints = self.fixpoints.iter().map(|rounds| self.fixpoint(rounds));
        fixpoints
            .chain(self.plan.iter().filter(|line| self.defines.is_empty() || line.text != "assert true").map(shortened))
    }

    fn fixpoint(&self, Rounds { verb, sizes, time }: &Rounds) -> Line {
        let mut text = format!("{} tuples {verb}", sizes.iter().sum::<u64>());
        if self.measured.is_some() && !sizes.is_empty() {
            let shown: Vec<String> = sizes.iter().take(MAX_ROUNDS).map(u64::to_string).collect();
            let (time, more) = (time.as_secs_f64(), if sizes.len() > MAX_ROUNDS { " ..." } else { "" });
            let _ = write!(text, ", after {} rounds in {time:.3} s: {}{more}", sizes.len(), shown.join(" "));
        }
        Line { kind: Kind::Formula, text, estimate: None, rows: None, children: Vec::new() }
    }
}

pub(super) fn text(entries: &[Entry]) -> String {
    let mut out = String::new();
    for entry in entries {
        let _ = writeln!(out, "{}{}", if out.is_empty() { "" } else { "\n" }, entry.heading());
        entry.lines().for_each(|line| line.print(1, &mut out));
        let _ = match &entry.encoded {
            Some(Ok(size)) => writeln!(out, "  as clauses: {size}"),
            Some(Err(cliff)) => writeln!(out, "  as clauses: {cliff}"),
            None => Ok(()),
        };
        for stay in &entry.kept {
            let _ = writeln!(out, "  `{}` stays: {}\n    to expand it: {}", stay.variable, stay.reason, stay.advice);
        }
        for plan in &entry.datafusion {
            out.push_str("  DataFusion plan\n");
            plan.lines().for_each(|line| out.extend(["    ", line, "\n"]));
        }
    }
    out
}

pub(super) fn json(entries: &[Entry]) -> String {
    fn line(of: &Line) -> Value {
        let kind = match of.kind {
            Kind::Check => "check",
            Kind::Formula => "formula",
            Kind::Block => "quantifier",
            Kind::Guard => "guard",
            Kind::Step => "step",
            Kind::Branch => "branch",
            Kind::Template => "template",
            Kind::Hole => "hole",
        };
        let (estimate, children) = (of.estimate.map(count), Value::from_iter(of.children.iter().map(line)));
        json!({"kind": kind, "text": of.text, "estimated_rows": estimate, "rows": of.rows, "children": children})
    }
    let entry = |of: &Entry| {
        let size = of.encoded.as_ref().and_then(|encoded| encoded.as_ref().ok());
        let fixpoint = |Rounds { verb, sizes, time }: &Rounds| {
            let (rounds, seconds) = of.measured.map(|_| (sizes, time.as_secs_f64())).unzip();
            json!({"tuples": sizes.iter().sum::<u64>(), "that": verb, "rounds": rounds, "seconds": seconds})
        };
        json!({
            "place": of.place,
            "line": of.line,
            "name": of.name,
            "defines": of.defines,
            "fixpoints": Value::from_iter(of.fixpoints.iter().map(fixpoint)),
            "estimated_instances": count(of.estimate),
            "instances": of.measured.map(|measured| measured.instances),
            "seconds": of.measured.map(|measured| measured.time.as_secs_f64()),
            "variables": size.map(|size| size.variables),
            "literals": size.map(|size| size.literals),
            "too_large": of.encoded.as_ref().and_then(|encoded| encoded.as_ref().err()),
            "plan": Value::from_iter(of.plan.iter().map(line)),
            "kept": of.kept,
            "datafusion": of.datafusion,
        })
    };
    format!("{}\n", json!({"assertions": Value::from_iter(entries.iter().map(entry))}))
}

/// An estimate as a whole number, if it fits one.
fn count(estimate: f64) -> Value {
    if estimate < u64::MAX as f64 { json!(estimate.round() as u64) } else { json!(estimate.min(f64::MAX)) }
}

/// Rows flow along the edges: from step to step, and from a derived relation into its join.
pub(super) fn dot(entries: &[Entry]) -> String {
    let mut graph = Graph { out: "digraph plans {\n  node [shape=box, fontname=monospace];\n".into(), nodes: 0 };
    for (index, entry) in entries.iter().enumerate() {
        let _ = writeln!(graph.out, "  subgraph cluster_{index} {{\n    label={};", quoted(&entry.heading()));
        entry.lines().for_each(|line| _ = graph.tree(&line));
        for stay in &entry.kept {
            graph.node(&format!("`{}` stays: {}\n{}", stay.variable, stay.reason, stay.advice), "note");
        }
        if entry.lines().next().is_none() {
            graph.node("definition", "plain");
        }
        graph.out.push_str("  }\n");
    }
    graph.out + "}\n"
}

struct Graph {
    out: String,
    nodes: usize,
}

impl Graph {
    fn node(&mut self, label: &str, shape: &str) -> usize {
        self.nodes += 1;
        let _ = writeln!(self.out, "    n{} [label={}, shape={shape}];", self.nodes, quoted(label));
        self.nodes
    }

    /// Adds a line with all below it, and returns the nodes at which rows enter and leave it.
    fn tree(&mut self, line: &Line) -> (usize, usize) {
        let mut label = line.text.clone();
        label.extend(line.estimate.map(|rows| format!("\nabout {} rows", approximately(rows))));
        label.extend(line.rows.map(|rows| format!(", in fact {rows}")));
        label.extend(
            line.children.iter().filter(|child| child.kind == Kind::Hole).map(|hole| format!("\n{}", hole.text)),
        );
        let is_chain = matches!(line.kind, Kind::Check | Kind::Block | Kind::Branch);
        let own = self.node(&label, if is_chain { "ellipse" } else { "box" });
        let mut last = own;
        for child in line.children.iter().filter(|child| child.kind != Kind::Hole) {
            let (first, end) = self.tree(child);
            let (from, to) = if is_chain { (std::mem::replace(&mut last, end), first) } else { (end, own) };
            let _ = writeln!(self.out, "    n{from} -> n{to};");
        }
        (own, last)
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
}
