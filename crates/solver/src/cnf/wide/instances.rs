//! Takes the load at one moment straight from an instance, with no gate and no number for each of its terms.
//!
//! There is one for every moment and task, and a resource will most likely replace them all. Those that it does not
//! replace are written out afterwards.

use groundswell_logic::{Fold, Sort, is_handle};

use super::windows::{Load, OPEN, Place, Term, small};
use crate::cnf::budget::Unfit;
use crate::cnf::circuit::{Circuit, Meaning, Purpose, Selector};
use crate::cnf::instantiate::{Instance, Memo};
use crate::cnf::linear::{Comparison, Linear, Num, Relation};
use crate::cnf::lit::Lit;
use crate::cnf::template::{Edge, Node};

/// Sums are read to this depth.
const MAX_DEPTH: usize = 4;

/// At most one unknown with its sign, and a constant.
#[derive(Default)]
struct Offset {
    unknown: Option<(Num, i64)>,
    constant: i64,
}

fn add(sum: i64, value: i64, sign: i64) -> Option<i64> {
    small(i128::from(sum) + i128::from(value) * i128::from(sign))
}

impl Instance<'_> {
    /// Asserts `a ≤ b` if `positive`, and else `a > b`, if that is a load. It says whether it is.
    pub(in crate::cnf) fn assert_load(
        &self,
        circuit: &mut Circuit,
        [a, b]: [Edge; 2],
        positive: bool,
        selector: Option<Selector>,
    ) -> bool {
        let is_sum = |edge: Edge| matches!(self.node(edge), Node::Fold(_) | Node::Sum(_));
        let (heavy, light) = if positive { (a, b) } else { (b, a) };
        if !is_sum(heavy) || circuit.purpose == Purpose::Writing {
            return false;
        }
        let (guard, source) = (selector.map_or(Lit::TRUE, |selector| selector.0), circuit.ledger.current);
        let mut load = Load {
            terms: Vec::new(),
            limit: i64::from(positive) - 1,
            anchor: None,
            guard,
            source,
            place: Place::Deferred,
        };
        let is_read = self
            .read_demands(circuit, light, -1, 0, &mut load)
            .and_then(|()| self.read_demands(circuit, heavy, 1, 0, &mut load));
        if is_read.is_none() || load.terms.len() < 2 || !load.is_small() {
            return false;
        }
        load.terms.sort_unstable();
        circuit.operands += load.terms.len();
        circuit.width.deferred.push(load);
        true
    }

    fn constant(&self, edge: Edge) -> Option<i64> {
        let &Node::Known(known, Sort::INT) = self.node(edge) else { return None };
        Some(self.cell(known)).filter(|&cell| !is_handle(cell))
    }

    fn read_demands(&self, circuit: &mut Circuit, edge: Edge, sign: i64, depth: usize, load: &mut Load) -> Option<()> {
        match self.node(edge) {
            Node::Sum(terms) if depth < MAX_DEPTH => terms
                .iter()
                .try_for_each(|&(own, term)| self.read_demands(circuit, term, sign * own, depth + 1, load))?,
            &Node::Fold(hole) if depth < MAX_DEPTH => {
                let members = self.groups[hole.index()].as_ref()?;
                (!matches!(members.batch.fold, Some(Fold::Min | Fold::Max))).then_some(())?;
                for (member, root) in self.group(hole)? {
                    member.read_demands(circuit, root, sign, depth + 1, load)?;
                }
            }
            &Node::Choice([condition, busy, idle]) if self.constant(idle) == Some(0) => {
                let demand = add(0, self.constant(busy)?, sign).filter(|&demand| demand >= 0)?;
                let term = self.read_window(circuit, condition, demand)?;
                load.terms.extend((term.demand > 0).then_some(term));
            }
            _ => load.limit = add(load.limit, self.constant(edge)?, -sign)?,
        }
        Some(())
    }

    /// A conjunction of two bounds on one unknown, and at most one more formula.
    fn read_window(&self, circuit: &mut Circuit, condition: Edge, demand: i64) -> Option<Term> {
        let Node::And(operands) = self.node(condition) else { return None };
        let (mut start, mut low, mut high, mut other) = (None, -OPEN, OPEN, None);
        for &operand in condition.positive.then_some(operands)? {
            let &Node::Compare(Relation::AtMost, a, b) = self.node(operand) else {
                other.replace(operand).is_none().then_some(())?;
                continue;
            };
            let (mut sum, sign) = (
                Offset { unknown: None, constant: i64::from(!operand.positive) },
                if operand.positive { 1 } else { -1 },
            );
            self.read_offset(circuit, a, sign, 0, &mut sum)?;
            self.read_offset(circuit, b, -sign, 0, &mut sum)?;
            let (num, sign) = sum.unknown.filter(|unknown| *start.get_or_insert(unknown.0) == unknown.0)?;
            (start, low, high) = if sign > 0 {
                (Some(num), low, high.min(-sum.constant))
            } else {
                (Some(num), low.max(sum.constant), high)
            };
        }
        let start = start.filter(|_| low != -OPEN && high != OPEN)?;
        let present = other.map_or(Ok(Lit::TRUE), |other| self.literal(circuit, other, &mut Memo::default())).ok()?;
        Some(Term { start, present, demand: if low <= high { demand } else { 0 }, low, high })
    }

    fn read_offset(&self, circuit: &mut Circuit, edge: Edge, sign: i64, depth: usize, sum: &mut Offset) -> Option<()> {
        match self.node(edge) {
            Node::Sum(terms) if depth < MAX_DEPTH => {
                terms.iter().try_for_each(|&(own, term)| self.read_offset(circuit, term, sign * own, depth + 1, sum))?
            }
            Node::Call(func, args) if sum.unknown.is_none() && sign.abs() == 1 => {
                sum.unknown = Some((self.with_cells(args, |cells| circuit.unknown(*func, cells)), sign))
            }
            _ => sum.constant = add(sum.constant, self.constant(edge)?, sign)?,
        }
        Some(())
    }
}

impl Circuit {
    /// Asserts a load as any other sum.
    pub(super) fn write_out(&mut self, load: &Load) -> Result<(), Unfit> {
        self.work_for(load.source);
        let mut sum = Linear::constant(-load.limit);
        for term in &load.terms {
            let start = Linear::of(term.start);
            let sides = [
                Comparison::at_most(start.negated(), term.low.into()),
                Comparison::at_most(start, (-term.high).into()),
            ];
            let sides = sides.map(|side| self.compare(side));
            match self.and(sides.into_iter().chain([term.present])) {
                Lit::FALSE => {}
                Lit::TRUE => sum.add_constant(term.demand.into(), 1)?,
                runs => {
                    let cases = vec![(runs, Linear::constant(term.demand)), (!runs, Linear::constant(0))];
                    sum.terms.push((self.define(Meaning::Choice(cases)), 1));
                }
            }
        }
        sum.merge()?;
        match load.guard {
            Lit::TRUE => self.require(Comparison::at_most(sum, 0)),
            guard => {
                let fits = self.compare(Comparison::at_most(sum, 0));
                self.add(&[fits, !guard]);
            }
        }
        self.make_room(0)
    }
}
