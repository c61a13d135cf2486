//! Encodes tables row by row: on these values of the first numbers, the last is in this set.
//!
//! Conflicts work in both directions. Other rows do not, so a table of two numbers that has any is
//! encoded the other way round as well, unless that costs much more. One of three gets the supports
//! between each two of them, which are redundant.

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::{Lits, Table};
use crate::cnf::domain::Domain;
use crate::cnf::grid::{Grid, Mask, count, mask, ones};
use crate::cnf::linear::Num;
use crate::cnf::lit::Lit;
use crate::cnf::rows::{Style, Target};

/// The order encoding of a number pays once this many things read the number.
const MIN_USES_FOR_ORDER: u32 = 6;
/// The second direction may cost this many times what the first does.
const MAX_REVERSE: u64 = 3;

/// One way to go through a table.
struct Direction<'a> {
    grid: &'a Grid,
    nums: Vec<Num>,
    masks: Vec<Mask>,
    target: Target,
    cost: u64,
    all_conflicts: bool,
}

impl Encoder {
    fn has_order(&self, num: Num) -> bool {
        self.codes[num.index()].ordered || self.usage.of_number(num) >= MIN_USES_FOR_ORDER
    }

    /// Encodes `guard`, or that a number is in a set if `positive`, and else that it is not.
    pub(super) fn member(&mut self, guard: &[Lit], num: Num, values: &Domain, positive: bool) -> Result<(), Halt> {
        if self.circuit.is_lazy(num) {
            return self.avoid(guard, num, &if positive { values.complement() } else { values.clone() });
        }
        let listed = self.direct(num)?.values();
        let (inside, all) = (mask(listed, values), mask(listed, &Domain::all()));
        let target = Target { mask: all, places: Vec::new(), has_order: self.has_order(num) };
        let allowed = if positive { inside } else { target.forbidden(&inside).into_vec() };
        self.row(guard, num, &target, &allowed)
    }

    /// Encodes `guard`, or that a table has the value `positive`.
    pub(super) fn table(&mut self, guard: &[Lit], table: &Table, positive: bool) -> Result<(), Halt> {
        let grid = self.circuit.grids[table.grid].clone();
        let mut directions = vec![self.direction(&grid, table.nums.to_vec(), guard, positive)?];
        if let Some(transposed) = &grid.transposed {
            directions.push(self.direction(transposed, vec![table.nums[1], table.nums[0]], guard, positive)?);
            directions.sort_by_key(|direction| direction.cost);
            if directions[0].all_conflicts || directions[1].cost > MAX_REVERSE * directions[0].cost {
                directions.pop();
            }
        }
        if table.nums.len() == 3 {
            self.projections(guard, &directions[0], positive)?;
        }
        for Direction { grid, nums, masks, target, .. } in directions {
            let mut clause = Lits::from_slice(guard);
            grid.each_row(&masks, positive, |prefix, allowed| {
                clause.truncate(guard.len());
                let values = prefix.iter().zip(&grid.axes).map(|(&at, axis)| axis[at]);
                clause.extend(values.zip(&nums).map(|(value, num)| !self.codes[num.index()].is(value.into())));
                self.row(&clause, nums[prefix.len()], &target, allowed)
            })?;
        }
        Ok(())
    }

    /// Says what each value of one number leaves of each other, where that is at most half.
    fn projections(&mut self, guard: &[Lit], direction: &Direction, positive: bool) -> Result<(), Halt> {
        let Direction { grid, nums, masks, .. } = direction;
        for (from, to) in [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (2, 1)] {
            let width = masks[to].len();
            let mut supports = vec![0; grid.axes[from].len() * width];
            grid.for_each_row(masks, positive, |prefix, allowed| {
                for tuple in ones(allowed).map(|last| [prefix[0], prefix[1], last]) {
                    supports[tuple[from] * width + tuple[to] / 64] |= 1 << (tuple[to] % 64);
                }
            });
            for (at, left) in ones(&masks[from]).map(|at| (at, &supports[at * width..][..width])) {
                if 2 * count(left) <= count(&masks[to]) {
                    let (other, code) =
                        (self.codes[nums[from].index()].is(grid.axes[from][at].into()), self.exact(nums[to])?);
                    let clause: Lits = ones(left).map(|at| code.is(grid.axes[to][at].into())).chain([!other]).collect();
                    self.emit(guard, &clause)?;
                }
            }
        }
        Ok(())
    }

    fn direction<'a>(
        &mut self,
        grid: &'a Grid,
        nums: Vec<Num>,
        guard: &[Lit],
        positive: bool,
    ) -> Result<Direction<'a>, Halt> {
        nums.iter().try_for_each(|&num| self.direct(num).map(drop))?;
        let (masks, last) = (grid.masks(nums.iter().map(|num| &self.circuit.domains[num.index()])), nums.len() - 1);
        let (code, mut places) = (&self.codes[nums[last].index()], vec![0; grid.axes[last].len()]);
        ones(&masks[last])
            .for_each(|at| places[at] = code.position(grid.axes[last][at]).expect("domains only shrink") as u32);
        let target = Target { mask: masks[last].clone(), places, has_order: self.has_order(nums[last]) };
        let (cost, all_conflicts) = target.cost(grid, &masks, positive, guard.len());
        Ok(Direction { grid, nums, masks, target, cost, all_conflicts })
    }

    /// Encodes `guard`, or that a number with the direct encoding has one of the allowed values.
    fn row(&mut self, guard: &[Lit], num: Num, target: &Target, allowed: &[u64]) -> Result<(), Halt> {
        match target.style(guard.len(), allowed).0 {
            Style::Conflicts => ones(&target.forbidden(allowed))
                .try_for_each(|at| self.emit(guard, &[!self.codes[num.index()].is_at(target.place(at))])),
            Style::Supports => {
                let code = self.exact(num)?;
                let supports: Lits = ones(allowed).map(|at| code.is_at(target.place(at))).collect();
                self.emit(guard, &supports)
            }
            Style::Ranges => target.runs(&target.forbidden(allowed)).try_for_each(|(first, last)| {
                let code = self.order(num)?;
                let outside = [code.is_among_first(first), !code.is_among_first(last + 1)];
                self.emit(guard, &outside)
            }),
        }
    }
}
