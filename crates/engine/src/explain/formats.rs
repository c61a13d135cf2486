//! An explanation as text, JSON and DOT.

use std::fmt::Write;

use groundswell_planner::outline::{Kind, Line, approximately};

use super::Entry;
use crate::json::Json;

/// Longer formulas are cut in the formats that people read.
const MAX_SHOWN: usize = 300;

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
        self.plan.iter().filter(|line| self.defines.is_empty() || line.text != "assert true").map(shortened)
    }
}

pub(super) fn text(entries: &[Entry]) -> String {
    let mut out = String::new();
    for entry in entries {
        let _ = writeln!(out, "{}{}", if out.is_empty() { "" } else { "\n" }, entry.heading());
        entry.lines().for_each(|line| line.print(1, &mut out));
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
    fn line(of: &Line) -> Json {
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
        Json::Object(vec![
            ("kind", kind.into()),
            ("text", of.text.as_str().into()),
            ("estimated_rows", of.estimate.map(f64::round).into()),
            ("rows", of.rows.into()),
            ("children", of.children.iter().map(line).collect()),
        ])
    }
    let stay = |of: &super::Stay| {
        let fields = [("variable", &of.variable), ("reason", &of.reason), ("advice", &of.advice)];
        Json::Object(fields.into_iter().map(|(key, text)| (key, text.as_str().into())).collect())
    };
    let texts = |texts: &[String]| texts.iter().map(|text| Json::from(text.as_str())).collect();
    let entry = |of: &Entry| {
        Json::Object(vec![
            ("place", of.place.as_str().into()),
            ("line", u64::from(of.line).into()),
            ("name", of.name.as_deref().into()),
            ("defines", texts(&of.defines)),
            ("estimated_instances", of.estimate.round().into()),
            ("instances", of.measured.map(|measured| measured.instances).into()),
            ("seconds", of.measured.map(|measured| measured.time.as_secs_f64()).into()),
            ("plan", of.plan.iter().map(line).collect()),
            ("kept", of.kept.iter().map(stay).collect()),
            ("datafusion", texts(&of.datafusion)),
        ])
    };
    format!("{}\n", Json::Object(vec![("assertions", entries.iter().map(entry).collect())]))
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
