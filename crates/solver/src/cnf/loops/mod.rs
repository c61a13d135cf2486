//! Keeps the atoms of an inductive definition from supporting themselves.
//!
//! `collect` reads each body as rules, while its completion goes into the circuit like any formula. That is all that an
//! atom on no cycle needs (Fages). The others become [`Loops`], which the search checks for unfounded sets. Where the
//! clauses must say everything by themselves, `ranks` encodes them.

mod collect;
mod ranks;

use groundswell_logic::{Cell, Func};
use groundswell_planner::inductive::components;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::budget::Halt;
use super::circuit::{Args, Circuit, Purpose, Value};
use super::domain::Domain;
use super::ledger::Source;
use super::lit::Lit;

/// Each true atom must have a derivation that does not use it.
#[derive(Clone, Default)]
pub(super) struct Loops {
    /// By node, its atom. One that is [`Lit::TRUE`] stands for a disjunction inside one body, and need not be derived.
    pub nodes: Vec<Lit>,
    pub rules: Vec<Rule>,
}

/// Derives a node if its conditions hold and the nodes of its body are derived. Their atoms are among the conditions.
#[derive(Clone, Default)]
pub(super) struct Rule {
    pub head: u32,
    pub conditions: SmallVec<[Lit; 4]>,
    pub body: SmallVec<[u32; 2]>,
}

/// The rules that have come since the last encoding. Their conditions may be gates.
#[derive(Default)]
pub(super) struct Supports {
    loops: Loops,
    atoms: FxHashMap<Lit, u32>,
    /// By node, the atom in whose body it is, or itself.
    owners: Vec<u32>,
    /// The nodes that stand for a call with unknown arguments.
    calls: Vec<(u32, Func, Args)>,
    source: Source,
}

impl Loops {
    /// The atoms, and the conditions.
    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        let conditions = self.rules.iter().flat_map(|rule| &rule.conditions);
        self.nodes.iter().chain(conditions).copied().filter(|&lit| lit != Lit::TRUE)
    }

    pub fn literals_mut(&mut self) -> impl Iterator<Item = &mut Lit> {
        let conditions = self.rules.iter_mut().flat_map(|rule| &mut rule.conditions);
        self.nodes.iter_mut().chain(conditions).filter(|lit| **lit != Lit::TRUE)
    }

    /// Leaves out the conditions that are true, and the rules with one that is false.
    pub fn reduce(&mut self, value: impl Fn(Lit) -> Option<bool>) {
        self.rules.retain_mut(|rule| {
            rule.conditions.retain(|lit| value(*lit) != Some(true));
            rule.conditions.iter().all(|&lit| value(lit).is_none())
        });
    }
}

impl Supports {
    fn atom(&mut self, atom: Lit) -> u32 {
        *self.atoms.entry(atom).or_insert_with(|| {
            self.owners.push(self.owners.len() as u32);
            self.loops.nodes.push(atom);
            self.owners.len() as u32 - 1
        })
    }

    fn inside(&mut self, outer: u32) -> u32 {
        self.owners.push(self.owners[outer as usize]);
        self.loops.nodes.push(Lit::TRUE);
        self.owners.len() as u32 - 1
    }
}

impl Circuit {
    /// Takes the rules of the atoms on a cycle to the clauses.
    pub(super) fn close_loops(&mut self) -> Result<(), Halt> {
        let mut supports = std::mem::take(&mut self.supports);
        if supports.owners.is_empty() {
            return Ok(());
        } else if !supports.calls.is_empty() {
            // The narrower its arguments, the fewer tuples a call may be.
            self.propagate()?;
        }
        self.work_for(supports.source);
        std::mem::take(&mut supports.calls).into_iter().for_each(|call| self.list_call(&mut supports, call));
        supports.loops.reduce(|lit| self.value(lit));
        let Supports { loops: Loops { nodes, rules }, owners, .. } = supports;
        let (owner, is_atom) = (|node: u32| owners[node as usize], |node: u32| owners[node as usize] == node);
        let needs = |rule: &Rule| {
            rule.body
                .iter()
                .filter(|&&node| is_atom(node))
                .map(|&node| (owner(rule.head), node))
                .collect::<SmallVec<[_; 2]>>()
        };
        let numbers = components(nodes.len(), &Vec::from_iter(rules.iter().flat_map(needs)));
        let cycle = |node: u32| numbers[owner(node) as usize];
        let (mut kept, mut places, mut wires) = (Loops::default(), vec![0; nodes.len()], FxHashMap::default());
        let cyclic: Vec<u32> = (0..nodes.len() as u32).filter(|&node| cycle(node) > 0).collect();
        for &node in &cyclic {
            places[node as usize] = kept.nodes.len() as u32;
            kept.nodes.push(nodes[node as usize]);
        }
        for mut rule in rules.into_iter().filter(|rule| cycle(rule.head) > 0) {
            rule.body.retain(|node| cycle(*node) == cycle(rule.head));
            rule.body.iter_mut().chain([&mut rule.head]).for_each(|node| *node = places[*node as usize]);
            rule.body.sort_unstable();
            rule.body.dedup();
            for lit in rule.conditions.iter_mut().filter(|lit| lit.gate().is_some()) {
                let gate = lit.signed(lit.is_positive());
                *lit = wires.entry(gate).or_insert_with(|| self.wire(gate)).signed(lit.is_positive());
            }
            kept.rules.push(rule);
        }
        tracing::debug!("{} of {} nodes of inductive definitions are on a cycle", kept.nodes.len(), nodes.len());
        self.clauses.loops.extend((!kept.nodes.is_empty()).then_some(kept));
        if self.purpose == Purpose::Writing {
            self.clauses.rank_loops();
        }
        Ok(())
    }

    /// A variable that is equivalent to a gate.
    fn wire(&mut self, gate: Lit) -> Lit {
        let var = self.clauses.fresh(1);
        self.keep(&[!var, gate]);
        self.keep(&[var, !gate]);
        var
    }

    /// Gives a call a rule for each open tuple that its arguments may be.
    fn list_call(&mut self, supports: &mut Supports, (head, func, args): (u32, Func, Args)) {
        let Some(known) = self.applications.get(func.index()) else { return };
        let domain = |arg: &Value| match *arg {
            Value::Known(cell) => Domain::only(cell.into()),
            Value::Number(num) => self.domains[num.index()].clone(),
        };
        let domains: Vec<Domain> = args.iter().map(domain).collect();
        let tuples: Vec<(Vec<Cell>, u32)> = if domains.iter().map(Domain::size).fold(1, u64::saturating_mul)
            < known.len() as u64
        {
            let extend = |tuples: Vec<Vec<Cell>>, domain: &Domain| {
                tuples.iter().flat_map(|tuple| domain.values().map(|cell| [&tuple[..], &[cell]].concat())).collect()
            };
            let all = domains.iter().fold(vec![Vec::new()], extend).into_iter();
            all.filter_map(|tuple| known.get(&tuple).map(|id| (tuple, id))).collect()
        } else {
            let fits = |tuple: &[Cell]| domains.iter().zip(tuple).all(|(domain, &cell)| domain.contains(cell.into()));
            known.iter().filter(|entry| fits(entry.0)).map(|(tuple, id)| (tuple.into(), id)).collect()
        };
        for (tuple, id) in tuples {
            let atom = Lit::of_var(id as usize);
            let Some(&node) = supports.atoms.get(&atom) else { continue };
            let numbers = args.iter().zip(tuple).filter_map(|(arg, cell)| Some((arg.number()?, cell)));
            let conditions =
                numbers.map(|(num, cell)| self.member(num, Domain::only(cell.into()))).chain([atom]).collect();
            supports.loops.rules.push(Rule { head, conditions, body: [node].into_iter().collect() });
        }
    }
}
