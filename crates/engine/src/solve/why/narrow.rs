//! Makes an unsatisfiable set of instances smaller, and at last minimal.
//!
//! A large set is cut into a few hundred groups, and a solver's core keeps some of them, again and again. What is
//! left is made minimal by leaving out one member at a time (Marques-Silva and Lynce, "On improving MUS extraction
//! algorithms"). A subset may be far harder than the whole, so each trial has a patience, which grows in later rounds.

use std::time::Duration;

use groundswell_logic::{Func, Op, Sort, Term};
use rustc_hash::FxHashSet;

use super::components::components;
use super::instances::{Instances, Member};
use super::oracle::{Finding, Oracle, Trial};
use super::rotation::Rotation;
use crate::error::Error;
use crate::stack::Kind;

/// How many groups a set is cut into at first, and up to what size each member is a group.
const GROUPS: usize = 256;
const FEW: usize = 2048;
/// The formulas of a larger set are not all made.
const MAX_GROUND: usize = 1 << 20;
/// After so many cores in a row that leave out nothing more, trials track nothing, which makes them easier.
const MAX_IDLE_CORES: u32 = 4;
/// After so many trials in a row that are too slow, it is the patience that is too short.
const MAX_SLOW: u32 = 3;
/// The patience grows by this factor, and so many times unless the user has set a limit.
const GROWTH: (u32, u32) = (4, 3);

pub(super) struct Narrowing<'a> {
    pub oracle: Oracle<'a>,
    pub instances: Instances,
    /// What holds in every trial.
    pub background: Vec<Term>,
    /// In order. With the background, they have no model.
    pub members: Vec<Member>,
    /// How long a trial may take at first.
    pub patience: Duration,
}

/// What leaving out members is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Care {
    /// Fewer rules to start from. A trial that has no answer is not tried again.
    Glance,
    /// A minimal set of formulas as they were written.
    Assertions,
    /// A minimal set of ground formulas.
    Instances,
}

/// The state of leaving out members, by their positions at the start.
struct Deletion {
    members: Vec<Member>,
    formulas: Vec<Term>,
    rotation: Option<Rotation>,
    present: Vec<bool>,
    needed: Vec<bool>,
    idle_cores: u32,
    /// Where a round that was broken off goes on.
    resumes_at: Option<usize>,
}

impl Narrowing<'_> {
    /// Takes these members in place of the others if they have no model, and says whether it has.
    pub fn try_instead(&mut self, mut members: Vec<Member>) -> Result<bool, Error> {
        members.sort_unstable();
        let hard = [self.instances.formulas(&mut self.oracle.context(), &members), self.background.clone()].concat();
        let finding = self.oracle.decide(&Trial { hard: &hard, patience: 4 * self.patience, ..Trial::default() })?;
        let is_unsat = matches!(finding, Finding::Unsat(_));
        if is_unsat {
            self.members = members;
        }
        Ok(is_unsat)
    }

    /// Keeps what the solver's cores hold, for as long as they shrink.
    pub fn by_cores(&mut self) -> Result<(), Error> {
        let mut groups = GROUPS;
        while self.members.len() > 1 {
            let before = self.members.len();
            let size = if before <= FEW { 1 } else { before.div_ceil(groups) };
            let is_answered = self.core(size)?;
            if 2 * self.members.len() > before {
                self.by_components()?;
            }
            tracing::info!("the conflict has {} members", self.members.len());
            if 10 * self.members.len() > 9 * before {
                // Smaller groups than these cost more than leaving out single members does.
                if !is_answered || size == 1 || groups > FEW {
                    break;
                }
                groups *= 16;
            }
        }
        Ok(())
    }

    /// Says whether the solver gave a core.
    fn core(&mut self, size: usize) -> Result<bool, Error> {
        let groups: Vec<&[Member]> = self.members.chunks(size).collect();
        let mut tracked = Vec::new();
        for group in &groups {
            self.oracle.time_left()?;
            let cx = &mut self.oracle.context();
            let formulas = self.instances.formulas(cx, group);
            tracked.push(if let [only] = formulas[..] { only } else { cx.stack.pool_mut().and(&formulas) });
        }
        let trial = Trial { hard: &self.background, tracked: &tracked, wanted: &[], patience: 4 * self.patience };
        let core = match tracked.iter().position(|&formula| formula == Term::FALSE) {
            Some(at) => vec![at],
            None if let Finding::Unsat(core) = self.oracle.decide(&trial)? => core,
            None => return Ok(false),
        };
        self.members = core.into_iter().flat_map(|at| groups[at]).copied().collect();
        Ok(true)
    }

    fn ground(&mut self) -> Result<Vec<Term>, Error> {
        let formula = |&member: &Member| {
            self.oracle.time_left().map(|_| self.instances.formula(&mut self.oracle.context(), member))
        };
        self.members.iter().map(formula).collect()
    }

    /// The symbols that only assertions constrain.
    fn free_symbols(&mut self) -> FxHashSet<Func> {
        let stack = self.oracle.stack();
        stack.declared().into_iter().filter(|&func| stack.definitions.get(func).is_none()).collect()
    }

    /// A core has every formula that gave an unknown its bounds, though most have nothing to do with the conflict.
    fn by_components(&mut self) -> Result<(), Error> {
        let has_open = self.members.iter().any(|&member| !self.instances.rule(member).open().is_empty());
        if self.members.len() > MAX_GROUND || !self.background.is_empty() || has_open {
            return Ok(());
        }
        let (formulas, members, free) = (self.ground()?, self.members.clone(), self.free_symbols());
        let groups = components(&self.oracle.stack().pool, &formulas, |func| free.contains(&func));
        let of = |groups: &[Vec<usize>]| groups.iter().flatten().map(|&at| members[at]).collect();
        // The largest is tried alone, and then the others by halves.
        let (mut left, mut count) = (&groups[..], 1);
        while left.len() > 1 {
            let (first, second) = left.split_at(count);
            left = match self.try_instead(of(first))? {
                true => first,
                false if self.try_instead(of(second))? => second,
                false => break,
            };
            count = left.len() / 2;
        }
        Ok(())
    }

    /// Leaves out members while it can, and says whether each of the others is shown to be needed.
    pub fn by_deletion(&mut self, care: Care) -> Result<bool, Error> {
        let (members, count) = (self.members.clone(), self.members.len());
        let formulas = match care {
            Care::Instances => self.ground()?,
            _ => members.iter().map(|&one| self.instances.written(self.oracle.stack().pool_mut(), one)).collect(),
        };
        let (free, stack) = (self.free_symbols(), self.oracle.stack());
        // A recursive definition is an axiom, which may constrain any symbol.
        let has_axioms = stack.items.values().any(|item| matches!(item.kind, Kind::Recursive(_)));
        let rotation = (care == Care::Instances && !has_axioms && self.background.is_empty())
            .then(|| Rotation::new(&stack.pool, &formulas, |func| free.contains(&func)));
        let (present, needed) = (vec![true; count], vec![false; count]);
        let mut deletion = Deletion { members, formulas, rotation, present, needed, idle_cores: 0, resumes_at: None };
        let (mut patience, mut rounds) = (self.patience, 0);
        loop {
            let before = self.members.len();
            let was_slow = self.round(&mut deletion, patience)?;
            if deletion.present == deletion.needed {
                return Ok(true);
            }
            let may_wait = was_slow && (rounds < GROWTH.1 || self.oracle.has_limit());
            if care == Care::Glance || !may_wait && self.members.len() == before {
                return Ok(false);
            }
            if may_wait {
                (patience, rounds) = (patience.saturating_mul(GROWTH.0), rounds + 1);
            }
        }
    }

    /// Tries to leave out each member once, and more at a time while that works. Says whether a trial was too slow.
    fn round(&mut self, deletion: &mut Deletion, patience: Duration) -> Result<bool, Error> {
        let resumed = deletion.resumes_at.take();
        let (mut end, mut width, mut was_slow) = (resumed.unwrap_or(deletion.members.len()), 1, resumed.is_some());
        let mut slow_in_a_row = 0;
        loop {
            let Deletion { members, formulas, rotation, present, needed, idle_cores, resumes_at } = deletion;
            let gone: Vec<usize> = (0..end).rev().filter(|&at| present[at] && !needed[at]).take(width).collect();
            let Some(&last) = gone.last() else { return Ok(was_slow) };
            gone.iter().for_each(|&at| present[at] = false);
            let tracks = *idle_cores < MAX_IDLE_CORES && self.members.len() <= FEW;
            let (open, fixed): (Vec<usize>, Vec<usize>) =
                (0..members.len()).filter(|&at| present[at]).partition(|&at| tracks && !needed[at]);
            let mut hard: Vec<Term> = match fixed.len() <= FEW {
                true => fixed.iter().map(|&at| formulas[at]).collect(),
                false => self
                    .instances
                    .formulas(&mut self.oracle.context(), &Vec::from_iter(fixed.iter().map(|&at| members[at]))),
            };
            hard.extend(&self.background);
            let tracked: Vec<Term> = open.iter().map(|&at| formulas[at]).collect();
            let wanted = rotation.as_ref().filter(|_| gone.len() == 1).map_or(&[][..], |rotation| &rotation.unknowns);
            let finding = self.decide(&Trial { hard: &hard, tracked: &tracked, wanted, patience })?;
            slow_in_a_row = if matches!(finding, Finding::Slow) { slow_in_a_row + 1 } else { 0 };
            if let Finding::Unsat(core) = finding {
                *idle_cores = if core.len() < open.len() { 0 } else { *idle_cores + 1 };
                open.iter().enumerate().for_each(|(place, &at)| present[at] = core.binary_search(&place).is_ok());
                self.members = members.iter().zip(&*present).filter(|pair| *pair.1).map(|pair| *pair.0).collect();
                width = if *idle_cores > 1 { 2 * gone.len() } else { 1 };
                continue;
            }
            gone.iter().for_each(|&at| present[at] = true);
            (width, end) = (gone.len().div_ceil(2), if gone.len() == 1 { last } else { end });
            match finding {
                Finding::Sat(values) if gone.len() == 1 => {
                    needed[last] = true;
                    let pool = &self.oracle.stack().pool;
                    rotation
                        .iter()
                        .zip([values])
                        .for_each(|(own, values)| own.turn(pool, values, last, present, needed));
                }
                Finding::Slow if slow_in_a_row >= MAX_SLOW => {
                    *resumes_at = Some(end);
                    return Ok(true);
                }
                Finding::Slow => (was_slow, width, *idle_cores) = (true, 1, MAX_IDLE_CORES),
                _ => {}
            }
        }
    }

    /// Without its bounds an Int is not for the builtin solver. But a model within any bounds is a model.
    fn decide(&mut self, trial: &Trial) -> Result<Finding, Error> {
        let finding = self.oracle.decide(trial)?;
        let (all, pool) = ([trial.hard, trial.tracked].concat(), self.oracle.stack().pool_mut());
        if !matches!(finding, Finding::Unknown) || all.iter().any(|&formula| pool.has_quantifier(formula)) {
            return Ok(finding);
        }
        let formula = pool.and(&all);
        let ints: Vec<Term> =
            pool.postorder(formula, |_| true).into_iter().filter(|&t| pool.sort(t) == Sort::INT).collect();
        let unknowns: Vec<Term> =
            ints.iter().copied().filter(|&term| matches!(pool.op(term), Some(Op::Func(_)))).collect();
        if unknowns.is_empty() {
            return Ok(finding);
        }
        let largest =
            ints.iter().filter(|&&term| pool.is_value(term)).map(|&term| pool.cell(term).unsigned_abs()).max();
        let reach = 2 * i128::from(largest.unwrap_or(0)) + unknowns.len() as i128;
        let (low, high) = (pool.int(-reach), pool.int(reach));
        let bounds = unknowns.into_iter().map(|unknown| pool.app(Op::Le, &[low, unknown, high], Sort::BOOL));
        let hard: Vec<Term> = bounds.chain(all).collect();
        let bounded = self.oracle.decide(&Trial { hard: &hard, tracked: &[], ..*trial })?;
        Ok(if matches!(bounded, Finding::Sat(_)) { bounded } else { finding })
    }
}
