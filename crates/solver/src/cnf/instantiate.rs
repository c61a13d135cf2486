//! Adds one instance, which is a template and a row, to the circuit.
//!
//! Nested disjunctions and ∃ groups flatten into one clause, and nested conjunctions and ∀ groups
//! into many. Only what is left needs a gate.

use groundswell_executor::Variant;
use groundswell_logic::{Cell, Fold, Func, HoleId, Sort, grow, is_handle};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Unfit;
use super::cases::Outcome;
use super::circuit::{Args, Circuit, Function, Meaning, Selector, Value};
use super::linear::{Comparison, Linear, Relation, coefficient};
use super::lit::Lit;
use super::sink::{Batch, Members};
use super::template::{Edge, Known, Node, Template};
use super::tuples::Tuple;

/// The values of an instance's shared nodes.
#[derive(Default)]
pub(super) struct Memo {
    formulas: FxHashMap<u32, Lit>,
    numbers: FxHashMap<u32, Linear>,
}

impl Memo {
    #[inline]
    pub fn clear(&mut self) {
        self.formulas.clear();
        self.numbers.clear();
    }
}

#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    pub template: &'a Template,
    pub cells: &'a [Vec<Cell>],
    pub groups: &'a [Option<Members>],
    pub row: usize,
}

impl<'a> Instance<'a> {
    /// The instance on a row and its root, unless it is decided.
    #[inline]
    pub fn of(batch: &'a Batch, row: usize) -> Option<(Self, Edge)> {
        let Variant::Open(template) = batch.variant(row) else { return None };
        Some((Self { template, cells: &batch.cells, groups: &batch.groups, row }, template.roots[0]))
    }

    #[inline]
    pub fn node(&self, edge: Edge) -> &'a Node {
        &self.template.nodes[edge.node as usize]
    }

    #[inline]
    fn is_shared(&self, edge: Edge) -> bool {
        self.template.shared[edge.node as usize]
    }

    #[inline]
    pub fn cell(&self, known: Known) -> Cell {
        match known {
            Known::Cell(cell) => cell,
            Known::Hole(hole) => self.cells[hole.index()][self.row],
        }
    }

    /// Calls `f` with the cells of some arguments.
    #[inline(always)]
    pub fn with_cells<R>(&self, args: &[Known], f: impl FnOnce(&[Cell]) -> R) -> R {
        let mut cells = [0; 6];
        if args.len() > cells.len() {
            return f(&args.iter().map(|&arg| self.cell(arg)).collect::<Vec<_>>());
        }
        cells.iter_mut().zip(args).for_each(|(cell, &arg)| *cell = self.cell(arg));
        f(&cells[..args.len()])
    }

    #[inline(always)]
    fn atom(&self, circuit: &mut Circuit, predicate: Func, args: &[Known]) -> Lit {
        self.with_cells(args, |cells| circuit.atom(predicate, cells))
    }

    /// The open instances of a nested block on this row, each with its root.
    #[inline]
    pub fn group(&self, hole: HoleId) -> Option<impl Iterator<Item = (Self, Edge)>> {
        let (members, starts) = (self.groups[hole.index()].as_ref()?, &self.cells[hole.index()][self.row..]);
        let rows = members.rows[starts[0] as usize..starts[1] as usize].iter();
        Some(rows.filter_map(|&row| Instance::of(&members.batch, row as usize)))
    }

    /// If a formula joins others: whether it is their conjunction, and not their disjunction.
    #[inline]
    pub fn is_conjunction(&self, edge: Edge) -> Option<bool> {
        match self.node(edge) {
            Node::And(_) => Some(edge.positive),
            Node::Group(hole) => Some(self.groups[hole.index()].as_ref()?.batch.quantifier.identity() == edge.positive),
            _ => None,
        }
    }

    /// Visits the formulas that a conjunction or a disjunction joins.
    #[inline]
    pub fn operands(
        &self,
        edge: Edge,
        memo: &mut Memo,
        mut visit: impl FnMut(&Instance, Edge, &mut Memo) -> Result<(), Unfit>,
    ) -> Result<(), Unfit> {
        let signed = |operand: Edge| operand.signed(edge.positive);
        match self.node(edge) {
            Node::And(operands) => operands.iter().try_for_each(|&operand| visit(self, signed(operand), memo)),
            &Node::Group(hole) if let Some(mut members) = self.group(hole) => {
                let mut memo = Memo::default();
                members.try_for_each(|(member, root)| {
                    memo.clear();
                    visit(&member, signed(root), &mut memo)
                })
            }
            _ => unreachable!("only a junction has operands"),
        }
    }

    /// Asserts a formula under a selector. `stack` is room to work in.
    pub fn assert(
        &self,
        circuit: &mut Circuit,
        edge: Edge,
        selector: Option<Selector>,
        stack: &mut Vec<Lit>,
        memo: &mut Memo,
    ) -> Result<(), Unfit> {
        let start = stack.len();
        match (self.is_conjunction(edge), self.node(edge)) {
            (_, &Node::Founded(parts)) if edge.positive => return self.found(circuit, parts, selector, memo),
            _ if self.is_shared(edge) => self.gather(circuit, edge, stack, memo)?,
            (Some(true), _) => {
                return grow(|| {
                    self.operands(edge, memo, |at, edge, memo| at.assert(circuit, edge, selector, stack, memo))
                });
            }
            (Some(false), _) => self.operands(edge, memo, |at, edge, memo| at.gather(circuit, edge, stack, memo))?,
            (_, &Node::Compare(Relation::AtMost, a, b))
                if self.assert_load(circuit, [a, b], edge.positive, selector) =>
            {
                return Ok(());
            }
            (_, &Node::Compare(relation, a, b)) if selector.is_none() => {
                let sum = self.difference(circuit, a, b, memo)?;
                circuit.require(Comparison { sum, relation }.signed(edge.positive));
                return Ok(());
            }
            (_, Node::Distinct(_) | Node::Fold(_)) if edge.positive => {
                let tuples = self.tuples(circuit, edge, memo)?;
                return circuit.keep_apart(tuples, selector.map_or(Lit::FALSE, |selector| !selector.0));
            }
            _ => self.gather(circuit, edge, stack, memo)?,
        }
        stack.extend(selector.map(|selector| !selector.0));
        circuit.add(&stack[start..]);
        stack.truncate(start);
        Ok(())
    }

    /// Adds to a clause the literals whose disjunction is a formula.
    #[inline(always)]
    pub fn gather(
        &self,
        circuit: &mut Circuit,
        edge: Edge,
        clause: &mut Vec<Lit>,
        memo: &mut Memo,
    ) -> Result<(), Unfit> {
        let Node::Call(predicate, args) = self.node(edge) else { return self.flatten(circuit, edge, clause, memo) };
        clause.push(self.atom(circuit, *predicate, args).signed(edge.positive));
        Ok(())
    }

    #[inline(never)]
    fn flatten(&self, circuit: &mut Circuit, edge: Edge, clause: &mut Vec<Lit>, memo: &mut Memo) -> Result<(), Unfit> {
        if self.is_conjunction(edge) == Some(false) && !self.is_shared(edge) {
            return grow(|| self.operands(edge, memo, |at, edge, memo| at.gather(circuit, edge, clause, memo)));
        }
        self.literal(circuit, edge, memo).map(|lit| clause.push(lit))
    }

    pub fn literal(&self, circuit: &mut Circuit, edge: Edge, memo: &mut Memo) -> Result<Lit, Unfit> {
        if self.is_shared(edge)
            && let Some(lit) = memo.formulas.get(&edge.node)
        {
            return Ok(lit.signed(edge.positive));
        }
        let lit = grow(|| self.formula(circuit, Edge { positive: true, ..edge }, memo))?;
        if self.is_shared(edge) {
            memo.formulas.insert(edge.node, lit);
        }
        Ok(lit.signed(edge.positive))
    }

    fn formula(&self, circuit: &mut Circuit, edge: Edge, memo: &mut Memo) -> Result<Lit, Unfit> {
        let mut lits = Vec::new();
        if let Some(is_conjunction) = self.is_conjunction(edge) {
            let disjunction = Edge { positive: !is_conjunction, ..edge };
            self.operands(disjunction, memo, |at, edge, memo| at.gather(circuit, edge, &mut lits, memo))?;
            return Ok(circuit.and(lits.into_iter().map(|lit| !lit)).signed(is_conjunction));
        }
        Ok(match self.node(edge) {
            Node::Call(predicate, args) => self.atom(circuit, *predicate, args),
            &Node::Ite([condition, a, b]) => {
                let condition = self.literal(circuit, condition, memo)?;
                let (a, b) = (self.literal(circuit, a, memo)?, self.literal(circuit, b, memo)?);
                circuit.ite(condition, a, b)
            }
            &Node::Compare(relation, a, b) => {
                let sum = self.difference(circuit, a, b, memo)?;
                circuit.compare(Comparison { sum, relation })
            }
            Node::Distinct(_) | Node::Fold(_) => {
                let tuples = self.tuples(circuit, edge, memo)?;
                circuit.are_apart(tuples)?
            }
            Node::Apply(function, args) => match self.apply(circuit, *function, args, memo)? {
                Outcome::Known(cell) => Lit::constant(cell != 0),
                Outcome::Atom(lit) => lit,
                Outcome::Number(num) => !circuit.compare(Comparison::at_most(Linear::of(num), 0)),
            },
            &Node::Earlier(call) => self.literal(circuit, call, memo)?,
            Node::Founded(_) => return Err(Unfit::Induction),
            Node::Unfit(reason) => return Err(reason.clone()),
            _ => unreachable!("the node is a formula"),
        })
    }

    /// What a formula says to differ.
    fn tuples(&self, circuit: &mut Circuit, edge: Edge, memo: &mut Memo) -> Result<Vec<Tuple>, Unfit> {
        match self.node(edge) {
            Node::Distinct(operands) => operands.iter().map(|&edge| self.tuple(circuit, edge, memo)).collect(),
            &Node::Fold(hole) => self.members(hole, |member, root, memo| member.tuple(circuit, root, memo)),
            _ => unreachable!("the node says that numbers differ"),
        }
    }

    fn tuple(&self, circuit: &mut Circuit, edge: Edge, memo: &mut Memo) -> Result<Tuple, Unfit> {
        let (condition, parts) = match self.node(edge) {
            Node::Tuple(condition, parts) => (self.literal(circuit, *condition, memo)?, &parts[..]),
            _ => (Lit::TRUE, std::slice::from_ref(&edge)),
        };
        let parts = parts.iter().map(|&part| self.number(circuit, part, memo)).collect::<Result<_, _>>()?;
        Ok(Tuple { condition: circuit.value(condition).map_or(condition, Lit::constant), parts })
    }

    /// What `read` makes of each member of an aggregate.
    fn members<T>(
        &self,
        hole: HoleId,
        mut read: impl FnMut(&Instance, Edge, &mut Memo) -> Result<T, Unfit>,
    ) -> Result<Vec<T>, Unfit> {
        let mut memo = Memo::default();
        let each = |(member, root): (Instance, Edge)| {
            memo.clear();
            read(&member, root, &mut memo)
        };
        self.group(hole).expect("an aggregate is a group").map(each).collect()
    }

    fn difference(&self, circuit: &mut Circuit, a: Edge, b: Edge, memo: &mut Memo) -> Result<Linear, Unfit> {
        let mut sum = Linear::default();
        self.add_to(&mut sum, 1, circuit, a, memo)?;
        self.add_to(&mut sum, -1, circuit, b, memo)?;
        sum.merge().map(|()| sum)
    }

    pub fn number(&self, circuit: &mut Circuit, edge: Edge, memo: &mut Memo) -> Result<Linear, Unfit> {
        let mut sum = Linear::default();
        self.add_to(&mut sum, 1, circuit, edge, memo)?;
        sum.merge().map(|()| sum)
    }

    /// Adds a multiple of a number to a sum.
    fn add_to(
        &self,
        sum: &mut Linear,
        factor: i64,
        circuit: &mut Circuit,
        edge: Edge,
        memo: &mut Memo,
    ) -> Result<(), Unfit> {
        match self.node(edge) {
            &Node::Known(known, sort) => match self.cell(known) {
                cell if sort == Sort::INT && is_handle(cell) => Err(Unfit::LargeNumber),
                cell => sum.add_constant(cell.into(), factor),
            },
            Node::Call(func, args) => {
                sum.terms.push((self.with_cells(args, |cells| circuit.unknown(*func, cells)), factor));
                Ok(())
            }
            _ if !self.is_shared(edge) => grow(|| self.add_compound(sum, factor, circuit, edge, memo)),
            _ if let Some(known) = memo.numbers.get(&edge.node) => sum.add(known, factor),
            _ => {
                let mut own = Linear::default();
                grow(|| self.add_compound(&mut own, 1, circuit, edge, memo))?;
                own.merge()?;
                sum.add(memo.numbers.entry(edge.node).or_insert(own), factor)
            }
        }
    }

    fn add_compound(
        &self,
        sum: &mut Linear,
        factor: i64,
        circuit: &mut Circuit,
        edge: Edge,
        memo: &mut Memo,
    ) -> Result<(), Unfit> {
        let value = match self.node(edge) {
            Node::Sum(terms) => {
                return terms.iter().try_for_each(|&(sign, term)| self.add_to(sum, sign * factor, circuit, term, memo));
            }
            &Node::Product(a, b) => {
                let (a, b) = (self.number(circuit, a, memo)?, self.number(circuit, b, memo)?);
                let (a, b) = if a.terms.is_empty() { (b, a) } else { (a, b) };
                if b.terms.is_empty() {
                    return sum.add(&a, coefficient(b.constant, factor.into())?);
                }
                let args = [a, b].map(|sum| Value::Number(circuit.name(sum)));
                Linear::of(circuit.define(Meaning::Apply(Function::Product, args.into())))
            }
            Node::Apply(function, args) => match self.apply(circuit, *function, args, memo)? {
                Outcome::Known(cell) => Linear::constant(cell),
                Outcome::Number(num) => Linear::of(num),
                Outcome::Atom(_) => unreachable!("the node is a number"),
            },
            &Node::Fold(hole) => {
                let members = self.members(hole, |member, root, memo| member.number(circuit, root, memo))?;
                match self.groups[hole.index()].as_ref().and_then(|group| group.batch.fold) {
                    Some(fold @ (Fold::Min | Fold::Max)) => extreme(circuit, fold, &members)?,
                    _ => return members.iter().try_for_each(|member| sum.add(member, factor)),
                }
            }
            Node::Choice(_) => self.choice(circuit, edge, memo)?,
            Node::Unfit(reason) => return Err(reason.clone()),
            _ => unreachable!("the node is a compound number"),
        };
        sum.add(&value, factor)
    }

    /// One number for a whole chain of `ite`s.
    fn choice(&self, circuit: &mut Circuit, mut edge: Edge, memo: &mut Memo) -> Result<Linear, Unfit> {
        let (first, mut cases, mut reached) = (edge.node, Vec::new(), Lit::TRUE);
        while let &Node::Choice([condition, a, b]) = self.node(edge)
            && (edge.node == first || !self.is_shared(edge))
        {
            let condition = self.literal(circuit, condition, memo)?;
            let taken = circuit.and([reached, condition]);
            if taken != Lit::FALSE {
                cases.push((taken, self.number(circuit, a, memo)?));
            }
            (reached, edge) = (circuit.and([reached, !condition]), b);
        }
        if reached != Lit::FALSE || cases.is_empty() {
            cases.push((reached, self.number(circuit, edge, memo)?));
        }
        Ok(if cases.len() == 1 { cases.swap_remove(0).1 } else { Linear::of(circuit.define(Meaning::Choice(cases))) })
    }

    fn apply(
        &self,
        circuit: &mut Circuit,
        function: Function,
        edges: &[(Edge, Sort)],
        memo: &mut Memo,
    ) -> Result<Outcome, Unfit> {
        let args = self.arguments(circuit, function, edges, memo)?;
        match args.iter().map(Value::known).collect::<Option<SmallVec<[Cell; 4]>>>() {
            Some(cells) => circuit.evaluate(function, &cells),
            None => Ok(Outcome::Number(circuit.define(Meaning::Apply(function, args)))),
        }
    }

    pub fn arguments(
        &self,
        circuit: &mut Circuit,
        function: Function,
        edges: &[(Edge, Sort)],
        memo: &mut Memo,
    ) -> Result<Args, Unfit> {
        let mut args = Args::new();
        for &(edge, sort) in edges {
            let is_cell = |&cell: &Cell| sort != Sort::INT || !is_handle(cell);
            let arg = match self.node(edge) {
                // A look-up can take an Int that is too large to compute with.
                &Node::Known(known, _) if matches!(function, Function::Unknown(_) | Function::Table(_)) => {
                    Value::Known(self.cell(known))
                }
                _ => match self.number(circuit, edge, memo)? {
                    sum if !sum.terms.is_empty() => Value::Number(circuit.name(sum)),
                    sum => Value::Known(sum.constant.try_into().ok().filter(is_cell).ok_or(Unfit::LargeNumber)?),
                },
            };
            args.push(arg);
        }
        Ok(args)
    }
}

/// The least or the greatest of some numbers, by a tournament.
fn extreme(circuit: &mut Circuit, fold: Fold, numbers: &[Linear]) -> Result<Linear, Unfit> {
    if numbers.len() < 2 {
        return Ok(numbers.first().cloned().unwrap_or_default());
    }
    if numbers.iter().all(|number| number.terms.is_empty()) {
        return Ok(Linear::constant(numbers.iter().fold(numbers[0].constant, |all, each| fold.of(all, each.constant))));
    }
    let (left, right) = numbers.split_at(numbers.len() / 2);
    let (a, b) = (extreme(circuit, fold, left)?, extreme(circuit, fold, right)?);
    let mut difference = a.clone();
    difference.add(&b, -1)?;
    difference.merge()?;
    Ok(match circuit.compare(Comparison::at_most(difference, 0)).signed(fold == Fold::Min) {
        Lit::TRUE => a,
        Lit::FALSE => b,
        first_wins => Linear::of(circuit.define(Meaning::Choice(vec![(first_wins, a), (!first_wins, b)]))),
    })
}
