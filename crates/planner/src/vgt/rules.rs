//! The rules R1 to R14 (Figure 2 of the paper), which make set constraints of Skolemized formulas.
//!
//! They keep two things true when each variable is projected onto its set. A term that is no
//! variable keeps its value, as its functions project their arguments in the same way. And a
//! comparison of a variable that was false as a literal stays false, as the set holds the value
//! nearest to the bound that makes it false, and projection keeps the order. A variable with any
//! other use is *blocked*: its set is infinite, and it is not projected.
//!
//! A Bool takes both its values, so it needs neither constraints nor a projection.

use groundswell_logic::{Func, Node, Op, Pool, Rest, Sort, TableId, Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, Exhausted, Rule};
use crate::polarity::Polarity;
use crate::tables::Definitions;

/// A look-up in a table with more rows than this is not read as equalities.
const MAX_ROWS: usize = 256;

/// What has a set: `vGT(x)` or `fGT(f, i)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Variable(Var),
    Argument(Func, usize),
}

/// Sets are named by their position in `owners`.
#[derive(Default)]
pub(super) struct Constraints {
    pub owners: Vec<Owner>,
    pub index: FxHashMap<Owner, usize>,
    /// R1.
    pub equal: Vec<(usize, usize)>,
    /// A set holds each instance of a term, which may be ground: R2, R3 and R6 to R13.
    pub holds: Vec<(usize, Term)>,
    pub blocked: Vec<(usize, Rule)>,
    /// The sets whose projection must keep the order.
    pub ordered: Vec<usize>,
    universals: FxHashSet<Var>,
    pinned: Vec<Func>,
    seen: FxHashSet<(Term, Polarity)>,
}

impl Constraints {
    pub fn new(pinned: Vec<Func>) -> Self {
        Self { pinned, ..Self::default() }
    }

    fn set(&mut self, owner: Owner) -> usize {
        *self.index.entry(owner).or_insert_with(|| {
            self.owners.push(owner);
            self.owners.len() - 1
        })
    }

    fn block(&mut self, var: Var, rule: Rule) {
        let set = self.set(Owner::Variable(var));
        self.blocked.push((set, rule));
    }

    /// Adds the constraints of a formula. Any variable but its `universals` is blocked.
    pub fn add(
        &mut self,
        context: &mut Context,
        definitions: &Definitions,
        formula: Term,
        universals: &[Var],
    ) -> Result<(), Exhausted> {
        for &var in universals {
            self.set(Owner::Variable(var));
            self.universals.insert(var);
        }
        let mut stack = vec![(formula, Polarity::Positive)];
        while let Some((term, polarity)) = stack.pop() {
            let pool = &mut *context.pool;
            if pool.children(term).is_empty() && pool.op(term).is_none() || !self.seen.insert((term, polarity)) {
                continue;
            }
            if let Node::Quantified { vars, body, .. } = pool.node(term) {
                for &var in vars {
                    if !self.universals.contains(&var) {
                        self.block(var, Rule::InsideTerm);
                    }
                }
                stack.push((body, polarity));
                continue;
            }
            let (Some(op), args, before) = (pool.op(term), pool.args(term), self.holds.len()) else { continue };
            match op {
                Op::Func(func) if definitions.get(func).is_none() => self.application(pool, func, &args),
                _ => self.interpreted(pool, op, &args, polarity),
            }
            stack.extend(args.iter().enumerate().rev().map(|(at, &arg)| (arg, polarity.of_argument(op, at))));
            context.spend(1 + self.holds.len() - before)?;
        }
        Ok(())
    }

    fn application(&mut self, pool: &Pool, func: Func, args: &[Term]) {
        for (at, &arg) in args.iter().enumerate().filter(|&(_, &arg)| pool.sort(arg) != Sort::BOOL) {
            let set = self.set(Owner::Argument(func, at));
            match pool.as_var(arg) {
                Some(var) => {
                    let own = self.set(Owner::Variable(var));
                    self.equal.push((own, set));
                }
                None if pool.has_quantifier(arg) => self.blocked.push((set, Rule::InsideTerm)),
                None => {
                    pool.free_vars(arg).iter().for_each(|&var| _ = self.set(Owner::Variable(var)));
                    self.holds.push((set, arg));
                }
            }
        }
    }

    fn interpreted(&mut self, pool: &mut Pool, op: Op, args: &[Term], polarity: Polarity) {
        if let Op::Func(func) = op {
            self.pinned.push(func);
        }
        let is_ground = |pool: &Pool, term| pool.free_vars(term).is_empty() && !pool.has_quantifier(term);
        let open = args.iter().filter(|&&arg| !is_ground(pool, arg)).count();
        for (at, &arg) in args.iter().enumerate() {
            let Some(var) = pool.as_var(arg).filter(|_| pool.sort(arg) != Sort::BOOL) else { continue };
            let others = args.iter().copied().filter(|&other| other != arg);
            match op {
                Op::Eq | Op::Distinct | Op::Le | Op::Lt | Op::Ge | Op::Gt if open > 1 => {
                    self.block(var, Rule::NotGround)
                }
                Op::Eq => others.for_each(|other| self.equality(pool, var, other, polarity)),
                Op::Distinct => others.for_each(|other| self.equality(pool, var, other, polarity.flipped())),
                _ if op.is_comparison() && pool.sort(arg) != Sort::INT => self.block(var, Rule::Dense),
                _ if op.is_comparison() => {
                    let (is_upper, is_strict) =
                        (matches!(op, Op::Le | Op::Lt) == (at == 0), matches!(op, Op::Lt | Op::Gt));
                    // The last value that satisfies the comparison, and the first that does not.
                    let outward = if is_upper { 1 } else { -1 };
                    let inside = if is_strict { -outward } else { 0 };
                    if polarity != Polarity::Positive {
                        self.bound(pool, var, args[1 - at], inside);
                    }
                    if polarity != Polarity::Negative {
                        self.bound(pool, var, args[1 - at], inside + outward);
                    }
                }
                Op::Table(table) => self.look_up(pool, var, table, at, polarity),
                _ => self.block(var, Rule::Interpreted),
            }
        }
    }

    /// R12 to R14.
    fn equality(&mut self, pool: &mut Pool, var: Var, ground: Term, polarity: Polarity) {
        if polarity != Polarity::Positive {
            let set = self.set(Owner::Variable(var));
            self.holds.push((set, ground));
        }
        match polarity {
            Polarity::Negative => {}
            _ if pool.var_sort(var) == Sort::INT => {
                [-1, 1].into_iter().for_each(|by| self.bound(pool, var, ground, by))
            }
            _ => self.block(var, Rule::Equality),
        }
    }

    fn bound(&mut self, pool: &mut Pool, var: Var, ground: Term, offset: i32) {
        let (set, distance) = (self.set(Owner::Variable(var)), pool.int(offset.abs()));
        let op = if offset < 0 { Op::Sub } else { Op::Add };
        self.holds.push((set, if offset == 0 { ground } else { pool.app(op, &[ground, distance], Sort::INT) }));
        self.ordered.push(set);
    }

    /// A set is a disjunction of equalities with its rows, and a function an `ite` chain over them.
    fn look_up(&mut self, pool: &mut Pool, var: Var, table: TableId, column: usize, polarity: Polarity) {
        let table = pool.table(table).clone();
        if table.rows.len() > MAX_ROWS || table.rest == Rest::Unknown {
            return self.block(var, Rule::Interpreted);
        }
        let polarity = if table.rest == Rest::False { polarity } else { Polarity::Both };
        for &cell in table.rows.columns()[column].iter() {
            let value = pool.cell_term(cell, table.domain[column]);
            self.equality(pool, var, value, polarity);
        }
    }

    /// Blocks every argument of the functions that a model shows.
    pub fn pin_visible(&mut self, is_visible: impl Fn(Func) -> bool) {
        let shown = |&set: &usize| matches!(self.owners[set], Owner::Argument(func, _) if is_visible(func));
        self.blocked.extend((0..self.owners.len()).filter(shown).map(|set| (set, Rule::Model)));
    }

    /// Blocks every argument of the pinned functions, and of those that their definitions lead to.
    pub fn pin(&mut self, pool: &Pool, definitions: &Definitions) {
        let mut seen = FxHashSet::default();
        while let Some(func) = self.pinned.pop() {
            if seen.insert(func) {
                self.pinned.extend(definitions.mentioned_by(func));
                let sets =
                    (0..pool.func(func).domain.len()).filter_map(|at| self.index.get(&Owner::Argument(func, at)));
                self.blocked.extend(sets.map(|&set| (set, Rule::Pinned)));
            }
        }
    }
}
