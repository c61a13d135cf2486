//! A plan as a tree of lines, for people and for other formats.

use std::fmt::{self, Write};

use groundswell_logic::print::Printer;
use groundswell_logic::{Pool, Term, Var};

use crate::plan::{Block, Hole, Plan, Query, Reason, Root, Slot, Source, Stage, Step};

#[derive(Clone, Debug)]
pub struct Line {
    pub kind: Kind,
    pub text: String,
    /// For a step: the rows after it over all contexts, as estimated and, if they were counted, in fact.
    pub estimate: Option<f64>,
    pub rows: Option<u64>,
    pub children: Vec<Line>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Check,
    /// A formula that needs no query.
    Formula,
    Block,
    /// A step that restricts variables.
    Guard,
    /// Any other step.
    Step,
    /// One query of a derived relation.
    Branch,
    Template,
    Hole,
}

impl Line {
    fn new(kind: Kind, text: String, children: Vec<Line>) -> Self {
        Self { kind, text, estimate: None, rows: None, children }
    }

    /// Appends the line and its children, indented.
    pub fn print(&self, depth: usize, out: &mut String) {
        let estimate = self.estimate.map_or(String::new(), |rows| format!("  ~{}", approximately(rows)));
        let rows = self.rows.map_or(String::new(), |rows| format!("  ={rows}"));
        let _ = writeln!(out, "{:1$}{2}{estimate}{rows}", "", 2 * depth, self.text);
        self.children.iter().for_each(|child| child.print(depth + 1, out));
    }
}

/// An estimate as text.
pub fn approximately(count: f64) -> String {
    if count < 1e12 { format!("{count:.0}") } else { format!("{count:.1e}") }
}

impl Plan {
    /// `count` may give the true rows of a query, which needs no context.
    pub fn outline(&self, pool: &Pool, count: &mut dyn FnMut(&Query) -> Option<u64>) -> Vec<Line> {
        let mut writer = Writer { pool, printer: Printer::new(pool), count };
        let mut lines = Vec::new();
        for check in &self.checks {
            let steps = writer.query(&mut Vec::new(), &check.query);
            lines.push(Line::new(Kind::Check, "check that there is no row".into(), steps));
        }
        lines.extend(self.roots.iter().map(|root| match root {
            Root::Term(term) => Line::new(Kind::Formula, format!("assert {}", writer.term(*term)), Vec::new()),
            Root::Block(block) => writer.block("", Vec::new(), block),
        }));
        lines
    }

    pub fn display(&self, pool: &Pool) -> String {
        let mut out = String::new();
        self.outline(pool, &mut |_| None).iter().for_each(|line| line.print(0, &mut out));
        for kept in &self.kept {
            let _ = writeln!(out, "{} stays: {}", pool.var_name(kept.var), kept.reason);
        }
        out
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Reason::Unrestricted => write!(f, "no table, bound or finite sort restricts it"),
            Reason::OverBudget(n) => {
                write!(f, "an estimated {} instances are over the budget (--max-instances)", approximately(n))
            }
            Reason::Enumeration(n) => {
                write!(
                    f,
                    "no guard restricts it, and {} values are over the budget for enumeration (--max-instances)",
                    approximately(n)
                )
            }
            Reason::Vgt(obstacle) => write!(f, "in vgt, {obstacle}"),
            Reason::NotLinear => write!(f, "it occurs outside linear arithmetic"),
            Reason::LargeProjection => write!(f, "eliminating it by arithmetic is over the size budget"),
            Reason::NotPlanned => write!(f, "the tables stage did not run on it"),
            Reason::TooComplex => write!(f, "the formula is too deeply nested or too branched to plan"),
        }
    }
}

struct Writer<'a> {
    pool: &'a Pool,
    /// One printer for the whole plan gives each variable its own name.
    printer: Printer<'a>,
    count: &'a mut dyn FnMut(&Query) -> Option<u64>,
}

impl Writer<'_> {
    fn term(&mut self, term: Term) -> String {
        self.printer.term(term);
        let mut text = std::mem::take(&mut self.printer.out);
        for (at, hole) in self.printer.holes.drain(..).rev() {
            text.insert_str(at, &format!("#{}", hole.index()));
        }
        text
    }

    fn terms(&mut self, terms: &[Term]) -> String {
        terms.iter().map(|&term| self.term(term)).collect::<Vec<_>>().join(", ")
    }

    fn var(&mut self, var: Var) -> String {
        self.printer.var_name(var).to_owned()
    }

    /// `outer` are the steps of the enclosing blocks.
    fn block(&mut self, prefix: &str, mut outer: Query, block: &Block) -> Line {
        let mut children = self.query(&mut outer, &block.query);
        let template = format!("emit {}", self.term(block.template));
        let hole = |(id, hole): (usize, &Hole)| match hole {
            Hole::Group(group) => self.block(&format!("#{id} = "), outer.clone(), group),
            Hole::Value(value) => Line::new(Kind::Hole, format!("#{id} = {}", self.term(*value)), Vec::new()),
        };
        children.push(Line::new(Kind::Template, template, block.holes.iter().enumerate().map(hole).collect()));
        let keys: Vec<String> =
            block.context.iter().filter(|_| block.fold.is_some()).map(|&var| self.var(var)).collect();
        let grouping = if keys.is_empty() { String::new() } else { format!(" grouped by {}", keys.join(", ")) };
        let name = block.fold.map_or(block.quantifier.name().into(), |fold| fold.name().to_owned() + &grouping);
        Line::new(Kind::Block, format!("{prefix}{name}"), children)
    }

    /// The lines of a query, whose steps are added to those before it.
    fn query(&mut self, before: &mut Query, query: &Query) -> Vec<Line> {
        let contexts = before.last().map_or(1.0, |stage| stage.rows);
        let line = |Stage { step, rows }: &Stage| {
            before.push(Stage { step: step.clone(), rows: contexts * rows });
            let kind =
                if matches!(step, Step::Enumerate { .. } | Step::Undefined(_)) { Kind::Step } else { Kind::Guard };
            let (text, mut branches) = (self.step(step), Vec::new());
            if let Step::Join { source, .. } | Step::Member { source, .. } = step
                && let Source::Derived(derived) = source
            {
                let columns: Vec<String> = derived.columns.iter().map(|&var| self.var(var)).collect();
                for branch in &derived.branches {
                    let steps = self.query(&mut Vec::new(), branch);
                    branches.push(Line::new(Kind::Branch, format!("distinct {}", columns.join(", ")), steps));
                }
            }
            Line { estimate: Some(contexts * rows), rows: (self.count)(before), ..Line::new(kind, text, branches) }
        };
        query.iter().map(line).collect()
    }

    fn step(&mut self, step: &Step) -> String {
        match step {
            Step::Join { source, slots } => {
                let slot = |slot: &Slot| match *slot {
                    Slot::Key(key) => format!("={}", self.term(key)),
                    Slot::Bind(var) => self.var(var),
                };
                let slots: Vec<String> = slots.iter().map(slot).collect();
                format!("join {}({})", self.source(source), slots.join(", "))
            }
            Step::Member { source, keys, present } => {
                let keys = self.terms(keys);
                format!("{}-join {}({keys})", if *present { "semi" } else { "anti" }, self.source(source))
            }
            Step::Range { var, lower, upper } => {
                format!("range {} from {} to {}", self.var(*var), self.terms(lower), self.terms(upper))
            }
            Step::Enumerate { var, .. } => format!("enumerate {}", self.var(*var)),
            Step::Bind { var, value } => format!("bind {} = {}", self.var(*var), self.term(*value)),
            Step::Filter(formula) => format!("filter {}", self.term(*formula)),
            Step::Prune(formula) => format!("prune {}", self.term(*formula)),
            Step::Undefined(terms) => format!("undefined {}", self.terms(terms)),
        }
    }

    fn source(&self, source: &Source) -> &str {
        match source {
            Source::Table(table) => self.pool.table(*table).symbol.map_or("table", |func| self.pool.func_name(func)),
            Source::Derived(_) => "derived",
        }
    }
}
