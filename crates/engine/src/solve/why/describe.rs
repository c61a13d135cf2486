//! Says of each member of a conflict which rule it is a case of, and what it rests on.

use groundswell_logic::{Cell, Func, Node, Op, Sort, Term, Terms};
use groundswell_tables::{Loader, Location};
use rustc_hash::{FxHashMap, FxHashSet};

use super::conflict::{Instance, Prose, Row};
use super::infix::infix;
use super::instances::{Instances, Member, ground};
use super::premises::Claim;
use super::rows::{Fact, Support, support};
use crate::stack::{Kind, Stack};
use crate::stage::Context;

/// A longer comment is about more than the assertion below it.
const MAX_COMMENT_LINES: usize = 3;

pub(super) struct Describer<'a> {
    pub claims: &'a [Claim],
    pub instances: &'a mut Instances,
    pub loader: &'a Loader,
    pub script: &'a str,
    /// Whether there is no time to look into the members that are whole rules.
    pub hurries: bool,
}

impl Describer<'_> {
    pub fn describe(&mut self, cx: &mut Context, mut members: Vec<Member>) -> Vec<Instance> {
        members.sort_by_key(|&member| (self.instances.rule(member).claim, member));
        let is_data = |&func: &Func| {
            let is_given = cx.stack.origin(func).is_some_and(|item| matches!(item.kind, Kind::Interpretation(_)));
            cx.stack.pool.func(func).domain.is_empty() && (is_given || self.loader.provenance(func).is_some())
        };
        let constants: FxHashSet<Func> = cx.stack.declared().into_iter().filter(is_data).collect();
        let lines: Vec<&str> = self.script.lines().collect();
        let (mut described, mut supports, mut rules) = (Vec::new(), Vec::new(), FxHashMap::default());
        for member in members {
            let (written, rule) = (self.instances.written(cx.stack.pool_mut(), member), self.instances.rule(member));
            let (at, is_ground) = (rule.claim, rule.open().is_empty());
            let is_read = is_ground || !self.hurries;
            let formula = match is_read {
                true if is_ground => self.instances.formula(cx, member),
                true => ground(cx, written),
                false => written,
            };
            supports.push(if is_read { support(cx, &constants, written) } else { Support::default() });
            let prose = match formula {
                Term::FALSE => self.breach(cx, written),
                _ => infix(&cx.stack.pool, self.loader, formula),
            };
            let (claim, values) = (&self.claims[at], self.instances.bindings(cx.stack.pool_mut(), member));
            let (pool, mut bindings) = (&cx.stack.pool, Vec::<(String, String)>::new());
            for (var, value) in values {
                let mut name = pool.var_name(var).to_owned();
                while bindings.iter().any(|binding| binding.0 == name) {
                    name.push('\'');
                }
                bindings.push((name, self.loader.spell(pool, value)));
            }
            let heading = || (comment(&lines, claim), infix(pool, self.loader, claim.formula));
            let (comment, rule) = rules.entry(at).or_insert_with(heading).clone();
            described.push(Instance {
                assertion: claim.label.map(|label| pool.func_name(label).into()),
                position: cx.runner.place(claim.position),
                bindings,
                formula: pool.display(formula),
                prose: Prose { comment, rule, formula: prose },
                ..Instance::default()
            });
        }
        let locations = self.locate(cx, &supports);
        for (instance, support) in described.iter_mut().zip(&supports) {
            instance.more_rows = support.is_cut;
            for fact in &support.facts {
                let row = self.row(cx.stack, fact, locations.get(fact));
                if fact.is_present { instance.rows.push(row) } else { instance.absent.push(row) }
            }
        }
        described
    }

    /// What an instance that the data breaks asks for, and the two sides of that if it is a comparison.
    fn breach(&self, cx: &mut Context, mut term: Term) -> String {
        while let Node::App(op, args) = cx.stack.pool.node(term) {
            let args = Terms::from_slice(args);
            term = match op {
                Op::Implies => args[args.len() - 1],
                Op::And if let Some(&part) = args.iter().find(|&&arg| ground(cx, arg) == Term::FALSE) => part,
                Op::Or => {
                    // The negated operands are premises, unless all are.
                    let pool = cx.stack.pool_mut();
                    let is_premise = |arg| matches!(pool.unsigned(arg), (atom, false) if pool.op(atom) != Some(Op::Eq));
                    let conclusions: Terms = args.iter().copied().filter(|&arg| !is_premise(arg)).collect();
                    match conclusions[..] {
                        [] => args[args.len() - 1],
                        [only] => only,
                        _ => break,
                    }
                }
                _ => break,
            };
        }
        let (atom, positive) = cx.stack.pool.unsigned(term);
        let mut text = format!("it needs {}", infix(&cx.stack.pool, self.loader, term));
        if let Some(op) = cx.stack.pool.op(atom).filter(|&op| op.is_comparison() || matches!(op, Op::Eq | Op::Distinct))
        {
            let sides: Terms = cx.stack.pool.args(atom).into_iter().map(|side| ground(cx, side)).collect();
            let pool = cx.stack.pool_mut();
            let known = pool.raw_app(op, &sides, Sort::BOOL);
            let known = pool.signed(known, positive);
            text.extend((known != term).then(|| format!(", that is, {}", infix(pool, self.loader, known))));
        }
        if term == Term::FALSE { "this is forbidden".into() } else { text }
    }

    /// Where each row was read, or else where the script gives its table.
    fn locate<'f>(&self, cx: &Context, supports: &'f [Support]) -> FxHashMap<&'f Fact, Location> {
        let mut facts: Vec<&Fact> = supports.iter().flat_map(|support| &support.facts).collect();
        facts.retain(|fact| fact.is_present);
        facts.sort_by_key(|fact| fact.func);
        let mut found = FxHashMap::default();
        for facts in facts.chunk_by(|a, b| a.func == b.func) {
            let key = |fact: &&Fact| fact.args.iter().flatten().map(|&arg| cx.stack.pool.cell(arg)).collect();
            let keys: Vec<Vec<Cell>> = facts.iter().map(key).collect();
            let locations = match self.loader.provenance(facts[0].func) {
                Some(provenance) => provenance.locate(&keys.iter().map(Vec::as_slice).collect::<Vec<_>>()),
                None => {
                    let line = cx.stack.origin(facts[0].func).map(|item| item.position.line as usize);
                    vec![Some(Location { source: cx.runner.script.clone(), line, row: None }); facts.len()]
                }
            };
            found.extend(facts.iter().zip(locations).filter_map(|(&fact, location)| Some((fact, location?))));
        }
        found
    }

    fn row(&self, Stack { pool, .. }: &Stack, fact: &Fact, location: Option<&Location>) -> Row {
        let cells = fact.args.iter().copied().chain(fact.value.map(Some));
        Row {
            table: pool.func_name(fact.func).into(),
            values: cells.map(|cell| cell.map_or("_".into(), |value| self.loader.spell(pool, value))).collect(),
            file: location.map(|location| location.source.clone()),
            line: location.and_then(|location| location.line),
            row: location.and_then(|location| location.row),
            arity: fact.args.len(),
        }
    }
}

/// The lines of comment right above an assertion that starts its line.
fn comment(lines: &[&str], claim: &Claim) -> String {
    let Some((own, above)) = lines.get(..claim.position.line as usize).and_then(<[_]>::split_last) else {
        return String::new();
    };
    let starts = own.chars().take(claim.position.column as usize - 1).all(char::is_whitespace);
    let mut comment: Vec<&str> = above.iter().rev().map_while(|line| line.trim_start().strip_prefix(';')).collect();
    comment.iter_mut().for_each(|line| *line = line.trim_start_matches(';').trim());
    comment.reverse();
    if starts && comment.len() <= MAX_COMMENT_LINES { comment.join(" ").trim().into() } else { String::new() }
}
