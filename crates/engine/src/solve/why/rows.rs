//! Finds the rows of tables that an instance rests on, by reading it as it was written.
//!
//! Where one operand decides a connective, only that one counts. A quantifier inside the instance rests on the rows
//! of its tuples, and on those that exclude a tuple: who is away matters as much as who is qualified. An inductive
//! predicate that holds rests on one derivation, which is found by a search in depth.

use groundswell_logic::{Cell, Definition, Func, Node, Op, Quantifier, Rest, Substitution, Table, Term, Var, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::ground;
use crate::candidates::Candidates;
use crate::stack::Kind;
use crate::stage::Context;

/// The limits for one instance: the rows, the subterms to read, and the tuples of one quantifier.
const MAX_ROWS: usize = 1000;
const MAX_STEPS: usize = 50_000;
const MAX_TUPLES: f64 = 1e6;
/// How many calls of inductive predicates are looked into, of those that are not known to hold.
const MAX_UNFOLDED: usize = 24;

/// A row of a symbol's table, or one that is missing.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Fact {
    pub func: Func,
    /// Only in a missing row may some have no value.
    pub args: Vec<Option<Term>>,
    /// Unless the table is a set.
    pub value: Option<Term>,
    pub is_present: bool,
}

#[derive(Default)]
pub(super) struct Support {
    pub facts: Vec<Fact>,
    /// Whether a limit was reached.
    pub is_cut: bool,
}

/// `constants` are those that are data.
pub(super) fn support(cx: &mut Context, constants: &FxHashSet<Func>, written: Term) -> Support {
    let (seen, known, support, derived, unfolded, steps, is_circular) = Default::default();
    let mut reader =
        Reader { cx, constants, seen, known, support, derived, unfolded, steps, is_circular, notes_absence: true };
    reader.read(written);
    reader.support
}

struct Reader<'a, 'b> {
    cx: &'a mut Context<'b>,
    constants: &'a FxHashSet<Func>,
    seen: FxHashSet<Term>,
    known: FxHashSet<Fact>,
    support: Support,
    /// Not among the tuples of a quantifier, where most rows are missing.
    notes_absence: bool,
    /// The inductive calls that hold and have been met, and whether each has got its derivation.
    derived: FxHashMap<Term, bool>,
    unfolded: usize,
    steps: usize,
    /// Whether what is being read rests on a call that has none.
    is_circular: bool,
}

impl Reader<'_, '_> {
    fn read(&mut self, term: Term) {
        let pool = &self.cx.stack.pool;
        // While a derivation is sought, the same term may be met on a circle.
        let is_seeking = self.derived.values().any(|is_derived| !is_derived);
        self.support.is_cut |= self.steps >= MAX_STEPS;
        if self.support.is_cut || pool.is_value(term) || !self.seen.insert(term) && !is_seeking {
            return;
        }
        self.steps += 1;
        let args = pool.args(term);
        if let Some(aggregate) = pool.as_aggregate(term) {
            self.binder(&aggregate.vars, aggregate.condition, Some(aggregate.value), false);
            return aggregate.otherwise.into_iter().for_each(|otherwise| self.read(otherwise));
        }
        grow(|| match self.cx.stack.pool.node(term) {
            Node::Quantified { quantifier, vars, body, .. } => {
                let (vars, is_exists) = (vars.to_vec(), quantifier == Quantifier::Exists);
                let condition = self.cx.stack.pool_mut().signed(body, is_exists);
                let has_witness = ground(self.cx, term) == Term::from_bool(is_exists);
                self.binder(&vars, condition, None, has_witness)
            }
            Node::App(op @ (Op::And | Op::Or | Op::Implies), _) => {
                let decisive = |at: usize| Term::from_bool(op == Op::Or || op == Op::Implies && at + 1 == args.len());
                let deciding: Vec<usize> =
                    (0..args.len()).filter(|&at| ground(self.cx, args[at]) == decisive(at)).collect();
                match deciding.is_empty() {
                    true => args.iter().for_each(|&arg| self.read(arg)),
                    false => self.is_circular |= !deciding.into_iter().any(|at| self.read_reason(args[at])),
                }
            }
            Node::App(Op::Ite, _) => {
                let untaken = ground(self.cx, args[0]).as_bool().map(|holds| 1 + usize::from(holds));
                (0..3).filter(|&at| Some(at) != untaken).for_each(|at| self.read(args[at]))
            }
            Node::App(op, _) => {
                args.iter().for_each(|&arg| self.read(arg));
                if let Op::Func(func) = op {
                    self.call(term, func, &args);
                }
            }
            _ => {}
        })
    }

    /// Reads one of several reasons, and takes it back if it is circular. Says whether it stands.
    fn read_reason(&mut self, reason: Term) -> bool {
        let (count, was_circular) = (self.support.facts.len(), std::mem::take(&mut self.is_circular));
        self.read(reason);
        let stands = !std::mem::replace(&mut self.is_circular, was_circular);
        if !stands {
            self.support.facts.drain(count..).for_each(|fact| _ = self.known.remove(&fact));
            self.derived.retain(|_, is_derived| !*is_derived);
            self.seen.clear();
        }
        stands
    }

    fn inductive(&mut self, written: &Definition, args: &[Term]) {
        let args: Vec<Term> = args.iter().map(|&arg| ground(self.cx, arg)).collect();
        let pool = self.cx.stack.pool_mut();
        if !args.iter().all(|&arg| pool.is_value(arg)) {
            return;
        }
        let call = pool.call(written.func, &args);
        let body = pool.substitute(written.body, &written.params.iter().copied().zip(args).collect());
        if ground(self.cx, call) != Term::TRUE {
            self.unfolded += 1;
            return (self.unfolded <= MAX_UNFOLDED).then_some(body).into_iter().for_each(|body| self.read(body));
        }
        if !self.derived.contains_key(&call) {
            self.derived.insert(call, false);
            let stands = self.read_reason(body);
            self.derived.insert(call, stands);
        }
        self.is_circular |= !self.derived[&call];
    }

    fn call(&mut self, call: Term, func: Func, args: &[Term]) {
        let members = self.cx.stack.inductives().flat_map(|found| found.1.written.iter());
        let written = members.into_iter().find(|member| member.func == func).cloned();
        if let Some(written) = written {
            return self.inductive(&written, args);
        }
        let stack = &mut *self.cx.stack;
        let Some(Definition { params, body, .. }) = stack.definitions.get(func).cloned() else { return };
        let tabulated = stack.definitions.functions(func)[&func].body;
        let is_recursive = stack.origin(func).is_some_and(|item| matches!(item.kind, Kind::Recursive(_)));
        if let Some(Op::Table(table)) = stack.pool.op(tabulated)
            && stack.pool.table(table).symbol == Some(func)
        {
            let table = stack.pool.table(table).clone();
            return self.look_up(func, &table, args);
        }
        if self.constants.contains(&func) {
            let value = Some(ground(self.cx, call));
            self.note(Fact { func, args: Vec::new(), value, is_present: true });
        }
        let args: Vec<Term> = args.iter().map(|&arg| ground(self.cx, arg)).collect();
        let is_closed = args.iter().all(|&arg| self.cx.stack.pool.is_value(arg));
        if !is_recursive || is_closed {
            let body = self.cx.stack.pool_mut().substitute(body, &params.into_iter().zip(args).collect());
            self.read(body);
        }
    }

    /// The rows that agree with the arguments that have values.
    fn look_up(&mut self, func: Func, table: &Table, args: &[Term]) {
        let args: Vec<Term> = args.iter().map(|&arg| ground(self.cx, arg)).collect();
        let pool = &self.cx.stack.pool;
        let args: Vec<Option<Term>> = args.into_iter().map(|arg| pool.is_value(arg).then_some(arg)).collect();
        let (keys, columns): (Vec<Option<Cell>>, _) =
            (args.iter().map(|arg| arg.map(|arg| pool.cell(arg))).collect(), table.rows.columns());
        let agrees =
            |&row: &usize| keys.iter().zip(columns).all(|(key, cells)| key.is_none_or(|key| cells[row] == key));
        let rows: Vec<usize> =
            table.rows.find(keys.iter().map_while(|&key| key)).filter(agrees).take(MAX_ROWS + 1).collect();
        if rows.is_empty() && self.notes_absence && table.rest != Rest::Unknown {
            self.note(Fact { func, args, value: None, is_present: false });
        }
        for row in rows {
            let pool = self.cx.stack.pool_mut();
            let args =
                table.domain.iter().zip(columns).map(|(&sort, cells)| Some(pool.cell_term(cells[row], sort))).collect();
            let value = columns.get(table.domain.len()).map(|cells| pool.cell_term(cells[row], table.range));
            self.note(Fact { func, args, value, is_present: true });
        }
    }

    fn note(&mut self, fact: Fact) {
        if self.known.insert(fact.clone()) {
            self.support.is_cut |= self.support.facts.len() >= MAX_ROWS;
            self.support.facts.extend((!self.support.is_cut).then_some(fact));
        }
    }

    /// Reads the tuples that may satisfy a condition, or just one that does.
    fn binder(&mut self, vars: &[Var], condition: Term, value: Option<Term>, has_witness: bool) {
        let wider = if has_witness { None } else { self.without_exclusions(condition) };
        let tuples = [wider, Some(condition)].into_iter().flatten().find_map(|condition| self.tuples(vars, condition));
        let Some(tuples) = tuples.filter(|tuples| !tuples[0].is_empty()) else {
            return [condition].into_iter().chain(value).for_each(|part| self.read(part));
        };
        let (before, mut is_read) = (self.notes_absence, false);
        self.notes_absence &= has_witness;
        for row in 0..tuples[0].len() {
            let pool = self.cx.stack.pool_mut();
            let values: Substitution = vars
                .iter()
                .zip(&tuples)
                .map(|(&var, cells)| (var, pool.cell_term(cells[row], pool.var_sort(var))))
                .collect();
            let (condition, value) =
                (pool.substitute(condition, &values), value.map(|value| pool.substitute(value, &values)));
            let holds = ground(self.cx, condition).as_bool();
            if !has_witness {
                [condition].into_iter().chain(value.filter(|_| holds != Some(false))).for_each(|part| self.read(part));
            }
            is_read = self.support.is_cut || has_witness && holds == Some(true) && self.read_reason(condition);
            if is_read {
                break;
            }
        }
        self.is_circular |= has_witness && !is_read;
        self.notes_absence = before;
    }

    fn tuples(&mut self, vars: &[Var], condition: Term) -> Option<Vec<Vec<Cell>>> {
        self.cx.stack.pool.free_vars(condition).iter().all(|var| vars.contains(var)).then_some(())?;
        let candidates = Candidates::plan(self.cx, vars, condition).ok()?;
        (candidates.vars == vars && candidates.size() <= MAX_TUPLES).then(|| candidates.list(self.cx).ok())?
    }

    /// The condition without the conjuncts that say that a row is missing, if it has any.
    fn without_exclusions(&mut self, condition: Term) -> Option<Term> {
        let (pool, definitions) = self.cx.stack.parts();
        let (mut open, mut kept, mut is_wider) = (vec![definitions.expand(pool, condition)], Vec::new(), false);
        while let Some(part) = open.pop().filter(|_| kept.len() < MAX_ROWS) {
            let (atom, positive) = pool.unsigned(part);
            match (pool.op(atom), positive) {
                (Some(Op::And), true) | (Some(Op::Or), false) => {
                    open.extend(pool.args(atom).into_iter().rev().map(|arg| pool.signed(arg, positive)))
                }
                (Some(Op::Table(_)), false) => is_wider = true,
                (None, false) if pool.has_quantifier(atom) && definitions.is_known(pool, atom) => is_wider = true,
                _ => kept.push(part),
            }
        }
        is_wider.then(|| pool.and(&kept))
    }
}
