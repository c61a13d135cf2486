//! Turns the simplex method's multipliers into a bound that is exact, after Neumaier and Shcherbina.
//!
//! Take any multiples of the rows that are not negative. The cost is those multiples of what the rows add up to,
//! which is at least their right sides, plus a remainder for each column, which is least at one of its ends. That
//! holds whatever the multiples are. So they are rounded to whole numbers of a small unit, and all the rest is
//! arithmetic on integers, which the limits of `program` keep from overflowing.

use super::program::Program;

/// The bits of a multiple, and the most by which the unit is below 1.
const PRECISION: i32 = 48;
const MAX_SHIFT: i32 = 60;

/// The least and the greatest value of each column.
pub(super) type Bounds = [(u32, u32)];

pub(super) struct Certificate {
    /// All is in units of 2 to the minus this.
    shift: u32,
    least: i128,
    /// By column.
    remainders: Vec<i128>,
}

impl Certificate {
    pub fn of_cost(program: &Program, multiples: &[(usize, f64)], bounds: &Bounds) -> Self {
        Self::new(program, multiples, bounds, true)
    }

    /// Whether the multiples show that no values within the bounds meet the rows.
    pub fn refutes(program: &Program, multiples: &[(usize, f64)], bounds: &Bounds) -> bool {
        Self::new(program, multiples, bounds, false).least > 0
    }

    fn new(program: &Program, multiples: &[(usize, f64)], bounds: &Bounds, has_cost: bool) -> Self {
        let largest = multiples.iter().map(|entry| entry.1).fold(f64::MIN_POSITIVE, f64::max);
        let shift = PRECISION.saturating_sub(largest.log2().ceil() as i32).clamp(0, MAX_SHIFT);
        let scaled = |cost: i64| if has_cost { i128::from(cost) << shift } else { 0 };
        let (mut least, unit) = (scaled(program.offset), f64::from(shift).exp2());
        let mut remainders: Vec<i128> = program.costs.iter().copied().map(scaled).collect();
        for &(row, multiple) in multiples {
            let (row, multiple) = (&program.rows[row], i128::from(((multiple * unit) as i64).clamp(0, 1 << PRECISION)));
            least += multiple * i128::from(row.least);
            for &(column, factor) in row.terms.iter().take_while(|_| multiple > 0) {
                remainders[column as usize] -= multiple * i128::from(factor);
            }
        }
        let ends = remainders.iter().zip(bounds).map(|(&rest, &(low, high))| (rest, if rest > 0 { low } else { high }));
        least += ends.map(|(rest, end)| rest * i128::from(end)).sum::<i128>();
        Self { shift: shift as u32, least, remainders }
    }

    /// No whole cost is less.
    pub fn bound(&self) -> i64 {
        (-(-self.least >> self.shift)).clamp(0, i64::MAX.into()) as i64
    }

    /// The narrower bounds that some columns have where the cost is at most `limit`, which is not below the bound.
    pub fn narrowed<'a>(&'a self, bounds: &'a Bounds, limit: i64) -> impl Iterator<Item = (usize, (u32, u32))> {
        let room = ((i128::from(limit) << self.shift) - self.least).max(0);
        self.remainders.iter().zip(bounds).enumerate().filter_map(move |(column, (&rest, &(low, high)))| {
            let steps =
                (low < high && rest.abs() * i128::from(high - low) > room).then(|| (room / rest.abs()) as u32)?;
            Some((column, if rest > 0 { (low, low + steps) } else { (high - steps, high) }))
        })
    }
}
