//! Prints a plan, one step to a line.

use std::fmt::{self, Write};

use groundswell_logic::print::Printer;
use groundswell_logic::{Pool, Term, Var};

use crate::plan::{Block, Hole, Plan, Query, Reason, Root, Slot, Source, Step};

impl Plan {
    pub fn display(&self, pool: &Pool) -> String {
        let mut writer = Writer { pool, printer: Printer::new(pool), out: String::new(), depth: 0 };
        for check in &self.checks {
            writer.nested("check that there is no row".into(), |writer| writer.query(&check.query));
        }
        for root in &self.roots {
            match root {
                Root::Term(term) => {
                    let text = writer.term(*term);
                    writer.line(format!("assert {text}"));
                }
                Root::Block(block) => writer.block("", block),
            }
        }
        for kept in &self.kept {
            writer.line(format!("{} stays: {}", pool.var_name(kept.var), kept.reason));
        }
        writer.out
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |n: f64| if n < 1e12 { format!("{n:.0}") } else { format!("{n:.1e}") };
        match *self {
            Reason::Unrestricted => write!(f, "no table, bound or finite sort restricts it"),
            Reason::OverBudget(n) => {
                write!(f, "an estimated {} instances are over the budget (--max-instances)", count(n))
            }
            Reason::Enumeration(n) => {
                write!(
                    f,
                    "no guard restricts it, and {} values are over the budget for enumeration (--max-instances)",
                    count(n)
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
    out: String,
    depth: usize,
}

impl Writer<'_> {
    fn line(&mut self, text: String) {
        let _ = writeln!(self.out, "{:1$}{text}", "", 2 * self.depth);
    }

    fn nested(&mut self, heading: String, body: impl FnOnce(&mut Self)) {
        self.line(heading);
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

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

    fn block(&mut self, prefix: &str, block: &Block) {
        self.nested(format!("{prefix}{}", block.quantifier.name()), |writer| {
            writer.query(&block.query);
            let template = writer.term(block.template);
            writer.nested(format!("emit {template}"), |writer| {
                for (id, hole) in block.holes.iter().enumerate() {
                    match hole {
                        Hole::Group(group) => writer.block(&format!("#{id} = "), group),
                        Hole::Value(value) => {
                            let text = writer.term(*value);
                            writer.line(format!("#{id} = {text}"));
                        }
                    }
                }
            });
        });
    }

    fn query(&mut self, query: &Query) {
        for stage in query {
            let heading = format!("{}  ~{:.0}", self.step(&stage.step), stage.rows);
            self.nested(heading, |writer| {
                let (Step::Join { source, .. } | Step::Member { source, .. }) = &stage.step else { return };
                let Source::Derived(derived) = source else { return };
                let columns: Vec<String> = derived.columns.iter().map(|&var| writer.var(var)).collect();
                for branch in &derived.branches {
                    writer.nested(format!("distinct {}", columns.join(", ")), |writer| writer.query(branch));
                }
            });
        }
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
