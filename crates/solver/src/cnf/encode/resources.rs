//! States resources to `lcg`: the capacities that have been found, and the cliques of tasks that are pairwise apart.
//!
//! A pair gets one Boolean for its order, or two if it has an excuse. An excuse belongs to one of the tasks, as in
//! "is not on this machine", or says that the two have different machines. A resource only adds what its pairs imply.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::{Gate, Lits, Meaning, Selector, Value};
use crate::cnf::cliques::Cover;
use crate::cnf::lcg::{Activity, MAX_RANGE, Resource, Sharing};
use crate::cnf::linear::{Comparison, Linear, Num, Relation};
use crate::cnf::lit::{Lit, split};
use crate::cnf::wide::Apart;

const MIN_TASKS: usize = 3;
const MAX_TASKS: usize = 2048;

/// A start, and a literal for being on the resource.
type Task = (Num, Lit);

/// How often a start comes with an excuse, and with a machine. Each is taken to belong to the start that it comes with more.
#[derive(Default)]
struct Counts {
    excuses: FxHashMap<(Num, Lit), u32>,
    machines: FxHashMap<(Num, Num), u32>,
}

/// The tasks that are apart under one guard.
#[derive(Default)]
struct Graph {
    tasks: Vec<Task>,
    vertices: FxHashMap<Task, u32>,
    edges: Vec<[u32; 2]>,
    /// By two tasks, a literal that puts the first before the second, and by how much.
    orders: FxHashMap<[u32; 2], (Lit, i128)>,
}

impl Graph {
    fn add(&mut self, tasks: [Task; 2], orders: [Lit; 2], gaps: [i128; 2]) {
        let [a, b] = tasks.map(|task| {
            let vertex = *self.vertices.entry(task).or_insert(self.tasks.len() as u32);
            self.tasks.extend((vertex as usize == self.tasks.len()).then_some(task));
            vertex
        });
        self.edges.extend(self.orders.insert([a, b], (orders[0], gaps[0])).is_none().then_some([a, b]));
        self.orders.insert([b, a], (orders[1], gaps[1]));
    }
}

impl Encoder {
    pub(super) fn resources(&mut self) -> Result<(), Halt> {
        let (ends, mut pairs, mut is_kept) = (self.circuit.ends(), self.circuit.width.clashes(), Vec::new());
        self.capacities()?;
        let mut places: FxHashMap<_, usize> = FxHashMap::default();
        for (clause, &source) in split(&self.circuit.mixed).zip(&self.circuit.mixed_sources) {
            let apart = self.circuit.read_apart(clause, &ends).filter(|apart| {
                apart.starts.iter().any(|&num| self.circuit.is_lazy(num))
                    && apart.starts.iter().all(|&num| self.circuit.fits_integer(num))
            });
            is_kept.push(apart.is_none());
            let Some(mut apart) = apart else { continue };
            // Two clauses that each keep a difference away from zero are one that keeps it away by the greater gaps.
            apart.excuses.sort_unstable();
            let sides = (!apart.is_exact || !apart.has_lengths()).then_some(apart.sides);
            let place = *places.entry((apart.starts, apart.excuses.clone(), sides)).or_insert(pairs.len());
            match pairs.get_mut(place) {
                Some((known, _)) => known.gaps = [0, 1].map(|side| known.gaps[side].max(apart.gaps[side])),
                None => pairs.push((apart, source)),
            }
        }
        let mut graphs: BTreeMap<Lit, Graph> = BTreeMap::new();
        for apart in self.circuit.switched(&ends).into_iter().filter(Apart::has_lengths) {
            graphs.entry(Lit::TRUE).or_default().add(apart.starts.map(|num| (num, Lit::TRUE)), apart.sides, apart.gaps);
        }
        self.circuit.retain_mixed(&is_kept);
        let mut counts = Counts::default();
        for (apart, _) in &pairs {
            for (&excuse, start) in apart.excuses.iter().flat_map(|excuse| apart.starts.map(|start| (excuse, start))) {
                *counts.excuses.entry((start, excuse)).or_default() += 1;
                let machines = self.machines(&[excuse]).into_iter().flatten();
                machines.for_each(|machine| *counts.machines.entry((start, machine)).or_default() += 1);
            }
        }
        for (apart, source) in &pairs {
            self.circuit.work_for(*source);
            let orders = self.pair(apart)?;
            if apart.has_lengths() {
                self.link(apart, orders, &counts, &mut graphs)?;
            }
        }
        graphs.iter().try_for_each(|(&guard, graph)| self.cliques(guard, graph))
    }

    /// Encodes the clause, and returns the literal for each of its sides.
    fn pair(&mut self, apart: &Apart) -> Result<[Lit; 2], Halt> {
        let excuses = apart.excuses.iter().map(|&lit| self.literal(lit)).collect::<Result<Lits, _>>()?;
        let first = self.fresh(1)?;
        let orders = [first, if excuses.is_empty() { !first } else { self.fresh(1)? }];
        if !excuses.is_empty() {
            self.emit(&excuses, &orders)?;
            self.emit(&[], &orders.map(|lit| !lit))?;
            excuses
                .iter()
                .try_for_each(|&excuse| orders.iter().try_for_each(|&order| self.emit(&[], &[!excuse, !order])))?;
        }
        for (side, order) in orders.into_iter().enumerate() {
            if apart.is_exact {
                let difference = Linear::of(apart.starts[side]).minus(apart.starts[1 - side]);
                self.comparison(&[!order], &Comparison::at_most(difference, apart.gaps[side]))?;
            } else {
                self.clause(&[!order], &[apart.sides[side]])?;
            }
        }
        Ok(orders)
    }

    /// Adds the edges that a pair stands for, if its excuses can be put down to its tasks.
    fn link(
        &mut self,
        apart: &Apart,
        orders: [Lit; 2],
        counts: &Counts,
        graphs: &mut BTreeMap<Lit, Graph>,
    ) -> Result<(), Halt> {
        let mut excuses = apart.excuses.clone();
        let selector = excuses.iter().position(|&lit| self.circuit.selectors.binary_search(&Selector(!lit)).is_ok());
        let graph = graphs.entry(selector.map_or(Lit::TRUE, |at| !excuses.remove(at))).or_default();
        if let Some([a, b]) = self.machines(&excuses) {
            let fit = |machines: &[Num; 2]| {
                apart
                    .starts
                    .iter()
                    .zip(machines)
                    .map(|(&start, &machine)| counts.machines[&(start, machine)])
                    .sum::<u32>()
            };
            let machines = std::cmp::max_by_key([b, a], [a, b], fit);
            for value in self.circuit.domains[machines[0].index()]
                .intersection(&self.circuit.domains[machines[1].index()])
                .values()
            {
                let on = [self.exact(machines[0])?.is(value.into()), self.exact(machines[1])?.is(value.into())];
                let gaps =
                    [0, 1].map(|side| apart.gaps[side].max(self.gap_on(apart, side, machines, value).unwrap_or(0)));
                graph.add([0, 1].map(|side| (apart.starts[side], on[side])), orders, gaps);
            }
            return Ok(());
        }
        let mut tasks = apart.starts.map(|num| (num, Lit::TRUE));
        for excuse in excuses {
            let [a, b] = apart.starts.map(|num| counts.excuses[&(num, excuse)]);
            let task = &mut tasks[usize::from(b > a)];
            if std::mem::replace(&mut task.1, !self.literal(excuse)?) != Lit::TRUE {
                return Ok(());
            }
        }
        graph.add(tasks, orders, apart.gaps);
        Ok(())
    }

    /// The two narrow numbers, if the one excuse is that they differ.
    fn machines(&self, excuses: &[Lit]) -> Option<[Num; 2]> {
        let &[lit] = excuses else { return None };
        let Gate::Compare(Comparison { sum, relation: Relation::Equal }) = &self.circuit.gates[lit.gate()?] else {
            return None;
        };
        let ([(a, 1), (b, -1)], 0, false) = (&sum.terms[..], sum.constant, lit.is_positive()) else { return None };
        Some([*a, *b]).filter(|nums| !nums.iter().any(|&num| self.circuit.is_lazy(num)))
    }

    /// The gap of a side where both machines have a value, if its length is looked up by one of them.
    fn gap_on(&self, apart: &Apart, side: usize, machines: [Num; 2], value: i64) -> Option<i128> {
        let Gate::Compare(comparison) = &self.circuit.gates[apart.sides[side].gate()?] else { return None };
        let sum = comparison.clone().signed(apart.sides[side].is_positive()).sum;
        let mut gap = sum.terms.contains(&(apart.starts[side], 1)).then_some(sum.constant)?;
        for &(num, factor) in sum.terms.iter().filter(|term| !apart.starts.contains(&term.0)) {
            let Meaning::Apply(function, args) = self.circuit.meaning(num)? else { return None };
            let cell = |arg: &Value| arg.known().or(arg.number().filter(|num| machines.contains(num)).map(|_| value));
            let cells = args.iter().map(cell).collect::<Option<SmallVec<[_; 4]>>>()?;
            gap += i128::from(factor) * i128::from(self.circuit.compute(*function, &cells).ok()??);
        }
        Some(gap)
    }

    fn cliques(&mut self, guard: Lit, graph: &Graph) -> Result<(), Halt> {
        let cliques = Cover::new(graph.tasks.len(), graph.edges.iter().copied(), MIN_TASKS).cliques;
        if !cliques.is_empty() {
            tracing::debug!("{} sets of tasks do not overlap", cliques.len());
        }
        for clique in cliques.into_iter().filter(|clique| clique.len() <= MAX_TASKS) {
            let (mut tasks, mut orders) = (Vec::new(), Vec::new());
            for (at, &vertex) in clique.iter().enumerate() {
                let mut length = i128::from(MAX_RANGE);
                for (other, &later) in clique.iter().enumerate().filter(|other| other.0 != at) {
                    let (order, gap) = graph.orders[&[vertex, later]];
                    length = length.min(gap);
                    orders.push((at, other, order));
                }
                tasks.push((graph.tasks[vertex as usize], length, 1));
            }
            if let Some((activities, _)) = self.activities(&tasks)? {
                self.integers.statement.resources.push(Resource {
                    guard,
                    activities,
                    sharing: Sharing::Disjoint(orders),
                });
            }
        }
        Ok(())
    }

    /// The activities of tasks with their lengths and demands, and the time that they count from, unless they are too far apart.
    fn activities(&mut self, tasks: &[(Task, i128, i128)]) -> Result<Option<(Vec<Activity>, i128)>, Halt> {
        let integers = tasks.iter().map(|task| self.integer(task.0.0)).collect::<Result<Vec<_>, _>>()?;
        let origin = integers.iter().map(|integer| i128::from(integer.base)).min().unwrap_or(0);
        let activities = tasks.iter().zip(integers).map(|(&((_, present), length, demand), integer)| {
            let offset = i64::try_from(i128::from(integer.base) - origin).ok().filter(|&offset| offset < 1 << 56)?;
            Some(Activity { start: integer.int, offset, length: length as i64, demand: demand as i64, present })
        });
        Ok(activities.collect::<Option<_>>().map(|activities| (activities, origin)))
    }

    fn capacities(&mut self) -> Result<(), Halt> {
        for shared in std::mem::take(&mut self.circuit.width.shared) {
            self.circuit.work_for(shared.source);
            let mut tasks = Vec::new();
            for task in &shared.tasks {
                tasks.push(((task.start, !self.literal(!task.present)?), task.length.into(), task.demand.into()));
            }
            let (mut activities, origin) =
                self.activities(&tasks)?.expect("the tasks of a capacity are near each other");
            activities.extend(shared.outages.iter().map(|&(from, to, demand)| {
                let (offset, length) = (from - origin as i64, to - from);
                Activity { start: self.integers.fresh(0), offset, length, demand, present: Lit::TRUE }
            }));
            self.circuit.clauses.literals += activities.len() as u64;
            let sharing = Sharing::Capacity(shared.capacity);
            self.integers.statement.resources.push(Resource { guard: shared.guard, activities, sharing });
        }
        Ok(())
    }
}
