//! Finds tables in formulas: disjunctions of rows, and `ite` chains (section 3.1 of the paper).
//!
//! A row is a conjunction of equations between variables and ids. Ids are literals and constructor
//! terms only, as two declared constants may be equal. Each rewrite is an equivalence.

use groundswell_logic::{Cell, Node, Op, Pool, Sort, Table, Term, Terms, Var, grow};
use rustc_hash::{FxHashMap, FxHashSet};

/// The variables of a row, in order of id, and the cell that each equals.
type Row = (Vec<Var>, Vec<Cell>);

/// Replaces each disjunction of rows and each `ite` chain in `term` with a look-up.
pub(crate) fn discover(pool: &mut Pool, term: Term) -> Term {
    Discovery { pool, done: FxHashMap::default() }.rewrite(term)
}

struct Discovery<'a> {
    pool: &'a mut Pool,
    done: FxHashMap<Term, Term>,
}

impl Discovery<'_> {
    fn rewrite(&mut self, term: Term) -> Term {
        if self.pool.children(term).is_empty() || self.pool.is_value(term) {
            return term;
        }
        if let Some(&result) = self.done.get(&term) {
            return result;
        }
        let result = grow(|| {
            let table = match self.pool.op(term) {
                _ if self.pool.free_vars(term).is_empty() => None,
                Some(Op::Or) => Some(self.disjunction(term)),
                Some(Op::Ite) => self.chain(term),
                _ => None,
            };
            table.unwrap_or_else(|| {
                let children: Terms = self.pool.args(term).into_iter().map(|child| self.rewrite(child)).collect();
                self.pool.rebuild(term, &children)
            })
        });
        self.done.insert(term, result);
        result
    }

    /// The operands of nested applications of `op`.
    fn operands(&self, term: Term, op: Op) -> Vec<Term> {
        let (mut found, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![term]);
        while let Some(term) = stack.pop() {
            match self.pool.node(term) {
                _ if !seen.insert(term) => {}
                Node::App(inner, args) if inner == op && !self.done.contains_key(&term) => {
                    stack.extend(args.iter().rev())
                }
                _ => found.push(term),
            }
        }
        found
    }

    fn value(&mut self, term: Term) -> Option<Cell> {
        let term = if self.pool.free_vars(term).is_empty() { self.rewrite(term) } else { term };
        self.pool.is_value(term).then(|| self.pool.cell(term))
    }

    fn equation(&mut self, term: Term) -> Option<(Var, Cell)> {
        let (atom, positive) = self.pool.unsigned(term);
        match self.pool.node(atom) {
            Node::Var(var) => Some((var, positive.into())),
            Node::App(Op::Eq, &[a, b]) if positive => match (self.pool.as_var(a), self.pool.as_var(b)) {
                (Some(var), None) => Some((var, self.value(b)?)),
                (None, Some(var)) => Some((var, self.value(a)?)),
                _ => None,
            },
            _ => None,
        }
    }

    fn row(&mut self, term: Term) -> Option<Row> {
        // A row has a few nodes for each variable. This keeps the search linear on other formulas.
        if self.pool.tree_size(term) as usize > 256 * self.pool.free_vars(term).len().min(64) {
            return None;
        }
        let equations = self.operands(term, Op::And).into_iter().map(|part| self.equation(part));
        let mut equations: Vec<(Var, Cell)> = equations.collect::<Option<_>>()?;
        equations.sort_unstable();
        equations.windows(2).all(|pair| pair[0].0 != pair[1].0).then(|| equations.into_iter().unzip())
    }

    fn disjunction(&mut self, term: Term) -> Term {
        let operands = self.operands(term, Op::Or);
        let rows: Vec<Option<Row>> = operands.iter().map(|&operand| self.row(operand)).collect();
        let mut sets: FxHashMap<&[Var], Vec<Vec<Cell>>> = FxHashMap::default();
        for (vars, cells) in rows.iter().flatten() {
            let columns = sets.entry(vars).or_insert_with(|| vec![Vec::new(); vars.len()]);
            columns.iter_mut().zip(cells).for_each(|(column, &cell)| column.push(cell));
        }
        let mut parts = Terms::new();
        for (&operand, row) in operands.iter().zip(&rows) {
            match row.as_ref().map(|(vars, _)| (vars, sets.remove(&vars[..]))) {
                Some((_, None)) => {}
                Some((vars, Some(columns))) if columns[0].len() > 1 => {
                    let table = Table::set(self.sorts(vars), columns, 1);
                    parts.push(self.look_up(table, vars));
                }
                _ => parts.push(self.rewrite(operand)),
            }
        }
        self.pool.or(&parts)
    }

    fn chain(&mut self, term: Term) -> Option<Term> {
        let (mut vars, mut columns, mut rest) = (Vec::new(), Vec::<Vec<Cell>>::new(), term);
        while let Node::App(Op::Ite, &[condition, then, otherwise]) = self.pool.node(rest)
            && !self.done.contains_key(&rest)
            && let Some(value) = self.value(then)
            && let Some((row_vars, cells)) = self.row(condition)
            && (vars.is_empty() || vars == row_vars)
        {
            columns.resize(cells.len() + 1, Vec::new());
            columns.iter_mut().zip(cells.into_iter().chain([value])).for_each(|(column, cell)| column.push(cell));
            (vars, rest) = (row_vars, otherwise);
        }
        let &last = columns.last().filter(|values| values.len() > 1)?.last()?;
        let (domain, range, rest) = (self.sorts(&vars), self.pool.sort(term), self.rewrite(rest));
        if self.pool.is_value(rest) {
            let default = self.pool.cell(rest);
            let table = Table::chain(self.pool, domain, range, columns, default);
            return Some(self.look_up(table, &vars));
        }
        let listed = self.look_up(Table::set(domain.clone(), columns[..vars.len()].to_vec(), 1), &vars);
        let table = Table::chain(self.pool, domain, range, columns, last);
        let value = self.look_up(table, &vars);
        Some(self.pool.ite(listed, value, rest))
    }

    fn sorts(&self, vars: &[Var]) -> Vec<Sort> {
        vars.iter().map(|&var| self.pool.var_sort(var)).collect()
    }

    fn look_up(&mut self, table: Table, vars: &[Var]) -> Term {
        let args: Terms = vars.iter().map(|&var| self.pool.var(var)).collect();
        let table = self.pool.add_table(table);
        self.pool.look_up(table, &args)
    }
}
