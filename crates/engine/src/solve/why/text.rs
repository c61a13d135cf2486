//! Writes a conflict for a person who has not read the script: rule by rule, with what its cases share said once.

use std::fmt::Write;

use super::conflict::{Conflict, Instance, Row};

/// A list that is longer than the first number shows only the second.
const RULES: (usize, usize) = (40, 20);
const CASES: (usize, usize) = (16, 6);
const ROWS: (usize, usize) = (8, 5);

impl Conflict {
    pub fn text(&self) -> String {
        let rules: Vec<&[Instance]> = self.instances.chunk_by(|a, b| a.position == b.position).collect();
        let mut lines = vec![self.answer().to_owned(), self.summary(rules.len())];
        let ((shown, others), mut is_cut) = (cut(&rules, RULES), false);
        for cases in shown {
            lines.push(String::new());
            is_cut |= rule(cases, &mut lines);
        }
        if !others.is_empty() {
            lines.extend([String::new(), format!("... and {} more rules.", others.len())]);
        }
        if is_cut || !others.is_empty() {
            lines.extend([String::new(), "`--format json` lists more.".into()]);
        }
        // A cell may hold anything, and must not drive the terminal.
        let safe = |c: char| if c.is_control() { '\u{fffd}' } else { c };
        lines.iter().flat_map(|line| line.chars().map(safe).chain(['\n'])).collect()
    }

    fn summary(&self, rules: usize) -> String {
        let cases = self.instances.len();
        let has_values = self.instances.iter().any(|instance| !instance.bindings.is_empty());
        let what = match (self.is_sat, cases, rules) {
            (Some(true), ..) => return "There is no conflict: all the rules can hold together.".into(),
            (None, ..) => {
                return "No conflict was found, and no model: the time ran out, or the solver gave up.".into();
            }
            (_, 0, _) => return "The definitions cannot hold, whatever is asserted.".into(),
            (_, 1, _) if self.instances[0].formula == "false" => return "The data breaks this rule.".into(),
            (_, 1, _) if has_values => "This case of a rule cannot hold.".into(),
            (_, 1, _) => "This rule cannot hold.".into(),
            (.., 1) => format!("These {cases} cases of one rule cannot hold together."),
            _ if cases == rules && !has_values => format!("These {rules} rules cannot hold together."),
            _ => format!("These {cases} cases of {rules} rules cannot hold together."),
        };
        match (self.is_minimal, cases) {
            (true, 1) => what,
            (true, _) => what + " Without any one of them, the others can.",
            _ => what + " The conflict may not be minimal: the time ran out, or a solver gave up.",
        }
    }
}

fn cut<T>(all: &[T], (most, shown): (usize, usize)) -> (&[T], &[T]) {
    all.split_at(if all.len() > most { shown } else { all.len() })
}

/// What a case rests on: each row, and whether its table has it.
fn facts(case: &Instance) -> impl Iterator<Item = (&Row, bool)> {
    case.rows.iter().map(|row| (row, true)).chain(case.absent.iter().map(|row| (row, false)))
}

/// Returns whether anything is left out.
fn rule(cases: &[Instance], lines: &mut Vec<String>) -> bool {
    let (first, others) = (&cases[0], &cases[1..]);
    lines.push(first.assertion.as_ref().map_or(first.position.clone(), |name| format!("{name} ({})", first.position)));
    lines.extend((!first.prose.comment.is_empty()).then(|| format!("  \"{}\"", first.prose.comment)));
    lines.extend((!first.prose.rule.is_empty()).then(|| format!("  rule: {}", first.prose.rule)));
    let mut bindings: Vec<_> = first.bindings.iter().filter(|_| !others.is_empty()).collect();
    bindings.retain(|binding| others.iter().all(|case| case.bindings.contains(binding)));
    let mut shared: Vec<_> = facts(first).filter(|_| !others.is_empty()).collect();
    shared.retain(|&fact| others.iter().all(|case| facts(case).any(|other| other == fact)));
    if !bindings.is_empty() || !shared.is_empty() {
        lines.push(format!("  in each case: {}", equations(bindings.iter().copied())).trim_end().into());
    }
    let mut is_cut = because(&shared, false, lines);
    let own = |case: &Instance| equations(case.bindings.iter().filter(|binding| !bindings.contains(binding)));
    let (shown, rest) = cut(cases, CASES);
    for case in shown {
        let formula = &case.prose.formula;
        match own(case) {
            values if !values.is_empty() => lines.push(format!("  - for {values}: {formula}")),
            _ if others.is_empty() && *formula == case.prose.rule => {}
            _ => lines.push(format!("  - {formula}")),
        }
        is_cut |=
            because(&facts(case).filter(|fact| !shared.contains(fact)).collect::<Vec<_>>(), case.more_rows, lines);
    }
    if let Some(last) = rest.last() {
        let values = Some(own(last)).filter(|values| !values.is_empty());
        let end = values.map_or(String::new(), |values| format!(", the last for {values}"));
        lines.push(format!("  - ... and {} more cases{end}", rest.len()));
    }
    is_cut || !rest.is_empty()
}

fn equations<'a>(bindings: impl Iterator<Item = &'a (String, String)>) -> String {
    bindings.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// Returns whether any row is left out. Each table gets its turn, so that a long one hides no other.
fn because(facts: &[(&Row, bool)], has_more: bool, lines: &mut Vec<String>) -> bool {
    let rank = |at: usize| facts[..at].iter().filter(|other| other.0.table == facts[at].0.table).count();
    let mut order: Vec<usize> = (0..facts.len()).collect();
    order.sort_by_cached_key(|&at| rank(at));
    let (shown, rest) = cut(&order, ROWS);
    let mut shown = shown.to_vec();
    shown.sort_by_key(|&at| (facts.iter().position(|other| other.0.table == facts[at].0.table), at));
    for (row, is_present) in shown.into_iter().map(|at| facts[at]) {
        let (args, value) = row.values.split_at(row.arity);
        let mut line = format!("      {} {}", if is_present { "given" } else { "given no" }, row.table);
        line.extend((!args.is_empty()).then(|| format!("({})", args.join(", "))));
        line.extend(value.iter().map(|value| format!(" = {value}")));
        let _ = match (&row.file, row.line, row.row) {
            (Some(file), Some(number), _) => write!(line, "  [{file}:{number}]"),
            (Some(file), _, Some(number)) => write!(line, "  [{file}, row {number}]"),
            (Some(file), ..) => write!(line, "  [{file}]"),
            _ => Ok(()),
        };
        lines.push(line);
    }
    if has_more || !rest.is_empty() {
        lines.push(format!("      ... and {}{} more rows", if has_more { "over " } else { "" }, rest.len()));
    }
    !rest.is_empty()
}
