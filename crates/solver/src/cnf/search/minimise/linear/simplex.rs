//! A dual simplex method for bounded columns, in floating point. Nothing that it computes is trusted: see `certificate`.
//!
//! Every column has two bounds, so any basis is dual feasible once its other columns are at the right ends. Rows may
//! therefore come, and bounds may change, between two runs. Only the *kernel* of the basis is inverted: the rows that
//! are tight, on the columns that are basic. A row that is not tight costs little, and a knapsack has a tiny kernel.
//!
//! The row to leave is chosen by dual steepest edge (Forrest and Goldfarb), and the ratio test flips bounds and takes
//! Harris's tolerance, as in Koberstein's thesis.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::kernel::{Kernel, add_multiple};
use super::program::Row;

const FEASIBLE: f64 = 1e-7;
const MIN_PIVOT: f64 = 1e-7;
const DUAL_TOLERANCE: f64 = 1e-8;
const ZERO: f64 = 1e-11;
/// What is kept up to date is worked out anew after this many pivots.
const REFRESH: u32 = 400;
const NONE: usize = usize::MAX;

pub(super) enum Status {
    Optimal,
    /// The objective has passed the cutoff.
    Cut,
    /// These multiples of rows of the program should add up to a contradiction.
    Infeasible(Vec<(usize, f64)>),
    Unfinished,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Variable {
    Column(usize),
    /// What a row adds up to.
    Row(usize),
}

#[derive(Default)]
struct Column {
    cost: f64,
    reduced: f64,
    low: f64,
    high: f64,
    /// In the kernel, or [`NONE`].
    place: usize,
    weight: f64,
    entries: Vec<(u32, f64)>,
}

/// A row of the program, scaled so that its largest coefficient is 1.
struct Line {
    id: usize,
    scale: f64,
    terms: Vec<(u32, f64)>,
    least: f64,
    dual: f64,
    place: usize,
    weight: f64,
}

#[derive(Default)]
pub(super) struct Simplex {
    columns: Vec<Column>,
    pub values: Vec<f64>,
    lines: Vec<Line>,
    activities: Vec<f64>,
    kernel: Kernel,
    /// The basic columns and the tight lines, by place.
    basic: Vec<usize>,
    tight: Vec<usize>,
    pub objective: f64,
    /// By column, how the leaving variable changes with it, and the columns for which that is not zero.
    alphas: Vec<f64>,
    touched: Vec<usize>,
    pub pivots: u64,
    unrefreshed: u32,
    /// About one for each multiplication that is not in a vector.
    pub work: u64,
}

impl Simplex {
    /// The costs are perturbed a little, or most pivots would make no progress.
    pub fn new(costs: &[i64]) -> Self {
        let mut rng = fastrand::Rng::with_seed(0);
        let column = |&cost: &i64| {
            let noise = (1.0 + rng.f64()) * (1e-6 + 1e-9 * (cost as f64).abs());
            let cost = cost as f64 + if cost < 0 { -noise } else { noise };
            Column { cost, reduced: cost, place: NONE, ..Column::default() }
        };
        let zeros = vec![0.0; costs.len()];
        Self { columns: costs.iter().map(column).collect(), values: zeros.clone(), alphas: zeros, ..Self::default() }
    }

    pub fn rank(&self) -> usize {
        self.basic.len()
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub fn basic(&self) -> &[usize] {
        &self.basic
    }

    /// In how many rows a column is.
    pub fn length(&self, column: usize) -> usize {
        self.columns[column].entries.len()
    }

    /// The multiple of each tight row of the program.
    pub fn duals(&self) -> Vec<(usize, f64)> {
        self.tight.iter().map(|&line| &self.lines[line]).map(|line| (line.id, line.dual * line.scale)).collect()
    }

    pub fn add(&mut self, id: usize, row: &Row) {
        let scale = 1.0 / row.terms.iter().map(|term| term.1.abs()).max().unwrap_or(1) as f64;
        let terms: Vec<(u32, f64)> =
            row.terms.iter().map(|&(column, factor)| (column, factor as f64 * scale)).collect();
        let (mut weight, mut activity) = (1.0, 0.0);
        for &(at, factor) in &terms {
            let column = &mut self.columns[at as usize];
            column.entries.push((self.lines.len() as u32, factor));
            activity += factor * self.values[at as usize];
            weight += if column.place == NONE { 0.0 } else { factor * factor * column.weight };
        }
        self.activities.push(activity);
        self.lines.push(Line { id, scale, terms, least: row.least as f64 * scale, dual: 0.0, place: NONE, weight });
    }

    /// Drops the rows that are neither tight nor violated, and returns them.
    pub fn drop_slack(&mut self) -> Vec<usize> {
        let (lines, activities) = (std::mem::take(&mut self.lines), std::mem::take(&mut self.activities));
        lines.iter().flat_map(|line| &line.terms).for_each(|term| self.columns[term.0 as usize].entries.clear());
        let mut dropped = Vec::new();
        for (line, activity) in lines.into_iter().zip(activities) {
            if line.place != NONE {
                self.tight[line.place] = self.lines.len();
            } else if activity > line.least + FEASIBLE {
                dropped.push(line.id);
                continue;
            }
            let at = self.lines.len() as u32;
            line.terms.iter().for_each(|&(column, factor)| self.columns[column as usize].entries.push((at, factor)));
            self.work += line.terms.len() as u64;
            self.lines.push(line);
            self.activities.push(activity);
        }
        dropped
    }

    pub fn set_bounds(&mut self, at: usize, low: f64, high: f64) {
        (self.columns[at].low, self.columns[at].high) = (low, high);
        self.rest(at);
    }

    /// Puts a column that is not basic at the end that its reduced cost asks for.
    fn rest(&mut self, at: usize) {
        let Column { reduced, low, high, place, .. } = self.columns[at];
        let is_high = reduced < -DUAL_TOLERANCE || reduced <= DUAL_TOLERANCE && self.values[at] >= high;
        if place == NONE {
            self.move_to(at, if is_high { high } else { low });
        }
    }

    #[inline]
    fn move_to(&mut self, at: usize, value: f64) {
        let (column, change) = (&self.columns[at], value - std::mem::replace(&mut self.values[at], value));
        if change != 0.0 {
            self.objective += column.cost * change;
            column.entries.iter().for_each(|&(line, factor)| self.activities[line as usize] += factor * change);
            self.work += column.entries.len() as u64;
        }
    }

    /// Moves the basic columns so that every tight row is met exactly.
    fn settle(&mut self) {
        let lacks = |(place, &line): (usize, &usize)| (place, self.lines[line].least - self.activities[line]);
        let lacking = self.tight.iter().enumerate().map(lacks).filter(|lack| lack.1.abs() > ZERO);
        let changes = self.kernel.combine(lacking, &mut self.work);
        for (place, change) in changes.into_iter().enumerate().filter(|change| change.1.abs() > ZERO / 16.0) {
            self.move_to(self.basic[place], self.values[self.basic[place]] + change);
        }
    }

    /// Goes back to the basis with no tight row, which needs no inverse.
    pub fn reset(&mut self) {
        self.basic.drain(..).for_each(|column| self.columns[column].place = NONE);
        self.lines.iter_mut().for_each(|line| (line.place, line.dual, line.weight) = (NONE, 0.0, 1.0));
        (self.tight, self.kernel) = Default::default();
        self.refresh();
    }

    /// Gets rid of the rounding errors that the values and the duals have gathered.
    fn refresh(&mut self) {
        self.unrefreshed = 0;
        self.price();
        // What the basic columns' reduced costs lack of zero corrects the duals.
        let errors: Vec<f64> = self.basic.iter().map(|&column| self.columns[column].reduced).collect();
        for (place, &line) in self.tight.iter().enumerate() {
            self.lines[line].dual += self.kernel.dot(place, &errors);
        }
        self.price();
        (0..self.columns.len()).for_each(|column| self.rest(column));
        self.objective = self.columns.iter().zip(&self.values).map(|(column, value)| column.cost * value).sum();
        for (line, activity) in self.lines.iter().zip(&mut self.activities) {
            *activity = line.terms.iter().map(|&(column, factor)| factor * self.values[column as usize]).sum();
            self.work += 3 * line.terms.len() as u64;
        }
        self.work += (4 * self.columns.len() + self.rank() * self.rank()) as u64;
    }

    fn price(&mut self) {
        self.columns.iter_mut().for_each(|column| column.reduced = column.cost);
        for line in self.tight.iter().map(|&line| &self.lines[line]) {
            line.terms.iter().for_each(|&(at, factor)| self.columns[at as usize].reduced -= line.dual * factor);
        }
    }

    /// Pivots until there is a result, or `work` has reached `until`.
    pub fn run(&mut self, cutoff: f64, until: u64) -> Status {
        loop {
            if self.unrefreshed >= REFRESH {
                self.refresh();
            }
            self.settle();
            let Some((leaving, lack)) = self.most_violated() else { return Status::Optimal };
            if self.objective > cutoff {
                return Status::Cut;
            } else if self.work >= until {
                return Status::Unfinished;
            }
            let (rho, sign) = (self.express(leaving), lack.signum());
            let Some((entering, step)) = self.ratio_test(&rho, sign, lack.abs()) else {
                let line = |place: usize| &self.lines[self.tight[place]];
                let ray = rho.iter().map(|&(place, rho)| (line(place).id, -sign * rho * line(place).scale));
                let own = if let Variable::Row(at) = leaving { Some(&self.lines[at]) } else { None };
                return Status::Infeasible(ray.chain(own.map(|line| (line.id, line.scale))).collect());
            };
            self.pivot(leaving, entering, &rho, sign, step);
        }
    }

    /// A basic variable that is out of its bounds, and by how much it must grow.
    fn most_violated(&mut self) -> Option<(Variable, f64)> {
        let (mut best, mut most) = (None, 0.0);
        let mut consider = |variable, lack: f64, weight: f64| {
            if lack.abs() > FEASIBLE && lack * lack > most * weight {
                (best, most) = (Some((variable, lack)), lack * lack / weight);
            }
        };
        for &at in &self.basic {
            let (column, value) = (&self.columns[at], self.values[at]);
            consider(Variable::Column(at), value.clamp(column.low, column.high) - value, column.weight);
        }
        for (at, (line, activity)) in self.lines.iter().zip(&self.activities).enumerate() {
            if *activity < line.least && line.place == NONE {
                consider(Variable::Row(at), line.least - activity, line.weight);
            }
        }
        self.work += (2 * self.basic.len() + self.lines.len()) as u64;
        best
    }

    /// How a basic variable changes with each tight row, by place. It also sets the `alphas`.
    fn express(&mut self, variable: Variable) -> Vec<(usize, f64)> {
        self.touched.drain(..).for_each(|column| self.alphas[column] = 0.0);
        let (mut add, mut inside) = (adder(&mut self.alphas, &mut self.touched), Vec::new());
        match variable {
            Variable::Column(at) => inside.push((self.columns[at].place, 1.0)),
            Variable::Row(at) => {
                self.lines[at].terms.iter().for_each(|&(column, factor)| match self.columns[column as usize].place {
                    NONE => add(column, factor),
                    place => inside.push((place, factor)),
                })
            }
        }
        let rho = self.kernel.across(&inside, ZERO, &mut self.work);
        for &(place, rho) in &rho {
            let terms = &self.lines[self.tight[place]].terms;
            terms.iter().for_each(|&(column, factor)| add(column, -rho * factor));
            self.work += terms.len() as u64;
        }
        rho
    }

    /// The variable to enter, and the dual step. Columns whose ratios come before it go to their other ends.
    fn ratio_test(&mut self, rho: &[(usize, f64)], sign: f64, mut lack: f64) -> Option<(Variable, f64)> {
        // Floats that are not negative sort as their bits do.
        let entry = |variable, cost: f64, rate: f64| {
            Reverse(((cost.max(0.0).abs() / rate).to_bits(), variable, rate.to_bits()))
        };
        let mut open = Vec::with_capacity(self.touched.len() / 2 + rho.len());
        for &(place, rho) in rho.iter().filter(|rho| sign * rho.1 > MIN_PIVOT) {
            open.push(entry(Variable::Row(self.tight[place]), self.lines[self.tight[place]].dual, sign * rho));
        }
        for &at in &self.touched {
            let column = &self.columns[at];
            let way = if self.values[at] > column.low { -1.0 } else { 1.0 };
            let rate = way * sign * self.alphas[at];
            if rate > MIN_PIVOT && column.place == NONE && column.low < column.high {
                open.push(entry(Variable::Column(at), way * column.reduced, rate));
            }
        }
        self.work += 3 * self.touched.len() as u64 + 4 * open.len() as u64;
        let (mut open, mut flips) = (BinaryHeap::from(open), Vec::new());
        let mut next =
            || open.pop().map(|Reverse((ratio, at, rate))| (f64::from_bits(ratio), at, f64::from_bits(rate)));
        let mut best = next()?;
        while let (_, Variable::Column(at), rate) = best
            && let gain = rate * (self.columns[at].high - self.columns[at].low)
            && lack > gain + FEASIBLE
        {
            flips.push(at);
            (lack, best) = (lack - gain, next()?);
        }
        let mut most = best.0 + DUAL_TOLERANCE / best.2;
        while let Some(other) = next().filter(|other| other.0 <= most) {
            most = most.min(other.0 + DUAL_TOLERANCE / other.2);
            best = if other.2 > best.2 { other } else { best };
        }
        for at in flips {
            let Column { low, high, .. } = self.columns[at];
            self.move_to(at, if self.values[at] > low { low } else { high });
        }
        Some((best.1, best.0))
    }

    fn pivot(&mut self, leaving: Variable, entering: Variable, rho: &[(usize, f64)], sign: f64, step: f64) {
        (self.pivots, self.unrefreshed) = (self.pivots + 1, self.unrefreshed + 1);
        // How the basic columns, and the rows that are not tight, change with the entering variable.
        let mut rates = vec![0.0; self.lines.len()];
        let (slopes, pivot) = match entering {
            Variable::Column(at) => {
                let entries = &self.columns[at].entries;
                entries.iter().for_each(|&(line, factor)| rates[line as usize] = factor);
                let placed = entries.iter().map(|&(line, factor)| (self.lines[line as usize].place, -factor));
                (self.kernel.combine(placed.filter(|entry| entry.0 != NONE), &mut self.work), self.alphas[at])
            }
            Variable::Row(at) => {
                let place = self.lines[at].place;
                let pivot = rho.iter().find(|rho| rho.0 == place).map_or(0.0, |rho| rho.1);
                (self.kernel.combine([(place, 1.0)].into_iter(), &mut self.work), pivot)
            }
        };
        for (&at, &slope) in self.basic.iter().zip(&slopes).filter(|entry| entry.1.abs() > ZERO) {
            self.columns[at].entries.iter().for_each(|&(line, factor)| rates[line as usize] += factor * slope);
            self.work += self.columns[at].entries.len() as u64;
        }
        let again = match leaving {
            Variable::Column(at) => slopes[self.columns[at].place],
            Variable::Row(at) => rates[at],
        };
        if (again - pivot).abs() > 1e-6 * (1.0 + pivot.abs()) || !again.is_finite() {
            return self.reset();
        }
        self.touched.iter().for_each(|&at| self.columns[at].reduced -= step * sign * self.alphas[at]);
        rho.iter().for_each(|&(place, rho)| self.lines[self.tight[place]].dual -= step * sign * rho);
        let mut products = vec![0.0; self.rank()];
        for &(place, rho) in rho {
            let vector = self.kernel.vector(place);
            add_multiple(&mut products, vector, rho);
            add_multiple(vector, &slopes, -rho / pivot);
        }
        self.work += (rho.len() * (8 + self.rank() / 2) + self.touched.len()) as u64;
        let norm = rho.iter().map(|rho| rho.1 * rho.1).sum::<f64>() + f64::from(matches!(leaving, Variable::Row(_)));
        self.reweigh(&slopes, &rates, &products, (pivot, norm));
        self.exchange(leaving, entering, rho, slopes, pivot);
        match entering {
            Variable::Column(at) => (self.columns[at].reduced, self.columns[at].weight) = (0.0, norm / (pivot * pivot)),
            Variable::Row(at) => (self.lines[at].dual, self.lines[at].weight) = (0.0, norm / (pivot * pivot)),
        }
        match leaving {
            Variable::Column(at) => {
                self.columns[at].reduced = sign * step;
                self.move_to(at, if sign > 0.0 { self.columns[at].low } else { self.columns[at].high });
            }
            Variable::Row(at) => self.lines[at].dual = step,
        }
    }

    /// Updates the squared length of each basic variable's row of the inverse, given its product with the leaving one's.
    fn reweigh(&mut self, slopes: &[f64], rates: &[f64], products: &[f64], (pivot, norm): (f64, f64)) {
        let update = |weight: f64, slope: f64, product: f64| {
            let factor = slope / pivot;
            (weight - 2.0 * factor * product + factor * factor * norm).max(1e-4)
        };
        let mut sums = vec![0.0; rates.len()];
        for ((&at, &slope), &product) in self.basic.iter().zip(slopes).zip(products) {
            let column = &mut self.columns[at];
            if slope != 0.0 {
                column.weight = update(column.weight, slope, product);
            }
            if product.abs() > ZERO {
                column.entries.iter().for_each(|&(line, factor)| sums[line as usize] += factor * product);
                self.work += column.entries.len() as u64;
            }
        }
        for ((line, &rate), sum) in self.lines.iter_mut().zip(rates).zip(sums).filter(|entry| *entry.0.1 != 0.0) {
            line.weight = update(line.weight, rate, sum).max(1.0);
        }
        self.work += (2 * slopes.len() + rates.len()) as u64;
    }

    /// Gives the kernel the row or the column that comes, and takes the one that goes.
    fn exchange(
        &mut self,
        leaving: Variable,
        entering: Variable,
        rho: &[(usize, f64)],
        mut slopes: Vec<f64>,
        pivot: f64,
    ) {
        if let Variable::Column(at) = entering {
            self.kernel.push_column(rho.iter().map(|&(place, rho)| (place, -rho / pivot)));
            self.columns[at].place = self.basic.len();
            self.basic.push(at);
            slopes.push(1.0);
        }
        match leaving {
            Variable::Row(at) => {
                slopes.iter_mut().for_each(|slope| *slope /= pivot);
                self.kernel.push_row(slopes);
                self.lines[at].place = self.tight.len();
                self.tight.push(at);
            }
            Variable::Column(at) => {
                let place = std::mem::replace(&mut self.columns[at].place, NONE);
                self.kernel.remove_column(place);
                self.basic.swap_remove(place);
                self.basic.get(place).into_iter().for_each(|&moved| self.columns[moved].place = place);
            }
        }
        if let Variable::Row(at) = entering {
            let place = std::mem::replace(&mut self.lines[at].place, NONE);
            self.kernel.remove_row(place);
            self.tight.swap_remove(place);
            self.tight.get(place).into_iter().for_each(|&moved| self.lines[moved].place = place);
        }
        self.work += 3 * self.rank() as u64;
    }
}

/// Adds to a sparse vector.
fn adder<'a>(values: &'a mut [f64], touched: &'a mut Vec<usize>) -> impl FnMut(u32, f64) {
    |at, change| {
        let value = &mut values[at as usize];
        touched.extend((*value == 0.0).then_some(at as usize));
        // An entry that cancels must not be listed again.
        *value = Some(*value + change).filter(|&sum| sum != 0.0).unwrap_or(f64::MIN_POSITIVE);
    }
}
