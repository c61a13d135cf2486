//! A formula or a term over a few numbers, as steps that are evaluated on all their values at once.
//!
//! The steps name the numbers by position, so the instances of a template have equal programs.

use groundswell_logic::{Cell, Sort, is_handle};
use smallvec::SmallVec;

use crate::cnf::circuit::{Circuit, Function};
use crate::cnf::domain::Domain;
use crate::cnf::grid::Grid;
use crate::cnf::linear::Relation;

/// Each operand is the position of an earlier step. A formula is 0 or 1.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Axis(usize),
    Constant(Cell),
    /// A weighted sum and a constant, or how that compares with zero.
    Sum(SmallVec<[(usize, i64); 2]>, i128, Option<Relation>),
    Apply(Function, SmallVec<[usize; 3]>),
    /// The value whose condition holds.
    Choice(Vec<[usize; 2]>),
    In(usize, Domain),
    Not(usize),
    And(SmallVec<[usize; 4]>),
    /// Whether the operands are on one of these rows, which are in ascending order.
    Rows(SmallVec<[usize; 3]>, Vec<[Cell; 3]>),
}

/// The last step is the result.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Program(pub Vec<Step>);

/// The values of a step along the last axis. There is just one if it does not depend on that.
type Column = Vec<Cell>;

impl Step {
    fn operands(&self) -> SmallVec<[usize; 4]> {
        match self {
            Step::Axis(_) | Step::Constant(_) => SmallVec::new(),
            Step::Sum(terms, ..) => terms.iter().map(|term| term.0).collect(),
            Step::Apply(_, operands) | Step::Rows(operands, _) => operands[..].into(),
            Step::Choice(cases) => cases.as_flattened().into(),
            Step::In(operand, _) | Step::Not(operand) => [*operand][..].into(),
            Step::And(operands) => operands.clone(),
        }
    }
}

impl Program {
    /// Visits the values along the last axis, for each tuple of the others in order. It fails if
    /// some value is not known, as in a table's gap.
    pub fn run(&self, circuit: &Circuit, axes: &[Vec<Cell>], mut visit: impl FnMut(&[Cell])) -> Option<()> {
        let (last, operands): (_, Vec<_>) = (axes.len() - 1, self.0.iter().map(Step::operands).collect());
        let (mut columns, mut varies) = (vec![Column::new(); self.0.len()], Vec::<bool>::new());
        for (step, operands) in self.0.iter().zip(&operands) {
            varies.push(matches!(*step, Step::Axis(axis) if axis < last) || operands.iter().any(|&at| varies[at]));
        }
        for row in 0..axes[..last].iter().map(Vec::len).product() {
            for (at, step) in self.0.iter().enumerate().filter(|&(at, _)| row == 0 || varies[at]) {
                let (earlier, [column, ..]) = columns.split_at_mut(at) else { unreachable!("each step has a column") };
                column.clear();
                match *step {
                    Step::Axis(axis) if axis == last => column.extend(&axes[last]),
                    Step::Axis(axis) => {
                        let stride: usize = axes[axis + 1..last].iter().map(Vec::len).product();
                        column.push(axes[axis][row / stride % axes[axis].len()]);
                    }
                    _ => {
                        for lane in 0..operands[at].iter().map(|&at| earlier[at].len()).max().unwrap_or(1) {
                            column.push(self.value(circuit, step, |at| earlier[at][lane.min(earlier[at].len() - 1)])?);
                        }
                    }
                }
            }
            let result = columns.last_mut()?;
            result.resize(axes[last].len(), result[0]);
            visit(result);
            circuit.budget.poll().ok()?;
        }
        Some(())
    }

    #[inline(always)]
    fn value(&self, circuit: &Circuit, step: &Step, read: impl Fn(usize) -> Cell) -> Option<Cell> {
        Some(match step {
            Step::Axis(_) => unreachable!("an axis is not computed"),
            Step::Constant(cell) => *cell,
            Step::Sum(terms, constant, relation) => {
                let sum = constant
                    + terms.iter().map(|&(at, factor)| i128::from(read(at)) * i128::from(factor)).sum::<i128>();
                match relation {
                    None => sum.try_into().ok()?,
                    Some(Relation::AtMost) => (sum <= 0).into(),
                    Some(Relation::Equal) => (sum == 0).into(),
                    Some(Relation::Unequal) => (sum != 0).into(),
                }
            }
            Step::Apply(function, args) => {
                let cells: SmallVec<[Cell; 4]> = args.iter().map(|&at| read(at)).collect();
                if let Function::Table(table) = *function {
                    // A very negative Int would be taken for the handle of another.
                    let is_misread = |at: usize| {
                        is_handle(cells[at])
                            && circuit.pool.table(table).domain[at] == Sort::INT
                            && !matches!(self.0[args[at]], Step::Constant(_))
                    };
                    (!(0..args.len()).any(is_misread)).then_some(())?;
                }
                circuit.compute(*function, &cells).ok()??
            }
            Step::Choice(cases) => read(cases.iter().find(|case| read(case[0]) != 0)?[1]),
            Step::In(at, values) => values.contains(read(*at).into()).into(),
            Step::Not(at) => 1 - read(*at),
            Step::And(operands) => operands.iter().fold(1, |all, &at| all & read(at)),
            Step::Rows(operands, rows) => {
                let row = std::array::from_fn(|at| operands.get(at).map_or(0, |&at| read(at)));
                rows.binary_search(&row).is_ok().into()
            }
        })
    }

    /// The tuples on which a formula holds.
    pub fn grid(&self, circuit: &Circuit, axes: Vec<Vec<Cell>>) -> Option<Grid> {
        let mut bits = Vec::new();
        let word = |cells: &[Cell]| cells.iter().rev().fold(0, |word, &cell| word << 1 | cell as u64);
        self.run(circuit, &axes, |column| bits.extend(column.chunks(64).map(word)))?;
        Some(Grid::new(axes, bits))
    }
}
