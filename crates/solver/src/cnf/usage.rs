//! Counts how often each gate and number is read by what has yet to be encoded.

use super::circuit::{Circuit, Gate, Meaning, Value};
use super::linear::{Linear, Num};
use super::lit::Lit;
use super::members::Distinct;

#[derive(Clone, Copy)]
pub(super) enum Item {
    Gate(usize),
    Number(Num),
}

#[derive(Default)]
pub(super) struct Usage {
    gates: Vec<u32>,
    numbers: Vec<u32>,
    /// What has been reached and not yet read.
    open: Vec<Item>,
}

impl Usage {
    pub fn of_gate(&self, gate: usize) -> u32 {
        self.gates.get(gate).copied().unwrap_or(0)
    }

    pub fn of_number(&self, num: Num) -> u32 {
        self.numbers.get(num.index()).copied().unwrap_or(0)
    }

    /// Counts one more use of something, and with the first, a use of all that it reads.
    #[inline]
    pub fn reach(&mut self, circuit: &Circuit, item: Item) {
        self.count(item);
        while let Some(item) = self.open.pop() {
            circuit.inputs(item, |input| self.count(input));
        }
    }

    #[inline]
    fn count(&mut self, item: Item) {
        let count = match item {
            Item::Gate(gate) => &mut self.gates[gate],
            Item::Number(num) => &mut self.numbers[num.index()],
        };
        *count = count.saturating_add(1);
        if *count == 1 {
            self.open.push(item);
        }
    }
}

impl Circuit {
    pub(super) fn usage(&self) -> Usage {
        let mut usage =
            Usage { gates: vec![0; self.gates.len()], numbers: vec![0; self.domains.len()], open: Vec::new() };
        gates(&self.mixed).for_each(|gate| usage.reach(self, gate));
        for (start, present) in self.width.tasks() {
            usage.reach(self, Item::Number(start));
            gates(&[present; 2]).for_each(|gate| usage.reach(self, gate));
        }
        let compared = self.comparisons.iter().flat_map(|entry| entry.0.sum.numbers());
        let differing = self.differing.iter().flat_map(|entry| entry.0.map(Num));
        let tabulated = self.tables.iter().flat_map(|entry| entry.table.nums.iter().copied());
        let demanded = self.meanings.iter().filter(|defined| defined.demand.is_some()).map(|defined| defined.num);
        compared.chain(differing).chain(tabulated).chain(demanded).for_each(|num| usage.reach(self, Item::Number(num)));
        self.objectives.iter().flat_map(|entry| numbers(&entry.0)).for_each(|num| usage.reach(self, num));
        self.apart.iter().flat_map(members).for_each(|item| usage.reach(self, item));
        usage
    }

    /// Visits what encoding something would read. A literal that is needed with both signs comes twice.
    pub(super) fn inputs(&self, item: Item, mut visit: impl FnMut(Item)) {
        match item {
            Item::Gate(gate) if self.value(Lit::of_gate(gate)).is_some() => {}
            Item::Gate(gate) => self.operands(gate, visit),
            Item::Number(num) => match self.place(num).map(|place| &self.meanings[place]) {
                Some(defined) if !defined.is_encoded => match &*defined.meaning {
                    Meaning::Sum(sum) => numbers(sum).for_each(visit),
                    Meaning::Apply(_, args) => args.iter().filter_map(Value::number).map(Item::Number).for_each(visit),
                    Meaning::Choice(cases) => {
                        cases.iter().for_each(|(lit, sum)| gates(&[*lit; 2]).chain(numbers(sum)).for_each(&mut visit))
                    }
                },
                _ => {}
            },
        }
    }

    /// Visits what a gate reads, even if its value is known.
    pub(super) fn operands(&self, gate: usize, mut visit: impl FnMut(Item)) {
        match &self.gates[gate] {
            Gate::And(operands) => gates(operands).for_each(visit),
            &Gate::Ite([condition, a, b]) => gates(&[condition, condition, a, b]).for_each(visit),
            Gate::Compare(comparison) => numbers(&comparison.sum).for_each(visit),
            Gate::In(num, _) => visit(Item::Number(*num)),
            Gate::Table(table) => table.nums.iter().copied().map(Item::Number).for_each(visit),
        }
    }
}

fn gates(lits: &[Lit]) -> impl Iterator<Item = Item> {
    lits.iter().filter_map(|lit| lit.gate()).map(Item::Gate)
}

/// What a set of tuples reads.
pub(super) fn members(set: &Distinct) -> impl Iterator<Item = Item> {
    set.members.iter().flat_map(|member| {
        let excuse = member.excuse.gate().into_iter().flat_map(|gate| [Item::Gate(gate); 2]);
        member.nums.iter().copied().map(Item::Number).chain(excuse)
    })
}

fn numbers(sum: &Linear) -> impl Iterator<Item = Item> {
    sum.numbers().map(Item::Number)
}
